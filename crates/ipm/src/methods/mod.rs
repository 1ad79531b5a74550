//! The methods, each written once over any symmetric cone. The default takes the other cones too.
//!
//! A method only chooses right-hand sides and step lengths. The KKT system, the loop, the
//! stopping test and the limits are shared. A method of your own is a [`PathFollower`], or a [`Rule`] for the
//! full-step algorithm.

mod full_step;
mod path_following;
mod predictor_corrector;
pub(crate) mod splitting;

pub use full_step::rules::{Darvay, FullNt, ModifiedFeasibility, OneStep, Rule};
pub use path_following::PathFollower;
pub use path_following::ai_zhang::AiZhang;
pub use path_following::long_step::LongStep;
pub use path_following::mehrotra_arc::MehrotraArc;
pub use path_following::path::{Halves, Move, Path, SearchDirection};
pub use path_following::short_step::ShortStep;

use crate::kkt::{KktSystem, Position};
use crate::linalg::Pair;
use crate::standard::checkpoint::Tape;
use crate::standard::{Iterate, Residuals, Standard};
use crate::{Direction, Error, Real, Settings, StepKind};
use full_step::FullStep;
use jordan::Algebra;
use path_following::PathFollowing;
use predictor_corrector::PredictorCorrector;
use splitting::Splitting;
use std::sync::Arc;

/// A method with its parameters. Its name parses to it.
///
/// ```
/// use ipm::Method;
/// use ipm::methods::{Darvay, LongStep};
///
/// let mut wide = LongStep::default();
/// wide.gamma = 0.001;
/// let methods = [Method::LongStep(wide), Method::full_step(Darvay), "ai-zhang".parse()?];
/// assert_eq!(methods[1].name(), "darvay");
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Method {
    /// Mehrotra's predictor-corrector on the self-dual embedding: the fastest, with no proven bound.
    #[default]
    PredictorCorrector,
    /// The full-step infeasible algorithm under some rule.
    FullStep(Arc<dyn Rule>),
    /// A path-following method of your own.
    PathFollowing(Arc<dyn PathFollower>),
    /// Full steps in a narrow neighbourhood.
    ShortStep(ShortStep),
    /// The longest steps in a wide neighbourhood.
    LongStep(LongStep),
    /// A wide neighbourhood with the bound of a narrow one.
    AiZhang(AiZhang),
    /// A predictor and a corrector combined along an arc.
    MehrotraArc(MehrotraArc),
    /// Douglas–Rachford splitting, which is no interior-point method. It takes hundreds of iterations or more, but
    /// forms no Schur complement.
    Splitting,
}

impl Method {
    /// The full-step algorithm under a rule, such as one of your own.
    pub fn full_step(rule: impl Rule + 'static) -> Self {
        Self::FullStep(Arc::new(rule))
    }

    /// A path-following method of your own.
    pub fn path_following(method: impl PathFollower + 'static) -> Self {
        Self::PathFollowing(Arc::new(method))
    }

    /// Every built-in interior-point method, with its default parameters.
    pub fn all() -> Vec<Self> {
        vec![
            Self::PredictorCorrector,
            Self::full_step(FullNt),
            Self::full_step(ModifiedFeasibility),
            Self::full_step(Darvay),
            Self::full_step(OneStep),
            Self::ShortStep(ShortStep::default()),
            Self::LongStep(LongStep::default()),
            Self::AiZhang(AiZhang::default()),
            Self::MehrotraArc(MehrotraArc::default()),
        ]
    }

    /// The name, such as `long-step`.
    pub fn name(&self) -> &str {
        match self {
            Self::PredictorCorrector => "predictor-corrector",
            Self::FullStep(rule) => rule.name(),
            Self::PathFollowing(method) => method.name(),
            Self::ShortStep(method) => method.name(),
            Self::LongStep(method) => method.name(),
            Self::AiZhang(method) => method.name(),
            Self::MehrotraArc(method) => method.name(),
            Self::Splitting => "splitting",
        }
    }

