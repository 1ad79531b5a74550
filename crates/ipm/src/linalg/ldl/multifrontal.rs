//! Multifrontal `LDLᵀ` on dense kernels. A dense matrix is the case of one supernode.
//!
//! A supernode's update waits on one of two stacks, by the parity of its depth, so a parent never
//! writes where it reads and nothing is moved.

use super::extend_add::{self, Update};
use super::{Factorization, Structure, Sweeps, front, front_solve, pieces, solve_by_subtrees};
use crate::Real;
use crate::linalg::sparse::Lists;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use symcone_numeric::vector::zeros;
use symcone_numeric::{parallel, vectorized};

/// Threads clear a dense matrix above this order, so many columns at a time.
const PARALLEL_CLEAR_ORDER: usize = 200;
const CLEARED_COLUMNS: usize = 32;

/// They clear a sparse factor above this size, so many entries at a time.
const PARALLEL_CLEAR_SIZE: usize = 1 << 16;
const CLEARED_ENTRIES: usize = 1 << 14;

/// Where a supernode's update is kept.
#[derive(Clone, Copy, Default)]
struct Home {
    worker: usize,
    stack: usize,
    offset: usize,
}

struct Worker<T> {
    stacks: [Vec<T>; 2],
    scratch: Vec<T>,
}

struct Tree {
    children: Lists<u32>,
    homes: Vec<Home>,
    /// For each row of a supernode's update, its place among the rows of the parent.
    targets: Lists<u32>,
}

pub(super) struct Multifrontal<T> {
    values: Vec<T>,
    tree: Tree,
    /// One for each run of subtrees, and the last for the top.
    workers: Vec<Worker<T>>,
    copies: Vec<Vec<T>>,
}

impl<T: Real> Multifrontal<T> {
    pub fn new(structure: &Structure) -> Self {
        let count = structure.rows.len();
        let children = Lists::grouped(count, || {
            (0..count).filter_map(|node| Some((structure.parent(node)?, node as u32)))
        });
        let (mut homes, mut targets) = (vec![Home::default(); count], Lists::default());
        for node in (0..count).rev() {
            homes[node].stack = structure.parent(node).map_or(0, |parent| 1 - homes[parent].stack);
        }
        let mut workers = Vec::new();
        for (worker, nodes) in structure.subtrees().chain([structure.top()]).enumerate() {
            let (mut heights, mut peaks) = ([0; 2], [0; 2]);
            for node in nodes {
                let below = &structure.rows[node][structure.columns(node..node + 1).len()..];
                let mut parent_rows =
                    structure.parent(node).map_or(&[][..], |parent| &structure.rows[parent]).iter().zip(0..);
                targets.add(
                    below
                        .iter()
                        .filter_map(|row| parent_rows.find(|other| other.0 == row).map(|other| other.1)),
                );
                let stack = homes[node].stack;
                homes[node] = Home { worker, stack, offset: heights[stack] };
                heights[stack] += below.len() * below.len();
                peaks[stack] = peaks[stack].max(heights[stack]);
                if let Some(oldest) = children[node]
                    .iter()
                    .map(|&child| homes[child as usize])
                    .find(|home| home.worker == worker)
                {
                    heights[1 - stack] = oldest.offset;
                }
            }
            workers.push(Worker { stacks: peaks.map(zeros), scratch: Vec::new() });
        }
        Self {
            values: zeros(structure.size()),
            tree: Tree { children, homes, targets },
            workers,
            copies: Vec::new(),
        }
    }
}

impl Tree {
    /// Factors a run of supernodes, whose panels start `values`. `others` have finished theirs.
    fn factor<T: Real>(
        &self,
        structure: &Structure,
        nodes: Range<usize>,
        values: &mut [T],
        floors: &[T],
        own: &mut Worker<T>,
        others: &[Worker<T>],
    ) -> usize {
        let (base, mut lost) = (structure.offsets[nodes.start], 0);
        for node in nodes {
            let (columns, height, home) =
                (structure.columns(node..node + 1), structure.rows[node].len(), self.homes[node]);
            let (width, size) = (columns.len(), height - columns.len());
            let panel = &mut values[structure.offsets[node] - base..][..height * width];
            let [even, odd] = &mut own.stacks;
            let (written, read) = if home.stack == 0 { (even, odd) } else { (odd, even) };
            let update = &mut written[home.offset..][..size * size];
            let read = &*read;
            let children = self.children[node].iter().map(|&child| {
                let (child, from) = (child as usize, self.homes[child as usize]);
                let stack =
                    if from.worker == home.worker { read } else { &others[from.worker].stacks[from.stack] };
                Update { values: &stack[from.offset..], targets: &self.targets[child] }
            });
            extend_add::assemble(panel, update, (height, width), children);
            lost += front::eliminate(panel, height, 0, &floors[columns], &mut own.scratch);
            if size > 0 {
                front::update(panel, height, width, update, &mut own.scratch);
            }
        }
        lost
    }
}

