//! One attempt at a model, and what is tried when it ends in doubt.

use crate::check::Checker;
use crate::driver::{Job, Run, Stage};
use crate::judge::Answer;
use crate::kept::Kept;
use crate::methods::{self, Origin};
use crate::newton::{Newton, Position, Target};
use crate::origin::origin;
use crate::presolve::{Liberties, Presolved, presolve};
use crate::reading::Reading;
use crate::standard::{Iterate, Residuals, Standard};
use crate::{Direction, DoubleDouble, Error, Method, Model, Real, Start};
use symcone_numeric::vector::add_scaled;

/// The cost of an iteration, in multiplications of sparse code, up to which a problem is small: it is
/// tried in double-double whenever it misses the tolerance.
const SMALL_COST: f64 = 3e6;

/// The cost up to which it is still tried when few steps are missing, or there is no answer at all.
const MODERATE_COST: f64 = 4e7;

/// An answer that misses the tolerance by no more than this factor needs little more.
const NEAR_MISS: f64 = 100.0;

#[derive(Clone, Copy)]
struct Approach {
    liberties: Liberties,
    direction: Option<Direction>,
    reason: Option<&'static str>,
}

/// What an attempt tells of the ones that could follow.
#[derive(Default)]
struct Findings {
    dropped_bounds: bool,
    has_direction_choice: bool,
    /// Whether to go on even from an answer that is close: the problem is small, and could not be widened.
    is_worth_retrying: bool,
}

struct Search<'a, 'b, T: Real> {
    job: &'a mut Job<'b, T>,
    checker: &'a Checker<'a, T>,
    best: Option<Answer<T>>,
}

impl<T: Real> Search<'_, '_, T> {
    fn error(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.assessment.error)
    }

    fn is_over(&self) -> bool {
        self.error() <= self.job.tolerance() || self.job.stop.is_some()
    }

    fn is_close(&self) -> bool {
        self.error() <= self.job.tolerance().sqrt()
    }

    fn may_widen(&self, problem: &Standard<T>) -> bool {
        let is_full_step = matches!(self.job.settings.method, Method::FullStep(_));
        !T::IS_WIDE && !is_full_step && problem.has_only_built_in_cones()
    }

    fn attempt(
        &mut self,
        kept: &mut Option<Kept<T>>,
        approach: Approach,
        start: Start<T>,
    ) -> Result<Findings, Error> {
        let (checker, tolerance) = (self.checker, self.job.tolerance());
        let (problem, postsolve) = match presolve(checker, approach.liberties) {
            Presolved::Problem(both) => *both,
            Presolved::Ray(point, reading) => {
                let answer = Answer::new(checker, point, reading);
                if answer.holds(tolerance) {
                    answer.offer(&mut self.best, tolerance);
                    return Ok(Findings::default());
                }
                return self.attempt(
                    kept,
                    Approach { liberties: Liberties { reduce: false, ..approach.liberties }, ..approach },
                    start,
                );
            }
        };
        let origin = origin(checker, &postsolve, &problem, start)?;
        let may_widen = self.may_widen(&problem);
        let (earlier, threads) = (kept.take(), self.job.most_threads(&problem));
        let Kept { problem, newton, .. } =
            kept.insert(Kept::for_problem(earlier, problem, approach.direction, threads)?);
        let cost = newton.iteration_cost(problem);
        let has_relief = may_widen && cost <= SMALL_COST;
        let stage = Stage { checker, postsolve: &postsolve, problem, reason: approach.reason, has_relief };
        let Run { answer, best, last_accurate } = self.job.run(stage, problem, newton, origin);
        let mut error = answer.assessment.error;
        answer.offer(&mut self.best, tolerance);
        if error > tolerance
            && error <= NEAR_MISS * tolerance
            && self.job.stop.is_none()
            && self.job.settings.method.is_default()
        {
            let moved =
                self.job.on_threads(problem, newton, |_, newton| projected(problem, newton, best.clone()));
            let point = postsolve.back(checker, &moved, Reading::Solution);
            let polished = Answer::new(checker, point, Reading::Solution);
            (error, self.job.iterations) = (error.min(polished.assessment.error), self.job.iterations + 1);
            polished.offer(&mut self.best, tolerance);
        }

        let is_worth_more = error <= NEAR_MISS * tolerance || error > tolerance.sqrt();
        let is_affordable = cost <= if is_worth_more { MODERATE_COST } else { SMALL_COST };
        let wide = (error > tolerance && self.job.stop.is_none() && may_widen && is_affordable)
            .then(|| problem.widened())
            .flatten();
        if let Some(wide) = &wide {
            // It resumes, or starts afresh: a run that got nowhere may have gone astray long before its
            // directions showed it. A user's feasible start is never given up.
            let must_resume = matches!(start, Start::Feasible(_));
            let resumed =
                (error < 1e-2 || must_resume).then(|| Origin::Given(last_accurate.unwrap_or(best).cast()));
            let origins = resumed.into_iter().chain((!must_resume).then_some(Origin::Cold));
            self.widen(stage, wide, approach.direction, origins, error);
        }
        let has_direction_choice = approach.direction.is_none() && problem.has_condensed_cones();
        Ok(Findings {
            dropped_bounds: postsolve.dropped_bounds(),
            has_direction_choice,
            is_worth_retrying: cost <= SMALL_COST && wide.is_none(),
        })
    }

    /// Runs in double-double from each origin in turn, until the stage's `error` is small.
    fn widen(
        &mut self,
        stage: Stage<T>,
        wide: &Standard<DoubleDouble>,
        direction: Option<Direction>,
        origins: impl Iterator<Item = Origin<DoubleDouble>>,
        mut error: f64,
    ) {
        let stage = Stage { reason: Some("in double-double precision"), has_relief: false, ..stage };
        let (tolerance, threads) = (self.job.tolerance(), self.job.most_threads(wide));
        for origin in origins {
            let Ok(mut newton) = Newton::new(wide, direction, threads) else { break };
            let answer = self.job.run(stage, wide, &mut newton, origin).answer;
            error = error.min(answer.assessment.error);
            answer.offer(&mut self.best, tolerance);
            if error <= tolerance.sqrt() || self.job.stop.is_some() {
                break;
            }
        }
    }

    fn run(&mut self, kept: &mut Option<Kept<T>>, start: Start<T>) -> Result<(), Error> {
        let settings = self.job.settings;
        let liberties = Liberties::all_or_none(settings.presolve && !matches!(start, Start::Feasible(_)));
        let first = Approach { liberties, direction: methods::direction_of(settings), reason: None };
        let findings = self.attempt(kept, first, start)?;
        let careful = Approach { liberties: Liberties { drop_far_bounds: false, ..liberties }, ..first };
        let unreduced = Liberties { reduce: false, ..careful.liberties };
        let is_default = settings.method.is_default();
        let others = [
            (findings.dropped_bounds, "with the largest bounds", careful),
            (matches!(start, Start::Warm(_)), "from a cold start", first),
            (
                findings.has_direction_choice,
                "with the NT direction",
                Approach { direction: Some(Direction::Nt), ..first },
            ),
            (
                is_default && liberties.reduce && !findings.has_direction_choice,
                "without reductions",
                Approach { liberties: unreduced, ..careful },
            ),
        ];
        for (applies, reason, approach) in others {
            let is_worthwhile = findings.is_worth_retrying || findings.dropped_bounds || !self.is_close();
            if applies && !self.is_over() && is_worthwhile {
                // An approach that does not fit in memory is no reason to lose the answer so far.
                self.attempt(kept, Approach { reason: Some(reason), ..approach }, Start::Cold).ok();
            }
        }
        Ok(())
    }
}

