//! The step to the boundary, from the smallest eigenvalue of `L⁻¹ D L⁻*` by Lanczos.
//!
//! The estimate can be too long in rare cases. The Cholesky factor at the new point then fails, and
//! the method steps back.

use crate::Real;
use crate::cones::StepSearch;
use jordan::Field;
use num_traits::Zero;
use symcone_numeric::vector::{add_scaled_inline, dot_inline, noise, norm, scale, zeros};

/// A run ends here at the latest, with the estimate that it has.
const MOST_STEPS: usize = 40;

/// It is tested from here on, after every other step. A small residual after fewer steps may belong to
/// an eigenvalue that is not the smallest.
const FIRST_TESTED_STEP: usize = 5;

/// A new vector that is relatively this short shows an invariant subspace.
const BREAKDOWN: f64 = 1e-7;

/// The tridiagonal matrix's eigenvalue is found so many times more accurately than the step is wanted.
const BISECTION_MARGIN: f64 = 16.0;

/// A Ritz value lies inside the spectrum, so it is moved outward by this share of its error bound.
const ERROR_SHARE: f64 = 0.3;

/// A Ritz value that is so many error bounds short of limiting the step needs no more accuracy.
const SAFE_ERRORS: f64 = 2.0;

/// The relative accuracy of the largest eigenvalue, which only gives the predictor's step.
const LARGEST_ACCURACY: f64 = 0.005;

/// The search for a lower bound widens its interval by this factor at a time.
const BRACKET_GROWTH: f64 = 8.0;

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
        (above, width) = (above - width, BRACKET_GROWTH * width);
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
            let is_exhausted = k + 1 == MOST_STEPS
                || length.to_f64() <= BREAKDOWN * (diagonal[k].abs() + 1.0 / search.limit);
            if is_exhausted || k >= FIRST_TESTED_STEP && k % 2 == 1 {
                let weight;
                (value, weight) = smallest(
                    diagonal,
                    &squares[..k],
                    (value + search.slack * size(value)).min(diagonal[0]),
                    |value| search.slack / BISECTION_MARGIN * size(value),
                );
                error = (squares[k] * weight).sqrt();
                if is_exhausted
                    || error <= search.slack * size(value)
                    || value - SAFE_ERRORS * error > -1.0 / search.limit
                {
                    break;
                }
            }
            scale(next, length.recip());
            std::mem::swap(previous, current);
            std::mem::swap(current, next);
        }
        1.0 / size(value - ERROR_SHARE * error)
    }

    /// The largest eigenvalue of the last operator, roughly.
    pub fn largest(&self) -> f64 {
        let [diagonal, squares] = &self.tridiagonal;
        let Some((last, squares)) = squares.split_last() else { return 0.0 };
        let negated: Vec<f64> = diagonal.iter().map(|entry| -entry).collect();
        let (value, weight) =
            smallest(&negated, squares, negated[0], |value| LARGEST_ACCURACY * value.abs().max(1.0));
        ERROR_SHARE * (last * weight).sqrt() - value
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
