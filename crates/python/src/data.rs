//! Problems as arrays: optimize `½xᵀPx + c·x + constant` with `x` and `b − Ax` in their sets.

use crate::algebra::{Factor, product};
use crate::bad_input;
use crate::barrier::{Description, weights};
use ipm::jordan::Algebra;
use ipm::{Affine, Block, Model, Quadratic, Real, Sense, Set};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::{Path, PathBuf};
use symcone_formats::{Error, Problem};

#[derive(FromPyObject)]
enum Region<'py> {
    Bounds(PyReadonlyArray1<'py, f64>, PyReadonlyArray1<'py, f64>),
    Cone(Vec<Factor>),
    Barrier(Description),
}

/// `A` is stored by rows. The Python side has checked that the sizes agree.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Data<'py> {
    c: PyReadonlyArray1<'py, f64>,
    /// The rows, columns and values of `P`.
    quadratic: (PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, f64>),
    constant: f64,
    maximize: bool,
    starts: PyReadonlyArray1<'py, i64>,
    columns: PyReadonlyArray1<'py, i64>,
    values: PyReadonlyArray1<'py, f64>,
    b: PyReadonlyArray1<'py, f64>,
    variable_sets: Vec<Region<'py>>,
    row_sets: Vec<Region<'py>>,
}

pub fn numbers<T: Real>(array: &PyReadonlyArray1<f64>) -> Vec<T> {
    array.as_array().iter().map(|&value| T::of(value)).collect()
}

impl Data<'_> {
    pub fn model<T: Real>(&self) -> PyResult<Model<T>> {
        let mut model = Model::new();
        for set in &self.variable_sets {
            match set {
                Region::Bounds(lower, upper) => model.bounded(&numbers(lower), &numbers(upper)),
                Region::Cone(factors) => model.variable(product(factors)?),
                Region::Barrier(description) => model.barrier_variable(description.cone()?),
            }
            .map_err(bad_input)?;
        }
        let x = model.variables();
        let objective = x.dot(numbers(&self.c)) + T::of(self.constant);
        let (rows, columns, values) = &self.quadratic;
        let entries = rows.as_slice()?.iter().zip(columns.as_slice()?).zip(values.as_slice()?);
        let term = Quadratic::from_triplets(
            x,
            entries.map(|((&i, &j), &value)| (i as usize, j as usize, T::of(value))),
        );
        match (values.as_array().is_empty(), self.maximize) {
            (true, false) => model.minimize(objective),
            (true, true) => model.maximize(objective),
            (false, false) => model.minimize_quadratic(term, objective),
            (false, true) => model.maximize_quadratic(term, objective),
        }
        .map_err(bad_input)?;

        let (starts, columns, values, b) = (
            self.starts.as_slice()?,
            self.columns.as_slice()?,
            self.values.as_slice()?,
            numbers::<T>(&self.b),
        );
        let is_sound = starts.len() == b.len() + 1
            && starts.is_sorted()
            && starts[0] == 0
            && starts[b.len()] as usize <= columns.len().min(values.len());
        let mut next = 0_usize;
        let mut rows = |count: usize| {
            let first = next;
            next = first.saturating_add(count);
            let constants = b
                .get(first..next)
                .filter(|_| is_sound)
                .ok_or_else(|| bad_input("the rows of A, b and the cones do not match"))?;
            let row = |i: usize| {
                (starts[first + i] as usize..starts[first + i + 1] as usize)
                    .map(move |at| (i, columns[at] as usize, T::of(-values[at])))
            };
            PyResult::Ok(Affine::from_triplets(count, x, (0..count).flat_map(row)) + constants)
        };
        for set in &self.row_sets {
            match set {
                Region::Bounds(lower, upper) => {
                    model.between(rows(lower.as_array().len())?, &numbers(lower), &numbers(upper))
                }
                Region::Cone(factors) => {
                    let cone = product(factors)?;
                    model.constrain(rows(cone.dim())?, cone)
                }
                Region::Barrier(description) => {
                    let cone = description.cone()?;
                    model.constrain_barrier(rows(cone.dim())?, cone)
                }
            }
            .map_err(bad_input)?;
        }
        Ok(model)
    }
}

pub fn read_problem<T: Real>(py: Python, path: &Path) -> PyResult<Problem<T>> {
    py.detach(|| Problem::read(path)).map_err(|error| match error {
        Error::Io(cause) => std::io::Error::new(cause.kind(), format!("{}: {cause}", path.display())).into(),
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
        (read_problem::<f64>(py, &path)?, PyDict::new(py));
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
