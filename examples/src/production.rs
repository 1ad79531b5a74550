//! LO: Hillier and Lieberman's glass works, with the value of an extra hour in each plant.

use crate::{Outcome, optimum};
use ipm::Model;
use ipm::nalgebra::{self, DVector, dmatrix, dvector};

/// The batches of doors and windows to make, and the shadow price of each plant.
pub fn plan() -> Outcome<(DVector<f64>, DVector<f64>)> {
    let mut model = Model::new();
    let batches = model.nonnegative(2)?;
    model.maximize(batches.dot([3.0, 5.0]))?;
    let hours =
        model.at_most(&dmatrix![1.0, 0.0; 0.0, 2.0; 3.0, 2.0] * batches, dvector![4.0, 12.0, 18.0])?;

    let solution = optimum(&model)?;
    Ok(solution.value(batches).zip(solution.dual(hours)).ok_or("no values")?)
}

/// Prints the plan.
pub fn main() -> Outcome<()> {
    let (batches, prices) = plan()?;
    println!("batches {:.3?}, shadow prices {:.3?}", batches.as_slice(), prices.as_slice());
    Ok(())
}

#[test]
fn matches_the_textbook() {
    let (batches, prices) = plan().unwrap();
    assert!((batches - dvector![2.0, 6.0]).norm() < 1e-7 && (prices - dvector![0.0, 1.5, 1.0]).norm() < 1e-7);
}
