//! The predicted cost of an iteration, in multiplications of sparse code.
//!
//! It follows the formulas by which the cones and the KKT solver plan their work, from counts alone.

use super::graph::Graph;
use crate::Real;
use crate::linalg::ordering::{DENSE_SPEEDUP, ITERATION_COST_PER_ENTRY};
use crate::presolve::EquationForm;

/// An iteration applies a matrix's scaling about so often, with its factors and step lengths counted in.
const SCALINGS_PER_ITERATION: f64 = 6.0;

/// The cost of each coefficient and each column in the products and vector passes of an iteration.
const COST_PER_ENTRY: f64 = 8.0;

/// How many entries of the Schur complement are summed in the time of one multiplication.
const INNER_PRODUCT_SPEEDUP: f64 = 4.0;

/// What the rows have in one block.
#[derive(Clone, Default)]
struct Load {
    used: f64,
    rows: f64,
    entries: f64,
    /// The cost of scaling each row.
    images: f64,
}

/// Up to order two a block is a scalar or a Lorentz cone, whose scaling is a pass over it.
fn scaling(order: f64, width: f64) -> f64 {
    if order <= 2.0 {
        order * order
    } else {
        width * width * order.powi(3) / 8.0 + 3.0 * width * order * order + 300.0
    }
}

pub(super) fn of_iteration<T: Real>(problem: &EquationForm<T>, graph: &Graph) -> f64 {
    let shape =
        |number: usize| (graph.blocks[number].indices.len() as f64, graph.blocks[number].layout.width as f64);
    let mut loads = vec![Load::default(); graph.blocks.len()];
    graph
        .used
        .iter()
        .filter_map(|&j| graph.block_of(j as usize))
        .for_each(|number| loads[number].used += 1.0);
    let (mut counts, mut met) = (vec![0.0; loads.len()], Vec::new());
    for columns in problem.a.pattern().iter() {
        for number in columns.iter().filter_map(|&j| graph.block_of(j as usize)) {
            met.extend((counts[number] == 0.0).then_some(number));
            counts[number] += 1.0;
        }
        for number in met.drain(..) {
            let ((order, width), count, load) =
                (shape(number), std::mem::take(&mut counts[number]), &mut loads[number]);
            let by_terms =
                width * (order.min(count) * (load.used / 3.0 + 3.0 * order) + count * order * width / 4.0);
            load.images += by_terms.min(scaling(order, width));
            (load.rows, load.entries) = (load.rows + 1.0, load.entries + count);
        }
    }

    // Each block, and each other column, is a clique of the Schur complement.
    let (column_counts, mut cost, mut cliques) = (problem.column_counts(), 0.0, 0.0);
    let factor =
        |rows: f64| rows.powi(3) / 6.0 / DENSE_SPEEDUP + ITERATION_COST_PER_ENTRY * rows * rows / 2.0;
    for (number, load) in loads.iter().enumerate() {
        let (order, width) = shape(number);
        let speedup =
            if load.entries > load.rows * load.used / 2.0 { DENSE_SPEEDUP } else { INNER_PRODUCT_SPEEDUP };
        cost += SCALINGS_PER_ITERATION * scaling(order, width)
            + load.images
            + load.rows * load.entries / 2.0 / speedup;
        cliques += factor(load.rows);
    }
    for j in graph.used.iter().map(|&j| j as usize).filter(|&j| graph.block_of(j).is_none()) {
        cost += COST_PER_ENTRY;
        cliques += factor(column_counts[j].into());
    }
    cost + COST_PER_ENTRY * problem.a.count() as f64 + cliques.min(factor(problem.b.len() as f64))
}
