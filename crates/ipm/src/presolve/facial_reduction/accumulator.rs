//! Sums of multiples of sparse vectors, without what cancels.

use super::Entries;
use crate::Real;
use crate::presolve::cancellation::has_cancelled;
use symcone_numeric::vector::zeros;

pub(super) struct Accumulator<T> {
    sums: Vec<T>,
    /// The size of all that went into each sum.
    terms: Vec<f64>,
    touched: Vec<usize>,
}

impl<T: Real> Accumulator<T> {
    pub fn new(len: usize) -> Self {
        Self { sums: zeros(len), terms: zeros(len), touched: Vec::new() }
    }

    pub fn add(&mut self, factor: T, entries: impl Iterator<Item = (usize, T)>) {
        for (j, value) in entries {
            self.touched.extend((self.terms[j] == 0.0).then_some(j));
            self.sums[j] += factor * value;
            self.terms[j] += (factor * value).to_f64().abs();
        }
    }

    /// None if it has cancelled.
    pub fn sum(&self, j: usize) -> Option<T> {
        (!has_cancelled(self.sums[j], T::of(self.terms[j]))).then_some(self.sums[j])
    }

    /// Moves the sums out, with their indices counted from `start`.
    pub fn drain_into(&mut self, start: usize, out: &mut Entries<T>) {
        self.touched.sort_unstable();
        for &j in &self.touched {
            out.extend(self.sum(j).map(|sum| (start + j, sum)));
            (self.sums[j], self.terms[j]) = (T::zero(), 0.0);
        }
        self.touched.clear();
    }
}
