//! Shares the dual of a constraint evenly among its copies.
//!
//! The reductions keep one copy, which gets all of it. That is a valid dual, but an equation between
//! symmetric matrices states each entry twice, and its dual is expected to be symmetric too.

use super::cancellation::cancelling_sum;
use super::parallel::{fingerprint, ratio, runs};
use crate::linalg::sparse::Lists;
use crate::model::{Domain, Interval};
use crate::{Model, Real};

/// The most different constraints that are told apart among rows of one fingerprint, which keeps the
/// search linear. There are four kinds: an equation, a range, and an inequality either way.
const MOST_KINDS: usize = 4;

/// Each set of a model's rows that state the same constraint, with their ratios to the first.
pub(super) struct DuplicateRows<T>(Lists<(usize, T)>);

fn are_equal<T: Real>(a: Interval<T>, b: Interval<T>) -> bool {
    let agree = |a: T, b: T| a == b || a.is_finite() && b.is_finite() && cancelling_sum(a, -b) == T::zero();
    agree(a.lower, b.lower) && agree(a.upper, b.upper)
}

impl<T: Real> DuplicateRows<T> {
    pub fn none() -> Self {
        Self(Lists::default())
    }

    pub fn of(model: &Model<T>) -> Self {
        let scalar_rows = model.row_groups().filter_map(|(range, domain)| match domain {
            Domain::Interval(bounds) if !bounds.is_free() => Some((range.start, bounds)),
            _ => None,
        });
        let rows: Vec<_> = scalar_rows.filter(|row| !model.g.row(row.0).0.is_empty()).collect();
        let print = |&(i, bounds): &(usize, Interval<T>)| {
            let side = (usize::MAX, bounds.clamp(T::zero()));
            fingerprint(model.g.entries(i).chain([side]))
        };
        let mut prints: Vec<_> = rows.iter().map(print).zip(0..).collect();
        let mut sets = Lists::default();
        for run in runs(&mut prints) {
            let mut others: Vec<_> = run.iter().map(|print| rows[print.1]).collect();
            for _ in 0..MOST_KINDS {
                let Some((first, bounds)) = others.pop() else { break };
                let mut copies = vec![(first, T::one())];
                others.retain(|&(i, own)| {
                    let ratio = ratio(model.g.entries(first), model.g.entries(i))
                        .filter(|&ratio| are_equal(own, bounds.image(ratio, T::zero())));
                    copies.extend(ratio.map(|ratio| (i, ratio)));
                    ratio.is_none()
                });
                if copies.len() > 1 {
                    sets.add(copies);
                }
            }
        }
        Self(sets)
    }

    /// Gives each copy an equal part of `Gᵀy`.
    pub fn share(&self, y: &mut [T]) {
        for copies in self.0.iter() {
            let total = copies.iter().fold(T::zero(), |total, &(i, ratio)| total + ratio * y[i]);
            copies.iter().for_each(|&(i, ratio)| y[i] = total / (ratio * T::of_count(copies.len())));
        }
    }
}
