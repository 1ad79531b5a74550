//! Groups the cones into blocks of columns, and gives each block its scaling.

use super::general::GeneralScaling;
use super::lorentz::LorentzScaling;
use super::orthant::OrthantScaling;
use super::psd::MatrixScaling;
use super::registry::{Cone, Kind};
use super::{BarrierCone, Form, Scaling, barrier};
use crate::{Complex, Direction, Real};
use std::ops::Range;
use symcone_numeric::parallel;

/// Long runs of small cones are cut into blocks of about this many coordinates, to share them among threads.
const BLOCK_SIZE: usize = 4096;

/// Small barrier cones take far longer for their coordinates. They make about so many blocks, for even shares, but
/// each block seeks its own step and so has at least so many cones.
const BARRIER_BLOCKS: usize = 12;
const LEAST_BARRIERS_PER_BLOCK: usize = 64;

/// Some columns with their scaling.
pub(crate) struct Block<T> {
    pub range: Range<usize>,
    pub form: Form<T>,
}

impl<T: Real> Block<T> {
    pub fn scaling(&self) -> &dyn Scaling<T> {
        match &self.form {
            Form::Diagonal(scaling) => &**scaling,
            Form::DiagonalPlusLowRank(scaling) => &**scaling,
            Form::SchurBlock(scaling) => &**scaling,
        }
    }

    /// Calls `work` with the scaling and its columns, on one thread if the scaling is serial.
    pub fn run<R>(&mut self, work: impl FnOnce(&mut dyn Scaling<T>, &Range<usize>) -> R) -> R {
        let scaling: &mut dyn Scaling<T> = match &mut self.form {
            Form::Diagonal(scaling) => &mut **scaling,
            Form::DiagonalPlusLowRank(scaling) => &mut **scaling,
            Form::SchurBlock(scaling) => &mut **scaling,
        };
        parallel::alone_if(scaling.is_serial(), || work(scaling, &self.range))
    }
}

/// The blocks of an orthant and of the cones after it. Without a direction, each cone takes the one that
/// is cheapest for it.
pub(crate) fn blocks<T: Real>(
    orthant: Range<usize>,
    cones: &[Cone<T>],
    direction: Option<Direction>,
) -> Vec<Block<T>> {
    let mut blocks = Vec::new();
    for start in orthant.clone().step_by(BLOCK_SIZE) {
        let range = start..orthant.end.min(start + BLOCK_SIZE);
        blocks.push(Block { form: Form::Diagonal(Box::new(OrthantScaling::new(range.len()))), range });
    }
    let is_batched =
        |cone: &Cone<T>| matches!((cone.kind(), direction), (Kind::Lorentz, None | Some(Direction::Nt)));
    let share_a_block = |a: &Cone<T>, b: &Cone<T>| {
        is_batched(a) && is_batched(b) && a.range.start / BLOCK_SIZE == b.range.start / BLOCK_SIZE
    };
    for run in cones.chunk_by(share_a_block) {
        let form = if is_batched(&run[0]) {
            Form::DiagonalPlusLowRank(Box::new(LorentzScaling::new(run.iter().map(|cone| cone.range.len()))))
        } else {
            scaling_of(&run[0], direction)
        };
        blocks.push(Block { range: run[0].range.start..run[run.len() - 1].range.end, form });
    }
    blocks
}

/// The blocks of the barrier cones, whose columns begin at `start`.
pub(crate) fn barrier_blocks<T: Real>(mut start: usize, cones: &[BarrierCone<T>]) -> Vec<Block<T>> {
    let size = cones.len().div_ceil(BARRIER_BLOCKS).clamp(LEAST_BARRIERS_PER_BLOCK, BLOCK_SIZE / 4);
    let runs = cones.chunk_by(|a, b| a.is_batched() && b.is_batched());
    let block = |run: &[BarrierCone<T>]| {
        let range = start..start + run.len() * run[0].dim();
        start = range.end;
        Block { range, form: barrier::scaling_of(run) }
    };
    runs.flat_map(|run| run.chunks(size)).map(block).collect()
}

/// For a cone that has a block to itself.
fn scaling_of<T: Real>(cone: &Cone<T>, direction: Option<Direction>) -> Form<T> {
    let for_matrices = direction.unwrap_or(Direction::Hkm);
    let general = || Box::new(GeneralScaling::new(cone.algebra.clone(), direction.unwrap_or(Direction::Nt)));
    match cone.kind() {
        Kind::Matrix(layout) if layout.width == 1 => {
            Form::SchurBlock(Box::new(MatrixScaling::<T>::new(layout.order, for_matrices)))
        }
        Kind::Matrix(layout) => {
            Form::SchurBlock(Box::new(MatrixScaling::<Complex<T>>::new(layout.order, for_matrices)))
        }
        Kind::Lorentz => Form::DiagonalPlusLowRank(general()),
        _ => Form::SchurBlock(general()),
    }
}
