//! What a factored supernode takes off some columns of a later one: a part of `LDLᵀ`, scattered to their rows.

use crate::Real;
use std::ops::Range;
use symcone_numeric::dense::multiply_strips;
use symcone_numeric::lanes::{LANES, Lanes, Tile};
use symcone_numeric::prefetch;

/// Rows are copied into strips if so many columns use them, and if the source has so many.
const LEAST_COPIED_COLUMNS: usize = 8;
const LEAST_COPIED_DEPTH: usize = 12;

/// The columns of the source that are copied at a time, which keeps a group of strips in the first-level cache.
const DEPTH: usize = 128;

/// The strips that are multiplied at once.
const GROUP: usize = 3;

/// A factored panel, with a copy of its pivots after it and then spare entries.
#[derive(Clone, Copy)]
pub(super) struct Source<'a, T> {
    pub values: &'a [T],
    pub height: usize,
    pub width: usize,
}

/// Consecutive columns of a panel, of which the first is column `first` there.
pub(super) struct Target<'a, T> {
    pub values: &'a mut [T],
    pub height: usize,
    pub first: usize,
}

/// The memory of the products, which serves from one to the next.
pub(super) struct Products<T: Real> {
    /// `−DLᵀ`, eight columns at a time.
    weights: Vec<T::Lanes>,
    strips: Vec<T::Lanes>,
}

impl<T: Real> Default for Products<T> {
    fn default() -> Self {
        Self { weights: Vec::new(), strips: Vec::new() }
    }
}

impl<T: Real> Target<'_, T> {
    /// Adds a sum to each of some columns, in up to eight rows.
    #[inline(always)]
    fn add(&mut self, rows: &[u32], columns: &[u32], sums: &[T::Lanes]) {
        let (height, first) = (self.height, self.first);
        let starts = columns.iter().map(|&j| (j as usize - first) * height);
        match rows.first_chunk::<LANES>() {
            Some(rows) if rows[LANES - 1] - rows[0] == LANES as u32 - 1 => {
                for (start, sum) in starts.zip(sums) {
                    let entries = &mut self.values[start + rows[0] as usize..];
                    let mut lanes = T::Lanes::load(entries);
                    lanes.add(sum);
                    lanes.store(entries);
                }
            }
            Some(&rows) => {
                for (start, sum) in starts.zip(sums) {
                    let column = &mut self.values[start..][..height];
                    for lane in 0..LANES {
                        column[rows[lane] as usize] += sum.get(lane);
                    }
                }
            }
            None => {
                for (lane, &row) in rows.iter().enumerate() {
                    for (start, sum) in starts.clone().zip(sums) {
                        self.values[start + row as usize] += sum.get(lane);
                    }
                }
            }
        }
    }
}

impl<T: Real> Products<T> {
    /// `places` has the row in the target for each of the source's last rows. The first `count` are columns there.
    /// Entries above the target's diagonal may change too.
    #[inline(always)]
    pub fn subtract(&mut self, source: Source<T>, places: &[u32], count: usize, target: &mut Target<T>) {
        if count >= LEAST_COPIED_COLUMNS && source.width >= LEAST_COPIED_DEPTH {
            self.by_strips(source, places, count, target)
        } else {
            self.in_place(source, places, count, target)
        }
    }

    /// From some columns of the source, and `count` of its rows.
    #[inline(always)]
    fn weigh(&mut self, source: Source<T>, columns: Range<usize>, top: usize, count: usize) {
        let Source { values, height, width } = source;
        let pivots = &values[height * width..][columns.clone()];
        grow::<T>(&mut self.weights, count.div_ceil(LANES) * pivots.len());
        for (row, weights) in
            (top..top + count).step_by(LANES).zip(self.weights.chunks_exact_mut(pivots.len()))
        {
            let mut at = columns.start * height + row;
            for (weights, &pivot) in weights.iter_mut().zip(pivots) {
                *weights = T::Lanes::load(&values[at..at + LANES]).times(-pivot).settled();
                at += height;
            }
        }
    }

