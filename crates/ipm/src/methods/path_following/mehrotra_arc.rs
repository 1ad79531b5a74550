use super::{LEAST_STEP, Move, Path, PathFollower, shortfall};
use crate::Error;

/// `mehrotra-arc`: a predictor and a second-order corrector, combined along an arc, in the
/// neighbourhood `‖(τμe − u)⁺‖ ≤ βτμ`.
///
/// Pirhaji, Zangiabadi and Mansouri. It takes `O(√r log 1/ε)` steps with NT, and `O(r log 1/ε)` with
/// the HKM directions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MehrotraArc {
    /// The target `τ`, at most 1/4; 0.1 by default.
    pub tau: f64,
    /// The width `β`, at most 1/2, which is the default.
    pub beta: f64,
}

impl Default for MehrotraArc {
    fn default() -> Self {
        Self { tau: 0.1, beta: 0.5 }
    }
}

impl MehrotraArc {
    pub(in crate::methods) fn validate(&self) -> Result<(), Error> {
        Error::require(
            self.tau > 0.0 && self.tau <= 0.25,
            "mehrotra-arc's tau",
            "positive and at most 1/4",
            self.tau,
        )?;
        Error::require(
            self.beta > 0.0 && self.beta <= 0.5,
            "mehrotra-arc's beta",
            "positive and at most 1/2",
            self.beta,
        )
    }
}

impl PathFollower for MehrotraArc {
    fn name(&self) -> &str {
        "mehrotra-arc"
    }

    fn proximity(&self, u: &[f64], mu: f64) -> f64 {
        shortfall(u, self.tau * mu) / (self.tau * mu)
    }

    fn threshold(&self) -> f64 {
        self.beta
    }

    fn step(&self, path: &mut Path) -> Option<Move> {
        let (target, root_rank) = (self.tau * path.mu(), path.rank().sqrt());
        let predictor = path.direction(|u| (target - u).min(0.0) + root_rank * (target - u).max(0.0));
        let corrector = path.corrector(predictor);
        path.longest(LEAST_STEP, |alpha| {
            [(alpha, predictor), (2.0 * (1.0 - (1.0 - alpha * alpha).sqrt()), corrector)]
        })
    }

    fn guaranteed_reduction(&self, rank: f64, is_nt: bool) -> Option<f64> {
        let Self { tau, beta } = *self;
        let condition = if is_nt { 1.0 } else { rank / ((1.0 - beta) * tau) };
        Some(beta * tau * (1.0 - tau - beta * tau) / (condition * rank).sqrt())
    }
}
