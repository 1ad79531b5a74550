//! A real symmetric or complex Hermitian matrix block.
//!
//! HKM is `H Z = sym(X Z S⁻¹)` and needs only Cholesky factors. NT is `H Z = W Z W`. Dual HKM is
//! diagonal only in the frame of the scaled point.

mod lanczos;
mod low_rank;
mod nt_scaling;
mod relative;
mod span;
mod sparse_dual;
mod square;

use super::block_rows::{BlockRows, Sink, Workspace};
use super::{ConeVectors, Form, Multiple, Scaling, StepSearch};
use crate::linalg::Pair;
use crate::{Direction, Real};
use jordan::Field;
use jordan::layout::{Layout, add_lower, pack_hermitian_part, pack_lower, unpack, unpack_lower};
use lanczos::Lanczos;
use low_rank::LowRank;
use nt_scaling::NtScaling;
use num_traits::{One, Zero};
use relative::Relative;
use span::Span;
use sparse_dual::SparseDual;
use square::Square;
use std::ops::Range;
use std::sync::Mutex;
use symcone_numeric::vector::{add_scaled, combination, zeros};
use symcone_numeric::{dense, parallel};

/// From this order on, the work matrices of a block no longer fit in the cache of one core.
const LARGE: usize = 280;

pub(super) struct MatrixScaling<F: Field> {
    operator: Operator<F>,
    x_factor: Square<F>,
    s_factor: Square<F>,
    /// Where the data is sparse, `S` and its directions are too.
    pattern: Option<SparseDual<F>>,
    /// Present if the pattern is that of the directions alone.
    span: Option<Span<F>>,
    /// Whether `S` keeps to the pattern; a warm start need not.
    is_sparse: bool,
    constraints: Option<(BlockRows<F::Re>, LowRank<F>)>,
    work: [Square<F>; 3],
    searches: [(Lanczos<F>, Relative<F>); 2],
    workspaces: Vec<Workspace<F::Re, Scratch<F>>>,
}

/// `H` at the current point.
struct Operator<F: Field> {
    direction: Direction,
    /// `X`, or under NT `W`.
    left: Square<F>,
    inverse_s: Square<F>,
    /// Absent under HKM.
    frame: Option<NtScaling<F>>,
}

/// What one thread needs for the images of constraints.
struct Scratch<F: Field> {
    low_rank: low_rank::Scratch<F>,
    vectors: [Vec<F::Re>; 2],
    work: Option<[Square<F>; 2]>,
}

impl<F: Field> Default for Scratch<F> {
    fn default() -> Self {
        Self { low_rank: Default::default(), vectors: Default::default(), work: None }
    }
}

impl<F: Field> Operator<F> {
    fn right(&self) -> &Square<F> {
        if self.direction == Direction::Nt { &self.left } else { &self.inverse_s }
    }

    fn apply(&self, z: &[F::Re], out: &mut [F::Re], [a, b]: [&mut Square<F>; 2]) {
        unpack(z, a.view_mut());
        match (&self.frame, self.direction) {
            (Some(frame), Direction::DualHkm) => frame.apply_dual_hkm(a, b),
            (Some(_), _) => nt_scaling::congruence(self.left.full(), a, b),
            (None, _) => {
                dense::multiply(b.view_mut(), a.full(), self.inverse_s.full());
                dense::multiply(a.view_mut(), self.left.full(), b.full());
                return pack_hermitian_part(a.view(), out);
            }
        }
        pack_lower(a.view(), out);
    }
}

impl<F: Field> MatrixScaling<F> {
    pub fn new(order: usize, direction: Direction) -> Self {
        let square = || Square::new(order);
        let frame = (direction != Direction::Hkm).then(|| NtScaling::new(order));
        Self {
            operator: Operator { direction, left: square(), inverse_s: square(), frame },
            x_factor: square(),
            s_factor: square(),
            pattern: None,
            span: None,
            is_sparse: false,
            constraints: None,
            work: [square(), square(), square()],
            searches: [0; 2].map(|_| (Lanczos::new(order), Relative::new(order))),
            workspaces: Vec::new(),
        }
    }

    fn layout(&self) -> Layout {
        Layout::of::<F>(self.x_factor.order)
    }

