//! The operator `H` in `dx + H ds = r_c`, and all else that a method asks of the cones at a point.
//!
//! [`general`] does it for any algebra and direction. The other modules are fast paths, each tested
//! against it.

mod block_rows;
mod general;
mod lorentz;
mod orthant;
mod psd;
pub(crate) mod registry;

pub(crate) use block_rows::Sink;
pub(crate) use registry::ConeClass;

use crate::linalg::Pair;
use crate::standard::{Iterate, Standard};
use crate::{Complex, Direction, Real};
use block_rows::{BlockRows, Part};
use jordan::Lorentz;
use registry::Cone;
use std::ops::Range;
use std::sync::Mutex;
use symcone_numeric::parallel;
use symcone_numeric::vector::{scale, update};

/// Long runs of small cones are cut into blocks of about this many coordinates, to share them out.
const BLOCK_SIZE: usize = 4096;

/// The `x` and `s` of a point or of a direction.
#[derive(Clone, Copy)]
pub(crate) struct ConeVectors<'a, T> {
    pub x: &'a [T],
    pub s: &'a [T],
}

impl<'a, T> ConeVectors<'a, T> {
    fn of(iterate: &'a Iterate<T>, range: &Range<usize>) -> Self {
        Self { x: &iterate.x[range.clone()], s: &iterate.s[range.clone()] }
    }
}

/// `factor · vector`.
#[derive(Clone, Copy)]
pub(crate) struct Multiple<'a, T> {
    pub factor: T,
    pub vector: &'a [T],
}

impl<'a, T: Real> Multiple<'a, T> {
    /// The part of a direction's `ds` that only follows the change of `τ`.
    fn along_s(at: &'a Iterate<T>, direction: &Iterate<T>, range: &Range<usize>) -> Self {
        Self { factor: direction.tau / at.tau, vector: &at.s[range.clone()] }
    }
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

/// A trial step, and the band into which its complementarity products should fall.
#[derive(Clone, Copy)]
pub(crate) struct Band<T> {
    pub steps: Pair<T>,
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

/// The form that `H` has on some of a block's columns.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Diagonal,
    /// A multiple of the identity with this many rank-one updates.
    Spin {
        updates: usize,
    },
    /// Anything else: the block adds its own part of `A H Aᵀ`.
    Condensed,
}

/// `H` on a block of columns. Ranges and slices are the block's own.
pub(crate) trait Scaling<T: Real>: Send + Sync {
    /// Moves to a point, or returns false if it is not interior.
    fn set_point(&mut self, at: ConeVectors<T>) -> bool;

    /// Does what is left to do at the admitted point before `H` can be used.
    fn prepare(&mut self) {}

    /// `out = H z`.
    fn apply(&mut self, z: &[T], out: &mut [T]);

    /// `out += weight · s⁻¹`.
    fn add_inverse(&mut self, weight: T, out: &mut [T]);

    /// The `r_c` that stands for the product `dx̃∘ds̃` of the scaled direction. Without its part
    /// `along_s`, `ds` may be cheaper to multiply by.
    fn second_order(&mut self, direction: ConeVectors<T>, along_s: Multiple<T>, out: &mut [T]);

    /// The primal and the dual step to the boundary.
    fn steps(&mut self, at: ConeVectors<T>, direction: ConeVectors<T>, search: StepSearch) -> Pair<f64>;

    /// Adds to `r_c` what brings the products of a trial step into the band, where that is cheap.
    fn add_gondzio_rhs(
        &mut self,
        _at: ConeVectors<T>,
        _direction: ConeVectors<T>,
        _band: Band<T>,
        _r_c: &mut [T],
    ) {
    }

    /// The parts into which `H` falls, in order.
    fn cells(&self) -> Vec<(Range<usize>, Form)>;

    /// Writes a diagonal or spin cell as `diag(diagonal) + Σ signₖ uₖuₖᵀ`, where `H` stays positive
    /// definite without the positive terms.
    fn write_cell(&mut self, _cell: usize, _diagonal: &mut [T], _updates: &mut [T], _signs: &mut [T]) {}

    /// Applies a spin cell to vectors that start `stride` apart.
    fn apply_cell(&self, _cell: usize, _vectors: &[T], _out: &mut [T], _stride: usize) {}

    /// Takes the block's part of a new `A`, if it is condensed.
    fn load(&mut self, _condenser: BlockRows<T>, _costs: &[T]) {}

