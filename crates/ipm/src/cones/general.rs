//! Any direction on any algebra, in Jordan terms alone.
//!
//! A direction is a choice of `p` that makes `x̃ = P(p)x` and `s̃ = P(p⁻¹)s` commute: `w^-½` for NT,
//! `s^½` for HKM and `x^-½` for dual HKM. It linearizes to `s̃∘dx̃ + x̃∘ds̃ = R`.

use super::registry::Shared;
use super::{
    BlockRows, ConeVectors, DiagonalPlusLowRank, Multiple, Operator, SchurBlock, SchurStorage, StepOracles,
    StepSearch,
};
use crate::linalg::Pair;
use crate::{Direction, Real};
use std::ops::Range;
use std::sync::Mutex;
use symcone_numeric::dense;
use symcone_numeric::vector::{add_scaled, dot, noise, norm, scale, zeros};

/// A guess at the multiplications of `apply`, which for matrices grow as the dimension times the rank.
const COST_PER_DIM_AND_RANK: f64 = 20.0;

/// A vector depends on a basis if Gram-Schmidt leaves no more of it than so many roundings.
const DEPENDENT_ROUNDINGS: f64 = 16.0;

/// So many are tried to complete a basis of four, which needs at most three.
const RANDOM_VECTORS: u64 = 8;

pub(super) struct GeneralScaling<T: Real> {
    algebra: Shared<T>,
    direction: Direction,
    x: Vec<T>,
    s: Vec<T>,
    inverse_s: Vec<T>,
    /// The NT point, under that direction.
    w: Vec<T>,
    p: Vec<T>,
    inverse_p: Vec<T>,
    scaled_s: Vec<T>,
    /// Empty unless it serves as a Schur block.
    constraints: BlockRows<T>,
}

impl<T: Real> GeneralScaling<T> {
    pub fn new(algebra: Shared<T>, direction: Direction) -> Self {
        let [x, s, inverse_s, w, p, inverse_p, scaled_s] = std::array::from_fn(|_| zeros(algebra.dim()));
        let constraints = BlockRows::empty();
        Self { algebra, direction, x, s, inverse_s, w, p, inverse_p, scaled_s, constraints }
    }

    fn quadratic(&self, p: &[T], z: &[T]) -> Vec<T> {
        let mut out = zeros(z.len());
        self.algebra.quadratic(p, z, &mut out);
        out
    }

    /// The `r_c` for a right-hand side `R`: `P(p⁻¹) L(s̃)⁻¹ R`.
    fn unscale(&self, r: &[T], out: &mut [T]) {
        let mut quotient = zeros(r.len());
        self.algebra.divide(&self.scaled_s, r, &mut quotient);
        self.algebra.quadratic(&self.inverse_p, &quotient, out);
    }

    fn image(&self, z: &[T], out: &mut [T]) {
        match self.direction {
            Direction::Nt => self.algebra.quadratic(&self.w, z, out),
            Direction::Hkm => self.algebra.triple(&self.x, z, &self.inverse_s, out),
            Direction::DualHkm => self.unscale(&self.quadratic(&self.inverse_p, z), out),
        }
    }

    /// Four orthonormal vectors, of which the first three span `e`, `x` and `s`.
    fn adapted_basis(&self) -> Vec<Vec<T>> {
        let (dim, mut basis) = (self.x.len(), Vec::<Vec<T>>::new());
        let mut e = zeros(dim);
        self.algebra.identity(&mut e);
        for mut vector in [e, self.x.clone(), self.s.clone()]
            .into_iter()
            .chain((0..RANDOM_VECTORS).map(|seed| noise(seed).take(dim).collect()))
        {
            let length = norm(&vector);
            for known in basis.iter().chain(&basis) {
                let overlap = dot(known, &vector);
                add_scaled(&mut vector, -overlap, known);
            }
            let rest = norm(&vector);
            if rest > T::of(DEPENDENT_ROUNDINGS * T::EPSILON) * length && basis.len() < 4 {
                scale(&mut vector, rest.recip());
                basis.push(vector);
            }
        }
        basis.resize(4, zeros(dim));
        basis
    }
}

impl<T: Real> Operator<T> for GeneralScaling<T> {
    fn set_point(&mut self, at: ConeVectors<T>) -> bool {
        self.x.copy_from_slice(at.x);
        self.s.copy_from_slice(at.s);
        self.algebra.is_interior(at.x) && self.algebra.is_interior(at.s)
    }

