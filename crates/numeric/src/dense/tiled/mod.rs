//! Dense routines on tiles of eight by eight, in any scalar.
//!
//! They serve double-double, on which faer 0.24.4's matrix product panics, and `f64` where `ulimit -v` leaves
//! no room for faer's buffer. They also serve real matrices that stay in the cache: with faer's routines
//! instead, SDPs of 20 to 100 ms take about 5% longer. Whatever the threads, each entry is summed in the same order.

mod elimination;
mod product;
mod single;
mod strips;

pub use elimination::Elimination;
pub use product::Tiled;

use crate::dense::{Operand, Precision, Shape, TILE, full, lower};
use crate::lanes::{LANES, Lanes, Tile};
use crate::{Field, Real, parallel, vectorized};
use faer::{Accum, MatMut, MatRef, Par};
use num_traits::Zero;
use product::LARGEST_GROUP;
use std::ops::Range;
use strips::{Destination, Strips, overlap, stored_rows};

/// Room for the products of a group of strips.
#[inline(always)]
fn group_of_tiles<F: Field>() -> [Tile<F>; LARGEST_GROUP] {
    [[Lanes::zero(); LANES]; LARGEST_GROUP]
}

/// The rows of a strip, or the columns of a panel.
#[inline(always)]
fn span(number: usize, end: usize) -> Range<usize> {
    number * LANES..end.min((number + 1) * LANES)
}

fn all_strips<F: Field>(operand: Operand<F>) -> Strips<F> {
    vectorized(
        #[inline(always)]
        || Strips::of(operand, 0..operand.matrix.nrows()),
    )
}

/// So many rows of a matrix at a time, with their numbers.
fn groups<F>(matrix: MatMut<F>, height: usize) -> impl Iterator<Item = (Range<usize>, MatMut<F>)> {
    let (rows, mut rest) = (matrix.nrows(), Some(matrix));
    (0..rows).step_by(height).filter_map(move |top| {
        let (group, below) = rest.take()?.split_at_row_mut(height.min(rows - top));
        rest = Some(below);
        Some((top..top + group.nrows(), group))
    })
}

/// Calls `work` on each group of strips of a matrix, with its rows.
#[inline(always)]
fn by_groups<F: Field>(out: MatMut<F>, par: Par, work: impl Fn(Range<usize>, MatMut<F>) + Sync) {
    parallel::for_each(par != Par::Seq, groups(out, F::Lanes::GROUP * LANES), |(rows, group)| {
        vectorized(
            #[inline(always)]
            || work(rows, group),
        )
    });
}

/// A tile for each strip: its product with the first `width` lanes of a band. The strips are as long as the band.
#[inline(always)]
pub fn multiply_strips<F: Field>(
    strips: &[F::Lanes],
    band: &[F::Lanes],
    width: usize,
    tiles: &mut [Tile<F>],
) {
    for (strips, tiles) in strips.chunks(F::Lanes::GROUP * band.len()).zip(tiles.chunks_mut(F::Lanes::GROUP))
    {
        Tiled::multiply(product::Product { strips, stride: band.len(), band, width, is_added: false }, tiles);
    }
}

pub(crate) fn multiply<F: Field>(
    out: MatMut<F>,
    shape: Shape,
    accum: Accum,
    a: Operand<F>,
    b: Operand<F>,
    by: F,
    par: Par,
) {
    let (right, inner) = (all_strips(b.adjoint()), a.matrix.ncols());
    by_groups(
        out,
        par,
        #[inline(always)]
        |rows, out| {
            let (width, mut out) = (out.ncols(), Destination { rows: out, top: rows.start, shape });
            let (left, mut sums) = (Strips::of(a, rows.clone()), group_of_tiles::<F>());
            let sums = &mut sums[..rows.len().div_ceil(LANES)];
            let in_left = stored_rows(a.shape.transpose(), rows.clone(), inner);
            let wanted = stored_rows(shape.transpose(), rows.clone(), width);
            for panel in wanted.start / LANES..wanted.end.div_ceil(LANES) {
                let columns = span(panel, width);
                let depth = overlap(in_left.clone(), stored_rows(b.shape, columns.clone(), inner));
                left.multiply(0, (right.strip(panel), columns.len()), depth, sums);
                for (number, tile) in sums.iter().enumerate() {
                    match accum {
                        Accum::Replace => out.store(
                            number,
                            columns.clone(),
                            tile,
                            #[inline(always)]
                            |_, sum| sum.times(by),
                        ),
                        Accum::Add => out.store(
                            number,
                            columns.clone(),
                            tile,
                            #[inline(always)]
                            |mut total, sum| {
                                total.add_multiple(by, sum);
                                total
                            },
                        ),
                    }
                }
            }
        },
    );
}

