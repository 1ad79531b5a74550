//! New bounds for variables and rows that are already in a model.

use super::{Affine, Constraint, Interval, Model, Variable, intervals};
use crate::{Error, Fault, Real};

/// Bounds that are given as constant vectors or as numbers.
fn bounds<T: Real>(len: usize, lower: Affine<T>, upper: Affine<T>) -> Result<Vec<Interval<T>>, Fault> {
    let (lower, upper) = (lower.fitted(len), upper.fitted(len));
    lower.fault.or(upper.fault).map_or(Ok(()), Err)?;
    if !lower.terms.is_empty() || !upper.terms.is_empty() {
        return Err(Fault::NotConstant("a bound"));
    }
    intervals(len, &lower.constant, &upper.constant)
}

/// Bounds.
impl<T: Real> Model<T> {
    /// Replaces the bounds of variables that are in no cone but an orthant. Each end is a vector, or one number
    /// for all, and may be infinite.
    pub fn set_bounds(
        &mut self,
        x: Variable<T>,
        lower: impl Into<Affine<T>>,
        upper: impl Into<Affine<T>>,
    ) -> Result<(), Error> {
        let is_own = x.model == self.id && x.range().end <= self.c.len();
        let sound = if is_own { x.check() } else { Err(Fault::Foreign) };
        let outcome = sound.and_then(|()| bounds(x.len(), lower.into(), upper.into()));
        let outcome = outcome.and_then(|bounds| self.columns.set_intervals(x.range(), bounds));
        outcome.map_err(|fault| self.labels.refuse_variables(x.range().start, fault))
    }

    /// Replaces the bounds of a linear constraint's rows. For `equal(A x, b)` those rows are `A x − b`, and for
    /// `at_most(A x, b)` they are `b − A x`.
    pub fn set_row_bounds(
        &mut self,
        constraint: Constraint<T>,
        lower: impl Into<Affine<T>>,
        upper: impl Into<Affine<T>>,
    ) -> Result<(), Error> {
        let sound = self.check_changeable(constraint);
        let outcome = sound.and_then(|()| bounds(constraint.len, lower.into(), upper.into()));
        let outcome = outcome.and_then(|bounds| self.rows.set_intervals(constraint.range(), bounds));
        outcome.map_err(|fault| self.labels.refuse_change(constraint.number, fault))
    }
}