    /// Loads `z` into the pattern if it fits, or else `z − less`. Returns the multiple taken off.
    fn load_sparse(&mut self, z: &[F::Re], less: Multiple<F::Re>) -> Option<F::Re> {
        let pattern = self.pattern.as_mut()?;
        match &mut self.span {
            Some(span) => span.load(pattern, z, less).then_some(less.factor),
            None => self.is_sparse.then(|| pattern.load(z)).map(|()| Zero::zero()),
        }
    }

    /// The pattern of the constraints alone. The first, which is the fullest, may stay out if it has rank one.
    fn constraint_pattern(
        &self,
        condenser: &BlockRows<F::Re>,
        low_rank: &LowRank<F>,
    ) -> Option<(SparseDual<F>, Span<F>)> {
        let (layout, factors) = (self.layout(), low_rank.rank_one(0, self.x_factor.order));
        let mut pattern = SparseDual::new(layout, condenser.used_from(usize::from(factors.is_some())), None)?;
        let mut full = zeros(layout.dim());
        if factors.is_some() {
            condenser.constraint(0).for_each(|(at, value)| full[at] = value);
        }
        let span = Span::new(&mut pattern, full, factors);
        Some((pattern, span))
    }

    /// Whether the primal and the dual half of some work are worth a thread each.
    fn halves_are_large(&self) -> bool {
        self.x_factor.order * F::WIDTH >= 40
    }
}

fn factor<F: Field>(coordinates: &[F::Re], factor: &mut Square<F>) -> bool {
    unpack_lower(coordinates, factor.view_mut());
    let order = factor.order;
    if (0..order).any(|j| factor.column(j)[j + 1..].iter().any(|entry| !entry.is_zero())) {
        return dense::cholesky(factor.view_mut());
    }
    // A cold start is diagonal.
    factor.entries.iter_mut().step_by(order + 1).all(|entry| {
        *entry = F::from_re(entry.re().sqrt());
        entry.re() > Zero::zero() && entry.re().is_finite()
    })
}

/// Most small blocks are not the one that limits the step, and a Cholesky factor tells that soonest.
fn dense_step<F: Field>(
    (lanczos, relative): &mut (Lanczos<F>, Relative<F>),
    l: &Square<F>,
    [at, direction]: [&[F::Re]; 2],
    work: &mut Square<F>,
    search: StepSearch,
) -> f64 {
    if l.order <= 32 && factor(&combination(One::one(), at, F::Re::of(search.limit), direction), work) {
        return search.limit;
    }
    lanczos.dense_step(relative, l, direction, search)
}

impl<F: Field> Scaling<F::Re> for MatrixScaling<F> {
    fn set_point(&mut self, at: ConeVectors<F::Re>) -> bool {
        let (spread, is_hkm) = (self.halves_are_large(), self.operator.frame.is_none());
        self.searches.iter_mut().for_each(|search| search.1.outdate());
        self.span.iter_mut().for_each(|span| span.has_missed = false);
        self.is_sparse =
            self.span.is_none() && self.pattern.as_ref().is_some_and(|pattern| pattern.holds(at.s));
        let sparse_verdict =
            self.pattern.as_mut().filter(|_| self.is_sparse).and_then(|pattern| pattern.factor(at.s));
        let (x_is_interior, s_is_interior) = parallel::join(
            spread && (sparse_verdict.is_none() || self.x_factor.order < 600),
            || factor(at.x, &mut self.x_factor),
            || {
                if is_hkm {
                    unpack(at.x, self.operator.left.view_mut());
                }
                sparse_verdict.unwrap_or_else(|| factor(at.s, &mut self.s_factor))
            },
        );
        x_is_interior && s_is_interior
    }

    fn prepare(&mut self) {
        let (Operator { direction, left, inverse_s, frame }, [a, b, _]) =
            (&mut self.operator, &mut self.work);
        if !self.pattern.as_ref().is_some_and(|pattern| self.is_sparse && pattern.invert(inverse_s)) {
            dense::invert_lower(a.view_mut(), self.s_factor.view());
            dense::multiply_lower(inverse_s.view_mut(), a.lower().adjoint(), a.lower());
            dense::mirror(inverse_s.view_mut());
        }
        if let Some(frame) = frame {
            frame.update(*direction, &self.x_factor, &self.s_factor, [a, b]);
            frame.write_nt_point(left);
        }
    }

    fn apply(&mut self, z: &[F::Re], out: &mut [F::Re]) {
        let loaded = self.load_sparse(z, Multiple { factor: Zero::zero(), vector: z });
        let [a, b, _] = &mut self.work;
        match loaded.and(self.pattern.as_ref()) {
            Some(pattern) => pattern.triple(&self.operator.left, &self.operator.inverse_s, out, [a, b]),
            None => self.operator.apply(z, out, [a, b]),
        }
    }

