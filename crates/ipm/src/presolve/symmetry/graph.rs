//! The columns as the edges of a graph, whose vertices are idempotents.
//!
//! An entry of a matrix joins its two indices, and one on the diagonal is a loop. So is every other column
//! that cannot vanish: a bounded scalar, or the head of a Lorentz cone. A column that can, such as a free
//! scalar or a part of that cone's tail, has a vertex of its own to join to one that stays.

use super::partition::mix;
use crate::Real;
use crate::cones::registry::Kind;
use crate::linalg::union_find::UnionFind;
use crate::presolve::EquationForm;
use jordan::Simple;
use jordan::layout::Layout;

/// The block of a vertex that is no index of a matrix.
pub(super) const NO_BLOCK: u32 = u32::MAX;

/// The vertex that all free scalars are joined to.
const ANCHOR: u32 = 0;

/// What a symmetry may exchange a vertex with.
#[derive(Clone, Copy)]
enum Role {
    Index,
    Free,
    /// With the same bounds.
    Bounded,
    Head,
    RotatedHead,
    Tail,
    /// With nothing: a column of the quadratic term, of a barrier cone or of another algebra.
    Fixed,
}

/// Indices of a matrix that the data connects.
pub(super) struct Block {
    /// Of the whole matrix, and its first column.
    pub layout: Layout,
    pub start: usize,
    pub indices: Vec<u32>,
}

impl Block {
    /// As a real matrix, in which a complex entry is a 2×2 block.
    pub fn order(&self) -> usize {
        self.layout.width * self.indices.len()
    }

    /// The column of the diagonal entry of its `k`-th index.
    pub fn diagonal(&self, k: usize) -> usize {
        self.start + self.layout.index(self.indices[k] as usize, self.indices[k] as usize)
    }

    /// Which algebra it is.
    pub fn kind(&self) -> Simple {
        Simple::new(self.indices.len(), self.layout.width).unwrap_or(Simple::HalfLine)
    }

    /// The column of an entry of the real matrix, and its sign there.
    #[inline(always)]
    pub fn entry(&self, p: usize, q: usize) -> (usize, i8) {
        let shift = self.layout.width - 1;
        let (i, j) = (self.indices[p >> shift] as usize, self.indices[q >> shift] as usize);
        let column = self.start + self.layout.index(i.max(j), i.min(j));
        match (p ^ q) & shift {
            0 => (column, 1),
            _ if i == j => (column, 0),
            _ => (column + 1, if (i > j) == (p & 1 == 1) { 1 } else { -1 }),
        }
    }
}

pub(super) struct Graph {
    /// The two vertices of each column.
    pub ends: Vec<[u32; 2]>,
    /// For each vertex, a hash of its role.
    pub roles: Vec<u64>,
    /// The columns that have a cost or a coefficient.
    pub used: Vec<u32>,
    pub blocks: Vec<Block>,
    /// The block of each vertex.
    pub block_numbers: Vec<u32>,
}

