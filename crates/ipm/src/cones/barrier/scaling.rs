//! The scaling of cones given by a barrier `F`, after Dahl and Andersen.
//!
//! The shadows `s̃ = −F′(x)` and `x̃`, with `−F′(x̃) = s`, take the place of `x⁻¹` and `s⁻¹`. On the central
//! path `x = μx̃` and `s = μs̃`. Like the NT scaling, `H` takes `s` to `x` and `s̃` to `x̃`. On the rest of
//! the space it follows `F″⁻¹`. The product of a direction is `−½ H F‴[dx, F″⁻¹ds]`.

use super::Oriented;
use super::step_length::{PRECISE, ROUGH, longest_step};
use crate::Real;
use crate::cones::{Band, ConeVectors, Multiple, Operator, StepOracles, StepSearch};
use crate::linalg::Pair;
use jordan::barrier::Barrier;
use symcone_numeric::vector::{add_scaled, dot, zeros};

/// `δx·δs` is the square of the distance from the central path. Below this share of `x·s` it tells nothing
/// that `F″` does not,
const LEAST_DEVIATION: f64 = 1e-7;

/// and neither does a distance of fewer than so many roundings of `x·s`.
const DEVIATION_ROUNDINGS: f64 = 30.0;

/// A centrality corrector aims at least this far above the low end of its band, to leave room for the rest of a cone.
const LEAST_TARGET: f64 = 2.0;

/// A cone takes some twenty logarithms and as many divisions in an iteration, in multiplications of sparse code.
const ORACLE_COST: f64 = 2000.0;

/// One cone at a point.
pub(super) struct Site<'a, T, B> {
    pub cone: &'a Oriented<B>,
    pub at: ConeVectors<'a, T>,
    pub shadows: ConeVectors<'a, T>,
}

impl<T: Real, B: Barrier<T>> Site<'_, T, B> {
    /// `x·s/ν`.
    #[inline(always)]
    pub fn mu(&self) -> T {
        dot(self.at.x, self.at.s) / T::of(self.cone.barrier.parameter())
    }

    /// The two points of the barrier's own cone that are equal on the central path, once the second is
    /// multiplied by `μ`.
    #[inline(always)]
    pub fn points(&self) -> [&[T]; 2] {
        [self.at, self.shadows].map(|both| self.cone.oriented(both.x, both.s).0)
    }

    /// Writes `δx = x − μx̃` and `δs = s − μs̃`, and returns their product unless it is negligible.
    #[inline(always)]
    pub fn deviation(&self, dx: &mut [T], ds: &mut [T]) -> Option<T> {
        let (ConeVectors { x, s }, mu) = (self.at, self.mu());
        let mut terms = 0.0;
        for i in 0..dx.len() {
            (dx[i], ds[i]) = (x[i] - mu * self.shadows.x[i], s[i] - mu * self.shadows.s[i]);
            terms += (x[i] * s[i]).to_f64().abs();
        }
        // They are orthogonal to `s` and `x` but for rounding, which `H` would magnify.
        let gap = dot(x, s);
        add_scaled(dx, -dot(s, dx) / gap, x);
        add_scaled(ds, -dot(x, ds) / gap, s);
        let (product, noise) = (dot(dx, ds), DEVIATION_ROUNDINGS * T::EPSILON * terms / gap.to_f64());
        (product > T::of(LEAST_DEVIATION.max(noise * noise)) * gap).then_some(product)
    }
}

/// A way to hold `H` for cones of one dimension.
pub(super) trait Secant<T, B>: Send + Sync {
    fn dim(&self) -> usize;

    /// Makes `H` for the cone of this number.
    fn update(&mut self, number: usize, site: Site<T, B>);

    /// `out = H z` on that cone.
    fn apply(&self, number: usize, cone: &Oriented<B>, z: &[T], out: &mut [T]);

    /// The time of that, in multiplications of sparse code.
    fn cost(&self) -> f64;
}

