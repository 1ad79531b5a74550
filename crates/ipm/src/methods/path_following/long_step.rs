use super::{LEAST_STEP, Move, Path, PathFollower};
use crate::Error;

/// `long-step`: the longest step toward `τμ` that keeps `λmin(u) ≥ γμ`.
///
/// Li's thesis, Algorithm 3. It takes `O(r log 1/ε)` steps with NT, and `O(r^{3/2} log 1/ε)` with the
/// HKM directions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LongStep {
    /// The centring parameter `τ`, between 0 and 1; 0.3 by default.
    pub tau: f64,
    /// The floor `γ` of the neighbourhood, between 0 and 1; 0.01 by default.
    pub gamma: f64,
}

impl Default for LongStep {
    fn default() -> Self {
        Self { tau: 0.3, gamma: 0.01 }
    }
}

impl LongStep {
    pub(in crate::methods) fn validate(&self) -> Result<(), Error> {
        Error::require(self.tau > 0.0 && self.tau < 1.0, "long-step's tau", "between 0 and 1", self.tau)?;
        Error::require(
            self.gamma > 0.0 && self.gamma < 1.0,
            "long-step's gamma",
            "between 0 and 1",
            self.gamma,
        )
    }
}

impl PathFollower for LongStep {
    fn name(&self) -> &str {
        "long-step"
    }

    fn proximity(&self, u: &[f64], mu: f64) -> f64 {
        1.0 - u.iter().copied().fold(mu, f64::min) / mu
    }

    fn threshold(&self) -> f64 {
        1.0 - self.gamma
    }

    fn step(&self, path: &mut Path) -> Option<Move> {
        let target = self.tau * path.mu();
        let direction = path.direction(|u| target - u);
        path.longest(LEAST_STEP, |alpha| [(alpha, direction)])
    }

    /// Monteiro and Zhang's least step, for the neighbourhood `λmin(u) ≥ γμ`.
    fn guaranteed_reduction(&self, rank: f64, is_nt: bool) -> Option<f64> {
        let Self { tau, gamma } = *self;
        let condition = if is_nt { 1.0 } else { rank / gamma };
        let alpha = tau * (1.0 - gamma) / ((1.0 - 2.0 * tau + tau * tau / gamma) * condition.sqrt() * rank);
        Some((1.0 - tau) * alpha.min(1.0))
    }
}
