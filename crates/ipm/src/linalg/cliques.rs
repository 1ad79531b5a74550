//! The clique tree of a sparse matrix cone.
//!
//! A matrix with a chordal pattern is semidefinite exactly if it is a sum of semidefinite blocks on its cliques
//! (Agler), and can be completed to a semidefinite one exactly if those blocks are (Grone).

use super::ldl::{Merging, Ordering, Structure};
use super::ordering::{DENSE_SPEEDUP, inverse};
use super::sparse::Lists;
use jordan::layout::Layout;
use std::collections::HashSet;

/// A matrix of a lower order is never decomposed.
const LEAST_ORDER: usize = 24;

/// Nor is one whose factor takes more than this share of the work of a dense one.
const MOST_WORK: f64 = 0.02;

/// The blocks must be predicted at less than this share of the whole's cost. They take more iterations, and end
/// with fewer digits.
const MOST_COST: f64 = 0.25;

/// With a sparse `S`, an iteration on the whole costs about so much for each `n³`, and so much for each `n²`.
const WHOLE_COST: [f64; 2] = [0.2, 60.0];

/// An iteration on a small block costs so much, so much for each `n²`, and so much for each `n³`.
const BLOCK_COST: [f64; 3] = [15_000.0, 400.0, 2.0];

/// A block of order two is a Lorentz cone, which has far less overhead.
const LORENTZ_COST: f64 = 1000.0;

/// For each pair of the rows that touch a block.
const PAIR_COST: f64 = 20.0;

/// The cliques of a chordal pattern, each before its parent.
#[derive(Clone, Debug)]
pub(crate) struct Cliques {
    /// The indices of each, ascending.
    pub members: Lists<u32>,
    /// The last clique that has each index.
    owners: Vec<u32>,
    /// The clique with which each equates its separator.
    parents: Vec<Option<u32>>,
}

/// The time of an iteration on a block that so many rows touch, in multiplications of sparse code.
pub(crate) fn block_cost(layout: Layout, rows: f64) -> f64 {
    let (order, width) = (layout.order as f64, layout.width as f64);
    let [constant, square, cube] = BLOCK_COST;
    let own = if layout.order <= 2 {
        LORENTZ_COST
    } else {
        constant + width * order * order * (square + cube * width * order)
    };
    own + rows * rows * (PAIR_COST + rows / 6.0 / DENSE_SPEEDUP)
}

/// A clique while the tree is merged.
#[derive(Clone, Copy)]
struct Node {
    /// Its indices that its parent lacks, and those that it has too.
    own: usize,
    shared: usize,
    /// The rows that touch it.
    rows: f64,
}

impl Cliques {
    pub fn may_pay(layout: Layout) -> bool {
        layout.order >= LEAST_ORDER
    }

    /// The cliques of a chordal extension of the pattern with these entries below the diagonal, merged where that
    /// saves time. None if the pattern is too full. `rows` is the number of constraints on the matrix.
    pub fn of_pattern(layout: Layout, entries: &[(u32, u32)], rows: usize) -> Option<Self> {
        let order = layout.order;
        if !Self::may_pay(layout) || entries.len() > layout.dim() / 4 {
            return None;
        }
        let graph =
            Lists::grouped(order, || entries.iter().flat_map(|&(i, j)| [(i as usize, j), (j as usize, i)]));
        let ordering = Ordering::new(&graph);
        if ordering.work > MOST_WORK * Ordering::dense(order).work {
            return None;
        }
        let structure = Structure::with_merging(&graph, &ordering, 1, Merging::None);
        let (vertices, below) = (inverse(&structure.places), |place: usize| &structure.column(place).1[1..]);
        let block = |order: usize| Layout { order, ..layout };
        let overlap = |node: Node| block(node.shared).dim() as f64;
        let cost = |node: Node| block_cost(block(node.own + node.shared), node.rows);

        let node = |place| Node { own: 1, shared: below(place).len(), rows: rows as f64 / order as f64 };
        let mut nodes: Vec<Node> = (0..order).map(node).collect();
        let mut separators = HashSet::new();
        for (place, up) in (0..order).filter_map(|place| Some((place, *below(place).first()? as usize))) {
            // Of siblings with one separator, only one meets the parent.
            let (rows, other) =
                (overlap(nodes[place]), if separators.insert(below(place)) { up } else { place });
            [place, other].into_iter().for_each(|k| nodes[k].rows += rows);
        }
        let mut tops: Vec<usize> = (0..order).collect();
        for (place, up) in (0..order).filter_map(|place| Some((place, *below(place).first()? as usize))) {
            let (child, parent) = (nodes[place], nodes[up]);
            let rows = (child.rows + parent.rows - 2.0 * overlap(child)).max(1.0);
            let merged = Node { own: child.own + parent.own, rows, ..parent };
            if cost(merged) <= cost(child) + cost(parent) {
                (nodes[up], tops[place]) = (merged, up);
            }
        }
        (0..order).rev().for_each(|place| tops[place] = tops[tops[place]]);
        let own = Lists::grouped(order, || tops.iter().copied().zip(0u32..));
        let clique =
            |top: usize| own[top].iter().chain(below(top)).map(|&place| vertices[place as usize]).collect();
        Self::of_lists(order, (0..order).filter(|&top| tops[top] == top).map(clique).collect())
    }

