//! The direct solver across the ranks of a cluster, for a dense KKT system.
//!
//! Rank 0 leads: it alone runs the method, so there is only one of every decision. The others
//! [serve](Cluster::serve) it. Each rank assembles its [share](share) of the matrix in the block-cyclic
//! [`Layout`], and all factor and solve together, through the [`Ranks`] that `symcone-mpi` provides.
//!
//! The matrix is that of the normal equations, bordered by the explicit columns. The border, the weights, the
//! shifts and the floors come from the code that finds them on one machine.

mod cluster;
mod columns;
mod layout;
mod message;
mod plan;
mod schur_blocks;
mod share;

pub use cluster::{Cluster, Ranks, check_conformance};
pub use layout::{Axis, Grid, Layout};
pub(in crate::kkt) use plan::solver;

use super::assembly::Assembly;
use super::formulation::{ColumnCounts, Formulation};
use super::regularization::Regularization;
use super::{solve_with, transposed};
use crate::Error;
use crate::kkt::{Costs, KktSolver, Quality};
use crate::linalg::ldl::{Ordering, Precision, Structure};
use crate::standard::{Scalings, Standard};
use cluster::Command;
use columns::ColumnSource;
use message::Message;
use share::Share;
use std::sync::Arc;

/// The leader's side.
struct DistributedKkt {
    cluster: Arc<Cluster>,
    layout: Layout,
    assembly: Assembly<f64>,
    regularization: Regularization<f64>,
    structure: Structure,
    columns: ColumnSource,
    /// Absent until it is loaded.
    share: Option<Share>,
    /// The diagonal, and then the entries of the border.
    border: Vec<f64>,
    /// Kept for its memory.
    message: Message,
    permuted: Vec<f64>,
    assembly_cost: f64,
}

/// The normal equations' border and their cost, without their cliques.
fn border_of(counts: ColumnCounts<f64>) -> Formulation {
    let Formulation { core, explicit, border, weighted_free, couplings, assembly_cost, .. } =
        counts.formulation(usize::MAX);
    let order = core + explicit;
    let empty = Formulation::default();
    Formulation { order, core, explicit, border, weighted_free, couplings, assembly_cost, ..empty }
}

impl DistributedKkt {
    fn new(
        cluster: &Arc<Cluster>,
        problem: &Standard<f64>,
        scalings: &Scalings<f64>,
        grid: Option<Grid>,
    ) -> Result<Self, Error> {
        let transposed = transposed(problem, scalings);
        let formulation = border_of(ColumnCounts::new(problem, &transposed, scalings));
        let (order, structure) = (formulation.order, Structure::dense(formulation.order));
        let grid =
            grid.unwrap_or_else(|| plan::grid(cluster.ranks.count(), order, plan::schur_cost(scalings)));
        let layout = Layout::new(order, grid, 0);
        plan::reserve(cluster, layout, problem, scalings)?;
        let mut this = Self {
            cluster: cluster.clone(),
            layout,
            regularization: Regularization::new(&formulation, &transposed),
            columns: ColumnSource::new(problem, scalings, &formulation, &transposed),
            assembly_cost: formulation.assembly_cost,
            assembly: Assembly::of_border(problem, formulation, transposed, &structure),
            structure,
            share: None,
            border: Vec::new(),
            message: Message::default(),
            permuted: Vec::new(),
        };
        this.load(problem, scalings);
        Ok(this)
    }

    /// Gives every rank the data, in the order in which [`Share::new`] reads them.
    fn load(&mut self, problem: &Standard<f64>, scalings: &Scalings<f64>) {
        let (Assembly { formulation, transposed, .. }, mut message) = (&self.assembly, Message::default());
        let entries = formulation.border_entries(transposed);
        self.border = vec![0.0; formulation.order + entries.len()];
        self.layout.write(&mut message);
        message.put_count(formulation.core);
        message.put_indices(entries.iter().map(|&(a, b)| a.max(b) as u32));
        message.put_indices(entries.iter().map(|&(a, b)| a.min(b) as u32));
        schur_blocks::write_data(problem, scalings, &mut message);
        self.columns.write_data(transposed, &mut message);
        self.share = None;
        self.share = Some(Share::new(0, &mut self.cluster.order(Command::Load, &mut message)));
    }
}

impl KktSolver<f64> for DistributedKkt {
    fn reload(&mut self, problem: &Standard<f64>, scalings: &Scalings<f64>, has_new_matrix: bool) {
        if has_new_matrix {
            self.assembly.load(problem, transposed(problem, scalings));
            self.load(problem, scalings);
        }
        self.regularization.reset();
    }

    fn update(&mut self, problem: &Standard<f64>, scalings: &mut Scalings<f64>) -> Quality {
        let Self { cluster, assembly, border, message, .. } = self;
        let (share, ranks) = (self.share.as_mut().expect("it is loaded when it is made"), &*cluster.ranks);
        border.fill(0.0);
        assembly.assemble(problem, scalings, border);

        message.clear();
        schur_blocks::write_operators(scalings, message);
        self.columns.write_weights(assembly, scalings, message);
        let diagonal = share.assemble(ranks, &mut cluster.order(Command::Assemble, message), Some(scalings));
        border.iter_mut().zip(diagonal).for_each(|(entry, more)| *entry += more);

        message.clear();
        message.put_numbers(self.regularization.apply(assembly, &self.structure, Precision::Full, border));
        message.put_numbers(border);
        Quality { lost_pivots: share.factor(ranks, &mut cluster.order(Command::Factor, message)) }
    }

    fn solve(&mut self, problem: &Standard<f64>, _: &mut Scalings<f64>, rhs: &mut [&mut [f64]]) {
        let Self { cluster, assembly, structure, permuted, message, .. } = self;
        let share = self.share.as_ref().expect("it is loaded when it is made");
        solve_with(problem, assembly, structure, permuted, rhs, |permuted| {
            message.clear();
            message.put_numbers(permuted);
            permuted
                .copy_from_slice(&share.solve(&*cluster.ranks, &mut cluster.order(Command::Solve, message)));
        });
    }

    fn regularize_more(&mut self) -> bool {
        self.regularization.increase()
    }

    /// Those of one machine, so that the method takes the same steps on any number of ranks.
    fn costs(&self, scalings: &Scalings<f64>) -> Costs {
        let dense = Ordering::dense(self.layout.order);
        let factor = self.assembly_cost + plan::schur_cost(scalings) + dense.factor_cost();
        Costs { factor, solve: dense.solve_cost() }
    }
}
