//! SDO as an LMI: a Lyapunov function `xᵀPx` for `ẋ = Ax`, or a proof that there is none.

use crate::Outcome;
use ipm::nalgebra::{self, DMatrix, dmatrix};
use ipm::{Model, Status};

/// The `P ⪰ 0` of least trace with `AᵀP + PA ⪯ −I`; none if the system is not stable.
pub fn lyapunov_matrix(a: &DMatrix<f64>) -> Outcome<Option<DMatrix<f64>>> {
    let mut model = Model::new();
    let p = model.semidefinite(a.nrows())?;
    model.minimize(p.trace())?;
    model.lmi(-(a.transpose() * p + p * a + DMatrix::identity(a.nrows(), a.nrows())))?;

    let solution = model.solve()?;
    match solution.status {
        Status::Optimal => Ok(solution.matrix(p)),
        Status::PrimalInfeasible => Ok(None),
        status => Err(status.to_string().into()),
    }
}

/// Prints the matrix for a damped oscillator.
pub fn main() -> Outcome<()> {
    println!("P = {:.4}", lyapunov_matrix(&dmatrix![0.0, 1.0; -2.0, -3.0])?.ok_or("not stable")?);
    Ok(())
}

#[test]
fn solves_lyapunovs_equation_and_detects_instability() {
    let p = lyapunov_matrix(&dmatrix![0.0, 1.0; -2.0, -3.0]).unwrap().unwrap();
    assert!((p - dmatrix![1.25, 0.25; 0.25, 0.25]).norm() < 1e-7);
    assert_eq!(lyapunov_matrix(&dmatrix![0.0, 1.0; -2.0, 3.0]).unwrap(), None);
}
