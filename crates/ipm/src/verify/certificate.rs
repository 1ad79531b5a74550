//! How nearly a ray shows that there is no solution.

use super::proof::{Proof, Ray};
use super::violations::{Gauge, Sum, dual_objective, primal_objective};
use super::{Assessment, Doubt};
use crate::model::claim::Claim;
use crate::{Model, Point, Real};

/// A gain within so many ε of its terms may come from the rounding of the data, and proves nothing.
const ROUNDING_ULPS: f64 = 16.0;

/// A backward error that is the tolerance over this suffices by itself, as it must for a ray whose parts are
/// far from their natural units.
const SOLE_MARGIN: f64 = 1e4;

/// Some problems have no solution and no exact ray either, such as the maximum of `√x`. A ray is accepted
/// without proof if it rules out all solutions below so many natural units.
const UNREACHABLE: f64 = 1e32;

/// What a ray adds to the dual objective, or takes off the primal one.
pub(super) fn gain<T: Real>(model: &Model<T>, point: &Point<T>, claim: Claim) -> Sum<T> {
    if claim == Claim::DualRay {
        return dual_objective(model, point);
    }
    let objective = primal_objective(model, &point.x);
    Sum { value: -objective.value, ..objective }
}

fn is_own_proof<T: Real>(model: &Model<T>, claim: Claim) -> bool {
    claim == Claim::DualRay && model.has_crossed_bounds()
}

/// Its `error` is one over the size, in natural units, below which it rules out all solutions.
pub(super) fn assess<T: Real>(gauge: &Gauge<T>, point: &Point<T>, claim: Claim) -> Assessment<T> {
    let at = gauge.measured(point, claim, 1.0);
    let (found, first) = match claim {
        Claim::DualRay => (gauge.dual_violations(&at), 2),
        _ => (gauge.primal_violations(&at), 0),
    };
    let (Sum { value: gain, terms }, is_own_proof) =
        (gain(gauge.model, point, claim), is_own_proof(gauge.model, claim));
    let per_gain = |violation: f64| match gain.to_f64() {
        _ if is_own_proof => 0.0,
        gain if gain > ROUNDING_ULPS * T::EPSILON * terms => violation / gain,
        _ => f64::INFINITY,
    };
    let mut errors = [0.0; 6];
    errors[first..first + 2].copy_from_slice(&found.plain.both().map(per_gain));
    let error = per_gain(found.natural.largest() * gauge.units.objective);
    Assessment { primal_objective: None, dual_objective: None, errors, error, doubt: Doubt::Ray(Proof::NONE) }
}

/// Makes a ray's error also tell whether it is a proof in any units. A solution that is far out gives a
/// ray with a small error in natural units, but some equation is then off by as much as its own terms.
///
/// That backward error counts by its square, as the small parts of a true ray converge last.
pub(super) fn demand_proof<T: Real>(
    gauge: &Gauge<T>,
    point: &Point<T>,
    claim: Claim,
    found: &mut Assessment<T>,
) {
    if is_own_proof(gauge.model, claim) {
        found.doubt = Doubt::Ray(Proof { backward_error: 0.0, clearance: 1.0 });
        return;
    }
    if !found.error.is_finite() {
        return;
    }
    let ray = Ray::new(gauge, point, claim);
    let proof = ray.proof(0.0);
    // A ray that is no proof as it stands may be one for all solutions within reach.
    let is_in_doubt = proof.backward_error.powi(2) > found.error || found.error > 1.0;
    let within_reach = if is_in_doubt { ray.proof(UNREACHABLE.recip()) } else { proof };
    let backward_error = proof.backward_error.min(within_reach.backward_error);

    let with_natural_error = found.error.max(backward_error.powi(2));
    let by_backward_error_alone = SOLE_MARGIN * backward_error;
    (found.error, found.doubt) = (with_natural_error.min(by_backward_error_alone), Doubt::Ray(proof));
}
