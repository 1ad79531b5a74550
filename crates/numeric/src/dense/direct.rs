//! The product of real matrices that are stored by columns and fit in the cache, with no copy of either.
//!
//! It measurably pays. With faer's product in its place, Netlib's problems take a tenth longer in the mean,
//! and those of 20 to 100 ms still about 5%: faer surveys the caches for over a millisecond before its
//! first product, and the fronts of a sparse factor are too small to repay its copies.

use crate::parallel;
use faer::{Accum, ContiguousFwd, MatMut, MatRef, Par};
use pulp::{Arch, Scalar, Simd, WithSimd};

type Columns<'a> = MatRef<'a, f64, usize, usize, ContiguousFwd>;
type ColumnsMut<'a> = MatMut<'a, f64, usize, usize, ContiguousFwd>;

/// The most columns that are summed at once.
const BAND: usize = 8;

/// The vector registers of AVX-512 and NEON, which hold the sums of a whole band three vectors high.
const MANY_REGISTERS: usize = 32;

/// The entries of a factor up to which whole bands keep up with a product that copies: half a megabyte,
/// which stays in the second-level cache.
const CACHED: usize = 256 * 256;

/// The same with few registers, where half as wide a band reads `a` twice as often.
const CACHED_WITH_NARROW_BANDS: usize = 128 * 128;

/// Whether factors with so many entries are small enough for this product.
pub(super) fn is_cached(entries: usize) -> bool {
    struct Registers;
    impl WithSimd for Registers {
        type Output = usize;

        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::REGISTER_COUNT
        }
    }
    entries
        <= if Arch::new().dispatch(Registers) >= MANY_REGISTERS { CACHED } else { CACHED_WITH_NARROW_BANDS }
}

/// `out = by · a b` or `out += by · a b`.
pub(super) struct Product<'a> {
    pub out: ColumnsMut<'a>,
    /// Whether the entries above the diagonal are left alone.
    pub is_lower: bool,
    pub accum: Accum,
    pub a: Columns<'a>,
    pub b: Columns<'a>,
    pub by: f64,
}

impl<'a> Product<'a> {
    pub fn run(self, par: Par) {
        if par == Par::Seq {
            return Arch::new().dispatch(self);
        }
        let mut rest = Some(self);
        let bands = std::iter::from_fn(|| {
            rest.take().filter(|rest| rest.b.ncols() > 0).map(|whole| {
                let (band, right) = whole.split(BAND);
                rest = Some(right);
                band
            })
        });
        parallel::for_each(true, bands, |band| Arch::new().dispatch(band));
    }

    /// The first columns, and the others.
    #[inline(always)]
    fn split(self, width: usize) -> (Self, Self) {
        let width = width.min(self.b.ncols());
        let ((out, right), (b, right_b)) = (self.out.split_at_col_mut(width), self.b.split_at_col(width));
        let top = if self.is_lower { width } else { 0 };
        let (right, a) = (right.split_at_row_mut(top).1, self.a.split_at_row(top).1);
        (Self { out, b, ..self }, Self { out: right, a, b: right_b, ..self })
    }

    /// Does the first `WIDTH` columns as long as there are so many, and returns what is left.
    #[inline(always)]
    fn by_bands<S: Simd, const WIDTH: usize>(mut self, simd: S) -> Self {
        while self.b.ncols() >= WIDTH {
            let (mut band, rest) = self.split(WIDTH);
            let mut corner = [[0.0; WIDTH]; WIDTH];
            for j in 0..if band.is_lower { WIDTH } else { 0 } {
                corner[j].copy_from_slice(&band.out.as_ref().col(j).as_slice()[..WIDTH]);
            }
            if band.a.nrows() < S::F64_LANES {
                band.by_blocks::<_, WIDTH>(Scalar::new());
            } else {
                band.by_blocks::<S, WIDTH>(simd);
            }
            for j in 0..if band.is_lower { WIDTH } else { 0 } {
                band.out.as_mut().col_mut(j).as_slice_mut()[..j].copy_from_slice(&corner[j][..j]);
            }
            self = rest;
        }
        self
    }

    /// For a band that is at least a vector high.
    #[inline(always)]
    fn by_blocks<S: Simd, const WIDTH: usize>(&mut self, simd: S) {
        let mut top = 0;
        while top < self.a.nrows() {
            // A short vector must not be left to stand alone, and three high need many registers.
            top += match ((self.a.nrows() - top).div_ceil(S::F64_LANES), S::REGISTER_COUNT >= MANY_REGISTERS)
            {
                (3 | 5.., true) => self.in_registers::<S, 3, WIDTH>(simd, top),
                (vectors, _) if vectors % 2 == 0 => self.in_registers::<S, 2, WIDTH>(simd, top),
                _ => self.in_registers::<S, 1, WIDTH>(simd, top),
            };
        }
    }

