//! A matrix inequality that is never stored in full.

use super::{Affine, Constraint, Model};
use crate::cones::registry::matrix_algebra;
use crate::linalg::cliques::{CliqueBlocks, Cliques};
use crate::{Error, Fault, Point, Real};
use jordan::layout::Layout;
use std::collections::HashMap;

/// A sparse matrix inequality, from [`Model::sparse_lmi`].
///
/// In the model it is a semidefinite block for each clique of its pattern, and the blocks add up to the matrix.
/// Free variables of its own share out the entries in which they overlap.
#[derive(Clone, Debug)]
pub struct SparseLmi {
    pub(super) blocks: CliqueBlocks,
    first_row: usize,
}

/// An entry of a sparse matrix inequality at a solution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SparseEntry<T = f64> {
    /// Its row, which is at least its column.
    pub row: usize,
    /// Its column.
    pub column: usize,
    /// The value of the matrix; zero if the point has no primal part.
    pub slack: T,
    /// The value of the dual matrix; zero if the point has no dual part.
    pub dual: T,
}

impl SparseLmi {
    /// The model's rows that hold its blocks.
    pub fn range(&self) -> std::ops::Range<usize> {
        self.first_row..self.first_row + self.blocks.dim()
    }

    /// The indices of each block, as [`Model::sparse_lmi_on`] takes them.
    #[doc(hidden)]
    pub fn cliques(&self) -> Vec<Vec<u32>> {
        self.blocks.cliques.members.iter().map(<[u32]>::to_vec).collect()
    }

    /// The lower triangle on a chordal pattern that contains the data's, column by column. The dual matrix can
    /// be completed to a semidefinite one.
    pub fn entries<T: Real>(&self, point: &Point<T>) -> Vec<SparseEntry<T>> {
        let mut parts: Vec<(usize, usize)> = self.blocks.sources().zip(self.first_row..).collect();
        parts.sort_unstable();
        let entry = |copies: &[(usize, usize)]| {
            let (row, column, _) = self.blocks.whole.entry(copies[0].0);
            let unit = if row == column { T::one() } else { T::sqrt_2() };
            let value = |values: &[T], i: usize| values.get(i).map_or(T::zero(), |&value| value / unit);
            let slack = copies.iter().fold(T::zero(), |sum, copy| sum + value(&point.slack, copy.1));
            SparseEntry { row, column, slack, dual: value(&point.y, copies[copies.len() - 1].1) }
        };
        parts.chunk_by(|a, b| a.0 == b.0).map(entry).collect()
    }
}

impl<T: Real> Model<T> {
    /// Requires a sparse symmetric matrix to be semidefinite, in memory that follows its entries and not its order.
    ///
    /// `values` has a row for each of the `places`. Each stands for its mirror image too, and those in one place add
    /// up. Below an order of some thousands [`lmi`](Self::lmi) does as well, and gives the whole dual matrix.
    ///
    /// ```
    /// // The least t with tI + (a path's adjacency matrix) ⪰ 0, which is nearly 2.
    /// let (order, mut model) = (1000, ipm::Model::<f64>::new());
    /// let t = model.free(1)?;
    /// model.minimize(t)?;
    /// let places: Vec<_> = (0..order).map(|i| (i, i)).chain((1..order).map(|i| (i, i - 1))).collect();
    /// let diagonal = ipm::Affine::from_triplets(order, t, (0..order).map(|i| (i, 0, 1.0)));
    /// let lmi = model.sparse_lmi(order, &places, diagonal.above(vec![1.0; order - 1]))?;
    ///
    /// let solution = model.solve()?;
    /// let expected = 2.0 * (std::f64::consts::PI / 1001.0).cos();
    /// assert!((solution.primal_objective.unwrap() - expected).abs() < 1e-7);
    /// assert!((lmi.entries(&solution.point)[0].slack - expected).abs() < 1e-7);
    /// # Ok::<(), ipm::Error>(())
    /// ```
    pub fn sparse_lmi(
        &mut self,
        order: usize,
        places: &[(usize, usize)],
        values: impl Into<Affine<T>>,
    ) -> Result<SparseLmi, Error> {
        self.sparse_lmi_on(None, order, places, values.into())
    }

