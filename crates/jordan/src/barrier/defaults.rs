//! What follows from a barrier's gradient and Hessian product alone.

use super::{Barrier, Derivatives};
use crate::Real;
use symcone_numeric::vector::{add_scaled, combination, dot, scale, zeros};

/// The local norm of a difference step. Its square is the truncation error, and a shorter step would
/// drown in rounding near the boundary.
const DIFFERENCE_STEP: f64 = 1e-3;

/// Below this Newton decrement, a full step at least halves it, unless rounding prevents that.
const QUADRATIC_DECREMENT: f64 = 0.25;

/// Newton steps allowed for each unit of `ν`. A damped step lowers the objective by about one, and a
/// point within rounding of the boundary is `ν log(1/ε) ≈ 70ν` away in double-double.
const STEPS_PER_PARAMETER: f64 = 100.0;

/// A point at which nothing is worth keeping.
pub(super) struct Point<'a, T, B: ?Sized> {
    pub cone: &'a B,
    pub x: Vec<T>,
}

impl<T: Real, B: Barrier<T> + ?Sized> Derivatives<T> for Point<'_, T, B> {
    fn gradient(&self, g: &mut [T]) {
        self.cone.gradient(&self.x, g);
    }

    fn hessian_product(&self, p: &[T], out: &mut [T]) {
        self.cone.hessian_product(&self.x, p, out);
    }

    fn inverse_hessian_product(&self, r: &[T], out: &mut [T]) {
        self.cone.inverse_hessian_product(&self.x, r, out);
    }

    fn third_derivative(&self, p: &[T], q: &[T], out: &mut [T]) {
        self.cone.third_derivative(&self.x, p, q, out);
    }
}

/// `Σ bᵢ(bᵢ·r)` over a basis that is orthonormal for `F″`.
///
/// The matrix of `F″` has condition `1/d²` at distance `d` from the boundary. Gram–Schmidt, with a
/// new product for each finished vector, loses only the root of that.
pub(super) fn inverse_hessian_product<T: Real, B: Barrier<T> + ?Sized>(
    cone: &B,
    x: &[T],
    r: &[T],
    out: &mut [T],
) {
    let n = x.len();
    let (mut basis, mut images) = (zeros::<T>(n * n), zeros::<T>(n * n));
    out.fill(T::zero());
    for j in 0..n {
        let (done, b) = basis[..(j + 1) * n].split_at_mut(j * n);
        b[j] = T::one();
        // The second pass removes what rounding left of the first.
        for i in (0..j).chain(0..j) {
            let share = dot(&images[i * n..][..n], b);
            add_scaled(b, -share, &done[i * n..][..n]);
        }
        let image = &mut images[j * n..][..n];
        cone.hessian_product(x, b, image);
        let factor = dot(b, image).sqrt().recip();
        scale(b, factor);
        scale(image, factor);
        add_scaled(out, dot(b, r), b);
    }
}

pub(super) fn third_derivative<T: Real, B: Barrier<T> + ?Sized>(
    cone: &B,
    x: &[T],
    p: &[T],
    q: &[T],
    out: &mut [T],
) {
    let mut behind = zeros(x.len());
    cone.hessian_product(x, p, &mut behind);
    let length = dot(p, &behind).abs().sqrt();
    if length.is_zero() {
        return out.fill(T::zero());
    }
    let step = T::of(DIFFERENCE_STEP) / length;
    cone.hessian_product(&combination(T::one(), x, step, p), q, out);
    cone.hessian_product(&combination(T::one(), x, -step, p), q, &mut behind);
    add_scaled(out, -T::one(), &behind);
    scale(out, (step + step).recip());
}

/// Minimizes `s·x + F(x)` by damped Newton steps. A decrement below one proves that there is a
/// minimum, and an interior `x` with `s·x ≤ 0` that there is none.
pub(super) fn conjugate_point<T: Real, B: Barrier<T> + ?Sized>(cone: &B, s: &[T], x: &mut [T]) -> bool {
    if !cone.is_interior(x) {
        cone.interior_point(x);
    }
    let (mut residual, mut step) = (zeros(x.len()), zeros(x.len()));
    let mut previous = f64::INFINITY;
    for _ in 0..(STEPS_PER_PARAMETER * cone.parameter()) as usize {
        let pairing = dot(s, x);
        if !(pairing > T::zero() && pairing.is_finite()) {
            return false;
        }
        if previous >= QUADRATIC_DECREMENT {
            scale(x, T::of(cone.parameter()) / pairing);
        }
        let derivatives = cone.at(x);
        derivatives.gradient(&mut residual);
        add_scaled(&mut residual, T::one(), s);
        derivatives.inverse_hessian_product(&residual, &mut step);
        let decrement = dot(&residual, &step).abs().sqrt().to_f64();
        if previous < QUADRATIC_DECREMENT && decrement > previous / 2.0 {
            return true;
        }
        let length = if decrement < QUADRATIC_DECREMENT { 1.0 } else { 1.0 / (1.0 + decrement) };
        add_scaled(x, T::of(-length), &step);
        if !(decrement.is_finite() && cone.is_interior(x)) {
            return false;
        }
        if decrement < T::EPSILON.sqrt() {
            return true;
        }
        previous = decrement;
    }
    false
}
