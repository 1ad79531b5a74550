//! The full-step infeasible algorithm.
//!
//! From `(ξe, 0, ξe)` and `μ = ξ²`, a main iteration takes one feasibility step, which multiplies `μ`
//! and the residuals by `1 − θ`, and then centring steps while `δ > τ`. No step is ever shortened.

pub(super) mod rules;
mod segment;
mod xi;

use super::{Halt, InitialPoint, Progress, Rule, State, Stepper, largest_admissible};
use crate::standard::checkpoint::Tape;
use crate::standard::{Iterate, Standard};
use crate::{Real, Settings, StepKind, Theta};
use jordan::Algebra;
use segment::Segment;
use std::sync::Arc;
use xi::Xi;

/// At `θ = 1` the next `μ` would be zero.
const MOST_THETA: f64 = 0.999;

/// An adaptive `θ` below so many times the paper's is hardly better than that.
const CRAWLING: f64 = 4.0;

/// `k/θ` iterations divide `μ` by `e` to the power `k`. This `k` is beyond the range of a double.
const MOST_LOG_REDUCTION: f64 = 1000.0;

/// A run that ends below this share of the tolerance has gone on past the papers' stopping test.
const WELL_PAST: f64 = 0.8;

/// Theory allows three; a run that needs this many has lost its accuracy.
const MOST_CENTRING_STEPS: usize = 10;

pub(super) struct FullStep<T> {
    rule: Arc<dyn Rule>,
    choice: Theta,
    tolerance: f64,
    /// The guarantees need two or more.
    rank: f64,
    xi: Xi,
    mu: f64,
    delta: f64,
    theta: f64,
    centring_steps: usize,
    /// `max(rξ², ‖r_p⁰‖, ‖r_d⁰‖)`, and the steps taken with smaller `ξ`.
    initial_size: f64,
    earlier_steps: usize,
    segment: Segment<T>,
}

impl<T: Real> FullStep<T> {
    pub fn new(rule: Arc<dyn Rule>, settings: &Settings, problem: &Standard<T>) -> Self {
        Self {
            rule,
            choice: settings.theta,
            tolerance: settings.tolerance_for::<T>(),
            rank: problem.algebra.rank().max(2) as f64,
            xi: Xi::new(settings.xi, problem),
            mu: 0.0,
            delta: 0.0,
            theta: 0.0,
            centring_steps: 0,
            initial_size: 0.0,
            earlier_steps: 0,
            segment: Segment::new(problem),
        }
    }

    /// `δ` after the full step for `θ`; infinite unless that is interior.
    fn delta_after(&mut self, state: &State<T>, theta: f64) -> f64 {
        let deviation = |u: f64| self.rule.deviation((u / ((1.0 - theta) * self.mu)).sqrt()).powi(2);
        let products = self.segment.try_step(state, theta);
        products.map_or(f64::INFINITY, |products| products.into_iter().map(deviation).sum::<f64>().sqrt())
    }

    fn centring_step(&mut self, state: &mut State<T>) -> Option<Progress> {
        self.segment.aim(state, self.mu, |v| self.rule.centring(v));
        let delta = Some(self.delta_after(state, 0.0))
            .filter(|delta| delta.is_finite() && self.centring_steps < MOST_CENTRING_STEPS)?;
        self.segment.take(state)?;
        (self.delta, self.centring_steps) = (delta, self.centring_steps + 1);
        Some(Progress::new(StepKind::Centring, self.mu, 1.0).within(delta, self.rule.tau()))
    }

    fn feasibility_step(&mut self, state: &mut State<T>) -> Option<Progress> {
        self.segment.aim_for_each_theta(state, self.mu, |v, theta| self.rule.feasibility(v, theta));
        let radius = self.rule.radius();
        let safe = self.rule.theta(self.rank);
        let theta = match self.choice {
            Theta::Paper => safe,
            Theta::Fixed(theta) => theta,
            Theta::Adaptive => largest_admissible(safe, self.theta, MOST_THETA, |theta| {
                self.delta_after(state, theta) <= radius
            })?,
        };
        let delta = Some(self.delta_after(state, theta)).filter(|&delta| delta <= radius)?;
        self.segment.take(state)?;
        (self.mu, self.theta, self.delta, self.centring_steps) = ((1.0 - theta) * self.mu, theta, delta, 0);
        Some(Progress::new(StepKind::Feasibility, self.mu, theta).within(delta, radius))
    }

