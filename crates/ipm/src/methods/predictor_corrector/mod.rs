//! The default method: Mehrotra's predictor-corrector on the homogeneous self-dual embedding, with
//! Gondzio's centrality correctors where a solve is cheap beside a factorization.

mod initial_point;

use super::{Halt, InitialPoint, Progress, SHORT_STEP, State, Stepper};
use crate::cones::{Band, ConeClass, StepSearch};
use crate::kkt::Rhs;
use crate::linalg::Pair;
use crate::standard::{Iterate, Standard};
use crate::{Real, StepKind};
use symcone_numeric::vector::{add_scaled, dot, norm, scale, zeros};

/// The predictor's step only chooses `σ`, so a rough one will do.
const PREDICTOR_REACH: StepSearch = StepSearch { limit: 1.0, slack: 0.1, is_predictor: true };
const CORRECTOR_REACH: StepSearch = StepSearch { limit: 1.25, slack: 0.03, is_predictor: false };

/// A run is late once its error is below this.
const LATE: f64 = 1e-4;

/// A direction's primal and dual step to the boundary.
type Steps = Pair<f64>;

fn shorter(steps: Steps) -> f64 {
    steps.min().min(1.0)
}

/// What the corrector aims for: the product `σμ`, the share of the residuals to remove, and its accuracy.
#[derive(Clone, Copy)]
struct Aim<T> {
    centre: T,
    eta: T,
    tolerances: Pair<f64>,
}

pub(super) struct PredictorCorrector<T> {
    direction: Iterate<T>,
    /// Another direction on trial, once there has been need of one.
    trial: Option<Iterate<T>>,
    r_c: Vec<T>,
    hardest: ConeClass,
    /// How many more times a failed direction may be sought again, with more regularization.
    retries: usize,
    /// Whether the last direction needed refinement that it could not get.
    was_inexact: bool,
    /// Whether the last step was short.
    was_short: bool,
}

impl<T: Real> PredictorCorrector<T> {
    pub fn new(problem: &Standard<T>) -> Self {
        let hardest = problem.cone_class();
        Self {
            direction: Iterate::zero(problem),
            trial: None,
            r_c: zeros(problem.c.len()),
            hardest,
            retries: if hardest == ConeClass::General { 2 } else { usize::MAX },
            was_inexact: false,
            was_short: false,
        }
    }

    /// An error in a direction is harmless while it is a small share of its own residual, or of what
    /// the iterate as a whole has still to gain. At the end of double-double's reach, more
    /// refinement only lets `y` drift along directions that the KKT system barely determines.
    fn tolerances(state: &State<T>) -> Pair<f64> {
        let share = if T::IS_WIDE { 0.1 } else { 0.01 };
        let (gap, to_gain) = (state.residuals.gap.to_f64(), state.error.min(1.0) * state.at.tau.to_f64());
        let harmless = |partner: &[T]| share * (gap / norm(partner).to_f64()).min(to_gain);
        let Pair { primal, dual } = state.tolerances(share);
        Pair { primal: primal.max(harmless(&state.at.y)), dual: dual.max(harmless(&state.at.x)) }
    }

    /// `σ`, from the share of the gap that the predictor leaves. Off the central path a cone that is
    /// not polyhedral loses accuracy sooner, so `σ` stays up once accuracy is scarce.
    fn centring(&self, state: &State<T>, left: f64, is_strained: bool) -> f64 {
        let is_deep = state.error < T::EPSILON.powf(0.55);
        let (sigma, is_scarce) = match self.hardest {
            ConeClass::Polyhedral => (left * left * left.min(0.1), false),
            ConeClass::Lorentz => (left * left * left.min(0.1), is_deep),
            // A matrix has no centrality corrector, and would go from one short step to the next.
            ConeClass::General => (if self.was_short { left } else { 0.4 * left }, is_deep || is_strained),
        };
        if is_scarce { sigma.max(0.2) } else { sigma }
    }

