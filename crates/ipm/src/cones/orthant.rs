//! The orthant, where all directions agree: `H = diag(x/s)`.

use super::{Band, ConeVectors, Diagonal, Multiple, Operator, StepOracles, StepSearch};
use crate::Real;
use crate::linalg::Pair;

use symcone_numeric::lanes::LANES;
use symcone_numeric::vector::{add_scaled, update, zeros};
use symcone_numeric::vectorized;

pub(super) struct OrthantScaling<T> {
    inverse_x: Vec<T>,
    inverse_s: Vec<T>,
    ratios: Vec<T>,
}

impl<T: Real> OrthantScaling<T> {
    pub fn new(dim: usize) -> Self {
        Self { inverse_x: zeros(dim), inverse_s: zeros(dim), ratios: zeros(dim) }
    }
}

/// The step to the boundary, from the inverse of the point.
#[inline(always)]
fn step<T: Real>(inverse: &[T], direction: &[T]) -> f64 {
    let mut rates = [0.0; LANES];
    let ((inverse, inverse_rest), (direction, direction_rest)) =
        (inverse.as_chunks::<LANES>(), direction.as_chunks::<LANES>());
    let faster = |rate: f64, inverse: T, change: T| Real::max(rate, -inverse.to_f64() * change.to_f64());
    for (inverse, direction) in inverse.iter().zip(direction) {
        for lane in 0..LANES {
            rates[lane] = faster(rates[lane], inverse[lane], direction[lane]);
        }
    }
    let rate = rates.into_iter().fold(0.0, Real::max);
    1.0 / inverse_rest
        .iter()
        .zip(direction_rest)
        .fold(rate, |rate, (&inverse, &change)| faster(rate, inverse, change))
}

impl<T: Real> Operator<T> for OrthantScaling<T> {
    fn set_point(&mut self, at: ConeVectors<T>) -> bool {
        update(&mut self.inverse_x, [at.x], |_, [x]| x.recip());
        update(&mut self.inverse_s, [at.s], |_, [s]| s.recip());
        update(&mut self.ratios, [at.x, &self.inverse_s], |_, [x, inverse_s]| x * inverse_s);
        let is_positive = |all, &value: &T| all & (value > T::zero()) & value.is_finite();
        self.inverse_x.iter().fold(true, is_positive) && self.ratios.iter().fold(true, is_positive)
    }

    fn prepare(&mut self) {}

    fn apply(&mut self, z: &[T], out: &mut [T]) {
        update(out, [&self.ratios, z], |_, [ratio, z]| ratio * z);
    }

    fn cost(&self) -> f64 {
        self.ratios.len() as f64
    }

    fn is_serial(&self) -> bool {
        false
    }
}

impl<T: Real> StepOracles<T> for OrthantScaling<T> {
    fn add_inverse(&mut self, weight: T, out: &mut [T]) {
        add_scaled(out, weight, &self.inverse_s);
    }

    fn second_order(&mut self, direction: ConeVectors<T>, _: Multiple<T>, out: &mut [T]) {
        update(out, [direction.x, direction.s, &self.inverse_s], |_, [dx, ds, inverse_s]| {
            dx * ds * inverse_s
        });
    }

    fn steps(&mut self, _: ConeVectors<T>, direction: ConeVectors<T>, _: StepSearch) -> Pair<f64> {
        vectorized(
            #[inline(always)]
            || Pair { primal: step(&self.inverse_x, direction.x), dual: step(&self.inverse_s, direction.s) },
        )
    }

    fn add_gondzio_rhs(
        &mut self,
        at: ConeVectors<T>,
        direction: ConeVectors<T>,
        band: Band<T>,
        r_c: &mut [T],
    ) {
        update(
            r_c,
            [at.x, direction.x, at.s, direction.s, &self.inverse_s],
            |r_c, [x, dx, s, ds, inverse_s]| r_c + band.correction((x + dx) * (s + ds)) * inverse_s,
        );
    }
}

impl<T: Real> Diagonal<T> for OrthantScaling<T> {
    fn diagonal(&self) -> &[T] {
        &self.ratios
    }
}
