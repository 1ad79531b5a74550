//! The triangular solves with one supernode's panel, for `N` right-hand sides in one pass.
//!
//! Rows go by whole lanes, with no loop for the odd ones. So a panel is read up to seven entries beyond its end,
//! and each right-hand side has as many spare entries, which for a backward solve are zero.

use crate::Real;
use std::array::from_fn;
use std::ops::Range;
use symcone_numeric::lanes::{LANES, Lanes};
use symcone_numeric::vector::{add_scaled_inline, zeros};
use symcone_numeric::{parallel, prefetch, vectorized};

/// The columns that share a pass over the rows.
const BLOCK: usize = 4;

/// Entries are asked for at least so far ahead, as the processor does not foresee the order of short columns.
const LEAST_LOOKAHEAD: usize = 512;

/// The columns of a wide panel that are solved for at a time.
const BAND: usize = 128;

/// Above so many entries, the solves with a panel are worth threads.
const PARALLEL_SOLVE_SIZE: usize = 150_000;

/// Calls a function for each block of some columns, with the block's width as its last constant.
macro_rules! for_block {
    ($first:ident in $firsts:expr, $end:expr => $panel:ident.$function:ident($($argument:expr),*)) => {
        for $first in $firsts {
            match $end - $first {
                1 => $panel.$function::<N, 1>($($argument),*),
                2 => $panel.$function::<N, 2>($($argument),*),
                3 => $panel.$function::<N, 3>($($argument),*),
                _ => $panel.$function::<N, BLOCK>($($argument),*),
            }
        }
    };
}

/// Columns of `L` that start `stride` apart, with `D` on the diagonal. An identity continues them.
#[derive(Clone, Copy)]
pub(super) struct Panel<'a, T> {
    pub values: &'a [T],
    pub stride: usize,
    pub height: usize,
    pub width: usize,
}

impl<'a, T: Real> Panel<'a, T> {
    #[inline(always)]
    fn lookahead(self) -> usize {
        LEAST_LOOKAHEAD.max(BLOCK * self.stride)
    }

    /// `B` columns from row `top` down.
    #[inline(always)]
    fn lanes<const B: usize>(self, first: usize, top: usize) -> [&'a [[T; LANES]]; B] {
        let (count, mut columns) = ((self.height - top).div_ceil(LANES), [&[][..]; B]);
        for k in 0..B {
            columns[k] = &self.values[(first + k) * self.stride + top..].as_chunks().0[..count];
        }
        columns
    }

    /// Takes multiples of `B` columns off the rows from `top` down.
    #[inline(always)]
    fn subtract<const N: usize, const B: usize>(
        self,
        (first, top): (usize, usize),
        solved: [&[T]; N],
        fronts: &mut [&mut [T]; N],
    ) {
        let (columns, ahead, mut weights) =
            (self.lanes::<B>(first, top), self.lookahead(), [[T::zero(); B]; N]);
        for n in 0..N {
            for k in 0..B {
                weights[n][k] = -solved[n][k];
            }
        }
        for chunk in 0..columns[0].len() {
            for k in 0..B {
                prefetch(&columns[k][chunk], ahead);
            }
            for n in 0..N {
                let rows = &mut fronts[n][top + LANES * chunk..][..LANES];
                let mut sum = T::Lanes::load(rows);
                for k in 0..B {
                    sum.add_multiple(weights[n][k], &Lanes::load(&columns[k][chunk]));
                }
                sum.store(rows);
            }
        }
    }

    /// The products of `B` columns with the rows from `top` down.
    #[inline(always)]
    fn dots<const N: usize, const B: usize>(
        self,
        first: usize,
        top: usize,
        fronts: [&[T]; N],
    ) -> [[T; B]; N] {
        let (columns, behind) = (self.lanes::<B>(first, top), self.lookahead().wrapping_neg());
        let mut sums = [[T::Lanes::zero(); B]; N];
        // The rows that were written last are read last.
        for chunk in (0..columns[0].len()).rev() {
            for k in 0..B {
                prefetch(&columns[k][chunk], behind);
            }
            for n in 0..N {
                let rows = T::Lanes::load(&fronts[n][top + LANES * chunk..]);
                for k in 0..B {
                    sums[n][k].add_product(&rows, &Lanes::load(&columns[k][chunk]));
                }
            }
        }
        let (sums, mut totals) = (std::hint::black_box(sums), [[T::zero(); B]; N]);
        for n in 0..N {
            for k in 0..B {
                totals[n][k] = sums[n][k].total();
            }
        }
        totals
    }

