//! Gives each column of a cone that the quadratic term touches a free copy, which takes the term over.

use super::{EquationForm, Pass, PrimalDual};
use crate::Real;
use crate::linalg::QuadraticForm;
use crate::linalg::sparse::CsrMatrix;
use crate::model::Interval;
use crate::model::claim::Claim;

/// The copies are the last scalars, and the rows `copy − original = 0` the last rows.
pub(super) struct FreeCopies<T> {
    /// The term as it was.
    p: QuadraticForm<T>,
    scalars: usize,
    originals: Vec<usize>,
}

impl<T: Real> FreeCopies<T> {
    pub fn new(problem: &mut EquationForm<T>) -> Option<Self> {
        let scalars = problem.bounds.len();
        let originals: Vec<usize> = problem.p.support().filter(|&j| j >= scalars).collect();
        let count = Some(originals.len()).filter(|&count| count > 0)?;
        let moved = |j: usize| if j < scalars { j } else { j + count };
        let (rows, mut a) = (problem.b.len(), CsrMatrix::default());
        for i in 0..rows {
            a.push_row(&mut problem.a.entries(i).map(|(j, value)| (moved(j), value)).collect::<Vec<_>>());
        }
        for (copy, &j) in (scalars..).zip(&originals) {
            a.push_row(&mut [(copy, T::one()), (moved(j), -T::one())]);
        }
        problem.a = a;
        problem.b.resize(rows + count, T::zero());
        problem.c.splice(scalars..scalars, vec![T::zero(); count]);
        problem.bounds.resize(scalars + count, Interval::free());
        problem
            .cones
            .iter_mut()
            .for_each(|cone| cone.range = cone.range.start + count..cone.range.end + count);
        let p = std::mem::take(&mut problem.p);
        problem.p = p.mapped(|j| Some((originals.binary_search(&j).map_or(j, |k| scalars + k), T::one())));
        Some(Self { p, scalars, originals })
    }
}

impl<T: Real> Pass<T> for FreeCopies<T> {
    fn postsolve(&self, mut point: PrimalDual<T>, _: Claim) -> PrimalDual<T> {
        let copies = self.scalars..self.scalars + self.originals.len();
        point.y.truncate(point.y.len() - copies.len());
        point.x.drain(copies.clone());
        point.s.drain(copies);
        point
    }

    fn map_start(&self, mut point: PrimalDual<T>) -> PrimalDual<T> {
        let (copies, slopes): (Vec<T>, Vec<T>) =
            self.originals.iter().map(|&j| (point.x[j], self.p.row_dot(j, &point.x))).unzip();
        point.x.splice(self.scalars..self.scalars, copies);
        point.y.extend(slopes);
        point
    }
}
