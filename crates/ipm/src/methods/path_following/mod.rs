//! What the feasible path-following methods share: their start, their directions and their search.
//!
//! They run on the self-dual embedding from `(e, 0, e, 1, 1)`, or on the problem itself from a
//! user's strictly feasible point. A direction with right-hand side `R` removes the fraction
//! `−tr R/(rμ)` of the residuals. Then `Δx·Δs = 0`, and the papers' analysis carries over.

pub(super) mod ai_zhang;
pub(super) mod long_step;
pub(super) mod mehrotra_arc;
pub(super) mod short_step;

use super::{Halt, InitialPoint, Progress, State, Stepper, largest_admissible, spectral_rhs};
use crate::checkpoint::Tape;
use crate::cones::StepSearch;
use crate::kkt::Rhs;
use crate::standard::{Iterate, Standard};
use crate::{Real, StepKind};
use symcone_numeric::vector::zeros;

/// The error of a direction, as a share of the residuals. The neighbourhoods assume that there is none.
const EXACT: f64 = 1e-6;

/// Methods with long steps take some tens, whatever the rank.
const STEP_LIMIT: usize = 1000;

/// The step length at which the first search begins. Later ones begin at the last step.
const FIRST_GUESS: f64 = 0.7;

/// A step shorter than this is no progress.
pub(super) const LEAST_STEP: f64 = 1e-7;

/// A feasible method, as its paper states it.
pub(super) trait PathFollower: Copy {
    /// How far the eigenvalues `u` of `P(x^½)s` are from all being `μ`, in the neighbourhood's terms.
    fn proximity(&self, u: &[f64], mu: f64) -> f64;

    /// The neighbourhood is where the proximity is at most this.
    fn threshold(&self) -> f64;

    /// Finds the directions, and puts the next iterate on trial. Returns the step length.
    fn step<T: Real>(&self, path: &mut Path<T, Self>) -> Option<f64>;

    /// The least fraction by which a step reduces `μ`, where theory gives a number.
    fn guaranteed_reduction(&self, rank: f64, is_nt: bool) -> Option<f64>;

    /// A limit on the steps that a sound run stays well within.
    fn step_limit(&self, _rank: f64) -> usize {
        STEP_LIMIT
    }
}

pub(super) fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum::<f64>().sqrt()
}

/// `‖(level · e − u)⁺‖`.
pub(super) fn shortfall(u: &[f64], level: f64) -> f64 {
    norm(u.iter().map(|u| (level - u).max(0.0)))
}

/// One of the directions of the current step.
#[derive(Clone, Copy)]
pub(super) struct Handle(usize);

/// A move: directions with their step lengths.
type Move<'a> = &'a [(f64, Handle)];

/// The current iterate, with the KKT system factored there.
pub(super) struct Path<'a, 'b, T: Real, M> {
    pub mu: f64,
    pub rank: f64,
    state: &'a mut State<'b, T>,
    owner: &'a mut PathFollowing<T, M>,
    used: usize,
}

impl<T: Real, M: PathFollower> Path<'_, '_, T, M> {
    fn solve(&mut self, eta: f64, r_tau: T) -> Handle {
        let tolerances = Some(self.state.tolerances(EXACT));
        let (kkt, position) = self.state.split();
        let rhs = Rhs { eta: T::of(eta), r_c: Some(&self.owner.r_c), r_tau, tolerances };
        kkt.direction(position, rhs, &mut self.owner.directions[self.used]);
        self.used += 1;
        Handle(self.used - 1)
    }

    /// The direction with `x̃∘Δs̃ + s̃∘Δx̃ = R`, where `R = side(x̃∘s̃)`.
    pub fn direction(&mut self, side: impl Fn(f64) -> f64) -> Handle {
        let at = &self.state.at;
        spectral_rhs(self.state.problem, at, &side, &mut self.owner.r_c);
        let r_tau = T::of(if at.kappa > T::zero() { side((at.tau * at.kappa).to_f64()) } else { 0.0 });
        let trace = symcone_numeric::vector::dot(&at.s, &self.owner.r_c) + r_tau;
        self.solve(-trace.to_f64() / (self.rank * self.mu), r_tau)
    }

    /// The direction with `R = −Δx̃∘Δs̃` of another.
    pub fn corrector(&mut self, Handle(predictor): Handle) -> Handle {
        let predictor = &self.owner.directions[predictor];
        self.state.kkt.scalings.second_order_rhs(&self.state.at, predictor, &mut self.owner.r_c);
        let r_tau = -predictor.tau * predictor.kappa;
        self.solve(0.0, r_tau)
    }

    /// Puts a move on trial, and returns its proximity; infinite unless it stays interior.
    fn proximity_after(&mut self, steps: Move) -> f64 {
        let PathFollowing { method, directions, trial, proximity, .. } = &mut *self.owner;
        trial.assign(&self.state.at);
        steps.iter().for_each(|&(step, Handle(k))| trial.advance(T::of(step), &directions[k]));
        *proximity = proximity_of(method, self.state.problem, trial);
        *proximity
    }

