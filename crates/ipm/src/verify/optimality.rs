//! How nearly a point is optimal: its violations, and a bound on the error of its objective.

use super::violations::{Gauge, Sum, dual_objective, primal_objective};
use super::{Assessment, Doubt, worst};
use crate::linalg::Pair;
use crate::model::Domain;
use crate::model::claim::Claim;
use crate::{Model, Point, Real};
use symcone_numeric::parallel;
use symcone_numeric::vector::dot;

/// The bound on the objective's error may be this many tolerances. It adds up absolute values, and so
/// overstates the error by about as much.
const OBJECTIVE_SLACK: f64 = 10.0;

/// With the rounding of the point's own digits, it may be this many. That part no solver can remove, and it
/// is large in an ill-conditioned fit, whose objective is right nonetheless.
const ROUNDING_SLACK: f64 = 300.0;

/// An objective that is this share of its terms, or of its natural unit, has lost the rest to
/// cancellation, and its error counts against that share.
const CANCELLATION: f64 = 1e-4;

/// An objective within so many of its error bounds of zero may be zero.
const ZERO_WITHIN: f64 = 2.0;

/// Far out in a cone, a tiny violation can stand for a large one: `[x 1; 1 0]` is never semidefinite, but
/// within `1/x` of it. So the violation times the distance counts to this power, which at the default
/// tolerance keeps it below a hundredth.
const LEVERAGE_POWER: i32 = 4;

/// From so many coordinates on, the two halves are measured side by side.
const LEAST_SHARED_SIZE: usize = 20_000;

/// A bound on the error of the objective, and what it can be measured against.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ObjectiveBound {
    error: f64,
    /// `|primal| + |dual|`.
    size: f64,
    /// What takes the place of a smaller objective: one, or the natural unit if that is less.
    floor: f64,
    /// What is left of its terms if they cancel.
    cancelled: f64,
    /// Whether the bound reaches to zero.
    pub may_be_zero: bool,
}

impl ObjectiveBound {
    /// The bound over the objective, with no allowance for cancellation or for an optimum of zero.
    pub fn strict(&self) -> f64 {
        self.error / (self.size + self.floor)
    }

    /// The least tolerance that it would meet with only this share of the floor, and no allowance for zero.
    pub fn with_floor(&self, share: f64) -> f64 {
        self.error
            / (self.size + self.cancelled.max(share * self.floor)).max(f64::MIN_POSITIVE)
            / OBJECTIVE_SLACK
    }
}

/// The most that the gap of a model with this unit of the objective is ever divided by.
pub(crate) fn widest_gap_denominator(unit: f64, objectives: Pair<f64>) -> f64 {
    objectives.primal.abs() + objectives.dual.abs() + 1f64.clamp(CANCELLATION * unit, unit)
}

fn complementarity<T: Real>(model: &Model<T>, point: &Point<T>) -> T {
    let product = |domain: Domain<T>, scalar: &dyn Fn() -> T, values: &[T], duals: &[T]| match domain {
        Domain::Cone(_) => dot(values, duals),
        Domain::Interval(bounds) => match bounds.cheap_end(duals[0]) {
            end if end.is_finite() && !bounds.is_point() => duals[0] * (bounds.clamp(scalar()) - end),
            _ => T::zero(),
        },
    };
    let variables = model.variable_groups().map(|(range, domain)| {
        product(domain, &|| point.x[range.start], &point.x[range.clone()], &point.z[range.clone()])
    });
    let rows = model.row_groups().map(|(range, domain)| {
        let scalar = || model.g.row_dot(range.start, &point.x);
        product(domain, &scalar, &point.slack[range.clone()], &point.y[range.clone()])
    });
    variables.chain(rows).fold(T::zero(), |sum, product| sum + product)
}

/// Of the minimized problem, without the constant. The dual loses the `½xᵀPx` that the primal gains.
fn objectives<T: Real>(model: &Model<T>, point: &Point<T>) -> Pair<Sum<T>> {
    let (mut primal, mut dual) = (primal_objective(model, &point.x), dual_objective(model, point));
    let term = T::of(0.5) * model.p.at(&point.x);
    primal.add(term);
    dual.add(-term);
    Pair { primal, dual }
}

pub(super) fn assess<T: Real>(gauge: &Gauge<T>, point: &Point<T>) -> Assessment<T> {
    let (model, unit) = (gauge.model, gauge.units.objective);
    let Pair { primal: primal_sum, dual: dual_sum } = objectives(model, point);
    let growth = (primal_sum.value.abs().min(dual_sum.value.abs()).to_f64() / unit).max(1.0);
    let at = gauge.measured(point, Claim::Solution, growth);
    let (primal, dual) = parallel::join(
        point.x.len() + point.y.len() > LEAST_SHARED_SIZE,
        || gauge.primal_violations(&at),
        || gauge.dual_violations(&at),
    );

    let [p, d] = [primal_sum, dual_sum].map(|sum| model.sign() * sum.value + model.c0);
    let size = p.to_f64().abs() + d.to_f64().abs();
    let (gap, products) =
        ((primal_sum.value - dual_sum.value).to_f64(), complementarity(model, point).to_f64());
    // The point solves a problem that differs by its residuals, and whose optimum differs by their effect.
    let bound = worst([gap.abs() + primal.effect.whole + dual.effect.whole]);
    let bound_beyond_rounding = gap.abs() + primal.effect.beyond_rounding + dual.effect.beyond_rounding;
    let may_be_zero = size <= ZERO_WITHIN * (bound + products.abs());
    let has_objective = model.c.iter().any(|&c| c != T::zero()) || !model.p.is_zero();
    let objective = ObjectiveBound {
        error: if has_objective { bound } else { 0.0 },
        size,
        floor: unit.min(1.0),
        cancelled: CANCELLATION * unit.min(primal_sum.terms),
        may_be_zero,
    };
    let denominator = match may_be_zero {
        true => widest_gap_denominator(unit, Pair { primal: p, dual: d }.map(T::to_f64)),
        false => size + objective.floor.max(objective.cancelled),
    };

    let ([err1, err2], [err3, err4]) = (primal.plain.both(), dual.plain.both());
    Assessment {
        primal_objective: Some(p),
        dual_objective: Some(d),
        errors: [err1, err2, err3, err4, gap / (1.0 + size), products / (1.0 + size)],
        error: worst([
            primal.natural.largest(),
            dual.natural.largest(),
            primal.leverage().powi(LEVERAGE_POWER),
            gap.abs() / denominator,
            products.abs() / denominator,
            objective.error.min(bound_beyond_rounding) / denominator / OBJECTIVE_SLACK,
            objective.error / denominator / ROUNDING_SLACK,
        ]),
        doubt: Doubt::Solution(objective),
    }
}
