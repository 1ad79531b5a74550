//! Rows of a matrix, copied into strips of eight that lie column by column.

use super::product::{Product, Tiled};
use crate::Field;
use crate::dense::{Operand, Shape};
use crate::lanes::{LANES, Lanes, Tile};
use faer::MatMut;
use std::ops::Range;

/// The rows that a shape stores in some columns.
#[inline(always)]
pub(super) fn stored_rows(shape: Shape, columns: Range<usize>, rows: usize) -> Range<usize> {
    if shape.is_lower() {
        columns.start.min(rows)..rows
    } else if shape.is_upper() {
        0..columns.end.min(rows)
    } else {
        0..rows
    }
}

#[inline(always)]
pub(super) fn overlap(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

/// Where some rows of a result go.
pub(super) struct Destination<'a, F> {
    pub rows: MatMut<'a, F>,
    /// The number of the first of them in the whole result, and the part of that which is stored.
    pub top: usize,
    pub shape: Shape,
}

impl<F: Field> Destination<'_, F> {
    /// Sets the stored entries of some columns of a strip to `merge` of the old entries and the tile's.
    #[inline(always)]
    pub fn store(
        &mut self,
        strip: usize,
        columns: Range<usize>,
        tile: &Tile<F>,
        merge: impl Fn(F::Lanes, &F::Lanes) -> F::Lanes,
    ) {
        let (first, end) = (self.top + strip * LANES, self.top + self.rows.nrows());
        let mut block = self.rows.as_mut().submatrix_mut(
            strip * LANES,
            columns.start,
            LANES.min(end - first),
            columns.len(),
        );
        let is_whole = block.shape() == (LANES, LANES)
            && (self.shape == Shape::Rectangular || self.shape.is_lower() && first > columns.start);
        if is_whole && let Some(block) = block.as_mut().try_as_col_major_mut() {
            for (column, new) in block.col_iter_mut().zip(tile) {
                let column = column.as_slice_mut();
                merge(Lanes::load(column), new).store(column);
            }
            return;
        }
        for ((j, mut column), new) in columns.zip(block.col_iter_mut()).zip(tile) {
            let rows = overlap(first..first + column.nrows(), stored_rows(self.shape, j..j + 1, end));
            let mut entries = [F::zero(); LANES];
            for i in rows.start - first..rows.end - first {
                entries[i % LANES] = column[i];
            }
            merge(Lanes::load(&entries), new).store(&mut entries);
            for i in rows.start - first..rows.end - first {
                column[i] = entries[i % LANES];
            }
        }
    }
}

pub(super) struct Strips<F: Field> {
    /// The tiles in a strip.
    panels: usize,
    tiles: Vec<Tile<F>>,
}

impl<F: Field> Strips<F> {
    #[inline(always)]
    fn zero(rows: usize, columns: usize) -> Self {
        let panels = columns.div_ceil(LANES);
        let tiles = (0..rows.div_ceil(LANES) * panels).map(|_| [Lanes::zero(); LANES]).collect();
        Self { panels, tiles }
    }

    /// Some rows of an operand. The first is a multiple of eight.
    #[inline(always)]
    pub fn of(operand: Operand<F>, rows: Range<usize>) -> Self {
        let mut this = Self::zero(rows.len(), operand.matrix.ncols());
        for (number, top) in rows.step_by(LANES).enumerate() {
            load_strip(operand, top, this.strip_mut(number).as_flattened_mut());
        }
        this
    }

    /// Likewise of the identity.
    #[inline(always)]
    pub fn of_identity(rows: Range<usize>, order: usize) -> Self {
        let mut this = Self::zero(rows.len(), order);
        for (row, j) in rows.enumerate() {
            this.strip_mut(row / LANES)[j / LANES][j % LANES].set(row % LANES, F::one());
        }
        this
    }

    #[inline(always)]
    pub fn strip(&self, number: usize) -> &[Tile<F>] {
        &self.tiles[number * self.panels..][..self.panels]
    }

    #[inline(always)]
    pub fn strip_mut(&mut self, number: usize) -> &mut [Tile<F>] {
        &mut self.tiles[number * self.panels..][..self.panels]
    }

    /// The products of the strips from `first` on with the adjoint of `width` rows of a band, over the
    /// columns in `depth`.
    #[inline(always)]
    pub fn multiply(
        &self,
        first: usize,
        (band, width): (&[Tile<F>], usize),
        depth: Range<usize>,
        out: &mut [Tile<F>],
    ) {
        let strips = &self.tiles[first * self.panels..].as_flattened()[depth.start..];
        let band = &band.as_flattened()[depth];
        Tiled::multiply(Product { strips, stride: self.panels * LANES, band, width, is_added: false }, out);
    }
}

/// Fills a strip of zeros with the rows from `top` on.
#[inline(always)]
fn load_strip<F: Field>(
    Operand { matrix, shape, conjugated }: Operand<F>,
    top: usize,
    strip: &mut [F::Lanes],
) {
    let rows = top..matrix.nrows().min(top + LANES);
    let columns = stored_rows(shape.transpose(), rows.clone(), matrix.ncols());
    let (block, out) =
        (matrix.submatrix(top, columns.start, rows.len(), columns.len()), &mut strip[columns.clone()]);
    if let Some(block) = block.try_as_col_major().filter(|_| rows.len() == LANES) {
        for (lanes, column) in out.iter_mut().zip(block.col_iter()) {
            *lanes = Lanes::load(column.as_slice());
        }
    } else if let Some(block) = block.transpose().try_as_col_major().filter(|_| rows.len() == LANES) {
        let mut sources: [&[F]; LANES] = [&[]; LANES];
        for lane in 0..LANES {
            sources[lane] = &block.col(lane).as_slice()[..out.len()];
        }
        for k in 0..out.len() {
            for lane in 0..LANES {
                out[k].set(lane, sources[lane][k]);
            }
        }
    } else {
        for (lane, row) in block.row_iter().enumerate() {
            for (lanes, &entry) in out.iter_mut().zip(row.iter()) {
                lanes.set(lane % LANES, entry);
            }
        }
    }
    if shape != Shape::Rectangular {
        for j in overlap(rows, columns.clone()) {
            let outside = if shape.is_lower() { 0..j - top } else { j - top + 1..LANES };
            outside.for_each(|lane| strip[j].set(lane, F::zero()));
            if matches!(shape, Shape::UnitTriangularLower | Shape::UnitTriangularUpper) {
                strip[j].set(j - top, F::one());
            }
        }
    }
    if conjugated && F::WIDTH == 2 {
        strip[columns].iter_mut().for_each(|lanes| *lanes = lanes.conjugate());
    }
}
