//! The factor of a sparse `S`, and products with its inverse.
//!
//! The last columns of such a factor fill in. They are its *tail*, which is factored and inverted as a dense matrix.

use super::square::Square;
use crate::Real;
use crate::linalg::ldl::simplicial::Simplicial;
use crate::linalg::ldl::{Merging, Ordering, Structure};
use crate::linalg::sparse::Lists;
use faer::{MatMut, MatRef};
use jordan::Field;
use symcone_numeric::dense::{self, full};
use symcone_numeric::vector::{Aligned, add_scaled_inline, dot_inline};

/// A dense matrix is worked through in strips of this many rows, which stay in cache.
pub(super) const STRIP: usize = 32;

/// A factor with more than this share of the order squared saves too little over the dense inverse.
const MOST_DENSITY: f64 = 0.25;

/// An entry of a sparse column takes as long as so many of a dense product, in the two solves together.
const SPARSE_ENTRY_COST: f64 = 5.0;

/// The copies of a column to the tail and back take as long as so many.
const TAIL_COLUMN_COST: f64 = 40.0;

/// A smaller pivot counts as not positive, which keeps its inverse far from overflow.
const LEAST_PIVOT: f64 = 1e-200;

/// One column of a strip.
pub(super) type Piece<F> = Aligned<[F; STRIP]>;

/// `start + Σ weight · pieces[k]`.
#[inline(always)]
pub(super) fn combine<F: Field>(
    mut sum: Piece<F>,
    pieces: &[Piece<F>],
    terms: impl Iterator<Item = (usize, F)>,
) -> Piece<F> {
    for (k, weight) in terms {
        let piece = &pieces[k];
        for lane in 0..STRIP {
            sum[lane] += piece[lane] * weight;
        }
    }
    sum
}

/// `S = R R*`. Its vectors and strips are in the order of its [places](Self::place).
pub(super) struct SparseFactor<F> {
    structure: Structure,
    /// The columns of the tail do not eliminate each other here, and so are those of their Schur complement.
    ldl: Simplicial<F>,
    /// The places of the other columns, and of those of the tail.
    head: Vec<usize>,
    tail: Vec<usize>,
    /// The inverse roots of the pivots of the head.
    inverse_roots: Vec<F>,
    /// Of the Schur complement: its Cholesky factor, its inverse, and room to find that.
    squares: [Square<F>; 3],
}

/// The columns up from a leaf of the elimination tree that save most as a dense matrix, in ascending order.
fn find_tail(rows: &Lists<u32>, order: usize) -> Vec<usize> {
    let (count, mut fullest_child) = (|j: usize| rows[j].len(), vec![None; order + 1]);
    for j in 0..order {
        let known: &mut Option<usize> = &mut fullest_child[rows[j].get(1).map_or(order, |&i| i as usize)];
        *known = known.filter(|&known| count(known) > count(j)).or(Some(j));
    }
    let mut chain: Vec<usize> = std::iter::successors(fullest_child[order], |&j| fullest_child[j]).collect();
    let (mut saving, mut best) = (0.0, (0.0, 0));
    for (before, &j) in chain.iter().enumerate() {
        saving += SPARSE_ENTRY_COST * (count(j) - 1) as f64 - (2 * before + 1) as f64 - TAIL_COLUMN_COST;
        if saving > best.0 {
            best = (saving, before + 1);
        }
    }
    chain.truncate(best.1);
    chain.reverse();
    chain
}

impl<F: Field> SparseFactor<F> {
    /// For a matrix with this graph, unless its factor is nearly full.
    pub fn new(graph: &Lists<u32>, order: usize) -> Option<Self> {
        let ordering = Ordering::new(graph);
        if ordering.entries >= (order * order) as f64 * MOST_DENSITY {
            return None;
        }
        let structure = Structure::with_merging(graph, &ordering, 1, Merging::None);
        let tail = find_tail(&structure.rows, order);
        let head: Vec<usize> = (0..order).filter(|j| tail.binary_search(j).is_err()).collect();
        let ldl = Simplicial::eliminating(&structure, head.iter().copied());
        let squares = [0; 3].map(|_| Square::new(tail.len()));
        Some(Self { structure, ldl, head, tail, inverse_roots: Vec::new(), squares })
    }

