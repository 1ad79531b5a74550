//! Colour refinement, the cheap test for symmetry.
//!
//! Each vertex, used column and row takes a hash of its neighbours' colours and of the sizes of the
//! coefficients between, until no more differ. A signed permutation that keeps the data keeps the colours.
//! The test misses a symmetry that only combinations of rows show.

use super::graph::Graph;
use super::partition::mix;
use super::{cost, noise_floor};
use crate::Real;
use crate::presolve::EquationForm;
use symcone_numeric::vector::largest;

/// So many rounds are always allowed. Data without symmetry is mostly dismissed in the first two.
const FREE_ROUNDS: usize = 6;

/// Along a chain the colours spread by one link a round. They get this share of an iteration's cost.
const MOST_COST_SHARE: f64 = 0.25;

/// The multiplications that a round is worth for each coefficient, used column and vertex.
const COST_PER_ITEM: f64 = 8.0;

/// The first six digits of a size. The cuts are at no round number, and one between two equal sizes only
/// loses a reduction.
fn rounded(size: f64) -> u64 {
    (size.abs().to_bits() + 0x9e37_79b9) >> 32
}

fn count_distinct(colours: &[u64]) -> usize {
    let mut sorted = colours.to_vec();
    sorted.sort_unstable();
    sorted.chunk_by(u64::eq).count()
}

pub(super) fn may_have_symmetry<T: Real>(problem: &EquationForm<T>, graph: &Graph) -> bool {
    let EquationForm { a, b, c, .. } = problem;
    let (mut vertices, mut columns) = (graph.roles.clone(), vec![0; c.len()]);
    let floor = noise_floor(c);
    for j in graph.used.iter().map(|&j| j as usize).filter(|&j| c[j].abs() > floor) {
        let is_negative_loop = graph.ends[j][0] == graph.ends[j][1] && c[j] < T::zero();
        columns[j] = mix(rounded(c[j].to_f64()), u64::from(is_negative_loop));
    }
    // The costs alone often tell all indices apart.
    spread(graph, &columns, &mut vertices);
    if !graph.has_few_distinct(|j| vertices[graph.ends[j][0] as usize]) {
        return false;
    }

    let units: Vec<f64> = (0..b.len()).map(|i| largest(a.row(i).1).to_f64().recip()).collect();
    let sides: Vec<f64> = b.iter().zip(&units).map(|(b, unit)| b.to_f64() * unit.min(f64::MAX)).collect();
    let least_side = T::EPSILON / f64::EPSILON * noise_floor(&sides);
    let mut rows: Vec<u64> =
        sides.iter().map(|&side| if side.abs() > least_side { rounded(side) } else { 0 }).collect();
    let round_cost = COST_PER_ITEM * (a.count() + graph.used.len() + vertices.len()) as f64;
    let (mut distinct, mut most_rounds, least_size) = (0, FREE_ROUNDS, noise_floor(&[T::one()]).to_f64());
    let mut sums = vec![0u64; c.len()];
    for round in 1.. {
        for &j in &graph.used {
            let [p, q] = graph.ends[j as usize].map(|vertex| vertices[vertex as usize]);
            sums[j as usize] = mix(columns[j as usize], p.wrapping_add(q));
        }
        for (i, row) in rows.iter_mut().enumerate() {
            let sizes = a.entries(i).map(|(j, value)| (j, value.to_f64().abs() * units[i]));
            let weights = sizes.filter(|entry| entry.1 > least_size).map(|(j, size)| (j, rounded(size)));
            *row =
                mix(*row, weights.clone().fold(0, |sum, (j, weight)| mix(sums[j], weight).wrapping_add(sum)));
            weights.for_each(|(j, weight)| columns[j] = columns[j].wrapping_add(mix(*row, weight)));
        }
        spread(graph, &columns, &mut vertices);
        if !graph.has_few_distinct(|j| vertices[graph.ends[j][0] as usize]) {
            return false;
        }
        let count = count_distinct(&vertices) + count_distinct(&rows);
        if std::mem::replace(&mut distinct, count) == count {
            break;
        }
        if round == FREE_ROUNDS {
            most_rounds += (MOST_COST_SHARE * cost::of_iteration(problem, graph) / round_cost) as usize;
        }
        if round == most_rounds {
            return false;
        }
    }
    true
}

/// Gives each vertex the colours of its columns, each with that of its other end.
fn spread(graph: &Graph, columns: &[u64], vertices: &mut [u64]) {
    let old = vertices.to_vec();
    for j in graph.used.iter().map(|&j| j as usize).filter(|&j| columns[j] != 0) {
        let [p, q] = graph.ends[j].map(|vertex| vertex as usize);
        vertices[p] = vertices[p].wrapping_add(mix(columns[j], old[q]));
        if p != q {
            vertices[q] = vertices[q].wrapping_add(mix(columns[j], old[p]));
        }
    }
    vertices.iter_mut().for_each(|colour| *colour = mix(*colour, 1));
}