    /// The rows of `A` that a condensed block touches, in the order in which it condenses them.
    fn rows(&self) -> &[u32] {
        &[]
    }

    /// Adds the block's part of `A H Aᵀ`.
    fn condense(&mut self, _sink: &Mutex<Sink<T>>) {}

    /// The time of one `apply`, in multiplications of sparse code.
    fn cost(&self) -> f64;

    /// Whether its work at a point, `condense` aside, loses more between caches than threads gain.
    fn works_alone(&self) -> bool {
        false
    }

    /// The time of `condense`, likewise.
    fn condensing_cost(&self) -> f64 {
        0.0
    }
}

pub(crate) struct Block<T> {
    pub range: Range<usize>,
    pub scaling: Box<dyn Scaling<T>>,
}

impl<T: Real> Block<T> {
    fn run<R>(&mut self, work: impl FnOnce(&mut dyn Scaling<T>, &Range<usize>) -> R) -> R {
        parallel::alone_if(self.scaling.works_alone(), || work(&mut *self.scaling, &self.range))
    }
}

/// The scalings of all the cones of a problem.
pub(crate) struct Scalings<T> {
    pub blocks: Vec<Block<T>>,
    /// Whether blocks run side by side, rather than one after another with threads inside.
    spread: bool,
}

fn scaling_of<T: Real>(cone: &Cone<T>, direction: Option<Direction>) -> Box<dyn Scaling<T>> {
    let for_matrices = direction.unwrap_or(Direction::Hkm);
    match registry::matrix_layout(&*cone.algebra) {
        Some(layout) if layout.width == 1 => {
            Box::new(psd::MatrixScaling::<T>::new(layout.order, for_matrices))
        }
        Some(layout) => Box::new(psd::MatrixScaling::<Complex<T>>::new(layout.order, for_matrices)),
        None => {
            Box::new(general::GeneralScaling::new(cone.algebra.clone(), direction.unwrap_or(Direction::Nt)))
        }
    }
}

impl<T: Real> Scalings<T> {
    /// Without a direction, each cone takes the one that is cheapest for it.
    pub fn new(problem: &Standard<T>, direction: Option<Direction>) -> Self {
        let mut blocks = Vec::new();
        for start in problem.orthant.clone().step_by(BLOCK_SIZE) {
            let range = start..problem.orthant.end.min(start + BLOCK_SIZE);
            blocks.push(Block { scaling: Box::new(orthant::OrthantScaling::new(range.len())), range });
        }
        let is_batched = |cone: &Cone<T>| {
            matches!(direction, None | Some(Direction::Nt)) && registry::is::<Lorentz, T>(&*cone.algebra)
        };
        let share_a_block = |a: &Cone<T>, b: &Cone<T>| {
            is_batched(a) && is_batched(b) && a.range.start / BLOCK_SIZE == b.range.start / BLOCK_SIZE
        };
        for run in problem.cones.chunk_by(share_a_block) {
            let scaling = match is_batched(&run[0]) {
                true => Box::new(lorentz::LorentzScaling::new(run.iter().map(|cone| cone.range.len()))),
                false => scaling_of(&run[0], direction),
            };
            blocks.push(Block { range: run[0].range.start..run[run.len() - 1].range.end, scaling });
        }
        let mut this = Self { blocks, spread: false };
        this.load(problem);
        let largest = this.blocks.iter().map(|block| block.scaling.cost()).fold(0.0, f64::max);
        this.spread = this.cost() - largest > 15_000.0 && largest < 0.6 * this.cost();
        this
    }

    /// Hands the condensed blocks their parts of `A`.
    pub fn load(&mut self, problem: &Standard<T>) {
        let first_column = problem.first_condensed_column();
        let first = self.blocks.partition_point(|block| block.range.start < first_column);
        let blocks = &mut self.blocks[first..];
        let mut parts = vec![Vec::new(); blocks.len()];
        for i in (0..problem.core_rows()).take_while(|_| !blocks.is_empty()) {
            let (columns, values) = problem.a.row(i);
            let place_of = |column: usize| columns.partition_point(|&j| (j as usize) < column);
            let mut start = place_of(first_column);
            while let Some(&j) = columns.get(start) {
                let number = blocks.partition_point(|block| block.range.end <= j as usize);
                let span = start..place_of(blocks[number].range.end);
                start = span.end;
                parts[number].push(Part {
                    row: i as u32,
                    columns: &columns[span.clone()],
                    values: &values[span],
                });
            }
        }
        for (Block { range, scaling }, parts) in blocks.iter_mut().zip(parts) {
            scaling.load(BlockRows::new(parts, range.clone()), &problem.c[range.clone()]);
        }
    }

