//! The scaling of a cone: the operator `H` in `dx + H ds = r_c`, and all else that a method asks of
//! the cone at a point.
//!
//! A scaling is an [`Operator`] with [`StepOracles`], and has one [`Form`] in the Schur complement
//! `A H Aᵀ`. [`general`] is one for any algebra and direction; [`orthant`], [`lorentz`] and [`psd`] are
//! fast paths. [`blocks`] chooses among them. [`barrier`] is for the cones that are not symmetric.

mod barrier;
mod block;
mod block_rows;
mod general;
mod lorentz;
mod orthant;
mod psd;
pub(crate) mod registry;

pub(crate) use barrier::{BarrierCone, Stretched};
pub(crate) use block::{Block, barrier_blocks, blocks};
pub(crate) use block_rows::{BlockRows, BlockShare, Offsets, RowPart, SchurStorage};
pub(crate) use psd::replica::{Original, Replica, replica};
pub(crate) use registry::ConeClass;

use crate::Real;
use crate::linalg::Pair;
use std::ops::Range;
use std::sync::Mutex;
use symcone_numeric::vector::{add_scaled, combination, zeros};

/// `H` on a block of columns, at a point. Here and below, ranges and slices are the block's own.
pub(crate) trait Operator<T>: Send + Sync {
    /// Moves to a point, or returns false if it is not interior. That is enough for step lengths.
    fn set_point(&mut self, at: ConeVectors<T>) -> bool;

    /// Does what is left to do at that point before anything else can be asked.
    fn prepare(&mut self);

    /// `out = H z`.
    fn apply(&mut self, z: &[T], out: &mut [T]);

    /// The time of one `apply`, in multiplications of sparse code.
    fn cost(&self) -> f64;

    /// Whether its work at a point, the Schur complement aside, loses more between caches than threads gain.
    fn is_serial(&self) -> bool;
}

/// What a method builds its right-hand sides and step lengths from.
pub(crate) trait StepOracles<T> {
    /// `out += weight · s⁻¹`.
    fn add_inverse(&mut self, weight: T, out: &mut [T]);

    /// The `r_c` that stands for the product `dx̃∘ds̃` of the scaled direction. Without its part
    /// `along_s`, `ds` may be cheaper to multiply by.
    fn second_order(&mut self, direction: ConeVectors<T>, along_s: Multiple<T>, out: &mut [T]);

    /// The primal and the dual step to the boundary.
    fn steps(&mut self, at: ConeVectors<T>, direction: ConeVectors<T>, search: StepSearch) -> Pair<f64>;

    /// Adds to `r_c` what brings the products of a full step into the band. By default it aims them all at its foot:
    /// to tell which stray takes a spectral decomposition, and saves a matrix no more iterations.
    fn add_gondzio_rhs(&mut self, at: ConeVectors<T>, direction: ConeVectors<T>, band: Band<T>, r_c: &mut [T])
    where
        T: Real,
    {
        let (one, mut products) = (T::one(), zeros(r_c.len()));
        let (x, s) = (combination(one, at.x, one, direction.x), combination(one, at.s, one, direction.s));
        let none = Multiple { factor: T::zero(), vector: at.s };
        self.second_order(ConeVectors { x: &x, s: &s }, none, &mut products);
        add_scaled(r_c, -one, &products);
        self.add_inverse(band.low, r_c);
    }

    /// The time that the oracles take in an iteration beyond a few passes like `apply`.
    fn extra_cost(&self) -> f64 {
        0.0
    }

    /// The least `ν/(x̃·s̃)` of its cones, which is `μ` on the central path. A symmetric cone sets no limit, as
    /// its scaling is good at any distance from that path.
    fn least_product(&self) -> f64 {
        f64::INFINITY
    }
}

/// All that a method needs.
pub(crate) trait Scaling<T>: Operator<T> + StepOracles<T> {}

impl<T, S: Operator<T> + StepOracles<T>> Scaling<T> for S {}

/// A scaling, by the way in which it enters the Schur complement.
pub(crate) enum Form<T> {
    Diagonal(Box<dyn Diagonal<T>>),
    DiagonalPlusLowRank(Box<dyn DiagonalPlusLowRank<T>>),
    SchurBlock(Box<dyn SchurBlock<T>>),
}

/// `H` is diagonal.
pub(crate) trait Diagonal<T>: Scaling<T> {
    fn diagonal(&self) -> &[T];
}

/// On each of the block's cones, `H` is a multiple of the identity with a few rank-one updates.
pub(crate) trait DiagonalPlusLowRank<T>: Scaling<T> {
    /// The columns of each cone.
    fn cones(&self) -> Vec<Range<usize>>;

    /// The number of updates to each cone.
    fn rank(&self) -> usize;

    /// Whether the multiple of the identity is there at all, or the updates are the whole of `H`.
    fn has_diagonal(&self) -> bool {
        true
    }

    /// Writes `H` on a cone as `d I + Σ signₖ uₖuₖᵀ`, and returns `d`. It stays positive definite without
    /// the positive terms.
    fn write_updates(&self, cone: usize, updates: &mut [T], signs: &mut [T]) -> T;

    /// Applies `H` on a cone to vectors that start `stride` apart.
    fn apply_to_each(&self, cone: usize, vectors: &[T], out: &mut [T], stride: usize);
}

/// `H` has no such form, so the block computes its own part of `A H Aᵀ`.
pub(crate) trait SchurBlock<T>: Scaling<T> {
    /// Takes the block's part of a new `A` and `c`.
    fn load(&mut self, constraints: BlockRows<T>, costs: &[T]);

    /// The rows of `A` that it touches, in the order of its part.
    fn rows(&self) -> &[u32];

    /// Adds its part of `A H Aᵀ`.
    fn add_schur_block(&mut self, storage: &Mutex<SchurStorage<T>>);

    /// The time of that, in multiplications of sparse code.
    fn schur_cost(&self) -> f64;

    /// Writes the `w` with `H = P(w)`, if it keeps that.
    fn write_nt_point(&self, _w: &mut [T]) {}

    /// Its `H`, if another process can be given a copy.
    fn original(&self) -> Option<&dyn Original<T>> {
        None
    }
}

/// The `x` and `s` of a point or of a direction.
#[derive(Clone, Copy)]
pub(crate) struct ConeVectors<'a, T> {
    pub x: &'a [T],
    pub s: &'a [T],
}

/// `factor · vector`.
#[derive(Clone, Copy)]
pub(crate) struct Multiple<'a, T> {
    pub factor: T,
    pub vector: &'a [T],
}

/// How much of a step to the boundary matters.
#[derive(Clone, Copy)]
pub(crate) struct StepSearch {
    /// Any longer step is as good as this one.
    pub limit: f64,
    /// The relative error that an estimate may have.
    pub slack: f64,
    /// Whether the direction is that for `r_c = −x`, and its step is only looked at.
    pub is_predictor: bool,
}

/// Where the complementarity products should be after a full step.
#[derive(Clone, Copy)]
pub(crate) struct Band<T> {
    pub low: T,
    pub high: T,
}

impl<T: Real> Band<T> {
    /// Gondzio's correction of one product.
    #[inline(always)]
    pub fn correction(&self, product: T) -> T {
        (product.max(self.low).min(self.high) - product).max(-self.high)
    }
}
