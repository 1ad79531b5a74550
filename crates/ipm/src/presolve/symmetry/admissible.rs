//! The coarsest signed partition of the columns whose vectors are an admissible subspace.
//!
//! The classes are split by `c`, by `Aᵀb`, and then by the square of a random member and by its image under
//! `AᵀA`, until neither splits any. That is Brosch and de Klerk's refinement, with signs.

use super::graph::Graph;
use super::noise_floor;
use super::partition::{Partition, mix};
use super::rows::UnitRows;
use crate::Real;
use crate::cones::registry::Kind;
use crate::presolve::EquationForm;
use symcone_numeric::dense::{self, full};
use symcone_numeric::vector::{noise, zeros};

/// A square doubles the reach of a step, so ten do for any matrix. Only a long chain of rows needs more.
const MOST_STEPS: u64 = 100;

/// The products of whole numbers up to two to this power, summed over 8192 indices, are exact in doubles.
const MOST_BITS: u32 = 20;

/// None as soon as too many indices differ.
pub(super) fn partition<T: Real>(
    problem: &EquationForm<T>,
    graph: &Graph,
    rows: &UnitRows<T>,
) -> Option<Partition> {
    let kind = |&[p, q]: &[u32; 2]| mix(graph.roles[p as usize], u64::from(p == q));
    let mut partition = Partition::zero(graph.ends.iter().map(kind));
    partition.split(&graph.ends.iter().map(|ends| i64::from(ends[0] == ends[1])).collect::<Vec<_>>());
    let floor = noise_floor(&problem.c);
    let costs: Vec<T> = problem.c.iter().map(|&c| if c.abs() > floor { c } else { T::zero() }).collect();
    partition.split_rounded(&costs, &costs);
    drop(costs);
    split_by_rows(&mut partition, rows, |i| (rows.b[i], rows.b[i].abs()));

    // Each kind of step is repeated until it splits nothing.
    let (mut is_linear, mut idle) = (true, 0);
    for step in 0..MOST_STEPS {
        let has_split = if is_linear {
            let values: Vec<T> = noise(step).take(partition.sizes.len()).collect();
            let terms = |i| rows.a.entries(i).map(|(j, entry)| entry * partition.value(j, &values));
            let sums =
                |i| terms(i).fold((T::zero(), T::zero()), |sums, term| (sums.0 + term, sums.1 + term.abs()));
            let products: Vec<(T, T)> = (0..rows.b.len()).map(sums).collect();
            split_by_rows(&mut partition, rows, |i| products[i])
        } else {
            partition.split(&random_square(problem, graph, &partition, step))
        };
        (is_linear, idle) = if has_split { (is_linear, 0) } else { (!is_linear, idle + 1) };
        if !graph.has_few_distinct(|j| partition.classes[j].into()) {
            return None;
        }
        if idle == 2 {
            partition.finish();
            return Some(partition);
        }
    }
    None
}

/// Splits by `Aᵀy`. Each entry of `y` comes with the size of its terms.
fn split_by_rows<T: Real>(
    partition: &mut Partition,
    rows: &UnitRows<T>,
    y: impl Fn(usize) -> (T, T),
) -> bool {
    let (mut values, mut terms) = (zeros(partition.classes.len()), zeros(partition.classes.len()));
    for (i, j, entry) in rows.a.triplets() {
        values[j] += entry * y(i).0;
        terms[j] += entry.abs() * y(i).1;
    }
    partition.split_rounded::<T>(&values, &terms)
}

/// The square of a member with whole numbers as entries, exactly. The factors √2 of the coordinates are left
/// out, as no class has columns with different ones.
fn random_square<T: Real>(
    problem: &EquationForm<T>,
    graph: &Graph,
    partition: &Partition,
    seed: u64,
) -> Vec<i64> {
    let widest = graph.blocks.iter().map(|block| block.order()).max().unwrap_or(1);
    let bits = MOST_BITS.min((f64::MANTISSA_DIGITS - widest.next_power_of_two().ilog2()) / 2);
    let whole = |draw: f64| (draw * f64::from(1 << bits)).round();
    let values: Vec<f64> = noise(seed).take(partition.sizes.len()).map(whole).collect();
    let mut labels = vec![0; partition.classes.len()];
    for block in graph.blocks.iter().filter(|block| block.order() > 1) {
        let order = block.order();
        let (mut x, mut square) = (dense::zero_matrix(order, order), dense::zero_matrix(order, order));
        for q in 0..order {
            for (p, entry) in x.col_as_slice_mut(q).iter_mut().enumerate().skip(q) {
                let (column, sign) = block.entry(p, q);
                *entry = f64::from(sign) * partition.value(column, &values);
            }
        }
        dense::mirror(x.as_mut());
        dense::multiply_lower(square.as_mut(), full(x.as_ref()), full(x.as_ref()));
        for q in (0..order).step_by(block.layout.width) {
            for (p, &entry) in square.col_as_slice(q).iter().enumerate().skip(q) {
                if let (column, sign @ (1 | -1)) = block.entry(p, q) {
                    labels[column] = i64::from(sign) * entry as i64;
                }
            }
        }
    }
    for block in graph.blocks.iter().filter(|block| block.order() == 1) {
        let column = block.diagonal(0);
        labels[column] = partition.value(column, &values).powi(2) as i64;
    }
    for cone in &problem.cones {
        let heads = match cone.kind() {
            Kind::Lorentz => 1,
            Kind::RotatedLorentz => cone.range.len().min(2),
            _ => continue,
        };
        let (x, first_tail) = (|j: usize| partition.value(j, &values) as i64, cone.range.start + heads);
        // The trace in place of each head also keeps the two of a rotated cone together.
        let trace: i64 = (cone.range.start..first_tail).map(x).sum();
        let tail = (first_tail..cone.range.end).fold(0i64, |sum, j| (sum + x(j) * x(j)) & (i64::MAX >> 2));
        cone.range.clone().for_each(|j| labels[j] = trace * x(j) + if j < first_tail { tail } else { 0 });
    }
    labels
}
