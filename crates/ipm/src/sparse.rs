//! Lists of lists, and sparse matrices stored by rows.

use crate::Real;
use std::ops::Range;
use symcone_numeric::{fused, parallel};

/// The entries of a product that a thread takes at a time.
const SHARE: usize = 4_000;

/// Many short lists in one allocation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lists<I> {
    starts: Vec<usize>,
    items: Vec<I>,
}

impl<I> Default for Lists<I> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<I: Copy> Lists<I> {
    /// Sorts `(list, item)` pairs into `count` lists, keeping their order within each.
    pub fn grouped<P: Iterator<Item = (usize, I)>>(count: usize, pairs: impl Fn() -> P) -> Self {
        let mut starts = vec![0; count + 2];
        pairs().for_each(|(list, _)| starts[list + 2] += 1);
        (2..count + 2).for_each(|list| starts[list] += starts[list - 1]);
        let mut items = pairs().next().map_or(Vec::new(), |(_, item)| vec![item; starts[count + 1]]);
        pairs().for_each(|(list, item)| {
            items[starts[list + 1]] = item;
            starts[list + 1] += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a list lies among all the items.
    #[inline(always)]
    pub fn span(&self, list: usize) -> Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }

    /// Where a list starts among all the items; `len()` gives their number.
    #[inline(always)]
    pub fn start(&self, list: usize) -> usize {
        self.starts[list]
    }

    #[inline(always)]
    pub fn items(&self) -> &[I] {
        &self.items
    }

    pub fn iter(&self) -> impl Iterator<Item = &[I]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }

    /// Adds an item to the list being built.
    #[inline]
    pub fn push(&mut self, item: I) {
        self.items.push(item);
    }

    /// Ends the list being built.
    #[inline]
    pub fn close(&mut self) {
        self.starts.push(self.items.len());
    }

    /// Adds a whole list, and returns its number.
    pub fn add(&mut self, items: impl IntoIterator<Item = I>) -> usize {
        self.items.extend(items);
        self.close();
        self.len() - 1
    }
}

impl<I: Copy> std::ops::Index<usize> for Lists<I> {
    type Output = [I];

    #[inline(always)]
    fn index(&self, list: usize) -> &[I] {
        &self.items[self.span(list)]
    }
}

impl<I: Copy> std::ops::IndexMut<usize> for Lists<I> {
    fn index_mut(&mut self, list: usize) -> &mut [I] {
        let span = self.span(list);
        &mut self.items[span]
    }
}

/// A sparse matrix by rows. Each row is sorted and holds no zero.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sparse<T> {
    pattern: Lists<u32>,
    values: Vec<T>,
}

impl<T> Default for Sparse<T> {
    fn default() -> Self {
        Self { pattern: Lists::default(), values: Vec::new() }
    }
}

impl<T: Real> Sparse<T> {
    /// Entries in the same place add up.
    pub fn from_triplets(rows: usize, triplets: &[(usize, usize, T)]) -> Self {
        let mut lists = Lists::grouped(rows, || triplets.iter().map(|&(i, j, value)| (i, (j, value))));
        let mut matrix = Self::with_capacity(rows, triplets.len());
        (0..rows).for_each(|i| matrix.push_row(&mut lists[i]));
        matrix
    }

    pub fn with_capacity(rows: usize, entries: usize) -> Self {
        let mut matrix = Self::default();
        matrix.pattern.starts.reserve(rows);
        matrix.pattern.items.reserve(entries);
        matrix.values.reserve(entries);
        matrix
    }

    /// Appends a row from entries in any order; those in the same column add up.
    #[inline]
    pub fn push_row(&mut self, entries: &mut [(usize, T)]) {
        if !entries.is_sorted_by_key(|entry| entry.0) {
            entries.sort_by_key(|entry| entry.0);
        }
        for same in entries.chunk_by(|a, b| a.0 == b.0) {
            let sum = same[1..].iter().fold(same[0].1, |sum, entry| sum + entry.1);
            if sum != T::zero() {
                self.pattern.push(same[0].0 as u32);
                self.values.push(sum);
            }
        }
        self.pattern.close();
    }

    /// Replaces some rows by those of another matrix, of any number.
    pub fn splice(&mut self, rows: Range<usize>, other: &Self) {
        let old = self.pattern.start(rows.start)..self.pattern.start(rows.end);
        self.pattern.items.splice(old.clone(), other.pattern.items.iter().copied());
        self.values.splice(old.clone(), other.values.iter().copied());
        self.pattern.starts[rows.end + 1..]
            .iter_mut()
            .for_each(|start| *start = *start - old.len() + other.count());
        self.pattern.starts.splice(
            rows.start + 1..rows.end + 1,
            other.pattern.starts[1..].iter().map(|end| old.start + end),
        );
    }

