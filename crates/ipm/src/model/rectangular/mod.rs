//! Matrices of any shape that depend affinely on the variables.

mod blocks;
mod hermitian;
mod operators;
mod tensor;

pub use hermitian::MatrixOperand;

use super::labels::Entries;
use super::{Affine, MatrixConstraint, Model, SparseMatrix, Variable};
use crate::{Complex, Error, Fault, Real};
use jordan::Field;
use nalgebra::DMatrix;
use num_traits::{One, Zero};
use std::ops::Range;

/// A matrix of free variables, real or complex: a handle, free to copy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RectangularVariable<F: Field = f64> {
    rows: usize,
    columns: usize,
    coordinates: Variable<F::Re>,
}

impl<F: Field> RectangularVariable<F> {
    /// The numbers of rows and columns.
    pub fn shape(self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    /// The entries, column by column. A complex one takes two places.
    pub fn coordinates(self) -> Variable<F::Re> {
        self.coordinates
    }
}

/// A matrix of any shape, real or complex, that depends affinely on the variables of a model.
///
/// Every kind of matrix converts to it, a vector becomes a column, and a number stands for that number in
/// every entry. `*` takes a constant matrix on either side, and [`block!`](crate::block) joins blocks.
/// As with [`Affine`], a mismatch is reported when the model is given the expression.
///
/// ```
/// use ipm::nalgebra::{self, dmatrix};
/// use ipm::Model;
///
/// // Sylvester's equation AX + XB = C.
/// let (a, b, c) = (dmatrix![1.0, 2.0; 0.0, 3.0], dmatrix![1.0], dmatrix![8.0; 4.0]);
/// let mut model = Model::<f64>::new();
/// let x = model.matrix(2, 1)?;
/// model.matrix_equal(&a * x + x * &b, &c)?;
/// assert!((model.solve()?.matrix(x).unwrap() - dmatrix![3.0; 1.0]).norm() < 1e-7);
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rectangular<F: Field = f64> {
    rows: usize,
    columns: usize,
    /// The entries column by column, each with its real components.
    pub(super) coordinates: Affine<F::Re>,
    /// The number that it is, if it fits any shape.
    number: Option<F>,
}

/// Entries `(row, column)` of a matrix, each with the factor that it enters a sum with.
type Sources<F> = Vec<(usize, usize, F)>;

impl<F: Field> Rectangular<F> {
    fn new(rows: usize, columns: usize, coordinates: Affine<F::Re>) -> Self {
        match coordinates.fault.is_some() {
            true => Self { rows: 0, columns: 0, coordinates, number: None },
            false => Self { rows, columns, coordinates, number: None },
        }
    }

    fn faulty(fault: Fault) -> Self {
        Self::new(0, 0, Affine::faulty(fault))
    }

    fn len_of(rows: usize, columns: usize) -> usize {
        rows.saturating_mul(columns).saturating_mul(F::WIDTH)
    }

    fn constant(rows: usize, columns: usize, entries: impl Iterator<Item = (usize, usize, F)>) -> Self {
        let mut coordinates = Affine::zero(Self::len_of(rows, columns));
        if coordinates.fault.is_none() {
            for (i, j, value) in entries {
                let parts = &mut coordinates.constant[F::WIDTH * (i + j * rows)..][..F::WIDTH];
                parts.iter_mut().zip([value.re(), value.im()]).for_each(|(part, value)| *part += value);
            }
        }
        Self::new(rows, columns, coordinates)
    }

    /// A bare number in every entry of this shape; anything else as it is.
    fn fitted(self, (rows, columns): (usize, usize)) -> Self {
        let Some(number) = self.number else { return self };
        Self::constant(rows, columns, (0..columns).flat_map(|j| (0..rows).map(move |i| (i, j, number))))
    }

    /// Keeps the first fault.
    fn requiring(mut self, outcome: Result<(), Fault>) -> Self {
        self.coordinates.note(outcome);
        self
    }

    /// The matrix whose entry `(i, j)` is the sum that `sources` lists. Every linear map is written so.
    fn combined(self, rows: usize, columns: usize, sources: impl Fn(usize, usize, &mut Sources<F>)) -> Self {
        let (height, mut listed) = (self.rows, Vec::new());
        let coordinates = self.coordinates.combined(Self::len_of(rows, columns), |at, parts| {
            let (entry, is_imaginary) = (at / F::WIDTH, at % F::WIDTH == 1);
            if !is_imaginary {
                listed.clear();
                sources(entry % rows, entry / rows, &mut listed);
            }
            for &(i, j, factor) in &listed {
                let first = F::WIDTH * (i + j * height);
                let (a, b) = (factor.re(), factor.im());
                let weights = if is_imaginary { [b, a] } else { [a, -b] };
                parts.extend((first..first + F::WIDTH).zip(weights));
            }
        });
        Self::new(rows, columns, coordinates)
    }

