//! A quadratic objective, where models with a linear one have to help.
//!
//! The published methods know only the lifted model. The default method takes the term as it is, and turns
//! to the others when its answer is in doubt. Every candidate is verified on the model itself.

use super::cache::SolveCache;
use super::candidate::Candidate;
use super::fallback::{best_of_attempts, infeasibility};
use super::iteration::Job;
use crate::model::claim::Claim;
use crate::model::rescaled::Rescaled;
use crate::verify::Verifier;
use crate::{Error, Method, Model, Real, Settings, Start};

struct Search<'a, 'b, T: Real> {
    job: &'a mut Job<'b, T>,
    verifier: &'a Verifier<'a, T>,
    cache: &'a mut Option<SolveCache<T>>,
    best: Option<Candidate<T>>,
}

impl<T: Real> Search<'_, '_, T> {
    fn best_is(&self, test: impl Fn(&Candidate<T>, f64) -> bool) -> bool {
        self.best.as_ref().is_some_and(|best| test(best, self.job.tolerance()))
    }

    fn is_open(&self) -> bool {
        self.job.stop.is_none() && !self.best_is(Candidate::holds)
    }

    fn offer(&mut self, candidate: Option<Candidate<T>>) {
        candidate.into_iter().for_each(|candidate| candidate.offer(&mut self.best, self.job.tolerance()));
    }

    /// The best candidate of a model that extends this one, as one of this, and whether it held there.
    fn solve_extended(
        &mut self,
        extended: &Model<T>,
        start: Start<T>,
        reason: &'static str,
    ) -> Result<Option<(Candidate<T>, bool)>, Error> {
        let (model, tolerance) = (self.verifier.natural.original, self.job.tolerance());
        let found = best_of_attempts(self.job, &Verifier::new(extended), start, self.cache, Some(reason))?;
        Ok(found.map(|found| {
            let is_near = found.holds(tolerance) || found.is_nearly_optimal(tolerance);
            let point = model.own_part(found.point);
            let candidate = Candidate::new(self.verifier, &Rescaled::as_given(model), point, found.claim);
            (Candidate { reductions: found.reductions, ..candidate }, is_near)
        }))
    }

    fn solve_lifted(&mut self, start: Start<T>) -> Result<(), Error> {
        let model = self.verifier.natural.original;
        let lifted = model.lifted()?;
        let point = match start {
            Start::Feasible(point) => Some(model.lift_point(&lifted, point, T::one())),
            _ => None,
        };
        let start = point.as_ref().map_or(Start::Cold, Start::Feasible);
        let found = self.solve_extended(&lifted, start, "with the quadratic term as a cone")?;
        let Some((candidate, is_near)) = found else { return Ok(()) };
        let point = (is_near && candidate.claim == Claim::Solution).then(|| candidate.point.clone());
        self.offer(Some(candidate));
        // In the cone `x` is right only to the root of the gap, and so is the gradient `c + Px`.
        if let Some(point) = point.filter(|_| self.is_open()) {
            let (verifier, cache) = (self.verifier, &mut *self.cache);
            let reason = Some("from there by the default method, for the last digits of x");
            let found = with_default_method(self.job, |job| {
                best_of_attempts(job, verifier, Start::Warm(&point), cache, reason)
            });
            self.offer(found.ok().flatten());
        }
        Ok(())
    }

    /// On the embedding `Px` falls only with the root of `τ`, and it is in the equations of both rays. The
    /// linear models that have the same rays give them to all digits.
    fn seek_rays(&mut self) {
        let is_wanted = |this: &Self| {
            this.job.stop.is_none()
                && !this.best_is(|best, tolerance| best.holds(tolerance) || best.is_nearly_optimal(tolerance))
        };
        if is_wanted(self) {
            let proof = infeasibility(self.job, self.verifier, self.cache);
            self.offer(proof);
        }
        if is_wanted(self) {
            let rays = self.verifier.natural.original.of_rays();
            let found = self.solve_extended(&rays, Start::Cold, "to learn if the objective has a bound");
            self.offer(found.ok().flatten().map(|found| found.0).filter(|ray| ray.claim == Claim::PrimalRay));
        }
    }
}

/// Its iterations count towards the job's, and towards the bound of the job's own method.
fn with_default_method<T: Real, R>(job: &mut Job<T>, work: impl FnOnce(&mut Job<T>) -> R) -> R {
    let settings = Settings { method: Method::PredictorCorrector, ..job.settings.clone() };
    let observer = job.observer.as_deref_mut().map(|observer| observer as _);
    let (pool, journal) = (&mut *job.pool, job.journal.as_deref_mut());
    let mut inner = Job { settings: &settings, observer, pool, journal, remark: None, ..*job };
    let result = work(&mut inner);
    job.bound = job.bound.map(|bound| bound + (inner.iterations - job.iterations) as f64);
    (job.iterations, job.stop) = (inner.iterations, inner.stop);
    result
}

/// The best candidate for a model with a quadratic objective.
pub(super) fn best_of_models<T: Real>(
    job: &mut Job<T>,
    verifier: &Verifier<T>,
    start: Start<T>,
    cache: &mut Option<SolveCache<T>>,
) -> Result<Option<Candidate<T>>, Error> {
    let is_default = job.settings.method.is_default();
    let is_native = is_default || job.settings.method.is_splitting();
    let best = if is_native { best_of_attempts(job, verifier, start, cache, None)? } else { None };
    let mut search = Search { job, verifier, cache, best };
    if !is_native {
        search.solve_lifted(start)?;
    }
    search.seek_rays();
    if is_default && search.is_open() && !search.best_is(Candidate::is_nearly_optimal) {
        // A model that does not fit in memory is no reason to lose the answer so far.
        search.solve_lifted(Start::Cold).ok();
    }
    Ok(search.best)
}
