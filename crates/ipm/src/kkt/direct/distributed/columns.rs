//! The part of the Schur complement that is a sum `Σ w a aᵀ`.
//!
//! Where `H` is diagonal, `a` is a column of `A`. A cone with `H = d I + Σ ± u uᵀ` adds each `A u` as well, which
//! the leader computes. So the other ranks need to know nothing of these cones.

use super::layout::Layout;
use super::message::{Message, Reader};
use crate::kkt::direct::assembly::Assembly;
use crate::kkt::direct::formulation::Formulation;
use crate::linalg::sparse::{CsrMatrix, Lists};
use crate::standard::{Scalings, Standard};
use faer::{Mat, MatMut};
use std::ops::Range;
use symcone_numeric::dense::{self, full};

/// A column goes into a matrix product if it has at least one in so many of the rows. The product then does up
/// to 25 times the arithmetic, at a speed that makes up for it.
const DENSE_ONE_IN: usize = 5;

/// So many such columns make one product.
const SLAB_WIDTH: usize = 128;

/// A cone on which `H` is diagonal plus low rank.
struct Cone {
    /// Its block among the scalings' `low_rank_blocks`, and its number in that block.
    block: usize,
    number: usize,
    columns: Range<usize>,
    rank: usize,
    rows: Vec<u32>,
}

/// The leader's side.
pub(super) struct ColumnSource {
    /// The columns of `A` that have a weight.
    weighted: Vec<usize>,
    cones: Vec<Cone>,
}

impl ColumnSource {
    pub fn new(
        problem: &Standard<f64>,
        scalings: &Scalings<f64>,
        formulation: &Formulation,
        transposed: &CsrMatrix<f64>,
    ) -> Self {
        let diagonal = scalings.diagonal_blocks().flat_map(|(columns, _)| columns);
        let free = formulation.weighted_free.iter().map(|&j| j as usize);
        let mut weighted: Vec<usize> = free.chain(diagonal.filter(|&j| j >= problem.explicit())).collect();
        let mut cones = Vec::new();
        for (block, (range, scaling)) in scalings.low_rank_blocks().enumerate() {
            for (number, own) in scaling.cones().into_iter().enumerate() {
                let columns = range.start + own.start..range.start + own.end;
                let mut rows: Vec<u32> =
                    transposed.entries_in(columns.clone()).map(|entry| entry.0 as u32).collect();
                rows.sort_unstable();
                rows.dedup();
                weighted.extend(columns.clone().filter(|_| scaling.has_diagonal()));
                cones.push(Cone { block, number, columns, rank: scaling.rank(), rows });
            }
        }
        weighted.retain(|&j| !transposed.row(j).0.is_empty());
        Self { weighted, cones }
    }

    /// The rows of every `a`, and the values of those that never change, which are the first.
    pub fn write_data(&self, transposed: &CsrMatrix<f64>, message: &mut Message) {
        let updates = self.cones.iter().flat_map(|cone| std::iter::repeat_n(&cone.rows[..], cone.rank));
        let patterns = self.weighted.iter().map(|&j| transposed.row(j).0).chain(updates);
        message.put_count(patterns.clone().count());
        patterns.for_each(|rows| message.put_indices(rows.iter().copied()));
        message.put_with(|words| words.extend(self.weighted.iter().flat_map(|&j| transposed.row(j).1)));
    }

    /// The values of the other `a`, and every `w`. The assembly has the weights of the point.
    pub fn write_weights(
        &self,
        assembly: &mut Assembly<f64>,
        scalings: &Scalings<f64>,
        message: &mut Message,
    ) {
        let Assembly { transposed, weights, formulation, .. } = assembly;
        let blocks: Vec<_> = scalings.low_rank_blocks().map(|(_, block)| block).collect();
        let (mut updates, mut signs, mut product) = (Vec::new(), Vec::new(), vec![0.0; formulation.core]);
        message.put_with(|words| {
            for Cone { block, number, columns, rank, rows } in &self.cones {
                let earlier = signs.len();
                updates.resize(rank * columns.len(), 0.0);
                signs.resize(earlier + rank, 0.0);
                weights[columns.clone()].fill(blocks[*block].write_updates(
                    *number,
                    &mut updates,
                    &mut signs[earlier..],
                ));
                for update in updates.chunks_exact(columns.len()) {
                    for (j, &factor) in columns.clone().zip(update) {
                        transposed.entries(j).for_each(|(i, entry)| product[i] += factor * entry);
                    }
                    words.extend(rows.iter().map(|&i| std::mem::take(&mut product[i as usize])));
                }
            }
        });
        message.put_with(|words| words.extend(self.weighted.iter().map(|&j| weights[j]).chain(signs)));
    }
}