/// `tile −= other`.
#[inline(always)]
fn subtract<F: Field>(tile: &mut Tile<F>, other: &Tile<F>) {
    for j in 0..LANES {
        tile[j].add(&other[j].negated());
    }
}

/// A triangular tile `L`, ready for solves.
struct Corner<F> {
    /// By columns: the reciprocal of the diagonal entry, and below it the negated conjugates.
    columns: [[F; LANES]; LANES],
}

impl<F: Field> Corner<F> {
    #[inline(always)]
    fn zero() -> Self {
        Self { columns: [[F::zero(); LANES]; LANES] }
    }

    #[inline(always)]
    fn set(&mut self, j: usize, column: &F::Lanes, reciprocal: F) {
        for i in 0..LANES {
            self.columns[j][i] = -column.get(i).conjugate();
        }
        self.columns[j][j] = reciprocal.conjugate();
    }

    #[inline(always)]
    fn of(tile: &Tile<F>, order: usize) -> Self {
        let mut this = Self::zero();
        for j in 0..order {
            this.set(j, &tile[j], F::one() / tile[j].get(j));
        }
        this
    }

    /// Overwrites a tile of this order with its Cholesky factor, if it is positive definite.
    #[inline(always)]
    fn factor(tile: &mut Tile<F>, order: usize) -> Option<Self> {
        let mut this = Self::zero();
        for j in 0..order {
            let mut rest = tile[j];
            for k in 0..j {
                rest.add_multiple(this.columns[k][j], &tile[k]);
            }
            let pivot = rest.get(j).re();
            if !(pivot > Zero::zero() && pivot.is_finite()) {
                return None;
            }
            let reciprocal = F::from_re(pivot.sqrt().recip());
            tile[j] = rest.times(reciprocal).settled();
            this.set(j, &tile[j], reciprocal);
        }
        Some(this)
    }

    /// `tile = tile L⁻*`.
    #[inline(always)]
    fn divide(&self, tile: &mut Tile<F>) {
        for j in 0..LANES {
            let mut rest = tile[j];
            for k in 0..j {
                rest.add_multiple(self.columns[k][j], &tile[k]);
            }
            tile[j] = rest.times(self.columns[j][j]).settled();
        }
    }
}

/// Panel by panel, each from those to its left.
pub(crate) fn cholesky<F: Field>(matrix: MatMut<F>, _: Par) -> bool {
    let (order, count) = (matrix.nrows(), matrix.nrows().div_ceil(LANES));
    let (mut factor, mut sums) = (all_strips(lower(matrix.as_ref())), group_of_tiles::<F>());
    let mut out = Destination { rows: matrix, top: 0, shape: Shape::TriangularLower };
    vectorized(
        #[inline(always)]
        || {
            for panel in 0..count {
                let columns = span(panel, order);
                for first in (panel..count).step_by(F::Lanes::GROUP).filter(|_| panel > 0) {
                    let sums = &mut sums[..F::Lanes::GROUP.min(count - first)];
                    factor.multiply(first, (factor.strip(panel), columns.len()), 0..columns.start, sums);
                    for (number, sum) in (first..).zip(&*sums) {
                        subtract::<F>(&mut factor.strip_mut(number)[panel], sum);
                    }
                }
                let Some(corner) = Corner::<F>::factor(&mut factor.strip_mut(panel)[panel], columns.len())
                else {
                    return false;
                };
                for number in panel..count {
                    let tile = &mut factor.strip_mut(number)[panel];
                    if number > panel {
                        corner.divide(tile);
                    }
                    out.store(
                        number,
                        columns.clone(),
                        tile,
                        #[inline(always)]
                        |_, new| *new,
                    );
                }
            }
            true
        },
    )
}

