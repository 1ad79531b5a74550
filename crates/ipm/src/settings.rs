//! What a user may choose.

use crate::{Error, Method, Real};
use std::str::FromStr;
use std::time::Duration;

/// How to solve. Start from the default and set what differs.
///
/// ```
/// let mut settings = ipm::Settings::default();
/// settings.method = "long-step".parse()?;
/// settings.direction = Some(ipm::Direction::Hkm);
/// settings.tolerance = Some(1e-6);
/// let solver = ipm::Solver::<f64>::new(settings);
///
/// // Or in a chain.
/// let settings = ipm::Settings::default().with_method("long-step".parse()?).with_tolerance(1e-6);
/// ipm::Model::<f64>::new().solve_with(settings)?;
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The method; by default the self-dual predictor-corrector.
    pub method: Method,
    /// Whether the predictor-corrector may first try [splitting](Method::Splitting), where its Schur complement
    /// is too large or clearly dearer. Turn it off to get that method alone.
    pub choose_method: bool,
    /// The search direction. By default a published method takes NT, and the predictor-corrector
    /// the cheapest for each cone. The full-step methods are defined for NT only.
    pub direction: Option<Direction>,
    /// The largest error of an answer. By default 1e-8 in double precision and 1e-20 in
    /// double-double.
    pub tolerance: Option<f64>,
    /// The most KKT systems to factor, or under splitting to solve. Without it, a run that goes on far longer than its method
    /// should counts as stalled.
    pub max_iterations: Option<usize>,
    /// The most time to take; it is checked after each step.
    pub time_limit: Option<Duration>,
    /// The most threads to use. By default one for each processor.
    pub threads: Option<usize>,
    /// Whether to reduce, scale and dualize the problem. Without, a problem in standard form is
    /// solved exactly as given.
    pub presolve: bool,
    /// Whether presolve looks for the subalgebra that the problem lives in, and for complex matrices that
    /// are written as real ones.
    pub symmetry: bool,
    /// Whether presolve maps a user's algebra onto the built-in ones that it equals. Without, the method
    /// runs on the algebra's own operations.
    pub classify_algebras: bool,
    /// For the full-step methods: the start is `ξe`. By default `ξ` is chosen from the data, and
    /// raised when it proves too small.
    pub xi: Option<f64>,
    /// For the full-step methods: how far `μ` and the residuals fall in one step.
    pub theta: Theta,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            choose_method: true,
            direction: None,
            tolerance: None,
            max_iterations: None,
            time_limit: None,
            threads: None,
            presolve: true,
            symmetry: true,
            classify_algebras: true,
            xi: None,
            theta: Theta::Adaptive,
        }
    }
}

macro_rules! setters {
    ($($setter:ident($field:ident: $kind:ty),)*) => {$(
        #[doc = concat!("The same settings with this [`", stringify!($field), "`](Self::", stringify!($field), ").")]
        #[must_use]
        pub fn $setter(self, $field: $kind) -> Self {
            Self { $field: $field.into(), ..self }
        }
    )*};
}

impl Settings {
    /// The same settings with this method and no other.
    #[must_use]
    pub fn with_method(self, method: Method) -> Self {
        Self { method, choose_method: false, ..self }
    }

    setters! {
        with_choose_method(choose_method: bool),
        with_direction(direction: Direction),
        with_tolerance(tolerance: f64),
        with_max_iterations(max_iterations: usize),
        with_time_limit(time_limit: Duration),
        with_threads(threads: usize),
        with_presolve(presolve: bool),
        with_symmetry(symmetry: bool),
        with_classify_algebras(classify_algebras: bool),
        with_xi(xi: f64),
        with_theta(theta: Theta),
    }

    /// The tolerance in force for this scalar.
    pub fn tolerance_for<T: Real>(&self) -> f64 {
        // The largest power of ten that leaves about eight digits for conditioning, or in a wider
        // type a third of them.
        let digits = -T::EPSILON.log10();
        self.tolerance.unwrap_or_else(|| 1.0 / 10f64.powi((digits - 7.0).min(digits * 2.0 / 3.0) as i32))
    }

    /// Checks every setting against its range. A solve does so too.
    pub fn validate(&self) -> Result<(), Error> {
        let is_fraction = |value: f64| value > 0.0 && value < 1.0;
        if let Some(tolerance) = self.tolerance {
            Error::require(is_fraction(tolerance), "the tolerance", "between 0 and 1", tolerance)?;
        }
        if let Some(xi) = self.xi {
            Error::require((1e-100..=1e100).contains(&xi), "xi", "positive, from 1e-100 to 1e100", xi)?;
        }
        if let Theta::Fixed(theta) = self.theta {
            Error::require(is_fraction(theta), "theta", "between 0 and 1", theta)?;
        }
        Error::require(self.threads != Some(0), "the number of threads", "at least 1", 0.0)?;
        if let (Method::FullStep(rule), Some(other @ (Direction::Hkm | Direction::DualHkm))) =
            (&self.method, self.direction)
        {
            return Err(Error::setting("the direction", format!("nt for {}", rule.name()), other));
        }
        self.method.validate()
    }
}

/// How the complementarity condition is linearized: the `H` in `dx + H ds = r_c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// Nesterov–Todd: `H = P(w)`.
    Nt,
    /// Helmberg–Kojima–Monteiro: `Hz = {x z s⁻¹}`.
    Hkm,
    /// HKM with the roles of `x` and `s` exchanged.
    DualHkm,
}

impl std::fmt::Display for Direction {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(match self {
            Self::Nt => "nt",
            Self::Hkm => "hkm",
            Self::DualHkm => "dual-hkm",
        })
    }
}

impl FromStr for Direction {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known =
            [Self::Nt, Self::Hkm, Self::DualHkm].into_iter().find(|direction| direction.to_string() == name);
        known.ok_or_else(|| Error::setting("the direction", "nt, hkm or dual-hkm", name))
    }
}

/// The fraction by which a full-step method reduces `μ` and the residuals.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Theta {
    /// The largest that keeps the paper's invariant, and never less than the paper's.
    Adaptive,
    /// The paper's: the method exactly as published.
    Paper,
    /// This one.
    Fixed(f64),
}

impl FromStr for Theta {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "adaptive" => Ok(Self::Adaptive),
            "paper" => Ok(Self::Paper),
            _ => text
                .parse()
                .map(Self::Fixed)
                .map_err(|_| Error::setting("theta", "paper, adaptive or a number", text)),
        }
    }
}
