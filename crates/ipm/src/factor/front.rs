//! The dense work on one supernode: a panel of `height` rows, stored by columns, with the pivots on
//! its diagonal and the unit factor below.

use super::guarded;
use crate::Real;
use faer::{MatMut, MatRef};
use std::array::from_fn;
use symcone_numeric::dense::{self, full};
use symcone_numeric::vector::{add_scaled_inline, dot_inline};
use symcone_numeric::vectorized;

/// Up to this width a panel is eliminated by vector operations.
const NARROW: usize = 12;

/// The depth of the products that update the rest of a wide panel.
const DEPTH: usize = 256;

/// `y -= Σ weightₖ · columnₖ`, four columns to a pass. Column `k` starts at `k · stride`.
#[inline(always)]
fn subtract_columns<T: Real>(
    y: &mut [T],
    columns: &[T],
    stride: usize,
    count: usize,
    weight: impl Fn(usize) -> T,
) {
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

/// Factors the columns `first..first + floors.len()`, which earlier ones have already updated.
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
            || eliminate_narrow(&mut panel[first * height..], height, first, floors),
        );
    }
    let depth = (width / 2).next_multiple_of(4).min(DEPTH);
    let guards = eliminate(panel, height, first, &floors[..depth], scratch);
    let (done, rest) = panel.split_at_mut((first + depth) * height);
    let rest =
        MatMut::from_column_major_slice_mut(&mut rest[..(width - depth) * height], height, width - depth);
    let done = MatRef::from_column_major_slice(&done[first * height..], height, depth)
        .subrows(first, height - first);
    update_by_product(rest.subrows_mut(first + depth, height - first - depth), done, scratch);
    guards + eliminate(panel, height, first + depth, &floors[depth..], scratch)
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

/// `target -= L D Lᵀ` on and below the diagonal, where `done` has `D` on its diagonal and ends with
/// the rows `L`.
fn update_by_product<T: Real>(target: MatMut<T>, done: MatRef<T>, scratch: &mut Vec<T>) {
    let ((height, width), depth) = (target.shape(), done.ncols());
    let (square, below) = done.subrows(done.nrows() - height, height).split_at_row(width);
    scratch.clear();
    for k in 0..depth {
        let pivot = done[(k, k)];
        scratch.extend(square.col(k).iter().map(|&entry| entry * pivot));
    }
    let weighted = full(MatRef::from_column_major_slice(scratch, width, depth)).adjoint();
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
    if width > 3 && size * size * width > crate::knob!("UPD", 2000.0) as usize {
        let target = MatMut::from_column_major_slice_mut(update, size, size);
        return update_by_product(target, MatRef::from_column_major_slice(panel, height, width), scratch);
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

/// `front = L⁻¹ front`, where `L` is the panel continued by an identity.
#[inline(always)]
pub(super) fn forward<T: Real>(panel: &[T], width: usize, front: &mut [T]) {
    let height = front.len();
    for first in (0..width).step_by(4) {
        let end = width.min(first + 4);
        for j in first..end {
            for i in j + 1..end {
                front[i] = front[i] - panel[j * height + i] * front[j];
            }
        }
        let (solved, rest) = front.split_at_mut(end);
        subtract_columns(rest, &panel[first * height + end..], height, end - first, |k| solved[first + k]);
    }
}

/// `front = L⁻ᵀ D⁻¹ front`.
#[inline(always)]
pub(super) fn backward<T: Real>(panel: &[T], width: usize, front: &mut [T]) {
    let height = front.len();
    for j in (0..width).rev() {
        let column = &panel[j * height..][j..height];
        front[j] = front[j] / column[0] - dot_inline(&column[1..], &front[j + 1..]);
    }
}
