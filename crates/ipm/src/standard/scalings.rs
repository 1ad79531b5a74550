//! The scalings of all the cones of a problem, block by block.

use super::{Iterate, Standard};
use crate::cones::{
    self, Band, Block, BlockRows, ConeVectors, Diagonal, DiagonalPlusLowRank, Form, Multiple, RowPart,
    Scaling, SchurBlock, StepSearch,
};
use crate::linalg::Pair;
use crate::{Direction, Real};
use std::ops::Range;
use symcone_numeric::parallel;
use symcone_numeric::vector::{scale, update};

/// Blocks run side by side if those besides the dearest cost more than this, which pays for waking a thread,
const PARALLEL_COST: f64 = 15_000.0;

/// and if the dearest has less than this share of the cost. Otherwise it uses the threads better by itself.
const DOMINANT_SHARE: f64 = 0.6;

pub(crate) struct Scalings<T> {
    /// In the order of their columns.
    blocks: Vec<Block<T>>,
    /// Whether blocks run side by side, rather than one after another with threads inside.
    is_parallel: bool,
    /// Whether `x` is in the dual equations, as with a quadratic term, so that both sides take one step.
    is_coupled: bool,
}

fn cone_vectors<'a, T>(iterate: &'a Iterate<T>, range: &Range<usize>) -> ConeVectors<'a, T> {
    ConeVectors { x: &iterate.x[range.clone()], s: &iterate.s[range.clone()] }
}

/// The part of a direction's `ds` that only follows the change of `τ`.
fn along_s<'a, T: Real>(at: &'a Iterate<T>, direction: &Iterate<T>, range: &Range<usize>) -> Multiple<'a, T> {
    Multiple { factor: direction.tau / at.tau, vector: &at.s[range.clone()] }
}

impl<T: Real> Scalings<T> {
    /// Without a direction, each cone takes the one that is cheapest for it.
    pub fn new(problem: &Standard<T>, direction: Option<Direction>) -> Self {
        let mut blocks = cones::blocks(problem.orthant.clone(), &problem.cones, direction);
        blocks.extend(cones::barrier_blocks(problem.symmetric_columns().end, &problem.barriers));
        Self::of_blocks(problem, blocks)
    }

    /// Scalings that take every cone for an orthant, so that `H` can be a multiple of the identity.
    pub fn uniform(problem: &Standard<T>) -> Self {
        Self::of_blocks(problem, cones::blocks(problem.free()..problem.c.len(), &[], None))
    }

    /// Makes the `H` of uniform scalings `σI`.
    pub fn set_uniform(&mut self, problem: &Standard<T>, sigma: T) {
        let (x, s) = (vec![sigma; problem.c.len()], vec![T::one(); problem.c.len()]);
        self.set_point(&Iterate { x, y: Vec::new(), s, tau: T::one(), kappa: T::zero() });
    }

    fn of_blocks(problem: &Standard<T>, blocks: Vec<Block<T>>) -> Self {
        let mut this = Self { blocks, is_parallel: false, is_coupled: !problem.p.is_zero() };
        this.load(problem);
        let dearest = this.scalings().map(|scaling| scaling.cost()).fold(0.0, f64::max);
        this.is_parallel = this.cost() - dearest > PARALLEL_COST && dearest < DOMINANT_SHARE * this.cost();
        this
    }

    /// Hands the Schur blocks their parts of `A` and `c`.
    pub fn load(&mut self, problem: &Standard<T>) {
        let ranges: Vec<_> = self.schur_blocks().map(|(range, _)| range).collect();
        let Some(first_column) = ranges.first().map(|range| range.start) else { return };
        let mut parts = vec![Vec::new(); ranges.len()];
        for i in 0..problem.core_rows() {
            let (columns, values) = problem.a.row(i);
            let place_of = |column: usize| columns.partition_point(|&j| (j as usize) < column);
            let mut start = place_of(first_column);
            while let Some(&j) = columns.get(start) {
                let number = ranges.partition_point(|range| range.end <= j as usize);
                let Some(range) = ranges.get(number) else { break };
                let span = place_of(range.start)..place_of(range.end);
                start = span.end;
                if !span.is_empty() {
                    parts[number].push(RowPart {
                        row: i as u32,
                        columns: &columns[span.clone()],
                        values: &values[span],
                    });
                }
            }
        }
        for ((block, range), parts) in self.schur_blocks_mut().zip(ranges).zip(parts) {
            block.load(BlockRows::new(parts, range.clone()), &problem.c[range]);
        }
    }

