//! The rules of the full-step infeasible algorithm.

use crate::Error;

/// What sets one full-step method apart from the others.
///
/// With `w` the NT point, the scaled point is `v = P(w)^½ s/√μ`. The functions here are of one
/// eigenvalue of `v`, and act on all of it through its spectral decomposition.
///
/// ```
/// use ipm::methods::Rule;
///
/// /// The classical direction, with the feasibility step aimed at the old centre.
/// struct Lagging;
///
/// impl Rule for Lagging {
///     fn name(&self) -> &str {
///         "lagging"
///     }
///     fn feasibility(&self, v: f64, _theta: f64) -> f64 {
///         1.0 / v - v
///     }
///     fn theta(&self, rank: f64) -> f64 {
///         1.0 / (5.0 * rank)
///     }
/// }
///
/// let mut settings = ipm::Settings::default();
/// settings.method = ipm::Method::full_step(Lagging);
/// ```
pub trait Rule: Send + Sync {
    /// The method's name.
    fn name(&self) -> &str;

    /// `d_x + d_s` in a feasibility step. It must be affine in `theta`.
    fn feasibility(&self, v: f64, theta: f64) -> f64;

    /// The `θ` that is safe for a cone of this rank.
    fn theta(&self, rank: f64) -> f64;

    /// `d_x + d_s` in a centring step; by default Newton's `v⁻¹ − v`.
    fn centring(&self, v: f64) -> f64 {
        1.0 / v - v
    }

    /// The function whose norm is the proximity `δ`; by default half the centring direction.
    fn deviation(&self, v: f64) -> f64 {
        self.centring(v) / 2.0
    }

    /// Centring steps are taken while `δ` is above this; by default 1/16.
    fn tau(&self) -> f64 {
        1.0 / 16.0
    }

    /// The invariant: the most that `δ` may be after a feasibility step and its update of `μ`. By
    /// default 1/√2. If it is no more than `tau`, the method never centres.
    fn radius(&self) -> f64 {
        std::f64::consts::FRAC_1_SQRT_2
    }

    /// The most steps in one main iteration, if that has been proved.
    fn steps_per_iteration(&self) -> Option<f64> {
        None
    }
}

pub(in crate::methods) fn validate(rule: &dyn Rule) -> Result<(), Error> {
    let theta = rule.theta(2.0);
    Error::require(theta > 0.0 && theta < 1.0, "the rule's theta", "between 0 and 1", theta)?;
    Error::require(rule.tau() > 0.0, "the rule's tau", "positive", rule.tau())?;
    Error::require(rule.radius() > 0.0, "the rule's radius", "positive", rule.radius())
}

/// `full-nt`: Gu, Zangiabadi and Roos. At most `16 r Λ` steps.
#[derive(Clone, Copy, Debug)]
pub struct FullNt;

impl Rule for FullNt {
    fn name(&self) -> &str {
        "full-nt"
    }

    fn feasibility(&self, v: f64, theta: f64) -> f64 {
        (1.0 - theta) / v - v
    }

    fn theta(&self, rank: f64) -> f64 {
        1.0 / (4.0 * rank)
    }

    fn steps_per_iteration(&self) -> Option<f64> {
        Some(4.0)
    }
}

/// `modified-feasibility`: Kheirfam and Mahdavi-Amiri. At most `24.16 r Λ` steps.
#[derive(Clone, Copy, Debug)]
pub struct ModifiedFeasibility;

impl Rule for ModifiedFeasibility {
    fn name(&self) -> &str {
        "modified-feasibility"
    }

    fn feasibility(&self, _v: f64, _theta: f64) -> f64 {
        0.0
    }

    fn theta(&self, rank: f64) -> f64 {
        1.0 / (6.04 * rank)
    }

    fn steps_per_iteration(&self) -> Option<f64> {
        Some(4.0)
    }
}

/// `darvay`: Mansouri, Siyavash and Zangiabadi, with Darvay's direction. At most `68 r Λ` steps.
#[derive(Clone, Copy, Debug)]
pub struct Darvay;

impl Rule for Darvay {
    fn name(&self) -> &str {
        "darvay"
    }

    fn feasibility(&self, v: f64, _theta: f64) -> f64 {
        self.centring(v)
    }

    fn theta(&self, rank: f64) -> f64 {
        1.0 / (17.0 * rank)
    }

    fn centring(&self, v: f64) -> f64 {
        2.0 * (1.0 - v)
    }

    fn tau(&self) -> f64 {
        1.0 / 8.0
    }

    fn radius(&self) -> f64 {
        1.0 / 2.0
    }

    fn steps_per_iteration(&self) -> Option<f64> {
        Some(4.0)
    }
}

/// `one-step`: Pirhaji, Mansouri and Zangiabadi, with no centring. At most `15 r Λ` steps.
#[derive(Clone, Copy, Debug)]
pub struct OneStep;

impl Rule for OneStep {
    fn name(&self) -> &str {
        "one-step"
    }

    fn feasibility(&self, v: f64, _theta: f64) -> f64 {
        1.0 - v
    }

    fn theta(&self, rank: f64) -> f64 {
        1.0 / (15.0 * rank)
    }

    fn deviation(&self, v: f64) -> f64 {
        1.0 - v
    }

    fn tau(&self) -> f64 {
        1.0 / 5.0
    }

    fn radius(&self) -> f64 {
        self.tau()
    }

    fn steps_per_iteration(&self) -> Option<f64> {
        Some(1.0)
    }
}
