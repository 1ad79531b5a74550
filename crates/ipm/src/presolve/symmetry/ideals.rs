//! The simple ideals of an admissible subalgebra within one block.
//!
//! This is [`jordan::Subalgebra`]'s method, on vectors of the block's order instead of elements with the
//! square of it. The indices whose diagonal entries share a class are a *fibre*.
//!
//! 1. The eigenspaces of a random member's diagonal blocks, one for each fibre, are a Jordan frame.
//! 2. Two of them are in one ideal if another member `Y` has a block `Yⱼ₀` between them.
//! 3. That block is a multiple of an isometry, and carries a vector `v` of the first space to the other.
//! 4. Further members give `vi, vj, vk` in the first space, where the entries have such units.
//!
//! Part `q` of a member's entry `(i, j)` is then `(vq)ᵢᵀ X vⱼ`. Its error is of second order in those of the
//! vectors. Each vector lies in one fibre, so the new coordinates keep the data as sparse as they can.

use super::equality_tolerance;
use super::graph::Block;
use super::partition::Partition;
use crate::Real;
use faer::Mat;
use jordan::Simple;
use std::ops::Range;
use symcone_numeric::dense::{self, full};
use symcone_numeric::vector::{add_scaled, dot, largest, noise, norm, scale, zeros};

/// A block between two eigenspaces is zero below ε to this power, 1e-7 in doubles. True ones are near the
/// root of one over the multiplicity, and false ones near ε over the gap of the eigenvalues.
const COUPLING_EXPONENT: f64 = 0.45;

/// An entry has fewer units than this. A spin factor with so many needs an order of 2³¹.
const MOST_UNITS: usize = 64;

/// One primitive idempotent of an ideal.
pub(super) struct Member<T> {
    pub fibre: usize,
    /// `vq` for each unit `q`, on the indices of the fibre.
    pub vectors: Vec<Vec<T>>,
}

pub(super) struct Ideal<T> {
    pub kind: Simple,
    /// By ascending fibre.
    pub members: Vec<Member<T>>,
}

/// An eigenspace, as columns of the eigenbasis.
struct Space {
    number: usize,
    fibre: usize,
    columns: Range<usize>,
}

/// Random members of the subalgebra, with the fibres one after another. The first gives the eigenbasis, and
/// the second links its spaces.
struct Samples<'a, T: Real> {
    block: &'a Block,
    fibres: &'a [Vec<usize>],
    members: &'a mut Members<T>,
    partition: &'a Partition,
    /// The first row of each fibre, and its eigenvectors.
    bases: Vec<(usize, Mat<T>)>,
    drawn: Vec<Mat<T>>,
}

/// The values of random members on the classes. All blocks use the same.
pub(super) struct Members<T> {
    weights: Vec<T>,
    seed: u64,
    values: Vec<Vec<T>>,
}

impl<T: Real> Members<T> {
    pub fn new(partition: &Partition, attempt: u64) -> Self {
        Self { weights: partition.weights(), seed: (attempt + 1) << 8, values: Vec::new() }
    }

    fn values(&mut self, number: usize) -> &[T] {
        while self.values.len() <= number {
            let draws = noise::<T>(self.seed + self.values.len() as u64);
            self.values.push(self.weights.iter().zip(draws).map(|(&weight, draw)| weight * draw).collect());
        }
        &self.values[number]
    }
}

