//! The first attempt at a model, and the others that follow while its answer is in doubt.
//!
//! Each [attempt](super::attempt) has remedies of its own: a projection, the linear rows alone, and double-double.

use super::attempt::{Approach, Attempts, Findings};
use super::cache::SolveCache;
use super::candidate::Candidate;
use super::iteration::Job;
use crate::methods;
use crate::model::claim::Claim;
use crate::model::rescaled::Rescaled;
use crate::presolve::PresolveOptions;
use crate::verify::Verifier;
use crate::{Direction, Error, Model, Point, Real, Start};

/// A run that ends with some unit off by this many powers of two is worth repeating in its own units.
const WRONG_UNITS: f64 = 8.0;

/// How often the units are taken from an iterate. Each time reaches about as far as the scalar's digits.
const MOST_RESCALINGS: usize = 4;

impl<T: Real> Attempts<'_, '_, T> {
    /// An approach that does not fit in memory is no reason to lose the answer so far.
    fn retry(
        &mut self,
        cache: &mut Option<SolveCache<T>>,
        reason: &'static str,
        approach: Approach<T>,
    ) -> Option<Findings<T>> {
        self.attempt(cache, Approach { reason: Some(reason), ..approach }, Start::Cold).ok()
    }

    /// Starts again in the units of the last iterate, for as long as those are clearly different.
    fn follow_units(
        &mut self,
        cache: &mut Option<SolveCache<T>>,
        approach: Approach<T>,
        mut last: Option<Point<T>>,
    ) {
        let mut units: Option<Rescaled<T>> = None;
        for _ in 0..MOST_RESCALINGS {
            let Some(point) = last.take() else { return };
            let (rescaled, change) = units.as_ref().unwrap_or(approach.rescaled).at(&point);
            if change < WRONG_UNITS {
                return;
            }
            let approach = Approach { rescaled: units.insert(rescaled), ..approach };
            last = self
                .retry(cache, "in the units of the last iterate", approach)
                .filter(|found| !self.has_answer() || found.is_small)
                .and_then(|found| found.last);
        }
    }

    /// Starts again in the cones as they are given. Returns where that ended.
    fn leave_subalgebras(
        &mut self,
        cache: &mut Option<SolveCache<T>>,
        approach: Approach<T>,
    ) -> Option<Point<T>> {
        // What the runs so far have shown may be of a slightly different problem.
        self.wide_ending = None;
        let options = approach.options.without_subalgebras();
        let found = self.retry(cache, "in the cones as they are given", Approach { options, ..approach })?;
        if found.has_faces && !self.is_over() && !self.has_verdict() {
            let options = PresolveOptions { reduce_faces: false, ..options };
            self.retry(cache, "in them, and without facial reduction", Approach { options, ..approach });
        }
        found.last
    }

    /// Looks for a contradiction among the linear rows and the bounds alone. Where it is slight, the cones' part of
    /// the iterates hides it until the directions have lost their digits.
    pub(super) fn leave_cones_out(&mut self) {
        let Some(part) = self.verifier.natural.original.linear_part() else { return };
        let (reason, remark) =
            (Some("without the cones, to learn if the rest is feasible"), self.job.remark.take());
        let found = best_of_attempts(self.job, &Verifier::new(&part.model), Start::Cold, &mut None, reason);
        self.job.remark = remark;
        let Some(ray) = found.ok().flatten().filter(|found| found.claim == Claim::DualRay) else { return };
        let ray = part.duals_in(self.verifier.natural.original, &ray.point);
        let candidate = Candidate::of_original(self.verifier, ray, Claim::DualRay);
        if candidate.is_proof(self.job.tolerance()) {
            self.offer(candidate);
            self.is_exhausted = true;
        }
    }

