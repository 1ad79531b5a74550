//! Cones given by a barrier, and their duals.
//!
//! [`scaling`] has what all of them share. Its `H` comes from [`factors`] in three dimensions, and from
//! [`updated`] in any other.

mod factors;
mod scaling;
mod step_length;
mod stretched;
mod updated;

pub(crate) use stretched::Stretched;

use super::registry::{self, BarrierKind, SharedBarrier};
use super::{ConeClass, Form};
use crate::linalg::Pair;
use crate::{DoubleDouble, Real};
use factors::Factors;
use jordan::barrier::{Barrier, Exponential};
use scaling::BarrierScaling;
use symcone_numeric::vector::{norm, scale, zeros};
use updated::Updated;

/// The cone of a barrier, or its dual. For the dual, `x` and `s` change roles, so it needs no barrier of
/// its own.
#[derive(Clone)]
pub(crate) struct Oriented<B> {
    pub barrier: B,
    pub is_dual: bool,
}

/// That of any barrier.
pub(crate) type BarrierCone<T> = Oriented<SharedBarrier<T>>;

impl<B> Oriented<B> {
    /// A primal and a dual thing as the barrier sees them, or the other way.
    #[inline(always)]
    fn oriented<X>(&self, primal: X, dual: X) -> (X, X) {
        if self.is_dual { (dual, primal) } else { (primal, dual) }
    }

    #[inline(always)]
    pub fn is_interior<T: Real>(&self, x: &[T]) -> bool
    where
        B: Barrier<T>,
    {
        if self.is_dual { self.barrier.is_dual_interior(x) } else { self.barrier.is_interior(x) }
    }

    #[inline(always)]
    pub fn is_dual_interior<T: Real>(&self, s: &[T]) -> bool
    where
        B: Barrier<T>,
    {
        if self.is_dual { self.barrier.is_interior(s) } else { self.barrier.is_dual_interior(s) }
    }
}

impl<T: Real> BarrierCone<T> {
    pub fn new(barrier: &SharedBarrier<T>, is_dual: bool) -> Self {
        Self { barrier: barrier.clone(), is_dual }
    }

    pub fn dim(&self) -> usize {
        self.barrier.dim()
    }

    pub fn class(&self) -> ConeClass {
        if self.is_batched() { ConeClass::SmallBarrier } else { ConeClass::General }
    }

    /// Whether it shares a block with its like.
    pub(super) fn is_batched(&self) -> bool {
        self.dim() == factors::DIM
    }

    /// Writes an `x` and an `s` of equal length, which are on the central path at `μ = 1`.
    pub fn write_centre(&self, x: &mut [T], s: &mut [T]) {
        let (point, slope) = self.oriented(x, s);
        self.barrier.interior_point(point);
        self.barrier.gradient(point, slope);
        let factor = (norm(slope) / norm(point)).sqrt();
        scale(point, factor);
        scale(slope, -factor.recip());
    }

    pub fn centre(&self) -> Pair<Vec<T>> {
        let mut centre = Pair::both(zeros(self.dim()));
        self.write_centre(&mut centre.primal, &mut centre.dual);
        centre
    }

    pub fn is_built_in(&self) -> bool {
        BarrierKind::unstretched(&*self.barrier) != BarrierKind::Other || self.widened().is_some()
    }

    /// The same cone in double-double, if it is built in.
    pub fn widened(&self) -> Option<BarrierCone<DoubleDouble>> {
        Some(BarrierCone { barrier: registry::widened_barrier(&*self.barrier)?, is_dual: self.is_dual })
    }

    /// Whether two cones are certainly the same.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.is_dual == other.is_dual && registry::are_same_barrier(&self.barrier, &other.barrier)
    }
}

/// The scaling of a run of batched cones, or of one other.
pub(super) fn scaling_of<T: Real>(cones: &[BarrierCone<T>]) -> Form<T> {
    if let [cone] = cones
        && !cone.is_batched()
    {
        return Form::SchurBlock(Box::new(BarrierScaling::new(cones.to_vec(), Updated::new(cone.dim()))));
    }
    // Exponential cones come by the thousand. Compiled in, their oracles share each logarithm.
    let exponential = |cone: &BarrierCone<T>| {
        registry::is_exponential(&*cone.barrier)
            .then_some(Oriented { barrier: Exponential, is_dual: cone.is_dual })
    };
    if !T::IS_WIDE
        && let Some(cones) = cones.iter().map(exponential).collect()
    {
        return batched(cones);
    }
    batched(cones.to_vec())
}

fn batched<T: Real, B: Barrier<T>>(cones: Vec<Oriented<B>>) -> Form<T> {
    let factors = Factors::new(cones.len());
    Form::DiagonalPlusLowRank(Box::new(BarrierScaling::new(cones, factors)))
}
