//! A blocked `LDLᵀ`. In each step a block of columns is factored, and its products come off the columns after it.
//!
//! The block is copied into strips once. Its own triangular solve and all its products then read those in order.
//!
//! Every sum starts from the entry that it comes off. It then shrinks as its terms cancel, and so do its rounding errors.

use super::product::{LARGEST_GROUP, Product, Tiled};
use super::single::{self, Singles, Subtraction};
use super::{group_of_tiles, groups, span};
use crate::dense::Precision;
use crate::lanes::{Aligned, LANES, Lanes, Tile};
use crate::{Real, parallel, prefetch, vectorized};
use faer::{ContiguousFwd, MatMut};
use std::ops::Range;

type Columns<'a, T> = MatMut<'a, T, usize, usize, ContiguousFwd>;

/// The columns of a block are the depth of its products. Deeper ones read the front less often, but leave more to
/// one thread. So the depth is the height over this, between the other two.
const BLOCKS_PER_HEIGHT: usize = 12;
const LEAST_DEPTH: usize = 96;
const MOST_DEPTH: usize = 192;

/// The columns that a thread updates at a time.
const BAND: usize = 32;

/// The rows that a thread divides by the diagonal block at a time.
const SHARED_ROWS: usize = 4 * LARGEST_GROUP * LANES;

/// A factored block of columns, kept for its products. Its memory serves the next block too.
pub struct Elimination<T: Real> {
    /// The columns of the block, and the rows below its diagonal block.
    depth: usize,
    height: usize,
    /// `−L` in the diagonal block, by strips.
    triangle: Vec<Tile<T>>,
    /// `LD` below it, and before that in it.
    strips: Vec<Tile<T>>,
    /// `D⁻¹`.
    inverses: Vec<T>,
    /// `L√D` below the diagonal block, if it has been rounded.
    singles: Vec<Singles>,
    is_rounded: bool,
}

impl<T: Real> Default for Elimination<T> {
    fn default() -> Self {
        Self {
            depth: 0,
            height: 0,
            triangle: Vec::new(),
            strips: Vec::new(),
            inverses: Vec::new(),
            singles: Vec::new(),
            is_rounded: false,
        }
    }
}

/// Up to eight numbers, and then zeros.
#[inline(always)]
fn load<T: Real>(numbers: &[T]) -> T::Lanes {
    if numbers.len() >= LANES {
        return Lanes::load(numbers);
    }
    Lanes::from_fn(
        #[inline(always)]
        |lane| numbers.get(lane).copied().unwrap_or(T::zero()),
    )
}

/// As many of the lanes as there is room for.
#[inline(always)]
fn store<T: Real>(lanes: &T::Lanes, numbers: &mut [T]) {
    if numbers.len() >= LANES {
        return lanes.store(numbers);
    }
    for lane in 0..LANES {
        if let Some(number) = numbers.get_mut(lane) {
            *number = lanes.get(lane);
        }
    }
}

/// Copies some columns of a matrix into tiles, from a strip on.
#[inline(always)]
fn load_tiles<T: Real>(matrix: &Columns<T>, first: usize, columns: Range<usize>, tiles: &mut [Tile<T>]) {
    for k in 0..LANES {
        if k >= columns.len() {
            tiles.iter_mut().for_each(|tile| tile[k] = Lanes::zero());
            continue;
        }
        let column = &matrix.as_ref().col(columns.start + k).as_slice()[first * LANES..];
        for (tile, numbers) in tiles.iter_mut().zip(column.chunks(LANES)) {
            tile[k] = load(numbers);
        }
    }
}

/// Takes column `j` of a tile, which is final, off the later ones. `weights` is that column of `−L` in the corner.
#[inline(always)]
fn eliminate_column<T: Real>(tile: &mut Tile<T>, j: usize, weights: &T::Lanes) {
    let column = tile[j];
    for k in 0..LANES {
        if k > j {
            tile[k].add_multiple(weights.get(k), &column);
        }
    }
}

impl<T: Real> Elimination<T> {
    fn panels(&self) -> usize {
        self.depth.div_ceil(LANES)
    }

    /// Factors a panel that is stored by columns. It leaves the pivots on the diagonal and the unit
    /// factor below, and writes up to seven rows above. `accept` may replace the pivot of a column, or end it all with NaN.
    /// In single precision the pivots must be positive.
    pub fn factor(&mut self, panel: MatMut<T>, precision: Precision, accept: &mut dyn FnMut(usize, T) -> T) {
        let ((height, width), mut rest) = (panel.shape(), panel);
        let most = (height / BLOCKS_PER_HEIGHT).clamp(LEAST_DEPTH, MOST_DEPTH);
        let depth = width.div_ceil(width.div_ceil(most)).next_multiple_of(LANES);
        for start in (0..width).step_by(depth) {
            let end = width.min(start + depth);
            let block;
            (block, rest) = rest.split_at_col_mut(end - start);
            self.factor_block(block.subrows_mut(start, height - start), &mut |j, pivot| {
                accept(start + j, pivot)
            });
            if self.inverses.iter().any(|inverse| inverse.to_f64().is_nan()) {
                return;
            }
            if precision == Precision::Single && end < width {
                self.round();
            }
            let is_shared = parallel::threads_for::<T>(((height - end) * (width - end) * depth) as f64) > 1;
            parallel::for_each(is_shared, groups(rest.as_mut().transpose_mut(), BAND), |(columns, band)| {
                self.subtract_from(
                    columns.start,
                    band.transpose_mut().split_at_row_mut(end + columns.start).1,
                );
            });
        }
    }

