//! A point that has been verified on the model's own data, and how it ranks among others.
//!
//! | a candidate | if | and then |
//! |---|---|---|
//! | is nearly optimal | its error is within the tolerance's root | it may be `almost_optimal` |
//! | holds | its error is within the tolerance | it may be the verdict |
//! | is a proof | it is a ray that holds with no leeway | double-double is the last attempt |
//! | is settled | it holds, and leaves little doubt | no other attempt follows |
//! | is final | its shortfall is within the tolerance: it leaves no doubt | its run ends |

use super::termination::Ending;
use crate::model::claim::Claim;
use crate::model::rescaled::Rescaled;
use crate::verify::{Assessment, Doubt, Verifier, complete, widest_gap_denominator, worst};
use crate::{Point, Real, Reduction, Status};

/// A solution far out looks like a ray for a while. So a ray is pursued until its error is the tolerance
/// over this, or its backward error is.
const RAY_MARGIN: f64 = 1e4;

/// It needs no other run if it misses that by no more than this factor. Data that are singular but for
/// their rounding give no better ray, and an optimum that means nothing.
const SETTLED_RAY_MARGIN: f64 = 100.0;

/// A ray that is nearer the boundary of a cone may be a solution far out along an axis that no change of
/// units reaches, as for a Lyapunov inequality in a turned basis. Only more precision can tell.
const LEAST_CLEARANCE: f64 = 1e-6;

/// An objective that may be zero is pursued down to this share of its floor.
const SMALL_OBJECTIVE: f64 = 1e-4;

/// A small objective is worth another run while its relative error is above so many tolerances.
const SMALL_OBJECTIVE_MARGIN: f64 = 10.0;

/// So is a solution whose DIMACS errors are above so many: the columns of a fit may be so nearly
/// dependent that a residual far below their terms still hides a better optimum.
const DIMACS_MARGIN: f64 = 1e3;

pub(super) struct Candidate<T> {
    pub point: Point<T>,
    pub claim: Claim,
    pub assessment: Assessment<T>,
    /// Whether the run went on to leave it behind, for objectives that are clearly different.
    pub is_plateau: bool,
    /// Those of the standard form that it comes from.
    pub reductions: Vec<Reduction>,
}

/// From best to worst.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Rank {
    SettledOptimum,
    SettledRay,
    Optimum,
    NearOptimum,
    Ray,
    Iterate,
    Plateau,
    /// A ray that does not hold is of no use.
    NoRay,
}

impl<T: Real> Candidate<T> {
    /// For a point of the rescaled model, as postsolve leaves it.
    pub fn new(verifier: &Verifier<T>, rescaled: &Rescaled<T>, mut point: Point<T>, claim: Claim) -> Self {
        complete(rescaled, &mut point, claim);
        Self::of_original(verifier, rescaled.restore(point), claim)
    }

    pub fn of_original(verifier: &Verifier<T>, point: Point<T>, claim: Claim) -> Self {
        Self {
            assessment: verifier.assess(&point, claim),
            point,
            claim,
            is_plateau: false,
            reductions: Vec::new(),
        }
    }

    pub fn error(&self) -> f64 {
        self.assessment.error
    }

    pub fn holds(&self, tolerance: f64) -> bool {
        self.error() <= tolerance && !self.is_plateau
    }

    /// Whether it is a solution that holds.
    pub fn is_optimum(&self, tolerance: f64) -> bool {
        self.claim == Claim::Solution && self.holds(tolerance)
    }

    /// Whether it is a solution with about half the digits that were asked for.
    pub fn is_nearly_optimal(&self, tolerance: f64) -> bool {
        let Doubt::Solution(objective) = self.assessment.doubt else { return false };
        self.error().max(objective.strict()) <= tolerance.sqrt() && !self.is_plateau
    }

    fn dimacs_error(&self) -> f64 {
        worst(self.assessment.errors.map(f64::abs))
    }

    /// The least tolerance at which it leaves no doubt but of its DIMACS errors.
    fn tolerance_to_settle(&self) -> f64 {
        match self.assessment.doubt {
            Doubt::Solution(objective) => {
                objective.with_floor(if objective.may_be_zero { SMALL_OBJECTIVE } else { 0.0 })
            }
            Doubt::Ray(proof) => {
                (RAY_MARGIN * self.error().min(proof.backward_error)).max(proof.backward_error.powi(2))
            }
        }
    }

