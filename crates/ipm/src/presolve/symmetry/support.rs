//! Support closure: the least admissible subspace that is spanned by coordinates.
//!
//! It starts from the diagonal, the costs and the rows with a right-hand side. Each connected part of that
//! is filled to a block, and a row that meets a block brings in all its entries. The rows that never do are
//! satisfied by zeros, and are dropped. That finds the symmetries that only change signs.

use super::graph::{Block, Graph, NO_BLOCK};
use super::noise_floor;
use crate::Real;
use crate::linalg::sparse::CsrMatrix;
use crate::linalg::union_find::UnionFind;
use crate::presolve::EquationForm;
use symcone_numeric::vector::largest;

/// A closure that still grows after so many sweeps over the rows is given up, to keep the time linear.
const MOST_SWEEPS: usize = 16;

pub(super) struct Closure {
    parts: UnionFind,
    /// Ascending.
    pub dropped: Vec<usize>,
}

/// The columns of a row, without those of noise.
fn columns<T: Real>(a: &CsrMatrix<T>, i: usize) -> impl Iterator<Item = usize> {
    let floor = noise_floor(a.row(i).1);
    a.entries(i).filter(move |entry| entry.1.abs() > floor).map(|entry| entry.0)
}

/// Whether each row has a right-hand side beyond noise. None if all have, so that none can be dropped.
pub(super) fn rows_with_sides<T: Real>(problem: &EquationForm<T>) -> Option<Vec<bool>> {
    let side = |(i, &b): (usize, &T)| match b == T::zero() {
        true => b,
        false => b.abs() / largest(problem.a.row(i).1).max(T::of(T::EPSILON)),
    };
    let sides: Vec<T> = problem.b.iter().enumerate().map(side).collect();
    let floor = noise_floor(&sides);
    Some(sides.iter().map(|&side| side > floor).collect::<Vec<_>>()).filter(|flags| flags.contains(&false))
}

impl Closure {
    /// None unless some block falls apart.
    pub fn find<T: Real>(problem: &EquationForm<T>, graph: &Graph, has_side: &[bool]) -> Option<Self> {
        let EquationForm { a, b, c, .. } = problem;
        let mut this = Self { parts: UnionFind::new(graph.roles.len()), dropped: (0..b.len()).collect() };
        let least_cost = noise_floor(c);
        let costly = graph.used.iter().map(|&j| j as usize).filter(|&j| c[j].abs() > least_cost);
        costly.for_each(|j| this.include(graph, j));
        for _ in 0..MOST_SWEEPS {
            if !this.splits_a_block(graph) {
                return None;
            }
            let mut left = std::mem::take(&mut this.dropped);
            let count = left.len();
            left.retain(|&i| {
                let is_kept = has_side[i] || columns(a, i).any(|j| this.contains(graph, j));
                is_kept.then(|| columns(a, i).for_each(|j| this.include(graph, j))).is_none()
            });
            this.dropped = left;
            if this.dropped.len() == count {
                return Some(this);
            }
        }
        None
    }

    fn include(&mut self, graph: &Graph, column: usize) {
        let [p, q] = graph.ends[column];
        self.parts.join(p as usize, q as usize);
    }

    fn contains(&mut self, graph: &Graph, column: usize) -> bool {
        let [p, q] = graph.ends[column];
        self.parts.leader(p as usize) == self.parts.leader(q as usize)
    }

    fn splits_a_block(&mut self, graph: &Graph) -> bool {
        let indices = (0..graph.roles.len()).filter(|&vertex| graph.block_numbers[vertex] != NO_BLOCK);
        indices.filter(|&vertex| self.parts.leader(vertex) == vertex).count() > graph.blocks.len()
    }

    /// The blocks that the graph's fall into.
    pub fn blocks(&mut self, graph: &Graph) -> Vec<Block> {
        let mut blocks = Vec::new();
        for block in &graph.blocks {
            let mut leader = |k: usize| self.parts.leader(graph.ends[block.diagonal(k)][0] as usize);
            let mut indices: Vec<_> =
                block.indices.iter().enumerate().map(|(k, &i)| (leader(k), i)).collect();
            indices.sort_unstable();
            let parts = indices.chunk_by(|a, b| a.0 == b.0);
            blocks.extend(
                parts.map(|part| Block { indices: part.iter().map(|index| index.1).collect(), ..*block }),
            );
        }
        blocks
    }
}
