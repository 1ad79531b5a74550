//! Groups the columns of a factor into supernodes, padding with zeros where that saves time.

use crate::linalg::ordering::ROOT;
use crate::linalg::sparse::Lists;

/// The elimination tree of the supernodes. Children come before their parents.
pub(super) struct Supernodes {
    /// The places of each one's columns, ascending.
    pub columns: Lists<u32>,
    pub parents: Vec<u32>,
    /// The rows below each one's columns.
    pub heights: Vec<u32>,
}

/// Nanoseconds of an iteration that go to a supernode of this height, apart from its arithmetic:
/// passing its update on, and gathering its rows in the solves.
fn overhead(height: f64) -> f64 {
    300.0 + 12.0 * height + 0.5 * height * height
}

/// Nanoseconds that go to the zeros which give `width` columns of this height `more` rows.
fn padding(width: f64, height: f64, more: f64) -> f64 {
    width * more * (4.0 + 0.06 * (height + (more + width) / 2.0))
}

impl Supernodes {
    /// From the tree and the column counts. Without `merge`, every column is one.
    pub fn new(parents: &[u32], counts: &[u32], merge: bool) -> Self {
        let order = parents.len();
        let mut joins_parent = vec![false; order];
        if merge {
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
                        (joins_parent[child], widths[j], wastes[j]) =
                            (true, widths[j] + widths[child], wastes[j].max(waste));
                    }
                }
            }
        }
        let tops: Vec<usize> = (0..order).filter(|&j| !joins_parent[j]).collect();
        let mut nodes = vec![0; order];
        tops.iter().zip(0..).for_each(|(&j, node)| nodes[j] = node);
        (0..order).rev().filter(|&j| joins_parent[j]).for_each(|j| nodes[j] = nodes[parents[j] as usize]);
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
