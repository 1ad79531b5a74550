//! A run of Lorentz cones under the NT direction, in closed form and with no allocation.
//!
//! With `J = diag(1, −I)` and `w` the NT point scaled to `wᵀJw = 1`, `H = η²(2wwᵀ − J)`. Its root is
//! `η` times the boost that takes the axis to `w`. Products here are the textbook's, `√2` times the
//! algebra's.

use super::{Band, ConeVectors, DiagonalPlusLowRank, Multiple, Operator, StepOracles, StepSearch};
use crate::Real;
use crate::linalg::Pair;
use std::ops::Range;
use symcone_numeric::vector::{add_scaled, dot, zeros};

/// Up to this length a vector does not fill the lanes of `dot`, and is summed in a plain loop.
const SHORT: usize = 8;

/// A point that is inside by this share of the head that it started from is so in spite of rounding.
const CLEARLY_INSIDE: f64 = 8.0 * f64::EPSILON;

/// The multiplications of `apply`: a dot product, and three to write an entry.
const COST_PER_COORDINATE: f64 = 4.0;

pub(super) struct LorentzScaling<T> {
    starts: Vec<usize>,
    w: Vec<T>,
    /// The scaled point `λ = H^½ s`.
    lambda: Vec<T>,
    inverse_s: Vec<T>,
    constants: Vec<Constants<T>>,
    /// Two vectors as long as the largest cone.
    scratch: [Vec<T>; 2],
}

#[derive(Clone, Copy)]
struct Constants<T> {
    eta: T,
    /// `1/√(xᵀJx)` and `1/√(sᵀJs)`.
    inverse_sizes: Pair<T>,
    /// `1/(1 + w₀)`.
    shear: T,
}

/// Runs the body for each cone, compiled apart for the common small dimensions.
macro_rules! for_each_cone {
    ($starts:expr, |$cone:pat_param, $range:ident| $body:block) => {
        for ($cone, ends) in $starts.windows(2).enumerate() {
            match ends[1] - ends[0] {
                3 => for_each_cone!(@one ends[0], 3, $range, $body),
                4 => for_each_cone!(@one ends[0], 4, $range, $body),
                dim => for_each_cone!(@one ends[0], dim, $range, $body),
            }
        }
    };
    (@one $start:expr, $dim:expr, $range:ident, $body:block) => {{
        let $range = Span($start, $dim);
        $body
    }};
}

/// A start and a length, which keeps the length visible to the optimizer.
#[derive(Clone, Copy)]
struct Span(usize, usize);

impl Span {
    #[inline(always)]
    fn of<T>(self, values: &[T]) -> &[T] {
        &values[self.0..][..self.1]
    }

    #[inline(always)]
    fn of_mut<T>(self, values: &mut [T]) -> &mut [T] {
        &mut values[self.0..][..self.1]
    }
}

#[inline(always)]
fn tail_dot<T: Real>(x: &[T], y: &[T]) -> T {
    if x.len() > SHORT {
        dot(&x[1..], &y[1..])
    } else {
        (1..x.len()).fold(T::zero(), |sum, i| sum + x[i] * y[i])
    }
}

/// `1/√(xᵀJx)`, which is not finite and positive unless `x` is interior.
#[inline(always)]
fn inverse_size<T: Real>(x: &[T]) -> T {
    let radius = tail_dot(x, x).sqrt();
    ((x[0] - radius).max(T::zero()) * (x[0] + radius)).sqrt().recip()
}

/// `out = factor · B z`, for the boost `B` toward `w` if `sense` is one, or back if it is minus one.
#[inline(always)]
fn boost<T: Real>(w: &[T], shear: T, sense: T, factor: T, z: &[T], out: &mut [T]) {
    let along = tail_dot(w, z);
    let weight = sense * z[0] + along * shear;
    out[0] = factor * (w[0] * z[0] + sense * along);
    for i in 1..w.len() {
        out[i] = factor * (z[i] + weight * w[i]);
    }
}

#[inline(always)]
fn apply<T: Real>(w: &[T], eta: T, z: &[T], out: &mut [T]) {
    let (square, twice) = (eta * eta, T::of(2.0) * (w[0] * z[0] + tail_dot(w, z)));
    out[0] = square * (twice * w[0] - z[0]);
    for i in 1..w.len() {
        out[i] = square * (twice * w[i] + z[i]);
    }
}

/// `a = a∘b`.
#[inline(always)]
fn multiply<T: Real>(a: &mut [T], b: &[T]) {
    let head = a[0] * b[0] + tail_dot(a, b);
    for i in 1..a.len() {
        a[i] = a[0] * b[i] + b[0] * a[i];
    }
    a[0] = head;
}