    /// None unless the lists cover the indices and form a tree, in which what a clique shares with later ones
    /// lies in one of them.
    pub fn of_lists(order: usize, lists: Vec<Vec<u32>>) -> Option<Self> {
        let mut this = Self { members: Lists::default(), owners: vec![u32::MAX; order], parents: Vec::new() };
        for (number, mut list) in (0..).zip(lists) {
            list.sort_unstable();
            list.dedup();
            list.iter().try_for_each(|&i| this.owners.get_mut(i as usize).map(|owner| *owner = number))?;
            this.members.add(list);
        }
        if this.owners.contains(&u32::MAX) || this.members.iter().any(<[u32]>::is_empty) {
            return None;
        }
        let (mut parents, mut next_with) = (vec![None; this.len()], vec![0; order]);
        for clique in (0..this.len()).rev() {
            let shared = this.separator(clique);
            let has_all =
                |&other: &u32| shared.clone().all(|i| this.members[other as usize].binary_search(&i).is_ok());
            if let Some((first, owner)) =
                shared.clone().next().zip(shared.clone().map(|i| this.owners[i as usize]).min())
            {
                // Siblings form a chain where they can, since all the rows that meet in one block are dense together.
                parents[clique] = Some([next_with[first as usize], owner].into_iter().find(has_all)?);
            }
            this.members[clique].iter().for_each(|&i| next_with[i as usize] = clique as u32);
        }
        Some(Self { parents, ..this })
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn largest(&self) -> usize {
        self.members.iter().map(<[u32]>::len).max().unwrap_or(0)
    }

    /// The indices that a clique shares with its parent.
    pub fn separator(&self, clique: usize) -> impl Iterator<Item = u32> + Clone + '_ {
        self.members[clique].iter().copied().filter(move |&i| self.owners[i as usize] as usize > clique)
    }

    fn parent(&self, clique: usize) -> Option<usize> {
        self.parents[clique].map(|parent| parent as usize)
    }
}

/// The coordinates of the cliques' blocks, one block after the other.
#[derive(Clone, Debug)]
pub(crate) struct CliqueBlocks {
    pub cliques: Cliques,
    /// Of the whole matrix.
    pub whole: Layout,
    /// Where each block starts, and where the last ends.
    pub starts: Vec<usize>,
}

impl CliqueBlocks {
    pub fn new(cliques: Cliques, whole: Layout) -> Self {
        let mut starts = vec![0];
        cliques.members.iter().for_each(|list| {
            starts.push(Layout { order: list.len(), ..whole }.dim().saturating_add(starts[starts.len() - 1]))
        });
        Self { cliques, whole, starts }
    }

    pub fn dim(&self) -> usize {
        self.starts[self.cliques.len()]
    }

    pub fn layout(&self, clique: usize) -> Layout {
        Layout { order: self.cliques.members[clique].len(), ..self.whole }
    }

