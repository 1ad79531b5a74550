//! Anderson acceleration of `v ← v + g(v)`: the combination of the last steps whose `g` is shortest.

use crate::Real;
use crate::standard::checkpoint::Tape;
use nalgebra::{DMatrix, DVector};
use symcone_numeric::vector::{add_scaled, copy, dot, update};

/// The steps that are remembered. Half as many take a third more iterations.
const MEMORY: usize = 20;

/// The least squares are regularized by this share of the squares of the differences.
const RIDGE: f64 = 1e-10;

/// And by this share of the square of `g`, since toward a ray the differences are only rounding.
const STEADY_RIDGE: f64 = 1e-8;

/// A plain step never makes `g` longer. A combination that makes it so many times as long is taken back.
const MOST_GROWTH: f64 = 2.0;

/// What changed from one iteration to the next.
struct Difference<T> {
    /// In `v + g`.
    image: Vec<T>,
    g: Vec<T>,
}

pub(super) struct Anderson<T> {
    differences: Vec<Difference<T>>,
    /// The products of their `g`.
    gram: DMatrix<f64>,
    /// The iterations since it last forgot.
    count: usize,
    last: Difference<T>,
    last_square: f64,
}

impl<T> Default for Anderson<T> {
    fn default() -> Self {
        let (gram, last) = (DMatrix::zeros(MEMORY, MEMORY), Difference { image: Vec::new(), g: Vec::new() });
        Self { differences: Vec::new(), gram, count: 0, last, last_square: 0.0 }
    }
}

impl<T: Real> Anderson<T> {
    pub fn forget(&mut self) {
        self.count = 0;
    }

    /// Saves or restores it, for vectors of this length.
    pub fn keep(&mut self, tape: &mut Tape, length: usize) {
        tape.count("anderson.count", &mut self.count);
        tape.number("anderson.last_square", &mut self.last_square);
        tape.vector("anderson.gram", self.gram.as_mut_slice());
        let held = self.count.saturating_sub(1).min(MEMORY);
        self.differences.resize_with(held, || Difference { image: Vec::new(), g: Vec::new() });
        for (k, Difference { image, g }) in self.differences.iter_mut().chain([&mut self.last]).enumerate() {
            for (part, values) in [("image", image), ("g", g)] {
                values.resize(length, T::zero());
                tape.vector(&format!("anderson.{k}.{part}"), values);
            }
        }
    }

    /// Moves `v`, at which the plain step is `g`.
    pub fn advance(&mut self, v: &mut [T], g: &[T]) {
        let square = dot(g, g).to_f64();
        if self.count > 1 && !(square <= MOST_GROWTH.powi(2) * self.last_square) {
            copy(v, &self.last.image);
            return self.forget();
        }
        add_scaled(v, T::one(), g);
        let known = self.count.min(MEMORY);
        if known > 0 {
            self.remember((self.count - 1) % MEMORY, known, v, g);
        }
        v.clone_into(&mut self.last.image);
        g.clone_into(&mut self.last.g);
        (self.last_square, self.count) = (square, self.count + 1);

        let (differences, mut gram) =
            (&self.differences[..known], self.gram.view((0, 0), (known, known)).into_owned());
        let ridge = RIDGE * gram.trace() + STEADY_RIDGE * square;
        (0..known).for_each(|k| gram[(k, k)] += ridge);
        let Some(factor) = gram.cholesky() else { return };
        let products = DVector::from_iterator(known, differences.iter().map(|past| dot(&past.g, g).to_f64()));
        for (past, &weight) in differences.iter().zip(&factor.solve(&products)) {
            add_scaled(v, T::of(-weight), &past.image);
        }
    }

    fn remember(&mut self, slot: usize, known: usize, image: &[T], g: &[T]) {
        if slot == self.differences.len() {
            self.differences.push(Difference { image: image.to_vec(), g: g.to_vec() });
        }
        let new = &mut self.differences[slot];
        update(&mut new.image, [image, &self.last.image], |_, [now, before]| now - before);
        update(&mut new.g, [g, &self.last.g], |_, [now, before]| now - before);
        for k in 0..known {
            let product = dot(&self.differences[k].g, &self.differences[slot].g).to_f64();
            (self.gram[(k, slot)], self.gram[(slot, k)]) = (product, product);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_linear_iteration_ends_in_about_as_many_steps_as_it_has_rates() {
        let (rates, mut anderson, mut v) = ([1e-2, 0.1, 0.5, 1.0], Anderson::default(), [0.0; 4]);
        for _ in 0..12 {
            let g: Vec<f64> = v.iter().zip(rates).map(|(v, rate)| rate * (1.0 - v)).collect();
            anderson.advance(&mut v, &g);
        }
        assert!(v.iter().all(|v| (v - 1.0).abs() < 1e-6), "{v:?}");
    }
}
