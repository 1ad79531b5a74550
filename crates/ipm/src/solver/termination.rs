//! The stopping test. Cheap estimates say when an iterate is worth verifying on the model, and a run ends
//! when a candidate has nothing left to gain, when rounding spoils it, or when progress has stalled. With a
//! curved objective or a barrier cone, up to three more steps follow for the digits of the point.

use super::candidate::Candidate;
use super::estimate::Estimate;
use super::iteration::Stage;
use super::projection::Metric;
use super::resume;
use super::stall::{Evidence, FAR, Stall, StallLimits};
use crate::Real;
use crate::cones::ConeClass;
use crate::linalg::Pair;
use crate::methods::{State, Stepper};
use crate::model::claim::Claim;
use crate::standard::checkpoint::Tape;
use crate::standard::{Iterate, Standard};
use crate::verify::worst;

/// An iterate is verified once its estimates are within so many tolerances. The gap is nearly the
/// model's, but the residuals are in other units.
const GAP_MARGIN: f64 = 1.5;
const RESIDUAL_MARGIN: f64 = 100.0;

/// A run in a wider scalar than the model's is verified from this multiple of `√tolerance` on.
const WIDE_MARGIN: f64 = 3.0;

/// Rounding to the model's scalar has spoiled an iterate whose error is this many times its estimate.
const SPOILED: f64 = 10.0;

/// A shorter step along a direction that has lost its accuracy is a crawl.
const SHORT_STEP: f64 = 0.3;

/// A projection mends a residual of up to so many tolerances, so in the choice of the iterate to project it
/// counts by this share. CBLIB's db_plane_strain_prism needs that.
const MENDABLE: f64 = 10.0;
const MENDED_SHARE: f64 = 0.25;

/// The iterates are growing while `τ` falls below this share of itself at each step.
const GROWING: f64 = 0.9;

/// With at most so many coefficients and columns, a step takes microseconds. A quadratic problem of that size
/// gets one more if its gap is above this share of the tolerance.
const MOST_REFINED_SIZE: usize = 2000;
const REFINED_GAP: f64 = 0.01;

/// Off the central path, a point in a barrier cone is right only to the root of the gap. So a problem with one ends
/// with so many steps of centring, each of which squares the distance, if it is that small or the cone is beyond three dimensions.
const CENTRING_STEPS: usize = 3;

/// Follows one run of a method in the scalar `U`, for a model in `T`.
pub(super) struct Termination<'a, T: Real, U> {
    stage: Stage<'a, T>,
    tolerance: f64,
    stall: Stall,
    best_candidate: Option<Candidate<T>>,
    best: BestIterate<U>,
    previous_tau: f64,
    ending: Option<Ending>,
    has_diverged: bool,
    /// The steps that are still to follow a candidate that was final.
    last_steps: Option<usize>,
}

/// The last iterate of a run, if it was nearly feasible.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub objectives: Pair<f64>,
    pub error: f64,
}

/// What a run in the scalar `U` has to show.
pub(super) struct Outcome<T, U> {
    pub candidate: Candidate<T>,
    /// The iterate with the least estimated error, and that.
    pub best_iterate: Iterate<U>,
    pub best_estimate: f64,
    pub ending: Option<Ending>,
    /// Whether the iterates grew until rounding spoiled them, as they do toward an optimum that is not attained.
    pub has_diverged: bool,
}

/// The iterate with the least estimated error.
struct BestIterate<U> {
    iterate: Iterate<U>,
    error: f64,
    is_verified: bool,
}

impl<'a, T: Real, U: Real> Termination<'a, T, U> {
    const IS_WIDE: bool = U::EPSILON < T::EPSILON;

    pub fn new(stage: Stage<'a, T>, problem: &Standard<U>, tolerance: f64) -> Self {
        let iterate = Iterate { tau: U::one(), ..Iterate::zero(problem) };
        let best = BestIterate { iterate, error: f64::INFINITY, is_verified: false };
        Self {
            stage,
            tolerance,
            stall: Stall::default(),
            best_candidate: None,
            best,
            previous_tau: 0.0,
            ending: None,
            has_diverged: false,
            last_steps: None,
        }
    }

    /// Forgets the progress so far, as the method starts afresh.
    pub fn restart(&mut self) {
        self.stall = Stall::default();
    }

