//! Bounds that a row implies, as `x ≤ 1` in an assignment. A variable's second bound costs a row and a column in
//! every iteration.

use super::reducer::{Reducer, State};
use crate::Real;
use crate::model::Interval;

/// A variable is measured from the bound that it keeps. That costs digits if it is the farther one, and beyond so
/// many natural units.
const NEAR_BOUND: f64 = 100.0;

/// Bounds also keep the iterates in scale, so they go only if at least one in so many columns loses one.
const LEAST_ONE_IN: usize = 8;

impl<T: Real> Reducer<T> {
    /// Leaves no variable free. The feasible set stays as it is, so there is nothing to undo.
    pub(super) fn drop_implied_bounds(&mut self) {
        let scalars = || (0..self.bounds.len()).filter(|&j| self.column_states[j] != State::Removed);
        let least = (scalars().count() + self.c.len() - self.bounds.len()).div_ceil(LEAST_ONE_IN);
        // A quadratic problem gains no time, and one of optimal control loses its last digit.
        if !self.record.p.is_zero() || scalars().filter(|&j| self.bounds[j].is_finite()).count() < least {
            return;
        }
        let mut bounds = self.bounds.clone();
        let sides = (0..self.b.len()).flat_map(|i| [(i, T::one()), (i, -T::one())]);
        if sides.map(|(i, sign)| self.drop_bounds_by(i, sign, &mut bounds)).sum::<usize>() >= least {
            self.bounds = bounds;
        }
    }

    /// From the least value of `sign` times a row, each term can rise only so far. That value takes the other bound
    /// of each variable, so no bound that goes is needed for another. Returns how many go.
    fn drop_bounds_by(&self, i: usize, sign: T, bounds: &mut [Interval<T>]) -> usize {
        let (mut room, mut count) = (sign * self.b[i], 0);
        for (j, entry) in self.a.row(i) {
            match bounds.get(j).map(|bounds| bounds.cheap_end(sign * entry)) {
                Some(end) if end.is_finite() => room -= sign * entry * end,
                _ => return 0,
            }
        }
        for (j, entry) in self.a.row(i) {
            let (own, slope) = (&mut bounds[j], sign * entry);
            let (kept, other) = (own.cheap_end(slope), own.cheap_end(-slope));
            if other.is_finite()
                && slope * (other - kept) >= room
                && kept.abs() <= other.abs().max(T::of(NEAR_BOUND))
            {
                if slope > T::zero() {
                    own.upper = T::infinity()
                } else {
                    own.lower = -T::infinity()
                }
                count += 1;
            }
        }
        count
    }
}
