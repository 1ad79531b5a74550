//! The step to the boundary, from the smallest eigenvalue of `L⁻¹ D L⁻*` by Lanczos.
//!
//! The estimate can be too long in rare cases. The Cholesky factor at the new point then fails, and
//! the method steps back.

use super::relative::Relative;
use super::square::Square;
use crate::Real;
use crate::cones::StepSearch;
use jordan::Field;
use num_traits::Zero;
use symcone_numeric::vector::{add_scaled_inline, dot_inline, noise, norm, scale, zeros};
use symcone_numeric::vectorized;

const MOST_STEPS: usize = 40;

/// The vectors are not kept orthogonal: that only repeats eigenvalues that have been found already.
pub(super) struct Lanczos<F> {
    /// Noise of length one.
    start: Vec<F>,
    vectors: [Vec<F>; 4],
    /// The diagonal and the squared subdiagonal of the last run.
    tridiagonal: [Vec<f64>; 2],
}

/// Whether a tridiagonal matrix, given with its squared subdiagonal, has no eigenvalue up to `shift`.
fn is_above(diagonal: &[f64], squares: &[f64], shift: f64) -> bool {
    let next =
        |pivot: f64, (&entry, &square): (&f64, &f64)| (pivot > 0.0).then(|| entry - shift - square / pivot);
    diagonal[1..].iter().zip(squares).try_fold(diagonal[0] - shift, next).is_some_and(|pivot| pivot > 0.0)
}

/// The smallest eigenvalue of a tridiagonal matrix, given one that is no smaller, to within
/// `accuracy` from below, and the squared last entry of its eigenvector.
fn smallest(diagonal: &[f64], squares: &[f64], mut above: f64, accuracy: impl Fn(f64) -> f64) -> (f64, f64) {
    let is_below = |shift| is_above(diagonal, squares, shift);
    let mut width = accuracy(above);
    while !is_below(above - width) && width.is_finite() {
        (above, width) = (above - width, 8.0 * width);
    }
    while width > accuracy(above) && width.is_finite() {
        width /= 2.0;
        if !is_below(above - width) {
            above -= width;
        }
    }
    // From the last entry upward the eigenvector grows, so the recurrence is stable.
    let value = above - width;
    let (mut entry, mut before, mut total) = (1.0, 0.0, 1.0);
    for k in (1..diagonal.len()).rev() {
        let coupling = squares.get(k).map_or(0.0, |square| square.sqrt());
        (entry, before) =
            (((value - diagonal[k]) * entry - coupling * before) / squares[k - 1].sqrt(), entry);
        total += entry * entry;
    }
    (value, 1.0 / total)
}

impl<F: Field> Lanczos<F> {
    pub fn new(order: usize) -> Self {
        let mut start: Vec<F> =
            noise(1).take(order).zip(noise(2)).map(|(re, im)| F::from_parts(re, im)).collect();
        let length = norm(&start);
        scale(&mut start, length.recip());
        Self { start, vectors: [0; 4].map(|_| zeros(order)), tridiagonal: Default::default() }
    }

    /// The step for a Hermitian operator. `apply` may overwrite its input.
    #[inline(always)]
    pub fn step(&mut self, search: StepSearch, mut apply: impl FnMut(&mut [F], &mut [F])) -> f64 {
        let [previous, current, next, scratch] = &mut self.vectors;
        current.copy_from_slice(&self.start);
        let mut length = F::Re::zero();
        self.tridiagonal.iter_mut().for_each(Vec::clear);
        let [diagonal, squares] = &mut self.tridiagonal;
        let (mut value, mut error) = (f64::INFINITY, 0.0);
        let size = |value: f64| (-value).max(1.0 / search.limit);
        for k in 0..MOST_STEPS {
            scratch.copy_from_slice(current);
            apply(scratch, next);
            if k > 0 {
                add_scaled_inline(next, F::from_re(-length), previous);
            }
            let overlap = dot_inline(current, next).re();
            add_scaled_inline(next, F::from_re(-overlap), current);
            diagonal.push(overlap.to_f64());
            length = dot_inline(next, next).re().sqrt();
            squares.push(length.to_f64().powi(2));
            if !squares[k].is_finite() {
                return 0.0;
            }
            let is_exhausted =
                k + 1 == MOST_STEPS || length.to_f64() <= 1e-7 * (diagonal[k].abs() + 1.0 / search.limit);
            // A small residual after few steps may belong to an eigenvalue that is not the smallest.
            if is_exhausted || k >= 5 && k % 2 == 1 {
                let weight;
                (value, weight) = smallest(
                    diagonal,
                    &squares[..k],
                    (value + search.slack * size(value)).min(diagonal[0]),
                    |value| search.slack / 16.0 * size(value),
                );
                error = (squares[k] * weight).sqrt();
                if is_exhausted
                    || error <= search.slack * size(value)
                    || value - 2.0 * error > -1.0 / search.limit
                {
                    break;
                }
            }
            scale(next, length.recip());
            std::mem::swap(previous, current);
            std::mem::swap(current, next);
        }
        1.0 / size(value - 0.3 * error)
    }

    /// The largest eigenvalue of the last operator, roughly.
    pub fn largest(&self) -> f64 {
        let [diagonal, squares] = &self.tridiagonal;
        let Some((last, squares)) = squares.split_last() else { return 0.0 };
        let negated: Vec<f64> = diagonal.iter().map(|entry| -entry).collect();
        let (value, weight) = smallest(&negated, squares, negated[0], |value| 0.005 * value.abs().max(1.0));
        0.3 * (last * weight).sqrt() - value
    }

    /// The step from `L L*` along the matrix with these coordinates.
    pub fn dense_step(
        &mut self,
        relative: &mut Relative<F>,
        l: &Square<F>,
        direction: &[F::Re],
        search: StepSearch,
    ) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                relative.load(l, direction);
                self.step(
                    search,
                    #[inline(always)]
                    |v, out| relative.apply(v, out),
                )
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ends_of_a_spectrum_are_found() {
        let (mut lanczos, eigenvalue) = (Lanczos::<f64>::new(300), |i: usize| 5.0 * (i as f64).sin() + 1.0);
        let search = StepSearch { limit: 1.0, slack: 0.03, is_predictor: true };
        let step = lanczos.step(search, |v, out| (0..300).for_each(|i| out[i] = eigenvalue(i) * v[i]));
        assert!((4.0 * step - 1.0).abs() < 0.03, "{step}");
        assert!((lanczos.largest() / 6.0 - 1.0).abs() < 0.03, "{}", lanczos.largest());
    }
}
