//! A real symmetric or complex Hermitian matrix block.
//!
//! HKM is `H Z = sym(X Z S⁻¹)` and needs only Cholesky factors. NT is `H Z = W Z W`. Dual HKM is
//! diagonal only in the eigenbasis of the scaled point.

mod lanczos;
mod low_rank;
mod nt_scaling;
mod operator;
mod relative;
pub(super) mod replica;
mod schur_block;
mod span;
mod sparse_dual;
mod sparse_factor;
mod square;
mod step_length;

use super::block_rows::Workspace;
use super::{BlockRows, ConeVectors, Multiple, Operator, StepOracles, StepSearch};
use crate::Direction;
use crate::linalg::Pair;
use jordan::Field;
use jordan::layout::{Layout, add_lower, pack_hermitian_part, pack_lower, unpack};
use low_rank::LowRank;
use nt_scaling::NtScaling;
use num_traits::Zero;
use operator::MatrixOperator;
use schur_block::Scratch;
use span::Span;
use sparse_dual::SparseDual;
use square::Square;
use step_length::StepLength;
use symcone_numeric::vector::add_scaled;
use symcone_numeric::{dense, parallel};

/// From this order on, the work matrices of a block no longer fit in the cache of one core.
const OUT_OF_CACHE_ORDER: usize = 280;

/// From this real order on, the primal and the dual half of some work are worth a thread each.
const PARALLEL_HALVES_ORDER: usize = 40;

/// From this order on, if `S` has a sparse factor, all threads go to the Cholesky factor of `X`.
const PARALLEL_CHOLESKY_ORDER: usize = 300;

/// The four searches for a step in an iteration take about so many multiplications for each coordinate.
const STEP_COST_PER_COORDINATE: f64 = 100.0;

pub(super) struct MatrixScaling<F: Field> {
    operator: MatrixOperator<F>,
    /// The Cholesky factors. That of `S` is not used while it has a sparse one.
    x_factor: Square<F>,
    s_factor: Square<F>,
    /// Where the data is sparse, `S` and its directions are too.
    sparse_dual: Option<SparseDual<F>>,
    /// Present if the pattern is that of the directions alone.
    span: Option<Span<F>>,
    /// Whether `S` keeps to the pattern; a warm start need not.
    is_sparse: bool,
    /// Absent until it is loaded.
    constraints: Option<(BlockRows<F::Re>, LowRank<F>)>,
    work: [Square<F>; 3],
    step_lengths: Pair<StepLength<F>>,
    workspaces: Vec<Workspace<F::Re, Scratch<F>>>,
}

impl<F: Field> MatrixScaling<F> {
    pub fn new(order: usize, direction: Direction) -> Self {
        let square = || Square::new(order);
        let nt = (direction != Direction::Hkm).then(|| NtScaling::new(order));
        Self {
            operator: MatrixOperator { direction, left: square(), inverse_s: square(), nt },
            x_factor: square(),
            s_factor: square(),
            sparse_dual: None,
            span: None,
            is_sparse: false,
            constraints: None,
            work: [square(), square(), square()],
            step_lengths: Pair::both(order).map(StepLength::new),
            workspaces: Vec::new(),
        }
    }

    fn layout(&self) -> Layout {
        Layout::of::<F>(self.x_factor.order)
    }

    /// Loads `z` into the pattern if it fits, or else `z − less`. Returns the multiple taken off.
    fn load_sparse(&mut self, z: &[F::Re], less: Multiple<F::Re>) -> Option<F::Re> {
        let sparse = self.sparse_dual.as_mut()?;
        match &mut self.span {
            Some(span) => span.load(sparse, z, less).then_some(less.factor),
            None => self.is_sparse.then(|| sparse.load(z)).map(|()| Zero::zero()),
        }
    }

    fn halves_are_large(&self) -> bool {
        self.x_factor.order * F::WIDTH >= PARALLEL_HALVES_ORDER
    }
}

impl<F: Field> Operator<F::Re> for MatrixScaling<F> {
    fn set_point(&mut self, at: ConeVectors<F::Re>) -> bool {
        let (is_parallel, is_hkm) = (self.halves_are_large(), self.operator.nt.is_none());
        self.step_lengths.primal.outdate();
        self.step_lengths.dual.outdate();
        self.span.iter_mut().for_each(|span| span.has_missed = false);
        self.is_sparse =
            self.span.is_none() && self.sparse_dual.as_ref().is_some_and(|sparse| sparse.holds(at.s));
        let sparse_verdict =
            self.sparse_dual.as_mut().filter(|_| self.is_sparse).and_then(|sparse| sparse.factor(at.s));
        let (x_is_interior, s_is_interior) = parallel::join(
            is_parallel && (sparse_verdict.is_none() || self.x_factor.order < PARALLEL_CHOLESKY_ORDER),
            || self.x_factor.set_to_cholesky(at.x),
            || {
                if is_hkm {
                    unpack(at.x, self.operator.left.view_mut());
                }
                sparse_verdict.unwrap_or_else(|| self.s_factor.set_to_cholesky(at.s))
            },
        );
        x_is_interior && s_is_interior
    }

