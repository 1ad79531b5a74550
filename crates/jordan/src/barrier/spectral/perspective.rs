//! The cone `±u ≥ v tr h(w/v)`, with the barrier `−k log ζ − log v − log det w` for the slack `ζ`.
//!
//! It is self-concordant for any `k ≥ 1`. With the usual `k = 1` the central path runs so near the curved boundary that
//! steps shrink as the rank grows, and runs stall from a rank of about a hundred on. So `k` is the rank.
//!
//! With `W = w/v = Σλᵢcᵢ` and `σ = Σ(h(λᵢ) − λᵢh′(λᵢ))`, a direction `(p, q, R)` has `E = R − qW` and
//! `b = ζ′/ζ = (±p − σq − h′(W)·R)/ζ`. The Hessian's form is `k b² + q²/v² + E·[t]E + R·P(w⁻¹)R`,
//! where `[t]` multiplies Peirce space `ij` by `k` times the divided difference of `h′` over `ζv`.

use super::eigenbasis::Eigenbasis;
use super::function::{Function, Jet};
use crate::algebra::eigenvalues;
use crate::barrier::{Derivatives, sum};
use crate::{Algebra, Real};
use symcone_numeric::vector::{add_scaled, combination, dot, largest, norm, scale, zeros};

/// The longest difference step, in the local norm of `w`. It keeps about two digits.
const LONGEST_DIFFERENCE_STEP: f64 = 0.1;

#[derive(Clone, Copy)]
pub(super) struct Perspective<'a, T: Real> {
    algebra: &'a dyn Algebra<T>,
    h: Function,
}

impl<'a, T: Real> Perspective<'a, T> {
    pub fn new(algebra: &'a dyn Algebra<T>, h: Function) -> Self {
        Self { algebra, h }
    }

    /// `k`.
    fn weight(self) -> T {
        T::of_count(self.algebra.rank().max(1))
    }

    pub fn parameter(self) -> f64 {
        self.weight().to_f64() + 1.0 + self.algebra.rank() as f64
    }

    /// The point with `ζ = k`, `v = 1` and `w = e`.
    pub fn interior_point(self, x: &mut [T]) {
        x[0] = self.h.sign::<T>()
            * (self.weight() + T::of_count(self.algebra.rank()) * self.h.at(T::one()).value);
        x[1] = T::one();
        self.algebra.identity(&mut x[2..]);
    }

    pub fn is_interior(self, x: &[T]) -> bool {
        let (v, values) = (x[1], eigenvalues(self.algebra, &x[2..]));
        v > T::zero()
            && values.iter().all(|&value| value > T::zero())
            && self.h.sign::<T>() * x[0] > v * sum(values.len(), |i| self.h.at(values[i] / v).value)
    }

    /// `b − a Σ h*(−cᵢ/a)` for `s = (±a, b, C)`, if `s` is inside the dual cone.
    fn dual_margin(self, s: &[T], values: &[T]) -> Option<T> {
        let a = self.h.sign::<T>() * s[0];
        let margin = s[1] - a * sum(values.len(), |i| self.h.conjugate(-values[i] / a));
        (a > T::zero() && margin > T::zero()).then_some(margin)
    }

    pub fn is_dual_interior(self, s: &[T]) -> bool {
        self.dual_margin(s, &eigenvalues(self.algebra, &s[2..])).is_some()
    }

    /// The point has the frame of `C`, and `ζ = k/a`. For `y = 1/v`, each `λᵢ` solves
    /// `ah′(λᵢ) + cᵢ = y/λᵢ`, and then `y − aσ = b`, whose slope is between 1 and the rank plus one.
    pub fn conjugate_point(self, s: &[T], x: &mut [T]) -> bool {
        let basis = Eigenbasis::new(self.algebra, &s[2..]);
        let Some(margin) = self.dual_margin(s, &basis.values) else { return false };
        let (a, rank) = (self.h.sign::<T>() * s[0], basis.values.len());
        let mut jets = vec![self.h.at(T::one()); rank];
        let mut excess = |y: T| {
            let (mut value, mut slope) = (y - s[1], T::one());
            for (jet, &c) in jets.iter_mut().zip(&basis.values) {
                *jet = self.h.at(increasing_root(jet.t, |t| {
                    let jet = self.h.at(t);
                    (a * jet.slope + c - y / t, a * jet.curvature + y / (t * t))
                }));
                let stiffness = a * jet.curvature * jet.t * jet.t;
                value -= a * jet.intercept;
                slope += stiffness / (stiffness + y);
            }
            (value, slope)
        };
        let y = increasing_root(margin / T::of_count(rank + 1), &mut excess);
        excess(y);
        x[0] = self.h.sign::<T>() * (self.weight() / a + sum(rank, |i| jets[i].value) / y);
        x[1] = y.recip();
        basis.combine(|i| jets[i].t / y, &mut x[2..]);
        true
    }

