//! The images `sym(U A V)` of constraint matrices that are sparse or of low rank.
//!
//! Such a matrix is a short sum `Σ u v*` of sparse vectors, so each wanted entry of its image is a
//! short sum over the columns `U u` and `V v`. This one form covers single entries, arrows (a few
//! full rows and columns), small dense blocks and the all-ones matrix.

use super::operator;
use super::sparse_dual::RankOne;
use super::square::Square;
use crate::Real;
use crate::cones::BlockRows;
use crate::linalg::sparse::Lists;
use jordan::Field;
use jordan::layout::Layout;
use num_traits::Zero;
use std::ops::Range;
use symcone_numeric::lanes::{LANES, Lanes};
use symcone_numeric::vector::{dot, norm, zeros};
use symcone_numeric::vectorized;

/// A matrix has rank one if each entry is within so many roundings of the product.
const RANK_ONE_ROUNDINGS: f64 = 8.0;

/// A constraint of rank one with more than so many entries for each row has its product with its own
/// image computed from its factors.
const FULL_ENTRIES_PER_ROW: usize = 8;

/// The time of one term of an image that is needed at so many slots, in multiplications of sparse code.
/// It allows for the lanes that stay idle beside a constraint of far higher rank than its neighbours.
fn term_cost(layout: Layout, slots: usize) -> f64 {
    layout.width as f64 * (slots as f64 / 3.0 + 3.0 * layout.order as f64)
}

/// The time of the columns `U u` and `V v` for a constraint with so many entries.
fn columns_cost(layout: Layout, entries: usize) -> f64 {
    let (order, width) = (layout.order as f64, layout.width as f64);
    entries as f64 * order * width * width / 4.0
}

/// A real or an imaginary part for each constraint of a batch.
type Parts<F> = <<F as Field>::Re as Field>::Lanes;

/// An entry `(row, column, value)` on or below the diagonal.
type Entry<F> = (u32, u32, F);

/// The `u` and the `v` of all terms. Terms share their vectors, of which the first are the unit ones.
struct Pairs<F> {
    numbers: Vec<[usize; 2]>,
    vectors: Lists<(u32, F)>,
}

impl<F: Field> Pairs<F> {
    fn new(order: usize, entries: usize) -> Self {
        let mut vectors = Lists::with_capacity(order + entries);
        (0..order as u32).for_each(|j| _ = vectors.add([(j, F::one())]));
        Self { numbers: Vec::new(), vectors }
    }

    #[inline(always)]
    fn vector(&self, term: usize, side: usize) -> &[(u32, F)] {
        &self.vectors[self.numbers[term][side]]
    }
}

pub(super) struct LowRank<F> {
    pairs: Pairs<F>,
    /// The terms of each constraint; none where a full image is cheaper.
    terms: Vec<Range<usize>>,
    /// The row and column of each slot, and whether it is the imaginary part.
    slots: Vec<(u32, u32, bool)>,
    /// The first row or column that the slots up to each one touch.
    first_rows: Vec<u32>,
    /// The time of all images.
    pub cost: f64,
}

pub(super) struct Scratch<F: Field> {
    column: Vec<F>,
    /// The columns `U u` and `V v`, by row, term and real or imaginary part.
    factors: [Vec<Parts<F>>; 2],
}

impl<F: Field> Default for Scratch<F> {
    fn default() -> Self {
        Self { column: Vec::new(), factors: Default::default() }
    }
}

/// Splits constraint matrices into terms.
struct Splitter<F> {
    entries: Vec<Entry<F>>,
    /// The entries in each row and column; all zero between constraints.
    degrees: Vec<u32>,
    support: Vec<u32>,
    dense: Vec<F>,
}