/// Every rank's side.
pub(super) struct Columns {
    layout: Layout,
    rows: Lists<u32>,
    values: Vec<f64>,
    /// The values that never change.
    constant: usize,
    /// The place of each row of `A` among the rank's rows, and among its columns.
    places: Vec<[Option<u32>; 2]>,
}

impl Columns {
    pub fn new(layout: Layout, message: &mut Reader) -> Self {
        let mut rows = Lists::default();
        (0..message.count()).for_each(|_| _ = rows.add(message.indices()));
        let values = message.numbers().to_vec();
        let places = |i| [layout.rows, layout.columns].map(|axis| axis.local(i).map(|place| place as u32));
        Self { layout, rows, constant: values.len(), values, places: (0..layout.order).map(places).collect() }
    }

    /// The row, the local place and the value of each entry of an `a` that is among the rank's rows (side 0) or
    /// its columns (side 1).
    fn entries(&self, column: usize, side: usize) -> impl Iterator<Item = (u32, usize, f64)> {
        let entries = self.rows[column].iter().zip(&self.values[self.rows.span(column)]);
        entries.filter_map(move |(&i, &value)| Some((i, self.places[i as usize][side]? as usize, value)))
    }

    /// Adds the sum on and below the diagonal. The rest of the diagonal blocks may change too.
    pub fn add(&mut self, message: &mut Reader, matrix: &mut [f64]) {
        self.values.truncate(self.constant);
        self.values.extend_from_slice(message.numbers());
        let (weights, stride, mut own_rows) = (message.numbers(), self.layout.stride(), Vec::new());
        let (dense, sparse): (Vec<usize>, Vec<usize>) =
            (0..self.rows.len()).partition(|&k| DENSE_ONE_IN * self.rows[k].len() >= self.layout.order);
        for k in sparse {
            own_rows.clear();
            own_rows.extend(self.entries(k, 0));
            for (j, place, value) in self.entries(k, 1) {
                let (column, weighted) = (&mut matrix[place * stride..], weights[k] * value);
                let below = &own_rows[own_rows.partition_point(|row| row.0 < j)..];
                below.iter().for_each(|&(_, place, other)| column[place] += weighted * other);
            }
        }
        dense.chunks(SLAB_WIDTH).for_each(|slab| self.add_slab(slab, weights, matrix));
    }

    fn add_slab(&self, slab: &[usize], weights: &[f64], matrix: &mut [f64]) {
        let Layout { order, rows, columns } = self.layout;
        let (height, width) = (self.layout.height(), columns.before(order));
        let (mut left, mut right) = (Mat::zeros(height, slab.len()), Mat::zeros(slab.len(), width));
        for (number, &k) in slab.iter().enumerate() {
            self.entries(k, 0).for_each(|(_, place, value)| left[(place, number)] = value);
            self.entries(k, 1).for_each(|(_, place, value)| right[(number, place)] = weights[k] * value);
        }
        let mut matrix = MatMut::from_column_major_slice_mut(matrix, self.layout.stride(), width);
        for block in columns.blocks(order) {
            let (top, first) = (rows.before(block.start), columns.before(block.start));
            let target = matrix.as_mut().submatrix_mut(top, first, height - top, block.len());
            let factors =
                [left.as_ref().subrows(top, height - top), right.as_ref().subcols(first, block.len())];
            dense::multiply_add(target, 1.0, full(factors[0]), full(factors[1]));
        }
    }
}
