//! Constant matrices in compressed form.

use super::{Affine, Variable};
use crate::{Error, Fault, Real};
use jordan::Field;
use nalgebra::DMatrix;
use std::ops::Mul;

/// A constant sparse matrix. It multiplies vectors and matrices of expressions, as a dense one does.
///
/// It is made from the three arrays that SciPy, Julia, MATLAB and the sparse crates hold, with indices
/// of any integer type that count from zero. They need not be sorted, and entries in the same place add up.
///
/// ```
/// use ipm::{Model, SparseMatrix};
///
/// // [1 2; 0 4]
/// let a = SparseMatrix::from_columns(2, &[0, 1, 3], &[0, 0, 1], &[1.0, 2.0, 4.0])?;
/// let mut model = Model::<f64>::new();
/// let x = model.free(2)?;
/// model.equal(&a * x, [5.0, 8.0])?;
/// assert!((model.solve()?.value(x).unwrap()[1] - 2.0).abs() < 1e-7);
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix<F = f64> {
    rows: usize,
    columns: usize,
    /// `(row, column, value)`, sorted by row.
    entries: Vec<(usize, usize, F)>,
}

/// An index that is negative is out of every range.
fn checked_index<I: Copy + TryInto<usize>>(what: &'static str, at: usize, index: I) -> Result<usize, Fault> {
    index.try_into().map_err(|_| Fault::Negative { what, index: at })
}

/// The `(outer, inner, value)` of compressed arrays.
fn expanded<F: Field, I: Copy + TryInto<usize>>(
    (inner_name, inner_size): (&'static str, usize),
    starts: &[I],
    indices: &[I],
    values: &[F],
) -> Result<Vec<(usize, usize, F)>, Fault> {
    Fault::check_size("the array of values", indices.len(), values.len())?;
    let starts = starts.iter().enumerate().map(|(at, &start)| checked_index("start", at, start));
    let starts = starts.collect::<Result<Vec<_>, _>>()?;
    if starts.first() != Some(&0) {
        return Err(Fault::Starts("begin with 0"));
    } else if !starts.is_sorted() {
        return Err(Fault::Starts("never decrease"));
    } else if starts.last() != Some(&values.len()) {
        return Err(Fault::Starts("end with the number of entries"));
    }
    let mut entries = Vec::with_capacity(values.len());
    for (outer, span) in starts.windows(2).enumerate() {
        for at in span[0]..span[1] {
            let inner = checked_index("the index of entry", at, indices[at])?;
            Fault::check_index(inner_name, inner, inner_size)?;
            entries.push((outer, inner, values[at]));
        }
    }
    Ok(entries)
}

impl<F: Field> SparseMatrix<F> {
    /// From compressed columns: column `j` has the entries `starts[j]..starts[j + 1]`.
    pub fn from_columns<I: Copy + TryInto<usize>>(
        rows: usize,
        starts: &[I],
        row_indices: &[I],
        values: &[F],
    ) -> Result<Self, Error> {
        let entries = expanded(("row", rows), starts, row_indices, values).map_err(Self::refusal)?;
        Self::from_triplets(rows, starts.len() - 1, entries.into_iter().map(|(j, i, value)| (i, j, value)))
    }

    /// From compressed rows: row `i` has the entries `starts[i]..starts[i + 1]`.
    pub fn from_rows<I: Copy + TryInto<usize>>(
        columns: usize,
        starts: &[I],
        column_indices: &[I],
        values: &[F],
    ) -> Result<Self, Error> {
        let entries = expanded(("column", columns), starts, column_indices, values).map_err(Self::refusal)?;
        Self::from_triplets(starts.len() - 1, columns, entries)
    }

    /// From the `(row, column, value)` of its entries.
    pub fn from_triplets(
        rows: usize,
        columns: usize,
        triplets: impl IntoIterator<Item = (usize, usize, F)>,
    ) -> Result<Self, Error> {
        Self::checked(rows, columns, triplets.into_iter().collect()).map_err(Self::refusal)
    }

    fn refusal(fault: Fault) -> Error {
        fault.at("the sparse matrix")
    }

    fn checked(rows: usize, columns: usize, mut entries: Vec<(usize, usize, F)>) -> Result<Self, Fault> {
        for &(row, column, value) in &entries {
            Fault::check_index("row", row, rows)?;
            Fault::check_index("column", column, columns)?;
            if !value.re().is_finite() || !value.im().is_finite() {
                return Err(jordan::Error::NotFinite { row, column }.into());
            }
        }
        entries.sort_by_key(|entry| entry.0);
        Ok(Self { rows, columns, entries })
    }

    pub(super) fn of_dense(matrix: &DMatrix<F>) -> Result<Self, Fault> {
        let (rows, columns) = matrix.shape();
        let entries = (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j, matrix[(i, j)])));
        Self::checked(rows, columns, entries.filter(|entry| !entry.2.is_zero()).collect())
    }

    /// The numbers of rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    /// The transpose.
    #[must_use]
    pub fn transpose(&self) -> Self {
        let mut entries: Vec<_> = self.triplets().map(|(i, j, value)| (j, i, value)).collect();
        entries.sort_by_key(|entry| entry.0);
        Self { rows: self.columns, columns: self.rows, entries }
    }

    /// The `(row, column, value)` of its entries, row by row.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, F)> + '_ {
        self.entries.iter().copied()
    }

    pub(super) fn rows_in(&self, rows: std::ops::Range<usize>) -> &[(usize, usize, F)] {
        let start = |row: usize| self.entries.partition_point(|entry| entry.0 < row);
        &self.entries[start(rows.start)..start(rows.end)]
    }

    /// The `(column, value)` of a row's entries.
    pub(super) fn row(&self, i: usize) -> impl Iterator<Item = (usize, F)> + '_ {
        self.rows_in(i..i + 1).iter().map(|&(_, j, value)| (j, value))
    }
}

impl<T: Real> Mul<Affine<T>> for &SparseMatrix<T> {
    type Output = Affine<T>;

    fn mul(self, mut vector: Affine<T>) -> Affine<T> {
        vector.note(Fault::check_size("the vector that a matrix multiplies", self.columns, vector.len()));
        vector.combined(self.rows, |i, sources| sources.extend(self.row(i)))
    }
}

impl<T: Real> Mul<Variable<T>> for &SparseMatrix<T> {
    type Output = Affine<T>;

    fn mul(self, x: Variable<T>) -> Affine<T> {
        self * Affine::from(x)
    }
}
