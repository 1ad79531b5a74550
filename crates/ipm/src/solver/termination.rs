//! The stopping test: cheap estimates on every iterate, and the full check when they look good.

use crate::methods::State;
use crate::model::claim::Claim;
use crate::presolve::Postsolve;
use crate::standard::{Iterate, Standard};
use crate::verify::{Assessment, Verifier, worst};
use crate::{Point, Real};
use std::ops::ControlFlow;
use symcone_numeric::vector::{dot, largest, norm};

/// A point of the model that has been checked on the model's data.
pub(crate) struct Candidate<T> {
    pub point: Point<T>,
    pub claim: Claim,
    pub assessment: Assessment<T>,
}

impl<T: Real> Candidate<T> {
    pub fn new(verifier: &Verifier<T>, point: Point<T>, claim: Claim) -> Self {
        Self { assessment: verifier.assess(&point, claim), point, claim }
    }

    /// For a point as postsolve leaves it.
    pub fn completed(verifier: &Verifier<T>, mut point: Point<T>, claim: Claim) -> Self {
        verifier.complete(&mut point, claim);
        Self::new(verifier, point, claim)
    }

    pub fn holds(&self, tolerance: f64) -> bool {
        self.assessment.error <= tolerance
    }

    /// How far it is from all that could be wished: the plain DIMACS errors within the tolerance too,
    /// and a certificate with room to spare, since a solution far out looks like one for a while.
    fn shortfall(&self) -> f64 {
        let margin = if self.claim == Claim::Solution { 1.0 } else { 100.0 };
        self.assessment
            .errors
            .iter()
            .fold(margin * self.assessment.error, |worst, error| worst.max(error.abs()))
    }

    /// Smaller is better. A ray that does not hold is of no use.
    pub fn merit(&self, tolerance: f64) -> (u8, f64) {
        match (self.holds(tolerance), self.claim == Claim::Solution) {
            (true, true) => (0, self.shortfall()),
            (true, false) => (1, self.shortfall()),
            (false, true) => (2, self.assessment.error),
            (false, false) => (3, self.assessment.error),
        }
    }

    /// Keeps the better of two answers.
    pub fn offer(self, best: &mut Option<Self>, tolerance: f64) {
        if best.as_ref().is_none_or(|best| self.merit(tolerance) < best.merit(tolerance)) {
            *best = Some(self);
        }
    }
}

/// What the standard form's numbers say of an iterate.
pub(crate) struct Estimate {
    /// The model's primal and dual objective.
    pub objectives: [f64; 2],
    /// The model's primal residual, dual residual and gap.
    pub errors: [f64; 3],

    /// The residual of the better ray over its gain, and which it is.
    ray: (f64, Claim),
}

impl Estimate {
    pub fn error(&self) -> f64 {
        worst(self.errors)
    }
}

/// The steps that may pass without progress, near an answer and far from one.
#[derive(Clone, Copy)]
pub(crate) struct StallLimits {
    pub near: usize,
    pub far: usize,
}

/// The best value of a measure, for telling progress from noise.
#[derive(Clone, Copy)]
struct BestSoFar(f64);

impl BestSoFar {
    fn is_broken_by(&mut self, value: f64) -> bool {
        (value < 0.7 * self.0).then(|| self.0 = value).is_some()
    }
}

/// Follows one run of a method in the scalar `U`, for a model in `T`.
pub(crate) struct Termination<'a, T: Real, U> {
    verifier: &'a Verifier<'a, T>,
    postsolve: &'a Postsolve<T>,
    tolerance: f64,
    /// `‖b‖∞, ‖c‖∞` and `‖b‖, ‖c‖`.
    sizes: [[f64; 2]; 2],
    /// The iterate with the least lasting error.
    best_iterate: (f64, Iterate<U>),
    best_is_checked: bool,
    best_answer: Option<Candidate<T>>,
    /// Of the estimated error, the estimated ray and the checked answer.
    records: [BestSoFar; 3],
    /// The last iterate's gap, in the units of a solution.
    previous_gap: f64,
    /// The gap when one was last broken, and the steps since.
    last_gain: (f64, usize),
}

impl<'a, T: Real, U: Real> Termination<'a, T, U> {
    pub fn new(
        verifier: &'a Verifier<'a, T>,
        postsolve: &'a Postsolve<T>,
        problem: &Standard<U>,
        tolerance: f64,
    ) -> Self {
        let sizes = [[largest(&problem.b), largest(&problem.c)], [norm(&problem.b), norm(&problem.c)]]
            .map(|pair| pair.map(U::to_f64));
        let origin = Iterate { tau: U::one(), ..Iterate::zero(problem) };
        Self {
            verifier,
            postsolve,
            tolerance,
            sizes,
            best_iterate: (f64::INFINITY, origin),
            best_is_checked: false,
            best_answer: None,
            records: [BestSoFar(f64::INFINITY); 3],
            previous_gap: f64::INFINITY,
            last_gain: (0.0, 0),
        }
    }

