//! The reductions that look at one scalar column.

use super::reducer::{Outcome, Ray, Reducer, State};
use super::{EQUAL_BOUNDS_EPSILONS, PIVOT_THRESHOLD, feasibility_tolerance};
use crate::Real;

/// The longest column whose rows are searched for implied bounds. A longer one could seldom be
/// substituted without fill.
const LONGEST_IMPLIED_FREE_COLUMN: usize = 8;

/// The longest row that is added to others. In a network with many commodities, such rows save a third of the factor.
/// Longer ones save nothing more.
const LONGEST_PIVOT_ROW: usize = 64;

impl<T: Real> Reducer<T> {
    /// Fixed, empty, free and implied free columns.
    pub(super) fn examine_column(&mut self, j: usize) -> Outcome<T> {
        let (bounds, cost) = (self.bounds[j], self.c[j]);
        if bounds.is_finite()
            && bounds.upper - bounds.lower <= T::of(EQUAL_BOUNDS_EPSILONS * T::EPSILON) * bounds.size()
        {
            self.fix(j, bounds.lower);
        } else if self.is_curved(j) {
            if self.a.column_count(j) == 0 && !self.record.p.couples(j) {
                self.fix(j, bounds.clamp(-cost / self.record.p.diagonal(j)));
            }
        } else if self.a.column_count(j) == 0 {
            match bounds.cheap_end(cost) {
                end if end.is_finite() && cost != T::zero() => self.fix(j, end),
                _ if cost.to_f64().abs() <= feasibility_tolerance::<T>() => {
                    self.fix(j, bounds.clamp(T::zero()))
                }
                _ => return Err(Ray::Unbounded(j, -cost / cost.abs())),
            }
        } else if self.is_implied_free(j)
            && let Some((i, pivot)) = self.cheap_pivot(j)
        {
            self.substitute(i, j, pivot, None);
        }
        Ok(())
    }

    /// Whether the rows keep a variable within its bounds, if it has any.
    fn is_implied_free(&mut self, j: usize) -> bool {
        let bounds = self.bounds[j];
        let (mut needs_lower, mut needs_upper) = (bounds.lower.is_finite(), bounds.upper.is_finite());
        if self.a.column_count(j) > LONGEST_IMPLIED_FREE_COLUMN {
            return bounds.is_free();
        }
        for (i, entry) in self.a.column(j) {
            if self.row_states[i] == State::Settled && !self.activities[i].implies_nothing() {
                let implied = self.activities[i]
                    .without(bounds.image(entry, T::zero()))
                    .image(-entry.recip(), self.b[i] / entry);
                needs_lower &= implied.lower < bounds.lower;
                needs_upper &= implied.upper > bounds.upper;
            }
        }
        !needs_lower && !needs_upper
    }

    /// The shortest row that can be solved for a column stably and without adding entries.
    fn cheap_pivot(&mut self, j: usize) -> Option<(usize, T)> {
        let count = self.a.column_count(j);
        self.a.work += count;
        let is_cheap = |i: usize| {
            let length = self.a.row_count(i);
            count == 1 || length <= LONGEST_PIVOT_ROW && (length - 1) * (count - 1) < length + count
        };
        let is_stable = |i: usize, pivot: T| {
            self.a.row(i).all(|(_, entry)| T::of(PIVOT_THRESHOLD) * entry.abs() <= pivot.abs())
        };
        // A coordinate of a cone that is only a name for this variable must take its place, or a
        // matrix keeps a row for each of its entries.
        let names_cone =
            |i: usize| self.a.row(i).any(|(k, _)| !self.is_scalar(k) && self.a.column_count(k) == 1);
        let candidates =
            self.a.column(j).filter(|&(i, pivot)| is_cheap(i) && (count == 1 || is_stable(i, pivot)));
        candidates.min_by_key(|&(i, _)| (self.a.row_count(i), count > 1 && !names_cone(i)))
    }
}
