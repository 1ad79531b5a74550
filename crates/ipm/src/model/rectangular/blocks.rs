//! Matrices made of blocks.

use super::Rectangular;
use crate::Fault;
use crate::model::Affine;
use jordan::Field;

/// A [`Rectangular`] matrix from its blocks, with `,` between columns and `;` between rows.
///
/// A block is a constant matrix, a matrix variable or expression, a vector, or a number. A number takes the
/// shape that its neighbours leave, so `0.0` is any block of zeros.
///
/// ```
/// use ipm::nalgebra::DMatrix;
/// use ipm::{Model, block};
///
/// // t ≥ xᵀx, by a Schur complement.
/// let mut model = Model::<f64>::new();
/// let (t, x) = (model.free(1)?, model.free(2)?);
/// model.minimize(t)?;
/// model.equal(x, [3.0, 4.0])?;
/// model.lmi(block![t, x.transpose(); x, DMatrix::identity(2, 2)])?;
/// assert!((model.solve()?.primal_objective.unwrap() - 25.0).abs() < 1e-6);
/// # Ok::<(), ipm::Error>(())
/// ```
#[macro_export]
macro_rules! block {
    ($($($block:expr),+);+ $(;)?) => {
        $crate::Rectangular::from_blocks([$(::std::vec![$($crate::Rectangular::from($block)),+]),+])
    };
}

impl<F: Field> Rectangular<F> {
    /// What [`block!`](crate::block) makes, for rows of blocks whose number is not known in advance.
    pub fn from_blocks<R: IntoIterator<Item = Self>>(rows: impl IntoIterator<Item = R>) -> Self {
        let grid: Vec<Vec<Self>> = rows.into_iter().map(|row| row.into_iter().collect()).collect();
        let count = grid.first().map_or(0, Vec::len);
        if let Some(row) = grid.iter().find(|row| row.len() != count) {
            return Self::faulty(Fault::Size { what: "a row of blocks", expected: count, found: row.len() });
        }
        let shape = |block: &Self| block.number.is_none().then(|| block.shape());
        let heights: Vec<usize> =
            grid.iter().map(|row| row.iter().find_map(shape).map_or(1, |shape| shape.0)).collect();
        let widths: Vec<usize> = (0..count)
            .map(|j| grid.iter().find_map(|row| shape(&row[j])).map_or(1, |shape| shape.1))
            .collect();

        let (rows, columns) = (heights.iter().sum(), widths.iter().sum());
        let mut whole = Affine::zero(Self::len_of(rows, columns));
        grid.iter().flatten().for_each(|block| whole.absorb_origin(&block.coordinates));
        let mut top = 0;
        for (row, (blocks, height)) in grid.into_iter().zip(heights).enumerate() {
            let mut left = 0;
            for (column, (block, &width)) in blocks.into_iter().zip(&widths).enumerate() {
                let (block, expected) = (block.fitted((height, width)), (height, width));
                if block.shape() != expected {
                    whole.note(Err(Fault::Block { row, column, expected, found: block.shape() }));
                }
                if whole.fault.is_some() {
                    return Self::new(0, 0, whole);
                }
                let stride = F::WIDTH * height;
                let place = |at: usize| F::WIDTH * (top + (left + at / stride) * rows) + at % stride;
                let Affine { terms, constant, .. } = block.coordinates;
                whole.terms.extend(terms.into_iter().map(|(at, j, value)| (place(at), j, value)));
                constant.into_iter().enumerate().for_each(|(at, value)| whole.constant[place(at)] = value);
                left += width;
            }
            top += height;
        }
        Self::new(rows, columns, whole)
    }
}
