//! Rounding noise is no constraint, and honest small units are.

use crate::assert_near;
use ipm::nalgebra::{self, dmatrix};
use ipm::{Attempt, Complex, Error, Log, Model, Observer, Solver, Start, Status, Step};
use std::ops::ControlFlow;
use symcone_tests::{verify_optimum, verify_status};

#[derive(Default)]
struct FirstAttempt(Option<Attempt>);

impl Observer for FirstAttempt {
    fn attempt(&mut self, attempt: &Attempt) {
        self.0.get_or_insert_with(|| attempt.clone());
    }
    fn step(&mut self, _: &Step) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// The optimum is checked relative to its own size.
#[track_caller]
fn assert_solved(model: &Model, optimum: f64, dropped: usize) {
    let mut first = FirstAttempt::default();
    let solution = Solver::default().solve_with(model, Start::Cold, &mut first).unwrap();
    verify_optimum(model, &solution, optimum, 0.0).unwrap();
    let attempt = first.0.unwrap();
    assert_eq!(attempt.dropped_noise, dropped);
    assert_eq!(Log::default().heading(&attempt).contains("rounding noise"), dropped > 0);
}

#[test]
fn the_imaginary_part_of_a_real_equation_is_dropped() -> Result<(), Error> {
    for (coefficient, side) in [(1e-17, 0.0), (-3e-17, 2e-17), (0.0, 2e-17), (0.0, -3e-15), (4e-33, 0.0)] {
        let mut model = Model::new();
        let x = model.hermitian_semidefinite(2)?;
        model.maximize(x.entry(0, 0))?;
        model.equal(x.trace(), 1.0)?;
        let noise = model.equal(x.entry(0, 0) * coefficient, side)?;
        assert_solved(&model, 1.0, 1);
        assert_eq!(model.solve()?.dual(noise).unwrap()[0], 0.0);
    }
    Ok(())
}

#[test]
fn an_inequality_of_noise_is_dropped() -> Result<(), Error> {
    let mut model = Model::new();
    let x = model.free(1)?;
    model.maximize(x)?;
    model.at_most(x, 2.0)?;
    model.at_most(x * std::f64::consts::FRAC_PI_2.cos(), 0.0)?;
    assert_solved(&model, 2.0, 1);
    Ok(())
}

#[test]
fn a_constant_of_noise_off_the_diagonal_is_dropped() -> Result<(), Error> {
    for in_lmi in [false, true] {
        let mut model = Model::new();
        let x = if in_lmi { model.hermitian(2) } else { model.hermitian_semidefinite(2) }?;
        if in_lmi {
            model.lmi(x)?;
        }
        let [zero, one, i] = [Complex::new(0.0, 0.0), Complex::new(1.0, 0.0), Complex::new(0.0, 1.0)];
        model.maximize(x.inner(&dmatrix![zero, one + i; one - i, zero]))?;
        model.equal(x.trace(), 1.0)?;
        model.equal(x.imaginary(1, 0), 3e-17)?;
        assert_solved(&model, 1.0, 1);
    }
    Ok(())
}

#[test]
fn a_row_in_small_units_stays() -> Result<(), Error> {
    // Picofarads, femtofarads, and Boltzmann's constant.
    for unit in [1e-12, 1e-15, 1.38e-23] {
        let mut model = Model::new();
        let x = model.free(1)?;
        model.maximize(x)?;
        model.at_most(x, 1.0)?;
        model.equal(x * unit, 0.5 * unit)?;
        assert_solved(&model, 0.5, 0);
    }
    Ok(())
}

#[test]
fn a_row_as_small_as_its_neighbours_stays() -> Result<(), Error> {
    let mut model = Model::new();
    let volts = model.bounded(&[0.0; 2], &[5.0; 2])?;
    model.maximize(volts.at(0))?;
    model.equal(volts.dot([1e-17, 2e-17]), 5e-17)?;
    model.equal(volts.dot([1e-17, -3e-17]), 0.0)?;
    assert_solved(&model, 3.0, 0);
    Ok(())
}

#[test]
fn a_small_limit_stays() -> Result<(), Error> {
    let mut model = Model::new();
    let count = model.free(1)?;
    model.maximize(count)?;
    model.at_most(count, 10.0)?;
    model.at_most(count * 1e-17, 3e-17)?;
    assert_solved(&model, 3.0, 0);
    Ok(())
}

#[test]
fn a_small_variance_stays() -> Result<(), Error> {
    let mut model = Model::new();
    let x = model.semidefinite(2)?;
    model.maximize(x.entry(1, 0))?;
    model.equal(x.diagonal(), [1.0, 1e-18])?;
    let mut first = FirstAttempt::default();
    Solver::default().solve_with(&model, Start::Cold, &mut first)?;
    assert_eq!(first.0.unwrap().dropped_noise, 0);
    Ok(())
}

#[test]
fn an_empty_row_with_a_true_side_is_infeasible() -> Result<(), Error> {
    let mut model = Model::new();
    let x = model.bounded(&[1.0], &[2.0])?;
    model.minimize(x)?;
    assert_near(model.solve()?.primal_objective.unwrap(), 1.0, 1e-8);
    model.equal(x * 0.0, 1e-9)?;
    verify_status(&model, &model.solve()?, Status::PrimalInfeasible).unwrap();
    Ok(())
}
