//! SOCO: Markowitz's portfolio with the most expected return for a given risk.

use crate::{Outcome, optimum};
use ipm::nalgebra::{self, DMatrix, DVector, dmatrix, dvector};
use ipm::{Affine, Model};
use jordan::Lorentz;

/// The weights of a fully invested portfolio with no short sales and at most this standard deviation.
pub fn weights(returns: &DVector<f64>, covariance: &DMatrix<f64>, risk: f64) -> Outcome<DVector<f64>> {
    let root = covariance.clone().cholesky().ok_or("the covariance is singular")?.l().transpose();
    let mut model = Model::new();
    let x = model.nonnegative(returns.len())?;
    model.maximize(x.dot(returns))?;
    model.equal(x.sum(), 1.0)?;
    model.constrain(Affine::from(risk).above(&root * x), Lorentz::new(1 + x.len()))?;
    Ok(optimum(&model)?.value(x).ok_or("no values")?)
}

fn market() -> (DVector<f64>, DMatrix<f64>) {
    (dvector![0.04, 0.07, 0.11], dmatrix![0.010, 0.002, 0.001; 0.002, 0.030, 0.008; 0.001, 0.008, 0.080])
}

/// Prints a portfolio.
pub fn main() -> Outcome<()> {
    let (returns, covariance) = market();
    let weights = weights(&returns, &covariance, 0.12)?;
    println!("weights {:.3?}, expected return {:.4}", weights.as_slice(), weights.dot(&returns));
    Ok(())
}

#[test]
fn lies_on_mertons_frontier() {
    let ((returns, covariance), ones, risk) = (market(), dvector![1.0, 1.0, 1.0], 0.12);
    let inverse = covariance.clone().try_inverse().unwrap();
    let [a, b, c] =
        [(&ones, &returns), (&returns, &returns), (&ones, &ones)].map(|(u, v)| u.dot(&(&inverse * v)));
    let frontier = (a + ((b * c - a * a) * (c * risk * risk - 1.0)).sqrt()) / c;
    assert!((weights(&returns, &covariance, risk).unwrap().dot(&returns) - frontier).abs() < 1e-8);
}
