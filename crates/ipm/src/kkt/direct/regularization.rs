//! Static regularization: shifts of the diagonal that make the matrix quasi-definite, so that it can be
//! factored in any order. Refinement takes their effect out again.
//!
//! Each pivot also gets a floor. The factorization replaces a pivot that falls short of it.

use super::assembly::Assembly;
use super::formulation::Formulation;
use crate::Real;
use crate::linalg::ldl::{Precision, Structure};
use crate::linalg::sparse::CsrMatrix;

use symcone_numeric::vector::zeros;

/// After a failed direction, the relative shift grows by this factor,
const GROWTH: f64 = 10.0;

/// while it stays below this multiple of the rounding error.
const MOST_MULTIPLE: f64 = 1e9;

/// A pivot that may have no size of its own is shifted by this times the root of the relative shift `ε`.
/// A shift `δ` makes an error of `δ`, and dividing by it one of `ε/δ`; the root balances the two.
const ABSOLUTE_SHIFT: f64 = 0.1;

/// A row's relative shift is taken of its diagonal plus this. Where all the columns of dependent rows
/// vanish, a purely relative shift would let `y` run off along them. Without it, a hard seed of the test
/// `invariance::without_presolve` misses the tolerance, and SDPLIB's hinf12 takes twice the iterations.
const LEAST_DIAGONAL: f64 = 1e-4;

/// In exact arithmetic a pivot is no smaller than its shift. Below this share of that, it is rounding error.
const FLOOR_SHARE: f64 = 0.5;

pub(super) struct Regularization<T> {
    /// The relative shift, in roundings.
    multiple: f64,
    /// The core rows that the border may leave with no pivot of their own.
    touches_border: Vec<bool>,
    floors: Vec<T>,
}

impl<T: Real> Regularization<T> {
    pub fn new(formulation: &Formulation, transposed: &CsrMatrix<T>) -> Self {
        let mut touches_border = vec![false; formulation.core];
        for &j in &formulation.border {
            transposed.entries(j as usize).for_each(|(i, _)| touches_border[i] = true);
        }
        for expanded in formulation.expanded_cones.iter().filter(|expanded| !expanded.cone.has_diagonal) {
            expanded.rows.iter().for_each(|&i| touches_border[i as usize] = true);
        }
        Self { multiple: 1.0, touches_border, floors: zeros(formulation.order) }
    }

    pub fn reset(&mut self) {
        self.multiple = 1.0;
    }

    /// Returns false if it is now too large to be of use.
    pub fn increase(&mut self) -> bool {
        self.multiple *= GROWTH;
        self.multiple < MOST_MULTIPLE
    }

    /// Shifts the diagonal of an assembled matrix, and returns the floors in the order of the factor.
    pub fn apply(
        &mut self,
        assembly: &Assembly<T>,
        structure: &Structure,
        precision: Precision,
        values: &mut [T],
    ) -> &[T] {
        let rounding = if precision == Precision::Single { f64::from(f32::EPSILON) } else { T::EPSILON };
        let relative = T::of(self.multiple * rounding);
        let absolute = T::of(ABSOLUTE_SHIFT * (self.multiple * T::EPSILON).sqrt());
        let Formulation { core, explicit, ref border, .. } = assembly.formulation;
        let mut signs = assembly.update_pivot_signs();
        for (vertex, (&position, &place)) in
            assembly.diagonal_positions.iter().zip(&structure.places).enumerate()
        {
            let diagonal = values[position];
            let (shift, least_pivot) = if vertex < core {
                let may_vanish = self.touches_border[vertex] || !(diagonal > T::zero());
                let shift = relative * (diagonal + T::of(LEAST_DIAGONAL))
                    + if may_vanish { absolute } else { T::zero() };
                (shift, shift)
            } else if vertex < core + explicit {
                (relative * diagonal - absolute, relative * diagonal - absolute)
            } else if vertex < core + border.len() {
                // A cone's column has the diagonal `−1/h`, which needs no shift.
                (T::zero(), diagonal)
            } else {
                let shift = relative * signs.next().unwrap_or(T::one());
                (shift, shift)
            };
            values[position] += shift;
            self.floors[place as usize] = least_pivot * T::of(FLOOR_SHARE);
        }
        &self.floors
    }
}
