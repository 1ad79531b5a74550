//! `LDLᵀ` of a quasi-definite matrix with a fixed pattern: analyse once, then factor and solve.
//!
//! The matrix is assembled straight into the factor's storage, so it is never held twice.

mod contribution;
mod front;
mod front_solve;
pub(crate) mod simplicial;
mod solve;
mod structure;
mod subtrees;
mod supernodal;
mod supernodes;

pub(crate) use super::ordering::Ordering;
pub(crate) use front::eliminate;
pub(crate) use structure::Structure;
pub(crate) use supernodes::Merging;
pub(crate) use symcone_numeric::dense::Precision;

use crate::Real;
use solve::{Sweeps, solve_by_subtrees};

/// A lost pivot is replaced by one so many times larger than itself or its floor.
const LOST_PIVOT_GROWTH: f64 = 1e4;

/// A numerical factorization. All indices are in the order of its [`Structure`].
pub(crate) trait Factorization<T>: Send {
    /// Zeroes the storage and lends it out, to be filled with the lower triangle.
    fn cleared(&mut self, structure: &Structure) -> &mut [T];

    /// Factors in place, and counts the pivots that were lost to rounding. `floors` has the sign and
    /// the least trustworthy size of each pivot.
    fn factor(&mut self, structure: &Structure, floors: &[T], precision: Precision) -> usize;

    /// Solves in place for one or two right-hand sides, given one after the other.
    fn solve(&mut self, structure: &Structure, rhs: &mut [T]);
}

pub(crate) fn factorization<T: Real>(structure: &Structure) -> Box<dyn Factorization<T>> {
    if structure.is_simplicial {
        Box::new(simplicial::Simplicial::new(structure))
    } else {
        Box::new(supernodal::Supernodal::new(structure))
    }
}

/// Dynamic regularization. A pivot below its floor is all rounding error. A much larger one takes its
/// place, which damps that direction and leaves it to refinement.
#[inline(always)]
fn regularized<T: Real>(pivot: T, floor: T, count: &mut usize) -> T {
    if if floor > T::zero() { pivot >= floor } else { pivot <= floor } {
        return pivot;
    }
    *count += 1;
    (floor.abs().max(pivot.abs()) * T::of(LOST_PIVOT_GROWTH)) * (floor / floor.abs())
}

/// Cuts consecutive pieces of these lengths off the front of a slice.
fn pieces<T>(mut rest: &mut [T], lengths: impl Iterator<Item = usize>) -> impl Iterator<Item = &mut [T]> {
    lengths.map(move |length| {
        let piece;
        (piece, rest) = std::mem::take(&mut rest).split_at_mut(length);
        piece
    })
}
