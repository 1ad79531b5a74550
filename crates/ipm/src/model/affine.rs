//! Variables, and vectors that depend on them affinely.

use crate::linalg::sparse::CsrMatrix;
use crate::{DoubleDouble, Fault, Real, memory};
use nalgebra::{DMatrix, DVector};
use std::marker::PhantomData;
use std::ops::{Add, Mul, Neg, Range, Sub};
use symcone_numeric::vector::{scale, zeros};

/// Tells models apart, so that a handle is never read against the wrong one.
pub(crate) type ModelId = u64;

/// A vector of variables: a handle, free to copy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variable<T = f64> {
    pub(crate) model: ModelId,
    start: usize,
    len: usize,
    /// An index that was out of range when this was cut from a longer vector, and that length.
    stray: Option<(usize, usize)>,
    scalar: PhantomData<T>,
}

impl<T: Real> Variable<T> {
    pub(crate) fn new(model: ModelId, range: Range<usize>) -> Self {
        Self { model, start: range.start, len: range.len(), stray: None, scalar: PhantomData }
    }

    /// The number of entries.
    pub fn len(self) -> usize {
        self.len
    }

    /// Whether it has no entries.
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// Its place among all the variables of the model.
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.len
    }

    /// One entry. An index out of range is reported when the model is given the result.
    pub fn at(self, index: usize) -> Self {
        match Fault::check_index("entry", index, self.len) {
            Ok(()) => self.slice(index..index + 1),
            Err(_) => Self { stray: Some((index, self.len)), len: 0, ..self },
        }
    }

    /// Some consecutive entries.
    pub fn slice(self, range: Range<usize>) -> Self {
        if range.end > self.len {
            return self.at(range.end - 1);
        }
        Self { start: self.start + range.start.min(range.end), len: range.len(), ..self }
    }

    /// The sum of the entries times these weights.
    pub fn dot(self, weights: impl Into<Affine<T>>) -> Affine<T> {
        Affine::from(self).dot(weights)
    }

    /// The sum of the entries.
    pub fn sum(self) -> Affine<T> {
        Affine::from(self).sum()
    }

    pub(crate) fn check(self) -> Result<(), Fault> {
        self.stray.map_or(Ok(()), |(index, size)| Err(Fault::Index { what: "entry", index, size }))
    }
}

/// A vector `Gx + h` in the variables of a model.
///
/// Variables, nalgebra vectors, slices and numbers all convert to it, and `+`, `-` and `*` combine
/// them; a number stands for that number in every entry. No operation panics: a mismatch is kept,
/// and reported when the model is given the expression.
///
/// ```
/// use ipm::nalgebra::{self, dmatrix, dvector};
/// use ipm::{Affine, Model};
///
/// let mut model = Model::<f64>::new();
/// let x = model.free(2)?;
/// let residual = &dmatrix![1.0, 2.0; 3.0, 4.0] * x - dvector![5.0, 6.0];
/// let sparse = Affine::from_triplets(2, x, [(0, 1, 2.0), (1, 0, 3.0)]);
/// model.equal(residual + sparse, 0.0)?;
///
/// let error = model.equal(x, dvector![1.0, 2.0, 3.0]).unwrap_err();
/// assert_eq!(error.to_string(), "constraint 1: the second operand has size 3, but 2 is needed");
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Affine<T = f64> {
    pub(crate) terms: Vec<(usize, usize, T)>,
    pub(crate) constant: Vec<T>,
    /// Whether it is a bare number, which fits any length.
    is_number: bool,
    pub(crate) model: Option<ModelId>,
    pub(crate) fault: Option<Fault>,
    /// The variable that the fault lies with, if there is one.
    pub(crate) suspect: Option<usize>,
}

impl<T: Real> Affine<T> {
    fn constant(constant: Vec<T>) -> Self {
        Self { terms: Vec::new(), constant, is_number: false, model: None, fault: None, suspect: None }
    }

    pub(crate) fn faulty(fault: Fault) -> Self {
        Self { fault: Some(fault), ..Self::constant(Vec::new()) }
    }

    /// A vector of zeros, unless it is too long to exist.
    pub(crate) fn zero(rows: usize) -> Self {
        match memory::reserve(rows as f64 * size_of::<T>() as f64, String::new) {
            Ok(()) => Self::constant(zeros(rows)),
            Err(_) => Self::faulty(Fault::TooLong(rows)),
        }
    }

    /// The product `Gx`, where `G` has `rows` rows and these `(row, column, value)` entries.
    /// Entries in the same place add up.
    pub fn from_triplets(
        rows: usize,
        x: Variable<T>,
        triplets: impl IntoIterator<Item = (usize, usize, T)>,
    ) -> Self {
        let mut result = Self { model: Some(x.model), ..Self::zero(rows) };
        result.note(x.check());
        result.terms = triplets.into_iter().collect();
        if let Some(&(i, j, _)) = result.terms.iter().find(|&&(i, j, _)| i >= rows || j >= x.len) {
            result.note(Fault::check_index("row", i, rows).and(Fault::check_index("column", j, x.len)));
        }
        if result.fault.is_some() {
            result.terms.clear();
            result.suspect = Some(x.start);
        }
        result.terms.iter_mut().for_each(|term| term.1 += x.start);
        result
    }

