//! The copies of a constraint share its dual evenly.

use crate::assert_near;
use ipm::nalgebra::{self, dmatrix};
use ipm::{Error, MatrixAffine, Model, Status};
use symcone_tests::{verify_optimum, verify_status};

#[test]
fn multiples_of_an_equation_carry_equal_parts() -> Result<(), Error> {
    let mut model = Model::new();
    let x = model.nonnegative(3)?;
    model.minimize(x.dot([6.0, 7.0, 8.0]))?;
    let factors = [1.0, -1.0, 0.1];
    let copies = factors.map(|factor| model.equal(x.sum() * factor, 3.0 * factor).unwrap());
    let solution = model.solve()?;
    verify_optimum(&model, &solution, 18.0, 1.0).unwrap();
    for (copy, factor) in copies.into_iter().zip(factors) {
        assert_near(factor * solution.dual(copy).unwrap()[0], 2.0, 1e-7);
    }
    Ok(())
}

#[test]
fn a_parallel_row_with_other_bounds_is_no_copy() -> Result<(), Error> {
    let mut model = Model::new();
    let x = model.free(1)?;
    model.minimize(x)?;
    let rows = [
        (model.at_least(x, 1.0)?, 0.5),
        (model.at_least(x, 0.0)?, 0.0),
        (model.at_most(x, 2.0)?, 0.0),
        (model.at_most(x * -2.0, -2.0)?, 0.25),
    ];
    let solution = model.solve()?;
    verify_optimum(&model, &solution, 1.0, 1.0).unwrap();
    rows.into_iter().for_each(|(row, dual)| assert_near(solution.dual(row).unwrap()[0], dual, 1e-7));
    Ok(())
}

#[test]
fn both_halves_of_a_symmetric_equation_get_the_same() -> Result<(), Error> {
    // The least trace of a semidefinite matrix is twice its entry off the diagonal.
    let mut model = Model::new();
    let x = model.semidefinite(3)?;
    model.minimize(x.trace())?;
    let halves = [model.equal(x.entry(1, 0), 1.0)?, model.equal(x.entry(0, 1), 1.0)?];
    let solution = model.solve()?;
    verify_optimum(&model, &solution, 2.0, 1.0).unwrap();
    halves.into_iter().for_each(|half| assert_near(solution.dual(half).unwrap()[0], 1.0, 1e-6));
    Ok(())
}

#[test]
fn a_model_that_is_solved_as_its_dual_shares_too() -> Result<(), Error> {
    // tI ⪰ u(J − I) means t ≥ 3u.
    let mut model = Model::new();
    let (t, u) = (model.free(1)?, model.free(1)?);
    model.minimize(t)?;
    model.lmi(MatrixAffine::from_fn(4, |i, j| if i == j { t * 1.0 } else { u * -1.0 }))?;
    model.lmi(MatrixAffine::term(t, &dmatrix![1.0, 0.0; 0.0, 2.0]))?;
    let copies = [model.equal(u, 1.0)?, model.equal(u, 1.0)?];
    let solution = model.solve()?;
    verify_optimum(&model, &solution, 3.0, 1.0).unwrap();
    copies.into_iter().for_each(|copy| assert_near(solution.dual(copy).unwrap()[0], 1.5, 1e-6));
    Ok(())
}

#[test]
fn a_certificate_is_shared_too() -> Result<(), Error> {
    let mut model = Model::<f64>::new();
    let x = model.nonnegative(2)?;
    let copies = [model.equal(x.sum(), -1.0)?, model.equal(x.sum(), -1.0)?];
    let solution = model.solve()?;
    verify_status(&model, &solution, Status::PrimalInfeasible).unwrap();
    copies.into_iter().for_each(|copy| assert_near(solution.dual(copy).unwrap()[0], -0.5, 1e-9));
    Ok(())
}
