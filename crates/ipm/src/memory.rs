//! Refuses what cannot fit, before an allocation aborts the process.

use crate::{Error, Model, Real};
use symcone_numeric::system::{available, claim};

/// How many numbers a solve holds for each coordinate, all vectors and work matrices together.
const NUMBERS_PER_COORDINATE: f64 = 36.0;

/// Those of them that are allocated after the KKT system is planned: iterates, directions and scalings.
const LATE_NUMBERS_PER_COORDINATE: f64 = 24.0;

/// The copies of a coefficient, with their indices, in presolve and in the standard form.
const NUMBERS_PER_COEFFICIENT: f64 = 12.0;

/// Indices are stored in 32 bits.
const MOST_COORDINATES: usize = i32::MAX as usize;

fn bytes<T>(count: usize, numbers_each: f64) -> f64 {
    count as f64 * numbers_each * size_of::<T>() as f64
}

/// Checks that so many more bytes can be had.
pub fn reserve(needed: f64, what: impl FnOnce() -> String) -> Result<(), Error> {
    claim(needed).map_err(|available| Error::TooLarge { what: what(), needed, available })
}

/// Checks that a problem with this many variables and rows in all can be solved here.
pub fn reserve_coordinates<T: Real>(count: usize) -> Result<(), Error> {
    let needed = bytes::<T>(count, NUMBERS_PER_COORDINATE);
    let what = || format!("a problem with {count} variables and rows");
    if count > MOST_COORDINATES {
        let available = available().min(bytes::<T>(MOST_COORDINATES, NUMBERS_PER_COORDINATE));
        return Err(Error::TooLarge { what: what(), needed, available });
    }
    reserve(needed, what)
}

/// Checks that a finished model leaves room for its presolve and its solve, the factor aside.
pub(crate) fn reserve_solve<T: Real>(model: &Model<T>) -> Result<(), Error> {
    let (count, coefficients) =
        (model.costs().len() + model.constants().len(), model.g.count() + model.p.matrix().count());
    let needed =
        bytes::<T>(count, NUMBERS_PER_COORDINATE) + bytes::<T>(coefficients, NUMBERS_PER_COEFFICIENT);
    reserve(needed, || format!("a problem with {count} variables and rows and {coefficients} coefficients"))
}

/// Checks that there is room for a matrix that presolve has made denser, and for its later copies.
pub(crate) fn reserve_coefficients<T: Real>(count: usize) -> Result<(), Error> {
    reserve(bytes::<T>(count, NUMBERS_PER_COEFFICIENT), || format!("{count} coefficients"))
}

/// The bytes that the iterations need besides the factor, for a standard form of so many rows and columns.
pub(crate) fn iteration_bytes<T: Real>(count: usize) -> f64 {
    bytes::<T>(count, LATE_NUMBERS_PER_COORDINATE)
}
