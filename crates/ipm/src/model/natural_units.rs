//! The units in which a model's data is as near to one as it can be.
//!
//! They minimize the sum of the squared logarithms of `G`, `c` and the right-hand side (Curtis and
//! Reid's scaling, bordered by the two vectors), so they follow any change of the user's units.

use super::quadratic_units::{self, Anchor, Ties};
use super::{Domain, Group};
use crate::linalg::sparse::Lists;
use crate::linalg::union_find::UnionFind;
use crate::{Model, Real};
use symcone_numeric::vector::largest;

/// The sweeps end after so many, or when the mean square of a change, in powers of two, is this small.
const MOST_SWEEPS: usize = 40;
const SETTLED: f32 = 0.005;

/// Powers of two: the typical size of each group of variables and of rows, and of the objective.
#[derive(Clone)]
pub(crate) struct NaturalUnits {
    pub variables: Vec<f64>,
    pub rows: Vec<f64>,
    pub objective: f64,
}

/// `log₂` to within 0.09, which is all that a scale needs.
pub(super) fn rough_log(size: f64) -> f32 {
    (size.to_bits() as f64 / (1u64 << 52) as f64 - 1023.0) as f32
}

/// The entries of the bordered matrix, one for each pair of groups.
struct Graph {
    columns_of: Lists<u32>,
    row_logs: Vec<f32>,
    column_logs: Vec<f32>,
    column_counts: Vec<f32>,
}

impl Graph {
    fn add_row(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        let mut total = 0.0;
        for (column, size) in entries.filter(|entry| entry.1 > 0.0) {
            let log = rough_log(size);
            self.columns_of.push(column);
            self.column_logs[column as usize] += log;
            self.column_counts[column as usize] += 1.0;
            total += log;
        }
        self.columns_of.close();
        self.row_logs.push(total);
    }

    /// Alternates between the best row and column logarithms.
    fn balance(&self) -> (Vec<f32>, Vec<f32>) {
        let (mut rows, mut columns) = (vec![0.0; self.row_logs.len()], vec![0.0; self.column_logs.len()]);
        let mut sums = columns.clone();
        for _ in 0..MOST_SWEEPS {
            sums.fill(0.0);
            for ((row, members), log) in rows.iter_mut().zip(self.columns_of.iter()).zip(&self.row_logs) {
                // Four terms at a time do not wait for each other.
                let (fours, rest) = members.as_chunks::<4>();
                let sum = |members: &[u32]| members.iter().map(|&j| columns[j as usize]).sum::<f32>();
                let total = fours.iter().fold(sum(rest), |total, four| total + sum(four));
                *row = (log + total) / members.len().max(1) as f32;
                members.iter().for_each(|&j| sums[j as usize] += *row);
            }
            let mut change = 0.0;
            for j in 0..columns.len() {
                let best = (sums[j] - self.column_logs[j]) / self.column_counts[j].max(1.0);
                change += (best - columns[j]) * (best - columns[j]);
                columns[j] = best;
            }
            if change <= SETTLED * columns.len() as f32 {
                break;
            }
        }
        (rows, columns)
    }

    fn parts(&self) -> UnionFind {
        let mut parts = UnionFind::new(self.column_logs.len());
        for members in self.columns_of.iter() {
            members.iter().skip(1).for_each(|&j| parts.join(members[0] as usize, j as usize));
        }
        parts
    }

    /// What is connected to the objective, which is the last row.
    fn ties(&self, mut bounded: impl Iterator<Item = usize>) -> Ties {
        let (mut parts, last) = (self.parts(), self.row_logs.len() - 1);
        let own = self.columns_of[last].first().map(|&j| parts.leader(j as usize));
        let mut variables: Vec<bool> =
            (0..self.column_logs.len()).map(|j| Some(parts.leader(j)) == own).collect();
        let is_tied = |row: &[u32]| row.first().is_some_and(|&j| variables[j as usize]);
        let rows = self.columns_of.iter().take(last).map(is_tied).collect();
        let anchor = match variables.pop() {
            Some(true) => Anchor::RightHandSide,
            _ if bounded.any(|j| variables.get(j) == Some(&true)) => Anchor::Bounds,
            _ => Anchor::Nothing,
        };
        Ties { variables, rows, anchor }
    }

    /// For each column, the logarithm that stands for one. The right-hand side, which is the last
    /// column, sets it for all that are connected to it. Elsewhere bounds do, each with a proposal.
    fn origins(&self, of_side: f32, proposals: impl Iterator<Item = (usize, f32)>) -> Vec<f32> {
        let (count, mut proposals) = (self.column_logs.len(), proposals.peekable());
        if proposals.peek().is_none() {
            return vec![of_side; count];
        }
        let mut parts = self.parts();
        let (anchored, mut origins) = (parts.leader(count - 1), vec![of_side; count]);
        let mut proposals: Vec<_> = proposals
            .map(|(column, origin)| (parts.leader(column), origin))
            .filter(|proposal| proposal.0 != anchored)
            .collect();
        proposals.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for part in proposals.chunk_by(|a, b| a.0 == b.0) {
            origins[part[0].0] = part[part.len() * 3 / 4].1;
        }
        (0..count).map(|column| origins[parts.leader(column)]).collect()
    }
}

