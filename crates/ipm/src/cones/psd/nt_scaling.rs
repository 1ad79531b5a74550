//! The congruence that makes `X` and `S` diagonal, for the NT and dual HKM directions.

use super::square::Square;
use crate::{Direction, Real};
use jordan::Field;
use symcone_numeric::dense::{self, Operand};
use symcone_numeric::vector::{scale, zeros};

/// `G* S G` is diagonal, and `G⁻¹ X G⁻*` is the same under NT and the identity under dual HKM.
pub(super) struct NtScaling<F: Field> {
    pub g: Square<F>,
    /// `G⁻*`.
    dual_g: Square<F>,
    pub scaled_s: Vec<F::Re>,
}

/// The lower triangle of `matrix = G matrix G*`.
pub(super) fn congruence<F: Field>(g: Operand<F>, matrix: &mut Square<F>, work: &mut Square<F>) {
    dense::multiply(work.view_mut(), g, matrix.full());
    dense::multiply_lower(matrix.view_mut(), work.full(), g.adjoint());
}

impl<F: Field> NtScaling<F> {
    pub fn new(order: usize) -> Self {
        Self { g: Square::new(order), dual_g: Square::new(order), scaled_s: zeros(order) }
    }

    /// From the Cholesky factors `L` of `X` and `R` of `S`, by the eigenvectors `Q` of `L* S L`. Near
    /// the central path its eigenvalues are all alike, so no SVD is needed for accuracy.
    pub fn update(
        &mut self,
        direction: Direction,
        l: &Square<F>,
        r: &Square<F>,
        [a, b]: [&mut Square<F>; 2],
    ) {
        dense::multiply(a.view_mut(), r.lower().adjoint(), l.lower());
        dense::multiply_lower(b.view_mut(), a.full().adjoint(), a.full());
        dense::eigen(b.view_mut(), &mut self.scaled_s, Some(self.dual_g.view_mut()));
        dense::multiply(self.g.view_mut(), l.lower(), self.dual_g.full());
        dense::solve(l.lower().adjoint(), self.dual_g.view_mut());
        if direction == Direction::Nt {
            for ((g, dual_g), value) in
                self.g.columns_mut().zip(self.dual_g.columns_mut()).zip(&mut self.scaled_s)
            {
                *value = value.sqrt();
                scale(g, value.sqrt().recip());
                scale(dual_g, value.sqrt());
            }
        }
    }

    /// `W = G G*`.
    pub fn write_nt_point(&self, w: &mut Square<F>) {
        dense::multiply_lower(w.view_mut(), self.g.full(), self.g.full().adjoint());
        dense::mirror(w.view_mut());
    }

    /// The lower triangle of `r = G (L(s̃)⁻¹ r) G*`, from the lower triangle of `r`.
    fn unscale(&self, r: &mut Square<F>, work: &mut Square<F>) {
        for (j, column) in r.columns_mut().enumerate() {
            for (entry, &value) in column[j..].iter_mut().zip(&self.scaled_s[j..]) {
                *entry = entry.times(F::Re::of(2.0) / (value + self.scaled_s[j]));
            }
        }
        dense::mirror(r.view_mut());
        congruence(self.g.full(), r, work);
    }

    /// The lower triangle of `z = H z`.
    pub fn apply_dual_hkm(&self, z: &mut Square<F>, work: &mut Square<F>) {
        congruence(self.g.full().adjoint(), z, work);
        self.unscale(z, work);
    }

    /// The lower triangle of the second-order term; `dx` and `ds` are overwritten.
    pub fn second_order(&self, dx: &mut Square<F>, ds: &mut Square<F>, out: &mut Square<F>) {
        for (g, matrix) in [(&self.dual_g, &mut *dx), (&self.g, &mut *ds)] {
            congruence(g.full().adjoint(), matrix, out);
            dense::mirror(matrix.view_mut());
        }
        dense::multiply(out.view_mut(), dx.full(), ds.full());
        let mut product = out.view_mut();
        for j in 0..product.ncols() {
            for i in j..product.nrows() {
                product[(i, j)] = (product[(i, j)] + product[(j, i)].conjugate()).times(F::Re::of(0.5));
            }
        }
        self.unscale(out, dx);
    }
}
