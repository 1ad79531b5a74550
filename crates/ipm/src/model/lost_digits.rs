//! Restores what rounding takes from a rotated cone that is stored as a Lorentz cone.
//!
//! Beside `t = 1e17` nothing is left of the one in `t ± 1`, and the dual fares no better. So the smaller
//! of `u` and `v` is known only to within the rounding of the larger, and within that it takes the value
//! that fits best. The point that results is verified like any other.

use super::claim::Claim;
use super::natural_units::NaturalUnits;
use super::{Model, Sides};
use crate::linalg::sparse::CsrMatrix;
use crate::{Point, Real};
use std::ops::Range;
use symcone_numeric::vector::{dot, zeros};

/// What a coordinate can lose, in units of ε times the larger.
const LOST_ULPS: f64 = 2.0;

/// A coordinate that has lost fewer ε of itself is left alone.
const HARMLESS_ULPS: f64 = 1e3;

type Cones = Sides<Vec<Range<usize>>>;

/// How far each coordinate of a freshly rotated point may be from the truth, if any has lost much.
pub(super) fn uncertainty<T: Real>(cones: &Cones, point: &Point<T>) -> Option<Point<T>> {
    let part = |cones: &[Range<usize>], values: &[T]| {
        let mut radii = zeros(values.len());
        for first in cones.iter().map(|range| range.start).filter(|&first| first < values.len()) {
            let (small, large) =
                if values[first] < values[first + 1] { (first, first + 1) } else { (first + 1, first) };
            if values[large] > T::of(HARMLESS_ULPS) * values[small] {
                radii[small] = T::of(LOST_ULPS * T::EPSILON) * values[large].abs();
            }
        }
        radii
    };
    let (x, z) = (part(&cones.variables, &point.x), part(&cones.variables, &point.z));
    let (slack, y) = (part(&cones.rows, &point.slack), part(&cones.rows, &point.y));
    let has_lost = [&x, &slack, &y, &z].into_iter().flatten().any(|&radius| radius > T::zero());
    has_lost.then_some(Point { x, slack, y, z })
}

fn lost<T: Real>(radii: &[T]) -> impl Iterator<Item = usize> {
    (0..radii.len()).filter(|&k| radii[k] > T::zero())
}

fn toward<T: Real>(target: T, value: T, radius: T) -> T {
    if target.is_finite() { target.max(value - radius).min(value + radius) } else { value }
}

/// `x` or `y`, with the equations `matrixᵀ values = sides` in these units.
struct Unknowns<'a, T> {
    cones: &'a [Range<usize>],
    radii: &'a [T],
    matrix: &'a CsrMatrix<T>,
    sides: Vec<T>,
    units: Vec<f64>,
}

impl<T: Real> Unknowns<'_, T> {
    /// Each lost coordinate goes to the boundary of its cone, and from there inward if its equations ask for it.
    fn restore(mut self, values: &mut [T]) {
        let given = values.to_vec();
        for range in self.cones {
            let (first, rest) = (range.start, &given[range.start + 2..range.end]);
            for (small, large) in [(first, first + 1), (first + 1, first)] {
                values[small] =
                    toward(dot(rest, rest) / (given[large] + given[large]), given[small], self.radii[small]);
            }
        }
        self.matrix.subtract_transposed(values, &mut self.sides);
        for k in lost(self.radii) {
            let (mut along, mut length) = (T::zero(), T::zero());
            for (i, coefficient) in self.matrix.entries(k) {
                let weighted = coefficient / T::of(self.units[i] * self.units[i]);
                (along, length) = (along + weighted * self.sides[i], length + weighted * coefficient);
            }
            let step = toward(values[k] + along / length, given[k], self.radii[k]) - values[k];
            if step > T::zero() && length > T::zero() {
                values[k] += step;
                self.matrix.entries(k).for_each(|(i, coefficient)| self.sides[i] -= step * coefficient);
            }
        }
    }
}

pub(super) fn restore<T: Real>(
    model: &Model<T>,
    units: &NaturalUnits,
    cones: &Cones,
    (point, claim): (&mut Point<T>, Claim),
    radii: &Point<T>,
) {
    let constant = |i: usize| model.h[i] * claim.weight();
    if lost(&radii.x).next().is_some() {
        let matrix = &model.g.transposed(model.h.len(), model.c.len());
        let sides = point.slack.iter().enumerate().map(|(i, &slack)| slack - constant(i)).collect();
        let units = model.rows.group_numbers().into_iter().map(|group| units.rows[group as usize]).collect();
        Unknowns { cones: &cones.variables, radii: &radii.x, matrix, sides, units }.restore(&mut point.x);
    }
    if lost(&radii.y).next().is_some() {
        let sides = model.gradient(&point.x, claim).into_iter().zip(&point.z).map(|(c, &z)| c - z).collect();
        let unit = |group: u32| units.objective / units.variables[group as usize];
        let units = model.columns.group_numbers().into_iter().map(unit).collect();
        Unknowns { cones: &cones.rows, radii: &radii.y, matrix: &model.g, sides, units }
            .restore(&mut point.y);
    }
    for i in lost(&radii.slack) {
        point.slack[i] = toward(model.g.row_dot(i, &point.x) + constant(i), point.slack[i], radii.slack[i]);
    }
    if lost(&radii.z).next().is_some() {
        let costs = model.reduced_costs(&point.x, &point.y, claim);
        lost(&radii.z).for_each(|j| point.z[j] = toward(costs[j], point.z[j], radii.z[j]));
    }
}