    fn add_inverse(&mut self, weight: F::Re, out: &mut [F::Re]) {
        add_lower(weight, self.operator.inverse_s.view(), out);
    }

    fn second_order(&mut self, direction: ConeVectors<F::Re>, along_s: Multiple<F::Re>, out: &mut [F::Re]) {
        let loaded = self.load_sparse(direction.s, along_s);
        let [a, b, dx] = &mut self.work;
        unpack(direction.x, dx.view_mut());
        if let Some((taken, pattern)) = loaded.zip(self.pattern.as_ref()) {
            pattern.triple(dx, &self.operator.inverse_s, out, [a, b]);
            if !taken.is_zero() {
                add_scaled(out, taken, direction.x);
            }
            return;
        }
        unpack(direction.s, a.view_mut());
        if let Some(frame) = &self.operator.frame {
            frame.second_order(dx, a, b);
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
        let spread = self.halves_are_large();
        let ([a, _, dx], [for_x, for_s]) = (&mut self.work, &mut self.searches);
        let mut pattern = self.pattern.as_mut().filter(|_| self.is_sparse);
        // Along the predictor `X⁻¹dX` is about `−I − S⁻¹dS`, which spares a large block its dense search.
        if search.is_predictor
            && self.x_factor.order >= LARGE
            && let Some(dual) =
                pattern.as_mut().and_then(|pattern| pattern.step(direction.s, &mut for_s.0, search))
        {
            return Pair { primal: (1.0 + for_s.0.largest()).max(1.0 / search.limit).recip(), dual };
        }
        let (primal, dual) = parallel::join(
            spread,
            || dense_step(for_x, &self.x_factor, [at.x, direction.x], dx, search),
            || {
                pattern
                    .and_then(|pattern| pattern.step(direction.s, &mut for_s.0, search))
                    .unwrap_or_else(|| dense_step(for_s, &self.s_factor, [at.s, direction.s], a, search))
            },
        );
        Pair { primal, dual }
    }

    fn cells(&self) -> Vec<(Range<usize>, Form)> {
        vec![(0..self.layout().dim(), Form::Condensed)]
    }

    fn load(&mut self, condenser: BlockRows<F::Re>, costs: &[F::Re]) {
        let direction = self.operator.direction;
        let low_rank = LowRank::new(&condenser, self.layout(), direction != Direction::DualHkm);
        if direction == Direction::Hkm {
            (self.pattern, self.span) =
                match SparseDual::new(self.layout(), condenser.used_from(0), Some(costs)) {
                    None => self.constraint_pattern(&condenser, &low_rank).unzip(),
                    whole => (whole, None),
                };
        }
        self.constraints = Some((condenser, low_rank));
    }

    fn rows(&self) -> &[u32] {
        self.constraints.as_ref().map_or(&[], |constraints| &constraints.0.rows)
    }

    fn condense(&mut self, sink: &Mutex<Sink<F::Re>>) {
        let (Some((condenser, low_rank)), operator) = (&self.constraints, &self.operator) else { return };
        condenser.run(
            sink,
            low_rank.cost,
            low_rank.first_product([&operator.left, operator.right()]),
            &mut self.workspaces,
            |batch, images, scratch: &mut Scratch<F>| {
                low_rank.images(
                    batch.clone(),
                    [&operator.left, operator.right()],
                    images,
                    &mut scratch.low_rank,
                );
                for constraint in batch.filter(|&constraint| !low_rank.covers(constraint)) {
                    let [a, b] =
                        scratch.work.get_or_insert_with(|| [0; 2].map(|_| Square::new(operator.left.order)));
                    condenser.image_by(constraint, images, &mut scratch.vectors, |z, out| {
                        operator.apply(z, out, [a, b])
                    });
                }
            },
        );
    }

    fn works_alone(&self) -> bool {
        self.x_factor.order < LARGE && self.pattern.as_ref().is_some_and(SparseDual::has_factor)
    }

    fn condensing_cost(&self) -> f64 {
        self.constraints.as_ref().map_or(0.0, |(condenser, low_rank)| condenser.cost(low_rank.cost))
    }

    fn cost(&self) -> f64 {
        low_rank::full_cost(self.layout())
    }
}
