//! The real scalars.

use super::{decimal, logarithm};
use crate::dense::kernels::{self, Kernels};
use crate::{Complex, DoubleDouble, Field};

/// A real scalar: `f64` or [`DoubleDouble`]. No other type can implement it.
pub trait Real: Field<Re = Self> + PartialOrd {
    /// The relative rounding error of one operation.
    const EPSILON: f64;

    /// Whether this is double-double.
    #[doc(hidden)]
    const IS_WIDE: bool = Self::EPSILON < f64::EPSILON;

    /// The number equal to `value`.
    fn of(value: f64) -> Self;

    /// The nearest `f64`.
    fn to_f64(self) -> f64;

    /// The same number in the widest precision.
    fn widen(self) -> DoubleDouble;

    /// The nearest number of this type.
    fn narrow(value: DoubleDouble) -> Self;

    /// The square root; NaN below zero.
    fn sqrt(self) -> Self;

    /// The natural logarithm; NaN below zero.
    fn ln(self) -> Self;

    /// `ln(1 + self)`, accurate also near zero.
    fn ln_1p(self) -> Self;

    /// The exponential function.
    fn exp(self) -> Self;

    /// The absolute value.
    fn abs(self) -> Self;

    /// Reads a decimal such as `-1.5e3` to the full precision of this type.
    fn from_decimal(text: &str) -> Option<Self>;

    /// Writes every significant digit. A finite number comes out as valid JSON.
    fn to_decimal(self) -> String;

    #[doc(hidden)]
    fn complex_kernels() -> &'static Kernels<Complex<Self>>;

    /// The number equal to `count`.
    #[inline(always)]
    fn of_count(count: usize) -> Self {
        Self::of(count as f64)
    }

    /// Positive infinity: for comparisons only, since double-double arithmetic turns it into NaN.
    #[inline(always)]
    fn infinity() -> Self {
        Self::of(f64::INFINITY)
    }

    /// The square root of two.
    #[inline(always)]
    fn sqrt_2() -> Self {
        Self::of(2.0).sqrt()
    }

    /// Whether this is neither infinite nor NaN.
    #[inline(always)]
    fn is_finite(self) -> bool {
        self.to_f64().is_finite()
    }

    /// `1 / self`.
    #[inline(always)]
    fn recip(self) -> Self {
        Self::one() / self
    }

    /// The larger of the two.
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    /// The smaller of the two.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    /// The nearest number of another precision.
    #[inline(always)]
    fn cast<U: Real>(self) -> U {
        U::narrow(self.widen())
    }
}

impl Real for f64 {
    const EPSILON: f64 = f64::EPSILON;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self
    }

    #[inline(always)]
    fn widen(self) -> DoubleDouble {
        self.into()
    }

    #[inline(always)]
    fn narrow(value: DoubleDouble) -> Self {
        value.0
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        f64::ln(self)
    }

    #[inline(always)]
    fn ln_1p(self) -> Self {
        f64::ln_1p(self)
    }

    #[inline(always)]
    fn exp(self) -> Self {
        f64::exp(self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }

    #[inline]
    fn from_decimal(text: &str) -> Option<Self> {
        fast_float2::parse(text).ok()
    }

    fn to_decimal(self) -> String {
        format!("{self:?}")
    }

    fn complex_kernels() -> &'static Kernels<Complex<Self>> {
        kernels::complex_double()
    }
}

impl Real for DoubleDouble {
    const EPSILON: f64 = 8.0 * f64::EPSILON * f64::EPSILON;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value.into()
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self.0
    }

    #[inline(always)]
    fn widen(self) -> DoubleDouble {
        self
    }

    #[inline(always)]
    fn narrow(value: DoubleDouble) -> Self {
        value
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.root()
    }

    #[inline(always)]
    fn ln(self) -> Self {
        logarithm::ln(self)
    }

    #[inline(always)]
    fn ln_1p(self) -> Self {
        logarithm::ln_1p(self)
    }

    #[inline(always)]
    fn exp(self) -> Self {
        logarithm::exp(self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        if self.0 < 0.0 { -self } else { self }
    }

    #[inline(always)]
    fn sqrt_2() -> Self {
        Self(std::f64::consts::SQRT_2, -9.667293313452913e-17)
    }

    fn from_decimal(text: &str) -> Option<Self> {
        decimal::read(text)
    }

    fn to_decimal(self) -> String {
        decimal::write(self)
    }

    fn complex_kernels() -> &'static Kernels<Complex<Self>> {
        &kernels::COMPLEX_DOUBLE_DOUBLE
    }
}
