//! The entries of a matrix: real or complex.

use crate::dense::kernels::{self, Kernels};
use crate::dense::tiled::Tiled;
use crate::lanes::{Aligned, LANES, Lanes, SplitLanes};
use crate::{Complex, DoubleDouble, Real};
use num_traits::{NumAssign, Zero};
use std::ops::Neg;

/// A [`Real`] scalar or a complex number over one. No other type can implement it.
pub trait Field: NumAssign + std::fmt::Debug + Neg<Output = Self> + Copy + Send + Sync + 'static {
    /// The type of the real and imaginary parts.
    type Re: Real;

    #[doc(hidden)]
    type Lanes: Lanes<Self> + Tiled;

    /// How many real numbers make up one of these.
    const WIDTH: usize;

    /// The number `re + i im`; a real type drops `im`.
    fn from_parts(re: Self::Re, im: Self::Re) -> Self;

    /// The real part.
    fn re(self) -> Self::Re;

    /// The imaginary part.
    fn im(self) -> Self::Re;

    #[doc(hidden)]
    fn kernels() -> &'static Kernels<Self>;

    /// The number `re + 0i`.
    #[inline(always)]
    fn from_re(re: Self::Re) -> Self {
        Self::from_parts(re, Zero::zero())
    }

    /// The complex conjugate.
    #[inline(always)]
    fn conjugate(self) -> Self {
        Self::from_parts(self.re(), -self.im())
    }

    /// The product with a real number.
    #[inline(always)]
    fn times(self, factor: Self::Re) -> Self {
        Self::from_parts(self.re() * factor, self.im() * factor)
    }
}

macro_rules! real_field {
    ($scalar:ty, $lanes:ty, $kernels:expr) => {
        impl Field for $scalar {
            type Re = Self;
            type Lanes = $lanes;
            const WIDTH: usize = 1;

            #[inline(always)]
            fn from_parts(re: Self, _: Self) -> Self {
                re
            }

            #[inline(always)]
            fn re(self) -> Self {
                self
            }

            #[inline(always)]
            fn im(self) -> Self {
                Self::zero()
            }

            fn kernels() -> &'static Kernels<Self> {
                $kernels
            }
        }
    };
}

real_field!(f64, Aligned<[f64; LANES]>, &kernels::DOUBLE);
real_field!(DoubleDouble, SplitLanes, &kernels::DOUBLE_DOUBLE);

impl<T: Real> Field for Complex<T> {
    type Re = T;
    type Lanes = Aligned<[Self; LANES]>;
    const WIDTH: usize = 2;

    #[inline(always)]
    fn from_parts(re: T, im: T) -> Self {
        Complex { re, im }
    }

    #[inline(always)]
    fn re(self) -> T {
        self.re
    }

    #[inline(always)]
    fn im(self) -> T {
        self.im
    }

    fn kernels() -> &'static Kernels<Self> {
        T::complex_kernels()
    }
}