    #[inline(always)]
    fn forward_block<const N: usize, const B: usize>(self, first: usize, fronts: &mut [&mut [T]; N]) {
        let mut solved = [[T::zero(); B]; N];
        for n in 0..N {
            solved[n].copy_from_slice(&fronts[n][first..first + B]);
            for j in 0..B {
                let column = &self.values[(first + j) * self.stride + first..][..B];
                for i in j + 1..B {
                    solved[n][i] -= column[i] * solved[n][j];
                }
            }
            fronts[n][first..first + B].copy_from_slice(&solved[n]);
        }
        self.subtract::<N, B>((first, first + B), from_fn(|n| &solved[n][..]), fronts);
    }

    #[inline(always)]
    fn backward_block<const N: usize, const B: usize>(self, first: usize, fronts: &mut [&mut [T]; N]) {
        let mut solved = self.dots::<N, B>(first, first + B, from_fn(|n| &*fronts[n]));
        for n in 0..N {
            let front = &mut fronts[n][first..first + B];
            for j in (0..B).rev() {
                let column = &self.values[(first + j) * self.stride + first..][..B];
                solved[n][j] = front[j] / column[j] - solved[n][j];
                for i in (j + 1..B).rev() {
                    solved[n][j] -= column[i] * solved[n][i];
                }
            }
            front.copy_from_slice(&solved[n]);
        }
    }

    /// `front = L⁻¹ front`.
    #[inline(always)]
    pub fn forward<const N: usize>(self, mut fronts: [&mut [T]; N]) {
        for_block!(first in (0..self.width).step_by(BLOCK), self.width => self.forward_block(first, &mut fronts));
    }

    /// `front = L⁻ᵀ D⁻¹ front`.
    #[inline(always)]
    pub fn backward<const N: usize>(self, mut fronts: [&mut [T]; N]) {
        let firsts = (0..self.width.div_ceil(BLOCK)).rev().map(|block| BLOCK * block);
        for_block!(first in firsts, self.width => self.backward_block(first, &mut fronts));
    }

    /// Whether its solves are worth threads.
    #[inline(always)]
    pub fn is_wide(self) -> bool {
        self.height * self.width > PARALLEL_SOLVE_SIZE && self.width >= BAND / 2
    }

    /// The square of a band of columns, and a copy of its rows.
    fn square<const N: usize>(
        self,
        band: Range<usize>,
        fronts: &[&mut [T]; N],
    ) -> (Self, [[T; BAND + LANES]; N]) {
        let mut rows = [[T::zero(); BAND + LANES]; N];
        (0..N).for_each(|n| rows[n][..band.len()].copy_from_slice(&fronts[n][band.clone()]));
        let values = &self.values[band.start * (self.stride + 1)..];
        (Self { values, height: band.len(), width: band.len(), ..self }, rows)
    }

    fn bands(self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        (0..self.width).step_by(BAND).map(move |first| first..self.width.min(first + BAND))
    }

    /// Two threads take half of each band's columns, as long columns are read fastest. One sums apart.
    pub fn forward_wide<const N: usize>(self, mut fronts: [&mut [T]; N]) {
        let mut apart: [Vec<T>; N] = from_fn(|_| zeros(self.height + LANES));
        for band in self.bands() {
            let (square, mut solved) = self.square(band.clone(), &fronts);
            (0..N).for_each(|n| add_scaled_inline(&mut solved[n], T::one(), &apart[n][band.clone()]));
            vectorized(
                #[inline(always)]
                || square.forward(solved.each_mut().map(|rows| &mut rows[..])),
            );
            (0..N).for_each(|n| fronts[n][band.clone()].copy_from_slice(&solved[n][..band.len()]));
            let middle = band.start.midpoint(band.end);
            let halves = [
                (band.start..middle, fronts.each_mut().map(|front| &mut **front)),
                (middle..band.end, apart.each_mut().map(|front| &mut front[..])),
            ];
            parallel::for_each(true, halves, |(half, mut fronts)| {
                let solved = |first: usize| from_fn(|n| &solved[n][first - band.start..]);
                vectorized(
                    #[inline(always)]
                    || {
                        for_block!(first in half.clone().step_by(BLOCK), half.end =>
                            self.subtract((first, band.end), solved(first), &mut fronts));
                    },
                );
            });
        }
        (0..N)
            .for_each(|n| add_scaled_inline(&mut fronts[n][self.width..], T::one(), &apart[n][self.width..]));
    }

