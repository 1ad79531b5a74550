//! What can be done with a solution afterwards: check it, explain it, write it and draw it.

use crate::bad_input;
use crate::data::{Source, numbers, read_problem};
use crate::own::Failure;
use crate::watch::{Listeners, Record};
use ipm::{Conflict, DoubleDouble, Member, Model, Point, Real, Settings, Solution, StepKind};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use std::path::PathBuf;
use std::time::Duration;
use symcone_formats::solution::{self, Stored};
use symcone_formats::trace::{Row, Trace};
use symcone_formats::{Format, plot};

#[derive(FromPyObject)]
enum Numbers<'py> {
    Doubles(PyReadonlyArray1<'py, f64>),
    Digits(Vec<String>),
}

impl Numbers<'_> {
    fn values<T: Real>(&self) -> Vec<T> {
        match self {
            Self::Doubles(array) => numbers(array),
            Self::Digits(list) => {
                list.iter().map(|text| T::from_decimal(text).unwrap_or(T::of(f64::NAN))).collect()
            }
        }
    }
}

/// The fields of Python's `Solution`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Kept<'py> {
    status: String,
    is_wide: bool,
    primal_objective: Numbers<'py>,
    dual_objective: Numbers<'py>,
    x: Numbers<'py>,
    slack: Numbers<'py>,
    y: Numbers<'py>,
    z: Numbers<'py>,
    errors: [f64; 6],
    iterations: usize,
    solve_seconds: f64,
    remark: Option<String>,
    tolerance: Option<f64>,
}

impl Kept<'_> {
    fn solution<T: Real>(&self, model: &Model<T>) -> PyResult<Solution<T>> {
        let point = Point::new(self.x.values(), self.slack.values(), self.y.values(), self.z.values());
        let mut solution = Solution::restored(model, self.status.parse().map_err(bad_input)?, point);
        solution.primal_objective = self.primal_objective.values().pop();
        solution.dual_objective = self.dual_objective.values().pop();
        solution.solve_time = Duration::try_from_secs_f64(self.solve_seconds).unwrap_or_default();
        (solution.errors, solution.iterations, solution.remark) =
            (self.errors, self.iterations, self.remark.clone());
        Ok(solution)
    }

    fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.tolerance = self.tolerance;
        settings
    }
}

#[derive(FromPyObject)]
#[expect(clippy::large_enum_variant, reason = "there is one for each call")]
pub enum Claim<'py> {
    File(Bound<'py, PyBytes>),
    Kept(Kept<'py>),
}

fn check_in<'py, T: Real>(
    py: Python<'py>,
    source: Source,
    claim: Claim,
    tolerance: Option<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let failure = Failure::default();
    let problem = match (source, &claim) {
        (Source::File(path), Claim::File(bytes)) => {
            read_problem::<T>(py, &path, &solution::storage(bytes.as_bytes()))
        }
        (source, _) => source.problem(py, &failure),
    }?;
    let stored = match claim {
        Claim::File(bytes) => solution::read(&problem, bytes.as_bytes()).map_err(bad_input)?,
        Claim::Kept(kept) => Stored::of(kept.solution(&problem.model)?, kept.tolerance),
    };
    let verdict = py.detach(|| stored.check(&problem.model, tolerance));
    failure.check()?;
    let (verdict, fields) = (verdict.map_err(bad_input)?, PyDict::new(py));
    fields.set_item("status", verdict.claim.to_string())?;
    fields.set_item("holds", verdict.holds())?;
    fields.set_item("primal_objective", verdict.found.primal_objective.map(T::to_f64))?;
    fields.set_item("dual_objective", verdict.found.dual_objective.map(T::to_f64))?;
    fields.set_item("errors", verdict.found.errors)?;
    fields.set_item("error", verdict.found.error)?;
    fields.set_item("tolerance", verdict.tolerance)?;
    Ok(fields)
}

/// The fields of Python's `Verdict`.
#[pyfunction]
pub fn check<'py>(
    py: Python<'py>,
    source: Source,
    claim: Claim,
    tolerance: Option<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let is_wide = match &claim {
        Claim::File(bytes) => solution::is_double_double(bytes.as_bytes()),
        Claim::Kept(kept) => kept.is_wide,
    };
    if is_wide {
        check_in::<DoubleDouble>(py, source, claim, tolerance)
    } else {
        check_in::<f64>(py, source, claim, tolerance)
    }
}

