//! The KKT system of the homogeneous embedding:
//!
//! ```text
//! A dx − b dτ = η r_p      Aᵀdy + ds − c dτ = η r_d      dx + H ds = r_c
//! b·dy − c·dx − dκ = η r_g                               κ dτ + τ dκ = r_τ
//! ```
//!
//! Off the embedding `dτ = 0` and the second line is dropped.
//!
//! On it, write the direction as `t` times the iterate plus a rest, with `t = dτ/τ`. Since `H s = x`,
//! the rest solves the first line without `dτ`, for `η + t` and `r_c − 2t x`. Then `b` and `c` enter
//! only through the residuals, and nothing large has to cancel near the optimum.
//!
//! A quadratic term adds `−P dx` to the dual equations, and `xᵀPx/τ` to the gap. Both are homogeneous, so
//! the same split holds, with the same equation for `t`.

use super::direct::{DirectKkt, distributed};
use super::distance::Distance;
use super::quadratic::QuadraticTerm;
use super::refinement::{self, Effort, Operators, Refinement};
use super::{Cluster, Costs, KktSolver};
use crate::linalg::Pair;
use crate::standard::checkpoint::Tape;
use crate::standard::{Iterate, Residuals, Scalings, Standard};
use crate::{Direction, Error, Real};
use std::sync::Arc;
use symcone_numeric::vector::{add_scaled, dot, norm, update, zeros};

/// A dual residual of no more than so many roundings of `cτ` counts as zero.
const DUAL_FEASIBLE_ROUNDINGS: f64 = 64.0;

/// An iteration is reckoned with a predictor and a corrector.
const DIRECTIONS_PER_ITERATION: f64 = 2.0;

/// A direction multiplies by `A` for its right-hand side and for its error, and by `Aᵀ` for `ds`.
const PRODUCTS_PER_DIRECTION: f64 = 3.0;

/// It goes through the cones for `dx` and for its step.
const CONE_PASSES_PER_DIRECTION: f64 = 2.0;

/// And about so many times through vectors with an entry for each column.
const VECTOR_PASSES_PER_DIRECTION: f64 = 4.0;

/// An iterate with its problem and its residuals.
#[derive(Clone, Copy)]
pub(crate) struct Position<'a, T: Real> {
    pub problem: &'a Standard<T>,
    pub at: &'a Iterate<T>,
    pub residuals: &'a Residuals<T>,
}

impl<T: Real> Position<'_, T> {
    fn is_embedded(&self) -> bool {
        self.at.kappa > T::zero()
    }
}

/// The right-hand side of a direction.
#[derive(Clone, Copy)]
pub(crate) struct Rhs<'a, T> {
    /// The fraction of the residuals that a full step removes.
    pub eta: T,
    /// Zero in the free columns; none for `−x`, the predictor's.
    pub r_c: Option<&'a [T]>,
    pub r_tau: T,
    /// The error allowed in the primal and the dual equations; none to go unchecked.
    pub tolerances: Option<Pair<f64>>,
}

pub(crate) struct KktSystem<T: Real> {
    pub scalings: Scalings<T>,
    solver: Box<dyn KktSolver<T>>,
    /// Where the solver runs, if there is a cluster.
    pub placement: Option<String>,
    /// How often it has been asked to regularize more.
    pub regularizations: usize,
    refinement: Refinement<T>,
    quadratic: QuadraticTerm<T>,
    /// The factorizations so far.
    pub factorizations: usize,
    /// The pivots that the last one lost to rounding.
    pub lost_pivots: usize,
    /// The time of what a method does by itself in an iteration, in multiplications of sparse code.
    pub other_cost: f64,
    /// `A H r_d`.
    dual_image: Vec<T>,
    /// `r_d·H r_d`.
    dual_curvature: T,
    /// `A x` over the cones.
    cone_product: Vec<T>,
    /// The reduced solution for `t = 1`, once it has been found at this iterate.
    tau_column: Vec<T>,
    has_tau_column: bool,
    /// Whether `r_d` is mere rounding, and so not worth a product with `H`.
    is_dual_feasible: bool,
    /// `‖c‖`.
    cost_norm: f64,
    /// The reduced right-hand side, then its solution, then the direction's error.
    reduced: Vec<T>,
}

