//! Between matrices of any shape and the symmetric (Hermitian) ones, which keep one triangle.

use super::{Rectangular, RectangularVariable, unpack_rectangular};
use crate::linalg::sparse::CsrMatrix;
use crate::model::{Affine, MatrixAffine};
use crate::{Fault, Real};
use jordan::Field;
use jordan::layout::{Layout, unpack_checked};
use nalgebra::{DMatrix, DVector};
use num_traits::One;
use std::collections::HashMap;

/// The asymmetry that a matrix inequality may have, as a constant matrix may. It is far above the rounding of
/// a product such as `AᵀXA`.
const ASYMMETRY: f64 = 1e-10;

/// An equation loses a triangle only if that repeats the other to so many roundings.
const REPEAT_ROUNDINGS: f64 = 64.0;

/// The coefficients of a variable may all have cancelled to noise, so they count as at least this share of the
/// largest of any variable.
const LEAST_SHARE: f64 = 1e-4;

/// A matrix variable or expression of either kind: symmetric (Hermitian) by its type, or [`Rectangular`].
pub trait MatrixOperand<F: Field> {
    /// As a symmetric (Hermitian) matrix, with a fault if it is none.
    #[doc(hidden)]
    fn hermitian(self) -> MatrixAffine<F>;

    /// The matrix, given the values of its coordinates.
    #[doc(hidden)]
    fn evaluate(self, value: impl FnOnce(Affine<F::Re>) -> Option<DVector<F::Re>>) -> Option<DMatrix<F>>;
}

impl<F: Field, M: Into<MatrixAffine<F>>> MatrixOperand<F> for M {
    fn hermitian(self) -> MatrixAffine<F> {
        self.into()
    }

    fn evaluate(self, value: impl FnOnce(Affine<F::Re>) -> Option<DVector<F::Re>>) -> Option<DMatrix<F>> {
        let MatrixAffine { order, coordinates } = self.into();
        unpack_checked(order, value(coordinates)?.as_slice()).ok()
    }
}

macro_rules! operand {
    ($($kind:ty),*) => {$(
        impl<F: Field> MatrixOperand<F> for $kind {
            fn hermitian(self) -> MatrixAffine<F> {
                let matrix = Rectangular::<F>::from(self).requiring_square();
                let outcome = matrix.check_mirrored(ASYMMETRY);
                matrix.requiring(outcome).hermitian_part()
            }

            fn evaluate(
                self,
                value: impl FnOnce(Affine<F::Re>) -> Option<DVector<F::Re>>,
            ) -> Option<DMatrix<F>> {
                let Rectangular::<F> { rows, columns, coordinates, .. } = self.into();
                Some(unpack_rectangular(rows, columns, value(coordinates)?.as_slice()))
            }
        }
    )*};
}

operand!(Rectangular<F>, &Rectangular<F>, RectangularVariable<F>);

impl<F: Field> Rectangular<F> {
    /// `(X + X*)/2` of a square matrix.
    pub fn hermitian_part(self) -> MatrixAffine<F> {
        let Self { rows: order, coordinates, .. } = self.requiring_square();
        let (layout, weight) = (Layout::of::<F>(order), F::Re::sqrt_2() * F::Re::of(0.5));
        let coordinates = coordinates.combined(layout.dim(), |at, sum| {
            let (i, j, component) = layout.entry(at);
            let place = |i: usize, j: usize| F::WIDTH * (i + j * order) + component;
            match i == j {
                true => sum.push((place(i, i), F::Re::one())),
                false => sum.extend([
                    (place(i, j), weight),
                    (place(j, i), if component == 0 { weight } else { -weight }),
                ]),
            }
        });
        MatrixAffine { order, coordinates }
    }

    pub(super) fn is_hermitian(&self) -> bool {
        self.rows == self.columns && self.check_mirrored(REPEAT_ROUNDINGS * F::Re::EPSILON).is_ok()
    }

    /// Whether a square matrix is its own adjoint, up to this share of each variable's largest coefficient.
    fn check_mirrored(&self, share: f64) -> Result<(), Fault> {
        let Affine { terms, constant, fault, .. } = &self.coordinates;
        fault.clone().map_or(Ok(()), Err)?;
        let mut sizes = HashMap::new();
        for (_, j, value) in CsrMatrix::from_triplets(constant.len(), terms).triplets() {
            let size = sizes.entry(j).or_insert(0.0);
            *size = value.abs().to_f64().max(*size);
        }
        let least = LEAST_SHARE * sizes.values().copied().fold(0.0, f64::max);
        let constant_size = constant.iter().map(|value| value.abs().to_f64()).fold(0.0, f64::max);

        let skew = (self.clone() - self.clone().adjoint()).coordinates;
        let skew_terms = CsrMatrix::from_triplets(skew.len(), &skew.terms);
        let terms = skew_terms
            .triplets()
            .map(|(at, j, value)| (at, value, sizes.get(&j).map_or(least, |size| size.max(least))));
        let constants = skew.constant.iter().enumerate().map(|(at, &value)| (at, value, constant_size));
        match terms.chain(constants).find(|&(_, value, size)| value.abs().to_f64() > share * size) {
            Some((at, ..)) => {
                let (row, column) = (at / F::WIDTH % self.rows, at / F::WIDTH / self.rows);
                Err(jordan::Error::NotHermitian { row, column }.into())
            }
            None => skew.fault.map_or(Ok(()), Err),
        }
    }
}

impl<F: Field> From<MatrixAffine<F>> for Rectangular<F> {
    fn from(MatrixAffine { order, coordinates }: MatrixAffine<F>) -> Self {
        let (layout, weight) = (Layout::of::<F>(order), F::Re::sqrt_2().recip());
        let coordinates = coordinates.combined(Self::len_of(order, order), |at, sum| {
            let (component, i, j) = (at % F::WIDTH, at / F::WIDTH % order, at / F::WIDTH / order);
            let source = layout.index(i.max(j), i.min(j)) + component;
            match (i == j, component) {
                (true, 0) => sum.push((source, F::Re::one())),
                (true, _) => {}
                (false, _) => sum.push((source, if component == 1 && i < j { -weight } else { weight })),
            }
        });
        Self::new(order, order, coordinates)
    }
}