    fn search(
        &mut self,
        cache: &mut Option<SolveCache<T>>,
        start: Start<T>,
        reason: Option<&'static str>,
    ) -> Result<(), Error> {
        let (settings, natural) = (self.job.settings, &self.verifier.natural);
        let presolves = settings.presolve && !matches!(start, Start::Feasible(_));
        let as_given = (!presolves && !natural.is_original()).then(|| Rescaled::as_given(natural.original));
        let first = Approach {
            rescaled: as_given.as_ref().unwrap_or(natural),
            options: PresolveOptions::all_or_none(presolves).within(settings),
            direction: methods::direction_of(settings),
            reason,
        };
        let Findings {
            dropped_bounds,
            has_faces,
            has_cliques,
            has_subalgebras,
            fell_short,
            has_distance,
            is_small,
            raised_precision,
            last,
        } = self.attempt(cache, first, start)?;

        let with = |options| Approach { options, ..first };
        let bounded = PresolveOptions { drop_far_bounds: false, ..first.options };
        let may_reformulate = presolves && settings.method.is_default();
        // Once there is an answer, a doubt is worth more runs only if they are cheap.
        let is_worthwhile = |this: &Self, is_cheap: bool| !this.is_over() && (is_cheap || !this.has_answer());

        if dropped_bounds && !self.is_over() {
            // What the runs so far have shown is of another problem.
            self.wide_ending = None;
            self.retry(cache, "with the largest bounds", with(bounded));
        }
        if presolves && is_worthwhile(self, is_small) {
            self.presolve_strictly(with(bounded));
        }
        if has_faces && !self.is_over() && !self.has_verdict() {
            self.retry(
                cache,
                "without facial reduction",
                with(PresolveOptions { reduce_faces: false, ..bounded }),
            );
        }
        if has_cliques && !self.is_over() && !self.has_verdict() {
            let whole = PresolveOptions { decompose: false, ..bounded };
            self.retry(cache, "without chordal decomposition", with(whole));
        }
        // The Peirce-diagonal form loses digits where a bound on the distance is far from binding.
        if has_distance && !self.is_over() && !self.has_verdict() {
            let direction = Some(Direction::Hkm);
            self.retry(cache, "through the Schur complement", Approach { direction, ..with(bounded) });
        }
        // Data that is only nearly symmetric may have a solution far out, where the symmetric data has a ray.
        // But a run that ends nearly optimal for want of digits would do so again, at a higher cost.
        let may_differ =
            is_small || !(self.has_optimum() || fell_short && self.has_answer() && !self.has_verdict());
        let (bounded, last) = match has_subalgebras && !self.is_over() && may_differ {
            true => (bounded.without_subalgebras(), self.leave_subalgebras(cache, with(bounded))),
            false => (bounded, last),
        };
        if may_reformulate && is_worthwhile(self, is_small) {
            self.follow_units(cache, with(bounded), last);
        }
        if matches!(start, Start::Warm(_)) && is_worthwhile(self, is_small && !raised_precision) {
            self.retry(cache, "from a cold start", first);
        }
        if may_reformulate && is_worthwhile(self, is_small && !raised_precision) {
            self.retry(cache, "without reductions", with(PresolveOptions { reduce: false, ..bounded }));
        }
        Ok(())
    }
}

pub(super) fn best_of_attempts<T: Real>(
    job: &mut Job<T>,
    verifier: &Verifier<T>,
    start: Start<T>,
    cache: &mut Option<SolveCache<T>>,
    reason: Option<&'static str>,
) -> Result<Option<Candidate<T>>, Error> {
    let mut attempts =
        Attempts { job, verifier, best: None, first_point: None, wide_ending: None, is_exhausted: false };
    attempts.search(cache, start, reason)?;
    let (tolerance, stop) = (attempts.job.tolerance(), attempts.job.stop);
    Ok(attempts.best.filter(|best| best.is_presentable(tolerance, stop)).or(attempts.first_point))
}

/// A proof that a model has no feasible point, whatever its objective.
pub(super) fn infeasibility<T: Real>(
    job: &mut Job<T>,
    verifier: &Verifier<T>,
    cache: &mut Option<SolveCache<T>>,
) -> Option<Candidate<T>> {
    let mut aimless = verifier.natural.original.clone();
    aimless.minimize(T::zero()).ok()?;
    let reason = Some("without the objective, to learn if it is feasible");
    let found = best_of_attempts(job, &Verifier::new(&aimless), Start::Cold, cache, reason).ok()??;
    let proof = (found.claim == Claim::DualRay).then(|| Candidate {
        reductions: found.reductions,
        ..Candidate::of_original(verifier, found.point, found.claim)
    })?;
    proof.holds(job.tolerance()).then_some(proof)
}

/// The best candidate that the attempts give.
pub(super) fn best_candidate<T: Real>(
    job: &mut Job<T>,
    model: &Model<T>,
    start: Start<T>,
    cache: &mut Option<SolveCache<T>>,
) -> Result<Candidate<T>, Error> {
    let verifier = Verifier::new(model);
    let nothing = |claim| Candidate::new(&verifier, &verifier.natural, Point::zero(model), claim);
    if model.has_crossed_bounds() {
        job.remark = Some("a lower bound exceeds its upper bound".to_owned());
        return Ok(nothing(Claim::DualRay));
    }
    let best = match model.p.is_zero() {
        true => best_of_attempts(job, &verifier, start, cache, None)?,
        false => super::quadratic::best_of_models(job, &verifier, start, cache)?,
    };
    let best = best.unwrap_or_else(|| nothing(Claim::Solution));
    // A ray says nothing of feasibility, and of a problem that has both faults users want to hear
    // that it is infeasible.
    let may_be_infeasible = best.claim == Claim::PrimalRay && job.stop.is_none();
    Ok(may_be_infeasible.then(|| infeasibility(job, &verifier, cache)).flatten().unwrap_or(best))
}
