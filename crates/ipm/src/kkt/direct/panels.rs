//! The part of the Schur complement from a panel of columns and cones, by matrix products.
//!
//! It is cut into slabs, which stay in cache from the product with `H` to that with the rows. Two
//! threads take half of the slabs each.

use super::formulation::{LowRankCone, Panel};
use crate::Real;
use crate::cones::DiagonalPlusLowRank;
use crate::linalg::sparse::CsrMatrix;
use faer::{MatMut, MatRef};
use std::ops::Range;
use symcone_numeric::dense::{self, full};
use symcone_numeric::parallel;
use symcone_numeric::vector::{update, zeros};

/// A slab is full at so many columns, or once it is square.
const SLAB_WIDTH: usize = 128;

/// Below so many rows, a matrix product cannot keep two threads busy by itself.
const PARALLEL_PRODUCT_ROWS: usize = 400;

/// Some of the panel's columns, then some of its cones.
struct Slab<T> {
    columns: Range<usize>,
    cones: Range<usize>,
    width: usize,
    /// Row after row.
    values: Vec<T>,
}

/// What a thread needs for its slabs.
struct Half<T> {
    slabs: Vec<Slab<T>>,
    images: Vec<T>,
    product: Vec<T>,
}

pub(super) struct PanelProduct<T> {
    height: usize,
    halves: Vec<Half<T>>,
}

impl<T: Real> Slab<T> {
    fn cut(panel: &Panel, full_width: usize) -> Vec<Self> {
        let (mut slabs, mut ends) = (Vec::new(), (0, 0));
        while ends < (panel.columns.len(), panel.cones.len()) {
            let columns = ends.0..panel.columns.len().min(ends.0 + full_width);
            let (mut cones, mut width) = (ends.1..ends.1, columns.len());
            while let Some(cone) = panel.cones.get(cones.end).filter(|_| width < full_width) {
                (cones.end, width) = (cones.end + 1, width + cone.columns.len());
            }
            ends = (columns.end, cones.end);
            slabs.push(Self { columns, cones, width, values: Vec::new() });
        }
        slabs
    }

    /// `images = H · rows`.
    fn write_images(
        &self,
        panel: &Panel,
        weights: &[T],
        low_rank: &[&dyn DiagonalPlusLowRank<T>],
        images: &mut [T],
    ) {
        let own: Vec<T> = panel.columns[self.columns.clone()].iter().map(|&j| weights[j as usize]).collect();
        if !own.is_empty() {
            for (row, image) in self.values.chunks_exact(self.width).zip(images.chunks_exact_mut(self.width))
            {
                update(&mut image[..own.len()], [row, &own], |_, [entry, weight]| entry * weight);
            }
        }
        let mut first = own.len();
        for LowRankCone { block, number, columns, .. } in &panel.cones[self.cones.clone()] {
            low_rank[*block].apply_to_each(*number, &self.values[first..], &mut images[first..], self.width);
            first += columns.len();
        }
    }
}

impl<T: Real> PanelProduct<T> {
    pub fn new(panel: &Panel, rows: &[u32], transposed: &CsrMatrix<T>) -> Self {
        let (height, mut columns) = (rows.len(), panel.all_columns());
        let mut slabs = Slab::cut(panel, SLAB_WIDTH.max(height));
        for Slab { width, values, .. } in &mut slabs {
            *values = zeros(height * *width);
            for (k, j) in columns.by_ref().take(*width).enumerate() {
                let mut place = 0;
                for (i, value) in transposed.entries(j) {
                    place += rows[place..].iter().take_while(|&&row| (row as usize) < i).count();
                    if rows.get(place) == Some(&(i as u32)) {
                        values[place * *width + k] = value;
                    }
                }
            }
        }
        let second = slabs.split_off(if height < PARALLEL_PRODUCT_ROWS { slabs.len() / 2 } else { 0 });
        let half = |slabs| Half { slabs, images: Vec::new(), product: zeros(height * height) };
        Self {
            height,
            halves: [slabs, second].into_iter().filter(|slabs| !slabs.is_empty()).map(half).collect(),
        }
    }

    /// Adds its lower triangle, column by column, at these positions.
    pub fn add(
        &mut self,
        panel: &Panel,
        weights: &[T],
        low_rank: &[&dyn DiagonalPlusLowRank<T>],
        positions: &[u32],
        values: &mut [T],
    ) {
        let height = self.height;
        parallel::for_each(true, &mut self.halves, |Half { slabs, images, product }| {
            product.fill(T::zero());
            for slab in slabs {
                images.resize(slab.values.len(), T::zero());
                slab.write_images(panel, weights, low_rank, images);
                let [rows, images] = [&slab.values, &*images]
                    .map(|entries| full(MatRef::from_column_major_slice(entries, slab.width, height)));
                let product = MatMut::from_column_major_slice_mut(product, height, height);
                dense::multiply_add_lower(product, T::one(), rows.adjoint(), images);
            }
        });
        for Half { product, .. } in &self.halves {
            let lower = (0..height).flat_map(|j| &product[j * height..][j..height]);
            lower.zip(positions).for_each(|(&entry, &at)| values[at as usize] += entry);
        }
    }
}
