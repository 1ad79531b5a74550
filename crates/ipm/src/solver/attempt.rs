//! One attempt at a model: presolve, a run, and what can be done for it on the same standard form.

use super::cache::SolveCache;
use super::candidate::Candidate;
use super::iteration::{Job, Run, Stage};
use super::projection::{Metric, projected};
use super::resume::Journal;
use super::splitting::SplittingChoice;
use super::termination::{Ending, Outcome};
use super::user_start::initial_point;

use crate::kkt::{self, KktSystem};
use crate::methods::InitialPoint;
use crate::model::claim::Claim;
use crate::model::rescaled::Rescaled;
use crate::presolve::{PresolveOptions, Presolved, presolve};
use crate::standard::Iterate;
use crate::verify::{Verifier, complete};
use crate::{Direction, Error, Method, Point, Real, Start};

/// The cost of an iteration, in multiplications of sparse code, up to which a problem is small: any
/// doubt is worth another run.
const SMALL_COST: f64 = 3e6;

/// The cost up to which double-double is still tried when few steps are missing, or there is no answer at all.
const MODERATE_COST: f64 = 4e7;

/// A candidate that misses the tolerance by no more than this factor needs little more. For large problems
/// such as CBLIB's db_plane_strain_prism, a projection is all that can be afforded.
const NEAR_MISS: f64 = 100.0;

/// A projection in the metric of the iterate mends a larger miss.
const WIDE_MISS: f64 = 1e3;

/// The model's error is in other units than its estimate. Up to this many times that, the reductions are not its cause.
const FAITHFUL: f64 = 100.0;

/// Below this error a run is resumed in double-double. One that got nowhere may have gone astray long
/// before its directions showed it.
const WORTH_RESUMING: f64 = 1e-2;

/// How an attempt goes about it.
#[derive(Clone, Copy)]
pub(super) struct Approach<'a, T: Real> {
    pub rescaled: &'a Rescaled<'a, T>,
    pub options: PresolveOptions,
    pub direction: Option<Direction>,
    pub reason: Option<&'static str>,
}

/// What an attempt tells of the ones that could follow.
pub(super) struct Findings<T> {
    pub dropped_bounds: bool,
    pub has_faces: bool,
    pub has_cliques: bool,
    pub has_subalgebras: bool,
    /// Whether its run fell short of the tolerance on the standard form itself, and lost little on the way back.
    pub fell_short: bool,
    /// Whether it has no verdict, and chose the Peirce-diagonal form.
    pub has_distance: bool,
    /// Whether it is so even without symmetry reduction.
    pub is_small: bool,
    pub raised_precision: bool,
    /// Where its last run ended, in the rescaled model, unless that settled the matter.
    pub last: Option<Point<T>>,
}

impl<T> Findings<T> {
    const NONE: Self = Self {
        dropped_bounds: false,
        has_faces: false,
        has_cliques: false,
        has_subalgebras: false,
        fell_short: false,
        has_distance: false,
        is_small: false,
        raised_precision: false,
        last: None,
    };
}

/// The attempts at one model, and the best that they have given.
pub(super) struct Attempts<'a, 'b, T: Real> {
    pub job: &'a mut Job<'b, T>,
    pub verifier: &'a Verifier<'a, T>,
    pub best: Option<Candidate<T>>,
    /// The best iterate of the first run, if that ended with a ray.
    pub first_point: Option<Candidate<T>>,
    /// Where the last run in double-double ended, if it was nearly feasible there.
    pub wide_ending: Option<Ending>,
    /// Whether presolve or double-double has shown that no other attempt can do better.
    pub is_exhausted: bool,
}

impl<T: Real> Attempts<'_, '_, T> {
    pub fn is_over(&self) -> bool {
        self.job.stop.is_some()
            || self.is_exhausted
            || self.best.as_ref().is_some_and(|best| best.is_settled(self.job.tolerance()))
    }

