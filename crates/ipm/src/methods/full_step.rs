//! The full-step infeasible algorithm.
//!
//! From `(ξe, 0, ξe)` and `μ = ξ²`, a main iteration takes one feasibility step, which multiplies `μ`
//! and the residuals by `1 − θ`, and then centring steps while `δ > τ`. No step is ever shortened.

use super::{Halt, Origin, Progress, Rule, State, Stepper, largest_admissible, products, spectral_side};
use crate::newton::Target;
use crate::standard::{Iterate, Standard};
use crate::{Real, Settings, StepKind, Theta};
use jordan::Algebra;
use std::sync::Arc;
use symcone_numeric::vector::{largest, zeros};

/// `ξ` grows by this factor at a restart, at most so many times.
const GROWTH: f64 = 100.0;
const MOST_RESTARTS: usize = 5;

/// Theory allows three; a run that needs this many has lost its accuracy.
const MOST_CENTRING_STEPS: usize = 10;

pub(super) struct FullStep<T> {
    rule: Arc<dyn Rule>,
    choice: Theta,
    tolerance: f64,
    /// The guarantees need two or more.
    rank: f64,
    xi: f64,
    restarts_left: usize,
    mu: f64,
    delta: f64,
    theta: f64,
    centring_steps: usize,
    /// `max(rξ², ‖r_p⁰‖, ‖r_d⁰‖)`, and the steps taken with smaller `ξ`.
    initial_size: f64,
    earlier_steps: usize,
    /// The direction for `θ = 0`, its derivative in `θ`, and a trial point.
    base: Iterate<T>,
    slope: Iterate<T>,
    trial: Iterate<T>,
    r_c: Vec<T>,
}

impl<T: Real> FullStep<T> {
    pub fn new(rule: Arc<dyn Rule>, settings: &Settings, problem: &Standard<T>) -> Self {
        let from_data = || 10.0 * largest(&problem.b).max(largest(&problem.c)).to_f64().max(1.0);
        Self {
            rule,
            choice: settings.theta,
            tolerance: settings.tolerance_for::<T>(),
            rank: problem.algebra.rank().max(2) as f64,
            xi: settings.xi.unwrap_or_else(from_data),
            restarts_left: if settings.xi.is_some() { 0 } else { MOST_RESTARTS },
            mu: 0.0,
            delta: 0.0,
            theta: 0.0,
            centring_steps: 0,
            initial_size: 0.0,
            earlier_steps: 0,
            base: Iterate::zero(problem),
            slope: Iterate::zero(problem),
            trial: Iterate::zero(problem),
            r_c: zeros(problem.c.len()),
        }
    }

    /// The direction that removes the fraction `eta` of the residuals, with `d_x + d_s = sum(v)`.
    fn direction(
        state: &mut State<T>,
        mu: f64,
        eta: f64,
        sum: impl Fn(f64) -> f64,
        r_c: &mut [T],
        out: &mut Iterate<T>,
    ) {
        let scaled_product = |product: f64| (product / mu).sqrt();
        spectral_side(state.problem, &state.at, |u| mu * scaled_product(u) * sum(scaled_product(u)), r_c);
        let tolerances = Some(state.tolerances(1e-9));
        let (newton, position) = state.split();
        newton.direction(
            position,
            Target { eta: T::of(eta), r_c: Some(r_c), r_tau: T::zero(), tolerances },
            out,
        );
    }

    /// Puts the full step for `θ` on trial, and returns its `δ`; infinite unless it is interior.
    fn try_step(&mut self, state: &State<T>, theta: f64) -> f64 {
        self.trial.assign(&state.at);
        self.trial.advance(T::one(), &self.base);
        if theta > 0.0 {
            self.trial.advance(T::of(theta), &self.slope);
        }
        let deviation = |u: f64| self.rule.deviation((u / ((1.0 - theta) * self.mu)).sqrt()).powi(2);
        products(state.problem, &self.trial)
            .map_or(f64::INFINITY, |products| products.into_iter().map(deviation).sum::<f64>().sqrt())
    }

    /// Takes the step on trial if the scalings admit it.
    fn accept(&mut self, state: &mut State<T>) -> Option<()> {
        state.newton.scalings.admit(&self.trial).then(|| std::mem::swap(&mut state.at, &mut self.trial))
    }

    fn centring_step(&mut self, state: &mut State<T>) -> Option<Progress> {
        Self::direction(state, self.mu, 0.0, |v| self.rule.centring(v), &mut self.r_c, &mut self.base);
        let delta = Some(self.try_step(state, 0.0))
            .filter(|delta| delta.is_finite() && self.centring_steps < MOST_CENTRING_STEPS)?;
        self.accept(state)?;
        (self.delta, self.centring_steps) = (delta, self.centring_steps + 1);
        Some(Progress::new(StepKind::Centring, self.mu, 1.0).within(delta, self.rule.tau()))
    }

