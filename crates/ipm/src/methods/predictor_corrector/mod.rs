//! The default method: Mehrotra's predictor-corrector on the homogeneous self-dual embedding, with
//! Gondzio's centrality correctors where a solve is cheap beside a factorization.

mod gondzio;
mod initial_point;
mod step_policy;
mod warm_start;
mod weights;

use super::{Halt, InitialPoint, Progress, State, Stepper};
use crate::cones::{ConeClass, StepSearch};
use crate::kkt::Rhs;
use crate::linalg::Pair;
use crate::standard::checkpoint::Tape;
use crate::standard::{Iterate, Standard};
use crate::{Real, StepKind};
use step_policy::{Steps, shorter};
use symcone_numeric::vector::{norm, zeros};

/// The predictor's step only chooses `σ`, so a rough one will do.
const PREDICTOR_SEARCH: StepSearch = StepSearch { limit: 1.0, slack: 0.1, is_predictor: true };

/// The corrector's is sought beyond one, as only a fraction of it is taken.
const CORRECTOR_SEARCH: StepSearch = StepSearch { limit: 1.25, slack: 0.03, is_predictor: false };

/// Far more steps than the hardest problem of the suites needs, which is about a hundred.
const STEP_LIMIT: usize = 192;

/// The error of a direction may be this share of the residuals.
const HARMLESS_SHARE: f64 = 0.01;

/// At the end of double-double's reach, more refinement only lets `y` drift along directions that the KKT
/// system barely determines, as in an ill-conditioned fit.
const WIDE_HARMLESS_SHARE: f64 = 0.1;

/// The error of a direction, in tolerances, up to which it is worth correcting further.
const ACCURATE: f64 = 10.0;

/// The error from which the directions count as having lost their accuracy.
const INACCURATE: f64 = 100.0;

/// The error up to which a direction is still followed; less if the factorization lost pivots.
const USABLE: f64 = 1e6;
const USABLE_WITH_LOST_PIVOTS: f64 = 1e3;

/// A factor in single precision serves until a direction has this error before refinement. That grows about tenfold
/// in a step, and the solves of refinement would soon cost more than the factor saves.
const LAST_ROUGH_ERROR: f64 = 0.3;

/// A shorter step is a sign of a broken direction.
const LEAST_STEP: f64 = 1e-6;

/// Below this error of the iterate, lost pivots come from the end of the precision, not from the data.
const LATE: f64 = 1e-4;

/// Pivots that are lost above this error belong to dependent rows that presolve has missed.
const EARLY: f64 = 1e-2;

/// So many of them magnify each other's rounding, and `y` drifts along those rows until it has no digits left,
/// as in the relaxations of quadratic assignment. More regularization stops that, and is tried so often.
const MANY_DEPENDENT_ROWS: usize = 8;
const EARLY_REGULARIZATIONS: usize = 2;

/// With more columns than this no iterate is kept for double-double to resume from.
const MOST_WIDENED_COLUMNS: usize = 100_000;

/// How often a matrix problem is factored again with more regularization. At the end of SDPLIB's ss30 and
/// of most hard SDPs, more would only cost time.
const MATRIX_RETRIES: usize = 2;

/// On the embedding the residuals fall with `μ`, and over thousands of rows their norm is many times the gap. It would
/// reach the tolerance only at a `μ` where the overlaps of cliques make the Schur complement singular. So from this
/// error on, a residual that lags behind the gap is removed whole.
const CATCH_UP_ERROR: f64 = 1e-3;

/// That holds `τ` fixed, so the predictor must change it by no more than this share. Toward a ray it takes more.
const SETTLED_TAU: f64 = 0.1;

/// What the corrector aims for.
#[derive(Clone, Copy)]
struct Aim<T> {
    sigma_mu: T,
    /// The share of the residuals to remove, `1 − σ`.
    eta: T,
    tolerances: Pair<f64>,
}

