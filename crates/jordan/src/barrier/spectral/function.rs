//! The convex functions `h` on the positive numbers whose derivative is matrix monotone.

use crate::Real;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Function {
    /// `−log t`.
    NegativeLog,
    /// `t log t`.
    NegativeEntropy,
    /// `−tᵖ` for `p < 1`, and `tᵖ` for `p > 1`.
    Power(f64),
}

/// A function at one number `t`.
#[derive(Clone, Copy)]
pub(super) struct Jet<T> {
    pub t: T,
    pub value: T,
    pub slope: T,
    pub curvature: T,
    /// `h − th′`.
    pub intercept: T,
}

impl Function {
    /// Minus one where `h` is the negative of the function that the cone is named after.
    pub fn sign<T: Real>(self) -> T {
        if matches!(self, Self::Power(p) if p > 1.0) { T::one() } else { -T::one() }
    }

    pub fn at<T: Real>(self, t: T) -> Jet<T> {
        let (one, log) = (T::one(), t.ln());
        let (value, slope, curvature, intercept) = match self {
            Self::NegativeLog => (-log, -t.recip(), (t * t).recip(), one - log),
            Self::NegativeEntropy => (t * log, one + log, t.recip(), -t),
            Self::Power(p) => {
                let p = T::of(p);
                let ratio = self.sign::<T>() * ((p - one) * log).exp();
                (ratio * t, p * ratio, p * (p - one) * ratio / t, (one - p) * ratio * t)
            }
        };
        Jet { t, value, slope, curvature, intercept }
    }

    /// The convex conjugate `sup (slope·t − h(t))`, or NaN outside the interior of its domain.
    pub fn conjugate<T: Real>(self, slope: T) -> T {
        let one = T::one();
        match self {
            Self::NegativeEntropy => (slope - one).exp(),
            Self::Power(p) if p > 1.0 && slope <= T::zero() => T::zero(),
            _ if !(self.sign::<T>() * slope > T::zero()) => T::of(f64::NAN),
            Self::NegativeLog => -one - (-slope).ln(),
            Self::Power(p) => {
                let p = T::of(p);
                (p - one).abs() * ((slope.abs() / p).ln() * p / (p - one)).exp()
            }
        }
    }

    /// The divided difference of `h′`.
    pub fn slope_quotient<T: Real>(self, a: &Jet<T>, b: &Jet<T>) -> T {
        // At this relative gap, the quotient's rounding equals the error of the mean curvature.
        let least_gap = T::of(T::EPSILON.cbrt());
        match self {
            Self::NegativeLog => a.slope * b.slope,
            _ if (a.t - b.t).abs() > least_gap * a.t => (a.slope - b.slope) / (a.t - b.t),
            _ => (a.curvature + b.curvature) / T::of(2.0),
        }
    }
}