    fn scalings(&self) -> impl Iterator<Item = &dyn Scaling<T>> {
        self.blocks.iter().map(Block::scaling)
    }

    /// The blocks on which `H` is diagonal, with their columns.
    pub fn diagonal_blocks(&self) -> impl Iterator<Item = (Range<usize>, &dyn Diagonal<T>)> + Clone {
        self.blocks.iter().filter_map(|block| match &block.form {
            Form::Diagonal(scaling) => Some((block.range.clone(), &**scaling)),
            _ => None,
        })
    }

    /// Those on which it is diagonal plus low rank.
    pub fn low_rank_blocks(&self) -> impl Iterator<Item = (Range<usize>, &dyn DiagonalPlusLowRank<T>)> {
        self.blocks.iter().filter_map(|block| match &block.form {
            Form::DiagonalPlusLowRank(scaling) => Some((block.range.clone(), &**scaling)),
            _ => None,
        })
    }

    /// Those that add their own part of the Schur complement.
    pub fn schur_blocks(&self) -> impl Iterator<Item = (Range<usize>, &dyn SchurBlock<T>)> {
        self.blocks.iter().filter_map(|block| match &block.form {
            Form::SchurBlock(scaling) => Some((block.range.clone(), &**scaling)),
            _ => None,
        })
    }

    pub fn schur_blocks_mut(&mut self) -> impl Iterator<Item = &mut Box<dyn SchurBlock<T>>> {
        self.blocks.iter_mut().filter_map(|block| match &mut block.form {
            Form::SchurBlock(scaling) => Some(scaling),
            _ => None,
        })
    }

    /// The time of one `apply`, in multiplications of sparse code.
    pub fn cost(&self) -> f64 {
        self.scalings().map(|scaling| scaling.cost()).sum()
    }

    /// The part of that which falls to one thread.
    pub fn serial_cost(&self) -> f64 {
        let serial = self.scalings().filter(|scaling| !self.is_parallel && scaling.is_serial());
        serial.map(|scaling| scaling.cost()).sum()
    }

    /// What the oracles take in an iteration beyond that, where blocks run side by side.
    pub fn shared_extra_cost(&self) -> f64 {
        self.scalings().filter(|_| self.is_parallel).map(|scaling| scaling.extra_cost()).sum()
    }

    /// Calls `work` on each block with its range, and folds the results with `merge`.
    fn fold<R: Copy + Send>(
        &mut self,
        start: R,
        merge: impl Fn(R, R) -> R + Sync,
        work: impl Fn(&mut dyn Scaling<T>, &Range<usize>, R) -> R + Sync,
    ) -> R {
        if !self.is_parallel {
            return self
                .blocks
                .iter_mut()
                .fold(start, |sum, block| merge(sum, block.run(|scaling, range| work(scaling, range, sum))));
        }
        // Each block sees only `start`, so the result does not depend on who finishes first.
        let mut results: Vec<(R, _)> = self.blocks.iter_mut().map(|block| (start, block)).collect();
        parallel::for_each(true, &mut results, |(result, block)| {
            *result = block.run(|scaling, range| work(scaling, range, *result))
        });
        results.into_iter().fold(start, |sum, (result, _)| merge(sum, result))
    }