    fn prepare(&mut self) {
        let algebra = &*self.algebra;
        algebra.map(&self.s, &T::recip, &mut self.inverse_s);
        let (base, root, inverse_root) = match self.direction {
            Direction::Nt => {
                algebra.nt_point(&self.x, &self.s, &mut self.w);
                (&self.w, &mut self.inverse_p, &mut self.p)
            }
            Direction::Hkm => (&self.s, &mut self.p, &mut self.inverse_p),
            Direction::DualHkm => (&self.x, &mut self.inverse_p, &mut self.p),
        };
        algebra.map(base, &T::sqrt, root);
        algebra.map(base, &|value| value.sqrt().recip(), inverse_root);
        algebra.quadratic(&self.inverse_p, &self.s, &mut self.scaled_s);
    }

    fn apply(&mut self, z: &[T], out: &mut [T]) {
        self.image(z, out);
    }

    fn cost(&self) -> f64 {
        COST_PER_DIM_AND_RANK * (self.x.len() * self.algebra.rank()) as f64
    }

    fn is_serial(&self) -> bool {
        false
    }
}

impl<T: Real> StepOracles<T> for GeneralScaling<T> {
    fn add_inverse(&mut self, weight: T, out: &mut [T]) {
        add_scaled(out, weight, &self.inverse_s);
    }

    fn second_order(&mut self, direction: ConeVectors<T>, _: Multiple<T>, out: &mut [T]) {
        if self.direction == Direction::Hkm {
            return self.algebra.triple(direction.x, direction.s, &self.inverse_s, out);
        }
        let mut product = zeros(out.len());
        self.algebra.product(
            &self.quadratic(&self.p, direction.x),
            &self.quadratic(&self.inverse_p, direction.s),
            &mut product,
        );
        self.unscale(&product, out);
    }

    fn steps(&mut self, at: ConeVectors<T>, direction: ConeVectors<T>, _: StepSearch) -> Pair<f64> {
        Pair { primal: (at.x, direction.x), dual: (at.s, direction.s) }
            .map(|(at, direction)| self.algebra.step_to_boundary(at, direction).to_f64())
    }
}

/// For an algebra of rank two only. There `H` is a multiple of the identity outside the span of `e`, `x` and `s`.
impl<T: Real> DiagonalPlusLowRank<T> for GeneralScaling<T> {
    fn cones(&self) -> Vec<Range<usize>> {
        std::iter::once(0..self.x.len()).collect()
    }

    fn rank(&self) -> usize {
        3
    }

    fn write_updates(&self, _: usize, updates: &mut [T], signs: &mut [T]) -> T {
        let (basis, mut image) = (self.adapted_basis(), zeros(self.x.len()));
        let mut small = dense::zero_matrix(4, 4);
        for j in 0..4 {
            self.image(&basis[j], &mut image);
            (j..4).for_each(|i| small[(i, j)] = dot(&basis[i], &image));
        }
        let (multiple, mut values, mut vectors) = (small[(3, 3)], [T::zero(); 3], dense::zero_matrix(3, 3));
        dense::eigen(small.submatrix_mut(0, 0, 3, 3), &mut values, Some(vectors.as_mut()));
        updates.fill(T::zero());
        for (k, update) in updates.chunks_exact_mut(image.len()).enumerate() {
            let excess = values[k] - multiple;
            signs[k] = if excess < T::zero() { -T::one() } else { T::one() };
            (0..3).for_each(|i| add_scaled(update, excess.abs().sqrt() * vectors[(i, k)], &basis[i]));
        }
        multiple
    }

    fn apply_to_each(&self, _: usize, vectors: &[T], out: &mut [T], stride: usize) {
        let dim = self.x.len();
        vectors
            .chunks(stride)
            .zip(out.chunks_mut(stride))
            .for_each(|(z, out)| self.image(&z[..dim], &mut out[..dim]));
    }
}

impl<T: Real> SchurBlock<T> for GeneralScaling<T> {
    fn load(&mut self, constraints: BlockRows<T>, _: &[T]) {
        self.constraints = constraints;
    }

    fn rows(&self) -> &[u32] {
        &self.constraints.rows
    }

    fn add_schur_block(&mut self, storage: &Mutex<SchurStorage<T>>) {
        let fill = |batch: Range<usize>, images: &mut [T::Lanes], buffers: &mut [Vec<T>; 2]| {
            for number in batch {
                self.constraints.image_by(number, images, buffers, |z, out| self.image(z, out));
            }
        };
        self.constraints.add_schur_block(storage, self.schur_cost(), None, &mut Vec::new(), fill);
    }

    fn schur_cost(&self) -> f64 {
        self.cost() * self.rows().len() as f64
    }
}
