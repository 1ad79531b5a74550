//! The dense routines of each scalar, instantiated once and reached through a table.

use crate::dense::{Operand, Shape};
use crate::system::has_room_for_faer;
use crate::{Complex, DoubleDouble, Field, plain};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::matmul::{self, triangular};
use faer::linalg::{triangular_inverse, triangular_solve};
use faer::traits::ComplexField;
use faer::{Accum, ColMut, Conj, MatMut, MatRef, Par};

type Multiply<F> = fn(MatMut<F>, Shape, Accum, Operand<F>, Operand<F>, F, Par);
type Eigen<F> = fn(MatRef<F>, &mut [F], Option<MatMut<F>>, Par) -> bool;

/// The routines for one scalar. The type cannot be named outside, which seals `Field`.
pub struct Kernels<F> {
    pub(crate) multiply: Multiply<F>,
    pub(crate) cholesky: fn(MatMut<F>, Par) -> bool,
    pub(crate) solve_lower: fn(Operand<F>, MatMut<F>, Par),
    pub(crate) invert_lower: fn(MatMut<F>, MatRef<F>, Par),
    pub(crate) eigen: Eigen<F>,
}

/// The multiplications up to which faer has a product that needs no buffer, if its result is a rectangle.
const TINY: usize = 16 * 16 * 16;

static DOUBLE: Kernels<f64> = tuned();
static PLAIN_DOUBLE: Kernels<f64> = plain();
pub(crate) static DOUBLE_DOUBLE: Kernels<DoubleDouble> = plain();
static COMPLEX_DOUBLE: Kernels<Complex<f64>> = tuned();
static PLAIN_COMPLEX_DOUBLE: Kernels<Complex<f64>> = plain();
pub(crate) static COMPLEX_DOUBLE_DOUBLE: Kernels<Complex<DoubleDouble>> = plain();

pub(crate) fn double() -> &'static Kernels<f64> {
    if has_room_for_faer() { &DOUBLE } else { &PLAIN_DOUBLE }
}

pub(crate) fn complex_double() -> &'static Kernels<Complex<f64>> {
    if has_room_for_faer() { &COMPLEX_DOUBLE } else { &PLAIN_COMPLEX_DOUBLE }
}

pub(crate) const fn tuned<F: Field + ComplexField>() -> Kernels<F> {
    Kernels { multiply, cholesky, solve_lower, invert_lower, eigen }
}

pub(crate) const fn plain<F: Field>() -> Kernels<F> {
    use crate::plain::{cholesky, eigen, invert_lower, multiply, solve_lower};
    Kernels { multiply, cholesky, solve_lower, invert_lower, eigen }
}

fn conj<F>(operand: &Operand<F>) -> Conj {
    if operand.conjugated { Conj::Yes } else { Conj::No }
}

fn multiply<F: Field + ComplexField>(
    out: MatMut<F>,
    shape: Shape,
    accum: Accum,
    a: Operand<F>,
    b: Operand<F>,
    by: F,
    par: Par,
) {
    // Before it sizes its buffer faer reads up on the caches, which takes as long as a small solve.
    if shape != Shape::Rectangular && out.nrows() * out.ncols() <= TINY / a.matrix.ncols().max(1) {
        return plain::multiply(out, shape, accum, a, b, by, par);
    }
    let (conj_a, conj_b) = (conj(&a), conj(&b));
    if [shape, a.shape, b.shape] == [Shape::Rectangular; 3] {
        matmul::matmul_with_conj(out, accum, a.matrix, conj_a, b.matrix, conj_b, by, par);
    } else {
        triangular::matmul_with_conj(
            out, shape, accum, a.matrix, a.shape, conj_a, b.matrix, b.shape, conj_b, by, par,
        );
    }
}

fn cholesky<F: Field + ComplexField>(matrix: MatMut<F>, par: Par) -> bool {
    let need = llt::factor::cholesky_in_place_scratch::<F>(matrix.nrows(), par, Default::default());
    let mut buffer = MemBuffer::new(need);
    let stack = MemStack::new(&mut buffer);
    llt::factor::cholesky_in_place(matrix, Default::default(), par, stack, Default::default()).is_ok()
}

fn solve_lower<F: Field + ComplexField>(lower: Operand<F>, rhs: MatMut<F>, par: Par) {
    if lower.shape == Shape::UnitTriangularLower {
        triangular_solve::solve_unit_lower_triangular_in_place_with_conj(
            lower.matrix,
            conj(&lower),
            rhs,
            par,
        );
    } else {
        triangular_solve::solve_lower_triangular_in_place_with_conj(lower.matrix, conj(&lower), rhs, par);
    }
}

fn invert_lower<F: Field + ComplexField>(out: MatMut<F>, lower: MatRef<F>, par: Par) {
    triangular_inverse::invert_lower_triangular(out, lower, par);
}

fn eigen<F: Field + ComplexField>(
    matrix: MatRef<F>,
    values: &mut [F],
    vectors: Option<MatMut<F>>,
    par: Par,
) -> bool {
    let wanted = if vectors.is_some() { ComputeEigenvectors::Yes } else { ComputeEigenvectors::No };
    let need = evd::self_adjoint_evd_scratch::<F>(matrix.nrows(), wanted, par, Default::default());
    let mut buffer = MemBuffer::new(need);
    let values = ColMut::from_slice_mut(values).as_diagonal_mut();
    evd::self_adjoint_evd(matrix, values, vectors, par, MemStack::new(&mut buffer), Default::default())
        .is_ok()
}
