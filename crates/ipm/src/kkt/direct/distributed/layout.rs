//! ScaLAPACK's block-cyclic layout of a square matrix on a grid of ranks.

use super::message::{Message, Reader};
use std::ops::Range;

/// The widest block. It is the depth of the products in the factorization, which gain little from more, while
/// the panels that ranks wait for grow with it.
const MOST_BLOCK: usize = 128;

/// A smaller matrix is cut so that each rank has so many blocks along each side, which evens out their work.
const BLOCKS_PER_RANK: usize = 4;

/// Columns are padded to whole cache lines.
const LINE: usize = 8;

/// The ranks, row after row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub rows: usize,
    pub columns: usize,
}

/// The rows or the columns that a rank has: one block in every `ranks`.
#[derive(Clone, Copy)]
pub struct Axis {
    pub block: usize,
    pub ranks: usize,
    /// The rank's place among those.
    pub own: usize,
}

impl Axis {
    /// How many indices below this one the rank has.
    pub fn before(self, index: usize) -> usize {
        let cycle = self.block * self.ranks;
        index / cycle * self.block + (index % cycle).saturating_sub(self.own * self.block).min(self.block)
    }

    /// The place of an index among the rank's, if it has it.
    pub(super) fn local(self, index: usize) -> Option<usize> {
        (index / self.block % self.ranks == self.own).then(|| self.before(index))
    }

    /// The rank's blocks of the indices below `end`.
    pub(super) fn blocks(self, end: usize) -> impl Iterator<Item = Range<usize>> {
        let starts = (self.own * self.block..end).step_by(self.block * self.ranks);
        starts.map(move |start| start..end.min(start + self.block))
    }
}

/// One rank's part of a matrix, which it stores by columns.
#[derive(Clone, Copy)]
pub struct Layout {
    pub order: usize,
    pub rows: Axis,
    pub columns: Axis,
}

impl Layout {
    pub(super) fn new(order: usize, grid: Grid, rank: usize) -> Self {
        let block = order.div_ceil(BLOCKS_PER_RANK * grid.rows.max(grid.columns)).clamp(1, MOST_BLOCK);
        Self {
            order,
            rows: Axis { block, ranks: grid.rows, own: rank / grid.columns },
            columns: Axis { block, ranks: grid.columns, own: rank % grid.columns },
        }
    }

    pub fn grid(self) -> Grid {
        Grid { rows: self.rows.ranks, columns: self.columns.ranks }
    }

    /// The rank's number of rows.
    pub fn height(self) -> usize {
        self.rows.before(self.order)
    }

    /// The distance between its columns.
    pub fn stride(self) -> usize {
        self.height().max(1).next_multiple_of(LINE)
    }

    /// The length of its storage.
    pub fn size(self) -> usize {
        self.stride() * self.columns.before(self.order)
    }

    /// Where an entry is stored, if the rank has it.
    pub(super) fn position(self, row: usize, column: usize) -> Option<usize> {
        Some(self.rows.local(row)? + self.columns.local(column)? * self.stride())
    }

    pub(super) fn write(self, message: &mut Message) {
        [self.order, self.rows.ranks, self.columns.ranks]
            .into_iter()
            .for_each(|count| message.put_count(count));
    }

    /// The same layout, as another rank has it.
    pub(super) fn read(rank: usize, message: &mut Reader) -> Self {
        Self::new(message.count(), Grid { rows: message.count(), columns: message.count() }, rank)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_entry_has_one_place_on_one_rank() {
        for (order, rows, columns) in [(0, 2, 2), (1, 1, 3), (29, 2, 3), (50, 3, 1), (1100, 2, 1)] {
            let mut owners = vec![0; order * order];
            for rank in 0..rows * columns {
                let layout = Layout::new(order, Grid { rows, columns }, rank);
                let own: Vec<usize> = layout.rows.blocks(order).flatten().collect();
                assert_eq!(own.len(), layout.height());
                assert!(own.iter().enumerate().all(|(local, &i)| layout.rows.local(i) == Some(local)));
                let mut is_taken = vec![false; layout.size()];
                for (entry, owners) in owners.iter_mut().enumerate() {
                    if let Some(position) = layout.position(entry % order, entry / order) {
                        assert!(!std::mem::replace(&mut is_taken[position], true));
                        *owners += 1;
                    }
                }
            }
            assert!(owners.iter().all(|&owners| owners == 1));
        }
    }
}
