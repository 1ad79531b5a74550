//! Block LMIs: the H∞ norm of a linear system, and the state feedback that makes it least.

use crate::{Outcome, optimum};
use ipm::nalgebra::{self, DMatrix, dmatrix};
use ipm::{Model, block};

type Matrix = DMatrix<f64>;

fn identity(order: usize) -> Matrix {
    Matrix::identity(order, order)
}

/// The H∞ norm of the stable system `ẋ = Ax + Bw`, `z = Cx + Dw`, by the bounded real lemma.
pub fn norm(a: &Matrix, b: &Matrix, c: &Matrix, d: &Matrix) -> Outcome<f64> {
    let mut model = Model::new();
    let (p, gamma) = (model.semidefinite(a.nrows())?, model.free(1)?);
    model.minimize(gamma)?;
    model.lmi(-block![
        a.transpose() * p + p * a, p * b, c.transpose();
        b.transpose() * p, -gamma * identity(b.ncols()), d.transpose();
        c, d, -gamma * identity(c.nrows())
    ])?;
    Ok(optimum(&model)?.primal_objective.ok_or("no objective")?)
}

/// The least norm from `w` to `z` of `ẋ = Ax + Bu + Ew`, `z = Cx + Du` under `u = Kx`, and that `K`.
///
/// The lemma is linear in `Q = P⁻¹` and `Y = KQ`.
pub fn feedback([a, b, e, c, d]: &[Matrix; 5]) -> Outcome<(f64, Matrix)> {
    let mut model = Model::new();
    let (q, y, gamma) = (model.semidefinite(a.nrows())?, model.matrix(b.ncols(), a.nrows())?, model.free(1)?);
    let (dynamics, output) = (a * q + b * y, c * q + d * y);
    model.minimize(gamma)?;
    model.lmi(-block![
        dynamics.clone().transpose() + dynamics, e, output.clone().transpose();
        e.transpose(), -gamma * identity(e.ncols()), 0.0;
        output, 0.0, -gamma * identity(c.nrows())
    ])?;

    let solution = optimum(&model)?;
    let (q, y) = solution.matrix(q).zip(solution.matrix(y)).ok_or("no solution")?;
    Ok((solution.primal_objective.ok_or("no objective")?, y * q.try_inverse().ok_or("Q is singular")?))
}

/// Two coupled tanks, each with a pump and a disturbance. Levels and pumping both count.
fn tanks() -> [Matrix; 5] {
    let output = identity(4);
    [
        dmatrix![-2.0, 1.0; 1.0, -3.0],
        identity(2),
        identity(2),
        output.columns(0, 2).into(),
        output.columns(2, 2).into(),
    ]
}

/// Prints the best controller for the tanks.
pub fn main() -> Outcome<()> {
    let (gamma, k) = feedback(&tanks())?;
    println!("the least norm is {gamma:.7}, with K = {k:.4}");
    Ok(())
}

#[test]
fn the_norm_of_an_oscillator_is_its_resonant_peak() {
    let damping: f64 = 0.1;
    let (a, b, c) = (dmatrix![0.0, 1.0; -1.0, -2.0 * damping], dmatrix![0.0; 1.0], dmatrix![1.0, 0.0]);
    let peak = 0.5 / (damping * (1.0 - damping * damping).sqrt());
    assert!((norm(&a, &b, &c, &dmatrix![0.0]).unwrap() - peak).abs() < 1e-6);
}

/// For a symmetric stable `A` the least norm is `‖(A² + BBᵀ)⁻¹‖^½`, which a constant disturbance attains.
#[test]
fn the_feedback_attains_the_least_norm() {
    let plant = tanks();
    let ((gamma, k), [a, b, e, c, d]) = (feedback(&plant).unwrap(), &plant);
    let least = (a * a + b * b.transpose()).symmetric_eigenvalues().min().powf(-0.5);
    let closed_loop = norm(&(a + b * &k), e, &(c + d * &k), &Matrix::zeros(4, 2)).unwrap();
    assert!((gamma - least).abs() < 1e-7 && (closed_loop - least).abs() < 1e-6);
}
