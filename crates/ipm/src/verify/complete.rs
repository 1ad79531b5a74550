//! Fills in the parts of a point that follow from the rest.

use super::Verifier;
use crate::model::claim::Claim;
use crate::model::{Domain, Interval};
use crate::{Point, Real};
use symcone_numeric::vector::scale;

/// The dual that a scalar may keep. On a bound that is absent or very far it is noise, and counts
/// for less as a residual than it would in the gap.
fn kept<T: Real>(dual: T, bounds: Interval<T>, value: T, unit: f64) -> T {
    let end = bounds.cheap_end(dual);
    let size = value.to_f64().abs().max(bounds.clamp(T::zero()).to_f64().abs());
    if end.to_f64().abs() <= 1e6 * (unit + size) { dual } else { T::zero() }
}

impl<T: Real> Verifier<'_, T> {
    /// Moves the scalars into their bounds and gives them the best slacks and reduced costs. A ray
    /// loses its other half, and is scaled to a gain of one.
    pub fn complete(&self, point: &mut Point<T>, claim: Claim) {
        let model = self.model;
        let scalars = |(group, &unit): ((std::ops::Range<usize>, Domain<T>), &f64)| match group {
            (range, Domain::Interval(bounds)) => Some((range.start, bounds, unit)),
            _ => None,
        };
        let variables = model.variable_groups().zip(&self.units.variables).filter_map(scalars);
        variables.clone().for_each(|(j, bounds, _)| point.x[j] = claim.admissible(bounds).clamp(point.x[j]));
        for (i, bounds, unit) in model.row_groups().zip(&self.units.rows).filter_map(scalars) {
            let value = claim.admissible(bounds).clamp(model.g.row_dot(i, &point.x));
            point.slack[i] = value + model.h[i] * claim.weight();
            point.y[i] = kept(point.y[i], bounds, value * claim.weight(), unit);
        }
        if variables.clone().any(|(_, bounds, _)| !bounds.is_free()) {
            let costs = model.reduced_costs(&point.y, claim);
            variables.for_each(|(j, bounds, unit)| {
                point.z[j] = kept(costs[j], bounds, point.x[j] * claim.weight(), unit)
            });
        }
        let gain = match claim {
            Claim::Solution => return,
            Claim::PrimalRay => {
                (point.y, point.z) = (Vec::new(), Vec::new());
                -self.primal_objective(&point.x).value
            }
            Claim::DualRay => {
                (point.x, point.slack) = (Vec::new(), Vec::new());
                self.dual_violations(point, claim).1.value
            }
        };
        if gain > T::zero() {
            [&mut point.x, &mut point.slack, &mut point.y, &mut point.z]
                .into_iter()
                .for_each(|part| scale(part, gain.recip()));
        }
    }
}