    /// Calls `work` on each block with its range and its part of `out`.
    fn write(&mut self, out: &mut [T], work: impl Fn(&mut dyn Scaling<T>, &Range<usize>, &mut [T]) + Sync) {
        let mut rest = &mut out[self.blocks.first().map_or(0, |block| block.range.start)..];
        let parts = self
            .blocks
            .iter_mut()
            .filter_map(|block| Some((rest.split_off_mut(..block.range.len())?, block)));
        parallel::for_each(self.is_parallel, parts, |(out, block)| {
            block.run(|scaling, range| work(scaling, range, out))
        });
    }

    /// Moves to an iterate, or returns false if it is not interior.
    pub fn set_point(&mut self, at: &Iterate<T>) -> bool {
        self.fold(
            true,
            |a, b| a && b,
            |scaling, range, so_far| so_far && scaling.set_point(cone_vectors(at, range)),
        )
    }

    /// How near the iterate last set is to the central path in its barrier cones: the least `ν/(x̃·s̃)`.
    pub fn least_product(&self) -> f64 {
        self.scalings().map(|scaling| scaling.least_product()).fold(f64::INFINITY, f64::min)
    }

    /// Makes `H` ready at the iterate last set.
    pub fn prepare(&mut self) {
        self.fold((), |(), ()| (), |scaling, _, ()| scaling.prepare());
    }

    /// `out = H z`. Like the others, it leaves the free columns alone.
    pub fn apply(&mut self, z: &[T], out: &mut [T]) {
        self.write(out, |scaling, range, out| scaling.apply(&z[range.clone()], out));
    }

    /// `r_c = −(the second-order term of a direction)`.
    pub fn second_order_rhs(&mut self, at: &Iterate<T>, direction: &Iterate<T>, r_c: &mut [T]) {
        self.write(r_c, |scaling, range, out| {
            scaling.second_order(cone_vectors(direction, range), along_s(at, direction, range), out);
            scale(out, -T::one());
        });
    }

    /// That plus `σμ s⁻¹ − x`.
    pub fn mehrotra_rhs(&mut self, at: &Iterate<T>, direction: &Iterate<T>, sigma_mu: T, r_c: &mut [T]) {
        self.write(r_c, |scaling, range, out| {
            scaling.second_order(cone_vectors(direction, range), along_s(at, direction, range), out);
            update(out, [&at.x[range.clone()]], |out, [x]| -out - x);
            scaling.add_inverse(sigma_mu, out);
        });
    }

    /// Adds to `r_c` what brings the products of a full step into the band.
    pub fn add_gondzio_rhs(&mut self, at: &Iterate<T>, direction: &Iterate<T>, band: Band<T>, r_c: &mut [T]) {
        self.write(r_c, |scaling, range, out| {
            scaling.add_gondzio_rhs(cone_vectors(at, range), cone_vectors(direction, range), band, out)
        });
    }

    /// The primal and the dual step to the boundary, up to the limit; zero along a broken direction.
    pub fn steps(&mut self, at: &Iterate<T>, direction: &Iterate<T>, search: StepSearch) -> Pair<f64> {
        self.steps_apart(at, direction, direction.tau, search)
    }

    /// The same where the dual part of the direction has a `dτ` of its own.
    pub fn steps_apart(
        &mut self,
        at: &Iterate<T>,
        direction: &Iterate<T>,
        dual_tau: T,
        search: StepSearch,
    ) -> Pair<f64> {
        let shorter = |known: Pair<f64>, found: Pair<f64>| {
            known.zip(found).map(|(known, found)| if found > 0.0 { known.min(found) } else { 0.0 })
        };
        let ratio = |value: T, change: T| {
            if change >= T::zero() { f64::INFINITY } else { -(value / change).to_f64() }
        };
        let start = shorter(
            Pair::both(search.limit),
            Pair {
                primal: ratio(at.tau, direction.tau),
                dual: ratio(at.kappa, direction.kappa).min(ratio(at.tau, dual_tau)),
            },
        );
        let steps = self.fold(start, shorter, |scaling, range, known| {
            scaling.steps(
                cone_vectors(at, range),
                cone_vectors(direction, range),
                StepSearch { limit: known.max(), ..search },
            )
        });
        if self.is_coupled { Pair::both(steps.min()) } else { steps }
    }
}
