//! One attempt at a model, and what is tried when it ends in doubt.

use crate::check::{Checker, Reading};
use crate::driver::{Job, Run, Stage};
use crate::judge::Answer;
use crate::methods::{self, Origin};
use crate::newton::{Newton, Position, Target};
use crate::presolve::{Liberties, Postsolve, Presolved, presolve};
use crate::scaling::first_condensed_column;
use crate::standard::{Iterate, Residuals, Standard};
use crate::{Direction, DoubleDouble, Error, Fault, Method, Model, Real, Start};
use symcone_numeric::vector::{add_scaled, norm};

/// The cost of an iteration, in multiplications of sparse code, up to which double-double is tried
/// for the last digits of an answer, and up to which it is tried when there is no answer at all.
const WIDENING_COSTS: [f64; 2] = [3e6, 3e7];

/// An answer that misses the tolerance by no more than this factor may only need its residual removed.
const POLISH_RANGE: f64 = 100.0;

/// The analysis and the buffers of the last solve.
pub(crate) struct Kept<T: Real> {
    problem: Standard<T>,
    direction: Option<Direction>,
    newton: Newton<T>,
}

impl<T: Real> Kept<T> {
    fn for_problem(
        earlier: Option<Self>,
        problem: Standard<T>,
        direction: Option<Direction>,
        threads: usize,
    ) -> Result<Self, Error> {
        let newton = match earlier
            .filter(|kept| kept.direction == direction && kept.problem.has_structure_of(&problem))
        {
            Some(mut kept) => {
                kept.newton.reload(&problem, kept.problem.a.values() != problem.a.values());
                kept.newton
            }
            None => Newton::new(&problem, direction, threads)?,
        };
        Ok(Self { problem, direction, newton })
    }
}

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
    is_cheap: bool,
}

struct Search<'a, 'b, T: Real> {
    job: &'a mut Job<'b, T>,
    checker: &'a Checker<'a, T>,
    kept: &'a mut Option<Kept<T>>,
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

    fn attempt(&mut self, approach: Approach, start: Start<T>) -> Result<Findings, Error> {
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
                    Approach { liberties: Liberties { reduce: false, ..approach.liberties }, ..approach },
                    start,
                );
            }
        };
        let origin = origin(checker, &postsolve, &problem, start)?;
        let (earlier, threads) = (self.kept.take(), self.job.most_threads(&problem));
        let Kept { problem, newton, .. } =
            self.kept.insert(Kept::for_problem(earlier, problem, approach.direction, threads)?);
        let stage = Stage { checker, postsolve: &postsolve, problem, reason: approach.reason };
        let Run { answer, best, last_accurate } = self.job.run(stage, problem, newton, origin);
        let mut error = answer.assessment.error;
        answer.offer(&mut self.best, tolerance);
        if error > tolerance
            && error <= POLISH_RANGE * tolerance
            && self.job.stop.is_none()
            && self.job.settings.method.is_default()
        {
            let point = postsolve.back(checker, &projected(problem, newton, best.clone()), Reading::Solution);
            let polished = Answer::new(checker, point, Reading::Solution);
            (error, self.job.iterations) = (error.min(polished.assessment.error), self.job.iterations + 1);
            polished.offer(&mut self.best, tolerance);
        }

        let cost = newton.iteration_cost(problem);
        let may_widen =
            T::EPSILON > DoubleDouble::EPSILON && !matches!(self.job.settings.method, Method::FullStep(_));
        let is_affordable = cost <= WIDENING_COSTS[usize::from(error > tolerance.sqrt())];
        let wide = (error > tolerance && self.job.stop.is_none() && may_widen && is_affordable)
            .then(|| problem.widened())
            .flatten();
        if let Some(wide) = &wide
            && let Ok(mut newton) = Newton::new(wide, approach.direction, threads)
        {
            let origin = last_accurate
                .or((error < 1e-2).then_some(best))
                .map_or(Origin::Cold, |at| Origin::Given(at.cast()));
            let stage = Stage { reason: Some("in double-double precision"), ..stage };
            self.job.run(stage, wide, &mut newton, origin).answer.offer(&mut self.best, tolerance);
        }
        let has_direction_choice =
            approach.direction.is_none() && first_condensed_column(problem) < problem.c.len();
        Ok(Findings {
            dropped_bounds: postsolve.dropped_bounds(),
            has_direction_choice,
            is_cheap: cost <= WIDENING_COSTS[0] && wide.is_none(),
        })
    }

    fn run(&mut self, start: Start<T>) -> Result<(), Error> {
        let settings = self.job.settings;
        let liberties = Liberties::all_or_none(settings.presolve && !matches!(start, Start::Feasible(_)));
        let first = Approach { liberties, direction: methods::direction_of(settings), reason: None };
        let findings = self.attempt(first, start)?;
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
            if applies && !self.is_over() && (findings.is_cheap || !self.is_close()) {
                // An approach that does not fit in memory is no reason to lose the answer so far.
                self.attempt(Approach { reason: Some(reason), ..approach }, Start::Cold).ok();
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

fn origin<T: Real>(
    checker: &Checker<T>,
    postsolve: &Postsolve<T>,
    problem: &Standard<T>,
    start: Start<T>,
) -> Result<Origin<T>, Error> {
    Ok(match start {
        Start::Cold => Origin::Cold,
        Start::Warm(point) => Origin::Warm(postsolve.forward(checker, problem, point, T::zero())),
        Start::Feasible(point) => {
            let at = postsolve.forward(checker, problem, point, T::one());
            strict_feasibility(problem, &at)
                .map_err(|cause| Fault::NotStrictlyFeasible(cause).at("the starting point"))?;
            Origin::Given(at)
        }
    })
}

fn strict_feasibility<T: Real>(problem: &Standard<T>, at: &Iterate<T>) -> Result<(), &'static str> {
    use jordan::Algebra;
    let mut residuals = Residuals::zero(problem);
    residuals.update(problem, at);
    let is_small = |residual: f64, data: &[T], point: &[T]| {
        residual <= 1e-8 * (1.0 + (norm(data) + norm(point)).to_f64())
    };
    let conditions = [
        (is_small(residuals.primal_norm, &problem.b, &at.x), "x violates an equation"),
        (is_small(residuals.dual_norm, &problem.c, &at.s), "y gives a free variable a reduced cost"),
        (problem.algebra.is_interior(&at.x[problem.free()..]), "x is not inside every cone and bound"),
        (problem.algebra.is_interior(&at.s[problem.free()..]), "y or c − Gᵀy is not inside every dual cone"),
    ];
    conditions.into_iter().find(|condition| !condition.0).map_or(Ok(()), |condition| Err(condition.1))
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
    let mut search = Search { job, checker: &checker, kept, best: None };
    search.run(start)?;
    let best = search.best.unwrap_or_else(|| nothing(Reading::Solution));

    // A ray says nothing of feasibility, and of a problem that has both faults users want to hear
    // that it is infeasible.
    if best.reading == Reading::PrimalRay && job.stop.is_none() {
        let mut aimless = model.clone();
        aimless.minimize(T::zero())?;
        let (without_objective, direction) = (Checker::new(&aimless), methods::direction_of(job.settings));
        let liberties = Liberties::all_or_none(job.settings.presolve);
        let mut search = Search { job, checker: &without_objective, kept, best: None };
        search
            .attempt(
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
