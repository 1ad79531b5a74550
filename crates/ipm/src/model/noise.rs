//! Rounding noise is no constraint.
//!
//! The imaginary part of a complex equation that is real but for rounding is a row such as
//! `1e-17 x = 0`. Natural units would scale it up and enforce it. So before they are found, a number is
//! taken for zero if it is a few ε both absolutely and beside its neighbours. To drop an honest
//! constraint is worse than to keep a false one, so whatever is in doubt stays.

use super::{Domain, Interval, Shape};
use crate::cones::registry::matrix_layout;
use crate::linalg::sparse::CsrMatrix;
use crate::{Model, Real};
use symcone_numeric::vector::largest;

/// The largest coefficient that may be noise. A femtofarad, 4.5 ε, is above it. Data is computed in
/// doubles even where it is solved in more, so rows are judged by their ε.
const COEFFICIENT_NOISE: f64 = 4.0 * f64::EPSILON;

/// The largest side of such a row, which is the sum of several noisy terms.
const SIDE_NOISE: f64 = 16.0 * f64::EPSILON;

/// The largest side of a row without coefficients. That has no honest reading, so it is given more room.
const EMPTY_SIDE_NOISE: f64 = 1024.0 * f64::EPSILON;

/// Coefficients below this are far smaller than rounding errors are. With a side to match they are
/// physical constants, such as Boltzmann's or Planck's.
const BELOW_NOISE: f64 = 1e-5 * f64::EPSILON;

/// The largest side of an honest equation that may be noise, in ε of the model's own scalar.
const CONSTANT_EPSILONS: f64 = 4.0;

fn size<T: Real>(value: T) -> f64 {
    value.to_f64().abs()
}

/// Whether a size is within `noise` both absolutely and beside its neighbour.
fn is_noise(size: f64, noise: f64, neighbour: f64) -> bool {
    size <= noise * neighbour.min(1.0)
}

impl<T: Real> Model<T> {
    /// The model with its rows of noise emptied and its constants of noise zero, and how many there
    /// were of both. None if there are none.
    pub(crate) fn without_noise(&self) -> Option<(Self, usize)> {
        let (rows, constants) = (self.noise_rows(), self.noise_constants());
        if rows.is_empty() && constants.is_empty() {
            return None;
        }
        let (mut cleaned, mut count) = (self.clone(), 0);
        let is_dropped = |i: usize| rows.binary_search(&i).is_ok();
        for (range, domain) in self.rows.groups(None) {
            let i = range.start;
            if let Domain::Interval(stated) = domain
                && (is_dropped(i) || constants.binary_search(&i).is_ok())
            {
                cleaned.h[i] = stated.clamp(self.h[i]);
                count += 1;
            }
        }
        let kept = || (0..self.h.len()).filter(|&i| !is_dropped(i));
        let entries = |i| self.g.entries(i).map(move |(j, value)| (i, j, value));
        cleaned.g = CsrMatrix::from_entries(self.h.len(), || kept().flat_map(entries));
        Some((cleaned, count))
    }

    /// Each scalar row, with the bounds on its `Gx`.
    fn scalar_rows(&self) -> impl Iterator<Item = (usize, Interval<T>)> {
        self.row_groups().filter_map(|(range, domain)| match domain {
            Domain::Interval(bounds) => Some((range.start, bounds)),
            Domain::Cone(_) => None,
        })
    }