    fn factor_block(&mut self, columns: MatMut<T>, accept: &mut dyn FnMut(usize, T) -> T) {
        let columns = columns.try_as_col_major_mut().expect("a front is stored by columns");
        (self.depth, self.height) = (columns.ncols(), columns.nrows() - columns.ncols());
        let (panels, (square, below)) = (self.panels(), columns.split_at_row_mut(self.depth));
        let room = |tiles: &mut Vec<Tile<T>>, count: usize| {
            tiles.resize(tiles.len().max(count * panels), [Lanes::zero(); LANES]);
        };
        room(&mut self.triangle, panels);
        room(&mut self.strips, panels.max(self.height.div_ceil(LANES)));
        self.is_rounded = false;
        self.inverses.clear();
        self.inverses.resize(panels * LANES, T::zero());
        vectorized(
            #[inline(always)]
            || self.factor_square(square, accept),
        );

        let (mut strips, mut rest) = (std::mem::take(&mut self.strips), Some(below));
        let pieces = strips.chunks_mut(SHARED_ROWS / LANES * panels).take(self.height.div_ceil(SHARED_ROWS));
        let shares = pieces.filter_map(|strips| {
            let rows = rest.take()?;
            let count = SHARED_ROWS.min(rows.nrows());
            let (rows, below) = rows.split_at_row_mut(count);
            rest = Some(below);
            Some((rows, strips))
        });
        let is_shared = parallel::threads_for::<T>((self.height * self.depth * self.depth) as f64) > 1;
        parallel::for_each(is_shared, shares, |(rows, strips)| {
            vectorized(
                #[inline(always)]
                || self.divide(rows, strips),
            )
        });
        self.strips = strips;
    }

    /// Has the products of this block done in single precision. Its pivots are positive.
    fn round(&mut self) {
        let (depth, panels, count) = (self.depth, self.panels(), self.height.div_ceil(LANES));
        let roots: Vec<f64> = self.inverses.iter().map(|inverse| inverse.to_f64().sqrt()).collect();
        self.singles.resize(count.div_ceil(2) * depth, Aligned([0.0; single::ROWS]));
        let strip = |number: usize| self.strips[number.min(count - 1) * panels..].as_flattened();
        parallel::for_each(true, self.singles.chunks_mut(depth).enumerate(), |(number, out)| {
            let halves = [strip(2 * number), strip(2 * number + 1)];
            vectorized(
                #[inline(always)]
                || single::round::<T>(halves, &roots, out),
            )
        });
        self.is_rounded = true;
    }

    /// Takes the earlier panels off some tiles of one, which are in the strips that start `strips`.
    #[inline(always)]
    fn subtract_earlier(&self, panel: usize, strips: &[Tile<T>], tiles: &mut [Tile<T>]) {
        if panel > 0 {
            let band = self.triangle[panel * self.panels()..][..panel].as_flattened();
            let (strips, stride) = (strips.as_flattened(), self.panels() * LANES);
            Tiled::multiply(Product { strips, stride, band, width: LANES, is_added: true }, tiles);
        }
    }

    /// Takes a tile from `A` to `LD`, once the earlier panels are off.
    #[inline(always)]
    fn divide_tile(&self, panel: usize, tile: &mut Tile<T>) {
        let corner = &self.triangle[panel * self.panels() + panel];
        for j in 0..LANES {
            tile[j] = tile[j].settled();
            eliminate_column::<T>(tile, j, &corner[j]);
        }
    }

    /// Takes the tile on the diagonal from `A` to `−L`, and returns its pivots.
    #[inline(always)]
    fn factor_corner(
        &mut self,
        columns: Range<usize>,
        tile: &mut Tile<T>,
        accept: &mut dyn FnMut(usize, T) -> T,
    ) -> [T; LANES] {
        let mut pivots = [T::zero(); LANES];
        for (j, column) in columns.enumerate() {
            tile[j] = tile[j].settled();
            pivots[j] = accept(column, tile[j].get(j));
            self.inverses[column] = pivots[j].recip();
            let weights = tile[j].times(-self.inverses[column]).settled();
            eliminate_column::<T>(tile, j, &weights);
            tile[j] = weights;
        }
        pivots
    }

