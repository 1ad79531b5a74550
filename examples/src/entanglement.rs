//! A positive-partial-transpose test: how much noise hides a state's entanglement, and what reveals it.

use crate::{Outcome, optimum};
use ipm::nalgebra::{DMatrix, DVector};
use ipm::{Complex, Model};

type Matrix = DMatrix<Complex<f64>>;

/// The least share of white noise with which a state on two factors has a positive partial transpose. If it is
/// above zero the state is entangled, and the second result is a witness: `tr(Wρ) < 0`, but not on any product.
pub fn noise_to_pass(state: &Matrix, orders: [usize; 2]) -> Outcome<(f64, Matrix)> {
    let (mut model, order) = (Model::new(), state.nrows());
    let noise = Matrix::identity(order, order).unscale(order as f64);
    let (share, mixture) = (model.nonnegative(1)?, model.hermitian(order)?);
    model.minimize(share)?;
    let mixing = model.matrix_equal(state + share * (noise - state), mixture)?;
    model.lmi(mixture.partial_transpose(&orders, 1))?;

    let solution = optimum(&model)?;
    Ok(solution.primal_objective.zip(solution.dual_matrix(mixing)).ok_or("no solution")?)
}

/// The projector on `Σ iᵏ|kk⟩`, normalized.
fn maximally_entangled(order: usize) -> Matrix {
    let entry = |at: usize| {
        if at.is_multiple_of(order + 1) { Complex::i().powu((at / order) as u32) } else { 0.0.into() }
    };
    let ket = DVector::from_fn(order * order, |at, _| entry(at)).normalize();
    &ket * ket.adjoint()
}

/// Prints the share for two qutrits.
pub fn main() -> Outcome<()> {
    let (share, _) = noise_to_pass(&maximally_entangled(3), [3, 3])?;
    println!("the test sees the entanglement up to {share:.7} of noise");
    Ok(())
}

#[test]
fn an_isotropic_state_passes_from_the_known_share_on() {
    for order in [2, 3] {
        let state = maximally_entangled(order);
        let (share, witness) = noise_to_pass(&state, [order; 2]).unwrap();
        assert!((share - order as f64 / (order as f64 + 1.0)).abs() < 1e-7);
        assert!((witness.dotc(&state).re + share).abs() < 1e-6);
        assert!(witness.diagonal().iter().all(|on_a_product| on_a_product.re > -1e-7));
    }
}

#[test]
fn a_product_state_passes_as_it_is() {
    let factor = maximally_entangled(2).scale(0.5) + Matrix::identity(4, 4).scale(0.125);
    let state = factor.kronecker(&Matrix::identity(2, 2).scale(0.5));
    assert!(noise_to_pass(&state, [4, 2]).unwrap().0 < 1e-7);
}
