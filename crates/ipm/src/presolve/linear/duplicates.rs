//! Parallel columns, such as the two halves of a split free variable, and parallel rows.

use super::reducer::{Reducer, State};
use super::undo::Undo;
use crate::Real;
use crate::model::Interval;
use crate::presolve::parallel::{fingerprint, ratio, runs};

/// The pairs `(first, later)` of lines whose fingerprints agree.
fn candidates(mut lines: Vec<(f64, usize)>) -> Vec<(usize, usize)> {
    runs(&mut lines).flat_map(|run| run[1..].iter().map(|later| (run[0].1, later.1))).collect()
}

impl<T: Real> Reducer<T> {
    fn column_with_cost(&self, j: usize) -> impl Iterator<Item = (usize, T)> + '_ {
        self.a.column(j).chain((self.c[j] != T::zero()).then_some((usize::MAX, self.c[j])))
    }

    /// Parallel columns with costs in proportion become one, with the sum of their intervals.
    pub(super) fn merge_duplicate_columns(&mut self) {
        let columns = (0..self.bounds.len()).filter(|&j| self.a.column_count(j) > 0 && !self.is_curved(j));
        for (kept, removed) in
            candidates(columns.map(|j| (fingerprint(self.column_with_cost(j)), j)).collect())
        {
            let Some(ratio) = ratio(self.column_with_cost(kept), self.column_with_cost(removed)) else {
                continue;
            };
            let (kept_bounds, removed_bounds) = (self.bounds[kept], self.bounds[removed]);
            let share = removed_bounds.image(ratio, T::zero());
            let sum = |a: T, b: T| {
                if a.is_finite() && b.is_finite() { a + b } else { T::of(a.to_f64() + b.to_f64()) }
            };
            self.set_bounds(
                kept,
                Interval {
                    lower: sum(kept_bounds.lower, share.lower),
                    upper: sum(kept_bounds.upper, share.upper),
                },
            );
            self.remove_column(removed);
            self.record.steps.push(Undo::Merge { kept, removed, ratio, kept_bounds, removed_bounds });
        }
    }

    fn is_slack(&self, j: usize) -> bool {
        self.is_scalar(j) && self.a.column_count(j) == 1 && !self.is_curved(j)
    }

    fn row_without_slacks(&self, i: usize) -> impl Iterator<Item = (usize, T)> + '_ {
        self.a.row(i).filter(|entry| !self.is_slack(entry.0))
    }

    /// Of two rows that are parallel but for one slack each, the second becomes an equation between
    /// the slacks, which the local rules then remove.
    pub(super) fn subtract_duplicate_rows(&mut self) {
        let print = |i: usize| {
            let mut others = 0;
            let print = fingerprint(self.row_without_slacks(i).inspect(|_| others += 1));
            (others > 0 && others + 1 >= self.a.row_count(i)).then_some((print, i))
        };
        let rows = (0..self.b.len()).filter(|&i| self.row_states[i] != State::Removed);
        let pairs = candidates(rows.filter_map(print).collect());
        let ratios = |(source, target)| {
            Some((source, target, ratio(self.row_without_slacks(source), self.row_without_slacks(target))?))
        };
        for (source, target, ratio) in pairs.into_iter().filter_map(ratios).collect::<Vec<_>>() {
            let entries: Vec<_> = self.a.row(source).collect();
            self.a.add_to_row(target, -ratio, &entries);
            self.subtract_from_rhs(target, ratio * self.b[source], ratio.to_f64() * self.b_terms[source]);
            self.queue_columns_of(source);
            self.record.steps.push(Undo::Subtract { target, source, ratio });
        }
    }
}