    pub fn at(self, x: &[T]) -> Point<'a, T> {
        let (v, basis) = (x[1], Eigenbasis::new(self.algebra, &x[2..]));
        let jets: Vec<_> = basis.values.iter().map(|&value| self.h.at(value / v)).collect();
        let zeta = self.h.sign::<T>() * x[0] - v * sum(jets.len(), |i| jets[i].value);
        let sigma = sum(jets.len(), |i| jets[i].intercept);
        Point { cone: self, weight: self.weight(), v, w: x[2..].to_vec(), basis, jets, zeta, sigma }
    }
}

/// The positive root of an increasing function, given with its slope. Newton's method is kept inside a
/// bracket, which grows and is halved on a logarithmic scale.
fn increasing_root<T: Real>(mut t: T, mut f: impl FnMut(T) -> (T, T)) -> T {
    /// Enough to cross the range of the exponent and to bisect down to the last digit.
    const STEP_LIMIT: usize = 200;
    /// A Newton step of this relative size or more is slower than a bisection.
    const LONG_STEP: f64 = 0.5;
    /// The growth of an open bracket.
    const GROWTH: f64 = 256.0;
    let (mut below, mut above) = (None, None);
    for _ in 0..STEP_LIMIT {
        let (value, slope) = f(t);
        let (step, newton) = ((value / slope).abs(), t - value / slope);
        if !(step > T::of(T::EPSILON.sqrt()) * t) {
            return newton;
        }
        *(if value < T::zero() { &mut below } else { &mut above }) = Some(t);
        let is_inside = below.is_none_or(|end| end < newton) && above.is_none_or(|end| newton < end);
        t = match (below, above) {
            _ if is_inside && step < T::of(LONG_STEP) * t => newton,
            (Some(below), Some(above)) if above - below <= T::of(T::EPSILON) * (t + t) => break,
            (Some(below), Some(above)) => below.sqrt() * above.sqrt(),
            (Some(_), None) => t * T::of(GROWTH),
            _ => t / T::of(GROWTH),
        };
    }
    t
}

pub(super) struct Point<'a, T: Real> {
    cone: Perspective<'a, T>,
    weight: T,
    v: T,
    w: Vec<T>,
    basis: Eigenbasis<'a, T>,
    /// `h` at each `λᵢ`.
    jets: Vec<Jet<T>>,
    zeta: T,
    sigma: T,
}

impl<T: Real> Point<'_, T> {
    fn t(&self, i: usize, j: usize) -> T {
        self.weight * self.cone.h.slope_quotient(&self.jets[i], &self.jets[j]) / (self.zeta * self.v)
    }

    /// The Hessian's factor on Peirce space `ij`.
    fn m(&self, i: usize, j: usize) -> T {
        self.t(i, j) + (self.basis.values[i] * self.basis.values[j]).recip()
    }

    fn b(&self, p: &[T], diagonal: &[T]) -> T {
        let along = sum(diagonal.len(), |i| self.jets[i].slope * diagonal[i]);
        (self.cone.h.sign::<T>() * p[0] - self.sigma * p[1] - along) / self.zeta
    }

    /// Writes the first two coordinates of `of_b · ζ′/ζ + (0, of_q, ·)`.
    fn write_scalars(&self, of_b: T, of_q: T, out: &mut [T]) {
        out[0] = self.cone.h.sign::<T>() * of_b / self.zeta;
        out[1] = of_q - self.sigma * of_b / self.zeta;
    }

    /// `b`, `E` and `[t]E`.
    fn direction(&self, p: &[T]) -> (T, Vec<T>, Vec<T>) {
        let (r, mut image) = (self.basis.split(&p[2..]), zeros(self.w.len()));
        let diagonal = |i| self.t(i, i) * (r.diagonal[i] - p[1] * self.jets[i].t);
        self.basis.join(diagonal, &r, &|i, j| self.t(i, j), &mut image);
        (self.b(p, &r.diagonal), combination(T::one(), &p[2..], -p[1] / self.v, &self.w), image)
    }

    /// The third derivative of `−log det` at `w`.
    fn log_det_third(&self, p: &[T], q: &[T]) -> Vec<T> {
        let mut product = zeros(p.len());
        self.cone.algebra.product(&self.basis.relative(p), &self.basis.relative(q), &mut product);
        scale(&mut product, T::of(-2.0));
        self.basis.relative(&product)
    }

    /// The third derivative of `tr h` at `W`, times `k/(ζv²)`. An algebra has no finite formula for it, but a
    /// central difference in `w` alone does not suffer from a small `ζ`.
    fn trace_third(&self, p: &[T], q: &[T]) -> Vec<T> {
        if self.cone.h == Function::NegativeLog {
            let mut third = self.log_det_third(p, q);
            scale(&mut third, self.weight * self.v / self.zeta);
            return third;
        }
        let (length, mut third) = (norm(&self.basis.relative(p)), zeros(p.len()));
        if length.is_zero() {
            return third;
        }
        let condition =
            largest(&self.basis.values) / self.basis.values.iter().fold(T::infinity(), |a, &b| a.min(b));
        let step = T::of((T::EPSILON * condition.to_f64()).cbrt().min(LONGEST_DIFFERENCE_STEP)) / length;
        let mut image = zeros(p.len());
        for step in [step, -step] {
            let moved = [&[T::zero(), self.v][..], &combination(T::one(), &self.w, step, p)].concat();
            let near = Point { zeta: self.zeta, ..self.cone.at(&moved) };
            let q = near.basis.split(q);
            near.basis.join(|i| near.t(i, i) * q.diagonal[i], &q, &|i, j| near.t(i, j), &mut image);
            add_scaled(&mut third, (step + step).recip(), &image);
        }
        third
    }
}

