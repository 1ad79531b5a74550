//! The handle that C holds.

use crate::callback::Listener;
use crate::failure::{Failure, SYMCONE_ERROR_BUSY, SYMCONE_ERROR_INTERNAL};
use crate::problem::Data;
use crate::settings::Choices;
use crate::solution::{Kept, Solution};
use ipm::{DoubleDouble, Model, Point, Real, Start};
use std::sync::{Mutex, MutexGuard, TryLockError};

/// A problem with its settings, its analysis and its last solution. One thread may use it at a time; different
/// solvers are independent.
pub struct Solver(Mutex<State>);

pub struct State {
    data: Data,
    /// That of `data`. Making it is what checks the data.
    model: Model,
    pub choices: Choices,
    pub listener: Option<Listener>,
    /// `x` and `y` for the next solve.
    pub start: Option<(Vec<f64>, Vec<f64>)>,
    narrow: ipm::Solver,
    wide: ipm::Solver<DoubleDouble>,
    last: Option<Box<Kept>>,
}

fn busy() -> Failure {
    Failure::new(SYMCONE_ERROR_BUSY, "the solver is in use")
}

impl Solver {
    pub fn new(data: Data) -> Result<Self, Failure> {
        let (model, (choices, narrow, wide)) = (data.model()?, Default::default());
        Ok(Self(Mutex::new(State {
            data,
            model,
            choices,
            listener: None,
            start: None,
            narrow,
            wide,
            last: None,
        })))
    }

    pub fn lock(&self) -> Result<MutexGuard<'_, State>, Failure> {
        self.0.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => busy(),
            TryLockError::Poisoned(_) => {
                Failure::new(SYMCONE_ERROR_INTERNAL, "the solver met a bug, and can only be freed")
            }
        })
    }

    pub fn require_idle(&self) -> Result<(), Failure> {
        if matches!(self.0.try_lock(), Err(TryLockError::WouldBlock)) { Err(busy()) } else { Ok(()) }
    }
}

fn run<T: Real>(
    solver: &mut ipm::Solver<T>,
    model: &Model<T>,
    start: Option<(Vec<f64>, Vec<f64>)>,
    listener: Option<Listener>,
) -> Result<Kept, Failure> {
    let numbers = |values: Vec<f64>| values.into_iter().map(T::of).collect();
    let point = start.map(|(x, y)| Point::new(numbers(x), Vec::new(), numbers(y), Vec::new()));
    let start = point.as_ref().map_or(Start::Cold, Start::Warm);
    let found = match listener {
        Some(listener) => listener.watch(|observer| solver.solve_with(model, start, observer))?,
        None => solver.solve_from(model, start),
    };
    Ok(Kept::new(found?))
}

impl State {
    /// The numbers of rows and variables.
    pub fn shape(&self) -> (usize, usize) {
        self.data.arrays.a.shape()
    }

    /// Changes the data, unless the result is no problem.
    pub fn update(&mut self, change: impl FnOnce(&mut Data) -> Result<(), Failure>) -> Result<(), Failure> {
        let mut data = self.data.clone();
        change(&mut data)?;
        (self.model, self.data) = (data.model()?, data);
        Ok(())
    }

    /// It uses up the warm start even if it fails, as that may be the cause.
    pub fn solve(&mut self) -> Result<*const Solution, Failure> {
        let (settings, start) = (self.choices.settings.clone(), self.start.take());
        let kept = if self.choices.is_double_double {
            self.wide.settings = settings;
            run(&mut self.wide, &self.data.model()?, start, self.listener)
        } else {
            self.narrow.settings = settings;
            run(&mut self.narrow, &self.model, start, self.listener)
        };
        Ok(&self.last.insert(Box::new(kept?)).solution)
    }
}