    /// Writes the direction, and returns its steps and its error over the tolerance.
    fn find_direction(&mut self, state: &mut State<T>) -> (Steps, f64) {
        let (mu, tolerances) = (state.residuals.gap.to_f64() / state.rank(), Self::tolerances(state));
        let is_strained = state.kkt.last_refinement >= 3;
        let (kkt, position) = state.split();
        let at = position.at;
        kkt.factor(position, &mut self.direction);

        let loose = self.was_inexact.then_some(tolerances.map(|tolerance| 10.0 * tolerance));
        let predictor = Rhs { eta: T::one(), r_c: None, r_tau: -at.tau * at.kappa, tolerances: loose };
        kkt.direction(position, predictor, &mut self.direction);
        let left = 1.0 - shorter(kkt.scalings.steps(at, &self.direction, PREDICTOR_REACH));
        let sigma = self.centring(state, left, is_strained);

        let (kkt, position) = state.split();
        let (at, centre, eta) = (position.at, T::of(sigma * mu), T::of(1.0 - sigma));
        kkt.scalings.mehrotra_rhs(at, &self.direction, centre, &mut self.r_c);
        let r_tau = centre - at.tau * at.kappa - self.direction.tau * self.direction.kappa;
        let corrector = Rhs { eta, r_c: Some(&self.r_c), r_tau, tolerances: Some(tolerances) };
        let error = kkt.direction(position, corrector, &mut self.direction);
        let steps = kkt.scalings.steps(at, &self.direction, CORRECTOR_REACH);
        let steps = match self.hardest {
            _ if !(error < 10.0) => steps,
            ConeClass::General => self.unjam(state, Aim { centre, eta, tolerances }, steps),
            _ => self.recentre(state, Aim { centre, eta, tolerances }, steps),
        };
        (steps, error)
    }

    /// A predictor that cannot be followed makes a second-order term that only does harm. Returns the
    /// steps of the better of the directions with and without it.
    fn unjam(
        &mut self,
        state: &mut State<T>,
        Aim { centre, eta, tolerances }: Aim<T>,
        steps: Steps,
    ) -> Steps {
        if shorter(steps) >= 0.1 {
            return steps;
        }
        let (kkt, position) = state.split();
        let (at, trial) = (position.at, self.trial.get_or_insert_with(|| Iterate::zero(position.problem)));
        kkt.scalings.first_order_rhs(at, centre, &mut self.r_c);
        let r_tau = centre - at.tau * at.kappa;
        let rhs = Rhs { eta, r_c: Some(&self.r_c), r_tau, tolerances: Some(tolerances) };
        let error = kkt.direction(position, rhs, trial);
        let trial_steps = kkt.scalings.steps(at, trial, CORRECTOR_REACH);
        if !(error < 10.0 && shorter(trial_steps) > shorter(steps)) {
            return steps;
        }
        std::mem::swap(trial, &mut self.direction);
        trial_steps
    }

    /// Gondzio's correctors: aims a little further, and moves the products that would stray there back
    /// to a band about `centre`. Returns the steps of the direction that comes of it.
    fn recentre(
        &mut self,
        state: &mut State<T>,
        Aim { centre, tolerances, .. }: Aim<T>,
        mut steps: Steps,
    ) -> Steps {
        let (kkt, position) = state.split();
        let trial = self.trial.get_or_insert_with(|| Iterate::zero(position.problem));
        let (at, tolerances) = (position.at, Some(tolerances.map(|tolerance| 2.0 * tolerance)));
        let costs = kkt.costs(position.problem);
        let correctors = 1 + (costs.factor / costs.solve).log2().clamp(0.0, 3.0) as usize;
        let worth = |steps: Steps| steps.primal.min(1.0) + steps.dual.min(1.0) + 2.0 * shorter(steps);
        for _ in 0..correctors {
            if shorter(steps) > 0.9 {
                break;
            }
            let aims = steps.map(|step| T::of((1.5 * step + 0.1).min(1.0)));
            let band = Band { steps: aims, low: T::of(0.1) * centre, high: T::of(10.0) * centre };
            self.r_c.fill(T::zero());
            kkt.scalings.add_gondzio_rhs(at, &self.direction, band, &mut self.r_c);
            let (tau, kappa) =
                (at.tau + aims.primal * self.direction.tau, at.kappa + aims.dual * self.direction.kappa);
            let r_tau = band.correction(tau * kappa);
            let rhs = Rhs { eta: T::zero(), r_c: Some(&self.r_c), r_tau, tolerances };
            let error = kkt.direction(position, rhs, trial);
            trial.advance(T::one(), &self.direction);
            let trial_steps = kkt.scalings.steps(at, trial, CORRECTOR_REACH);
            let gain = if error < 10.0 { worth(trial_steps) / worth(steps) } else { 0.0 };
            if gain > 1.0 {
                std::mem::swap(trial, &mut self.direction);
                steps = trial_steps;
            }
            if !(gain > 1.05) {
                break;
            }
        }
        steps
    }

