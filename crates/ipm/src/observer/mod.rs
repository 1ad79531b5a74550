//! Watching a solve.

mod log;
mod time_left;

pub use log::Log;

use crate::standard::{Iterate, Standard};
use crate::{Checkpoint, Real, Reduction};
use jordan::Algebra;
use std::ops::ControlFlow;
use std::time::Duration;

/// Sees every iterate of a solve, and may stop it. A closure that takes a [`Step`] is one.
///
/// It may be called on a worker thread.
///
/// ```
/// use ipm::{Model, Solver, Start, Step};
/// use std::ops::ControlFlow;
///
/// let mut model = Model::<f64>::new();
/// let x = model.variable(ipm::jordan::Lorentz::new(3))?;
/// model.minimize(x.at(0))?;
/// model.equal(x.slice(1..3), [3.0, 4.0])?;
///
/// let mut gaps = Vec::new();
/// Solver::default().solve_with(&model, Start::Cold, &mut |step: &Step| {
///     gaps.push(step.gap);
///     ControlFlow::Continue(())
/// })?;
/// assert!(gaps.last() < gaps.first());
/// # Ok::<(), ipm::Error>(())
/// ```
pub trait Observer<T: Real = f64>: Send {
    /// Called with the starting point and after each step. `Break` ends the solve with the best
    /// iterate so far.
    fn step(&mut self, step: &Step<T>) -> ControlFlow<()>;

    /// Called before each run of the method. There is more than one if the first ends in doubt.
    fn attempt(&mut self, _attempt: &Attempt) {}

    /// Called at each iterate of a solve that keeps checkpoints.
    #[doc(hidden)]
    fn checkpoint(&mut self, _checkpoint: &Checkpoint) {}
}

impl<T: Real, F: FnMut(&Step<T>) -> ControlFlow<()> + Send> Observer<T> for F {
    fn step(&mut self, step: &Step<T>) -> ControlFlow<()> {
        self(step)
    }
}

/// A run of the method on one form of the problem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attempt {
    /// Why it is made, unless it is the first.
    pub reason: Option<&'static str>,
    /// Whether the standard form is the model's dual.
    pub is_dualized: bool,
    /// The rows and constants of the model that were taken for rounding noise, and dropped.
    pub dropped_noise: usize,
    /// The algebras that presolve found inside the cones.
    pub reductions: Vec<Reduction>,
    /// The equations of the standard form, without those of upper bounds.
    pub rows: usize,
    /// The coordinates of the standard form.
    pub columns: usize,
    /// The rank of its cone. A barrier cone counts with its parameter.
    pub rank: usize,
    /// The threads in use.
    pub threads: usize,
    /// What the solver chose by itself, each with its reason. The text is for people, and may change.
    pub choices: Vec<String>,
}

/// What led to an iterate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepKind {
    /// It is the starting point, of the solve or of a new attempt.
    Start,
    /// A full step that reduces the residuals.
    Feasibility,
    /// A step toward the central path.
    Centring,
    /// A step along the central path.
    PathFollowing,
    /// A predictor with its correctors.
    PredictorCorrector,
    /// Some iterations of the splitting method.
    Splitting,
}

impl std::fmt::Display for StepKind {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(match self {
            Self::Start => "start",
            Self::Feasibility => "feasibility",
            Self::Centring => "centring",
            Self::PathFollowing => "path-following",
            Self::PredictorCorrector => "predictor-corrector",
            Self::Splitting => "splitting",
        })
    }
}

/// An iterate, and the step that led to it.
///
/// The method works on a standard form `min c·x, Ax = b, x ∈ ℝᶠ × K`, which without presolve is the
/// model itself if that has this form. All but the objectives and `errors` are in its terms.
#[non_exhaustive]
pub struct Step<'a, T: Real = f64> {
    /// The iterations so far: the KKT systems factored, or under splitting solved.
    pub number: usize,
    /// What led here.
    pub kind: StepKind,
    /// The barrier parameter.
    pub mu: f64,
    /// `x·s + τκ`.
    pub gap: f64,
    /// `‖bτ − Ax‖`.
    pub primal_residual: f64,
    /// `‖cτ − Aᵀy − s‖`.
    pub dual_residual: f64,
    /// The method's own distance from the central path, if it keeps one.
    pub proximity: Option<f64>,
    /// What the method's paper allows for that distance after such a step.
    pub threshold: Option<f64>,
    /// The step length; `θ` for a feasibility step.
    pub step_length: f64,
    /// The model's objective at `x/τ`.
    pub primal_objective: f64,
    /// The model's dual objective there.
    pub dual_objective: f64,
    /// Estimates of the model's relative primal residual, dual residual and gap.
    pub errors: [f64; 3],
    /// The time since the solve began.
    pub elapsed: Duration,
    pub(crate) tolerance: f64,
    pub(crate) problem: &'a Standard<T>,
    pub(crate) iterate: &'a Iterate<T>,
}

impl<T: Real> Step<'_, T> {
    /// The algebra of `K`. Cones given by a barrier are no part of it, nor of [`x`](Self::x) and [`s`](Self::s).
    pub fn algebra(&self) -> &dyn Algebra<T> {
        &self.problem.algebra
    }

    /// The part of `x` in `K`.
    pub fn x(&self) -> &[T] {
        &self.iterate.x[self.problem.symmetric_columns()]
    }

    /// The duals of the equations.
    pub fn y(&self) -> &[T] {
        &self.iterate.y
    }

    /// The dual slack, in `K`.
    pub fn s(&self) -> &[T] {
        &self.iterate.s[self.problem.symmetric_columns()]
    }

    /// `(τ, κ)` on the self-dual embedding, and `(1, 0)` off it.
    pub fn tau_kappa(&self) -> (T, T) {
        (self.iterate.tau, self.iterate.kappa)
    }

    /// The eigenvalues of `P(x^½)s`, `x·s/ν` for each barrier cone, and `τκ` on the embedding. They are
    /// computed on request, at the cost of an eigendecomposition.
    pub fn products(&self) -> Vec<f64> {
        self.iterate.products(self.problem).unwrap_or_default()
    }
}