impl<F: Field> Splitter<F> {
    /// As `± v v*`, if the matrix is that up to rounding.
    fn as_square(&mut self, Pairs { numbers, vectors }: &mut Pairs<F>) -> bool {
        let size = self.support.len();
        let Some(&(first, _, corner)) =
            self.entries.first().filter(|_| self.entries.len() == size * (size + 1) / 2)
        else {
            return false;
        };
        let column = &self.entries[..size];
        column.iter().for_each(|&(i, _, value)| self.dense[i as usize] = value);
        let fits = |&(i, j, value): &Entry<F>| {
            let product =
                (self.dense[i as usize] * self.dense[j as usize].conjugate()).times(corner.re().recip());
            norm(&[value - product]) <= F::Re::of(RANK_ONE_ROUNDINGS * F::Re::EPSILON) * norm(&[value])
        };
        let is_square = column.iter().all(|entry| entry.1 == first) && self.entries.iter().all(fits);
        if is_square {
            let u = vectors.add(column.iter().map(|&(i, _, value)| (i, value)));
            let v = vectors.add(column.iter().map(|&(i, _, value)| (i, value.times(corner.re().recip()))));
            numbers.push([u, v]);
        }
        is_square
    }

    /// As the columns that cover its entries and their mirror images, or as all its columns if that
    /// makes fewer terms. Returns false, and adds nothing, if there would be more than `most`.
    fn as_columns(&mut self, most: usize, Pairs { numbers, vectors }: &mut Pairs<F>) -> bool {
        // Each entry goes to its busier end, as `(that column, row, value)`.
        let rank = |k: u32| (self.degrees[k as usize], k);
        let owned = |&(i, j, value): &Entry<F>| {
            if rank(j) >= rank(i) { (j, i, value) } else { (i, j, value.conjugate()) }
        };
        let mut by_column: Vec<Entry<F>> = self.entries.iter().map(owned).collect();
        by_column.sort_by_key(|entry| entry.0);
        let is_diagonal = |column: &[Entry<F>]| matches!(column, [(j, i, _)] if i == j);
        let cover: usize =
            by_column.chunk_by(|a, b| a.0 == b.0).map(|column| 2 - usize::from(is_diagonal(column))).sum();
        if cover.min(self.support.len()) > most {
            return false;
        }
        let is_covered = cover <= self.support.len();
        if !is_covered {
            let mirrored: Vec<_> = by_column
                .iter()
                .filter(|entry| entry.0 != entry.1)
                .map(|&(j, i, value)| (i, j, value.conjugate()))
                .collect();
            by_column.extend(mirrored);
            by_column.sort_by_key(|entry| entry.0);
        }
        for column in by_column.chunk_by(|a, b| a.0 == b.0) {
            let (j, is_mirrored) = (column[0].0, is_covered && !is_diagonal(column));
            let entries = column.iter().map(|&(_, i, value)| {
                (i, if is_mirrored && i == j { value.times(F::Re::of(0.5)) } else { value })
            });
            let (own, unit) = (vectors.add(entries), j as usize);
            numbers.push([own, unit]);
            numbers.extend(is_mirrored.then_some([unit, own]));
        }
        true
    }

    fn load(&mut self, constraint: impl Iterator<Item = ((u32, u32, bool), F::Re)>) {
        self.support.drain(..).for_each(|k| self.degrees[k as usize] = 0);
        self.entries.clear();
        let half_root = F::Re::sqrt_2() * F::Re::of(0.5);
        for ((i, j, is_imaginary), value) in constraint {
            let part = if i == j { value } else { value * half_root };
            let value = if is_imaginary { F::from_parts(Zero::zero(), part) } else { F::from_re(part) };
            if let Some(last) = self.entries.last_mut().filter(|last| (last.0, last.1) == (i, j)) {
                last.2 += value;
                continue;
            }
            self.entries.push((i, j, value));
            for k in [i, j] {
                self.support.extend((self.degrees[k as usize] == 0).then_some(k));
                self.degrees[k as usize] += 1;
            }
        }
    }
}

