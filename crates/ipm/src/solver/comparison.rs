//! Several methods on one model, side by side.

use crate::{Error, Method, Model, Observer, Real, Settings, Solution, Solver, Start, Step};
use std::fmt::{Display, Formatter};
use std::ops::ControlFlow;

/// How one method fared. It prints as a row of a [`Comparison`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MethodRun<T = f64> {
    /// The method's name.
    pub name: String,
    /// What it found.
    pub solution: Solution<T>,
    /// The number of each step, and the largest estimated error after it.
    pub errors: Vec<(usize, f64)>,
}

impl<T: Real> MethodRun<T> {
    /// Runs a method with the other settings as given. A full-step method keeps to the NT direction.
    pub fn new(
        model: &Model<T>,
        settings: &Settings,
        method: Method,
        observer: &mut dyn Observer<T>,
    ) -> Result<Self, Error> {
        let (name, mut errors) = (method.name().to_owned(), Vec::new());
        let direction = settings.direction.filter(|_| !matches!(method, Method::FullStep(_)));
        let mut record = |step: &Step<T>| {
            errors.push((step.number, step.errors.into_iter().fold(0.0, f64::max)));
            observer.step(step)
        };
        let settings = Settings { direction, ..settings.clone() }.with_method(method);
        let solution = Solver::new(settings).solve_with(model, Start::Cold, &mut record)?;
        Ok(Self { name, solution, errors })
    }
}

impl<T: Real> Display for MethodRun<T> {
    fn fmt(&self, formatter: &mut Formatter) -> std::fmt::Result {
        let Self { name, solution, .. } = self;
        write!(
            formatter,
            "{name:<22}{:<19}{:>7}{:>10}{:>10.3}{:>10.1e}{:>18}",
            solution.status,
            solution.iterations,
            solution.iteration_bound.map_or("-".to_owned(), |bound| format!("{bound:.0}")),
            solution.solve_time.as_secs_f64(),
            solution.errors.into_iter().map(f64::abs).fold(0.0, f64::max),
            solution.primal_objective.map_or("-".to_owned(), |value| format!("{:.8e}", value.to_f64())),
        )
    }
}

/// The result of [`compare`]. It prints as the table of `symcone compare`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison<T = f64> {
    /// One for each method, in the order given.
    pub runs: Vec<MethodRun<T>>,
}

impl<T> Default for Comparison<T> {
    fn default() -> Self {
        Self { runs: Vec::new() }
    }
}

impl<T: Real> Display for Comparison<T> {
    fn fmt(&self, formatter: &mut Formatter) -> std::fmt::Result {
        write!(
            formatter,
            "{:<22}{:<19}{:>7}{:>10}{:>10}{:>10}{:>18}",
            "method", "status", "steps", "bound", "seconds", "error", "objective"
        )?;
        self.runs.iter().try_for_each(|run| write!(formatter, "\n{run}"))
    }
}

/// Solves a model with each of these methods, such as [`Method::all`] and one of your own. Limits apply to each.
///
/// ```
/// use ipm::{Method, Model, Settings};
///
/// let mut model = Model::<f64>::new();
/// let x = model.free(2)?;
/// model.minimize((x - 1.0).norm() + x.norm_1())?;
/// let comparison = ipm::compare(&model, &Settings::default(), Method::all())?;
/// assert!(comparison.to_string().contains("long-step"));
/// # Ok::<(), ipm::Error>(())
/// ```
pub fn compare<T: Real>(
    model: &Model<T>,
    settings: &Settings,
    methods: impl IntoIterator<Item = Method>,
) -> Result<Comparison<T>, Error> {
    let run = |method| MethodRun::new(model, settings, method, &mut |_: &Step<T>| ControlFlow::Continue(()));
    Ok(Comparison { runs: methods.into_iter().map(run).collect::<Result<_, _>>()? })
}
