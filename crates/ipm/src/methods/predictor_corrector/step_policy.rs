//! How much to centre, and how far to go along a direction. Both depend on the class of the cones.

use super::{Halt, State};
use crate::Real;
use crate::cones::ConeClass;
use crate::linalg::Pair;
use crate::standard::Iterate;
use symcone_numeric::vector::{add_scaled, dot, scale};

/// Mehrotra's `σ` is the cube of `1 − α`. With centrality correctors to follow, one factor is held to this.
const MOST_THIRD_FACTOR: f64 = 0.1;

/// A small barrier cone needs more centring, so its `σ` is the square, with one factor held to this.
const MOST_SECOND_FACTOR: f64 = 0.3;

/// A matrix's `σ` is this multiple of `1 − α` itself, and less with centrality correctors to follow.
const MATRIX_CENTRING: f64 = 0.4;
const CORRECTED_MATRIX_CENTRING: f64 = 0.2;

/// A large barrier cone needs more, and equal steps. Without both, a geometric mean of hundreds of terms stalls.
const LARGE_BARRIER_CENTRING: f64 = 0.6;

/// Off the central path a cone that is not polyhedral loses accuracy sooner, so `σ` stays above this
/// once accuracy is scarce.
const CAUTIOUS_SIGMA: f64 = 0.2;

/// Accuracy is scarce below an error of ε to this power. Small objectives, such as a good fit's, need that.
const SCARCE_EXPONENT: f64 = 0.55;

/// The share of the way to the boundary that is taken. For a matrix or a barrier it grows with the step, as in SDPT3.
const POLYHEDRAL_FRACTION: f64 = 0.995;
const LORENTZ_FRACTION: f64 = 0.99;
const LEAST_MATRIX_FRACTION: f64 = 0.75;
const MATRIX_FRACTION_GROWTH: f64 = 0.24;

/// On the orthant the share that is left falls with the error, down to this. That saves a QO problem a step of twelve.
const LEAST_POLYHEDRAL_MARGIN: f64 = 1e-4;

/// `κ` above so many `τ` suggests infeasibility. Planted rays whose equations are singular but for rounding need this.
const TOWARD_A_RAY: f64 = 100.0;

/// Steps longer than this shrink the gap even if they differ.
const SAFE_STEP: f64 = 0.5;

/// An estimated step that leaves the cone is shortened by this share, at most so many times.
const BACKTRACK: f64 = 0.2;
const MOST_BACKTRACKS: usize = 20;

/// The scaling of a barrier cone is only good near the central path. So a step keeps its products above this
/// share of `μ`, or if they are nearly there already, above this share of what they were.
const LEAST_CENTRALITY: f64 = 0.01;
const KEPT_CENTRALITY: f64 = 0.5;

/// A direction's primal and dual step to the boundary.
pub(super) type Steps = Pair<f64>;

pub(super) fn shorter(steps: Steps) -> f64 {
    steps.min().min(1.0)
}

/// `σ`, from the share of the gap that the predictor leaves.
pub(super) fn sigma<T: Real>(
    class: ConeClass,
    has_correctors: bool,
    state: &State<T>,
    one_minus_alpha_aff: f64,
) -> f64 {
    let sigma = match class {
        _ if state.problem.has_large_barrier() => LARGE_BARRIER_CENTRING * one_minus_alpha_aff,
        ConeClass::General if has_correctors => CORRECTED_MATRIX_CENTRING * one_minus_alpha_aff,
        ConeClass::General => MATRIX_CENTRING * one_minus_alpha_aff,
        ConeClass::SmallBarrier => one_minus_alpha_aff * one_minus_alpha_aff.min(MOST_SECOND_FACTOR),
        _ => one_minus_alpha_aff.powi(2) * one_minus_alpha_aff.min(MOST_THIRD_FACTOR),
    };
    let is_accuracy_scarce = class != ConeClass::Polyhedral && state.error < T::EPSILON.powf(SCARCE_EXPONENT);
    if is_accuracy_scarce { sigma.max(CAUTIOUS_SIGMA) } else { sigma }
}