impl<T: Real> Derivatives<T> for Point<'_, T> {
    fn gradient(&self, g: &mut [T]) {
        self.write_scalars(-self.weight, -self.v.recip(), g);
        self.basis.combine(
            |i| self.weight * self.jets[i].slope / self.zeta - self.basis.values[i].recip(),
            &mut g[2..],
        );
    }

    fn hessian_product(&self, p: &[T], out: &mut [T]) {
        let (r, values) = (self.basis.split(&p[2..]), &self.basis.values);
        let b = self.weight * self.b(p, &r.diagonal);
        let te = |i| self.t(i, i) * (r.diagonal[i] - p[1] * self.jets[i].t);
        self.write_scalars(b, p[1] / (self.v * self.v) - sum(values.len(), |i| self.jets[i].t * te(i)), out);
        let diagonal =
            |i| te(i) + r.diagonal[i] / (values[i] * values[i]) - b * self.jets[i].slope / self.zeta;
        self.basis.join(diagonal, &r, &|i, j| self.m(i, j), &mut out[2..]);
    }

    fn inverse_hessian_product(&self, r: &[T], out: &mut [T]) {
        let (c, rank, a) = (self.basis.split(&r[2..]), self.jets.len(), self.cone.h.sign::<T>() * r[0]);
        let d = |i: usize| c.diagonal[i] + a * self.jets[i].slope;
        let share: Vec<T> = (0..rank).map(|i| self.t(i, i) / self.m(i, i)).collect();
        let q = self.v * self.v * (r[1] + self.sigma * a + sum(rank, |i| share[i] * self.jets[i].t * d(i)))
            / (T::one() + sum(rank, |i| share[i]));
        let diagonal: Vec<T> =
            (0..rank).map(|i| d(i) / self.m(i, i) + q * share[i] * self.jets[i].t).collect();
        let along = sum(rank, |i| self.jets[i].slope * diagonal[i]);
        out[0] = self.cone.h.sign::<T>() * (self.zeta * self.zeta * a / self.weight + self.sigma * q + along);
        out[1] = q;
        self.basis.join(|i| diagonal[i], &c, &|i, j| self.m(i, j).recip(), &mut out[2..]);
    }

    fn third_derivative(&self, p: &[T], q: &[T], out: &mut [T]) {
        let ((bp, ep, tp), (bq, eq, tq), two, v) = (self.direction(p), self.direction(q), T::of(2.0), self.v);
        let mut of_e = self.trace_third(&ep, &eq);
        add_scaled(&mut of_e, -(p[1] / v + bp), &tq);
        add_scaled(&mut of_e, -(q[1] / v + bq), &tp);
        let curvature = dot(&ep, &tq);
        let of_b = -curvature - two * self.weight * bp * bq;
        self.write_scalars(of_b, -(curvature + two * p[1] * q[1] / (v * v) + dot(&of_e, &self.w)) / v, out);
        self.basis.combine(|i| -of_b * self.jets[i].slope / self.zeta, &mut out[2..]);
        add_scaled(&mut out[2..], T::one(), &of_e);
        add_scaled(&mut out[2..], T::one(), &self.log_det_third(&p[2..], &q[2..]));
    }
}
