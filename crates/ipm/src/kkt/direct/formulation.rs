//! Which columns are eliminated into the Schur complement `A H Aᵀ`, and which stay as a border around it.
//!
//! Explicit columns stay, but for the free ones that a diagonal quadratic term gives a weight.
//! A long column may stay, to spare the fill that it would make, and a large
//! Lorentz cone leaves its low-rank part there. With no border these are the normal equations, and with
//! every column in it the augmented system.

use super::panel_search::{self, Member};
use crate::Real;
use crate::linalg::ordering::DENSE_SPEEDUP;
use crate::linalg::sparse::{CsrMatrix, Lists};
use crate::standard::{Scalings, Standard};
use std::ops::Range;

/// A long column or cone that has one in so many of all the rows goes into the first panel, whichever they are.
const DENSE_ONE_IN: usize = 3;

/// A cone is never expanded below this dimension, where it has hardly more columns than updates,
const LEAST_EXPANDED_DIM: usize = 4;

/// nor with so few rows that their clique is small anyway.
const MOST_UNEXPANDED_ROWS: usize = 12;

/// Otherwise it is expanded unless its part of `A`, stored in full, takes at most so many times its entries,
const COMPACT_PADDING: usize = 4;

/// or the problem has at most so many rows, so that fill costs little,
const SMALL_PROBLEM_ROWS: usize = 150;

/// and that part takes at most so many numbers.
const SMALL_CONE_SIZE: usize = 50_000;

/// How many times faster a cone's products run than sparse code, as its rows are stored in full.
const CONE_SPEEDUP: f64 = 2.0;

/// A cone on which `H` is diagonal plus low rank.
#[derive(Clone)]
pub(super) struct LowRankCone {
    /// Its block among the scalings' `low_rank_blocks`, and its number in that block.
    pub block: usize,
    pub number: usize,
    pub columns: Range<usize>,
    pub rank: usize,
    pub has_diagonal: bool,
}

/// Such a cone that enters as single columns, and a border vertex for each update.
pub(super) struct ExpandedCone {
    pub cone: LowRankCone,
    pub rows: Vec<u32>,
    /// The vertices of its updates.
    pub updates: Range<usize>,
    /// Its columns that are in the border, by their place there.
    pub bordered: Range<usize>,
}

/// Columns and cones that one matrix product adds together, in the rows of its clique.
#[derive(Default)]
pub(super) struct Panel {
    pub columns: Vec<u32>,
    pub cones: Vec<LowRankCone>,
}

impl Panel {
    pub fn all_columns(&self) -> impl Iterator<Item = usize> + '_ {
        self.columns
            .iter()
            .map(|&j| j as usize)
            .chain(self.cones.iter().flat_map(|cone| cone.columns.clone()))
    }
}

/// The vertices of the matrix are the core rows, the border columns and the updates, in that order.
#[derive(Default)]
pub(super) struct Formulation {
    pub order: usize,
    pub core: usize,
    /// The number of explicit columns that stay, which are the first of the border.
    pub explicit: usize,
    pub border: Vec<u32>,
    /// The free columns that do not.
    pub weighted_free: Vec<u32>,
    /// The vertices of each entry of `P` below its diagonal.
    pub couplings: Vec<(u32, u32)>,
    pub expanded_cones: Vec<ExpandedCone>,
    /// Columns and cones that are added one by one.
    pub sparse_columns: Vec<u32>,
    pub sparse_cones: Vec<LowRankCone>,
    pub panels: Vec<Panel>,
    /// The rows of each sparse column, each sparse cone, each panel, and each Schur block, in that order.
    pub cliques: Lists<u32>,
    /// The leading rows of each clique, whose pairs with all its rows it adds. A member of a panel that has
    /// other rows too is also sparse, and those lead.
    pub leads: Vec<u32>,
    /// The multiplications of sparse code in one assembly, the Schur blocks aside.
    pub assembly_cost: f64,
}

impl Formulation {
    pub fn panel_cliques(&self) -> Range<usize> {
        let first = self.sparse_columns.len() + self.sparse_cones.len();
        first..first + self.panels.len()
    }

    pub fn schur_block_cliques(&self) -> Range<usize> {
        self.panel_cliques().end..self.cliques.len()
    }

    /// The entries of the lower triangle that a clique adds.
    pub fn pairs(&self, clique: usize) -> usize {
        let lead = self.leads[clique] as usize;
        lead * (2 * self.cliques[clique].len() + 1 - lead) / 2
    }

