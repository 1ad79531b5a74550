//! The choice between solving a model and solving its dual.

use crate::model::Domain;
use crate::{Model, Real};

/// Without matrix cones, the dual is solved only if its order is below this share of the primal's: a
/// sparse KKT system has much the same graph in both forms, so the estimate must be clear. In a linear problem it is
/// also clear if the terms of the normal equations agree with it.
const SPARSE_ADVANTAGE: f64 = 0.7;

/// The order of the KKT system in one form, after presolve.
#[derive(Default)]
struct Size {
    rows: usize,
    free: usize,
    /// Free variables that merely name a slack. Each is substituted out, and takes a row along.
    aliases: usize,
}

impl Size {
    fn order(&self) -> f64 {
        (self.rows + self.free - 2 * self.aliases) as f64
    }
}

pub(super) fn dual_is_cheaper<T: Real>(model: &Model<T>) -> bool {
    let (mut primal, mut dual) = (Size::default(), Size::default());
    let mut is_still_free = vec![false; model.c.len()];
    let mut has_slack_in_dual = vec![true; model.c.len()];
    let (mut has_matrices, mut is_linear) = (false, true);
    for (range, domain) in model.variable_groups() {
        dual.rows += range.len();
        match domain {
            Domain::Interval(bounds) if bounds.is_free() => {
                // A square of its own makes it a weight in the primal, and its mirror a slack in the dual.
                let is_squared = model.p.touches(range.start) && !model.p.couples(range.start);
                (is_still_free[range.start], has_slack_in_dual[range.start]) = (!is_squared, is_squared);
                primal.free += usize::from(!is_squared);
            }
            Domain::Interval(_) => {}
            Domain::Cone(shape) => (has_matrices, is_linear) = (has_matrices || shape.is_dense(), false),
        }
    }
    let mut counts = vec![0u32; model.c.len()];
    model.g.pattern().items().iter().for_each(|&j| counts[j as usize] += 1);
    // A free variable that one equation ties to one row of a cone is that equation's alias in the dual.
    let mut is_tie = vec![false; model.c.len()];
    let of_cones =
        model.row_groups().filter(|(_, domain)| matches!(domain, Domain::Cone(shape) if !shape.is_dense()));
    for (j, _) in of_cones.flat_map(|(range, _)| model.g.entries_in(range)) {
        is_tie[j] = is_still_free[j] && counts[j] == 2;
    }
    let take_one = |flags: &mut [bool], columns: &[u32], allowed: &dyn Fn(usize) -> bool| {
        let found = columns.iter().map(|&j| j as usize).find(|&j| flags[j] && allowed(j));
        found.map_or(0, |j| usize::from(std::mem::take(&mut flags[j])))
    };
    for (range, domain) in model.row_groups() {
        let columns = model.g.row(range.start).0;
        match domain {
            Domain::Interval(bounds) if bounds.is_free() => {}
            Domain::Interval(bounds) if bounds.is_point() => {
                primal.rows += 1;
                dual.free += 1;
                dual.aliases += take_one(&mut has_slack_in_dual, columns, &|j| counts[j] == 1).max(take_one(
                    &mut is_tie,
                    columns,
                    &|_| true,
                ));
            }
            Domain::Interval(_) if columns.len() > 1 => primal.rows += 1,
            // A row on one variable is a bound.
            Domain::Interval(_) => primal.free -= take_one(&mut is_still_free, columns, &|_| true),
            Domain::Cone(shape) => {
                (has_matrices, is_linear) = (has_matrices || shape.is_dense(), false);
                primal.rows += range.len();
                let short_rows =
                    range.map(|i| model.g.row(i).0).filter(|columns| matches!(columns.len(), 1 | 2));
                primal.aliases +=
                    short_rows.map(|columns| take_one(&mut is_still_free, columns, &|_| true)).sum::<usize>();
            }
        }
    }
    // The dual of a quadratic term has its matrix twice, which only a matrix cone can repay.
    if !model.p.is_zero() && !has_matrices {
        return false;
    }
    dual.free += model.p.support().filter(|&j| model.p.couples(j)).count();
    // A Schur complement is dense, so with matrices its order is all that counts.
    let is_clear = has_matrices || is_linear && has_shorter_rows(model, &counts);
    dual.order() < primal.order() * if is_clear { 1.0 } else { SPARSE_ADVANTAGE }
}

/// Whether the dual's normal equations have fewer terms than the primal's. `counts` are the lengths of the columns.
fn has_shorter_rows<T: Real>(model: &Model<T>, counts: &[u32]) -> bool {
    let of_rows: f64 = model.g.pattern().iter().map(|row| (row.len() as f64).powi(2)).sum();
    of_rows < counts.iter().map(|&count| f64::from(count).powi(2)).sum()
}
