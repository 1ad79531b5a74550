//! Dense matrix operations. Each takes threads only when its work is large enough to pay for them.

mod direct;
mod eigen;
pub(crate) mod kernels;
pub(crate) mod tiled;
mod tuned;
pub mod vector;

use crate::parallel::faer_threads;
use crate::{Field, Real};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef};
use num_traits::Zero;

pub use faer::linalg::matmul::triangular::BlockStructure as Shape;
pub use tiled::{Elimination, multiply_strips};

// What threads can share of each routine, as a part of a full product of the same sizes. Each is less
// than its count of multiplications, since the threads must wait for each other between the steps.

/// Of the sixth that it multiplies, the diagonal blocks are factored by one thread.
const CHOLESKY_SHARE: f64 = 1.0 / 16.0;
/// Of the half that it multiplies, each block of rows waits for those above it.
const SOLVE_SHARE: f64 = 1.0 / 4.0;
/// Of the sixth that it multiplies, the recursion ends in blocks too small to share.
const INVERSE_SHARE: f64 = 1.0 / 10.0;
/// The reduction to tridiagonal form gains nothing, so threads pay only from orders of about 500.
const EIGENVECTOR_SHARE: f64 = 1.0 / 200.0;

/// A smaller matrix is not scaled to unit size, as the factor could overflow.
const LEAST_SCALED_SIZE: f64 = 1e-300;

/// Of the products in a factorization. Their sums are stored in full.
#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    /// That of the scalar.
    Full,
    /// About seven digits.
    Single,
}

/// A factor of a product: a matrix, the part of it that counts, and whether it is conjugated.
#[derive(Clone, Copy)]
pub struct Operand<'a, F> {
    pub(crate) matrix: MatRef<'a, F>,
    pub(crate) shape: Shape,
    pub(crate) conjugated: bool,
}

/// A matrix of zeros.
pub fn zero_matrix<F: Field>(rows: usize, columns: usize) -> Mat<F> {
    Mat::from_fn(rows, columns, |_, _| F::zero())
}

/// The whole matrix.
pub fn full<F>(matrix: MatRef<F>) -> Operand<F> {
    Operand { matrix, shape: Shape::Rectangular, conjugated: false }
}

/// The lower triangle.
pub fn lower<F>(matrix: MatRef<F>) -> Operand<F> {
    Operand { matrix, shape: Shape::TriangularLower, conjugated: false }
}

/// The lower triangle, with ones in place of its diagonal.
pub fn unit_lower<F>(matrix: MatRef<F>) -> Operand<F> {
    Operand { matrix, shape: Shape::UnitTriangularLower, conjugated: false }
}

impl<F> Operand<'_, F> {
    /// The conjugate transpose.
    pub fn adjoint(self) -> Self {
        Self { matrix: self.matrix.transpose(), shape: self.shape.transpose(), conjugated: !self.conjugated }
    }
}

fn product<F: Field>(out: MatMut<F>, shape: Shape, accum: Accum, a: Operand<F>, b: Operand<F>, by: F) {
    let work = out.nrows() as f64 * out.ncols() as f64 * a.matrix.ncols() as f64;
    (F::kernels().multiply)(out, shape, accum, a, b, by, faer_threads::<F>(work));
}

/// `out = a b`.
pub fn multiply<F: Field>(out: MatMut<F>, a: Operand<F>, b: Operand<F>) {
    product(out, Shape::Rectangular, Accum::Replace, a, b, F::one());
}

/// `out += by · a b`.
pub fn multiply_add<F: Field>(out: MatMut<F>, by: F, a: Operand<F>, b: Operand<F>) {
    product(out, Shape::Rectangular, Accum::Add, a, b, by);
}

/// The lower triangle of `out = a b`.
pub fn multiply_lower<F: Field>(out: MatMut<F>, a: Operand<F>, b: Operand<F>) {
    product(out, Shape::TriangularLower, Accum::Replace, a, b, F::one());
}