    /// Finds a direction that is fit to follow, with more regularization if need be.
    fn find_usable_direction(&mut self, state: &mut State<T>) -> Result<Steps, Halt> {
        loop {
            let (steps, error) = self.find_direction(state);
            let is_slipping = !(error < 100.0) || state.error < LATE && state.kkt.lost_pivots > 0;
            if is_slipping && state.last_accurate.is_none() && state.problem.c.len() < 100_000 {
                state.last_accurate = Some(state.at.clone());
            }
            let is_sound = error < if state.kkt.lost_pivots > 0 { 1e3 } else { 1e6 };
            let is_usable = is_sound && shorter(steps) >= 1e-6;
            self.was_inexact = error > 1.0 || !is_usable;
            if is_usable {
                return Ok(steps);
            }
            if !(self.retries > 0 && state.may_factor() && state.kkt.regularize_more()) {
                return Err(Halt(None));
            }
            self.retries -= 1;
        }
    }

    /// Separate steps, unless they would widen the gap: on the embedding they can undo each other for ever.
    fn kept_together(&self, state: &State<T>, steps: Steps) -> Steps {
        // Toward a ray they can also blow one half up. Double-double, the last resort, takes no such risk.
        if T::IS_WIDE && state.at.kappa > T::of(100.0) * state.at.tau {
            return Pair::both(shorter(steps));
        }
        if shorter(steps) > 0.5 {
            return steps;
        }
        let (at, d, Pair { primal, dual }) = (&state.at, &self.direction, steps.map(T::of));
        let gap = state.residuals.gap - at.tau * at.kappa;
        let next = gap + primal * dot(&d.x, &at.s) + dual * (dot(&at.x, &d.s) + primal * dot(&d.x, &d.s));
        let growth = (T::one() + primal * d.tau / at.tau) * (T::one() + dual * d.tau / at.tau);
        if next > gap * growth.max(T::one()) { Pair::both(shorter(steps)) } else { steps }
    }

    /// Takes separate primal and dual steps from a point whose dual part stands scaled by `ratio`.
    /// Scales that part anew so that both have the same `τ`, and returns the new ratio.
    fn advance(&self, at: &mut Iterate<T>, steps: Steps, ratio: T) -> T {
        let (d, primal, dual) = (&self.direction, T::of(steps.primal), ratio * T::of(steps.dual));
        let (tau, dual_tau) = (at.tau + primal * d.tau, at.tau + dual * d.tau);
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
}

impl<T: Real> Stepper<T> for PredictorCorrector<T> {
    fn start(&mut self, state: &mut State<T>, initial: InitialPoint<T>) -> Progress {
        initial_point::choose(state, initial);
        Progress::new(StepKind::Start, state.mu(), 0.0)
    }

    fn step(&mut self, state: &mut State<T>) -> Result<Progress, Halt> {
        let steps = self.find_usable_direction(state)?;
        self.was_short = shorter(steps) < SHORT_STEP;
        let fraction = match self.hardest {
            ConeClass::Polyhedral => 0.995,
            ConeClass::Lorentz => 0.99,
            ConeClass::General => 0.75 + 0.24 * shorter(steps),
        };
        let mut steps = self.kept_together(state, steps.map(|step| (fraction * step).min(1.0)));
        let mut ratio = self.advance(&mut state.at, steps, T::one());
        // An estimated step can overshoot. Stepping back keeps the old iterate out of memory.
        for _ in 0..20 {
            if state.kkt.scalings.set_point(&state.at) {
                return Ok(Progress::new(StepKind::PredictorCorrector, state.mu(), shorter(steps)));
            }
            ratio = self.advance(&mut state.at, steps.map(|step| -0.2 * step), ratio);
            steps = steps.map(|step| 0.8 * step);
        }
        Err(Halt(None))
    }

    fn patience(&self) -> usize {
        192
    }
}