pub(super) struct PredictorCorrector<T> {
    direction: Iterate<T>,
    /// The `dτ` that goes with the dual part of the direction, which weighs the correctors by itself.
    dual_tau: T,
    /// Room for the centrality correctors, once there has been need of one.
    trial: Option<gondzio::Trial<T>>,
    r_c: Vec<T>,
    class: ConeClass,
    /// Whether the last direction needed refinement that it could not get.
    was_inexact: bool,
    /// How often a direction has been sought again, with more regularization.
    retries: usize,
    is_centring: bool,
    /// Whether factors in single precision still serve.
    is_rough: bool,
}

/// An error in a direction is harmless while it is a small share of its own residual, or of what
/// the iterate as a whole has still to gain.
fn tolerances<T: Real>(state: &State<T>) -> Pair<f64> {
    let share = if T::IS_WIDE { WIDE_HARMLESS_SHARE } else { HARMLESS_SHARE };
    let (gap, to_gain) = (state.residuals.gap.to_f64(), state.error.min(1.0) * state.at.tau.to_f64());
    let harmless = |partner: &[T]| share * (gap / norm(partner).to_f64()).min(to_gain);
    let Pair { primal, dual } = state.tolerances(share);
    Pair { primal: primal.max(harmless(&state.at.y)), dual: dual.max(harmless(&state.at.x)) }
}

impl<T: Real> PredictorCorrector<T> {
    pub fn new(problem: &Standard<T>) -> Self {
        Self {
            direction: Iterate::zero(problem),
            dual_tau: T::zero(),
            trial: None,
            r_c: zeros(problem.c.len()),
            class: problem.cone_class(),
            was_inexact: false,
            retries: 0,
            is_centring: false,
            is_rough: true,
        }
    }

    /// Writes the direction, and returns its steps and its error over the tolerances.
    fn find_direction(&mut self, state: &mut State<T>) -> (Steps, f64) {
        let (mu, tolerances) = (state.residuals.gap.to_f64() / state.rank(), tolerances(state));

        self.factor(state);
        if self.is_centring {
            // With no predictor, the corrector has no second-order term.
            self.direction = Iterate::zero(state.problem);
            return self.correct(state, Aim { sigma_mu: T::of(mu), eta: T::zero(), tolerances });
        }
        let alpha_aff = self.predict(state, tolerances);
        let sigma = step_policy::sigma(self.class, self.correctors(state) > 0, state, 1.0 - alpha_aff);
        self.correct(state, Aim { sigma_mu: T::of(sigma * mu), eta: T::of(1.0 - sigma), tolerances })
    }

    fn factor(&mut self, state: &mut State<T>) {
        loop {
            let (kkt, position) = state.split();
            self.is_rough = kkt.factor_roughly_if(self.is_rough, position, &mut self.direction);
            let would_drift = kkt.lost_pivots >= MANY_DEPENDENT_ROWS
                && kkt.regularizations < EARLY_REGULARIZATIONS
                && state.error > EARLY;
            if !(would_drift && state.may_factor() && state.kkt.regularize_more()) {
                return;
            }
        }
    }

    /// Writes the affine direction and returns its step. It is refined only after an inexact direction.
    fn predict(&mut self, state: &mut State<T>, tolerances: Pair<f64>) -> f64 {
        let (kkt, position) = state.split();
        let tolerances = self.was_inexact.then_some(tolerances.map(|tolerance| ACCURATE * tolerance));
        let rhs = Rhs { eta: T::one(), r_c: None, r_tau: -position.at.tau * position.at.kappa, tolerances };
        kkt.direction(position, rhs, &mut self.direction);
        shorter(kkt.scalings.steps(position.at, &self.direction, PREDICTOR_SEARCH))
    }

    /// Whether to remove the whole of the residuals, once the affine direction is known. Double-double has no need.
    fn should_catch_up(&self, state: &State<T>) -> bool {
        let has_matrices = self.class == ConeClass::General && !state.problem.has_large_barrier();
        let is_lagging = state.gap < state.error && state.error < CATCH_UP_ERROR;
        has_matrices
            && !self.is_centring
            && !T::IS_WIDE
            && is_lagging
            && self.direction.tau.abs() <= T::of(SETTLED_TAU) * state.at.tau
    }