    /// The cliques for a pattern, if they are clearly cheaper than the whole matrix.
    #[doc(hidden)]
    pub fn cheap_cliques(&self, order: usize, places: &[(usize, usize)]) -> Option<Vec<Vec<u32>>> {
        let below = places.iter().filter(|(i, j)| i != j).map(|&(i, j)| (i.max(j) as u32, i.min(j) as u32));
        let (mut entries, layout): (Vec<_>, _) = (below.collect(), Layout { order, width: 1 });
        entries.sort_unstable();
        entries.dedup();
        let blocks = CliqueBlocks::new(Cliques::of_pattern(layout, &entries, self.c.len())?, layout);
        let is_cheap = blocks.least_cost() < CliqueBlocks::most_cost(blocks.whole_cost(self.c.len()));
        is_cheap.then(|| SparseLmi { blocks, first_row: 0 }.cliques())
    }

    /// The same with given cliques, as a stored solution has them.
    #[doc(hidden)]
    pub fn sparse_lmi_on(
        &mut self,
        cliques: Option<Vec<Vec<u32>>>,
        order: usize,
        places: &[(usize, usize)],
        values: Affine<T>,
    ) -> Result<SparseLmi, Error> {
        self.reserve(order)?;
        let layout = Layout { order, width: 1 };
        let (g, h) =
            self.checked(values, places.len()).map_err(|culprit| self.labels.refuse_constraint(culprit))?;
        if order == 0 || places.iter().any(|&(i, j)| i.max(j) >= order) {
            return Err(self.labels.refuse_constraint(Fault::Pattern(
                "has a place outside the matrix, or the matrix has no rows",
            )));
        }
        let lists = cliques
            .or_else(|| self.cheap_cliques(order, places))
            .unwrap_or_else(|| vec![(0..order as u32).collect()]);
        let cliques = Cliques::of_lists(order, lists)
            .ok_or_else(|| self.labels.refuse_constraint(Fault::Pattern("has cliques that form no tree")))?;
        let blocks = CliqueBlocks::new(cliques, layout);
        self.reserve(blocks.dim().saturating_mul(2))?;

        let (mut terms, mut constants) = (Vec::with_capacity(g.count()), vec![T::zero(); blocks.dim()]);
        for (k, &(i, j)) in places.iter().enumerate() {
            let row = blocks
                .owner(layout.index(i.max(j), i.min(j)))
                .ok_or_else(|| self.labels.refuse_constraint(Fault::Pattern("is not within its cliques")))?;
            let unit = if i == j { T::one() } else { T::sqrt_2() };
            terms.extend(g.entries(k).map(|(column, value)| (row, column, unit * value)));
            constants[row] += unit * h[k];
        }
        let (overlaps, first_share) = (blocks.overlaps(), self.c.len());
        self.reserve(overlaps.len())?;
        self.add_stand_in("overlap", overlaps.len());
        for (share, (own, parents)) in (first_share..).zip(overlaps) {
            terms.extend([(own, share, T::one()), (parents, share, -T::one())]);
        }
        let (rows, mut algebras) =
            (Affine::from_triplets(blocks.dim(), self.variables(), terms) + constants, HashMap::new());
        let Constraint { start, .. } = self.add_rows(rows, blocks.dim(), |space| {
            for layout in (0..blocks.cliques.len()).map(|clique| blocks.layout(clique)) {
                space.push_cone(
                    algebras.entry(layout.order).or_insert_with(|| matrix_algebra(layout)).clone(),
                );
            }
        })?;
        Ok(SparseLmi { blocks, first_row: start })
    }
}
