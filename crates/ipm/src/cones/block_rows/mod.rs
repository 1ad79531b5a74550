//! One cone's part of `A H Aᵀ`, for eight constraints at a time.
//!
//! The constraints are sorted from full to sparse, and each is paired only with those after it. So
//! the image `H a` of a full one is computed once and read at the few coordinates that the sparse
//! ones use. The eight images lie interleaved, which turns that reading into vector arithmetic.

mod share;

pub(crate) use share::{BlockShare, Offsets};

use crate::Real;
use crate::linalg::sparse::Lists;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use symcone_numeric::lanes::{LANES, Lanes};
use symcone_numeric::{parallel, vectorized};

/// Constraints are sorted by their entries in classes of up to this many, twice as many, and so on.
const SMALLEST_SIZE_CLASS: usize = 3;

/// Above this cost a block's batches are worth sharing among threads.
const PARALLEL_COST: f64 = 60_000.0;

/// Where the lower triangle of a block of the Schur complement goes.
pub(crate) enum SchurStorage<'a, T> {
    /// A dense matrix, indexed by the rows of `A`.
    Dense { values: &'a mut [T], order: usize },
    /// The position of each entry, column by column.
    Mapped { values: &'a mut [T], positions: &'a [u32] },
}

/// What one thread keeps from call to call.
pub(super) struct Workspace<T: Real, S> {
    images: Vec<T::Lanes>,
    products: Vec<T::Lanes>,
    scratch: S,
}

/// The entries that a row of `A` has in a block.
#[derive(Clone)]
pub(crate) struct RowPart<'a, T> {
    pub row: u32,
    pub columns: &'a [u32],
    pub values: &'a [T],
}

/// The rows of `A` within one block: its constraints.
pub(crate) struct BlockRows<T> {
    /// The row of `A` of each constraint.
    pub rows: Vec<u32>,
    /// The slots of each constraint's entries, and their values in the same order.
    slots: Lists<u32>,
    values: Vec<T>,
    /// The coordinate in each slot. Those of later constraints come first.
    pub coordinates: Vec<u32>,
    /// How many slots the constraints from each one on use.
    needed: Vec<usize>,
    dim: usize,
}

impl<T: Real> BlockRows<T> {
    /// For the block on these `columns` of `A`.
    pub fn new(mut parts: Vec<RowPart<T>>, columns: Range<usize>) -> Self {
        Self::sort(&mut parts);
        Self::in_order(&parts, columns)
    }

    /// Only roughly by size: neighbours in `A` stay neighbours, and write to nearby memory.
    fn sort(parts: &mut [RowPart<T>]) {
        parts.sort_by_key(|part| {
            std::cmp::Reverse(part.values.len().div_ceil(SMALLEST_SIZE_CLASS).next_power_of_two())
        });
    }

    fn in_order(parts: &[RowPart<T>], columns: Range<usize>) -> Self {
        let (dim, first) = (columns.len(), columns.start as u32);
        let (mut slot_of, mut coordinates, mut needed) = (vec![0u32; dim], Vec::new(), vec![0; parts.len()]);
        for (place, part) in parts.iter().enumerate().rev() {
            for j in part.columns.iter().map(|j| j - first) {
                if slot_of[j as usize] == 0 {
                    coordinates.push(j);
                    slot_of[j as usize] = coordinates.len() as u32;
                }
            }
            needed[place] = coordinates.len();
        }
        let count = parts.iter().map(|part| part.values.len()).sum();
        let (mut slots, mut values) = (Lists::with_capacity(count), Vec::with_capacity(count));
        for part in parts {
            slots.add(part.columns.iter().map(|j| slot_of[(j - first) as usize] - 1));
            values.extend_from_slice(part.values);
        }
        Self { rows: parts.iter().map(|part| part.row).collect(), slots, values, coordinates, needed, dim }
    }

    pub fn empty() -> Self {
        Self::new(Vec::new(), 0..0)
    }

