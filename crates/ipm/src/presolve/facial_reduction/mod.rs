//! Facial reduction: a cone that the constraints leave no interior is replaced by the face they allow.
//!
//! If `w` is in the cone and every feasible `x` has `⟨w, x⟩ = 0`, then `x` lies in the Peirce space
//! `V₁(c)` of the idempotent `c` that spans the kernel of `w`. That space is an algebra, and its cone is
//! the face. The same holds for the dual slack `s`. One round
//!
//! - finds such exposing vectors `w` (`exposing`), and sums them in each cone;
//! - finds coordinates that each lie in one of `V₁`, `V½` and `V₀` (`peirce`, `matrices`), and changes
//!   to them (`alignment`);
//! - keeps those of `V₁` as the cone (`restriction`).
//!
//! The other side of the solution is then only known to be in the cone on `V₁`. Postsolve brings in the
//! rest, with the directions that the face leaves open (`neutral`) and enough of `w` (`lifting`).

mod accumulator;
mod alignment;
mod exposing;
mod lifting;
mod matrices;
mod neutral;
mod peirce;
mod restriction;
mod subalgebra;

use super::{EquationForm, Passes};
use crate::Real;
use crate::cones::registry::Cone;
use crate::linalg::sparse::CsrMatrix;
use alignment::Alignment;
use exposing::Direction;
use peirce::{Change, Decomposition};
use restriction::Restriction;
use std::collections::BTreeMap;

/// An eigenvalue or a pivot within this many ε of its terms is zero. Elimination magnifies the
/// rounding errors of data such as `BBᵀ`.
const RANK_EPSILONS: f64 = 4096.0;

/// A change of coordinates may multiply the entries of `A` in a cone by this much. The row `1ᵀX1 = 0`
/// of graph partitioning needs five.
const MOST_FILL: usize = 8;

/// So many more entries are always allowed, which lets a small cone become dense.
const FREE_FILL: usize = 20_000;

/// The multiplications that a change of coordinates may take, for any cone and for each entry of `A`
/// in it. That is about the work of one iteration.
const BASE_WORK: usize = 20_000_000;
const WORK_PER_ENTRY: usize = 32;

/// What is confined to a face.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    /// `x`, by a row.
    Primal,
    /// `s`, by a direction in which `x` can grow at no cost.
    Dual,
}

/// The nonzero entries of a vector, by ascending index.
type Entries<T> = Vec<(usize, T)>;

/// The decomposition of each cone that is reduced, by its number.
type Decompositions<T> = BTreeMap<usize, Decomposition<T>>;

/// One round. Whether it found a face.
pub(super) fn reduce<T: Real>(
    problem: &mut EquationForm<T>,
    side: Side,
    is_first_round: bool,
    passes: &mut Passes<T>,
) -> bool {
    let mut exposing = exposing::find(problem, side);
    let mut decompositions = decompose(problem, side, &mut exposing);
    if exposing.is_empty() {
        return false;
    }
    if let Some(alignment) = Alignment::new(problem, side, &mut decompositions, &mut exposing) {
        passes.push(alignment);
    }
    passes.push(Restriction::new(problem, side, decompositions, exposing, is_first_round));
    true
}

/// The entries that lie in each symmetric cone, with its number.
fn by_cone<'a, T: Real>(
    cones: &'a [Cone<T>],
    mut entries: &'a [(usize, T)],
) -> impl Iterator<Item = (usize, &'a [(usize, T)])> {
    let first = cones.first().map_or(usize::MAX, |cone| cone.range.start);
    entries = &entries[entries.partition_point(|entry| entry.0 < first)..];
    std::iter::from_fn(move || {
        let column = entries.first()?.0;
        let number = cones.partition_point(|cone| cone.range.end <= column);
        let end = cones.get(number)?.range.end;
        let part;
        (part, entries) = entries.split_at(entries.partition_point(|entry| entry.0 < end));
        Some((number, part))
    })
}

/// The sum of some vectors in each cone that they meet, in the cone's own coordinates.
fn sums<T: Real>(cones: &[Cone<T>], vectors: &[Direction<T>]) -> BTreeMap<usize, Entries<T>> {
    let mut sums = BTreeMap::<usize, Entries<T>>::new();
    for (number, part) in vectors.iter().flat_map(|vector| by_cone(cones, &vector.entries)) {
        let start = cones[number].range.start;
        sums.entry(number).or_default().extend(part.iter().map(|&(j, value)| (j - start, value)));
    }
    for sum in sums.values_mut() {
        let mut merged = CsrMatrix::default();
        merged.push_row(sum);
        *sum = merged.entries(0).collect();
    }
    sums
}

/// Decomposes the cones that the vectors meet. Where that would make the data dense, it gives up the
/// vectors that are not diagonal, and then the others.
fn decompose<T: Real>(
    problem: &EquationForm<T>,
    side: Side,
    exposing: &mut Vec<Direction<T>>,
) -> Decompositions<T> {
    if exposing.is_empty() {
        return Decompositions::new();
    }
    let (usage, identity) = (Usage::of(problem), problem.identity());
    for keeps_diagonal in [true, false, false] {
        let (mut found, mut refused) = (Decompositions::new(), Vec::new());
        for (number, sum) in sums(&problem.cones, exposing) {
            let cone = &problem.cones[number];
            let counts = &usage.column_counts[cone.range.clone()];
            let is_cheap = |change: &Change<T>| stays_sparse(&change.of_s, counts, usage.cone_rows[number]);
            match Decomposition::new(&cone.algebra, &sum, side, counts) {
                Some(new) if new.change.as_ref().is_none_or(is_cheap) => {
                    found.insert(number, new);
                }
                _ => refused.push(number),
            }
        }
        if refused.is_empty() {
            return found;
        }
        exposing.retain(|vector| {
            by_cone(&problem.cones, &vector.entries).all(|(number, part)| {
                refused.binary_search(&number).is_err()
                    || keeps_diagonal && part.iter().all(|entry| identity[entry.0] != T::zero())
            })
        });
    }
    exposing.clear();
    Decompositions::new()
}

/// How much of `A` lies where.
struct Usage {
    column_counts: Vec<u32>,
    /// The number of rows that meet each cone.
    cone_rows: Vec<usize>,
}

impl Usage {
    fn of<T: Real>(problem: &EquationForm<T>) -> Self {
        let (mut cone_rows, mut row) = (vec![0; problem.cones.len()], Vec::new());
        for i in 0..problem.b.len() {
            row.clear();
            row.extend(problem.a.entries(i));
            by_cone(&problem.cones, &row).for_each(|(number, _)| cone_rows[number] += 1);
        }
        Self { column_counts: problem.column_counts(), cone_rows }
    }
}

/// Whether the rows in a cone can afford to have each coordinate replaced by its image.
fn stays_sparse<T: Real>(images: &CsrMatrix<T>, counts: &[u32], rows: usize) -> bool {
    let entries: usize = counts.iter().map(|&count| count as usize).sum();
    let work: usize =
        counts.iter().enumerate().map(|(j, &count)| count as usize * images.row(j).0.len()).sum();
    work.min(rows * counts.len()) <= FREE_FILL + MOST_FILL * entries
        && work <= BASE_WORK + WORK_PER_ENTRY * entries
}
