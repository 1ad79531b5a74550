//! The files in `cases/`, and the ways in which a solve can end.

use crate::assert_near;
use ipm::{Direction, Method, Model, Solver, Start, Status, Step};
use std::ops::ControlFlow;
use std::time::Duration;
use symcone_tests::{cases, solve_with};

#[test]
fn every_case_is_right_with_and_without_presolve() {
    for (case, presolve) in
        cases::all().flat_map(|case| [true, false].map(|presolve| (case.clone(), presolve)))
    {
        let model = cases::model(case.name);
        case.verify(&model, &solve_with(&model, |settings| settings.presolve = presolve)).unwrap();
    }
}

#[test]
fn every_method_is_right_or_claims_nothing() {
    for method in Method::all() {
        for case in cases::all() {
            let model = cases::model(case.name);
            let solution = solve_with(&model, |settings| settings.method = method.clone());
            let may_give_up = matches!(method, Method::FullStep(_)) && !case.is_solvable();
            if may_give_up && solution.status == Status::Stalled {
                assert!(solution.remark.unwrap().contains("no solution"), "{method:?} on {}", case.name);
            } else {
                case.verify(&model, &solution).unwrap_or_else(|cause| panic!("{method:?}: {cause}"));
            }
        }
    }
}

#[test]
fn every_direction_solves_mixed_cones() {
    let model = cases::model::<f64>("mixed-cones.cbf");
    for method in Method::all().into_iter().filter(|method| !matches!(method, Method::FullStep(_))) {
        for direction in [Direction::Nt, Direction::Hkm, Direction::DualHkm] {
            let solution = solve_with(&model, |settings| {
                (settings.method, settings.direction) = (method.clone(), Some(direction))
            });
            assert_eq!(solution.status, Status::Optimal, "{method:?} {direction}");
            assert_near(solution.primal_objective.unwrap(), -137.0, 1e-7);
        }
    }
}

#[test]
fn limits_and_interruptions_return_the_best_iterate() {
    let model = cases::model::<f64>("mixed-cones.cbf");
    let limited = solve_with(&model, |settings| settings.max_iterations = Some(6));
    assert_eq!((limited.status, limited.iterations), (Status::IterationLimit, 6));
    assert_near(limited.primal_objective.unwrap(), -137.0, 0.05);
    assert_eq!(
        solve_with(&model, |settings| settings.time_limit = Some(Duration::ZERO)).status,
        Status::TimeLimit
    );

    let mut stop =
        |step: &Step| if step.number == 6 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let interrupted = Solver::default().solve_with(&model, Start::Cold, &mut stop).unwrap();
    assert_eq!((interrupted.status, interrupted.point), (Status::Interrupted, limited.point));
}

#[test]
fn an_unreachable_tolerance_is_not_claimed() {
    let solution =
        solve_with(&cases::model::<f64>("standard-form.cbf"), |settings| settings.tolerance = Some(1e-22));
    assert_eq!(solution.status, Status::AlmostOptimal);
    assert!(solution.errors.iter().all(|error| error.abs() < 1e-12));
}

#[test]
fn a_far_bound_that_is_active_is_respected() {
    let mut model = Model::new();
    let x = model.bounded(&[0.0, 0.0, 0.0], &[1e13, f64::INFINITY, f64::INFINITY]).unwrap();
    model.maximize(x.dot([1.0, 0.0, -1.0])).unwrap();
    model.at_most(x.dot([1.0, -1.0, 1.0]), 1.0).unwrap();
    model.at_least(x.dot([1.0, 1.0, 2.0]), 1.0).unwrap();
    symcone_tests::verify_optimum(&model, &model.solve().unwrap(), 1e13, 1.0).unwrap();
}

#[test]
fn the_check_rejects_what_is_not_a_solution() {
    let model = cases::model::<f64>("standard-form.cbf");
    let point = model.solve().unwrap().point;
    for part in 0..3 {
        let mut spoiled = point.clone();
        [&mut spoiled.x, &mut spoiled.y, &mut spoiled.z][part][1] += 1e-5;
        assert!(ipm::check(&model, &spoiled, Status::Optimal).unwrap().error > 1e-7);
    }
    for claim in [Status::PrimalInfeasible, Status::DualInfeasible] {
        assert!(ipm::check(&model, &point, claim).unwrap().error > 0.1);
    }
}