impl<T: Real> KktSystem<T> {
    pub fn new(problem: &Standard<T>, direction: Option<Direction>, threads: usize) -> Result<Self, Error> {
        Self::on_cluster(problem, direction, threads, None)
    }

    /// It uses the cluster, if there is one, where that pays.
    pub fn on_cluster(
        problem: &Standard<T>,
        direction: Option<Direction>,
        threads: usize,
        cluster: Option<&Arc<Cluster>>,
    ) -> Result<Self, Error> {
        if let Some(distance) =
            Distance::find(problem).filter(|_| matches!(direction, None | Some(Direction::Nt)))
        {
            return Ok(Self::with_solver(
                problem,
                Scalings::new(problem, Some(Direction::Nt)),
                distance.into_solver(problem),
            ));
        }
        let scalings = Scalings::new(problem, direction);
        let Some(cluster) = cluster else { return Self::direct(problem, scalings, threads) };
        let (solver, placement) = distributed::solver(cluster, problem, &scalings, threads)?;
        Ok(Self { placement: Some(placement), ..Self::with_solver(problem, scalings, solver) })
    }

    /// The system in which `H` is a multiple of the identity, and no cone makes it dense.
    pub fn uniform(problem: &Standard<T>, threads: usize) -> Result<Self, Error> {
        Self::direct(problem, Scalings::uniform(problem), threads)
    }

    fn direct(problem: &Standard<T>, scalings: Scalings<T>, threads: usize) -> Result<Self, Error> {
        let solver = Box::new(DirectKkt::new(problem, &scalings, threads)?);
        Ok(Self::with_solver(problem, scalings, solver))
    }

    pub fn with_solver(problem: &Standard<T>, scalings: Scalings<T>, solver: Box<dyn KktSolver<T>>) -> Self {
        let (rows, unknowns) = (problem.b.len(), problem.b.len() + problem.explicit());
        Self {
            scalings,
            solver,
            placement: None,
            regularizations: 0,
            refinement: Refinement::default(),
            quadratic: QuadraticTerm::new(problem),
            factorizations: 0,
            lost_pivots: 0,
            other_cost: 0.0,
            dual_image: zeros(rows),
            dual_curvature: T::zero(),
            cone_product: zeros(rows),
            tau_column: zeros(unknowns),
            has_tau_column: false,
            is_dual_feasible: false,
            cost_norm: norm(&problem.c).to_f64(),
            reduced: zeros(unknowns),
        }
    }

    /// Starts over on a problem of the same structure, with the analysis and the buffers kept.
    pub fn reload(&mut self, problem: &Standard<T>, has_new_matrix: bool) {
        self.scalings.load(problem);
        self.solver.reload(problem, &self.scalings, has_new_matrix);
        self.cost_norm = norm(&problem.c).to_f64();
        self.quadratic = QuadraticTerm::new(problem);
        (self.factorizations, self.regularizations) = (0, 0);
    }

    /// Of `factor`, and of a `direction` with its step.
    pub fn costs(&self, problem: &Standard<T>) -> Costs {
        let (Costs { factor, solve }, cones) = (self.solver.costs(&self.scalings), self.scalings.cost());
        Costs {
            factor: factor + cones,
            solve: solve
                + PRODUCTS_PER_DIRECTION * problem.a.count() as f64
                + problem.p.matrix().count() as f64
                + CONE_PASSES_PER_DIRECTION * cones
                + VECTOR_PASSES_PER_DIRECTION * problem.c.len() as f64,
        }
    }

