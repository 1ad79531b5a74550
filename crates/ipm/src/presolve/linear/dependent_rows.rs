//! Rows that are combinations of other rows, found by sparse Gaussian elimination on a copy.
//!
//! The search gives up when fill makes it dear. The KKT system copes with the rows it misses.

use super::feasibility_tolerance;
use super::linked_matrix::LinkedMatrix;
use super::reducer::{Outcome, Ray, Reducer, State};
use crate::Real;
use crate::presolve::cancellation::cancelling_sum;

/// The most entries that are copied for the search, which keeps it cheap beside the solve.
const MOST_ENTRIES: usize = 100_000;

/// The entries that the elimination may visit, for any problem and for each entry of the copy.
const BASE_WORK: usize = 5_000;
const WORK_PER_ENTRY: usize = 10;

/// The longest column that each sweep eliminates. Short ones go first, as they cause the least fill.
const COLUMN_COUNT_SWEEPS: [usize; 9] = [2, 2, 3, 3, 4, 6, 10, 20, usize::MAX];

/// The least size of a pivot beside the largest entry of its column, as is usual in sparse LU.
const PARTIAL_PIVOT_THRESHOLD: f64 = 0.1;

/// `ratio` times row `source` was subtracted from row `target`.
struct Elimination<T> {
    target: usize,
    source: usize,
    ratio: T,
}

/// The rows left after removing, again and again, those with a column of their own. `columns_of`
/// gives the columns of a row.
pub(in crate::presolve) fn possibly_dependent_rows<C: Iterator<Item = usize>>(
    (rows, columns): (usize, usize),
    columns_of: impl Fn(usize) -> C,
) -> Vec<usize> {
    // For each column, the number of its rows and their exclusive or, which in the end names the last.
    let mut tallies = vec![[0u32; 2]; columns];
    for i in 0..rows {
        columns_of(i).for_each(|j| tallies[j] = [tallies[j][0] + 1, tallies[j][1] ^ i as u32]);
    }
    let mut independent: Vec<usize> =
        (0..rows).filter(|&i| columns_of(i).any(|j| tallies[j][0] == 1)).collect();
    let mut is_left = vec![true; rows];
    independent.iter().for_each(|&i| is_left[i] = false);
    let mut left = rows - independent.len();
    while let Some(i) = independent.pop().filter(|_| left > 0) {
        for j in columns_of(i) {
            tallies[j] = [tallies[j][0] - 1, tallies[j][1] ^ i as u32];
            if let [1, last] = tallies[j]
                && std::mem::take(&mut is_left[last as usize])
            {
                independent.push(last as usize);
                left -= 1;
            }
        }
    }
    (0..rows).filter(|&i| is_left[i]).collect()
}

impl<T: Real> Reducer<T> {
    pub(super) fn remove_dependent_rows(&mut self) -> Outcome<T> {
        // Most rows have a column of their own, and are never read.
        let mut is_open: Vec<bool> = self.row_states.iter().map(|&state| state != State::Removed).collect();
        let singletons = (0..self.c.len()).filter(|&j| self.a.column_count(j) == 1);
        singletons.flat_map(|j| self.a.column(j)).for_each(|(i, _)| is_open[i] = false);
        let open: Vec<usize> = (0..self.b.len()).filter(|&i| is_open[i]).collect();
        let rows =
            possibly_dependent_rows((open.len(), self.c.len()), |k| self.a.row(open[k]).map(|entry| entry.0));
        let rows: Vec<usize> = rows.into_iter().map(|k| open[k]).collect();
        let count: usize = rows.iter().map(|&i| self.a.row_count(i)).sum();
        if rows.is_empty() || count > MOST_ENTRIES {
            return Ok(());
        }
        let (mut a, mut columns) = (LinkedMatrix::new(self.b.len(), self.c.len(), count), Vec::new());
        for (i, (j, value)) in rows.iter().flat_map(|&i| self.a.row(i).map(move |entry| (i, entry))) {
            columns.extend((a.column_count(j) == 0).then_some(j));
            a.insert(i, j, value);
        }
        let (mut b, mut b_terms, mut history) = (self.b.clone(), self.b_terms.clone(), Vec::new());
        let (mut pivot_row, mut others) = (Vec::new(), Vec::new());
        for most in COLUMN_COUNT_SWEEPS {
            for &j in &columns {
                let Some((source, pivot)) = (a.column_count(j) <= most).then(|| pivot_in(&a, j)).flatten()
                else {
                    continue;
                };
                pivot_row.clear();
                pivot_row.extend(a.row(source).filter(|entry| entry.0 != j));
                a.clear_row(source);
                others.clear();
                others.extend(a.column(j));
                a.clear_column(j);
                for &(target, entry) in &others {
                    let ratio = entry / pivot;
                    a.add_to_row(target, -ratio, &pivot_row);
                    b[target] = cancelling_sum(b[target], -ratio * b[source]);
                    b_terms[target] += ratio.to_f64().abs() * b_terms[source];
                    history.push(Elimination { target, source, ratio });
                    if a.row_count(target) == 0 {
                        if b[target].to_f64().abs() > feasibility_tolerance::<T>() * (1.0 + b_terms[target]) {
                            return Err(contradiction(&history, b.len(), target, b[target].recip()));
                        }
                        self.remove_row(target);
                    }
                    if a.work > BASE_WORK + WORK_PER_ENTRY * count {
                        return Ok(());
                    }
                }
            }
            columns.retain(|&j| a.column_count(j) > 0);
        }
        Ok(())
    }
}

/// The shortest row among those whose entry in the column is large enough.
fn pivot_in<T: Real>(a: &LinkedMatrix<T>, j: usize) -> Option<(usize, T)> {
    let threshold = T::of(PARTIAL_PIVOT_THRESHOLD)
        * a.column(j).fold(T::zero(), |largest, entry| largest.max(entry.1.abs()));
    a.column(j).filter(|entry| entry.1.abs() >= threshold).min_by_key(|entry| a.row_count(entry.0))
}

/// The combination of rows that became row `empty`, times `weight`.
fn contradiction<T: Real>(history: &[Elimination<T>], rows: usize, empty: usize, weight: T) -> Ray<T> {
    let mut multipliers = vec![T::zero(); rows];
    multipliers[empty] = weight;
    for &Elimination { target, source, ratio } in history.iter().rev() {
        multipliers[source] = multipliers[source] - ratio * multipliers[target];
    }
    Ray::Infeasible(multipliers.into_iter().enumerate().filter(|entry| entry.1 != T::zero()).collect())
}

#[cfg(test)]
mod tests {
    use super::possibly_dependent_rows;

    #[test]
    fn a_chain_comes_apart_but_a_cycle_and_an_empty_row_stay() {
        let rows: [&[usize]; 7] = [&[0, 1], &[1, 2], &[2, 3], &[3, 4], &[4, 5], &[3, 5], &[]];
        assert_eq!(possibly_dependent_rows((3, 6), |i| rows[i].iter().copied()), []);
        assert_eq!(possibly_dependent_rows((7, 6), |i| rows[i].iter().copied()), [3, 4, 5, 6]);
    }
}
