//! The one KKT system that every method solves:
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

mod direct;
mod refinement;

use crate::cones::Scalings;
use crate::linalg::Pair;
use crate::standard::{Iterate, Residuals, Standard};
use crate::{Direction, Error, Real};
use direct::DirectKkt;
use refinement::{Effort, Refinement};
use symcone_numeric::vector::{add_scaled, dot, norm, update, zeros};

/// An iterate with its problem and its residuals.
#[derive(Clone, Copy)]
pub(crate) struct Position<'a, T: Real> {
    pub problem: &'a Standard<T>,
    pub at: &'a Iterate<T>,
    pub residuals: &'a Residuals<T>,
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

/// Estimated times, in multiplications of sparse code.
#[derive(Clone, Copy)]
pub(crate) struct Costs {
    pub factor: f64,
    pub solve: f64,
}

pub(crate) struct KktSystem<T> {
    pub scalings: Scalings<T>,
    reduced: DirectKkt<T>,
    refinement: Refinement<T>,
    /// The factorizations so far.
    pub factorizations: usize,
    /// The pivots that the last one lost to rounding.
    pub lost_pivots: usize,
    /// The rounds of refinement that the last checked direction took.
    pub last_refinement: usize,
    /// The multiple of the least regularization that is in force.
    regularization_factor: f64,
    /// `A H r_d` and `r_d·H r_d`.
    dual_image: (Vec<T>, T),
    /// `A x` over the cones.
    cone_product: Vec<T>,
    /// The reduced solution for `t = 1`, once it has been found at this iterate.
    tau_column: Vec<T>,
    has_tau_column: bool,
    /// Whether `r_d` is mere rounding, and so not worth a product with `H`.
    is_dual_feasible: bool,
    /// `‖c‖`.
    cost_norm: f64,
    side: Vec<T>,
}

impl<T: Real> KktSystem<T> {
    pub fn new(problem: &Standard<T>, direction: Option<Direction>, threads: usize) -> Result<Self, Error> {
        let scalings = Scalings::new(problem, direction);
        let (rows, unknowns) = (problem.b.len(), problem.b.len() + problem.free());
        Ok(Self {
            reduced: DirectKkt::new(problem, &scalings, threads)?,
            scalings,
            refinement: Refinement::default(),
            factorizations: 0,
            lost_pivots: 0,
            last_refinement: 0,
            regularization_factor: 1.0,
            dual_image: (zeros(rows), T::zero()),
            cone_product: zeros(rows),
            tau_column: zeros(unknowns),
            has_tau_column: false,
            is_dual_feasible: false,
            cost_norm: norm(&problem.c).to_f64(),
            side: zeros(unknowns),
        })
    }

    /// Starts over on a problem of the same structure, with the analysis and the buffers kept.
    pub fn reload(&mut self, problem: &Standard<T>, has_new_matrix: bool) {
        self.scalings.load(problem);
        self.cost_norm = norm(&problem.c).to_f64();
        if has_new_matrix {
            self.reduced.load(problem);
        }
        (self.factorizations, self.last_refinement, self.regularization_factor) = (0, 0, 1.0);
    }

    /// What a factorization costs, and a direction as the solve.
    pub fn costs(&self, problem: &Standard<T>) -> Costs {
        let (Costs { factor, solve }, cones) = (self.reduced.costs, self.scalings.cost());
        Costs {
            factor: factor + self.scalings.condensing_cost() + cones,
            solve: solve + 3.0 * problem.a.count() as f64 + 2.0 * cones + 4.0 * problem.c.len() as f64,
        }
    }

    pub fn iteration_cost(&self, problem: &Standard<T>) -> f64 {
        let costs = self.costs(problem);
        costs.factor + 2.0 * costs.solve
    }

    /// The part of that which threads can share.
    pub fn shared_cost(&self, problem: &Standard<T>) -> f64 {
        // The cones are gone through once for the factorization and twice for each direction.
        self.iteration_cost(problem) - 5.0 * self.scalings.solitary_cost()
    }

    /// Regularizes more from now on, or returns false if that is pointless.
    pub fn regularize_more(&mut self) -> bool {
        self.regularization_factor *= 10.0;
        self.regularization_factor < 1e9
    }

    /// Factors at the iterate that the scalings last admitted. `scratch` is overwritten.
    pub fn factor(&mut self, position: Position<T>, scratch: &mut Iterate<T>) {
        let Position { problem, at, residuals } = position;
        self.scalings.prepare();
        self.factorizations += 1;
        // Free columns are regularized in the units of s over x, and rows in the inverse.
        let balance =
            if problem.free() > 0 { (norm(&at.s) / norm(&at.x[problem.free()..])).to_f64() } else { 1.0 };
        let balance = if balance.is_normal() { balance.clamp(1e-6, 1e6) } else { 1.0 };
        self.lost_pivots =
            self.reduced.factor(problem, &mut self.scalings, self.regularization_factor, balance);
        self.has_tau_column = false;

        let (free, image) = (problem.free(), &mut scratch.x);
        image[..free].fill(T::zero());
        self.is_dual_feasible =
            free == 0 && residuals.dual_norm <= 64.0 * T::EPSILON * self.cost_norm * at.tau.to_f64();
        if self.is_dual_feasible {
            self.dual_image.0.fill(T::zero());
            self.dual_image.1 = T::zero();
        } else {
            self.scalings.apply(&residuals.dual, image);
            problem.a.multiply(image, &mut self.dual_image.0);
            self.dual_image.1 = dot(&residuals.dual, image);
        }
        for (i, product) in self.cone_product.iter_mut().enumerate() {
            let free_entries = problem.a.entries(i).take_while(|entry| entry.0 < free);
            *product = free_entries
                .fold(problem.b[i] * at.tau - residuals.primal[i], |rest, (j, entry)| rest - entry * at.x[j]);
        }
    }

