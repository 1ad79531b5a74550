//! Substitutes the free variables that merely name a coordinate of a cone, all at once.
//!
//! The linear reductions do so too, but one at a time, and they choose among several names. This pass takes
//! only a variable with one name, so it keeps every symmetry of the problem.

use super::cancellation::cancelling_sum;
use super::{EquationForm, Pass, PrimalDual};
use crate::Real;
use crate::linalg::sparse::CsrMatrix;
use crate::model::claim::Claim;
use symcone_numeric::vector::zeros;

/// The two coefficients differ by at most this factor, which is all that errors are magnified by.
const MOST_RATIO: f64 = 100.0;

/// By this row, whose coefficient of it is `pivot`, the scalar is `offset + ratio · x[column]`.
#[derive(Clone, Copy)]
struct Alias<T> {
    row: usize,
    column: usize,
    pivot: T,
    ratio: T,
    offset: T,
}

pub(super) struct Aliases<T> {
    /// For each scalar.
    aliases: Vec<Option<Alias<T>>>,
    /// The rows that are left.
    rows: Vec<usize>,
    /// The old matrix, and the old costs of the scalars.
    a: CsrMatrix<T>,
    costs: Vec<T>,
}

/// The alias of each scalar, if it has exactly one.
fn find<T: Real>(problem: &EquationForm<T>) -> Vec<Option<Alias<T>>> {
    let (scalars, counts) = (problem.bounds.len(), problem.column_counts());
    let (mut aliases, mut names) = (vec![None; scalars], vec![0u8; scalars]);
    for row in 0..problem.b.len() {
        let (&[j, column], &[pivot, value]) = problem.a.row(row) else { continue };
        let (j, column, ratio) = (j as usize, column as usize, -value / pivot);
        if j < scalars
            && (scalars..problem.barrier_columns().start).contains(&column)
            && counts[column] == 1
            && problem.bounds[j].is_free()
            && !problem.p.touches(j)
            && (MOST_RATIO.recip()..=MOST_RATIO).contains(&ratio.to_f64().abs())
        {
            names[j] = names[j].saturating_add(1);
            aliases[j] =
                (names[j] == 1).then(|| Alias { row, column, pivot, ratio, offset: problem.b[row] / pivot });
        }
    }
    aliases
}

impl<T: Real> Aliases<T> {
    /// None unless there are at least so many, in a problem with matrices.
    pub fn substitute(problem: &mut EquationForm<T>, least: usize) -> Option<Self> {
        let aliases = (problem.bounds.len() >= least && problem.has_matrices()).then(|| find(problem))?;
        let count = Some(aliases.iter().flatten().count()).filter(|&count| count >= least)?;
        let (scalars, mut is_left) = (aliases.len(), vec![true; problem.b.len()]);
        let (mut targets, mut kept) = (Vec::with_capacity(scalars), 0..);
        let costs: Vec<T> = problem.c[..scalars].to_vec();
        for (alias, &cost) in aliases.iter().zip(&costs) {
            targets.extend(alias.map_or_else(|| kept.next(), |alias| Some(alias.column - count)));
            if let Some(alias) = alias {
                is_left[alias.row] = false;
                problem.c[alias.column] += alias.ratio * cost;
                problem.constant += alias.offset * cost;
            }
        }
        let rows: Vec<usize> = (0..is_left.len()).filter(|&i| is_left[i]).collect();
        let (mut a, mut b, mut row) = (CsrMatrix::default(), Vec::with_capacity(rows.len()), Vec::new());
        for &i in &rows {
            let mut side = problem.b[i];
            row.clear();
            row.extend(problem.a.entries(i).map(|(j, value)| match aliases.get(j) {
                None => (j - count, value),
                Some(None) => (targets[j], value),
                Some(Some(alias)) => {
                    side = cancelling_sum(side, -value * alias.offset);
                    (targets[j], value * alias.ratio)
                }
            }));
            a.push_row(&mut row);
            b.push(side);
        }
        problem.b = b;
        problem.p = problem.p.mapped(|j| Some((targets[j], T::one())));
        problem
            .cones
            .iter_mut()
            .for_each(|cone| cone.range = cone.range.start - count..cone.range.end - count);
        let this = Self { aliases, rows, a: std::mem::replace(&mut problem.a, a), costs };
        (problem.c, problem.bounds) = (this.without(&problem.c), this.without(&problem.bounds));
        Some(this)
    }

    fn without<V: Copy>(&self, values: &[V]) -> Vec<V> {
        let scalars = values.iter().zip(&self.aliases).filter(|pair| pair.1.is_none()).map(|pair| *pair.0);
        scalars.chain(values[self.aliases.len()..].iter().copied()).collect()
    }

    /// With zeros for the aliases.
    fn with(&self, values: Vec<T>) -> Vec<T> {
        let mut values = values.into_iter();
        let scalar =
            |alias: &Option<_>| alias.is_none().then(|| values.next()).flatten().unwrap_or(T::zero());
        let mut all: Vec<T> = self.aliases.iter().map(scalar).collect();
        all.extend(values);
        all
    }
}

impl<T: Real> Pass<T> for Aliases<T> {
    fn postsolve(&self, point: PrimalDual<T>, claim: Claim) -> PrimalDual<T> {
        let (mut x, mut y, s) = (self.with(point.x), zeros(self.a.rows()), self.with(point.s));
        let mut costs: Vec<T> = self.costs.iter().map(|&cost| cost * claim.weight()).collect();
        for (&i, &dual) in self.rows.iter().zip(&point.y) {
            y[i] = dual;
            let scalars = self.a.entries(i).take_while(|entry| entry.0 < self.costs.len());
            scalars.for_each(|(j, value)| costs[j] -= value * dual);
        }
        for (j, alias) in self.aliases.iter().enumerate().filter_map(|(j, alias)| Some((j, (*alias)?))) {
            x[j] = alias.offset * claim.weight() + alias.ratio * x[alias.column];
            y[alias.row] = costs[j] / alias.pivot;
        }
        PrimalDual { x, y, s }
    }

    fn map_start(&self, point: PrimalDual<T>) -> PrimalDual<T> {
        PrimalDual { x: self.without(&point.x), y: self.rows.iter().map(|&i| point.y[i]).collect(), ..point }
    }
}
