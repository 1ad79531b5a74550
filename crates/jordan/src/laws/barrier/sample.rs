//! Points of a barrier's cone, reached by walking from its interior point.

use crate::Real;
use crate::barrier::{Barrier, Derivatives};
use proptest::collection::vec;
use proptest::strategy::Strategy;
use symcone_numeric::vector::{combination, dot, norm, scale, zeros};

/// The local norm of a step. One is the most that is sure to stay in the cone.
pub(super) const STEP: f64 = 0.9;

/// The most steps in each leg of the walk. A step toward the boundary gains up to a digit.
const LONGEST_LEG: usize = 12;

/// The walk ends at this condition, so that differences keep enough digits to judge by.
const LARGEST_CONDITION: f64 = 1e6;

/// The steps in each leg, and six vectors: one for each leg and two for each direction.
pub(super) type Draw = ([usize; 2], Vec<f64>);

/// Shrinks toward no steps and coordinates that are zero.
pub(super) fn draws(dim: usize) -> impl Strategy<Value = Draw> {
    let coordinate = (-1000..=1000).prop_map(|k| f64::from(k) / 1000.0);
    ([0..=LONGEST_LEG, 0..=LONGEST_LEG], vec(coordinate, 6 * dim))
}

/// An interior point `x` with its gradient `g`, and two directions of local norm one, or zero.
pub(super) struct Sample<'a, T: Real> {
    pub cone: &'a dyn Barrier<T>,
    pub x: Vec<T>,
    pub g: Vec<T>,
    pub p: Vec<T>,
    pub q: Vec<T>,
    derivatives: Box<dyn Derivatives<T> + 'a>,
}

/// The vector that `fill` writes.
pub(super) fn filled<T: Real>(dim: usize, fill: impl FnOnce(&mut [T])) -> Vec<T> {
    let mut out = zeros(dim);
    fill(&mut out);
    out
}

impl<'a, T: Real> Sample<'a, T> {
    fn at(cone: &'a dyn Barrier<T>, x: Vec<T>) -> Self {
        let derivatives = cone.at(&x);
        let g = filled(x.len(), |g| derivatives.gradient(g));
        Self { cone, x, g, p: Vec::new(), q: Vec::new(), derivatives }
    }

    /// The first leg follows a linear objective, which leads to edges. The second follows a line.
    pub fn new(cone: &'a dyn Barrier<T>, (legs, numbers): &Draw) -> Self {
        let dim = cone.dim();
        let drawn = |k: usize| numbers[k * dim..][..dim].iter().map(|&x| T::of(x)).collect::<Vec<T>>();
        let mut sample = Self::at(cone, filled(dim, |x| cone.interior_point(x)));
        for (leg, &steps) in legs.iter().enumerate() {
            for _ in 0..steps {
                let direction = if leg == 0 { sample.inverse(&drawn(0)) } else { drawn(1) };
                let next = sample.moved(STEP, &sample.unit(direction));
                let next = cone.is_interior(&next).then(|| Self::at(cone, next));
                let Some(next) = next.filter(|next| next.condition() <= LARGEST_CONDITION) else { break };
                sample = next;
            }
        }
        // Near the boundary a drawn vector is mostly across it, and its inverse image mostly along it.
        [sample.p, sample.q] = [2, 4].map(|k| {
            let (across, along) = (sample.unit(drawn(k)), sample.unit(sample.inverse(&drawn(k + 1))));
            sample.unit(combination(T::one(), &across, T::one(), &along))
        });
        sample
    }

    /// About how much a relative change in `x` is magnified in the local norm.
    pub fn condition(&self) -> f64 {
        (norm(&self.x) * norm(&self.g)).to_f64()
    }

    pub fn moved(&self, step: f64, p: &[T]) -> Vec<T> {
        combination(T::one(), &self.x, T::of(step), p)
    }

    pub fn hessian(&self, p: &[T]) -> Vec<T> {
        filled(p.len(), |out| self.derivatives.hessian_product(p, out))
    }

    pub fn inverse(&self, r: &[T]) -> Vec<T> {
        filled(r.len(), |out| self.derivatives.inverse_hessian_product(r, out))
    }

    pub fn third(&self, p: &[T], q: &[T]) -> Vec<T> {
        filled(p.len(), |out| self.derivatives.third_derivative(p, q, out))
    }

    pub fn local_norm(&self, p: &[T]) -> f64 {
        dot(p, &self.hessian(p)).to_f64().abs().sqrt()
    }

    pub fn dual_norm(&self, r: &[T]) -> f64 {
        dot(r, &self.inverse(r)).to_f64().abs().sqrt()
    }

    /// `p` at local norm one. What cannot be measured is left for the laws to report.
    pub fn unit(&self, mut p: Vec<T>) -> Vec<T> {
        match self.local_norm(&p) {
            length if length.is_normal() => scale(&mut p, T::of(length).recip()),
            _ => p.iter_mut().filter(|p| !p.is_finite()).for_each(|p| *p = T::zero()),
        }
        p
    }
}

impl<T: Real> std::fmt::Display for Sample<'_, T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "x = {:?}, p = {:?}, q = {:?}", self.x, self.p, self.q)
    }
}
