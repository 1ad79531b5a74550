//! Symmetry reduction: the problem is restricted to the subalgebra that it lives in.
//!
//! Let the rows of `A` have unit length. A subspace `S` is *admissible* if it holds `c` and `Aᵀb`, and is
//! closed under `AᵀA` and under squaring (after Permenter and Parrilo). The projection on `S` then keeps
//! feasible points, objectives and certificates on both sides. No group is ever computed. The steps are
//!
//! - `support`: the admissible subspace of coordinates, which costs a pass over the data;
//! - `colours`: a test that dismisses most problems with nothing more to find;
//! - `admissible`: the subspace on which the columns agree within each class of a signed `partition`;
//! - `ideals` and `basis`: its isometry onto a product of built-in algebras;
//! - `rows`: the rows that are left on it, and their duals;
//! - `cost`: whether all that makes an iteration cheaper.
//!
//! Data that is only nearly symmetric may pass for symmetric. The answer is checked on the model, and the
//! solver falls back on the problem as it was.

mod admissible;
mod basis;
mod colours;
mod cost;
mod dependent_rows;
mod graph;
mod ideals;
mod partition;
mod rows;
mod selection;
mod support;

use super::aliases::Aliases;
use super::{EquationForm, Pass, Passes, PrimalDual};
use crate::linalg::sparse::CsrMatrix;
use crate::model::claim::Claim;
use crate::{Real, Reduction, ReductionKind, memory};
use basis::Basis;
use graph::{Block, Graph};
use jordan::Simple;
use rows::{Rows, UnitRows};
use selection::Selection;
use symcone_numeric::parallel;
use symcone_numeric::vector::{scale, zeros};

/// An iteration that costs less, in multiplications of sparse code, is over before the search would be.
const LEAST_COST: f64 = 8e3;

/// The predicted cost of an iteration must fall to this share. The prediction is rough, and the new
/// coordinates round the data.
const MOST_COST_SHARE: f64 = 0.7;

/// Writing the rows in the new coordinates may cost so many iterations of the problem as it is.
const MOST_REWRITING_COST: f64 = 2.0;

/// From this order on, the products of a block are worth threads.
const LEAST_SHARED_ORDER: usize = 256;

/// An entry within so many ε of the largest in its vector is rounding noise, which would hide a symmetry.
const NOISE_EPSILONS: f64 = 64.0;

/// Two results are equal within ε to this power of their terms, which is 1e-11 in doubles. Equal ones were
/// seen to differ by 2e-15, and distinct eigenvalues by 2e-7.
const EQUALITY_EXPONENT: f64 = 0.7;

fn equality_tolerance<T: Real>() -> T {
    T::of(T::EPSILON.powf(EQUALITY_EXPONENT))
}

/// The size up to which an entry of this vector is noise.
fn noise_floor<T: Real>(values: &[T]) -> T {
    T::of(NOISE_EPSILONS * T::EPSILON) * symcone_numeric::vector::largest(values)
}

/// What the passes have done to a problem.
#[derive(Default)]
pub(super) struct Found {
    pub reductions: Vec<Reduction>,
    /// The predicted cost of an iteration without them; zero if there are none.
    pub unreduced_cost: f64,
}

impl Found {
    /// Support closure alone.
    pub fn close_support<T: Real>(&mut self, problem: &mut EquationForm<T>, passes: &mut Passes<T>) {
        if problem.has_matrices() {
            self.close(problem, passes);
        }
    }

    /// Returns the graph, if it had to make one and has left the problem as it was.
    fn close<T: Real>(&mut self, problem: &mut EquationForm<T>, passes: &mut Passes<T>) -> Option<Graph> {
        let has_side = support::rows_with_sides(problem)?;
        let graph = Graph::new(problem);
        let Some(mut closure) = support::Closure::find(problem, &graph, &has_side) else {
            return Some(graph);
        };
        self.unreduced_cost = self.unreduced_cost.max(cost::of_iteration(problem, &graph));
        let blocks = closure.blocks(&graph);
        self.reductions.push(Reduction::new(
            ReductionKind::Support,
            named_blocks(&graph),
            blocks.iter().map(Block::kind),
        ));
        passes.push(Selection::new(problem, &blocks, &closure.dropped));
        None
    }

    /// All the steps, with at most so many threads.
    pub fn reduce<T: Real>(
        &mut self,
        problem: &mut EquationForm<T>,
        threads: Option<usize>,
        passes: &mut Passes<T>,
    ) {
        if !problem.has_matrices() {
            return;
        }
        let mut graph = self.close(problem, passes).unwrap_or_else(|| Graph::new(problem));
        if graph.blocks.is_empty() || !colours::may_have_symmetry(problem, &graph) {
            return;
        }
        let mut cost = cost::of_iteration(problem, &graph);
        if cost < LEAST_COST {
            return;
        }
        // In the new coordinates the rows of the aliases would be dense, and would stay.
        if let Some(aliases) = Aliases::substitute(problem, 1) {
            passes.push(aliases);
            graph = Graph::new(problem);
            cost = cost::of_iteration(problem, &graph);
        }
        let is_large = graph.blocks.iter().any(|block| block.order() >= LEAST_SHARED_ORDER);
        let threads = if is_large { parallel::wanted_threads(threads) } else { 1 };
        let Some((pass, mut reduced, ideals)) =
            parallel::run(threads, || Restriction::new(problem, &graph, cost))
        else {
            return;
        };
        let new = Graph::new(&reduced);
        if cost::of_iteration(&reduced, &new) <= MOST_COST_SHARE * cost {
            self.reductions.push(Reduction::new(ReductionKind::Symmetry, named_blocks(&graph), ideals));
            self.unreduced_cost = self.unreduced_cost.max(cost);
            passes.push(pass);
            passes.push(Selection::new(&mut reduced, &new.blocks, &[]));
            *problem = reduced;
        }
    }
}

