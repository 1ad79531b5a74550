//! One rank's share of the matrix, and its part in assembling, factoring and solving.
//!
//! The factorization is `L S Lᵀ`, where `S` is `+1` on the core rows and `−1` on the border. It is the loop of
//! ScaLAPACK's Cholesky factorization over its panels, but the diagonal blocks are factored here, since
//! ScaLAPACK has neither signs nor a floor for a pivot.

use super::cluster::Ranks;
use super::columns::Columns;
use super::layout::Layout;
use super::message::Reader;
use super::schur_blocks::SchurBlocks;
use crate::linalg::ldl::{Precision, eliminate};
use crate::standard::Scalings;
use std::ops::Range;

pub(super) struct Share {
    layout: Layout,
    core: usize,
    /// The entries of the border that are here: each one's number among all, and its position.
    border: Vec<(usize, usize)>,
    schur_blocks: SchurBlocks,
    columns: Columns,
    /// What is above the diagonal takes no memory unless a Schur block writes there.
    values: Vec<f64>,
}

impl Share {
    pub fn new(rank: usize, message: &mut Reader) -> Self {
        let (layout, core) = (Layout::read(rank, message), message.count());
        let entries = message.indices().into_iter().zip(message.indices()).enumerate();
        let border = entries.filter_map(|(k, (i, j))| Some((k, layout.position(i as usize, j as usize)?)));
        Self {
            layout,
            core,
            border: border.collect(),
            schur_blocks: SchurBlocks::new(layout, message),
            columns: Columns::new(layout, message),
            values: vec![0.0; layout.size()],
        }
    }

    /// The entries of the diagonal that are here, with their positions.
    fn diagonal(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let layout = self.layout;
        layout.columns.blocks(layout.order).flatten().filter_map(move |j| Some((j, layout.position(j, j)?)))
    }

    fn clear(&mut self) {
        let Layout { order, rows, columns } = self.layout;
        let own = columns.blocks(order).flat_map(|block| std::iter::repeat_n(block.start, block.len()));
        for (top, column) in own.zip(self.values.chunks_exact_mut(self.layout.stride())) {
            column[if self.schur_blocks.cross_diagonal { 0 } else { rows.before(top) }..].fill(0.0);
        }
    }

    /// Adds what is above the diagonal to its mirror image.
    fn fold(&mut self, ranks: &dyn Ranks) {
        let (layout, block, stride) = (self.layout, self.layout.rows.block, self.layout.stride());
        for first in (0..self.core).step_by(block) {
            let panel = first..layout.order.min(first + block);
            if let Some(corner) = layout.position(first, first) {
                for (i, j) in (0..panel.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
                    self.values[corner + j * stride + i] += self.values[corner + i * stride + j];
                }
            }
            ranks.add_transposed(layout, &mut self.values, panel);
        }
    }

    /// Assembles the Schur complement. The leader brings its scalings, and gets the diagonal.
    pub fn assemble(
        &mut self,
        ranks: &dyn Ranks,
        message: &mut Reader,
        scalings: Option<&mut Scalings<f64>>,
    ) -> Vec<f64> {
        self.clear();
        self.schur_blocks.add(ranks, message, scalings, &mut self.values);
        if self.schur_blocks.cross_diagonal {
            self.fold(ranks);
        }
        self.columns.add(message, &mut self.values);
        let mut diagonal = vec![0.0; self.layout.order];
        self.diagonal().for_each(|(j, position)| diagonal[j] = self.values[position]);
        ranks.sum(&mut diagonal);
        diagonal
    }

    /// The columns of each block, cut where the sign changes.
    fn panels(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (order, block, core) = (self.layout.order, self.layout.rows.block, self.core);
        let blocks = (0..order).step_by(block).map(move |first| first..order.min(first + block));
        let halves = move |Range { start, end }: Range<usize>| [start..end.min(core), start.max(core)..end];
        blocks.flat_map(halves).filter(|panel| !panel.is_empty())
    }

    /// Takes the border and the shifted diagonal, and factors. The leader gets the number of lost pivots.
    pub fn factor(&mut self, ranks: &dyn Ranks, message: &mut Reader) -> usize {
        let (floors, (diagonal, border)) = (message.numbers(), message.numbers().split_at(self.layout.order));
        self.diagonal().for_each(|(j, position)| self.values[position] = diagonal[j]);
        self.border.iter().for_each(|&(k, position)| self.values[position] = border[k]);
        let mut lost = [0.0];
        for panel in self.panels() {
            if let Some(corner) = self.layout.position(panel.start, panel.start) {
                lost[0] +=
                    factor_block(&mut self.values[corner..], self.layout.stride(), &floors[panel.clone()])
                        as f64;
            }
            let sign = if panel.start < self.core { 1.0 } else { -1.0 };
            ranks.eliminate(self.layout, &mut self.values, panel, sign);
        }
        ranks.sum(&mut lost);
        lost[0] as usize
    }

    /// The leader gets the solutions for the right-hand sides, which come one after the other.
    pub fn solve(&self, ranks: &dyn Ranks, message: &mut Reader) -> Vec<f64> {
        let (layout, all) = (self.layout, message.numbers());
        let (own, mut solutions) = (|| layout.rows.blocks(layout.order).flatten(), vec![0.0; all.len()]);
        for (rhs, solution) in all.chunks(layout.order).zip(solutions.chunks_mut(layout.order)) {
            let mut vector: Vec<f64> = own().map(|i| rhs[i]).collect();
            ranks.solve(layout, &self.values, false, &mut vector);
            vector[layout.rows.before(self.core)..].iter_mut().for_each(|entry| *entry = -*entry);
            ranks.solve(layout, &self.values, true, &mut vector);
            if layout.columns.own == 0 {
                own().zip(vector).for_each(|(i, entry)| solution[i] = entry);
            }
        }
        ranks.sum(&mut solutions);
        solutions
    }
}

/// Overwrites a definite block with the `L` of `± L Lᵀ`, and counts the pivots that were lost.
fn factor_block(block: &mut [f64], stride: usize, floors: &[f64]) -> usize {
    let width = floors.len();
    let mut square = Vec::with_capacity(width * width);
    (0..width).for_each(|j| square.extend_from_slice(&block[j * stride..][..width]));
    let lost = eliminate(&mut square, floors, Precision::Full, &mut Default::default());
    for (j, unit) in square.chunks_exact(width).enumerate() {
        let (root, column) = (unit[j].abs().sqrt(), &mut block[j * stride..][..width]);
        column[j] = root;
        (j + 1..width).for_each(|i| column[i] = unit[i] * root);
    }
    lost
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_of_either_sign_is_factored_and_a_lost_pivot_is_replaced() {
        for sign in [1.0, -1.0] {
            // The third row is the sum of the others. The last entry of each column is not the block's.
            let mut block =
                [4.0, 2.0, 6.0, 7.0, 0.0, 10.0, 12.0, 7.0, 0.0, 0.0, 18.0].map(|entry| sign * entry);
            assert_eq!(factor_block(&mut block, 4, &[sign * 1e-12; 3]), 1);
            assert_eq!([&block[..4], &block[5..7]].concat(), [2.0, 1.0, 3.0, sign * 7.0, 3.0, 3.0]);
            assert!(block[10] > 1e-6 && block[10] < 1e-2);
        }
    }
}
