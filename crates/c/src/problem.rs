//! A problem as C states it, and our copy of that.

use crate::cones::{self, Cone, Set};
use crate::failure::Failure;
use crate::pointers::{array, reference, size};
use ipm::arrays::Arrays;
use ipm::{Model, Real, SparseMatrix};

/// A sparse matrix in compressed columns. Rows need not be sorted, and entries in the same place add up.
#[repr(C)]
pub struct Matrix {
    /// The number of rows.
    pub rows: i64,
    /// The number of columns.
    pub columns: i64,
    /// `columns + 1` places, from 0 up: column j has the entries from `starts[j]` to before `starts[j + 1]`.
    pub starts: *const i64,
    /// The row of each entry.
    pub indices: *const i64,
    /// The value of each entry.
    pub values: *const f64,
}

/// Optimize x'Px/2 + c'x + constant, with b - Ax in `cones` and x in `variables`.
///
/// Start from all zeros, and set what the problem has.
#[repr(C)]
pub struct Problem {
    /// The number of variables.
    pub n: i64,
    /// The number of rows.
    pub m: i64,
    /// n costs.
    pub c: *const f64,
    /// m numbers.
    pub b: *const f64,
    /// m by n; null if m is 0.
    pub a: *const Matrix,
    /// n by n with both triangles, positive semidefinite, or negative for a maximum; null for none.
    pub p: *const Matrix,
    /// The sets of consecutive rows, with m entries in all.
    pub cones: *const Cone,
    /// Their number.
    pub cone_count: i64,
    /// The sets of consecutive variables, with n entries in all.
    pub variables: *const Cone,
    /// Their number. With 0, x is free.
    pub variable_count: i64,
    /// It is added to the objective.
    pub constant: f64,
    /// 0 for a minimum, and anything else for a maximum.
    pub maximize: i32,
}

/// The shape is checked first, as it says how much may be read.
unsafe fn read_matrix(
    name: &str,
    matrix: *const Matrix,
    (rows, columns): (usize, usize),
) -> Result<SparseMatrix, Failure> {
    let matrix = unsafe { reference(name, matrix)? };
    if (matrix.rows, matrix.columns) != (rows as i64, columns as i64) {
        let found = format!("{} by {}", matrix.rows, matrix.columns);
        return Err(Failure::data(format!("{name} is {found}, but {rows} by {columns} is needed")));
    }
    let read = || unsafe {
        let starts = array("starts", matrix.starts, columns + 1)?;
        // Starts that make no sense tell no length. They are refused below.
        let count =
            if starts[0] == 0 && starts.is_sorted() { size("the last start", starts[columns])? } else { 0 };
        let (indices, values) =
            (array("indices", matrix.indices, count)?, array("values", matrix.values, count)?);
        SparseMatrix::from_columns(rows, starts, indices, values).map_err(|error| match error {
            ipm::Error::Data { fault, .. } => Failure::data(fault.to_string()),
            other => other.into(),
        })
    };
    read().map_err(|failure: Failure| failure.at(name))
}

#[derive(Clone)]
pub struct Data {
    pub arrays: Arrays,
    pub variables: Vec<Set>,
    pub rows: Vec<Set>,
}

impl Data {
    pub unsafe fn read(problem: &Problem) -> Result<Self, Failure> {
        let (m, n) = (size("m", problem.m)?, size("n", problem.n)?);
        ipm::reserve_coordinates::<f64>(m + n)?;
        unsafe {
            let a = match m == 0 && problem.a.is_null() {
                true => SparseMatrix::from_triplets(0, n, [])?,
                false => read_matrix("A", problem.a, (m, n))?,
            };
            let p = (!problem.p.is_null()).then(|| read_matrix("P", problem.p, (n, n))).transpose()?;
            let (c, b) = (array("c", problem.c, n)?.to_vec(), array("b", problem.b, m)?.to_vec());
            let variables = match problem.variable_count {
                0 => vec![Set::between(n, f64::NEG_INFINITY, f64::INFINITY)?],
                count => cones::read_all("variables", problem.variables, count)?,
            };
            let arrays = Arrays { p, c, constant: problem.constant, maximize: problem.maximize != 0, a, b };
            Ok(Self { arrays, variables, rows: cones::read_all("cones", problem.cones, problem.cone_count)? })
        }
    }

    /// Replaces those that are not null.
    pub unsafe fn read_numbers(
        &mut self,
        c: *const f64,
        b: *const f64,
        a: *const Matrix,
        p: *const Matrix,
    ) -> Result<(), Failure> {
        let ((m, n), arrays) = (self.arrays.a.shape(), &mut self.arrays);
        for (name, new, own) in [("c", c, &mut arrays.c), ("b", b, &mut arrays.b)] {
            if !new.is_null() {
                *own = unsafe { array(name, new, own.len())? }.to_vec();
            }
        }
        if !a.is_null() {
            arrays.a = unsafe { read_matrix("A", a, (m, n))? };
        }
        if !p.is_null() {
            arrays.p = Some(unsafe { read_matrix("P", p, (n, n))? });
        }
        Ok(())
    }

    pub fn model<T: Real>(&self) -> Result<Model<T>, Failure> {
        Ok(self
            .arrays
            .model(cones::regions("variables", &self.variables)?, cones::regions("cones", &self.rows)?)?)
    }
}
