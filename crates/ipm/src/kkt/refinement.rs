//! Refinement against the unregularized, unreduced equations.
//!
//! A direction satisfies its dual and complementarity equations by construction, so its error is in
//! the primal equations and those of the free columns. Plain refinement needs the factors to be good
//! in every direction. Conjugate residuals, used here, also remove the few in which they are not.

use super::direct::DirectKkt;
use crate::Real;
use crate::cones::Scalings;
use crate::linalg::Pair;
use crate::standard::{Iterate, Standard};
use symcone_numeric::vector::{add_scaled, dot, norm, scale, zeros};

/// Corrections are remembered while they take no more numbers than this.
const MEMORY: usize = 1 << 22;

/// Its `ds` is `−Aᵀdy`, and is not kept.
struct Correction<T> {
    dx: Vec<T>,
    dy: Vec<T>,
    /// What it takes off the weighted error; orthogonal to the effects before it.
    effect: Vec<T>,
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
}

impl<T> Default for Refinement<T> {
    fn default() -> Self {
        Self { corrections: Vec::new(), ds: Vec::new(), pending: Vec::new() }
    }
}

impl<T: Real> Refinement<T> {
    /// Corrects a direction that has this `error`, and returns what is left of it over the tolerances, and
    /// the rounds taken.
    pub fn refine(
        &mut self,
        problem: &Standard<T>,
        reduced: &mut DirectKkt<T>,
        scalings: &mut Scalings<T>,
        error: &mut [T],
        Effort { tolerances, rounds }: Effort,
        direction: &mut Iterate<T>,
    ) -> (f64, usize) {
        let (rows, free) = (problem.b.len(), problem.free());
        let weigh = |values: &mut [T], weights: Pair<f64>| {
            scale(&mut values[..rows], T::of(weights.primal));
            scale(&mut values[rows..], T::of(weights.dual));
        };
        weigh(error, tolerances.map(f64::recip));
        let (mut size, mut taken, mut slow_rounds) = (norm(error).to_f64(), 0, 0);
        let remembered = (MEMORY / (problem.c.len() + 1)).clamp(1, rounds);
        for round in 0..rounds {
            if !(size > 1.0) || slow_rounds == 2 {
                break;
            }
            let slot = round % remembered;
            taken += 1;
            if slot == self.corrections.len() {
                let (dx, dy) = (zeros(problem.c.len()), zeros(rows));
                self.corrections.push(Correction { dx, dy, effect: zeros(error.len()) });
            }
            let ((earlier, later), ds) = (self.corrections.split_at_mut(slot), &mut self.ds);
            let Correction { dx, dy, effect } = &mut later[0];
            effect.copy_from_slice(error);
            weigh(effect, tolerances);
            reduced.solve(problem, &mut [effect]);
            dy.copy_from_slice(&effect[..rows]);
            ds.clear();
            ds.resize(dx.len(), T::zero());
            problem.a.subtract_transposed(dy, ds);
            scalings.apply(ds, dx);
            scale(&mut dx[free..], -T::one());
            dx[..free].copy_from_slice(&effect[rows..]);
            problem.a.multiply(dx, &mut effect[..rows]);
            effect[rows..].iter_mut().zip(&*ds).for_each(|(effect, &ds)| *effect = -ds);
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
            // The more rounds can be afforded, the slower the progress that is still worth them.
            let is_slow = size > (1.0 - 3.0 / rounds as f64).max(0.5) * before;
            slow_rounds = if is_slow { slow_rounds + 1 } else { 0 };
        }
        if !self.pending.is_empty() {
            problem.a.subtract_transposed(&self.pending, &mut direction.s);
            self.pending.clear();
        }
        (if size.is_nan() { f64::INFINITY } else { size }, taken)
    }
}
