//! Why a problem is infeasible, in the names of its file.

use crate::sheet::Shape;
use crate::{Format, Problem};
use ipm::{Conflict, Observer, Point, Real, Settings};
use std::ops::Range;

/// The name of the first, and of the last if that is another.
fn span(names: &[String], range: &Range<usize>) -> Option<String> {
    let names = names.get(range.clone())?;
    let (first, last) = (names.first()?, names.last()?);
    Some(if first == last { first.clone() } else { format!("{first} to {last}") })
}

impl<T: Real> Problem<T> {
    /// As [`Conflict::find`], with the problem's names. Where it has none, places count from zero, or in an SDPA
    /// file from one.
    pub fn explain(
        &self,
        certificate: &Point<T>,
        settings: &Settings,
        observer: &mut dyn Observer<T>,
    ) -> Result<Conflict<T>, ipm::Error> {
        let is_sdpa = self.format.is_some_and(Format::is_sdpa);
        let variables = |range: Range<usize>| {
            span(&self.variable_names, &range).unwrap_or_else(|| match range.len() {
                _ if is_sdpa => format!("x{}", range.start + 1),
                1 => format!("x[{}]", range.start),
                _ => format!("x[{}:{}]", range.start, range.end),
            })
        };
        let rows = |range: Range<usize>, (block, row): (usize, usize)| {
            span(&self.row_names, &range).unwrap_or_else(|| {
                match (self.blocks.get(block).filter(|_| is_sdpa), range.len()) {
                    (Some(Shape::Scalars(2.., ..)), _) => {
                        format!("block {}, row {}", block + 1, row + 1)
                    }
                    (Some(_), _) => format!("block {}", block + 1),
                    (None, 1) => format!("row {}", range.start),
                    (None, _) => format!("rows {} to {}", range.start, range.end - 1),
                }
            })
        };
        Ok(Conflict::find(&self.model, certificate, settings, observer)?.with_names(
            &self.model,
            variables,
            rows,
        ))
    }
}
