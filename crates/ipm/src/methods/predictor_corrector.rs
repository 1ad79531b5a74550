//! The default method: Mehrotra's predictor-corrector on the homogeneous self-dual embedding, with
//! Gondzio's centrality correctors where a solve is cheap beside a factorization.

use super::{Halt, Origin, Progress, State, Stepper, start};
use crate::newton::Target;
use crate::scaling::{Band, Reach, first_condensed_column};
use crate::standard::{Iterate, Standard};
use crate::{Real, StepKind, knob};
use symcone_numeric::vector::{add_scaled, norm, scale, zeros};

pub(super) struct PredictorCorrector<T> {
    direction: Iterate<T>,
    /// A corrected direction on trial; only where correctors are used.
    trial: Option<Iterate<T>>,
    r_c: Vec<T>,
    /// Whether every cone is the orthant or a Lorentz cone.
    is_simple: bool,
    failures: usize,
/// Whether the last direction needed refinement that it could not get.
    was_inexact: bool,
}

/// A direction's primal and dual step to the boundary.
type Steps = [f64; 2];

fn shorter(steps: Steps) -> f64 {
    steps[0].min(steps[1]).min(1.0)
}

impl<T: Real> PredictorCorrector<T> {
    pub fn new(problem: &Standard<T>) -> Self {
        let is_simple = first_condensed_column(problem) == problem.c.len();
        let trial = is_simple.then(|| Iterate::zero(problem));
        Self {
            direction: Iterate::zero(problem),
            trial,
            r_c: zeros(problem.c.len()),
            is_simple,
            failures: 0,
            was_inexact: false,
        }
    }

    /// An error in a direction is harmless while it is a small share of its own residual, or of what
    /// the iterate as a whole has still to gain.
    fn tolerances(state: &State<T>) -> [f64; 2] {
        let (share, gap) = (knob!("SHARE", 0.01), state.residuals.gap.to_f64());
        let harmless = |partner: &[T]| knob!("SHARE2", 1.0) * share * (gap / norm(partner).to_f64()).min(state.error.min(1.0) * state.at.tau.to_f64());
        let [primal, dual] = state.tolerances(share);
        [primal.max(harmless(&state.at.y)), dual.max(harmless(&state.at.x))]
    }

    /// Writes the direction, and returns its steps and its error over the tolerance.
    fn find_direction(&mut self, state: &mut State<T>) -> (Steps, f64) {
        let (mu, tolerances) = (state.mu(), Self::tolerances(state));
        let (newton, position) = state.split();
        let at = position.at;
        newton.factor(position, &mut self.direction);

        let affine = Target { eta: T::one(), r_c: None, r_tau: -at.tau * at.kappa, tolerances: (self.was_inexact && knob!("RP", 1.0) > 0.0).then_some(tolerances.map(|t| t * knob!("RPF", 10.0))) };
        newton.direction(position, affine, &mut self.direction);
        let steps = newton.scalings.steps(at, &self.direction, Reach { limit: 1.0, slack: knob!("SL1", 0.1) });
        let alpha = shorter(steps);
        let sigma = if self.is_simple { (1.0 - alpha).powi(2) * (1.0 - alpha).min(knob!("SIGMAX", 0.1)) } else { (1.0 - alpha).powf(knob!("SEXP", 2.0)).max(knob!("SIGMIN", 0.0)).min(knob!("SMAX", 1.0)) };
        let sigma = if self.was_inexact { sigma.max(knob!("SIGIN", 0.0)) } else { sigma };

        let centre = T::of(sigma * mu);
        newton.scalings.corrector(at, &self.direction, centre, T::one(), &mut self.r_c);
        let r_tau = centre - at.tau * at.kappa - self.direction.tau * self.direction.kappa;
        let target = Target { eta: T::of(1.0 - sigma), r_c: Some(&self.r_c), r_tau, tolerances: Some(tolerances) };
        let error = newton.direction(position, target, &mut self.direction);
        let reach = Reach { limit: 1.25, slack: knob!("SL2", 0.03) };
        let mut steps = newton.scalings.steps(at, &self.direction, reach);

        let Some(trial) = self.trial.as_mut().filter(|_| error < 10.0) else { return (steps, error) };
        let [factor_cost, direction_cost] = newton.costs(position.problem);
        let correctors = (knob!("GC0", 1.0) + (factor_cost / direction_cost).log2().max(0.0)).min(knob!("GCMAX", 4.0)) as usize;
        for _ in 0..correctors {
            if shorter(steps) > knob!("GSTOP", 0.9) {
                break;
            }
            let aims = steps.map(|step| T::of((knob!("GA", 1.5) * step + knob!("GB", 0.1)).min(1.0)));
            let centre = T::of(sigma.max(knob!("GC", 0.0)) * mu);
            let band = Band { steps: aims, low: T::of(0.1) * centre, high: T::of(10.0) * centre };
            self.r_c.fill(T::zero());
            newton.scalings.recentre(at, &self.direction, band, &mut self.r_c);
            let r_tau = band.correction((at.tau + aims[0] * self.direction.tau) * (at.kappa + aims[1] * self.direction.kappa));
            let target = Target { eta: T::zero(), r_c: Some(&self.r_c), r_tau, tolerances: Some(tolerances.map(|tolerance| 2.0 * tolerance)) };
            let trial_error = newton.direction(position, target, trial);
            trial.advance(T::one(), &self.direction);
            let trial_steps = newton.scalings.steps(at, trial, reach);
            let worth = |steps: Steps| steps[0].min(1.0) + steps[1].min(1.0) + 2.0 * shorter(steps);
            let gain = if trial_error < 10.0 { worth(trial_steps) / worth(steps) } else { 0.0 };
            if gain > 1.0 {
                std::mem::swap(trial, &mut self.direction);
                steps = trial_steps;
            }
            if !(gain > knob!("GGAIN", 1.05)) {
                break;
            }
        }
        (steps, error)
    }

