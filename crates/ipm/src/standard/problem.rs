//! The standard form.

use crate::cones::registry::Cone;
use crate::cones::{BarrierCone, ConeClass};
use crate::linalg::QuadraticForm;
use crate::linalg::sparse::{CsrMatrix, cast};
use crate::{DoubleDouble, Real};
use jordan::{Algebra, Orthant, Product};
use std::ops::Range;
use std::sync::Arc;
use symcone_numeric::vector::zeros;

/// Minimize `½xᵀPx + c·x` with `Ax = b` and `x ∈ ℝᶠ × K`.
///
/// The columns are the free ones, the orthant, the Lorentz cones, the other symmetric cones and the
/// barrier cones. An upper bound is a row `xⱼ + w = u`; these rows come last, and their slacks last in the
/// orthant. `P` touches only free columns and the orthant, in which those that it couples come first.
pub(crate) struct Standard<T: Real> {
    pub a: CsrMatrix<T>,
    pub b: Vec<T>,
    pub c: Vec<T>,
    pub p: QuadraticForm<T>,
    /// The free columns are those before it.
    pub orthant: Range<usize>,
    pub cones: Vec<Cone<T>>,
    /// The column `j` of each upper bound.
    pub boxed: Vec<u32>,
    pub barriers: Vec<BarrierCone<T>>,
    /// The sum of their parameters.
    barrier_degree: f64,
    /// The symmetric part of `K`, on the columns after the free ones.
    pub algebra: Product<T>,
    cone_class: ConeClass,
    explicit: usize,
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
        let (p, explicit) = (QuadraticForm::default(), orthant.start);
        let (barriers, barrier_degree) = (Vec::new(), 0.0);
        Self { a, b, c, p, orthant, cones, boxed, barriers, barrier_degree, algebra, cone_class, explicit }
    }

    pub fn with_quadratic(self, p: QuadraticForm<T>) -> Self {
        let explicit = (self.free()..p.order()).rfind(|&j| p.couples(j)).map_or(self.free(), |last| last + 1);
        Self { p, explicit, ..self }
    }

    /// The number of columns that are unknowns of the reduced KKT system: the free and the coupled ones.
    pub fn explicit(&self) -> usize {
        self.explicit
    }

    /// With these cones on the columns after the others'.
    pub fn with_barriers(self, barriers: Vec<BarrierCone<T>>) -> Self {
        let cone_class = barriers.iter().map(BarrierCone::class).fold(self.cone_class, Ord::max);
        let barrier_degree = barriers.iter().map(|cone| cone.barrier.parameter()).sum();
        Self { barriers, barrier_degree, cone_class, ..self }
    }

    /// The columns of the algebra.
    pub fn symmetric_columns(&self) -> Range<usize> {
        self.free()..self.cones.last().map_or(self.orthant.end, |cone| cone.range.end)
    }

    /// Each barrier cone with its columns.
    pub fn barrier_cones(&self) -> impl Iterator<Item = (&BarrierCone<T>, Range<usize>)> {
        let ranges = self.barriers.iter().scan(self.symmetric_columns().end, |end, cone| {
            Some(std::mem::replace(end, *end + cone.dim())..*end)
        });
        self.barriers.iter().zip(ranges)
    }

    /// The columns of each cone of either sort.
    pub fn cone_ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.cones.iter().map(|cone| cone.range.clone()).chain(self.barrier_cones().map(|cone| cone.1))
    }

    /// The parameter of the barrier of `K`, which for a symmetric cone is its rank.
    pub fn degree(&self) -> f64 {
        self.algebra.rank() as f64 + self.barrier_degree
    }

    /// The number of free columns.
    pub fn free(&self) -> usize {
        self.orthant.start
    }

    /// The number of rows that are not upper bounds.
    pub fn core_rows(&self) -> usize {
        self.b.len() - self.boxed.len()
    }

    /// The class of the hardest cone.
    pub fn cone_class(&self) -> ConeClass {
        self.cone_class
    }

    /// Whether a cone given by a barrier has other than three dimensions.
    pub fn has_large_barrier(&self) -> bool {
        self.cone_class == ConeClass::General
            && self.barriers.iter().any(|cone| cone.class() == ConeClass::General)
    }

    /// The row, column and slack of each upper bound.
    pub fn upper_bounds(&self) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        let (first_row, first_slack) = (self.core_rows(), self.orthant.end - self.boxed.len());
        self.boxed.iter().enumerate().map(move |(k, &j)| (first_row + k, j as usize, first_slack + k))
    }

    /// The identity of the algebra, with zeros in the other columns.
    pub fn identity(&self) -> Vec<T> {
        let mut e = zeros(self.c.len());
        self.algebra.identity(&mut e[self.symmetric_columns()]);
        e
    }

    /// Whether an analysis of the other serves for this one.
    pub fn has_structure_of(&self, other: &Self) -> bool {
        (&self.orthant, &self.boxed, self.a.pattern()) == (&other.orthant, &other.boxed, other.a.pattern())
            && self.p.matrix().pattern() == other.p.matrix().pattern()
            && self.cones.len() == other.cones.len()
            && self.cones.iter().zip(&other.cones).all(|(own, other)| own.is_same_as(other))
            && self.barriers.len() == other.barriers.len()
            && self.barriers.iter().zip(&other.barriers).all(|(own, other)| own.is_same_as(other))
    }

    pub fn has_only_built_in_cones(&self) -> bool {
        self.cones.iter().all(Cone::is_built_in) && self.barriers.iter().all(BarrierCone::is_built_in)
    }

    /// The same problem in double-double, if all its cones are built in.
    pub fn widened(&self) -> Option<Standard<DoubleDouble>> {
        let cones = self.cones.iter().map(Cone::widened).collect::<Option<_>>()?;
        let barriers = self.barriers.iter().map(BarrierCone::widened).collect::<Option<_>>()?;
        let wide = Standard::new(
            self.a.cast(),
            cast(&self.b),
            cast(&self.c),
            self.orthant.clone(),
            cones,
            self.boxed.clone(),
        );
        Some(wide.with_barriers(barriers).with_quadratic(self.p.cast()))
    }
}
