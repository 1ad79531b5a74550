//! A point of the standard form, and its residuals.

use super::Standard;
use crate::Real;
use crate::linalg::sparse::cast;
use crate::standard::checkpoint::Tape;
use jordan::Algebra;
use symcone_numeric::vector::{add_scaled, copy, dot, norm, scale, update, zeros};

/// Above so many entries and columns, the primal and the dual residual are worth a thread each.
const PARALLEL_SIZE: usize = 15_000;

/// A point of the homogeneous embedding, or a direction in it. `s` is zero in the free columns.
///
/// A method that works on the problem itself keeps `τ = 1` and `κ = 0`.
#[derive(Clone)]
pub(crate) struct Iterate<T> {
    pub x: Vec<T>,
    pub y: Vec<T>,
    pub s: Vec<T>,
    pub tau: T,
    pub kappa: T,
}

impl<T: Real> Iterate<T> {
    pub fn zero(problem: &Standard<T>) -> Self {
        let (m, n) = (problem.b.len(), problem.c.len());
        Self { x: zeros(n), y: zeros(m), s: zeros(n), tau: T::zero(), kappa: T::zero() }
    }

    /// `(primal · e, 0, dual · e)`, with `τ = 1` and `κ = 0`. For `e`, a barrier cone has its central pair.
    pub fn on_axis(problem: &Standard<T>, primal: T, dual: T) -> Self {
        let (mut x, mut s) = (problem.identity(), problem.identity());
        problem
            .barrier_cones()
            .for_each(|(cone, range)| cone.write_centre(&mut x[range.clone()], &mut s[range]));
        scale(&mut x, primal);
        scale(&mut s, dual);
        Self { x, y: zeros(problem.b.len()), s, tau: T::one(), kappa: T::zero() }
    }

    /// `x·s + τκ`.
    pub fn gap(&self) -> T {
        dot(&self.x, &self.s) + self.tau * self.kappa
    }

    /// The eigenvalues of `P(x^½)s`, `x·s/ν` for each barrier cone, and `τκ` on the embedding; none unless
    /// they are positive.
    pub fn products(&self, problem: &Standard<T>) -> Option<Vec<f64>> {
        let mut values = zeros(problem.algebra.rank());
        let columns = problem.symmetric_columns();
        problem.algebra.pair_eigenvalues(&self.x[columns.clone()], &self.s[columns], &mut values);
        values.extend(problem.barrier_cones().map(|(cone, range)| {
            dot(&self.x[range.clone()], &self.s[range]) / T::of(cone.barrier.parameter())
        }));
        values.extend((self.kappa != T::zero()).then(|| self.tau * self.kappa));
        let is_interior =
            self.tau > T::zero() && values.iter().all(|&value| value > T::zero() && value.is_finite());
        is_interior.then(|| values.into_iter().map(T::to_f64).collect())
    }

    pub fn advance(&mut self, step: T, direction: &Self) {
        add_scaled(&mut self.x, step, &direction.x);
        add_scaled(&mut self.y, step, &direction.y);
        add_scaled(&mut self.s, step, &direction.s);
        self.tau += step * direction.tau;
        self.kappa += step * direction.kappa;
    }

    /// Copies without allocating.
    pub fn assign(&mut self, other: &Self) {
        copy(&mut self.x, &other.x);
        copy(&mut self.y, &other.y);
        copy(&mut self.s, &other.s);
        (self.tau, self.kappa) = (other.tau, other.kappa);
    }

    /// Saves or restores it.
    pub fn keep(&mut self, name: &str, tape: &mut Tape) {
        for (part, values) in [("x", &mut self.x), ("y", &mut self.y), ("s", &mut self.s)] {
            tape.vector(&format!("{name}.{part}"), values);
        }
        tape.number(&format!("{name}.tau"), &mut self.tau);
        tape.number(&format!("{name}.kappa"), &mut self.kappa);
    }

    pub fn cast<U: Real>(&self) -> Iterate<U> {
        Iterate {
            x: cast(&self.x),
            y: cast(&self.y),
            s: cast(&self.s),
            tau: self.tau.cast(),
            kappa: self.kappa.cast(),
        }
    }
}

/// How far an iterate is from solving its equations.
pub(crate) struct Residuals<T> {
    /// `bτ − Ax`.
    pub primal: Vec<T>,
    /// `cτ + Px − Aᵀy − s`.
    pub dual: Vec<T>,
    pub primal_norm: f64,
    pub dual_norm: f64,
    /// `x·s + τκ`.
    pub gap: T,
    /// `Px`, as far as `P` reaches.
    pub slope: Vec<T>,
}

impl<T: Real> Residuals<T> {
    pub fn zero(problem: &Standard<T>) -> Self {
        Self {
            primal: zeros(problem.b.len()),
            dual: zeros(problem.c.len()),
            primal_norm: 0.0,
            dual_norm: 0.0,
            gap: T::zero(),
            slope: zeros(problem.p.order()),
        }
    }

    pub fn update(&mut self, problem: &Standard<T>, at: &Iterate<T>) {
        let primal = || {
            problem.a.for_each_product(&at.x, &mut self.primal, |i, product| problem.b[i] * at.tau - product);
            (norm(&self.primal).to_f64(), at.gap())
        };
        let dual = || {
            let tau = at.tau;
            update(&mut self.dual, [&problem.c, &at.s], move |_, [c, s]| c * tau - s);
            if !problem.p.is_zero() {
                problem.p.matrix().multiply(&at.x, &mut self.slope);
                add_scaled(&mut self.dual[..self.slope.len()], T::one(), &self.slope);
            }
            problem.a.subtract_transposed(&at.y, &mut self.dual);
            norm(&self.dual).to_f64()
        };
        let is_parallel = problem.a.count() + problem.c.len() > PARALLEL_SIZE;
        ((self.primal_norm, self.gap), self.dual_norm) =
            symcone_numeric::parallel::join(is_parallel, primal, dual);
    }
}
