//! Rows that depend on others: copies share their dual evenly, and no dual drifts.

use crate::assert_near;
use ipm::nalgebra::{self, dmatrix};
use ipm::{Affine, Error, MatrixAffine, Model, Status};
use symcone_tests::random::Random;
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

/// The linearization of Adams and Johnson, many of whose rows depend on the others.
fn quadratic_assignment(n: usize) -> Result<Model, Error> {
    let (mut model, mut random) = (Model::new(), Random::new(1));
    let cells = n * n;
    let pairs = (0..cells).flat_map(|a| (0..a).map(move |b| (a, b)));
    let pairs: Vec<_> = pairs.filter(|(a, b)| a / n != b / n && a % n != b % n).collect();
    let x = model.nonnegative(cells + pairs.len())?;
    let mut weights = || (0..cells).map(|_| random.between(0.0, 9.0).round()).collect::<Vec<_>>();
    let (flows, distances) = (weights(), weights());
    let costs = pairs.iter().map(|(a, b)| flows[a / n * n + b / n] * distances[a % n * n + b % n]);
    model.minimize(x.dot(std::iter::repeat_n(0.0, cells).chain(costs).collect::<Vec<_>>()))?;
    // A line is a row or a column of the assignment.
    let lines = |cell: usize| [cell / n, n + cell % n];
    let mut sums = vec![Vec::new(); (cells + 1) * 2 * n];
    for (k, &(a, b)) in pairs.iter().enumerate() {
        for (cell, other) in [(a, b), (b, a)] {
            lines(other).into_iter().for_each(|line| sums[(cell + 1) * 2 * n + line].push(cells + k));
        }
    }
    (0..cells).for_each(|cell| lines(cell).into_iter().for_each(|line| sums[line].push(cell)));
    for (number, members) in sums.iter().enumerate().filter(|sum| !sum.1.is_empty()) {
        let sum = members[1..].iter().fold(Affine::from(x.at(members[0])), |sum, &k| sum + x.at(k));
        match (number / (2 * n)).checked_sub(1) {
            Some(cell) => model.equal(sum, x.at(cell))?,
            None => model.equal(sum, 1.0)?,
        };
    }
    Ok(model)
}

#[test]
fn duals_do_not_drift_along_many_dependent_rows() -> Result<(), Error> {
    let model = quadratic_assignment(11)?;
    let solution = model.solve()?;
    assert_eq!(verify_status(&model, &solution, Status::Optimal), Ok(()));
    let largest = solution.point.y.iter().fold(0.0, |largest: f64, y| largest.max(y.abs()));
    assert!(largest < 1e4, "{largest}");
    Ok(())
}
