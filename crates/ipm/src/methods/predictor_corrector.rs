//! The default method: Mehrotra's predictor-corrector on the homogeneous self-dual embedding, with
//! Gondzio's centrality correctors where a solve is cheap beside a factorization.

use super::{Halt, Origin, Progress, State, Stepper, start};
use crate::newton::Target;
use crate::scaling::{Band, Reach, first_condensed_column};
use crate::standard::{Iterate, Standard};
use crate::{Real, StepKind};
use symcone_numeric::vector::{add_scaled, norm, scale, zeros};

/// The predictor's step only chooses `σ`, so a rough one will do.
const PREDICTOR_REACH: Reach = Reach { limit: 1.0, slack: 0.1 };
const CORRECTOR_REACH: Reach = Reach { limit: 1.25, slack: 0.03 };

/// A run is late once its error is below this.
const LATE: f64 = 1e-4;

/// A direction's primal and dual step to the boundary.
type Steps = [f64; 2];

fn shorter(steps: Steps) -> f64 {
    steps[0].min(steps[1]).min(1.0)
}

/// The hardest kind of cone in a problem.
#[derive(Clone, Copy, PartialEq)]
enum Hardest {
    Orthant,
    Lorentz,
    Matrix,
}

pub(super) struct PredictorCorrector<T> {
    direction: Iterate<T>,
    /// A corrected direction on trial; only where centrality correctors are used.
    trial: Option<Iterate<T>>,
    r_c: Vec<T>,
    hardest: Hardest,
    /// How many more times a failed direction may be sought again, with more regularization.
    retries: usize,
    /// Whether the last direction needed refinement that it could not get.
    was_inexact: bool,
}

impl<T: Real> PredictorCorrector<T> {
    pub fn new(problem: &Standard<T>) -> Self {
        let hardest = match problem.cones.len() {
            0 => Hardest::Orthant,
            _ if first_condensed_column(problem) == problem.c.len() => Hardest::Lorentz,
            _ => Hardest::Matrix,
        };
        Self {
            direction: Iterate::zero(problem),
            trial: (hardest != Hardest::Matrix).then(|| Iterate::zero(problem)),
            r_c: zeros(problem.c.len()),
            hardest,
            retries: if hardest == Hardest::Matrix { 2 } else { usize::MAX },
            was_inexact: false,
        }
    }

    /// An error in a direction is harmless while it is a small share of its own residual, or of what
    /// the iterate as a whole has still to gain.
    fn tolerances(state: &State<T>) -> [f64; 2] {
        const SHARE: f64 = 0.01;
        let (gap, to_gain) = (state.residuals.gap.to_f64(), state.error.min(1.0) * state.at.tau.to_f64());
        let harmless = |partner: &[T]| SHARE * (gap / norm(partner).to_f64()).min(to_gain);
        let [primal, dual] = state.tolerances(SHARE);
        [primal.max(harmless(&state.at.y)), dual.max(harmless(&state.at.x))]
    }

    /// Off the central path a cone that is not polyhedral loses accuracy sooner, so `σ` stays up once
    /// accuracy is scarce.
    fn least_centring(&self, state: &State<T>) -> f64 {
        let is_deep = self.hardest != Hardest::Orthant && state.error < T::EPSILON.powf(0.55);
        let is_strained = self.hardest == Hardest::Matrix && state.newton.last_refinement >= 3;
        let is_wide = self.hardest == Hardest::Matrix && T::EPSILON < f64::EPSILON && state.error < LATE;
        if is_deep || is_strained {
            0.2
        } else if is_wide {
            0.1
        } else {
            0.0
        }
    }

    /// Writes the direction, and returns its steps and its error over the tolerance.
    fn find_direction(&mut self, state: &mut State<T>) -> (Steps, f64) {
        let (mu, tolerances, least_sigma) = (state.mu(), Self::tolerances(state), self.least_centring(state));

        let (newton, position) = state.split();
        let at = position.at;
        newton.factor(position, &mut self.direction);

        let loose = self.was_inexact.then_some(tolerances.map(|tolerance| 10.0 * tolerance));
        let predictor = Target { eta: T::one(), r_c: None, r_tau: -at.tau * at.kappa, tolerances: loose };
        newton.direction(position, predictor, &mut self.direction);
        let left = 1.0 - shorter(newton.scalings.steps(at, &self.direction, PREDICTOR_REACH));
        let sigma = match self.hardest {
            Hardest::Matrix => left * left,
            _ => left * left * left.min(0.1),
        };
        let sigma = sigma.max(least_sigma);

        let centre = T::of(sigma * mu);
        newton.scalings.corrector(at, &self.direction, centre, T::one(), &mut self.r_c);
        let r_tau = centre - at.tau * at.kappa - self.direction.tau * self.direction.kappa;
        let eta = T::of(1.0 - sigma);
        let corrector = Target { eta, r_c: Some(&self.r_c), r_tau, tolerances: Some(tolerances) };
        let error = newton.direction(position, corrector, &mut self.direction);
        let steps = newton.scalings.steps(at, &self.direction, CORRECTOR_REACH);
        (if error < 10.0 { self.recentre(state, centre, tolerances, steps) } else { steps }, error)
    }

