//! The entry point.

mod analysis;
mod attempt;
mod cache;
mod candidate;
pub(crate) mod comparison;
pub(crate) mod conflict;
mod estimate;
mod fallback;
mod iteration;
mod projection;
mod quadratic;
mod resume;
mod splitting;
mod stall;
mod termination;
mod user_start;

use crate::cones::registry::same_type;
use crate::kkt::Cluster;
use crate::{Checkpoint, DoubleDouble, Error, Model, Observer, Point, Real, Settings, Solution, Status};
use cache::SolveCache;
use iteration::Job;
use resume::Journal;
use std::sync::Arc;
use std::time::Instant;
use symcone_numeric::parallel::Pool;
use user_start::validate_start;

/// Where a solve starts. Of a point, only `x` and `y` count; the rest follows from them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Start<'a, T = f64> {
    /// Where the method chooses.
    Cold,
    /// Near the solution of a similar model of the same size. For the default method and for splitting.
    Warm(&'a Point<T>),
    /// At a strictly feasible point, as in the papers of the path-following methods, which then run
    /// on the model as given, with no embedding and no presolve. If the point is outside the
    /// method's neighbourhood, centring steps come first.
    Feasible(&'a Point<T>),
}

/// Solves models, and keeps its analysis and its buffers for the next one.
///
/// A model with the same pattern and cones is recognized, whether it was updated or built anew.
///
/// ```
/// use ipm::{Model, Solver, Start};
///
/// let mut model = Model::<f64>::new();
/// let x = model.variable(ipm::jordan::Lorentz::new(3))?;
/// model.minimize(x.at(0))?;
/// let sides = model.equal(x.slice(1..3), [3.0, 4.0])?;
///
/// let mut solver = Solver::default();
/// let first = solver.solve(&model)?;
/// model.set_constant(sides, [-5.0, -12.0])?;
/// let second = solver.solve_from(&model, Start::Warm(&first.point))?;
/// assert!((second.primal_objective.unwrap() - 13.0).abs() < 1e-6);
/// # Ok::<(), ipm::Error>(())
/// ```
pub struct Solver<T: Real = f64> {
    /// May be changed between solves.
    pub settings: Settings,
    pool: Pool,
    cluster: Option<Arc<Cluster>>,
    /// For the next solve.
    checkpoint: Option<Checkpoint>,
    cache: Option<SolveCache<T>>,
    /// The variables, rows and coefficients of the largest model so far.
    largest_size: usize,
}

type Run<T> =
    fn(&mut Solver<T>, &Model<T>, Start<T>, Option<&mut dyn Observer<T>>) -> Result<Solution<T>, Error>;

/// Not generic, so that the solver is compiled here, and not again in each crate that calls it.
#[inline(never)]
fn runs() -> (Run<f64>, Run<DoubleDouble>) {
    (Solver::run, Solver::run)
}

fn compiled_run<T: Real>() -> Run<T> {
    let (narrow, wide) = runs();
    *same_type(&narrow).or(same_type(&wide)).expect("`Real` is sealed to these two scalars")
}

impl<T: Real> Default for Solver<T> {
    fn default() -> Self {
        Self::new(Settings::default())
    }
}

impl<T: Real> Solver<T> {
    /// A solver with these settings.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            pool: Pool::default(),
            cluster: None,
            checkpoint: None,
            cache: None,
            largest_size: 0,
        }
    }

    /// Shares large KKT systems with the other ranks of a cluster, which no other solver may use meanwhile.
    #[doc(hidden)]
    pub fn lead(&mut self, cluster: Arc<Cluster>) {
        (self.cluster, self.cache) = (Some(cluster), None);
    }

    /// Makes the next solve go on from a checkpoint, which may be empty, and show its observer new ones. The
    /// caller sees to it that the model and the settings are the same, the limits and the threads aside.
    #[doc(hidden)]
    pub fn resume(&mut self, checkpoint: Checkpoint) {
        self.checkpoint = Some(checkpoint);
    }

    /// Solves a model. An error means bad settings or too little memory; anything that happens
    /// during the solve is told by the solution's status.
    pub fn solve(&mut self, model: &Model<T>) -> Result<Solution<T>, Error> {
        self.solve_from(model, Start::Cold)
    }

    /// Solves a model from a given start.
    pub fn solve_from(&mut self, model: &Model<T>, start: Start<T>) -> Result<Solution<T>, Error> {
        compiled_run()(self, model, start, None)
    }

    /// Solves a model from a given start, and shows every iterate to an observer.
    pub fn solve_with(
        &mut self,
        model: &Model<T>,
        start: Start<T>,
        observer: &mut dyn Observer<T>,
    ) -> Result<Solution<T>, Error> {
        compiled_run()(self, model, start, Some(observer))
    }

    fn run(
        &mut self,
        model: &Model<T>,
        start: Start<T>,
        observer: Option<&mut dyn Observer<T>>,
    ) -> Result<Solution<T>, Error> {
        let (started, settings) = (Instant::now(), &self.settings);
        settings.validate()?;
        if !settings.method.is_default()
            && let Some(barrier) = model.first_barrier()
        {
            let name = format!("the method for the cone {}, which is not symmetric,", barrier.name());
            return Err(Error::setting(&name, "predictor-corrector", settings.method.name()));
        }
        validate_start(model, start, &settings.method)?;
        // A model that is no larger than the last reuses its memory.
        let size = model.costs().len() + model.constants().len() + model.g.count();
        if size > self.largest_size {
            crate::memory::reserve_solve(model)?;
            self.largest_size = size;
        }
        let cleaned = model.without_noise();
        let (model, dropped_noise) = cleaned.as_ref().map_or((model, 0), |(model, count)| (model, *count));
        let isomorphic =
            (settings.presolve && settings.classify_algebras).then(|| model.with_isomorphisms()).flatten();
        let model = isomorphic.as_ref().unwrap_or(model);
        let observer = observer.map(|observer| observer as _);
        let mut journal = self.checkpoint.take().map(Journal::new);
        let mut job = Job {
            settings,
            observer,
            pool: &mut self.pool,
            cluster: self.cluster.as_ref(),
            journal: journal.as_mut(),
            started,
            iterations: 0,
            stop: None,
            remark: None,
            bound: None,
            dropped_noise,
        };
        let best = fallback::best_candidate(&mut job, model, start, &mut self.cache)?;
        job.journal.as_mut().and_then(|journal| journal.failure.take()).map_or(Ok(()), Err)?;
        let (status, assessment) = (best.status(job.tolerance(), job.stop), best.assessment);
        Ok(Solution {
            status,
            primal_objective: assessment.primal_objective,
            dual_objective: assessment.dual_objective,
            errors: assessment.errors,
            iterations: job.iterations,
            iteration_bound: job.bound,
            solve_time: started.elapsed(),
            remark: job.remark.filter(|_| status != Status::Optimal),
            reductions: best.reductions,
            point: best.point,
            model: model.id,
        })
    }
}