/// The lower triangle of `out += by · a b`.
pub fn multiply_add_lower<F: Field>(out: MatMut<F>, by: F, a: Operand<F>, b: Operand<F>) {
    product(out, Shape::TriangularLower, Accum::Add, a, b, by);
}

fn cube(order: usize) -> f64 {
    (order as f64).powi(3)
}

/// Overwrites the lower triangle with its Cholesky factor; false if it is not positive definite.
/// The entries above the diagonal may be overwritten too: faer uses them as its workspace.
#[must_use]
pub fn cholesky<F: Field>(matrix: MatMut<F>) -> bool {
    let threads = faer_threads::<F>(CHOLESKY_SHARE * cube(matrix.nrows()));
    (F::kernels().cholesky)(matrix, threads)
}

/// `rhs = triangle⁻¹ rhs`.
pub fn solve<F: Field>(triangle: Operand<F>, rhs: MatMut<F>) {
    let threads = faer_threads::<F>(SOLVE_SHARE * (rhs.nrows() as f64).powi(2) * rhs.ncols() as f64);
    if triangle.shape.is_lower() {
        (F::kernels().solve_lower)(triangle, rhs, threads);
    } else {
        let matrix = triangle.matrix.reverse_rows_and_cols();
        let reversed = Operand { matrix, shape: triangle.shape.transpose(), ..triangle };
        (F::kernels().solve_lower)(reversed, rhs.reverse_rows_mut(), threads);
    }
}

/// The lower triangle of `out = lower⁻¹`.
pub fn invert_lower<F: Field>(out: MatMut<F>, lower: MatRef<F>) {
    (F::kernels().invert_lower)(out, lower, faer_threads::<F>(INVERSE_SHARE * cube(lower.nrows())));
}

/// The ascending eigenvalues of the Hermitian matrix with this lower triangle, which is
/// overwritten, and its eigenvectors if wanted. On failure it returns false and every value is NaN.
pub fn eigen<F: Field>(mut matrix: MatMut<F>, values: &mut [F::Re], vectors: Option<MatMut<F>>) -> bool {
    let order = matrix.nrows();
    let sizes = (0..order).flat_map(|j| (j..order).map(move |i| (i, j)));
    let size: f64 = sizes.map(|at| matrix[at].re().to_f64().abs() + matrix[at].im().to_f64().abs()).sum();
    // faer squares the entries and has absolute thresholds, so it gets a matrix of unit size.
    let unit = F::Re::of(if size > LEAST_SCALED_SIZE { size.log2().round().exp2() } else { 1.0 });
    let inverse_unit = unit.recip();
    for j in 0..order {
        matrix.rb_mut().col_mut(j).iter_mut().skip(j).for_each(|entry| *entry = entry.times(inverse_unit));
    }
    let threads = faer_threads::<F>(if vectors.is_some() { EIGENVECTOR_SHARE * cube(order) } else { 0.0 });
    let mut found = vec![F::zero(); order];
    let converged =
        order == 0 || size.is_finite() && (F::kernels().eigen)(matrix.rb(), &mut found, vectors, threads);
    for (value, found) in values.iter_mut().zip(found) {
        *value = if converged { found.re() * unit } else { F::Re::of(f64::NAN) };
    }
    converged
}

/// The side of a square whose transposed copy stays in the first-level cache.
pub const TILE: usize = 32;

/// Completes a Hermitian matrix from its lower triangle.
pub fn mirror<F: Field>(mut matrix: MatMut<F>) {
    let order = matrix.nrows();
    for first_row in (0..order).step_by(TILE) {
        for j in first_row..order {
            for i in first_row..j.min(first_row + TILE) {
                matrix[(i, j)] = matrix[(j, i)].conjugate();
            }
        }
    }
    for j in 0..order {
        matrix[(j, j)] = F::from_parts(matrix[(j, j)].re(), Zero::zero());
    }
}
