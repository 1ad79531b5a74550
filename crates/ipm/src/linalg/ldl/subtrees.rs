//! Orders an elimination tree so that each thread has a run of whole subtrees, and the rest is last.

use super::supernodes::Supernodes;
use crate::linalg::elimination_tree::ROOT;
use crate::linalg::sparse::Lists;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Below this much work, waking a thread costs more than it brings.
const LEAST_SHARED_WORK: u64 = 1_500_000;

/// Shares are even if the largest exceeds their mean by at most one part in so many.
const EVEN_ONE_IN: u64 = 20;

/// Splitting is given up once the subtrees have less than one part in so many of all the work.
const LEAST_SHARED_ONE_IN: u64 = 20;

/// After so many uneven deals, the next is taken as it is.
const MOST_DEALS: usize = 200;

/// The supernodes in their new order, and the end of each thread's run.
pub(super) fn schedule(tree: &Supernodes, threads: usize) -> (Vec<u32>, Vec<usize>) {
    let order = tree.parents.len();
    let list_of = |j: usize| if tree.parents[j] == ROOT { order } else { tree.parents[j] as usize };
    let children = Lists::grouped(order + 1, || (0..order).map(|j| (list_of(j), j as u32)));
    let mut weights = vec![0u64; order + 1];
    for j in 0..order {
        weights[j] += tree.work(j);
        weights[list_of(j)] += weights[j];
    }
    // One thread takes the order of two, so that a second thread cannot change the course of a solve.
    let shares = if weights[order] > LEAST_SHARED_WORK {
        share(&children, &weights, threads.max(2))
    } else {
        Vec::new()
    };

    let (mut sequence, mut is_placed) = (Vec::with_capacity(order), vec![false; order]);
    let mut path: Vec<(u32, usize)> = Vec::new();
    let mut visit = |roots: &[u32]| {
        for &root in roots {
            path.extend((!is_placed[root as usize]).then_some((root, 0)));
            while let Some((j, visited)) = path.pop() {
                match children[j as usize].get(visited) {
                    Some(&child) if is_placed[child as usize] => path.push((j, visited + 1)),
                    Some(&child) => path.extend([(j, visited + 1), (child, 0)]),
                    None => {
                        is_placed[j as usize] = true;
                        sequence.push(j);
                    }
                }
            }
        }
        sequence.len()
    };
    let ends = shares.iter().map(|roots| visit(roots)).collect();
    visit(&children[order]);
    (sequence, ends)
}

/// The roots of each thread's subtrees. The heaviest subtree is split until the shares are even.
fn share(children: &Lists<u32>, weights: &[u64], threads: usize) -> Vec<Vec<u32>> {
    let order = weights.len() - 1;
    let weighed = |j: usize| children[j].iter().map(|&child| (weights[child as usize], child));
    let mut roots: BinaryHeap<(u64, u32)> = weighed(order).collect();
    let (mut left, mut trials) = (weights[order], 0);
    while let Some(&(heaviest, root)) = roots.peek().filter(|_| left > weights[order] / LEAST_SHARED_ONE_IN) {
        let is_even = |share: u64| share * threads as u64 <= left + left / EVEN_ONE_IN;
        if is_even(heaviest) {
            let (shares, longest) = deal(&roots, threads);
            trials += 1;
            if is_even(longest) || trials > MOST_DEALS {
                return shares;
            }
        }
        roots.pop();
        left -= heaviest - weighed(root as usize).map(|child| child.0).sum::<u64>();
        roots.extend(weighed(root as usize));
    }
    Vec::new()
}

/// Gives each subtree, heaviest first, to the thread with the least. Also the largest share.
fn deal(roots: &BinaryHeap<(u64, u32)>, threads: usize) -> (Vec<Vec<u32>>, u64) {
    let mut loads: BinaryHeap<Reverse<(u64, usize)>> =
        (0..threads).map(|thread| Reverse((0, thread))).collect();
    let mut shares = vec![Vec::new(); threads];
    for (weight, root) in roots.clone().into_sorted_vec().into_iter().rev() {
        if let Some(mut lightest) = loads.peek_mut() {
            lightest.0.0 += weight;
            shares[lightest.0.1].push(root);
        }
    }
    shares.iter_mut().for_each(|roots| roots.sort_unstable());
    shares.retain(|roots| !roots.is_empty());
    (shares, loads.into_iter().map(|load| load.0.0).max().unwrap_or(0))
}
