//! Real symmetric and complex Hermitian matrices, on dense kernels.

use super::layout::{self, Layout, pack_hermitian_part, pack_lower, unpacked};
use crate::algebra::step_from_eigenvalue;
use crate::{Algebra, Complex, Error, Field, Real, Spectral};
use faer::{Mat, MatRef};
use nalgebra::DMatrix;
use num_traits::Zero;
use symcone_numeric::dense::{self, Operand, full, lower};
use symcone_numeric::vector::{scale, zeros};

fn times<F: Field>(order: usize, a: Operand<F>, b: Operand<F>) -> Mat<F> {
    let mut product = dense::zero_matrix(order, order);
    dense::multiply(product.as_mut(), a, b);
    product
}

/// `G M G*`.
fn congruence<F: Field>(g: Operand<F>, matrix: MatRef<F>) -> Mat<F> {
    let order = matrix.nrows();
    times(order, full(times(order, g, full(matrix)).as_ref()), g.adjoint())
}

fn eigen<F: Field>(mut matrix: Mat<F>) -> (Vec<F::Re>, Mat<F>) {
    let order = matrix.nrows();
    let (mut values, mut vectors) = (zeros(order), dense::zero_matrix(order, order));
    dense::eigen(matrix.as_mut(), &mut values, Some(vectors.as_mut()));
    (values, vectors)
}

/// The coordinates of `G diag(f(λ)) G*`.
fn recombine<F: Field>(g: &Mat<F>, values: &[F::Re], f: &dyn Fn(F::Re) -> F::Re, out: &mut [F::Re]) {
    let (mut weighted, mut result) = (g.clone(), dense::zero_matrix(g.nrows(), g.nrows()));
    for (k, &value) in values.iter().enumerate() {
        scale(weighted.col_as_slice_mut(k), if value.is_finite() { f(value) } else { value });
    }
    dense::multiply_lower(result.as_mut(), full(weighted.as_ref()), full(g.as_ref()).adjoint());
    pack_lower(result.as_ref(), out);
}

fn cholesky<F: Field>(order: usize, x: &[F::Re]) -> Option<Mat<F>> {
    let mut factor = dense::zero_matrix(order, order);
    layout::unpack_lower(x, factor.as_mut());
    dense::cholesky(factor.as_mut()).then_some(factor)
}

/// `L` and `L* S L`, where `X = L L*`.
fn factor_and_pair<F: Field>(order: usize, x: &[F::Re], s: &[F::Re]) -> Option<(Mat<F>, Mat<F>)> {
    let factor = cholesky::<F>(order, x)?;
    let pair = congruence(lower(factor.as_ref()).adjoint(), unpacked(order, s).as_ref());
    Some((factor, pair))
}

fn divide<F: Field>(order: usize, x: &[F::Re], r: &[F::Re], z: &mut [F::Re]) {
    let (values, q) = eigen(unpacked::<F>(order, x));
    let mut turned = congruence(full(q.as_ref()).adjoint(), unpacked(order, r).as_ref());
    for j in 0..order {
        for (entry, &value) in turned.col_as_slice_mut(j).iter_mut().zip(&values) {
            *entry = entry.times(F::Re::of(2.0) / (value + values[j]));
        }
    }
    pack_hermitian_part(congruence(full(q.as_ref()), turned.as_ref()).as_ref(), z);
}

fn spectral<F: Field>(order: usize, x: &[F::Re]) -> Spectral<F::Re> {
    let (values, q) = eigen(unpacked::<F>(order, x));
    let projector = |k: usize| {
        let mut c = zeros(x.len());
        pack_lower(Mat::from_fn(order, order, |i, j| q[(i, k)] * q[(j, k)].conjugate()).as_ref(), &mut c);
        c
    };
    values.into_iter().zip((0..order).map(projector)).collect()
}

fn step_to_boundary<F: Field>(order: usize, x: &[F::Re], dx: &[F::Re]) -> F::Re {
    let Some(factor) = cholesky::<F>(order, x) else { return F::Re::of(f64::NAN) };
    let mut half = unpacked::<F>(order, dx);
    dense::solve(lower(factor.as_ref()), half.as_mut());
    let mut relative = Mat::from_fn(order, order, |i, j| half[(j, i)].conjugate());
    dense::solve(lower(factor.as_ref()), relative.as_mut());
    let mut values = zeros(order);
    dense::eigen(relative.as_mut(), &mut values, None);
    step_from_eigenvalue(values.first().copied().unwrap_or(Zero::zero()))
}

