//! The products of a factored block in single precision, at nearly twice the speed.

use crate::Real;
use crate::lanes::{Aligned, LANES, Lanes};
use faer::{ContiguousFwd, MatMut};
use pulp::{Simd, WithSimd};
use std::array::from_fn;

/// The rows of a strip, and the strips that fill the registers.
pub(super) const ROWS: usize = 2 * LANES;
const GROUP: usize = 3;

/// Smaller entries count as zero, as their products would be subnormal, and slow.
const LEAST_ENTRY: f32 = 1e-18;

pub(super) type Singles = Aligned<[f32; ROWS]>;

/// Writes a strip of `L√D` from the two of `LD` that it covers. `roots` is `1/√D`.
#[inline(always)]
pub(super) fn round<T: Real>(halves: [&[T::Lanes]; 2], roots: &[f64], strip: &mut [Singles]) {
    for (k, (out, &root)) in strip.iter_mut().zip(roots).enumerate() {
        for (half, out) in halves.iter().zip(out.as_chunks_mut::<LANES>().0) {
            let lanes = half[k];
            for lane in 0..LANES {
                let entry = (lanes.get(lane).to_f64() * root) as f32;
                out[lane] = if entry.abs() < LEAST_ENTRY { 0.0 } else { entry };
            }
        }
    }
}

/// Takes `RRᵀ` off the first columns of a lower triangle, and off up to seven rows above it. `R` is in strips.
pub(super) struct Subtraction<'a, T> {
    pub strips: &'a [Singles],
    pub depth: usize,
    pub out: MatMut<'a, T, usize, usize, ContiguousFwd>,
}

impl<T: Real> Subtraction<'_, T> {
    /// Sums `HEIGHT` vectors by `WIDTH` columns at a time, in the group of strips from `first` on.
    #[inline(always)]
    fn sums<S: Simd, const HEIGHT: usize, const WIDTH: usize>(
        &self,
        simd: S,
        first: usize,
        column: usize,
        tile: &mut [Aligned<[f32; GROUP * ROWS]>; LANES],
    ) {
        let parts = ROWS / S::F32_LANES;
        // Beyond the last strip, the sums are of no account.
        let strip = |number: usize| {
            &self.strips[(number * self.depth).min(self.strips.len() - self.depth)..][..self.depth]
        };
        let band = strip(column / ROWS);
        let count = GROUP.min(self.out.nrows().div_ceil(ROWS) - first);
        for top in (0..count * parts).step_by(HEIGHT) {
            let strips: [&[Singles]; HEIGHT] = from_fn(|row| strip(first + (top + row) / parts));
            for left in (0..LANES).step_by(WIDTH) {
                let mut sums = [[simd.splat_f32s(0.0); HEIGHT]; WIDTH];
                for k in 0..self.depth {
                    let weights = &band[k].as_chunks::<LANES>().0[column / LANES % 2];
                    for j in 0..WIDTH {
                        let y = simd.splat_f32s(weights[(left + j) % LANES]);
                        for row in 0..HEIGHT {
                            let x = S::as_simd_f32s(&*strips[row][k]).0[(top + row) % parts];
                            sums[j][row] = simd.mul_add_e_f32s(x, y, sums[j][row]);
                        }
                    }
                }
                for j in 0..WIDTH {
                    for row in 0..HEIGHT {
                        S::as_mut_simd_f32s(&mut *tile[left + j]).0[top + row] = sums[j][row];
                    }
                }
            }
        }
    }
}

impl<T: Real> WithSimd for Subtraction<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let ((height, width), mut tile) = (self.out.shape(), [Aligned([0.0; GROUP * ROWS]); LANES]);
        for top in (0..height).step_by(GROUP * ROWS) {
            for first in (0..width.min(top + GROUP * ROWS)).step_by(LANES) {
                // With twelve sums in the sixteen registers of AVX2, the optimizer keeps one in memory.
                match S::F32_LANES {
                    ROWS => self.sums::<S, GROUP, LANES>(simd, top / ROWS, first, &mut tile),
                    _ => self.sums::<S, 2, 4>(simd, top / ROWS, first, &mut tile),
                }
                let start = first.max(top);
                for (j, sums) in (first..width).zip(&tile) {
                    let column = self.out.as_mut().col_mut(j).as_slice_mut();
                    (0..GROUP * ROWS / LANES)
                        .for_each(|line| crate::prefetch(column, top + GROUP * ROWS + line * LANES));
                    subtract(&mut column[start..], &sums[start - top..]);
                }
            }
        }
    }
}

#[inline(always)]
fn subtract<T: Real>(entries: &mut [T], sums: &[f32]) {
    let length = entries.len().min(sums.len());
    let ((entries, last_entries), (sums, last_sums)) =
        (entries[..length].as_chunks_mut::<LANES>(), sums[..length].as_chunks::<LANES>());
    for (entries, sums) in entries.iter_mut().zip(sums) {
        let mut rest = *entries;
        for lane in 0..LANES {
            rest[lane] -= T::of(f64::from(sums[lane]));
        }
        *entries = rest;
    }
    for (entry, &sum) in last_entries.iter_mut().zip(last_sums) {
        *entry -= T::of(f64::from(sum));
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;
    use faer::Mat;

    fn check(simd: impl Simd) {
        let (depth, mut numbers) = (11, crate::vector::noise::<f64>(1));
        for (height, width) in [(1, 1), (16, 16), (47, 9), (49, 32), (131, 64)] {
            let singles = |_| Aligned(from_fn(|_| numbers.next().unwrap() as f32));
            let strips: Vec<Singles> = (0..usize::div_ceil(height, ROWS) * depth).map(singles).collect();
            let mut found = Mat::from_fn(height, width, |_, _| 1.0);
            let out = found.as_mut().try_as_col_major_mut().unwrap();
            simd.vectorize(Subtraction { strips: &strips, depth, out });
            let entry = |i: usize, k: usize| f64::from(strips[i / ROWS * depth + k][i % ROWS]);
            for (i, j) in (0..width).flat_map(|j| (0..height).map(move |i| (i, j))) {
                let sum: f64 = (0..if i / LANES < j / LANES { 0 } else { depth })
                    .map(|k| entry(i, k) * entry(j, k))
                    .sum();
                assert!((found[(i, j)] - 1.0 + sum).abs() < 1e-5, "({i}, {j}) of {height} by {width}");
            }
        }
    }

    #[test]
    fn every_instruction_set_sums_the_terms() {
        check(pulp::Scalar::new());
        pulp::x86::V3::try_new().into_iter().for_each(check);
        pulp::x86::V4::try_new().into_iter().for_each(check);
    }
}
