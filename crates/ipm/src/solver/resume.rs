//! Saves each iterate of a solve in a [`Checkpoint`], and restores the runs of an earlier one.

use super::candidate::Candidate;
use super::iteration::{Job, Stage};
use super::termination::Termination;
use crate::methods::{Progress, State, Stepper};
use crate::model::claim::Claim;
use crate::standard::checkpoint::{Record, Tape};
use crate::standard::{Iterate, Standard};
use crate::{Checkpoint, Error, Point, Real};
use symcone_numeric::vector::noise;

/// Two standard forms are the same if their signatures agree to this. Processors may round presolve differently.
const SAME_FORM: f64 = 1e-9;

/// The checkpoint of a solve in progress.
pub(super) struct Journal {
    checkpoint: Checkpoint,
    /// The iterations of the solves before this one.
    earlier: usize,
    /// The runs that this one has begun.
    runs: usize,
    /// Why the checkpoint could not be resumed.
    pub failure: Option<Error>,
}

impl Journal {
    pub fn new(checkpoint: Checkpoint) -> Self {
        Self { earlier: checkpoint.iterations, checkpoint, runs: 0, failure: None }
    }

    /// Of the run that is to be restored next, if there is one.
    pub fn next_is_splitting(&self) -> Option<bool> {
        Some(*self.checkpoint.runs.get(self.runs)?.get("form")?.first()? == 0.0)
    }

    fn fail(&mut self, found: String) {
        self.failure = Some(Error::setting("the checkpoint", "one that this program can resume", found));
    }
}

/// Where the loop of a run stands, besides its iterate.
pub(super) struct Place {
    pub steps: usize,
    pub progress: Progress,
    /// Whether the method cannot go on, and its remark then.
    pub halt: Option<Option<String>>,
    /// Whether all this is as it came from the checkpoint.
    pub is_restored: bool,
}

/// All that a run carries from one iterate to the next.
pub(super) struct Memory<'a, 'b, 'c, T: Real, U: Real> {
    pub place: &'a mut Place,
    pub state: &'a mut State<'b, U>,
    pub method: &'a mut dyn Stepper<U>,
    pub termination: &'a mut Termination<'c, T, U>,
}

impl<T: Real, U: Real> Memory<'_, '_, '_, T, U> {
    fn keep(&mut self, tape: &mut Tape) {
        let Self { place, state, method, termination } = self;
        tape.count("steps", &mut place.steps);
        tape.number("mu", &mut place.progress.mu);
        tape.number("step_length", &mut place.progress.step_length);
        let halt = tape.option("halt", &mut place.halt, || None);
        if let Some(remark) = halt.and_then(|remark| tape.option("halt.has_remark", remark, String::new)) {
            tape.text("halt.remark", remark);
        }
        state.at.keep("iterate", tape);
        if let Some(iterate) =
            tape.option("last_accurate", &mut state.last_accurate, || Iterate::zero(state.problem))
        {
            iterate.keep("last_accurate", tape);
        }
        state.kkt.keep(tape);
        method.keep(tape);
        termination.keep(tape);
    }
}

/// A candidate is kept as its point, and verified anew. `sample` is any iterate, to give that point its sizes.
pub(super) fn keep_candidate<T: Real, U: Real>(
    tape: &mut Tape,
    stage: Stage<T>,
    sample: &Iterate<U>,
    candidate: &mut Option<Candidate<T>>,
) {
    const CLAIMS: [Option<Claim>; 4] =
        [None, Some(Claim::Solution), Some(Claim::PrimalRay), Some(Claim::DualRay)];
    let own = candidate.as_ref().map(|candidate| candidate.claim);
    let mut number = CLAIMS.iter().take_while(|&&claim| claim != own).count();
    tape.count("candidate", &mut number);
    let Some(&Some(claim)) = CLAIMS.get(number) else { return };
    let mut kept = candidate.take().unwrap_or_else(|| stage.verified(sample, stage.postsolve.claim(claim)));
    let Point { x, slack, y, z } = &mut kept.point;
    for (part, values) in [("x", x), ("slack", slack), ("y", y), ("z", z)] {
        tape.vector(&format!("candidate.{part}"), values);
    }
    *candidate = Some(if tape.is_restoring() {
        Candidate::of_original(stage.verifier, kept.point, claim)
    } else {
        kept
    });
}