    /// The parts one below the other.
    pub fn stack<P: Into<Self>>(parts: impl IntoIterator<Item = P>) -> Self {
        parts.into_iter().fold(Self::constant(Vec::new()), Self::above)
    }

    /// This vector followed by another.
    #[must_use]
    pub fn above(mut self, below: impl Into<Self>) -> Self {
        let (below, offset) = (below.into(), self.len());
        self.absorb_origin(&below);
        self.terms.extend(below.terms.into_iter().map(|(i, j, value)| (offset + i, j, value)));
        self.constant.extend(below.constant);
        Self { is_number: false, ..self }
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.constant.len()
    }

    /// Whether it has no entries.
    pub fn is_empty(&self) -> bool {
        self.constant.is_empty()
    }

    /// The sum of the entries times these weights.
    #[must_use]
    pub fn dot(self, weights: impl Into<Self>) -> Self {
        let Self { constant: weights, terms, fault, .. } = weights.into().fitted(self.len());
        if let Some(fault) = fault {
            return Self::faulty(fault);
        }
        if !terms.is_empty() {
            return Self::faulty(Fault::NotConstant("the weights of a dot product"));
        }
        let fits = Fault::check_size("the vector of weights", self.len(), weights.len());
        self.transformed(1, fits.and(Fault::check_finite("weight", &weights)), |i| [(0, weights[i])])
    }

    /// The sum of the entries.
    #[must_use]
    pub fn sum(self) -> Self {
        self.transformed(1, Ok(()), |_| [(0, T::one())])
    }

    /// The product with a matrix of `rows` rows, whose `column(i)` gives `(row, value)` pairs.
    pub(crate) fn transformed<C: IntoIterator<Item = (usize, T)>>(
        self,
        rows: usize,
        fits: Result<(), Fault>,
        column: impl Fn(usize) -> C,
    ) -> Self {
        let mut result = Self::zero(rows);
        result.absorb_origin(&self);
        result.note(fits);
        if result.fault.is_none() {
            let nonzeros = |i| column(i).into_iter().filter(|entry| entry.1 != T::zero());
            for (i, j, value) in self.terms {
                result.terms.extend(nonzeros(i).map(|(row, factor)| (row, j, factor * value)));
            }
            for (i, value) in self.constant.into_iter().enumerate().filter(|entry| entry.1 != T::zero()) {
                nonzeros(i).for_each(|(row, factor)| result.constant[row] += factor * value);
            }
        }
        result
    }

    /// The vector whose entry `i` is the sum of the `(entry, factor)` that `sources(i, …)` lists. Terms in the
    /// same variable are merged, so that a chain of products stays as small as its result.
    pub(crate) fn combined(self, len: usize, mut sources: impl FnMut(usize, &mut Vec<(usize, T)>)) -> Self {
        let mut result = Self::zero(if self.fault.is_some() { 0 } else { len });
        result.absorb_origin(&self);
        let (own, mut listed, mut row) =
            (CsrMatrix::from_triplets(self.len(), &self.terms), Vec::new(), Vec::new());
        for i in 0..result.len() {
            listed.clear();
            row.clear();
            sources(i, &mut listed);
            for &(source, factor) in listed.iter().filter(|source| source.1 != T::zero()) {
                row.extend(own.entries(source).map(|(j, value)| (j, factor * value)));
                result.constant[i] += factor * self.constant[source];
            }
            row.sort_by_key(|term| term.0);
            let needed = result.terms.len() + row.len();
            // A vector that is full doubles its room.
            let growth = 2.0 * needed as f64 * size_of::<(usize, usize, T)>() as f64;
            if needed > result.terms.capacity() && memory::reserve(growth, String::new).is_err() {
                return Self::faulty(Fault::TooLong(needed));
            }
            let sum =
                |same: &[(usize, T)]| (i, same[0].0, same.iter().fold(T::zero(), |sum, term| sum + term.1));
            result.terms.extend(row.chunk_by(|a, b| a.0 == b.0).map(sum));
        }
        result
    }

    /// Keeps the first fault.
    pub(crate) fn note(&mut self, outcome: Result<(), Fault>) {
        self.fault = self.fault.take().or(outcome.err());
    }

    pub(crate) fn absorb_origin(&mut self, other: &Self) {
        if self.fault.is_none() && self.model.is_none_or(|own| Some(own) == other.model) {
            self.suspect = other.suspect;
        }
        self.note(other.fault.clone().map_or(Ok(()), Err));
        if self.model.zip(other.model).is_some_and(|(own, other)| own != other) {
            self.note(Err(Fault::Foreign));
        }
        self.model = self.model.or(other.model);
    }