    /// The rows that are all noise: each coefficient beside the largest on the same variable or cone,
    /// and the side beside the model's largest constant.
    fn noise_rows(&self) -> Vec<usize> {
        let is_suspect = |&(i, bounds): &(usize, Interval<T>)| {
            let (values, side) = (self.g.row(i).1, size(bounds.size()));
            if values.is_empty() {
                return bounds.clamp(T::zero()) != T::zero() && bounds.lower <= bounds.upper;
            }
            // An inequality with a side is a limit that someone has set.
            let (has_no_side, is_rounding) = (side == 0.0, size(largest(values)) > BELOW_NOISE);
            values.iter().all(|&value| size(value) <= COEFFICIENT_NOISE)
                && if bounds.is_point() { has_no_side || is_rounding } else { has_no_side && is_rounding }
        };
        let suspects: Vec<_> = self.scalar_rows().filter(is_suspect).collect();
        if suspects.is_empty() {
            return Vec::new();
        }
        let group_of = self.columns.group_numbers();
        let mut neighbours = vec![0f64; self.columns.group_count()];
        for (_, j, value) in self.g.triplets() {
            let neighbour = &mut neighbours[group_of[j] as usize];
            *neighbour = neighbour.max(size(value));
        }
        let constant = self.largest_constant();
        let is_all_noise = |&(i, bounds): &(usize, Interval<T>)| {
            let side_noise = if self.g.row(i).0.is_empty() { EMPTY_SIDE_NOISE } else { SIDE_NOISE };
            let is_small =
                |(j, value)| is_noise(size(value), COEFFICIENT_NOISE, neighbours[group_of[j] as usize]);
            is_noise(size(bounds.clamp(T::zero())), side_noise, constant) && self.g.entries(i).all(is_small)
        };
        suspects.into_iter().filter(is_all_noise).map(|suspect| suspect.0).collect()
    }

    /// Among the bounds, the sides and the constants of cones.
    fn largest_constant(&self) -> f64 {
        let bounds = self.variable_groups().chain(self.row_groups()).map(|(_, domain)| match domain {
            Domain::Interval(bounds) => bounds.size(),
            Domain::Cone(_) => T::zero(),
        });
        size(bounds.fold(largest(&self.h), T::max))
    }

    /// The equations whose side is below the rounding error of one of their terms. A small constant
    /// elsewhere is never noise: in an inequality it is a margin, and in a cone it may be a unit.
    fn noise_constants(&self) -> Vec<usize> {
        let noise = CONSTANT_EPSILONS * T::EPSILON;
        let sides = self.equation_sides().filter(|&(_, side)| side > 0.0 && side <= noise);
        let suspects: Vec<_> = sides.collect();
        if suspects.is_empty() {
            return Vec::new();
        }
        let sizes = self.variable_sizes();
        let is_negligible = |&(i, side): &(usize, f64)| {
            self.g.entries(i).any(|(j, value)| is_noise(side, noise, size(value) * sizes[j]))
        };
        suspects.into_iter().filter(is_negligible).map(|suspect| suspect.0).collect()
    }

    fn equation_sides(&self) -> impl Iterator<Item = (usize, f64)> {
        self.scalar_rows().filter(|row| row.1.is_point()).map(|(i, bounds)| (i, size(bounds.lower)))
    }

    /// The size that the equations suggest for each variable, or zero. An entry off the diagonal of a
    /// semidefinite matrix has the geometric mean of the sizes of its two diagonal entries.
    fn variable_sizes(&self) -> Vec<f64> {
        let mut sizes = vec![0f64; self.c.len()];
        for (i, side) in self.equation_sides() {
            let (columns, values) = self.g.row(i);
            let coefficient = size(largest(values));
            if coefficient > COEFFICIENT_NOISE {
                columns.iter().for_each(|&j| sizes[j as usize] = sizes[j as usize].max(side / coefficient));
            }
        }
        let variables = self.variable_groups().map(|group| (group, false));
        for ((range, domain), is_row) in variables.chain(self.row_groups().map(|group| (group, true))) {
            let Domain::Cone(Shape::Symmetric(algebra)) = domain else { continue };
            let Some(layout) = matrix_layout(&**algebra) else { continue };
            // The variable that a coordinate is a multiple of.
            let variable = |at: usize| match is_row.then(|| self.g.row(range.start + at)) {
                None => Some((range.start + at, 1.0)),
                Some((&[j], &[value])) => Some((j as usize, size(value))),
                Some(_) => None,
            };
            let root = |k| variable(layout.index(k, k)).map_or(0.0, |(j, factor)| (factor * sizes[j]).sqrt());
            let roots: Vec<f64> = (0..layout.order).map(root).collect();
            for (at, (j, factor)) in (0..range.len()).filter_map(|at| Some((at, variable(at)?))) {
                let (row, column, _) = layout.entry(at);
                sizes[j] = sizes[j].max(roots[row] * roots[column] / factor);
            }
        }
        sizes
    }
}
