//! Cones given by a barrier, which need not be symmetric.
//!
//! Built in are the [`Exponential`] and [`Power`] cones and their duals, and over any algebra the
//! spectral cones [`LogDet`], [`RootDet`], [`Entropy`] and [`TracePower`]. A new cone implements
//! [`Barrier`].

mod defaults;
mod dual_exponential;
mod exponential;
mod power;
mod shared;
mod spectral;

pub use dual_exponential::DualExponential;
pub use exponential::Exponential;
pub use power::{DualPower, Power};
pub use spectral::{Entropy, LogDet, RootDet, TracePower};

use crate::Real;
use std::any::Any;

/// A proper cone, given by a self-concordant barrier `F` with `F(tx) = F(x) − ν log t`.
///
/// An implementation supplies the first six methods. Everything else has a correct default, to be
/// overridden for speed and for accuracy near the boundary. The value of `F` is never needed.
///
/// Every slice holds [`dim`](Self::dim) coordinates, and the dual cone is that of their plain dot
/// product. As with indexing, another length is a bug in the caller and may panic. Derivatives are
/// taken at interior points; elsewhere they are meaningless, but do not panic.
///
/// ```
/// use jordan::barrier::Barrier;
///
/// /// The half-line, with `F = −log x`.
/// struct HalfLine;
///
/// impl Barrier for HalfLine {
///     fn dim(&self) -> usize {
///         1
///     }
///     fn parameter(&self) -> f64 {
///         1.0
///     }
///     fn interior_point(&self, x: &mut [f64]) {
///         x[0] = 1.0;
///     }
///     fn is_interior(&self, x: &[f64]) -> bool {
///         x[0] > 0.0
///     }
///     fn gradient(&self, x: &[f64], g: &mut [f64]) {
///         g[0] = -1.0 / x[0];
///     }
///     fn hessian_product(&self, x: &[f64], p: &[f64], out: &mut [f64]) {
///         out[0] = p[0] / (x[0] * x[0]);
///     }
/// }
///
/// assert!(HalfLine.is_dual_interior(&[3.0]) && !HalfLine.is_dual_interior(&[-3.0]));
/// ```
pub trait Barrier<T: Real = f64>: Any + Send + Sync {
    /// The number of coordinates.
    fn dim(&self) -> usize;

    /// The parameter `ν = −F′(x)·x`.
    fn parameter(&self) -> f64;

    /// Some point inside the cone. The best start for a solver has `x = −F′(x)`.
    fn interior_point(&self, x: &mut [T]);

    /// Whether `x` is strictly inside the cone.
    fn is_interior(&self, x: &[T]) -> bool;

    /// The gradient `F′(x)`.
    fn gradient(&self, x: &[T], g: &mut [T]);

    /// The Hessian applied to `p`: `F″(x)p`.
    fn hessian_product(&self, x: &[T], p: &[T], out: &mut [T]);

    /// A name for messages.
    fn name(&self) -> String {
        std::any::type_name::<Self>().to_owned()
    }

    /// `F″(x)⁻¹r`. The default takes `dim` Hessian products and `dim³` operations.
    fn inverse_hessian_product(&self, x: &[T], r: &[T], out: &mut [T]) {
        defaults::inverse_hessian_product(self, x, r, out);
    }

    /// The vector `F‴(x)[p, q]`, which is the derivative of `F″(x)q` along `p`. The default is a
    /// central difference, with about six digits.
    fn third_derivative(&self, x: &[T], p: &[T], q: &[T], out: &mut [T]) {
        defaults::third_derivative(self, x, p, q, out);
    }

    /// Finds the interior `x` with `−F′(x) = s`, and says whether it did. There is one just when `s`
    /// is inside the dual cone.
    ///
    /// If `x` is interior on entry, the default starts Newton's method from its best multiple.
    fn conjugate_point(&self, s: &[T], x: &mut [T]) -> bool {
        defaults::conjugate_point(self, s, x)
    }

    /// Whether `s` is strictly inside the dual cone.
    fn is_dual_interior(&self, s: &[T]) -> bool {
        self.conjugate_point(s, &mut vec![T::zero(); s.len()])
    }

    /// The derivatives at `x`, for many products at one point. A cone that has to decompose `x`
    /// overrides this to do so once.
    fn at(&self, x: &[T]) -> Box<dyn Derivatives<T> + '_> {
        Box::new(defaults::Point { cone: self, x: x.to_vec() })
    }
}

/// The derivatives of a barrier at one point, from [`Barrier::at`].
pub trait Derivatives<T: Real = f64>: Send + Sync {
    /// `F′`.
    fn gradient(&self, g: &mut [T]);

    /// `F″p`.
    fn hessian_product(&self, p: &[T], out: &mut [T]);

    /// `F″⁻¹r`.
    fn inverse_hessian_product(&self, r: &[T], out: &mut [T]);

    /// `F‴[p, q]`.
    fn third_derivative(&self, p: &[T], q: &[T], out: &mut [T]);
}

fn sum<T: Real>(count: usize, term: impl Fn(usize) -> T) -> T {
    (0..count).fold(T::zero(), |total, i| total + term(i))
}

/// The root of an increasing concave function, by Newton's method from a nonnegative point below or near it.
/// `step` gives `−f/f′`.
fn concave_root<T: Real>(mut v: T, step: impl Fn(T) -> T) -> T {
    /// Far more than the five or so that the callers' starts need.
    const STEP_LIMIT: usize = 60;
    for _ in 0..STEP_LIMIT {
        let change = step(v);
        v += change;
        // The next step would be the square of this one.
        if !(change.abs() > T::of(T::EPSILON.sqrt()) * v) {
            break;
        }
    }
    v
}
