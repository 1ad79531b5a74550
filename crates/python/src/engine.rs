//! A kept solver, in either precision.

use crate::bad_input;
use crate::data::{Source, numbers};
use crate::own::{Definition, Failure, OwnRule};
use crate::watch::Listeners;
use ipm::arrays::Patterns;
use ipm::{DoubleDouble, Method, Point, Real, Settings, Solver, Start};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::Mutex;
use std::time::Duration;

#[derive(FromPyObject)]
enum Choice {
    Name(String),
    Rule(Definition),
}

pub fn time_limit(seconds: f64) -> PyResult<Duration> {
    match seconds >= 0.0 {
        true => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        false => Err(bad_input(format!("time_limit must be at least 0, not {seconds}"))),
    }
}

/// The fields of Python's `Settings`.
#[derive(FromPyObject)]
struct Options {
    method: Choice,
    parameters: std::collections::BTreeMap<String, f64>,
    direction: Option<String>,
    tol: Option<f64>,
    max_iterations: Option<i64>,
    time_limit: Option<f64>,
    threads: Option<i64>,
    presolve: bool,
    symmetry: bool,
    xi: Option<f64>,
    theta: Py<PyAny>,
    precision: String,
}

impl Options {
    fn settings(&self, failure: &Failure) -> PyResult<Settings> {
        let count = |name: &str, value: Option<i64>| {
            value
                .map(|value| {
                    usize::try_from(value)
                        .map_err(|_| bad_input(format!("{name} must not be negative, as {value} is")))
                })
                .transpose()
        };
        let mut settings = Settings::default();
        settings.method = match &self.method {
            Choice::Name(name) => name.parse().map_err(bad_input)?,
            Choice::Rule(definition) => Method::full_step(OwnRule::new(definition, failure)?),
        };
        settings.choose_method = matches!(&self.method, Choice::Name(name) if name == "default");
        self.parameters
            .iter()
            .try_for_each(|(name, &value)| settings.method.set_parameter(name, value))
            .map_err(bad_input)?;
        settings.direction = self.direction.as_deref().map(str::parse).transpose().map_err(bad_input)?;
        settings.theta = self.theta.to_string().parse().map_err(bad_input)?;
        (settings.max_iterations, settings.threads) =
            (count("max_iterations", self.max_iterations)?, count("threads", self.threads)?);
        settings.time_limit = self.time_limit.map(time_limit).transpose()?;
        (settings.tolerance, settings.presolve, settings.xi) = (self.tol, self.presolve, self.xi);
        settings.symmetry = self.symmetry;
        Ok(settings)
    }
}

/// `x`, `y`, and whether they are strictly feasible rather than an earlier solution.
type Origin<'py> = (PyReadonlyArray1<'py, f64>, PyReadonlyArray1<'py, f64>, bool);

struct Request<'py> {
    problem: Source<'py>,
    settings: Settings,
    origin: Option<Origin<'py>>,
    listeners: Listeners,
}

impl<'py> Request<'py> {
    fn answer<T: Real>(self, py: Python<'py>, solver: &Mutex<Solver<T>>) -> PyResult<Bound<'py, PyDict>> {
        let mut solver = solver
            .try_lock()
            .map_err(|_| bad_input("this Solver is already solving; use one for each thread"))?;
        let solver = &mut *solver;
        solver.settings = self.settings;
        // A start is of the whole matrices, so a feasible one keeps them and a warm one is given up.
        let may_decompose = solver.settings.presolve && !self.origin.as_ref().is_some_and(|origin| origin.2);
        let mut patterns = Patterns::default();
        let model = self
            .problem
            .problem_with(py, &self.listeners.failure, may_decompose.then_some(&mut patterns))?
            .model;
        let origin = self.origin.filter(|_| patterns.is_empty()).map(|(x, y, is_feasible)| {
            (Point::new(numbers(&x), Vec::new(), numbers(&y), Vec::new()), is_feasible)
        });
        let start = origin.as_ref().map_or(Start::Cold, |(point, is_feasible)| {
            if *is_feasible { Start::Feasible(point) } else { Start::Warm(point) }
        });
        let (solution, trace, exception) =
            self.listeners.watch(py, |observer| solver.solve_with(&model, start, observer))?;
        let (mut solution, fields) = (solution.map_err(bad_input)?, PyDict::new(py));
        let tolerance = solver.settings.tolerance_for::<T>();
        py.detach(|| patterns.expand(&mut solution, tolerance));

        let digits = T::IS_WIDE.then(|| PyDict::new(py));
        for (name, value) in
            [("primal_objective", solution.primal_objective), ("dual_objective", solution.dual_objective)]
        {
            fields.set_item(name, value.map(T::to_f64))?;
            digits
                .iter()
                .try_for_each(|digits| digits.set_item(name, value.map(T::to_decimal).as_slice()))?;
        }
        let Point { x, slack, y, z, .. } = solution.point;
        for (name, values) in [("x", x), ("slack", slack), ("y", y), ("z", z)] {
            digits.iter().try_for_each(|digits| {
                digits.set_item(name, values.iter().map(|value| value.to_decimal()).collect::<Vec<_>>())
            })?;
            fields.set_item(name, values.into_iter().map(T::to_f64).collect::<Vec<_>>().into_pyarray(py))?;
        }
        fields.set_item("status", solution.status.to_string())?;
        fields.set_item("errors", solution.errors)?;
        fields.set_item("iterations", solution.iterations)?;
        fields.set_item("iteration_bound", solution.iteration_bound)?;
        fields.set_item("solve_seconds", solution.solve_time.as_secs_f64())?;
        fields.set_item("remark", solution.remark)?;
        fields.set_item(
            "reductions",
            solution.reductions.iter().map(ToString::to_string).collect::<Vec<_>>(),
        )?;
        fields.set_item("tolerance", tolerance)?;
        fields.set_item("trace", trace)?;
        fields.set_item("digits", digits)?;
        fields.set_item("exception", exception.map(|exception| exception.into_value(py)))?;
        Ok(fields)
    }
}

/// Keeps the analysis from one solve to the next.
#[pyclass(frozen)]
#[derive(Default)]
pub struct Engine {
    double: Mutex<Solver<f64>>,
    double_double: Mutex<Solver<DoubleDouble>>,
}

#[pymethods]
impl Engine {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Solves a problem given as a path or as arrays, and returns the fields of Python's `Solution`.
    fn solve<'py>(
        &self,
        py: Python<'py>,
        problem: Source<'py>,
        options: Options,
        origin: Option<Origin<'py>>,
        callback: Option<Py<PyAny>>,
        print: Option<Py<PyAny>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let failure = Failure::default();
        let request = Request {
            problem,
            settings: options.settings(&failure)?,
            origin,
            listeners: Listeners { callback, print, failure },
        };
        match options.precision.as_str() {
            "double" => request.answer(py, &self.double),
            "double-double" => request.answer(py, &self.double_double),
            other => Err(bad_input(format!("the precision must be double or double-double, not {other}"))),
        }
    }
}
