//! The rows on an admissible subspace, and the way back for their duals.
//!
//! There many rows vanish or coincide. Duals `ŷ` of those that are left give `Aᵀŷ` only up to a part outside
//! the subspace. The shortest `y` with the same part inside has none: it lies in the image of the subspace
//! under `A`, which `Aᵀ` takes back into it. So rows that coincide share their dual.

use super::dependent_rows::DependentRows;
use super::partition::Partition;
use super::{noise_floor, product, times, transposed_times};
use crate::Real;
use crate::linalg::sparse::CsrMatrix;
use crate::presolve::EquationForm;
use symcone_numeric::vector::{combination, largest, noise, norm, zeros};

/// The rows at unit length, without their noise.
pub(super) struct UnitRows<T> {
    pub a: CsrMatrix<T>,
    pub b: Vec<T>,
    lengths: Vec<T>,
}

impl<T: Real> UnitRows<T> {
    pub fn new(problem: &EquationForm<T>) -> Self {
        let length =
            |i| Some(norm(problem.a.row(i).1)).filter(|&length| length > T::zero()).unwrap_or(T::one());
        let lengths: Vec<T> = (0..problem.b.len()).map(length).collect();
        let (mut a, mut row) = (CsrMatrix::with_capacity(lengths.len(), problem.a.count()), Vec::new());
        for (i, &length) in lengths.iter().enumerate() {
            let floor = noise_floor(problem.a.row(i).1);
            row.clear();
            row.extend(
                problem
                    .a
                    .entries(i)
                    .filter(|entry| entry.1.abs() > floor)
                    .map(|(j, value)| (j, value / length)),
            );
            a.push_row(&mut row);
        }
        let mut b: Vec<T> = problem.b.iter().zip(&lengths).map(|(&b, &length)| b / length).collect();
        let floor = noise_floor(&b);
        b.iter_mut().filter(|b| b.abs() <= floor).for_each(|b| *b = T::zero());
        Self { a, b, lengths }
    }
}

/// What is left of a row of unit length, or of its right-hand side, is nothing below this: half the digits.
/// Symmetry that is broken within the tolerance leaves far less.
pub(super) fn negligible<T: Real>() -> T {
    T::of(T::EPSILON.sqrt())
}

pub(super) struct Rows<T: Real> {
    lengths: Vec<T>,
    /// Orthonormal combinations of the unit rows, one for each set that is parallel on the subspace.
    merging: CsrMatrix<T>,
    dependent: DependentRows<T>,
}

impl<T: Real> Rows<T> {
    /// With the new rows in terms of the subspace's basis, and their right-hand sides. None if those
    /// contradict each other.
    pub fn new(unit: UnitRows<T>, basis: &CsrMatrix<T>, dim: usize) -> Option<(Self, CsrMatrix<T>, Vec<T>)> {
        let restricted = product(&unit.a, basis, dim);
        let merging = merging(&restricted, dim);
        let b = times(&merging, &unit.b);
        let lost = combination(T::one(), &unit.b, -T::one(), &transposed_times(&merging, &b, unit.b.len()));
        if largest(&lost) > negligible::<T>() * largest(&b) {
            return None;
        }
        let merged = product(&merging, &restricted, dim);
        let dependent = DependentRows::find(&merged, &b, dim)?;
        let mut a = CsrMatrix::default();
        dependent.kept.iter().for_each(|&i| a.push_row(&mut merged.entries(i).collect::<Vec<_>>()));
        let b = dependent.kept.iter().map(|&i| b[i]).collect();
        Some((Self { lengths: unit.lengths, merging, dependent }, a, b))
    }

    /// The old duals for the new.
    pub fn restore(&self, y: &[T]) -> Vec<T> {
        let unit = transposed_times(&self.merging, &self.dependent.shortest(y), self.lengths.len());
        unit.iter().zip(&self.lengths).map(|(&y, &length)| y / length).collect()
    }

    /// The new duals for the old.
    pub fn convert(&self, y: &[T]) -> Vec<T> {
        let unit: Vec<T> = y.iter().zip(&self.lengths).map(|(&y, &length)| y * length).collect();
        self.dependent.gathered(times(&self.merging, &unit))
    }
}

/// Rows are parallel if at unit length they agree, up to one sign, on two random vectors.
fn merging<T: Real>(a: &CsrMatrix<T>, dim: usize) -> CsrMatrix<T> {
    let lengths: Vec<T> = (0..a.rows()).map(|i| norm(a.row(i).1)).collect();
    let (mut parallel, ones) = (Partition::zero(lengths.iter().map(|_| 0)), vec![T::one(); a.rows()]);
    for seed in 0..2 {
        let mut values = times(a, &noise(seed).take(dim).collect::<Vec<T>>());
        for (value, &length) in values.iter_mut().zip(&lengths) {
            *value = if length > negligible() { *value / length } else { T::zero() };
        }
        parallel.split_rounded(&values, &ones);
    }
    parallel.finish();
    let members =
        || (0..a.rows()).filter(|&i| parallel.signs[i] != 0).map(|i| (parallel.classes[i] as usize, i));
    let mut squares = zeros::<T>(parallel.sizes.len());
    members().for_each(|(class, i)| squares[class] += lengths[i] * lengths[i]);
    let weights: Vec<T> = squares.iter().map(|square| square.sqrt().recip()).collect();
    CsrMatrix::from_entries(weights.len(), || {
        members().map(|(class, i)| (class, i, lengths[i] * parallel.value(i, &weights)))
    })
}
