//! HKM on a block whose data is sparse.
//!
//! `S` and all its directions then keep the joint pattern of `A`, `c` and the identity. A product
//! with one of them is cheap, and if `S` also has a sparse factor, so is a product with `S⁻¹`.

use super::lanczos::Lanczos;
use super::sparse_factor::{Piece, STRIP, SparseFactor, combine};
use super::square::Square;
use crate::Real;
use crate::cones::StepSearch;
use crate::linalg::sparse::Lists;
use jordan::Field;
use jordan::layout::{Layout, column_mut, pack_hermitian_part};
use num_traits::Zero;
use std::sync::{Mutex, PoisonError};
use symcone_numeric::vector::Aligned;
use symcone_numeric::{dense, parallel, vectorized};

/// Below this order, dense products are used whatever the pattern.
const LEAST_ORDER: usize = 40;

/// The data is sparse while its lower triangle has no more than this share of the order squared.
const MOST_DATA_DENSITY: f64 = 1.0 / 16.0;

/// From this order on, there is a whole strip for a second thread.
const PARALLEL_ORDER: usize = 2 * STRIP;

#[inline(always)]
fn zero_piece<F: Field>() -> Piece<F> {
    Aligned([F::zero(); STRIP])
}

pub(super) struct SparseDual<F> {
    layout: Layout,
    /// The `(row, column, first coordinate)` of each entry of the lower triangle.
    lower: Vec<(u32, u32, u32)>,
    /// For each column, the `(row, first coordinate)` of all its entries.
    columns: Lists<(u32, u32)>,
    /// The values of the matrix last loaded, as `columns` lists them.
    values: Vec<F>,
    /// A further term of that matrix, and its weight.
    pub rank_one: Option<(RankOne<F>, F)>,
    factor: Option<SparseFactor<F>>,
    /// Where the factor stores each entry of the lower triangle.
    positions: Vec<usize>,
    /// Those that no thread is using.
    rooms: Mutex<Vec<Room<F>>>,
}

/// `u v*`.
pub(super) struct RankOne<F> {
    pub u: Vec<F>,
    pub v: Vec<F>,
}

/// What a thread works in: two strips, and the tail of the factor.
type Room<F> = (Vec<Piece<F>>, Vec<F>);

/// The entry `(row, column)` of the matrix with these coordinates.
#[inline(always)]
fn entry<F: Field>(z: &[F::Re], row: u32, column: u32, at: u32) -> F {
    if row == column {
        return F::from_re(z[at as usize]);
    }
    let below =
        F::from_parts(z[at as usize], z[at as usize + F::WIDTH - 1]).times(F::Re::sqrt_2() * F::Re::of(0.5));
    if row > column { below } else { below.conjugate() }
}

impl<F: Field> SparseDual<F> {
    /// None unless the block is large and sparse enough to gain. Without `costs` it does not hold `S`.
    pub fn new(layout: Layout, used: &[u32], costs: Option<&[F::Re]>) -> Option<Self> {
        let order = layout.order;
        let most = (order * order) as f64 * MOST_DATA_DENSITY;
        let holds_dual = costs.is_some();
        let costs = (0..).zip(costs.unwrap_or(&[])).filter(|cost| !cost.1.is_zero()).map(|cost| cost.0);
        if order < LEAST_ORDER || used.len().max(costs.clone().count()) as f64 > most * layout.width as f64 {
            return None;
        }
        let entries =
            used.iter().copied().chain(costs).map(|at| layout.entry(at as usize)).map(|(i, j, _)| (i, j));
        let mut lower: Vec<_> = entries
            .chain((0..order).map(|j| (j, j)))
            .map(|(i, j)| (i as u32, j as u32, layout.index(i, j) as u32))
            .collect();
        lower.sort_unstable_by_key(|entry| entry.2);
        lower.dedup();
        let below = || lower.iter().filter(|entry| entry.0 != entry.1);
        let both = || {
            lower
                .iter()
                .map(|&(i, j, at)| (j as usize, (i, at)))
                .chain(below().map(|&(i, j, at)| (i as usize, (j, at))))
        };
        let graph =
            Lists::grouped(order, || below().flat_map(|&(i, j, _)| [(j as usize, i), (i as usize, j)]));
        let factor = holds_dual.then(|| SparseFactor::new(&graph, order)).flatten();
        let positions = factor
            .iter()
            .flat_map(|factor| lower.iter().map(|&(i, j, _)| factor.position(i as usize, j as usize)))
            .collect();

        Some(Self {
            layout,
            columns: Lists::grouped(order, both),
            lower,
            values: Vec::new(),
            rank_one: None,
            factor,
            positions,
            rooms: Mutex::default(),
        })
    }

    pub fn has_factor(&self) -> bool {
        self.factor.is_some()
    }

    /// Whether a matrix is zero outside the pattern.
    pub fn holds(&self, z: &[F::Re]) -> bool {
        let nonzeros = |parts: &[F::Re]| parts.iter().filter(|part| !part.is_zero()).count();
        let inside = self
            .lower
            .iter()
            .map(|&(i, j, at)| nonzeros(&z[at as usize..][..if i == j { 1 } else { F::WIDTH }]));
        inside.sum::<usize>() == nonzeros(z)
    }

    /// Zeroes a matrix within the pattern.
    pub fn erase(&self, z: &mut [F::Re]) {
        for &(i, j, at) in &self.lower {
            z[at as usize..][..if i == j { 1 } else { F::WIDTH }].fill(Zero::zero());
        }
    }

