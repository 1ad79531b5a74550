//! Reductions that set in only on many columns at once.

use crate::{assert_near, for_seeds};
use ipm::nalgebra::DVector;
use ipm::{Affine, Error, Model, Solver, Start, Status};
use jordan::Lorentz;
use jordan::barrier::Exponential;
use symcone_tests::random::Random;
use symcone_tests::{verify_optimum, verify_status};

fn rows_of_form(model: &Model) -> usize {
    Solver::default().analyze(model).unwrap().unwrap().rows
}

/// Each group shares out an amount, at most one to each member. Costs rise along a group, so it fills up from its start.
fn shares(amount: f64, sign: f64, random: &mut Random) -> Result<(Model, f64), Error> {
    let (groups, members, mut model) = (12, 9, Model::new());
    let (mut objective, mut optimum) = (Vec::new(), 0.0);
    let x = model.bounded(&vec![sign.min(0.0); groups * members], &vec![sign.max(0.0); groups * members])?;
    for group in 0..groups {
        let mut cost = 0.0;
        for member in 0..members {
            cost += random.between(0.1, 1.0);
            optimum += cost * (amount - member as f64).clamp(0.0, 1.0);
            objective.push(sign * cost);
        }
        model.equal(x.slice(group * members..(group + 1) * members).sum(), sign * amount)?;
    }
    model.minimize(x.dot(DVector::from_vec(objective)))?;
    Ok((model, optimum))
}

#[test]
fn bounds_go_if_a_row_implies_them_and_stay_if_it_nearly_does() {
    for_seeds(5, |random| {
        for (amount, sign) in
            [0.5, 1.0, 1.001, 2.5].into_iter().flat_map(|amount| [(amount, 1.0), (amount, -1.0)])
        {
            let (model, optimum) = shares(amount, sign, random).unwrap();
            let form = Solver::default().analyze(&model).unwrap().unwrap();
            assert_eq!(form.columns, if amount <= 1.0 { 108 } else { 216 });
            verify_optimum(&model, &model.solve().unwrap(), optimum, 1.0)?;
        }
        Ok(())
    });
}

/// In `x + y = z` with all three in `[0, 1]`, the bound of `z` implies those of `x` and `y`, and must then stay.
#[test]
fn bounds_that_imply_each_other_do_not_all_go() -> Result<(), Error> {
    let (count, mut model) = (40, Model::new());
    let [x, y, z] = [0; 3].map(|_| model.bounded(&vec![0.0; count], &vec![1.0; count]).unwrap());
    for k in 0..count {
        model.equal(x.at(k) + y.at(k), z.at(k))?;
        model.at_most(z.at(k), x.at((k + 1) % count) + y.at((k + 1) % count))?;
    }
    model.maximize(x.sum() + y.sum() * 2.0 + z.sum())?;
    assert_eq!(verify_optimum(&model, &model.solve()?, 3.0 * count as f64, 1.0), Ok(()));
    Ok(())
}

/// The sum of the distances to some points and their mirror images, with a free variable for each coordinate of a
/// cone, as files and CVXPY have them. It is least at the origin. Each distance is at most `reach`.
fn distances(reach: f64) -> Result<(Model, f64), Error> {
    let (mut random, mut model, mut optimum) = (Random::new(1), Model::new(), 0.0);
    let (x, distances) = (model.free(3)?, model.free(600)?);
    model.minimize(distances.sum())?;
    model.at_most(distances, reach)?;
    for pair in 0..300 {
        let point = random.vector(3);
        optimum += 2.0 * point.norm();
        for (k, sign) in [(2 * pair, 1.0), (2 * pair + 1, -1.0)] {
            let difference = model.free(3)?;
            model.equal(Affine::from(x) - &(&point * sign), difference * 3.0 + 1.0)?;
            model.constrain(Affine::from(distances.at(k)).above(difference * 3.0 + 1.0), Lorentz::new(4))?;
        }
    }
    Ok((model, optimum))
}

#[test]
fn thousands_of_aliases_keep_the_optimum_the_certificate_and_a_warm_start() -> Result<(), Error> {
    let ((model, optimum), mut solver) = (distances(10.0)?, Solver::default());
    assert!(rows_of_form(&model) < 700);
    let cold = solver.solve(&model)?;
    assert_eq!(verify_optimum(&model, &cold, optimum, 1.0), Ok(()));
    let warm = solver.solve_from(&model, Start::Warm(&cold.point))?;
    assert_eq!(verify_optimum(&model, &warm, optimum, 1.0), Ok(()));
    assert!(warm.iterations < cold.iterations);
    let (model, _) = distances(0.5)?;
    assert_eq!(verify_status(&model, &model.solve()?, Status::PrimalInfeasible), Ok(()));
    Ok(())
}

/// `Σ exp(xₖ)` with a fixed sum is least where all terms are equal.
#[test]
fn aliases_of_exponential_cones() -> Result<(), Error> {
    let (count, mut model) = (1500, Model::new());
    let (x, terms) = (model.free(count)?, model.free(count)?);
    for k in 0..count {
        model.constrain_barrier(Affine::from(terms.at(k)).above(1.0).above(x.at(k)), Exponential)?;
    }
    model.equal(x.sum(), 0.3 * count as f64)?;
    model.minimize(terms.sum())?;
    let solution = model.solve()?;
    assert_eq!(verify_optimum(&model, &solution, count as f64 * 0.3f64.exp(), 1.0), Ok(()));
    solution.point.x[..count].iter().for_each(|&x| assert_near(x, 0.3, 1e-4));
    Ok(())
}