    /// Takes separate primal and dual steps, and scales the dual so that both have the same `τ`.
    fn advance(&self, at: &mut Iterate<T>, steps: Steps) -> T {
        let (d, [primal, dual]) = (&self.direction, steps.map(T::of));
        let (tau, dual_tau) = (at.tau + primal * d.tau, at.tau + dual * d.tau);
        add_scaled(&mut at.x, primal, &d.x);
        add_scaled(&mut at.y, dual, &d.y);
        add_scaled(&mut at.s, dual, &d.s);
        let ratio = tau / dual_tau;
        (at.tau, at.kappa) = (tau, (at.kappa + dual * d.kappa) * ratio);
        if primal != dual {
            scale(&mut at.y, ratio);
            scale(&mut at.s, ratio);
        }
        ratio
    }
}

impl<T: Real> Stepper<T> for PredictorCorrector<T> {
    fn start(&mut self, state: &mut State<T>, origin: Origin<T>) -> Progress {
        start::choose(state, origin);
        Progress::new(StepKind::Start, state.mu(), 0.0)
    }

    fn step(&mut self, state: &mut State<T>) -> Result<Progress, Halt> {
        let (mut steps, mut error) = self.find_direction(state);
        if !(error < knob!("CHK", 3.0)) && state.last_accurate.is_none() && state.problem.c.len() < 100_000 {
            state.last_accurate = Some(state.at.clone());
        }
        while !(error < if state.newton.lost_pivots > 0 { knob!("BAD", 1e3) } else { knob!("BAD2", 1e6) }) || shorter(steps) < 1e-6 {
            if !(state.may_factor() && state.newton.raise_caution()) || self.failures > knob!("FAILS", 100.0) as usize {
                return Err(Halt(None));
            }
            self.failures += 1;
            self.was_inexact = true;
            (steps, error) = self.find_direction(state);
        }
        self.was_inexact = error > 1.0;
        let fraction = match (self.is_simple, state.problem.cones.is_empty()) {
            (true, true) => knob!("FLP", 0.995),
            (true, false) => knob!("FSOC", 0.99),
            _ => knob!("F0", 0.9) + knob!("F1", 0.09) * shorter(steps),
        };
        if knob!("SEP", 1.0) == 0.0 {
            steps = [steps[0].min(steps[1]); 2];
        }
        let mut steps = steps.map(|step| (fraction * step).min(1.0));
        if knob!("V", 0.0) > 1.0 {
            eprintln!(
                "   steps {steps:.3?} tau {:.1e} kappa {:.1e}",
                state.at.tau.to_f64(),
                state.at.kappa.to_f64()
            );
        }
        let mut ratio = self.advance(&mut state.at, steps);
        // An estimated step can overshoot. Stepping back keeps the old iterate out of memory.
        for _ in 0..20 {
            if state.newton.scalings.admit(&state.at) {
                return Ok(Progress::new(StepKind::PredictorCorrector, state.mu(), shorter(steps)));
            }
            if knob!("V", 0.0) > 0.0 {
                eprintln!("   back");
            }
            let (at, back) = (&mut state.at, steps.map(|step| -0.2 * step));
            scale(&mut at.y, ratio.recip());
            scale(&mut at.s, ratio.recip());
            at.kappa /= ratio;
            let dual_tau = at.tau / ratio + T::of(back[1]) * self.direction.tau;
            add_scaled(&mut at.x, T::of(back[0]), &self.direction.x);
            add_scaled(&mut at.y, T::of(back[1]), &self.direction.y);
            add_scaled(&mut at.s, T::of(back[1]), &self.direction.s);
            at.tau += T::of(back[0]) * self.direction.tau;
            ratio = at.tau / dual_tau;
            at.kappa = (at.kappa + T::of(back[1]) * self.direction.kappa) * ratio;
            scale(&mut at.y, ratio);
            scale(&mut at.s, ratio);
            steps = steps.map(|step| 0.8 * step);
        }
        Err(Halt(None))
    }

    fn patience(&self) -> usize {
        192
    }
}