    pub fn load(&mut self, z: &[F::Re]) {
        self.values.clear();
        for (j, column) in (0..).zip(self.columns.iter()) {
            self.values.extend(column.iter().map(|&(i, at)| entry::<F>(z, i, j, at)));
        }
    }

    #[inline(always)]
    fn column(&self, j: usize) -> impl Iterator<Item = (usize, F)> + '_ {
        self.columns[j]
            .iter()
            .zip(&self.values[self.columns.span(j)])
            .map(|(&(i, _), &value)| (i as usize, value))
    }

    /// Factors `S` and tells whether it is positive definite; none if its factor is not sparse.
    pub fn factor(&mut self, s: &[F::Re]) -> Option<bool> {
        let factor = self.factor.as_mut()?;
        let value = |&(i, j, at): &(u32, u32, u32)| {
            let stays_below = factor.place(i as usize) >= factor.place(j as usize);
            if stays_below { entry(s, i, j, at) } else { entry(s, j, i, at) }
        };
        let values: Vec<F> = self.lower.iter().map(value).collect();
        Some(factor.factor(self.positions.iter().copied().zip(values)))
    }

    /// The place of a column within a strip.
    #[inline(always)]
    fn place(&self, j: usize) -> usize {
        self.factor.as_ref().map_or(j, |factor| factor.place(j))
    }

    /// Writes a matrix, times `S⁻¹` if there is a factor. `fill` makes the strip of that matrix from a
    /// given row on, and has a second strip to work in.
    fn by_strips(&self, out: &mut Square<F>, fill: impl Fn(usize, &mut [Piece<F>], &mut [Piece<F>]) + Sync) {
        let order = self.layout.order;
        let threads = if order >= PARALLEL_ORDER { parallel::threads() } else { 1 };
        let (share, mut rest) = (order.div_ceil(STRIP).div_ceil(threads) * STRIP, Some(out.view_mut()));
        let bands = (0..order).step_by(share).filter_map(|start| {
            let (band, below) = rest.take()?.split_at_row_mut(share.min(order - start));
            rest = Some(below);
            Some((start, band))
        });
        parallel::for_each(true, bands, |(start, mut band)| {
            let idle = || self.rooms.lock().unwrap_or_else(PoisonError::into_inner);
            let (mut strips, mut tail) = idle().pop().unwrap_or_default();
            strips.resize(2 * order, zero_piece());
            let (strip, spare) = strips.split_at_mut(order);
            for first in (0..band.nrows()).step_by(STRIP) {
                fill(start + first, strip, spare);
                vectorized(
                    #[inline(always)]
                    || {
                        if let Some(factor) = &self.factor {
                            factor.divide(strip, &mut tail);
                        }
                        for j in 0..order {
                            let (column, piece) =
                                (&mut column_mut(&mut band, j)[first..], &strip[self.place(j)]);
                            match column.first_chunk_mut() {
                                Some(whole) => *whole = **piece,
                                None => column.copy_from_slice(&piece[..column.len()]),
                            }
                        }
                    },
                );
            }
            idle().push((strips, tail));
        });
    }

    /// Writes `S⁻¹`, or returns false if the factor is not sparse.
    pub fn invert(&self, out: &mut Square<F>) -> bool {
        if self.factor.is_some() {
            self.by_strips(out, |first, strip, _| {
                strip.fill(zero_piece());
                (first..strip.len().min(first + STRIP))
                    .for_each(|j| strip[self.place(j)][j - first] = F::one());
            });
        }
        self.factor.is_some()
    }

    /// The coordinates of `sym(left Z S⁻¹)`, for the `Z` last loaded.
    pub fn triple(
        &self,
        left: &Square<F>,
        inverse_s: &Square<F>,
        out: &mut [F::Re],
        [a, b]: [&mut Square<F>; 2],
    ) {
        self.by_strips(a, |first, strip, rows| {
            vectorized(
                #[inline(always)]
                || {
                    let height = STRIP.min(left.order - first);
                    for (j, piece) in rows.iter_mut().enumerate() {
                        match left.column(j)[first..].first_chunk() {
                            Some(whole) => **piece = *whole,
                            None => piece[..height].copy_from_slice(&left.column(j)[first..]),
                        }
                    }
                    let mut image = [zero_piece()];
                    if let Some((RankOne { u, .. }, weight)) = &self.rank_one {
                        image[0] = combine(zero_piece(), rows, u.iter().map(|&u| u * *weight).enumerate());
                    }
                    for j in 0..left.order {
                        let along = self.rank_one.iter().map(|(term, _)| (0, term.v[j].conjugate()));
                        strip[self.place(j)] =
                            combine(combine(zero_piece(), &image, along), rows, self.column(j));
                    }
                },
            );
        });
        if self.factor.is_none() {
            dense::multiply(b.view_mut(), a.full(), inverse_s.full());
        }
        pack_hermitian_part(if self.factor.is_none() { b.view() } else { a.view() }, out);
    }

    /// The step from `S` along a direction; none if the factor is not sparse.
    pub fn step(&mut self, direction: &[F::Re], lanczos: &mut Lanczos<F>, search: StepSearch) -> Option<f64> {
        self.factor.as_ref()?;
        self.load(direction);
        let factor = self.factor.as_ref()?;
        Some(lanczos.step(search, |v, out| {
            vectorized(
                #[inline(always)]
                || {
                    factor.solve_adjoint(v);
                    for j in 0..v.len() {
                        out[factor.place(j)] = self
                            .column(j)
                            .fold(F::zero(), |sum, (i, value)| sum + value.conjugate() * v[factor.place(i)]);
                    }
                    factor.solve(out);
                },
            )
        }))
    }
}