impl<T: Real> Multifrontal<T> {
    /// Calls `work` with the panel, the rows and the width of a supernode, a right-hand side, and
    /// room for its entries in those rows.
    #[inline(always)]
    fn sweep(
        &self,
        structure: &Structure,
        nodes: impl Iterator<Item = usize>,
        rhs: &mut [T],
        work: impl Fn(&[T], &[u32], usize, &mut [T], &mut [T]),
    ) {
        let mut front = Vec::new();
        for node in nodes {
            let (rows, panel) =
                (&structure.rows[node], &self.values[structure.offsets[node]..structure.offsets[node + 1]]);
            if front.len() < rows.len() {
                front.resize(2 * rows.len(), T::zero());
            }
            for rhs in rhs.chunks_exact_mut(structure.order().max(1)) {
                for (entry, &i) in front.iter_mut().zip(rows) {
                    *entry = rhs[i as usize];
                }
                work(panel, rows, structure.columns(node..node + 1).len(), rhs, &mut front[..rows.len()]);
            }
        }
    }
}

impl<T: Real> Sweeps<T> for Multifrontal<T> {
    fn forward(&self, structure: &Structure, nodes: Range<usize>, rhs: &mut [T]) {
        vectorized(
            #[inline(always)]
            || {
                self.sweep(
                    structure,
                    nodes,
                    rhs,
                    #[inline(always)]
                    |panel, rows, width, rhs, entries| {
                        if front_solve::is_wide(panel, width) {
                            front_solve::forward_wide(panel, width, entries)
                        } else {
                            front_solve::forward(panel, width, entries.len(), entries)
                        }
                        rows.iter().zip(entries).for_each(|(&i, entry)| rhs[i as usize] = *entry);
                    },
                );
            },
        );
    }

    fn backward(&self, structure: &Structure, nodes: Range<usize>, rhs: &mut [T]) {
        vectorized(
            #[inline(always)]
            || {
                self.sweep(
                    structure,
                    nodes.rev(),
                    rhs,
                    #[inline(always)]
                    |panel, rows, width, rhs, entries| {
                        if front_solve::is_wide(panel, width) {
                            front_solve::backward_wide(panel, width, entries)
                        } else {
                            front_solve::backward(panel, width, entries.len(), entries)
                        }
                        rows[..width].iter().zip(entries).for_each(|(&i, entry)| rhs[i as usize] = *entry);
                    },
                );
            },
        );
    }
}

impl<T: Real> Factorization<T> for Multifrontal<T> {
    fn cleared(&mut self, structure: &Structure) -> &mut [T] {
        if structure.rows.len() == 1 {
            // The pages above the diagonal are never touched, and so never take memory.
            let order = structure.order().max(1);
            let bands = self.values.chunks_mut(CLEARED_COLUMNS * order).enumerate();
            parallel::for_each(structure.order() > PARALLEL_CLEAR_ORDER, bands, |(band, columns)| {
                (CLEARED_COLUMNS * band..)
                    .zip(columns.chunks_exact_mut(order))
                    .for_each(|(j, column)| column[j..].fill(T::zero()));
            });
        } else {
            parallel::for_each(
                self.values.len() > PARALLEL_CLEAR_SIZE,
                self.values.chunks_mut(CLEARED_ENTRIES),
                |chunk| chunk.fill(T::zero()),
            );
        }
        &mut self.values
    }

    fn factor(&mut self, structure: &Structure, floors: &[T]) -> usize {
        let (tree, lost) = (&self.tree, AtomicUsize::new(0));
        let (others, own) = self.workers.split_at_mut(structure.subtrees().count());
        let lengths =
            structure.subtrees().map(|nodes| structure.offsets[nodes.end] - structure.offsets[nodes.start]);
        let shares = structure.subtrees().zip(pieces(&mut self.values, lengths)).zip(others.iter_mut());
        parallel::for_each(true, shares, |((nodes, values), worker)| {
            lost.fetch_add(tree.factor(structure, nodes, values, floors, worker, &[]), Relaxed);
        });
        let top = structure.top();
        let values = &mut self.values[structure.offsets[top.start]..];
        lost.into_inner() + tree.factor(structure, top, values, floors, &mut own[0], others)
    }

    fn solve(&mut self, structure: &Structure, rhs: &mut [T]) {
        let mut copies = std::mem::take(&mut self.copies);
        solve_by_subtrees(self, structure, rhs, &mut copies);
        self.copies = copies;
    }
}
