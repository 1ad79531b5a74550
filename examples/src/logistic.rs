//! Exponential cones: logistic regression.

use crate::{Outcome, optimum};
use ipm::nalgebra::{self, DMatrix, DVector, dmatrix};
use ipm::{Affine, Model};
use jordan::barrier::Exponential;

/// The most likely weights, for samples in the rows of `features` and their labels.
pub fn fit(features: &DMatrix<f64>, labels: &[bool]) -> Outcome<DVector<f64>> {
    let mut model = Model::new();
    let (weights, losses) = (model.free(features.ncols())?, model.free(labels.len())?);
    model.minimize(losses.sum())?;
    for (i, (sample, &label)) in features.row_iter().zip(labels).enumerate() {
        let signed: Vec<f64> = sample.iter().map(|&value| if label { value } else { -value }).collect();
        // loss ≥ log(1 + exp(−margin)) just when exp(−loss) + exp(−loss − margin) ≤ 1.
        let (terms, loss) = (model.free(2)?, Affine::from(losses.at(i)));
        for (k, exponent) in [-loss.clone(), -loss - weights.dot(signed)].into_iter().enumerate() {
            model.constrain_barrier(Affine::from(terms.at(k)).above(1.0).above(exponent), Exponential)?;
        }
        model.at_most(terms.sum(), 1.0)?;
    }
    Ok(optimum(&model)?.value(weights).ok_or("no values")?)
}

/// An intercept and a treatment. One of three untreated recovers, and three of four treated.
fn trial() -> (DMatrix<f64>, [bool; 7]) {
    let features = dmatrix![1.0, 0.0; 1.0, 0.0; 1.0, 0.0; 1.0, 1.0; 1.0, 1.0; 1.0, 1.0; 1.0, 1.0];
    (features, [true, false, false, true, true, true, false])
}

/// Prints the odds that the model finds.
pub fn main() -> Outcome<()> {
    let (features, labels) = trial();
    let weights = fit(&features, &labels)?;
    println!("odds untreated {:.3}, odds ratio {:.3}", weights[0].exp(), weights[1].exp());
    Ok(())
}

#[test]
fn the_weights_are_the_log_odds_of_the_table() {
    let (features, labels) = trial();
    let weights = fit(&features, &labels).unwrap();
    assert!((weights[0] - 0.5f64.ln()).abs() < 1e-4 && (weights[1] - 6f64.ln()).abs() < 1e-4, "{weights}");
}
