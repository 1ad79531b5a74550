//! Drops some rows, and makes each block of the matrices a cone or a scalar of its own.

use super::graph::Block;
use crate::Real;
use crate::cones::registry::{Cone, matrix_algebra, matrix_layout};
use crate::linalg::sparse::CsrMatrix;
use crate::model::Interval;
use crate::model::claim::Claim;
use crate::presolve::{EquationForm, Pass, PrimalDual};
use jordan::layout::Layout;
use symcone_numeric::vector::zeros;

/// The rows and columns that are left of a problem of this shape. All else is zero, on both sides.
pub(super) struct Selection {
    rows: Vec<usize>,
    columns: Vec<usize>,
    shape: (usize, usize),
}

impl Selection {
    /// The rows to drop come ascending. All entries between the blocks are lost.
    pub fn new<T: Real>(problem: &mut EquationForm<T>, blocks: &[Block], dropped: &[usize]) -> Self {
        let (shape, barrier_columns) = ((problem.b.len(), problem.c.len()), problem.barrier_columns());
        let mut columns: Vec<usize> = (0..problem.bounds.len()).collect();
        columns.extend(blocks.iter().filter(|block| block.indices.len() == 1).map(|block| block.diagonal(0)));
        problem.bounds.resize(columns.len(), Interval::nonnegative());
        problem.cones.retain(|cone| matrix_layout(&*cone.algebra).is_none());
        for cone in &mut problem.cones {
            let new = columns.len()..columns.len() + cone.range.len();
            columns.extend(std::mem::replace(&mut cone.range, new));
        }
        for block in blocks.iter().filter(|block| block.indices.len() > 1) {
            let (start, layout) = (columns.len(), Layout { order: block.indices.len(), ..block.layout });
            for q in (0..block.order()).step_by(layout.width) {
                columns.push(block.entry(q, q).0);
                columns.extend((q + layout.width..block.order()).map(|p| block.entry(p, q).0));
            }
            problem.cones.push(Cone { algebra: matrix_algebra(layout), range: start..columns.len() });
        }
        columns.extend(barrier_columns);

        let rows: Vec<usize> = (0..shape.0).filter(|i| dropped.binary_search(i).is_err()).collect();
        let mut targets = vec![None; shape.1];
        columns.iter().zip(0u32..).for_each(|(&j, target)| targets[j] = Some(target));
        let (mut a, mut row) = (CsrMatrix::default(), Vec::new());
        for &i in &rows {
            row.clear();
            row.extend(problem.a.entries(i).filter_map(|(j, value)| Some((targets[j]? as usize, value))));
            a.push_row(&mut row);
        }
        (problem.a, problem.b, problem.c) = (a, gather(&problem.b, &rows), gather(&problem.c, &columns));
        Self { rows, columns, shape }
    }
}

fn gather<T: Real>(values: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&place| values[place]).collect()
}

fn scatter<T: Real>(values: &[T], places: &[usize], length: usize) -> Vec<T> {
    let mut all = zeros(length);
    places.iter().zip(values).for_each(|(&place, &value)| all[place] = value);
    all
}

impl<T: Real> Pass<T> for Selection {
    fn postsolve(&self, point: PrimalDual<T>, _: Claim) -> PrimalDual<T> {
        let [x, s] = [point.x, point.s].map(|values| scatter(&values, &self.columns, self.shape.1));
        PrimalDual { x, y: scatter(&point.y, &self.rows, self.shape.0), s }
    }

    fn map_start(&self, point: PrimalDual<T>) -> PrimalDual<T> {
        PrimalDual { x: gather(&point.x, &self.columns), y: gather(&point.y, &self.rows), ..point }
    }
}
