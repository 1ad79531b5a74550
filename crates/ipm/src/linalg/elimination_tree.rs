//! The elimination tree of an order and the sizes of the factor's columns, in about the time of a pass over the graph.
//!
//! A row of the factor is a subtree. Gilbert, Ng and Peyton count one at each of its leaves, and take one off where
//! the paths from two successive leaves meet. A column's count is then the sum over its descendants.

use super::ordering::inverse;
use super::sparse::Lists;

/// The parent of a root.
pub(super) const ROOT: u32 = u32::MAX;

/// By places in the order.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct EliminationTree {
    pub parents: Vec<u32>,
    /// The entries in each column of the factor, with the diagonal.
    pub counts: Vec<u32>,
}

/// Liu's algorithm. `ancestors` are short cuts toward the roots so far.
fn parents<N: Iterator<Item = u32>>(order: usize, neighbours: impl Fn(usize) -> N) -> Vec<u32> {
    let (mut parents, mut ancestors) = (vec![ROOT; order], vec![ROOT; order]);
    for row in 0..order as u32 {
        for mut j in neighbours(row as usize) {
            while j < row {
                let next = std::mem::replace(&mut ancestors[j as usize], row);
                if next == ROOT {
                    parents[j as usize] = row;
                }
                j = next;
            }
        }
    }
    parents
}

/// The nodes in a postorder, and where the descendants of each start in that.
fn postorder(parents: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let (order, mut sizes) = (parents.len(), vec![1; parents.len() + 1]);
    let parent = |j: usize| (parents[j] as usize).min(order);
    (0..order).for_each(|j| sizes[parent(j)] += sizes[j]);
    let (mut sequence, mut firsts, mut free) = (vec![0; order], vec![0; order], vec![0; order + 1]);
    for j in (0..order).rev() {
        firsts[j] = free[parent(j)];
        free[parent(j)] += sizes[j];
        free[j] = firsts[j];
        sequence[(firsts[j] + sizes[j] - 1) as usize] = j as u32;
    }
    (sequence, firsts)
}

impl EliminationTree {
    /// For a graph with both directions of every edge, and the vertex at each place.
    pub fn new(graph: &Lists<u32>, vertices: &[u32]) -> Self {
        let (order, places) = (vertices.len(), inverse(vertices));
        let neighbours = |j: usize| graph[vertices[j] as usize].iter().map(|&other| places[other as usize]);
        let parents = parents(order, neighbours);
        let (sequence, firsts) = postorder(&parents);

        // For each row, its last leaf so far, and the position after its last entry so far.
        let (mut seen, mut changes) = (vec![(ROOT, 0); order], vec![0i32; order]);
        let mut ancestors: Vec<u32> = (0..order as u32).collect();
        for (position, j) in (0..).zip(sequence.iter().map(|&j| j as usize)) {
            changes[j] += i32::from(firsts[j] == position);
            for row in neighbours(j).filter(|&row| row as usize > j) {
                let (leaf, after) = &mut seen[row as usize];
                if std::mem::replace(after, position + 1) > firsts[j] {
                    continue;
                }
                changes[j] += 1;
                let mut meeting = std::mem::replace(leaf, j as u32) as usize;
                if meeting < order {
                    while ancestors[meeting] as usize != meeting {
                        ancestors[meeting] = ancestors[ancestors[meeting] as usize];
                        meeting = ancestors[meeting] as usize;
                    }
                    changes[meeting] -= 1;
                }
            }
            if parents[j] != ROOT {
                changes[parents[j] as usize] -= 1;
                ancestors[j] = parents[j];
            }
        }
        (0..order).filter(|&j| parents[j] != ROOT).for_each(|j| changes[parents[j] as usize] += changes[j]);
        Self { parents, counts: changes.into_iter().map(|count| count as u32).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use symcone_numeric::vector::noise;

    #[test]
    fn it_agrees_with_an_elimination_entry_by_entry() {
        for (seed, order) in (0..200).zip((1..41).cycle()) {
            let pairs = (0..order).flat_map(|i| (0..i).map(move |j| (i, j)));
            let density = (seed % 7) as f64 / order as f64;
            let edges: Vec<_> = pairs.zip(noise::<f64>(seed)).filter(|pair| pair.1.abs() < density).collect();
            let graph = Lists::grouped(order, || {
                edges.iter().flat_map(|&((i, j), _)| [(i, j as u32), (j, i as u32)])
            });
            let vertices: Vec<u32> = (0..order).map(|k| ((k * 43 + 5) % order) as u32).collect();

            let has = |i: usize, j: usize| graph[vertices[i] as usize].contains(&vertices[j]);
            let mut filled: Vec<Vec<bool>> =
                (0..order).map(|j| (0..order).map(|i| has(i, j)).collect()).collect();
            let mut plain = EliminationTree { parents: Vec::new(), counts: Vec::new() };
            for j in 0..order {
                let rows: Vec<usize> = (j + 1..order).filter(|&i| filled[j][i]).collect();
                rows.iter().for_each(|&a| rows.iter().for_each(|&b| filled[a][b] = true));
                plain.parents.push(rows.first().map_or(ROOT, |&i| i as u32));
                plain.counts.push(1 + rows.len() as u32);
            }
            assert_eq!(EliminationTree::new(&graph, &vertices), plain, "seed {seed}");
        }
    }
}
