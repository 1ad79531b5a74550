//! Colour refinement, the cheap test for symmetry.
//!
//! Each vertex, used column and row takes a hash of its neighbours' colours and of the sizes of the
//! coefficients between, until no more differ. A signed permutation that keeps the data keeps the colours.
//! The test misses a symmetry that only combinations of rows show.

use super::graph::Graph;
use super::partition::mix;
use super::{cost, noise_floor};
use crate::Real;
use crate::linalg::sparse::Lists;
use crate::presolve::EquationForm;
use symcone_numeric::vector::{largest, zeros};

/// So many rounds are always allowed. Data without symmetry is mostly dismissed in the first two.
const FREE_ROUNDS: usize = 6;

/// Along a chain the colours spread by one link a round. They get this share of an iteration's cost.
const MOST_COST_SHARE: f64 = 0.25;

/// The multiplications that a round is worth for each coefficient, used column and vertex.
const COST_PER_ITEM: f64 = 8.0;

/// The costs are squared only if no index has more neighbours than this, as in a lattice.
const MOST_DEGREE: usize = 8;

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

    colour_by_square(graph, c, floor, &mut vertices);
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

/// Gives each index the size of its row in the square of the costs, if they are sparse and real. That sees the signs
/// around cycles of four, which is all that tells apart the spins of a lattice with couplings of ±1.
fn colour_by_square<T: Real>(graph: &Graph, c: &[T], floor: T, vertices: &mut [u64]) {
    let is_real = |&j: &usize| graph.block_of(j).is_some_and(|block| graph.blocks[block].layout.width == 1);
    let costly = graph.used.iter().map(|&j| j as usize).filter(|&j| c[j].abs() > floor).filter(is_real);
    let edges = costly.map(|j| (graph.ends[j], c[j].to_f64())).filter(|([p, q], _)| p != q);
    if edges.clone().nth(MOST_DEGREE * vertices.len()).is_some() {
        return;
    }
    let both = || edges.clone().flat_map(|([p, q], cost)| [(p as usize, (q, cost)), (q as usize, (p, cost))]);
    let (costs, mut row) = (Lists::grouped(vertices.len(), both), zeros::<f64>(vertices.len()));
    if costs.iter().any(|neighbours| neighbours.len() > MOST_DEGREE) {
        return;
    }
    for (vertex, neighbours) in vertices.iter_mut().zip(costs.iter()) {
        let paths = neighbours.iter().flat_map(|&(k, first)| {
            costs[k as usize].iter().map(move |&(q, second)| (q as usize, first * second))
        });
        paths.clone().for_each(|(q, product)| row[q] += product);
        *vertex = mix(*vertex, rounded(paths.map(|(q, _)| std::mem::take(&mut row[q]).powi(2)).sum()));
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cones::registry::{Cone, matrix_algebra};
    use crate::linalg::sparse::CsrMatrix;
    use jordan::layout::Layout;
    use symcone_numeric::vector::noise;

    /// Spins of unit length on a torus of 12 by 12, with these couplings.
    fn torus(mut coupling: impl FnMut(usize, usize) -> f64) -> EquationForm<f64> {
        let layout = Layout::of::<f64>(144);
        let mut c = zeros(layout.dim());
        for (i, j) in (0..144).flat_map(|i| [(i, (i + 12) % 144), (i, i / 12 * 12 + (i + 1) % 12)]) {
            c[layout.index(i.max(j), i.min(j))] = coupling(i, j);
        }
        let diagonal: Vec<_> = (0..144).map(|i| (i, layout.index(i, i), 1.0)).collect();
        EquationForm {
            a: CsrMatrix::from_triplets(144, &diagonal),
            b: vec![1.0; 144],
            c,
            p: Default::default(),
            constant: 0.0,
            bounds: Vec::new(),
            cones: vec![Cone { algebra: matrix_algebra(layout), range: 0..layout.dim() }],
            barriers: Vec::new(),
        }
    }

    #[test]
    fn random_couplings_are_dismissed_unless_they_only_flip_spins() {
        let signs: Vec<f64> = noise(1).take(288).map(f64::signum).collect();
        let mut random = signs.iter();
        let problems = [torus(|_, _| *random.next().unwrap()), torus(|i, j| signs[i] * signs[j])];
        assert_eq!(problems.map(|problem| may_have_symmetry(&problem, &Graph::new(&problem))), [false, true]);
    }
}