impl<F: Field> LowRank<F> {
    /// Without `is_product`, `H` is not of the form `sym(U A V)` and every image is a full one.
    pub fn new(constraints: &BlockRows<F::Re>, layout: Layout, is_product: bool) -> Self {
        let entries = layout.entries(constraints.coordinates.iter().map(|&at| at as usize));
        let slots: Vec<_> = entries.map(|(i, j, part)| (i as u32, j as u32, part == 1)).collect();
        let lower = |first: &mut u32, slot: &(u32, u32, bool)| {
            *first = slot.1.min(*first);
            Some(*first)
        };
        let first_rows = slots.iter().scan(u32::MAX, lower).collect();
        let mut this = Self {
            pairs: Pairs::new(layout.order, constraints.count()),
            terms: Vec::new(),
            slots,
            first_rows,
            cost: 0.0,
        };
        let mut splitter = Splitter {
            entries: Vec::new(),
            degrees: vec![0; layout.order],
            support: Vec::new(),
            dense: vec![F::zero(); layout.order],
        };
        for number in 0..constraints.rows.len() {
            splitter.load(constraints.entries(number).map(|(slot, value)| (this.slots[slot], value)));
            let per_term = term_cost(layout, constraints.needed_for(number));
            let columns_cost = columns_cost(layout, splitter.entries.len());
            let most = ((operator::cost(layout) - columns_cost) / per_term) as usize;
            let first = this.pairs.numbers.len();
            let is_square = is_product && splitter.as_square(&mut this.pairs);
            let is_split = is_square || is_product && most > 0 && splitter.as_columns(most, &mut this.pairs);
            this.terms.push(first..this.pairs.numbers.len());
            this.cost += if is_split {
                this.terms[number].len() as f64 * per_term + columns_cost
            } else {
                operator::cost(layout)
            };
        }
        this
    }

    pub fn covers(&self, constraint: usize) -> bool {
        !self.terms[constraint].is_empty()
    }

    /// A constraint as `u v*`, if it has rank one.
    pub fn rank_one(&self, constraint: usize, order: usize) -> Option<RankOne<F>> {
        let terms = self.terms.get(constraint).filter(|terms| terms.len() == 1)?;
        let [u, v] = [0, 1].map(|side| {
            let mut dense = zeros(order);
            self.pairs.vector(terms.start, side).iter().for_each(|&(i, value)| dense[i as usize] = value);
            dense
        });
        Some(RankOne { u, v })
    }

    /// `⟨A, U A V⟩` for the first constraint, if it is a `u v*` with many entries.
    pub fn first_product(&self, sides: [&Square<F>; 2]) -> Option<F::Re> {
        let order = sides[0].order;
        let length = |side| self.pairs.vector(0, side).len();
        let is_full = self.terms.first()?.len() == 1 && length(0) * length(1) > FULL_ENTRIES_PER_ROW * order;
        let RankOne { u, v } = is_full.then(|| self.rank_one(0, order))??;
        let form =
            |side: &Square<F>| (0..order).fold(F::zero(), |sum, j| sum + dot(&v, side.column(j)) * u[j]);
        Some((form(sides[0]) * form(sides[1])).re())
    }

    /// Fills the lanes of the constraints of a batch that are covered.
    pub fn images(
        &self,
        batch: Range<usize>,
        sides: [&Square<F>; 2],
        images: &mut [Parts<F>],
        scratch: &mut Scratch<F>,
    ) {
        let rank = self.terms[batch.clone()].iter().map(Range::len).max().unwrap_or(0);
        let Some(&first_row) = self.first_rows[..images.len()].last().filter(|_| rank > 0) else { return };
        vectorized(
            #[inline(always)]
            || {
                self.write_factors(batch, rank, first_row as usize, sides, scratch);
                let [p, q] = &scratch.factors;
                match rank {
                    1 => self.evaluate(p, q, 1, images),
                    2 => self.evaluate(p, q, 2, images),
                    4 => self.evaluate(p, q, 4, images),
                    _ => self.evaluate(p, q, rank, images),
                }
            },
        );
    }

