use crate::algebra::{eigenvalues, identity};
use crate::{Algebra, Error, Real};
use std::ops::{Add, Mul, Neg, Sub};
use symcone_numeric::vector::{self, combination, zeros};

/// An element together with its algebra, for formulas that read like the mathematics.
///
/// `x * y` is the Jordan product. No operation panics: one that mixes elements of different
/// dimensions gives NaN.
#[derive(Clone)]
pub struct Element<'a, T: Real = f64> {
    algebra: &'a dyn Algebra<T>,
    coordinates: Vec<T>,
}

impl<'a, T: Real> Element<'a, T> {
    /// The element with these coordinates.
    pub fn new(algebra: &'a dyn Algebra<T>, coordinates: impl Into<Vec<T>>) -> Result<Self, Error> {
        let coordinates = coordinates.into();
        Error::check_dimension(algebra.dim(), coordinates.len())?;
        Ok(Self { algebra, coordinates })
    }

    /// The identity `e`.
    pub fn identity(algebra: &'a dyn Algebra<T>) -> Self {
        Self { algebra, coordinates: identity(algebra) }
    }

    /// The algebra that this belongs to.
    pub fn algebra(&self) -> &'a dyn Algebra<T> {
        self.algebra
    }

    /// The coordinates.
    pub fn coordinates(&self) -> &[T] {
        &self.coordinates
    }

    /// Another element of this algebra, from coordinates of the right length.
    pub(crate) fn sibling(&self, coordinates: Vec<T>) -> Self {
        Self { algebra: self.algebra, coordinates }
    }

    fn matches(&self, other: &Self) -> bool {
        self.coordinates.len() == other.coordinates.len()
    }

    fn compute(&self, others: &[&Self], operation: impl FnOnce(&[T], &mut [T])) -> Self {
        let mut out = vec![T::of(f64::NAN); self.coordinates.len()];
        if others.iter().all(|other| self.matches(other)) {
            operation(&self.coordinates, &mut out);
        }
        self.sibling(out)
    }

    fn plus_multiple(&self, factor: T, other: &Self) -> Self {
        self.compute(&[other], |x, out| {
            out.copy_from_slice(&combination(T::one(), x, factor, &other.coordinates))
        })
    }

    /// The Jordan product.
    pub fn product(&self, y: &Self) -> Self {
        self.compute(&[y], |x, out| self.algebra.product(x, &y.coordinates, out))
    }

    /// `P(self)z`.
    pub fn quadratic(&self, z: &Self) -> Self {
        self.compute(&[z], |x, out| self.algebra.quadratic(x, &z.coordinates, out))
    }

    /// `{self z y}`.
    pub fn triple(&self, z: &Self, y: &Self) -> Self {
        self.compute(&[z, y], |x, out| self.algebra.triple(x, &z.coordinates, &y.coordinates, out))
    }

    /// The `z` with `self∘z = r`.
    pub fn divide(&self, r: &Self) -> Self {
        self.compute(&[r], |x, out| self.algebra.divide(x, &r.coordinates, out))
    }

    /// The `w` with `P(w)s = self`.
    pub fn nt_point(&self, s: &Self) -> Self {
        self.compute(&[s], |x, out| self.algebra.nt_point(x, &s.coordinates, out))
    }

    /// `f` applied to the eigenvalues.
    pub fn map(&self, f: impl Fn(T) -> T) -> Self {
        self.compute(&[], |x, out| self.algebra.map(x, &f, out))
    }

    /// The inverse.
    pub fn inverse(&self) -> Self {
        self.map(T::recip)
    }

    /// The square root of an element of the cone.
    pub fn sqrt(&self) -> Self {
        self.map(T::sqrt)
    }

    /// The part with the positive eigenvalues.
    pub fn positive_part(&self) -> Self {
        self.map(|value| value.max(T::zero()))
    }

    /// The multiple `factor · self`.
    pub fn scaled(&self, factor: T) -> Self {
        self.sibling(self.coordinates.iter().map(|&x| factor * x).collect())
    }

    /// The trace form `tr(self∘y)`.
    pub fn dot(&self, y: &Self) -> T {
        if self.matches(y) { vector::dot(&self.coordinates, &y.coordinates) } else { T::of(f64::NAN) }
    }

    /// The Frobenius norm.
    pub fn norm(&self) -> T {
        vector::norm(&self.coordinates)
    }

    /// The sum of the eigenvalues.
    pub fn trace(&self) -> T {
        self.algebra.trace(&self.coordinates)
    }

    /// The product of the eigenvalues.
    pub fn determinant(&self) -> T {
        self.algebra.determinant(&self.coordinates)
    }

    /// The eigenvalues, ascending.
    pub fn eigenvalues(&self) -> Vec<T> {
        eigenvalues(self.algebra, &self.coordinates)
    }

    /// The ascending eigenvalues of `P(self^½)s`.
    pub fn pair_eigenvalues(&self, s: &Self) -> Vec<T> {
        let mut values = vec![T::of(f64::NAN); self.algebra.rank()];
        if self.matches(s) {
            self.algebra.pair_eigenvalues(&self.coordinates, &s.coordinates, &mut values);
        }
        values
    }

    /// The smallest eigenvalue.
    pub fn min_eigenvalue(&self) -> T {
        self.algebra.min_eigenvalue(&self.coordinates)
    }

    /// The largest `α` with `self + α direction` in the cone.
    pub fn step_to_boundary(&self, direction: &Self) -> T {
        if !self.matches(direction) {
            return T::of(f64::NAN);
        }
        self.algebra.step_to_boundary(&self.coordinates, &direction.coordinates)
    }

    /// The ascending eigenvalues, each with its primitive idempotent.
    pub fn spectral(&self) -> Vec<(T, Self)> {
        let spectral = self.algebra.spectral(&self.coordinates);
        spectral.values.into_iter().zip(spectral.frame.into_iter().map(|c| self.sibling(c))).collect()
    }

    /// The zero of an algebra.
    pub fn zero(algebra: &'a dyn Algebra<T>) -> Self {
        Self { algebra, coordinates: zeros(algebra.dim()) }
    }
}

