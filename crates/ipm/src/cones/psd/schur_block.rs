//! A matrix block's part of the Schur complement.

use super::MatrixScaling;
use super::low_rank::{self, LowRank};
use super::operator::MatrixOperator;
use super::span::Span;
use super::sparse_dual::SparseDual;
use super::square::Square;
use crate::Direction;
use crate::cones::{BlockRows, Original, SchurBlock, SchurStorage};
use jordan::Field;
use std::ops::Range;
use std::sync::Mutex;
use symcone_numeric::vector::zeros;

/// What one thread needs for the images of constraints.
pub(super) struct Scratch<F: Field> {
    low_rank: low_rank::Scratch<F>,
    vectors: [Vec<F::Re>; 2],
    work: Option<[Square<F>; 2]>,
}

impl<F: Field> Default for Scratch<F> {
    fn default() -> Self {
        Self { low_rank: Default::default(), vectors: Default::default(), work: None }
    }
}

impl<F: Field> Scratch<F> {
    /// The images of a batch of constraints, at as many slots as there is room for.
    pub fn write_images(
        &mut self,
        operator: &MatrixOperator<F>,
        constraints: &BlockRows<F::Re>,
        low_rank: &LowRank<F>,
        batch: Range<usize>,
        images: &mut [<F::Re as Field>::Lanes],
    ) {
        low_rank.images(batch.clone(), [&operator.left, operator.right()], images, &mut self.low_rank);
        for constraint in batch.filter(|&constraint| !low_rank.covers(constraint)) {
            let [a, b] = self.work.get_or_insert_with(|| [0; 2].map(|_| Square::new(operator.left.order)));
            constraints
                .image_by(constraint, images, &mut self.vectors, |z, out| operator.apply(z, out, [a, b]));
        }
    }
}

impl<F: Field> MatrixScaling<F> {
    /// The pattern of the constraints alone. The first, which is the fullest, may stay out if it has rank one.
    fn constraint_pattern(
        &self,
        constraints: &BlockRows<F::Re>,
        low_rank: &LowRank<F>,
    ) -> Option<(SparseDual<F>, Span<F>)> {
        let (layout, factors) = (self.layout(), low_rank.rank_one(0, self.x_factor.order));
        let mut sparse =
            SparseDual::new(layout, constraints.used_from(usize::from(factors.is_some())), None)?;
        let mut full = zeros(layout.dim());
        if factors.is_some() {
            constraints.constraint(0).for_each(|(at, value)| full[at] = value);
        }
        let span = Span::new(&mut sparse, full, factors);
        Some((sparse, span))
    }
}

impl<F: Field> SchurBlock<F::Re> for MatrixScaling<F> {
    fn load(&mut self, constraints: BlockRows<F::Re>, costs: &[F::Re]) {
        let direction = self.operator.direction;
        let low_rank = LowRank::new(&constraints, self.layout(), direction != Direction::DualHkm);
        if direction == Direction::Hkm {
            (self.sparse_dual, self.span) =
                match SparseDual::new(self.layout(), constraints.used_from(0), Some(costs)) {
                    None => self.constraint_pattern(&constraints, &low_rank).unzip(),
                    whole => (whole, None),
                };
        }
        self.constraints = Some((constraints, low_rank));
    }

    fn rows(&self) -> &[u32] {
        self.constraints.as_ref().map_or(&[], |constraints| &constraints.0.rows)
    }

    fn add_schur_block(&mut self, storage: &Mutex<SchurStorage<F::Re>>) {
        let (Some((constraints, low_rank)), operator) = (&self.constraints, &self.operator) else { return };
        constraints.add_schur_block(
            storage,
            low_rank.cost,
            low_rank.first_product([&operator.left, operator.right()]),
            &mut self.workspaces,
            |batch, images, scratch: &mut Scratch<F>| {
                scratch.write_images(operator, constraints, low_rank, batch, images)
            },
        );
    }

    fn write_nt_point(&self, w: &mut [F::Re]) {
        jordan::layout::pack_lower(self.operator.left.view(), w);
    }

    fn schur_cost(&self) -> f64 {
        self.constraints.as_ref().map_or(0.0, |(constraints, low_rank)| constraints.cost(low_rank.cost))
    }

    fn original(&self) -> Option<&dyn Original<F::Re>> {
        Some(&self.operator)
    }
}
