//! The loop that every method runs in.

use super::termination::{Candidate, StallLimits, Termination};
use crate::cones::{ConeClass, registry};
use crate::kkt::KktSystem;
use crate::methods::{self, Halt, InitialPoint, SHORT_STEP, State};
use crate::presolve::Postsolve;
use crate::standard::{Iterate, Residuals, Standard};
use crate::verify::Verifier;
use crate::{Attempt, Observer, Real, Settings, Status, Step, StepKind};
use jordan::Algebra;
use std::time::Instant;
use symcone_numeric::parallel::{Pool, slowdown};
use symcone_numeric::system;

/// The cost of an iteration, in multiplications of sparse code, from which threads gain more than they cost.
const LEAST_SHARED_COST: f64 = 2.5e6;

/// What lasts through all the attempts of one solve.
pub(crate) struct Job<'a, T: Real> {
    pub settings: &'a Settings,
    pub observer: Option<&'a mut dyn Observer<T>>,
    pub pool: &'a mut Pool,
    pub started: Instant,
    pub iterations: usize,
    /// The limit that was reached, or the interruption.
    pub stop: Option<Status>,
    pub remark: Option<String>,
    pub bound: Option<f64>,
    /// The rows and constants that were dropped as rounding noise.
    pub dropped_noise: usize,
}

/// A standard form of the model, with the way back to it.
#[derive(Clone, Copy)]
pub(crate) struct Stage<'a, T: Real> {
    pub verifier: &'a Verifier<'a, T>,
    pub postsolve: &'a Postsolve<T>,
    pub problem: &'a Standard<T>,
    /// Why it is tried, unless it is the first.
    pub reason: Option<&'static str>,
    /// Whether a wider scalar can take over, so that it does not pay to struggle on.
    pub can_raise_precision: bool,
}

impl<T: Real> Stage<'_, T> {
    /// For a method that expects to need fewer than `most_steps` in all.
    fn patience<U: Real>(&self, state: &State<U>, most_steps: usize, was_short: bool) -> StallLimits {
        let has_matrices = self.problem.cone_class() == ConeClass::General;
        // Once its directions have lost their accuracy, a matrix block seldom gets much further.
        let is_about_done = has_matrices && self.reason.is_none() && state.error < 1e-5;
        let is_strained = state.last_accurate.is_some() && (self.can_raise_precision || is_about_done);
        let is_crawling = has_matrices && was_short && state.error < 1e-2;
        let (near, far) = match most_steps / 32 {
            _ if is_strained && is_crawling => (0, 0),
            _ if is_strained && has_matrices || is_crawling && self.can_raise_precision => (2, 3),
            _ if is_strained => (3, 6),
            usual if U::EPSILON < T::EPSILON => (2 * usual, 4 * usual),
            usual => (usual, 4 * usual),
        };
        StallLimits { near, far }
    }
}

/// What a run in the scalar `U` leaves behind.
pub(crate) struct Run<T, U> {
    pub answer: Candidate<T>,
    /// The iterate with the least estimated error.
    pub best: Iterate<U>,
    pub last_accurate: Option<Iterate<U>>,
}