    /// Sets a parameter by the name of its field.
    pub fn set_parameter(&mut self, name: &str, value: f64) -> Result<(), Error> {
        let subject = format!("a parameter of {}", self.name());
        let fields: Vec<(&str, &mut f64)> = match self {
            Self::PredictorCorrector | Self::FullStep(_) | Self::PathFollowing(_) | Self::Splitting => {
                Vec::new()
            }
            Self::ShortStep(ShortStep { beta, delta }) => vec![("beta", beta), ("delta", delta)],
            Self::LongStep(LongStep { tau, gamma }) => vec![("tau", tau), ("gamma", gamma)],
            Self::AiZhang(AiZhang { tau1, tau2, eta }) => vec![("tau1", tau1), ("tau2", tau2), ("eta", eta)],
            Self::MehrotraArc(MehrotraArc { tau, beta }) => vec![("tau", tau), ("beta", beta)],
        };
        let names: Vec<&str> = fields.iter().map(|field| field.0).collect();
        let choices =
            if names.is_empty() { "left out, as it has none".to_owned() } else { names.join(" or ") };
        let field = fields.into_iter().find(|field| field.0 == name);
        *field.ok_or_else(|| Error::setting(&subject, choices, name))?.1 = value;
        Ok(())
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        match self {
            Self::PredictorCorrector | Self::Splitting => Ok(()),
            Self::FullStep(rule) => full_step::rules::validate(&**rule),
            Self::PathFollowing(method) => Error::require(
                method.threshold() > 0.0,
                "the method's threshold",
                "positive",
                method.threshold(),
            ),
            Self::ShortStep(method) => method.validate(),
            Self::LongStep(method) => method.validate(),
            Self::AiZhang(method) => method.validate(),
            Self::MehrotraArc(method) => method.validate(),
        }
    }

    pub(crate) fn is_default(&self) -> bool {
        matches!(self, Self::PredictorCorrector)
    }

    pub(crate) fn is_splitting(&self) -> bool {
        matches!(self, Self::Splitting)
    }
}

impl std::fmt::Debug for Method {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.name())
    }
}

impl std::str::FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let all = [Self::all(), vec![Self::Splitting]].concat();
        let names = || format!("one of {}", all.iter().map(Self::name).collect::<Vec<_>>().join(", "));
        let wanted = if name == "default" { all[0].name() } else { name };
        all.iter()
            .find(|method| method.name() == wanted)
            .cloned()
            .ok_or_else(|| Error::setting("the method", names(), name))
    }
}

/// The direction that the KKT system is built for; none leaves the choice to each cone.
pub(crate) fn direction_of(settings: &Settings) -> Option<Direction> {
    settings.direction.or((!settings.method.is_default()).then_some(Direction::Nt))
}

pub(crate) fn stepper<T: Real>(settings: &Settings, problem: &Standard<T>) -> Box<dyn Stepper<T>> {
    let follow = |method: Arc<dyn PathFollower>| {
        Box::new(PathFollowing::new(method, settings.direction.unwrap_or(Direction::Nt), problem))
    };
    match &settings.method {
        Method::PredictorCorrector => Box::new(PredictorCorrector::new(problem)),
        Method::FullStep(rule) => Box::new(FullStep::new(rule.clone(), settings, problem)),
        Method::PathFollowing(method) => follow(method.clone()),
        Method::ShortStep(method) => follow(Arc::new(*method)),
        Method::LongStep(method) => follow(Arc::new(*method)),
        Method::AiZhang(method) => follow(Arc::new(*method)),
        Method::MehrotraArc(method) => follow(Arc::new(*method)),
        Method::Splitting => splitter(problem, settings.tolerance_for::<T>(), None),
    }
}

/// The splitting method, which gives up once it expects to need more iterations than its budget.
pub(crate) fn splitter<T: Real>(
    problem: &Standard<T>,
    tolerance: f64,
    budget: Option<f64>,
) -> Box<dyn Stepper<T>> {
    Box::new(Splitting::new(problem, tolerance, budget))
}

/// What a method works on.
pub(crate) struct State<'a, T: Real> {
    pub problem: &'a Standard<T>,
    pub kkt: &'a mut KktSystem<T>,
    /// The most factorizations that the user allows this run.
    pub allowance: usize,
    pub at: Iterate<T>,
    /// The estimated relative error of `at`.
    pub error: f64,
    /// The same of its gap alone.
    pub gap: f64,
    /// Whether the run has its answer, and further digits are not worth mending a broken direction.
    pub is_answered: bool,
    /// The last iterate before the directions lost their accuracy, if the method has seen that happen.
    pub last_accurate: Option<Iterate<T>>,
    /// Of `at`; the loop updates them after each step.
    pub residuals: Residuals<T>,
}

impl<'a, T: Real> State<'a, T> {
    pub fn new(problem: &'a Standard<T>, kkt: &'a mut KktSystem<T>, allowance: usize) -> Self {
        let (at, residuals) = (Iterate::zero(problem), Residuals::zero(problem));
        Self {
            problem,
            kkt,
            allowance,
            at,
            error: f64::INFINITY,
            gap: f64::INFINITY,
            is_answered: false,
            last_accurate: None,
            residuals,
        }
    }

    fn split(&mut self) -> (&mut KktSystem<T>, Position<'_, T>) {
        (self.kkt, Position { problem: self.problem, at: &self.at, residuals: &self.residuals })
    }

    pub fn has_cone(&self) -> bool {
        self.problem.free() < self.problem.c.len() || self.at.kappa != T::zero()
    }