    fn prepare(&mut self) {
        let (MatrixOperator { direction, left, inverse_s, nt }, [a, b, _]) =
            (&mut self.operator, &mut self.work);
        if !self.sparse_dual.as_ref().is_some_and(|sparse| self.is_sparse && sparse.invert(inverse_s)) {
            inverse_s.set_to_inverse(&self.s_factor, a);
        }
        if let Some(nt) = nt {
            nt.update(*direction, &self.x_factor, &self.s_factor, [a, b]);
            nt.write_nt_point(left);
        }
    }

    fn apply(&mut self, z: &[F::Re], out: &mut [F::Re]) {
        let loaded = self.load_sparse(z, Multiple { factor: Zero::zero(), vector: z });
        let [a, b, _] = &mut self.work;
        match loaded.and(self.sparse_dual.as_ref()) {
            Some(sparse) => sparse.triple(&self.operator.left, &self.operator.inverse_s, out, [a, b]),
            None => self.operator.apply(z, out, [a, b]),
        }
    }

    fn cost(&self) -> f64 {
        operator::cost(self.layout())
    }

    fn is_serial(&self) -> bool {
        self.x_factor.order < OUT_OF_CACHE_ORDER
            && self.sparse_dual.as_ref().is_some_and(SparseDual::has_factor)
    }
}

impl<F: Field> StepOracles<F::Re> for MatrixScaling<F> {
    fn add_inverse(&mut self, weight: F::Re, out: &mut [F::Re]) {
        add_lower(weight, self.operator.inverse_s.view(), out);
    }

    fn second_order(&mut self, direction: ConeVectors<F::Re>, along_s: Multiple<F::Re>, out: &mut [F::Re]) {
        let loaded = self.load_sparse(direction.s, along_s);
        let [a, b, dx] = &mut self.work;
        unpack(direction.x, dx.view_mut());
        if let Some((taken, sparse)) = loaded.zip(self.sparse_dual.as_ref()) {
            sparse.triple(dx, &self.operator.inverse_s, out, [a, b]);
            if !taken.is_zero() {
                add_scaled(out, taken, direction.x);
            }
            return;
        }
        unpack(direction.s, a.view_mut());
        if let Some(nt) = &self.operator.nt {
            nt.second_order(dx, a, b);
            return pack_lower(b.view(), out);
        }
        dense::multiply(b.view_mut(), a.full(), self.operator.inverse_s.full());
        dense::multiply(a.view_mut(), dx.full(), b.full());
        pack_hermitian_part(a.view(), out);
    }

    fn steps(
        &mut self,
        at: ConeVectors<F::Re>,
        direction: ConeVectors<F::Re>,
        search: StepSearch,
    ) -> Pair<f64> {
        let is_parallel = self.halves_are_large();
        let ([a, _, dx], Pair { primal: for_x, dual: for_s }) = (&mut self.work, &mut self.step_lengths);
        let mut sparse = self.sparse_dual.as_mut().filter(|_| self.is_sparse);
        let mut sparse_step = |lanczos: &mut _| sparse.as_mut()?.step(direction.s, lanczos, search);
        // Along the predictor `X⁻¹dX` is about `−I − S⁻¹dS`, which spares a large block its dense search.
        if search.is_predictor
            && self.x_factor.order >= OUT_OF_CACHE_ORDER
            && let Some(dual) = sparse_step(&mut for_s.lanczos)
        {
            return Pair { primal: (1.0 + for_s.lanczos.largest()).max(1.0 / search.limit).recip(), dual };
        }
        let (primal, dual) = parallel::join(
            is_parallel,
            || for_x.dense(&self.x_factor, at.x, direction.x, dx, search),
            || {
                sparse_step(&mut for_s.lanczos)
                    .unwrap_or_else(|| for_s.dense(&self.s_factor, at.s, direction.s, a, search))
            },
        );
        Pair { primal, dual }
    }

    fn extra_cost(&self) -> f64 {
        STEP_COST_PER_COORDINATE * self.layout().dim() as f64
    }
}
