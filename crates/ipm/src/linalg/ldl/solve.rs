//! The triangular solves, shared among threads by subtrees.

use super::Structure;
use crate::Real;
use std::ops::Range;
use symcone_numeric::parallel;

/// The two triangular solves on a run of supernodes, for `N` right-hand sides of the full length.
pub(super) trait Sweeps<T>: Sync {
    fn forward<const N: usize>(&self, structure: &Structure, nodes: Range<usize>, rhs: [&mut [T]; N]);

    /// Includes the division by `D`.
    fn backward<const N: usize>(&self, structure: &Structure, nodes: Range<usize>, rhs: [&mut [T]; N]);
}

/// Solves with the independent subtrees side by side, each on a copy of the right-hand sides.
pub(super) fn solve_by_subtrees<T: Real>(
    factor: &impl Sweeps<T>,
    structure: &Structure,
    rhs: &mut [T],
    copies: &mut Vec<Vec<T>>,
) {
    let (order, top) = (structure.order(), structure.top());
    let shared = structure.columns(top.clone());
    let starts = (0..rhs.len()).step_by(order.max(1));
    let moved = |range: &Range<usize>, start: usize| start + range.start..start + range.end;
    let forward = |nodes, rhs: &mut [T]| match rhs.split_at_mut(order) {
        (only, []) => factor.forward(structure, nodes, [only]),
        (first, second) => factor.forward(structure, nodes, [first, second]),
    };
    let backward = |nodes, rhs: &mut [T]| match rhs.split_at_mut(order) {
        (only, []) => factor.backward(structure, nodes, [only]),
        (first, second) => factor.backward(structure, nodes, [first, second]),
    };
    copies.resize(structure.subtrees().count(), Vec::new());

    parallel::for_each(true, copies.iter_mut().zip(structure.subtrees()), |(copy, nodes)| {
        copy.resize(rhs.len().max(copy.len()), T::zero());
        for start in starts.clone() {
            let own = moved(&structure.columns(nodes.clone()), start);
            copy[own.clone()].copy_from_slice(&rhs[own]);
            copy[moved(&shared, start)].fill(T::zero());
        }
        forward(nodes, &mut copy[..rhs.len()]);
    });
    for (copy, start) in copies.iter().flat_map(|copy| starts.clone().map(move |start| (copy, start))) {
        moved(&shared, start).for_each(|i| rhs[i] += copy[i]);
    }
    forward(top.clone(), rhs);
    backward(top, rhs);
    parallel::for_each(true, copies.iter_mut().zip(structure.subtrees()), |(copy, nodes)| {
        starts
            .clone()
            .for_each(|start| copy[moved(&shared, start)].copy_from_slice(&rhs[moved(&shared, start)]));
        backward(nodes, &mut copy[..rhs.len()]);
    });
    for (copy, nodes) in copies.iter().zip(structure.subtrees()) {
        for own in starts.clone().map(|start| moved(&structure.columns(nodes.clone()), start)) {
            rhs[own.clone()].copy_from_slice(&copy[own]);
        }
    }
}
