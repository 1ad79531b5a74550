//! What the feasible path-following methods share: their start, their directions and their search.
//!
//! They run on the self-dual embedding from `(e, 0, e, 1, 1)`, or on the problem itself from a
//! user's strictly feasible point. A direction with right-hand side `R` removes the fraction
//! `−tr R/(rμ)` of the residuals. Then `Δx·Δs = 0`, and the papers' analysis carries over.

pub(super) mod ai_zhang;
pub(super) mod long_step;
pub(super) mod mehrotra_arc;
mod oracle;
pub(super) mod path;
mod scaling;
pub(super) mod short_step;

use super::{Halt, InitialPoint, Progress, State, Stepper};
use crate::standard::checkpoint::Tape;
use crate::standard::{Iterate, Standard};
use crate::{Direction, Real, StepKind};
use jordan::Product;
use oracle::{Factored, Workspace};
use path::{Move, Path};
use scaling::{Rounded, whole_algebra};
use std::sync::Arc;

/// Methods with long steps take some tens, whatever the rank.
const STEP_LIMIT: usize = 1000;

/// The step length at which the first search begins. Later ones begin at the last step.
const FIRST_GUESS: f64 = 0.7;

/// A step shorter than this is no progress.
pub(super) const LEAST_STEP: f64 = 1e-7;

/// A path-following method, as its paper states it. It runs over every symmetric cone, with every direction and
/// in both precisions, and shares the loop, the stopping test and the certificates of the built-in ones.
///
/// Each step has one factorization, and as many directions as it likes. From an iterate outside the neighbourhood,
/// such as a user's start, the loop takes centring steps of its own.
///
/// ```
/// use ipm::methods::{Move, Path, PathFollower};
/// use ipm::{Method, Model, Settings};
///
/// /// Aims at a tenth of `μ`, and goes most of the way to the boundary.
/// struct Bold;
///
/// impl PathFollower for Bold {
///     fn name(&self) -> &str {
///         "bold"
///     }
///     fn step(&self, path: &mut Path) -> Option<Move> {
///         let target = 0.1 * path.mu();
///         let direction = path.direction(|u| target - u);
///         Some(Move::new([((0.9 * path.step_to_boundary(direction)).min(1.0), direction)]))
///     }
/// }
///
/// let mut model = Model::<f64>::new();
/// let x = model.free(2)?;
/// model.maximize(x.dot([3.0, 4.0]))?;
/// model.at_most(x.norm(), 1.0)?;
/// let solution = model.solve_with(Settings::default().with_method(Method::path_following(Bold)))?;
/// assert!((solution.primal_objective.unwrap() - 5.0).abs() < 1e-7);
/// # Ok::<(), ipm::Error>(())
/// ```
pub trait PathFollower: Send + Sync {
    /// The method's name.
    fn name(&self) -> &str;

    /// Chooses directions and step lengths, or gives up. A move that leaves the cone ends the run.
    fn step(&self, path: &mut Path) -> Option<Move>;

    /// How far the eigenvalues `u` of `P(x^½)s` are from all being `μ`, in the neighbourhood's terms. By default
    /// `‖u − μe‖/μ`.
    fn proximity(&self, u: &[f64], mu: f64) -> f64 {
        norm(u.iter().map(|u| u - mu)) / mu
    }

    /// The neighbourhood is where the proximity is at most this. By default it is the whole interior.
    fn threshold(&self) -> f64 {
        f64::INFINITY
    }

    /// The least fraction by which a step reduces `μ` on average, where theory gives a number for this rank, with
    /// the NT direction or with an HKM one. The bound on the steps follows from it.
    fn guaranteed_reduction(&self, _rank: f64, _is_nt: bool) -> Option<f64> {
        None
    }

