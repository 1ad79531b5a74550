//! `LDLᵀ` of a quasi-definite matrix with a fixed pattern: analyse once, then factor and solve.
//!
//! The matrix is assembled straight into the factor's storage, so it is never held twice.

mod front;
mod multifrontal;
pub(crate) mod simplicial;
mod structure;
mod subtrees;
mod supernodes;

pub(crate) use super::ordering::Ordering;
pub(crate) use structure::Structure;

use crate::Real;
use symcone_numeric::parallel;

/// A back end for the KKT system. All indices are in the order of its [`Structure`].
pub(crate) trait Factorization<T>: Send {
    /// Zeroes the storage and lends it out, to be filled with the lower triangle.
    fn cleared(&mut self, structure: &Structure) -> &mut [T];

    /// Factors in place, and counts the pivots that had to be [`guarded`]. `floors` has the sign and
    /// the least trustworthy size of each pivot.
    fn factor(&mut self, structure: &Structure, floors: &[T]) -> usize;

    /// Solves in place for one or two right-hand sides, given one after the other.
    fn solve(&mut self, structure: &Structure, sides: &mut [T]);
}

pub(crate) fn factorization<T: Real>(structure: &Structure) -> Box<dyn Factorization<T>> {
    if structure.is_simplicial {
        Box::new(simplicial::Simplicial::new(structure))
    } else {
        Box::new(multifrontal::Multifrontal::new(structure))
    }
}

/// A pivot below its floor is all rounding error. A much larger one takes its place, which damps that
/// direction and leaves it to refinement.
#[inline(always)]
fn guarded<T: Real>(pivot: T, floor: T, count: &mut usize) -> T {
    if if floor > T::zero() { pivot >= floor } else { pivot <= floor } {
        return pivot;
    }
    *count += 1;
    (floor.abs().max(pivot.abs()) * T::of(1e4)) * (floor / floor.abs())
}

/// The two triangular solves on a run of supernodes, for right-hand sides of the full length.
trait Sweeps<T>: Sync {
    fn forward(&self, structure: &Structure, nodes: std::ops::Range<usize>, sides: &mut [T]);

    /// Includes the division by `D`.
    fn backward(&self, structure: &Structure, nodes: std::ops::Range<usize>, sides: &mut [T]);
}

/// Solves with the independent subtrees side by side, each on a copy of the right-hand sides.
fn solve_by_subtrees<T: Real>(
    factor: &impl Sweeps<T>,
    structure: &Structure,
    sides: &mut [T],
    copies: &mut Vec<Vec<T>>,
) {
    let (order, top) = (structure.order(), structure.top());
    let shared = structure.columns(top.clone());
    let starts = (0..sides.len()).step_by(order.max(1));
    let moved = |range: &std::ops::Range<usize>, start: usize| start + range.start..start + range.end;
    copies.resize(structure.subtrees().count(), Vec::new());

    parallel::for_each(true, copies.iter_mut().zip(structure.subtrees()), |(copy, nodes)| {
        copy.resize(sides.len().max(copy.len()), T::zero());
        for start in starts.clone() {
            let own = moved(&structure.columns(nodes.clone()), start);
            copy[own.clone()].copy_from_slice(&sides[own]);
            copy[moved(&shared, start)].fill(T::zero());
        }
        factor.forward(structure, nodes, &mut copy[..sides.len()]);
    });
    for (copy, start) in copies.iter().flat_map(|copy| starts.clone().map(move |start| (copy, start))) {
        moved(&shared, start).for_each(|i| sides[i] += copy[i]);
    }
    factor.forward(structure, top.clone(), sides);
    factor.backward(structure, top, sides);
    parallel::for_each(true, copies.iter_mut().zip(structure.subtrees()), |(copy, nodes)| {
        starts
            .clone()
            .for_each(|start| copy[moved(&shared, start)].copy_from_slice(&sides[moved(&shared, start)]));
        factor.backward(structure, nodes, &mut copy[..sides.len()]);
    });
    for (copy, nodes) in copies.iter().zip(structure.subtrees()) {
        for own in starts.clone().map(|start| moved(&structure.columns(nodes.clone()), start)) {
            sides[own.clone()].copy_from_slice(&copy[own]);
        }
    }
}

/// Cuts consecutive pieces of these lengths off the front of a slice.
pub(crate) fn pieces<T>(
    mut rest: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [T]> {
    lengths.map(move |length| {
        let piece;
        (piece, rest) = std::mem::take(&mut rest).split_at_mut(length);
        piece
    })
}