    pub fn iteration_cost(&self, problem: &Standard<T>) -> f64 {
        let costs = self.costs(problem);
        costs.factor + DIRECTIONS_PER_ITERATION * costs.solve
    }

    /// The part of that which threads can share.
    pub fn shared_cost(&self, problem: &Standard<T>) -> f64 {
        let cone_passes = 1.0 + DIRECTIONS_PER_ITERATION * CONE_PASSES_PER_DIRECTION;
        self.other_cost + self.scalings.shared_extra_cost() + self.iteration_cost(problem)
            - cone_passes * self.scalings.serial_cost()
    }

    /// How the system is solved, and why, for the log.
    pub fn choices(&self) -> Vec<String> {
        self.solver.choices()
    }

    /// The error of the last direction that was checked, over its tolerances and before refinement.
    pub fn unrefined_error(&self) -> f64 {
        self.refinement.first_error
    }

    /// Whether `reload` serves for any problem of the same structure.
    pub fn is_reusable(&self) -> bool {
        self.solver.is_reusable()
    }

    /// Regularizes more from now on, or returns false if that is pointless.
    pub fn regularize_more(&mut self) -> bool {
        self.regularizations += 1;
        self.solver.regularize_more()
    }

    /// Saves or restores what lasts from one factorization to the next.
    pub fn keep(&mut self, tape: &mut Tape) {
        let mut regularizations = self.regularizations;
        tape.count("kkt.regularizations", &mut regularizations);
        while self.regularizations < regularizations && self.regularize_more() {}
    }

    /// Factors at the iterate that the scalings were last set to. `scratch` is overwritten.
    pub fn factor(&mut self, position: Position<T>, scratch: &mut Iterate<T>) {
        self.factor_roughly_if(false, position, scratch);
    }

    /// The same, but in single precision if that is allowed, pays and loses no pivot. Returns whether it was.
    pub fn factor_roughly_if(
        &mut self,
        is_allowed: bool,
        position: Position<T>,
        scratch: &mut Iterate<T>,
    ) -> bool {
        self.scalings.prepare();
        self.quadratic.update(&self.scalings);
        let (problem, scalings) = (position.problem, &mut self.scalings);
        let rough = is_allowed.then(|| self.solver.update_roughly(problem, scalings)).flatten();
        let is_rough = rough.is_some_and(|quality| quality.lost_pivots == 0);
        self.lost_pivots = if is_rough { 0 } else { self.solver.update(problem, scalings).lost_pivots };
        self.keep_factors(position, scratch);
        is_rough
    }

    /// Moves to another iterate with the same `H`. That counts as a factorization too.
    pub fn keep_factors(&mut self, position: Position<T>, scratch: &mut Iterate<T>) {
        self.factorizations += 1;
        self.has_tau_column = false;
        self.prepare_rhs(position, &mut scratch.x);
    }

    /// Computes what the right-hand sides at an iterate have in common.
    fn prepare_rhs(&mut self, Position { problem, at, residuals }: Position<T>, image: &mut [T]) {
        let free = problem.free();
        image[..free].fill(T::zero());
        self.is_dual_feasible = free == 0
            && problem.p.is_zero()
            && residuals.dual_norm <= DUAL_FEASIBLE_ROUNDINGS * T::EPSILON * self.cost_norm * at.tau.to_f64();
        if self.is_dual_feasible {
            self.dual_image.fill(T::zero());
            self.dual_curvature = T::zero();
        } else {
            self.scalings.apply(&residuals.dual, image);
            self.quadratic.damp(image);
            problem.a.multiply(image, &mut self.dual_image);
            self.dual_curvature = dot(&residuals.dual, image);
        }
        if !problem.p.is_zero() {
            image.copy_from_slice(&at.x);
            self.quadratic.damp(image);
            return problem.a.multiply(image, &mut self.cone_product);
        }
        for (i, product) in self.cone_product.iter_mut().enumerate() {
            let free_entries = problem.a.entries(i).take_while(|entry| entry.0 < free);
            *product = free_entries
                .fold(problem.b[i] * at.tau - residuals.primal[i], |rest, (j, entry)| rest - entry * at.x[j]);
        }
    }