pub(super) struct BarrierScaling<T, B, S> {
    pub cones: Vec<Oriented<B>>,
    pub secant: S,
    at: Pair<Vec<T>>,
    shadows: Pair<Vec<T>>,
    least_product: f64,
    /// Each as long as a cone.
    scratch: [Vec<T>; 4],
}

#[inline(always)]
fn part<T>(both: ConeVectors<'_, T>, number: usize, dim: usize) -> ConeVectors<'_, T> {
    ConeVectors { x: &both.x[number * dim..][..dim], s: &both.s[number * dim..][..dim] }
}

fn borrowed<T>(both: &Pair<Vec<T>>) -> ConeVectors<'_, T> {
    ConeVectors { x: &both.primal, s: &both.dual }
}

impl<T: Real, B: Barrier<T>, S: Secant<T, B>> BarrierScaling<T, B, S> {
    pub fn new(cones: Vec<Oriented<B>>, secant: S) -> Self {
        let (dim, both) = (secant.dim(), Pair::both(zeros(cones.len() * secant.dim())));
        let scratch = std::array::from_fn(|_| zeros(dim));
        Self { cones, secant, at: both.clone(), shadows: both, least_product: 0.0, scratch }
    }

    /// The product of a cone's direction, as an `r_c`.
    #[inline(always)]
    fn product(&self, number: usize, direction: ConeVectors<T>, [a, b]: [&mut [T]; 2], out: &mut [T]) {
        let (cone, at) = (&self.cones[number], part(borrowed(&self.at), number, self.secant.dim()));
        let (point, (own, other)) = (cone.oriented(at.x, at.s).0, cone.oriented(direction.x, direction.s));
        cone.barrier.inverse_hessian_product(point, other, a);
        cone.barrier.third_derivative(point, own, a, b);
        b.iter_mut().for_each(|b| *b *= T::of(-0.5));
        if cone.is_dual { out.copy_from_slice(b) } else { self.secant.apply(number, cone, b, out) }
    }
}

impl<T: Real, B: Barrier<T>, S: Secant<T, B>> Operator<T> for BarrierScaling<T, B, S> {
    fn set_point(&mut self, at: ConeVectors<T>) -> bool {
        self.at.primal.copy_from_slice(at.x);
        self.at.dual.copy_from_slice(at.s);
        self.least_product = f64::INFINITY;
        let dim = self.secant.dim();
        let shadows = self.shadows.primal.chunks_exact_mut(dim).zip(self.shadows.dual.chunks_exact_mut(dim));
        for (number, (cone, (x_shadow, s_shadow))) in self.cones.iter().zip(shadows).enumerate() {
            let ConeVectors { x, s } = part(at, number, dim);
            let ((point, partner), (conjugate, slope)) =
                (cone.oriented(x, s), cone.oriented(x_shadow, s_shadow));
            // Where it is found by Newton's method, that starts from here.
            conjugate.copy_from_slice(point);
            if !(cone.barrier.is_interior(point) && cone.barrier.conjugate_point(partner, conjugate)) {
                return false;
            }
            cone.barrier.gradient(point, slope);
            slope.iter_mut().for_each(|slope| *slope = -*slope);
            let product = cone.barrier.parameter() / dot(conjugate, slope).to_f64();
            if !(product > 0.0 && dot(x, s) > T::zero()) {
                return false;
            }
            self.least_product = self.least_product.min(product);
        }
        true
    }

    fn prepare(&mut self) {
        let (dim, at, shadows) = (self.secant.dim(), borrowed(&self.at), borrowed(&self.shadows));
        for (number, cone) in self.cones.iter().enumerate() {
            let site = Site { cone, at: part(at, number, dim), shadows: part(shadows, number, dim) };
            self.secant.update(number, site);
        }
    }

