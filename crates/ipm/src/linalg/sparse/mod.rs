//! Sparse matrices stored by rows.

mod lists;

pub(crate) use lists::Lists;

use crate::Real;
use lists::Places;
use std::ops::Range;
use symcone_numeric::vector::{add_scaled, dot, zeros};
use symcone_numeric::{fused, parallel};

/// The entries of a product that a thread takes at a time.
const SHARE: usize = 4_000;

/// A product with more entries than this is worth threads.
const PARALLEL_ENTRIES: usize = 4 * SHARE;

/// A transposed product is halved from so many entries on,
const HALVED_ENTRIES: usize = 8 * SHARE;

/// if it has so many for each column, to pay for adding up the halves.
const HALVED_ENTRIES_PER_COLUMN: usize = 8;

/// So many entries tell the column that has half of all to its left.
const SAMPLE: usize = 200;

/// From so many entries on, a row is searched for a run of consecutive columns, which needs no indices.
const LEAST_RUN: usize = 24;

/// The places of the run of consecutive columns about the middle of a row, if it is long.
#[inline(always)]
fn dense_run(columns: &[u32]) -> Option<Range<usize>> {
    let (middle, reach) = (columns.len() / 2, LEAST_RUN / 2);
    if columns.len() < LEAST_RUN
        || (columns[middle + reach - 1] - columns[middle - reach]) as usize >= LEAST_RUN
    {
        return None;
    }
    // A column less its place is constant along a run, and grows from each run to the next.
    let offset = |place: usize| columns[place] as usize - place;
    let extent = |room: usize, place: &dyn Fn(usize) -> usize| {
        let (mut inside, mut outside) = (0, room + 1);
        for guess in [room, room.saturating_sub(1), room.saturating_sub(3)] {
            if inside < guess && guess < outside {
                *(if offset(place(guess)) == offset(middle) { &mut inside } else { &mut outside }) = guess;
            }
        }
        while outside - inside > 1 {
            let guess = inside.midpoint(outside);
            *(if offset(place(guess)) == offset(middle) { &mut inside } else { &mut outside }) = guess;
        }
        inside
    };
    Some(
        middle - extent(middle, &|k| middle - k)
            ..middle + 1 + extent(columns.len() - 1 - middle, &|k| middle + k),
    )
}

/// `Σ value · x[column]`.
#[inline(always)]
fn gathered_dot<T: Real>(columns: &[u32], values: &[T], x: &[T]) -> T {
    let ((column_chunks, columns), (value_chunks, values)) =
        (columns.as_chunks::<4>(), values[..columns.len()].as_chunks::<4>());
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

/// A sparse matrix by rows. Each row is sorted and holds no zero.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CsrMatrix<T> {
    pattern: Lists<u32>,
    values: Vec<T>,
}

impl<T> Default for CsrMatrix<T> {
    fn default() -> Self {
        Self { pattern: Lists::default(), values: Vec::new() }
    }
}

impl<T: Real> CsrMatrix<T> {
    /// Entries in the same place add up.
    pub fn from_triplets(rows: usize, triplets: &[(usize, usize, T)]) -> Self {
        Self::from_entries(rows, || triplets.iter().copied())
    }

    /// The same for triplets that are made twice, and never stored.
    pub fn from_entries<E: Iterator<Item = (usize, usize, T)>>(rows: usize, entries: impl Fn() -> E) -> Self {
        let sorted = Self::by_rows(rows, entries);
        let is_tidy = sorted.pattern.iter().all(|row| row.is_sorted_by(|a, b| a < b));
        if is_tidy && !sorted.values.contains(&T::zero()) {
            return sorted;
        }
        let (mut matrix, mut row) = (Self::with_capacity(rows, sorted.count()), Vec::new());
        for i in 0..rows {
            row.clear();
            row.extend(sorted.entries(i));
            matrix.push_row(&mut row);
        }
        matrix
    }