/// Moves along a direction with these steps to the boundary, and returns the shorter step taken.
pub(super) fn step<T: Real>(
    class: ConeClass,
    state: &mut State<T>,
    direction: &Iterate<T>,
    dual_tau: T,
    steps: Steps,
) -> Result<f64, Halt> {
    let fraction = match class {
        ConeClass::Polyhedral => POLYHEDRAL_FRACTION.max(1.0 - state.error.max(LEAST_POLYHEDRAL_MARGIN)),
        ConeClass::Lorentz => LORENTZ_FRACTION,
        ConeClass::SmallBarrier | ConeClass::General => {
            LEAST_MATRIX_FRACTION + MATRIX_FRACTION_GROWTH * shorter(steps)
        }
    };
    let mut steps = steps.map(|step| (fraction * step).min(1.0));
    // Toward a ray, unequal steps can make x or (y, s) diverge. Double-double, the last resort, takes no such risk.
    let may_diverge = T::IS_WIDE && state.at.kappa > T::of(TOWARD_A_RAY) * state.at.tau;
    if may_diverge
        || state.problem.has_large_barrier()
        || shorter(steps) <= SAFE_STEP && widens_the_gap(state, direction, dual_tau, steps)
    {
        steps = Pair::both(shorter(steps));
    }
    let least_centrality = LEAST_CENTRALITY.min(KEPT_CENTRALITY * centrality(state));
    let mut ratio = advance(&mut state.at, direction, dual_tau, steps, T::one());
    // Stepping back keeps the old iterate out of memory.
    for _ in 0..MOST_BACKTRACKS {
        if state.kkt.scalings.set_point(&state.at) && centrality(state) >= least_centrality {
            return Ok(shorter(steps));
        }
        ratio = advance(&mut state.at, direction, dual_tau, steps.map(|step| -BACKTRACK * step), ratio);
        steps = steps.map(|step| (1.0 - BACKTRACK) * step);
    }
    Err(Halt(None))
}

/// The least product of a barrier cone over `μ`, at the iterate that the scalings are set to.
fn centrality<T: Real>(state: &State<T>) -> f64 {
    if state.problem.barriers.is_empty() { 1.0 } else { state.kkt.scalings.least_product() / state.mu() }
}

/// On the embedding, unequal steps that widen the gap can undo each other for ever.
fn widens_the_gap<T: Real>(state: &State<T>, d: &Iterate<T>, dual_tau: T, steps: Steps) -> bool {
    let (at, Pair { primal, dual }) = (&state.at, steps.map(T::of));
    let gap = state.residuals.gap - at.tau * at.kappa;
    let next = gap + primal * dot(&d.x, &at.s) + dual * (dot(&at.x, &d.s) + primal * dot(&d.x, &d.s));
    let growth = (T::one() + primal * d.tau / at.tau) * (T::one() + dual * dual_tau / at.tau);
    next > gap * growth.max(T::one())
}

/// Takes separate primal and dual steps from a point whose dual part stands scaled by `ratio`.
/// Scales that part anew so that both have the same `τ`, and returns the new ratio.
fn advance<T: Real>(at: &mut Iterate<T>, d: &Iterate<T>, dual_tau: T, steps: Steps, ratio: T) -> T {
    let (primal, dual) = (T::of(steps.primal), ratio * T::of(steps.dual));
    let (tau, dual_tau) = (at.tau + primal * d.tau, at.tau + dual * dual_tau);
    add_scaled(&mut at.x, primal, &d.x);
    add_scaled(&mut at.y, dual, &d.y);
    add_scaled(&mut at.s, dual, &d.s);
    let change = tau / dual_tau;
    (at.tau, at.kappa) = (tau, (at.kappa + dual * d.kappa) * change);
    if change != T::one() {
        scale(&mut at.y, change);
        scale(&mut at.s, change);
    }
    ratio * change
}