    pub fn rows(&self) -> usize {
        self.pattern.len()
    }

    /// The number of entries.
    pub fn count(&self) -> usize {
        self.values.len()
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn pattern(&self) -> &Lists<u32> {
        &self.pattern
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> (&[u32], &[T]) {
        let span = self.pattern.span(i);
        (&self.pattern.items[span.clone()], &self.values[span])
    }

    /// The `(column, value)` of each entry in these rows.
    #[inline(always)]
    pub fn entries_in(&self, rows: Range<usize>) -> impl Iterator<Item = (usize, T)> + Clone + '_ {
        let span = self.pattern.start(rows.start)..self.pattern.start(rows.end);
        self.pattern.items[span.clone()]
            .iter()
            .zip(&self.values[span])
            .map(|(&j, &value)| (j as usize, value))
    }

    #[inline(always)]
    pub fn entries(&self, i: usize) -> impl Iterator<Item = (usize, T)> + Clone + '_ {
        self.entries_in(i..i + 1)
    }

    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, T)> + '_ {
        (0..self.rows()).flat_map(|i| self.entries(i).map(move |(j, value)| (i, j, value)))
    }

    /// Multiplies each entry by `factor(row, column)`.
    pub fn scale(&mut self, factor: impl Fn(usize, usize) -> T) {
        for i in 0..self.rows() {
            self.pattern.span(i).for_each(|at| self.values[at] *= factor(i, self.pattern.items[at] as usize));
        }
    }

    /// The transpose of the first `rows` rows and `columns` columns.
    pub fn transposed(&self, rows: usize, columns: usize) -> Self {
        let entries = |i| {
            self.entries(i)
                .take_while(|entry| entry.0 < columns)
                .map(move |(j, value)| (j, (i as u32, value)))
        };
        let Lists { starts, items } = Lists::grouped(columns, || (0..rows).flat_map(entries));
        let (items, values) = items.into_iter().unzip();
        Self { pattern: Lists { starts, items }, values }
    }

    pub fn cast<U: Real>(&self) -> Sparse<U> {
        Sparse { pattern: self.pattern.clone(), values: cast(&self.values) }
    }

    #[inline(always)]
    pub fn row_dot(&self, i: usize, x: &[T]) -> T {
        let (columns, values) = self.row(i);
        let ((column_chunks, columns), (value_chunks, values)) =
            (columns.as_chunks::<4>(), values.as_chunks::<4>());
        let mut sums = [T::zero(); 4];
        for (columns, values) in column_chunks.iter().zip(value_chunks) {
            for k in 0..4 {
                sums[k] += values[k] * x[columns[k] as usize];
            }
        }
        let mut total =
            if column_chunks.is_empty() { T::zero() } else { (sums[0] + sums[1]) + (sums[2] + sums[3]) };
        for (&j, &value) in columns.iter().zip(values) {
            total += value * x[j as usize];
        }
        total
    }

    /// `out = A x`.
    pub fn multiply(&self, x: &[T], out: &mut [T]) {
        self.for_each_product(x, out, |_, product| product);
    }

    /// `out[i] = entry(i, row i · x)`.
    pub fn for_each_product(&self, x: &[T], out: &mut [T], entry: impl Fn(usize, T) -> T + Sync) {
        let rows = out.len().div_ceil(1 + self.count() / SHARE).max(1);
        parallel::for_each(self.count() > 4 * SHARE, out.chunks_mut(rows).enumerate(), |(number, out)| {
            fused::<T, _>(
                #[inline(always)]
                || {
                    for (i, out) in (number * rows..).zip(out) {
                        *out = entry(i, self.row_dot(i, x));
                    }
                },
            );
        });
    }

    /// `out -= Aᵀ y`.
    pub fn subtract_transposed(&self, y: &[T], out: &mut [T]) {
        fused::<T, _>(
            #[inline(always)]
            || {
                for (i, &y) in y.iter().enumerate() {
                    for (j, value) in self.entries(i) {
                        out[j] -= value * y;
                    }
                }
            },
        );
    }
}

pub(crate) fn cast<T: Real, U: Real>(values: &[T]) -> Vec<U> {
    values.iter().map(|value| value.cast()).collect()
}
