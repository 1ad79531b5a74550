//! Certificates. If there is no solution, `dx` tends to a vector whose positive part is a primal ray, and whose
//! negative part is the `s` of a dual one (Banjac, Goulart, Stellato and Boyd).

use super::{Splitting, State, split};
use crate::Real;
use crate::standard::Iterate;
use symcone_numeric::vector::{dot, norm};

/// While the run could go on, a ray must be within this share of the tolerance, as a solution far out looks like one.
const RAY_MARGIN: f64 = 1e-4;

impl<T: Real> Splitting<T> {
    /// Makes the iterate the ray that the last direction shows, if there is one.
    pub(super) fn move_to_ray(&mut self, state: &mut State<T>, is_last_chance: bool) -> bool {
        let (problem, mut ray) = (state.problem, Iterate::zero(state.problem));
        split(problem, &self.direction.x[problem.free()..], self.balance.sigma, &mut ray);
        ray.tau = T::of(T::EPSILON.powi(2)) * norm(&self.direction.x);
        let (at, direction) = (std::mem::replace(&mut state.at, ray), self.direction.clone());
        // That finds its `y` and its free columns.
        self.find_direction(state);
        state.residuals.update(problem, &state.at);

        let (residuals, slope) = (&state.residuals, norm(&state.residuals.slope).to_f64());
        let tolerance = self.tolerance * if is_last_chance { 1.0 } else { RAY_MARGIN };
        let holds = |residual: f64, gain: T| residual + slope < tolerance * gain.to_f64();
        let is_ray = holds(residuals.dual_norm, dot(&problem.b, &state.at.y))
            || holds(residuals.primal_norm, -dot(&problem.c, &state.at.x));
        if !is_ray {
            (state.at, self.direction) = (at, direction);
        }
        is_ray
    }
}