    /// The reduced right-hand side for `η` and `r_c = −pull · x`.
    fn write_rhs(&self, position: Position<T>, eta: T, pull: T, side: &mut [T]) {
        let (rows, free) = side.split_at_mut(position.problem.b.len());
        for (i, row) in rows.iter_mut().enumerate() {
            *row = eta * (position.residuals.primal[i] + self.dual_image.0[i]) + pull * self.cone_product[i];
        }
        free.iter_mut().zip(&position.residuals.dual).for_each(|(entry, &residual)| *entry = eta * residual);
    }

    /// `t`, from the equation of the gap.
    fn relative_tau_step(&self, position: Position<T>, rhs: Rhs<T>, solution: &[T]) -> T {
        let (Position { problem, at, residuals }, (image, curvature)) = (position, &self.dual_image);
        let (rows, free) = (problem.b.len(), problem.free());
        let gain = |v: &[T]| {
            dot(&residuals.primal, &v[..rows])
                - dot(image, &v[..rows])
                - dot(&residuals.dual[..free], &v[rows..])
        };
        let dual_dot = |v: &[T]| {
            if self.is_dual_feasible { T::zero() } else { dot(&residuals.dual[free..], &v[free..]) }
        };
        let along_x = dual_dot(&at.x);
        let centring = match rhs.r_c {
            Some(r_c) => dot(&at.s, r_c) + dual_dot(r_c),
            None => at.tau * at.kappa - residuals.gap - along_x,
        };
        let above = rhs.eta * (residuals.gap - *curvature) + centring + rhs.r_tau - gain(solution);
        above / (residuals.gap + gain(&self.tau_column) + along_x + along_x + *curvature)
    }

    /// Finds a direction with the current factors, and returns its error over the tolerances.
    pub fn direction(&mut self, position: Position<T>, rhs: Rhs<T>, out: &mut Iterate<T>) -> f64 {
        let Position { problem, at, residuals } = position;
        let (rows, free, is_embedded) = (problem.b.len(), problem.free(), at.kappa > T::zero());
        let (mut side, mut tau_column) =
            (std::mem::take(&mut self.side), std::mem::take(&mut self.tau_column));
        let pull = if rhs.r_c.is_some() { T::zero() } else { T::one() };
        match rhs.r_c {
            Some(r_c) => {
                let image = &self.dual_image.0;
                problem.a.for_each_product(r_c, &mut side[..rows], |i, product| {
                    rhs.eta * (residuals.primal[i] + image[i]) - product
                });
                update(&mut side[rows..], [&residuals.dual], |_, [residual]| rhs.eta * residual);
            }
            None => self.write_rhs(position, rhs.eta, pull, &mut side),
        }
        if is_embedded && !std::mem::replace(&mut self.has_tau_column, true) {
            self.write_rhs(position, T::one(), T::of(2.0), &mut tau_column);
            self.reduced.solve(problem, &mut [&mut side, &mut tau_column]);
        } else {
            self.reduced.solve(problem, &mut [&mut side]);
        }
        self.tau_column = tau_column;
        let mut t = T::zero();
        if is_embedded {
            t = self.relative_tau_step(position, rhs, &side);
            add_scaled(&mut side, t, &self.tau_column);
        }

        let eta = rhs.eta + t;
        out.y.copy_from_slice(&side[..rows]);
        let dual_eta = if self.is_dual_feasible { T::zero() } else { eta };
        update(&mut out.s, [&residuals.dual], move |_, [residual]| dual_eta * residual);
        problem.a.subtract_transposed(&out.y, &mut out.s);
        self.scalings.apply(&out.s, &mut out.x);
        out.x[..free].copy_from_slice(&side[rows..]);
        let (pull, dx, x) = (pull + t + t, &mut out.x[free..], &at.x[free..]);
        match rhs.r_c {
            Some(r_c) => update(dx, [x, &r_c[free..]], move |image, [x, r_c]| r_c - pull * x - image),
            None => update(dx, [x], move |image, [x]| -pull * x - image),
        }

        let costs = self.costs(problem);
        // Refinement may cost two factorizations, and more where all is cheap.
        let rounds = (3.0 + (2.0 * costs.factor + 1e7) / costs.solve).min(50.0) as usize;
        let mut error = 0.0;
        if let Some(tolerances) = rhs.tolerances {
            problem.a.for_each_product(&out.x, &mut side[..rows], |i, product| {
                eta * residuals.primal[i] - product
            });
            side[rows..].copy_from_slice(&out.s[..free]);
            (error, self.last_refinement) = self.refinement.refine(
                problem,
                &mut self.reduced,
                &mut self.scalings,
                &mut side,
                Effort { tolerances, rounds },
                out,
            );
        }
        self.side = side;
        out.s[..free].fill(T::zero());
        (out.tau, out.kappa) = (T::zero(), T::zero());
        if is_embedded {
            out.advance(t, at);
            out.kappa = rhs.r_tau / at.tau - t * at.kappa;
        }
        if t.is_finite() && dot(&out.y, &out.y).is_finite() { error } else { f64::INFINITY }
    }
}
