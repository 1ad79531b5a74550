//! A problem as blocks and entries, on its way from a file into a model.

use crate::cbf::{Family, Weights};
use crate::error::Warnings;
use crate::storage::{Storage, least_dim};
use crate::{Error, Format, Problem};
use ipm::jordan::layout::Layout;
use ipm::jordan::{Lorentz, RotatedLorentz, Symmetric};
use ipm::{Affine, Model, Real, Sense};
use std::cmp::Ordering;

/// The kinds of block that the formats have, each with its size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    /// Scalars with these bounds.
    Scalars(usize, f64, f64),
    Lorentz(usize),
    Rotated(usize),
    /// Of this order.
    Matrix(usize),
    /// An exponential or power cone, with the line that names it in a file being read.
    Barrier {
        family: Family,
        dim: usize,
        line: usize,
    },
}

impl Shape {
    pub fn dim(self) -> usize {
        match self {
            Self::Scalars(dim, ..) | Self::Lorentz(dim) | Self::Rotated(dim) | Self::Barrier { dim, .. } => {
                dim
            }
            Self::Matrix(order) => Symmetric::new(order).dim(),
        }
    }
}

/// Where each block starts, and where the last ends.
pub(crate) fn starts(shapes: &[Shape]) -> Vec<usize> {
    let ends = shapes.iter().scan(0, |end: &mut usize, shape| {
        *end = end.saturating_add(shape.dim());
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

/// The coordinate of an entry of a symmetric matrix, and the factor that its value takes there.
pub(crate) fn matrix_coordinate<T: Real>(order: usize, i: usize, j: usize) -> (usize, T) {
    (Layout { order, width: 1 }.index(i.max(j), i.min(j)), if i == j { T::one() } else { T::sqrt_2() })
}

/// The row of the objective, and the column of the constants.
pub(crate) const BORDER: usize = usize::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Entry<T> {
    pub row: usize,
    pub column: usize,
    pub value: T,
    pub line: usize,
}

/// Removes entries that repeat an earlier one, and refuses those that contradict it.
pub(crate) fn deduplicate<T: Real>(
    entries: &mut Vec<Entry<T>>,
    warnings: &mut Warnings,
) -> Result<(), Error> {
    // This is the order in which most files are written already.
    let order = |a: &Entry<T>, b: &Entry<T>| {
        (a.column.wrapping_add(1), a.row).cmp(&(b.column.wrapping_add(1), b.row))
    };
    if entries.is_sorted_by(|a, b| order(a, b) == Ordering::Less) {
        return Ok(());
    }
    entries.sort_by(order);
    for pair in entries.windows(2).filter(|pair| order(&pair[0], &pair[1]) == Ordering::Equal) {
        if pair[0].value != pair[1].value {
            let message = format!(
                "expected each entry once, found a conflicting duplicate of the one on line {}",
                pair[0].line
            );
            return Err(Error::syntax(pair[1].line, message));
        }
        warnings.add(
            pair[1].line,
            "a duplicate entry with the same value counts once; some programs add them up",
        );
    }
    entries.dedup_by(|a, b| order(a, b) == Ordering::Equal);
    Ok(())
}

/// Sets the objective from the entries in the row [`BORDER`].
pub(crate) fn set_objective<T: Real>(
    model: &mut Model<T>,
    sense: Sense,
    entries: &[Entry<T>],
) -> Result<(), Error> {
    let row = entries.iter().filter(|entry| entry.row == BORDER);
    let constant = row.clone().find(|entry| entry.column == BORDER).map_or(T::zero(), |entry| entry.value);
    let costs = row.filter(|entry| entry.column != BORDER).map(|entry| (0, entry.column, entry.value));
    let objective = Affine::from_triplets(1, model.variables(), costs) + constant;
    Ok(if sense == Sense::Minimize { model.minimize(objective) } else { model.maximize(objective) }?)
}

pub(crate) struct Sheet<T> {
    pub sense: Sense,
    pub variables: Vec<Shape>,
    pub rows: Vec<Shape>,
    pub entries: Vec<Entry<T>>,
    pub weights: Weights<T>,
}

impl<T: Real> Sheet<T> {
    /// Refuses a problem whose blocks could not fit in memory, before any index is computed in them.
    pub fn new(sense: Sense, variables: Vec<Shape>, rows: Vec<Shape>) -> Result<Self, Error> {
        let dims =
            variables.iter().map(|shape| shape.dim()).chain(rows.iter().map(|&shape| least_dim(shape)));
        ipm::reserve_coordinates::<T>(dims.fold(0, usize::saturating_add))?;
        Ok(Self { sense, variables, rows, entries: Vec::new(), weights: Weights::default() })
    }

    pub fn into_problem(
        mut self,
        format: Format,
        storage: &Storage,
        warnings: &mut Warnings,
    ) -> Result<Problem<T>, Error> {
        let whole = self
            .variables
            .iter()
            .chain(&self.rows)
            .fold(0, |sum: usize, shape| sum.saturating_add(shape.dim()));
        let is_too_large =
            *storage == Storage::WholeIfItFits && ipm::reserve_coordinates::<T>(whole).is_err();
        let storage = if is_too_large { &Storage::Sparse } else { storage };
        deduplicate(&mut self.entries, warnings)?;
        let mut model = Model::new();
        for &shape in &self.variables {
            match shape {
                Shape::Scalars(dim, lower, upper) => {
                    model.bounded(&vec![T::of(lower); dim], &vec![T::of(upper); dim])
                }
                Shape::Lorentz(dim) => model.variable(Lorentz::new(dim)),
                Shape::Rotated(dim) => model.variable(RotatedLorentz::new(dim)),
                Shape::Matrix(order) => model.variable(Symmetric::new(order)),
                Shape::Barrier { family, dim, line } => {
                    model.barrier_variable(self.weights.cone(family, dim, line)?)
                }
            }?;
        }
        set_objective(&mut model, self.sense, &self.entries)?;

        let starts = starts(&self.rows);
        let (mut blocks, mut sparse) = (vec![Vec::new(); self.rows.len()], Vec::new());
        for entry in self.entries.into_iter().filter(|entry| entry.row != BORDER) {
            let block = starts.partition_point(|&start| start <= entry.row) - 1;
            blocks[block].push(Entry { row: entry.row - starts[block], ..entry });
        }
        for ((block, &shape), entries) in self.rows.iter().enumerate().zip(blocks) {
            if let Some(block) = storage.add_sparse(&mut model, (block, shape), &entries)? {
                if is_too_large {
                    warnings.add(
                        entries[0].line,
                        "this matrix does not fit in memory, so it and its dual are kept on its pattern",
                    );
                }
                sparse.push(block);
                continue;
            }
            if least_dim(shape) < shape.dim() {
                ipm::reserve_coordinates::<T>(
                    shape.dim().saturating_add(model.costs().len() + model.constants().len()),
                )?;
            }
            let mut constants = vec![T::zero(); shape.dim()];
            entries
                .iter()
                .filter(|entry| entry.column == BORDER)
                .for_each(|entry| constants[entry.row] = entry.value);
            let triplets = entries
                .into_iter()
                .filter(|entry| entry.column != BORDER)
                .map(|entry| (entry.row, entry.column, entry.value));
            let rows = Affine::from_triplets(shape.dim(), model.variables(), triplets) + constants;
            match shape {
                Shape::Scalars(dim, lower, upper) => {
                    model.between(rows, &vec![T::of(lower); dim], &vec![T::of(upper); dim])
                }
                Shape::Lorentz(dim) => model.constrain(rows, Lorentz::new(dim)),
                Shape::Rotated(dim) => model.constrain(rows, RotatedLorentz::new(dim)),
                Shape::Matrix(order) => model.constrain(rows, Symmetric::new(order)),
                Shape::Barrier { family, dim, line } => {
                    model.constrain_barrier(rows, self.weights.cone(family, dim, line)?)
                }
            }?;
        }
        let variables = self.variables.iter().map(|shape| shape.dim()).sum();
        let line = |shape: &Shape| if let Shape::Barrier { line, .. } = *shape { Some(line) } else { None };
        let first_barrier_line = self.variables.iter().chain(&self.rows).filter_map(line).min();
        Ok(Problem {
            blocks: self.rows,
            variables,
            sparse,
            first_barrier_line,
            ..Problem::in_format(model, format)
        })
    }
}
