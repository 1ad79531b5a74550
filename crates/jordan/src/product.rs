use crate::algebra::least;
use crate::{Algebra, Real, Spectral};
use std::ops::Range;
use std::sync::Arc;
use symcone_numeric::vector::{order, zeros};

/// The direct product of algebras. Its coordinates are those of its factors, one after another.
///
/// ```
/// use jordan::{Algebra, Lorentz, Orthant, Product, Symmetric};
///
/// let mixed: Product = Product::new().with(Orthant::new(3)).with(Lorentz::new(4)).with(Symmetric::new(3));
/// assert_eq!((mixed.dim(), mixed.rank()), (13, 8));
/// ```
#[derive(Clone)]
pub struct Product<T: Real = f64> {
    factors: Vec<Factor<T>>,
    dim: usize,
    rank: usize,
}

#[derive(Clone)]
struct Factor<T: Real> {
    algebra: Arc<dyn Algebra<T>>,
    coordinates: Range<usize>,
    eigenvalues: Range<usize>,
}

impl<T: Real> Product<T> {
    /// The product of no algebras.
    pub fn new() -> Self {
        Self { factors: Vec::new(), dim: 0, rank: 0 }
    }

    /// This product with one more factor.
    #[must_use]
    pub fn with(mut self, factor: impl Algebra<T>) -> Self {
        self.push(Arc::new(factor));
        self
    }

    /// Appends a factor.
    pub fn push(&mut self, algebra: Arc<dyn Algebra<T>>) {
        let (dim, rank) = (self.dim.saturating_add(algebra.dim()), self.rank.saturating_add(algebra.rank()));
        self.factors.push(Factor { algebra, coordinates: self.dim..dim, eigenvalues: self.rank..rank });
        (self.dim, self.rank) = (dim, rank);
    }

    /// Each factor with the range of its coordinates.
    pub fn factors(&self) -> impl Iterator<Item = (&Arc<dyn Algebra<T>>, Range<usize>)> {
        self.factors.iter().map(|factor| (&factor.algebra, factor.coordinates.clone()))
    }

    /// Calls `operation` on each factor's part of the inputs and of the output.
    fn each<const N: usize>(
        &self,
        inputs: [&[T]; N],
        out: &mut [T],
        operation: impl Fn(&dyn Algebra<T>, [&[T]; N], &mut [T]),
    ) {
        for (algebra, range) in self.factors() {
            operation(&**algebra, inputs.map(|input| &input[range.clone()]), &mut out[range]);
        }
    }

    fn merge_eigenvalues(&self, values: &mut [T], find: impl Fn(&dyn Algebra<T>, Range<usize>, &mut [T])) {
        for factor in &self.factors {
            find(&*factor.algebra, factor.coordinates.clone(), &mut values[factor.eigenvalues.clone()]);
        }
        values.sort_unstable_by(order);
    }
}

impl<T: Real> Default for Product<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> FromIterator<Arc<dyn Algebra<T>>> for Product<T> {
    fn from_iter<I: IntoIterator<Item = Arc<dyn Algebra<T>>>>(factors: I) -> Self {
        let mut product = Self::new();
        factors.into_iter().for_each(|factor| product.push(factor));
        product
    }
}

impl<T: Real> std::fmt::Debug for Product<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.name())
    }
}

impl<T: Real> Algebra<T> for Product<T> {
    fn dim(&self) -> usize {
        self.dim
    }

    fn identity(&self, e: &mut [T]) {
        self.each([], e, |algebra, [], e| algebra.identity(e));
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        self.each([x, y], out, |algebra, [x, y], out| algebra.product(x, y, out));
    }

    fn name(&self) -> String {
        self.factors().map(|(algebra, _)| algebra.name()).collect::<Vec<_>>().join(" × ")
    }

    fn rank(&self) -> usize {
        self.rank
    }

    fn triple(&self, x: &[T], z: &[T], y: &[T], out: &mut [T]) {
        self.each([x, z, y], out, |algebra, [x, z, y], out| algebra.triple(x, z, y, out));
    }

    fn quadratic(&self, x: &[T], z: &[T], out: &mut [T]) {
        self.each([x, z], out, |algebra, [x, z], out| algebra.quadratic(x, z, out));
    }

    fn divide(&self, x: &[T], r: &[T], z: &mut [T]) {
        self.each([x, r], z, |algebra, [x, r], z| algebra.divide(x, r, z));
    }

    fn eigenvalues(&self, x: &[T], values: &mut [T]) {
        self.merge_eigenvalues(values, |algebra, range, values| algebra.eigenvalues(&x[range], values));
    }

    fn spectral(&self, x: &[T]) -> Spectral<T> {
        let of_factor = |(algebra, range): (&Arc<dyn Algebra<T>>, Range<usize>)| {
            let Spectral { values, frame } = algebra.spectral(&x[range.clone()]);
            values.into_iter().zip(frame.into_iter().map(move |c| {
                let mut padded = zeros(self.dim);
                padded[range.clone()].copy_from_slice(&c);
                padded
            }))
        };
        self.factors().flat_map(of_factor).collect()
    }

    fn map(&self, x: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        self.each([x], out, |algebra, [x], out| algebra.map(x, f, out));
    }

    fn min_eigenvalue(&self, x: &[T]) -> T {
        self.factors().map(|(algebra, range)| algebra.min_eigenvalue(&x[range])).fold(T::infinity(), least)
    }

    fn is_interior(&self, x: &[T]) -> bool {
        self.factors().all(|(algebra, range)| algebra.is_interior(&x[range]))
    }

    fn step_to_boundary(&self, x: &[T], dx: &[T]) -> T {
        let steps =
            self.factors().map(|(algebra, range)| algebra.step_to_boundary(&x[range.clone()], &dx[range]));
        steps.fold(T::infinity(), least)
    }

    fn pair_eigenvalues(&self, x: &[T], s: &[T], values: &mut [T]) {
        self.merge_eigenvalues(values, |algebra, range, values| {
            algebra.pair_eigenvalues(&x[range.clone()], &s[range], values);
        });
    }

    fn pair_map(&self, x: &[T], s: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        self.each([x, s], out, |algebra, [x, s], out| algebra.pair_map(x, s, f, out));
    }
}
