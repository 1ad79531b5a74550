use super::{Move, Path, PathFollower};
use crate::Error;

/// `k√r/δ` steps divide `μ` by `e` to the power `k`. This `k` is beyond the digits of double-double.
const MOST_LOG_REDUCTION: f64 = 200.0;

/// `short-step`: full steps toward `τμ` with `τ = 1 − δ/√r`, in the neighbourhood `‖u − μe‖ ≤ βμ`.
///
/// Li's thesis, Algorithm 2. It takes `O(√r log 1/ε)` steps with any direction.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShortStep {
    /// The width `β` of the neighbourhood; 0.3 by default.
    pub beta: f64,
    /// The pace `δ`; 0.3 by default. It must have `β² + δ² ≤ 2β(1 − β)²(1 − δ)`, so that the
    /// steps can stay in the neighbourhood.
    pub delta: f64,
}

impl Default for ShortStep {
    fn default() -> Self {
        Self { beta: 0.3, delta: 0.3 }
    }
}

impl ShortStep {
    pub(in crate::methods) fn validate(&self) -> Result<(), Error> {
        let Self { beta, delta } = *self;
        Error::require(beta > 0.0 && beta < 0.5, "short-step's beta", "between 0 and 1/2", beta)?;
        let fits = beta * beta + delta * delta <= 2.0 * beta * (1.0 - beta).powi(2) * (1.0 - delta);
        Error::require(
            delta > 0.0 && fits,
            "short-step's delta",
            "positive, with β² + δ² ≤ 2β(1 − β)²(1 − δ)",
            delta,
        )
    }
}

impl PathFollower for ShortStep {
    fn name(&self) -> &str {
        "short-step"
    }

    fn threshold(&self) -> f64 {
        self.beta
    }

    fn step(&self, path: &mut Path) -> Option<Move> {
        let target = (1.0 - self.delta / path.rank().sqrt()) * path.mu();
        let direction = path.direction(|u| target - u);
        path.admits(&[(1.0, direction)]).then(|| Move::new([(1.0, direction)]))
    }

    fn guaranteed_reduction(&self, rank: f64, _: bool) -> Option<f64> {
        Some(self.delta / rank.sqrt())
    }

    fn step_limit(&self, rank: f64) -> usize {
        (MOST_LOG_REDUCTION * rank.sqrt() / self.delta) as usize
    }
}
