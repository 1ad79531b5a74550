//! Expressions with convex functions in them, such as `‖Ax − b‖ + 2‖x‖₁`.

mod atom;
mod epigraph;
mod functions;

use super::{Affine, Variable};
use crate::{DoubleDouble, Fault, Real};
use atom::Atom;
use std::ops::{Add, Mul, Neg, Sub};

/// An affine vector plus multiples of convex functions of affine vectors.
///
/// Methods such as [`norm`](Affine::norm), [`abs`](Affine::abs) and
/// [`max_eigenvalue`](crate::MatrixAffine::max_eigenvalue) make one. It goes into
/// [`minimize`](crate::Model::minimize), [`maximize`](crate::Model::maximize),
/// [`at_most`](crate::Model::at_most) and [`at_least`](crate::Model::at_least), which refuse it if the problem
/// would not be convex.
///
/// ```
/// use ipm::Model;
///
/// let mut model = Model::<f64>::new();
/// let x = model.free(2)?;
/// model.minimize((x - [3.0, 0.5]).sum_of_squares() + 2.0 * x.norm_1())?;
/// assert!((model.solve()?.value(x).unwrap()[0] - 2.0).abs() < 1e-6);
/// assert!(model.at_least(x.norm(), 1.0).is_err());
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Expression<T: Real = f64> {
    /// It also holds the faults of the arguments.
    affine: Affine<T>,
    terms: Vec<Term<T>>,
}

/// A linear image of one function's values.
#[derive(Clone, Debug)]
struct Term<T: Real> {
    /// The method that made it.
    name: &'static str,
    atom: Atom<T>,
    argument: Affine<T>,
    /// The `(entry of the expression, value of the function, weight)`.
    weights: Vec<(usize, usize, T)>,
}

impl<T: Real> Expression<T> {
    fn of(name: &'static str, atom: Atom<T>, argument: Affine<T>) -> Self {
        let len = atom.value_count(argument.len());
        let mut affine = Affine::zero(len);
        affine.absorb_origin(&argument);
        let weights = (0..len).map(|i| (i, i, T::one())).collect();
        Self { affine, terms: vec![Term { name, atom, argument, weights }] }
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.affine.len()
    }

    /// Whether it has no entries.
    pub fn is_empty(&self) -> bool {
        self.affine.is_empty()
    }

    /// The sum of the entries times these weights.
    #[must_use]
    pub fn dot(mut self, weights: impl Into<Affine<T>>) -> Self {
        let factors = weights.into().fitted(self.len());
        self.affine = self.affine.dot(&factors);
        if self.affine.fault.is_none() {
            let weights = self.terms.iter_mut().flat_map(|term| &mut term.weights);
            weights.for_each(|(entry, _, weight)| *weight *= factors.constant[std::mem::take(entry)]);
        }
        self
    }

    /// The sum of the entries.
    #[must_use]
    pub fn sum(self) -> Self {
        self.dot(T::one())
    }

    fn plus(mut self, other: Self) -> Self {
        self.terms.extend(other.terms);
        Self { affine: self.affine + other.affine, ..self }
    }

    fn times(mut self, factor: T) -> Self {
        self.terms.iter_mut().flat_map(|term| &mut term.weights).for_each(|weight| weight.2 *= factor);
        Self { affine: self.affine * factor, ..self }
    }

    /// Whether it is convex once it is multiplied by this sign.
    fn check_curvature(&self, sign: T) -> Result<(), Fault> {
        for Term { name, weights, .. } in &self.terms {
            for &(index, _, weight) in weights {
                if !weight.is_finite() {
                    return Err(Fault::Number {
                        what: "a coefficient in row",
                        index,
                        value: weight.to_f64(),
                    });
                } else if sign * weight < T::zero() {
                    return Err(Fault::Curvature(name));
                }
            }
        }
        Ok(())
    }

    pub(crate) fn is_affine(&self) -> bool {
        self.terms.is_empty()
    }

    /// Its entries, given those of any affine vector.
    pub(crate) fn evaluate(self, value: impl Fn(Affine<T>) -> Option<Vec<T>>) -> Option<Vec<T>> {
        let mut entries = value(self.affine)?;
        for Term { atom, argument, weights, .. } in self.terms {
            let values = atom.values(&value(argument)?);
            weights.into_iter().for_each(|(entry, k, weight)| entries[entry] += weight * values[k]);
        }
        Some(entries)
    }
}

impl<T: Real, A: Into<Affine<T>>> From<A> for Expression<T> {
    fn from(affine: A) -> Self {
        Self { affine: affine.into(), terms: Vec::new() }
    }
}

impl<T: Real, R: Into<Self>> Add<R> for Expression<T> {
    type Output = Self;

    fn add(self, other: R) -> Self {
        self.plus(other.into())
    }
}

impl<T: Real, R: Into<Self>> Sub<R> for Expression<T> {
    type Output = Self;

    fn sub(self, other: R) -> Self {
        self.plus(-other.into())
    }
}

impl<T: Real> Mul<T> for Expression<T> {
    type Output = Self;

    fn mul(self, factor: T) -> Self {
        self.times(factor)
    }
}

impl<T: Real> Neg for Expression<T> {
    type Output = Self;

    fn neg(self) -> Self {
        self.times(-T::one())
    }
}

impl<T: Real> std::iter::Sum for Expression<T> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Affine::from(T::zero()).into(), Self::plus)
    }
}

macro_rules! on_the_left {
    ($($kind:ident),*; $($scalar:ty),*) => {
        $(impl<T: Real> Add<Expression<T>> for $kind<T> {
            type Output = Expression<T>;

            fn add(self, other: Expression<T>) -> Expression<T> {
                Expression::from(self).plus(other)
            }
        }

        impl<T: Real> Sub<Expression<T>> for $kind<T> {
            type Output = Expression<T>;

            fn sub(self, other: Expression<T>) -> Expression<T> {
                Expression::from(self).plus(-other)
            }
        })*

        $(impl Mul<Expression<$scalar>> for $scalar {
            type Output = Expression<$scalar>;

            fn mul(self, expression: Self::Output) -> Self::Output {
                expression.times(self)
            }
        })*
    };
}

on_the_left!(Affine, Variable; f64, DoubleDouble);
