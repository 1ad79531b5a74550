//! The linear reductions, on scalar columns and on rows (Andersen and Andersen's presolve).
//!
//! The data is in natural units, so the thresholds do not depend on the user's.

mod columns;
mod dependent_rows;
mod duplicates;
mod implied_bounds;
mod linked_matrix;
mod reducer;
mod rows;
mod undo;

use super::{Certificate, EquationForm};
use crate::Real;
pub(super) use dependent_rows::possibly_dependent_rows;
use reducer::{Outcome, Reducer};
use undo::Reduction;

/// The least size of a pivot beside the largest entry of its row, so that a substitution magnifies
/// errors by at most a hundred.
const PIVOT_THRESHOLD: f64 = 0.01;

/// Two bounds that differ by no more than this many ε of their size are equal.
const EQUAL_BOUNDS_EPSILONS: f64 = 16.0;

/// A violation below ε to this power (4e-10 in doubles), relative to its terms, proves no infeasibility.
/// It is well within the default tolerance, and is left for the verifier to judge.
const FEASIBILITY_EXPONENT: f64 = 0.6;

fn feasibility_tolerance<T: Real>() -> f64 {
    T::EPSILON.powf(FEASIBILITY_EXPONENT)
}

/// The rounding error of a right-hand side, in units of ε times its terms. It is kept tight, as a big-M row
/// may leave a true remainder that is 1e-14 of them.
const RHS_EPSILONS: f64 = 16.0;

/// Without scalar columns only dependent rows can go, and the pattern often shows that there are none.
pub(super) fn has_work<T: Real>(problem: &EquationForm<T>) -> bool {
    let columns_of = |i: usize| problem.a.row(i).0.iter().map(|&j| j as usize);
    !problem.bounds.is_empty()
        || !possibly_dependent_rows((problem.b.len(), problem.c.len()), columns_of).is_empty()
}

/// Makes the problem smaller. After a certificate, nothing is left of it.
pub(super) fn reduce<T: Real>(
    problem: &mut EquationForm<T>,
    is_strict: bool,
) -> Result<Reduction<T>, Certificate<T>> {
    let mut reducer = Reducer::new(problem, is_strict);
    match apply_rules(&mut reducer) {
        Ok(()) => Ok(reducer.finish(problem)),
        Err(ray) => Err(reducer.original_ray(ray)),
    }
}

fn apply_rules<T: Real>(reducer: &mut Reducer<T>) -> Outcome<T> {
    reducer.apply_local_rules()?;
    reducer.merge_duplicate_columns();
    reducer.subtract_duplicate_rows();
    reducer.apply_local_rules()?;
    reducer.remove_dependent_rows()?;
    reducer.apply_local_rules()?;
    reducer.drop_implied_bounds();
    Ok(())
}
