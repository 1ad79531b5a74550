//! Eight numbers side by side, stored so that their arithmetic is vector instructions.
//!
//! Use them inside [`vectorized`](crate::vectorized).

use super::double_double::exact_sum;
use crate::{DoubleDouble, Field};

/// How many numbers go side by side.
pub const LANES: usize = 8;

/// A square of [`LANES`] columns.
pub type Tile<F> = [<F as Field>::Lanes; LANES];

/// [`LANES`] numbers of type `F`.
pub trait Lanes<F: Field>: Copy + Send + Sync {
    /// The same number in every lane.
    fn splat(value: F) -> Self;

    /// The number in a lane.
    fn get(&self, lane: usize) -> F;

    /// Replaces the number in a lane.
    fn set(&mut self, lane: usize, value: F);

    /// `self += other`.
    fn add(&mut self, other: &Self);

    /// `self += a b`, lane by lane.
    fn add_product(&mut self, a: &Self, b: &Self);

    /// In each lane, the sum of all the lanes of one of these.
    fn sums(rows: &[Self; LANES]) -> Self;

    /// `−self`.
    fn negated(&self) -> Self;

    /// The same numbers, fit to be multiplied by other sums.
    #[inline(always)]
    fn settled(&self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| self.get(lane),
        )
    }

    /// The sum of the lanes. Hide them in a `black_box` first, or the optimizer splits the loop before.
    #[inline(always)]
    fn total(&self) -> F {
        let mut numbers = [F::zero(); LANES];
        self.store(&mut numbers);
        sum_of_lanes(&numbers)
    }

    /// All zero.
    #[inline(always)]
    fn zero() -> Self {
        Self::splat(F::zero())
    }

    /// The numbers that a function gives for the lanes.
    #[inline(always)]
    fn from_fn(entry: impl Fn(usize) -> F) -> Self {
        let mut lanes = Self::zero();
        for lane in 0..LANES {
            lanes.set(lane, entry(lane));
        }
        lanes
    }

    /// The first numbers of a slice.
    #[inline(always)]
    fn load(numbers: &[F]) -> Self {
        let numbers = &numbers[..LANES];
        Self::from_fn(
            #[inline(always)]
            |lane| numbers[lane],
        )
    }

    /// The reverse of [`Self::load`].
    #[inline(always)]
    fn store(&self, numbers: &mut [F]) {
        let numbers = &mut numbers[..LANES];
        for lane in 0..LANES {
            numbers[lane] = self.get(lane);
        }
    }

    /// `self += factor · term`.
    #[inline(always)]
    fn add_multiple(&mut self, factor: F, term: &Self) {
        self.add_product(&Self::splat(factor), term);
    }

    /// The product with a number.
    #[inline(always)]
    fn times(&self, factor: F) -> Self {
        let mut product = Self::zero();
        product.add_multiple(factor, self);
        product
    }

    /// The complex conjugates.
    #[inline(always)]
    fn conjugate(&self) -> Self {
        if F::WIDTH == 1 { *self } else { Self::from_fn(|lane| self.get(lane).conjugate()) }
    }
}

/// Hide `sums` in a `black_box`: seeing this tree, the optimizer would split the loop before it into
/// narrow vectors.
#[inline(always)]
pub(crate) fn sum_of_lanes<F: Field>(sums: &[F; LANES]) -> F {
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}

/// A value on a cache line of its own, so that a vector load never spans two.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Aligned<A>(pub A);

impl<A> std::ops::Deref for Aligned<A> {
    type Target = A;

    #[inline(always)]
    fn deref(&self) -> &A {
        &self.0
    }
}

impl<A> std::ops::DerefMut for Aligned<A> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut A {
        &mut self.0
    }
}

impl<F: Field> Lanes<F> for Aligned<[F; LANES]> {
    #[inline(always)]
    fn splat(value: F) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> F {
        self[lane]
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: F) {
        self[lane] = value;
    }

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        for lane in 0..LANES {
            self[lane] += other[lane];
        }
    }

    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        let (a, b) = (*a, *b);
        for lane in 0..LANES {
            self[lane] += a[lane] * b[lane];
        }
    }

    #[inline(always)]
    fn negated(&self) -> Self {
        Self::from_fn(|lane| -self[lane])
    }

    #[inline(always)]
    fn sums(rows: &[Self; LANES]) -> Self {
        let (rows, mut sums) = (std::hint::black_box(rows), Self::zero());
        for (sum, row) in sums.iter_mut().zip(rows) {
            *sum = sum_of_lanes(row);
        }
        sums
    }
}

/// Double-doubles with their high and their low parts apart.
///
/// A sum only gathers its rounding errors in the low part, as in Ogita, Rump and Oishi's dot product.
/// That halves its cost, and the parts are brought in order when a lane is read.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct SplitLanes {
    pub(crate) high: [f64; LANES],
    pub(crate) low: [f64; LANES],
}

impl Lanes<DoubleDouble> for SplitLanes {
    #[inline(always)]
    fn splat(value: DoubleDouble) -> Self {
        Self { high: [value.0; LANES], low: [value.1; LANES] }
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> DoubleDouble {
        exact_sum(self.high[lane], self.low[lane])
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: DoubleDouble) {
        (self.high[lane], self.low[lane]) = (value.0, value.1);
    }

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        let other = *other;
        for lane in 0..LANES {
            let DoubleDouble(high, error) = exact_sum(self.high[lane], other.high[lane]);
            self.high[lane] = high;
            self.low[lane] += error + other.low[lane];
        }
    }

    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        let mut product = Self::zero();
        for lane in 0..LANES {
            let (x, y) = (a.high[lane], b.high[lane]);
            product.high[lane] = x * y;
            product.low[lane] = a.low[lane].mul_add(y, x.mul_add(b.low[lane], x.mul_add(y, -(x * y))));
        }
        self.add(&product);
    }

    #[inline(always)]
    fn sums(rows: &[Self; LANES]) -> Self {
        let (rows, mut sums) = (std::hint::black_box(rows), Self::zero());
        for k in 0..LANES {
            let mut column = Self::zero();
            for (lane, row) in rows.iter().enumerate() {
                (column.high[lane], column.low[lane]) = (row.high[k], row.low[k]);
            }
            sums.add(std::hint::black_box(&column));
        }
        sums
    }

    #[inline(always)]
    fn negated(&self) -> Self {
        let mut negated = *self;
        for lane in 0..LANES {
            (negated.high[lane], negated.low[lane]) = (-self.high[lane], -self.low[lane]);
        }
        negated
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Real;

    #[test]
    fn split_lanes_agree_with_plain_ones_to_30_digits() {
        fn products<L: Lanes<DoubleDouble>>() -> L {
            let numbers: Vec<_> = crate::vector::noise(1).take(800).map(DoubleDouble::recip).collect();
            let lanes = |first: usize| L::from_fn(|lane| (numbers[first + lane] * numbers[lane]).recip());
            L::sums(&std::array::from_fn(|row| {
                let mut sum = lanes(row);
                (0..10).for_each(|k| sum.add_product(&lanes(80 * k), &lanes(80 * k + 8 * row)));
                sum.add(&lanes(30 + row).negated().settled());
                sum
            }))
        }
        let (split, plain) = (products::<SplitLanes>(), products::<Aligned<[DoubleDouble; LANES]>>());
        (0..LANES).for_each(|lane| assert!((split.get(lane) - plain.get(lane)).abs().to_f64() < 1e-29));
    }
}