    /// The reduced right-hand side for `η` and `r_c = −weight · x`.
    fn write_reduced_rhs(&self, position: Position<T>, eta: T, weight: T, out: &mut [T]) {
        let (rows, free) = out.split_at_mut(position.problem.b.len());
        for (i, row) in rows.iter_mut().enumerate() {
            *row = eta * (position.residuals.primal[i] + self.dual_image[i]) + weight * self.cone_product[i];
        }
        free.iter_mut().zip(&position.residuals.dual).for_each(|(entry, &residual)| *entry = eta * residual);
        self.quadratic.subtract_barrier(|j| -weight * position.at.x[j], free);
    }

    /// `t`, from the equation of the gap.
    fn relative_tau_step(&self, position: Position<T>, rhs: Rhs<T>, solution: &[T]) -> T {
        let (Position { problem, at, residuals }, image, curvature) =
            (position, &self.dual_image, self.dual_curvature);
        let (rows, explicit) = (problem.b.len(), problem.explicit());
        let gain = |v: &[T]| {
            dot(&residuals.primal, &v[..rows])
                - dot(image, &v[..rows])
                - dot(&residuals.dual[..explicit], &v[rows..])
        };
        let dual_dot = |v: &[T]| {
            if self.is_dual_feasible {
                T::zero()
            } else {
                self.quadratic.damped_dot(problem, &residuals.dual, v)
            }
        };
        let along_x = dual_dot(&at.x);
        let centring = match rhs.r_c {
            Some(r_c) => dot(&at.s, r_c) + dual_dot(r_c),
            None => at.tau * at.kappa - residuals.gap - along_x,
        };
        let above = rhs.eta * (residuals.gap - curvature) + centring + rhs.r_tau - gain(solution);
        above / (residuals.gap + gain(&self.tau_column) + along_x + along_x + curvature)
    }

    /// Finds a direction with the current factors, and returns its error over the tolerances.
    pub fn direction(&mut self, position: Position<T>, rhs: Rhs<T>, out: &mut Iterate<T>) -> f64 {
        self.direction_holding_tau_if(false, position, rhs, out)
    }

    /// The same, but if asked with `dτ = 0` in place of the equation of the gap. Only then can the residuals fall faster
    /// than `μ`.
    pub fn direction_holding_tau_if(
        &mut self,
        holds_tau: bool,
        position: Position<T>,
        rhs: Rhs<T>,
        out: &mut Iterate<T>,
    ) -> f64 {
        let Position { problem, at, .. } = position;
        let t = self.solve_reduced(position, rhs, position.is_embedded() && !holds_tau, &mut out.x);
        self.back_substitute(position, rhs, t, out);
        let r = |j: usize| rhs.r_c.map_or(-at.x[j], |r_c| r_c[j]) - (t + t) * at.x[j];
        let error = rhs.tolerances.map_or(0.0, |tolerances| {
            self.quadratic.subtract_barrier(r, &mut out.s);
            self.refine(position, rhs.eta + t, tolerances, out)
        });
        self.quadratic.finish(r, &out.x, &mut out.s);
        out.s[..problem.free()].fill(T::zero());
        (out.tau, out.kappa) = (T::zero(), T::zero());
        if position.is_embedded() {
            out.advance(t, at);
            out.kappa = rhs.r_tau / at.tau - t * at.kappa;
        }
        if t.is_finite() && dot(&out.y, &out.y).is_finite() { error } else { f64::INFINITY }
    }

