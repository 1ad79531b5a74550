//! `H` on a dense matrix, by matrix products.

use super::nt_scaling::{self, NtScaling};
use super::square::Square;
use crate::Direction;
use jordan::Field;
use jordan::layout::{Layout, pack_hermitian_part, pack_lower, unpack};
use symcone_numeric::dense;

/// The time of `apply`, in multiplications of sparse code: two products by dense kernels, the passes that
/// unpack and pack, and the calls.
pub(super) fn cost(layout: Layout) -> f64 {
    let (order, width) = (layout.order as f64, layout.width as f64);
    width * width * order.powi(3) / 8.0 + 3.0 * width * order * order + 300.0
}

/// `H` at the current point.
pub(super) struct MatrixOperator<F: Field> {
    pub direction: Direction,
    /// `X`, or under NT `W`.
    pub left: Square<F>,
    pub inverse_s: Square<F>,
    /// Absent under HKM.
    pub nt: Option<NtScaling<F>>,
}

impl<F: Field> MatrixOperator<F> {
    pub fn right(&self) -> &Square<F> {
        if self.direction == Direction::Nt { &self.left } else { &self.inverse_s }
    }

    pub fn apply(&self, z: &[F::Re], out: &mut [F::Re], [a, b]: [&mut Square<F>; 2]) {
        unpack(z, a.view_mut());
        match (&self.nt, self.direction) {
            (Some(nt), Direction::DualHkm) => nt.apply_dual_hkm(a, b),
            (Some(_), _) => nt_scaling::congruence(self.left.full(), a, b),
            (None, _) => {
                dense::multiply(b.view_mut(), a.full(), self.inverse_s.full());
                dense::multiply(a.view_mut(), self.left.full(), b.full());
                return pack_hermitian_part(a.view(), out);
            }
        }
        pack_lower(a.view(), out);
    }
}