    /// The place of a column of `S`.
    #[inline(always)]
    pub fn place(&self, j: usize) -> usize {
        self.structure.places[j] as usize
    }

    /// Where an entry or its mirror image is stored, whichever has the later place as its row.
    pub fn position(&self, i: usize, j: usize) -> usize {
        self.structure.position(i, j)
    }

    /// Factors the matrix with these values at their positions, and tells whether it is positive definite.
    pub fn factor(&mut self, values: impl Iterator<Item = (usize, F)>) -> bool {
        let Self { structure, ldl, head, tail, inverse_roots, squares: [factor, inverse, work] } = self;
        ldl.values.fill(F::zero());
        values.for_each(|(position, value)| ldl.values[position] = value);
        if ldl.factor_with(structure, |_| F::Re::of(LEAST_PIVOT)) > 0 {
            return false;
        }
        inverse_roots.clear();
        inverse_roots.extend(head.iter().map(|&j| F::from_re(ldl.column(structure, j).0.sqrt().recip())));
        if tail.is_empty() {
            return true;
        }
        for (k, column) in factor.columns_mut().enumerate() {
            let (pivot, below) = ldl.column(structure, tail[k]);
            let mut below = below.peekable();
            column[k] = F::from_re(pivot);
            for (entry, &i) in column.iter_mut().zip(&*tail).skip(k + 1) {
                *entry = below.next_if(|below| below.0 == i).map_or(F::zero(), |below| below.1.times(pivot));
            }
        }
        dense::cholesky(factor.view_mut()).then(|| inverse.set_to_inverse(factor, work)).is_some()
    }

    /// `strip = strip S⁻¹`. `room` is for the tail.
    #[inline(always)]
    pub fn divide(&self, strip: &mut [Piece<F>], room: &mut Vec<F>) {
        for j in 0..strip.len() {
            let terms = self.ldl.by_rows[j]
                .iter()
                .map(|&(k, at)| (k as usize, -self.ldl.values[at as usize].conjugate()));
            strip[j] = combine(strip[j], strip, terms);
        }
        if let width @ 1.. = self.tail.len() {
            room.resize(2 * STRIP * width, F::zero());
            let (before, after) = room.split_at_mut(STRIP * width);
            self.tail.iter().zip(before.as_chunks_mut().0).for_each(|(&j, piece)| *piece = *strip[j]);
            dense::multiply(
                MatMut::from_column_major_slice_mut(after, STRIP, width),
                full(MatRef::from_column_major_slice(before, STRIP, width)),
                self.squares[1].full(),
            );
            self.tail.iter().zip(after.as_chunks().0).for_each(|(&j, piece)| *strip[j] = *piece);
        }
        for &j in self.head.iter().rev() {
            let (pivot, below) = self.ldl.column(&self.structure, j);
            let (mut start, inverse) = (strip[j], pivot.recip());
            for lane in &mut *start {
                *lane = lane.times(inverse);
            }
            strip[j] = combine(start, strip, below.map(|(i, value)| (i, -value)));
        }
    }

    /// `v = R⁻¹ v`.
    #[inline(always)]
    pub fn solve(&self, v: &mut [F]) {
        for (&j, &inverse_root) in self.head.iter().zip(&self.inverse_roots) {
            let solved = v[j];
            self.ldl.column(&self.structure, j).1.for_each(|(i, value)| v[i] -= value * solved);
            v[j] = solved * inverse_root;
        }
        let mut rest: Vec<F> = self.tail.iter().map(|&j| v[j]).collect();
        for (k, &j) in self.tail.iter().enumerate() {
            let column = self.squares[0].column(k);
            v[j] = rest[k].times(column[k].re().recip());
            add_scaled_inline(&mut rest[k + 1..], -v[j], &column[k + 1..]);
        }
    }

