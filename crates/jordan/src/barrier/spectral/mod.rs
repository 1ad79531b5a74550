//! Cones of a function of the eigenvalues, over any algebra, after Coey, Kapelevich and Vielma.
//!
//! In the Jordan frame of a point, the Hessian multiplies each Peirce space off the diagonal by a
//! number, and treats the diagonal as it would over an orthant.

mod eigenbasis;
mod function;
mod perspective;
mod root_det;

use super::{Barrier, Derivatives};
use crate::{Algebra, Error, Real};
use function::Function;
use perspective::Perspective;
use root_det::GeometricMean;

/// The closure of the `(u, v, w)` with `u ≤ v log det(w/v)`, for `v > 0` and `w` inside the cone of
/// an algebra. Its `ν` is twice the rank, plus one.
///
/// ```
/// use jordan::Symmetric;
/// use jordan::barrier::{Barrier, LogDet};
///
/// // log det diag(2, 3) = 1.79
/// let cone = LogDet::new(Symmetric::new(2));
/// assert!(cone.is_interior(&[1.7, 1.0, 2.0, 0.0, 3.0]) && !cone.is_interior(&[1.8, 1.0, 2.0, 0.0, 3.0]));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LogDet<A> {
    algebra: A,
}

/// The `(u, w)` with `u ≤ det(w)^(1/rank)`, for `w` in the cone of an algebra. Its `ν` is the rank
/// plus one. In rank zero the root counts as zero.
#[derive(Clone, Debug, PartialEq)]
pub struct RootDet<A> {
    algebra: A,
}

/// The closure of the `(u, v, w)` with `u ≤ −tr(w∘log(w/v))`, for `v > 0` and `w` inside the cone of
/// an algebra. At `v = 1` this bounds von Neumann's entropy. Its `ν` is twice the rank, plus one.
#[derive(Clone, Debug, PartialEq)]
pub struct Entropy<A> {
    algebra: A,
}

/// The closure of the `(u, v, w)` with `u ≤ v tr (w/v)ᵖ` if `p < 1`, or `u ≥ v tr (w/v)ᵖ` if `p > 1`,
/// for `v > 0` and `w` inside the cone of an algebra. Its `ν` is twice the rank, plus one.
#[derive(Clone, Debug, PartialEq)]
pub struct TracePower<A> {
    algebra: A,
    exponent: f64,
}

impl<A> LogDet<A> {
    /// The cone over this algebra.
    pub const fn new(algebra: A) -> Self {
        Self { algebra }
    }
}

impl<A> RootDet<A> {
    /// The cone over this algebra.
    pub const fn new(algebra: A) -> Self {
        Self { algebra }
    }
}

impl<A> Entropy<A> {
    /// The cone over this algebra.
    pub const fn new(algebra: A) -> Self {
        Self { algebra }
    }
}

impl<A> TracePower<A> {
    /// The cone over this algebra, for an exponent `p` in `(0, 1)` or `(1, 2]`. Beyond two the barrier
    /// is not self-concordant.
    pub fn new(algebra: A, exponent: f64) -> Result<Self, Error> {
        let is_allowed = exponent > 0.0 && exponent <= 2.0 && exponent != 1.0;
        is_allowed.then_some(Self { algebra, exponent }).ok_or(Error::Exponent)
    }
}

/// Implements `Barrier` from a view of the cone that does not depend on the algebra's type, and the
/// number of scalars before `w`.
macro_rules! spectral_barrier {
    ($name:ident, $scalars:literal, |$cone:ident| $view:expr $(, $field:ident)?) => {
        impl<T: Real, A: Algebra<T>> Barrier<T> for $name<A> {
            fn dim(&self) -> usize {
                self.algebra.dim().saturating_add($scalars)
            }

            fn parameter(&self) -> f64 {
                let $cone = self;
                $view.parameter()
            }

            fn interior_point(&self, x: &mut [T]) {
                let $cone = self;
                $view.interior_point(x);
            }

            fn is_interior(&self, x: &[T]) -> bool {
                let $cone = self;
                $view.is_interior(x)
            }

            fn gradient(&self, x: &[T], g: &mut [T]) {
                self.at(x).gradient(g);
            }

            fn hessian_product(&self, x: &[T], p: &[T], out: &mut [T]) {
                self.at(x).hessian_product(p, out);
            }

            fn name(&self) -> String {
                let arguments = [self.algebra.name() $(, self.$field.to_string())?];
                format!("{}({})", stringify!($name), arguments.join(", "))
            }

            fn inverse_hessian_product(&self, x: &[T], r: &[T], out: &mut [T]) {
                self.at(x).inverse_hessian_product(r, out);
            }

            fn third_derivative(&self, x: &[T], p: &[T], q: &[T], out: &mut [T]) {
                self.at(x).third_derivative(p, q, out);
            }

            fn conjugate_point(&self, s: &[T], x: &mut [T]) -> bool {
                let $cone = self;
                $view.conjugate_point(s, x) && self.is_interior(x)
            }

            fn is_dual_interior(&self, s: &[T]) -> bool {
                let $cone = self;
                $view.is_dual_interior(s)
            }

            fn at(&self, x: &[T]) -> Box<dyn Derivatives<T> + '_> {
                let $cone = self;
                Box::new($view.at(x))
            }
        }
    };
}

spectral_barrier!(LogDet, 2, |cone| Perspective::new(&cone.algebra, Function::NegativeLog));
spectral_barrier!(RootDet, 1, |cone| GeometricMean(&cone.algebra));
spectral_barrier!(Entropy, 2, |cone| Perspective::new(&cone.algebra, Function::NegativeEntropy));
spectral_barrier!(
    TracePower,
    2,
    |cone| Perspective::new(&cone.algebra, Function::Power(cone.exponent)),
    exponent
);

#[cfg(all(test, feature = "laws"))]
mod tests {
    use super::*;
    use crate::{Symmetric, laws};

    #[test]
    fn the_fourth_power_is_not_self_concordant() {
        // In rank one the barrier is the usual one.
        let cone = TracePower { algebra: Symmetric::new(1), exponent: 4.0 };
        assert_eq!(laws::check_barrier::<f64>(&cone).unwrap_err().law, "self-concordance");
    }
}