    /// A bare number repeated to this length; anything else as it is.
    pub(crate) fn fitted(self, len: usize) -> Self {
        if self.is_number { Self::constant(vec![self.constant[0]; len]) } else { self }
    }

    fn plus(self, other: Self) -> Self {
        let is_number = self.is_number && other.is_number;
        let mut sum = self.fitted(other.len());
        let other = other.fitted(sum.len());
        sum.absorb_origin(&other);
        sum.note(Fault::check_size("the second operand", sum.len(), other.len()));
        if sum.fault.is_none() {
            sum.terms.extend(other.terms);
            // Skipping zeros leaves the pages of a large sparse constant untouched.
            let nonzeros = sum.constant.iter_mut().zip(other.constant).filter(|pair| pair.1 != T::zero());
            nonzeros.for_each(|(sum, value)| *sum += value);
        }
        Self { is_number, ..sum }
    }

    fn times(mut self, factor: T) -> Self {
        self.terms.iter_mut().for_each(|term| term.2 *= factor);
        scale(&mut self.constant, factor);
        self
    }
}

impl<T: Real> From<Variable<T>> for Affine<T> {
    fn from(x: Variable<T>) -> Self {
        Self::from_triplets(x.len, x, (0..x.len).map(|i| (i, i, T::one())))
    }
}

impl<T: Real> From<T> for Affine<T> {
    fn from(number: T) -> Self {
        Self { is_number: true, ..Self::constant(vec![number]) }
    }
}

impl<T: Real> From<&Affine<T>> for Affine<T> {
    fn from(expression: &Self) -> Self {
        expression.clone()
    }
}

impl<T: Real, const N: usize> From<[T; N]> for Affine<T> {
    fn from(values: [T; N]) -> Self {
        Self::constant(values.to_vec())
    }
}

impl<T: Real, const N: usize> From<&[T; N]> for Affine<T> {
    fn from(values: &[T; N]) -> Self {
        Self::constant(values.to_vec())
    }
}

macro_rules! from_values {
    ($($source:ty => |$values:ident| $vector:expr;)*) => {$(
        impl<T: Real> From<$source> for Affine<T> {
            fn from($values: $source) -> Self {
                Self::constant($vector)
            }
        }
    )*};
}

from_values! {
    Vec<T> => |values| values;
    &Vec<T> => |values| values.clone();
    &[T] => |values| values.to_vec();
    DVector<T> => |values| values.data.into();
    &DVector<T> => |values| values.as_slice().to_vec();
}

macro_rules! operators {
    ($operand:ident) => {
        impl<T: Real, R: Into<Affine<T>>> Add<R> for $operand<T> {
            type Output = Affine<T>;

            fn add(self, other: R) -> Affine<T> {
                Affine::plus(self.into(), other.into())
            }
        }

        impl<T: Real, R: Into<Affine<T>>> Sub<R> for $operand<T> {
            type Output = Affine<T>;

            fn sub(self, other: R) -> Affine<T> {
                Affine::plus(self.into(), other.into().times(-T::one()))
            }
        }

        impl<T: Real> Mul<T> for $operand<T> {
            type Output = Affine<T>;

            fn mul(self, factor: T) -> Affine<T> {
                Affine::times(self.into(), factor)
            }
        }

        impl<T: Real> Neg for $operand<T> {
            type Output = Affine<T>;

            fn neg(self) -> Affine<T> {
                self * -T::one()
            }
        }

        impl<T: Real> Mul<$operand<T>> for &DMatrix<T> {
            type Output = Affine<T>;

            fn mul(self, vector: $operand<T>) -> Affine<T> {
                let vector: Affine<T> = vector.into();
                let fits =
                    Fault::check_size("the vector that a matrix multiplies", self.ncols(), vector.len());
                let rows = self.nrows();
                vector.transformed(rows, fits, |i| {
                    self.as_slice()[i * rows..][..rows].iter().copied().enumerate()
                })
            }
        }

        impl<T: Real> Mul<$operand<T>> for DMatrix<T> {
            type Output = Affine<T>;

            fn mul(self, vector: $operand<T>) -> Affine<T> {
                &self * vector
            }
        }

        operators!($operand, f64);
        operators!($operand, DoubleDouble);
    };
    ($operand:ident, $scalar:ty) => {
        impl Mul<$operand<$scalar>> for $scalar {
            type Output = Affine<$scalar>;

            fn mul(self, vector: $operand<$scalar>) -> Self::Output {
                vector * self
            }
        }
    };
}

operators!(Affine);
operators!(Variable);

impl<T: Real> std::iter::Sum for Affine<T> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(T::zero().into(), Self::plus)
    }
}