    #[inline(always)]
    fn factor_square(&mut self, mut square: Columns<T>, accept: &mut dyn FnMut(usize, T) -> T) {
        let (panels, mut tiles) = (self.panels(), group_of_tiles::<T>());
        for panel in 0..panels {
            let columns = span(panel, self.depth);
            for first in (panel..panels).step_by(T::Lanes::GROUP) {
                let tiles = &mut tiles[..T::Lanes::GROUP.min(panels - first)];
                load_tiles(&square, first, columns.clone(), tiles);
                self.subtract_earlier(panel, &self.strips[first * panels..], tiles);
                for (strip, mut tile) in (first..).zip(tiles.iter().copied()) {
                    let at = strip * panels + panel;
                    if strip == panel {
                        let pivots = self.factor_corner(columns.clone(), &mut tile, accept);
                        self.triangle[at] = tile;
                        for j in 0..LANES {
                            (0..j).for_each(|i| tile[j].set(i, T::zero()));
                            tile[j].set(j, -pivots[j]);
                        }
                    } else {
                        self.divide_tile(panel, &mut tile);
                        self.strips[at] = tile;
                        for j in 0..LANES {
                            tile[j] = tile[j].times(-self.inverses[columns.start + j]).settled();
                        }
                        self.triangle[at] = tile;
                    }
                    for (j, lanes) in columns.clone().zip(&tile) {
                        store(
                            &lanes.negated(),
                            &mut square.as_mut().col_mut(j).as_slice_mut()[strip * LANES..],
                        );
                    }
                }
            }
        }
    }

    /// Takes some rows below the diagonal block from `A` to `L`, and leaves their `LD` in `strips`.
    #[inline(always)]
    fn divide(&self, mut rows: Columns<T>, strips: &mut [Tile<T>]) {
        let (panels, count, mut tiles) = (self.panels(), rows.nrows().div_ceil(LANES), group_of_tiles::<T>());
        for panel in 0..panels {
            let columns = span(panel, self.depth);
            for first in (0..count).step_by(T::Lanes::GROUP) {
                prefetch_group(&rows, first, span(panel + 1, self.depth));
                let tiles = &mut tiles[..T::Lanes::GROUP.min(count - first)];
                load_tiles(&rows, first, columns.clone(), tiles);
                self.subtract_earlier(panel, &strips[first * panels..], tiles);
                for (strip, mut tile) in (first..).zip(tiles.iter().copied()) {
                    self.divide_tile(panel, &mut tile);
                    strips[strip * panels + panel] = tile;
                    for (j, lanes) in columns.clone().zip(&strips[strip * panels + panel]) {
                        let column = rows.as_mut().col_mut(j).as_slice_mut();
                        store(&lanes.times(self.inverses[j]), &mut column[strip * LANES..]);
                    }
                }
            }
        }
    }

    /// Takes `LDLᵀ` off some columns, from their diagonal down, which is in row `first` below the diagonal block.
    /// That is a multiple of sixteen. Up to seven rows above the diagonal are written too.
    fn subtract_from(&self, first: usize, out: MatMut<T>) {
        let mut out = out.try_as_col_major_mut().expect("a front is stored by columns");
        if self.is_rounded {
            let strips = &self.singles[first / single::ROWS * self.depth..];
            return pulp::Arch::new().dispatch(Subtraction { strips, depth: self.depth, out });
        }
        let (panels, count, width) = (self.panels(), out.nrows().div_ceil(LANES), out.ncols());
        let strips = self.strips[first / LANES * panels..].as_flattened();
        let (stride, depth) = (panels * LANES, self.depth);
        vectorized(
            #[inline(always)]
            || {
                let mut bands = Vec::with_capacity(width.div_ceil(LANES) * depth);
                for strip in strips.chunks(stride).take(width.div_ceil(LANES)) {
                    for (lanes, &inverse) in strip[..depth].iter().zip(&self.inverses) {
                        bands.push(lanes.times(-inverse).settled());
                    }
                }
                let mut tiles = group_of_tiles::<T>();
                for group in (0..count).step_by(T::Lanes::GROUP) {
                    let end = count.min(group + T::Lanes::GROUP);
                    for (panel, band) in bands.chunks_exact(depth).enumerate().take(end) {
                        let (top, columns) = (group.max(panel), span(panel, width));
                        prefetch_group(&out, end, columns.clone());
                        let (strips, tiles) = (&strips[top * stride..], &mut tiles[..end - top]);
                        load_tiles(&out, top, columns.clone(), tiles);
                        Tiled::multiply(
                            Product { strips, stride, band, width: columns.len(), is_added: true },
                            tiles,
                        );
                        for (k, j) in columns.enumerate().take(LANES) {
                            let column = &mut out.as_mut().col_mut(j).as_slice_mut()[top * LANES..];
                            for (tile, numbers) in tiles.iter().zip(column.chunks_mut(LANES)) {
                                store(&tile[k], numbers);
                            }
                        }
                    }
                }
            },
        );
    }
}

/// The processor does not foresee the rows of so many columns at once.
#[inline(always)]
fn prefetch_group<T: Real>(matrix: &Columns<T>, first: usize, columns: Range<usize>) {
    for j in columns {
        let column = matrix.as_ref().col(j).as_slice();
        for strip in first..first + T::Lanes::GROUP {
            prefetch(column, strip * LANES + LANES - 1);
        }
    }
}
