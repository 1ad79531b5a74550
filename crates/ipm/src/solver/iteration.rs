//! The loop that every method runs in.

use super::candidate::Candidate;
use super::estimate::{Estimate, Estimator};

use super::resume::{Journal, Memory, Place};
use super::splitting::SplittingChoice;
use super::termination::{Outcome, Termination};
use crate::cones::registry;
use crate::kkt::{Cluster, KktSystem};

use crate::methods::{self, Halt, InitialPoint, Progress, State};
use crate::model::claim::Claim;
use crate::model::rescaled::Rescaled;
use crate::presolve::Postsolve;
use crate::standard::{Iterate, Standard};
use crate::verify::Verifier;
use crate::{Attempt, Observer, Real, Settings, Status, Step, StepKind};
use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;
use symcone_numeric::parallel::{Pool, slowdown, wanted_threads};

/// The cost of an iteration, in multiplications of sparse code, from which threads gain more than they cost.
const LEAST_SHARED_COST: f64 = 2e6;

/// With fewer coefficients and columns than this, the system is not even asked for its processors.
const LEAST_SHARED_SIZE: usize = 1000;

/// What lasts through all the attempts of one solve.
pub(super) struct Job<'a, T: Real> {
    pub settings: &'a Settings,
    pub observer: Option<&'a mut dyn Observer<T>>,
    pub pool: &'a mut Pool,
    pub cluster: Option<&'a Arc<Cluster>>,
    pub journal: Option<&'a mut Journal>,
    pub started: Instant,
    pub iterations: usize,
    /// The limit that was reached, or the interruption.
    pub stop: Option<Status>,
    pub remark: Option<String>,
    pub bound: Option<f64>,
    /// The rows and constants that were dropped as rounding noise.
    pub dropped_noise: usize,
}

/// A standard form of the model, with the way back to it.
#[derive(Clone, Copy)]
pub(super) struct Stage<'a, T: Real> {
    pub verifier: &'a Verifier<'a, T>,
    pub rescaled: &'a Rescaled<'a, T>,
    pub postsolve: &'a Postsolve<T>,
    pub problem: &'a Standard<T>,
    /// Why it is tried, unless it is the first.
    pub reason: Option<&'static str>,
    /// Whether it takes interior-point steps that are too dear to spend on a slight doubt.
    pub has_dear_steps: bool,
    /// Whether a wider scalar can take over, so that it does not pay to struggle on.
    pub can_raise_precision: bool,
    /// Whether a projection follows, as the only remedy that can be afforded.
    pub relies_on_projection: bool,
    /// Present if the default method has chosen splitting.
    pub splitting: Option<SplittingChoice>,
}

impl<T: Real> Stage<'_, T> {
    /// The iterate taken back to the model, as the standard form's solution or as one of its rays.
    pub fn verified<U: Real>(&self, iterate: &Iterate<U>, claim: Claim) -> Candidate<T> {
        let point = self.postsolve.postsolve(&self.rescaled.model, iterate, claim);
        let candidate = Candidate::new(self.verifier, self.rescaled, point, self.postsolve.claim(claim));
        Candidate { reductions: self.postsolve.reductions().to_vec(), ..candidate }
    }
}

/// What a run in the scalar `U` leaves behind.
pub(super) struct Run<T, U> {
    pub outcome: Outcome<T, U>,
    pub last_accurate: Option<Iterate<U>>,
    pub last: Iterate<U>,
}