    #[inline(always)]
    fn in_place(&mut self, source: Source<T>, places: &[u32], count: usize, target: &mut Target<T>) {
        let top = source.height - places.len();
        self.weigh(source, 0..source.width, top, count);
        let mut first = 0;
        while first < count {
            let weights = &self.weights[first / LANES * source.width..][..source.width];
            let (rows, places, lane) = (&source.values[top + first..], &places[first..], first % LANES);
            first += match count - first {
                1 => block::<T, 1>((rows, source.height), (weights, lane), places, target),
                2 => block::<T, 2>((rows, source.height), (weights, lane), places, target),
                3 => block::<T, 3>((rows, source.height), (weights, lane), places, target),
                _ => block::<T, 4>((rows, source.height), (weights, lane), places, target),
            };
        }
    }

    #[inline(always)]
    fn by_strips(&mut self, source: Source<T>, places: &[u32], count: usize, target: &mut Target<T>) {
        let (top, mut tiles): (_, [Tile<T>; GROUP]) =
            (source.height - places.len(), [[Lanes::zero(); LANES]; GROUP]);
        let most = source.width.div_ceil(source.width.div_ceil(DEPTH));
        for start in (0..source.width).step_by(most) {
            let depth = most.min(source.width - start);
            self.weigh(source, start..start + depth, top, count);
            grow::<T>(&mut self.strips, GROUP * depth);
            for (first, rows) in (0..).step_by(GROUP * LANES).zip(places.chunks(GROUP * LANES)) {
                let tiles = &mut tiles[..rows.len().div_ceil(LANES)];
                let rest = &source.values[start * source.height + top + first..];
                match tiles.len() {
                    1 => copy::<T, 1>((rest, source.height), depth, &mut self.strips),
                    2 => copy::<T, 2>((rest, source.height), depth, &mut self.strips),
                    _ => copy::<T, GROUP>((rest, source.height), depth, &mut self.strips),
                }
                let columns = places[..count.min(first + rows.len())].chunks(LANES);
                for (columns, weights) in columns.zip(self.weights.chunks_exact(depth)) {
                    multiply_strips::<T>(&self.strips, weights, columns.len(), tiles);
                    for (rows, tile) in rows.chunks(LANES).zip(&*tiles) {
                        target.add(rows, columns, tile);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn grow<T: Real>(lanes: &mut Vec<T::Lanes>, length: usize) {
    if lanes.len() < length {
        lanes.resize(length, Lanes::zero());
    }
}

/// Copies the first rows of `depth` columns into `S` strips, and asks for the rows after them.
#[inline(always)]
fn copy<T: Real, const S: usize>((values, stride): (&[T], usize), depth: usize, mut room: &mut [T::Lanes]) {
    let mut strips: [&mut [T::Lanes]; S] = std::array::from_fn(|_| Default::default());
    for strip in &mut strips {
        (*strip, room) = room.split_at_mut(depth);
    }
    for k in 0..depth {
        let column = &values[k * stride..][..S * LANES];
        for strip in 0..S {
            prefetch(column, (S + strip + 1) * LANES - 1);
            strips[strip][k] = Lanes::load(&column[strip * LANES..]);
        }
    }
}

/// Adds to the first `C` of the places, whose weights start at a lane. Returns `C`.
#[inline(always)]
fn block<T: Real, const C: usize>(
    (values, stride): (&[T], usize),
    (weights, lane): (&[T::Lanes], usize),
    places: &[u32],
    target: &mut Target<T>,
) -> usize {
    let lane = lane & 4;
    for (top, rows) in (0..).step_by(LANES).zip(places.chunks(LANES)) {
        let mut sums = [T::Lanes::zero(); C];
        for (k, weights) in weights.iter().enumerate() {
            let entries = &values[k * stride + top..k * stride + top + LANES];
            prefetch(entries, 3 * LANES);
            let entries = T::Lanes::load(entries);
            for j in 0..C {
                sums[j].add_multiple(weights.get(lane + j), &entries);
            }
        }
        target.add(rows, &places[..C], &std::hint::black_box(sums));
    }
    C
}
