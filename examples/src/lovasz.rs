//! SDO: the Lovász number of a graph, which bounds its Shannon capacity.

use crate::{Outcome, optimum};
use ipm::nalgebra::DMatrix;
use ipm::{Affine, Model};

/// The Lovász number of a cycle.
pub fn theta_of_cycle(length: usize) -> Outcome<f64> {
    let mut model = Model::new();
    let x = model.semidefinite(length)?;
    model.maximize(x.inner(&DMatrix::repeat(length, length, 1.0)))?;
    model.equal(x.trace(), 1.0)?;
    model.equal(Affine::stack((0..length).map(|i| x.entry(i, (i + 1) % length))), 0.0)?;
    Ok(optimum(&model)?.primal_objective.ok_or("no objective")?)
}

/// Prints the number of the pentagon.
pub fn main() -> Outcome<()> {
    println!("ϑ(C₅) = {:.7}", theta_of_cycle(5)?);
    Ok(())
}

#[test]
fn the_pentagon_has_the_root_of_five() {
    assert!((theta_of_cycle(5).unwrap() - 5f64.sqrt()).abs() < 1e-7);
}
