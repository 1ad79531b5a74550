//! Conversions to a [`Rectangular`] matrix, and the operators and methods that make one.

use super::{Rectangular, RectangularVariable};
use crate::model::{Affine, Expression, MatrixAffine, MatrixVariable, SparseMatrix, Variable};
use crate::{Complex, DoubleDouble, Fault, Real};
use jordan::Field;
use nalgebra::{DMatrix, DVector};
use std::ops::{Add, Mul, Neg, Range, Sub};

macro_rules! conversions {
    ($(<$scalar:ident: $bound:ident> $source:ty => $field:ty, |$value:ident| $result:expr;)*) => {$(
        impl<$scalar: $bound> From<$source> for Rectangular<$field> {
            fn from($value: $source) -> Self {
                $result
            }
        }
    )*};
}

conversions! {
    <F: Field> &Rectangular<F> => F, |matrix| matrix.clone();
    <F: Field> RectangularVariable<F> => F, |x| Self::new(x.rows, x.columns, x.coordinates.into());
    <F: Field> MatrixVariable<F> => F, |x| MatrixAffine::from(x).into();
    <F: Field> &SparseMatrix<F> => F, |a| Self::constant(a.shape().0, a.shape().1, a.triplets());
    <F: Field> &DMatrix<F> => F, |a| SparseMatrix::of_dense(a).map_or_else(Self::faulty, |a| Self::from(&a));
    <F: Field> DMatrix<F> => F, |a| Self::from(&a);
    <F: Field> &DVector<F> => F, |a| Self::from(DMatrix::from_column_slice(a.len(), 1, a.as_slice()));
    <F: Field> DVector<F> => F, |a| Self::from(&a);
    <F: Field> F => F, |a| Self { number: Some(a), ..Self::constant(1, 1, std::iter::once((0, 0, a))) };
    <T: Real> T => Complex<T>, |a| Self::from(Complex::<T>::from_re(a));
    <T: Real> Affine<T> => T, |column| Self::new(column.len(), 1, column);
    <T: Real> Variable<T> => T, |x| Affine::from(x).into();
}

/// Sums with anything, and multiples, of the kinds that need not be symmetric.
macro_rules! linear {
    ($($kind:ident),*) => {$(
        impl<F: Field, R: Into<Rectangular<F>>> Add<R> for $kind<F> {
            type Output = Rectangular<F>;

            fn add(self, other: R) -> Self::Output {
                Rectangular::plus(self.into(), other.into())
            }
        }

        impl<F: Field, R: Into<Rectangular<F>>> Sub<R> for $kind<F> {
            type Output = Rectangular<F>;

            fn sub(self, other: R) -> Self::Output {
                Rectangular::plus(self.into(), -other.into())
            }
        }

        impl<F: Field> Neg for $kind<F> {
            type Output = Rectangular<F>;

            fn neg(self) -> Self::Output {
                Rectangular::times(self.into(), -F::one())
            }
        }

        product!(<F: Field> $kind<F>, &SparseMatrix<F> => F, |x, b| Rectangular::before(x.into(), b));
        product!(<F: Field> $kind<F>, DMatrix<F> => F, |x, b| x * &b);
        product!(<F: Field> $kind<F>, &DMatrix<F> => F, |x, b| Rectangular::with_dense(x.into(), b, Rectangular::before));
        product!(<F: Field> $kind<F>, F => F, |x, factor| Rectangular::times(x.into(), factor));
        product!(<T: Real> $kind<Complex<T>>, T => Complex<T>, |x, factor| x * Complex::<T>::from_re(factor));
        sums!(MatrixVariable<F>, $kind<F>; MatrixAffine<F>, $kind<F>);
    )*};
}

macro_rules! product {
    (<$($scalar:ident: $bound:ident)?> $left:ty, $right:ty => $field:ty, |$a:ident, $b:ident| $result:expr) => {
        impl<$($scalar: $bound)?> Mul<$right> for $left {
            type Output = Rectangular<$field>;

            fn mul(self, $b: $right) -> Self::Output {
                let $a = self;
                $result
            }
        }
    };
}

macro_rules! sums {
    ($($left:ty, $right:ty);*) => {$(
        impl<F: Field> Add<$right> for $left {
            type Output = Rectangular<F>;

            fn add(self, other: $right) -> Self::Output {
                Rectangular::<F>::from(self) + other
            }
        }

        impl<F: Field> Sub<$right> for $left {
            type Output = Rectangular<F>;

            fn sub(self, other: $right) -> Self::Output {
                Rectangular::<F>::from(self) - other
            }
        }
    )*};
}