/// The rate at which `x + α dx` nears the boundary: the inverse of the step.
#[inline(always)]
fn rate<T: Real>(x: &[T], inverse_size: T, dx: &[T]) -> f64 {
    let head = (x[0] * dx[0] - tail_dot(x, dx)) * inverse_size;
    let shear = (head + dx[0]) / (x[0] * inverse_size + T::one()) * inverse_size;
    let squares = (1..x.len()).fold(0.0, |sum, i| sum + (dx[i] - shear * x[i]).to_f64().powi(2));
    (squares.sqrt() - head.to_f64()) * inverse_size.to_f64()
}

/// Cuts a step down to the boundary. Of many small cones few limit it, and the others need no root or division.
#[inline(always)]
fn shorten<T: Real>(step: &mut f64, x: &[T], inverse_size: &T, dx: &[T]) {
    let end = |i: usize| x[i].to_f64() + *step * dx[i].to_f64();
    let head = end(0) - CLEARLY_INSIDE * x[0].to_f64();
    if x.len() <= SHORT && head * head.abs() > (1..x.len()).fold(0.0, |sum, i| sum + end(i) * end(i)) {
        return;
    }
    let rate = rate(x, *inverse_size, dx);
    if !(rate * *step <= 1.0) {
        *step = rate.recip().max(0.0);
    }
}

impl<T: Real> Constants<T> {
    /// Writes the scaled `dx` and `ds`.
    #[inline(always)]
    fn scale(&self, w: &[T], dx: &[T], ds: &[T], [a, b]: [&mut [T]; 2]) {
        boost(w, self.shear, -T::one(), self.eta.recip(), dx, a);
        boost(w, self.shear, T::one(), self.eta, ds, b);
    }

    /// The `r_c` for a scaled product `r`, which is overwritten: `H^½ L(λ)⁻¹ r`.
    #[inline(always)]
    fn unscale(&self, w: &[T], lambda: &[T], r: &mut [T], out: &mut [T]) {
        r[0] = (lambda[0] * r[0] - tail_dot(lambda, r)) * self.inverse_sizes.primal * self.inverse_sizes.dual;
        let inverse_head = lambda[0].recip();
        for i in 1..r.len() {
            r[i] = (r[i] - r[0] * lambda[i]) * inverse_head;
        }
        boost(w, self.shear, T::one(), self.eta, r, out);
    }
}

impl<T: Real> LorentzScaling<T> {
    pub fn new(dims: impl Iterator<Item = usize>) -> Self {
        let (mut starts, mut largest) = (vec![0], 0);
        for dim in dims {
            starts.push(starts[starts.len() - 1] + dim);
            largest = largest.max(dim);
        }
        let (count, dim) = (starts.len() - 1, starts[starts.len() - 1]);
        let constants =
            vec![Constants { eta: T::one(), inverse_sizes: Pair::both(T::one()), shear: T::one() }; count];
        Self {
            starts,
            w: zeros(dim),
            lambda: zeros(dim),
            inverse_s: zeros(dim),
            constants,
            scratch: [zeros(largest), zeros(largest)],
        }
    }
}

impl<T: Real> Operator<T> for LorentzScaling<T> {
    fn set_point(&mut self, at: ConeVectors<T>) -> bool {
        for_each_cone!(self.starts, |cone, span| {
            let (x, s) = (span.of(at.x), span.of(at.s));
            let (per_x, per_s) = (inverse_size(x), inverse_size(s));
            let both = per_x * per_s;
            if !(both > T::zero() && both.is_finite()) {
                return false;
            }
            let gamma = ((T::one() + (x[0] * s[0] + tail_dot(x, s)) * both) * T::of(0.5)).sqrt();
            let (half, size) = (T::of(0.5) / gamma, both.sqrt().recip());
            let (x_head, s_head) = (x[0] * per_x, s[0] * per_s);
            let (w, lambda, inverse_s) =
                (span.of_mut(&mut self.w), span.of_mut(&mut self.lambda), span.of_mut(&mut self.inverse_s));
            let (blend, twice) = (size / (x_head + s_head + gamma + gamma), T::of(2.0) * per_s * per_s);
            (lambda[0], inverse_s[0]) = (gamma * size, twice * s[0]);
            for i in 1..x.len() {
                let (x, s_unit) = (x[i] * per_x, s[i] * per_s);
                w[i] = (x - s_unit) * half;
                lambda[i] = ((gamma + s_head) * x + (gamma + x_head) * s_unit) * blend;
                inverse_s[i] = -twice * s[i];
            }
            w[0] = (T::one() + tail_dot(w, w)).sqrt();
            self.constants[cone] = Constants {
                eta: per_s * size,
                inverse_sizes: Pair { primal: per_x, dual: per_s },
                shear: (T::one() + w[0]).recip(),
            };
        });
        true
    }

