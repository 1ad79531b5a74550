//! A square work matrix.

use crate::Real;
use faer::{MatMut, MatRef};
use jordan::Field;
use jordan::layout::unpack_lower;
use num_traits::Zero;
use symcone_numeric::dense::{self, Operand, full, lower};
use symcone_numeric::vector::zeros;

/// Stored by columns with no padding. One that is never written takes no memory.
pub(super) struct Square<F> {
    pub order: usize,
    pub entries: Vec<F>,
}

impl<F: Field> Square<F> {
    pub fn new(order: usize) -> Self {
        Self { order, entries: zeros(order * order) }
    }

    pub fn view(&self) -> MatRef<'_, F> {
        MatRef::from_column_major_slice(&self.entries, self.order, self.order)
    }

    pub fn view_mut(&mut self) -> MatMut<'_, F> {
        MatMut::from_column_major_slice_mut(&mut self.entries, self.order, self.order)
    }

    pub fn full(&self) -> Operand<'_, F> {
        full(self.view())
    }

    pub fn lower(&self) -> Operand<'_, F> {
        lower(self.view())
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> &[F] {
        &self.entries[j * self.order..][..self.order]
    }

    /// Becomes the Cholesky factor of the matrix with these coordinates, or returns false if there is none.
    pub fn set_to_cholesky(&mut self, coordinates: &[F::Re]) -> bool {
        unpack_lower(coordinates, self.view_mut());
        let order = self.order;
        if (0..order).any(|j| self.column(j)[j + 1..].iter().any(|entry| !entry.is_zero())) {
            return dense::cholesky(self.view_mut());
        }
        // A cold start is diagonal.
        self.entries.iter_mut().step_by(order + 1).all(|entry| {
            *entry = F::from_re(entry.re().sqrt());
            entry.re() > Zero::zero() && entry.re().is_finite()
        })
    }

    /// Becomes `(L L*)⁻¹`.
    pub fn set_to_inverse(&mut self, l: &Self, work: &mut Self) {
        dense::invert_lower(work.view_mut(), l.view());
        dense::multiply_lower(self.view_mut(), work.lower().adjoint(), work.lower());
        dense::mirror(self.view_mut());
    }

    /// Writes `Σ weight · column`, at least from row `first` on.
    #[inline(always)]
    pub fn combine_columns(&self, terms: &[(u32, F)], first: usize, out: &mut [F]) {
        // The longest piece that the column holds, and that the vector registers do.
        match self.order {
            32.. if size_of::<F>() == size_of::<f64>() => self.combine_pieces::<32>(terms, first, out),
            8.. => self.combine_pieces::<8>(terms, first, out),
            4.. => self.combine_pieces::<4>(terms, first, out),
            _ => self.combine_pieces::<1>(terms, first, out),
        }
    }

    /// Sums `ROWS` rows at a time, in registers. The last piece may overlap the one before.
    #[inline(always)]
    fn combine_pieces<const ROWS: usize>(&self, terms: &[(u32, F)], first: usize, out: &mut [F]) {
        for top in (first..self.order).step_by(ROWS).map(|top| top.min(self.order - ROWS)) {
            let mut sum = [F::zero(); ROWS];
            for &(j, weight) in terms {
                let piece = &self.entries[j as usize * self.order + top..][..ROWS];
                for i in 0..ROWS {
                    sum[i] += weight * piece[i];
                }
            }
            out[top..][..ROWS].copy_from_slice(&sum);
        }
    }

    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut [F]> {
        self.entries.chunks_exact_mut(self.order)
    }
}
