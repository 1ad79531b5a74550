//! Starting points for the default method.

use super::{Origin, State};
use crate::newton::Target;
use crate::standard::Iterate;
use crate::{Real, knob};
use jordan::Algebra;
use symcone_numeric::vector::{add_scaled, dot, norm, scale};

/// Moves to an interior point of the embedding. `scratch` is overwritten.
pub(super) fn choose<T: Real>(
    state: &mut State<T>,
    origin: Origin<T>,
    is_simple: bool,
    scratch: &mut Iterate<T>,
) {
    match origin {
        Origin::Given(at) => state.at = at,
        Origin::Warm(at) => warm(state, at),
        Origin::Cold if is_simple && state.may_factor() && knob!("LSQ", 1.0) > 0.0 => {
            least_squares(state, scratch)
        }
        Origin::Cold => on_axis(state),
    }
    if !(state.at.gap().is_finite() && state.at.kappa > T::zero() && state.newton.scalings.admit(&state.at)) {
        on_axis(state);
        state.newton.scalings.admit(&state.at);
    }
}

/// Multiples of the identity that are about as large as the data suggests.
fn on_axis<T: Real>(state: &mut State<T>) {
    let problem = state.problem;
    let rank = state.rank();
    let primal = knob!("XI", 1.0) * (1.0 + norm(&problem.b).to_f64() / rank.sqrt()).powf(knob!("XIP", 0.0));
    let dual = knob!("ETA", 1.0) * (1.0 + norm(&problem.c).to_f64() / rank.sqrt()).powf(knob!("ETAP", 1.0));
    state.at = Iterate::on_axis(problem, T::of(primal), T::of(dual));
    state.at.kappa = T::of(primal * dual);
}

/// Mehrotra's: the shortest `x` and `s` that satisfy the equations, shifted into the cone.
fn least_squares<T: Real>(state: &mut State<T>, shortest: &mut Iterate<T>) {
    let (problem, free) = (state.problem, state.problem.free());
    state.at = Iterate::on_axis(problem, T::one(), T::one());
    state.newton.scalings.admit(&state.at);
    let e = std::mem::replace(&mut state.at, Iterate { tau: T::one(), ..Iterate::zero(problem) }).x;
    // With H = I, the direction from the origin that removes one residual is the shortest solution.
    state.residuals.update(problem, &state.at);
    let target = Target { eta: T::one(), r_c: None, r_tau: T::zero(), tolerances: None };
    let (mut at, b) = (Iterate::zero(problem), state.residuals.primal.clone());
    state.residuals.primal.fill(T::zero());
    let (newton, position) = state.split();
    newton.factor(position, shortest);
    newton.direction(position, target, &mut at);
    state.residuals.primal = b;
    state.residuals.dual.fill(T::zero());
    let (newton, position) = state.split();
    newton.forget_dual_residual();
    newton.direction(position, target, shortest);
    at.x.copy_from_slice(&shortest.x);

    for part in [&mut at.x, &mut at.s] {
        let depth = problem.algebra.min_eigenvalue(&part[free..]).min(T::zero());
        add_scaled(part, T::of(-knob!("SHIFT", 1.5)) * depth + T::of(knob!("SHIFT0", 0.01)), &e);
    }
    let half_gap = dot(&at.x, &at.s) * T::of(knob!("HALF", 0.5));
    let shifts = [half_gap / dot(&at.s, &e), half_gap / dot(&at.x, &e)];
    add_scaled(&mut at.x, shifts[0], &e);
    add_scaled(&mut at.s, shifts[1], &e);
    (at.tau, at.kappa) = (T::one(), dot(&at.x, &at.s) / dot(&e, &e) * T::of(knob!("KAPPA", 1.0)));
    state.at = at;
}

/// Skajaa, Andersen and Ye's: the earlier solution moved a little toward the identity.
fn warm<T: Real>(state: &mut State<T>, mut at: Iterate<T>) {
    let (problem, free, e) = (state.problem, state.problem.free(), state.problem.identity());
    let rank = dot(&e, &e).max(T::one());
    for part in [&mut at.x, &mut at.s] {
        let mut inside = part[free..].to_vec();
        problem.algebra.map(&part[free..], &|value| value.max(T::zero()), &mut inside);
        part[free..].copy_from_slice(&inside);
        let mean = (dot(part, &e) / rank).max(T::of(0.01));
        scale(part, T::one());
        add_scaled(part, T::of(knob!("WARM", 0.01)) * mean, &e);
    }
    at.kappa = dot(&at.x, &at.s) / rank;
    state.at = at;
}
