//! Fill-reducing orders, with their elimination trees and costs.

use super::sparse::Lists;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

/// How many multiplications dense kernels do in the time of one in sparse code, which is the unit of all costs.
pub(crate) const DENSE_SPEEDUP: f64 = 12.0;

/// The cost of each entry of a factor, arithmetic aside, in a factorization: clearing, assembling and updating it.
const FACTOR_COST_PER_ENTRY: f64 = 6.0;

/// The same in a whole iteration, which has several solves too.
pub(crate) const ITERATION_COST_PER_ENTRY: f64 = 20.0;

/// Nested dissection takes about this long for each directed edge and each level of its recursion.
const DISSECTION_COST: f64 = 250.0;

/// It is tried if it takes no longer than so many factorizations. On a grid in three dimensions it saves a third of
/// each, but on most linear problems nothing.
const DISSECTION_FACTORIZATIONS: f64 = 1.5;

/// The parent of a root.
pub(super) const ROOT: u32 = u32::MAX;

/// An order in which to eliminate the vertices of a graph.
pub(crate) struct Ordering {
    /// The vertex at each place.
    pub(super) vertices: Vec<u32>,
    /// The entries of the factor.
    pub entries: f64,
    /// The multiplications of a factorization.
    pub work: f64,
    /// Which order it is, and why, if there was a choice.
    pub choice: Option<String>,
}

impl Ordering {
    /// For a graph with both directions of every edge, and no loops.
    pub fn new(graph: &Lists<u32>) -> Self {
        Self::minimum_degree(graph).unwrap_or_else(|| Self::dense(graph.len()))
    }

    pub fn dense(order: usize) -> Self {
        let size = order as f64;
        Self {
            vertices: (0..order as u32).collect(),
            entries: size * (size + 1.0) / 2.0,
            work: size.powi(3) / 6.0,
            choice: None,
        }
    }

    fn minimum_degree(graph: &Lists<u32>) -> Option<Self> {
        let (order, edges) = (graph.len(), graph.items().len());
        // The ordering's own workspace is indexed in 31 bits.
        i32::try_from(2 * edges + 8 * order).ok()?;
        let starts: Vec<u32> = (0..=order).map(|vertex| graph.start(vertex) as u32).collect();
        let pattern =
            SymbolicSparseColMatRef::new_unsorted_checked(order, order, &starts, None, graph.items());
        let (mut vertices, mut places) = (vec![0; order], vec![0; order]);
        let mut buffer = MemBuffer::try_new(amd::order_maybe_unsorted_scratch::<u32>(order, edges)).ok()?;
        let count = amd::order_maybe_unsorted(
            &mut vertices,
            &mut places,
            pattern,
            Default::default(),
            MemStack::new(&mut buffer),
        )
        .ok()?;
        Some(Self {
            vertices,
            entries: count.n_div + order as f64,
            work: count.n_mult_subs_ldl,
            choice: None,
        })
    }

    fn nested_dissection(graph: &Lists<u32>) -> Option<Self> {
        let (order, mut rows) = (graph.len(), Vec::with_capacity(graph.items().len()));
        let starts: Vec<i32> =
            (0..=order).map(|vertex| graph.start(vertex).try_into().ok()).collect::<Option<_>>()?;
        for (vertex, neighbours) in graph.iter().enumerate() {
            rows.extend(neighbours.iter().map(|&other| other as i32));
            rows[graph.span(vertex)].sort_unstable();
        }
        let vertices =
            feral_metis::metis_order(&feral_metis::CscPattern::new(order, &starts, &rows)?).ok()?;
        let vertices: Vec<u32> = vertices.into_iter().map(|vertex| vertex as u32).collect();
        let counts = elimination_tree(graph, &vertices).1.into_iter().map(f64::from);
        let (entries, work) =
            counts.fold((0.0, 0.0), |sums, count| (sums.0 + count, sums.1 + count * (count - 1.0) / 2.0));
        Some(Self { vertices, entries, work, choice: None })
    }

    /// The cheaper of this and nested dissection, if the factor is dear enough to try that.
    pub fn or_dissected(self, graph: &Lists<u32>) -> Self {
        let cost = DISSECTION_COST * graph.items().len() as f64 * (graph.len() as f64).log2();
        let is_worthwhile = cost < DISSECTION_FACTORIZATIONS * self.work / DENSE_SPEEDUP;
        let Some(other) = is_worthwhile.then(|| Self::nested_dissection(graph)).flatten() else {
            return self;
        };
        let ratio = other.iteration_cost() / self.iteration_cost();
        let (cheaper, name, rival) = match ratio < 1.0 {
            true => (other, "nested dissection", "minimum degree"),
            false => (self, "minimum degree", "nested dissection"),
        };
        Self {
            choice: Some(format!("{name}, at {:.2} of the cost of {rival}", ratio.min(ratio.recip()))),
            ..cheaper
        }
    }

    /// The time of a factorization, in multiplications of sparse code.
    pub fn factor_cost(&self) -> f64 {
        self.work / DENSE_SPEEDUP + FACTOR_COST_PER_ENTRY * self.entries
    }

    /// That of a forward and a backward solve.
    pub fn solve_cost(&self) -> f64 {
        2.0 * self.entries
    }

    /// That of a factorization with all its solves.
    pub fn iteration_cost(&self) -> f64 {
        self.work / DENSE_SPEEDUP + ITERATION_COST_PER_ENTRY * self.entries
    }
}

pub(super) fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().zip(0..).for_each(|(&image, index)| inverse[image as usize] = index);
    inverse
}

/// The parent of each place in the elimination tree, and the entries in its column of the factor.
pub(super) fn elimination_tree(graph: &Lists<u32>, vertices: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let (order, places) = (vertices.len(), inverse(vertices));
    let (mut parents, mut counts, mut seen_from) = (vec![ROOT; order], vec![1; order], vec![ROOT; order]);
    for (row, &vertex) in (0..).zip(vertices) {
        seen_from[row as usize] = row;
        for mut j in graph[vertex as usize]
            .iter()
            .map(|&other| places[other as usize] as usize)
            .filter(|&j| j < row as usize)
        {
            while seen_from[j] != row {
                seen_from[j] = row;
                counts[j] += 1;
                parents[j] = parents[j].min(row);
                j = parents[j] as usize;
            }
        }
    }
    (parents, counts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_in_three_dimensions_is_dissected_once_that_can_pay() {
        let side = 20;
        let edges = (0..side * side * side).flat_map(|v: usize| {
            [1, side, side * side]
                .into_iter()
                .filter(move |step| !(v / step).is_multiple_of(side))
                .map(move |step| (v, v - step))
        });
        let graph =
            Lists::grouped(side.pow(3), || edges.clone().flat_map(|(a, b)| [(a, b as u32), (b, a as u32)]));
        let (plain, dissected) = (Ordering::new(&graph), Ordering::nested_dissection(&graph).unwrap());
        assert!(dissected.work < plain.work && inverse(&inverse(&dissected.vertices)) == dissected.vertices);
        assert_eq!(Ordering::new(&graph).or_dissected(&graph).vertices, plain.vertices);
        assert_eq!(Ordering { work: 1e12, ..plain }.or_dissected(&graph).vertices, dissected.vertices);
    }
}