    /// Whether it is a ray that holds in any units.
    pub fn is_proof(&self, tolerance: f64) -> bool {
        matches!(self.assessment.doubt, Doubt::Ray(proof) if proof.backward_error.powi(2) <= tolerance)
            && self.holds(tolerance)
    }

    /// Whether it holds, and other units or more precision could tell nothing else.
    pub fn is_settled(&self, tolerance: f64) -> bool {
        self.holds(tolerance)
            && match self.assessment.doubt {
                Doubt::Solution(_) => {
                    self.tolerance_to_settle() <= SMALL_OBJECTIVE_MARGIN * tolerance
                        && self.dimacs_error() <= DIMACS_MARGIN * tolerance
                }
                Doubt::Ray(proof) => {
                    self.tolerance_to_settle() <= SETTLED_RAY_MARGIN * tolerance
                        && self.is_proof(tolerance)
                        && proof.clearance >= LEAST_CLEARANCE
                }
            }
    }

    /// The least tolerance at which a run has nothing more to give.
    pub fn shortfall(&self) -> f64 {
        worst([self.error(), self.dimacs_error(), self.tolerance_to_settle()])
    }

    /// Smaller is better.
    fn rank(&self, tolerance: f64) -> (Rank, f64) {
        let of_optimum = || match self.assessment.doubt {
            Doubt::Solution(objective) => {
                worst([self.error(), self.dimacs_error(), objective.with_floor(SMALL_OBJECTIVE)])
            }
            Doubt::Ray(_) => f64::INFINITY,
        };
        match (self.claim, self.holds(tolerance)) {
            (Claim::Solution, true) if self.is_settled(tolerance) => (Rank::SettledOptimum, of_optimum()),
            (Claim::Solution, true) => (Rank::Optimum, of_optimum()),
            (Claim::Solution, _) if self.is_nearly_optimal(tolerance) => (Rank::NearOptimum, self.error()),
            (Claim::Solution, _) if self.is_plateau => (Rank::Plateau, self.error()),
            (Claim::Solution, _) => (Rank::Iterate, self.error()),
            (_, true) if self.is_settled(tolerance) => (Rank::SettledRay, self.error()),
            (_, true) => (Rank::Ray, self.error()),
            _ => (Rank::NoRay, self.error()),
        }
    }

    /// Marks it as a plateau if a later, better informed iterate contradicts it: a ray by being nearly optimal,
    /// a solution by objectives that agree with each other far better than with its own.
    pub fn confront(&mut self, later: Option<Ending>, unit: f64, tolerance: f64) {
        let Some(Ending { objectives: later, error }) = later else { return };
        let Some(own) = self.assessment.primal_objective else {
            self.is_plateau |= error <= tolerance.sqrt() && !self.is_settled(tolerance);
            return;
        };
        let distance = later.map(|objective| (objective - own.to_f64()).abs()).min();
        let allowed = tolerance.sqrt() * widest_gap_denominator(unit.min(1.0), later);
        self.is_plateau |= distance > (later.primal - later.dual).abs() + allowed;
    }

    /// The better of two, and of equals the second.
    pub fn or_better(self, other: Self, tolerance: f64) -> Self {
        let (own, others) = (self.rank(tolerance), other.rank(tolerance));
        // An objective that may be zero is settled sooner than one that is then found not to be.
        let are_optima = self.is_optimum(tolerance) && other.is_optimum(tolerance);
        let is_as_good = if are_optima { others.1 <= own.1 } else { others <= own };
        if is_as_good { other } else { self }
    }

    /// Replaces the best so far, unless that is better.
    pub fn offer(self, best: &mut Option<Self>, tolerance: f64) {
        *best = Some(match best.take() {
            Some(known) => known.or_better(self, tolerance),
            None => self,
        });
    }

    /// Whether it can be returned. A ray cannot if it does not hold, or if a limit cut short the attempts that
    /// might have overturned it.
    pub fn is_presentable(&self, tolerance: f64, stop: Option<Status>) -> bool {
        self.claim == Claim::Solution
            || if stop.is_some() { self.is_settled(tolerance) } else { self.holds(tolerance) }
    }

    /// `stop` is the limit that ended the solve, if one did.
    pub fn status(&self, tolerance: f64, stop: Option<Status>) -> Status {
        match stop {
            _ if self.holds(tolerance) => self.claim.status(),
            Some(stop) => stop,
            None if self.is_nearly_optimal(tolerance) => Status::AlmostOptimal,
            None => Status::Stalled,
        }
    }
}