    pub fn has_verdict(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.holds(self.job.tolerance()))
    }

    pub fn has_optimum(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.is_optimum(self.job.tolerance()))
    }

    /// Whether there is something to show: a verdict, or nearly an optimum.
    pub fn has_answer(&self) -> bool {
        let tolerance = self.job.tolerance();
        self.has_verdict() || self.best.as_ref().is_some_and(|best| best.is_nearly_optimal(tolerance))
    }

    /// Returns the candidate's error.
    pub fn offer(&mut self, mut candidate: Candidate<T>) -> f64 {
        for known in self.best.iter_mut().chain([&mut candidate]) {
            known.confront(self.wide_ending, self.verifier.natural.units.objective, self.job.tolerance());
        }
        let error = candidate.error();
        candidate.offer(&mut self.best, self.job.tolerance());
        error
    }

    /// Looks for a contradiction that presolve first let pass as within the tolerance. In a big-M row it is.
    pub fn presolve_strictly(&mut self, Approach { rescaled, options, .. }: Approach<T>) {
        let options = PresolveOptions { is_strict: true, ..options.without_subalgebras() };
        if let Presolved::Ray(point, claim) = presolve(&rescaled.model, &rescaled.units, options) {
            self.offer(Candidate::new(self.verifier, rescaled, point, claim));
        }
    }

    pub fn attempt(
        &mut self,
        cache: &mut Option<SolveCache<T>>,
        approach: Approach<T>,
        start: Start<T>,
    ) -> Result<Findings<T>, Error> {
        let (verifier, Approach { rescaled, options, direction, reason }) = (self.verifier, approach);
        let (problem, postsolve) = match presolve(&rescaled.model, &rescaled.units, options) {
            Presolved::Problem(both) => *both,
            Presolved::Ray(point, claim) => {
                let candidate = Candidate::new(verifier, rescaled, point, claim);
                let tolerance = self.job.tolerance();
                // Presolve's ray is exact but for rounding, so more precision has nothing to add to a proof.
                let is_proof = candidate.is_proof(tolerance);
                if candidate.holds(tolerance) {
                    self.offer(candidate);
                }
                if !is_proof {
                    let options = PresolveOptions { reduce: false, ..options };
                    return self.attempt(cache, Approach { options, ..approach }, start);
                }
                self.is_exhausted = true;
                return Ok(Findings::NONE);
            }
        };
        let initial = initial_point(rescaled, &postsolve, &problem, start)?;
        let (dropped_bounds, has_faces, has_cliques) =
            (postsolve.dropped_bounds(), postsolve.has_faces(), postsolve.has_cliques());
        let has_subalgebras = !postsolve.reductions().is_empty();
        let findings = Findings { dropped_bounds, has_faces, has_cliques, has_subalgebras, ..Findings::NONE };
        let (postsolve, settings) = (&postsolve, self.job.settings);
        let stage = Stage {
            verifier,
            rescaled,
            postsolve,
            problem: &problem,
            reason,
            has_dear_steps: false,
            can_raise_precision: false,
            relies_on_projection: false,
            splitting: None,
        };
        if settings.method.is_splitting() {
            return self.split(stage, initial).map(|_| findings);
        }
        let (mut reason, mut resumed) = (reason, None);
        let was_chosen = self.job.journal.as_deref().and_then(Journal::next_is_splitting);
        if let Some(choice) =
            SplittingChoice::by_cost(settings, &problem, was_chosen).filter(|_| reason.is_none())
        {
            let (initial, before) =
                (initial_point(rescaled, postsolve, &problem, start)?, self.job.iterations);
            resumed = self.split(Stage { reason, splitting: Some(choice), ..stage }, initial).ok();
            if self.is_over() || self.has_optimum() {
                return Ok(findings);
            }
            reason =
                (self.job.iterations > before).then_some("by the interior-point method, as splitting crawls");
            self.job.remark = None;
        }
        let (earlier, threads) = (cache.take(), self.job.most_threads(&problem));
        let kkt = match SolveCache::system_for(earlier, &problem, direction, threads, self.job.cluster) {
            Ok(kkt) => kkt,
            Err(error) => {
                let choice = SplittingChoice::as_last_resort(settings, &problem).ok_or(error.clone())?;
                let reason = resumed.as_ref().and(Some("from there")).or(approach.reason);
                let ending = self
                    .split(Stage { reason, splitting: Some(choice), ..stage }, resumed.unwrap_or(initial));
                self.is_exhausted = true;
                return ending.map(|_| findings).or(Err(error));
            }
        };
        drop(resumed);
        let is_full_step = matches!(settings.method, Method::FullStep(_));
        let has_wider_scalar = !T::IS_WIDE && !is_full_step && problem.has_only_built_in_cones();
        let SolveCache { problem, kkt, .. } = cache.insert(SolveCache::new(problem, kkt, direction, threads));
        let cost = kkt.iteration_cost(problem);
        let is_small = cost <= SMALL_COST;
        let can_raise_precision = has_wider_scalar && is_small;
        let stage = Stage {
            verifier,
            rescaled,
            postsolve,
            problem,
            reason,
            has_dear_steps: !is_small,
            can_raise_precision,
            relies_on_projection: cost > MODERATE_COST && settings.method.is_default(),
            splitting: None,
        };

        let Run { outcome: Outcome { candidate, best_iterate, best_estimate, .. }, last_accurate, last } =
            self.job.run(stage, problem, kkt, initial);
        if self.first_point.is_none()
            && candidate.claim != Claim::Solution
            && !candidate.is_settled(self.job.tolerance())
        {
            self.first_point = Some(stage.verified(&best_iterate, Claim::Solution));
        }
        let (tolerance, mut error) = (self.job.tolerance(), self.offer(candidate));
        let fell_short = best_estimate > tolerance && error <= FAITHFUL * best_estimate;
        for &metric in Metric::all(problem) {
            let reach = if metric == Metric::OfIterate { WIDE_MISS } else { NEAR_MISS };
            if self.is_over() || !(error <= reach * tolerance) || !settings.method.is_default() {
                continue;
            }
            let moved = self
                .job
                .on_threads(problem, kkt, |_, kkt| projected(problem, kkt, best_iterate.clone(), metric));
            self.job.iterations += 1;
            let before = error;
            error = error.min(self.offer(stage.verified(&moved, Claim::Solution)));
            // The residual is gone, and what is left is the gap.
            if error < before && !is_small {
                break;
            }
        }

        // Equations that contradict each other are dependent free columns in the dual form, which presolve misses.
        if !self.is_over()
            && !self.has_answer()
            && options.reduce
            && postsolve.is_dualized()
            && problem.free() > 0
        {
            self.presolve_strictly(Approach {
                options: PresolveOptions { dualize: false, ..options },
                ..approach
            });
        }

        // The first run has met no feasible point, and what follows costs many times as much as a linear problem.
        let is_feasible =
            |best: &Candidate<T>| best.assessment.errors[..2].iter().all(|&error| error <= tolerance);
        let is_lost =
            !(self.has_verdict() || self.has_answer() && self.best.as_ref().is_some_and(is_feasible));
        if !self.is_over()
            && is_lost
            && approach.reason.is_none()
            && options.reduce
            && settings.method.is_default()
        {
            self.leave_cones_out();
        }

        // The wider the miss, the more steps it takes, and so the less each may cost.
        let share = if self.has_answer() { NEAR_MISS * tolerance / error } else { 1.0 };
        let is_worth_more = error > tolerance || !self.has_answer();
        let is_affordable = is_small || is_worth_more && cost <= MODERATE_COST * share.min(1.0);
        let mut last_wide = None;
        // Then a bound that was dropped is the likelier cause.
        let is_astray = dropped_bounds && !(error < WORTH_RESUMING);
        if !self.is_over() && has_wider_scalar && is_affordable && !is_astray {
            // A user's feasible start is never given up.
            let must_resume = matches!(start, Start::Feasible(_));
            let resumed =
                (error < WORTH_RESUMING || must_resume).then(|| last_accurate.unwrap_or(best_iterate));
            last_wide = self.raise_precision(stage, direction, resumed, !must_resume);
        }
        Ok(Findings {
            is_small: cost.max(postsolve.unreduced_cost()) <= SMALL_COST,
            has_distance: !self.has_verdict() && direction.is_none() && kkt::has_distance(problem),
            fell_short,
            raised_precision: last_wide.is_some(),
            last: (!self.is_over()).then(|| {
                let mut point =
                    postsolve.postsolve(&rescaled.model, &last_wide.unwrap_or(last), Claim::Solution);
                complete(rescaled, &mut point, Claim::Solution);
                point
            }),
            ..findings
        })
    }

    /// Runs in double-double: from the iterate to resume, and then afresh if there is still no answer.
    /// Returns the last iterate.
    fn raise_precision(
        &mut self,
        stage: Stage<T>,
        direction: Option<Direction>,
        resumed: Option<Iterate<T>>,
        may_restart: bool,
    ) -> Option<Iterate<T>> {
        let (wide, mut last) = (stage.problem.widened()?, None);
        let stage = Stage { reason: Some("in double-double precision"), can_raise_precision: false, ..stage };
        let resumed = resumed.map(|iterate| InitialPoint::Given(iterate.cast()));
        for initial in resumed.into_iter().chain(may_restart.then_some(InitialPoint::Cold)) {
            let Ok(mut kkt) = KktSystem::new(&wide, direction, self.job.most_threads(&wide)) else { break };
            let run = self.job.run(stage, &wide, &mut kkt, initial);
            last = Some(run.last.cast());
            let Outcome { candidate, ending, has_diverged, .. } = run.outcome;
            self.wide_ending = ending.or(self.wide_ending);
            self.offer(candidate);
            let is_proof = self.best.as_ref().is_some_and(|best| best.is_proof(self.job.tolerance()));
            self.is_exhausted = is_proof || has_diverged && self.has_answer();
            if self.has_answer() || self.job.stop.is_some() {
                break;
            }
        }
        last
    }
}
