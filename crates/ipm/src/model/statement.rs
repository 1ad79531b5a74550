//! A requirement in words: its name, and a formula.

use super::labels::{Entries, Label};
use super::{Domain, Interval, Model, Shape};
use crate::{Point, Real};
use std::f64::consts::SQRT_2;
use std::ops::Range;

/// A longer sum is cut short.
const MOST_TERMS: usize = 6;

/// Gives the name of some coordinates, and by what factor a single one exceeds the entry of that name.
pub(crate) type Namer<'a> = &'a dyn Fn(Range<usize>) -> (String, f64);

/// To twelve digits, which hides the rounding of a √2.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    format!("{:?}", rounded + 0.0).trim_end_matches(".0").to_owned()
}

impl Label {
    /// The name of some of its coordinates, where `whole` is its own.
    fn name_of(&self, whole: &str, coordinates: Range<usize>) -> (String, f64) {
        let index = coordinates.start - self.range.start;
        let part = |width: usize, component: usize| if width == 1 { "" } else { ["Re ", "Im "][component] };
        match self.entries {
            _ if coordinates == self.range => (whole.to_owned(), 1.0),
            _ if coordinates.len() > 1 => (format!("{whole}[{index}..{}]", index + coordinates.len()), 1.0),
            Entries::Vector => (format!("{whole}[{index}]"), 1.0),
            Entries::Hermitian(layout) => match layout.entry(index) {
                (i, j, _) if i == j => (format!("{whole}[{i}, {j}]"), 1.0),
                (i, j, component) => (format!("{}{whole}[{i}, {j}]", part(layout.width, component)), SQRT_2),
            },
            Entries::Rectangular { rows, width } => {
                let (i, j) = (index / width % rows, index / width / rows);
                (format!("{}{whole}[{i}, {j}]", part(width, index % width)), 1.0)
            }
        }
    }
}

/// `left` between bounds, of which the dual's sign shows the one that matters.
fn relation(left: &str, Interval { lower, upper }: Interval<f64>, dual: f64) -> String {
    if lower == upper {
        format!("{left} = {}", number(lower))
    } else if lower > upper {
        format!("{} ≤ {left} ≤ {}", number(lower), number(upper))
    } else if !upper.is_finite() || lower.is_finite() && dual > 0.0 {
        format!("{left} ≥ {}", number(lower))
    } else {
        format!("{left} ≤ {}", number(upper))
    }
}

fn sum(terms: impl Iterator<Item = (String, f64)>, count: usize) -> String {
    let mut text = String::new();
    for (name, factor) in terms.take(MOST_TERMS) {
        let (sign, size) = (if factor < 0.0 { "-" } else { "+" }, number(factor.abs()));
        text += &if size == "1" { format!(" {sign} {name}") } else { format!(" {sign} {size} {name}") };
    }
    if count > MOST_TERMS {
        text += &format!(" + … ({count} terms)");
    }
    text.strip_prefix(" + ").unwrap_or("0").to_owned()
}

impl<T: Real> Model<T> {
    /// By the names that the model has. A variable without one is `var` and its number among those added.
    pub(crate) fn variable_name(&self, coordinates: Range<usize>) -> (String, f64) {
        self.labels.variables.find(coordinates.start).map_or_else(Default::default, |(number, label)| {
            label.name_of(label.name.as_deref().unwrap_or(&format!("var{number}")), coordinates)
        })
    }

    pub(crate) fn row_name(&self, coordinates: Range<usize>) -> (String, f64) {
        self.labels.rows.find(coordinates.start).map_or_else(Default::default, |(number, label)| {
            label.name_of(label.name.as_deref().unwrap_or(&format!("constraint {number}")), coordinates)
        })
    }

    /// The name and the formula of the variables' or the rows' requirement on these coordinates.
    pub(crate) fn statement(
        &self,
        (is_on_variables, coordinates): (bool, Range<usize>),
        certificate: &Point<T>,
        (variables, rows): (Namer, Namer),
    ) -> (String, String) {
        let (space, namer) = if is_on_variables { (&self.columns, variables) } else { (&self.rows, rows) };
        let (at, (name, factor)) = (coordinates.start, namer(coordinates.clone()));
        let in_cone =
            |cone: String| if is_on_variables { format!("{name} in {cone}") } else { format!("in {cone}") };
        let formula = space.groups_in(coordinates).next().map(|(_, domain)| match domain {
            Domain::Cone(Shape::Symmetric(algebra)) => in_cone(algebra.name()),
            Domain::Cone(Shape::Barrier(barrier)) => in_cone(barrier.name()),
            Domain::Interval(Interval { lower, upper }) => {
                let bounds = Interval { lower: lower.to_f64(), upper: upper.to_f64() };
                if is_on_variables {
                    return relation(&name, bounds.image(factor.recip(), 0.0), certificate.z[at].to_f64());
                }
                // The first term is written with a plus.
                let is_flipped = self.g.entries(at).next().is_some_and(|first| first.1 < T::zero());
                let scale = if is_flipped { -1.0 } else { 1.0 } / factor;
                let terms = self.g.entries(at).map(|(j, value)| {
                    let (name, factor) = variables(j..j + 1);
                    (name, value.to_f64() * factor * scale)
                });
                let bounds = bounds.image(scale, -scale * self.h[at].to_f64());
                relation(&sum(terms, self.g.row(at).0.len()), bounds, scale * certificate.y[at].to_f64())
            }
        });
        (name, formula.unwrap_or_default())
    }
}
