//! Dense blocks in sparse problems, as regression and control have them.

use crate::for_seeds;
use ipm::nalgebra::DMatrix;
use ipm::{Affine, Error, Model};
use jordan::Lorentz;
use std::sync::Arc;
use symcone_tests::planted::{Planted, Set};
use symcone_tests::random::Random;
use symcone_tests::{solve_with, verify_optimum};

/// Each stage has 32 rows that all its columns share, and a row for each cone or column of its own.
#[test]
fn a_staircase_of_dense_stages_has_its_planted_optimum() {
    for_seeds(4, |random| {
        let (stages, shared, members) = (6, 32, 40);
        let member = |k: usize| {
            if k.is_multiple_of(3) {
                Set::Cone(Arc::new(Lorentz::new(3)))
            } else {
                Set::Interval(0.0, f64::INFINITY)
            }
        };
        let variables: Vec<Set> = (0..stages * members).map(member).collect();
        let owners: Vec<usize> = (0..variables.len())
            .flat_map(|k| std::iter::repeat_n(k, if k.is_multiple_of(3) { 3 } else { 1 }))
            .collect();
        let has_entry = |i: usize, k: usize| match i.checked_sub(stages * shared) {
            None => i / shared == k / members && !(i + k).is_multiple_of(11),
            Some(own) => own == k / 4 && k % 4 < 2,
        };
        let rows = stages * shared + variables.len() / 4;
        let g = DMatrix::from_fn(rows, owners.len(), |i, j| {
            if has_entry(i, owners[j]) { random.between(-1.0, 1.0) } else { 0.0 }
        });
        let problem = Planted::with_matrix(variables, vec![Set::Interval(0.0, 0.0); rows], g, random);
        let model = problem.model();
        problem.verify(&model, &model.solve().unwrap())?;
        problem.verify(&model, &solve_with(&model, |settings| settings.presolve = false))
    });
}

/// With few outliers, the least absolute deviations recover the coefficients, and sum the outliers.
#[test]
fn a_tall_fit_with_two_rows_for_each_sample_is_exact() -> Result<(), Error> {
    let (samples, mut random, mut model) = (600, Random::new(1), Model::new());
    let (design, truth) = (random.matrix(samples, 20, 1.0), random.vector(20));
    let mut response = &design * truth;
    (0..samples).step_by(30).for_each(|i| response[i] += 5.0);
    let (x, above, below) = (model.free(20)?, model.nonnegative(samples)?, model.nonnegative(samples)?);
    let error: Affine = &design * x - &response;
    model.minimize(above.sum() + below.sum())?;
    model.at_least(above, error.clone())?;
    model.at_least(below, -error)?;
    assert_eq!(verify_optimum(&model, &model.solve()?, 100.0, 1.0), Ok(()));
    Ok(())
}

/// The sum of the distances to some points and their mirror images is least at the origin.
#[test]
fn differences_that_equations_tie_to_their_cones_leave_the_dual_with_few_rows() -> Result<(), Error> {
    let (mut random, mut model, mut optimum) = (Random::new(1), Model::new(), 0.0);
    let (x, distances) = (model.free(4)?, model.free(100)?);
    model.minimize(distances.sum())?;
    for pair in 0..50 {
        let point = random.vector(4);
        optimum += 2.0 * point.norm();
        for (k, sign) in [(2 * pair, 1.0), (2 * pair + 1, -1.0)] {
            let difference = model.free(4)?;
            model.equal(Affine::from(x) - &(&point * sign), difference)?;
            model.constrain(Affine::from(distances.at(k)).above(difference), Lorentz::new(5))?;
        }
    }
    let form = ipm::Solver::default().analyze(&model)?.unwrap();
    assert!(form.is_dualized && form.rows <= 104, "{form:?}");
    assert_eq!(verify_optimum(&model, &model.solve()?, optimum, 1.0), Ok(()));
    Ok(())
}