    /// Puts the sparse columns, and the sparse cones, in the order of the first of their rows in the factor, and the
    /// rows of each in that order too. Leading rows still lead.
    pub fn sort_cliques(&mut self, places: &[u32]) {
        let (columns, sparse) = (self.sparse_columns.len(), self.panel_cliques().start);
        for (clique, &lead) in self.leads[..sparse].iter().enumerate() {
            self.cliques[clique][..lead as usize].sort_unstable_by_key(|&i| places[i as usize]);
        }
        let sorted = |cliques: Range<usize>| {
            let first = |clique: usize| (places[self.cliques[clique][0] as usize] as usize, clique);
            Lists::grouped(self.order, || cliques.clone().map(first))
        };
        let (of_columns, of_cones) = (sorted(0..columns), sorted(columns..sparse));
        let (of_columns, of_cones) = (of_columns.items(), of_cones.items());
        self.sparse_columns = of_columns.iter().map(|&clique| self.sparse_columns[clique]).collect();
        self.sparse_cones =
            of_cones.iter().map(|&clique| self.sparse_cones[clique - columns].clone()).collect();
        let all = of_columns.iter().chain(of_cones).copied().chain(sparse..self.cliques.len());
        let mut cliques = Lists::with_capacity(self.cliques.items().len());
        all.clone().for_each(|clique| _ = cliques.add(self.cliques[clique].iter().copied()));
        (self.leads, self.cliques) = (all.map(|clique| self.leads[clique]).collect(), cliques);
    }

    /// Returns its pairs.
    fn add_clique(&mut self, rows: &[u32], panel_rows: &[u32]) -> f64 {
        let is_shared = |i: &u32| panel_rows.binary_search(i).is_ok();
        let (leading, others) = (rows.iter().filter(|i| !is_shared(i)), rows.iter().filter(|i| is_shared(i)));
        let (lead, clique) = match panel_rows {
            [] => (rows.len(), self.cliques.add(rows.iter().copied())),
            _ => (leading.clone().count(), self.cliques.add(leading.chain(others).copied())),
        };
        self.leads.push(lead as u32);
        self.pairs(clique) as f64
    }
}

/// The rows that each column and cone touches, from which formulations are made.
pub(super) struct ColumnCounts<'a, T: Real> {
    problem: &'a Standard<T>,
    transposed: &'a CsrMatrix<T>,
    scalings: &'a Scalings<T>,
    cones: Vec<LowRankCone>,
    cone_rows: Lists<u32>,
}

impl<'a, T: Real> ColumnCounts<'a, T> {
    pub fn new(problem: &'a Standard<T>, transposed: &'a CsrMatrix<T>, scalings: &'a Scalings<T>) -> Self {
        let (mut cones, mut cone_rows, mut rows) = (Vec::new(), Lists::default(), Vec::new());
        for (block, (range, scaling)) in scalings.low_rank_blocks().enumerate() {
            for (number, own) in scaling.cones().into_iter().enumerate() {
                let columns = range.start + own.start..range.start + own.end;
                rows.extend(transposed.entries_in(columns.clone()).map(|entry| entry.0 as u32));
                rows.sort_unstable();
                rows.dedup();
                cone_rows.add(rows.drain(..));
                cones.push(LowRankCone {
                    block,
                    number,
                    columns,
                    rank: scaling.rank(),
                    has_diagonal: scaling.has_diagonal(),
                });
            }
        }
        Self { problem, transposed, scalings, cones, cone_rows }
    }

