//! Fill-reducing orders, with their costs.

use super::elimination_tree::EliminationTree;
use super::sparse::Lists;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use feral_metis::CscPattern;
use symcone_numeric::parallel;

/// How many multiplications dense kernels do in the time of one in sparse code, which is the unit of all costs.
pub(crate) const DENSE_SPEEDUP: f64 = 12.0;

/// The cost of each entry of a factor, arithmetic aside, in a factorization: clearing, assembling and updating it.
const FACTOR_COST_PER_ENTRY: f64 = 6.0;

/// The same in a whole iteration, which has several solves too.
pub(crate) const ITERATION_COST_PER_ENTRY: f64 = 20.0;

/// Nested dissection takes about this long for each directed edge and each level of its recursion.
const DISSECTION_COST: f64 = 250.0;

/// Approximate minimum fill takes about this long for each directed edge.
const FILL_COST: f64 = 400.0;

/// Either is tried if it takes no longer than so many factorizations. Dissection saves a third of each on a grid in three
/// dimensions, and minimum fill a quarter on about half of the large linear problems.
const FACTORIZATIONS: f64 = 1.5;

/// Minimum degree puts a vertex last, unseen, if it has more neighbours than so many times the root of the order.
const DENSE_VERTEX: f64 = 10.0;

/// The same if a clique of all such vertices would be no larger than the graph. The linking rows of a network with many
/// commodities would otherwise take most of the ordering's time.
const DENSE_AMONG_FEW: f64 = 3.0;

/// An order in which to eliminate the vertices of a graph.
pub(crate) struct Ordering {
    /// The vertex at each place.
    pub(super) vertices: Vec<u32>,
    /// None for a dense matrix.
    pub(super) tree: Option<EliminationTree>,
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
            tree: None,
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
        let dense =
            graph.iter().filter(|list| list.len() as f64 > DENSE_AMONG_FEW * (order as f64).sqrt()).count();
        let dense = if dense * dense <= edges { DENSE_AMONG_FEW } else { DENSE_VERTEX };
        amd::order_maybe_unsorted(
            &mut vertices,
            &mut places,
            pattern,
            amd::Control { dense, ..Default::default() },
            MemStack::new(&mut buffer),
        )
        .ok()?;
        // Its own count of the entries takes the rows of dense vertices for full.
        Some(Self::of(graph, vertices))
    }

    fn of(graph: &Lists<u32>, vertices: Vec<u32>) -> Self {
        let tree = EliminationTree::new(graph, &vertices);
        let counts = tree.counts.iter().map(|&count| f64::from(count));
        let (entries, work) =
            counts.fold((0.0, 0.0), |sums, count| (sums.0 + count, sums.1 + count * (count - 1.0) / 2.0));
        Self { vertices, tree: Some(tree), entries, work, choice: None }
    }

    /// From a routine that takes sorted lists in 31 bits.
    fn by(graph: &Lists<u32>, routine: impl Fn(&CscPattern) -> Option<Vec<i32>>) -> Option<Self> {
        let (order, mut rows) = (graph.len(), Vec::with_capacity(graph.items().len()));
        let starts: Vec<i32> =
            (0..=order).map(|vertex| graph.start(vertex).try_into().ok()).collect::<Option<_>>()?;
        for (vertex, neighbours) in graph.iter().enumerate() {
            rows.extend(neighbours.iter().map(|&other| other as i32));
            rows[graph.span(vertex)].sort_unstable();
        }
        let vertices = routine(&CscPattern::new(order, &starts, &rows)?)?;
        Some(Self::of(graph, vertices.into_iter().map(|vertex| vertex as u32).collect()))
    }

    fn minimum_fill(graph: &Lists<u32>) -> Option<Self> {
        Self::by(graph, |pattern| feral_amf::amf_order(pattern).ok())
    }

    fn nested_dissection(graph: &Lists<u32>) -> Option<Self> {
        Self::by(graph, |pattern| feral_metis::metis_order(pattern).ok())
    }

    /// The cheapest of this and the other orders that are worth their time. Those are sought side by side.
    pub fn or_cheaper(self, graph: &Lists<u32>, threads: usize) -> Self {
        let (edges, arithmetic) = (graph.items().len() as f64, self.work / DENSE_SPEEDUP);
        let tries_fill = FILL_COST * edges < FACTORIZATIONS * arithmetic;
        let tries_dissection =
            DISSECTION_COST * edges * (graph.len() as f64).log2() < FACTORIZATIONS * arithmetic;
        let (by_fill, dissected) =
            parallel::run(if tries_fill && tries_dissection { threads } else { 1 }, || {
                parallel::join(
                    true,
                    || tries_fill.then(|| Self::minimum_fill(graph)).flatten(),
                    || tries_dissection.then(|| Self::nested_dissection(graph)).flatten(),
                )
            });
        let all =
            [(Some(self), "minimum degree"), (by_fill, "minimum fill"), (dissected, "nested dissection")];
        let mut all: Vec<_> =
            all.into_iter().filter_map(|(ordering, name)| Some((ordering?, name))).collect();
        all.sort_by(|a, b| a.0.iteration_cost().total_cmp(&b.0.iteration_cost()));
        let (cheapest, name) = all.remove(0);
        let beside = |(other, rival): &(Self, &str)| {
            format!("{:.2} of the cost of {rival}", cheapest.iteration_cost() / other.iteration_cost())
        };
        let rivals: Vec<_> = all.iter().map(beside).collect();
        Self { choice: (!all.is_empty()).then(|| format!("{name}, at {}", rivals.join(" and "))), ..cheapest }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_in_three_dimensions_gets_the_other_orders_once_they_can_pay() {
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
        let chosen = |work: f64| Ordering { work, ..Ordering::new(&graph) }.or_cheaper(&graph, 2);
        assert_eq!((chosen(1e6).vertices, chosen(1e6).choice), (plain.vertices, None));
        assert!(
            chosen(plain.work)
                .choice
                .is_some_and(|choice| choice.contains("fill") && !choice.contains("dissection"))
        );
        let cheapest =
            dissected.iteration_cost().min(Ordering::minimum_fill(&graph).unwrap().iteration_cost());
        assert_eq!(chosen(1e12).iteration_cost(), cheapest);
        assert!(chosen(1e12).choice.is_some_and(|choice| choice.contains("dissection")));
    }
}