impl<T: Real> std::fmt::Debug for Element<'_, T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let coordinates: Vec<String> = self.coordinates.iter().map(|x| x.to_decimal()).collect();
        write!(formatter, "[{}]", coordinates.join(", "))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, |$x:ident, $y:ident| $body:expr) => {
        operator!(@one $name, $method, Element<'a, T>, Element<'a, T>, $x, $y, $body);
        operator!(@one $name, $method, Element<'a, T>, &Element<'a, T>, $x, $y, $body);
        operator!(@one $name, $method, &Element<'a, T>, Element<'a, T>, $x, $y, $body);
        operator!(@one $name, $method, &Element<'a, T>, &Element<'a, T>, $x, $y, $body);
    };
    (@one $name:ident, $method:ident, $left:ty, $right:ty, $x:ident, $y:ident, $body:expr) => {
        impl<'a, T: Real> $name<$right> for $left {
            type Output = Element<'a, T>;

            fn $method(self, other: $right) -> Self::Output {
                let ($x, $y): (&Element<T>, &Element<T>) = (&self, &other);
                $body
            }
        }
    };
}

operator!(Add, add, |x, y| x.plus_multiple(T::one(), y));
operator!(Sub, sub, |x, y| x.plus_multiple(-T::one(), y));
operator!(Mul, mul, |x, y| x.product(y));

impl<'a, T: Real> Neg for &Element<'a, T> {
    type Output = Element<'a, T>;

    fn neg(self) -> Self::Output {
        self.scaled(-T::one())
    }
}

impl<T: Real> Neg for Element<'_, T> {
    type Output = Self;

    fn neg(self) -> Self {
        -&self
    }
}