    /// The time of an iteration on matrices of these orders, which so many rows touch.
    fn undecomposed_cost(&self, orders: impl IntoIterator<Item = usize>, rows: usize) -> f64 {
        let width = self.whole.width as f64;
        let cost = |order: f64| width * order * order * (WHOLE_COST[0] * width * order + WHOLE_COST[1]);
        orders.into_iter().map(|order| cost(order as f64)).sum::<f64>()
            + Ordering::dense(rows).iteration_cost()
    }

    /// That of the whole matrix.
    pub fn whole_cost(&self, rows: usize) -> f64 {
        self.undecomposed_cost([self.whole.order], rows)
    }

    /// That of the parts which the pattern connects.
    pub fn split_cost(&self, rows: usize) -> f64 {
        let cliques = &self.cliques;
        let mut orders = vec![0; cliques.len()];
        cliques.owners.iter().for_each(|&owner| orders[owner as usize] += 1);
        for (clique, parent) in
            (0..cliques.len()).filter_map(|clique| Some((clique, cliques.parent(clique)?)))
        {
            orders[parent] += std::mem::take(&mut orders[clique]);
        }
        self.undecomposed_cost(orders, rows)
    }

    /// The most that the blocks may take, to be clearly cheaper than this.
    pub fn most_cost(undecomposed: f64) -> f64 {
        MOST_COST * undecomposed
    }

    /// What they take with the rows of their overlaps alone.
    pub fn least_cost(&self) -> f64 {
        let mut rows = vec![0.0; self.cliques.len()];
        for clique in 0..rows.len() {
            let shared = Layout { order: self.cliques.separator(clique).count(), ..self.whole }.dim() as f64;
            self.cliques.parent(clique).into_iter().chain([clique]).for_each(|k| rows[k] += shared);
        }
        rows.into_iter().enumerate().map(|(clique, rows)| block_cost(self.layout(clique), rows)).sum()
    }

    /// The first coordinate of an entry with `i ≥ j` in a block.
    fn index_in(&self, clique: usize, i: u32, j: u32) -> Option<usize> {
        let place = |i: u32| self.cliques.members[clique].binary_search(&i).ok();
        Some(self.starts[clique] + self.layout(clique).index(place(i)?, place(j)?))
    }

    /// The one coordinate that takes the data of this coordinate of the whole; none off the pattern.
    pub fn owner(&self, coordinate: usize) -> Option<usize> {
        let (i, j, component) = self.whole.entry(coordinate);
        let clique = self.cliques.owners[i].min(self.cliques.owners[j]) as usize;
        Some(self.index_in(clique, i as u32, j as u32)? + component)
    }

    /// The entries `i ≥ j` among some indices, each with its number of coordinates.
    fn triangle(
        &self,
        indices: impl Iterator<Item = u32> + Clone,
    ) -> impl Iterator<Item = (u32, u32, usize)> {
        let width = self.whole.width;
        indices.clone().enumerate().flat_map(move |(place, j)| {
            indices.clone().skip(place).map(move |i| (i, j, if i == j { 1 } else { width }))
        })
    }

    /// The coordinate of the whole that each of the blocks' stands for.
    pub fn sources(&self) -> impl Iterator<Item = usize> + '_ {
        let entries = self.cliques.members.iter().flat_map(|list| self.triangle(list.iter().copied()));
        entries.flat_map(|(i, j, width)| (self.whole.index(i as usize, j as usize)..).take(width))
    }

    /// Each coordinate that a block shares with its parent's, and that of the parent.
    pub fn overlaps(&self) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for (clique, up) in
            (0..self.cliques.len()).filter_map(|clique| Some((clique, self.cliques.parent(clique)?)))
        {
            for (i, j, width) in self.triangle(self.cliques.separator(clique)) {
                let firsts = self.index_in(clique, i, j).zip(self.index_in(up, i, j));
                pairs.extend(firsts.into_iter().flat_map(|(own, other)| (own..).zip(other..).take(width)));
            }
        }
        pairs
    }
}
