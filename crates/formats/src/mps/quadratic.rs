//! The quadratic sections of a QPS file.

use super::contents::Contents;
use crate::Error;
use crate::error::{Warnings, quoted};
use crate::sheet::{Entry, deduplicate};
use ipm::{Affine, Model, Quadratic, Real, Sense};

/// What the entries of a section mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Convention {
    /// One triangle of `Q` in `½xᵀQx`: `QUADOBJ` and `QSECTION`.
    Triangle,
    /// Both triangles of that: `QMATRIX`.
    Full,
    /// Both triangles of `Q` in `xᵀQx`: `QCMATRIX`.
    FullWithoutHalf,
}

/// One section. The rows and columns of its entries are both columns of the problem.
pub(super) struct Term<'a, T> {
    /// Empty for the objective.
    pub row: &'a str,
    pub line: usize,
    pub convention: Convention,
    pub entries: Vec<Entry<T>>,
}

impl<T: Real> Term<'_, T> {
    /// Both triangles of `P` in `½xᵀPx`.
    fn triplets(mut self, warnings: &mut Warnings) -> Result<Vec<(usize, usize, T)>, Error> {
        if self.convention == Convention::Triangle {
            for Entry { row, column, .. } in &mut self.entries {
                (*row, *column) = (*row.max(column), *row.min(column));
            }
        }
        deduplicate(&mut self.entries, warnings)?;
        let mut triplets = Vec::with_capacity(2 * self.entries.len());
        for &Entry { row, column, value, line } in &self.entries {
            if self.convention == Convention::Triangle {
                triplets.push((row, column, value));
                triplets.extend((row != column).then_some((column, row, value)));
                continue;
            }
            let mirror = self.entries.binary_search_by_key(&(row, column), |entry| (entry.column, entry.row));
            if mirror.map_or(T::zero(), |at| self.entries[at].value) != value {
                let message =
                    "expected both triangles of a symmetric matrix, found an entry without its mirror image";
                return Err(Error::syntax(line, message));
            }
            triplets.push((
                row,
                column,
                if self.convention == Convention::Full { value } else { value + value },
            ));
        }
        Ok(triplets)
    }
}

/// `P` of a row, and the line of its section.
pub(super) struct RowTerm<T> {
    line: usize,
    triplets: Vec<(usize, usize, T)>,
}

fn refusal(line: usize, error: ipm::Error) -> Error {
    match error {
        ipm::Error::Data { fault: ipm::Fault::NotConvex, .. } => Error::unsupported(
            line,
            "quadratic terms that are not convex (an indefinite matrix, or one of the wrong sign)",
        ),
        other => other.into(),
    }
}

impl<T: Real> RowTerm<T> {
    /// Adds it to the model's objective.
    pub fn add_to_objective(self, model: &mut Model<T>) -> Result<(), Error> {
        let x = model.variables();
        let (term, rest) =
            (Quadratic::from_triplets(x, self.triplets), x.dot(model.costs()) + model.objective_constant());
        let outcome = match model.sense() {
            Sense::Minimize => model.minimize_quadratic(term, rest),
            Sense::Maximize => model.maximize_quadratic(term, rest),
        };
        outcome.map_err(|error| refusal(self.line, error))
    }

    /// Requires `lower ≤ ½xᵀPx + linear ≤ upper`, and returns the number of rows that it takes.
    pub fn constrain(
        self,
        model: &mut Model<T>,
        linear: Affine<T>,
        (lower, upper): (T, T),
    ) -> Result<usize, Error> {
        let (sign, side) = match (lower.is_finite(), upper.is_finite()) {
            (false, false) => return Ok(0),
            (false, true) => (T::one(), upper),
            (true, false) => (-T::one(), lower),
            (true, true) => {
                return Err(Error::unsupported(
                    self.line,
                    "quadratic equations and ranges, which are not convex,",
                ));
            }
        };
        let triplets = self.triplets.into_iter().map(|(i, j, value)| (i, j, sign * value));
        let rows = model.quadratic_at_most(
            Quadratic::from_triplets(model.variables(), triplets),
            (linear - side) * -sign,
        );
        Ok(rows.map_err(|error| refusal(self.line, error))?.range().len())
    }
}

impl<T: Real> Contents<'_, T> {
    /// The quadratic terms that are not zero, by their rows; none stands for the objective.
    pub(super) fn take_terms(&mut self, objective: Option<usize>) -> Result<Terms<T>, Error> {
        let mut terms = Terms::new();
        for term in std::mem::take(&mut self.terms) {
            let (name, line) = (term.row, term.line);
            let unknown = || Error::expected(line, "the name of a row from ROWS", Some(name));
            let row = (!name.is_empty()).then(|| self.row_numbers.get(name).copied().ok_or_else(unknown));
            let row = row.transpose()?.filter(|&row| Some(row) != objective);
            let triplets = term.triplets(&mut self.warnings)?;
            if triplets.iter().any(|entry| entry.2 != T::zero())
                && terms.insert(row, RowTerm { line, triplets }).is_some()
            {
                let subject = row.map_or("the objective".to_owned(), |_| quoted(name));
                return Err(Error::syntax(
                    line,
                    format!("expected one quadratic section for {subject}, found a second"),
                ));
            }
        }
        Ok(terms)
    }
}

pub(super) type Terms<T> = std::collections::BTreeMap<Option<usize>, RowTerm<T>>;