    /// Saves or restores all that it has seen.
    pub fn keep(&mut self, tape: &mut Tape) {
        self.stall.keep(tape);
        self.best.iterate.keep("best", tape);
        tape.number("best.error", &mut self.best.error);
        tape.flag("best.is_verified", &mut self.best.is_verified);
        tape.number("previous_tau", &mut self.previous_tau);
        tape.flag("has_diverged", &mut self.has_diverged);
        if let Some(steps) = tape.option("has_last_steps", &mut self.last_steps, || 0) {
            tape.count("last_steps", steps);
        }
        let blank = || Ending { objectives: Pair::both(0.0), error: 0.0 };
        if let Some(Ending { objectives, error }) = tape.option("ending", &mut self.ending, blank) {
            tape.number("ending.primal", &mut objectives.primal);
            tape.number("ending.dual", &mut objectives.dual);
            tape.number("ending.error", error);
        }
        resume::keep_candidate(tape, self.stage, &self.best.iterate, &mut self.best_candidate);
    }

    /// What the iterate may be, going by its estimates.
    fn likely_claim(&self, estimate: &Estimate, may_stop: bool) -> Option<Claim> {
        let (tolerance, error) = (self.tolerance, estimate.error());
        let looks_optimal =
            may_stop && estimate.gap <= GAP_MARGIN * tolerance && error <= RESIDUAL_MARGIN * tolerance;
        // Rounding spoils an iterate that is far out, so an earlier one may be the best to be had.
        let may_be_spoiled_soon = Self::IS_WIDE && error <= WIDE_MARGIN * tolerance.sqrt();
        if looks_optimal || may_be_spoiled_soon {
            Some(Claim::Solution)
        } else {
            (estimate.ray_error <= tolerance).then_some(estimate.ray)
        }
    }

    /// Whether nothing is left to gain. In a wider scalar a ray that is in doubt is followed to the end.
    fn is_final(&self, candidate: &Candidate<T>) -> bool {
        match candidate.claim {
            Claim::PrimalRay | Claim::DualRay if Self::IS_WIDE => candidate.is_settled(self.tolerance),
            _ => candidate.shortfall() <= self.tolerance,
        }
    }

    /// Of a curved objective users want the point, which has fewer digits than the gap. So steps may follow a
    /// solution that is final.
    fn wanted_last_steps(&self, estimate: &Estimate) -> usize {
        let Standard { a, c, p, barriers, .. } = self.stage.problem;
        let is_small = a.count() + p.matrix().count() + c.len() <= MOST_REFINED_SIZE;
        if self.stage.problem.has_large_barrier() || is_small && !barriers.is_empty() {
            return CENTRING_STEPS;
        }
        usize::from(!p.is_zero() && is_small && estimate.gap > REFINED_GAP * self.tolerance)
    }

    /// Whether the next step is one of the last, which only centre.
    pub fn wants_centring(&self) -> bool {
        self.last_steps.is_some() && !self.stage.problem.barriers.is_empty()
    }

    /// Whether the iterates keep growing, and rounding to the model's scalar makes each worse than the last.
    /// So they do toward an optimum that is not attained, as in SDPLIB's hinf problems.
    fn is_spoiled(&self, candidate: &Candidate<T>, estimate: &Estimate, tau: f64) -> bool {
        let is_rounding = Self::IS_WIDE && candidate.error() > SPOILED * estimate.error().max(self.tolerance);
        let is_worse = self.best_candidate.as_ref().is_some_and(|best| candidate.error() > best.error());
        candidate.claim == Claim::Solution && is_rounding && is_worse && tau < GROWING * self.previous_tau
    }

    /// The solution that holds, of a large problem whose further steps only seek more digits.
    fn large_solution(&self) -> Option<&Candidate<T>> {
        let best =
            self.best_candidate.as_ref().filter(|_| self.stage.has_dear_steps && self.last_steps.is_none());
        best.filter(|best| best.is_optimum(self.tolerance))
    }

    /// Whether there is such a solution, and it leaves little doubt.
    pub fn is_answered(&self) -> bool {
        self.large_solution().is_some_and(|best| best.is_settled(self.tolerance))
    }

