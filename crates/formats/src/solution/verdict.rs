//! Whether a stored solution is what it claims to be.

use super::Stored;
use ipm::{Assessment, Model, Real, Settings, Status};

/// For a file that names no tolerance, such as CSDP's, whose own measures differ a little from these.
const DEFAULT_TOLERANCE: f64 = 1e-7;

/// A file may not excuse itself beyond this.
const LOOSEST_OWN_TOLERANCE: f64 = 1e-4;

/// The result of [`Stored::check`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict<T = f64> {
    /// What the point was taken for: an optimum, or one of the certificates.
    pub claim: Status,
    /// Its errors as that.
    pub found: Assessment<T>,
    /// The largest error that passes.
    pub tolerance: f64,
    /// Whether the objective that is stated is not the point's.
    pub is_misstated: bool,
}

impl<T> Verdict<T> {
    /// Whether the claim holds.
    pub fn holds(&self) -> bool {
        self.found.error <= self.tolerance && !self.is_misstated
    }
}

impl<T: Real> Stored<T> {
    /// What a file would hold of a solution.
    pub fn of(solution: ipm::Solution<T>, tolerance: Option<f64>) -> Self {
        let ipm::Solution { point, status, primal_objective, .. } = solution;
        Self { point, status: Some(status), primal_objective, tolerance }
    }

    /// Checks it on a model's data. The tolerance is by default its own, up to 1e-4, or else 1e-7.
    pub fn check(&self, model: &Model<T>, tolerance: Option<f64>) -> Result<Verdict<T>, ipm::Error> {
        tolerance
            .iter()
            .try_for_each(|&tolerance| Settings::default().with_tolerance(tolerance).validate())?;
        let own = self.tolerance.map(|own| own.min(LOOSEST_OWN_TOLERANCE));
        let tolerance = tolerance.or(own).unwrap_or(DEFAULT_TOLERANCE);
        let assess = |claim| ipm::check(model, &self.point, claim).map(|found| (claim, found));
        let (mut claim, mut found) =
            assess(self.status.filter(|status| status.is_conclusive()).unwrap_or(Status::Optimal))?;
        // A file without a status may be a certificate.
        for other in [Status::PrimalInfeasible, Status::DualInfeasible] {
            if self.status.is_none() && found.error > tolerance {
                (claim, found) =
                    Some(assess(other)?).filter(|other| other.1.error <= tolerance).unwrap_or((claim, found));
            }
        }
        let differ = |(stated, actual): (T, T)| {
            (stated - actual).to_f64().abs() > tolerance * (1.0 + actual.to_f64().abs())
        };
        let is_misstated = self.primal_objective.zip(found.primal_objective).is_some_and(differ);
        Ok(Verdict { claim, found, tolerance, is_misstated })
    }
}
