//! Complex SDO: the measurement that best tells quantum states apart.

use crate::{Outcome, optimum};
use ipm::nalgebra::{self, DMatrix, DVector, dvector};
use ipm::{Affine, Complex, MatrixAffine, Model};

/// A pure state.
pub type Ket = DVector<Complex<f64>>;

/// The greatest probability of naming the right one of these states, each given with its prior.
pub fn success_probability(states: &[(f64, Ket)]) -> Outcome<f64> {
    let (mut model, order) = (Model::new(), states.first().ok_or("no states")?.1.len());
    let (mut success, mut excess) =
        (Affine::from(0.0), -MatrixAffine::from(&DMatrix::<Complex<f64>>::identity(order, order)));
    for (prior, ket) in states {
        let effect = model.hermitian_semidefinite(order)?;
        success = success + effect.inner(&(ket * ket.adjoint())) * *prior;
        excess = excess + effect;
    }
    model.maximize(success)?;
    model.equal(excess.coordinates(), 0.0)?;
    Ok(optimum(&model)?.primal_objective.ok_or("no objective")?)
}

fn two_qutrits() -> [(f64, Ket); 2] {
    let (one, i) = (Complex::new(1.0, 0.0), Complex::new(0.0, 1.0));
    [(0.3, dvector![one, i, one].normalize()), (0.7, dvector![one + i, one, -i * 2.0].normalize())]
}

/// Prints the probability for two states.
pub fn main() -> Outcome<()> {
    println!("the best measurement is right with probability {:.7}", success_probability(&two_qutrits())?);
    Ok(())
}

#[test]
fn reaches_helstroms_bound() {
    let states = two_qutrits();
    let overlap = states[0].1.dotc(&states[1].1).norm_sqr();
    let helstrom = (1.0 + (1.0 - 4.0 * states[0].0 * states[1].0 * overlap).sqrt()) / 2.0;
    assert!((success_probability(&states).unwrap() - helstrom).abs() < 1e-7);
}
