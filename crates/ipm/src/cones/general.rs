//! Any direction on any algebra, in Jordan terms alone.
//!
//! A direction is a choice of `p` that makes `x̃ = P(p)x` and `s̃ = P(p⁻¹)s` commute: `w^-½` for NT,
//! `s^½` for HKM and `x^-½` for dual HKM. It linearizes to `s̃∘dx̃ + x̃∘ds̃ = R`.

use super::block_rows::{BlockRows, Sink};
use super::registry::Shared;
use super::{ConeVectors, Form, Multiple, Scaling, StepSearch};
use crate::linalg::Pair;
use crate::{Direction, Real};
use std::ops::Range;
use std::sync::Mutex;
use symcone_numeric::dense;
use symcone_numeric::vector::{add_scaled, dot, noise, norm, scale, zeros};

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
    /// Absent for a Lorentz cone, whose `H` enters the system by its spin form.
    condenser: Option<BlockRows<T>>,
}

impl<T: Real> GeneralScaling<T> {
    pub fn new(algebra: Shared<T>, direction: Direction) -> Self {
        let [x, s, inverse_s, w, p, inverse_p, scaled_s] = std::array::from_fn(|_| zeros(algebra.dim()));
        Self { algebra, direction, x, s, inverse_s, w, p, inverse_p, scaled_s, condenser: None }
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
            .chain((0..8).map(|seed| noise(seed).take(dim).collect()))
        {
            let length = norm(&vector);
            for known in basis.iter().chain(&basis) {
                let overlap = dot(known, &vector);
                add_scaled(&mut vector, -overlap, known);
            }
            let rest = norm(&vector);
            if rest > T::of(16.0 * T::EPSILON) * length && basis.len() < 4 {
                scale(&mut vector, rest.recip());
                basis.push(vector);
            }
        }
        basis.resize(4, zeros(dim));
        basis
    }
}

impl<T: Real> Scaling<T> for GeneralScaling<T> {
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

    fn cells(&self) -> Vec<(Range<usize>, Form)> {
        vec![(
            0..self.x.len(),
            if self.condenser.is_some() { Form::Condensed } else { Form::Spin { updates: 3 } },
        )]
    }

    /// In rank two, `H` is a multiple of the identity outside the span of `e`, `x` and `s`.
    fn write_cell(&mut self, _: usize, diagonal: &mut [T], updates: &mut [T], signs: &mut [T]) {
        let (basis, mut image) = (self.adapted_basis(), zeros(self.x.len()));
        let mut small = dense::zero_matrix(4, 4);
        for j in 0..4 {
            self.image(&basis[j], &mut image);
            (j..4).for_each(|i| small[(i, j)] = dot(&basis[i], &image));
        }
        let (multiple, mut values, mut vectors) = (small[(3, 3)], [T::zero(); 3], dense::zero_matrix(3, 3));
        dense::eigen(small.submatrix_mut(0, 0, 3, 3), &mut values, Some(vectors.as_mut()));
        diagonal.fill(multiple);
        updates.fill(T::zero());
        for (k, update) in updates.chunks_exact_mut(image.len()).enumerate() {
            let excess = values[k] - multiple;
            signs[k] = if excess < T::zero() { -T::one() } else { T::one() };
            (0..3).for_each(|i| add_scaled(update, excess.abs().sqrt() * vectors[(i, k)], &basis[i]));
        }
    }

    fn apply_cell(&self, _: usize, vectors: &[T], out: &mut [T], stride: usize) {
        let dim = self.x.len();
        vectors
            .chunks(stride)
            .zip(out.chunks_mut(stride))
            .for_each(|(z, out)| self.image(&z[..dim], &mut out[..dim]));
    }

    fn load(&mut self, condenser: BlockRows<T>, _: &[T]) {
        self.condenser = Some(condenser);
    }

    fn rows(&self) -> &[u32] {
        self.condenser.as_ref().map_or(&[], |condenser| &condenser.rows)
    }

    fn condense(&mut self, sink: &Mutex<Sink<T>>) {
        let Some(condenser) = &self.condenser else { return };
        condenser.run(
            sink,
            self.condensing_cost(),
            None,
            &mut Vec::new(),
            |batch, images, buffers: &mut [Vec<T>; 2]| {
                batch.for_each(|constraint| {
                    condenser.image_by(constraint, images, buffers, |z, out| self.image(z, out))
                });
            },
        );
    }

    fn condensing_cost(&self) -> f64 {
        self.cost() * self.rows().len() as f64
    }

    fn cost(&self) -> f64 {
        20.0 * (self.x.len() * self.algebra.rank()) as f64
    }
}
