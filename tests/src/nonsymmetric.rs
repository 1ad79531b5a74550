//! The exponential and power cones, with what it takes to plant an answer in them.

use crate::random::Random;
use ipm::nalgebra::{self, DMatrix, DVector, dmatrix};
use jordan::barrier::{Barrier, DualExponential, DualPower, Exponential, Power};
use std::sync::Arc;

/// An exponential or a power cone, or the dual of one.
#[derive(Clone)]
pub struct Nonsymmetric {
    /// The exponents of a power cone; none for the exponential cone.
    exponents: Vec<f64>,
    dim: usize,
    is_dual: bool,
}

impl Nonsymmetric {
    /// Most have three dimensions.
    pub fn random(random: &mut Random) -> Self {
        let (bases, dim) = [(0, 3), (0, 3), (0, 3), (2, 3), (2, 3), (2, 5), (3, 4), (4, 6)][random.below(8)];
        let weights: Vec<f64> = (0..bases).map(|_| random.between(0.1, 1.0)).collect();
        let exponents = weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect();
        Self { exponents, dim, is_dual: random.chance(0.3) }
    }

    /// The number of coordinates.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The dual cone.
    pub fn dual(&self) -> Self {
        Self { is_dual: !self.is_dual, ..self.clone() }
    }

    /// The cone, for a model.
    pub fn barrier(&self) -> Arc<dyn Barrier> {
        let norm_dim = self.dim - self.exponents.len();
        match (self.exponents.is_empty(), self.is_dual) {
            (true, false) => Arc::new(Exponential),
            (true, true) => Arc::new(DualExponential),
            (false, false) => Arc::new(Power::new(&self.exponents, norm_dim).expect("they are positive")),
            (false, true) => Arc::new(DualPower::new(&self.exponents, norm_dim).expect("they are positive")),
        }
    }

    fn mean(&self, bases: &[f64]) -> f64 {
        bases.iter().zip(&self.exponents).map(|(base, &exponent)| base.powf(exponent)).product()
    }

    /// A member and a dual that are orthogonal, both on the boundary.
    fn touching_pair(&self, random: &mut Random) -> [Vec<f64>; 2] {
        let mut pair = if self.exponents.is_empty() {
            let t = random.between(-2.0, 2.0);
            [vec![t.exp(), 1.0, t], vec![(-t).exp(), t - 1.0, -1.0]]
        } else {
            let u: Vec<f64> = self.exponents.iter().map(|_| random.between(0.5, 2.0)).collect();
            let (mean, axis) = (self.mean(&u), random.vector(self.dim - u.len()).normalize());
            let slopes = u.iter().zip(&self.exponents).map(|(u, exponent)| exponent * mean / u);
            let dual = slopes.chain(axis.iter().map(|entry| -entry)).collect();
            [u.into_iter().chain(axis.iter().map(|entry| mean * entry)).collect(), dual]
        };
        pair.rotate_left(usize::from(self.is_dual));
        pair
    }

    /// A point inside.
    pub fn interior(&self, random: &mut Random) -> Vec<f64> {
        let mut x = vec![0.0; self.dim];
        self.barrier().interior_point(&mut x);
        let ([boundary, _], share) = (self.touching_pair(random), random.between(0.3, 1.0));
        x.iter().zip(boundary).map(|(x, boundary)| share * x + (1.0 - share) * boundary).collect()
    }

    /// A member and a dual that are strictly complementary.
    pub fn complementary_pair(&self, random: &mut Random) -> [Vec<f64>; 2] {
        match random.below(4) {
            0 => [self.interior(random), vec![0.0; self.dim]],
            1 => [vec![0.0; self.dim], self.dual().interior(random)],
            _ => self.touching_pair(random),
        }
    }

    /// A map of the cone onto itself. A power cone gets a unit for each base, and the exponential cone one
    /// for its first coordinate, whose logarithm shifts the last.
    pub fn automorphism(&self, mut factor: impl FnMut() -> f64) -> DMatrix<f64> {
        if self.exponents.is_empty() {
            let t = factor();
            let map = dmatrix![t, 0.0, 0.0; 0.0, 1.0, 0.0; 0.0, t.ln(), 1.0];
            return if self.is_dual { map.transpose() } else { map };
        }
        let mut units: Vec<f64> = self.exponents.iter().map(|_| factor()).collect();
        units.resize(self.dim, self.mean(&units));
        DMatrix::from_diagonal(&DVector::from(units))
    }
}