    fn prepare(&mut self) {}

    fn apply(&mut self, z: &[T], out: &mut [T]) {
        for_each_cone!(self.starts, |cone, span| {
            apply(span.of(&self.w), self.constants[cone].eta, span.of(z), span.of_mut(out));
        });
    }

    fn cost(&self) -> f64 {
        COST_PER_COORDINATE * self.w.len() as f64
    }

    fn is_serial(&self) -> bool {
        false
    }
}

impl<T: Real> StepOracles<T> for LorentzScaling<T> {
    fn add_inverse(&mut self, weight: T, out: &mut [T]) {
        add_scaled(out, weight, &self.inverse_s);
    }

    fn second_order(&mut self, direction: ConeVectors<T>, _: Multiple<T>, out: &mut [T]) {
        let [a, b] = &mut self.scratch;
        for_each_cone!(self.starts, |cone, span| {
            let (constants, w, a, b) =
                (self.constants[cone], span.of(&self.w), &mut a[..span.1], &mut b[..span.1]);
            constants.scale(w, span.of(direction.x), span.of(direction.s), [a, b]);
            multiply(a, b);
            constants.unscale(w, span.of(&self.lambda), a, span.of_mut(out));
        });
    }

    fn steps(&mut self, at: ConeVectors<T>, direction: ConeVectors<T>, search: StepSearch) -> Pair<f64> {
        let mut steps = Pair::both(search.limit);
        for_each_cone!(self.starts, |cone, span| {
            let sizes = &self.constants[cone].inverse_sizes;
            shorten(&mut steps.primal, span.of(at.x), &sizes.primal, span.of(direction.x));
            shorten(&mut steps.dual, span.of(at.s), &sizes.dual, span.of(direction.s));
        });
        steps
    }

    fn add_gondzio_rhs(
        &mut self,
        _: ConeVectors<T>,
        direction: ConeVectors<T>,
        band: Band<T>,
        r_c: &mut [T],
    ) {
        let [a, b] = &mut self.scratch;
        for_each_cone!(self.starts, |cone, span| {
            let (constants, w, a, b) =
                (self.constants[cone], span.of(&self.w), &mut a[..span.1], &mut b[..span.1]);
            let lambda = span.of(&self.lambda);
            constants.scale(w, span.of(direction.x), span.of(direction.s), [a, b]);
            for i in 0..a.len() {
                (a[i], b[i]) = (lambda[i] + a[i], lambda[i] + b[i]);
            }
            multiply(a, b);
            let radius = tail_dot(a, a).sqrt();
            let (low, high) = (
                band.correction((a[0] - radius) * T::of(0.5)),
                band.correction((a[0] + radius) * T::of(0.5)),
            );
            if low != T::zero() || high != T::zero() {
                let slope = if radius > T::zero() { (high - low) / radius } else { T::zero() };
                a.iter_mut().for_each(|a| *a *= slope);
                a[0] = low + high;
                constants.unscale(w, lambda, a, b);
                span.of_mut(r_c).iter_mut().zip(b).for_each(|(r_c, b)| *r_c += *b);
            }
        });
    }
}

impl<T: Real> DiagonalPlusLowRank<T> for LorentzScaling<T> {
    fn cones(&self) -> Vec<Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1]).collect()
    }

    fn rank(&self) -> usize {
        2
    }

    /// `H/η²` has the eigenvalues `(w₀ ± ‖w̄‖)²` on the idempotents of `w`, and one elsewhere.
    fn write_updates(&self, cone: usize, updates: &mut [T], signs: &mut [T]) -> T {
        let (w, eta) = (&self.w[self.starts[cone]..self.starts[cone + 1]], self.constants[cone].eta);
        let radius = tail_dot(w, w).sqrt();
        signs.copy_from_slice(&[T::one(), -T::one()]);
        let lengths = [radius * (w[0] + radius), radius / (w[0] + radius)].map(|square| eta * square.sqrt());
        for ((update, length), &sign) in updates.chunks_exact_mut(w.len()).zip(lengths).zip(&*signs) {
            let slope = if radius > T::zero() { sign * length / radius } else { T::zero() };
            update.iter_mut().zip(w).for_each(|(update, &w)| *update = slope * w);
            update[0] = length;
        }
        eta * eta
    }

    fn apply_to_each(&self, cone: usize, vectors: &[T], out: &mut [T], stride: usize) {
        for_each_cone!(self.starts[cone..cone + 2], |_, span| {
            let (w, eta) = (span.of(&self.w), self.constants[cone].eta);
            for (z, out) in vectors.chunks(stride).zip(out.chunks_mut(stride)) {
                apply(w, eta, &z[..span.1], &mut out[..span.1]);
            }
        });
    }
}
