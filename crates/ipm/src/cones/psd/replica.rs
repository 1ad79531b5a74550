//! A copy of a matrix block's `H` in another process, which adds a share of the Schur complement.
//!
//! It is given the matrices of `H`, and not the point. Near the optimum `S⁻¹` has few right digits, and
//! shares from inverses that are rounded differently would not add up to a positive definite matrix.

use super::low_rank::LowRank;
use super::nt_scaling::NtScaling;
use super::operator::MatrixOperator;
use super::schur_block::Scratch;
use super::square::Square;
use crate::cones::BlockShare;
use crate::{Complex, Direction};
use jordan::Field;
use jordan::layout::Layout;

/// The `H` of a matrix block.
pub(crate) trait Original<T> {
    fn layout(&self) -> Layout;

    fn direction(&self) -> Direction;

    /// Appends all the numbers that `H` depends on.
    fn write(&self, numbers: &mut Vec<T>);
}

pub(crate) trait Replica<T>: Send {
    /// Takes what the original wrote off the front of `numbers`, and adds its share to the storage.
    fn add(&mut self, numbers: &mut &[T], values: &mut [T]);
}

pub(crate) fn replica(layout: Layout, direction: Direction, share: BlockShare<f64>) -> Box<dyn Replica<f64>> {
    match layout.width {
        1 => Box::new(MatrixReplica::<f64>::new(layout, direction, share)),
        _ => Box::new(MatrixReplica::<Complex<f64>>::new(layout, direction, share)),
    }
}

impl<F: Field> Original<F::Re> for MatrixOperator<F> {
    fn layout(&self) -> Layout {
        Layout::of::<F>(self.left.order)
    }

    fn direction(&self) -> Direction {
        self.direction
    }

    fn write(&self, numbers: &mut Vec<F::Re>) {
        let mut write = |square: &Square<F>| match F::WIDTH {
            1 => numbers.extend(square.entries.iter().map(|entry| entry.re())),
            _ => numbers.extend(square.entries.iter().flat_map(|entry| [entry.re(), entry.im()])),
        };
        match (&self.nt, self.direction) {
            (Some(nt), Direction::DualHkm) => {
                write(&nt.g);
                numbers.extend(&nt.scaled_s);
            }
            (Some(_), _) => write(&self.left),
            (None, _) => [&self.left, &self.inverse_s].into_iter().for_each(write),
        }
    }
}

fn take<'a, T>(numbers: &mut &'a [T], count: usize) -> &'a [T] {
    let taken;
    (taken, *numbers) = numbers.split_at(count);
    taken
}

fn read<F: Field>(square: &mut Square<F>, numbers: &mut &[F::Re]) {
    let parts = take(numbers, F::WIDTH * square.entries.len()).chunks_exact(F::WIDTH);
    for (entry, parts) in square.entries.iter_mut().zip(parts) {
        *entry = if F::WIDTH == 1 { F::from_re(parts[0]) } else { F::from_parts(parts[0], parts[1]) };
    }
}

struct MatrixReplica<F: Field> {
    operator: MatrixOperator<F>,
    share: BlockShare<F::Re>,
    low_rank: LowRank<F>,
}

impl<F: Field> MatrixReplica<F> {
    fn new(layout: Layout, direction: Direction, share: BlockShare<F::Re>) -> Self {
        let (left, inverse_s) = (Square::new(layout.order), Square::new(layout.order));
        let nt = (direction != Direction::Hkm).then(|| NtScaling::new(layout.order));
        let low_rank = LowRank::new(&share.constraints, layout, direction != Direction::DualHkm);
        Self { operator: MatrixOperator { direction, left, inverse_s, nt }, share, low_rank }
    }
}

impl<F: Field> Replica<F::Re> for MatrixReplica<F> {
    fn add(&mut self, numbers: &mut &[F::Re], values: &mut [F::Re]) {
        let MatrixOperator { direction, left, inverse_s, nt } = &mut self.operator;
        match (nt, *direction) {
            (Some(nt), Direction::DualHkm) => {
                read(&mut nt.g, numbers);
                nt.scaled_s.copy_from_slice(take(numbers, left.order));
            }
            (Some(_), _) => read(left, numbers),
            (None, _) => [left, inverse_s].into_iter().for_each(|square| read(square, numbers)),
        }
        let Self { operator, share, low_rank } = &*self;
        let first_product = low_rank.first_product([&operator.left, operator.right()]);
        share.add(values, low_rank.cost, first_product, |batch, images, scratch: &mut Scratch<F>| {
            scratch.write_images(operator, &share.constraints, low_rank, batch, images)
        });
    }
}
