//! Refinement against the unregularized, unreduced equations.
//!
//! A direction satisfies its dual and complementarity equations by construction, so its error is in
//! the primal equations and those of the explicit columns. Plain refinement needs the factors to be good
//! in every direction. Conjugate residuals, used here, also remove the few in which they are not.

use super::quadratic::QuadraticTerm;
use super::{Costs, KktSolver};
use crate::Real;

use crate::linalg::Pair;
use crate::standard::{Iterate, Scalings, Standard};
use symcone_numeric::vector::{add_scaled, dot, norm, scale, zeros};

/// Corrections are remembered while they take no more numbers than this.
const MEMORY: usize = 1 << 22;

/// A direction may always take so many rounds,
const LEAST_ROUNDS: f64 = 3.0;

/// and as many more as cost so many factorizations,
const BUDGET_IN_FACTORIZATIONS: f64 = 2.0;

/// or this much, which is too little to be felt,
const NEGLIGIBLE_COST: f64 = 1e7;

/// but no more than these.
const MOST_ROUNDS: f64 = 50.0;

/// A round is slow if, at its rate, all the affordable rounds would not shrink the error by `e` to this
/// power. The more rounds can be afforded, the slower the progress that is still worth them.
const WORTHWHILE_EXPONENT: f64 = 3.0;

/// A round that leaves no more than this share of the error is never slow.
const FAST_RATE: f64 = 0.5;

/// Refinement gives up after so many slow rounds in a row.
const MOST_SLOW_ROUNDS: usize = 2;

pub(super) fn affordable_rounds(costs: Costs) -> usize {
    let budget = BUDGET_IN_FACTORIZATIONS * costs.factor + NEGLIGIBLE_COST;
    (LEAST_ROUNDS + budget / costs.solve).min(MOST_ROUNDS) as usize
}

/// Its `ds` is `−Aᵀdy`, and is not kept.
struct Correction<T> {
    dx: Vec<T>,
    dy: Vec<T>,
    /// What it takes off the weighted error; orthogonal to the effects before it.
    effect: Vec<T>,
}

/// What a correction is computed with.
pub(super) struct Operators<'a, T: Real> {
    pub solver: &'a mut dyn KktSolver<T>,
    pub scalings: &'a mut Scalings<T>,
    pub quadratic: &'a QuadraticTerm<T>,
}

/// When to stop.
pub(super) struct Effort {
    /// For the primal equations, and for those of the free columns.
    pub tolerances: Pair<f64>,
    pub rounds: usize,
}

pub(super) struct Refinement<T> {
    corrections: Vec<Correction<T>>,
    ds: Vec<T>,
    /// The part of the direction's `dy` that its `ds` has yet to follow.
    pending: Vec<T>,
    /// Of the last direction, over its tolerances.
    pub first_error: f64,
}

impl<T> Default for Refinement<T> {
    fn default() -> Self {
        Self { corrections: Vec::new(), ds: Vec::new(), pending: Vec::new(), first_error: 0.0 }
    }
}

impl<T: Real> Refinement<T> {
    /// Corrects a direction that has this `error`, and returns what is left of it over the tolerances.
    pub fn refine(
        &mut self,
        problem: &Standard<T>,
        Operators { solver, scalings, quadratic }: Operators<T>,
        error: &mut [T],
        Effort { tolerances, rounds }: Effort,
        direction: &mut Iterate<T>,
    ) -> f64 {
        let (rows, free) = (problem.b.len(), problem.free());
        let weigh = |values: &mut [T], weights: Pair<f64>| {
            scale(&mut values[..rows], T::of(weights.primal));
            scale(&mut values[rows..], T::of(weights.dual));
        };
        weigh(error, tolerances.map(f64::recip));
        let (mut size, mut slow_rounds) = (norm(error).to_f64(), 0);
        self.first_error = size;
        let remembered = (MEMORY / (problem.c.len() + 1)).clamp(1, rounds);
        for round in 0..rounds {
            if !(size > 1.0) || slow_rounds == MOST_SLOW_ROUNDS {
                break;
            }
            let slot = round % remembered;

            if slot == self.corrections.len() {
                let (dx, dy) = (zeros(problem.c.len()), zeros(rows));
                self.corrections.push(Correction { dx, dy, effect: zeros(error.len()) });
            }
            let ((earlier, later), ds) = (self.corrections.split_at_mut(slot), &mut self.ds);
            let Correction { dx, dy, effect } = &mut later[0];
            effect.copy_from_slice(error);
            weigh(effect, tolerances);
            solver.solve(problem, scalings, &mut [effect]);
            dy.copy_from_slice(&effect[..rows]);
            ds.clear();
            ds.resize(dx.len(), T::zero());
            problem.a.subtract_transposed(dy, ds);
            scalings.apply(ds, dx);
            scale(&mut dx[free..], -T::one());
            quadratic.damp(dx);
            dx[..problem.explicit()].copy_from_slice(&effect[rows..]);
            problem.a.multiply(dx, &mut effect[..rows]);
            effect[rows..].iter_mut().zip(&*ds).for_each(|(effect, &ds)| *effect = -ds);
            quadratic.add_product(problem, -T::one(), dx, &mut effect[rows..]);
            weigh(effect, tolerances.map(f64::recip));
            for known in earlier.iter() {
                let overlap = dot(&known.effect, effect) / dot(&known.effect, &known.effect);
                add_scaled(effect, -overlap, &known.effect);
                add_scaled(dx, -overlap, &known.dx);
                add_scaled(dy, -overlap, &known.dy);
            }
            let step = dot(effect, error) / dot(effect, effect);
            if !step.is_finite() {
                break;
            }
            add_scaled(error, -step, effect);
            add_scaled(&mut direction.x, step, dx);
            add_scaled(&mut direction.y, step, dy);
            if earlier.is_empty() {
                add_scaled(&mut direction.s, step, ds);
            } else {
                self.pending.resize(rows, T::zero());
                add_scaled(&mut self.pending, step, dy);
            }
            let before = std::mem::replace(&mut size, norm(error).to_f64());
            let is_slow = size > (1.0 - WORTHWHILE_EXPONENT / rounds as f64).max(FAST_RATE) * before;
            slow_rounds = if is_slow { slow_rounds + 1 } else { 0 };
        }
        if !self.pending.is_empty() {
            problem.a.subtract_transposed(&self.pending, &mut direction.s);
            self.pending.clear();
        }
        if size.is_nan() { f64::INFINITY } else { size }
    }
}
