//! How far an element is from a symmetric cone, in the units of its own diagonal.

use super::violations::ROUNDING_ULPS;
use crate::Real;
use crate::model::frame::Frames;
use jordan::Algebra;
use std::ops::Range;
use symcone_numeric::vector::zeros;

/// What should lie in a cone, as a part of all the values of the variables or the rows.
pub(super) struct Member<'a, T: Real> {
    pub algebra: &'a dyn Algebra<T>,
    pub range: Range<usize>,
    pub frames: &'a Frames,
    pub values: &'a [T],
    pub diagonal: &'a [f64],
}

impl<T: Real> Member<'_, T> {
    pub fn idempotents(&self) -> Range<usize> {
        self.frames.of_coordinates(&self.range)
    }

    /// The element plus `shift` times the identity, in its own units: those in which its diagonal is
    /// one, or less where it is below `floor`.
    fn in_own_units(&self, floor: f64, shift: impl Fn(f64) -> f64) -> Vec<T> {
        let mut element = zeros(self.range.len());
        self.algebra.identity(&mut element);
        let (first, diagonal) = (self.idempotents().start, &self.diagonal[self.idempotents()]);
        let factors: Vec<T> = diagonal.iter().map(|size| T::of(size.max(floor).sqrt().recip())).collect();
        let shifts: Vec<T> = diagonal.iter().map(|&size| T::of(shift(size))).collect();
        for (k, entry) in self.range.clone().zip(&mut element) {
            let [a, b] = self.frames.spaces[k].map(|a| a as usize - first);
            *entry = self.values[k] * factors[a] * factors[b] + *entry * shifts[a];
        }
        element
    }

    /// The depth that rounding accounts for.
    pub fn rounding(&self) -> f64 {
        ROUNDING_ULPS * T::EPSILON * self.algebra.rank() as f64
    }

    /// How far it is outside the cone, in its own units. Zero if that is mere rounding.
    pub fn depth(&self, floor: f64) -> f64 {
        let shifted = self.in_own_units(floor, |_| self.rounding());
        if self.algebra.is_interior(&shifted) {
            0.0
        } else {
            super::worst([-self.algebra.min_eigenvalue(&shifted).to_f64()])
        }
    }

    /// Its least eigenvalue in its own units, once its diagonal is raised to at least `floor`.
    pub fn clearance(&self, floor: f64) -> f64 {
        let floor = floor.max(f64::MIN_POSITIVE);
        let least =
            self.algebra.min_eigenvalue(&self.in_own_units(floor, |size| (1.0 - size / floor).max(0.0)));
        if least.is_finite() { least.to_f64() } else { -1.0 }
    }
}
