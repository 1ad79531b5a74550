//! The splitting method, and the default method's choice of it.

use crate::{assert_near, for_seeds, logged};
use ipm::{Affine, Error, Method, Model, Quadratic, Settings, Solver, Start, Status};
use jordan::barrier::Exponential;
use jordan::{Albert, Algebra, ComplexHermitian, Lorentz, Orthant, QuaternionHermitian, Symmetric};
use std::sync::Arc;
use symcone_tests::planted::{Family, Planted};
use symcone_tests::random::Random;
use symcone_tests::{solve_with, verify_optimum, verify_status};

fn split(settings: &mut Settings) {
    settings.method = "splitting".parse().unwrap();
}

#[test]
fn it_finds_planted_optima_in_every_algebra() {
    let algebras: [Arc<dyn Algebra>; 6] = [
        Arc::new(Orthant::new(20)),
        Arc::new(Lorentz::new(12)),
        Arc::new(Symmetric::new(7)),
        Arc::new(ComplexHermitian::new(5)),
        Arc::new(QuaternionHermitian::new(3)),
        Arc::new(Albert::new()),
    ];
    for algebra in algebras {
        for_seeds(3, |random| {
            let problem = Planted::standard(algebra.clone(), algebra.dim() / 2, random);
            let model = problem.model();
            problem.verify(&model, &solve_with(&model, split))
        });
    }
}

#[test]
fn it_gives_most_verdicts_and_no_wrong_one() {
    for status in [Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible] {
        let (mut random, mut firm) = (Random::new(1), 0);
        for _ in 0..30 {
            let problem = Planted::random(Family::Any, status, &mut random);
            let model = problem.model();
            let solution = solve_with(&model, split);
            if solution.status.is_conclusive() {
                assert_eq!(problem.verify(&model, &solution), Ok(()));
                firm += 1;
            }
        }
        assert!(firm >= 20, "{status}: {firm} of 30");
    }
}

#[test]
fn it_takes_a_quadratic_term_and_a_warm_start() -> Result<(), Error> {
    // The point of the simplex that is nearest to (1, 0.5, −1) is (0.75, 0.25, 0).
    let mut model = Model::new();
    let x = model.nonnegative(3)?;
    model.minimize_quadratic(
        Quadratic::from_triplets(x, (0..3).map(|j| (j, j, 1.0))),
        x.dot([-1.0, -0.5, 1.0]),
    )?;
    model.equal(x.sum(), 1.0)?;
    assert_eq!(verify_optimum(&model, &solve_with(&model, split), -0.5625, 1.0), Ok(()));

    let (model, mut solver) =
        (Planted::standard(Arc::new(Symmetric::new(12)), 40, &mut Random::new(1)).model(), Solver::default());
    solver.settings.method = Method::Splitting;
    let cold = solver.solve(&model)?;
    let warm = solver.solve_from(&model, Start::Warm(&cold.point))?;
    assert_eq!(verify_status(&model, &warm, Status::Optimal), Ok(()));
    assert!(2 * warm.iterations < cold.iterations, "{} after {}", warm.iterations, cold.iterations);
    Ok(())
}

#[test]
fn it_refuses_a_cone_that_is_not_symmetric() -> Result<(), Error> {
    let (mut model, mut solver) = (Model::<f64>::new(), Solver::default());
    model.barrier_variable(Exponential)?;
    split(&mut solver.settings);
    assert!(solver.solve(&model).unwrap_err().to_string().contains("Exponential"));
    Ok(())
}

/// Lovász's number of a random graph with about 1,700 edges.
fn theta() -> Result<Model, Error> {
    let (order, mut random, mut model) = (84, Random::new(1), Model::new());
    let x = model.semidefinite(order)?;
    model.maximize(x.inner(&ipm::nalgebra::DMatrix::from_element(order, order, 1.0)))?;
    model.equal(x.trace(), 1.0)?;
    let edges = (0..order).flat_map(|j| (0..j).map(move |i| (i, j))).filter(|_| random.chance(0.5));
    model.equal(Affine::stack(edges.map(|(i, j)| x.entry(i, j))), 0.0)?;
    Ok(model)
}

#[test]
fn the_default_method_chooses_it_for_a_dear_schur_complement_unless_that_is_turned_off() -> Result<(), Error>
{
    let model = theta()?;
    let (chosen, log) = logged(&model, |_| {});
    assert!(log.contains("splitting, as a Schur complement"), "{log}");
    let (interior, log) = logged(&model, |settings| settings.choose_method = false);
    assert!(!log.contains("splitting") && interior.iterations < 30, "{log}");
    assert_eq!(verify_status(&model, &chosen, Status::Optimal), Ok(()));
    assert_near(chosen.primal_objective.unwrap(), interior.primal_objective.unwrap(), 1e-7);
    Ok(())
}

#[test]
fn a_run_that_crawls_is_handed_over() -> Result<(), Error> {
    // The differences of a long chain are ill conditioned in a way that no scaling mends.
    let (mut model, length) = (theta()?, 3000);
    let steps = model.nonnegative(length)?;
    model.at_least(steps.slice(1..length), steps.slice(0..length - 1) + 1.0)?;
    model.at_most(steps.at(length - 1), length as f64)?;
    let (solution, log) = logged(&model, |_| {});
    assert!(log.contains("as splitting crawls"), "{log}");
    assert_eq!(verify_status(&model, &solution, Status::Optimal), Ok(()));
    Ok(())
}