    /// Does up to `HEIGHT` vectors of rows from `top` on, and returns how many rows that was.
    #[inline(always)]
    fn in_registers<S: Simd, const HEIGHT: usize, const WIDTH: usize>(
        &mut self,
        simd: S,
        top: usize,
    ) -> usize {
        let (height, depth) = ((HEIGHT * S::F64_LANES).min(self.a.nrows() - top), self.a.ncols());
        let mut weights: [&[f64]; WIDTH] = [&[]; WIDTH];
        for j in 0..WIDTH {
            weights[j] = &self.b.col(j).as_slice()[..depth];
        }
        let (a, mut sums) = (self.a.subrows(top, height), [[simd.splat_f64s(0.0); HEIGHT]; WIDTH]);
        for k in 0..depth {
            let column = load::<S, HEIGHT>(a.col(k).as_slice());
            for j in 0..WIDTH {
                let weight = simd.splat_f64s(weights[j][k]);
                for i in 0..HEIGHT {
                    sums[j][i] = simd.mul_add_e_f64s(column[i], weight, sums[j][i]);
                }
            }
        }
        let (by, mut out) = (simd.splat_f64s(self.by), self.out.as_mut().subrows_mut(top, height));
        for j in 0..WIDTH {
            let column = out.as_mut().col_mut(j).as_slice_mut();
            let mut totals = match self.accum {
                Accum::Add => load::<S, HEIGHT>(column),
                Accum::Replace => [simd.splat_f64s(0.0); HEIGHT],
            };
            for i in 0..HEIGHT {
                totals[i] = simd.mul_add_e_f64s(by, sums[j][i], totals[i]);
            }
            for i in 0..HEIGHT {
                let first = first_row::<S, HEIGHT>(i, height);
                S::as_mut_simd_f64s(&mut column[first..][..S::F64_LANES]).0[0] = totals[i];
            }
        }
        height
    }
}

/// The last vector ends with the last row, and so may repeat rows of the one before.
#[inline(always)]
fn first_row<S: Simd, const HEIGHT: usize>(vector: usize, height: usize) -> usize {
    if vector + 1 < HEIGHT { vector * S::F64_LANES } else { height - S::F64_LANES }
}

#[inline(always)]
fn load<S: Simd, const HEIGHT: usize>(column: &[f64]) -> [S::f64s; HEIGHT] {
    std::array::from_fn(
        #[inline(always)]
        |i| S::as_simd_f64s(&column[first_row::<S, HEIGHT>(i, column.len())..][..S::F64_LANES]).0[0],
    )
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let rest = if S::REGISTER_COUNT >= MANY_REGISTERS { self.by_bands::<S, BAND>(simd) } else { self };
        rest.by_bands::<S, 4>(simd).by_bands::<S, 2>(simd).by_bands::<S, 1>(simd);
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;
    use faer::Mat;

    fn check(simd: impl Simd) {
        let mut numbers = crate::vector::noise::<f64>(1);
        for (rows, columns) in (1..=51).flat_map(|rows| [(rows, rows), (rows, 15)]) {
            let [a, b, before] = [(rows, 9), (9, columns), (rows, columns)]
                .map(|(m, n)| Mat::from_fn(m, n, |_, _| numbers.next().unwrap()));
            let (mut found, is_lower, whole) = (before.clone(), rows == columns, &before - &a * &b);
            let [a, b] = [&a, &b].map(|matrix| matrix.as_ref().try_as_col_major().unwrap());
            let out = found.as_mut().try_as_col_major_mut().unwrap();
            simd.vectorize(Product { out, is_lower, accum: Accum::Add, a, b, by: -1.0 });
            let expected =
                Mat::from_fn(
                    rows,
                    columns,
                    |i, j| if is_lower && i < j { before[(i, j)] } else { whole[(i, j)] },
                );
            assert!((found - expected).norm_max() < 1e-14, "{rows} by {columns}");
        }
    }

    #[test]
    fn every_instruction_set_agrees_with_faer() {
        check(Scalar::new());
        pulp::x86::V3::try_new().into_iter().for_each(check);
        pulp::x86::V4::try_new().into_iter().for_each(check);
    }
}
