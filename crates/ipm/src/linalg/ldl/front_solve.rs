//! The triangular solves with one supernode's panel.

use super::front::subtract_columns;
use crate::Real;
use symcone_numeric::vector::{add_scaled_inline, dot_inline, zeros};
use symcone_numeric::{parallel, vectorized};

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

/// Above so many entries, the solves with a panel are worth threads.
const PARALLEL_SOLVE_SIZE: usize = 150_000;

/// Whether a panel's solves are worth threads.
#[inline(always)]
pub(super) fn is_wide<T>(panel: &[T], width: usize) -> bool {
    panel.len() > PARALLEL_SOLVE_SIZE && width >= BAND / 2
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