    pub fn estimate(&self, State { problem, at, residuals, .. }: &State<U>) -> Estimate {
        let (cx, by, tau) = (dot(&problem.c, &at.x), dot(&problem.b, &at.y), at.tau.to_f64());
        let mut objectives = [cx, by]
            .map(|value| self.postsolve.objective(self.verifier.model, (value / at.tau).cast()).to_f64());
        let products = (residuals.gap - at.tau * at.kappa).to_f64() / tau;
        let gap = (cx - by).to_f64().abs().max(products) / tau * self.postsolve.gap_unit();
        let ([largest, norms], denominator) =
            (self.sizes, self.verifier.gap_denominator(objectives[0], objectives[1]));
        let mut errors = [
            residuals.primal_norm / tau / (1.0 + largest[0]),
            residuals.dual_norm / tau / (1.0 + largest[1]),
            gap / denominator,
        ];
        if self.postsolve.is_dualized() {
            objectives.swap(0, 1);
            errors.swap(0, 1);
        }
        // On the embedding, a ray's gain is what keeps κ from vanishing.
        let ratio = |residual: f64, gain: f64| match at.kappa.to_f64() {
            kappa if gain > 0.0 && (kappa == 0.0 || kappa > 1e-4 * gain) => residual / gain,
            _ => f64::INFINITY,
        };
        let dual_ray = (ratio(norms[1] * tau + residuals.dual_norm, by.to_f64()), Claim::DualRay);
        let primal_ray = (ratio(norms[0] * tau + residuals.primal_norm, -cx.to_f64()), Claim::PrimalRay);
        Estimate { objectives, errors, ray: if dual_ray.0 <= primal_ray.0 { dual_ray } else { primal_ray } }
    }

    fn check(&self, iterate: &Iterate<U>, claim: Claim) -> Candidate<T> {
        Candidate::completed(
            self.verifier,
            self.postsolve.postsolve(self.verifier.model, iterate, claim),
            self.postsolve.claim(claim),
        )
    }

    /// The error that would be left after a projection on the equations, which mends a small residual.
    fn lasting_error(&self, estimate: &Estimate) -> f64 {
        let mut errors = estimate.errors;
        let residual = &mut errors[usize::from(self.postsolve.is_dualized())];
        if *residual <= 10.0 * self.tolerance {
            *residual /= 4.0;
        }
        worst(errors)
    }

    /// Forgets the progress so far, as the method starts afresh.
    pub fn restart(&mut self) {
        self.records = [BestSoFar(f64::INFINITY); 3];
    }

    /// `may_stop` is the method's own say.
    pub fn judge(
        &mut self,
        state: &State<U>,
        estimate: &Estimate,
        may_stop: bool,
        patience: StallLimits,
    ) -> ControlFlow<()> {
        let (tolerance, error, (ray, ray_claim)) = (self.tolerance, estimate.error(), estimate.ray);
        // Rounding to a narrower scalar spoils an iterate that is far out, however good it looks.
        let is_narrowed = U::EPSILON < T::EPSILON;
        let looks_optimal = may_stop && estimate.errors[2] <= 1.5 * tolerance && error <= 100.0 * tolerance
            || is_narrowed && error <= 3.0 * tolerance.sqrt();
        // Estimates far below the tolerance gain nothing; from there on only the check counts.
        let mut has_gained =
            self.records[0].is_broken_by(if may_stop { error.max(tolerance / 100.0) } else { error });
        has_gained |= self.records[1].is_broken_by(ray.max(tolerance / 1e4));
        // Far out, the relative gap stays near one while the gap itself falls.
        let (tau, gap) = (state.at.tau.to_f64(), state.residuals.gap.to_f64());
        let previous = std::mem::replace(&mut self.previous_gap, gap / (tau * tau));
        has_gained |= self.previous_gap < 0.7 * previous && error > 0.01;
        if let Some(claim) =
            looks_optimal.then_some(Claim::Solution).or((ray <= tolerance).then_some(ray_claim))
        {
            let answer = self.check(&state.at, claim);
            let is_final = answer.shortfall() <= tolerance;
            has_gained |= self.records[2].is_broken_by(answer.shortfall());
            let is_spoiled = is_narrowed && answer.assessment.error > 10.0 * error.max(tolerance);
            answer.offer(&mut self.best_answer, tolerance);
            if is_final || is_spoiled && claim == Claim::Solution {
                return ControlFlow::Break(());
            }
        }
        let lasting_error = self.lasting_error(estimate);
        if lasting_error < self.best_iterate.0 {
            self.best_iterate.1.assign(&state.at);
            (self.best_iterate.0, self.best_is_checked) = (lasting_error, looks_optimal);
        }

        self.last_gain = if has_gained { (gap, 0) } else { (self.last_gain.0, self.last_gain.1 + 1) };
        let is_near = error.min(ray) < tolerance.sqrt() || self.records[0].0 < tolerance.sqrt();
        let (fall, steps) = if is_near { (1e-3, patience.near) } else { (U::EPSILON.powi(2), patience.far) };
        // Equations alone have no gap to run out of.
        let is_spent = !(gap > fall * self.last_gain.0 && gap > 1e-200) && state.has_cone();
        let has_stalled = is_spent || self.last_gain.1 > steps;
        if has_stalled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// The best that the run has to show, and its best iterate.
    pub fn finish(mut self) -> (Candidate<T>, Iterate<U>) {
        let answer = match self.best_answer.take() {
            Some(known) if known.holds(self.tolerance) || self.best_is_checked => known,
            known => {
                let fresh = self.check(&self.best_iterate.1, Claim::Solution);
                known
                    .filter(|known| known.merit(self.tolerance) < fresh.merit(self.tolerance))
                    .unwrap_or(fresh)
            }
        };
        (answer, self.best_iterate.1)
    }
}