/// The same through `LDLᵀ`, for a matrix that is stored by columns and leaves the cache. Its threads share less
/// memory than faer's, and so it takes two thirds of the time where the cores have no cache in common.
pub(crate) fn cholesky_by_blocks(mut matrix: MatMut<f64>) -> bool {
    let mut is_positive = true;
    Elimination::default().factor(matrix.as_mut(), Precision::Full, &mut |_, pivot| {
        is_positive &= pivot > 0.0 && pivot.is_finite();
        if is_positive { pivot } else { f64::NAN }
    });
    if !is_positive {
        return false;
    }
    parallel::for_each(true, groups(matrix.transpose_mut(), TILE), |(numbers, columns)| {
        let columns = columns.transpose_mut().try_as_col_major_mut().expect("it is stored by columns");
        for (j, column) in numbers.zip(columns.col_iter_mut()) {
            let column = &mut column.as_slice_mut()[j..];
            let root = std::mem::replace(&mut column[0], 1.0).sqrt();
            column.iter_mut().for_each(|entry| *entry *= root);
        }
    });
    true
}

/// `out = L⁻¹ out`, or without `has_sides` the lower triangle of `out = L⁻¹`. It works on the adjoint of `out`.
fn divide<F: Field>(triangle: Operand<F>, out: MatMut<F>, has_sides: bool, par: Par) {
    let (factor, order) = (all_strips(triangle), out.nrows());
    let mut corners = Vec::new();
    vectorized(
        #[inline(always)]
        || {
            for panel in 0..order.div_ceil(LANES) {
                corners.push(Corner::<F>::of(&factor.strip(panel)[panel], span(panel, order).len()));
            }
        },
    );
    by_groups(
        out.transpose_mut(),
        par,
        #[inline(always)]
        |rows, out| {
            let (mut solved, start, shape) = if has_sides {
                let sides = Operand { conjugated: true, ..full(out.as_ref()) };
                (Strips::of(sides, 0..rows.len()), 0, Shape::Rectangular)
            } else {
                (Strips::of_identity(rows.clone(), order), rows.start, Shape::TriangularUpper)
            };
            let (mut out, mut sums) =
                (Destination { rows: out, top: rows.start, shape }, group_of_tiles::<F>());
            let sums = &mut sums[..rows.len().div_ceil(LANES)];
            for (panel, corner) in corners.iter().enumerate().skip(start / LANES) {
                let columns = span(panel, order);
                solved.multiply(0, (factor.strip(panel), columns.len()), start..columns.start, sums);
                for (number, sum) in sums.iter().enumerate() {
                    let tile = &mut solved.strip_mut(number)[panel];
                    subtract::<F>(tile, sum);
                    corner.divide(tile);
                    out.store(
                        number,
                        columns.clone(),
                        tile,
                        #[inline(always)]
                        |_, new| new.conjugate(),
                    );
                }
            }
        },
    );
}

pub(crate) fn solve_lower<F: Field>(triangle: Operand<F>, rhs: MatMut<F>, par: Par) {
    divide(triangle, rhs, true, par);
}

pub(crate) fn invert_lower<F: Field>(out: MatMut<F>, triangle: MatRef<F>, par: Par) {
    divide(lower(triangle), out, false, par);
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::Mat;

    #[test]
    fn double_double_products_on_threads_are_the_sums_of_their_terms() {
        let mut noise = crate::vector::noise(1).map(|x: crate::DoubleDouble| x / Real::of(3.0));
        let [a, b, mut out] = [0; 3].map(|_| Mat::from_fn(53, 53, |_, _| noise.next().unwrap()));
        let expected =
            Mat::from_fn(53, 53, |i, j| (0..=i).fold(out[(i, j)], |rest, k| rest - a[(i, k)] * b[(j, k)]));
        let (a, b) = (lower(a.as_ref()), full(b.as_ref()).adjoint());
        parallel::run(2, || crate::dense::multiply_add(out.as_mut(), Real::of(-1.0), a, b));
        (0..53 * 53).for_each(|k| {
            assert!((out[(k % 53, k / 53)] - expected[(k % 53, k / 53)]).to_f64().abs() < 1e-30)
        });
    }
}
