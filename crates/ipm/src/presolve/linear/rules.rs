//! The reductions that look at one row or one column. The data is in natural units, so the
//! thresholds do not depend on the user's.

use super::reducer::{Outcome, Ray, Reducer, State};
use super::undo::{Transfer, Undo};
use crate::Real;
use crate::model::Interval;

/// The least size of a pivot beside the largest entry of its row.
const PIVOT_THRESHOLD: f64 = 0.01;

/// Violations below this, relative to their terms, are left for the final check to judge.
pub(super) fn rounding_allowance<T: Real>() -> f64 {
    T::EPSILON.powf(0.6)
}

/// The least and the greatest value of a row, each as a finite part and a count of infinite terms.
#[derive(Clone, Copy)]
pub(super) struct Activity<T> {
    finite: [T; 2],
    infinite: [u32; 2],
}

impl<T: Real> Activity<T> {
    pub fn unbounded() -> Self {
        Self { finite: [T::zero(); 2], infinite: [2; 2] }
    }

    fn is_useless(&self) -> bool {
        self.infinite[0] > 1 && self.infinite[1] > 1
    }

    /// The values that the row can take without one of its terms.
    fn without(&self, term: Interval<T>) -> Interval<T> {
        let end = |side: usize, own: T, none: T| match (self.infinite[side], own.is_finite()) {
            (0, true) => self.finite[side] - own,
            (1, false) => self.finite[side],
            _ => none,
        };
        Interval { lower: end(0, term.lower, -T::infinity()), upper: end(1, term.upper, T::infinity()) }
    }
}

impl<T: Real> Reducer<T> {
    /// Also the size of the terms of each end.
    fn activity(&mut self, i: usize) -> (Activity<T>, [f64; 2]) {
        let (mut activity, mut sizes) = (Activity { finite: [T::zero(); 2], infinite: [0; 2] }, [0.0; 2]);
        let mut visited = 0;
        for (j, entry) in self.a.row(i) {
            let term = self.bounds.get(j).map_or(Interval::free(), |bounds| bounds.image(entry, T::zero()));
            for (side, end) in [term.lower, term.upper].into_iter().enumerate() {
                if end.is_finite() {
                    activity.finite[side] += end;
                    sizes[side] += end.to_f64().abs();
                } else {
                    activity.infinite[side] += 1;
                }
            }
            visited += 1;
            if activity.is_useless() {
                break;
            }
        }
        self.a.work += visited;
        (activity, sizes)
    }

    /// Empty, contradictory, forcing, singleton and doubleton rows.
    pub(super) fn examine_row(&mut self, i: usize) -> Outcome<T> {
        let (activity, sizes) = self.activity(i);
        self.activities[i] = activity;
        for (side, sign) in
            [T::one(), -T::one()].into_iter().enumerate().filter(|end| activity.infinite[end.0] == 0)
        {
            let (room, size) =
                ((sign * (self.b[i] - activity.finite[side])).to_f64(), sizes[side] + self.b_terms[i]);
            if room < -rounding_allowance::<T>() * (1.0 + size) {
                return Err(Ray::Infeasible(vec![(i, -sign)]));
            }
            if room <= 16.0 * T::EPSILON * size && (self.a.row_count(i) > 0 || side == 1) {
                self.force(i, sign);
                return Ok(());
            }
        }
        let mut entries = self.a.row(i);
        let leading = (entries.next(), entries.next(), entries.next());
        drop(entries);
        match leading {
            (None, ..) => self.remove_row(i),
            (Some((j, _)), None, _) if self.is_scalar(j) => self.force(i, T::zero()),
            (Some(first), Some(second), None) if self.is_scalar(first.0) && self.is_scalar(second.0) => {
                self.substitute_doubleton(i, first, second);
            }
            _ if activity.is_useless() => {}
            _ => self.queue_columns_of(i),
        }
        Ok(())
    }

    /// Fixes every variable of a row that leaves them no choice; `sign` is as in [`Undo::Force`].
    fn force(&mut self, i: usize, sign: T) {
        let row = self.snapshot_row(i, usize::MAX);
        self.record.steps.push(Undo::Force { row, sign });
        self.remove_row(i);
        for at in self.record.entries.span(row.entries) {
            let (j, entry) = self.record.entries.items()[at];
            let bounds = self.bounds[j];
            self.fix(
                j,
                if sign == T::zero() {
                    bounds.clamp(row.constant / entry)
                } else {
                    bounds.cheap_end(sign * entry)
                },
            );
        }
    }

    /// Keeps one of the two variables, within the bounds of both.
    fn substitute_doubleton(&mut self, i: usize, first: (usize, T), second: (usize, T)) {
        let cost = |(j, pivot): (usize, T), (_, other): (usize, T)| {
            let count = self.a.column_count(j);
            (count > 1 && pivot.abs() < T::of(PIVOT_THRESHOLD) * other.abs(), count)
        };
        let ((gone, pivot), (kept, coefficient)) =
            if cost(first, second) <= cost(second, first) { (first, second) } else { (second, first) };
        let (own, implied) =
            (self.bounds[kept], self.bounds[gone].image(-pivot / coefficient, self.b[i] / coefficient));
        let (gave_lower, gave_upper) = (implied.lower > own.lower, implied.upper < own.upper);
        self.substitute(i, gone, pivot, Some(Transfer { kept, coefficient, gave_lower, gave_upper }));
        if gave_lower || gave_upper {
            self.set_bounds(
                kept,
                Interval { lower: own.clamp(implied.lower), upper: own.clamp(implied.upper) },
            );
        }
    }

    /// Fixed, empty, free and implied free columns.
    pub(super) fn examine_column(&mut self, j: usize) -> Outcome<T> {
        let (bounds, cost) = (self.bounds[j], self.c[j]);
        let is_bounded = bounds.lower.is_finite() && bounds.upper.is_finite();
        if is_bounded && bounds.upper - bounds.lower <= T::of(16.0 * T::EPSILON) * bounds.size() {
            self.fix(j, bounds.lower);
        } else if self.a.column_count(j) == 0 {
            match bounds.cheap_end(cost) {
                end if end.is_finite() && cost != T::zero() => self.fix(j, end),
                _ if cost.to_f64().abs() <= rounding_allowance::<T>() => self.fix(j, bounds.clamp(T::zero())),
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
        if self.a.column_count(j) > 8 {
            return bounds.is_free();
        }
        for (i, entry) in self.a.column(j) {
            if self.row_states[i] == State::Settled && !self.activities[i].is_useless() {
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
            count == 1 || length <= 32 && (length - 1) * (count - 1) < length + count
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
