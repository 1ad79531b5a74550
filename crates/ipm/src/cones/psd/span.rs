//! A block whose `S` is dense, though its constraints are sparse but for one of rank one.
//!
//! Once the dual is feasible, its directions are combinations of the constraints and of `S` itself.
//! A product with one then costs no more than with a sparse matrix.

use super::sparse_dual::{RankOne, SparseDual};
use crate::Real;
use crate::cones::Multiple;
use jordan::Field;
use num_traits::Zero;
use symcone_numeric::vector::{norm, update};

/// A matrix is in the span if no more of it is left over than so many roundings.
const SPAN_ROUNDINGS: f64 = 1000.0;

pub(super) struct Span<F: Field> {
    /// The coordinates of the constraint of rank one; zero if there is none.
    full: Vec<F::Re>,
    /// Its largest coordinate outside the pattern.
    witness: Option<usize>,
    rest: Vec<F::Re>,
    /// Whether a matrix was outside the span at this point. The later ones will be too.
    pub has_missed: bool,
}

impl<F: Field> Span<F> {
    pub fn new(sparse: &mut SparseDual<F>, full: Vec<F::Re>, factors: Option<RankOne<F>>) -> Self {
        let mut rest = full.clone();
        sparse.erase(&mut rest);
        let size = |&at: &usize| rest[at].to_f64().abs().to_bits();
        let witness = (0..rest.len()).max_by_key(size).filter(|&at| !rest[at].is_zero());
        sparse.rank_one = factors.map(|factors| (factors, F::zero()));
        Self { rest, full, witness, has_missed: false }
    }

    /// Loads `z − less` into the pattern, if it is in the span up to rounding.
    pub fn load(&mut self, sparse: &mut SparseDual<F>, z: &[F::Re], less: Multiple<F::Re>) -> bool {
        if self.has_missed {
            return false;
        }
        let (factor, other) = (less.factor, less.vector);
        let weight = self.witness.map_or(Zero::zero(), |at| (z[at] - factor * other[at]) / self.full[at]);
        update(&mut self.rest, [z, other, &self.full], move |_, [z, other, full]| {
            z - factor * other - weight * full
        });
        sparse.load(&self.rest);
        sparse.rank_one.iter_mut().for_each(|term| term.1 = F::from_re(weight));
        sparse.erase(&mut self.rest);
        self.has_missed = !(norm(&self.rest) <= F::Re::of(SPAN_ROUNDINGS * F::Re::EPSILON) * norm(z));
        !self.has_missed
    }
}

#[cfg(test)]
mod tests {
    use super::super::MatrixScaling;
    use super::*;
    use crate::cones::{BlockRows, ConeVectors, Operator, RowPart, SchurBlock, StepOracles};
    use crate::linalg::sparse::CsrMatrix;
    use crate::{Complex, Direction};
    use jordan::layout::{Layout, pack_lower};
    use symcone_numeric::vector::{combination, noise, zeros};

    fn products_agree_with_the_dense_ones<F: Field<Re = f64>>(has_full_row: bool) {
        let (layout, mut numbers) = (Layout::of::<F>(45), noise::<f64>(1));
        let mut vector = || numbers.by_ref().take(layout.dim()).collect::<Vec<_>>();
        let (mut e, mut square, v) = (zeros(layout.dim()), zeros(layout.dim()), vector());
        layout.identity(&mut e);
        let v = |i: usize| F::from_parts(2.0 + v[i], v[i + 45]);
        pack_lower(faer::Mat::from_fn(45, 45, |i, j| v(i) * v(j).conjugate()).as_ref(), &mut square);
        let mut triplets: Vec<_> = (0..30).map(|k| (k % 4, 29 * k, 1.0 + k as f64)).collect();
        triplets.extend((0..layout.dim()).filter(|_| has_full_row).map(|at| (4, at, square[at])));
        let a = CsrMatrix::from_triplets(4 + usize::from(has_full_row), &triplets);
        let [x, s, dx] = [vector(), vector(), vector()].map(|noise| combination(30.0, &e, 1.0, &noise));
        let mut z = zeros(layout.dim());
        a.subtract_transposed(&vector()[..a.rows()], &mut z);
        let ds = combination(1.0, &z, 0.3, &s);

        let [fast, plain] = [true, false].map(|is_fast| {
            let mut scaling = MatrixScaling::<F>::new(45, Direction::Hkm);
            if is_fast {
                let part = |i| RowPart { row: i as u32, columns: a.row(i).0, values: a.row(i).1 };
                scaling.load(BlockRows::new((0..a.rows()).map(part).collect(), 0..layout.dim()), &s);
            }
            assert!(scaling.set_point(ConeVectors { x: &x, s: &s }));
            scaling.prepare();
            let mut images = [0; 3].map(|_| zeros(layout.dim()));
            scaling.apply(&z, &mut images[0]);
            let along_s = Multiple { factor: 0.3, vector: &s };
            scaling.second_order(ConeVectors { x: &dx, s: &ds }, along_s, &mut images[1]);
            assert_eq!(scaling.span.as_ref().is_some_and(|span| !span.has_missed), is_fast);
            scaling.apply(&dx, &mut images[2]);
            images.concat()
        });
        assert!(norm(&combination(1.0, &fast, -1.0, &plain)) < 1e-13 * norm(&plain));
    }

    #[test]
    fn with_and_without_a_full_constraint() {
        for has_full_row in [true, false] {
            products_agree_with_the_dense_ones::<f64>(has_full_row);
            products_agree_with_the_dense_ones::<Complex<f64>>(has_full_row);
        }
    }
}
