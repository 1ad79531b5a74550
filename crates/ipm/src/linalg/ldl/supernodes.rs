//! Groups the columns of a factor into supernodes, padding with zeros where that saves time.

use crate::linalg::elimination_tree::ROOT;
use crate::linalg::sparse::Lists;

/// Which columns may share a supernode.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Merging {
    None,
    /// A child joins its parent, or else its siblings. So the thousands of leaves of a regression, which all meet the
    /// same dense rows, update those in a few products.
    Relatives,
}

/// The elimination tree of the supernodes. Children come before their parents.
pub(super) struct Supernodes {
    /// The places of each one's columns, ascending.
    pub columns: Lists<u32>,
    pub parents: Vec<u32>,
    /// The rows below each one's columns.
    pub heights: Vec<u32>,
}

/// Nanoseconds of an iteration that go to a supernode of this height, apart from its arithmetic:
/// scattering its contributions, and gathering its rows in the solves.
fn overhead(height: f64) -> f64 {
    150.0 + 6.0 * height + 0.1 * height * height
}

/// Nanoseconds that go to the zeros which give `width` columns of this height `more` rows.
fn padding(width: f64, height: f64, more: f64) -> f64 {
    width * more * (4.0 + 0.06 * (height + (more + width) / 2.0))
}

/// Joins some children of a column, given in ascending order, to later ones. A group has at most the `rows`
/// of that column.
fn join_siblings(children: &[usize], rows: u32, counts: &[u32], widths: &[f64], joins: &mut [u32]) {
    let (rows, mut group) = (f64::from(rows), None);
    for &child in children.iter().rev() {
        let height = f64::from(counts[child] - 1);
        let own = padding(widths[child], height, rows - height);
        if own > overhead(height) / 2.0 {
            continue;
        }
        // Every column of a group gets zeros beside the others, while each member saves one overhead.
        let grown = group.map(|(top, width, waste)| {
            (top, width + widths[child], waste + padding(width, rows, widths[child]))
        });
        group = grown.filter(|&(_, _, waste)| waste + own <= overhead(height));
        match group {
            Some((top, ..)) => joins[child] = top,
            None => group = Some((child as u32, widths[child], 0.0)),
        }
    }
}

impl Supernodes {
    /// From the tree and the column counts.
    pub fn new(parents: &[u32], counts: &[u32], merging: Merging) -> Self {
        let order = parents.len();
        // The later column whose supernode each one joins.
        let mut joins = vec![ROOT; order];
        if merging != Merging::None {
            let mut children = Lists::grouped(order, || {
                (0..order).filter(|&j| parents[j] != ROOT).map(|j| (parents[j] as usize, j))
            });
            let (mut widths, mut wastes) = (vec![1.0; order], vec![0.0f64; order]);
            for j in 0..order {
                children[j]
                    .sort_unstable_by_key(|&child| std::cmp::Reverse((counts[child], widths[child] as u32)));
                for &child in &children[j] {
                    let height = f64::from(counts[child] - 1);
                    let more = widths[j] + f64::from(counts[j] - 1) - height;
                    // Along a chain the padding adds up, while only one overhead is saved.
                    let waste = wastes[child] + padding(widths[child], height, more);
                    if more == 0.0 || waste <= overhead(height) {
                        (joins[child], widths[j], wastes[j]) =
                            (j as u32, widths[j] + widths[child], wastes[j].max(waste));
                    }
                }
                if children[j].len() > 1 {
                    let mut rest: Vec<_> =
                        children[j].iter().copied().filter(|&child| joins[child] == ROOT).collect();
                    rest.sort_unstable();
                    join_siblings(&rest, counts[j], counts, &widths, &mut joins);
                }
            }
        }
        let tops: Vec<usize> = (0..order).filter(|&j| joins[j] == ROOT).collect();
        let mut nodes = vec![0; order];
        tops.iter().zip(0..).for_each(|(&j, node)| nodes[j] = node);
        (0..order).rev().filter(|&j| joins[j] != ROOT).for_each(|j| nodes[j] = nodes[joins[j] as usize]);
        Self {
            columns: Lists::grouped(tops.len(), || nodes.iter().map(|&node| node as usize).zip(0..)),
            parents: tops.iter().map(|&j| nodes.get(parents[j] as usize).copied().unwrap_or(ROOT)).collect(),
            heights: tops.iter().map(|&j| counts[j] - 1).collect(),
        }
    }

    /// The time of a supernode in an iteration, in about tenths of nanoseconds.
    pub fn work(&self, node: usize) -> u64 {
        let (width, height) = (self.columns[node].len() as u64, u64::from(self.heights[node]));
        let mean = height + width.div_ceil(2);
        width * mean * (40 + mean / 3) + height * (5 * height + 60) + 500
    }
}