    fn feasibility_step(&mut self, state: &mut State<T>) -> Option<Progress> {
        let (rule, radius) = (self.rule.clone(), self.rule.radius());
        Self::direction(state, self.mu, 0.0, |v| rule.feasibility(v, 0.0), &mut self.r_c, &mut self.base);
        Self::direction(
            state,
            self.mu,
            1.0,
            |v| rule.feasibility(v, 1.0) - rule.feasibility(v, 0.0),
            &mut self.r_c,
            &mut self.slope,
        );
        let safe = rule.theta(self.rank);
        let theta = match self.choice {
            Theta::Paper => safe,
            Theta::Fixed(theta) => theta,
            Theta::Adaptive => {
                largest_admissible(safe, self.theta, 0.999, |theta| self.try_step(state, theta) <= radius)?
            }
        };
        let delta = Some(self.try_step(state, theta)).filter(|&delta| delta <= radius)?;
        self.accept(state)?;
        (self.mu, self.theta, self.delta, self.centring_steps) = ((1.0 - theta) * self.mu, theta, delta, 0);
        Some(Progress::new(StepKind::Feasibility, self.mu, theta).within(delta, radius))
    }

    /// Whether the iterate proves that no solution has `x* + s* ⪯ ξe`. If one had, every iterate would
    /// satisfy `νξ tr(x + s) ≤ x·s + νξ²r`, where `ν = μ/ξ²`.
    fn xi_is_too_small(&self, state: &State<T>) -> bool {
        let (algebra, free) = (&state.problem.algebra, state.problem.free());
        let trace = (algebra.trace(&state.at.x[free..]) + algebra.trace(&state.at.s[free..])).to_f64();
        trace > 1.001 * self.xi * (state.residuals.gap.to_f64() / self.mu + algebra.rank() as f64)
    }

    /// `max(x·s, ‖r_p‖, ‖r_d‖)`, on which the papers stop.
    fn size(state: &State<T>) -> f64 {
        state.residuals.gap.to_f64().max(state.residuals.primal_norm).max(state.residuals.dual_norm)
    }
}

impl<T: Real> Stepper<T> for FullStep<T> {
    fn start(&mut self, state: &mut State<T>, _: Origin<T>) -> Progress {
        state.at = Iterate::on_axis(state.problem, T::of(self.xi), T::of(self.xi));
        state.newton.scalings.admit(&state.at);
        state.residuals.update(state.problem, &state.at);
        (self.mu, self.delta, self.theta) = (self.xi * self.xi, 0.0, 0.0);
        (self.initial_size, self.earlier_steps) = (Self::size(state), state.newton.factorizations);
        Progress::new(StepKind::Start, self.mu, 0.0).within(0.0, self.rule.tau())
    }

    fn step(&mut self, state: &mut State<T>) -> Result<Progress, Halt> {
        let is_doomed = self.xi_is_too_small(state);
        // With a given ξ the method runs as published, until its invariant breaks. Left to choose ξ,
        // an adaptive run would crawl toward that break at the paper's θ; the proof is enough.
        let is_crawling = self.choice == Theta::Adaptive && self.theta < 4.0 * self.rule.theta(self.rank);
        if !(is_doomed && is_crawling) {
            let (newton, position) = state.split();
            newton.factor(position, &mut self.trial);
            let progress = if self.delta > self.rule.tau() {
                self.centring_step(state)
            } else {
                self.feasibility_step(state)
            };
            if let Some(progress) = progress {
                return Ok(progress);
            }
        }
        if !is_doomed {
            let cause = if matches!(self.choice, Theta::Fixed(_)) {
                "θ is too large, or accuracy ran out"
            } else {
                "accuracy ran out"
            };
            return Err(Halt(Some(format!("the invariant broke with no sign that ξ is too small: {cause}"))));
        }
        if self.restarts_left == 0 {
            return Err(Halt(Some(format!(
                "no solution with a zero gap has x + s within ξe, for ξ = {:e}",
                self.xi
            ))));
        }
        (self.xi, self.restarts_left) = (GROWTH * self.xi, self.restarts_left - 1);
        Ok(self.start(state, Origin::Cold))
    }

    fn patience(&self) -> usize {
        let theta = if let Theta::Fixed(theta) = self.choice { theta } else { self.rule.theta(self.rank) };
        (1000.0 / theta) as usize
    }

    fn may_stop(&self, state: &State<T>) -> bool {
        self.choice == Theta::Adaptive || Self::size(state) <= self.tolerance
    }

    fn bound(&self, state: &State<T>) -> Option<f64> {
        // A run can go well past the papers' test, since the final check is on the user's data.
        let reached =
            Some(Self::size(state)).filter(|&size| size < 0.8 * self.tolerance).unwrap_or(self.tolerance);
        let iterations = (self.initial_size / reached).ln().max(0.0) / self.rule.theta(self.rank);
        let bound = self.earlier_steps as f64 + self.rule.steps_per_iteration()? * iterations;
        (bound.is_finite() && !matches!(self.choice, Theta::Fixed(_))).then_some(bound)
    }
}