macro_rules! matrix_algebra {
    ($(#[$doc:meta])* $name:ident, $entry:ty, $width:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $name {
            order: usize,
        }

        impl $name {
            /// The algebra of `order × order` matrices.
            pub const fn new(order: usize) -> Self {
                Self { order }
            }

            /// The number of rows.
            pub const fn order(&self) -> usize {
                self.order
            }

            /// The number of coordinates.
            pub const fn dim(&self) -> usize {
                Layout { order: self.order, width: $width }.dim()
            }

            /// The coordinates of a matrix.
            pub fn pack<T: Real>(&self, matrix: &DMatrix<$entry>) -> Result<Vec<T>, Error> {
                layout::pack_checked(self.order, matrix)
            }

            /// The matrix with these coordinates.
            pub fn unpack<T: Real>(&self, x: &[T]) -> Result<DMatrix<$entry>, Error> {
                layout::unpack_checked(self.order, x)
            }

            fn matrix<T: Real>(&self, x: &[T]) -> Mat<$entry> {
                unpacked(self.order, x)
            }
        }

        impl<T: Real> Algebra<T> for $name {
            fn dim(&self) -> usize {
                $name::dim(self)
            }

            fn identity(&self, e: &mut [T]) {
                Layout::of::<$entry>(self.order).identity(e);
            }

            fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
                let (x, y) = (self.matrix(x), self.matrix(y));
                pack_hermitian_part(times(self.order, full(x.as_ref()), full(y.as_ref())).as_ref(), out);
            }

            fn name(&self) -> String {
                format!("{}({})", stringify!($name), self.order)
            }

            fn rank(&self) -> usize {
                self.order
            }

            fn triple(&self, x: &[T], z: &[T], y: &[T], out: &mut [T]) {
                let left = times(self.order, full(self.matrix(x).as_ref()), full(self.matrix(z).as_ref()));
                let whole = times(self.order, full(left.as_ref()), full(self.matrix(y).as_ref()));
                pack_hermitian_part(whole.as_ref(), out);
            }

            fn divide(&self, x: &[T], r: &[T], z: &mut [T]) {
                divide::<$entry>(self.order, x, r, z);
            }

            fn eigenvalues(&self, x: &[T], values: &mut [T]) {
                dense::eigen(self.matrix(x).as_mut(), values, None);
            }

            fn spectral(&self, x: &[T]) -> Spectral<T> {
                spectral::<$entry>(self.order, x)
            }

            fn map(&self, x: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
                let (values, q) = eigen(self.matrix(x));
                recombine(&q, &values, f, out);
            }

            fn is_interior(&self, x: &[T]) -> bool {
                cholesky::<$entry>(self.order, x).is_some()
            }

            fn step_to_boundary(&self, x: &[T], dx: &[T]) -> T {
                step_to_boundary::<$entry>(self.order, x, dx)
            }

            fn pair_eigenvalues(&self, x: &[T], s: &[T], values: &mut [T]) {
                values.fill(T::of(f64::NAN));
                if let Some((_, mut pair)) = factor_and_pair::<$entry>(self.order, x, s) {
                    dense::eigen(pair.as_mut(), values, None);
                }
            }

            fn pair_map(&self, x: &[T], s: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
                out.fill(T::of(f64::NAN));
                if let Some((factor, pair)) = factor_and_pair::<$entry>(self.order, x, s) {
                    let (values, q) = eigen(pair);
                    recombine(&times(self.order, lower(factor.as_ref()), full(q.as_ref())), &values, f, out);
                }
            }
        }
    };
}

matrix_algebra! {
    /// Real symmetric matrices. The cone is that of the positive semidefinite ones.
    ///
    /// The coordinates run down the columns of the lower triangle, with a factor √2 off the
    /// diagonal: `(X₀₀, √2 X₁₀, …, X₁₁, √2 X₂₁, …)`.
    Symmetric, T, 1
}

matrix_algebra! {
    /// Complex Hermitian matrices. The cone is that of the positive semidefinite ones.
    ///
    /// The coordinates run down the columns of the lower triangle:
    /// `(X₀₀, √2 Re X₁₀, √2 Im X₁₀, …, X₁₁, …)`.
    ComplexHermitian, Complex<T>, 2
}
