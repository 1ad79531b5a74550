//! Where the entries of a factor are.

use super::subtrees::schedule;
use super::supernodes::{Merging, Supernodes};
use crate::linalg::elimination_tree::EliminationTree;
use crate::linalg::ordering::{Ordering, inverse};
use crate::linalg::sparse::Lists;
use std::ops::Range;
use symcone_numeric::lanes::LANES;

/// Below this many multiplications for each column, dense kernels gain less than it costs to call them.
const SIMPLICIAL_WORK: f64 = 120.0;

/// The factor as supernodes: runs of columns with the same rows, each stored as a dense panel.
pub(crate) struct Structure {
    /// The place of each vertex of the graph.
    pub places: Vec<u32>,
    /// Whether every supernode is a single column.
    pub is_simplicial: bool,
    /// The first column of each supernode, and the order.
    firsts: Vec<u32>,
    nodes: Vec<u32>,
    /// Ascending, starting with the supernode's own columns.
    pub rows: Lists<u32>,
    /// Where each panel starts in the storage, and the size of that. Rows are read by whole lanes, so spare
    /// entries follow a panel.
    pub(super) offsets: Vec<usize>,
    /// Zero, and the supernode at which each thread's subtrees end.
    cuts: Vec<usize>,
}

impl Structure {
    /// One supernode in the given order.
    pub fn dense(order: usize) -> Self {
        let all = || (0..order as u32).collect::<Vec<_>>();
        let mut rows = Lists::default();
        rows.add(all());
        let (firsts, offsets) = (vec![0, order as u32], vec![0, order * order + order + LANES]);
        Self {
            places: all(),
            is_simplicial: false,
            firsts,
            nodes: vec![0; order],
            rows,
            offsets,
            cuts: vec![0],
        }
    }

    pub fn new(graph: &Lists<u32>, ordering: &Ordering, threads: usize) -> Self {
        let is_simplicial = ordering.work < SIMPLICIAL_WORK * graph.len() as f64;
        Self::with_merging(
            graph,
            ordering,
            threads,
            if is_simplicial { Merging::None } else { Merging::Relatives },
        )
    }

    pub fn with_merging(graph: &Lists<u32>, ordering: &Ordering, threads: usize, merging: Merging) -> Self {
        let is_simplicial = merging == Merging::None;
        let EliminationTree { parents, counts } =
            ordering.tree.clone().unwrap_or_else(|| EliminationTree::new(graph, &ordering.vertices));
        let tree = Supernodes::new(&parents, &counts, merging);
        let (sequence, ends) = schedule(&tree, threads);
        let (mut vertices, mut nodes, mut firsts) = (Vec::new(), Vec::new(), vec![0]);
        for (node, &old) in (0..).zip(&sequence) {
            vertices
                .extend(tree.columns[old as usize].iter().map(|&place| ordering.vertices[place as usize]));
            nodes.resize(vertices.len(), node);
            firsts.push(vertices.len() as u32);
        }
        let numbers = inverse(&sequence);
        let parent = |node: u32| {
            Some((*numbers.get(tree.parents[sequence[node as usize] as usize] as usize)? as usize, node))
        };
        let children = Lists::grouped(sequence.len(), || (0..sequence.len() as u32).filter_map(parent));
        let (places, cuts) = (inverse(&vertices), [0].into_iter().chain(ends).collect());
        let mut this =
            Self { places, is_simplicial, firsts, nodes, rows: Lists::default(), offsets: vec![0], cuts };
        this.find_rows(graph, &vertices, &children);
        this
    }

    /// A supernode has the rows of its columns in the matrix, and those that its children pass on.
    fn find_rows(&mut self, graph: &Lists<u32>, vertices: &[u32], children: &Lists<u32>) {
        let (mut seen_from, mut below) = (vec![usize::MAX; graph.len()], Vec::new());
        for node in 0..children.len() {
            let columns = self.columns(node..node + 1);
            let own = vertices[columns.clone()]
                .iter()
                .flat_map(|&vertex| &graph[vertex as usize])
                .map(|&other| self.places[other as usize]);
            let passed_on =
                children[node].iter().rev().flat_map(|&child| self.rows[child as usize].iter().copied());
            let is_new = |&row: &u32| {
                row as usize >= columns.end && std::mem::replace(&mut seen_from[row as usize], node) != node
            };
            below.extend(passed_on.chain(own).filter(is_new));
            below.sort_unstable();
            let spare = if self.is_simplicial { 0 } else { columns.len() + LANES };
            self.offsets.push(self.offsets[node] + columns.len() * (columns.len() + below.len()) + spare);
            self.rows.add((columns.start as u32..columns.end as u32).chain(below.drain(..)));
        }
    }

    pub fn order(&self) -> usize {
        self.places.len()
    }

    /// Whether it is one supernode in the given order.
    pub fn is_dense(&self) -> bool {
        self.rows.len() == 1 && self.places.is_sorted()
    }

    /// The length of the storage.
    pub fn size(&self) -> usize {
        self.offsets[self.rows.len()]
    }

    #[inline(always)]
    pub(super) fn columns(&self, nodes: Range<usize>) -> Range<usize> {
        self.firsts[nodes.start] as usize..self.firsts[nodes.end] as usize
    }

    /// Runs of supernodes that do not depend on each other.
    pub(super) fn subtrees(&self) -> impl Iterator<Item = Range<usize>> + Clone + '_ {
        self.cuts.windows(2).map(|cuts| cuts[0]..cuts[1])
    }

    /// The threads that it is laid out for, which are at least two.
    pub fn threads(&self) -> usize {
        self.subtrees().count().max(2)
    }

    /// The supernodes that come after those.
    pub(super) fn top(&self) -> Range<usize> {
        self.cuts[self.cuts.len() - 1]..self.rows.len()
    }

    /// Where column `j` starts in the storage, at its diagonal, and its rows from there.
    #[inline]
    pub fn column(&self, j: usize) -> (usize, &[u32]) {
        let node = self.nodes[j] as usize;
        let (rows, within) = (&self.rows[node], j - self.firsts[node] as usize);
        (self.offsets[node] + within * (rows.len() + 1), &rows[within..])
    }

    /// Where the entry between two neighbours of the graph, or a vertex and itself, is stored.
    pub fn position(&self, a: usize, b: usize) -> usize {
        let (a, b) = (self.places[a], self.places[b]);
        let (start, rows) = self.column(a.min(b) as usize);
        start + rows.partition_point(|&row| row < a.max(b))
    }
}
