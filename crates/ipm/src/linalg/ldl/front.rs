//! The dense factorization of one supernode: a panel of `height` rows, stored by columns, with the pivots on
//! its diagonal and the unit factor below.

use super::regularized;
use crate::Real;
use faer::{MatMut, MatRef};
use std::array::from_fn;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use symcone_numeric::dense::{self, full};
use symcone_numeric::lanes::{LANES, Lanes};
use symcone_numeric::vector::add_scaled_inline;
use symcone_numeric::{parallel, vectorized};

/// Up to this width a panel is eliminated by vector operations.
const NARROW: usize = 12;

/// A wide panel is cut into about so many blocks of its remaining columns, so that threads have some to share.
const BLOCKS_PER_PANEL: usize = 12;

/// A block's width is the depth of the products that update the rest. It is a multiple of the first
/// number, between the other two.
const DEPTH_STEP: usize = 16;
const LEAST_DEPTH: usize = 48;
const MOST_DEPTH: usize = 256;

/// An update goes through a matrix product from so many columns on,
const LEAST_PRODUCT_WIDTH: usize = 4;

/// if it has more multiplications than this, to pay for the call.
const LEAST_PRODUCT_WORK: usize = 2000;

/// `y -= Σ weightₖ · columnₖ`, four columns to a pass. Column `k` starts at `k · stride`.
#[inline(always)]
pub(super) fn subtract_columns<T: Real>(
    y: &mut [T],
    columns: &[T],
    stride: usize,
    count: usize,
    weight: impl Fn(usize) -> T,
) {
    let (y, columns) =
        if T::IS_WIDE { subtract_in_lanes(y, columns, stride, count, &weight) } else { (y, columns) };
    let length = y.len();
    for k in (0..count - count % 4).step_by(4) {
        let (w, c): ([T; 4], [&[T]; 4]) =
            (from_fn(|l| weight(k + l)), from_fn(|l| &columns[(k + l) * stride..][..length]));
        for i in 0..length {
            y[i] -= (w[0] * c[0][i] + w[1] * c[1][i]) + (w[2] * c[2][i] + w[3] * c[3][i]);
        }
    }
    for k in count - count % 4..count {
        add_scaled_inline(y, -weight(k), &columns[k * stride..][..length]);
    }
}

/// The same for whole lanes of rows, in which double-double sums cost half. Returns the other rows.
#[inline(always)]
fn subtract_in_lanes<'a, 'b, T: Real>(
    y: &'a mut [T],
    columns: &'b [T],
    stride: usize,
    count: usize,
    weight: impl Fn(usize) -> T,
) -> (&'a mut [T], &'b [T]) {
    let ((chunks, rest), mut weights) = (y.as_chunks_mut::<LANES>(), [T::zero(); NARROW]);
    for first in (0..if chunks.is_empty() { 0 } else { count }).step_by(NARROW) {
        let weights = &mut weights[..NARROW.min(count - first)];
        for (k, entry) in (first..).zip(&mut *weights) {
            *entry = -weight(k);
        }
        for (top, chunk) in (0..).step_by(LANES).zip(&mut *chunks) {
            let mut sum = T::Lanes::load(chunk);
            for (k, &weight) in (first..).zip(&*weights) {
                sum.add_multiple(weight, &Lanes::load(&columns[k * stride + top..]));
            }
            sum.store(chunk);
        }
    }
    (rest, &columns[LANES * chunks.len()..])
}

/// Factors columns that earlier ones have already updated. `panel` starts with the first of them,
/// whose diagonal is in row `first`.
pub(crate) fn eliminate<T: Real>(
    panel: &mut [T],
    height: usize,
    first: usize,
    floors: &[T],
    scratch: &mut Vec<T>,
) -> usize {
    let width = floors.len();
    if width <= NARROW {
        return vectorized(
            #[inline(always)]
            || eliminate_narrow(panel, height, first, floors),
        );
    }
    if width > 2 * LEAST_DEPTH {
        return eliminate_side_by_side(panel, height, first, floors, scratch);
    }
    let depth = (width / 2).next_multiple_of(4);
    let lost = eliminate(panel, height, first, &floors[..depth], scratch);
    let (done, rest) = panel.split_at_mut(depth * height);
    let (done, next) = (MatRef::from_column_major_slice(done, height, depth), first + depth);
    let target =
        MatMut::from_column_major_slice_mut(&mut rest[..(width - depth) * height], height, width - depth);
    update_by_product(
        target.subrows_mut(next, height - next),
        done.subrows(next, height - next),
        done.subrows(first, depth),
        scratch,
    );
    lost + eliminate(rest, height, next, &floors[depth..], scratch)
}