    /// Replaces the affine direction by Mehrotra's, and improves on that where its step is short.
    fn correct(&mut self, state: &mut State<T>, aim: Aim<T>) -> (Steps, f64) {
        let catches_up = self.should_catch_up(state);
        let ((kkt, position), Aim { sigma_mu, eta, tolerances }) = (state.split(), aim);
        let eta = if catches_up { T::one() } else { eta };
        let at = position.at;
        kkt.scalings.mehrotra_rhs(at, &self.direction, sigma_mu, &mut self.r_c);
        let r_tau = sigma_mu - at.tau * at.kappa - self.direction.tau * self.direction.kappa;
        let rhs = Rhs { eta, r_c: Some(&self.r_c), r_tau, tolerances: Some(tolerances) };
        let error = kkt.direction_holding_tau_if(catches_up, position, rhs, &mut self.direction);
        self.dual_tau = self.direction.tau;
        let steps = kkt.scalings.steps(at, &self.direction, CORRECTOR_SEARCH);
        // In centring, a corrector would lead off the path.
        let has_correctors = self.correctors(state) > 0 && !self.is_centring && error < ACCURATE;
        let steps = if has_correctors { self.gondzio_correctors(state, aim, steps) } else { steps };
        (steps, error)
    }

    /// Finds a direction that is fit to follow, with more regularization if need be.
    fn find_usable_direction(&mut self, state: &mut State<T>) -> Result<Steps, Halt> {
        loop {
            let (steps, error) = self.find_direction(state);
            let was_rough = self.is_rough;
            self.is_rough &=
                error < ACCURATE && state.kkt.unrefined_error() < LAST_ROUGH_ERROR && state.error > LATE;
            if was_rough && !(error < ACCURATE) && state.may_factor() {
                continue;
            }
            let has_lost_pivots = state.kkt.lost_pivots > 0;
            let is_slipping = !(error < INACCURATE) || state.error < LATE && has_lost_pivots;
            if is_slipping && state.last_accurate.is_none() && state.problem.c.len() < MOST_WIDENED_COLUMNS {
                state.last_accurate = Some(state.at.clone());
            }
            let is_sound = error < if has_lost_pivots { USABLE_WITH_LOST_PIVOTS } else { USABLE };
            let is_usable = is_sound && shorter(steps) >= LEAST_STEP;
            self.was_inexact = error > 1.0 || !is_usable;
            if is_usable {
                return Ok(steps);
            }
            self.retries += 1;
            let may_retry =
                !state.is_answered && (self.class != ConeClass::General || self.retries <= MATRIX_RETRIES);
            if !(may_retry && state.may_factor() && state.kkt.regularize_more()) {
                return Err(Halt(None));
            }
        }
    }
}

impl<T: Real> Stepper<T> for PredictorCorrector<T> {
    fn start(&mut self, state: &mut State<T>, initial: InitialPoint<T>) -> Progress {
        self.is_rough = matches!(initial, InitialPoint::Cold);
        initial_point::choose(state, initial);
        Progress::new(StepKind::Start, state.mu(), 0.0)
    }

    fn step(&mut self, state: &mut State<T>) -> Result<Progress, Halt> {
        let steps = self.find_usable_direction(state)?;
        let length = step_policy::step(self.class, state, &self.direction, self.dual_tau, steps)?;
        Ok(Progress::new(StepKind::PredictorCorrector, state.mu(), length))
    }

    fn centre(&mut self, state: &mut State<T>) -> Result<Progress, Halt> {
        self.is_centring = true;
        self.step(state).map(|progress| Progress { kind: StepKind::Centring, ..progress })
    }

    fn keep(&mut self, tape: &mut Tape) {
        tape.flag("method.was_inexact", &mut self.was_inexact);
        tape.flag("method.is_rough", &mut self.is_rough);
        tape.count("method.retries", &mut self.retries);
        tape.flag("method.is_centring", &mut self.is_centring);
    }

    fn step_limit(&self) -> usize {
        STEP_LIMIT
    }
}
