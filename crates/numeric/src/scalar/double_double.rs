//! Double-double arithmetic, after Dekker and Knuth.
//!
//! faer's own type is not used: its addition is not inlined, which makes every loop several times
//! slower, and it can be neither parsed nor printed.

use crate::Real;
use num_traits::{Num, One, Zero};
use std::fmt;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

/// A number with about 31 significant digits, held as the sum of two `f64`.
///
/// It parses from and prints as a decimal with all those digits. Arithmetic on an infinity gives NaN.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct DoubleDouble(pub(crate) f64, pub(crate) f64);

/// `a + b` without error.
#[inline(always)]
pub(crate) fn exact_sum(a: f64, b: f64) -> DoubleDouble {
    let sum = a + b;
    let share = sum - a;
    DoubleDouble(sum, (a - (sum - share)) + (b - share))
}

impl DoubleDouble {
    /// `high + low` without error, where `high` is the larger.
    #[inline(always)]
    fn normalized(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self(sum, low - (sum - high))
    }

    /// One Newton step from the root of the leading part.
    #[inline(always)]
    pub(crate) fn root(self) -> Self {
        let rough = self.0.sqrt();
        if !(rough > 0.0 && rough.is_finite()) {
            return rough.into();
        }
        Self::normalized(rough, ((-rough).mul_add(rough, self.0) + self.1) / (2.0 * rough))
    }
}

impl From<f64> for DoubleDouble {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self(value, 0.0)
    }
}

impl Neg for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl Add for DoubleDouble {
    type Output = Self;

    /// The error is small beside the operands, as a backward-stable algorithm needs.
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let Self(sum, error) = exact_sum(self.0, other.0);
        Self::normalized(sum, error + (self.1 + other.1))
    }
}

impl Sub for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let product = self.0 * other.0;
        Self::normalized(product, self.0.mul_add(other.0, -product) + (self.0 * other.1 + self.1 * other.0))
    }
}

impl Div for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let rough = self.0 / other.0;
        Self::normalized(rough, ((-rough).mul_add(other.0, self.0) + (self.1 - rough * other.1)) / other.0)
    }
}

impl Rem for DoubleDouble {
    type Output = Self;

    fn rem(self, other: Self) -> Self {
        let Self(high, low) = self / other;
        let whole = if high.fract() != 0.0 {
            high.trunc().into()
        } else {
            Self::normalized(high, (low * high.signum()).floor() * high.signum())
        };
        self - whole * other
    }
}

macro_rules! assigning {
    ($($name:ident $method:ident $operator:tt),*) => {$(
        impl $name for DoubleDouble {
            #[inline(always)]
            fn $method(&mut self, other: Self) {
                *self = *self $operator other;
            }
        }
    )*};
}

assigning!(AddAssign add_assign +, SubAssign sub_assign -, MulAssign mul_assign *, DivAssign div_assign /, RemAssign rem_assign %);

impl Zero for DoubleDouble {
    #[inline(always)]
    fn zero() -> Self {
        Self(0.0, 0.0)
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}

impl One for DoubleDouble {
    #[inline(always)]
    fn one() -> Self {
        Self(1.0, 0.0)
    }
}

impl Num for DoubleDouble {
    type FromStrRadixErr = num_traits::ParseFloatError;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        Self::from_decimal(text)
            .filter(|_| radix == 10)
            .ok_or(num_traits::ParseFloatError { kind: num_traits::FloatErrorKind::Invalid })
    }
}

impl std::str::FromStr for DoubleDouble {
    type Err = num_traits::ParseFloatError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::from_str_radix(text, 10)
    }
}

impl fmt::Display for DoubleDouble {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.to_decimal())
    }
}

impl fmt::Debug for DoubleDouble {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operations_undo_each_other_to_30_digits() {
        let numbers = crate::vector::noise::<DoubleDouble>(1).map(|x| (x + 2.0.into()) / 3.0.into());
        let numbers: Vec<_> = numbers.take(200).collect();
        for (&a, &b) in numbers.iter().zip(&numbers[1..]) {
            for again in [a * b / b, a + b - b, a.sqrt() * a.sqrt(), (a + b * 7.0.into()) % (b * 7.0.into())]
            {
                assert!((again - a).abs().to_f64() < 1e-30, "{a} became {again}");
            }
        }
    }
}