    /// The numbers of rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    /// The entries, column by column, as a vector. A complex one takes two places.
    pub fn coordinates(self) -> Affine<F::Re> {
        self.coordinates
    }

    /// The transpose.
    #[must_use]
    pub fn transpose(self) -> Self {
        let (rows, columns) = self.shape();
        self.combined(columns, rows, |i, j, sum| sum.push((j, i, F::one())))
    }

    /// The complex conjugate.
    #[must_use]
    pub fn conjugate(self) -> Self {
        let (rows, columns) = self.shape();
        let sign = |at: usize| F::Re::of(if at % F::WIDTH == 1 { -1.0 } else { 1.0 });
        let len = self.coordinates.len();
        Self::new(rows, columns, self.coordinates.combined(len, |at, sum| sum.push((at, sign(at)))))
    }

    /// The conjugate transpose.
    #[must_use]
    pub fn adjoint(self) -> Self {
        self.transpose().conjugate()
    }

    /// The block in these rows and columns.
    #[must_use]
    pub fn slice(self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let within = |what, range: &Range<usize>, size| match range.end > size {
            true => Fault::check_index(what, range.end - 1, size),
            false => Ok(()),
        };
        let fits = within("row", &rows, self.rows).and(within("column", &columns, self.columns));
        self.requiring(fits).combined(rows.len(), columns.len(), |i, j, sum| {
            sum.push((rows.start + i, columns.start + j, F::one()));
        })
    }

    /// One real component of each entry.
    fn component(self, component: usize) -> Rectangular<F::Re> {
        let (rows, columns) = self.shape();
        let coordinates = self.coordinates.combined(rows * columns, |entry, sum| {
            sum.extend((component < F::WIDTH).then(|| (F::WIDTH * entry + component, F::Re::one())));
        });
        Rectangular::new(rows, columns, coordinates)
    }

    /// The real part.
    pub fn real_part(self) -> Rectangular<F::Re> {
        self.component(0)
    }

    /// The imaginary part.
    pub fn imaginary_part(self) -> Rectangular<F::Re> {
        self.component(1)
    }

    /// An entry, or its real part.
    pub fn entry(self, row: usize, column: usize) -> Affine<F::Re> {
        let fits =
            Fault::check_index("row", row, self.rows).and(Fault::check_index("column", column, self.columns));
        self.requiring(fits)
            .combined(1, 1, |_, _, sum| sum.push((row, column, F::one())))
            .real_part()
            .coordinates
    }

    /// The diagonal, or its real part, as a vector.
    pub fn diagonal(self) -> Affine<F::Re> {
        let len = self.rows.min(self.columns);
        self.combined(len, 1, |i, _, sum| sum.push((i, i, F::one()))).real_part().coordinates
    }

    fn requiring_square(self) -> Self {
        let fits = Fault::check_shape("the matrix", (self.rows, self.rows), self.shape());
        self.requiring(fits)
    }

    /// The sum of the diagonal of a square matrix, or its real part.
    pub fn trace(self) -> Affine<F::Re> {
        self.requiring_square().diagonal().sum()
    }

    /// The inner product `Re tr(C*X)` with a matrix of the same shape.
    pub fn inner(self, matrix: &DMatrix<F>) -> Affine<F::Re> {
        let fits = Fault::check_shape("the matrix of weights", self.shape(), matrix.shape());
        let coordinates = self.requiring(fits).coordinates;
        if coordinates.fault.is_some() {
            coordinates
        } else {
            coordinates.dot(Self::from(matrix).coordinates)
        }
    }

    fn plus(self, other: Self) -> Self {
        let number = self.number.zip(other.number).map(|(a, b)| a + b);
        let sum = self.fitted(other.shape());
        let other = other.fitted(sum.shape());
        let ((rows, columns), mut coordinates) = (sum.shape(), sum.coordinates);
        coordinates.absorb_origin(&other.coordinates);
        coordinates.note(Fault::check_shape("the second matrix", (rows, columns), other.shape()));
        Self { number, ..Self::new(rows, columns, coordinates + other.coordinates) }
    }

    fn times(self, factor: F) -> Self {
        let ((rows, columns), number) = (self.shape(), self.number.map(|number| number * factor));
        let product = match factor.im().is_zero() {
            true => Self::new(rows, columns, self.coordinates * factor.re()),
            false => self.combined(rows, columns, |i, j, sum| sum.push((i, j, factor))),
        };
        Self { number, ..product }
    }

    /// `AX`.
    fn after(self, a: &SparseMatrix<F>) -> Self {
        let ((rows, inner), columns) = (a.shape(), self.columns);
        let fits = Fault::check_product((rows, inner), self.shape());
        self.requiring(fits).combined(rows, columns, |i, j, sum| sum.extend(a.row(i).map(|(k, a)| (k, j, a))))
    }

