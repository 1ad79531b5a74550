//! The rows `xⱼ + w = u` of upper bounds. Each folds into the weight of its column, and adds no row to the factor.

use crate::Real;
use crate::linalg::sparse::CsrMatrix;
use crate::standard::Standard;
use symcone_numeric::vector::{update, zeros};

pub(super) struct UpperBounds<T> {
    /// The core rows of `A`, with a column for each bound; an explicit one is left empty.
    columns: CsrMatrix<T>,
    /// The bounds on explicit columns, with those.
    explicit: Vec<(usize, usize)>,
    /// `1/(hⱼ + h_w)`, or `1/h_w` for an explicit column.
    inverses: Vec<T>,
    /// `hⱼ/(hⱼ + h_w)`.
    shares: Vec<T>,
    scratch: Vec<T>,
    moved: Vec<T>,
}

impl<T: Real> UpperBounds<T> {
    pub fn new(problem: &Standard<T>, transposed: &CsrMatrix<T>) -> Self {
        let (count, bounds) = (problem.boxed.len(), || problem.boxed.iter().map(|&j| j as usize).enumerate());
        let rows = if count == 0 { 0 } else { problem.core_rows() };
        let entries = || {
            let eliminated = bounds().filter(|&(_, j)| j >= problem.explicit());
            eliminated.flat_map(|(k, j)| transposed.entries(j).map(move |(i, value)| (i, k, value)))
        };
        Self {
            columns: CsrMatrix::from_entries(rows, entries),
            explicit: bounds().filter(|&(_, j)| j < problem.explicit()).collect(),
            inverses: zeros(count),
            shares: zeros(count),
            scratch: zeros(count),
            moved: zeros(rows),
        }
    }

    /// Takes the weights of all the columns, and changes those of the bounded ones.
    pub fn fold_into(&mut self, problem: &Standard<T>, weights: &mut [T]) {
        let Some((_, _, first_slack)) = problem.upper_bounds().next() else { return };
        let (columns, slacks) = weights.split_at_mut(first_slack);
        self.scratch.iter_mut().zip(&problem.boxed).for_each(|(own, &j)| *own = columns[j as usize]);
        update(&mut self.inverses, [&self.scratch, slacks], |_, [own, slack]| (own + slack).recip());
        update(&mut self.shares, [&self.scratch, &self.inverses], |_, [own, inverse]| own * inverse);
        for ((&j, &share), &slack) in problem.boxed.iter().zip(&self.shares).zip(&*slacks) {
            columns[j as usize] = share * slack;
        }
        self.explicit.iter().for_each(|&(k, _)| self.inverses[k] = slacks[k].recip());
    }

    /// The parts of a right-hand side: for the core rows, the bounds and the explicit columns.
    fn parts<'a>(&self, rhs: &'a mut [T]) -> (&'a mut [T], &'a mut [T], &'a mut [T]) {
        let (core, rest) = rhs.split_at_mut(self.columns.rows());
        let (bounds, explicit) = rest.split_at_mut(self.shares.len());
        (core, bounds, explicit)
    }

    /// Moves the bounds' part of a right-hand side into the others.
    pub fn eliminate(&mut self, rhs: &mut [T]) {
        let (core, bounds, explicit) = self.parts(rhs);
        self.explicit.iter().for_each(|&(k, j)| explicit[j] -= self.inverses[k] * bounds[k]);
        update(&mut self.scratch, [&self.shares, bounds], |_, [share, bound]| share * bound);
        self.columns.multiply(&self.scratch, &mut self.moved);
        update(core, [&self.moved], |row, [moved]| row - moved);
    }

    /// Solves for the bounds' part, once the others are solved for.
    pub fn recover(&mut self, rhs: &mut [T]) {
        let (core, bounds, explicit) = self.parts(rhs);
        self.explicit.iter().for_each(|&(k, j)| bounds[k] -= explicit[j]);
        update(&mut self.scratch, [], |_, []| T::zero());
        self.columns.subtract_transposed(core, &mut self.scratch);
        update(bounds, [&self.inverses, &self.shares, &self.scratch], |bound, [inverse, share, less]| {
            inverse * bound + share * less
        });
    }
}
