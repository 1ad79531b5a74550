//! SDO: the largest `γ` for which `p − γ` is a sum of squares. In one variable that is the minimum.

use crate::{Outcome, optimum};
use ipm::{Affine, Model};

/// The bound for a polynomial of even degree, with the constant coefficient first.
pub fn lower_bound(coefficients: &[f64]) -> Outcome<f64> {
    let (mut model, order) = (Model::new(), coefficients.len() / 2 + 1);
    // p(t) − γ = mᵀQm for the monomials m = (1, t, t², …).
    let (gram, gamma) = (model.semidefinite(order)?, model.free(1)?);
    model.maximize(gamma)?;
    for (degree, &coefficient) in coefficients.iter().enumerate() {
        let terms: Affine = (0..order)
            .filter(|&i| i <= degree && degree - i < order)
            .map(|i| gram.entry(i, degree - i))
            .sum();
        model.equal(if degree == 0 { terms + gamma } else { terms }, coefficient)?;
    }
    Ok(optimum(&model)?.primal_objective.ok_or("no objective")?)
}

/// Prints the minimum of a quartic with two valleys.
pub fn main() -> Outcome<()> {
    println!("3t⁴ − 4t³ − 12t² + 5 ≥ {:.6}", lower_bound(&[5.0, 0.0, -12.0, -4.0, 3.0])?);
    Ok(())
}

#[test]
fn finds_the_deeper_valley() {
    // The derivative is 12t(t + 1)(t − 2), and the value at 2 is −27.
    assert!((lower_bound(&[5.0, 0.0, -12.0, -4.0, 3.0]).unwrap() + 27.0).abs() < 1e-6);
}
