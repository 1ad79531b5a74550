//! The convex functions from which all others are made, each with its epigraph.

use crate::Real;
use crate::cones::registry::Shared;
use crate::model::{Affine, Variable};
use jordan::{Lorentz, Product, RotatedLorentz};
use std::sync::Arc;
use symcone_numeric::vector::{dot, norm, zeros};

#[derive(Clone)]
pub(super) enum Atom<T: Real> {
    /// The Euclidean norm.
    Norm,
    /// The sum of the squares.
    SumOfSquares,
    /// The square of each entry.
    Square,
    /// The largest eigenvalue in an algebra.
    MaxEigenvalue(Shared<T>),
    /// The absolute value in an algebra. Only its trace is convex, unless the algebra is an orthant.
    Abs(Shared<T>),
}

impl<T: Real> std::fmt::Debug for Atom<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Norm => formatter.write_str("Norm"),
            Self::SumOfSquares => formatter.write_str("SumOfSquares"),
            Self::Square => formatter.write_str("Square"),
            Self::MaxEigenvalue(algebra) => write!(formatter, "MaxEigenvalue({})", algebra.name()),
            Self::Abs(algebra) => write!(formatter, "Abs({})", algebra.name()),
        }
    }
}

pub(super) fn identity<T: Real>(algebra: &Shared<T>) -> Vec<T> {
    let mut e = zeros(algebra.dim());
    algebra.identity(&mut e);
    e
}

impl<T: Real> Atom<T> {
    /// For an argument of this length.
    pub fn value_count(&self, len: usize) -> usize {
        if matches!(self, Self::Square | Self::Abs(_)) { len } else { 1 }
    }

    pub fn values(&self, x: &[T]) -> Vec<T> {
        match self {
            Self::Norm => vec![norm(x)],
            Self::SumOfSquares => vec![dot(x, x)],
            Self::Square => x.iter().map(|&x| x * x).collect(),
            Self::MaxEigenvalue(algebra) => {
                vec![-algebra.min_eigenvalue(&x.iter().map(|&x| -x).collect::<Vec<_>>())]
            }
            Self::Abs(algebra) => {
                let mut image = zeros(x.len());
                algebra.map(x, &T::abs, &mut image);
                image
            }
        }
    }

    /// Rows that lie in the cone just when `t` is at least the values at `x`.
    pub fn epigraph(&self, t: Variable<T>, x: Affine<T>) -> (Affine<T>, Shared<T>) {
        let (len, half, t) = (x.len(), T::of(0.5), Affine::from(t));
        match self {
            Self::Norm => (t.above(x), Arc::new(Lorentz::new(1 + len))),
            Self::SumOfSquares => (t.above(half).above(x), Arc::new(RotatedLorentz::new(2 + len))),
            Self::Square => {
                let stacked = t.above(vec![half; len]).above(x);
                let rows = stacked.combined(3 * len, |at, sum| sum.push((at % 3 * len + at / 3, T::one())));
                let cone: Shared<T> = Arc::new(RotatedLorentz::new(3));
                (rows, Arc::new(std::iter::repeat_n(cone, len).collect::<Product<T>>()))
            }
            Self::MaxEigenvalue(algebra) => {
                let e = identity(algebra);
                (t.combined(len, |i, sum| sum.push((0, e[i]))) - x, algebra.clone())
            }
            Self::Abs(algebra) => {
                let both: Product<T> = [algebra.clone(), algebra.clone()].into_iter().collect();
                ((t.clone() - &x).above(t + x), Arc::new(both))
            }
        }
    }
}
