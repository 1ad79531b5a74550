//! The KKT system that every method solves, in three layers.
//!
//! [`KktSystem`] reduces the equations of the embedding to
//!
//! ```text
//! [ A H Aᵀ  A_f ] [ dy   ]   [ r   ]
//! [ A_fᵀ    0   ] [ dx_f ] = [ r_f ]
//! ```
//!
//! where `A H Aᵀ` is the Schur complement of the cones, and `A_f` has the free columns. A [`KktSolver`]
//! solves that nearly, and [`refinement`] removes its error.
//!
//! A [`quadratic`] term damps `H`, adds the columns that it couples to `A_f`, and puts `−(P + G)` in the corner.

mod conformance;
pub(crate) mod direct;
mod distance;
mod embedding;
mod quadratic;
mod refinement;

pub(crate) use direct::distributed::Cluster;
pub(crate) use embedding::{KktSystem, Position, Rhs};

use crate::Real;
use crate::linalg::ldl::Ordering;
use crate::standard::{Scalings, Standard};

/// Solves the reduced KKT system for problems of one structure. `conformance::check` tests one.
///
/// The matrix is singular where rows are dependent, so a solver regularizes it.
pub(crate) trait KktSolver<T: Real>: Send {
    /// Starts over on a problem of the same structure, with the least regularization.
    fn reload(&mut self, problem: &Standard<T>, scalings: &Scalings<T>, has_new_matrix: bool);

    /// Takes the `H` of scalings that are prepared at a new point.
    fn update(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>) -> Quality;

    /// The same to about seven digits. It does nothing unless that saves time.
    fn update_roughly(&mut self, _: &Standard<T>, _: &mut Scalings<T>) -> Option<Quality> {
        None
    }

    /// Solves in place for one or two right-hand sides, each with an entry for every row and then for
    /// every explicit column. The scalings are as they were in the last `update`.
    fn solve(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>, rhs: &mut [&mut [T]]);

    /// Regularizes more from the next `update` on, or returns false if that is pointless.
    fn regularize_more(&mut self) -> bool;

    /// Of an `update`, and of a `solve` for one right-hand side.
    fn costs(&self, scalings: &Scalings<T>) -> Costs;

    /// What it chose, and why, for the log.
    fn choices(&self) -> Vec<String> {
        Vec::new()
    }

    /// False if its plan depends on the values of the data, so that it cannot be reloaded with others.
    fn is_reusable(&self) -> bool {
        true
    }
}

/// The order of the largest dense block that a cone puts into the Schur complement, and the time to factor
/// it. It is found with no analysis.
pub(crate) fn densest_block<T: Real>(problem: &Standard<T>) -> (usize, f64) {
    let cones: Vec<_> = problem.cones.iter().filter(|cone| cone.algebra.rank() > 2).collect();
    let mut counts = vec![0; cones.len()];
    for i in 0..if cones.is_empty() { 0 } else { problem.core_rows() } {
        let mut columns = problem.a.row(i).0;
        while let Some(&j) = columns.first() {
            let number = cones.partition_point(|cone| cone.range.end <= j as usize);
            let Some(range) = cones.get(number).map(|cone| &cone.range) else { break };
            let is_inside = range.start <= j as usize;
            counts[number] += usize::from(is_inside);
            let next = if is_inside { range.end } else { range.start };
            columns = &columns[columns.partition_point(|&j| (j as usize) < next)..];
        }
    }
    let order = counts.into_iter().max().unwrap_or(0);
    (order, Ordering::dense(order).iteration_cost())
}

/// Whether the dense block of a cone is only that of a distance, which needs no factor.
pub(crate) fn has_distance<T: Real>(problem: &Standard<T>) -> bool {
    distance::Distance::find(problem).is_some()
}

/// How far the solves after an update can be trusted.
#[derive(Clone, Copy)]
pub(crate) struct Quality {
    /// The pivots that were all rounding error, and had to be replaced.
    pub lost_pivots: usize,
}

/// Estimated times, in multiplications of sparse code.
#[derive(Clone, Copy)]
pub(crate) struct Costs {
    pub factor: f64,
    pub solve: f64,
}
