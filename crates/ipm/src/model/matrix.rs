//! Matrix variables and matrix expressions, real symmetric or complex Hermitian.

use super::labels::Entries;
use super::rectangular::unpack_rectangular;
use super::sampled::Sampled;
use super::{Affine, Constraint, Rectangular, Variable};
use crate::{Fault, Real};
use jordan::Field;
use jordan::layout::{Layout, pack_checked, unpack_checked};
use nalgebra::DMatrix;
use num_traits::{One, Zero};
use std::ops::{Add, Mul, Neg, Sub};
use symcone_numeric::RightFactor;

/// A symmetric matrix of variables, or a Hermitian one if `F` is complex: a handle, free to copy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MatrixVariable<F: Field = f64> {
    pub(crate) order: usize,
    pub(crate) coordinates: Variable<F::Re>,
}

/// A linear matrix inequality or equation in a model: a handle, free to copy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MatrixConstraint<F: Field = f64> {
    pub(crate) order: usize,
    /// The number of columns, unless the coordinates are those of one triangle.
    pub(crate) columns: Option<usize>,
    pub(crate) coordinates: Constraint<F::Re>,
}

impl<F: Field> MatrixConstraint<F> {
    /// The same constraint on the matrix's coordinates.
    pub fn coordinates(self) -> Constraint<F::Re> {
        self.coordinates
    }

    pub(super) fn entries(self) -> Entries {
        match self.columns {
            Some(_) => Entries::Rectangular { rows: self.order, width: F::WIDTH },
            None => Entries::Hermitian(Layout::of::<F>(self.order)),
        }
    }

    /// The matrix with a value for each of its rows.
    pub(crate) fn unpack(self, values: &[F::Re]) -> Option<DMatrix<F>> {
        match self.columns {
            Some(columns) => Some(unpack_rectangular(self.order, columns, values)),
            None => unpack_checked(self.order, values).ok(),
        }
    }
}

/// The `(coordinate, value)` pairs of a matrix given by entries, each of which also sets its mirror
/// image.
fn sparse_coordinates<F: Field>(
    order: usize,
    triplets: impl IntoIterator<Item = (usize, usize, F)>,
) -> Result<Vec<(usize, F::Re)>, Fault> {
    let (layout, mut coordinates) = (Layout::of::<F>(order), Vec::new());
    Fault::check_index("order", order, i32::MAX as usize)?;
    for (row, column, value) in triplets {
        Fault::check_index("row", row, order)?;
        Fault::check_index("column", column, order)?;
        if !value.re().is_finite() || !value.im().is_finite() {
            return Err(jordan::Error::NotFinite { row, column }.into());
        }
        let index = layout.index(row.max(column), row.min(column));
        if row != column {
            let below = if row > column { value } else { value.conjugate() }.times(F::Re::sqrt_2());
            coordinates.extend([(index, below.re()), (index + 1, below.im())].into_iter().take(F::WIDTH));
        } else if value.im().is_zero() {
            coordinates.push((index, value.re()));
        } else {
            return Err(jordan::Error::NotHermitian { row, column }.into());
        }
    }
    Ok(coordinates)
}

fn dense_coordinates<F: Field>(order: usize, matrix: &DMatrix<F>) -> Result<Vec<(usize, F::Re)>, Fault> {
    Ok(pack_checked(order, matrix)?.into_iter().enumerate().filter(|entry| !entry.1.is_zero()).collect())
}

impl<F: Field> MatrixVariable<F> {
    /// The number of rows.
    pub fn order(self) -> usize {
        self.order
    }

    /// The coordinates, as [`jordan::Symmetric`] and [`jordan::ComplexHermitian`] define them.
    pub fn coordinates(self) -> Variable<F::Re> {
        self.coordinates
    }

    fn functional(self, weights: Result<Vec<(usize, F::Re)>, Fault>) -> Affine<F::Re> {
        let row = |weights: Vec<_>| weights.into_iter().map(|(j, weight)| (0, j, weight));
        weights
            .map_or_else(Affine::faulty, |weights| Affine::from_triplets(1, self.coordinates, row(weights)))
    }

