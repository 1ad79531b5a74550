//! The innermost loop of the tiled routines, in each scalar.
//!
//! The optimizer does not find the vector instructions for it by itself.

use crate::lanes::{Aligned, LANES, Lanes, SplitLanes};
use crate::{Complex, Real};
use pulp::{Arch, Simd, WithSimd};
use std::array::from_fn;

/// The most strips that are multiplied at once.
pub(super) const LARGEST_GROUP: usize = 3;

/// `Σₖ strip[k] band[k]*`, for strips that start `stride` apart and are as long as the band.
#[derive(Clone, Copy)]
pub struct Product<'a, L> {
    pub(super) strips: &'a [L],
    pub(super) stride: usize,
    pub(super) band: &'a [L],
    /// The lanes of the band that count.
    pub(super) width: usize,
    /// Whether the sums start from what the tiles hold, and not from zero.
    pub(super) is_added: bool,
}

/// Lanes that the tiled routines can multiply.
pub trait Tiled: Sized {
    /// How many strips fill the registers.
    const GROUP: usize = 1;

    /// Writes a tile, by columns, for each of up to [`Self::GROUP`] strips.
    fn multiply(product: Product<Self>, tiles: &mut [[Self; LANES]]);
}

struct Task<'a, L>(Product<'a, L>, &'a mut [[L; LANES]]);

impl<T: Real> Tiled for Aligned<[Complex<T>; LANES]> {
    #[inline(always)]
    fn multiply(Product { strips, band, width, is_added, .. }: Product<Self>, tiles: &mut [[Self; LANES]]) {
        for (j, out) in tiles[0][..width].iter_mut().enumerate() {
            let mut sum = if is_added { *out } else { Self::zero() };
            for (column, row) in strips.iter().zip(band) {
                sum.add_multiple(row[j].conj(), column);
            }
            *out = sum;
        }
    }
}

type Doubles = Aligned<[f64; LANES]>;

impl Tiled for Doubles {
    const GROUP: usize = LARGEST_GROUP;

    fn multiply(product: Product<Self>, tiles: &mut [[Self; LANES]]) {
        Arch::new().dispatch(Task(product, tiles));
    }
}

impl Task<'_, Doubles> {
    /// Sums `ROWS` vectors by `COLUMNS` numbers at a time.
    #[inline(always)]
    fn in_registers<S: Simd, const ROWS: usize, const COLUMNS: usize>(self, simd: S) {
        let Self(Product { strips, stride, band, width, is_added }, tiles) = self;
        let parts = LANES / S::F64_LANES;
        for top in (0..tiles.len() * parts).step_by(ROWS) {
            let strips: [&[Doubles]; ROWS] =
                from_fn(|row| &strips[(top + row) / parts * stride..][..band.len()]);
            for first in (0..LANES).step_by(COLUMNS).take_while(|&first| first < width) {
                let mut sums = [[simd.splat_f64s(0.0); ROWS]; COLUMNS];
                if is_added {
                    for row in 0..ROWS {
                        for j in 0..COLUMNS {
                            sums[j][row] = S::as_simd_f64s(&*tiles[(top + row) / parts][first + j]).0
                                [(top + row) % parts];
                        }
                    }
                }
                for k in 0..band.len() {
                    for j in 0..COLUMNS {
                        let y = simd.splat_f64s(band[k][(first + j) % LANES]);
                        for row in 0..ROWS {
                            let x = S::as_simd_f64s(&*strips[row][k]).0[(top + row) % parts];
                            sums[j][row] = simd.mul_add_e_f64s(x, y, sums[j][row]);
                        }
                    }
                }
                for row in 0..ROWS {
                    for j in 0..COLUMNS {
                        S::as_mut_simd_f64s(&mut *tiles[(top + row) / parts][first + j]).0
                            [(top + row) % parts] = sums[j][row];
                    }
                }
            }
        }
    }
}

impl WithSimd for Task<'_, Doubles> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match (S::F64_LANES, self.1.len()) {
            (LANES, 1) => self.in_registers::<S, 1, 8>(simd),
            (LANES, 2) => self.in_registers::<S, 2, 8>(simd),
            (LANES, _) => self.in_registers::<S, 3, 8>(simd),
            _ => self.in_registers::<S, 2, 4>(simd),
        }
    }
}