    fn stall_limits(&self, state: &State<U>, step_limit: usize, step_length: f64) -> StallLimits {
        let needs_more_precision = state.last_accurate.is_some() && self.stage.can_raise_precision;
        let is_crawling =
            state.problem.cone_class() == ConeClass::General && step_length < SHORT_STEP && state.error < FAR;
        let awaits_projection = self.best.error <= self.tolerance
            && self.stage.relies_on_projection
            && Metric::all(state.problem).contains(&Metric::OfIterate);
        match (needs_more_precision, is_crawling) {
            (true, true) => StallLimits::AT_ONCE,
            (true, false) => StallLimits::BEFORE_MORE_PRECISION,
            (false, _) if self.is_answered() => StallLimits::once_answered(step_limit),
            (false, _) if self.large_solution().is_some() => StallLimits::once_solved(step_limit),
            (false, _) if awaits_projection => StallLimits::BEFORE_PROJECTION,
            (false, _) => StallLimits::of_method(step_limit),
        }
    }

    /// Takes note of an iterate, and tells whether the run should end there.
    pub fn is_reached(
        &mut self,
        state: &State<U>,
        estimate: &Estimate,
        method: &dyn Stepper<U>,
        step_length: f64,
    ) -> bool {
        let (tolerance, may_stop, tau) = (self.tolerance, method.may_stop(state), state.at.tau.to_f64());
        let claim = self.likely_claim(estimate, may_stop);
        let candidate = claim.map(|claim| self.stage.verified(&state.at, claim));
        let evidence = Evidence {
            estimate,
            shortfall: candidate.as_ref().map(Candidate::shortfall),
            has_proof: self.best_candidate.as_ref().is_some_and(|best| best.is_proof(tolerance)),
            may_stop,
            tolerance,
            aim: if Self::IS_WIDE { T::EPSILON } else { tolerance },
        };
        let limits = self.stall_limits(state, method.step_limit(), step_length);

        let is_final = candidate.as_ref().is_some_and(|candidate| self.is_final(candidate));
        if is_final && self.wants_centring() {
            // It has the same errors as the earlier one, and more digits.
            self.best_candidate = None;
        }
        let wanted = || if claim == Some(Claim::Solution) { self.wanted_last_steps(estimate) } else { 0 };
        self.last_steps =
            self.last_steps.map(|steps| steps.saturating_sub(1)).or_else(|| is_final.then(wanted));
        let is_spoiled =
            candidate.as_ref().is_some_and(|candidate| self.is_spoiled(candidate, estimate, tau));
        let has_stalled = method.is_interior() && self.stall.is_reached(state, &evidence, limits);

        candidate.into_iter().for_each(|candidate| candidate.offer(&mut self.best_candidate, tolerance));
        self.remember(&state.at, estimate, claim == Some(Claim::Solution));
        self.has_diverged = is_spoiled;
        self.last_steps == Some(0) || is_spoiled || has_stalled
    }

    fn remember(&mut self, at: &Iterate<U>, estimate: &Estimate, is_verified: bool) {
        let Pair { primal, dual } = estimate.residuals;
        let (projected, other) =
            if self.stage.postsolve.is_dualized() { (dual, primal) } else { (primal, dual) };
        let share = if projected <= MENDABLE * self.tolerance { MENDED_SHARE } else { 1.0 };
        let error = worst([share * projected, other, estimate.gap]);
        if error < self.best.error {
            self.best.iterate.assign(at);
            (self.best.error, self.best.is_verified) = (error, is_verified);
        }
        let is_nearly_feasible = estimate.residuals.max() <= self.tolerance.sqrt();
        self.ending =
            is_nearly_feasible.then_some(Ending { objectives: estimate.objectives, error: estimate.error() });
        self.previous_tau = at.tau.to_f64();
    }

    /// The best that the run has to show, and its best iterate.
    pub fn finish(mut self) -> Outcome<T, U> {
        let (unit, tolerance) = (self.stage.verifier.natural.units.objective, self.tolerance);
        let confronted = |mut candidate: Candidate<T>| {
            candidate.confront(self.ending, unit, tolerance);
            candidate
        };
        let best_point = || confronted(self.stage.verified(&self.best.iterate, Claim::Solution));
        let candidate = match self.best_candidate.take().map(confronted) {
            Some(known)
                if known.holds(tolerance) || known.claim == Claim::Solution && self.best.is_verified =>
            {
                known
            }
            Some(known) => best_point().or_better(known, tolerance),
            None => best_point(),
        };
        Outcome {
            candidate,
            best_iterate: self.best.iterate,
            best_estimate: self.best.error,
            ending: self.ending,
            has_diverged: self.has_diverged,
        }
    }
}
