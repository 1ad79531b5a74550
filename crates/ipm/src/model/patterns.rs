//! The large matrix inequalities of [arrays](super::arrays), solved on their patterns and handed back whole.

use super::{Affine, Model, SparseLmi};
use crate::cones::registry::matrix_layout;
use crate::linalg::cliques::CliqueBlocks;
use crate::linalg::completion::complete;
use crate::{Error, Real, Solution, Status};
use jordan::Product;
use std::time::Instant;
use symcone_numeric::vector::zeros;

/// A smaller matrix stays whole. It takes 2.4 GB at most, and is then there to turn to if its cliques give no verdict.
const LEAST_ORDER: usize = 4000;

/// Nor is a matrix looked at that has a coefficient for every so many coordinates, as its cliques would not pay.
const LEAST_SPARSITY: usize = 16;

/// The matrix inequalities that a model has on their patterns.
#[derive(Default)]
pub struct Patterns {
    lmis: Vec<SparseLmi>,
    /// The variables that share out their overlaps, which follow those of the arrays.
    shares: usize,
}

/// Writes the dual matrix, completed. Returns a bound on how far it is outside the cone, beside its largest entry.
fn write_dual<T: Real>(blocks: &CliqueBlocks, values: &[T], whole: &mut [T]) -> f64 {
    // The last block with an entry is the one that has its data.
    blocks.sources().zip(values).for_each(|(k, &value)| whole[k] = value);
    let layout = blocks.whole;
    let diagonal: Vec<_> = (0..layout.order).map(|j| layout.index(j, j)).map(|k| (k, whole[k])).collect();
    let largest = diagonal.iter().map(|entry| entry.1.to_f64()).fold(f64::MIN_POSITIVE, f64::max);
    // A zero on the diagonal would leave no block definite.
    diagonal.iter().for_each(|&(k, _)| whole[k] += T::of(T::EPSILON * largest));
    let is_complete = complete::<T>(&blocks.cliques, layout.order, whole);
    // The equations were checked with the diagonal as it was.
    let growth = diagonal.iter().map(|&(k, old)| (std::mem::replace(&mut whole[k], old) - old).to_f64());
    growth.fold(if is_complete { 0.0 } else { f64::INFINITY }, f64::max) / largest
}

impl Patterns {
    /// Whether the model has the rows of the arrays as they are.
    pub fn is_empty(&self) -> bool {
        self.lmis.is_empty()
    }

    /// Adds the constraint on its pattern, if it is one large real matrix and that is clearly cheaper. Returns whether
    /// it did. The terms are `(row, variable, coefficient)`.
    pub(super) fn add<T: Real>(
        &mut self,
        model: &mut Model<T>,
        algebra: &Product<T>,
        terms: impl ExactSizeIterator<Item = (usize, usize, T)>,
        constants: &[f64],
    ) -> Result<bool, Error> {
        let Some(layout) = algebra.factors().next().and_then(|(first, _)| matrix_layout(&**first)) else {
            return Ok(false);
        };
        let is_large = layout.width == 1 && layout.order >= LEAST_ORDER && layout.dim() == constants.len();
        let nonzeros = || constants.iter().enumerate().filter(|entry| *entry.1 != 0.0);
        if !is_large || (terms.len() + nonzeros().count()) * LEAST_SPARSITY > layout.dim() {
            return Ok(false);
        }
        let (mut places, mut coefficients, mut sides) = (Vec::new(), Vec::new(), Vec::new());
        let terms = terms.map(|(row, variable, value)| (row, Some(variable), value));
        for (row, variable, value) in terms.chain(nonzeros().map(|(row, &value)| (row, None, T::of(value)))) {
            let (i, j, _) = layout.entry(row);
            let value = if i == j { value } else { value / T::sqrt_2() };
            coefficients.extend(variable.map(|variable| (places.len(), variable, value)));
            sides.push(if variable.is_some() { T::zero() } else { value });
            places.push((i, j));
        }
        let Some(cliques) = model.cheap_cliques(layout.order, &places) else { return Ok(false) };
        let variables = model.variables();
        let values = Affine::from_triplets(places.len(), variables, coefficients) + sides;
        self.lmis.push(model.sparse_lmi_on(Some(cliques), layout.order, &places, values)?);
        self.shares += model.c.len() - variables.len();
        Ok(true)
    }

    /// The values of the rows, with each matrix in the place of its blocks.
    fn expanded<T: Real>(
        &self,
        values: &[T],
        mut write: impl FnMut(&CliqueBlocks, &[T], &mut [T]),
    ) -> Vec<T> {
        if values.is_empty() {
            return Vec::new();
        }
        let length = self.lmis.iter().fold(values.len(), |length, lmi| length + lmi.blocks.whole.dim());
        let mut all = zeros(length - self.lmis.iter().map(|lmi| lmi.range().len()).sum::<usize>());
        let (mut rest, mut start) = (&mut all[..], 0);
        for lmi in &self.lmis {
            let (before, whole);
            (before, rest) = rest.split_at_mut(lmi.range().start - start);
            (whole, rest) = rest.split_at_mut(lmi.blocks.whole.dim());
            before.copy_from_slice(&values[start..lmi.range().start]);
            write(&lmi.blocks, &values[lmi.range()], whole);
            start = lmi.range().end;
        }
        rest.copy_from_slice(&values[start..]);
        all
    }

    /// Makes a solution of the model one of the arrays. It loses its verdict if the dual has no completion within the
    /// tolerance.
    pub fn expand<T: Real>(&self, solution: &mut Solution<T>, tolerance: f64) {
        if self.is_empty() {
            return;
        }
        let (started, point, mut outside) = (Instant::now(), &mut solution.point, 0.0f64);
        for values in [&mut point.x, &mut point.z] {
            values.truncate(values.len().saturating_sub(self.shares));
        }
        point.slack = self.expanded(&point.slack, |blocks, values, whole| {
            blocks.sources().zip(values).for_each(|(k, &value)| whole[k] += value);
        });
        point.y = self.expanded(&point.y, |blocks, values, whole| {
            outside = outside.max(write_dual(blocks, values, whole))
        });
        solution.solve_time += started.elapsed();
        if outside > tolerance && matches!(solution.status, Status::Optimal | Status::PrimalInfeasible) {
            let is_near = solution.status == Status::Optimal && outside <= tolerance.sqrt();
            solution.status = if is_near { Status::AlmostOptimal } else { Status::Stalled };
            solution.remark = Some("the dual of a sparse matrix has no semidefinite completion".to_owned());
        }
    }
}