impl Tiled for SplitLanes {
    fn multiply(product: Product<Self>, tiles: &mut [[Self; LANES]]) {
        Arch::new().dispatch(Task(product, tiles));
    }
}

impl WithSimd for Task<'_, SplitLanes> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // Their high and low sums take half of the sixteen registers of AVX2.
        const COLUMNS: usize = 4;
        let Self(Product { strips, band, width, is_added, .. }, tiles) = self;
        for part in 0..LANES / S::F64_LANES {
            for first in (0..LANES).step_by(COLUMNS).take_while(|&first| first < width) {
                let (mut highs, mut lows) =
                    ([simd.splat_f64s(0.0); COLUMNS], [simd.splat_f64s(0.0); COLUMNS]);
                if is_added {
                    for j in 0..COLUMNS {
                        let SplitLanes { high, low } = &tiles[0][first + j];
                        (highs[j], lows[j]) = (S::as_simd_f64s(high).0[part], S::as_simd_f64s(low).0[part]);
                    }
                }
                for (column, row) in strips.iter().zip(band) {
                    let (x, x_low) =
                        (S::as_simd_f64s(&column.high).0[part], S::as_simd_f64s(&column.low).0[part]);
                    for j in 0..COLUMNS {
                        let lane = (first + j) % LANES;
                        let (y, y_low) = (simd.splat_f64s(row.high[lane]), simd.splat_f64s(row.low[lane]));
                        // The product's own rounding error joins that of the sum in one fused operation.
                        let sum = simd.add_f64s(highs[j], simd.mul_f64s(x, y));
                        let lack = simd.sub_f64s(highs[j], sum);
                        let kept = simd.sub_f64s(highs[j], simd.add_f64s(sum, lack));
                        let error = simd.add_f64s(kept, simd.mul_add_f64s(x, y, lack));
                        let cross = simd.mul_add_f64s(x_low, y, simd.mul_add_f64s(x, y_low, error));
                        (highs[j], lows[j]) = (sum, simd.add_f64s(lows[j], cross));
                    }
                }
                for j in 0..COLUMNS {
                    let out = &mut tiles[0][first + j];
                    S::as_mut_simd_f64s(&mut out.high).0[part] = highs[j];
                    S::as_mut_simd_f64s(&mut out.low).0[part] = lows[j];
                }
            }
        }
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;
    use crate::DoubleDouble;

    fn check<T: Real>(simd: impl Simd)
    where
        for<'a> Task<'a, T::Lanes>: WithSimd,
    {
        let numbers: Vec<T> = crate::vector::noise(1).map(|x: T| x / T::of(3.0)).take(400).collect();
        let lanes: Vec<T::Lanes> = numbers.chunks(LANES).map(Lanes::load).collect();
        let (band, strips) = lanes.split_at(11);
        for (count, is_added) in (1..=T::Lanes::GROUP).flat_map(|count| [(count, false), (count, true)]) {
            let mut tiles = vec![[Lanes::splat(T::one()); LANES]; count];
            simd.vectorize(Task(Product { strips, stride: 13, band, width: 7, is_added }, &mut tiles));
            for (row, j) in (0..count * LANES).flat_map(|row| (0..7).map(move |j| (row, j))) {
                let terms = strips[13 * (row / LANES)..].iter().zip(band);
                let sum = terms
                    .fold(T::of_count(is_added.into()), |sum, (x, y)| sum + x.get(row % LANES) * y.get(j));
                assert!((tiles[row / LANES][j].get(row % LANES) - sum).abs().to_f64() < 10.0 * T::EPSILON);
            }
        }
    }

    fn check_both(simd: impl Simd) {
        check::<f64>(simd);
        check::<DoubleDouble>(simd);
    }

    #[test]
    fn every_instruction_set_sums_the_terms() {
        check_both(pulp::Scalar::new());
        pulp::x86::V3::try_new().into_iter().for_each(check_both);
        pulp::x86::V4::try_new().into_iter().for_each(check_both);
    }
}
