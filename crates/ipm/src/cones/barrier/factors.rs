//! `H` in three dimensions, as a sum of three squares:
//!
//! ```text
//! H = x xᵀ/(x·s) + δx δxᵀ/(δx·δs) + z zᵀ/(z·Gz),      z ⊥ s, δs
//! ```
//!
//! Only the last weight is open. Here `G` is `μF″`, which takes fewer iterations than the dual Hessian
//! or their geometric mean. No Hessian is
//! formed, since its condition grows as `1/μ²`.

use super::Oriented;
use super::scaling::{BarrierScaling, Secant, Site};
use crate::Real;
use crate::cones::{ConeVectors, DiagonalPlusLowRank};
use jordan::barrier::Barrier;
use std::ops::Range;

pub(super) const DIM: usize = 3;

/// One `apply` has 18 multiplications, but the logarithms of a step length count for more.
const COST: f64 = 60.0;

type Triple<T> = [T; DIM];

/// The three vectors `uₖ` of each cone, with `H = Σ uₖuₖᵀ`.
pub(super) struct Factors<T>(Vec<[Triple<T>; DIM]>);

#[inline(always)]
fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn cross<T: Real>(a: &[T], b: &[T]) -> Triple<T> {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// `v − factor · along`.
#[inline(always)]
fn less<T: Real>(v: Triple<T>, factor: T, along: &[T]) -> Triple<T> {
    std::array::from_fn(|i| v[i] - factor * along[i])
}

/// The Hessian at a point, or for a dual cone its inverse: what takes a `dx` to a `ds`.
#[inline(always)]
fn metric<T: Real, B: Barrier<T>>(cone: &Oriented<B>, point: &[T], dx: &Triple<T>) -> Triple<T> {
    let mut ds = [T::zero(); DIM];
    match cone.is_dual {
        true => cone.barrier.inverse_hessian_product(point, dx, &mut ds),
        false => cone.barrier.hessian_product(point, dx, &mut ds),
    }
    ds
}

impl<T: Real> Factors<T> {
    pub fn new(count: usize) -> Self {
        Self(vec![[[T::zero(); DIM]; DIM]; count])
    }

    #[inline(always)]
    fn image(&self, number: usize, z: &[T], out: &mut [T]) {
        let [u, v, w] = &self.0[number];
        let (a, b, c) = (dot(u, z), dot(v, z), dot(w, z));
        (0..DIM).for_each(|i| out[i] = a * u[i] + b * v[i] + c * w[i]);
    }
}

/// On the central path any `δx ⊥ s` will do, with its image under the Hessian.
fn any_deviation<T: Real, B: Barrier<T>>(site: &Site<T, B>) -> (Triple<T>, Triple<T>) {
    let (ConeVectors { x, s }, mu) = (site.at, site.mu());
    let size = |i: usize| (x[i] * s[i]).abs();
    let k = (1..DIM).fold(0, |best, i| if size(i) > size(best) { i } else { best });
    let mut dx = [T::zero(); DIM];
    (dx[k], dx[(k + 1) % DIM]) = (-s[(k + 1) % DIM], s[k]);
    let factor = if site.cone.is_dual { mu.recip() } else { mu };
    let ds = metric(site.cone, site.points()[0], &dx).map(|entry| factor * entry);
    (dx, less(ds, dot(x, &ds) / dot(x, s), s))
}

impl<T: Real, B: Barrier<T>> Secant<T, B> for Factors<T> {
    #[inline(always)]
    fn dim(&self) -> usize {
        DIM
    }

    #[inline(always)]
    fn update(&mut self, number: usize, site: Site<T, B>) {
        let (ConeVectors { x, s }, [mut dx, mut ds]) = (site.at, [[T::zero(); DIM]; 2]);
        if site.deviation(&mut dx, &mut ds).is_none() {
            (dx, ds) = any_deviation(&site);
        }
        let (gap, deviation) = (dot(x, s), dot(&dx, &ds));
        let over_root = |v: &[T], square: T| {
            let factor = if square > T::zero() { square.sqrt().recip() } else { T::zero() };
            std::array::from_fn(|i| factor * v[i])
        };
        // Near the boundary `s` and `δs` are nearly parallel, so their cross product needs cleaning.
        let z = cross(s, &over_root(&ds, deviation * gap));
        let z = less(z, dot(s, &z) / gap, x);
        let z = if deviation > T::zero() { less(z, dot(&ds, &z) / deviation, &dx) } else { z };
        let mu = if site.cone.is_dual { site.mu().recip() } else { site.mu() };
        let curvature = mu * dot(&z, &metric(site.cone, site.points()[0], &z));
        self.0[number] = [over_root(x, gap), over_root(&dx, deviation), over_root(&z, curvature)];
    }

    #[inline(always)]
    fn apply(&self, number: usize, _: &Oriented<B>, z: &[T], out: &mut [T]) {
        self.image(number, z, out);
    }

    fn cost(&self) -> f64 {
        COST
    }
}

impl<T: Real, B: Barrier<T>> DiagonalPlusLowRank<T> for BarrierScaling<T, B, Factors<T>> {
    fn cones(&self) -> Vec<Range<usize>> {
        (0..self.cones.len()).map(|number| DIM * number..DIM * (number + 1)).collect()
    }

    fn rank(&self) -> usize {
        DIM
    }

    fn has_diagonal(&self) -> bool {
        false
    }

    fn write_updates(&self, cone: usize, updates: &mut [T], signs: &mut [T]) -> T {
        updates.copy_from_slice(self.secant.0[cone].as_flattened());
        signs.fill(T::one());
        T::zero()
    }

    fn apply_to_each(&self, cone: usize, vectors: &[T], out: &mut [T], stride: usize) {
        for (z, out) in vectors.chunks(stride).zip(out.chunks_mut(stride)) {
            self.secant.image(cone, &z[..DIM], &mut out[..DIM]);
        }
    }
}