    /// Sorts entries into their rows, and keeps their order within each.
    fn by_rows<E: Iterator<Item = (usize, usize, T)>>(rows: usize, entries: impl Fn() -> E) -> Self {
        let mut places = Places::new(rows, entries().map(|entry| entry.0));
        let (mut items, mut values) = (vec![0; places.total()], zeros(places.total()));
        entries().for_each(|(i, j, value)| {
            let at = places.take(i);
            (items[at], values[at]) = (j as u32, value);
        });
        Self { pattern: places.into_lists(items), values }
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

    /// Removes all rows, and keeps their memory.
    pub fn clear(&mut self) {
        self.pattern.starts.truncate(1);
        self.pattern.items.clear();
        self.values.clear();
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
        self.rows_in(i..i + 1)
    }

    /// The columns and the values of these rows, one row after the other.
    #[inline(always)]
    pub fn rows_in(&self, rows: Range<usize>) -> (&[u32], &[T]) {
        let span = self.pattern.start(rows.start)..self.pattern.start(rows.end);
        (&self.pattern.items[span.clone()], &self.values[span])
    }

    /// The `(column, value)` of each entry in these rows.
    #[inline(always)]
    pub fn entries_in(&self, rows: Range<usize>) -> impl Iterator<Item = (usize, T)> + Clone + '_ {
        let (columns, values) = self.rows_in(rows);
        columns.iter().zip(values).map(|(&j, &value)| (j as usize, value))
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
        let count = |i| self.row(i).0.partition_point(|&j| (j as usize) < columns);
        let entries = |i| self.entries(i).take(count(i)).map(move |(j, value)| (j, i, value));
        Self::by_rows(columns, || (0..rows).flat_map(entries))
    }

    /// The entries in each of so many columns.
    pub fn column_counts(&self, columns: usize) -> Vec<u32> {
        let mut counts = vec![0; columns];
        self.pattern.items().iter().for_each(|&j| counts[j as usize] += 1);
        counts
    }

    pub fn cast<U: Real>(&self) -> CsrMatrix<U> {
        CsrMatrix { pattern: self.pattern.clone(), values: cast(&self.values) }
    }

    #[inline(always)]
    pub fn row_dot(&self, i: usize, x: &[T]) -> T {
        let (columns, values) = self.row(i);
        let Some(Range { start, end }) = dense_run(columns) else { return gathered_dot(columns, values, x) };
        gathered_dot(&columns[..start], values, x)
            + dot(&values[start..end], &x[columns[start] as usize..][..end - start])
            + gathered_dot(&columns[end..], &values[end..], x)
    }

    /// `out = A x`.
    pub fn multiply(&self, x: &[T], out: &mut [T]) {
        self.for_each_product(x, out, |_, product| product);
    }

    /// `out[i] = entry(i, row i · x)`.
    pub fn for_each_product(&self, x: &[T], out: &mut [T], entry: impl Fn(usize, T) -> T + Sync) {
        let rows = out.len().div_ceil(1 + self.count() / SHARE).max(1);
        parallel::for_each(
            self.count() > PARALLEL_ENTRIES,
            out.chunks_mut(rows).enumerate(),
            |(number, out)| {
                fused::<T, _>(
                    #[inline(always)]
                    || {
                        for (i, out) in (number * rows..).zip(out) {
                            *out = entry(i, self.row_dot(i, x));
                        }
                    },
                );
            },
        );
    }

    /// `out -= Aᵀ y`. Where the columns are long, half of the rows are summed apart, for a second thread.
    pub fn subtract_transposed(&self, y: &[T], out: &mut [T]) {
        if self.count() < HALVED_ENTRIES.max(HALVED_ENTRIES_PER_COLUMN * out.len()) {
            return match self.count() >= HALVED_ENTRIES && parallel::threads() > 1 {
                true => self.subtract_by_sides(y, out),
                false => self.subtract_rows(0, y, out),
            };
        }
        let middle = self.pattern.starts.partition_point(|&start| start < self.count() / 2).min(y.len());
        let length = out.len();
        let second = || {
            let mut sum = zeros(length);
            self.subtract_rows(middle, &y[middle..], &mut sum);
            sum
        };
        let ((), sum) = parallel::join(true, || self.subtract_rows(0, &y[..middle], out), second);
        add_scaled(out, T::one(), &sum);
    }

    /// The same, with a thread for the left ends of the rows and one for their right ends. It rounds as one thread does.
    fn subtract_by_sides(&self, y: &[T], out: &mut [T]) {
        let mut sample: Vec<u32> =
            self.pattern.items.iter().step_by(self.count() / SAMPLE + 1).copied().collect();
        let half = sample.len() / 2;
        let middle = *sample.select_nth_unstable(half).1 as usize;
        let (left, right) = out.split_at_mut(middle);
        parallel::join(
            true,
            || self.subtract_side::<false>(y, 0, left),
            || self.subtract_side::<true>(y, middle, right),
        );
    }

    /// For the columns of `out`, which start at `first` and are at one end of every row.
    fn subtract_side<const IS_RIGHT: bool>(&self, y: &[T], first: usize, out: &mut [T]) {
        fused::<T, _>(
            #[inline(always)]
            || {
                for (i, &y) in y.iter().enumerate() {
                    let (columns, values) = self.row(i);
                    let mut entries = columns.iter().zip(values);
                    while let Some((&j, &value)) = if IS_RIGHT { entries.next_back() } else { entries.next() }
                        && let Some(entry) = out.get_mut((j as usize).wrapping_sub(first))
                    {
                        *entry -= value * y;
                    }
                }
            },
        );
    }

