//! Chordal decomposition: a matrix cone with sparse data becomes a block for each clique, with rows that equate
//! their overlaps (Fukuda, Kojima, Murota and Nakata).
//!
//! On the way back `S` is the sum of the blocks, and `X` is their completion.

use super::{EquationForm, Pass, PrimalDual};
use crate::cones::registry::{Cone, matrix_algebra, matrix_layout};
use crate::linalg::cliques::{CliqueBlocks, Cliques, block_cost};
use crate::linalg::completion::complete;
use crate::linalg::ldl::Ordering;
use crate::linalg::sparse::{CsrMatrix, Lists};
use crate::model::claim::Claim;
use crate::{Complex, Real};
use jordan::layout::Layout;
use std::ops::Range;
use symcone_numeric::vector::zeros;

/// One cone, decomposed.
pub(super) struct Decomposition {
    blocks: CliqueBlocks,
    /// Of the whole.
    columns: Range<usize>,
    /// The rows before those of the overlaps, and after.
    rows: [usize; 2],
}

/// The coordinates of each row in these columns.
fn parts<'a, T: Real>(
    a: &'a CsrMatrix<T>,
    columns: &Range<usize>,
) -> impl Iterator<Item = &'a [u32]> + Clone {
    let Range { start, end } = *columns;
    let part = move |row: &'a [u32]| {
        &row[row.partition_point(|&j| (j as usize) < start)..row.partition_point(|&j| (j as usize) < end)]
    };
    a.pattern().iter().map(part).filter(|part| !part.is_empty())
}

/// The entries below the diagonal that the data has, unless they are most of them.
fn pattern<T: Real>(
    problem: &EquationForm<T>,
    columns: &Range<usize>,
    layout: Layout,
) -> Option<Vec<(u32, u32)>> {
    let mut is_used: Vec<bool> = problem.c[columns.clone()].iter().map(|&c| c != T::zero()).collect();
    parts(&problem.a, columns).flatten().for_each(|&j| is_used[j as usize - columns.start] = true);
    if is_used.iter().filter(|&&is_used| is_used).count() > layout.dim() / 2 {
        return None;
    }
    let entries = layout.entries((0..is_used.len()).filter(|&k| is_used[k]));
    let mut entries: Vec<_> =
        entries.filter(|(i, j, _)| i != j).map(|(i, j, _)| (i as u32, j as u32)).collect();
    entries.dedup();
    Some(entries)
}

/// The time of an iteration on the blocks with their part of the Schur complement, unless it is above the limit.
fn predicted_cost<'a>(
    blocks: &CliqueBlocks,
    rows: impl Iterator<Item = &'a [u32]>,
    first: usize,
    limit: f64,
) -> Option<f64> {
    let clique_of = |k: usize| (blocks.starts.partition_point(|&start| start <= k) - 1) as u32;
    let mut cliques_of_rows = Lists::default();
    for row in rows {
        let mut cliques: Vec<u32> =
            row.iter().filter_map(|&j| blocks.owner(j as usize - first)).map(clique_of).collect();
        cliques.sort_unstable();
        cliques.dedup();
        cliques_of_rows.add(cliques);
    }
    blocks
        .overlaps()
        .into_iter()
        .for_each(|(own, other)| _ = cliques_of_rows.add([own, other].map(clique_of)));
    let members = || {
        cliques_of_rows.iter().zip(0u32..).flat_map(|(list, i)| list.iter().map(move |&k| (k as usize, i)))
    };
    let rows_of = Lists::grouped(blocks.cliques.len(), members);
    let own: f64 =
        rows_of.iter().enumerate().map(|(k, rows)| block_cost(blocks.layout(k), rows.len() as f64)).sum();
    if own > limit {
        return None;
    }
    let (mut graph, mut seen_from) = (Lists::default(), vec![u32::MAX; cliques_of_rows.len()]);
    for (cliques, i) in cliques_of_rows.iter().zip(0..) {
        seen_from[i as usize] = i;
        let neighbours = cliques.iter().flat_map(|&k| &rows_of[k as usize]).copied();
        graph.add(neighbours.filter(|&other| std::mem::replace(&mut seen_from[other as usize], i) != i));
    }
    Some(own + Ordering::new(&graph).factor_cost()).filter(|&cost| cost <= limit)
}

