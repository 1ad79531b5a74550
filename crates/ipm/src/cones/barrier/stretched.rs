//! A barrier cone with a unit for each coordinate.
//!
//! Few changes of units are automorphisms of such a cone, and those are not powers of two. So the cone
//! changes along with the data, to `{x : Dx ∈ K}`. The directions do not feel that, but the start does.

use crate::Real;
use crate::cones::registry::SharedBarrier;
use faer::MatMut;
use jordan::barrier::Barrier;
use std::sync::OnceLock;
use symcone_numeric::dense;
use symcone_numeric::vector::{add_scaled, dot, norm, scale, zeros};

/// A damped Newton step gains about half a power of two, and units differ by at most some hundreds.
const MOST_NEWTON_STEPS: usize = 1000;

/// Any interior point is a valid start, so a rough centre will do.
const ROUGH: f64 = 0.01;

/// The barrier `F(Dx)`.
pub(crate) struct Stretched<T: Real> {
    pub inner: SharedBarrier<T>,
    /// The diagonal of `D`, in powers of two.
    pub factors: Vec<f64>,
    centre: OnceLock<Vec<T>>,
}

impl<T: Real> Stretched<T> {
    pub fn new(inner: SharedBarrier<T>, factors: Vec<f64>) -> Self {
        Self { inner, factors, centre: OnceLock::new() }
    }

    fn multiply(&self, v: &mut [T]) {
        v.iter_mut().zip(&self.factors).for_each(|(v, &factor)| *v *= T::of(factor));
    }

    fn divide(&self, v: &mut [T]) {
        v.iter_mut().zip(&self.factors).for_each(|(v, &factor)| *v *= T::of(factor.recip()));
    }

    fn times(&self, v: &[T]) -> Vec<T> {
        let mut v = v.to_vec();
        self.multiply(&mut v);
        v
    }

    fn over(&self, v: &[T]) -> Vec<T> {
        let mut v = v.to_vec();
        self.divide(&mut v);
        v
    }

    /// The point with `x = −F′(x)`, by Newton's method on `F(x) + ½‖x‖²`. A power cone keeps its own.
    fn find_centre(&self) -> Vec<T> {
        let (dim, mut x) = (self.dim(), zeros(self.dim()));
        self.inner.interior_point(&mut x);
        if !self.is_interior(&x) {
            self.divide(&mut x);
        }
        let mut residual = zeros(dim);
        for _ in 0..MOST_NEWTON_STEPS {
            let best_multiple = T::of(self.parameter().sqrt()) / norm(&x);
            scale(&mut x, best_multiple);
            self.gradient(&x, &mut residual);
            add_scaled(&mut residual, T::one(), &x);
            let step = (norm(&residual).to_f64() > ROUGH).then(|| self.newton_step(&x, &residual));
            let Some(mut next) = step.flatten() else { break };
            let decrement = dot(&residual, &next).abs().sqrt();
            scale(&mut next, -(T::one() + decrement).recip());
            add_scaled(&mut next, T::one(), &x);
            if !(decrement.to_f64() > ROUGH && self.is_interior(&next)) {
                break;
            }
            x = next;
        }
        x
    }

    /// `(F″ + I)⁻¹ residual`. Far from the boundary, the Hessian is safe to form.
    fn newton_step(&self, x: &[T], residual: &[T]) -> Option<Vec<T>> {
        let dim = x.len();
        let (mut matrix, mut column, mut step) =
            (dense::zero_matrix(dim, dim), zeros(dim), residual.to_vec());
        for j in 0..dim {
            let mut axis = zeros(dim);
            axis[j] = T::one();
            self.hessian_product(x, &axis, &mut column);
            (j..dim).for_each(|i| matrix[(i, j)] = column[i] + axis[i]);
        }
        dense::cholesky(matrix.as_mut()).then_some(())?;
        let factor = dense::lower(matrix.as_ref());
        for triangle in [factor, factor.adjoint()] {
            dense::solve(triangle, MatMut::from_column_major_slice_mut(&mut step, dim, 1));
        }
        Some(step)
    }
}

impl<T: Real> Barrier<T> for Stretched<T> {
    fn dim(&self) -> usize {
        self.factors.len()
    }

    fn parameter(&self) -> f64 {
        self.inner.parameter()
    }

    fn interior_point(&self, x: &mut [T]) {
        x.copy_from_slice(self.centre.get_or_init(|| self.find_centre()));
    }

    fn is_interior(&self, x: &[T]) -> bool {
        self.inner.is_interior(&self.times(x))
    }

    fn gradient(&self, x: &[T], g: &mut [T]) {
        self.inner.gradient(&self.times(x), g);
        self.multiply(g);
    }

    fn hessian_product(&self, x: &[T], p: &[T], out: &mut [T]) {
        self.inner.hessian_product(&self.times(x), &self.times(p), out);
        self.multiply(out);
    }

    fn inverse_hessian_product(&self, x: &[T], r: &[T], out: &mut [T]) {
        self.inner.inverse_hessian_product(&self.times(x), &self.over(r), out);
        self.divide(out);
    }

    fn third_derivative(&self, x: &[T], p: &[T], q: &[T], out: &mut [T]) {
        self.inner.third_derivative(&self.times(x), &self.times(p), &self.times(q), out);
        self.multiply(out);
    }

    fn conjugate_point(&self, s: &[T], x: &mut [T]) -> bool {
        self.multiply(x);
        let is_found = self.inner.conjugate_point(&self.over(s), x);
        self.divide(x);
        is_found
    }

    fn is_dual_interior(&self, s: &[T]) -> bool {
        self.inner.is_dual_interior(&self.over(s))
    }
}