    /// `out = D Lᵀ front` for `B` columns, from row `top` down.
    #[inline(always)]
    fn weighted_dots<const N: usize, const B: usize>(
        self,
        (first, top): (usize, usize),
        fronts: [&[T]; N],
        out: &mut [[T; N]],
    ) {
        let dots = self.dots::<N, B>(first, top, fronts);
        for k in 0..B {
            out[k] = from_fn(|n| self.values[(first + k) * (self.stride + 1)] * dots[n][k]);
        }
    }

    pub fn backward_wide<const N: usize>(self, fronts: [&mut [T]; N]) {
        for band in self.bands().rev() {
            let share = band.len().div_ceil(parallel::threads()).next_multiple_of(BLOCK);
            let (mut dots, rows) = ([[T::zero(); N]; BAND], from_fn(|n| &*fronts[n]));
            let shares = band.clone().step_by(share).zip(dots.chunks_mut(share));
            parallel::for_each(true, shares, |(start, dots)| {
                let end = band.end.min(start + share);
                vectorized(
                    #[inline(always)]
                    || {
                        for_block!(first in (start..end).step_by(BLOCK).rev(), end =>
                            self.weighted_dots((first, band.end), rows, &mut dots[first - start..]));
                    },
                )
            });
            let (square, mut solved) = self.square(band.clone(), &fronts);
            (0..N).for_each(|n| (0..band.len()).for_each(|j| solved[n][j] -= dots[j][n]));
            vectorized(
                #[inline(always)]
                || square.backward(solved.each_mut().map(|rows| &mut rows[..])),
            );
            (0..N).for_each(|n| fronts[n][band.clone()].copy_from_slice(&solved[n][..band.len()]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use symcone_numeric::vector::{combination, noise, norm};

    fn by_entries(Panel { values, height, width, .. }: Panel<f64>, front: &mut [f64]) {
        for j in 0..width {
            (j + 1..height).for_each(|i| front[i] -= values[j * height + i] * front[j]);
        }
        for j in (0..width).rev() {
            front[j] /= values[j * height + j];
            (j + 1..height).for_each(|i| front[j] -= values[j * height + i] * front[i]);
        }
    }

    #[test]
    fn solves_by_blocks_and_by_bands_agree_with_those_by_entries() {
        let small = (1..12).flat_map(|width| [(width, width), (width + 9, width)]);
        for (height, width) in small.chain([(64, 64), (300, 300), (500, 129), (257, 256), (257, 257)]) {
            let mut values: Vec<f64> = noise(1).map(|x: f64| x / 50.0).take(height * width + LANES).collect();
            (0..width).for_each(|j| values[j * height + j] += 2.0);
            let panel = Panel { values: &values, stride: height, height, width };
            let sides = [2, 3].map(|seed| noise(seed).take(height).chain([0.0; LANES]).collect::<Vec<f64>>());
            let [mut plain, mut blocked, mut banded] = [0; 3].map(|_| sides.clone());
            plain.iter_mut().for_each(|front| by_entries(panel, front));
            parallel::Pool::default().run(2, || {
                panel.forward(blocked.each_mut().map(|front| &mut front[..]));
                panel.forward_wide(banded.each_mut().map(|front| &mut front[..]));
                blocked.iter_mut().chain(&mut banded).for_each(|front| front[height..].fill(0.0));
                panel.backward(blocked.each_mut().map(|front| &mut front[..]));
                panel.backward_wide(banded.each_mut().map(|front| &mut front[..]));
            });
            for (found, plain) in blocked.iter().chain(&banded).zip(plain.iter().cycle()) {
                assert!(norm(&combination(1.0, found, -1.0, plain)) < 1e-14 * norm(plain));
            }
        }
    }
}
