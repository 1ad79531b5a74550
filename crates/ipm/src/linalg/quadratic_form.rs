//! The matrix `P` of a quadratic term `½xᵀPx`.

use super::sparse::CsrMatrix;
use crate::Real;

/// Symmetric, with both triangles stored. It ends at the last variable that it touches, so that a linear
/// objective costs nothing, and it takes vectors of any greater length.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct QuadraticForm<T>(CsrMatrix<T>);

impl<T> Default for QuadraticForm<T> {
    fn default() -> Self {
        Self(CsrMatrix::default())
    }
}

impl<T: Real> QuadraticForm<T> {
    /// From the entries of both triangles.
    pub fn from_entries<E: Iterator<Item = (usize, usize, T)>>(entries: impl Fn() -> E) -> Self {
        let nonzeros = || entries().filter(|entry| entry.2 != T::zero());
        match nonzeros().map(|entry| entry.0).max() {
            Some(last) => Self(CsrMatrix::from_entries(last + 1, nonzeros)),
            None => Self::default(),
        }
    }

    pub fn matrix(&self) -> &CsrMatrix<T> {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.count() == 0
    }

    /// No variable from this one on is touched.
    pub fn order(&self) -> usize {
        self.0.rows()
    }

    pub fn entries(&self, j: usize) -> impl Iterator<Item = (usize, T)> + Clone + '_ {
        self.0.entries_in(j.min(self.order())..(j + 1).min(self.order()))
    }

    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, T)> + '_ {
        self.0.triplets()
    }

    /// The entries below the diagonal, row by row.
    pub fn couplings(&self) -> impl Iterator<Item = (usize, usize, T)> + '_ {
        let below =
            |i| self.0.entries(i).take_while(move |entry| entry.0 < i).map(move |(j, value)| (i, j, value));
        (0..self.order()).flat_map(below)
    }

    pub fn touches(&self, j: usize) -> bool {
        self.entries(j).next().is_some()
    }

    /// The variables that it touches.
    pub fn support(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.order()).filter(|&j| self.touches(j))
    }

    /// Whether a variable has an entry off the diagonal.
    pub fn couples(&self, j: usize) -> bool {
        self.entries(j).any(|entry| entry.0 != j)
    }

    pub fn diagonal(&self, j: usize) -> T {
        if j >= self.order() {
            return T::zero();
        }
        let (columns, values) = self.0.row(j);
        columns.binary_search(&(j as u32)).map_or(T::zero(), |at| values[at])
    }

    /// `(Px)ⱼ`.
    pub fn row_dot(&self, j: usize, x: &[T]) -> T {
        if j < self.order() { self.0.row_dot(j, x) } else { T::zero() }
    }

    /// `out += Px`.
    pub fn add_product(&self, x: &[T], out: &mut [T]) {
        (0..self.order()).for_each(|j| out[j] += self.0.row_dot(j, x));
    }

    /// `xᵀPx`.
    pub fn at(&self, x: &[T]) -> T {
        (0..self.order()).fold(T::zero(), |sum, j| sum + x[j] * self.0.row_dot(j, x))
    }

    /// `(|P||x|)ⱼ`, by which the rounding of `Px` is judged.
    pub fn row_terms(&self, j: usize, x: &[T]) -> f64 {
        self.entries(j).map(|(k, value)| (value * x[k]).to_f64().abs()).sum()
    }

    /// Becomes `weight · DPD`.
    pub fn scale(&mut self, weight: f64, d: impl Fn(usize) -> f64) {
        self.0.scale(|i, j| T::of(weight * d(i) * d(j)));
    }

    /// The form in other variables: each old one is a factor times a new one, or is dropped.
    pub fn mapped(&self, target: impl Fn(usize) -> Option<(usize, T)>) -> Self {
        let targets: Vec<_> =
            (0..self.order()).map(|j| self.touches(j).then(|| target(j)).flatten()).collect();
        let moved = |(i, j, value): (usize, usize, T)| {
            let ((row, left), (column, right)) = (targets[i]?, targets[j]?);
            Some((row, column, value * (left * right)))
        };
        Self::from_entries(|| self.triplets().filter_map(moved))
    }

    pub fn cast<U: Real>(&self) -> QuadraticForm<U> {
        QuadraticForm(self.0.cast())
    }
}
