//! The coordinates of a Hermitian matrix. Shared with the other symcone crates; not stable.
//!
//! They run down the columns of the lower triangle. A diagonal entry takes one coordinate; an entry
//! below it takes one for each of its real components, times √2.

mod checked;
mod copies;

pub use checked::{pack_checked, unpack_checked};
pub use copies::{
    add_lower, column_mut, load, pack_hermitian_part, pack_lower, unpack, unpack_lower, unpacked,
};

use crate::{Field, Real};

/// Where the entries of a Hermitian matrix are among its coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The number of rows.
    pub order: usize,
    /// The real components of an entry off the diagonal.
    pub width: usize,
}

impl Layout {
    /// The layout of matrices with entries in `F`.
    pub const fn of<F: Field>(order: usize) -> Self {
        Self { order, width: F::WIDTH }
    }

    /// The number of coordinates; `usize::MAX` if they cannot be counted.
    pub const fn dim(self) -> usize {
        match self.order.checked_mul(self.order.saturating_sub(1)) {
            Some(pairs) => (pairs / 2).saturating_mul(self.width).saturating_add(self.order),
            None => usize::MAX,
        }
    }

    /// The first coordinate of entry `(i, j)`, for `i ≥ j`.
    #[inline]
    pub const fn index(self, i: usize, j: usize) -> usize {
        let diagonal = j + self.width * (j * (2 * self.order - j - 1) / 2);
        if i == j { diagonal } else { diagonal + 1 + self.width * (i - j - 1) }
    }

    /// The row, column and component that a coordinate stands for.
    pub fn entry(self, index: usize) -> (usize, usize, usize) {
        // The last `k` columns have about `width · k² / 2` coordinates.
        let from_end = (2.0 * self.dim().saturating_sub(index) as f64 / self.width as f64).sqrt() as usize;
        let mut j = self.order.saturating_sub(from_end + 2);
        while j + 1 < self.order && self.index(j + 1, j + 1) <= index {
            j += 1;
        }
        self.entry_in(j, index - self.index(j, j))
    }

    /// The same for many coordinates. It is fastest where they run down a column.
    pub fn entries(
        self,
        indices: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = (usize, usize, usize)> {
        let (mut j, mut column) = (0, 0..0);
        indices.map(move |index| {
            if !column.contains(&index) {
                j = self.entry(index).1;
                column = self.index(j, j)..self.index(j, j) + 1 + self.width * (self.order - j - 1);
            }
            self.entry_in(j, index - column.start)
        })
    }

    /// That so many coordinates after the diagonal of column `j`.
    #[inline]
    fn entry_in(self, j: usize, offset: usize) -> (usize, usize, usize) {
        match (offset.checked_sub(1), self.width) {
            (None, _) => (j, j, 0),
            // This spares a division.
            (_, 1) => (j + offset, j, 0),
            (Some(below), width) => (j + 1 + below / width, j, below % width),
        }
    }

    /// The identity matrix.
    pub fn identity<T: Real>(self, e: &mut [T]) {
        e.fill(T::zero());
        (0..self.order).for_each(|j| e[self.index(j, j)] = T::one());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_invert_the_index_in_any_order() {
        for width in [1, 2, 4] {
            let layout = Layout { order: 7, width };
            let all = 0..layout.dim();
            let indices = all.clone().chain(all.clone().rev()).chain(all.step_by(5));
            for (index, (i, j, component)) in indices.clone().zip(layout.entries(indices)) {
                assert!(j <= i && i < layout.order && component < if i == j { 1 } else { width });
                assert_eq!(layout.index(i, j) + component, index);
            }
        }
    }
}
