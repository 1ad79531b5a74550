//! Lets one `*` take a real number or a matrix. Only this crate can show the compiler that no matrix is [`Real`].

use crate::{Field, Real};
use nalgebra::DMatrix;

/// What multiplies a matrix over `F` from the right: a real number, or a dense matrix.
pub trait RightFactor<F: Field> {
    /// `N` for a number, and `M` for a matrix.
    type Choice<N, M>;

    /// Calls the function for its own kind.
    fn multiply<X, N, M>(
        self,
        left: X,
        by_number: fn(X, F::Re) -> N,
        by_matrix: fn(X, &DMatrix<F>) -> M,
    ) -> Self::Choice<N, M>;
}

impl<T: Real, F: Field<Re = T>> RightFactor<F> for T {
    type Choice<N, M> = N;

    fn multiply<X, N, M>(self, left: X, by_number: fn(X, T) -> N, _: fn(X, &DMatrix<F>) -> M) -> N {
        by_number(left, self)
    }
}

impl<F: Field> RightFactor<F> for &DMatrix<F> {
    type Choice<N, M> = M;

    fn multiply<X, N, M>(self, left: X, _: fn(X, F::Re) -> N, by_matrix: fn(X, &DMatrix<F>) -> M) -> M {
        by_matrix(left, self)
    }
}

impl<F: Field> RightFactor<F> for DMatrix<F> {
    type Choice<N, M> = M;

    fn multiply<X, N, M>(self, left: X, _: fn(X, F::Re) -> N, by_matrix: fn(X, &DMatrix<F>) -> M) -> M {
        by_matrix(left, &self)
    }
}
