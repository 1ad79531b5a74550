//! Starting points for the default method.

use crate::Real;
use crate::cones::{ConeClass, StepSearch};
use crate::methods::{InitialPoint, State};
use crate::standard::{Iterate, Standard};
use symcone_numeric::vector::{add_scaled, dot, norm, scale, zeros};

/// A matrix cone starts with so much more room in the dual, which saves SDPLIB 2% of its iterations.
const MATRIX_MARGIN: f64 = 2.0;

/// With barrier cones `x` starts so many times as large and `s` as small, which saves CBLIB an eighth of its iterations.
const BARRIER_TILT: f64 = 3.0;

/// A dual feasible start is shifted by this multiple of what takes `c` to the boundary, which is found roughly.
const SHIFT_MARGIN: f64 = 1.5;
const SHIFT_SEARCH: StepSearch = StepSearch { limit: 1.0, slack: 0.05, is_predictor: false };

/// Moves to an interior point of the embedding.
pub(super) fn choose<T: Real>(state: &mut State<T>, initial: InitialPoint<T>) {
    match initial {
        InitialPoint::Given(at) => state.at = at,
        InitialPoint::Warm(at) => super::warm_start::pull_inside(state, at),
        InitialPoint::Cold => {
            on_axis(state);
            make_dual_feasible(state);
        }
    }
    if !(state.at.gap().is_finite() && state.at.kappa > T::zero() && state.kkt.scalings.set_point(&state.at))
    {
        on_axis(state);
        state.kkt.scalings.set_point(&state.at);
    }
}

/// Multiples of the identity that are about as large as the data suggests.
fn on_axis<T: Real>(state: &mut State<T>) {
    let margin = T::of(if state.problem.cone_class() == ConeClass::General { MATRIX_MARGIN } else { 1.0 });
    let size = margin * (T::one() + norm(&state.problem.c) / T::of(state.rank().sqrt()));
    let tilt = T::of(if state.problem.barriers.is_empty() { 1.0 } else { BARRIER_TILT });
    state.at = Iterate::on_axis(state.problem, tilt, size / tilt);
    state.at.kappa = size;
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
    let may_be_feasible = problem.symmetric_columns().len() == e.len() && problem.p.is_zero();
    let Some(w) = may_be_feasible.then(|| identity_multipliers(problem, &e)).flatten() else { return };
    // The step from the start along c gives the smallest eigenvalue of c, without a decomposition.
    let (at, scalings) = (&mut state.at, &mut state.kkt.scalings);
    scalings.set_point(at);
    let along_c = Iterate { s: problem.c.clone(), ..Iterate::zero(problem) };
    let step = scalings.steps(at, &along_c, SHIFT_SEARCH).dual;
    scale(&mut at.s, T::of(SHIFT_MARGIN / step));
    let shift = dot(&at.s, &e) / dot(&e, &e);
    add_scaled(&mut at.s, T::one(), &problem.c);
    add_scaled(&mut at.y, -shift, &w);
    at.kappa = dot(&at.x, &at.s) / dot(&e, &e);
}
