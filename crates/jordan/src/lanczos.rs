//! Functions of `L(x)` from the product alone.
//!
//! The Krylov space of `L(x)` from `e` is spanned by the idempotents of `x`, so Lanczos ends within
//! `rank` steps in exact arithmetic. Rounding can lead out of that space; the iteration then goes on
//! until the parts that carry weight have converged, and the strays carry none.

use crate::{Algebra, Real};
use faer::Mat;
use symcone_numeric::dense;
use symcone_numeric::vector::{add_scaled, dot, largest, norm, scale, zeros};

/// A starting vector as a sum of eigenvectors of `L(x)`.
pub(crate) struct Resolution<T> {
    basis: Vec<Vec<T>>,
    length: T,
    /// Ascending.
    values: Vec<T>,
    /// The eigenvectors in terms of the basis.
    vectors: Mat<T>,
}

/// Splits `start` into eigenvectors of `L(x)`.
pub(crate) fn resolve<T: Real, A: Algebra<T> + ?Sized>(algebra: &A, x: &[T], start: &[T]) -> Resolution<T> {
    let mut result =
        Resolution { basis: Vec::new(), length: norm(start), values: Vec::new(), vectors: Mat::new() };
    if result.length == T::zero() {
        return result;
    }
    let size = largest(x);
    let unit = if size.to_f64() > 1e-300 { size } else { T::one() };
    let x: Vec<T> = x.iter().map(|&x| x / unit).collect();
    let (rank, negligible) = (algebra.rank(), T::of(2.0 * T::EPSILON) * norm(&x));
    let (mut diagonal, mut subdiagonal) = (Vec::new(), Vec::new());
    let (mut next, mut length) = (start.to_vec(), result.length);
    loop {
        scale(&mut next, length.recip());
        let mut image = zeros(x.len());
        algebra.product(&x, &next, &mut image);
        diagonal.push(dot(&image, &next));
        result.basis.push(std::mem::replace(&mut next, image));
        for known in result.basis.iter().chain(&result.basis) {
            let overlap = dot(known, &next);
            add_scaled(&mut next, -overlap, known);
        }
        length = norm(&next);
        let steps = result.basis.len();
        let exhausted = !(length > negligible) || steps >= x.len();
        if exhausted || steps >= rank && (steps - rank).is_multiple_of(1 + steps / 8) {
            result.diagonalize(&diagonal, &subdiagonal);
            let residual = |k| (result.vectors[(0, k)] * result.vectors[(steps - 1, k)] * length).abs();
            if exhausted || (0..steps).all(|k| residual(k) <= negligible) {
                scale(&mut result.values, unit);
                return result;
            }
        }
        subdiagonal.push(length);
    }
}

/// Solves `x∘z = r`.
pub(crate) fn solve<T: Real, A: Algebra<T> + ?Sized>(algebra: &A, x: &[T], r: &[T], z: &mut [T]) {
    resolve(algebra, x, r).combine(&T::recip, z);
}

impl<T: Real> Resolution<T> {
    fn diagonalize(&mut self, diagonal: &[T], subdiagonal: &[T]) {
        let order = diagonal.len();
        let mut tridiagonal = Mat::from_fn(order, order, |i, j| match i.wrapping_sub(j) {
            0 => diagonal[j],
            1 => subdiagonal[j],
            _ => T::zero(),
        });
        self.values = zeros(order);
        self.vectors = dense::zero_matrix(order, order);
        dense::eigen(tridiagonal.as_mut(), &mut self.values, Some(self.vectors.as_mut()));
    }

    /// `f(L(x))` applied to the starting vector.
    pub(crate) fn combine(&self, f: &dyn Fn(T) -> T, out: &mut [T]) {
        let mut coefficients = zeros(self.basis.len());
        for (k, &value) in self.values.iter().enumerate() {
            let weight = f(value) * self.vectors[(0, k)] * self.length;
            add_scaled(&mut coefficients, weight, self.vectors.col_as_slice(k));
        }
        out.fill(if self.values.iter().all(|value| value.is_finite()) { T::zero() } else { T::of(f64::NAN) });
        for (vector, coefficient) in self.basis.iter().zip(coefficients) {
            add_scaled(out, coefficient, vector);
        }
    }

    /// The eigenvalues of `x`, when the start is an idempotent: the squared length of each part is
    /// its multiplicity, though close eigenvalues may share theirs in fractions.
    pub(crate) fn spectrum(&self, values: &mut [T]) {
        let mut weight = 0.0;
        let mut filled = 0;
        values.fill(T::of(f64::NAN));
        for (k, &value) in self.values.iter().enumerate() {
            weight += (self.vectors[(0, k)] * self.length).to_f64().powi(2);
            let reached = (weight.round() as usize).min(values.len());
            values[filled.min(reached)..reached].fill(value);
            filled = reached;
        }
    }
}
