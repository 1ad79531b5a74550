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

#[cfg(test)]
mod conformance;
mod direct;
mod embedding;
mod quadratic;
mod refinement;

pub(crate) use embedding::{KktSystem, Position, Rhs};

use crate::Real;
use crate::standard::{Scalings, Standard};

/// Solves the reduced KKT system for problems of one structure. `conformance::check` tests one.
///
/// The matrix is singular where rows are dependent, so a solver regularizes it.
pub(crate) trait KktSolver<T: Real>: Send {
    /// Starts over on a problem of the same structure, with the least regularization.
    fn reload(&mut self, problem: &Standard<T>, scalings: &Scalings<T>, has_new_matrix: bool);

    /// Takes the `H` of scalings that are prepared at a new point.
    fn update(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>) -> Quality;

    /// Solves in place for one or two right-hand sides, each with an entry for every row and then for
    /// every explicit column. The scalings are as they were in the last `update`.
    fn solve(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>, rhs: &mut [&mut [T]]);

    /// Regularizes more from the next `update` on, or returns false if that is pointless.
    fn regularize_more(&mut self) -> bool;

    /// Of an `update`, and of a `solve` for one right-hand side.
    fn costs(&self, scalings: &Scalings<T>) -> Costs;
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
