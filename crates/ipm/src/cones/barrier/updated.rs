//! `H` in any dimension, as an inverse Hessian `W` with two BFGS updates:
//!
//! ```text
//! H = W − Ws (Ws)ᵀ/(s·Ws) − Wq (Wq)ᵀ/(q·Wq) + x xᵀ/(x·s) + δx δxᵀ/(δx·δs)
//! ```
//!
//! where `q` is the part of `δs` that is conjugate to `s`. `W` is taken at the geometric mean of `x/√μ` and `√μ x̃`,
//! which for a symmetric cone is the NT point.

use super::BarrierCone;
use super::scaling::{BarrierScaling, Secant, Site};
use crate::Real;
use crate::cones::registry::SharedBarrier;
use crate::cones::{BlockRows, ConeVectors, SchurBlock, SchurStorage};
use jordan::barrier::Derivatives;
use std::ops::Range;
use std::sync::Mutex;
use symcone_numeric::vector::{add_scaled, combination, dot, zeros};

/// A guess at the multiplications of `apply`, which for a cone of matrices grow as the dimension to the
/// power 3/2.
const COST_FACTOR: f64 = 20.0;

/// Each round of the mean doubles its digits. It ends after so many, or once its two points are this near.
const MOST_MEAN_ROUNDS: usize = 6;
const SETTLED_MEAN: f64 = 0.01;

pub(super) struct Updated<T> {
    /// Where the Hessian is taken.
    point: Vec<T>,
    /// Each weight and vector of `H − W = Σ weight · u uᵀ`.
    updates: Vec<(T, Vec<T>)>,
    constraints: BlockRows<T>,
}

/// `out = W z`.
fn base<T: Real>(cone: &BarrierCone<T>, derivatives: &dyn Derivatives<T>, z: &[T], out: &mut [T]) {
    if cone.is_dual {
        derivatives.hessian_product(z, out)
    } else {
        derivatives.inverse_hessian_product(z, out)
    }
}

/// The arithmetic-harmonic mean of `x/√μ` and `√μ x̃`, where the harmonic mean is the arithmetic one of the slopes.
fn scaling_point<T: Real>(site: &Site<T, SharedBarrier<T>>) -> Vec<T> {
    let (barrier, root, half) = (&site.cone.barrier, site.mu().sqrt(), T::of(0.5));
    let [point, shadow] = site.points();
    let [partner, slope] = [site.at, site.shadows].map(|both| site.cone.oriented(both.x, both.s).1);
    let mut mean = combination(half / root, point, half * root, shadow);
    let mut mean_slope = combination(half * root, slope, half / root, partner);
    let (mut harmonic, mut gradient) = (zeros(mean.len()), zeros(mean.len()));
    for _ in 0..MOST_MEAN_ROUNDS {
        // Their product is `ν` if they are conjugate, and otherwise more.
        if !(dot(&mean, &mean_slope).to_f64() > barrier.parameter() + SETTLED_MEAN) {
            break;
        }
        harmonic.copy_from_slice(&mean);
        if !barrier.conjugate_point(&mean_slope, &mut harmonic) {
            break;
        }
        barrier.gradient(&mean, &mut gradient);
        (mean, mean_slope) =
            (combination(half, &mean, half, &harmonic), combination(half, &mean_slope, -half, &gradient));
    }
    mean
}

impl<T: Real> Updated<T> {
    pub fn new(dim: usize) -> Self {
        Self { point: zeros(dim), updates: Vec::new(), constraints: BlockRows::empty() }
    }

    fn image(&self, cone: &BarrierCone<T>, derivatives: &dyn Derivatives<T>, z: &[T], out: &mut [T]) {
        base(cone, derivatives, z, out);
        self.updates.iter().for_each(|(weight, u)| add_scaled(out, *weight * dot(u, z), u));
    }
}

impl<T: Real> Secant<T, SharedBarrier<T>> for Updated<T> {
    fn dim(&self) -> usize {
        self.point.len()
    }

    fn update(&mut self, _: usize, site: Site<T, SharedBarrier<T>>) {
        let ConeVectors { x, s } = site.at;
        self.point = scaling_point(&site);
        let derivatives = site.cone.barrier.at(&self.point);
        let image = |z: &[T]| {
            let mut out = zeros(z.len());
            base(site.cone, &*derivatives, z, &mut out);
            out
        };
        let (of_s, mut dx, mut q) = (image(s), zeros(x.len()), zeros(x.len()));
        let along_s = dot(s, &of_s);
        self.updates.clear();
        if let Some(deviation) = site.deviation(&mut dx, &mut q) {
            let overlap = dot(&q, &of_s) / along_s;
            add_scaled(&mut q, -overlap, s);
            let of_q = image(&q);
            let along_q = dot(&q, &of_q);
            if along_q > T::zero() {
                self.updates.extend([(-along_q.recip(), of_q), (deviation.recip(), dx)]);
            }
        }
        self.updates.extend([(-along_s.recip(), of_s), (dot(x, s).recip(), x.to_vec())]);
    }

    fn apply(&self, _: usize, cone: &BarrierCone<T>, z: &[T], out: &mut [T]) {
        self.image(cone, &*cone.barrier.at(&self.point), z, out);
    }

    fn cost(&self) -> f64 {
        COST_FACTOR * (self.point.len() as f64).powf(1.5)
    }
}

impl<T: Real> SchurBlock<T> for BarrierScaling<T, SharedBarrier<T>, Updated<T>> {
    fn load(&mut self, constraints: BlockRows<T>, _: &[T]) {
        self.secant.constraints = constraints;
    }

    fn rows(&self) -> &[u32] {
        &self.secant.constraints.rows
    }

    fn add_schur_block(&mut self, storage: &Mutex<SchurStorage<T>>) {
        let (cone, secant) = (&self.cones[0], &self.secant);
        let derivatives = cone.barrier.at(&secant.point);
        let fill = |batch: Range<usize>, images: &mut [T::Lanes], buffers: &mut [Vec<T>; 2]| {
            for number in batch {
                let apply = |z: &[T], out: &mut [T]| secant.image(cone, &*derivatives, z, out);
                secant.constraints.image_by(number, images, buffers, apply);
            }
        };
        secant.constraints.add_schur_block(storage, self.schur_cost(), None, &mut Vec::new(), fill);
    }

    fn schur_cost(&self) -> f64 {
        self.secant.cost() * self.rows().len() as f64
    }
}