    /// A limit on the steps that a sound run stays well within; by default 1000. A run with no progress in a 32nd of
    /// them may count as stalled.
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

/// A damped Newton step toward the central path, for a start outside the neighbourhood.
fn centre(path: &mut Path) -> Move {
    let mu = path.mu();
    let direction = path.direction(|u| mu - u);
    Move::new([((0.5 * path.step_to_boundary(direction)).min(1.0), direction)]).of_kind(StepKind::Centring)
}

fn proximity_of(method: &dyn PathFollower, products: Option<&[f64]>) -> f64 {
    products.map_or(f64::INFINITY, |u| method.proximity(u, u.iter().sum::<f64>() / u.len() as f64))
}

pub(super) struct PathFollowing<T: Real> {
    method: Arc<dyn PathFollower>,
    direction: Direction,
    algebra: Rounded<T>,
    workspace: Workspace<T>,
    proximity: f64,
    last_step: f64,
    rank: f64,
    /// `μ` and the steps taken when the neighbourhood was entered.
    entry: (f64, usize),
}

impl<T: Real> PathFollowing<T> {
    pub fn new(method: Arc<dyn PathFollower>, direction: Direction, problem: &Standard<T>) -> Self {
        Self {
            method,
            direction,
            algebra: Rounded(Product::new()),
            workspace: Workspace::new(problem),
            proximity: 0.0,
            last_step: FIRST_GUESS,
            rank: 1.0,
            entry: (1.0, 0),
        }
    }

    fn progress(&self, kind: StepKind, mu: f64, step_length: f64) -> Progress {
        let threshold = Some(self.method.threshold()).filter(|threshold| threshold.is_finite());
        Progress { proximity: Some(self.proximity), threshold, ..Progress::new(kind, mu, step_length) }
    }
}

impl<T: Real> Stepper<T> for PathFollowing<T> {
    fn start(&mut self, state: &mut State<T>, initial: InitialPoint<T>) -> Progress {
        state.at = match initial {
            InitialPoint::Given(at) => at,
            _ => Iterate { kappa: T::one(), ..Iterate::on_axis(state.problem, T::one(), T::one()) },
        };
        state.kkt.scalings.set_point(&state.at);
        self.algebra = Rounded(whole_algebra(state.problem, state.at.kappa > T::zero()));
        self.proximity = proximity_of(&*self.method, state.at.products(state.problem).as_deref());
        (self.rank, self.entry) = (state.rank(), (state.mu(), 0));
        self.progress(StepKind::Start, state.mu(), 0.0)
    }

    fn step(&mut self, state: &mut State<T>) -> Result<Progress, Halt> {
        let Self { ref method, ref algebra, rank, proximity, last_step, .. } = *self;
        let (is_inside, mu, number) =
            (proximity <= method.threshold(), state.mu(), state.kkt.factorizations + 1);
        let oracle = &mut Factored::new(state, &mut self.workspace, &algebra.0, self.direction);
        let path = &mut Path { oracle, method: &**method, algebra, number, mu, rank, proximity, last_step };
        let chosen = if is_inside { method.step(path) } else { Some(centre(path)) };
        let chosen =
            chosen.filter(|chosen| chosen.steps.iter().any(|step| step.0 != 0.0)).ok_or(Halt(None))?;

        let proximity = path.proximity_after(&chosen.steps);
        if !proximity.is_finite() || !state.kkt.scalings.set_point(&self.workspace.trial) {
            let is_own_fault = is_inside && !proximity.is_finite();
            return Err(Halt(
                is_own_fault.then(|| format!("step {number} of {} leaves the cone", method.name())),
            ));
        }
        std::mem::swap(&mut state.at, &mut self.workspace.trial);
        self.proximity = proximity;
        if is_inside {
            self.last_step = chosen.length();
        } else {
            self.entry = (state.mu(), state.kkt.factorizations);
        }
        // A start would make the stopping test forget the progress so far.
        let kind = if chosen.kind == StepKind::Start { StepKind::PathFollowing } else { chosen.kind };
        Ok(self.progress(kind, state.mu(), chosen.length()))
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
        let reduction = self.method.guaranteed_reduction(self.rank, self.direction == Direction::Nt)?;
        Some(self.entry.1 as f64 + (self.entry.0 / state.mu()).ln().max(0.0) / reduction)
            .filter(|bound| bound.is_finite())
    }
}
