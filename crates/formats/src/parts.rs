//! A model taken apart for the writers.

use crate::cbf::Weights;
use crate::sheet::{BORDER, Shape};
use crate::{Error, Format};
use ipm::jordan::layout::Layout;
use ipm::jordan::{Lorentz, RotatedLorentz, Symmetric};
use ipm::{Block, Model, Real, Set};
use std::any::Any;
use std::ops::Range;

/// A block in the terms that the formats know.
#[derive(Clone, Copy)]
pub(crate) enum Part<T> {
    Scalar { lower: T, upper: T },
    Cone(Shape),
}

pub(crate) type Parts<T> = Vec<(Range<usize>, Part<T>)>;

/// The shape of a block's cone, if some format has it.
fn shape_of<T: Real>(block: &Block<T>, weights: Option<&mut Weights<T>>) -> Option<Shape> {
    if let Set::Barrier(cone) = block.set {
        return Some(Shape::Barrier { family: weights?.family_of(cone)?, dim: block.range.len(), line: 0 });
    }
    let Set::Cone(algebra) = block.set else { return None };
    let (algebra, dim) = (algebra as &dyn Any, block.range.len());
    let matrix = algebra.downcast_ref().map(|matrices| Shape::Matrix(Symmetric::order(matrices)));
    matrix
        .or(algebra.is::<Lorentz>().then_some(Shape::Lorentz(dim)))
        .or(algebra.is::<RotatedLorentz>().then_some(Shape::Rotated(dim)))
}

pub(crate) fn parts<'a, T: Real>(
    blocks: impl Iterator<Item = Block<'a, T>>,
    format: Format,
) -> Result<Parts<T>, Error> {
    parts_with_weights(blocks, format, None)
}

/// Takes exponential and power cones too, if there is a place for their weights.
pub(crate) fn parts_with_weights<'a, T: Real>(
    blocks: impl Iterator<Item = Block<'a, T>>,
    format: Format,
    mut weights: Option<&mut Weights<T>>,
) -> Result<Parts<T>, Error> {
    let part = |block: Block<T>| match (block.set, shape_of(&block, weights.as_deref_mut())) {
        (Set::Interval { lower, upper }, _) => Ok((block.range, Part::Scalar { lower, upper })),
        (_, Some(shape)) if format != Format::Mps => Ok((block.range, Part::Cone(shape))),
        (Set::Cone(algebra), _) => {
            Err(Error::CannotHold { format, feature: format!("the cone {}", algebra.name()) })
        }
        (Set::Barrier(cone), _) => {
            Err(Error::CannotHold { format, feature: format!("the cone {}", cone.name()) })
        }
        _ => Err(Error::CannotHold { format, feature: "this kind of set".to_owned() }),
    };
    blocks.map(part).collect()
}

/// The `(column, value)` of an affine function; its constant is in column [`BORDER`].
pub(crate) type Row<T> = Vec<(usize, T)>;

/// Each row of `Gx + h`.
pub(crate) fn rows<T: Real>(model: &Model<T>) -> Vec<Row<T>> {
    let mut rows = vec![Vec::new(); model.constants().len()];
    model.coefficients().for_each(|(i, j, value)| rows[i].push((j, value)));
    rows.into_iter().zip(model.constants()).map(|(row, &constant)| plus(row, constant)).collect()
}

pub(crate) fn plus<T: Real>(mut row: Row<T>, constant: T) -> Row<T> {
    let sum = row.pop_if(|last| last.0 == BORDER).map_or(constant, |last| last.1 + constant);
    row.extend((sum != T::zero()).then_some((BORDER, sum)));
    row
}

/// The row and column of a coordinate of a symmetric matrix.
pub(crate) fn matrix_place(order: usize, coordinate: usize) -> (usize, usize) {
    let (i, j, _) = Layout { order, width: 1 }.entry(coordinate);
    (i, j)
}

/// The entry for the value of a coordinate: the shortest decimal that gives that value back.
pub(crate) fn matrix_entry<T: Real>((i, j): (usize, usize), value: T) -> T {
    if i == j {
        return value;
    }
    let entry = value / T::sqrt_2();
    T::from_decimal(&format!("{:.14e}", entry.to_f64()))
        .filter(|&short| short * T::sqrt_2() == value)
        .unwrap_or(entry)
}