    pub fn cost(&self) -> f64 {
        self.blocks.iter().map(|block| block.scaling.cost()).sum()
    }

    /// The part of that which falls to one thread.
    pub fn solitary_cost(&self) -> f64 {
        let solitary = self.blocks.iter().filter(|block| !self.spread && block.scaling.works_alone());
        solitary.map(|block| block.scaling.cost()).sum()
    }

    pub fn condensing_cost(&self) -> f64 {
        self.blocks.iter().map(|block| block.scaling.condensing_cost()).sum()
    }

    /// Calls `work` on each block with its range, and folds the results with `merge`.
    fn fold<R: Copy + Send>(
        &mut self,
        start: R,
        merge: impl Fn(R, R) -> R + Sync,
        work: impl Fn(&mut dyn Scaling<T>, &Range<usize>, R) -> R + Sync,
    ) -> R {
        if !self.spread {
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
        parallel::for_each(self.spread, parts, |(out, block)| {
            block.run(|scaling, range| work(scaling, range, out))
        });
    }

    /// Moves to an iterate, or returns false if it is not interior.
    pub fn set_point(&mut self, at: &Iterate<T>) -> bool {
        self.fold(
            true,
            |a, b| a && b,
            |scaling, range, so_far| so_far && scaling.set_point(ConeVectors::of(at, range)),
        )
    }

    pub fn prepare(&mut self) {
        self.fold((), |(), ()| (), |scaling, _, ()| scaling.prepare());
    }

    /// `out = H z`. Like the others, it leaves the free columns alone.
    pub fn apply(&mut self, z: &[T], out: &mut [T]) {
        self.write(out, |scaling, range, out| scaling.apply(&z[range.clone()], out));
    }

    /// `r_c = centre · s⁻¹ − x`.
    pub fn first_order_rhs(&mut self, at: &Iterate<T>, centre: T, r_c: &mut [T]) {
        self.write(r_c, |scaling, range, out| {
            update(out, [&at.x[range.clone()]], |_, [x]| -x);
            scaling.add_inverse(centre, out);
        });
    }

    /// `r_c = −(the second-order term of a direction)`.
    pub fn second_order_rhs(&mut self, at: &Iterate<T>, direction: &Iterate<T>, r_c: &mut [T]) {
        self.write(r_c, |scaling, range, out| {
            scaling.second_order(
                ConeVectors::of(direction, range),
                Multiple::along_s(at, direction, range),
                out,
            );
            scale(out, -T::one());
        });
    }

    /// The sum of those two.
    pub fn mehrotra_rhs(&mut self, at: &Iterate<T>, direction: &Iterate<T>, centre: T, r_c: &mut [T]) {
        self.write(r_c, |scaling, range, out| {
            scaling.second_order(
                ConeVectors::of(direction, range),
                Multiple::along_s(at, direction, range),
                out,
            );
            update(out, [&at.x[range.clone()]], |out, [x]| -out - x);
            scaling.add_inverse(centre, out);
        });
    }

    pub fn add_gondzio_rhs(&mut self, at: &Iterate<T>, direction: &Iterate<T>, band: Band<T>, r_c: &mut [T]) {
        self.write(r_c, |scaling, range, out| {
            scaling.add_gondzio_rhs(ConeVectors::of(at, range), ConeVectors::of(direction, range), band, out)
        });
    }

    /// The primal and the dual step to the boundary, up to the limit; zero along a broken direction.
    pub fn steps(&mut self, at: &Iterate<T>, direction: &Iterate<T>, search: StepSearch) -> Pair<f64> {
        let shorter = |known: Pair<f64>, found: Pair<f64>| {
            known.zip(found).map(|(known, found)| if found > 0.0 { known.min(found) } else { 0.0 })
        };
        let ratio = |value: T, change: T| {
            if change >= T::zero() { f64::INFINITY } else { -(value / change).to_f64() }
        };
        let for_tau = ratio(at.tau, direction.tau);
        let start = shorter(
            Pair::both(search.limit),
            Pair { primal: for_tau, dual: ratio(at.kappa, direction.kappa).min(for_tau) },
        );
        self.fold(start, shorter, |scaling, range, known| {
            scaling.steps(
                ConeVectors::of(at, range),
                ConeVectors::of(direction, range),
                StepSearch { limit: known.max(), ..search },
            )
        })
    }
}