    /// The number of entries.
    pub fn count(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    fn row(&self, number: usize) -> (&[u32], &[T]) {
        (&self.slots[number], &self.values[self.slots.span(number)])
    }

    /// The `(slot, value)` of a constraint's entries, in the order of their coordinates.
    pub fn entries(&self, number: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone + '_ {
        let (slots, values) = self.row(number);
        slots.iter().zip(values).map(|(&slot, &value)| (slot as usize, value))
    }

    /// The `(coordinate, value)` of a constraint's entries.
    pub fn constraint(&self, number: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone + '_ {
        self.entries(number).map(|(slot, value)| (self.coordinates[slot] as usize, value))
    }

    /// The coordinates that the constraints from one on use.
    pub fn used_from(&self, number: usize) -> &[u32] {
        &self.coordinates[..self.needed.get(number).copied().unwrap_or(0)]
    }

    /// How many slots the batch of a constraint has to fill.
    pub fn needed_for(&self, number: usize) -> usize {
        self.needed[number - number % LANES]
    }

    /// Fills a constraint's lane by applying `H` to it in full.
    pub fn image_by(
        &self,
        number: usize,
        images: &mut [T::Lanes],
        [z, out]: &mut [Vec<T>; 2],
        apply: impl FnOnce(&[T], &mut [T]),
    ) {
        z.resize(self.dim, T::zero());
        out.resize(self.dim, T::zero());
        self.constraint(number).for_each(|(j, value)| z[j] = value);
        apply(z, out);
        self.constraint(number).for_each(|(j, _)| z[j] = T::zero());
        images
            .iter_mut()
            .zip(&self.coordinates)
            .for_each(|(image, &j)| image.set(number % LANES, out[j as usize]));
    }

    /// The time of `add_schur_block`, given that of all its images.
    pub fn cost(&self, image_cost: f64) -> f64 {
        let count = self.rows.len() as f64;
        image_cost + count * (self.count() as f64 / LANES as f64 + count)
    }

    /// Adds the block to the storage. `fill` writes the images of a batch of constraints at the needed
    /// slots, and all its calls together cost `image_cost`. If the first constraint's product with its
    /// own image is known, the slots that only it uses are not needed.
    pub(super) fn add_schur_block<S: Default + Send>(
        &self,
        storage: &Mutex<SchurStorage<T>>,
        image_cost: f64,
        first_product: Option<T>,
        workspaces: &mut Vec<Workspace<T, S>>,
        fill: impl Fn(Range<usize>, &mut [T::Lanes], &mut S) + Sync,
    ) {
        let count = self.rows.len();

        let threads =
            if self.cost(image_cost) > PARALLEL_COST && count > LANES { parallel::threads() } else { 1 };
        workspaces.resize_with(threads, || Workspace {
            images: Vec::new(),
            products: Vec::new(),
            scratch: S::default(),
        });
        let (next, known) = (AtomicUsize::new(0), usize::from(first_product.is_some()));
        parallel::for_each(true, workspaces, |Workspace { images, products, scratch }| {
            images.resize(self.used_from(known).len(), T::Lanes::zero());
            products.resize(count, T::Lanes::zero());
            for first in
                std::iter::repeat_with(|| next.fetch_add(LANES, Relaxed)).take_while(|&first| first < count)
            {
                let batch = first..count.min(first + LANES);
                fill(batch.clone(), &mut images[..self.used_from(first.max(known)).len()], scratch);
                self.multiply(first.max(known), images, products);
                if let Some(product) = first_product.filter(|_| first == 0) {
                    products[0] = Lanes::splat(product);
                }
                self.scatter(batch, products, &mut parallel::lock_soon(storage));
            }
        });
    }

    /// The products of the images with each constraint from `first` on.
    fn multiply(&self, first: usize, images: &[T::Lanes], products: &mut [T::Lanes]) {
        vectorized(
            #[inline(always)]
            || {
                for (number, product) in products.iter_mut().enumerate().skip(first) {
                    let (slots, values) = self.row(number);
                    let ((slots, last_slot), (values, last_value)) = (slots.as_chunks(), values.as_chunks());
                    let (mut even, mut odd) = (T::Lanes::zero(), T::Lanes::zero());
                    for (&[i, j], &[a, b]) in slots.iter().zip(values) {
                        even.add_multiple(a, &images[i as usize]);
                        odd.add_multiple(b, &images[j as usize]);
                    }
                    for (&i, &a) in last_slot.iter().zip(last_value) {
                        even.add_multiple(a, &images[i as usize]);
                    }
                    even.add(&odd);
                    *product = even;
                }
            },
        );
    }

    fn scatter(&self, batch: Range<usize>, products: &[T::Lanes], storage: &mut SchurStorage<T>) {
        let count = self.rows.len();
        match storage {
            SchurStorage::Mapped { values, positions } => {
                for j in batch {
                    let positions = &positions[j * (2 * count + 1 - j) / 2..];
                    for (&at, product) in positions.iter().zip(&products[j..]) {
                        values[at as usize] += product.get(j % LANES);
                    }
                }
            }
            SchurStorage::Dense { values, order } => self.scatter_dense(batch, products, values, *order),
        }
    }

    fn scatter_dense(&self, batch: Range<usize>, products: &[T::Lanes], values: &mut [T], order: usize) {
        let own = &self.rows[batch.clone()];
        let last = own.iter().copied().max().unwrap_or(0);
        let starts = own.first_chunk::<LANES>().map(|own| own.map(|row| row as usize * order));
        for (number, (&other, product)) in self.rows.iter().zip(products).enumerate().skip(batch.start) {
            if let Some(starts) = starts.as_ref().filter(|_| other > last) {
                (0..LANES).for_each(|lane| values[starts[lane] + other as usize] += product.get(lane));
                continue;
            }
            for (lane, &own) in own.iter().enumerate().take(number + 1 - batch.start) {
                values[own.min(other) as usize * order + own.max(other) as usize] += product.get(lane);
            }
        }
    }
}
