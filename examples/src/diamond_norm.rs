//! Partial traces and Kronecker products: how well one use tells two quantum channels apart.

use crate::{Outcome, optimum};
use ipm::nalgebra::{self, DMatrix, dmatrix};
use ipm::{Complex, Model, block};

type Matrix = DMatrix<Complex<f64>>;

/// The diamond norm of any map with this Choi matrix `Σ Φ(Eᵢⱼ) ⊗ Eᵢⱼ`, by Watrous's program.
pub fn diamond_norm(choi: &Matrix, inputs: usize) -> Outcome<f64> {
    let (mut model, identity) =
        (Model::new(), Matrix::identity(choi.nrows() / inputs, choi.nrows() / inputs));
    let x = model.complex_matrix(choi.nrows(), choi.nrows())?;
    let (rho, sigma) = (model.hermitian(inputs)?, model.hermitian(inputs)?);
    model.maximize(x.inner(choi))?;
    model.equal(rho.trace().above(sigma.trace()), 1.0)?;
    model.lmi(block![rho.left_kronecker(&identity), x; x.adjoint(), sigma.left_kronecker(&identity)])?;
    Ok(optimum(&model)?.primal_objective.ok_or("no objective")?)
}

/// The same for a difference of two channels, from the dual side.
pub fn channel_distance(choi: &Matrix, inputs: usize) -> Outcome<f64> {
    let mut model = Model::new();
    let z = model.hermitian_semidefinite(choi.nrows())?;
    model.minimize(2.0 * z.partial_trace(&[choi.nrows() / inputs, inputs], 0).max_eigenvalue())?;
    model.lmi(z - choi)?;
    Ok(optimum(&model)?.primal_objective.ok_or("no objective")?)
}

/// The Choi matrix of a phase gate, less that of doing nothing.
fn phase_error(angle: f64) -> Matrix {
    let choi = |angle: f64| {
        let zero = Complex::from(0.0);
        let state = dmatrix![Complex::from(1.0); zero; zero; Complex::new(angle.cos(), angle.sin())];
        &state * state.adjoint()
    };
    choi(angle) - choi(0.0)
}

/// Prints how far a phase gate is from doing nothing.
pub fn main() -> Outcome<()> {
    println!("a phase of one radian is at the distance {:.7}", diamond_norm(&phase_error(1.0), 2)?);
    Ok(())
}

#[test]
fn the_distance_of_a_phase_gate_is_its_chord() {
    for norm in [diamond_norm, channel_distance] {
        assert!((norm(&phase_error(1.0), 2).unwrap() - 2.0 * 0.5f64.sin()).abs() < 1e-7);
    }
}

#[test]
fn the_norm_of_the_transpose_is_the_dimension() {
    let swap = Matrix::from_fn(9, 9, |i, j| f64::from((i / 3, i % 3) == (j % 3, j / 3)).into());
    assert!((diamond_norm(&swap, 3).unwrap() - 3.0).abs() < 1e-7);
}
