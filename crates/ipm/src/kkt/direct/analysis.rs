//! Chooses a formulation and its ordering by their predicted cost, and checks that the factor fits.

use super::formulation::{ColumnCounts, Formulation};
use crate::kkt::Costs;
use crate::linalg::ldl::{Ordering, Structure};
use crate::linalg::sparse::{CsrMatrix, Lists};
use crate::standard::{Scalings, Standard};
use crate::{Error, Real, memory};
use symcone_numeric::parallel;

/// Up to this order, a matrix is factored as dense without an ordering.
const TINY_ORDER: usize = 24;

/// So it is if one clique has this share of its vertices. A border cannot make up for such a Schur block.
const DOMINANT_CLIQUE: f64 = 0.75;

/// A sparse factorization has to need less than this share of a dense one's work, to pay for its indexing.
const MOST_SPARSE_WORK: f64 = 0.6;

/// A column is long, and tried in the border, with more than so many times the mean number of rows,
const LONG_OVER_MEAN: usize = 3;

/// and more than so many.
const LEAST_LONG_ROWS: usize = 40;

/// The normal equations are the more accurate, and need less refinement. So they win while they cost at most
/// so many times as much.
const NORMAL_ALLOWANCE: f64 = 1.8;

/// From so many terms on, an ordering takes milliseconds. The two forms are then ordered side by side,
const LARGE_SIZE: f64 = 1e5;

/// but the normal equations not at all if they have so many times the terms of the bordered form. Where they win on
/// Netlib, CBLIB and the large linear problems, they have at most 2.1 times.
const HOPELESS_TERMS: f64 = 2.5;

/// What the graph and the ordering's workspace take for each directed edge.
const BYTES_PER_EDGE: f64 = 16.0;

/// The numbers to reserve for each entry of the factor: supernodes are stored as full rectangles, and
/// their updates wait on stacks.
const STORAGE_PER_ENTRY: f64 = 2.0;

pub(super) struct Analysis {
    pub formulation: Formulation,
    pub structure: Structure,
    pub costs: Costs,
    pub choices: Vec<String>,
}

/// A formulation with the order in which to factor it; without a graph it is dense.
struct Ordered {
    formulation: Formulation,
    graph: Option<Lists<u32>>,
    ordering: Ordering,
    /// Which it is, and why, if there was a choice.
    choice: Option<String>,
}

fn largest_clique(formulation: &Formulation) -> usize {
    formulation.leads.iter().max().map_or(0, |&rows| rows as usize)
}

fn terms(formulation: &Formulation) -> usize {
    (0..formulation.cliques.len()).map(|clique| formulation.pairs(clique)).sum()
}

fn is_dominant(clique: usize, formulation: &Formulation) -> bool {
    clique as f64 >= DOMINANT_CLIQUE * formulation.order as f64
}

impl Ordered {
    fn new<T: Real>(formulation: Formulation, transposed: &CsrMatrix<T>) -> Result<Self, Error> {
        let dense = Ordering::dense(formulation.order);
        if formulation.order <= TINY_ORDER || is_dominant(largest_clique(&formulation), &formulation) {
            return Ok(Self { formulation, graph: None, ordering: dense, choice: None });
        }
        let edges = 2.0 * terms(&formulation) as f64;
        memory::reserve(BYTES_PER_EDGE * edges.min(2.0 * dense.entries), || {
            "the pattern of the KKT system".to_owned()
        })?;
        let graph = formulation.graph(transposed);
        // More than half full, it is not worth ordering.
        let ordering =
            if graph.items().len() as f64 > dense.entries { None } else { Some(Ordering::new(&graph)) };
        Ok(match ordering.filter(|sparse| sparse.work < MOST_SPARSE_WORK * dense.work) {
            Some(ordering) => Self { formulation, graph: Some(graph), ordering, choice: None },
            None => Self { formulation, graph: None, ordering: dense, choice: None },
        })
    }

    fn cost(&self) -> f64 {
        self.formulation.assembly_cost + self.ordering.iteration_cost()
    }

