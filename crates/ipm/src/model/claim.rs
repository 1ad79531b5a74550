//! What a point is taken for: a solution, or one of the two certificates.

use super::Interval;
use crate::{Real, Status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    Solution,
    /// Proof of dual infeasibility.
    PrimalRay,
    /// Proof of primal infeasibility.
    DualRay,
}

impl Claim {
    pub fn of(status: Status) -> Self {
        match status {
            Status::PrimalInfeasible => Self::DualRay,
            Status::DualInfeasible => Self::PrimalRay,
            _ => Self::Solution,
        }
    }

    /// The status if the claim holds.
    pub fn status(self) -> Status {
        match self {
            Self::Solution => Status::Optimal,
            Self::PrimalRay => Status::DualInfeasible,
            Self::DualRay => Status::PrimalInfeasible,
        }
    }

    pub fn has_primal(self) -> bool {
        self != Self::DualRay
    }

    pub fn has_dual(self) -> bool {
        self != Self::PrimalRay
    }

    /// The same thing as the dual problem sees it.
    pub fn dualized(self) -> Self {
        match self {
            Self::Solution => Self::Solution,
            Self::PrimalRay => Self::DualRay,
            Self::DualRay => Self::PrimalRay,
        }
    }

    /// The weight of right-hand sides, bounds and costs: a ray ignores them.
    pub fn weight<T: Real>(self) -> T {
        if self == Self::Solution { T::one() } else { T::zero() }
    }

    /// Where a value with these bounds must lie.
    pub fn admissible<T: Real>(self, bounds: Interval<T>) -> Interval<T> {
        if self == Self::Solution { bounds } else { bounds.recession() }
    }
}
