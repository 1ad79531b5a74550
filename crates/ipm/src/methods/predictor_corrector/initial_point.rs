//! Starting points for the default method.

use crate::Real;
use crate::cones::{ConeClass, StepSearch};
use crate::methods::{InitialPoint, State};
use crate::standard::{Iterate, Standard};
use symcone_numeric::vector::{add_scaled, combination, dot, norm, scale, zeros};

/// From this rank on, a warm start only shifts a cone by the identity, which keeps a sparse `s` sparse.
const LARGE_RANK: usize = 40;

/// Moves to an interior point of the embedding.
pub(super) fn choose<T: Real>(state: &mut State<T>, initial: InitialPoint<T>) {
    match initial {
        InitialPoint::Given(at) => state.at = at,
        InitialPoint::Warm(at) => warm(state, at),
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
    let margin = T::of(if state.problem.cone_class() == ConeClass::General { 2.0 } else { 1.0 });
    let size = margin * (T::one() + norm(&state.problem.c) / T::of(state.rank().sqrt()));
    state.at = Iterate::on_axis(state.problem, T::one(), size);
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
    let Some(w) = (problem.free() == 0).then(|| identity_multipliers(problem, &e)).flatten() else { return };
    // The step from the start along c gives the smallest eigenvalue of c, without a decomposition.
    let (at, scalings) = (&mut state.at, &mut state.kkt.scalings);
    scalings.set_point(at);
    let along_c = Iterate { s: problem.c.clone(), ..Iterate::zero(problem) };
    let step = scalings.steps(at, &along_c, StepSearch { limit: 1.0, slack: 0.05, is_predictor: false }).dual;
    scale(&mut at.s, T::of(1.5 / step));
    let shift = dot(&at.s, &e) / dot(&e, &e);
    add_scaled(&mut at.s, T::one(), &problem.c);
    add_scaled(&mut at.y, -shift, &w);
    at.kappa = dot(&at.x, &at.s) / dot(&e, &e);
}

/// An earlier solution, pulled into the cone as far as the problem has changed.
///
/// With `z = x − s` in balanced units, `(±z + √(z² + 4μ))/2` is the nearest pair on the central path.
fn warm<T: Real>(state: &mut State<T>, mut at: Iterate<T>) {
    let (problem, free) = (state.problem, state.problem.free());
    state.residuals.update(problem, &at);
    let [primal, dual] =
        [&at.x, &at.s].map(|part| (norm(&part[free..]).to_f64() / state.rank().sqrt()).max(0.01));
    let products = at.x.iter().zip(&at.s).take(problem.orthant.end).map(|(&x, &s)| (x * s).to_f64().abs());
    let cones = problem
        .cones
        .iter()
        .map(|cone| dot(&at.x[cone.range.clone()], &at.s[cone.range.clone()]).to_f64().abs());
    let slackness = products.chain(cones).sum::<f64>() / (state.rank() * primal * dual);
    let change =
        (state.residuals.primal_norm / (1.0 + norm(&problem.b).to_f64())).max(slackness).clamp(1e-5, 1.0);
    let level = T::of(0.3 * change);
    let (primal, dual) = (T::of(primal), T::of(dual));
    for (algebra, range) in problem.algebra.factors() {
        let (x, s) = (&mut at.x[free..][range.clone()], &mut at.s[free..][range.clone()]);
        if algebra.rank() < LARGE_RANK || algebra.rank() == algebra.dim() {
            let z = combination(primal.recip(), x, -dual.recip(), s);
            let lift = |z: T| {
                let root = (z * z + T::of(4.0) * level).sqrt();
                if z > T::zero() { (z + root) / T::of(2.0) } else { T::of(2.0) * level / (root - z) }
            };
            algebra.map(&z, &|z| primal * lift(z), x);
            algebra.map(&z, &|z| dual * lift(-z), s);
        } else {
            let mut e = zeros(range.len());
            algebra.identity(&mut e);
            for (part, size) in [(x, primal), (s, dual)] {
                let depth = if algebra.is_interior(part) {
                    T::zero()
                } else {
                    algebra.min_eigenvalue(part).min(T::zero())
                };
                add_scaled(part, level * size - T::of(1.5) * depth, &e);
            }
        }
    }
    at.kappa = dot(&at.x, &at.s) / T::of(state.rank());
    state.at = at;
}
