//! The natural units of a model with a quadratic objective.
//!
//! For an objective of size `f`, the term `½Pⱼⱼxⱼ²` acts as a cost of `√(Pⱼⱼ f)`. The larger of that and
//! `cⱼ` goes into the linear fit, so a weak term or a tiny cost distorts nothing, and `f` is sought for
//! which the fit gives `f` again.

use super::Model;
use super::natural_units::{NaturalUnits, power_of_two};
use crate::Real;

/// The search ends after so many fits, or when `f` moves by less than so many powers of two.
const MOST_FITS: usize = 6;
const SETTLED: f64 = 3.0;

/// What sets the size of the variables in the objective.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Anchor {
    RightHandSide,
    Bounds,
    #[default]
    Nothing,
}

/// The groups that some chain of coefficients connects with the objective.
#[derive(Default)]
pub(super) struct Ties {
    pub variables: Vec<bool>,
    pub rows: Vec<bool>,
    pub anchor: Anchor,
}

fn tied_fit<T: Real>(model: &Model<T>, costs: impl Iterator<Item = f64>) -> (NaturalUnits, Ties) {
    let mut ties = Ties::default();
    (NaturalUnits::fit(model, costs, Some(&mut ties)), ties)
}

/// `log₂` of the objective at which the curvature halts the gain from the costs: `c²/P` for one variable.
/// Small costs say little, so it is the upper quartile.
fn turning_point<T: Real>(model: &Model<T>, costs: &[f64], curvatures: &[f64]) -> Option<f64> {
    let (units, ties) = tied_fit(model, costs.iter().copied());
    let curved = (0..costs.len()).filter(|&j| ties.variables[j] && curvatures[j] > 0.0);
    let log = |j: usize| 2.0 * (units.objective.log2() - units.variables[j].log2()) - curvatures[j].log2();
    let mut logs: Vec<f64> = curved.map(log).collect();
    logs.sort_unstable_by(f64::total_cmp);
    logs.get(logs.len() * 3 / 4).copied()
}

/// `costs` has the largest of each group.
pub(super) fn fit<T: Real>(model: &Model<T>, costs: Vec<f64>) -> NaturalUnits {
    let curvature =
        |range: std::ops::Range<usize>| range.map(|j| model.p.diagonal(j).to_f64()).fold(0.0, f64::max);
    let curvatures: Vec<f64> = model.variable_groups().map(|(range, _)| curvature(range)).collect();
    let count = costs.iter().zip(&curvatures).filter(|(c, p)| **c > 0.0 || **p > 0.0).count();
    let (mut log, mut turning, mut fits) = (0f64, None, 0);
    loop {
        let root = (0.5 * log).exp2();
        let slopes = || curvatures.iter().map(|p| p.sqrt() * root).zip(&costs);
        let (mut units, ties) = tied_fit(model, slopes().map(|(slope, &cost)| slope.max(cost)));
        let fitted = units.objective.log2();
        // Newton's step: the fitted logarithm rises by half of the share of the quadratic costs.
        let share = slopes().filter(|&(slope, &cost)| slope > cost).count() as f64 / count.max(1) as f64;
        let anchored = log + (fitted - log) / (1.0 - 0.5 * share);

        // Without a right-hand side the solution is no further out than where the objective turns, unless
        // most variables are linear and run to their bounds.
        let is_linear = || 2 * curvatures.iter().filter(|&&p| p > 0.0).count() < count;
        let turning = match ties.anchor {
            Anchor::RightHandSide => None,
            Anchor::Bounds if is_linear() => None,
            _ => *turning.get_or_insert_with(|| turning_point(model, &costs, &curvatures)),
        };
        let turning = turning.filter(|&turning| turning < anchored || ties.anchor == Anchor::Nothing);
        let next = turning.unwrap_or(if ties.anchor == Anchor::Nothing { log } else { anchored });
        let is_shape_final = costs.iter().all(|&cost| cost == 0.0) && next == anchored;
        fits += 1;
        if (next - log).abs() < SETTLED || is_shape_final || fits == MOST_FITS {
            if next != anchored {
                let factor = power_of_two(next - fitted);
                let all = units
                    .variables
                    .iter_mut()
                    .zip(ties.variables)
                    .chain(units.rows.iter_mut().zip(ties.rows));
                all.filter(|unit| unit.1).for_each(|(unit, _)| *unit *= factor);
            }
            return NaturalUnits { objective: power_of_two(next), ..units };
        }
        log = next;
    }
}
