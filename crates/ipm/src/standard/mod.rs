//! The problem as the methods see it.

use crate::cones::registry::{self, Cone, ConeClass};
use crate::linalg::sparse::{CsrMatrix, cast};
use crate::{DoubleDouble, Real};
use jordan::{Algebra, Lorentz, Orthant, Product};
use std::ops::Range;
use std::sync::Arc;
use symcone_numeric::vector::{add_scaled, copy, dot, norm, scale, update, zeros};

/// Minimize `c·x` with `Ax = b` and `x ∈ ℝᶠ × K`.
///
/// The columns are the free ones, the orthant, the Lorentz cones and then all other cones. An upper
/// bound is a row `xⱼ + w = u`; these rows come last, and their slacks last in the orthant.
pub(crate) struct Standard<T: Real> {
    pub a: CsrMatrix<T>,
    pub b: Vec<T>,
    pub c: Vec<T>,
    /// The free columns are those before it.
    pub orthant: Range<usize>,
    pub cones: Vec<Cone<T>>,
    /// The column `j` of each upper bound.
    pub boxed: Vec<u32>,
    /// `K`, on the columns after the free ones.
    pub algebra: Product<T>,
    cone_class: ConeClass,
}

impl<T: Real> Standard<T> {
    pub fn new(
        a: CsrMatrix<T>,
        b: Vec<T>,
        c: Vec<T>,
        orthant: Range<usize>,
        cones: Vec<Cone<T>>,
        boxed: Vec<u32>,
    ) -> Self {
        let factors = cones.iter().map(|cone| cone.algebra.clone());
        let algebra = std::iter::once(Arc::new(Orthant::new(orthant.len())) as _).chain(factors).collect();
        let cone_class = cones.iter().map(Cone::class).max().unwrap_or(ConeClass::Polyhedral);
        Self { a, b, c, orthant, cones, boxed, algebra, cone_class }
    }

    /// The number of free columns.
    pub fn free(&self) -> usize {
        self.orthant.start
    }

    /// The number of rows that are not upper bounds.
    pub fn core_rows(&self) -> usize {
        self.b.len() - self.boxed.len()
    }

    /// Where the cones begin that condense themselves: all after the Lorentz cones.
    pub fn first_condensed_column(&self) -> usize {
        let lorentz = self.cones.partition_point(|cone| registry::is::<Lorentz, T>(&*cone.algebra));
        self.cones.get(lorentz).map_or(self.c.len(), |cone| cone.range.start)
    }

    /// The class of the hardest cone.
    pub fn cone_class(&self) -> ConeClass {
        self.cone_class
    }

    /// The row, column and slack of each upper bound.
    pub fn upper_bounds(&self) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        let (first_row, first_slack) = (self.core_rows(), self.orthant.end - self.boxed.len());
        self.boxed.iter().enumerate().map(move |(k, &j)| (first_row + k, j as usize, first_slack + k))
    }

    /// The identity of `K`, with zeros in the free columns.
    pub fn identity(&self) -> Vec<T> {
        let mut e = zeros(self.c.len());
        self.algebra.identity(&mut e[self.free()..]);
        e
    }

    /// Whether an analysis of the other serves for this one.
    pub fn has_structure_of(&self, other: &Self) -> bool {
        (&self.orthant, &self.boxed, self.a.pattern()) == (&other.orthant, &other.boxed, other.a.pattern())
            && self.cones.len() == other.cones.len()
            && self.cones.iter().zip(&other.cones).all(|(own, other)| registry::same(own, other))
    }

    pub fn has_only_built_in_cones(&self) -> bool {
        self.cones.iter().all(|cone| registry::is_built_in(&*cone.algebra))
    }

    /// The same problem in double-double, if all its cones are built in.
    pub fn widened(&self) -> Option<Standard<DoubleDouble>> {
        let widen = |cone: &Cone<T>| {
            Some(Cone { algebra: registry::widened(&*cone.algebra)?, range: cone.range.clone() })
        };
        let cones = self.cones.iter().map(widen).collect::<Option<_>>()?;
        Some(Standard::new(
            self.a.cast(),
            cast(&self.b),
            cast(&self.c),
            self.orthant.clone(),
            cones,
            self.boxed.clone(),
        ))
    }
}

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

    /// `(primal · e, 0, dual · e)`, with `τ = 1` and `κ = 0`.
    pub fn on_axis(problem: &Standard<T>, primal: T, dual: T) -> Self {
        let (mut x, mut s) = (problem.identity(), problem.identity());
        scale(&mut x, primal);
        scale(&mut s, dual);
        Self { x, y: zeros(problem.b.len()), s, tau: T::one(), kappa: T::zero() }
    }

    /// `x·s + τκ`.
    pub fn gap(&self) -> T {
        dot(&self.x, &self.s) + self.tau * self.kappa
    }

    /// The eigenvalues of `P(x^½)s`, and `τκ` on the embedding; none unless the point is interior.
    pub fn products(&self, problem: &Standard<T>) -> Option<Vec<f64>> {
        let mut values = zeros(problem.algebra.rank());
        problem.algebra.pair_eigenvalues(&self.x[problem.free()..], &self.s[problem.free()..], &mut values);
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
    /// `cτ − Aᵀy − s`.
    pub dual: Vec<T>,
    pub primal_norm: f64,
    pub dual_norm: f64,
    /// `x·s + τκ`.
    pub gap: T,
}

impl<T: Real> Residuals<T> {
    pub fn zero(problem: &Standard<T>) -> Self {
        Self {
            primal: zeros(problem.b.len()),
            dual: zeros(problem.c.len()),
            primal_norm: 0.0,
            dual_norm: 0.0,
            gap: T::zero(),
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
            problem.a.subtract_transposed(&at.y, &mut self.dual);
            norm(&self.dual).to_f64()
        };
        let spread = problem.a.count() + problem.c.len() > 15_000;
        ((self.primal_norm, self.gap), self.dual_norm) =
            symcone_numeric::parallel::join(spread, primal, dual);
    }
}
