//! Whether a quadratic form is convex, and its root.
//!
//! Both factor it in its own units, those in which its diagonal is one, so the user's do not matter.

use super::QuadraticForm;
use super::ldl::simplicial::Simplicial;
use super::ldl::{Factorization, Merging, Ordering, Precision, Structure, factorization};
use super::sparse::{CsrMatrix, Lists};
use crate::{Error, Real, memory};

/// An eigenvalue down to minus this, in the form's own units, is put down to the rounding of its data.
/// Maros and Mészáros's VALUES, which is given to six digits, has one of −1.3e-5.
const CONVEXITY_TOLERANCE: f64 = 2e-5;

/// A pivot within so many ε of zero is rounding error.
const PIVOT_EPSILONS: f64 = 8.0;

/// A shift of the diagonal that leaves a pivot too small grows by this factor.
const SHIFT_GROWTH: f64 = 16.0;

/// A row of a root that adds less than so many ε to the form stands for its null space.
const NULL_EPSILONS: f64 = 4096.0;

/// The numbers to reserve for each entry of the factor, with its indices.
const STORAGE_PER_ENTRY: f64 = 3.0;

/// The coupled variables of a form, in their own units and in an order for elimination.
struct Coupled<T> {
    variables: Vec<usize>,
    /// The root of each one's diagonal entry.
    roots: Vec<T>,
    matrix: QuadraticForm<T>,
}

impl<T: Real> Coupled<T> {
    fn of(form: &QuadraticForm<T>) -> Self {
        let variables: Vec<usize> = (0..form.order()).filter(|&j| form.couples(j)).collect();
        let roots: Vec<T> = variables.iter().map(|&j| form.diagonal(j).sqrt()).collect();
        let matrix = form.mapped(|j| variables.binary_search(&j).ok().map(|k| (k, roots[k].recip())));
        Self { variables, roots, matrix }
    }

    fn is_diagonally_dominant(&self) -> bool {
        let sum = |k: usize| self.matrix.entries(k).map(|entry| entry.1.to_f64().abs()).sum::<f64>();
        (0..self.variables.len()).all(|k| sum(k) <= 2.0 + CONVEXITY_TOLERANCE)
    }

    fn analyse(&self) -> Result<(Lists<u32>, Ordering), Error> {
        let mut graph = Lists::default();
        for k in 0..self.variables.len() {
            graph.add(self.matrix.entries(k).filter(|entry| entry.0 != k).map(|entry| entry.0 as u32));
        }
        let ordering = Ordering::new(&graph);
        let bytes = STORAGE_PER_ENTRY * ordering.entries * size_of::<T>() as f64;
        memory::reserve(bytes, || format!("the factor of a quadratic term in {} variables", graph.len()))?;
        Ok((graph, ordering))
    }

    /// Whether it is positive definite with this added to its diagonal.
    fn factors(&self, shift: f64, structure: &Structure, factor: &mut dyn Factorization<T>) -> bool {
        let (values, order) = (factor.cleared(structure), self.variables.len());
        self.matrix.couplings().for_each(|(i, j, value)| values[structure.position(i, j)] = value);
        (0..order).for_each(|k| values[structure.position(k, k)] = T::one() + T::of(shift));
        factor.factor(structure, &vec![T::of(PIVOT_EPSILONS * T::EPSILON); order], Precision::Full) == 0
    }
}

impl<T: Real> QuadraticForm<T> {
    /// Whether it is positive semidefinite, within the tolerance.
    pub fn is_convex(&self) -> Result<bool, Error> {
        if !self.support().all(|j| self.diagonal(j) > T::zero()) {
            return Ok(false);
        }
        let coupled = Coupled::of(self);
        if coupled.is_diagonally_dominant() {
            return Ok(true);
        }
        let (graph, ordering) = coupled.analyse()?;
        let structure = Structure::new(&graph, &ordering, 1);
        Ok(coupled.factors(CONVEXITY_TOLERANCE, &structure, &mut *factorization(&structure)))
    }

    /// A sparse `R` with `RᵀR = P`, for a convex form.
    ///
    /// Without pivoting a singular matrix has no stable factor, so it is first shifted as little as will do.
    pub fn root(&self) -> Result<CsrMatrix<T>, Error> {
        let mut root = CsrMatrix::default();
        for j in self.support().filter(|&j| !self.couples(j)) {
            root.push_row(&mut [(j, self.diagonal(j).sqrt())]);
        }
        let coupled = Coupled::of(self);
        if coupled.variables.is_empty() {
            return Ok(root);
        }
        let (graph, ordering) = coupled.analyse()?;
        let structure = Structure::with_merging(&graph, &ordering, 1, Merging::None);
        let (mut factor, mut shift) = (Simplicial::new(&structure), 0.0);
        while !coupled.factors(shift, &structure, &mut factor) && shift < CONVEXITY_TOLERANCE {
            shift = (SHIFT_GROWTH * shift.max(T::EPSILON)).min(CONVEXITY_TOLERANCE);
        }
        let vertices = super::ordering::inverse(&structure.places);
        for place in 0..vertices.len() {
            let (pivot, below) = factor.column(&structure, place);
            let column: Vec<_> = std::iter::once((place, T::one())).chain(below).collect();
            let squares: f64 = column.iter().map(|entry| entry.1.to_f64().powi(2)).sum();
            if pivot.to_f64() * squares > NULL_EPSILONS * T::EPSILON {
                let entry = |(place, value): (usize, T)| {
                    let k = vertices[place] as usize;
                    (coupled.variables[k], pivot.sqrt() * value * coupled.roots[k])
                };
                root.push_row(&mut column.into_iter().map(entry).collect::<Vec<_>>());
            }
        }
        Ok(root)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;
    use symcone_numeric::vector::noise;

    fn form(matrix: &DMatrix<f64>) -> QuadraticForm<f64> {
        let n = matrix.nrows();
        QuadraticForm::from_entries(|| (0..n * n).map(|k| (k / n, k % n, matrix[(k / n, k % n)])))
    }

    #[test]
    fn a_root_has_about_the_rank_and_the_square_of_its_form_in_any_units() {
        let units = DMatrix::from_fn(12, 12, |i, j| if i == j { 100f64.powi(i as i32 - 6) } else { 0.0 });
        for rank in [1, 5, 12] {
            let factor = DMatrix::from_iterator(rank, 12, noise::<f64>(rank as u64).take(12 * rank)) * &units;
            let matrix = factor.transpose() * factor;
            assert_eq!(form(&matrix).is_convex(), Ok(true));
            let root = form(&matrix).root().unwrap();
            // Without pivoting, the shift can grow too large to drop in the first row past the rank.
            assert!((rank..=rank + 1).contains(&root.rows()));
            let mut dense = DMatrix::zeros(root.rows(), 12);
            root.triplets().for_each(|(i, j, value)| dense[(i, j)] = value);
            let inverse = units.map(|unit| if unit > 0.0 { unit.recip() } else { 0.0 });
            assert!((&inverse * (dense.transpose() * dense - &matrix) * &inverse).amax() < 1e-11);

            let dented = &matrix - 0.1 * &units * &units;
            assert!(rank == 12 || form(&dented).is_convex() == Ok(false));
        }
    }
}
