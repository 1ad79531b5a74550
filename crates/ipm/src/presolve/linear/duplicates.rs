//! Parallel columns, such as the two halves of a split free variable, and parallel rows.

use super::reducer::{Reducer, State};
use super::undo::Undo;
use crate::Real;
use crate::model::Interval;
use crate::presolve::parallel::{Sums, fingerprint, ratio, runs};

/// A row this long may differ from another in a few short columns, as the two rows of `|a·x − b| ≤ t` do.
const LEAST_LONG_ROW: usize = 16;
const MOST_DIFFERENCES: usize = 3;
const LONGEST_SHORT_COLUMN: usize = 2;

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
        // The entries of a row lie together in memory, and those of a column far apart.
        let mut sums = vec![Sums::default(); self.bounds.len()];
        sums.iter_mut().zip(&self.c).for_each(|(sums, &cost)| sums.add((usize::MAX, cost)));
        for i in 0..if sums.is_empty() { 0 } else { self.b.len() } {
            self.a
                .row(i)
                .filter(|entry| self.is_scalar(entry.0))
                .for_each(|(j, value)| sums[j].add((i, value)));
        }
        let columns = (0..self.bounds.len()).filter(|&j| self.a.column_count(j) > 0 && !self.is_curved(j));
        for (kept, removed) in candidates(columns.map(|j| (sums[j].fingerprint(), j)).collect()) {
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

    /// The columns in which a row may differ from a parallel one: its slack, or if it is long its short columns.
    fn may_differ(&self, i: usize, j: usize) -> bool {
        self.is_slack(j)
            || self.a.row_count(i) >= LEAST_LONG_ROW && self.a.column_count(j) <= LONGEST_SHORT_COLUMN
    }

    fn shared_part(&self, i: usize) -> impl Iterator<Item = (usize, T)> + '_ {
        self.a.row(i).filter(move |entry| !self.may_differ(i, entry.0))
    }

    /// Of two rows that are parallel but for one slack each, the second becomes an equation between
    /// the slacks, which the local rules then remove. Of two long rows, the second becomes short.
    pub(super) fn subtract_duplicate_rows(&mut self) {
        let print = |i: usize| {
            let (mut shared, length) = (0, self.a.row_count(i));
            let print = fingerprint(self.shared_part(i).inspect(|_| shared += 1));
            let differences = if length >= LEAST_LONG_ROW { MOST_DIFFERENCES } else { 1 };
            (shared > 0 && shared + differences >= length).then_some((print, i))
        };
        let rows = (0..self.b.len()).filter(|&i| self.row_states[i] != State::Removed);
        let pairs = candidates(rows.filter_map(print).collect());
        let plan = |(source, target)| {
            let own =
                |i: usize| self.a.row(i).filter(|entry| self.may_differ(i, entry.0)).collect::<Vec<_>>();
            Some((
                source,
                target,
                ratio(self.shared_part(source), self.shared_part(target))?,
                [own(source), own(target)],
            ))
        };
        for (source, target, ratio, [of_source, of_target]) in
            pairs.into_iter().filter_map(plan).collect::<Vec<_>>()
        {
            self.a.retain_in_row(target, |j| of_target.iter().any(|entry| entry.0 == j));
            self.a.add_to_row(target, -ratio, &of_source);
            self.subtract_from_rhs(target, ratio * self.b[source], ratio.to_f64() * self.b_terms[source]);
            self.queue_columns_of(source);
            self.record.steps.push(Undo::Subtract { target, source, ratio });
        }
    }
}
