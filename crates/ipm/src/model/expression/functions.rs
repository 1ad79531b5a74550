//! The convex functions of vectors and matrices, as a user calls them.

use super::Expression;
use super::atom::{Atom, identity};
use crate::cones::registry::{Shared, matrix_algebra};
use crate::model::{Affine, MatrixAffine, MatrixOperand, MatrixVariable, Rectangular, Variable};
use crate::{Fault, Real};
use jordan::layout::Layout;
use jordan::{Algebra, Field, Orthant};
use std::sync::Arc;

fn max_eigenvalue<T: Real>(name: &'static str, mut x: Affine<T>, algebra: Shared<T>) -> Expression<T> {
    x.note(Fault::check_size("the element", algebra.dim(), x.len()));
    x.note(Fault::check_index("eigenvalue", 0, algebra.rank()));
    Expression::of(name, Atom::MaxEigenvalue(algebra), x)
}

/// The sum of the absolute values of the eigenvalues.
fn trace_norm<T: Real>(name: &'static str, x: Affine<T>, algebra: Shared<T>) -> Expression<T> {
    let e = identity(&algebra);
    Expression::of(name, Atom::Abs(algebra), x).dot(e)
}

/// Convex functions.
impl<T: Real> Affine<T> {
    /// The Euclidean norm.
    pub fn norm(self) -> Expression<T> {
        Expression::of("norm", Atom::Norm, self)
    }

    /// The sum of the absolute values.
    pub fn norm_1(self) -> Expression<T> {
        self.abs().sum()
    }

    /// The largest absolute value.
    pub fn norm_max(self) -> Expression<T> {
        let orthant = Arc::new(Orthant::new(2 * self.len()));
        max_eigenvalue("norm_max", self.clone().above(-self), orthant)
    }

    /// The square of the Euclidean norm. In an objective it becomes a quadratic term.
    pub fn sum_of_squares(self) -> Expression<T> {
        Expression::of("sum_of_squares", Atom::SumOfSquares, self)
    }

    /// The square of each entry.
    pub fn square(self) -> Expression<T> {
        Expression::of("square", Atom::Square, self)
    }

    /// The absolute value of each entry.
    pub fn abs(self) -> Expression<T> {
        Expression::of("abs", Atom::Abs(Arc::new(Orthant::new(self.len()))), self)
    }

    /// The largest entry.
    pub fn max_entry(self) -> Expression<T> {
        let orthant = Arc::new(Orthant::new(self.len()));
        max_eigenvalue("max_entry", self, orthant)
    }

    /// The largest eigenvalue, as an element of any algebra.
    pub fn max_eigenvalue(self, algebra: impl Algebra<T>) -> Expression<T> {
        max_eigenvalue("max_eigenvalue", self, Arc::new(algebra))
    }
}

/// Convex functions, and a concave one.
impl<F: Field> MatrixAffine<F> {
    fn algebra(&self) -> Shared<F::Re> {
        matrix_algebra(Layout::of::<F>(if self.coordinates.fault.is_some() { 0 } else { self.order }))
    }

    /// The largest eigenvalue.
    pub fn max_eigenvalue(self) -> Expression<F::Re> {
        let algebra = self.algebra();
        max_eigenvalue("max_eigenvalue", self.coordinates, algebra)
    }

    /// The smallest eigenvalue, which is concave.
    pub fn min_eigenvalue(self) -> Expression<F::Re> {
        let algebra = self.algebra();
        -max_eigenvalue("min_eigenvalue", -self.coordinates, algebra)
    }

    /// The Euclidean norm of the entries.
    pub fn frobenius_norm(self) -> Expression<F::Re> {
        Expression::of("frobenius_norm", Atom::Norm, self.coordinates)
    }

    /// The largest absolute value of an eigenvalue.
    pub fn spectral_norm(self) -> Expression<F::Re> {
        let both: jordan::Product<F::Re> = [self.algebra(), self.algebra()].into_iter().collect();
        max_eigenvalue("spectral_norm", self.coordinates.clone().above(-self.coordinates), Arc::new(both))
    }

    /// The sum of the absolute values of the eigenvalues.
    pub fn nuclear_norm(self) -> Expression<F::Re> {
        let algebra = self.algebra();
        trace_norm("nuclear_norm", self.coordinates, algebra)
    }
}

/// Convex functions, and a concave one.
impl<F: Field> Rectangular<F> {
    /// `[0, X; X*, 0]`, whose eigenvalues are the singular values with both signs.
    fn dilation(self) -> MatrixAffine<F> {
        let zero = || Self::from(F::zero());
        Self::from_blocks([[zero(), self.clone()], [self.adjoint(), zero()]]).hermitian_part()
    }

    /// The largest eigenvalue of a matrix that is symmetric (Hermitian).
    pub fn max_eigenvalue(self) -> Expression<F::Re> {
        self.hermitian().max_eigenvalue()
    }

    /// The smallest eigenvalue of a matrix that is symmetric (Hermitian). It is concave.
    pub fn min_eigenvalue(self) -> Expression<F::Re> {
        self.hermitian().min_eigenvalue()
    }

    /// The Euclidean norm of the entries.
    pub fn frobenius_norm(self) -> Expression<F::Re> {
        Expression::of("frobenius_norm", Atom::Norm, self.coordinates)
    }

    /// The largest singular value.
    pub fn spectral_norm(self) -> Expression<F::Re> {
        let dilation = self.dilation();
        let algebra = dilation.algebra();
        max_eigenvalue("spectral_norm", dilation.coordinates, algebra)
    }

    /// The sum of the singular values.
    pub fn nuclear_norm(self) -> Expression<F::Re> {
        self.dilation().nuclear_norm() * F::Re::of(0.5)
    }
}

/// Gives a variable the functions of its expression.
macro_rules! forward {
    (<$scalar:ident: $bound:ident> $variable:ident => $expression:ident, $real:ty: $($name:ident),*) => {
        impl<$scalar: $bound> $variable<$scalar> {$(
            #[doc = concat!("As [`", stringify!($expression), "::", stringify!($name), "`].")]
            pub fn $name(self) -> Expression<$real> {
                $expression::<$scalar>::from(self).$name()
            }
        )*}
    };
}

forward!(<T: Real> Variable => Affine, T: norm, norm_1, norm_max, sum_of_squares, square, abs, max_entry);
forward!(<F: Field> MatrixVariable => MatrixAffine, F::Re:
    max_eigenvalue, min_eigenvalue, frobenius_norm, spectral_norm, nuclear_norm);
