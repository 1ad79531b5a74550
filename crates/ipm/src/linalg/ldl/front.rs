//! The dense work on one supernode: a panel of `height` rows, stored by columns, with the pivots on
//! its diagonal and the unit factor below.

use super::guarded;
use crate::Real;
use faer::{MatMut, MatRef};
use std::array::from_fn;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use symcone_numeric::dense::{self, full};
use symcone_numeric::lanes::{LANES, Lanes};
use symcone_numeric::vector::{add_scaled_inline, dot_inline, zeros};
use symcone_numeric::{parallel, vectorized};

/// Up to this width a panel is eliminated by vector operations.
const NARROW: usize = 12;

/// The depth of the products that update the rest of a wide panel.
const DEPTH: usize = 256;
const LEAST_DEPTH: usize = 48;

/// `y -= Σ weightₖ · columnₖ`, four columns to a pass. Column `k` starts at `k · stride`.
#[inline(always)]
fn subtract_columns<T: Real>(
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
pub(super) fn eliminate<T: Real>(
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
    let guards = eliminate(panel, height, first, &floors[..depth], scratch);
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
    guards + eliminate(rest, height, next, &floors[depth..], scratch)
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
    let (end, guards) = (first + floors.len(), AtomicUsize::new(0));
    let depth_at =
        |start: usize| ((end - start) / 12).next_multiple_of(16).clamp(LEAST_DEPTH, DEPTH).min(end - start);
    let mut done = first..first + depth_at(first).min(LEAST_DEPTH);
    guards.store(eliminate(panel, height, first, &floors[..done.len()], scratch), Relaxed);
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
                    guards.fetch_add(
                        eliminate(block, height, start, &floors[start - first..][..width], &mut scratch),
                        Relaxed,
                    );
                }
            },
        );
        done = done.end..done.end + depth;
    }
    guards.into_inner()
}

#[inline(always)]
fn eliminate_narrow<T: Real>(panel: &mut [T], height: usize, first: usize, floors: &[T]) -> usize {
    let mut guards = 0;
    for (j, &floor) in floors.iter().enumerate() {
        let (done, rest) = panel.split_at_mut(j * height);
        let column = &mut rest[first + j..height];
        if j > 0 {
            subtract_columns(column, &done[first + j..], height, j, |k| {
                done[k * height + first + j] * done[k * height + first + k]
            });
        }
        column[0] = guarded(column[0], floor, &mut guards);
        let inverse = column[0].recip();
        for entry in &mut column[1..] {
            *entry *= inverse;
        }
    }
    guards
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
    if width > 3 && size * size * width > 2000 {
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

/// `front = L⁻¹ front`, where `L` is the panel continued by an identity. Its columns start `stride` apart.
#[inline(always)]
pub(super) fn forward<T: Real>(panel: &[T], width: usize, stride: usize, front: &mut [T]) {
    for first in (0..width).step_by(4) {
        let end = width.min(first + 4);
        for j in first..end {
            for i in j + 1..end {
                front[i] -= panel[j * stride + i] * front[j];
            }
        }
        let (solved, rest) = front.split_at_mut(end);
        subtract_columns(rest, &panel[first * stride + end..], stride, end - first, |k| solved[first + k]);
    }
}

/// `front = L⁻ᵀ D⁻¹ front`.
#[inline(always)]
pub(super) fn backward<T: Real>(panel: &[T], width: usize, stride: usize, front: &mut [T]) {
    for j in (0..width).rev() {
        let column = &panel[j * stride..][j..front.len()];
        front[j] = front[j] / column[0] - dot_inline(&column[1..], &front[j + 1..]);
    }
}

/// The columns of a wide panel that are solved for at a time.
const BAND: usize = 128;

/// Whether a panel's solves are worth threads.
#[inline(always)]
pub(super) fn is_wide<T>(panel: &[T], width: usize) -> bool {
    panel.len() > 150_000 && width >= BAND / 2
}

/// Two threads take half of each band's columns, as long columns are read fastest. One sums apart.
pub(super) fn forward_wide<T: Real>(panel: &[T], width: usize, front: &mut [T]) {
    let height = front.len();
    let mut apart = zeros(height);
    for first in (0..width).step_by(BAND) {
        let (count, band) = (BAND.min(width - first), &panel[first * height + first..]);
        let (solved, rest) = front[first..].split_at_mut(count);
        add_scaled_inline(solved, T::one(), &apart[first..]);
        vectorized(
            #[inline(always)]
            || forward(band, count, height, solved),
        );
        let halves = [(0..count / 2, rest), (count / 2..count, &mut apart[first + count..])];
        parallel::for_each(true, halves, |(columns, rows)| {
            vectorized(
                #[inline(always)]
                || {
                    subtract_columns(
                        rows,
                        &band[columns.start * height + count..],
                        height,
                        columns.len(),
                        |k| solved[columns.start + k],
                    )
                },
            );
        });
    }
    add_scaled_inline(&mut front[width..], T::one(), &apart[width..]);
}

pub(super) fn backward_wide<T: Real>(panel: &[T], width: usize, front: &mut [T]) {
    let height = front.len();
    for first in (0..width).step_by(BAND).rev() {
        let (count, band) = (BAND.min(width - first), &panel[first * height + first..]);
        let (unsolved, rest) = front[first..].split_at_mut(count);
        let share = count.div_ceil(parallel::threads());
        parallel::for_each(true, unsolved.chunks_mut(share).enumerate(), |(number, entries)| {
            vectorized(
                #[inline(always)]
                || {
                    for (j, entry) in (number * share..).zip(entries) {
                        *entry -= band[j * height + j]
                            * dot_inline(&band[j * height + count..][..rest.len()], rest);
                    }
                },
            )
        });
        vectorized(
            #[inline(always)]
            || backward(band, count, height, unsolved),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use symcone_numeric::vector::{combination, noise, norm};

    #[test]
    fn solves_by_bands_agree_with_the_plain_ones() {
        for (height, width) in [(64, 64), (300, 300), (500, 129), (257, 256), (257, 257)] {
            let mut panel: Vec<f64> = noise(1).map(|x: f64| x / 50.0).take(height * width).collect();
            (0..width).for_each(|j| panel[j * height + j] += 2.0);
            let mut plain: Vec<f64> = noise(2).take(height).collect();
            let mut banded = plain.clone();
            forward(&panel, width, height, &mut plain);
            backward(&panel, width, height, &mut plain);
            parallel::Pool::default().run(2, || {
                forward_wide(&panel, width, &mut banded);
                backward_wide(&panel, width, &mut banded);
            });
            assert!(norm(&combination(1.0, &banded, -1.0, &plain)) < 1e-14 * norm(&plain));
        }
    }
}