/// The iterate moved by the shortest `dx` that removes its primal residual.
///
/// That system is well conditioned when the Newton system no longer is. The point may leave the cone
/// by as much as it moves, which for rows with large coefficients is far less than their residual.
fn projected<T: Real>(problem: &Standard<T>, newton: &mut Newton<T>, mut iterate: Iterate<T>) -> Iterate<T> {
    let (centre, mut change) = (Iterate::on_axis(problem, T::one(), T::one()), Iterate::zero(problem));
    let mut residuals = Residuals::zero(problem);
    residuals.update(problem, &iterate);
    residuals.dual.fill(T::zero());
    let position = Position { problem, at: &centre, residuals: &residuals };
    newton.scalings.admit(&centre);
    newton.factor(position, &mut change);
    let target = Target { eta: T::one(), r_c: Some(&residuals.dual), r_tau: T::zero(), tolerances: None };
    newton.direction(position, target, &mut change);
    add_scaled(&mut iterate.x, T::one(), &change.x);
    iterate
}

/// The best answer that the attempts give.
pub(crate) fn answer<T: Real>(
    job: &mut Job<T>,
    model: &Model<T>,
    start: Start<T>,
    kept: &mut Option<Kept<T>>,
) -> Result<Answer<T>, Error> {
    let checker = Checker::new(model);
    let nothing = |reading| {
        let mut point = crate::Point::zero(model);
        checker.complete(&mut point, reading);
        Answer::new(&checker, point, reading)
    };
    if model.has_crossed_bounds() {
        job.remark = Some("a lower bound exceeds its upper bound".to_owned());
        return Ok(nothing(Reading::DualRay));
    }
    let mut search = Search { job, checker: &checker, best: None };
    search.run(kept, start)?;
    let best = search.best.unwrap_or_else(|| nothing(Reading::Solution));

    // A ray says nothing of feasibility, and of a problem that has both faults users want to hear
    // that it is infeasible.
    if best.reading == Reading::PrimalRay && job.stop.is_none() {
        let mut aimless = model.clone();
        aimless.minimize(T::zero())?;
        let (without_objective, direction) = (Checker::new(&aimless), methods::direction_of(job.settings));
        let liberties = Liberties::all_or_none(job.settings.presolve);
        let mut search = Search { job, checker: &without_objective, best: None };
        search
            .attempt(
                kept,
                Approach {
                    liberties,
                    direction,
                    reason: Some("without the objective, to learn if it is feasible"),
                },
                Start::Cold,
            )
            .ok();
        if let Some(found) = search.best.filter(|found| found.reading == Reading::DualRay) {
            let infeasible = Answer::new(&checker, found.point, Reading::DualRay);
            return Ok(if infeasible.holds(job.tolerance()) { infeasible } else { best });
        }
    }
    Ok(best)
}