    /// The inner product `tr(CX)` with a symmetric (Hermitian) matrix.
    pub fn inner(self, matrix: &DMatrix<F>) -> Affine<F::Re> {
        self.functional(dense_coordinates(self.order, matrix))
    }

    /// The inner product `tr(CX)`, where each `(row, column, value)` sets an entry of `C` and its
    /// mirror image. So list one triangle only; entries in the same place add up.
    pub fn inner_triplets(self, triplets: impl IntoIterator<Item = (usize, usize, F)>) -> Affine<F::Re> {
        self.functional(sparse_coordinates(self.order, triplets))
    }

    /// An entry, or its real part.
    pub fn entry(self, row: usize, column: usize) -> Affine<F::Re> {
        self.inner_triplets([(row, column, F::from_re(F::Re::of(if row == column { 1.0 } else { 0.5 })))])
    }

    /// The imaginary part of an entry.
    pub fn imaginary(self, row: usize, column: usize) -> Affine<F::Re> {
        let weight = F::Re::of(if row == column { 0.0 } else { 0.5 });
        self.inner_triplets([(row, column, F::from_parts(Zero::zero(), weight))])
    }

    /// The diagonal, as a vector.
    pub fn diagonal(self) -> Affine<F::Re> {
        let layout = Layout::of::<F>(self.order);
        Affine::from_triplets(
            self.order,
            self.coordinates,
            (0..self.order).map(|i| (i, layout.index(i, i), One::one())),
        )
    }

    /// The sum of the diagonal.
    pub fn trace(self) -> Affine<F::Re> {
        self.diagonal().sum()
    }

    /// The image under an affine map between symmetric (Hermitian) matrices, such as `AᵀX + XA + Q`.
    ///
    /// The map is called at zero, once for each coordinate, and at a few other points, where it must
    /// prove to be affine.
    pub fn map(self, affine: impl Fn(&DMatrix<F>) -> DMatrix<F>) -> MatrixAffine<F> {
        match Sampled::of(self.order, affine) {
            Ok(Sampled { order, triplets, constant }) => {
                let linear = Affine::from_triplets(constant.len(), self.coordinates, triplets);
                MatrixAffine { order, coordinates: linear + constant }
            }
            Err(fault) => MatrixAffine { order: 0, coordinates: Affine::faulty(fault) },
        }
    }
}

/// A symmetric (Hermitian) matrix that depends affinely on the variables of a model.
///
/// Matrix variables and nalgebra matrices convert to it, and `+`, `-` and `*` combine them. As with
/// [`Affine`], a mismatch is reported when the model is given the expression.
///
/// ```
/// use ipm::nalgebra::{self, DMatrix, dmatrix};
/// use ipm::{MatrixAffine, Model};
///
/// // The largest eigenvalue of C: the least t with tI − C ⪰ 0.
/// let mut model = Model::<f64>::new();
/// let t = model.free(1)?;
/// model.minimize(t)?;
/// model.lmi(MatrixAffine::term(t, &DMatrix::identity(2, 2)) - &dmatrix![2.0, 1.0; 1.0, 2.0])?;
/// assert!((model.solve()?.value(t).unwrap()[0] - 3.0).abs() < 1e-7);
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct MatrixAffine<F: Field = f64> {
    pub(crate) order: usize,
    pub(crate) coordinates: Affine<F::Re>,
}

impl<F: Field> MatrixAffine<F> {
    /// A scalar expression times a constant matrix.
    pub fn term(scalar: impl Into<Affine<F::Re>>, matrix: &DMatrix<F>) -> Self {
        Self::outer(scalar.into(), matrix.nrows(), dense_coordinates(matrix.nrows(), matrix))
    }

    /// A scalar expression times a sparse matrix, where each `(row, column, value)` sets an entry and
    /// its mirror image. So list one triangle only; entries in the same place add up.
    pub fn term_triplets(
        scalar: impl Into<Affine<F::Re>>,
        order: usize,
        triplets: impl IntoIterator<Item = (usize, usize, F)>,
    ) -> Self {
        Self::outer(scalar.into(), order, sparse_coordinates(order, triplets))
    }

