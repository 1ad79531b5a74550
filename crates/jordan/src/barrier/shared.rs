//! A shared barrier is a barrier, so that a cone can be chosen at run time.

use super::{Barrier, Derivatives};
use crate::Real;
use std::sync::Arc;

impl<T: Real> Barrier<T> for Arc<dyn Barrier<T>> {
    fn dim(&self) -> usize {
        (**self).dim()
    }

    fn parameter(&self) -> f64 {
        (**self).parameter()
    }

    fn interior_point(&self, x: &mut [T]) {
        (**self).interior_point(x);
    }

    fn is_interior(&self, x: &[T]) -> bool {
        (**self).is_interior(x)
    }

    fn gradient(&self, x: &[T], g: &mut [T]) {
        (**self).gradient(x, g);
    }

    fn hessian_product(&self, x: &[T], p: &[T], out: &mut [T]) {
        (**self).hessian_product(x, p, out);
    }

    fn name(&self) -> String {
        (**self).name()
    }

    fn inverse_hessian_product(&self, x: &[T], r: &[T], out: &mut [T]) {
        (**self).inverse_hessian_product(x, r, out);
    }

    fn third_derivative(&self, x: &[T], p: &[T], q: &[T], out: &mut [T]) {
        (**self).third_derivative(x, p, q, out);
    }

    fn conjugate_point(&self, s: &[T], x: &mut [T]) -> bool {
        (**self).conjugate_point(s, x)
    }

    fn is_dual_interior(&self, s: &[T]) -> bool {
        (**self).is_dual_interior(s)
    }

    fn at(&self, x: &[T]) -> Box<dyn Derivatives<T> + '_> {
        (**self).at(x)
    }
}