impl Graph {
    pub fn new<T: Real>(problem: &EquationForm<T>) -> Self {
        let mut is_used: Vec<bool> = problem.c.iter().map(|&c| c != T::zero()).collect();
        problem.a.pattern().items().iter().for_each(|&j| is_used[j as usize] = true);
        let mut this = Self {
            ends: Vec::with_capacity(is_used.len()),
            roles: vec![0],
            used: (0..).zip(is_used).filter(|column| column.1).map(|column| column.0).collect(),
            blocks: Vec::new(),
            block_numbers: Vec::new(),
        };
        for (j, bounds) in problem.bounds.iter().enumerate() {
            let ends = [bounds.lower, bounds.upper].map(|end| (end.to_f64() + 0.0).to_bits());
            match (problem.p.touches(j), bounds.is_free()) {
                (true, _) => this.push_fixed(1),
                (false, true) => _ = this.push(Role::Free, 0, Some(ANCHOR)),
                (false, false) => _ = this.push(Role::Bounded, mix(mix(1, ends[0]), ends[1]), None),
            }
        }
        let mut matrices = Vec::new();
        for cone in &problem.cones {
            let head = match cone.kind() {
                Kind::Matrix(layout) => {
                    matrices.push((layout, cone.range.start, this.roles.len()));
                    this.push_matrix(layout);
                    continue;
                }
                Kind::Lorentz => this.push(Role::Head, 0, None),
                Kind::RotatedLorentz if cone.range.len() > 1 => {
                    [0, 1].map(|k| this.push(Role::RotatedHead, k, None))[0]
                }
                _ => {
                    this.push_fixed(cone.range.len());
                    continue;
                }
            };
            (this.ends.len()..cone.range.end).for_each(|_| _ = this.push(Role::Tail, 0, Some(head)));
        }
        this.push_fixed(problem.barrier_columns().len());
        this.find_blocks(&matrices);
        this
    }

    /// Adds a column with a vertex of its own, and returns that.
    fn push(&mut self, role: Role, detail: u64, other: Option<u32>) -> u32 {
        let vertex = self.roles.len() as u32;
        self.roles.push(mix(mix(1, role as u64), detail));
        self.ends.push([vertex, other.unwrap_or(vertex)]);
        vertex
    }

    fn push_fixed(&mut self, count: usize) {
        (0..count).for_each(|_| _ = self.push(Role::Fixed, self.ends.len() as u64, None));
    }

    fn push_matrix(&mut self, layout: Layout) {
        let end = (self.roles.len() + layout.order) as u32;
        for _ in 0..layout.order {
            let j = self.push(Role::Index, 0, None);
            match layout.width {
                1 => self.ends.extend((j + 1..end).map(|i| [i, j])),
                _ => self.ends.extend((j + 1..end).flat_map(|i| [[i, j]; 2])),
            }
        }
    }

    /// Each matrix comes with its first column and its first vertex.
    fn find_blocks(&mut self, matrices: &[(Layout, usize, usize)]) {
        let mut parts = UnionFind::new(self.roles.len());
        self.used
            .iter()
            .map(|&j| self.ends[j as usize])
            .for_each(|[p, q]| parts.join(p as usize, q as usize));
        self.block_numbers = vec![NO_BLOCK; self.roles.len()];
        for &(layout, start, first) in matrices {
            for vertex in first..first + layout.order {
                let leader = parts.leader(vertex);
                if leader == vertex {
                    self.block_numbers[vertex] = self.blocks.len() as u32;
                    self.blocks.push(Block { layout, start, indices: Vec::new() });
                }
                self.block_numbers[vertex] = self.block_numbers[leader];
                self.blocks[self.block_numbers[vertex] as usize].indices.push((vertex - first) as u32);
            }
        }
    }

    /// The number of the block that a used column lies in.
    pub fn block_of(&self, column: usize) -> Option<usize> {
        let number = self.block_numbers[self.ends[column][0] as usize];
        (number != NO_BLOCK).then_some(number as usize)
    }

    /// Whether so few of the matrices' indices differ that a reduction may pay. `label` tells them apart by
    /// the column of their diagonal entry, and each counts with the order of its block.
    pub fn has_few_distinct(&self, label: impl Fn(usize) -> u64) -> bool {
        /// A single exchange of two halves leaves one half distinct. Far less symmetry gains nothing.
        const MOST_DISTINCT: f64 = 0.75;

        let mut labels = Vec::new();
        for block in &self.blocks {
            labels.extend((0..block.indices.len()).map(|k| (label(block.diagonal(k)), block.order())));
        }
        labels.sort_unstable();
        let distinct: usize = labels.chunk_by(|a, b| a.0 == b.0).map(|same| same[0].1).sum();
        distinct as f64 <= MOST_DISTINCT * labels.iter().map(|label| label.1).sum::<usize>() as f64
    }
}
