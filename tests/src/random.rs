//! Seeded random numbers and elements.

use ipm::nalgebra::{DMatrix, DVector};
use jordan::{Algebra, Element};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// A stream of random numbers that depends only on its seed.
pub struct Random(TestRng);

impl Random {
    /// The stream of a seed.
    pub fn new(seed: u64) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)))
    }

    /// Uniform in a range.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    /// From 0 to `end - 1`.
    pub fn below(&mut self, end: usize) -> usize {
        self.0.random_range(0..end)
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    /// Entries from -1 to 1.
    pub fn vector(&mut self, length: usize) -> DVector<f64> {
        DVector::from_fn(length, |_, _| self.between(-1.0, 1.0))
    }

    /// About this share of the entries from -1 to 1, and the rest zero.
    pub fn matrix(&mut self, rows: usize, columns: usize, density: f64) -> DMatrix<f64> {
        DMatrix::from_fn(
            rows,
            columns,
            |_, _| if self.chance(density) { self.between(-1.0, 1.0) } else { 0.0 },
        )
    }

    /// Puts items in a random order.
    pub fn shuffle<I>(&mut self, items: &mut [I]) {
        (1..items.len()).rev().for_each(|last| items.swap(last, self.below(last + 1)));
    }

    /// Two elements with one random frame, and for each idempotent the eigenvalues that `values` gives.
    pub fn commuting_pair(
        &mut self,
        algebra: &dyn Algebra,
        mut values: impl FnMut(&mut Self) -> [f64; 2],
    ) -> [Vec<f64>; 2] {
        let frame =
            Element::new(algebra, self.vector(algebra.dim()).as_slice()).expect("the length fits").spectral();
        let mut pair = [Element::zero(algebra), Element::zero(algebra)];
        for (_, idempotent) in frame {
            let values = values(self);
            pair = [0, 1].map(|k| &pair[k] + idempotent.scaled(values[k]));
        }
        pair.map(|element| element.coordinates().to_vec())
    }

    /// Strictly complementary elements of a cone, with nonzero eigenvalues from 1/2 to 2.
    pub fn complementary_pair(&mut self, algebra: &dyn Algebra) -> [Vec<f64>; 2] {
        self.commuting_pair(algebra, |random| match (random.between(0.5, 2.0), random.chance(0.5)) {
            (value, true) => [value, 0.0],
            (value, false) => [0.0, value],
        })
    }

    /// An element with eigenvalues from 1/2 to 2.
    pub fn interior(&mut self, algebra: &dyn Algebra) -> Vec<f64> {
        let [element, _] = self.commuting_pair(algebra, |random| [random.between(0.5, 2.0); 2]);
        element
    }
}
