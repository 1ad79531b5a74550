//! The directions that the problem on a face does not feel.
//!
//! Rows that are dependent on the face leave their duals open, and dependent free columns their values.
//! The reduced problem's solution takes any, and lifting puts in better ones.

use super::accumulator::Accumulator;
use super::exposing::{Direction, Source, remaining_side};
use super::peirce::Space;
use super::{Entries, Side};
use crate::Real;
use crate::linalg::sparse::CsrMatrix;
use crate::presolve::EquationForm;
use crate::presolve::linear::possibly_dependent_rows;
use std::collections::BTreeSet;

/// The entries that the elimination may visit: enough for a hundred dense rows, in some milliseconds.
const MOST_WORK: usize = 2_000_000;

/// Those with a part in a cone, for a problem whose scalars are restricted and whose cones are not yet.
/// `spaces` has the space of each column in a cone that is reduced.
pub(super) fn find<T: Real>(
    problem: &EquationForm<T>,
    side: Side,
    spaces: &[Option<Space>],
) -> Vec<Direction<T>> {
    let is_unfelt = |j: usize| match problem.bounds.get(j) {
        Some(bounds) if side == Side::Primal => bounds.is_point(),
        Some(bounds) => bounds.is_free(),
        None => matches!(spaces[j], Some(Space::Half | Space::Exposed)),
    };
    let mut directions = match side {
        Side::Primal => of_rows(problem, is_unfelt),
        Side::Dual => of_columns(problem, is_unfelt),
    };
    directions.retain(|direction| direction.entries.iter().any(|entry| spaces[entry.0].is_some()));
    directions
}

fn of_rows<T: Real>(problem: &EquationForm<T>, is_unfelt: impl Fn(usize) -> bool) -> Vec<Direction<T>> {
    let (columns, mut felt) = (problem.c.len(), CsrMatrix::default());
    for i in 0..problem.b.len() {
        let fixed = |j: usize, _| Some(if is_unfelt(j) { problem.bounds[j].lower } else { T::zero() });
        let side = remaining_side(problem, i, fixed).map(|side| (columns, side));
        felt.push_row(
            &mut problem.a.entries(i).filter(|entry| !is_unfelt(entry.0)).chain(side).collect::<Vec<_>>(),
        );
    }
    let mut sums = Accumulator::new(columns);
    let direction = |rows: Entries<T>| {
        let mut entries = Vec::new();
        rows.iter().for_each(|&(i, factor)| {
            sums.add(factor, problem.a.entries(i).filter(|entry| is_unfelt(entry.0)))
        });
        sums.drain_into(0, &mut entries);
        Direction { entries, source: Source::Rows(rows) }
    };
    null_combinations(&felt, columns + 1).into_iter().map(direction).collect()
}

fn of_columns<T: Real>(problem: &EquationForm<T>, is_unfelt: impl Fn(usize) -> bool) -> Vec<Direction<T>> {
    let (rows, free) = (problem.b.len(), (0..problem.c.len()).filter(|&j| is_unfelt(j)).collect::<Vec<_>>());
    let costs = free.iter().map(|&j| (rows, j, problem.c[j]));
    let transposed = |(i, j, value)| Some((free.binary_search(&j).ok()?, i, value));
    let entries: Vec<_> = problem.a.triplets().chain(costs).filter_map(transposed).collect();
    let direction = |columns: Entries<T>| Direction {
        entries: columns.into_iter().map(|(k, value)| (free[k], value)).collect(),
        source: Source::Columns,
    };
    null_combinations(&CsrMatrix::from_triplets(free.len(), &entries), rows + 1)
        .into_iter()
        .map(direction)
        .collect()
}

/// Independent combinations of the rows that vanish: all, or those found within the budget.
///
/// It is Gaussian elimination row by row, with an identity after the `width` columns to record it.
fn null_combinations<T: Real>(vectors: &CsrMatrix<T>, width: usize) -> Vec<Entries<T>> {
    let columns_of = |i: usize| vectors.row(i).0.iter().map(|&j| j as usize);
    let mut rows = possibly_dependent_rows((vectors.rows(), width), columns_of);
    rows.sort_by_key(|&i| vectors.row(i).0.len());
    let (mut sums, mut pivot_of) = (Accumulator::new(width + vectors.rows()), vec![None; width]);
    let (mut found, mut work) = (Vec::new(), 0);
    let mut pivots: Vec<((usize, T), Entries<T>)> = Vec::new();
    for i in rows {
        sums.add(T::one(), vectors.entries(i).chain([(width + i, T::one())]));
        let mut due: BTreeSet<usize> = columns_of(i).filter_map(|j| pivot_of[j]).collect();
        while let Some(k) = due.pop_first() {
            let ((column, pivot), entries) = &pivots[k];
            let Some(value) = sums.sum(*column) else { continue };
            sums.add(-value / *pivot, entries.iter().copied());
            due.extend(entries.iter().filter_map(|entry| *pivot_of.get(entry.0)?).filter(|&later| later > k));
            work += entries.len();
        }
        let mut rest = Vec::new();
        sums.drain_into(0, &mut rest);
        rest.retain(|entry| pivot_of.get(entry.0).is_none_or(Option::is_none));
        let own = rest.iter().copied().take_while(|entry| entry.0 < width);
        match own.reduce(|a, b| if b.1.abs() > a.1.abs() { b } else { a }) {
            Some(pivot) => {
                pivot_of[pivot.0] = Some(pivots.len());
                pivots.push((pivot, rest));
            }
            None => found.push(rest.into_iter().map(|(k, value)| (k - width, value)).collect()),
        }
        if work > MOST_WORK {
            break;
        }
    }
    found
}