impl Decomposition {
    /// Decomposes a cone if that is clearly cheaper, and says what it did.
    pub fn new<T: Real>(problem: &mut EquationForm<T>, cone: usize) -> Option<(Self, String)> {
        let (layout, columns) =
            (matrix_layout(&*problem.cones[cone].algebra)?, problem.cones[cone].range.clone());
        if !Cliques::may_pay(layout) {
            return None;
        }
        let (entries, rows) = (pattern(problem, &columns, layout)?, parts(&problem.a, &columns));
        let (count, order) = (rows.clone().count(), layout.order);
        let blocks = CliqueBlocks::new(Cliques::of_pattern(layout, &entries, count)?, layout);
        // Blocks that do not overlap are split apart anyway.
        (0..blocks.cliques.len()).find_map(|clique| blocks.cliques.separator(clique).next())?;
        let whole = blocks.split_cost(count);
        let limit = Some(CliqueBlocks::most_cost(whole)).filter(|&limit| blocks.least_cost() < limit)?;
        let share = predicted_cost(&blocks, rows, columns.start, limit)? / whole;
        let (cliques, largest) = (blocks.cliques.len(), blocks.cliques.largest());
        let choice = format!(
            "{cliques} cliques of order up to {largest} for a matrix of order {order}, at {share:.3} of its cost"
        );
        let mut this = Self { blocks, columns, rows: [problem.b.len(); 2] };
        this.rewrite(problem, cone);
        this.rows[1] = problem.b.len();
        Some((this, choice))
    }

    fn rewrite<T: Real>(&self, problem: &mut EquationForm<T>, cone: usize) {
        let (Range { start, end }, blocks) = (self.columns.clone(), &self.blocks);
        let moved = |j: usize| j + blocks.dim() - self.columns.len();
        let target = |j: usize| match j {
            _ if j < start => Some(j),
            _ if j < end => Some(start + blocks.owner(j - start)?),
            _ => Some(moved(j)),
        };
        let (mut a, mut row) = (CsrMatrix::default(), Vec::new());
        for i in 0..problem.b.len() {
            row.clear();
            row.extend(problem.a.entries(i).filter_map(|(j, value)| Some((target(j)?, value))));
            a.push_row(&mut row);
        }
        for (own, other) in blocks.overlaps() {
            a.push_row(&mut [(start + own, T::one()), (start + other, -T::one())]);
        }
        problem.b.resize(a.rows(), T::zero());
        problem.a = a;
        let mut costs = zeros(blocks.dim());
        for (k, &c) in problem.c[start..end].iter().enumerate().filter(|cost| *cost.1 != T::zero()) {
            blocks.owner(k).into_iter().for_each(|owner| costs[owner] = c);
        }
        problem.c = [&problem.c[..start], &costs, &problem.c[end..]].concat();
        problem.cones[cone + 1..]
            .iter_mut()
            .for_each(|cone| cone.range = moved(cone.range.start)..moved(cone.range.end));
        let block = |k: usize| Cone {
            algebra: matrix_algebra(blocks.layout(k)),
            range: start + blocks.starts[k]..start + blocks.starts[k + 1],
        };
        problem.cones.splice(cone..=cone, (0..blocks.cliques.len()).map(block));
    }

    /// Puts the whole in the place of the blocks.
    fn expanded<T: Real>(&self, values: &[T], merge: impl Fn(&mut T, T)) -> Vec<T> {
        let (Range { start, end }, mut all) =
            (self.columns.clone(), zeros(values.len() + self.columns.len() - self.blocks.dim()));
        all[..start].copy_from_slice(&values[..start]);
        all[end..].copy_from_slice(&values[start + self.blocks.dim()..]);
        self.blocks.sources().zip(&values[start..]).for_each(|(k, &value)| merge(&mut all[start + k], value));
        all
    }
}

impl<T: Real> Pass<T> for Decomposition {
    fn postsolve(&self, PrimalDual { x, mut y, s }: PrimalDual<T>, claim: Claim) -> PrimalDual<T> {
        // The last block with an entry is the one that has its data.
        let (mut x, CliqueBlocks { cliques, whole, .. }) =
            (self.expanded(&x, |entry, value| *entry = value), &self.blocks);
        if claim.has_primal() {
            let complete = if whole.width == 1 { complete::<T> } else { complete::<Complex<T>> };
            complete(cliques, whole.order, &mut x[self.columns.clone()]);
        }
        y.truncate(self.rows[0]);
        PrimalDual { x, y, s: self.expanded(&s, |entry, value| *entry += value) }
    }

    fn map_start(&self, PrimalDual { mut x, mut y, s }: PrimalDual<T>) -> PrimalDual<T> {
        let blocks: Vec<T> = self.blocks.sources().map(|k| x[self.columns.start + k]).collect();
        x.splice(self.columns.clone(), blocks);
        y.resize(self.rows[1], T::zero());
        PrimalDual { x, y, s }
    }
}