fn explain_in<'py, T: Real>(
    py: Python<'py>,
    source: Source,
    kept: Kept,
    seconds: Option<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let failure = Failure::default();
    let problem = source.problem::<T>(py, &failure)?;
    let solution = kept.solution(&problem.model)?;
    let time = seconds.map_or(Ok(Conflict::time_after(solution.solve_time)), crate::engine::time_limit)?;
    let settings = kept.settings().with_time_limit(time);
    let listeners = Listeners { callback: None, print: None, failure };
    let (conflict, _, exception) =
        listeners.watch(py, |observer| problem.explain(&solution.point, &settings, observer))?;
    exception.map_or(Ok(()), Err)?;

    let (conflict, fields) = (conflict.map_err(bad_input)?, PyDict::new(py));
    fields.set_item("text", conflict.to_string())?;
    fields.set_item("is_minimal", conflict.is_minimal)?;
    for (name, duals) in [("y", conflict.certificate.y), ("z", conflict.certificate.z)] {
        fields.set_item(name, duals.into_iter().map(T::to_f64).collect::<Vec<_>>().into_pyarray(py))?;
    }
    let member = |Member { name, formula, is_on_variables, range, .. }| {
        (name, formula, is_on_variables, range.start, range.end)
    };
    fields.set_item("members", conflict.members.into_iter().map(member).collect::<Vec<_>>())?;
    Ok(fields)
}

/// The fields of Python's `Conflict`.
#[pyfunction]
pub fn explain<'py>(
    py: Python<'py>,
    source: Source,
    kept: Kept,
    seconds: Option<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    if kept.is_wide {
        explain_in::<DoubleDouble>(py, source, kept, seconds)
    } else {
        explain_in::<f64>(py, source, kept, seconds)
    }
}

/// The text of a problem in the format that a name suggests.
#[pyfunction]
pub fn problem_file(py: Python, source: Source, name: PathBuf) -> PyResult<Vec<u8>> {
    let unknown =
        || bad_input(format!("{}: the name must end in .dat-s, .dat, .cbf, .mps or .qps", name.display()));
    let (format, mut text) = (Format::of_path(&name).ok_or_else(unknown)?, Vec::new());
    let problem = source.problem::<f64>(py, &Failure::default())?;
    py.detach(|| problem.write(format, &mut text)).map_err(bad_input)?;
    Ok(text)
}

fn solution_file_in<T: Real>(py: Python, source: Source, kept: Kept, is_csdp: bool) -> PyResult<Vec<u8>> {
    let (problem, mut text) = (source.problem::<T>(py, &Failure::default())?, Vec::new());
    let found = kept.solution(&problem.model)?;
    // A solution of another size would make a file that means nothing.
    py.detach(|| ipm::check(&problem.model, &found.point, found.status)).map_err(bad_input)?;
    match (is_csdp, problem.format.is_some_and(Format::is_sdpa)) {
        (true, true) => solution::write_csdp(&problem, &found.point, &mut text),
        (true, false) => return Err(bad_input("a .sol file needs the problem as the path of an SDPA file")),
        (false, _) => solution::write_json(&problem, &found, kept.settings().tolerance_for::<T>(), &mut text),
    }
    .map_err(bad_input)?;
    Ok(text)
}

/// The text of a solution, as JSON or in CSDP's layout.
#[pyfunction]
pub fn solution_file(py: Python, source: Source, kept: Kept, is_csdp: bool) -> PyResult<Vec<u8>> {
    match kept.is_wide {
        true => solution_file_in::<DoubleDouble>(py, source, kept, is_csdp),
        false => solution_file_in::<f64>(py, source, kept, is_csdp),
    }
}

#[pyfunction]
pub fn plot_run(title: &str, trace: Vec<Record>) -> String {
    use StepKind::{Centring, Feasibility, PathFollowing, PredictorCorrector, Start};
    let row = |record: Record| Row {
        step: record.step,
        kind: [Start, Feasibility, Centring, PathFollowing]
            .into_iter()
            .find(|kind| kind.to_string() == record.kind)
            .unwrap_or(PredictorCorrector),
        mu: record.mu,
        gap: record.gap,
        residuals: [record.primal_residual, record.dual_residual],
        proximity: record.proximity.unwrap_or(f64::NAN),
        threshold: record.threshold,
        step_length: record.step_length,
        objectives: [record.primal_objective, record.dual_objective],
    };
    plot::one_run(title, &Trace { rows: trace.into_iter().map(row).collect() })
}

#[pyfunction]
pub fn plot_comparison(title: &str, runs: Vec<(String, Vec<(usize, f64)>)>) -> String {
    plot::comparison(title, runs)
}