    /// `max(x·s, ‖r_p‖, ‖r_d‖)`, on which the papers stop.
    fn size(state: &State<T>) -> f64 {
        state.residuals.gap.to_f64().max(state.residuals.primal_norm).max(state.residuals.dual_norm)
    }
}

impl<T: Real> Stepper<T> for FullStep<T> {
    fn start(&mut self, state: &mut State<T>, _: InitialPoint<T>) -> Progress {
        let xi = self.xi.value;
        state.at = Iterate::on_axis(state.problem, T::of(xi), T::of(xi));
        state.kkt.scalings.set_point(&state.at);
        state.residuals.update(state.problem, &state.at);
        (self.mu, self.delta, self.theta) = (xi * xi, 0.0, 0.0);
        (self.initial_size, self.earlier_steps) = (Self::size(state), state.kkt.factorizations);
        Progress::new(StepKind::Start, self.mu, 0.0).within(0.0, self.rule.tau())
    }

    fn step(&mut self, state: &mut State<T>) -> Result<Progress, Halt> {
        let is_doomed = self.xi.is_too_small(state, self.mu);
        // At a fixed θ the method runs as published, until its invariant breaks. An adaptive run would
        // crawl toward that break at the paper's θ; the proof is enough.
        let is_crawling =
            self.choice == Theta::Adaptive && self.theta < CRAWLING * self.rule.theta(self.rank);
        let progress = if is_doomed && is_crawling {
            None
        } else if self.delta > self.rule.tau() {
            self.centring_step(state)
        } else {
            self.feasibility_step(state)
        };
        match progress {
            Some(progress) => Ok(progress),
            None if is_doomed => self.xi.raise().map(|()| self.start(state, InitialPoint::Cold)),
            None => {
                let other = if matches!(self.choice, Theta::Fixed(_)) { "θ is too large, or " } else { "" };
                let remark =
                    format!("the invariant broke with no sign that ξ is too small: {other}accuracy ran out");
                Err(Halt(Some(remark)))
            }
        }
    }

    fn keep(&mut self, tape: &mut Tape) {
        tape.number("method.xi", &mut self.xi.value);
        tape.count("method.restarts_left", &mut self.xi.restarts_left);
        tape.number("method.mu", &mut self.mu);
        tape.number("method.delta", &mut self.delta);
        tape.number("method.theta", &mut self.theta);
        tape.count("method.centring_steps", &mut self.centring_steps);
        tape.number("method.initial_size", &mut self.initial_size);
        tape.count("method.earlier_steps", &mut self.earlier_steps);
    }

    fn step_limit(&self) -> usize {
        let theta = if let Theta::Fixed(theta) = self.choice { theta } else { self.rule.theta(self.rank) };
        (MOST_LOG_REDUCTION / theta) as usize
    }

    fn may_stop(&self, state: &State<T>) -> bool {
        self.choice == Theta::Adaptive || Self::size(state) <= self.tolerance
    }

    fn bound(&self, state: &State<T>) -> Option<f64> {
        // A run can go well past the papers' test, since the final check is on the user's data.
        let reached = Some(Self::size(state))
            .filter(|&size| size < WELL_PAST * self.tolerance)
            .unwrap_or(self.tolerance);
        let iterations = (self.initial_size / reached).ln().max(0.0) / self.rule.theta(self.rank);
        let bound = self.earlier_steps as f64 + self.rule.steps_per_iteration()? * iterations;
        (bound.is_finite() && !matches!(self.choice, Theta::Fixed(_))).then_some(bound)
    }
}