    fn may_factor(&self) -> bool {
        self.kkt.factorizations < self.allowance
    }

    /// The rank of the cone, with `τ` on the embedding.
    fn rank(&self) -> f64 {
        (self.problem.degree() + f64::from(self.at.kappa > T::zero())).max(1.0)
    }

    /// `x·s + τκ` over the rank.
    fn mu(&self) -> f64 {
        self.at.gap().to_f64() / self.rank()
    }

    /// Errors in a direction that are this share of the residuals, or else at the level of rounding.
    fn tolerances(&self, share: f64) -> Pair<f64> {
        let floor = (T::EPSILON * self.at.tau.to_f64()).max(LEAST_TOLERANCE);
        Pair { primal: self.residuals.primal_norm, dual: self.residuals.dual_norm }
            .map(|norm| (share * norm).max(floor))
    }
}

/// Where a method starts.
pub(crate) enum InitialPoint<T> {
    /// Where it chooses to.
    Cold,
    /// Near a solution of a similar problem.
    Warm(Iterate<T>),
    /// Exactly at this interior point.
    Given(Iterate<T>),
}

/// The square of an error below this would underflow.
const LEAST_TOLERANCE: f64 = 1e-150;

/// What a method tells of an iterate.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    pub kind: StepKind,
    pub mu: f64,
    pub step_length: f64,
    pub proximity: Option<f64>,
    pub threshold: Option<f64>,
}

impl Progress {
    fn new(kind: StepKind, mu: f64, step_length: f64) -> Self {
        Self { kind, mu, step_length, proximity: None, threshold: None }
    }

    fn within(self, proximity: f64, threshold: f64) -> Self {
        Self { proximity: Some(proximity), threshold: Some(threshold), ..self }
    }
}

/// A method cannot go on; perhaps it knows why.
pub(crate) struct Halt(pub Option<String>);

/// A method at work. After `start` and after each `step`, the scalings are at the iterate.
pub(crate) trait Stepper<T: Real> {
    fn start(&mut self, state: &mut State<T>, initial: InitialPoint<T>) -> Progress;

    fn step(&mut self, state: &mut State<T>) -> Result<Progress, Halt>;

    /// A last step toward the central path, if the method has such steps.
    fn centre(&mut self, _state: &mut State<T>) -> Result<Progress, Halt> {
        Err(Halt(None))
    }

    /// Saves or restores, after `start`, all that it remembers from step to step.
    fn keep(&mut self, tape: &mut Tape);

    /// A limit on the steps that a sound run stays well within.
    fn step_limit(&self) -> usize;

    /// Whether its iterates are inside the cone. If not, they have no gap to judge its progress by, and it halts
    /// by itself.
    fn is_interior(&self) -> bool {
        true
    }

    /// Whether the method's own stopping rule is met too, if it has one.
    fn may_stop(&self, _state: &State<T>) -> bool {
        true
    }

    /// The most steps that theory allows for getting this far.
    fn bound(&self, _state: &State<T>) -> Option<f64> {
        None
    }
}

/// The `r_c` whose scaled right-hand side is `R = f(x̃∘s̃)`. It is the same for every direction.
fn spectral_rhs<T: Real>(problem: &Standard<T>, at: &Iterate<T>, f: impl Fn(f64) -> f64, r_c: &mut [T]) {
    let free = problem.free();
    problem.algebra.pair_map(
        &at.x[free..],
        &at.s[free..],
        &|u| T::of(f(u.to_f64()) / u.to_f64()),
        &mut r_c[free..],
    );
}

/// About the largest number from `low` to `high` that is `admissible`, by bisection; none if not even
/// `low` is. It tries `guess` first.
fn largest_admissible(
    low: f64,
    guess: f64,
    high: f64,
    mut admissible: impl FnMut(f64) -> bool,
) -> Option<f64> {
    /// The relative precision. The search first strides by as much, and then ever further.
    const PRECISION: f64 = 0.05;
    const STRIDE_GROWTH: f64 = 3.0;
    /// What is left of a step is measured from here, so that the search ends at a full step too.
    const BEYOND_ONE: f64 = 1.005;

    let (mut good, mut bad, mut trial, mut stride) = (None, None, guess.max(low).min(high), PRECISION);
    loop {
        *(if admissible(trial) { &mut good } else { &mut bad }) = Some(trial);
        trial = match (good, bad) {
            (Some(good), None) if good < high => (good * (1.0 + stride)).min(high),
            (None, Some(bad)) if bad > low => (bad / (1.0 + stride)).max(low),
            // Near one, what is left of the step matters as much as the step.
            (Some(good), Some(bad)) if bad - good > PRECISION * good.min(BEYOND_ONE - good) => {
                (good + bad) / 2.0
            }
            _ => return good,
        };
        stride *= STRIDE_GROWTH;
    }
}
