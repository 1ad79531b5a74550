//! Puts an expression into a model. A new variable stands for each function, and rows of its own hold it above
//! that function. Those rows can always be met, and count as no constraint of the user's.

use super::atom::Atom;
use super::{Expression, Term};
use crate::linalg::QuadraticForm;
use crate::linalg::sparse::CsrMatrix;
use crate::model::labels::{Culprit, Definition};
use crate::model::{Affine, Constraint, Interval, Model, Sense, Space, Variable};
use crate::{Error, Real};
use std::iter::repeat_n;
use symcone_numeric::vector::zeros;

/// No function needs more new variables and rows than this for an entry of its argument, and as many for itself.
const COORDINATES_PER_ENTRY: usize = 4;

impl<T: Real> Term<T> {
    fn is_used(&self) -> bool {
        self.weights.iter().any(|weight| weight.2 != T::zero())
    }
}

impl<T: Real> Model<T> {
    /// Finds every fault before anything is added, so that a call that fails changes nothing.
    fn check_expression(&self, expression: &Expression<T>, len: usize, sign: T) -> Result<(), Culprit> {
        self.checked(expression.affine.clone(), len)?;
        for Term { argument, .. } in &expression.terms {
            self.checked(argument.clone(), argument.len())?;
        }
        Ok(expression.check_curvature(sign)?)
    }

    fn reserve_for(&mut self, expression: &Expression<T>) -> Result<(), Error> {
        let entries: usize = expression.terms.iter().map(|term| term.argument.len() + 1).sum();
        self.reserve(expression.len() + COORDINATES_PER_ENTRY * entries)
    }

    pub(in crate::model) fn add_stand_in(&mut self, name: &str, len: usize) -> Variable<T> {
        let variable =
            self.push_variables(len, |space| space.push_intervals(repeat_n(Interval::free(), len)));
        self.labels.variables.push(variable.range(), Some(format!("{name}(…)")));
        variable
    }

    fn add_definition(&mut self, stand_in: Variable<T>, rows: Affine<T>, place: impl FnOnce(&mut Space<T>)) {
        let g = CsrMatrix::from_triplets(rows.len(), &rows.terms);
        self.labels
            .definitions
            .push(Definition { stand_in: stand_in.range(), rows: self.h.len()..self.h.len() + rows.len() });
        self.push_rows(g, rows.constant, place);
    }

    /// The expression with a stand-in for each function.
    fn linearized(&mut self, Expression { affine, terms }: Expression<T>) -> Affine<T> {
        terms.into_iter().filter(Term::is_used).fold(affine, |sum, Term { name, atom, argument, weights }| {
            let t = self.add_stand_in(name, atom.value_count(argument.len()));
            let (rows, cone) = atom.epigraph(t, argument);
            self.add_definition(t, rows, |space| space.push_cone(cone));
            let len = sum.len();
            sum + Affine::from_triplets(len, t, weights)
        })
    }

    /// Requires `rows ≥ 0`, where the rows are concave.
    pub(in crate::model) fn add_inequality(&mut self, rows: Expression<T>) -> Result<Constraint<T>, Error> {
        let is_affine = rows.is_affine();
        if !is_affine {
            let outcome = self.check_expression(&rows, rows.len(), -T::one());
            outcome.map_err(|culprit| self.labels.refuse_constraint(culprit))?;
            self.reserve_for(&rows)?;
        }
        let rows = self.linearized(rows);
        Ok(Constraint { is_affine, ..self.add_intervals(rows, Interval::nonnegative())? })
    }

    /// Squares become a quadratic term on copies of their arguments. That gives `x` all its digits, which an
    /// epigraph would not.
    pub(in crate::model) fn set_expression_objective(
        &mut self,
        sense: Sense,
        mut objective: Expression<T>,
    ) -> Result<(), Error> {
        if objective.is_affine() {
            return self.set_objective(sense, objective.affine);
        }
        let sign = if sense == Sense::Minimize { T::one() } else { -T::one() };
        self.check_expression(&objective, 1, sign)
            .map_err(|culprit| self.labels.refuse_objective(culprit))?;
        self.reserve_for(&objective)?;

        let is_square = |term: &mut Term<T>| matches!(term.atom, Atom::Square | Atom::SumOfSquares);
        let mut diagonal = Vec::new();
        for term in objective.terms.extract_if(.., is_square).filter(Term::is_used) {
            let (len, mut weights) =
                (term.argument.len(), zeros::<T>(term.atom.value_count(term.argument.len())));
            term.weights.iter().for_each(|&(_, k, weight)| weights[k] += T::of(2.0) * sign * weight);
            let copy = self.add_stand_in("residual", len);
            self.add_definition(copy, term.argument - copy, |space| {
                space.push_intervals(repeat_n(Interval::point(T::zero()), len));
            });
            diagonal.extend(copy.range().zip(weights.into_iter().cycle()).map(|(j, weight)| (j, j, weight)));
        }
        let linear = self.linearized(objective);
        self.set_objective(sense, linear)?;
        diagonal.retain(|entry| entry.2 != T::zero());
        self.p = QuadraticForm::from_entries(|| diagonal.iter().copied());
        Ok(())
    }
}
