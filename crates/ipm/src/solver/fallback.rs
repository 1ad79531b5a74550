//! One attempt at a model, and what is tried when it ends in doubt.

use super::cache::SolveCache;
use super::iteration::{Job, Run, Stage};
use super::termination::Candidate;
use super::user_start::origin;
use crate::cones::ConeClass;
use crate::kkt::{KktSystem, Position, Rhs};
use crate::methods::{self, InitialPoint};
use crate::model::claim::Claim;
use crate::presolve::{PresolveOptions, Presolved, presolve};
use crate::standard::{Iterate, Residuals, Standard};
use crate::verify::Verifier;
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
    options: PresolveOptions,
    direction: Option<Direction>,
    reason: Option<&'static str>,
}

/// What an attempt tells of the ones that could follow.
#[derive(Default)]
struct Findings {
    dropped_bounds: bool,
    has_faces: bool,
    has_direction_choice: bool,
    /// Whether to go on even from an answer that is close: the problem is small, and could not be widened.
    is_worth_retrying: bool,
}

struct Search<'a, 'b, T: Real> {
    job: &'a mut Job<'b, T>,
    verifier: &'a Verifier<'a, T>,
    best: Option<Candidate<T>>,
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
        kept: &mut Option<SolveCache<T>>,
        approach: Approach,
        start: Start<T>,
    ) -> Result<Findings, Error> {
        let (verifier, tolerance) = (self.verifier, self.job.tolerance());
        let (problem, postsolve) = match presolve(verifier.model, &verifier.units, approach.options) {
            Presolved::Problem(both) => *both,
            Presolved::Ray(point, claim) => {
                let answer = Candidate::completed(verifier, point, claim);
                if answer.holds(tolerance) {
                    answer.offer(&mut self.best, tolerance);
                    return Ok(Findings::default());
                }
                return self.attempt(
                    kept,
                    Approach { options: PresolveOptions { reduce: false, ..approach.options }, ..approach },
                    start,
                );
            }
        };
        let origin = origin(verifier, &postsolve, &problem, start)?;
        let may_widen = self.may_widen(&problem);
        let (earlier, threads) = (kept.take(), self.job.most_threads(&problem));
        let SolveCache { problem, kkt, .. } =
            kept.insert(SolveCache::for_problem(earlier, problem, approach.direction, threads)?);
        let cost = kkt.iteration_cost(problem);
        let can_raise_precision = may_widen && cost <= SMALL_COST;
        let stage =
            Stage { verifier, postsolve: &postsolve, problem, reason: approach.reason, can_raise_precision };
        let Run { answer, best, last_accurate } = self.job.run(stage, problem, kkt, origin);
        let mut error = answer.assessment.error;
        answer.offer(&mut self.best, tolerance);
        if error > tolerance
            && error <= NEAR_MISS * tolerance
            && self.job.stop.is_none()
            && self.job.settings.method.is_default()
        {
            let moved = self.job.on_threads(problem, kkt, |_, kkt| projected(problem, kkt, best.clone()));
            let point = postsolve.postsolve(verifier.model, &moved, Claim::Solution);
            let polished = Candidate::completed(verifier, point, Claim::Solution);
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
            let resumed = (error < 1e-2 || must_resume)
                .then(|| InitialPoint::Given(last_accurate.unwrap_or(best).cast()));
            let origins = resumed.into_iter().chain((!must_resume).then_some(InitialPoint::Cold));
            self.widen(stage, wide, approach.direction, origins, error);
        }
        let has_direction_choice = approach.direction.is_none() && problem.cone_class() == ConeClass::General;
        Ok(Findings {
            dropped_bounds: postsolve.dropped_bounds(),
            has_faces: postsolve.has_faces(),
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
        origins: impl Iterator<Item = InitialPoint<DoubleDouble>>,
        mut error: f64,
    ) {
        let stage = Stage { reason: Some("in double-double precision"), can_raise_precision: false, ..stage };
        let (tolerance, threads) = (self.job.tolerance(), self.job.most_threads(wide));
        for origin in origins {
            let Ok(mut kkt) = KktSystem::new(wide, direction, threads) else { break };
            let answer = self.job.run(stage, wide, &mut kkt, origin).answer;
            error = error.min(answer.assessment.error);
            answer.offer(&mut self.best, tolerance);
            if error <= tolerance.sqrt() || self.job.stop.is_some() {
                break;
            }
        }
    }

    fn run(&mut self, kept: &mut Option<SolveCache<T>>, start: Start<T>) -> Result<(), Error> {
        let settings = self.job.settings;
        let options = PresolveOptions::all_or_none(settings.presolve && !matches!(start, Start::Feasible(_)));
        let first = Approach { options, direction: methods::direction_of(settings), reason: None };
        let findings = self.attempt(kept, first, start)?;
        let careful = Approach { options: PresolveOptions { drop_far_bounds: false, ..options }, ..first };
        let unreduced = PresolveOptions { reduce: false, ..careful.options };
        let is_default = settings.method.is_default();
        let others = [
            (findings.dropped_bounds, "with the largest bounds", careful),
            (matches!(start, Start::Warm(_)), "from a cold start", first),
            (
                findings.has_faces,
                "without facial reduction",
                Approach { options: PresolveOptions { reduce_faces: false, ..options }, ..first },
            ),
            (
                findings.has_direction_choice,
                "with the NT direction",
                Approach { direction: Some(Direction::Nt), ..first },
            ),
            (
                is_default && options.reduce && !findings.has_direction_choice,
                "without reductions",
                Approach { options: unreduced, ..careful },
            ),
        ];
        for (applies, reason, approach) in others {
            let is_worthwhile = findings.is_worth_retrying
                || findings.has_faces
                || findings.dropped_bounds
                || !self.is_close();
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
/// That system is well conditioned when the KKT system no longer is. The point may leave the cone
/// by as much as it moves, which for rows with large coefficients is far less than their residual.
fn projected<T: Real>(problem: &Standard<T>, kkt: &mut KktSystem<T>, mut iterate: Iterate<T>) -> Iterate<T> {
    let (centre, mut change) = (Iterate::on_axis(problem, T::one(), T::one()), Iterate::zero(problem));
    let mut residuals = Residuals::zero(problem);
    residuals.update(problem, &iterate);
    residuals.dual.fill(T::zero());
    let position = Position { problem, at: &centre, residuals: &residuals };
    kkt.scalings.set_point(&centre);
    kkt.factor(position, &mut change);
    let rhs = Rhs { eta: T::one(), r_c: Some(&residuals.dual), r_tau: T::zero(), tolerances: None };
    kkt.direction(position, rhs, &mut change);
    add_scaled(&mut iterate.x, T::one(), &change.x);
    iterate
}

/// The best answer that the attempts give.
pub(crate) fn answer<T: Real>(
    job: &mut Job<T>,
    model: &Model<T>,
    start: Start<T>,
    kept: &mut Option<SolveCache<T>>,
) -> Result<Candidate<T>, Error> {
    let verifier = Verifier::new(model);
    let nothing = |claim| {
        let mut point = crate::Point::zero(model);
        verifier.complete(&mut point, claim);
        Candidate::new(&verifier, point, claim)
    };
    if model.has_crossed_bounds() {
        job.remark = Some("a lower bound exceeds its upper bound".to_owned());
        return Ok(nothing(Claim::DualRay));
    }
    let mut search = Search { job, verifier: &verifier, best: None };
    search.run(kept, start)?;
    let best = search.best.unwrap_or_else(|| nothing(Claim::Solution));

    // A ray says nothing of feasibility, and of a problem that has both faults users want to hear
    // that it is infeasible.
    if best.claim == Claim::PrimalRay && job.stop.is_none() {
        let mut aimless = model.clone();
        aimless.minimize(T::zero())?;
        let (without_objective, direction) = (Verifier::new(&aimless), methods::direction_of(job.settings));
        let options = PresolveOptions::all_or_none(job.settings.presolve);
        let mut search = Search { job, verifier: &without_objective, best: None };
        search
            .attempt(
                kept,
                Approach {
                    options,
                    direction,
                    reason: Some("without the objective, to learn if it is feasible"),
                },
                Start::Cold,
            )
            .ok();
        if let Some(found) = search.best.filter(|found| found.claim == Claim::DualRay) {
            let infeasible = Candidate::new(&verifier, found.point, Claim::DualRay);
            return Ok(if infeasible.holds(job.tolerance()) { infeasible } else { best });
        }
    }
    Ok(best)
}
