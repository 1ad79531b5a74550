//! Tells a run that is getting somewhere from one that has stalled.

use super::estimate::Estimate;
use crate::Real;
use crate::methods::State;
use crate::standard::checkpoint::Tape;
use symcone_numeric::vector::norm;

/// A measure has made progress when it falls to this share of its best. Less may be noise.
const PROGRESS: f64 = 0.7;

/// An estimate gains nothing below this share of the tolerance; from there on only the check counts. In a
/// wider scalar than the model's it counts down to this share of the model's ε, until rounding hides it.
const LEAST_ERROR: f64 = 1e-2;

/// A ray is pursued further than a solution, to this share of that error.
const LEAST_RAY_ERROR: f64 = 1e-4;

/// Above this error an iterate is far from any optimum.
pub(super) const FAR: f64 = 1e-2;

/// Near an answer, a gap that has fallen to this share with no progress has nothing more to give.
const SPENT_GAP: f64 = 1e-3;

/// Below this gap, products of the iterate's parts underflow.
const LEAST_GAP: f64 = 1e-200;

/// The usual limits are a method's limit on all its steps over these: 6 and 24 for the default method.
const NEAR_DIVISOR: usize = 32;
const FAR_DIVISOR: usize = 8;

/// Once further steps only seek digits, the default method may take one without progress, or none.
const SOLVED_DIVISOR: usize = 128;
const ANSWERED_DIVISOR: usize = 256;

/// The steps that may pass without progress, near an answer and far from one.
#[derive(Clone, Copy)]
pub(super) struct StallLimits {
    near: usize,
    far: usize,
}

impl StallLimits {
    /// Once the directions have lost their accuracy, and a wider scalar can take over.
    pub const BEFORE_MORE_PRECISION: Self = Self { near: 3, far: 6 };

    /// A matrix cone that then takes short steps seldom recovers. Ending at once saves SDPLIB's control and qap
    /// problems a sixth of their time.
    pub const AT_ONCE: Self = Self { near: 0, far: 0 };

    /// A large matrix problem whose estimates have met the tolerance gains more from a projection than from steps.
    pub const BEFORE_PROJECTION: Self = Self { near: 1, far: 6 };

    /// In proportion to a method's limit on all its steps.
    pub fn of_method(step_limit: usize) -> Self {
        Self { near: step_limit / NEAR_DIVISOR, far: step_limit / FAR_DIVISOR }
    }

    /// The same for a large problem that has a solution.
    pub fn once_solved(step_limit: usize) -> Self {
        Self { near: step_limit / SOLVED_DIVISOR, ..Self::of_method(step_limit) }
    }

    /// And for one whose solution is settled.
    pub fn once_answered(step_limit: usize) -> Self {
        Self { near: step_limit / ANSWERED_DIVISOR, ..Self::of_method(step_limit) }
    }
}

/// The best value of a measure so far.
#[derive(Clone, Copy)]
struct BestSoFar(f64);

impl Default for BestSoFar {
    fn default() -> Self {
        Self(f64::INFINITY)
    }
}

impl BestSoFar {
    fn is_beaten_by(&mut self, value: f64) -> bool {
        (value < PROGRESS * self.0).then(|| self.0 = value).is_some()
    }
}

/// The measures of progress in one run.
#[derive(Default)]
pub(super) struct Stall {
    error: BestSoFar,
    ray_error: BestSoFar,
    shortfall: BestSoFar,
    tau: BestSoFar,
    /// The last iterate's `x·s + τκ` over `τ²`, which is the gap of its solution.
    previous_gap: BestSoFar,
    /// `x·s + τκ` at the last iteration that made progress.
    gap_at_progress: f64,
    steps_since_progress: usize,
}

/// What is known of an iterate.
pub(super) struct Evidence<'a> {
    pub estimate: &'a Estimate,
    /// That of its candidate, if it was verified.
    pub shortfall: Option<f64>,
    /// Whether the run has already found a ray that is a proof.
    pub has_proof: bool,
    /// The method's own say.
    pub may_stop: bool,
    pub tolerance: f64,
    /// The error that the run aims for: the tolerance, or in a wider scalar the model's ε.
    pub aim: f64,
}

impl Stall {
    /// Saves or restores it.
    pub fn keep(&mut self, tape: &mut Tape) {
        tape.number("stall.error", &mut self.error.0);
        tape.number("stall.ray_error", &mut self.ray_error.0);
        tape.number("stall.shortfall", &mut self.shortfall.0);
        tape.number("stall.tau", &mut self.tau.0);
        tape.number("stall.previous_gap", &mut self.previous_gap.0);
        tape.number("stall.gap_at_progress", &mut self.gap_at_progress);
        tape.count("stall.steps_since_progress", &mut self.steps_since_progress);
    }

    fn has_progressed<U: Real>(&mut self, state: &State<U>, evidence: &Evidence) -> bool {
        let &Evidence { estimate, shortfall, has_proof, may_stop, aim, .. } = evidence;
        let (error, least_error, tau) = (estimate.error(), LEAST_ERROR * aim, state.at.tau.to_f64());
        let gap = state.residuals.gap.to_f64() / (tau * tau);

        // The embedding is homogeneous, so a `τ` that falls with all the rest means nothing.
        let length = (norm(&state.at.x) + norm(&state.at.s) + state.at.kappa).to_f64().min(1.0);

        let nears_optimum = self.error.is_beaten_by(if may_stop { error.max(least_error) } else { error });
        let nears_ray = self.ray_error.is_beaten_by(estimate.ray_error.max(LEAST_RAY_ERROR * least_error));
        let verifies_better = shortfall.is_some_and(|shortfall| self.shortfall.is_beaten_by(shortfall));
        // Far out, the relative gap stays near one while the gap itself falls.
        let closes_gap =
            std::mem::replace(&mut self.previous_gap, BestSoFar(gap)).is_beaten_by(gap) && error > FAR;
        // The errors rise as the iterate leaves a false optimum for one further out, as in Netlib's greenbea.
        let moves_out = self.tau.is_beaten_by((tau / length).max(U::EPSILON)) && (U::IS_WIDE || !has_proof);
        nears_optimum || nears_ray || verifies_better || closes_gap || moves_out
    }

    /// Takes note of an iterate, and tells whether the run has stalled there.
    pub fn is_reached<U: Real>(
        &mut self,
        state: &State<U>,
        evidence: &Evidence,
        limits: StallLimits,
    ) -> bool {
        let gap = state.residuals.gap.to_f64();
        if self.has_progressed(state, evidence) {
            (self.gap_at_progress, self.steps_since_progress) = (gap, 0);
        } else {
            self.steps_since_progress += 1;
        }
        let is_near = evidence.estimate.ray_error.min(self.error.0) < evidence.tolerance.sqrt();
        let (fall, steps) = if is_near { (SPENT_GAP, limits.near) } else { (U::EPSILON.powi(2), limits.far) };
        // Equations alone have no gap to run out of.
        let gap_is_spent = !(gap > fall * self.gap_at_progress && gap > LEAST_GAP) && state.has_cone();
        gap_is_spent || self.steps_since_progress > steps
    }
}
