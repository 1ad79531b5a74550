//! What a user calls the variables and constraints, for messages.

use super::Model;
use crate::{Error, Fault, Real};
use jordan::layout::Layout;
use std::ops::Range;

/// A fault, with the variable that it lies with if that is known.
pub(crate) struct Culprit {
    pub fault: Fault,
    pub variable: Option<usize>,
}

impl From<Fault> for Culprit {
    fn from(fault: Fault) -> Self {
        Self { fault, variable: None }
    }
}

/// What the coordinates of a variable or a constraint are the entries of.
#[derive(Clone, Copy)]
pub(crate) enum Entries {
    Vector,
    Hermitian(Layout),
    Rectangular { rows: usize, width: usize },
}

/// What one call added.
#[derive(Clone)]
pub(crate) struct Label {
    pub range: Range<usize>,
    pub name: Option<Box<str>>,
    pub entries: Entries,
}

/// The labels of the variables, or of the constraints, in the order in which they were added.
#[derive(Clone, Default)]
pub(crate) struct List(Vec<Label>);

impl List {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn push(&mut self, range: Range<usize>, name: Option<String>) {
        self.0.push(Label { range, name: name.map(Into::into), entries: Entries::Vector });
    }

    pub fn shape_last(&mut self, entries: Entries) {
        self.0.last_mut().into_iter().for_each(|label| label.entries = entries);
    }

    /// The label that holds a coordinate, with its number.
    pub fn find(&self, coordinate: usize) -> Option<(usize, &Label)> {
        let number = self.0.partition_point(|label| label.range.end <= coordinate);
        self.0.get(number).filter(|label| label.range.contains(&coordinate)).map(|label| (number, label))
    }

    fn name_at(&self, coordinate: usize) -> Option<&str> {
        self.find(coordinate)?.1.name.as_deref()
    }
}

/// The rows that only tie a stand-in to its function.
#[derive(Clone)]
pub(crate) struct Definition {
    pub stand_in: Range<usize>,
    pub rows: Range<usize>,
}

#[derive(Clone, Default)]
pub(crate) struct Labels {
    pub variables: List,
    pub rows: List,
    pub definitions: Vec<Definition>,
    /// The name for the next call. That takes it, whether it succeeds or fails.
    pub pending: Option<String>,
}

impl Labels {
    pub fn is_definition(&self, row: usize) -> bool {
        let next = self.definitions.partition_point(|definition| definition.rows.end <= row);
        self.definitions.get(next).is_some_and(|definition| definition.rows.contains(&row))
    }

    fn blame(&self, place: String, Culprit { fault, variable }: Culprit) -> Error {
        match variable.and_then(|j| self.variables.name_at(j)) {
            Some(name) => fault.at(format!("{place}, variable `{name}`")),
            None => fault.at(place),
        }
    }

    fn constraint(name: Option<&str>, number: usize) -> String {
        name.map_or_else(|| format!("constraint {number}"), |name| format!("constraint `{name}`"))
    }

    /// The error for a constraint that was to be added.
    pub fn refuse_constraint(&mut self, culprit: impl Into<Culprit>) -> Error {
        let place = Self::constraint(self.pending.take().as_deref(), self.rows.len());
        self.blame(place, culprit.into())
    }

    /// The error for a change to the constraint with this number.
    pub fn refuse_change(&self, number: usize, culprit: impl Into<Culprit>) -> Error {
        let culprit = culprit.into();
        let label = self.rows.0.get(number).filter(|_| culprit.fault != Fault::Foreign);
        self.blame(Self::constraint(label.and_then(|label| label.name.as_deref()), number), culprit)
    }

    pub fn refuse_objective(&mut self, culprit: impl Into<Culprit>) -> Error {
        let place =
            self.pending.take().map_or("the objective".to_owned(), |name| format!("the objective `{name}`"));
        self.blame(place, culprit.into())
    }

    /// The error for the variables from this one on, whether they are there or were to be added.
    pub fn refuse_variables(&mut self, first: usize, fault: Fault) -> Error {
        let pending = self.pending.take();
        match self.variables.name_at(first).filter(|_| fault != Fault::Foreign).or(pending.as_deref()) {
            Some(name) => fault.at(format!("variable `{name}`")),
            None => fault.at(format!("the variables from {first} on")),
        }
    }
}

impl<T: Real> Model<T> {
    /// Names what the next call adds. Errors use that name, and so does a [`Conflict`](crate::Conflict).
    ///
    /// ```
    /// let mut model = ipm::Model::<f64>::new();
    /// let x = model.named("x").free(2)?;
    /// let error = model.named("budget").at_most(x.at(2), 1.0).unwrap_err();
    /// assert!(error.to_string().starts_with("constraint `budget`, variable `x`: entry 2"));
    /// # Ok::<(), ipm::Error>(())
    /// ```
    #[must_use = "the name is for the call that follows"]
    pub fn named(&mut self, name: impl Into<String>) -> &mut Self {
        self.labels.pending = Some(name.into());
        self
    }
}
