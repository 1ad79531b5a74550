//! The last remedy for a primal residual that the directions can no longer remove.
//!
//! Near an optimum `H` has eigenvalues from `μ` to `1/μ`, and the rounding of `H ds` is a residual that no
//! refinement reaches. A projection has a far better conditioned system.

use crate::Real;
use crate::cones::ConeClass;
use crate::kkt::{KktSystem, Position, Rhs};
use crate::linalg::Pair;
use crate::standard::{Iterate, Residuals, Standard};
use symcone_numeric::vector::add_scaled;

/// Refinement aims to leave this share of the residual.
const LEFT_SHARE: f64 = 0.01;

/// In which sense `dx` is the shortest.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Metric {
    /// `dx = x∘Aᵀy`, which leaves the cone and changes the gap only to second order. Structural design and sensor
    /// location need that.
    OfIterate,
    /// The point may leave the cone by as much as it moves, which for rows with large coefficients is far less
    /// than their residual. It has no need of a nondegenerate optimum.
    Plain,
}

impl Metric {
    /// Those to try, in turn.
    pub fn all<T: Real>(problem: &Standard<T>) -> &'static [Self] {
        let has_matrices = problem.cone_class() == ConeClass::General && problem.barriers.is_empty();
        if has_matrices { &[Self::OfIterate, Self::Plain] } else { &[Self::Plain] }
    }
}

/// The iterate moved by the shortest `dx` that removes its primal residual.
pub(super) fn projected<T: Real>(
    problem: &Standard<T>,
    kkt: &mut KktSystem<T>,
    mut iterate: Iterate<T>,
    metric: Metric,
) -> Iterate<T> {
    let (mut centre, mut change) = (Iterate::on_axis(problem, T::one(), T::one()), Iterate::zero(problem));
    let mut residuals = Residuals::zero(problem);
    residuals.update(problem, &iterate);
    residuals.dual.fill(T::zero());
    if metric == Metric::OfIterate {
        centre.x.copy_from_slice(&iterate.x);
    }
    if !kkt.scalings.set_point(&centre) {
        return iterate;
    }
    let position = Position { problem, at: &centre, residuals: &residuals };
    kkt.factor(position, &mut change);
    let tolerances = (metric == Metric::OfIterate).then(|| Pair::both(LEFT_SHARE * residuals.primal_norm));
    kkt.direction(
        position,
        Rhs { eta: T::one(), r_c: Some(&residuals.dual), r_tau: T::zero(), tolerances },
        &mut change,
    );
    add_scaled(&mut iterate.x, T::one(), &change.x);
    iterate
}