/// The kind of method, the scalar, the sizes, and weighted sums of the data. Each sum is added to twice the size of its terms, so
/// that its rounding is relatively small.
fn signature<U: Real>(is_interior: bool, problem: &Standard<U>) -> Vec<f64> {
    let (rows, columns) = (problem.b.len(), problem.c.len());
    let weights: Vec<f64> = noise::<f64>(1).take(rows + columns).map(|weight| 2.0 + weight).collect();
    let (of_rows, of_columns) = weights.split_at(rows);
    let sums = |terms: &mut dyn Iterator<Item = f64>| {
        let [size, sum] = terms.fold([0.0; 2], |[size, sum], term| [size + term.abs(), sum + term]);
        [size, 2.0 * size + sum]
    };
    let weighted = |(value, weight): (&U, &f64)| value.to_f64() * weight;
    let data = [
        sums(&mut problem.a.triplets().map(|(i, j, value)| value.to_f64() * of_rows[i] * of_columns[j])),
        sums(&mut problem.b.iter().zip(of_rows).map(weighted)),
        sums(&mut problem.c.iter().zip(of_columns).map(weighted)),
    ];
    [f64::from(is_interior), U::EPSILON, rows as f64, columns as f64]
        .into_iter()
        .chain(data.into_iter().flatten())
        .collect()
}

fn has_signature(record: &Record, signature: &[f64]) -> bool {
    let is_same = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= SAME_FORM * a.abs();
    record
        .get("form")
        .is_some_and(|own| own.len() == signature.len() && signature.iter().zip(own).all(is_same))
}

impl<T: Real> Job<'_, T> {
    /// Begins a run. If the checkpoint has it, the run moves from its start to where it was.
    pub(super) fn restore<U: Real>(&mut self, mut memory: Memory<T, U>) {
        let Some(journal) = self.journal.as_deref_mut() else { return };
        let (number, signature) =
            (journal.runs, signature(memory.method.is_interior(), memory.state.problem));
        journal.runs += 1;
        match journal.checkpoint.runs.get(number) {
            Some(record) if has_signature(record, &signature) => {
                let (start, mut missing) = (memory.state.at.clone(), None);
                memory.keep(&mut Tape::Restoring(record, &mut missing));
                if let Some(name) = missing {
                    memory.state.at = start;
                    return journal.fail(format!("one without a fitting `{name}`"));
                }
                (memory.place.is_restored, memory.place.progress.proximity) = (true, None);
                memory.state.residuals.update(memory.state.problem, &memory.state.at);
                // Another processor may find an iterate that is all but on the boundary to be outside.
                if memory.method.is_interior() && !memory.state.kkt.scalings.set_point(&memory.state.at) {
                    memory.place.halt.get_or_insert(None);
                }
            }
            Some(_) if number == 0 => {
                journal.fail("one that chose another method, or was presolved differently".to_owned())
            }
            // Other rounding can lead to other attempts, which then start afresh.
            _ => {
                journal.checkpoint.runs.truncate(number);
                journal.checkpoint.runs.push(Record::from([("form".to_owned(), signature)]));
            }
        }
    }

    /// Shows the observer a checkpoint with the run as it is now.
    pub(super) fn save<U: Real>(&mut self, mut memory: Memory<T, U>) {
        let Some(Journal { checkpoint, earlier, runs, failure: None }) = self.journal.as_deref_mut() else {
            return;
        };
        if !memory.place.is_restored {
            checkpoint.runs.truncate(*runs);
            checkpoint.iterations = earlier.saturating_add(self.iterations);
            memory.keep(&mut Tape::Saving(&mut checkpoint.runs[*runs - 1]));
        }
        self.observer.iter_mut().for_each(|observer| observer.checkpoint(checkpoint));
    }
}