    fn apply(&mut self, z: &[T], out: &mut [T]) {
        let parts = z.chunks_exact(self.secant.dim()).zip(out.chunks_exact_mut(self.secant.dim()));
        for (number, (cone, (z, out))) in self.cones.iter().zip(parts).enumerate() {
            self.secant.apply(number, cone, z, out);
        }
    }

    fn cost(&self) -> f64 {
        self.secant.cost() * self.cones.len() as f64
    }

    fn is_serial(&self) -> bool {
        false
    }
}

impl<T: Real, B: Barrier<T>, S: Secant<T, B>> StepOracles<T> for BarrierScaling<T, B, S> {
    fn add_inverse(&mut self, weight: T, out: &mut [T]) {
        add_scaled(out, weight, &self.shadows.primal);
    }

    fn second_order(&mut self, direction: ConeVectors<T>, _: Multiple<T>, out: &mut [T]) {
        let (dim, mut scratch) = (self.secant.dim(), std::mem::take(&mut self.scratch));
        let [a, b, ..] = &mut scratch;
        for (number, out) in out.chunks_exact_mut(dim).enumerate() {
            self.product(number, part(direction, number, dim), [&mut a[..dim], &mut b[..dim]], out);
        }
        self.scratch = scratch;
    }

    fn steps(&mut self, at: ConeVectors<T>, direction: ConeVectors<T>, search: StepSearch) -> Pair<f64> {
        let (dim, mut steps) = (self.secant.dim(), Pair::both(search.limit));
        let trial = &mut self.scratch[0][..dim];
        for (number, cone) in self.cones.iter().enumerate() {
            let (at, direction) = (part(at, number, dim), part(direction, number, dim));
            steps.primal =
                longest_step((at.x, direction.x), (steps.primal, PRECISE), trial, |x| cone.is_interior(x));
            steps.dual =
                longest_step((at.s, direction.s), (steps.dual, PRECISE), trial, |s| cone.is_dual_interior(s));
        }
        steps
    }

    /// As an `r_c`, the products of a full step are `r = x + dx + H ds + dx∘ds`, and they are above `low` if
    /// `r − low·x̃` is in the cone. A cone that strays is drawn toward the multiple of `x̃` in the band.
    fn add_gondzio_rhs(
        &mut self,
        at: ConeVectors<T>,
        direction: ConeVectors<T>,
        band: Band<T>,
        r_c: &mut [T],
    ) {
        let (dim, mut scratch) = (self.secant.dim(), std::mem::take(&mut self.scratch));
        let [a, b, r, target] = scratch.each_mut().map(|v| &mut v[..dim]);
        for (number, (cone, r_c)) in self.cones.iter().zip(r_c.chunks_exact_mut(dim)).enumerate() {
            let (at, direction) = (part(at, number, dim), part(direction, number, dim));
            let shadow = part(borrowed(&self.shadows), number, dim).x;
            self.product(number, direction, [a, b], r);
            self.secant.apply(number, cone, direction.s, a);
            for i in 0..dim {
                r[i] = at.x[i] + (direction.x[i] + r[i]) + a[i];
                b[i] = r[i] - band.low * shadow[i];
            }
            let mean = dot(r, at.s) / T::of(cone.barrier.parameter());
            if cone.is_interior(b) {
                add_scaled(r_c, band.correction(mean), shadow);
                continue;
            }
            let level = mean.max(T::of(LEAST_TARGET) * band.low).min(band.high);
            for i in 0..dim {
                target[i] = (level - band.low) * shadow[i];
                b[i] = r[i] - level * shadow[i];
            }
            let kept = longest_step((target, b), (1.0, ROUGH), a, |x| cone.is_interior(x));
            add_scaled(r_c, T::of(kept - 1.0), b);
        }
        self.scratch = scratch;
    }

    fn extra_cost(&self) -> f64 {
        ORACLE_COST * self.cones.len() as f64
    }

    fn least_product(&self) -> f64 {
        self.least_product
    }
}