    /// The same for the rows from `first` on.
    fn subtract_rows(&self, first: usize, y: &[T], out: &mut [T]) {
        fused::<T, _>(
            #[inline(always)]
            || {
                for (i, &y) in (first..).zip(y) {
                    let (mut columns, mut values) = self.row(i);
                    if let Some(Range { start, end }) = dense_run(columns) {
                        columns[..start]
                            .iter()
                            .zip(values)
                            .for_each(|(&j, &value)| out[j as usize] -= value * y);
                        add_scaled(
                            &mut out[columns[start] as usize..][..end - start],
                            -y,
                            &values[start..end],
                        );
                        (columns, values) = (&columns[end..], &values[end..]);
                    }
                    for (&j, &value) in columns.iter().zip(values) {
                        out[j as usize] -= value * y;
                    }
                }
            },
        );
    }
}

pub(crate) fn cast<T: Real, U: Real>(values: &[T]) -> Vec<U> {
    values.iter().map(|value| value.cast()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use symcone_numeric::vector::noise;

    #[test]
    fn triplets_are_sorted_summed_and_rid_of_zeros() {
        let tidy = [(0, 1, 2.0), (0, 3, 1.0), (2, 0, 4.0)];
        let unsorted = [(2, 0, 4.0), (0, 3, 1.0), (0, 1, 2.0)];
        let repeated = [(0, 1, 0.5), (0, 1, 1.5), (0, 3, 1.0), (1, 2, 1.0), (1, 2, -1.0), (2, 0, 4.0)];
        let with_zero = [(0, 1, 2.0), (0, 2, 0.0), (0, 3, 1.0), (2, 0, 4.0)];
        for triplets in [&tidy[..], &unsorted, &repeated, &with_zero] {
            assert_eq!(CsrMatrix::from_triplets(3, triplets).triplets().collect::<Vec<_>>(), tidy);
        }
    }

    #[test]
    fn products_through_a_dense_run_agree_with_the_plain_ones() {
        let x: Vec<f64> = noise(1).take(200).collect();
        for (before, run, after) in
            (0..12).flat_map(|k| [(k, 24, 0), (0, 30, k), (k, 61, 11 - k), (k, 23, k)])
        {
            let columns =
                (0..before).map(|k| 2 * k).chain(50..50 + run).chain((0..after).map(|k| 150 + 3 * k));
            let triplets: Vec<_> = columns.zip(noise::<f64>(2)).map(|(j, value)| (0, j, value)).collect();
            let (a, mut image) = (CsrMatrix::from_triplets(1, &triplets), zeros(200));
            let plain: f64 = triplets.iter().map(|&(_, j, value)| value * x[j]).sum();
            assert!((a.row_dot(0, &x) - plain).abs() < 1e-13);
            a.subtract_transposed(&[1.0], &mut image);
            triplets.iter().for_each(|&(_, j, value)| image[j] += value);
            assert_eq!(image, zeros::<f64>(200));
        }
    }

    #[test]
    fn the_transposed_product_by_sides_rounds_as_the_plain_one() {
        let entries = (0..60_000).map(|k: usize| (k / 9, k * k % 20_011));
        let triplets: Vec<_> = entries.zip(noise::<f64>(1)).map(|((i, j), value)| (i, j, value)).collect();
        let (a, y) = (CsrMatrix::from_triplets(7000, &triplets), noise(2).take(7000).collect::<Vec<_>>());
        let (mut shared, mut plain) = (vec![1.0; 20_011], vec![1.0; 20_011]);
        parallel::run(2, || a.subtract_by_sides(&y, &mut shared));
        a.subtract_rows(0, &y, &mut plain);
        assert_eq!(shared, plain);
    }

    #[test]
    fn the_transposed_product_in_halves_agrees_with_the_plain_one() {
        let entries = noise::<f64>(1).zip(0..200_000).filter(|entry| entry.0 > 0.3);
        let triplets: Vec<_> = entries.map(|(value, k)| (k / 500, k % 500, value)).collect();
        let (a, y) = (CsrMatrix::from_triplets(400, &triplets), noise(2).take(400).collect::<Vec<_>>());
        let (mut shared, mut plain) = (zeros(500), zeros::<f64>(500));
        parallel::Pool::default().run(2, || a.subtract_transposed(&y, &mut shared));
        triplets.iter().for_each(|&(i, j, value)| plain[j] -= value * y[i]);
        shared.iter().zip(plain).for_each(|(shared, plain)| assert!((shared - plain).abs() < 1e-13));
    }
}
