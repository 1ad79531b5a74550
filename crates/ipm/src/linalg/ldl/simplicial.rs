//! Left-looking `LDL*`, a column at a time, for factors with almost no dense parts.

use super::{Factorization, Precision, Structure, Sweeps, pieces, regularized, solve_by_subtrees};
use crate::Real;
use crate::linalg::sparse::Lists;
use jordan::Field;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use symcone_numeric::parallel;
use symcone_numeric::vector::zeros;

/// Each column holds its pivot, and below that the column of the unit factor.
pub(crate) struct Simplicial<F> {
    pub values: Vec<F>,
    /// For each row, the `(column, position)` of its entries left of the diagonal.
    pub by_rows: Lists<(u32, u32)>,
    /// One dense column, or copy of the right-hand sides, for each thread.
    work: Vec<Vec<F>>,
}

impl<F: Field> Simplicial<F> {
    pub fn new(structure: &Structure) -> Self {
        Self::eliminating(structure, 0..structure.order())
    }

    /// Only these columns, which ascend and include their descendants, are taken off the later ones.
    pub fn eliminating(structure: &Structure, columns: impl Iterator<Item = usize> + Clone) -> Self {
        let rows = &structure.rows;
        let entries =
            |j: usize| rows.span(j).skip(1).map(move |at| (rows.items()[at] as usize, (j as u32, at as u32)));
        let by_rows = Lists::grouped(structure.order(), || columns.clone().flat_map(entries));
        Self { values: zeros(structure.size()), by_rows, work: Vec::new() }
    }

    /// Factors the values in place, and counts the lost pivots.
    pub fn factor_with(&mut self, structure: &Structure, floor: impl Fn(usize) -> F::Re + Sync) -> usize {
        let (by_rows, lost) = (&self.by_rows, AtomicUsize::new(0));
        let eliminate = |columns: Range<usize>, values: &mut [F], base: usize, work: &mut Vec<F>| {
            work.resize(work.len().max(structure.order()), F::zero());
            let (rows, mut count) = (&structure.rows, 0);
            for j in columns {
                let own = rows.start(j) - base..rows.start(j + 1) - base;
                rows[j].iter().zip(&values[own.clone()]).for_each(|(&i, &value)| work[i as usize] = value);
                for &(k, at) in &by_rows[j] {
                    let (column, at) = (rows.span(k as usize), at as usize);
                    let weight = values[at - base].conjugate().times(values[column.start - base].re());
                    for (&i, &value) in
                        rows.items()[at..column.end].iter().zip(&values[at - base..column.end - base])
                    {
                        work[i as usize] -= value * weight;
                    }
                }
                let pivot = regularized(work[j].re(), floor(j), &mut count);
                let inverse = pivot.recip();
                rows[j]
                    .iter()
                    .zip(&mut values[own.clone()])
                    .for_each(|(&i, value)| *value = work[i as usize].times(inverse));
                values[own.start] = F::from_re(pivot);
            }
            lost.fetch_add(count, Relaxed);
        };
        self.work.resize(structure.subtrees().count().max(1), Vec::new());
        let lengths =
            structure.subtrees().map(|nodes| structure.offsets[nodes.end] - structure.offsets[nodes.start]);
        let shares = structure.subtrees().zip(pieces(&mut self.values, lengths)).zip(&mut self.work);
        parallel::for_each(true, shares, |((nodes, values), work)| {
            eliminate(nodes.clone(), values, structure.offsets[nodes.start], work)
        });
        eliminate(structure.top(), &mut self.values, 0, &mut self.work[0]);
        lost.into_inner()
    }

    /// The pivot of column `j`, and the rows and values below it.
    #[inline(always)]
    pub fn column<'a>(
        &'a self,
        structure: &'a Structure,
        j: usize,
    ) -> (F::Re, impl Iterator<Item = (usize, F)> + 'a) {
        let span = structure.rows.span(j);
        let (rows, values) = (&structure.rows.items()[span.clone()], &self.values[span]);
        (values[0].re(), rows[1..].iter().zip(&values[1..]).map(|(&i, &value)| (i as usize, value)))
    }
}

/// The step of a forward or a backward solve with one column, which starts at its pivot.
#[inline(always)]
pub(super) fn sweep_column<T: Real, const N: usize, const IS_FORWARD: bool>(
    rows: &[u32],
    values: &[T],
    rhs: &mut [&mut [T]; N],
) {
    let (j, below) = (rows[0] as usize, rows[1..].iter().map(|&i| i as usize).zip(&values[1..]));
    let mut own: [T; N] = std::array::from_fn(|k| rhs[k][j]);
    if IS_FORWARD {
        for (i, &value) in below {
            (0..N).for_each(|k| rhs[k][i] -= value * own[k]);
        }
        return;
    }
    own = own.map(|entry| entry / values[0]);
    for (i, &value) in below {
        (0..N).for_each(|k| own[k] -= value * rhs[k][i]);
    }
    (0..N).for_each(|k| rhs[k][j] = own[k]);
}

impl<T: Real> Sweeps<T> for Simplicial<T> {
    fn forward<const N: usize>(&self, structure: &Structure, columns: Range<usize>, mut rhs: [&mut [T]; N]) {
        for j in columns {
            sweep_column::<T, N, true>(&structure.rows[j], &self.values[structure.rows.span(j)], &mut rhs);
        }
    }

    fn backward<const N: usize>(&self, structure: &Structure, columns: Range<usize>, mut rhs: [&mut [T]; N]) {
        for j in columns.rev() {
            sweep_column::<T, N, false>(&structure.rows[j], &self.values[structure.rows.span(j)], &mut rhs);
        }
    }
}

impl<T: Real> Factorization<T> for Simplicial<T> {
    fn cleared(&mut self, _: &Structure) -> &mut [T] {
        self.values.fill(T::zero());
        &mut self.values
    }

    fn factor(&mut self, structure: &Structure, floors: &[T], _: Precision) -> usize {
        self.factor_with(structure, |j| floors[j])
    }

    fn solve(&mut self, structure: &Structure, rhs: &mut [T]) {
        let mut copies = std::mem::take(&mut self.work);
        solve_by_subtrees(self, structure, rhs, &mut copies);
        self.work = copies;
    }
}
