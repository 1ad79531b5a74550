//! A kept solver, updates and warm starts.

use crate::for_seeds;
use ipm::{Model, Solver, Start, Status};
use symcone_tests::planted::{Family, Planted};
use symcone_tests::random::Random;
use symcone_tests::sequences;

#[test]
fn a_kept_solver_gives_exactly_what_a_new_one_does() {
    for_seeds(40, |random| {
        let (mut solver, mut problem) =
            (Solver::default(), Planted::random(Family::Any, Status::Optimal, random));
        for _ in 0..3 {
            let model = problem.model();
            assert_eq!(solver.solve(&model).unwrap().point, model.solve().unwrap().point);
            let g = if random.chance(0.5) {
                problem.g.map(|entry| entry * random.between(0.9, 1.1))
            } else {
                problem.g.clone()
            };
            problem = Planted::with_matrix(problem.variables, problem.rows, g, random);
        }
        Ok(())
    });
}

#[test]
fn constraints_can_be_updated_in_place() -> Result<(), ipm::Error> {
    let mut model = Model::new();
    let x = model.nonnegative(2)?;
    model.minimize(x.sum())?;
    let (first, _) = (model.at_least(x.at(0), 1.0)?, model.at_least(x.at(1), 2.0)?);
    model.set_constant(first, -3.0)?;
    symcone_tests::verify_optimum(&model, &model.solve()?, 5.0, 1.0).unwrap();
    model.replace(first, x.dot([4.0, 1.0]) - 4.0)?;
    symcone_tests::verify_optimum(&model, &model.solve()?, 2.5, 1.0).unwrap();
    Ok(())
}

#[test]
fn a_warm_start_from_anywhere_reaches_the_right_verdict() {
    for_seeds(150, |random| {
        let status = [Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible][random.below(3)];
        let problem = Planted::random(Family::Any, status, random);
        let (model, earlier) = (
            problem.model(),
            Planted::with_matrix(problem.variables.clone(), problem.rows.clone(), problem.g.clone(), random),
        );
        let start = earlier.model().solve().unwrap().point;
        problem.verify(&model, &Solver::default().solve_from(&model, Start::Warm(&start)).unwrap())
    });
}

#[test]
fn warm_starts_save_three_tenths_of_the_iterations() {
    for (name, first) in sequences::families(&mut Random::new(1)) {
        let [cold, warm] = sequences::iterations(first, &mut Random::new(2));
        println!("{name}: {warm} warm, {cold} cold");
        assert!(10 * warm <= 7 * cold, "{name}: {warm} iterations against {cold}");
    }
}