    /// Leaves `(dy, dx_f)` of the rest in `reduced`, and returns `t`.
    fn solve_reduced(&mut self, position: Position<T>, rhs: Rhs<T>, moves_tau: bool, scratch: &mut [T]) -> T {
        let (Position { problem, residuals, .. }, mut reduced) =
            (position, std::mem::take(&mut self.reduced));
        match rhs.r_c {
            Some(r_c) => {
                let ((rows, free), image) = (reduced.split_at_mut(problem.b.len()), &self.dual_image);
                let damped = if problem.p.is_zero() {
                    r_c
                } else {
                    scratch.copy_from_slice(r_c);
                    self.quadratic.damp(scratch);
                    scratch
                };
                problem.a.for_each_product(damped, rows, |i, product| {
                    rhs.eta * (residuals.primal[i] + image[i]) - product
                });
                update(free, [&residuals.dual], |_, [residual]| rhs.eta * residual);
                self.quadratic.subtract_barrier(|j| r_c[j], free);
            }
            None => self.write_reduced_rhs(position, rhs.eta, T::one(), &mut reduced),
        }
        if moves_tau && !self.has_tau_column {
            let mut tau_column = std::mem::take(&mut self.tau_column);
            self.write_reduced_rhs(position, T::one(), T::of(2.0), &mut tau_column);
            self.solver.solve(problem, &mut self.scalings, &mut [&mut reduced, &mut tau_column]);
            (self.tau_column, self.has_tau_column) = (tau_column, true);
        } else {
            self.solver.solve(problem, &mut self.scalings, &mut [&mut reduced]);
        }
        let mut t = T::zero();
        if moves_tau {
            t = self.relative_tau_step(position, rhs, &reduced);
            add_scaled(&mut reduced, t, &self.tau_column);
        }
        self.reduced = reduced;
        t
    }

    /// Writes the rest: `ds` from the dual equations and `dx` from complementarity. In the free columns,
    /// `ds` holds the error of their equations.
    fn back_substitute(&mut self, position: Position<T>, rhs: Rhs<T>, t: T, out: &mut Iterate<T>) {
        let Position { problem, at, residuals } = position;
        let (free, (dy, dx_free)) = (problem.free(), self.reduced.split_at(problem.b.len()));
        out.y.copy_from_slice(dy);
        let dual_eta = if self.is_dual_feasible { T::zero() } else { rhs.eta + t };
        update(&mut out.s, [&residuals.dual], move |_, [residual]| dual_eta * residual);
        problem.a.subtract_transposed(&out.y, &mut out.s);
        self.scalings.apply(&out.s, &mut out.x);

        let weight = if rhs.r_c.is_some() { t + t } else { T::one() + t + t };
        let (dx, x) = (&mut out.x[free..], &at.x[free..]);
        match rhs.r_c {
            Some(r_c) => update(dx, [x, &r_c[free..]], move |image, [x, r_c]| r_c - weight * x - image),
            None => update(dx, [x], move |image, [x]| -weight * x - image),
        }
        self.quadratic.damp(&mut out.x);
        out.x[..dx_free.len()].copy_from_slice(dx_free);
    }

    /// Refines the rest, which is to remove this share of the residuals. Returns its error over the tolerances.
    fn refine(&mut self, position: Position<T>, eta: T, tolerances: Pair<f64>, out: &mut Iterate<T>) -> f64 {
        let Position { problem, residuals, .. } = position;
        let effort = Effort { tolerances, rounds: refinement::affordable_rounds(self.costs(problem)) };
        let (rows, free) = self.reduced.split_at_mut(problem.b.len());
        problem.a.for_each_product(&out.x, rows, |i, product| eta * residuals.primal[i] - product);
        free.copy_from_slice(&out.s[..problem.explicit()]);
        self.quadratic.add_product(problem, T::one(), &out.x, free);
        let operators =
            Operators { solver: &mut *self.solver, scalings: &mut self.scalings, quadratic: &self.quadratic };
        self.refinement.refine(problem, operators, &mut self.reduced, effort, out)
    }
}