/// Threads update the columns to the right in blocks. The one that gets the next block also factors
/// it, so that no thread waits for that. One thread does the same, and so rounds the same.
fn eliminate_side_by_side<T: Real>(
    panel: &mut [T],
    height: usize,
    first: usize,
    floors: &[T],
    scratch: &mut Vec<T>,
) -> usize {
    let (end, lost) = (first + floors.len(), AtomicUsize::new(0));
    let depth_at = |start: usize| {
        ((end - start) / BLOCKS_PER_PANEL)
            .next_multiple_of(DEPTH_STEP)
            .clamp(LEAST_DEPTH, MOST_DEPTH)
            .min(end - start)
    };
    let mut done = first..first + depth_at(first).min(LEAST_DEPTH);
    lost.store(eliminate(panel, height, first, &floors[..done.len()], scratch), Relaxed);
    while done.end < end {
        let (left, right) = panel[..floors.len() * height].split_at_mut((done.end - first) * height);
        let (depth, left) = (
            depth_at(done.end),
            MatRef::from_column_major_slice(&left[(done.start - first) * height..], height, done.len()),
        );
        let pivots = left.subrows(done.start, done.len());
        parallel::for_each(
            true,
            (done.end..end).step_by(depth).zip(right.chunks_mut(depth * height)),
            |(start, block)| {
                let (width, mut scratch) = (block.len() / height, Vec::new());
                let target = MatMut::from_column_major_slice_mut(block, height, width)
                    .subrows_mut(start, height - start);
                update_by_product(target, left.subrows(start, height - start), pivots, &mut scratch);
                if start == done.end {
                    lost.fetch_add(
                        eliminate(block, height, start, &floors[start - first..][..width], &mut scratch),
                        Relaxed,
                    );
                }
            },
        );
        done = done.end..done.end + depth;
    }
    lost.into_inner()
}

#[inline(always)]
fn eliminate_narrow<T: Real>(panel: &mut [T], height: usize, first: usize, floors: &[T]) -> usize {
    let mut lost = 0;
    for (j, &floor) in floors.iter().enumerate() {
        let (done, rest) = panel.split_at_mut(j * height);
        let column = &mut rest[first + j..height];
        if j > 0 {
            subtract_columns(column, &done[first + j..], height, j, |k| {
                done[k * height + first + j] * done[k * height + first + k]
            });
        }
        column[0] = regularized(column[0], floor, &mut lost);
        let inverse = column[0].recip();
        for entry in &mut column[1..] {
            *entry *= inverse;
        }
    }
    lost
}

/// Writes `D Lᵀ` by columns, in tiles so that both matrices are gone through along their cache lines.
#[inline(always)]
fn weigh<T: Real>(l: MatRef<T>, pivots: MatRef<T>, out: &mut [T]) {
    const SIDE: usize = 4;
    let (height, depth) = l.shape();
    let column = |k: usize| l.col(k).try_as_col_major().map_or(&[][..], |column| column.as_slice());
    for first in (0..depth - depth % SIDE).step_by(SIDE) {
        let columns: [&[T]; SIDE] = from_fn(|k| &column(first + k)[..height]);
        let weights: [T; SIDE] = from_fn(|k| pivots[(first + k, first + k)]);
        for (i, out) in (0..height).zip(out.chunks_exact_mut(depth)) {
            let out = &mut out[first..][..SIDE];
            for k in 0..SIDE {
                out[k] = columns[k][i] * weights[k];
            }
        }
    }
    for k in depth - depth % SIDE..depth {
        for (&entry, out) in column(k).iter().zip(out.chunks_exact_mut(depth)) {
            out[k] = entry * pivots[(k, k)];
        }
    }
}

/// `target -= L D Lᵀ` on and below the diagonal, where `D` is the diagonal of `pivots`.
fn update_by_product<T: Real>(target: MatMut<T>, l: MatRef<T>, pivots: MatRef<T>, scratch: &mut Vec<T>) {
    let ((height, width), depth) = (target.shape(), l.ncols());
    let (square, below) = l.split_at_row(width);
    // `D Lᵀ` is stored by columns, as the product does not pack its right factor.
    scratch.resize(scratch.len().max(depth * width), T::zero());
    vectorized(
        #[inline(always)]
        || weigh(square, pivots, &mut scratch[..depth * width]),
    );
    let weighted = full(MatRef::from_column_major_slice(&scratch[..depth * width], depth, width));
    let (target_square, target_below) = target.split_at_row_mut(width);
    dense::multiply_add_lower(target_square, -T::one(), full(square), weighted);
    if height > width {
        dense::multiply_add(target_below, -T::one(), full(below), weighted);
    }
}

/// Subtracts a factored panel's contribution from the lower triangle of its square `update`.
pub(super) fn update<T: Real>(
    panel: &[T],
    height: usize,
    width: usize,
    update: &mut [T],
    scratch: &mut Vec<T>,
) {
    let size = height - width;
    if width >= LEAST_PRODUCT_WIDTH && size * size * width > LEAST_PRODUCT_WORK {
        let target = MatMut::from_column_major_slice_mut(update, size, size);
        let (pivots, l) = MatRef::from_column_major_slice(panel, height, width).split_at_row(width);
        return update_by_product(target, l, pivots, scratch);
    }
    vectorized(
        #[inline(always)]
        || {
            for j in 0..size {
                let weight = |k: usize| panel[k * height + width + j] * panel[k * height + k];
                subtract_columns(
                    &mut update[j * size..][j..size],
                    &panel[width + j..],
                    height,
                    width,
                    weight,
                );
            }
        },
    );
}
