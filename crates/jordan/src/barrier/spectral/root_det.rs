//! The cone `u ≤ φ = det(w)^(1/r)`, with the barrier `−log ζ − log det w` for `ζ = φ − u`.
//!
//! A direction `(p, R)` has `X = P(w^-½)R` with mean eigenvalue `δ̄`, and `b = ζ′/ζ = (φδ̄ − p)/ζ`. With
//! `k = φ/rζ`, the Hessian's form is `b² + ‖X‖² + k‖X − δ̄e‖²`.

use super::eigenbasis::Eigenbasis;
use crate::algebra::{eigenvalues, identity};
use crate::barrier::{Derivatives, sum};
use crate::{Algebra, Real};
use symcone_numeric::vector::{add_scaled, dot, scale, zeros};

#[derive(Clone, Copy)]
pub(super) struct GeometricMean<'a, T: Real>(pub &'a dyn Algebra<T>);

/// Zero if there are no values, and NaN unless all are positive.
fn geometric_mean<T: Real>(values: &[T]) -> T {
    match values.first() {
        None => T::zero(),
        Some(_) if !values.iter().all(|&value| value > T::zero()) => T::of(f64::NAN),
        Some(&unit) => unit * mean(values.len(), |i| (values[i] / unit).ln()).exp(),
    }
}

fn mean<T: Real>(count: usize, term: impl Fn(usize) -> T) -> T {
    sum(count, term) / T::of_count(count.max(1))
}

/// `1 + a/(r det(C)^(1/r))` for `s = (a, C)`, if `s` is inside the dual cone.
fn dual_margin<T: Real>(a: T, values: &[T]) -> Option<T> {
    let share =
        if values.is_empty() { T::zero() } else { a / (T::of_count(values.len()) * geometric_mean(values)) };
    (a < T::zero() && share > -T::one()).then_some(T::one() + share)
}

impl<'a, T: Real> GeometricMean<'a, T> {
    pub fn parameter(self) -> f64 {
        self.0.rank() as f64 + 1.0
    }

    pub fn interior_point(self, x: &mut [T]) {
        x[0] = -T::one();
        self.0.identity(&mut x[1..]);
    }

    pub fn is_interior(self, x: &[T]) -> bool {
        geometric_mean(&eigenvalues(self.0, &x[1..])) > x[0]
    }

    pub fn is_dual_interior(self, s: &[T]) -> bool {
        dual_margin(s[0], &eigenvalues(self.0, &s[1..])).is_some()
    }

    /// `w = C⁻¹/margin`, and `ζ = −1/a`.
    pub fn conjugate_point(self, s: &[T], x: &mut [T]) -> bool {
        let basis = Eigenbasis::new(self.0, &s[1..]);
        let Some(margin) = dual_margin(s[0], &basis.values) else { return false };
        let values: Vec<T> = basis.values.iter().map(|&c| (c * margin).recip()).collect();
        x[0] = geometric_mean(&values) + s[0].recip();
        basis.combine(|i| values[i], &mut x[1..]);
        true
    }

    pub fn at(self, x: &[T]) -> Point<'a, T> {
        let basis = Eigenbasis::new(self.0, &x[1..]);
        let (phi, rank) = (geometric_mean(&basis.values), T::of_count(basis.values.len().max(1)));
        Point { algebra: self.0, basis, rank, phi, zeta: phi - x[0], k: phi / (rank * (phi - x[0])) }
    }
}

pub(super) struct Point<'a, T: Real> {
    algebra: &'a dyn Algebra<T>,
    basis: Eigenbasis<'a, T>,
    rank: T,
    phi: T,
    zeta: T,
    k: T,
}

impl<T: Real> Derivatives<T> for Point<'_, T> {
    fn gradient(&self, g: &mut [T]) {
        g[0] = self.zeta.recip();
        self.basis.combine(|i| -(T::one() + self.k) / self.basis.values[i], &mut g[1..]);
    }

    fn hessian_product(&self, p: &[T], out: &mut [T]) {
        let (r, values, k) = (self.basis.split(&p[1..]), &self.basis.values, self.k);
        let delta = |i: usize| r.diagonal[i] / values[i];
        let mean = mean(values.len(), delta);
        let b = (self.phi * mean - p[0]) / self.zeta;
        out[0] = -b / self.zeta;
        let diagonal = |i| (delta(i) + k * (b + (delta(i) - mean))) / values[i];
        self.basis.join(diagonal, &r, &|i, j| (T::one() + k) / (values[i] * values[j]), &mut out[1..]);
    }

    fn inverse_hessian_product(&self, r: &[T], out: &mut [T]) {
        let (c, values, theta) = (self.basis.split(&r[1..]), &self.basis.values, T::one() + self.k);
        let d = |i: usize| values[i] * c.diagonal[i] + r[0] * self.phi / self.rank;
        let mean = mean(values.len(), d);
        out[0] = self.zeta * self.zeta * r[0] + self.phi * mean;
        let diagonal = |i| (mean + (d(i) - mean) / theta) * values[i];
        self.basis.join(diagonal, &c, &|i, j| values[i] * values[j] / theta, &mut out[1..]);
    }

    fn third_derivative(&self, p: &[T], q: &[T], out: &mut [T]) {
        let (e, k, two) = (identity(self.algebra), self.k, T::of(2.0));
        // `X − δ̄e`, `δ̄` and `b`.
        let [(xp, mp, bp), (xq, mq, bq)] = [p, q].map(|p| {
            let mut x = self.basis.relative(&p[1..]);
            let mean = dot(&x, &e) / self.rank;
            add_scaled(&mut x, -mean, &e);
            (x, mean, (self.phi * mean - p[0]) / self.zeta)
        });
        let curvature = k * dot(&xp, &xq);
        let of_b = -curvature - two * bp * bq;
        let mut of_x = zeros(e.len());
        self.algebra.product(&xp, &xq, &mut of_x);
        scale(&mut of_x, -two * (T::one() + k));
        add_scaled(&mut of_x, -k * (mp + bp) - two * mp, &xq);
        add_scaled(&mut of_x, -k * (mq + bq) - two * mq, &xp);
        add_scaled(&mut of_x, curvature / self.rank + k * of_b - two * mp * mq, &e);
        out[0] = -of_b / self.zeta;
        out[1..].copy_from_slice(&self.basis.relative(&of_x));
    }
}
