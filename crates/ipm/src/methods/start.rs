//! Starting points for the default method.

use super::{Origin, State};

use crate::standard::Iterate;
use crate::{Real, knob};
use jordan::Algebra;
use symcone_numeric::vector::{add_scaled, dot, norm};

/// Moves to an interior point of the embedding.
pub(super) fn choose<T: Real>(
    state: &mut State<T>,
    origin: Origin<T>,
) {
    match origin {
        Origin::Given(at) => state.at = at,
        Origin::Warm(at) => warm(state, at),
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
    let dual = knob!("ETA", 1.0) * rank.powf(knob!("ETAR", 0.0)) * (1.0 + norm(&problem.c).to_f64() / rank.sqrt()).powf(knob!("ETAP", 1.0));
    state.at = Iterate::on_axis(problem, T::of(primal), T::of(dual));
    state.at.kappa = T::of(primal * dual * knob!("KAPPA", 1.0));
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
        
        add_scaled(part, T::of(knob!("WARM", 0.01)) * mean, &e);
    }
    at.kappa = dot(&at.x, &at.s) / rank;
    state.at = at;
}