    #[inline(always)]
    fn write_factors(
        &self,
        batch: Range<usize>,
        rank: usize,
        first_row: usize,
        sides: [&Square<F>; 2],
        Scratch { column, factors }: &mut Scratch<F>,
    ) {
        let (order, stride) = (sides[0].order, rank * F::WIDTH);
        column.resize(LANES * order, F::zero());
        for (side, factor) in factors.iter_mut().enumerate() {
            factor.resize(factor.len().max(order * stride), Lanes::zero());
            for k in 0..rank {
                // Each lane's column is a multiple of one of the matrix, or else a combination made here.
                let (mut sources, mut weights) = ([sides[side].column(0); LANES], [F::zero(); LANES]);
                for ((lane, terms), column) in
                    self.terms[batch.clone()].iter().enumerate().zip(column.chunks_exact_mut(order))
                {
                    match *terms.clone().nth(k).map_or(&[][..], |term| self.pairs.vector(term, side)) {
                        [] => {}
                        [(j, value)] => {
                            (sources[lane], weights[lane]) = (sides[side].column(j as usize), value)
                        }
                        ref vector => {
                            sides[side].combine_columns(vector, first_row, column);
                            (sources[lane], weights[lane]) = (column, F::one());
                        }
                    }
                }
                let sources: [&[F]; LANES] = std::array::from_fn(|lane| &sources[lane][..order]);
                let weights = F::Lanes::from_fn(|lane| weights[lane]);
                for (i, row) in (first_row..order).zip(factor[first_row * stride..].chunks_exact_mut(stride))
                {
                    let mut entries = F::Lanes::zero();
                    entries.add_product(&weights, &Lanes::from_fn(|lane| sources[lane][i]));
                    for lane in 0..LANES {
                        row[k * F::WIDTH + F::WIDTH - 1].set(lane, entries.get(lane).im());
                        row[k * F::WIDTH].set(lane, entries.get(lane).re());
                    }
                }
            }
        }
    }

    /// The coordinates of the Hermitian part of `P Q*`.
    #[inline(always)]
    fn evaluate(&self, p: &[Parts<F>], q: &[Parts<F>], rank: usize, images: &mut [Parts<F>]) {
        let stride = rank * F::WIDTH;
        let weights = [F::Re::sqrt_2() * F::Re::of(0.5), F::Re::of(0.5)];
        let row = |i: u32| (&p[i as usize * stride..][..stride], &q[i as usize * stride..][..stride]);
        let mut entries = images.iter_mut().zip(&self.slots).peekable();
        // Slots come in runs of one column, whose factors then stay in registers.
        while let Some(&(_, &(_, j, _))) = entries.peek() {
            let (pj, qj) = row(j);
            while let Some((image, &(i, _, is_imaginary))) = entries.next_if(|(_, slot)| slot.1 == j) {
                let (pi, qi) = row(i);
                let (mut sum, mut other) = (Parts::<F>::zero(), Parts::<F>::zero());
                if F::WIDTH == 2 && is_imaginary {
                    for k in (0..stride).step_by(2) {
                        sum.add_product(&pi[k + 1], &qj[k]);
                        sum.add_product(&qi[k + 1], &pj[k]);
                        other.add_product(&pi[k], &qj[k + 1]);
                        other.add_product(&qi[k], &pj[k + 1]);
                    }
                    sum.add_multiple(F::Re::of(-1.0), &other);
                } else {
                    for k in 0..stride {
                        sum.add_product(&pi[k], &qj[k]);
                        other.add_product(&qi[k], &pj[k]);
                    }
                    sum.add(&other);
                }
                *image = sum.times(weights[usize::from(i == j)]);
            }
        }
    }
}
