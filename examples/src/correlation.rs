//! SOCO and SDO together: the correlation matrix nearest to a given one in the Frobenius norm.

use crate::{Outcome, optimum};
use ipm::nalgebra::{self, DMatrix, dmatrix};
use ipm::{Affine, Model};
use jordan::Lorentz;

/// The nearest semidefinite matrix with a unit diagonal.
pub fn nearest_correlation(target: &DMatrix<f64>) -> Outcome<DMatrix<f64>> {
    let mut model = Model::new();
    let (x, distance) = (model.semidefinite(target.nrows())?, model.free(1)?);
    model.minimize(distance)?;
    model.equal(x.diagonal(), 1.0)?;
    let cone = Affine::from(distance).above((x - target).coordinates());
    model.constrain(&cone, Lorentz::new(cone.len()))?;
    Ok(optimum(&model)?.matrix(x).ok_or("no values")?)
}

fn highams_example() -> DMatrix<f64> {
    dmatrix![1.0, 1.0, 0.0; 1.0, 1.0, 1.0; 0.0, 1.0, 1.0]
}

/// Prints the answer for Higham's example.
pub fn main() -> Outcome<()> {
    println!("X = {:.4}", nearest_correlation(&highams_example())?);
    Ok(())
}

#[test]
fn matches_highams_four_digits() {
    let x = nearest_correlation(&highams_example()).unwrap();
    assert!((x - dmatrix![1.0, 0.7607, 0.1573; 0.7607, 1.0, 0.7607; 0.1573, 0.7607, 1.0]).amax() < 1e-4);
}