/// The size of a row's right-hand side, and whether that is a mere bound on one variable or the far
/// end of a range: those are often stand-ins for infinity, and say little of the solution.
pub(super) fn right_hand_side<T: Real>(model: &Model<T>, (range, domain): &Group<T>) -> (f64, bool) {
    match domain {
        Domain::Cone(_) => (largest(&model.h[range.clone()]).to_f64(), false),
        Domain::Interval(bounds) => {
            let nearest = bounds.lower.abs().min(bounds.upper.abs()).to_f64();
            let admits_zero = bounds.clamp(T::zero()) == T::zero();
            let count = model.g.row(range.start).0.len();
            if nearest.is_normal() {
                (nearest, admits_zero && count <= 1)
            } else {
                (bounds.size().to_f64(), true)
            }
        }
    }
}

impl NaturalUnits {
    pub fn ones<T: Real>(model: &Model<T>) -> Self {
        Self {
            variables: vec![1.0; model.columns.group_count()],
            rows: vec![1.0; model.rows.group_count()],
            objective: 1.0,
        }
    }

    pub fn of<T: Real>(model: &Model<T>) -> Self {
        let costs = model.variable_groups().map(|(range, _)| largest(&model.c[range]).to_f64());
        if model.p.is_zero() {
            Self::fit(model, costs, None)
        } else {
            quadratic_units::fit(model, costs.collect())
        }
    }

    /// For a linear objective with a cost of this size on each group. It can also tell what that is tied to.
    pub(super) fn fit<T: Real>(
        model: &Model<T>,
        costs: impl Iterator<Item = f64>,
        ties: Option<&mut Ties>,
    ) -> Self {
        let (border, group_of) = (model.columns.group_count(), model.columns.group_numbers());
        let zeros = vec![0.0; border + 1];
        let mut graph = Graph {
            columns_of: Lists::default(),
            row_logs: Vec::new(),
            column_logs: zeros.clone(),
            column_counts: zeros,
        };
        let (mut sizes, mut touched) = (vec![0.0; border], Vec::new());
        let mut bounds_in_rows = Vec::new();
        for (number, group) in model.row_groups().enumerate() {
            for (j, value) in model.g.entries_in(group.0.clone()) {
                let size = &mut sizes[group_of[j] as usize];
                if *size == 0.0 {
                    touched.push(group_of[j]);
                }
                *size = value.to_f64().abs().max(*size);
            }
            let (side, is_bound) = right_hand_side(model, &group);
            bounds_in_rows.extend((is_bound && side > 0.0).then_some((number, side)));
            let entries =
                touched.drain(..).map(|column| (column, std::mem::take(&mut sizes[column as usize])));
            graph.add_row(entries.chain((!is_bound).then_some((border as u32, side))));
        }
        graph.add_row((0..).zip(costs));

        let (rows, columns) = graph.balance();
        let in_rows = bounds_in_rows.iter().filter_map(|&(row, side)| {
            Some((*graph.columns_of[row].first()? as usize, rows[row] - rough_log(side)))
        });
        let own = model.variable_groups().enumerate().filter_map(|(column, (_, domain))| match domain {
            Domain::Interval(bounds) if bounds.size() > T::zero() => {
                Some((column, columns[column] - rough_log(bounds.size().to_f64())))
            }
            _ => None,
        });
        let proposals = in_rows.chain(own);
        if let Some(ties) = ties {
            *ties = graph.ties(proposals.clone().map(|proposal| proposal.0));
        }
        let origins = graph.origins(columns[border], proposals);
        let unit = |log: f32, column: u32| power_of_two(f64::from(log - origins[column as usize]));
        let row_unit =
            |(&log, members): (&f32, &[u32])| members.first().map_or(1.0, |&column| unit(log, column));
        let mut rows: Vec<f64> = rows.iter().zip(graph.columns_of.iter()).map(row_unit).collect();
        Self {
            variables: columns[..border].iter().zip(0..).map(|(&log, column)| unit(log, column)).collect(),
            objective: rows.pop().unwrap_or(1.0),
            rows,
        }
    }
}

/// Two to the nearest whole power, kept far from overflow.
pub(super) fn power_of_two(log: f64) -> f64 {
    f64::from_bits(((log.clamp(-1000.0, 1000.0) + 1023.5) as u64) << 52)
}

/// The power of two nearest to a size, or one if there is none.
pub(crate) fn nearest_power_of_two(size: f64) -> f64 {
    if size > 0.0 && size.is_finite() { power_of_two(f64::from(rough_log(size))) } else { 1.0 }
}