    fn rows_of(&self, column: usize) -> &'a [u32] {
        self.transposed.row(column).0
    }

    fn diagonal_columns(&self) -> impl Iterator<Item = usize> + '_ {
        self.scalings
            .diagonal_blocks()
            .flat_map(|(columns, _)| columns)
            .filter(|&j| j >= self.problem.explicit())
    }

    fn is_weighted_free(&self, j: usize) -> bool {
        j < self.problem.free() && self.problem.p.touches(j) && !self.problem.p.couples(j)
    }

    fn place_explicit_columns(&self, longest: usize, this: &mut Formulation) {
        let mut vertices = vec![0; self.problem.explicit()];
        for (j, vertex) in vertices.iter_mut().enumerate() {
            if self.is_weighted_free(j) && self.rows_of(j).len() <= longest {
                this.weighted_free.push(j as u32);
                self.place_column(j, longest, this);
            } else {
                *vertex = (this.core + this.border.len()) as u32;
                this.border.push(j as u32);
            }
        }
        this.explicit = this.border.len();
        this.couplings = self.problem.p.couplings().map(|(i, j, _)| (vertices[i], vertices[j])).collect();
    }

    /// The lengths of the columns that could move to the border, if not zero. A cone without a diagonal
    /// moves there as a whole.
    pub fn lengths(&self) -> impl Iterator<Item = usize> + '_ {
        let of_cones = self.cones.iter().map(|cone| cone.columns.clone());
        let expandable = of_cones.filter(|columns| columns.len() >= LEAST_EXPANDED_DIM).flatten();
        let free = (0..self.problem.p.order()).filter(|&j| self.is_weighted_free(j));
        let whole = self.cones.iter().zip(self.cone_rows.iter()).filter(|(cone, _)| !cone.has_diagonal);
        let lengths = free.chain(self.diagonal_columns()).chain(expandable).map(|j| self.rows_of(j).len());
        lengths.chain(whole.map(|(_, rows)| rows.len())).filter(|&length| length > 0)
    }

    fn is_dense(&self, rows: usize) -> bool {
        rows >= panel_search::LEAST_ROWS && DENSE_ONE_IN * rows >= self.problem.core_rows()
    }

    fn should_expand(&self, cone: &LowRankCone, rows: usize, longest: usize) -> bool {
        if !cone.has_diagonal {
            return rows > longest;
        }
        let (dim, entries) = (cone.columns.len(), self.transposed.entries_in(cone.columns.clone()).count());
        let is_small = self.problem.core_rows() <= SMALL_PROBLEM_ROWS && rows * dim <= SMALL_CONE_SIZE;
        let is_compact = rows * dim <= COMPACT_PADDING * entries || is_small;
        dim >= LEAST_EXPANDED_DIM && rows > MOST_UNEXPANDED_ROWS && (rows > longest || !is_compact)
    }

    fn place_column(&self, j: usize, longest: usize, formulation: &mut Formulation) {
        match self.rows_of(j).len() {
            0 => {}
            rows if rows > longest => formulation.border.push(j as u32),
            rows if self.is_dense(rows) => formulation.panels[0].columns.push(j as u32),
            _ => formulation.sparse_columns.push(j as u32),
        }
    }

    /// The formulation that keeps columns with more than `longest` rows in the border.
    pub fn formulation(&self, longest: usize) -> Formulation {
        let core = self.problem.core_rows();
        let mut this = Formulation { core, panels: vec![Panel::default()], ..Formulation::default() };
        self.place_explicit_columns(longest, &mut this);
        self.diagonal_columns().for_each(|j| self.place_column(j, longest, &mut this));
        let mut sparse_cone_rows = Vec::new();
        for (cone, rows) in self.cones.iter().zip(self.cone_rows.iter()) {
            if self.should_expand(cone, rows.len(), longest) {
                let first = this.border.len();
                if cone.has_diagonal {
                    cone.columns.clone().for_each(|j| self.place_column(j, longest, &mut this));
                }
                let (cone, rows, bordered) = (cone.clone(), rows.to_vec(), first..this.border.len());
                this.expanded_cones.push(ExpandedCone { cone, rows, updates: 0..0, bordered });
            } else if self.is_dense(rows.len()) {
                this.panels[0].cones.push(cone.clone());
            } else if !rows.is_empty() {
                this.sparse_cones.push(cone.clone());
                sparse_cone_rows.push(rows);
            }
        }
        this.order = core + this.border.len();
        for expanded in &mut this.expanded_cones {
            expanded.updates = this.order..this.order + expanded.cone.rank;
            this.order = expanded.updates.end;
        }
        self.add_cliques(sparse_cone_rows, &mut this);
        this
    }

    /// Moves what it can of the sparse columns and cones into panels.
    fn add_cliques(&self, sparse_cone_rows: Vec<&[u32]>, this: &mut Formulation) {
        let (columns, cones) =
            (std::mem::take(&mut this.sparse_columns), std::mem::take(&mut this.sparse_cones));
        let of_columns = columns.iter().map(|&j| Member { rows: self.rows_of(j as usize), width: 1 });
        let of_cones =
            cones.iter().zip(sparse_cone_rows).map(|(cone, rows)| Member { rows, width: cone.columns.len() });
        let members: Vec<Member> = of_columns.chain(of_cones).collect();
        let found = panel_search::panels(this.core, &members);
        let mut panel_rows = vec![&[][..]; members.len()];
        for (rows, group) in &found {
            group.iter().for_each(|&k| panel_rows[k] = rows);
            this.panels.push(Panel {
                columns: group.iter().filter_map(|&k| columns.get(k).copied()).collect(),
                cones: group
                    .iter()
                    .filter_map(|&k| Some(cones[k.checked_sub(columns.len())?].clone()))
                    .collect(),
            });
        }
        for (k, (Member { rows, width }, panel_rows)) in members.into_iter().zip(panel_rows).enumerate() {
            if rows.iter().all(|i| panel_rows.binary_search(i).is_ok()) {
                continue;
            }
            let pairs = this.add_clique(rows, panel_rows);
            if let Some(&j) = columns.get(k) {
                this.sparse_columns.push(j);
                this.assembly_cost += pairs;
            } else {
                this.sparse_cones.push(cones[k - columns.len()].clone());
                this.assembly_cost += pairs * width as f64 / CONE_SPEEDUP;
            }
        }
        let mut is_touched = vec![false; this.core];
        this.panels[0]
            .all_columns()
            .flat_map(|j| self.rows_of(j))
            .for_each(|&i| is_touched[i as usize] = true);
        let first: Vec<u32> = (0..this.core as u32).filter(|&i| is_touched[i as usize]).collect();
        for (number, rows) in std::iter::once(&first).chain(found.iter().map(|panel| &panel.0)).enumerate() {
            let pairs = this.add_clique(rows, &[]);
            this.assembly_cost += pairs * this.panels[number].all_columns().count() as f64 / DENSE_SPEEDUP;
        }
        self.scalings.schur_blocks().for_each(|(_, block)| _ = this.add_clique(block.rows(), &[]));
    }
}
