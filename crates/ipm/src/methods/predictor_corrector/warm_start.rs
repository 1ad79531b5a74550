//! A start near the solution of a similar problem.

use super::State;
use crate::Real;
use crate::cones::BarrierCone;
use crate::linalg::Pair;
use crate::standard::Iterate;
use symcone_numeric::vector::{add_scaled, combination, dot, norm, zeros};

/// From this rank on, a cone is only shifted by the identity, which keeps a sparse `s` sparse.
const LARGE_RANK: usize = 40;

/// A half of the solution that vanishes is taken to be of this size, in the equilibrated units.
const LEAST_SIZE: f64 = 0.01;

/// Even an unchanged problem starts this far from its solution, where the KKT system is still well conditioned.
const LEAST_CHANGE: f64 = 1e-5;

/// `μ` at the start, as a share of the relative change.
const LEVEL: f64 = 0.3;

/// A large cone is shifted by this multiple of how far it is outside.
const SHIFT_MARGIN: f64 = 1.5;

/// A shift of a barrier cone is doubled at most so many times, which spans the digits of any scalar.
const MOST_DOUBLINGS: usize = 120;

/// An earlier solution, pulled into the cone as far as the problem has changed.
///
/// With `z = x − s` in balanced units, `(±z + √(z² + 4μ))/2` is the nearest pair on the central path.
pub(super) fn pull_inside<T: Real>(state: &mut State<T>, mut at: Iterate<T>) {
    let (problem, free) = (state.problem, state.problem.free());
    state.residuals.update(problem, &at);
    let [primal, dual] =
        [&at.x, &at.s].map(|part| (norm(&part[free..]).to_f64() / state.rank().sqrt()).max(LEAST_SIZE));
    let products = at.x.iter().zip(&at.s).take(problem.orthant.end).map(|(&x, &s)| (x * s).to_f64().abs());
    let cones = problem.cone_ranges().map(|range| dot(&at.x[range.clone()], &at.s[range]).to_f64().abs());
    let slackness = products.chain(cones).sum::<f64>() / (state.rank() * primal * dual);
    let change = (state.residuals.primal_norm / (1.0 + norm(&problem.b).to_f64()))
        .max(slackness)
        .clamp(LEAST_CHANGE, 1.0);
    let level = T::of(LEVEL * change);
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
                add_scaled(part, level * size - T::of(SHIFT_MARGIN) * depth, &e);
            }
        }
    }
    for (cone, range) in problem.barrier_cones() {
        shift_inside(cone, [&mut at.x[range.clone()], &mut at.s[range]], Pair { primal, dual }, level);
    }
    at.kappa = dot(&at.x, &at.s) / T::of(state.rank());
    state.at = at;
}

/// Adds to `x` and to `s` enough of the cone's centre that they are inside, with products of about `level`.
fn shift_inside<T: Real>(cone: &BarrierCone<T>, [x, s]: [&mut [T]; 2], sizes: Pair<T>, level: T) {
    let centre = cone.centre();
    let shift = |part: &mut [T], centre: &[T], size: T, partner: T, is_interior: &dyn Fn(&[T]) -> bool| {
        let least = size * level / (partner + level.sqrt());
        let amounts = std::iter::successors(Some(least), |&amount| Some(amount + amount));
        let is_enough =
            |&amount: &T| is_interior(&combination(T::one(), part, amount / T::of(SHIFT_MARGIN), centre));
        let amount = amounts.take(MOST_DOUBLINGS).find(is_enough);
        add_scaled(part, amount.unwrap_or(least), centre);
    };
    let lengths = Pair { primal: norm(x) / sizes.primal, dual: norm(s) / sizes.dual }
        .map(|length| length / norm(&centre.primal));
    shift(x, &centre.primal, sizes.primal, lengths.dual, &|x| cone.is_interior(x));
    shift(s, &centre.dual, sizes.dual, lengths.primal, &|s| cone.is_dual_interior(s));
}
