//! Starting points for the default method.

use super::{Origin, State};

use crate::scaling::Reach;
use crate::standard::{Iterate, Standard};
use crate::{Real, knob};
use jordan::Algebra;
use symcone_numeric::vector::{add_scaled, dot, norm, scale, zeros};

/// Moves to an interior point of the embedding.
pub(super) fn choose<T: Real>(
    state: &mut State<T>,
    origin: Origin<T>,
) {
    match origin {
        Origin::Given(at) => state.at = at,
        Origin::Warm(at) => warm(state, at),
        Origin::Cold => {
on_axis(state);
if knob!("DF", 1.0) > 0.0 { make_dual_feasible(state); }
}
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

/// Multipliers `w` with `Aᵀw = e`, where rows with separate parts of the identity show them at a glance:
/// a fixed trace, or a fixed diagonal.
fn identity_multipliers<T: Real>(problem: &Standard<T>, e: &[T]) -> Option<Vec<T>> {
    let (mut rest, mut w) = (e.to_vec(), zeros(problem.b.len()));
    for (i, w) in w.iter_mut().enumerate() {
        let Some(multiple) = problem.a.entries(i).next().map(|(j, value)| rest[j] / value) else { continue };
        if problem.a.entries(i).all(|(j, value)| rest[j] == multiple * value) {
            problem.a.entries(i).for_each(|(j, _)| rest[j] = T::zero());
            *w = multiple;
        }
    }
    rest.iter().all(|&entry| entry == T::zero()).then_some(w)
}

/// Moves to `s = c + t e` if that is dual feasible. It then stays so, which saves a matrix block one
/// of its four products with `H` in every iteration.
fn make_dual_feasible<T: Real>(state: &mut State<T>) {
    let (problem, e) = (state.problem, state.problem.identity());
    let Some(w) = (problem.free() == 0).then(|| identity_multipliers(problem, &e)).flatten() else { return };
    // The step from the start along c gives the smallest eigenvalue of c, without a decomposition.
    let (at, scalings) = (&mut state.at, &mut state.newton.scalings);
    scalings.admit(at);
    let along_c = Iterate { s: problem.c.clone(), ..Iterate::zero(problem) };
    let [_, step] = scalings.steps(at, &along_c, Reach { limit: 1.0, slack: 0.05 });
    scale(&mut at.s, T::of(knob!("DF", 1.0) * 1.5 / step));
    let shift = dot(&at.s, &e) / dot(&e, &e);
    add_scaled(&mut at.s, T::one(), &problem.c);
    add_scaled(&mut at.y, -shift, &w);
    at.kappa = dot(&at.x, &at.s) / dot(&e, &e);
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