impl<T: Real> Samples<'_, T> {
    /// The lower triangle of a member on these indices.
    fn member(&mut self, number: usize, indices: &[usize]) -> Mat<T> {
        let (values, mut matrix) =
            (self.members.values(number), dense::zero_matrix(indices.len(), indices.len()));
        for (k, &q) in indices.iter().enumerate() {
            for (entry, &p) in matrix.col_as_slice_mut(k).iter_mut().zip(indices).skip(k) {
                let (column, sign) = self.block.entry(p, q);
                *entry = T::of(sign.into()) * self.partition.value(column, values);
            }
        }
        matrix
    }

    /// Finds the eigenbasis, and returns its spaces.
    fn frame(&mut self) -> Option<Vec<Space>> {
        let (mut spaces, mut end) = (Vec::new(), 0);
        for (fibre, indices) in self.fibres.iter().enumerate() {
            let (mut values, mut vectors) =
                (zeros(indices.len()), dense::zero_matrix(indices.len(), indices.len()));
            dense::eigen(self.member(0, indices).as_mut(), &mut values, Some(vectors.as_mut()))
                .then_some(())?;
            self.bases.push((end, vectors));
            let least_gap = equality_tolerance::<T>() * largest(&values);
            for same in values.chunk_by(|&a, &b| b - a <= least_gap) {
                spaces.push(Space { number: spaces.len(), fibre, columns: end..end + same.len() });
                end += same.len();
            }
        }
        Some(spaces)
    }

    /// One of the members after the first.
    fn sample(&mut self, number: usize) -> &Mat<T> {
        while self.drawn.len() <= number {
            let mut y = self.member(1 + self.drawn.len(), &self.fibres.concat());
            dense::mirror(y.as_mut());
            self.drawn.push(y);
        }
        &self.drawn[number]
    }

    /// The image of each space's first vector under the linking member, in the eigenbasis.
    fn links(&mut self, spaces: &[Space]) -> Mat<T> {
        let order = self.sample(0).nrows();
        let (mut images, mut links) =
            (dense::zero_matrix(order, spaces.len()), dense::zero_matrix(order, spaces.len()));
        for own in spaces.chunk_by(|a, b| a.fibre == b.fibre) {
            let (first, basis) = &self.bases[own[0].fibre];
            let vectors =
                Mat::from_fn(basis.nrows(), own.len(), |i, k| basis[(i, own[k].columns.start - first)]);
            let y = full(self.drawn[0].as_ref().subcols(*first, basis.nrows()));
            dense::multiply(images.as_mut().subcols_mut(own[0].number, own.len()), y, full(vectors.as_ref()));
        }
        for (first, basis) in &self.bases {
            let rows = full(images.as_ref().subrows(*first, basis.nrows()));
            dense::multiply(
                links.as_mut().subrows_mut(*first, basis.nrows()),
                full(basis.as_ref()).adjoint(),
                rows,
            );
        }
        links
    }

    /// The block of a sample between two spaces, times a vector of the second.
    fn apply(&mut self, number: usize, to: &Space, from: &Space, x: &[T]) -> Vec<T> {
        self.sample(number);
        let ((first, basis), y) = (&self.bases[to.fibre], &self.drawn[number]);
        let mut image = zeros(basis.nrows());
        for (j, x) in (self.bases[from.fibre].0..).zip(self.on_fibre(from, x)) {
            add_scaled(&mut image, x, &y.col_as_slice(j)[*first..][..basis.nrows()]);
        }
        to.columns.clone().map(|j| dot(basis.col_as_slice(j - first), &image)).collect()
    }

    /// `vq` for the units `q = 1, i, j, …`, in the first of two spaces of an ideal.
    fn units(&mut self, root: &Space, other: &Space, rank: usize) -> Vec<Vec<T>> {
        let mut units = vec![zeros(root.columns.len())];
        units[0][0] = T::one();
        // A sample's entry between the two spaces multiplies from the left.
        let mut extend = |units: &mut Vec<Vec<T>>, number: usize, k: usize| {
            let there = self.apply(number, other, root, &units[k]);
            let mut back = self.apply(0, root, other, &there);
            let length = norm(&back);
            for known in units.iter().chain(units.iter()) {
                let overlap = dot(known, &back);
                add_scaled(&mut back, -overlap, known);
            }
            let is_new = norm(&back) > least_coupling::<T>() * length;
            is_new.then(|| units.push(normalized(back))).is_some()
        };
        for number in 1..root.columns.len().min(MOST_UNITS) {
            if !extend(&mut units, number, 0) {
                break;
            }
            // `k = ij`, with the sample that gave `i`.
            if rank > 2 && units.len() == 3 {
                extend(&mut units, 1, 2);
                break;
            }
        }
        units
    }

    /// A vector of a space, on the indices of its fibre.
    fn on_fibre(&self, space: &Space, x: &[T]) -> Vec<T> {
        let (first, basis) = &self.bases[space.fibre];
        let mut vector = zeros(basis.nrows());
        space
            .columns
            .clone()
            .zip(x)
            .for_each(|(j, &x)| add_scaled(&mut vector, x, basis.col_as_slice(j - first)));
        vector
    }

    /// `links` is the root's column of [`links`](Self::links).
    fn ideal(&mut self, root: &Space, others: &[Space], links: &[T]) -> Option<Ideal<T>> {
        let rank = 1 + others.len();
        let units = others.first().map_or(vec![vec![T::one()]], |other| self.units(root, other, rank));
        let vectors = units.iter().map(|unit| self.on_fibre(root, unit)).collect();
        let mut members = vec![Member { fibre: root.fibre, vectors }];
        for space in others {
            let mut images = vec![links[space.columns.clone()].to_vec()];
            images.extend(units[1..].iter().map(|unit| self.apply(0, space, root, unit)));
            let vectors = images.into_iter().map(|image| self.on_fibre(space, &normalized(image))).collect();
            members.push(Member { fibre: space.fibre, vectors });
        }
        Some(Ideal { kind: Simple::new(rank, units.len())?, members })
    }
}

fn least_coupling<T: Real>() -> T {
    T::of(T::EPSILON.powf(COUPLING_EXPONENT))
}

fn normalized<T: Real>(mut x: Vec<T>) -> Vec<T> {
    let length = norm(&x);
    scale(&mut x, length.recip());
    x
}

/// None if the random members were too special.
pub(super) fn of_block<T: Real>(
    block: &Block,
    fibres: &[Vec<usize>],
    partition: &Partition,
    members: &mut Members<T>,
) -> Option<Vec<Ideal<T>>> {
    let mut samples = Samples { block, fibres, members, partition, bases: Vec::new(), drawn: Vec::new() };
    let (mut left, mut ideals) = (samples.frame()?, Vec::new());
    let links = samples.links(&left);
    while !left.is_empty() {
        let root = left.remove(0);
        let links = links.col_as_slice(root.number);
        let is_linked = |space: &mut Space| {
            space.columns.len() == root.columns.len()
                && norm(&links[space.columns.clone()]) > least_coupling()
        };
        let others: Vec<Space> = left.extract_if(.., is_linked).collect();
        ideals.push(samples.ideal(&root, &others, links)?);
    }
    Some(ideals)
}
