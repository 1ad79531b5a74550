//! A square work matrix.

use faer::{MatMut, MatRef};
use jordan::Field;
use symcone_numeric::dense::{Operand, full, lower};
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

    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut [F]> {
        self.entries.chunks_exact_mut(self.order)
    }
}
