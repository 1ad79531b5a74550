//! To and from the matrices of users, which may be of any size and hold anything.

use super::{Layout, pack_hermitian_part, unpack};
use crate::{Error, Field, Real};
use faer::{MatMut, MatRef};
use nalgebra::DMatrix;
use num_traits::Zero;
use symcone_numeric::vector::zeros;

/// The coordinates of a user's matrix, which must be finite and Hermitian up to rounding.
pub fn pack_checked<F: Field>(order: usize, matrix: &DMatrix<F>) -> Result<Vec<F::Re>, Error> {
    let (rows, columns) = matrix.shape();
    if (rows, columns) != (order, order) {
        return Err(Error::Shape { order, rows, columns });
    }
    let size = |entry: F| entry.re().to_f64().abs() + entry.im().to_f64().abs();
    if let Some(at) = matrix.iter().position(|&entry| !size(entry).is_finite()) {
        return Err(Error::NotFinite { row: at % order, column: at / order });
    }
    let slack = 1e-10 * matrix.iter().map(|&entry| size(entry)).fold(0.0, f64::max);
    let mut entries = (0..order).flat_map(|j| (j..order).map(move |i| (i, j)));
    if let Some((row, column)) =
        entries.find(|&(i, j)| size(matrix[(i, j)] - matrix[(j, i)].conjugate()) > slack)
    {
        return Err(Error::NotHermitian { row, column });
    }
    let mut x = zeros(Layout::of::<F>(order).dim());
    pack_hermitian_part(MatRef::from_column_major_slice(matrix.as_slice(), order, order), &mut x);
    Ok(x)
}

/// The matrix with these coordinates, for a user.
pub fn unpack_checked<F: Field>(order: usize, x: &[F::Re]) -> Result<DMatrix<F>, Error> {
    Error::check_dimension(Layout::of::<F>(order).dim(), x.len())?;
    let mut entries = vec![Zero::zero(); order * order];
    unpack(x, MatMut::from_column_major_slice_mut(&mut entries, order, order));
    Ok(DMatrix::from_vec(order, order, entries))
}
