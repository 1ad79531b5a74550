//! Whether a large matrix inequality is kept whole, or on its pattern.

use crate::sheet::{BORDER, Entry, Shape};
use ipm::jordan::layout::Layout;
use ipm::{Affine, Model, Real, SparseLmi};

/// A smaller matrix is always kept whole: it takes 16 MB at most, and presolve can still decompose it.
const LEAST_SPARSE_ORDER: usize = 2000;

/// How to store the large matrix inequalities of a file. For the `symcone` program; not stable.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub enum Storage {
    /// Whole if the problem then fits in memory, so that the solution has the whole dual matrix.
    WholeIfItFits,
    /// On its pattern wherever that is clearly cheaper.
    Sparse,
    /// These blocks on these cliques, as in a stored solution, and the others whole.
    Stored(Vec<(usize, Vec<Vec<u32>>)>),
}

/// A block of rows that is stored on its pattern.
#[derive(Clone, Debug)]
pub(crate) struct SparseBlock {
    pub block: usize,
    pub order: usize,
    pub lmi: SparseLmi,
}

/// The coordinates that a block of rows takes at the least.
pub(crate) fn least_dim(shape: Shape) -> usize {
    match shape {
        Shape::Matrix(order @ LEAST_SPARSE_ORDER..) => order,
        _ => shape.dim(),
    }
}

impl Storage {
    /// Adds a block of rows on its pattern, unless it is to be whole. Its entries count from its first row.
    pub(crate) fn add_sparse<T: Real>(
        &self,
        model: &mut Model<T>,
        (block, shape): (usize, Shape),
        entries: &[Entry<T>],
    ) -> Result<Option<SparseBlock>, ipm::Error> {
        // A matrix whose rows are mostly empty has more likely a wrong order.
        let order = match shape {
            Shape::Matrix(order @ LEAST_SPARSE_ORDER..) if order <= 2 * entries.len() => order,
            _ => return Ok(None),
        };
        let place = |entry: &Entry<T>| Layout { order, width: 1 }.entry(entry.row);
        let places = || entries.iter().map(place).map(|(i, j, _)| (i, j)).collect::<Vec<_>>();
        let cliques = match self {
            Self::WholeIfItFits => None,
            Self::Sparse => model.cheap_cliques(order, &places()),
            Self::Stored(blocks) => {
                blocks.iter().find(|stored| stored.0 == block).map(|stored| stored.1.clone())
            }
        };
        if cliques.is_none() {
            return Ok(None);
        }
        let (places, mut terms, mut constants) = (places(), Vec::new(), vec![T::zero(); entries.len()]);
        for (k, (entry, (i, j))) in entries.iter().zip(&places).enumerate() {
            let value = if i == j { entry.value } else { entry.value / T::sqrt_2() };
            if entry.column == BORDER { constants[k] = value } else { terms.push((k, entry.column, value)) }
        }
        let values = Affine::from_triplets(places.len(), model.variables(), terms) + constants;
        Ok(Some(SparseBlock { block, order, lmi: model.sparse_lmi_on(cliques, order, &places, values)? }))
    }
}
