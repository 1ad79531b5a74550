//! Finds the directions that a path-following method asks for, and tries its steps.

use super::path::{Coordinates, Oracle, SearchDirection, Steps};
use super::scaling::{Scaling, cone_part};
use crate::cones::StepSearch;
use crate::kkt::Rhs;
use crate::methods::{State, spectral_rhs};
use crate::standard::{Iterate, Standard};
use crate::{Direction, Real};
use jordan::Product;
use symcone_numeric::vector::{dot, zeros};

/// The error of a direction, as a share of the residuals. The neighbourhoods assume that there is none.
const EXACT: f64 = 1e-6;

/// The relative error of a step to the boundary.
const STEP_SLACK: f64 = 0.01;

/// The buffers that last from step to step.
pub(super) struct Workspace<T> {
    /// Those of the current step come first.
    directions: Vec<Iterate<T>>,
    pub trial: Iterate<T>,
    r_c: Vec<T>,
}

impl<T: Real> Workspace<T> {
    pub fn new(problem: &Standard<T>) -> Self {
        Self { directions: Vec::new(), trial: Iterate::zero(problem), r_c: zeros(problem.c.len()) }
    }
}

/// One step in the making.
pub(super) struct Factored<'a, 'b, T: Real> {
    state: &'a mut State<'b, T>,
    workspace: &'a mut Workspace<T>,
    /// The algebra and the direction for the scaling, which is computed only if the method asks.
    algebra: &'a Product<T>,
    direction: Direction,
    scaling: Option<Scaling<'a, T>>,
    used: usize,
    /// The steps that lead to the point on trial, and its products.
    on_trial: Option<Vec<(f64, SearchDirection)>>,
    products: Option<Vec<f64>>,
}

impl<'a, 'b, T: Real> Factored<'a, 'b, T> {
    pub fn new(
        state: &'a mut State<'b, T>,
        workspace: &'a mut Workspace<T>,
        algebra: &'a Product<T>,
        direction: Direction,
    ) -> Self {
        let (kkt, position) = state.split();
        kkt.factor(position, &mut workspace.trial);
        Self { state, workspace, algebra, direction, scaling: None, used: 0, on_trial: None, products: None }
    }

    /// None for a handle of another step, or for the one that stands for a right-hand side that made no sense.
    fn index(&self, SearchDirection { step, index }: SearchDirection) -> Option<usize> {
        (step == self.state.kkt.factorizations && index < self.used).then_some(index)
    }

    fn handle(&self, index: usize) -> SearchDirection {
        SearchDirection { step: self.state.kkt.factorizations, index }
    }

    fn scaling(&mut self) -> &Scaling<'a, T> {
        self.scaling.get_or_insert_with(|| {
            Scaling::new(
                self.algebra,
                self.direction,
                cone_part(self.algebra, self.state.problem, &self.state.at),
            )
        })
    }

    /// The share of the residuals that keeps `Δx·Δs = 0`: `−tr R/(rμ)`.
    fn eta(&self, r_tau: T) -> f64 {
        let trace = dot(&self.state.at.s, &self.workspace.r_c) + r_tau;
        -trace.to_f64() / (self.state.rank() * self.state.mu())
    }

    fn solve(&mut self, eta: f64, r_tau: T) -> SearchDirection {
        let Workspace { directions, r_c, .. } = &mut *self.workspace;
        if directions.len() == self.used {
            directions.push(Iterate::zero(self.state.problem));
        }
        let tolerances = Some(self.state.tolerances(EXACT));
        let (kkt, position) = self.state.split();
        let rhs = Rhs { eta: T::of(eta), r_c: Some(r_c), r_tau, tolerances };
        kkt.direction(position, rhs, &mut directions[self.used]);
        self.used += 1;
        self.handle(self.used - 1)
    }
}

impl<T: Real> Oracle for Factored<'_, '_, T> {
    fn iterate(&self) -> Coordinates {
        cone_part(self.algebra, self.state.problem, &self.state.at)
            .map(|half| half.into_iter().map(T::to_f64).collect())
    }

    fn scaled(&mut self, direction: Option<SearchDirection>) -> Option<Coordinates> {
        let vectors = match direction {
            Some(direction) => &self.workspace.directions[self.index(direction)?],
            None => &self.state.at,
        };
        let halves = cone_part(self.algebra, self.state.problem, vectors);
        Some(self.scaling().scaled(&halves).map(|half| half.into_iter().map(T::to_f64).collect()))
    }

    fn spectral_direction(&mut self, side: &dyn Fn(f64) -> f64) -> SearchDirection {
        let at = &self.state.at;
        spectral_rhs(self.state.problem, at, side, &mut self.workspace.r_c);
        let r_tau = T::of(if at.kappa > T::zero() { side((at.tau * at.kappa).to_f64()) } else { 0.0 });
        self.solve(self.eta(r_tau), r_tau)
    }

    fn direction(&mut self, side: &[f64]) -> SearchDirection {
        let Some(r_c) = self.scaling().unscaled_rhs(side) else { return self.handle(usize::MAX) };
        let columns = self.state.problem.symmetric_columns();
        let (cone, embedding) = r_c.split_at(columns.len());
        self.workspace.r_c[columns].copy_from_slice(cone);
        let r_tau = embedding.first().map_or(T::zero(), |&entry| entry * self.state.at.kappa);
        self.solve(self.eta(r_tau), r_tau)
    }

    fn corrector(&mut self, predictor: SearchDirection) -> SearchDirection {
        let Some(index) = self.index(predictor) else { return self.handle(usize::MAX) };
        let predictor = &self.workspace.directions[index];
        self.state.kkt.scalings.second_order_rhs(&self.state.at, predictor, &mut self.workspace.r_c);
        let r_tau = -predictor.tau * predictor.kappa;
        self.solve(0.0, r_tau)
    }

    fn step_to_boundary(&mut self, direction: SearchDirection) -> f64 {
        /// Estimates need a limit. No method has a use for a longer step.
        const ENDLESS: f64 = 1e6;
        let Some(index) = self.index(direction) else { return 0.0 };
        let search = StepSearch { limit: ENDLESS, slack: STEP_SLACK, is_predictor: false };
        let step =
            self.state.kkt.scalings.steps(&self.state.at, &self.workspace.directions[index], search).min();
        if step < ENDLESS { step } else { f64::INFINITY }
    }

    fn products_after(&mut self, steps: Steps) -> Option<&[f64]> {
        if self.on_trial.as_deref() != Some(steps) {
            (self.on_trial, self.products) = (Some(steps.to_vec()), None);
            self.workspace.trial.assign(&self.state.at);
            for &(length, direction) in steps {
                let index = self.index(direction)?;
                self.workspace.trial.advance(T::of(length), &self.workspace.directions[index]);
            }
            self.products = self.workspace.trial.products(self.state.problem);
        }
        self.products.as_deref()
    }
}
