//! What a quadratic term changes in the KKT system.
//!
//! With `u = η r_d − Aᵀdy`, the equations of a column are `ds = u + P dx` and `dx + h ds = r`.
//!
//! - With only a diagonal entry `p`, it is eliminated as before, but damped by `d = 1/(1 + hp)`:
//!   `dx = d(r − hu)` and `ds = d(u + pr)`.
//! - A free or coupled column is *explicit*: its `dx` is an unknown of the reduced system, with the equation
//!   `Aᵀdy − (P + G)dx = η r_d − Gr`. Here `G = 1/h`, or zero if it is free, and `ds = G(r − dx)`.
//!
//! For a linear objective all of this does nothing.

use crate::Real;
use crate::standard::{Scalings, Standard};
use symcone_numeric::vector::dot;

pub(super) struct QuadraticTerm<T> {
    /// `d`, and zero for the explicit columns. It is one beyond its end.
    damping: Vec<T>,
    /// `G` of the explicit columns.
    barrier: Vec<T>,
    /// The diagonal of `P`.
    diagonal: Vec<T>,
}

impl<T: Real> QuadraticTerm<T> {
    pub fn new(problem: &Standard<T>) -> Self {
        let len = if problem.p.is_zero() { 0 } else { problem.orthant.end };
        Self {
            damping: vec![T::zero(); len],
            barrier: vec![T::zero(); problem.explicit().min(len)],
            diagonal: (0..len).map(|j| problem.p.diagonal(j)).collect(),
        }
    }

    /// Takes the `H` of scalings that are prepared at a new point.
    pub fn update(&mut self, scalings: &Scalings<T>) {
        for (columns, block) in scalings.diagonal_blocks() {
            for (j, &h) in (columns.start..self.damping.len()).zip(block.diagonal()) {
                match self.barrier.get_mut(j) {
                    Some(barrier) => *barrier = h.recip(),
                    None => self.damping[j] = (T::one() + h * self.diagonal[j]).recip(),
                }
            }
        }
    }

    /// `v = d∘v`.
    pub fn damp(&self, v: &mut [T]) {
        let explicit = self.barrier.len();
        v[..explicit].fill(T::zero());
        v.iter_mut().zip(&self.damping).skip(explicit).for_each(|(v, &d)| *v *= d);
    }

    /// `a·(d∘b)`, without the free columns.
    pub fn damped_dot(&self, problem: &Standard<T>, a: &[T], b: &[T]) -> T {
        let first = problem.free().max(self.damping.len());
        let damped = self.damping.iter().zip(a).zip(b).skip(self.barrier.len());
        damped.fold(dot(&a[first..], &b[first..]), |sum, ((&d, &a), &b)| sum + d * a * b)
    }

    /// `out −= Gr` on the explicit columns.
    pub fn subtract_barrier(&self, r: impl Fn(usize) -> T, out: &mut [T]) {
        self.barrier.iter().zip(out).enumerate().for_each(|(j, (&g, out))| *out -= g * r(j));
    }

    /// `out += sign · (P + G)dx` on the explicit columns.
    pub fn add_product(&self, problem: &Standard<T>, sign: T, dx: &[T], out: &mut [T]) {
        for (j, (&g, out)) in self.barrier.iter().zip(out).enumerate() {
            *out += sign * (problem.p.row_dot(j, dx) + g * dx[j]);
        }
    }

    /// Turns `u` into `ds`.
    pub fn finish(&self, r: impl Fn(usize) -> T, dx: &[T], u: &mut [T]) {
        let explicit = self.barrier.len();
        (0..explicit).for_each(|j| u[j] = self.barrier[j] * (r(j) - dx[j]));
        (explicit..self.damping.len())
            .for_each(|j| u[j] = self.damping[j] * (u[j] + self.diagonal[j] * r(j)));
    }
}