impl<T: Real> Job<'_, T> {
    pub fn tolerance(&self) -> f64 {
        self.settings.tolerance_for::<T>()
    }

    /// The most threads that a problem may get. Asking the system takes as long as a tiny solve.
    pub fn most_threads<U: Real>(&self, problem: &Standard<U>) -> usize {
        if problem.a.count() + problem.c.len() < 1000 || self.settings.threads == Some(1) {
            return 1;
        }
        let processors = std::thread::available_parallelism().map_or(1, usize::from);
        system::affordable_threads(self.settings.threads.unwrap_or(processors).min(processors))
    }

    fn limit_reached(&self) -> Option<Status> {
        let is_late = self.settings.time_limit.is_some_and(|limit| self.started.elapsed() >= limit);
        let is_spent = self.settings.max_iterations.is_some_and(|limit| self.iterations >= limit);
        is_late.then_some(Status::TimeLimit).or(is_spent.then_some(Status::IterationLimit))
    }

    /// Runs the method on `problem`, which is the stage's in this or a wider scalar, until it has an
    /// answer or can get no further.
    pub fn run<U: Real>(
        &mut self,
        stage: Stage<T>,
        problem: &Standard<U>,
        kkt: &mut KktSystem<U>,
        origin: InitialPoint<U>,
    ) -> Run<T, U> {
        self.on_threads(problem, kkt, |job, kkt| job.iterate(stage, problem, kkt, origin))
    }

    /// Does some work on a KKT system, with threads if it is large enough.
    pub fn on_threads<U: Real, R: Send>(
        &mut self,
        problem: &Standard<U>,
        kkt: &mut KktSystem<U>,
        work: impl FnOnce(&mut Self, &mut KktSystem<U>) -> R + Send,
    ) -> R {
        let is_large = slowdown::<U>() * kkt.shared_cost(problem) > LEAST_SHARED_COST;
        let (threads, mut pool) =
            (if is_large { self.most_threads(problem) } else { 1 }, std::mem::take(self.pool));
        let result = pool.run(threads, || work(self, kkt));
        *self.pool = pool;
        result
    }

    fn iterate<U: Real>(
        &mut self,
        stage: Stage<T>,
        problem: &Standard<U>,
        kkt: &mut KktSystem<U>,
        origin: InitialPoint<U>,
    ) -> Run<T, U> {
        if let Some(observer) = &mut self.observer {
            observer.attempt(&Attempt {
                reason: stage.reason,
                is_dualized: stage.postsolve.is_dualized(),
                dropped_noise: self.dropped_noise,
                rows: problem.core_rows(),
                columns: problem.c.len(),
                rank: problem.algebra.rank(),
                threads: symcone_numeric::parallel::threads(),
            });
        }
        let (earlier, mut method) = (self.iterations, methods::stepper(self.settings, problem));
        let mut judge = Termination::new(stage.verifier, stage.postsolve, problem, self.tolerance());
        let allowance =
            self.settings.max_iterations.map_or(usize::MAX, |limit| limit.saturating_sub(earlier));
        let mut state = State {
            problem,
            kkt,
            allowance,
            error: f64::INFINITY,
            last_accurate: None,
            at: Iterate::zero(problem),
            residuals: Residuals::zero(problem),
        };
        let mut progress = method.start(&mut state, origin);
        for count in 0.. {
            state.residuals.update(problem, &state.at);
            self.iterations = earlier + state.kkt.factorizations;
            let estimate = judge.estimate(&state);
            state.error = estimate.error();
            if let Some(observer) = &mut self.observer {
                let narrowed;
                let iterate = match registry::same_type(&state.at) {
                    Some(same) => same,
                    None => {
                        narrowed = state.at.cast();
                        &narrowed
                    }
                };
                let step = Step {
                    number: self.iterations,
                    kind: progress.kind,
                    mu: progress.mu,
                    gap: state.residuals.gap.to_f64(),
                    primal_residual: state.residuals.primal_norm,
                    dual_residual: state.residuals.dual_norm,
                    proximity: progress.proximity,
                    threshold: progress.threshold,
                    step_length: progress.step_length,
                    primal_objective: estimate.objectives[0],
                    dual_objective: estimate.objectives[1],
                    errors: estimate.errors,
                    elapsed: self.started.elapsed(),
                    problem: stage.problem,
                    iterate,
                };
                self.stop = observer.step(&step).is_break().then_some(Status::Interrupted);
            }
            if progress.kind == StepKind::Start {
                judge.restart();
            }
            let was_short =
                progress.kind == StepKind::PredictorCorrector && progress.step_length < SHORT_STEP;
            let patience = stage.patience(&state, method.patience(), was_short);
            let verdict = judge.judge(&state, &estimate, method.may_stop(&state), patience);
            self.stop = self.stop.or(self.limit_reached());
            let is_overdue = self.settings.max_iterations.is_none() && count >= method.patience();
            if verdict.is_break() || self.stop.is_some() || is_overdue {
                break;
            }
            match method.step(&mut state) {
                Ok(next) => progress = next,
                Err(Halt(remark)) => {
                    self.remark = remark;
                    break;
                }
            }
        }
        self.iterations = earlier + state.kkt.factorizations;
        self.stop = self.stop.or(self.limit_reached());
        self.bound = method.bound(&state).map(|bound| earlier as f64 + bound);
        let last_accurate = state.last_accurate.take();
        drop((method, state));
        let (answer, best) = judge.finish();
        Run { answer, best, last_accurate }
    }
}