linear!(Rectangular, RectangularVariable);

/// With a constant on the left.
macro_rules! with_constants {
    ($($kind:ident),*) => {$(
        product!(<F: Field> &SparseMatrix<F>, $kind<F> => F, |a, x| Rectangular::after(x.into(), a));
        product!(<F: Field> &DMatrix<F>, $kind<F> => F, |a, x| Rectangular::with_dense(x.into(), a, Rectangular::after));
        product!(<F: Field> DMatrix<F>, $kind<F> => F, |a, x| &a * x);
        sums!(&DMatrix<F>, $kind<F>; DMatrix<F>, $kind<F>);
        with_constants!($kind: f64, DoubleDouble);
    )*};
    ($kind:ident: $($scalar:ty),*) => {$(
        impl<F: Field<Re = $scalar>> Mul<$kind<F>> for $scalar where $kind<F>: Mul<$scalar> {
            type Output = <$kind<F> as Mul<$scalar>>::Output;

            fn mul(self, matrix: $kind<F>) -> Self::Output {
                matrix * self
            }
        }
    )*};
}

with_constants!(Rectangular, RectangularVariable, MatrixAffine, MatrixVariable);

/// One field at a time, as a generic one could overlap with the other factors of a symmetric matrix.
macro_rules! before_sparse {
    ($($field:ty),*) => {$(
        product!(<> MatrixAffine<$field>, &SparseMatrix<$field> => $field, |x, b| Rectangular::before(x.into(), b));
        product!(<> MatrixVariable<$field>, &SparseMatrix<$field> => $field, |x, b| Rectangular::before(x.into(), b));
    )*};
}

before_sparse!(f64, DoubleDouble, Complex<f64>, Complex<DoubleDouble>);

fn multiple<F: Field>(scalar: Rectangular<F>, matrix: &DMatrix<F>) -> Rectangular<F> {
    let fits = Fault::check_size("the factor of a matrix", 1, scalar.rows);
    scalar.requiring(fits).kronecker(matrix)
}

/// A scalar expression times a constant matrix.
macro_rules! multiples {
    ($($kind:ident),*) => {$(
        product!(<T: Real> $kind<T>, &DMatrix<T> => T, |t, a| multiple(t.into(), a));
        product!(<T: Real> $kind<T>, DMatrix<T> => T, |t, a| t * &a);
        product!(<T: Real> $kind<T>, &DMatrix<Complex<T>> => Complex<T>,
            |t, a| multiple(Rectangular::<T>::from(t).complex(), a));
        product!(<T: Real> $kind<T>, DMatrix<Complex<T>> => Complex<T>, |t, a| t * &a);
    )*};
}

multiples!(Affine, Variable);

/// Gives other kinds of matrix the methods of a [`Rectangular`] one.
macro_rules! forward {
    ($kind:ident, $($others:ident),+: $methods:tt) => {
        forward!($kind: $methods);
        forward!($($others),+: $methods);
    };
    ($kind:ident: { $($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)* }) => {
        impl<F: Field> $kind<F> {$(
            #[doc = concat!("As [`Rectangular::", stringify!($name), "`].")]
            pub fn $name(self, $($argument: $type),*) -> $result {
                Rectangular::<F>::from(self).$name($($argument),*)
            }
        )*}
    };
}

forward!(RectangularVariable, MatrixVariable, MatrixAffine: {
    transpose() -> Rectangular<F>;
    conjugate() -> Rectangular<F>;
    adjoint() -> Rectangular<F>;
    slice(rows: Range<usize>, columns: Range<usize>) -> Rectangular<F>;
    real_part() -> Rectangular<F::Re>;
    imaginary_part() -> Rectangular<F::Re>;
    kronecker(right: &DMatrix<F>) -> Rectangular<F>;
    left_kronecker(left: &DMatrix<F>) -> Rectangular<F>;
    partial_trace(orders: &[usize], which: usize) -> Rectangular<F>;
    partial_transpose(orders: &[usize], which: usize) -> Rectangular<F>;
});

forward!(RectangularVariable, MatrixAffine: {
    entry(row: usize, column: usize) -> Affine<F::Re>;
    diagonal() -> Affine<F::Re>;
    trace() -> Affine<F::Re>;
    inner(matrix: &DMatrix<F>) -> Affine<F::Re>;
});

forward!(RectangularVariable: {
    frobenius_norm() -> Expression<F::Re>;
    spectral_norm() -> Expression<F::Re>;
    nuclear_norm() -> Expression<F::Re>;
});
