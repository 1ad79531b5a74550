//! The part of the Schur complement from the columns and cones that are added one by one.
//!
//! Each thread writes its own range of the factor's columns. A clique's rows are in the factor's order, so its terms in
//! such a range are those of some consecutive rows with all the later ones.

use super::formulation::Formulation;
use crate::Real;
use crate::cones::DiagonalPlusLowRank;
use crate::linalg::ldl::Structure;
use crate::linalg::sparse::{CsrMatrix, Lists};
use symcone_numeric::parallel;
use symcone_numeric::vector::dot;

/// From so many terms on, they are worth threads.
const LEAST_SHARED_TERMS: usize = 30_000;

pub(super) struct SparsePart<T> {
    /// The rows of `A` within each column and cone, in full and in the order of its clique.
    rows: Lists<T>,
    /// What each thread adds, and where its range of the storage ends.
    shares: Vec<(Vec<Piece>, usize)>,
    /// What one thread adds after those.
    rest: Vec<Piece>,
}

/// The terms of some leading rows of a clique.
#[derive(Clone, Copy)]
struct Piece {
    clique: u32,
    start: u32,
    end: u32,
}

/// The `H` of the columns and of the cones.
#[derive(Clone, Copy)]
pub(super) struct Weights<'a, T> {
    pub columns: &'a [T],
    pub cones: &'a [&'a dyn DiagonalPlusLowRank<T>],
}

fn rows<T: Real>(formulation: &Formulation, transposed: &CsrMatrix<T>) -> Lists<T> {
    let (mut lists, mut place_of) = (Lists::default(), vec![0; formulation.core]);
    let of_columns = formulation.sparse_columns.iter().map(|&j| j as usize..j as usize + 1);
    let of_cones = formulation.sparse_cones.iter().map(|cone| cone.columns.clone());
    for (rows, columns) in formulation.cliques.iter().zip(of_columns.chain(of_cones)) {
        rows.iter().enumerate().for_each(|(place, &i)| place_of[i as usize] = place);
        let width = columns.len();
        let list = lists.add(std::iter::repeat_n(T::zero(), rows.len() * width));
        let values = &mut lists[list];
        for (k, j) in columns.enumerate() {
            transposed.entries(j).for_each(|(i, value)| values[place_of[i] * width + k] = value);
        }
    }
    lists
}

/// The places that cut the terms of some cliques into even shares, and the order.
fn even_ends(formulation: &Formulation, structure: &Structure, cliques: &[u32], shares: usize) -> Vec<usize> {
    let mut terms = vec![0; structure.order()];
    for rows in cliques.iter().map(|&clique| &formulation.cliques[clique as usize]) {
        rows.iter()
            .rev()
            .zip(1..)
            .for_each(|(&i, count)| terms[structure.places[i as usize] as usize] += count);
    }
    (1..terms.len()).for_each(|place| terms[place] += terms[place - 1]);
    let total: usize = terms.last().copied().unwrap_or(0);
    let ends = (1..shares).map(|share| terms.partition_point(|&sum| sum * shares < total * share));
    ends.chain([terms.len()]).collect()
}

impl<T: Real> SparsePart<T> {
    /// It may sort the cliques.
    pub fn new(formulation: &mut Formulation, transposed: &CsrMatrix<T>, structure: &Structure) -> Self {
        let count = formulation.panel_cliques().start;
        let terms: usize = (0..count).map(|clique| formulation.pairs(clique)).sum();
        let is_large = terms >= LEAST_SHARED_TERMS;
        if is_large {
            formulation.sort_cliques(&structure.places);
        }
        let (shared, rest): (Vec<u32>, Vec<u32>) = (0..count as u32).partition(|&clique| {
            is_large
                && formulation.leads[clique as usize] as usize == formulation.cliques[clique as usize].len()
        });
        let place = |i: u32| structure.places[i as usize] as usize;
        let ends = if is_large {
            even_ends(formulation, structure, &shared, structure.threads())
        } else {
            Vec::new()
        };
        let position =
            |end: usize| if end < structure.order() { structure.column(end).0 } else { structure.size() };
        let mut shares: Vec<_> = ends.iter().map(|&end| (Vec::new(), position(end))).collect();
        for clique in shared {
            let (rows, mut start) = (&formulation.cliques[clique as usize], 0);
            for (&last, (pieces, _)) in ends.iter().zip(&mut shares) {
                let end =
                    start + rows[start as usize..].iter().take_while(|&&i| place(i) < last).count() as u32;
                pieces.extend((start < end).then_some(Piece { clique, start, end }));
                start = end;
            }
        }
        let whole = |clique: u32| Piece { clique, start: 0, end: formulation.leads[clique as usize] };
        Self { rows: rows(formulation, transposed), shares, rest: rest.into_iter().map(whole).collect() }
    }

