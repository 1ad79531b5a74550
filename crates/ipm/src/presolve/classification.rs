//! Replaces each user's algebra by the product of built-in ones that it is isomorphic to.
//!
//! It comes after the reductions, which need the data as sparse as it was given.

use super::{EquationForm, Pass, Passes, PrimalDual};
use crate::cones::registry::{Cone, Kind};
use crate::linalg::sparse::CsrMatrix;
use crate::model::claim::Claim;
use crate::model::classifications::{Classifications, Classified};
use crate::{Real, Reduction, ReductionKind, memory};
use std::ops::Range;
use std::sync::Arc;

/// The columns of each cone that is classified, with its isometry.
struct Classification<T: Real>(Vec<(Range<usize>, Arc<Classified<T>>)>);

pub(super) fn reduce<T: Real>(
    problem: &mut EquationForm<T>,
    known: &Classifications<T>,
    passes: &mut Passes<T>,
) -> Option<Reduction> {
    let own: Vec<&Cone<T>> = problem.cones.iter().filter(|cone| matches!(cone.kind(), Kind::Other)).collect();
    let found = known.of(own.iter().map(|cone| &cone.algebra));
    let (names, isometries): (Vec<_>, Vec<_>) = (own.into_iter().zip(found))
        .filter_map(|(cone, found)| Some((found?, cone)))
        .map(|(found, cone)| ((cone.range.len(), cone.algebra.name()), (cone.range.clone(), found)))
        .unzip();
    let pass = Some(Classification(isometries)).filter(|pass| !pass.0.is_empty())?;
    problem.a = pass.rows(&problem.a)?;
    pass.forward(&mut problem.c);
    for cone in std::mem::take(&mut problem.cones) {
        let Some((_, found)) = pass.containing(cone.range.start) else {
            problem.cones.push(cone);
            continue;
        };
        found.ideals.iter().fold(cone.range.start, |start, ideal| {
            problem.cones.push(Cone { algebra: ideal.algebra(), range: start..start + ideal.dim() });
            start + ideal.dim()
        });
    }
    let ideals = pass.0.iter().flat_map(|(_, found)| found.ideals.iter().copied());
    let reduction = Reduction::new(ReductionKind::Classification, names, ideals);
    passes.push(pass);
    Some(reduction)
}

impl<T: Real> Classification<T> {
    fn containing(&self, column: usize) -> Option<&(Range<usize>, Arc<Classified<T>>)> {
        self.0
            .get(self.0.partition_point(|cone| cone.0.end <= column))
            .filter(|cone| cone.0.contains(&column))
    }

    /// None if they become too dense for the memory.
    fn rows(&self, a: &CsrMatrix<T>) -> Option<CsrMatrix<T>> {
        let (mut new, mut row, mut reserved) = (CsrMatrix::default(), Vec::new(), a.count());
        for i in 0..a.rows() {
            row.clear();
            let mut entries = a.entries(i).peekable();
            while let Some(&(j, _)) = entries.peek() {
                let Some((range, found)) = self.containing(j) else {
                    row.extend(entries.next());
                    continue;
                };
                let inside = std::iter::from_fn(|| entries.next_if(|entry| entry.0 < range.end));
                let inside = inside.map(|(j, value)| (j - range.start, value));
                row.extend(range.clone().zip(found.image(inside)));
            }
            if new.count() + row.len() > reserved {
                reserved = 2 * (new.count() + row.len());
                memory::reserve_coefficients::<T>(reserved).ok()?;
            }
            new.push_row(&mut row);
        }
        Some(new)
    }

    fn forward(&self, values: &mut [T]) {
        for (range, found) in &self.0 {
            let new = found.forward(&values[range.clone()]);
            values[range.clone()].copy_from_slice(&new);
        }
    }

    fn backward(&self, values: &mut [T]) {
        for (range, found) in &self.0 {
            let new = values[range.clone()].to_vec();
            found.backward(&new, &mut values[range.clone()]);
        }
    }
}

impl<T: Real> Pass<T> for Classification<T> {
    fn postsolve(&self, mut point: PrimalDual<T>, _: Claim) -> PrimalDual<T> {
        self.backward(&mut point.x);
        self.backward(&mut point.s);
        point
    }

    fn map_start(&self, mut point: PrimalDual<T>) -> PrimalDual<T> {
        self.forward(&mut point.x);
        point
    }
}
