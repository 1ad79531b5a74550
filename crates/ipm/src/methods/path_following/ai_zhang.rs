use super::{Move, Path, PathFollower, shortfall};
use crate::Error;

/// After so many, `α₊` is too short to make progress.
const MOST_HALVINGS: i32 = 16;

/// `ai-zhang`: separate steps for the negative and the positive part of `τ₁μe − x̃∘s̃`, in the
/// neighbourhood `λmin(u) ≥ τ₂μ`, `‖(τ₁μe − u)⁺‖ ≤ η(τ₁ − τ₂)μ`.
///
/// Li's thesis, Algorithms 4 and 5. It takes `O(η√r log 1/ε)` steps with NT, and `O(ηr log 1/ε)` with
/// the HKM directions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AiZhang {
    /// The target `τ₁`, at most 4/9; 0.2 by default.
    pub tau1: f64,
    /// The floor `τ₂`, from `3τ₁/4` up to `τ₁`; 0.15 by default.
    pub tau2: f64,
    /// The width `η`, at least 1, which is the default.
    pub eta: f64,
}

impl Default for AiZhang {
    fn default() -> Self {
        Self { tau1: 0.2, tau2: 0.15, eta: 1.0 }
    }
}

impl AiZhang {
    fn beta(&self) -> f64 {
        (self.tau1 - self.tau2) / self.tau1
    }

    pub(in crate::methods) fn validate(&self) -> Result<(), Error> {
        Error::require(
            self.tau1 > 0.0 && self.tau1 <= 4.0 / 9.0,
            "ai-zhang's tau1",
            "positive and at most 4/9",
            self.tau1,
        )?;
        let fits = self.beta() > 0.0 && self.beta() <= 0.25 + f64::EPSILON;
        Error::require(fits, "ai-zhang's tau2", "below tau1 and at least 3/4 of it", self.tau2)?;
        Error::require(self.eta >= 1.0 && self.eta.is_finite(), "ai-zhang's eta", "at least 1", self.eta)
    }
}

impl PathFollower for AiZhang {
    fn name(&self) -> &str {
        "ai-zhang"
    }

    /// The larger of the two conditions, each as a share of its limit.
    fn proximity(&self, u: &[f64], mu: f64) -> f64 {
        let deepest = self.tau1 * mu - u.iter().copied().fold(mu, f64::min);
        deepest.max(shortfall(u, self.tau1 * mu) / self.eta) / ((self.tau1 - self.tau2) * mu)
    }

    fn threshold(&self) -> f64 {
        1.0
    }

    fn step(&self, path: &mut Path) -> Option<Move> {
        let target = self.tau1 * path.mu();
        let negative = path.direction(|u| (target - u).min(0.0));
        let positive = path.direction(|u| (target - u).max(0.0));
        // With NT and η = 1 the first α₊ always serves. Otherwise the thesis shortens both steps.
        let least_ratio = (self.beta() * self.tau1 / path.rank()).sqrt();
        let mut positive_steps = (0..MOST_HALVINGS).map(|halvings| 0.5f64.powi(halvings));
        positive_steps
            .find_map(|plus| path.longest(plus * least_ratio, |minus| [(minus, negative), (plus, positive)]))
    }

    /// Theorem 4.4.15.
    fn guaranteed_reduction(&self, rank: f64, is_nt: bool) -> Option<f64> {
        let condition = if is_nt { 1.0 } else { rank / self.tau2 };
        Some(2.0 * (self.beta() * self.tau1).sqrt() / (9.0 * self.eta * (condition * rank).sqrt()))
    }
}
