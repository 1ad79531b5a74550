//! The exponential cone.

use super::{Barrier, concave_root};
use crate::Real;

/// The closure of the `(u₀, u₁, z)` with `u₀ ≥ u₁ exp(z/u₁)` and `u₁ > 0`, in CBF's order.
///
/// Its barrier is `−log ζ − log u₀ − log u₁` with `ζ = u₁ log(u₀/u₁) − z`, and `ν = 3`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Exponential;

/// The point with `x = −F′(x)`.
const CENTRE: [f64; 3] = [1.290927709856958, 0.805102001584795, -0.827838399065679];

/// Up to this margin, three terms of its series start the search for a conjugate point within a hundredth of it.
const SERIES_REACH: f64 = 4.0;

/// A point, in whose units `(u₀, u₁, u₁)` directions are `(δ₀, δ₁, e)`. With `d = δ₀ − δ₁` and
/// `b = ζ′/ζ = (δ₀ + slope·δ₁ − e)/w`, the Hessian's form is `b² + δ₀² + δ₁² + d²/w`.
struct Point<T> {
    units: [T; 3],
    /// `∂ζ/∂u₁`.
    slope: T,
    /// `ζ/u₁`.
    w: T,
}

impl<T: Real> Point<T> {
    #[inline(always)]
    fn new(x: &[T]) -> Self {
        let log = (x[0] / x[1]).ln();
        Self { units: [x[0], x[1], x[1]], slope: log - T::one(), w: log - x[2] / x[1] }
    }

    /// `δ₀`, `δ₁`, `d` and `b`.
    #[inline(always)]
    fn direction(&self, p: &[T]) -> [T; 4] {
        let [first, second, e] = [0, 1, 2].map(|i| p[i] / self.units[i]);
        [first, second, first - second, (first + self.slope * second - e) / self.w]
    }

    /// Writes the linear form with these coefficients of `δ₀`, `δ₁` and `b`.
    #[inline(always)]
    fn write(&self, first: T, second: T, b: T, out: &mut [T]) {
        let b = b / self.w;
        out[0] = (first + b) / self.units[0];
        out[1] = (second + self.slope * b) / self.units[1];
        out[2] = -b / self.units[2];
    }
}

/// For `s₀ > 0 > s₂`, this is positive just inside the dual cone.
#[inline(always)]
fn dual_margin<T: Real>(s: &[T]) -> T {
    T::one() - s[1] / s[2] + (-s[0] / s[2]).ln()
}

impl<T: Real> Barrier<T> for Exponential {
    fn dim(&self) -> usize {
        3
    }

    #[inline(always)]
    fn parameter(&self) -> f64 {
        3.0
    }

    fn interior_point(&self, x: &mut [T]) {
        x.copy_from_slice(&CENTRE.map(T::of));
    }

    #[inline(always)]
    fn is_interior(&self, x: &[T]) -> bool {
        x[0] > T::zero() && x[1] > T::zero() && Point::new(x).w > T::zero()
    }

    #[inline(always)]
    fn gradient(&self, x: &[T], g: &mut [T]) {
        Point::new(x).write(-T::one(), -T::one(), -T::one(), g);
    }

    #[inline(always)]
    fn hessian_product(&self, x: &[T], p: &[T], out: &mut [T]) {
        let point = Point::new(x);
        let [first, second, d, b] = point.direction(p);
        point.write(first + d / point.w, second - d / point.w, b, out);
    }

    fn name(&self) -> String {
        "Exponential".to_owned()
    }

    #[inline(always)]
    fn inverse_hessian_product(&self, x: &[T], r: &[T], out: &mut [T]) {
        let Point { units, slope, w } = Point::new(x);
        let (two, last) = (T::of(2.0), r[2] * units[2]);
        let (first, second) = (r[0] * units[0] + last, r[1] * units[1] + slope * last);
        let (mean, half_d) = ((first + second) / two, (first - second) * w / (two * (w + two)));
        out[0] = (mean + half_d) * units[0];
        out[1] = (mean - half_d) * units[1];
        out[2] = (mean + half_d + slope * (mean - half_d) + w * w * last) * units[2];
    }

    #[inline(always)]
    fn third_derivative(&self, x: &[T], p: &[T], q: &[T], out: &mut [T]) {
        let (point, two) = (Point::new(x), T::of(2.0));
        let ([p0, p1, dp, bp], [q0, q1, dq, bq]) = (point.direction(p), point.direction(q));
        let of_d = -(dp * (q0 + bq) + dq * (p1 + bp)) / point.w;
        let first = of_d - dp * dq / point.w - two * p0 * q0;
        point.write(first, -of_d - two * p1 * q1, -dp * dq / point.w - two * bp * bq, out);
    }

    #[inline(always)]
    fn conjugate_point(&self, s: &[T], x: &mut [T]) -> bool {
        let (one, two, a, margin) = (T::one(), T::of(2.0), -s[2], dual_margin(s));
        if !(s[0] > T::zero() && a > T::zero() && margin > T::zero()) {
            return false;
        }
        // v + log(1 + v) = margin, where 1 + v is Wright's omega function.
        let series = margin * (T::of(0.5) + margin * (T::of(1.0 / 16.0) - margin * T::of(1.0 / 192.0)));
        let start = if margin < T::of(SERIES_REACH) { series } else { margin - margin.ln_1p() };
        let v = concave_root(start, |v| (margin - v - v.ln_1p()) * (one + v) / (two + v));
        x[0] = (one + v) / (v * s[0]);
        x[1] = (v * a).recip();
        x[2] = x[1] * ((x[0] / x[1]).ln() - v);
        self.is_interior(x)
    }

    #[inline(always)]
    fn is_dual_interior(&self, s: &[T]) -> bool {
        s[0] > T::zero() && s[2] < T::zero() && dual_margin(s) > T::zero()
    }
}