impl<T: Real> Job<'_, T> {
    pub fn tolerance(&self) -> f64 {
        self.settings.tolerance_for::<T>()
    }

    /// The most threads that a problem may get. Asking the system takes as long as a tiny solve.
    pub fn most_threads<U: Real>(&self, problem: &Standard<U>) -> usize {
        let size = problem.a.count() + problem.p.matrix().count() + problem.c.len();
        if size < LEAST_SHARED_SIZE || self.settings.threads == Some(1) {
            return 1;
        }
        wanted_threads(self.settings.threads)
    }

    fn limit_reached(&self) -> Option<Status> {
        let is_late = self.settings.time_limit.is_some_and(|limit| self.started.elapsed() >= limit);
        let is_spent = self.settings.max_iterations.is_some_and(|limit| self.iterations >= limit);
        let cannot_resume = self.journal.as_ref().is_some_and(|journal| journal.failure.is_some());
        let limit = is_late.then_some(Status::TimeLimit).or(is_spent.then_some(Status::IterationLimit));
        limit.or(cannot_resume.then_some(Status::Interrupted))
    }

    /// Runs the method on `problem`, which is the stage's in this or a wider scalar, until it has an
    /// answer or can get no further.
    pub fn run<U: Real>(
        &mut self,
        stage: Stage<T>,
        problem: &Standard<U>,
        kkt: &mut KktSystem<U>,
        initial: InitialPoint<U>,
    ) -> Run<T, U> {
        self.on_threads(problem, kkt, |job, kkt| job.iterate(stage, problem, kkt, initial))
    }

    /// Does some work on a KKT system, with threads if it is large enough.
    pub fn on_threads<U: Real, R: Send>(
        &mut self,
        problem: &Standard<U>,
        kkt: &mut KktSystem<U>,
        work: impl FnOnce(&mut Self, &mut KktSystem<U>) -> R + Send,
    ) -> R {
        let is_large = slowdown::<U>() * kkt.shared_cost(problem) > LEAST_SHARED_COST;
        let (threads, mut pool) =
            (if is_large { self.most_threads(problem) } else { 1 }, std::mem::take(self.pool));
        let result = pool.run(threads, || work(self, kkt));
        *self.pool = pool;
        result
    }

    fn iterate<U: Real>(
        &mut self,
        stage: Stage<T>,
        problem: &Standard<U>,
        kkt: &mut KktSystem<U>,
        initial: InitialPoint<U>,
    ) -> Run<T, U> {
        self.announce(stage, problem, kkt);
        let earlier = self.iterations;
        let mut method = match stage.splitting {
            Some(choice) => methods::splitter(problem, self.tolerance(), choice.budget),
            None => methods::stepper(self.settings, problem),
        };
        let (estimator, mut termination) =
            (Estimator::new(problem), Termination::new(stage, problem, self.tolerance()));
        let allowance =
            self.settings.max_iterations.map_or(usize::MAX, |limit| limit.saturating_sub(earlier));
        let mut state = State::new(problem, kkt, allowance);
        let progress = method.start(&mut state, initial);
        let mut place = Place { steps: 0, progress, halt: None, is_restored: false };
        macro_rules! memory {
            () => {
                Memory {
                    place: &mut place,
                    state: &mut state,
                    method: &mut *method,
                    termination: &mut termination,
                }
            };
        }
        self.restore(memory!());
        while place.halt.is_none() {
            state.residuals.update(problem, &state.at);
            self.iterations = earlier + state.kkt.factorizations;
            let (estimate, progress) = (estimator.estimate(stage, &state), place.progress);
            (state.error, state.gap) = (estimate.error(), estimate.gap);
            self.observe(stage, &state, &estimate, progress);

            if progress.kind == StepKind::Start && !place.is_restored {
                termination.restart();
            }
            self.save(memory!());

            let has_terminated = termination.is_reached(&state, &estimate, &*method, progress.step_length);
            state.is_answered = termination.is_answered();
            let is_overdue = self.settings.max_iterations.is_none() && place.steps >= method.step_limit();
            self.stop = self.stop.or(self.limit_reached());
            if has_terminated || is_overdue || self.stop.is_some() {
                break;
            }
            (place.steps, place.is_restored) = (place.steps + 1, false);
            match if termination.wants_centring() {
                method.centre(&mut state)
            } else {
                method.step(&mut state)
            } {
                Ok(next) => place.progress = next,
                Err(Halt(remark)) => place.halt = Some(remark),
            }
        }
        self.iterations = earlier + state.kkt.factorizations;
        self.stop = self.stop.or(self.limit_reached());
        // A step that the limit on iterations cut short is left to be taken again.
        if place.halt.is_some() && state.kkt.factorizations < allowance {
            self.save(memory!());
        }
        self.remark = place.halt.unwrap_or(self.remark.take());
        self.bound = method.bound(&state).map(|bound| earlier as f64 + bound);
        let State { at: last, last_accurate, residuals, .. } = state;
        drop((method, residuals));
        Run { outcome: termination.finish(), last_accurate, last }
    }

    fn announce<U: Real>(&mut self, stage: Stage<T>, problem: &Standard<U>, kkt: &KktSystem<U>) {
        let Some(observer) = &mut self.observer else { return };
        let of_method = stage.splitting.map(|choice| choice.to_string());
        let unshared = || "rank 0 alone, as this run has no Schur complement in double precision".to_owned();
        let of_cluster = self.cluster.map(|_| kkt.placement.clone().unwrap_or_else(unshared));
        observer.attempt(&Attempt {
            reason: stage.reason,
            choices: stage
                .postsolve
                .choices()
                .iter()
                .cloned()
                .chain(of_method)
                .chain(of_cluster)
                .chain(kkt.choices())
                .collect(),
            ..super::analysis::describe(problem, stage.postsolve, self.dropped_noise)
        });
    }

    fn observe<U: Real>(
        &mut self,
        stage: Stage<T>,
        state: &State<U>,
        estimate: &Estimate,
        progress: Progress,
    ) {
        let Some(observer) = &mut self.observer else { return };
        let iterate =
            registry::same_type(&state.at).map_or_else(|| Cow::Owned(state.at.cast()), Cow::Borrowed);
        let step = Step {
            number: self.iterations,
            kind: progress.kind,
            mu: progress.mu,
            gap: state.residuals.gap.to_f64(),
            primal_residual: state.residuals.primal_norm,
            dual_residual: state.residuals.dual_norm,
            proximity: progress.proximity,
            threshold: progress.threshold,
            step_length: progress.step_length,
            primal_objective: estimate.objectives.primal,
            dual_objective: estimate.objectives.dual,
            errors: [estimate.residuals.primal, estimate.residuals.dual, estimate.gap],
            elapsed: self.started.elapsed(),
            tolerance: self.settings.tolerance_for::<T>(),
            problem: stage.problem,
            iterate: &iterate,
        };
        self.stop = observer.step(&step).is_break().then_some(Status::Interrupted);
    }
}
