use crate::algebra::{least, step_from_eigenvalue};
use crate::{Algebra, Real, Spectral};
use symcone_numeric::vector::{order, zeros};

/// `ℝⁿ` with the entrywise product. Its cone is the nonnegative orthant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orthant {
    dim: usize,
}

impl Orthant {
    /// The algebra of `dim` numbers.
    pub const fn new(dim: usize) -> Self {
        Self { dim }
    }

    /// The number of coordinates.
    pub const fn dim(&self) -> usize {
        self.dim
    }
}

fn fill<T>(out: &mut [T], entry: impl Fn(usize) -> T) {
    out.iter_mut().enumerate().for_each(|(i, out)| *out = entry(i));
}

/// `x`, or NaN unless it is positive.
fn inside<T: Real>(x: T) -> T {
    if x > T::zero() { x } else { T::of(f64::NAN) }
}

impl<T: Real> Algebra<T> for Orthant {
    fn dim(&self) -> usize {
        self.dim
    }

    fn identity(&self, e: &mut [T]) {
        e.fill(T::one());
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        fill(out, |i| x[i] * y[i]);
    }

    fn name(&self) -> String {
        format!("Orthant({})", self.dim)
    }

    fn rank(&self) -> usize {
        self.dim
    }

    fn triple(&self, x: &[T], z: &[T], y: &[T], out: &mut [T]) {
        fill(out, |i| x[i] * z[i] * y[i]);
    }

    fn divide(&self, x: &[T], r: &[T], z: &mut [T]) {
        fill(z, |i| r[i] / x[i]);
    }

    fn eigenvalues(&self, x: &[T], values: &mut [T]) {
        values.copy_from_slice(x);
        values.sort_unstable_by(order);
    }

    fn spectral(&self, x: &[T]) -> Spectral<T> {
        let pair = |i: usize| {
            let mut unit = zeros(self.dim);
            unit[i] = T::one();
            (x[i], unit)
        };
        (0..self.dim).map(pair).collect()
    }

    fn map(&self, x: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        fill(out, |i| f(x[i]));
    }

    fn min_eigenvalue(&self, x: &[T]) -> T {
        x.iter().copied().fold(T::infinity(), least)
    }

    fn step_to_boundary(&self, x: &[T], dx: &[T]) -> T {
        step_from_eigenvalue(x.iter().zip(dx).map(|(&x, &dx)| dx / inside(x)).fold(T::zero(), least))
    }

    fn pair_eigenvalues(&self, x: &[T], s: &[T], values: &mut [T]) {
        fill(values, |i| inside(x[i]) * s[i]);
        values.sort_unstable_by(order);
    }

    fn pair_map(&self, x: &[T], s: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        fill(out, |i| inside(x[i]) * f(x[i] * s[i]));
    }
}
