//! The full steps that are open to the full-step algorithm at one iterate: a line in `θ`.

use crate::Real;
use crate::kkt::Rhs;
use crate::methods::{State, spectral_rhs};
use crate::standard::{Iterate, Standard};
use symcone_numeric::vector::zeros;

/// The theorems assume exact directions, and their errors add up over thousands of full steps.
const EXACT: f64 = 1e-9;

pub(super) struct Segment<T> {
    /// The direction for `θ = 0`, and its derivative in `θ`.
    directions: [Iterate<T>; 2],
    trial: Iterate<T>,
    r_c: Vec<T>,
}

impl<T: Real> Segment<T> {
    pub fn new(problem: &Standard<T>) -> Self {
        let zero = || Iterate::zero(problem);
        Self { directions: [zero(), zero()], trial: zero(), r_c: zeros(problem.c.len()) }
    }

    /// The one step with `d_x + d_s = sum(v)` that leaves the residuals as they are.
    pub fn aim(&mut self, state: &mut State<T>, mu: f64, sum: impl Fn(f64) -> f64) {
        let (kkt, position) = state.split();
        kkt.factor(position, &mut self.trial);
        self.solve(state, 0, mu, sum);
    }

    /// The steps with `d_x + d_s = sum(v, θ)`, affine in `θ`, that remove the share `θ` of the residuals.
    pub fn aim_for_each_theta(&mut self, state: &mut State<T>, mu: f64, sum: impl Fn(f64, f64) -> f64) {
        self.aim(state, mu, |v| sum(v, 0.0));
        self.solve(state, 1, mu, |v| sum(v, 1.0) - sum(v, 0.0));
    }

    /// The coefficient of a power of `θ` in the direction.
    fn solve(&mut self, state: &mut State<T>, power: usize, mu: f64, sum: impl Fn(f64) -> f64) {
        let v = |product: f64| (product / mu).sqrt();
        spectral_rhs(state.problem, &state.at, |u| mu * v(u) * sum(v(u)), &mut self.r_c);
        let tolerances = Some(state.tolerances(EXACT));
        let rhs = Rhs { eta: T::of_count(power), r_c: Some(&self.r_c), r_tau: T::zero(), tolerances };
        let (kkt, position) = state.split();
        kkt.direction(position, rhs, &mut self.directions[power]);
    }

    /// Puts the step for `θ` on trial, and returns the eigenvalues of `P(x^½)s` there if it is interior.
    pub fn try_step(&mut self, state: &State<T>, theta: f64) -> Option<Vec<f64>> {
        self.trial.assign(&state.at);
        self.trial.advance(T::one(), &self.directions[0]);
        if theta > 0.0 {
            self.trial.advance(T::of(theta), &self.directions[1]);
        }
        self.trial.products(state.problem)
    }

    /// Takes the step on trial if the scalings admit it.
    pub fn take(&mut self, state: &mut State<T>) -> Option<()> {
        state.kkt.scalings.set_point(&self.trial).then(|| std::mem::swap(&mut state.at, &mut self.trial))
    }
}