    fn outer(mut scalar: Affine<F::Re>, order: usize, matrix: Result<Vec<(usize, F::Re)>, Fault>) -> Self {
        scalar.note(Fault::check_size("the factor of a matrix", 1, scalar.len()));
        let coordinates = match matrix {
            Ok(column) => {
                scalar.transformed(Layout::of::<F>(order).dim(), Ok(()), |_| column.iter().copied())
            }
            Err(fault) => Affine::faulty(fault),
        };
        Self { order, coordinates }
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The coordinates. They are orthonormal, so their Euclidean norm is the Frobenius norm, and
    /// they vanish where the matrix does.
    pub fn coordinates(self) -> Affine<F::Re> {
        self.coordinates
    }

    fn times(self, factor: F::Re) -> Self {
        Self { coordinates: self.coordinates * factor, ..self }
    }

    fn plus(mut self, other: Self) -> Self {
        self.coordinates.absorb_origin(&other.coordinates);
        self.coordinates.note(Fault::check_size("the second matrix", self.order, other.order));
        Self { coordinates: self.coordinates + other.coordinates, ..self }
    }
}

impl<T: Real> MatrixAffine<T> {
    /// The real symmetric matrix whose entry `(row, column)`, for `row ≥ column`, is this scalar.
    pub fn from_fn(order: usize, mut entry: impl FnMut(usize, usize) -> Affine<T>) -> Self {
        let coordinate = |(row, column)| {
            let mut scalar = entry(row, column);
            scalar.note(Fault::check_size("an entry of a matrix", 1, scalar.len()));
            if row == column { scalar } else { scalar * T::sqrt_2() }
        };
        let lower = (0..order).flat_map(|column| (column..order).map(move |row| (row, column)));
        Self { order, coordinates: Affine::stack(lower.map(coordinate)) }
    }
}

impl<F: Field> From<MatrixVariable<F>> for MatrixAffine<F> {
    fn from(x: MatrixVariable<F>) -> Self {
        Self { order: x.order, coordinates: x.coordinates.into() }
    }
}

impl<F: Field> From<&DMatrix<F>> for MatrixAffine<F> {
    fn from(matrix: &DMatrix<F>) -> Self {
        Self::term(Affine::from(F::Re::one()), matrix)
    }
}

impl<F: Field> From<DMatrix<F>> for MatrixAffine<F> {
    fn from(matrix: DMatrix<F>) -> Self {
        Self::from(&matrix)
    }
}

macro_rules! operators {
    ($operand:ident) => {
        impl<F: Field, R: Into<MatrixAffine<F>>> Add<R> for $operand<F> {
            type Output = MatrixAffine<F>;

            fn add(self, other: R) -> Self::Output {
                MatrixAffine::plus(self.into(), other.into())
            }
        }

        impl<F: Field, R: Into<MatrixAffine<F>>> Sub<R> for $operand<F> {
            type Output = MatrixAffine<F>;

            fn sub(self, other: R) -> Self::Output {
                MatrixAffine::plus(self.into(), -other.into())
            }
        }

        /// With a real number it stays symmetric (Hermitian). With a constant matrix it is [`Rectangular`].
        impl<F: Field, R: RightFactor<F>> Mul<R> for $operand<F> {
            type Output = R::Choice<MatrixAffine<F>, Rectangular<F>>;

            fn mul(self, factor: R) -> Self::Output {
                factor.multiply(MatrixAffine::from(self), MatrixAffine::times, |x, b| {
                    Rectangular::<F>::from(x) * b
                })
            }
        }

        impl<F: Field> Neg for $operand<F> {
            type Output = MatrixAffine<F>;

            fn neg(self) -> Self::Output {
                MatrixAffine::times(self.into(), -F::Re::one())
            }
        }
    };
}

operators!(MatrixAffine);
operators!(MatrixVariable);
