//! Fills in the parts of a point that follow from the rest.

use super::certificate::gain;
use crate::model::claim::Claim;
use crate::model::rescaled::Rescaled;
use crate::model::{Domain, Interval};
use crate::{Point, Real};
use symcone_numeric::vector::{largest, scale};

/// A bound or a slack is very far at so many times its usual size.
const FAR: f64 = 1e6;

/// The dual that a scalar may keep. On a bound that is absent or very far it is noise, and counts
/// for less as a residual than it would in the gap.
fn admissible_dual<T: Real>(dual: T, bounds: Interval<T>, value: T, unit: f64) -> T {
    let end = bounds.cheap_end(dual);
    let size = value.to_f64().abs().max(bounds.clamp(T::zero()).to_f64().abs());
    if end.to_f64().abs() <= FAR * (unit + size) { dual } else { T::zero() }
}

/// Far out, the rounding of a cone's rows is a large residual. If the rows themselves are inside the cone, they
/// are a slack with none.
fn take_exact_slacks<T: Real>(rescaled: &Rescaled<T>, point: &mut Point<T>) {
    let model = &*rescaled.model;
    for ((range, domain), unit) in model.row_groups().zip(&rescaled.units.rows) {
        if let Domain::Cone(shape) = domain
            && largest(&point.slack[range.clone()]).to_f64() > FAR * unit
        {
            let rows: Vec<T> = range
                .clone()
                .map(|i| {
                    model.g.entries(i).fold(T::zero(), |sum, (j, value)| sum + value * point.x[j])
                        + model.h[i]
                })
                .collect();
            if shape.is_interior(&rows) {
                point.slack[range].copy_from_slice(&rows);
            }
        }
    }
}

/// Moves the scalars into their bounds and gives them the best slacks and reduced costs. A ray
/// loses its other half, and is scaled to a gain of one.
pub(crate) fn complete<T: Real>(rescaled: &Rescaled<T>, point: &mut Point<T>, claim: Claim) {
    let (model, units) = (&*rescaled.model, &rescaled.units);
    let scalars = |(group, &unit): ((std::ops::Range<usize>, Domain<T>), &f64)| match group {
        (range, Domain::Interval(bounds)) => Some((range.start, bounds, unit)),
        _ => None,
    };
    let variables = model.variable_groups().zip(&units.variables).filter_map(scalars);
    variables.clone().for_each(|(j, bounds, _)| point.x[j] = claim.admissible(bounds).clamp(point.x[j]));
    for (i, bounds, unit) in model.row_groups().zip(&units.rows).filter_map(scalars) {
        let value = claim.admissible(bounds).clamp(model.g.row_dot(i, &point.x));
        point.slack[i] = value + model.h[i] * claim.weight();
        point.y[i] = admissible_dual(point.y[i], bounds, value * claim.weight(), unit);
    }
    if claim == Claim::Solution {
        take_exact_slacks(rescaled, point);
    }
    if variables.clone().any(|(_, bounds, _)| !bounds.is_free()) {
        let costs = model.reduced_costs(&point.x, &point.y, claim);
        variables.for_each(|(j, bounds, unit)| {
            point.z[j] = admissible_dual(costs[j], bounds, point.x[j] * claim.weight(), unit)
        });
    }
    match claim {
        Claim::Solution => return,
        Claim::PrimalRay => (point.y, point.z) = (Vec::new(), Vec::new()),
        Claim::DualRay => (point.x, point.slack) = (Vec::new(), Vec::new()),
    }
    let gain = gain(model, point, claim).value;
    if gain > T::zero() {
        [&mut point.x, &mut point.slack, &mut point.y, &mut point.z]
            .into_iter()
            .for_each(|part| scale(part, gain.recip()));
    }
}
