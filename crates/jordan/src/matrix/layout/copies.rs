//! Copies between coordinates and work matrices, by tiles that stay in cache.

use super::Layout;
use crate::{Field, Real};
use faer::{Mat, MatMut, MatRef};
use num_traits::{One, Zero};
use std::ops::Range;
use symcone_numeric::dense::{self, TILE};
use symcone_numeric::{parallel, vectorized};

/// A column of a work matrix.
#[inline(always)]
pub fn column_mut<'a, F>(matrix: &'a mut MatMut<F>, j: usize) -> &'a mut [F] {
    let column = matrix.as_mut().col_mut(j).try_as_col_major_mut();
    column.expect("work matrices are stored by columns").as_slice_mut()
}

#[inline(always)]
fn column<F>(matrix: MatRef<'_, F>, j: usize) -> &[F] {
    matrix.col(j).try_as_col_major().expect("work matrices are stored by columns").as_slice()
}

/// From this order on, copying a matrix is worth threads.
const LARGE: usize = 128;

/// The column numbers of each tile.
fn tiles(order: usize) -> impl Iterator<Item = Range<usize>> {
    (0..order).step_by(TILE).map(move |first| first..order.min(first + TILE))
}

/// The entry below the diagonal that has these coordinates.
#[inline(always)]
pub fn load<F: Field>(parts: &[F::Re]) -> F {
    F::from_parts(parts[0], parts[F::WIDTH - 1]).times(F::Re::sqrt_2() * F::Re::of(0.5))
}

fn unpack_tiles<F: Field>(x: &[F::Re], out: MatMut<F>, with_upper: bool) {
    let (layout, mut rest) = (Layout::of::<F>(out.ncols()), Some(out));
    let views = tiles(layout.order).filter_map(|columns| {
        let (tile, right) = rest.take()?.split_at_col_mut(columns.len());
        rest = Some(right);
        Some((columns, tile))
    });
    parallel::for_each(layout.order >= LARGE, views, |(columns, tile)| {
        vectorized(
            #[inline(always)]
            || unpack_tile(layout, x, columns, tile, with_upper),
        );
    });
}

#[inline(always)]
fn unpack_tile<F: Field>(
    layout: Layout,
    x: &[F::Re],
    columns: Range<usize>,
    mut tile: MatMut<F>,
    with_upper: bool,
) {
    for j in columns.clone() {
        let (entries, coordinates) = (column_mut(&mut tile, j - columns.start), &x[layout.index(j, j)..]);
        entries[j] = F::from_re(coordinates[0]);
        for (entry, parts) in entries[j + 1..].iter_mut().zip(coordinates[1..].chunks_exact(F::WIDTH)) {
            *entry = load(parts);
        }
        if with_upper && j > columns.start {
            let mut at = layout.index(j, columns.start);
            for (i, entry) in (columns.start..).zip(&mut entries[columns.start..j]) {
                *entry = load::<F>(&x[at..]).conjugate();
                at = at + 1 + F::WIDTH * (layout.order - i - 1) - F::WIDTH;
            }
        }
    }
    // Above the tile, eight rows at a time fill whole cache lines.
    for first in (0..if with_upper { columns.start } else { 0 }).step_by(8) {
        let rows: [&[F::Re]; 8] =
            std::array::from_fn(|k| &x[layout.index(columns.start, first + k)..][..F::WIDTH * columns.len()]);
        for j in 0..columns.len() {
            for (entry, row) in column_mut(&mut tile, j)[first..first + 8].iter_mut().zip(rows) {
                *entry = load::<F>(&row[F::WIDTH * j..]).conjugate();
            }
        }
    }
}

/// Writes the lower triangle of the matrix with these coordinates.
pub fn unpack_lower<F: Field>(x: &[F::Re], out: MatMut<F>) {
    unpack_tiles(x, out, false);
}

/// Writes the whole matrix with these coordinates.
pub fn unpack<F: Field>(x: &[F::Re], out: MatMut<F>) {
    unpack_tiles(x, out, true);
}

/// The matrix with these coordinates.
pub fn unpacked<F: Field>(order: usize, x: &[F::Re]) -> Mat<F> {
    let mut matrix = dense::zero_matrix(order, order);
    unpack(x, matrix.as_mut());
    matrix
}

#[inline(always)]
fn store<F: Field>(parts: &mut [F::Re], entry: F) {
    parts[F::WIDTH - 1] = entry.im();
    parts[0] = entry.re();
}

/// Calls `work` with the columns of each tile and their coordinates.
fn by_tiles<T: Send>(layout: Layout, mut rest: &mut [T], work: impl Fn(Range<usize>, &mut [T]) + Sync) {
    let start = |j: usize| if j < layout.order { layout.index(j, j) } else { layout.dim() };
    let parts = tiles(layout.order).filter_map(|columns| {
        Some((rest.split_off_mut(..start(columns.end) - start(columns.start))?, columns))
    });
    parallel::for_each(layout.order >= LARGE, parts, |(part, columns)| {
        vectorized(
            #[inline(always)]
            || work(columns, part),
        );
    });
}

/// Adds a multiple of the Hermitian matrix with this lower triangle to some coordinates.
pub fn add_lower<F: Field>(weight: F::Re, matrix: MatRef<F>, out: &mut [F::Re]) {
    let (layout, off_diagonal) = (Layout::of::<F>(matrix.ncols()), weight * F::Re::sqrt_2());
    by_tiles(
        layout,
        out,
        #[inline(always)]
        |columns, part| {
            for j in columns.clone() {
                let (entries, out) = (
                    &column(matrix, j)[j..],
                    &mut part[layout.index(j, j) - layout.index(columns.start, columns.start)..],
                );
                out[0] += weight * entries[0].re();
                for (parts, entry) in out[1..].chunks_exact_mut(F::WIDTH).zip(&entries[1..]) {
                    store(parts, F::from_parts(parts[0], parts[F::WIDTH - 1]) + entry.times(off_diagonal));
                }
            }
        },
    );
}

/// The coordinates of the Hermitian matrix with this lower triangle.
pub fn pack_lower<F: Field>(matrix: MatRef<F>, out: &mut [F::Re]) {
    out.fill(Zero::zero());
    add_lower(One::one(), matrix, out);
}

/// The coordinates of `(M + M*)/2`.
pub fn pack_hermitian_part<F: Field>(matrix: MatRef<F>, out: &mut [F::Re]) {
    let (layout, half_root) = (Layout::of::<F>(matrix.ncols()), F::Re::sqrt_2() * F::Re::of(0.5));
    by_tiles(
        layout,
        out,
        #[inline(always)]
        |columns, part| {
            let base = layout.index(columns.start, columns.start);
            // Few enough rows at a time that the mirrored entries stay in cache.
            for first_row in (columns.start..layout.order).step_by(8 * TILE) {
                let end = layout.order.min(first_row + 8 * TILE);
                for j in columns.start..columns.end.min(end - 1) {
                    let first = first_row.max(j + 1);
                    let pairs = column(matrix, j)[first..end]
                        .iter()
                        .zip(matrix.row(j).subcols(first, end - first).iter());
                    for (parts, (&below, &above)) in
                        part[layout.index(first, j) - base..].chunks_exact_mut(F::WIDTH).zip(pairs)
                    {
                        store(parts, (below + above.conjugate()).times(half_root));
                    }
                }
            }
            columns.for_each(|j| part[layout.index(j, j) - base] = matrix[(j, j)].re());
        },
    );
}
