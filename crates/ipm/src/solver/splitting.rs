//! When the default method tries splitting first, and its runs.

use super::attempt::Attempts;
use super::iteration::Stage;
use crate::kkt::{self, KktSystem};
use crate::methods::{InitialPoint, splitting};
use crate::standard::Standard;
use crate::{Error, Real, Settings};

/// The predictor-corrector is reckoned with so many iterations.
const INTERIOR_ITERATIONS: f64 = 18.0;

/// Splitting is tried if so many of its iterations cost no more than that. It needs 200 to 500 on problems that suit
/// it, such as Lovász's number of a random graph. Most of those follow tangents, at a quarter of the cost, and the
/// rest of the budget pays for the problems that do not suit it.
const LEAST_BUDGET: f64 = 350.0;

/// Where its own factor is dear, tangents save little, and so many iterations must be left once that is paid for.
const LEAST_LEFT_BUDGET: f64 = 300.0;

/// The time of a term of `AAᵀ`, in its analysis and in all its assemblies. With the long columns of Lyapunov's
/// inequality that alone is more than the predictor-corrector takes.
const TERM_COST: f64 = 50.0;

/// It factors again whenever it changes its `σ`, which is about so often.
const FACTORIZATIONS: f64 = 5.0;

/// A Schur complement of a lower order is factored in a few hundredths of a second. It also gives more digits.
const LEAST_ORDER: usize = 1500;

/// Splitting, as the default method's choice.
#[derive(Clone, Copy)]
pub(super) struct SplittingChoice {
    /// The iterations that cost as much as the predictor-corrector; none if that does not fit in memory.
    pub budget: Option<f64>,
    /// Of the densest block of the Schur complement.
    order: usize,
}

impl std::fmt::Display for SplittingChoice {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "splitting, as a Schur complement of order {} ", self.order)?;
        match self.budget {
            Some(budget) => write!(formatter, "would cost as much as {budget:.0} of its iterations"),
            None => formatter.write_str("does not fit in memory"),
        }
    }
}

/// The terms that the columns of matrices and other large cones add to the lower triangle of `AAᵀ`.
fn terms_in_cones<T: Real>(problem: &Standard<T>) -> f64 {
    let counts = problem.a.column_counts(problem.c.len());
    let cones = problem.cones.iter().filter(|cone| cone.algebra.rank() > 2);
    cones.flat_map(|cone| &counts[cone.range.clone()]).map(|&count| f64::from(count).powi(2) / 2.0).sum()
}

impl SplittingChoice {
    /// For when there is no other way.
    pub fn as_last_resort<T: Real>(settings: &Settings, problem: &Standard<T>) -> Option<Self> {
        let is_allowed =
            settings.method.is_default() && settings.choose_method && problem.barriers.is_empty();
        let order = if is_allowed { kkt::densest_block(problem).0 } else { 0 };
        (order >= LEAST_ORDER).then_some(Self { budget: None, order })
    }

    /// For when it is clearly the cheaper. A limit on iterations, or a direction, is meant for the other method.
    /// A solve that resumes has its own limits, and keeps to what was chosen before.
    pub fn by_cost<T: Real>(
        settings: &Settings,
        problem: &Standard<T>,
        was_chosen: Option<bool>,
    ) -> Option<Self> {
        let is_free = was_chosen.unwrap_or(settings.max_iterations.is_none())
            && settings.direction.is_none()
            && !T::IS_WIDE;
        let choice = Self::as_last_resort(settings, problem).filter(|_| is_free)?;
        let saved = INTERIOR_ITERATIONS * kkt::densest_block(problem).1 - TERM_COST * terms_in_cones(problem);
        let budget = saved / splitting::iteration_cost(problem);
        (budget >= LEAST_BUDGET && !kkt::has_distance(problem))
            .then_some(Self { budget: Some(budget), ..choice })
    }
}

impl<T: Real> Attempts<'_, '_, T> {
    /// Runs the splitting method, and returns where it ended. If its own factor takes too much of the budget, it does
    /// not start.
    pub fn split(&mut self, stage: Stage<T>, initial: InitialPoint<T>) -> Result<InitialPoint<T>, Error> {
        let (problem, stage) = (stage.problem, Stage { can_raise_precision: false, ..stage });
        let mut kkt = KktSystem::uniform(problem, self.job.most_threads(problem))?;
        let (costs, own_cost) = (kkt.costs(problem), splitting::iteration_cost(problem));
        let choice = stage.splitting.map(|SplittingChoice { budget, order }| {
            let left =
                |budget: f64| (budget * own_cost - FACTORIZATIONS * costs.factor) / (own_cost + costs.solve);
            SplittingChoice { budget: budget.map(left), order }
        });
        if choice.and_then(|choice| choice.budget).is_some_and(|budget| budget < LEAST_LEFT_BUDGET) {
            return Ok(initial);
        }
        kkt.other_cost = own_cost;
        let run = self.job.run(Stage { splitting: choice, ..stage }, problem, &mut kkt, initial);
        self.offer(run.outcome.candidate);
        Ok(InitialPoint::Warm(run.outcome.best_iterate))
    }
}
