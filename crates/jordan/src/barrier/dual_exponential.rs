//! The dual of the exponential cone, which a symmetric linear map `M` takes to that cone.

use super::{Barrier, Exponential};
use crate::Real;

/// The closure of the `(s₀, s₁, s₂)` with `s₀ ≥ −s₂ exp(s₁/s₂ − 1)` and `s₂ < 0`.
///
/// Its barrier is that of [`Exponential`] at `(s₀, −s₂, s₂ − s₁)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DualExponential;

/// The point with `x = −F′(x)`.
const CENTRE: [f64; 3] = [1.25896788646446, 0.556409618604338, -1.051383943750229];

/// `Ms`.
fn mapped<T: Real>(s: &[T]) -> [T; 3] {
    [s[0], -s[2], s[2] - s[1]]
}

/// `M⁻¹x`.
fn unmapped<T: Real>(x: &[T]) -> [T; 3] {
    [x[0], -x[1] - x[2], -x[1]]
}

impl<T: Real> Barrier<T> for DualExponential {
    fn dim(&self) -> usize {
        3
    }

    fn parameter(&self) -> f64 {
        3.0
    }

    fn interior_point(&self, x: &mut [T]) {
        x.copy_from_slice(&CENTRE.map(T::of));
    }

    fn is_interior(&self, x: &[T]) -> bool {
        Exponential.is_interior(&mapped(x))
    }

    fn gradient(&self, x: &[T], g: &mut [T]) {
        Exponential.gradient(&mapped(x), g);
        g.copy_from_slice(&mapped(g));
    }

    fn hessian_product(&self, x: &[T], p: &[T], out: &mut [T]) {
        Exponential.hessian_product(&mapped(x), &mapped(p), out);
        out.copy_from_slice(&mapped(out));
    }

    fn name(&self) -> String {
        "DualExponential".to_owned()
    }

    fn inverse_hessian_product(&self, x: &[T], r: &[T], out: &mut [T]) {
        Exponential.inverse_hessian_product(&mapped(x), &unmapped(r), out);
        out.copy_from_slice(&unmapped(out));
    }

    fn third_derivative(&self, x: &[T], p: &[T], q: &[T], out: &mut [T]) {
        Exponential.third_derivative(&mapped(x), &mapped(p), &mapped(q), out);
        out.copy_from_slice(&mapped(out));
    }

    fn conjugate_point(&self, s: &[T], x: &mut [T]) -> bool {
        let found = Exponential.conjugate_point(&unmapped(s), x);
        x.copy_from_slice(&unmapped(x));
        found && self.is_interior(x)
    }

    fn is_dual_interior(&self, s: &[T]) -> bool {
        Exponential.is_interior(s)
    }
}
