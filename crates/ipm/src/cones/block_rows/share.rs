//! The entries of one cone's part of `A H Aᵀ` that lie in some rows and some columns.
//!
//! The constraints are paired as for the whole part: the image of each with the constraints after it. The
//! first gives the column and the second the row, so an entry may fall above the diagonal.

use super::{BlockRows, PARALLEL_COST, RowPart};
use crate::Real;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use symcone_numeric::lanes::{LANES, Lanes};
use symcone_numeric::parallel;

/// Where a row of `A` has its row and its column in the storage, if it has them. An entry is at their sum.
pub(crate) struct Offsets {
    pub row: Option<usize>,
    pub column: Option<usize>,
}

pub(crate) struct BlockShare<T> {
    /// Those of the columns, and then those of the rows.
    pub(in crate::cones) constraints: BlockRows<T>,
    offsets: Vec<usize>,
    /// For each column, the first of the rows that it is paired with.
    firsts: Vec<usize>,
    /// Whether the first column is that of the whole part, and has its diagonal entry here.
    has_corner: bool,
    /// Whether some entry of the whole part falls above the diagonal.
    pub crosses_diagonal: bool,
}

impl<T: Real> BlockShare<T> {
    /// For a block of so many coordinates, which `parts` counts from zero.
    pub fn new(mut parts: Vec<RowPart<T>>, dim: usize, offsets: impl Fn(usize) -> Offsets) -> Self {
        BlockRows::sort(&mut parts);
        let (mut columns, mut rows) = (Vec::new(), Vec::new());
        for (place, part) in parts.iter().enumerate() {
            let Offsets { row, column } = offsets(part.row as usize);
            columns.extend(column.map(|offset| (place, offset)));
            rows.extend(row.map(|offset| (place, offset)));
        }
        let first_row =
            |column: &(usize, usize)| columns.len() + rows.partition_point(|row| row.0 < column.0);
        let firsts: Vec<usize> = columns.iter().map(first_row).collect();
        let (own, offsets): (Vec<_>, _) =
            columns.iter().chain(&rows).map(|&(place, offset)| (parts[place].clone(), offset)).unzip();
        let mut constraints = BlockRows::in_order(&own, 0..dim);
        for (column, &first) in firsts.iter().enumerate() {
            constraints.needed[column] = constraints.used_from(first).len();
        }
        Self {
            constraints,
            offsets,
            firsts,
            has_corner: [columns, rows].iter().all(|list| list.first().is_some_and(|first| first.0 == 0)),
            crosses_diagonal: !parts.is_sorted_by_key(|part| part.row),
        }
    }

    /// Adds the entries to the storage. The other arguments are those of [`BlockRows::add_schur_block`].
    pub(in crate::cones) fn add<S: Default>(
        &self,
        values: &mut [T],
        image_cost: f64,
        first_product: Option<T>,
        fill: impl Fn(Range<usize>, &mut [T::Lanes], &mut S) + Sync,
    ) {
        let (constraints, columns) = (&self.constraints, self.firsts.len());
        let threads = if constraints.cost(image_cost) > PARALLEL_COST { parallel::threads() } else { 1 };
        let (next, values) = (AtomicUsize::new(0), Mutex::new(values));
        parallel::for_each(true, 0..threads, |_| {
            let mut images = vec![T::Lanes::zero(); constraints.used_from(0).len()];
            let (mut products, mut scratch) = (vec![T::Lanes::zero(); self.offsets.len()], S::default());
            for first in std::iter::repeat_with(|| next.fetch_add(LANES, Relaxed))
                .take_while(|&first| first < columns && self.firsts[first] < self.offsets.len())
            {
                let batch = first..columns.min(first + LANES);
                fill(batch.clone(), &mut images[..constraints.used_from(first).len()], &mut scratch);
                constraints.multiply(self.firsts[first], &images, &mut products);
                if let Some(product) = first_product.filter(|_| first == 0 && self.has_corner) {
                    products[columns].set(0, product);
                }
                self.scatter(batch, &products, &mut parallel::lock_soon(&values));
            }
        });
    }

    fn scatter(&self, batch: Range<usize>, products: &[T::Lanes], values: &mut [T]) {
        let (starts, firsts) = (&self.offsets[batch.clone()], &self.firsts[batch]);
        let full_batch = starts.first_chunk::<LANES>().zip(firsts.last());
        for (number, (&row, product)) in self.offsets.iter().zip(products).enumerate().skip(firsts[0]) {
            if let Some((starts, _)) = full_batch.filter(|&(_, &last)| number >= last) {
                (0..LANES).for_each(|lane| values[starts[lane] + row] += product.get(lane));
                continue;
            }
            for lane in (0..starts.len()).take_while(|&lane| firsts[lane] <= number) {
                values[starts[lane] + row] += product.get(lane);
            }
        }
    }
}
