//! faer's routines, for real and complex `f64`.

use super::{Operand, Shape};
use crate::Field;
use crate::system::Allowance;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::matmul::{self, triangular};
use faer::linalg::{triangular_inverse, triangular_solve};
use faer::traits::ComplexField;
use faer::{Accum, ColMut, Conj, Mat, MatMut, MatRef, Par};

/// An order at which faer's product takes its buffer: it does without up to 16.
const BUFFERED_ORDER: usize = 32;

/// Whether this thread has room for faer's buffer. The answer stays the same once it is given.
pub(super) fn is_usable() -> bool {
    thread_local! {
        static IS_USABLE: bool = Allowance::current().is_none_or(try_map_buffer);
    }
    IS_USABLE.with(|&is_usable| is_usable)
}

/// Takes the buffer at once, while there is room, and so that later claims see what it has left.
fn try_map_buffer(allowance: Allowance) -> bool {
    if !allowance.has_room_for_buffer() {
        return false;
    }
    let [factor, mut out] = [(); 2].map(|()| Mat::<f64>::zeros(BUFFERED_ORDER, BUFFERED_ORDER));
    let factor = super::full(factor.as_ref());
    multiply(out.as_mut(), Shape::Rectangular, Accum::Replace, factor, factor, 1.0, Par::Seq);
    true
}

fn conj<F>(operand: &Operand<F>) -> Conj {
    if operand.conjugated { Conj::Yes } else { Conj::No }
}

/// The diagonals above the main one that a tile of faer's product, four columns wide, can reach.
const STRAY_DIAGONALS: usize = 3;

/// Runs a routine of faer that should write only the lower triangle, and makes sure of that. With AVX2
/// but no AVX-512, faer 0.24.4's complex product also writes just above the diagonal.
fn within_lower<F: Field, R>(mut out: MatMut<F>, routine: impl FnOnce(MatMut<F>) -> R) -> R {
    if F::WIDTH == 1 {
        return routine(out);
    }
    let band = (0..out.ncols()).flat_map(|j| (j.saturating_sub(STRAY_DIAGONALS)..j).map(move |i| (i, j)));
    let saved: Vec<F> = band.clone().map(|at| out[at]).collect();
    let result = routine(out.as_mut());
    band.zip(saved).for_each(|(at, entry)| out[at] = entry);
    result
}

pub(super) fn multiply<F: Field + ComplexField>(
    out: MatMut<F>,
    shape: Shape,
    accum: Accum,
    a: Operand<F>,
    b: Operand<F>,
    by: F,
    par: Par,
) {
    let (conj_a, conj_b) = (conj(&a), conj(&b));
    if [shape, a.shape, b.shape] == [Shape::Rectangular; 3] {
        matmul::matmul_with_conj(out, accum, a.matrix, conj_a, b.matrix, conj_b, by, par);
    } else {
        let product = |out: MatMut<F>| {
            triangular::matmul_with_conj(
                out, shape, accum, a.matrix, a.shape, conj_a, b.matrix, b.shape, conj_b, by, par,
            )
        };
        if shape.is_lower() { within_lower(out, product) } else { product(out) }
    }
}

pub(super) fn cholesky<F: Field + ComplexField>(matrix: MatMut<F>, par: Par) -> bool {
    let need = llt::factor::cholesky_in_place_scratch::<F>(matrix.nrows(), par, Default::default());
    let mut buffer = MemBuffer::new(need);
    let stack = MemStack::new(&mut buffer);
    llt::factor::cholesky_in_place(matrix, Default::default(), par, stack, Default::default()).is_ok()
}

pub(super) fn solve_lower<F: Field + ComplexField>(lower: Operand<F>, rhs: MatMut<F>, par: Par) {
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

pub(super) fn invert_lower<F: Field + ComplexField>(out: MatMut<F>, lower: MatRef<F>, par: Par) {
    within_lower(out, |out| triangular_inverse::invert_lower_triangular(out, lower, par));
}

pub(super) fn eigen<F: Field + ComplexField>(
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