    /// Puts a move on trial, and tells whether it stays in the neighbourhood.
    pub fn admits(&mut self, steps: Move) -> bool {
        self.proximity_after(steps) <= self.owner.method.threshold()
    }

    /// Puts on trial the longest `α`, from `least` to one, whose move stays in the neighbourhood.
    pub fn longest<const N: usize>(
        &mut self,
        least: f64,
        steps: impl Fn(f64) -> [(f64, Handle); N],
    ) -> Option<f64> {
        let mut on_trial = f64::NAN;
        let alpha = largest_admissible(least, self.owner.last_step, 1.0, |alpha| {
            on_trial = alpha;
            self.admits(&steps(alpha))
        })?;
        (on_trial == alpha || self.admits(&steps(alpha))).then_some(alpha)
    }

    /// A damped Newton step toward the central path, for a start outside the neighbourhood.
    fn centre(&mut self) -> Option<f64> {
        let mu = self.mu;
        let direction = self.direction(|u| mu - u);
        let search = StepSearch { limit: 2.0, slack: 0.01, is_predictor: false };
        let steps =
            self.state.kkt.scalings.steps(&self.state.at, &self.owner.directions[direction.0], search);
        let alpha = 0.5 * steps.min();
        (alpha > 0.0 && self.proximity_after(&[(alpha, direction)]).is_finite()).then_some(alpha)
    }
}

fn proximity_of<T: Real>(method: &impl PathFollower, problem: &Standard<T>, at: &Iterate<T>) -> f64 {
    at.products(problem)
        .map_or(f64::INFINITY, |u| method.proximity(&u, u.iter().sum::<f64>() / u.len() as f64))
}

pub(super) struct PathFollowing<T, M> {
    method: M,
    is_nt: bool,
    directions: [Iterate<T>; 2],
    trial: Iterate<T>,
    r_c: Vec<T>,
    /// Of the point last on trial, which between steps is the iterate.
    proximity: f64,
    last_step: f64,
    rank: f64,
    /// `μ` and the steps taken when the neighbourhood was entered.
    entry: (f64, usize),
}

impl<T: Real, M: PathFollower> PathFollowing<T, M> {
    pub fn new(method: M, is_nt: bool, problem: &Standard<T>) -> Self {
        let [first, second, trial] = [0; 3].map(|_| Iterate::zero(problem));
        let r_c = zeros(problem.c.len());
        Self {
            method,
            is_nt,
            directions: [first, second],
            trial,
            r_c,
            proximity: 0.0,
            last_step: FIRST_GUESS,
            rank: 1.0,
            entry: (1.0, 0),
        }
    }
}

impl<T: Real, M: PathFollower> Stepper<T> for PathFollowing<T, M> {
    fn start(&mut self, state: &mut State<T>, initial: InitialPoint<T>) -> Progress {
        state.at = match initial {
            InitialPoint::Given(at) => at,
            _ => Iterate { kappa: T::one(), ..Iterate::on_axis(state.problem, T::one(), T::one()) },
        };
        state.kkt.scalings.set_point(&state.at);
        self.proximity = proximity_of(&self.method, state.problem, &state.at);
        (self.rank, self.entry) = (state.rank(), (state.mu(), 0));
        Progress::new(StepKind::Start, state.mu(), 0.0).within(self.proximity, self.method.threshold())
    }

    fn step(&mut self, state: &mut State<T>) -> Result<Progress, Halt> {
        let (kkt, position) = state.split();
        kkt.factor(position, &mut self.trial);
        let (method, is_inside) = (self.method, self.proximity <= self.method.threshold());
        let mut path = Path { mu: state.mu(), rank: self.rank, state, owner: self, used: 0 };
        let step = if is_inside { method.step(&mut path) } else { path.centre() };
        let step = step.filter(|_| state.kkt.scalings.set_point(&self.trial)).ok_or(Halt(None))?;
        std::mem::swap(&mut state.at, &mut self.trial);
        if is_inside {
            self.last_step = step;
        } else {
            self.entry = (state.mu(), state.kkt.factorizations);
        }
        let kind = if is_inside { StepKind::PathFollowing } else { StepKind::Centring };
        Ok(Progress::new(kind, state.mu(), step).within(self.proximity, method.threshold()))
    }

    fn keep(&mut self, tape: &mut Tape) {
        tape.number("method.proximity", &mut self.proximity);
        tape.number("method.last_step", &mut self.last_step);
        tape.number("method.entry_mu", &mut self.entry.0);
        tape.count("method.entry_steps", &mut self.entry.1);
    }

    fn step_limit(&self) -> usize {
        self.method.step_limit(self.rank)
    }

    fn bound(&self, state: &State<T>) -> Option<f64> {
        let reduction = self.method.guaranteed_reduction(self.rank, self.is_nt)?;
        Some(self.entry.1 as f64 + (self.entry.0 / state.mu()).ln().max(0.0) / reduction)
            .filter(|bound| bound.is_finite())
    }
}
