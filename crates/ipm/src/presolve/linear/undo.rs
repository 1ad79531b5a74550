//! The record of the reductions, and their exact reversal for values, duals and rays.

use crate::Real;
use crate::linalg::QuadraticForm;
use crate::linalg::sparse::Lists;
use crate::model::Interval;
use crate::model::claim::Claim;
use crate::presolve::{Pass, PrimalDual};

/// A row or a column as it was: the number of its list of entries, and its right-hand side or cost.
#[derive(Clone, Copy)]
pub(super) struct Snapshot<T> {
    pub index: usize,
    pub entries: usize,
    pub constant: T,
}

/// What a row did to the bounds of the variable that stays, when the other one was substituted out.
#[derive(Clone, Copy)]
pub(super) struct BoundTransfer<T> {
    pub kept: usize,
    pub coefficient: T,
    pub gave_lower: bool,
    pub gave_upper: bool,
}

pub(super) enum Undo<T> {
    /// A column was fixed at a value.
    Fix { column: Snapshot<T>, value: T },
    /// A row pinned all its variables; they were fixed next. With `sign` positive it holds them where
    /// it is least, with `sign` negative where it is greatest, and with `sign` zero it has only one.
    Force { row: Snapshot<T>, sign: T },
    /// A row was solved for a column. Neither snapshot holds the pivot.
    Substitute { row: Snapshot<T>, column: Snapshot<T>, pivot: T, transfer: Option<BoundTransfer<T>> },
    /// Column `removed` was `ratio` times column `kept`, which now stands for both.
    Merge { kept: usize, removed: usize, ratio: T, kept_bounds: Interval<T>, removed_bounds: Interval<T> },
    /// `ratio` times row `source` was subtracted from row `target`.
    Subtract { target: usize, source: usize, ratio: T },
}

pub(in crate::presolve) struct Reduction<T> {
    pub(super) steps: Vec<Undo<T>>,
    pub entries: Lists<(usize, T)>,
    /// The quadratic term before. A column that it touches is only ever removed by fixing it.
    pub p: QuadraticForm<T>,
    /// The size of the problem before.
    pub shape: (usize, usize),
    /// The columns before that were scalars. All the others remain.
    pub scalars: usize,
    pub remaining_rows: Vec<usize>,
    pub remaining_scalars: Vec<usize>,
}

impl<T: Real> Reduction<T> {
    /// The constant of a snapshot less its product with `values`.
    fn remainder(&self, line: &Snapshot<T>, values: &[T], claim: Claim) -> T {
        self.entries[line.entries]
            .iter()
            .fold(line.constant * claim.weight(), |rest, &(k, entry)| rest - entry * values[k])
    }

    /// Fills in what was removed, in a point of the original size that is zero there.
    pub fn unwind(&self, PrimalDual { x, y, s }: &mut PrimalDual<T>, claim: Claim) {
        for step in self.steps.iter().rev() {
            match *step {
                Undo::Fix { column, value } => {
                    x[column.index] = value * claim.weight();
                    // The columns that were fixed earlier are in its cost, and are still zero in `x`.
                    s[column.index] =
                        self.remainder(&column, y, claim) + self.p.row_dot(column.index, x) * claim.weight();
                }
                Undo::Force { row, sign } => {
                    // The multiplier nearest to zero that gives every reduced cost its sign.
                    let entries = &self.entries[row.entries];
                    let ratios = entries.iter().map(|&(j, entry)| s[j] / entry);
                    let multiplier = match sign == T::zero() {
                        true => ratios.fold(T::zero(), |_, only| only),
                        false => sign * ratios.fold(T::zero(), |least, ratio| least.min(sign * ratio)),
                    };
                    y[row.index] = multiplier;
                    entries.iter().for_each(|&(j, entry)| s[j] -= entry * multiplier);
                }
                Undo::Substitute { row, column, pivot, transfer } => {
                    x[column.index] = self.remainder(&row, x, claim) / pivot;
                    y[row.index] = self.remainder(&column, y, claim) / pivot;
                    if let Some(BoundTransfer { kept, coefficient, gave_lower, gave_upper }) = transfer
                        && if s[kept] > T::zero() { gave_lower } else { gave_upper }
                    {
                        let shift = std::mem::replace(&mut s[kept], T::zero()) / coefficient;
                        y[row.index] += shift;
                        s[column.index] = -pivot * shift;
                    }
                }
                Undo::Merge { kept, removed, ratio, kept_bounds, removed_bounds } => {
                    let (total, removed_bounds) = (x[kept], claim.admissible(removed_bounds));
                    let kept_share =
                        claim.admissible(kept_bounds).clamp(total - ratio * removed_bounds.clamp(T::zero()));
                    x[removed] = removed_bounds.clamp((total - kept_share) / ratio);
                    x[kept] = total - ratio * x[removed];
                    s[removed] = ratio * s[kept];
                }
                Undo::Subtract { target, source, ratio } => y[source] = y[source] - ratio * y[target],
            }
        }
    }
}

impl<T: Real> Pass<T> for Reduction<T> {
    fn postsolve(&self, reduced: PrimalDual<T>, claim: Claim) -> PrimalDual<T> {
        let spread = |values: Vec<T>| {
            if self.remaining_scalars.len() == self.scalars {
                return values;
            }
            let mut all = Vec::with_capacity(self.shape.1);
            all.resize(self.scalars, T::zero());
            self.remaining_scalars.iter().zip(&values).for_each(|(&j, &value)| all[j] = value);
            all.extend(&values[self.remaining_scalars.len()..]);
            all
        };
        let mut full =
            PrimalDual { x: spread(reduced.x), y: vec![T::zero(); self.shape.0], s: spread(reduced.s) };
        self.remaining_rows.iter().zip(reduced.y).for_each(|(&i, y)| full.y[i] = y);
        self.unwind(&mut full, claim);
        full
    }

    fn map_start(&self, PrimalDual { mut x, mut y, .. }: PrimalDual<T>) -> PrimalDual<T> {
        for step in &self.steps {
            match *step {
                Undo::Merge { kept, removed, ratio, .. } => x[kept] = x[kept] + ratio * x[removed],
                Undo::Subtract { target, source, ratio } => y[source] = y[source] + ratio * y[target],
                _ => {}
            }
        }
        let x =
            self.remaining_scalars.iter().map(|&j| x[j]).chain(x[self.scalars..].iter().copied()).collect();
        PrimalDual { x, y: self.remaining_rows.iter().map(|&i| y[i]).collect(), s: Vec::new() }
    }
}
