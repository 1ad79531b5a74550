//! Why a model is infeasible, in its own terms.

mod search;

use crate::model::statement::Namer;
use crate::{Error, Fault, Model, Observer, Point, Real, Settings, Solution, Status, Step, check};
use std::fmt::{Display, Formatter};
use std::ops::{ControlFlow, Range};
use std::time::Duration;

/// A search may take so many times as long as the solve, and in any case this long, which a person hardly minds.
const SOLVES: u32 = 3;
const LEAST_TIME: Duration = Duration::from_secs(2);

/// The error of a certificate from a solve to any sensible tolerance.
const LOOSEST_CERTIFICATE: f64 = 1e-4;

/// About a screen of members is printed.
const MOST_SHOWN: usize = 20;

/// A few of a model's constraints and bounds that cannot all hold.
///
/// It prints as a list. Of a long one, only `{:#}` shows all.
///
/// ```
/// let mut model = ipm::Model::<f64>::new();
/// let x = model.named("x").bounded(&[3.0, 2.0, 0.0], &[9.0; 3])?;
/// model.named("budget").at_most(x.at(0) + x.at(1), 4.0)?;
/// model.named("demand").at_least(x.sum(), 1.0)?;
///
/// let conflict = model.explain(&model.solve()?).unwrap();
/// let formulas: Vec<&str> = conflict.members.iter().map(|member| &*member.formula).collect();
/// assert_eq!(formulas, ["x[0] + x[1] ≤ 4", "x[0] ≥ 3", "x[1] ≥ 2"]);
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conflict<T = f64> {
    /// The rows, and then the bounds and cones of variables, each in the model's order.
    pub members: Vec<Member>,
    /// Whether it was shown that the others can hold once any one member is dropped.
    pub is_minimal: bool,
    /// A certificate for the whole model, in which no other constraint or bound takes part.
    pub certificate: Point<T>,
}

/// One row, one variable's bounds, or one cone, in a [`Conflict`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Member {
    /// Such as `budget`, `flow[3]` or `x[0]`.
    pub name: String,
    /// What it requires, such as `x[0] + x[1] ≤ 4`. Of two bounds, it has the one that matters.
    pub formula: String,
    /// Whether it is the set of some variables, rather than of some rows.
    pub is_on_variables: bool,
    /// Its place among those.
    pub range: Range<usize>,
}

impl<T: Real> Model<T> {
    /// Finds few constraints and bounds that make the model infeasible; none unless the solution proves that it is.
    /// It takes the time that [`Conflict::time_after`] allows, at most.
    pub fn explain(&self, solution: &Solution<T>) -> Option<Conflict<T>> {
        let settings = Settings::default().with_time_limit(Conflict::time_after(solution.solve_time));
        let certificate = Some(&solution.point).filter(|_| solution.status == Status::PrimalInfeasible)?;
        Conflict::find(self, certificate, &settings, &mut |_: &Step<T>| ControlFlow::Continue(())).ok()
    }
}

impl Conflict {
    /// The usual time for a search, after a solve that took so long: three times that, or two seconds.
    pub fn time_after(solve_time: Duration) -> Duration {
        solve_time.saturating_mul(SOLVES).max(LEAST_TIME)
    }
}

impl<T: Real> Conflict<T> {
    /// Starts from the members of a certificate, and drops as many as it can by solving smaller models.
    ///
    /// Of the settings, the tolerance and the threads count, and the time limit for the whole search. At that
    /// limit, or when the observer stops a solve, the result is the smallest conflict so far.
    pub fn find(
        model: &Model<T>,
        certificate: &Point<T>,
        settings: &Settings,
        observer: &mut dyn Observer<T>,
    ) -> Result<Self, Error> {
        settings.validate()?;
        let error = check(model, certificate, Status::PrimalInfeasible)?.error;
        if !(error <= settings.tolerance_for::<T>().max(LOOSEST_CERTIFICATE)) {
            return Err(Fault::NoCertificate.at("the point"));
        }
        let cleaned = model.without_noise();
        let found = search::narrow(
            cleaned.as_ref().map_or(model, |cleaned| &cleaned.0),
            certificate,
            settings,
            observer,
        );
        Ok(found.described(model, (&|range| model.variable_name(range), &|range| model.row_name(range))))
    }

    /// The same in the names of a file. Rows come with the number of their constraint, and their place in that.
    #[doc(hidden)]
    pub fn with_names(
        self,
        model: &Model<T>,
        variables: impl Fn(Range<usize>) -> String,
        rows: impl Fn(Range<usize>, (usize, usize)) -> String,
    ) -> Self {
        let rows = |range: Range<usize>| {
            let place = model
                .labels
                .rows
                .find(range.start)
                .map(|(number, label)| (number, range.start - label.range.start));
            (rows(range, place.unwrap_or_default()), 1.0)
        };
        self.described(model, (&|range| (variables(range), 1.0), &rows))
    }

    fn described(mut self, model: &Model<T>, namers: (Namer, Namer)) -> Self {
        for Member { name, formula, is_on_variables, range } in &mut self.members {
            (*name, *formula) = model.statement((*is_on_variables, range.clone()), &self.certificate, namers);
        }
        self
    }
}

impl<T> Display for Conflict<T> {
    fn fmt(&self, formatter: &mut Formatter) -> std::fmt::Result {
        match (self.members.len(), self.is_minimal) {
            (1, _) => write!(formatter, "this cannot hold:"),
            (count, true) => {
                write!(formatter, "these {count} cannot all hold, though any {} can:", count - 1)
            }
            (count, false) => write!(formatter, "these {count} cannot all hold; fewer may suffice:"),
        }?;
        let shown = &self.members
            [..if formatter.alternate() { self.members.len() } else { self.members.len().min(MOST_SHOWN) }];
        let labels = shown.iter().map(|member| if member.is_on_variables { "bound" } else { &member.name });
        let width = labels.clone().map(|label| label.chars().count()).max().unwrap_or(0);
        labels
            .zip(shown)
            .try_for_each(|(label, member)| write!(formatter, "\n  {label:<width$}  {}", member.formula))?;
        match self.members.len() - shown.len() {
            0 => Ok(()),
            more => write!(formatter, "\n  and {more} more"),
        }
    }
}
