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
    scalar: u32,
    row: u32,
    column: u32,
    pivot: T,
    ratio: T,
    offset: T,
}

pub(super) struct Aliases<T> {
    aliases: Vec<Alias<T>>,
    /// For each scalar, its place among those.
    places: Vec<Option<u32>>,
    /// The rows that are left.
    rows: Vec<usize>,
    /// The `(row, place, value)` of their entries in the columns of the aliases, and the costs of those.
    entries: Vec<(u32, u32, T)>,
    costs: Vec<T>,
}

/// The aliases of the scalars that have exactly one.
fn find<T: Real>(problem: &EquationForm<T>) -> Vec<Alias<T>> {
    let (scalars, counts) = (problem.bounds.len(), problem.column_counts());
    let (mut aliases, mut names) = (Vec::new(), vec![0u8; scalars]);
    for row in 0..problem.b.len() {
        let (&[scalar, column], &[pivot, value]) = problem.a.row(row) else { continue };
        let (j, ratio) = (scalar as usize, -value / pivot);
        if j < scalars
            && column as usize >= scalars
            && counts[column as usize] == 1
            && problem.bounds[j].is_free()
            && !problem.p.touches(j)
            && (MOST_RATIO.recip()..=MOST_RATIO).contains(&ratio.to_f64().abs())
        {
            names[j] = names[j].saturating_add(1);
            aliases.push(Alias {
                scalar,
                row: row as u32,
                column,
                pivot,
                ratio,
                offset: problem.b[row] / pivot,
            });
        }
    }
    aliases.retain(|alias| names[alias.scalar as usize] == 1);
    aliases
}

impl<T: Real> Aliases<T> {
    /// None unless there are at least so many.
    pub fn substitute(problem: &mut EquationForm<T>, least: usize) -> Option<Self> {
        let scalars = problem.bounds.len();
        let may_have = scalars.min(problem.c.len() - scalars) >= least;
        let aliases = may_have.then(|| find(problem)).filter(|aliases| aliases.len() >= least)?;
        let (count, mut places, mut is_left) =
            (aliases.len(), vec![None; scalars], vec![true; problem.b.len()]);
        let costs: Vec<T> = aliases.iter().map(|alias| problem.c[alias.scalar as usize]).collect();
        for ((alias, &cost), place) in aliases.iter().zip(&costs).zip(0..) {
            (places[alias.scalar as usize], is_left[alias.row as usize]) = (Some(place), false);
            problem.c[alias.column as usize] += alias.ratio * cost;
            problem.constant += alias.offset * cost;
        }
        let mut kept = 0..;
        let target = |place: &Option<u32>| match *place {
            Some(place) => Some(aliases[place as usize].column - count as u32),
            None => kept.next(),
        };
        let targets: Vec<u32> = places.iter().filter_map(target).collect();
        let rows: Vec<usize> = (0..is_left.len()).filter(|&i| is_left[i]).collect();
        let (mut a, mut b) = (
            CsrMatrix::with_capacity(rows.len(), problem.a.count() - 2 * count),
            Vec::with_capacity(rows.len()),
        );
        let (mut row, mut entries) = (Vec::new(), Vec::new());
        for &i in &rows {
            let mut side = problem.b[i];
            row.clear();
            row.extend(problem.a.entries(i).map(|(j, value)| match places.get(j) {
                None => (j - count, value),
                Some(None) => (targets[j] as usize, value),
                Some(&Some(place)) => {
                    let alias = &aliases[place as usize];
                    side = cancelling_sum(side, -value * alias.offset);
                    entries.push((i as u32, place, value));
                    (targets[j] as usize, value * alias.ratio)
                }
            }));
            a.push_row(&mut row);
            b.push(side);
        }
        (problem.a, problem.b) = (a, b);
        problem.p = problem.p.mapped(|j| Some((targets[j] as usize, T::one())));
        problem
            .cones
            .iter_mut()
            .for_each(|cone| cone.range = cone.range.start - count..cone.range.end - count);
        let this = Self { aliases, places, rows, entries, costs };
        this.remove_from(&mut problem.c);
        this.remove_from(&mut problem.bounds);
        Some(this)
    }

    /// Takes the aliases out of a value for each column.
    fn remove_from<V>(&self, values: &mut Vec<V>) {
        let mut places = self.places.iter();
        values.retain(|_| places.next().is_none_or(Option::is_none));
    }

    /// With zeros for the aliases.
    fn with(&self, values: Vec<T>) -> Vec<T> {
        let (mut all, mut values) =
            (Vec::with_capacity(values.len() + self.aliases.len()), values.into_iter());
        let scalar =
            |place: &Option<_>| place.is_none().then(|| values.next()).flatten().unwrap_or(T::zero());
        all.extend(self.places.iter().map(scalar));
        all.extend(values);
        all
    }
}

impl<T: Real> Pass<T> for Aliases<T> {
    fn postsolve(&self, point: PrimalDual<T>, claim: Claim) -> PrimalDual<T> {
        let (mut x, s) = (self.with(point.x), self.with(point.s));
        let mut y = zeros(self.rows.len() + self.aliases.len());
        self.rows.iter().zip(point.y).for_each(|(&i, dual)| y[i] = dual);
        let mut costs: Vec<T> = self.costs.iter().map(|&cost| cost * claim.weight()).collect();
        self.entries.iter().for_each(|&(i, place, value)| costs[place as usize] -= value * y[i as usize]);
        for (alias, cost) in self.aliases.iter().zip(costs) {
            x[alias.scalar as usize] = alias.offset * claim.weight() + alias.ratio * x[alias.column as usize];
            y[alias.row as usize] = cost / alias.pivot;
        }
        PrimalDual { x, y, s }
    }

    fn map_start(&self, mut point: PrimalDual<T>) -> PrimalDual<T> {
        self.remove_from(&mut point.x);
        PrimalDual { y: self.rows.iter().map(|&i| point.y[i]).collect(), ..point }
    }
}