    /// The normal equations, or the formulation with the long columns in its border.
    fn cheapest<T: Real>(
        problem: &Standard<T>,
        transposed: &CsrMatrix<T>,
        scalings: &Scalings<T>,
        threads: usize,
    ) -> Result<Self, Error> {
        let counts = ColumnCounts::new(problem, transposed, scalings);
        let mean = counts.lengths().sum::<usize>() / counts.lengths().count().max(1);
        let longest = (LONG_OVER_MEAN * mean).max(LEAST_LONG_ROWS);
        let long_columns = counts.lengths().filter(|&length| length > longest).count();
        let normal = counts.formulation(usize::MAX);
        let largest_block = scalings.schur_blocks().map(|(_, block)| block.rows().len()).max().unwrap_or(0);
        if long_columns == 0 || long_columns > problem.core_rows() || is_dominant(largest_block, &normal) {
            return Self::new(normal, transposed);
        }
        let (bordered, clique) = (counts.formulation(longest), largest_clique(&normal));
        let least_cost = normal.assembly_cost + Ordering::dense(clique).iteration_cost();
        let size = (terms(&bordered) + transposed.count()) as f64;
        let border = format!("a border of {long_columns} long columns");
        let normal_terms = terms(&normal) as f64;
        if normal_terms > LARGE_SIZE.max(HOPELESS_TERMS * size) {
            let ratio = normal_terms / size;
            let choice = format!("{border}, as the normal equations have {ratio:.1} times its terms");
            drop(normal);
            return Ok(Self { choice: Some(choice), ..Self::new(bordered, transposed)? });
        }
        let is_early = threads > 1 && size >= LARGE_SIZE;
        let (early, late) = if is_early { (Some(normal), None) } else { (None, Some(normal)) };
        let (bordered, early) = parallel::run(if is_early { threads } else { 1 }, || {
            let ordered = |formulation| Self::new(formulation, transposed);
            parallel::join(true, || ordered(bordered), || early.map(ordered))
        });
        let bordered = bordered?;
        let allowance = NORMAL_ALLOWANCE * bordered.cost();
        let late = late.filter(|_| least_cost <= allowance).map(|normal| Self::new(normal, transposed));
        let normal = early.or(late).and_then(Result::ok);
        let ratio = normal.as_ref().map_or(least_cost, Self::cost) / bordered.cost();
        Ok(match normal.filter(|normal| normal.cost() <= allowance) {
            Some(normal) => Self {
                choice: Some(format!("the normal equations, at {ratio:.2} of the cost of {border}")),
                ..normal
            },
            None => Self {
                choice: Some(format!(
                    "{border}, as the normal equations cost {ratio:.1} times as much or more"
                )),
                ..bordered
            },
        })
    }
}

impl Analysis {
    /// The multiplications of the factorization that `new` would choose.
    pub fn work<T: Real>(
        problem: &Standard<T>,
        transposed: &CsrMatrix<T>,
        scalings: &Scalings<T>,
    ) -> Result<f64, Error> {
        Ordered::cheapest(problem, transposed, scalings, 1).map(|ordered| ordered.ordering.work)
    }

    pub fn new<T: Real>(
        problem: &Standard<T>,
        transposed: &CsrMatrix<T>,
        scalings: &Scalings<T>,
        threads: usize,
    ) -> Result<Self, Error> {
        let Ordered { formulation, graph, mut ordering, choice } =
            Ordered::cheapest(problem, transposed, scalings, threads)?;
        if let Some(graph) = &graph {
            ordering = ordering.or_cheaper(graph, threads);
        }
        let what = || format!("the KKT system of order {}", formulation.order);
        let entry_bytes = size_of::<T>() + if graph.is_some() { size_of::<u32>() } else { 0 };
        let bytes = STORAGE_PER_ENTRY * ordering.entries * entry_bytes as f64;
        memory::reserve(bytes + memory::iteration_bytes::<T>(problem.b.len() + problem.c.len()), what)?;
        let structure = match &graph {
            Some(graph) => Structure::new(graph, &ordering, threads),
            None => Structure::dense(formulation.order),
        };
        // Positions in the storage are kept in 32 bits.
        if structure.size() > u32::MAX as usize {
            let available = f64::from(u32::MAX) * size_of::<T>() as f64;
            return Err(Error::TooLarge { what: what(), needed: bytes, available });
        }
        let costs = Costs {
            factor: formulation.assembly_cost + ordering.factor_cost(),
            solve: ordering.solve_cost(),
        };
        Ok(Self {
            formulation,
            structure,
            costs,
            choices: choice.into_iter().chain(ordering.choice).collect(),
        })
    }
}