    /// Takes new values for the same pattern.
    pub fn load(&mut self, formulation: &Formulation, transposed: &CsrMatrix<T>) {
        self.rows = rows(formulation, transposed);
    }

    /// `positions` are those of each clique's terms.
    pub fn add(
        &self,
        formulation: &Formulation,
        weights: Weights<T>,
        positions: &Lists<u32>,
        values: &mut [T],
    ) {
        let add = |pieces: &[Piece], mut storage: Storage<T>| {
            let mut images = Vec::new();
            for &Piece { clique, start, end } in pieces {
                let (clique, start, count) = (clique as usize, start as usize, (end - start) as usize);
                let before = start * (2 * formulation.cliques[clique].len() + 1 - start) / 2;
                let (rows, positions) = (&self.rows[clique], &positions[clique][before..]);
                if let Some(&j) = formulation.sparse_columns.get(clique) {
                    storage.add_column(&rows[start..], count, weights.columns[j as usize], positions);
                    continue;
                }
                let cone = &formulation.sparse_cones[clique - formulation.sparse_columns.len()];
                let (dim, block) = (cone.columns.len(), weights.cones[cone.block]);
                images.resize(count * dim, T::zero());
                block.apply_to_each(cone.number, &rows[start * dim..][..count * dim], &mut images, dim);
                // The common small dimensions are compiled apart.
                match dim {
                    3 => storage.add_cone(&rows[start * dim..], &images, 3, positions),
                    4 => storage.add_cone(&rows[start * dim..], &images, 4, positions),
                    _ => storage.add_cone(&rows[start * dim..], &images, dim, positions),
                }
            }
        };
        let (mut later, mut done) = (&mut *values, 0);
        let shares = self.shares.iter().filter_map(|(pieces, end)| {
            let start = std::mem::replace(&mut done, *end);
            Some((pieces, Storage { values: later.split_off_mut(..end - start)?, start }))
        });
        parallel::for_each(true, shares, |(pieces, storage)| add(pieces, storage));
        add(&self.rest, Storage { values, start: 0 });
    }
}

/// The factor's storage from a position on.
struct Storage<'a, T> {
    values: &'a mut [T],
    start: usize,
}

impl<T: Real> Storage<'_, T> {
    /// The terms of the first `count` entries.
    #[inline(always)]
    fn add_column(&mut self, entries: &[T], count: usize, weight: T, mut positions: &[u32]) {
        for (k, &entry) in entries[..count].iter().enumerate() {
            let (column, weighted);
            ((column, positions), weighted) = (positions.split_at(entries.len() - k), weight * entry);
            for (&at, &other) in column.iter().zip(&entries[k..]) {
                self.values[at as usize - self.start] += weighted * other;
            }
        }
    }

    /// The terms of the rows that have images.
    #[inline(always)]
    fn add_cone(&mut self, rows: &[T], images: &[T], dim: usize, positions: &[u32]) {
        let mut positions = positions.iter();
        for (k, image) in images.chunks_exact(dim).enumerate() {
            for (row, &at) in rows[k * dim..].chunks_exact(dim).zip(&mut positions) {
                self.values[at as usize - self.start] += dot(row, image);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::ldl::Ordering;
    use symcone_numeric::vector::{noise, zeros};

    #[test]
    fn shares_add_the_terms_of_every_column() {
        let (count, order) = (5000, 700);
        let entries = (0..count).flat_map(|j| (0..1 + j % 7).map(move |k| (j, (j + k * k * 13) % order)));
        let triplets: Vec<_> = entries.zip(noise::<f64>(1)).map(|((j, i), value)| (j, i, value)).collect();
        let transposed = CsrMatrix::from_triplets(count, &triplets);
        let mut formulation = Formulation {
            order,
            core: order,
            sparse_columns: (0..count as u32).collect(),
            cliques: transposed.pattern().clone(),
            leads: transposed.pattern().iter().map(|rows| rows.len() as u32).collect(),
            ..Formulation::default()
        };
        let graph = formulation.graph(&transposed);
        let structure = Structure::new(&graph, &Ordering::new(&graph), 3);
        let weights = Weights { columns: &noise(3).take(count).collect::<Vec<f64>>(), cones: &[] };
        let (mut plain, mut shared) = (zeros::<f64>(structure.size()), zeros::<f64>(structure.size()));
        for (j, i, a) in transposed.triplets() {
            for (k, b) in transposed.entries(j).filter(|entry| entry.0 <= i) {
                plain[structure.position(i, k)] += weights.columns[j] * a * b;
            }
        }
        let part = SparsePart::new(&mut formulation, &transposed, &structure);
        assert!(part.shares.len() > 1 && part.shares.iter().all(|share| share.0.len() > count / 5));
        let positions = formulation.positions(&structure, count);
        parallel::run(2, || part.add(&formulation, weights, &positions, &mut shared));
        shared.iter().zip(&plain).for_each(|(shared, plain)| assert!((shared - plain).abs() < 1e-13));
    }
}