fn named_blocks(graph: &Graph) -> impl Iterator<Item = (usize, String)> {
    graph.blocks.iter().map(Block::kind).map(|block| (block.dim(), block.to_string()))
}

/// The restriction to an admissible subspace. The old `x` and `s` are `classes · coordinates` times the new.
struct Restriction<T: Real> {
    /// Its columns are an orthonormal basis of the subspace.
    classes: CsrMatrix<T>,
    /// Orthogonal.
    coordinates: CsrMatrix<T>,
    rows: Rows<T>,
}

impl<T: Real> Restriction<T> {
    /// With the reduced problem and the ideals of its matrices, unless that is dear beside this cost of an iteration.
    fn new(
        problem: &EquationForm<T>,
        graph: &Graph,
        cost: f64,
    ) -> Option<(Self, EquationForm<T>, Vec<Simple>)> {
        let unit_rows = UnitRows::new(problem);
        let partition = admissible::partition(problem, graph, &unit_rows)?;
        let (classes, dim) = (partition.basis(), partition.sizes.len());
        let Basis { coordinates, bounds, cones, ideals } = Basis::new(problem, graph, &partition)?;
        let (rows, on_classes, b) = Rows::new(unit_rows, &classes, dim)?;

        let work: usize =
            on_classes.pattern().items().iter().map(|&k| coordinates.row(k as usize).0.len()).sum();
        if work as f64 > MOST_REWRITING_COST * cost {
            return None;
        }
        memory::reserve_coefficients::<T>(work.min(b.len() * dim)).ok()?;
        let this = Self { classes, coordinates, rows };
        let reduced = EquationForm {
            a: product(&on_classes, &this.coordinates, dim),
            b,
            c: this.forward(&problem.c),
            // Each of its columns is a class, and each such class a coordinate.
            p: problem.p.mapped(|j| this.coordinates.entries(partition.classes[j] as usize).next()),
            constant: problem.constant,
            bounds,
            cones,
            barriers: problem.barriers.clone(),
        };
        Some((this, reduced, ideals))
    }

    fn forward(&self, old: &[T]) -> Vec<T> {
        let (dim, mut row) = (self.coordinates.rows(), CsrMatrix::default());
        row.push_row(
            &mut old.iter().copied().enumerate().filter(|entry| entry.1 != T::zero()).collect::<Vec<_>>(),
        );
        let mut new = zeros(dim);
        product(&product(&row, &self.classes, dim), &self.coordinates, dim)
            .entries(0)
            .for_each(|(k, value)| new[k] = value);
        new
    }

    fn backward(&self, new: &[T]) -> Vec<T> {
        times(&self.classes, &times(&self.coordinates, new))
    }
}

impl<T: Real> Pass<T> for Restriction<T> {
    fn postsolve(&self, point: PrimalDual<T>, _: Claim) -> PrimalDual<T> {
        PrimalDual { x: self.backward(&point.x), y: self.rows.restore(&point.y), s: self.backward(&point.s) }
    }

    fn map_start(&self, point: PrimalDual<T>) -> PrimalDual<T> {
        PrimalDual {
            x: self.forward(&point.x),
            y: self.rows.convert(&point.y),
            s: zeros(self.coordinates.rows()),
        }
    }
}

fn times<T: Real>(a: &CsrMatrix<T>, x: &[T]) -> Vec<T> {
    let mut out = zeros(a.rows());
    a.multiply(x, &mut out);
    out
}

fn transposed_times<T: Real>(a: &CsrMatrix<T>, y: &[T], columns: usize) -> Vec<T> {
    let mut out = zeros(columns);
    a.subtract_transposed(y, &mut out);
    scale(&mut out, -T::one());
    out
}

/// `a b`, without the entries that cancel.
fn product<T: Real>(a: &CsrMatrix<T>, b: &CsrMatrix<T>, columns: usize) -> CsrMatrix<T> {
    let (mut out, mut sums, mut row) =
        (CsrMatrix::default(), vec![(T::zero(), T::zero()); columns], Vec::new());
    for i in 0..a.rows() {
        row.clear();
        for (k, factor) in a.entries(i) {
            for (j, term) in b.entries(k).map(|(j, value)| (j, factor * value)) {
                let (sum, terms) = &mut sums[j];
                if *terms == T::zero() {
                    row.push((j, T::zero()));
                }
                (*sum, *terms) = (*sum + term, *terms + term.abs());
            }
        }
        for (j, value) in &mut row {
            let (sum, terms) = std::mem::replace(&mut sums[*j], (T::zero(), T::zero()));
            *value = if sum.abs() > T::of(NOISE_EPSILONS * T::EPSILON) * terms { sum } else { T::zero() };
        }
        out.push_row(&mut row);
    }
    out
}
