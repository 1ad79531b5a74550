//! Problems as arrays: optimize `½xᵀPx + c·x + constant` with `x` and `b − Ax` in their sets.

use crate::algebra::{Factor, product};
use crate::bad_input;
use crate::barrier::{Description, weights};
use crate::own::Failure;
use ipm::arrays::{self, Arrays, Patterns};
use ipm::{Block, Model, Real, Sense, Set, SparseMatrix};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::{Path, PathBuf};
use symcone_formats::{Error, Format, Problem, Storage};

#[derive(FromPyObject)]
enum Region<'py> {
    Bounds(PyReadonlyArray1<'py, f64>, PyReadonlyArray1<'py, f64>),
    Cone(Vec<Factor>),
    Barrier(Description),
}

/// The starts, the columns and the values of a matrix that is stored by rows.
type Rows<'py> = (PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, f64>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Data<'py> {
    c: PyReadonlyArray1<'py, f64>,
    p: Option<Rows<'py>>,
    constant: f64,
    maximize: bool,
    a: Rows<'py>,
    b: PyReadonlyArray1<'py, f64>,
    variable_sets: Vec<Region<'py>>,
    row_sets: Vec<Region<'py>>,
    #[pyo3(default)]
    variable_names: Vec<String>,
    #[pyo3(default)]
    row_names: Vec<String>,
}

/// A problem as arrays, or in a file, which may have more digits.
#[derive(FromPyObject)]
pub enum Source<'py> {
    File(PathBuf),
    Arrays(Data<'py>),
}

pub fn numbers<T: Real>(array: &PyReadonlyArray1<f64>) -> Vec<T> {
    array.as_array().iter().map(|&value| T::of(value)).collect()
}

fn regions<T: Real>(sets: &[Region], failure: &Failure) -> PyResult<Vec<arrays::Region<T>>> {
    let region = |set: &Region| {
        Ok(match set {
            Region::Bounds(lower, upper) => arrays::Region::Bounds(numbers(lower), numbers(upper)),
            Region::Cone(factors) => arrays::Region::Cone(product(factors, failure)?),
            Region::Barrier(description) => arrays::Region::Barrier(description.cone(failure)?),
        })
    };
    sets.iter().map(region).collect()
}

impl Data<'_> {
    fn model<T: Real>(&self, failure: &Failure, patterns: Option<&mut Patterns>) -> PyResult<Model<T>> {
        let c = numbers(&self.c);
        let matrix = |(starts, columns, values): &Rows| {
            SparseMatrix::from_rows(c.len(), starts.as_slice()?, columns.as_slice()?, values.as_slice()?)
                .map_err(bad_input)
        };
        let (p, a) = (self.p.as_ref().map(matrix).transpose()?, matrix(&self.a)?);
        let arrays =
            Arrays { p, c, constant: self.constant, maximize: self.maximize, a, b: numbers(&self.b) };
        let (variables, rows) = (regions(&self.variable_sets, failure)?, regions(&self.row_sets, failure)?);
        let model = arrays.model_with(variables, rows, patterns);
        failure.check()?;
        model.map_err(bad_input)
    }
}

impl Source<'_> {
    pub fn problem<T: Real>(self, py: Python, failure: &Failure) -> PyResult<Problem<T>> {
        self.problem_with(py, failure, None)
    }

    /// As [`Arrays::model_with`].
    pub fn problem_with<T: Real>(
        self,
        py: Python,
        failure: &Failure,
        patterns: Option<&mut Patterns>,
    ) -> PyResult<Problem<T>> {
        match self {
            Self::File(path) => read_problem(py, &path, &Storage::WholeIfItFits),
            Self::Arrays(data) => {
                let mut problem = Problem::from(data.model(failure, patterns)?);
                (problem.variable_names, problem.row_names) = (data.variable_names, data.row_names);
                Ok(problem)
            }
        }
    }
}

pub fn read_problem<T: Real>(py: Python, path: &Path, storage: &Storage) -> PyResult<Problem<T>> {
    py.detach(|| Problem::from_reader_with(std::fs::File::open(path)?, Format::of_path(path), storage))
        .map_err(|error| match error {
            Error::Io(cause) => {
                std::io::Error::new(cause.kind(), format!("{}: {cause}", path.display())).into()
            }
            other => bad_input(format!("{}: {other}", path.display())),
        })
}

/// For each block the name of its cone, which is empty for a scalar, its bounds and its weights.
fn describe<'a>(blocks: impl Iterator<Item = Block<'a>>) -> Vec<(String, f64, f64, Option<Vec<f64>>)> {
    let describe = |block: Block| match block.set {
        Set::Interval { lower, upper } => (String::new(), lower, upper, None),
        Set::Cone(algebra) => (algebra.name(), 0.0, 0.0, None),
        Set::Barrier(cone) => (cone.name(), 0.0, 0.0, weights(cone)),
        _ => ("an unknown set".to_owned(), 0.0, 0.0, None),
    };
    blocks.map(describe).collect()
}

/// The contents of a problem file.
#[pyfunction]
pub fn read(py: Python, path: PathBuf) -> PyResult<Bound<PyDict>> {
    let (Problem { model, variable_names, row_names, warnings, .. }, fields) =
        (read_problem::<f64>(py, &path, &Storage::WholeIfItFits)?, PyDict::new(py));
    let (rows, columns, values): (Vec<_>, Vec<_>, Vec<_>) =
        model.coefficients().map(|(i, j, value)| (i as i64, j as i64, -value)).collect();
    fields
        .set_item("entries", (values.into_pyarray(py), (rows.into_pyarray(py), columns.into_pyarray(py))))?;
    let (rows, columns, values): (Vec<_>, Vec<_>, Vec<_>) =
        model.quadratic_coefficients().map(|(i, j, value)| (i as i64, j as i64, value)).collect();
    fields.set_item(
        "quadratic",
        (values.into_pyarray(py), (rows.into_pyarray(py), columns.into_pyarray(py))),
    )?;
    fields.set_item("c", model.costs().to_vec().into_pyarray(py))?;
    fields.set_item("b", model.constants().to_vec().into_pyarray(py))?;
    fields.set_item("constant", model.objective_constant())?;
    fields.set_item("maximize", model.sense() == Sense::Maximize)?;
    fields.set_item("variable_blocks", describe(model.variable_blocks()))?;
    fields.set_item("row_blocks", describe(model.row_blocks()))?;
    fields.set_item("variable_names", variable_names)?;
    fields.set_item("row_names", row_names)?;
    fields.set_item("warnings", warnings.iter().map(ToString::to_string).collect::<Vec<_>>())?;
    Ok(fields)
}
