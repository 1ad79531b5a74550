//! The reductions that look at one row.

use super::reducer::{Outcome, Ray, Reducer};
use super::undo::{BoundTransfer, Undo};
use super::{EQUAL_BOUNDS_EPSILONS, PIVOT_THRESHOLD, RHS_EPSILONS, feasibility_tolerance};
use crate::Real;
use crate::model::Interval;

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

    /// Whether it implies no bound on any variable.
    pub fn implies_nothing(&self) -> bool {
        self.infinite[0] > 1 && self.infinite[1] > 1
    }

    /// The values that the row can take without one of its terms.
    pub fn without(&self, term: Interval<T>) -> Interval<T> {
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
            if activity.implies_nothing() {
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
            let tolerance = match self.is_strict {
                true => RHS_EPSILONS * T::EPSILON * size,
                false => feasibility_tolerance::<T>() * (1.0 + size),
            };
            if room < -tolerance {
                return Err(Ray::Infeasible(vec![(i, -sign)]));
            }
            if room <= EQUAL_BOUNDS_EPSILONS * T::EPSILON * size && (self.a.row_count(i) > 0 || side == 1) {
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
            _ if activity.implies_nothing() => {}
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
            let is_unstable = count > 1 && pivot.abs() < T::of(PIVOT_THRESHOLD) * other.abs();
            (self.is_curved(j), is_unstable, count)
        };
        if let (true, ..) | (_, true, _) = cost(first, second).min(cost(second, first)) {
            return self.queue_columns_of(i);
        }
        let ((removed, pivot), (kept, coefficient)) =
            if cost(first, second) <= cost(second, first) { (first, second) } else { (second, first) };
        let (own, implied) =
            (self.bounds[kept], self.bounds[removed].image(-pivot / coefficient, self.b[i] / coefficient));
        let (gave_lower, gave_upper) = (implied.lower > own.lower, implied.upper < own.upper);
        self.substitute(i, removed, pivot, Some(BoundTransfer { kept, coefficient, gave_lower, gave_upper }));
        if gave_lower || gave_upper {
            self.set_bounds(
                kept,
                Interval { lower: own.clamp(implied.lower), upper: own.clamp(implied.upper) },
            );
        }
    }
}