    /// `XB`.
    fn before(self, b: &SparseMatrix<F>) -> Self {
        let (rows, columns, fits) = (self.rows, b.shape().1, Fault::check_product(self.shape(), b.shape()));
        let b = b.transpose();
        self.requiring(fits).combined(rows, columns, |i, j, sum| sum.extend(b.row(j).map(|(k, b)| (i, k, b))))
    }

    /// An operation with a dense constant, whose entries must be finite.
    fn with_dense(self, matrix: &DMatrix<F>, operation: fn(Self, &SparseMatrix<F>) -> Self) -> Self {
        SparseMatrix::of_dense(matrix).map_or_else(Self::faulty, |matrix| operation(self, &matrix))
    }
}

/// The matrix with these coordinates, as [`Rectangular::coordinates`] orders them.
pub(crate) fn unpack_rectangular<F: Field>(rows: usize, columns: usize, values: &[F::Re]) -> DMatrix<F> {
    let entries = values.chunks(F::WIDTH).map(|parts| F::from_parts(parts[0], parts[F::WIDTH - 1]));
    DMatrix::from_iterator(rows, columns, entries)
}

impl<T: Real> Rectangular<T> {
    /// The same matrix, for use among complex ones.
    pub fn complex(self) -> Rectangular<Complex<T>> {
        let (rows, columns) = self.shape();
        let coordinates = self.coordinates.combined(2 * rows * columns, |at, sum| {
            sum.extend((at % 2 == 0).then(|| (at / 2, T::one())));
        });
        Rectangular::new(rows, columns, coordinates)
    }
}

impl<T: Real> Affine<T> {
    /// The matrix with these entries, column by column.
    pub fn reshape(self, rows: usize, columns: usize) -> Rectangular<T> {
        let mut entries = self;
        entries.note(Fault::check_size("the reshaped vector", rows.saturating_mul(columns), entries.len()));
        Rectangular::new(rows, columns, entries)
    }

    /// The same entries as a row.
    pub fn transpose(self) -> Rectangular<T> {
        Rectangular::new(1, self.len(), self)
    }

    /// The square matrix with these entries on its diagonal.
    pub fn diagonal_matrix(self) -> Rectangular<T> {
        let order = self.len();
        Rectangular::from(self)
            .combined(order, order, |i, j, sum| sum.extend((i == j).then(|| (i, 0, T::one()))))
    }
}

impl<T: Real> Variable<T> {
    /// The same entries as a row.
    pub fn transpose(self) -> Rectangular<T> {
        Affine::from(self).transpose()
    }

    /// The square matrix with these entries on its diagonal.
    pub fn diagonal_matrix(self) -> Rectangular<T> {
        Affine::from(self).diagonal_matrix()
    }
}

/// Matrices of any shape.
impl<T: Real> Model<T> {
    /// Adds a real matrix with no condition.
    pub fn matrix(&mut self, rows: usize, columns: usize) -> Result<RectangularVariable<T>, Error> {
        self.add_rectangular(rows, columns)
    }

    /// Adds a complex matrix with no condition.
    pub fn complex_matrix(
        &mut self,
        rows: usize,
        columns: usize,
    ) -> Result<RectangularVariable<Complex<T>>, Error> {
        self.add_rectangular(rows, columns)
    }

    fn add_rectangular<F: Field<Re = T>>(
        &mut self,
        rows: usize,
        columns: usize,
    ) -> Result<RectangularVariable<F>, Error> {
        let coordinates = self.free(Rectangular::<F>::len_of(rows, columns))?;
        self.labels.variables.shape_last(Entries::Rectangular { rows, width: F::WIDTH });
        Ok(RectangularVariable { rows, columns, coordinates })
    }

    /// Requires two matrices to be equal. The rows are the coordinates of `left − right`: of one triangle
    /// only, if that difference is symmetric (Hermitian).
    pub fn matrix_equal<F: Field<Re = T>>(
        &mut self,
        left: impl Into<Rectangular<F>>,
        right: impl Into<Rectangular<F>>,
    ) -> Result<MatrixConstraint<F>, Error> {
        let difference = left.into() - right;
        let ((rows, columns), is_hermitian) = (difference.shape(), difference.is_hermitian());
        let rows_of =
            if is_hermitian { difference.hermitian_part().coordinates } else { difference.coordinates };
        let coordinates = self.equal(rows_of, T::zero())?;
        let constraint =
            MatrixConstraint { order: rows, columns: (!is_hermitian).then_some(columns), coordinates };
        self.labels.rows.shape_last(constraint.entries());
        Ok(constraint)
    }
}
