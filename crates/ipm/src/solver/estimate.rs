//! What the standard form's numbers say of an iterate, without a return to the model.

use super::iteration::Stage;
use crate::Real;
use crate::linalg::Pair;
use crate::methods::State;
use crate::model::claim::Claim;
use crate::standard::Standard;
use crate::verify::{widest_gap_denominator, worst};
use symcone_numeric::vector::{dot, largest, norm};

/// On the embedding `κ` tends to the gain of a ray. Below this share of the gain there is none.
const LEAST_KAPPA: f64 = 1e-4;

/// The objectives and the errors are the model's, whichever form is solved.
pub(super) struct Estimate {
    pub objectives: Pair<f64>,
    pub residuals: Pair<f64>,
    pub gap: f64,
    /// The residual of the better ray over its gain.
    pub ray_error: f64,
    /// Which ray that is, in the standard form.
    pub ray: Claim,
}

impl Estimate {
    pub fn error(&self) -> f64 {
        worst([self.residuals.primal, self.residuals.dual, self.gap])
    }
}

/// The sizes of `b` and `c`.
pub(super) struct Estimator {
    largest: Pair<f64>,
    norms: Pair<f64>,
}

impl Estimator {
    pub fn new<U: Real>(problem: &Standard<U>) -> Self {
        let data = Pair { primal: &problem.b[..], dual: &problem.c[..] };
        Self { largest: data.map(|data| largest(data).to_f64()), norms: data.map(|data| norm(data).to_f64()) }
    }

    pub fn estimate<T: Real, U: Real>(&self, stage: Stage<T>, state: &State<U>) -> Estimate {
        let (Stage { postsolve, rescaled, .. }, State { problem, at, residuals, .. }) = (stage, state);
        let (cx, by, tau) = (dot(&problem.c, &at.x), dot(&problem.b, &at.y), at.tau.to_f64());
        let curved = dot(&residuals.slope, &at.x[..residuals.slope.len()]) / (at.tau + at.tau);
        let slope = norm(&residuals.slope).to_f64();
        let of_model = |Pair { primal, dual }: Pair<f64>| match postsolve.is_dualized() {
            true => Pair { primal: dual, dual: primal },
            false => Pair { primal, dual },
        };
        let objective = |value: U| postsolve.objective(&rescaled.model, (value / at.tau).cast()).to_f64();
        let objectives = of_model(Pair { primal: cx + curved, dual: by - curved }.map(objective));
        let products = (residuals.gap - at.tau * at.kappa).to_f64() / tau;
        let gap = (cx - by + curved + curved).to_f64().abs().max(products) / tau * postsolve.gap_unit();

        let ray_error = |residual: f64, gain: f64| match at.kappa.to_f64() {
            kappa if gain > 0.0 && (kappa == 0.0 || kappa > LEAST_KAPPA * gain) => residual / gain,
            _ => f64::INFINITY,
        };
        let dual_ray = ray_error(self.norms.dual * tau + residuals.dual_norm + slope, by.to_f64());
        let primal_ray = ray_error(self.norms.primal * tau + residuals.primal_norm + slope, -cx.to_f64());
        let norms = Pair { primal: residuals.primal_norm, dual: residuals.dual_norm };
        Estimate {
            objectives,
            residuals: of_model(norms.zip(self.largest).map(|(norm, data)| norm / tau / (1.0 + data))),
            gap: gap / widest_gap_denominator(stage.verifier.natural.units.objective, objectives),
            ray_error: dual_ray.min(primal_ray),
            ray: if dual_ray <= primal_ray { Claim::DualRay } else { Claim::PrimalRay },
        }
    }
}