    /// `v = R⁻* v`.
    #[inline(always)]
    pub fn solve_adjoint(&self, v: &mut [F]) {
        let mut solved = vec![F::zero(); self.tail.len()];
        for (k, &j) in self.tail.iter().enumerate().rev() {
            let column = self.squares[0].column(k);
            v[j] = (v[j] - dot_inline(&column[k + 1..], &solved[k + 1..])).times(column[k].re().recip());
            solved[k] = v[j];
        }
        for (&j, &inverse_root) in self.head.iter().zip(&self.inverse_roots).rev() {
            let below = self.ldl.column(&self.structure, j).1;
            v[j] = below.fold(v[j] * inverse_root, |rest, (i, value)| rest - value.conjugate() * v[i]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex;
    use faer::Mat;
    use symcone_numeric::vector::{noise, norm};

    const ORDER: usize = 120;

    /// A ring with so many random chords, and this diagonal.
    fn ring<F: Field<Re = f64>>(chords: usize, diagonal: f64) -> Mat<F> {
        let (mut s, mut numbers) = (dense::zero_matrix(ORDER, ORDER), noise::<f64>(1));
        let ends = |seed| noise::<f64>(seed).map(|end| (end.abs() * ORDER as f64) as usize);
        let chords = ends(2).zip(ends(3)).take(chords);
        for (i, j) in (0..ORDER).map(|i| (i, (i + 1) % ORDER)).chain(chords) {
            s[(i, j)] = F::from_parts(numbers.next().unwrap(), numbers.next().unwrap());
            s[(j, i)] = s[(i, j)].conjugate();
        }
        (0..ORDER).for_each(|j| s[(j, j)] = F::from_re(diagonal));
        s
    }

    fn factored<F: Field>(s: &Mat<F>) -> (SparseFactor<F>, bool) {
        let entries = || (0..ORDER * ORDER).map(|k| (k % ORDER, k / ORDER)).filter(|&at| !s[at].is_zero());
        let graph = Lists::grouped(ORDER, || entries().filter(|(i, j)| i != j).map(|(i, j)| (j, i as u32)));
        let mut factor = SparseFactor::new(&graph, ORDER).unwrap();
        let lower = entries().filter(|&(i, j)| factor.place(i) >= factor.place(j));
        let values: Vec<_> = lower.map(|(i, j)| (factor.position(i, j), s[(i, j)])).collect();
        let is_positive = factor.factor(values.into_iter());
        (factor, is_positive)
    }

    fn check<F: Field<Re = f64>>(chords: usize) {
        let s = ring::<F>(chords, 8.0);
        let (factor, is_positive) = factored(&s);
        assert!(is_positive && factor.tail.is_empty() == (chords == 0));
        for k in 0..STRIP {
            // Row `k` of `S`, and its column.
            let (mut strip, mut v) = (vec![Aligned([F::zero(); STRIP]); ORDER], vec![F::zero(); ORDER]);
            (0..ORDER).for_each(|j| (strip[factor.place(j)][k], v[factor.place(j)]) = (s[(k, j)], s[(j, k)]));
            factor.divide(&mut strip, &mut Vec::new());
            factor.solve(&mut v);
            assert!((norm(&v).powi(2) - 8.0).abs() < 1e-13);
            factor.solve_adjoint(&mut v);
            for mut unit in [strip.iter().map(|piece| piece[k]).collect(), v] {
                unit[factor.place(k)] -= F::one();
                assert!(norm(&unit) < 1e-14);
            }
        }
        let mut values = [0.0; ORDER];
        dense::eigen(ring::<F>(chords, 0.0).as_mut(), &mut values, None);
        assert_eq!(
            [1.001, 0.999].map(|share| factored(&ring::<F>(chords, -share * values[0])).1),
            [true, false]
        );
    }

    #[test]
    fn it_inverts_and_tells_a_definite_matrix_with_and_without_a_tail() {
        for chords in [0, 250] {
            check::<f64>(chords);
            check::<Complex<f64>>(chords);
        }
    }
}