    /// Gondzio's correctors: aims a little further, and moves the products that would stray there back
    /// to a band about `centre`. Returns the steps of the direction that comes of it.
    fn recentre(&mut self, state: &mut State<T>, centre: T, tolerances: [f64; 2], mut steps: Steps) -> Steps {
        let Some(trial) = &mut self.trial else { return steps };
        let (newton, position) = state.split();
        let (at, tolerances) = (position.at, Some(tolerances.map(|tolerance| 2.0 * tolerance)));
        let [factor_cost, direction_cost] = newton.costs(position.problem);
        let correctors = 1 + (factor_cost / direction_cost).log2().clamp(0.0, 3.0) as usize;
        let worth = |steps: Steps| steps[0].min(1.0) + steps[1].min(1.0) + 2.0 * shorter(steps);
        for _ in 0..correctors {
            if shorter(steps) > 0.9 {
                break;
            }
            let aims = steps.map(|step| T::of((1.5 * step + 0.1).min(1.0)));
            let band = Band { steps: aims, low: T::of(0.1) * centre, high: T::of(10.0) * centre };
            self.r_c.fill(T::zero());
            newton.scalings.recentre(at, &self.direction, band, &mut self.r_c);
            let (tau, kappa) =
                (at.tau + aims[0] * self.direction.tau, at.kappa + aims[1] * self.direction.kappa);
            let r_tau = band.correction(tau * kappa);
            let target = Target { eta: T::zero(), r_c: Some(&self.r_c), r_tau, tolerances };
            let error = newton.direction(position, target, trial);
            trial.advance(T::one(), &self.direction);
            let trial_steps = newton.scalings.steps(at, trial, CORRECTOR_REACH);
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
            let is_slipping = !(error < 100.0) || state.error < LATE && state.newton.lost_pivots > 0;
            if is_slipping && state.last_accurate.is_none() && state.problem.c.len() < 100_000 {
                state.last_accurate = Some(state.at.clone());
            }
            let is_sound = error < if state.newton.lost_pivots > 0 { 1e3 } else { 1e6 };
            let is_usable = is_sound && shorter(steps) >= 1e-6;
            self.was_inexact = error > 1.0 || !is_usable;
            if is_usable {
                return Ok(steps);
            }
            if !(self.retries > 0 && state.may_factor() && state.newton.raise_caution()) {
                return Err(Halt(None));
            }
            self.retries -= 1;
        }
    }

    /// Takes separate primal and dual steps from a point whose dual part stands scaled by `ratio`.
    /// Scales that part anew so that both have the same `τ`, and returns the new ratio.
    fn advance(&self, at: &mut Iterate<T>, steps: Steps, ratio: T) -> T {
        let (d, primal, dual) = (&self.direction, T::of(steps[0]), ratio * T::of(steps[1]));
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
    fn start(&mut self, state: &mut State<T>, origin: Origin<T>) -> Progress {
        start::choose(state, origin);
        Progress::new(StepKind::Start, state.mu(), 0.0)
    }

    fn step(&mut self, state: &mut State<T>) -> Result<Progress, Halt> {
        let steps = self.find_usable_direction(state)?;
        let fraction = match self.hardest {
            Hardest::Orthant => 0.995,
            Hardest::Lorentz => 0.99,
            Hardest::Matrix => 0.9 + 0.09 * shorter(steps),
        };
        let mut steps = steps.map(|step| (fraction * step).min(1.0));
        let mut ratio = self.advance(&mut state.at, steps, T::one());
        // An estimated step can overshoot. Stepping back keeps the old iterate out of memory.
        for _ in 0..20 {
            if state.newton.scalings.admit(&state.at) {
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
