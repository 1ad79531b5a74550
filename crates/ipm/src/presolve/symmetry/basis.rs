//! The coordinates of an admissible subspace as scalars and built-in cones.
//!
//! Each scalar class is a scalar, and the classes of a Lorentz cone are a shorter one. The classes that meet
//! a block are an ideal, so a block adds nothing that an earlier one has shown.

use super::graph::{Block, Graph};
use super::ideals::{self, Ideal, Member, Members};
use super::partition::Partition;
use super::{equality_tolerance, noise_floor};
use crate::Real;
use crate::cones::registry::{Cone, Kind, Shared};
use crate::linalg::sparse::CsrMatrix;
use crate::model::Interval;
use crate::presolve::EquationForm;
use jordan::{Lorentz, RotatedLorentz, Simple};
use std::sync::Arc;
use symcone_numeric::vector::dot;
use symcone_numeric::{parallel, vectorized};

/// Two eigenvalues of a random member may be too close, which another is unlikely to repeat.
const MOST_ATTEMPTS: u64 = 3;

/// The place of a class that has not been met.
const UNSEEN: u32 = u32::MAX;

/// The probes that are read side by side, in vector instructions.
const BATCH: usize = 16;

/// So many entries, over all batches, take about a millisecond, and are worth threads.
const LEAST_SHARED_WORK: usize = 500_000;

/// `(column, u, v)`: that new coordinate of `X` is a multiple of `uᵀXv`.
type Probe<'a, T> = (usize, &'a [T], &'a [T]);

pub(super) struct Basis<T: Real> {
    /// The orthogonal matrix with a row for each class, and a column for each new coordinate.
    pub coordinates: CsrMatrix<T>,
    pub bounds: Vec<Interval<T>>,
    pub cones: Vec<Cone<T>>,
    /// Those of the cones that come from matrices.
    pub ideals: Vec<Simple>,
}

struct Builder<'a, T: Real> {
    partition: &'a Partition,
    /// For each class, its place among those of its pair of fibres.
    places: Vec<u32>,
    entries: Vec<(usize, usize, T)>,
    cones: Vec<Cone<T>>,
    columns: usize,
}

/// A primitive idempotent, with the first column and the kind of its ideal, and its place there.
struct Placed<'a, T> {
    start: usize,
    kind: Simple,
    place: usize,
    member: &'a Member<T>,
}

impl<T: Real> Basis<T> {
    pub fn new(problem: &EquationForm<T>, graph: &Graph, partition: &Partition) -> Option<Self> {
        (0..MOST_ATTEMPTS).find_map(|attempt| Self::attempt(problem, graph, partition, attempt))
    }

    fn attempt(
        problem: &EquationForm<T>,
        graph: &Graph,
        partition: &Partition,
        attempt: u64,
    ) -> Option<Self> {
        let dim = partition.sizes.len();
        let mut builder = Builder {
            partition,
            places: vec![UNSEEN; dim],
            entries: Vec::new(),
            cones: Vec::new(),
            columns: 0,
        };
        let mut bounds = Vec::new();
        for (j, old) in problem.bounds.iter().enumerate().filter(|&(j, _)| builder.copy(j)) {
            let size = partition.sizes[partition.classes[j] as usize];
            bounds.push(old.image(T::of(size.into()).sqrt(), T::zero()));
        }
        problem.cones.iter().for_each(|cone| builder.copy_cone(cone));
        let (mut members, mut ideals) = (Members::new(partition, attempt), Vec::new());
        for block in &graph.blocks {
            let fibres = builder.new_fibres(block);
            let found = ideals::of_block(block, &fibres, partition, &mut members)?;
            builder.add_ideals(block, &fibres, &found)?;
            ideals.extend(found.iter().map(|ideal| ideal.kind));
        }
        problem.barrier_columns().for_each(|j| _ = builder.copy(j));
        let coordinates = CsrMatrix::from_triplets(dim, &builder.entries);
        let has_unit_length = |k: usize| {
            let row = coordinates.row(k).1;
            (dot(row, row) - T::one()).abs() <= equality_tolerance()
        };
        let is_orthogonal = builder.columns == dim && (0..dim).all(has_unit_length);
        is_orthogonal.then_some(Self { coordinates, bounds, cones: builder.cones, ideals })
    }
}

impl<T: Real> Builder<'_, T> {
    /// Makes the class of a column a new column, unless it vanishes or is one already.
    fn copy(&mut self, column: usize) -> bool {
        let class = self.partition.classes[column] as usize;
        let is_new = self.partition.signs[column] != 0 && self.places[class] == UNSEEN;
        if is_new {
            self.places[class] = 0;
            self.entries.push((class, self.columns, T::one()));
            self.columns += 1;
        }
        is_new
    }

    /// For any cone but a matrix.
    fn copy_cone(&mut self, cone: &Cone<T>) {
        if matches!(cone.kind(), Kind::Matrix(_)) {
            return;
        }
        let algebra: Shared<T> = match (cone.range.clone().filter(|&j| self.copy(j)).count(), cone.kind()) {
            (0, _) => return,
            (dim, _) if dim == cone.range.len() => cone.algebra.clone(),
            (1, _) => Simple::HalfLine.algebra(),
            (dim, Kind::Lorentz) => Arc::new(Lorentz::new(dim)),
            (dim, _) => Arc::new(RotatedLorentz::new(dim)),
        };
        self.cones.push(Cone { range: self.columns - algebra.dim()..self.columns, algebra });
    }

    /// The indices of a block by the classes of their diagonal entries, but for those of earlier blocks.
    fn new_fibres(&self, block: &Block) -> Vec<Vec<usize>> {
        let class = |p: usize| self.partition.classes[block.entry(p, p).0];
        let mut indices: Vec<usize> =
            (0..block.order()).filter(|&p| self.places[class(p) as usize] == UNSEEN).collect();
        indices.sort_by_key(|&p| class(p));
        indices.chunk_by(|&p, &q| class(p) == class(q)).map(<[usize]>::to_vec).collect()
    }

    /// None if the dimensions do not add up.
    fn add_ideals(&mut self, block: &Block, fibres: &[Vec<usize>], ideals: &[Ideal<T>]) -> Option<()> {
        let mut placed: Vec<Vec<Placed<T>>> = fibres.iter().map(|_| Vec::new()).collect();
        for &Ideal { kind, ref members } in ideals {
            let start = self.columns;
            self.columns += kind.dim();
            self.cones.push(Cone { algebra: kind.algebra(), range: start..self.columns });
            for (place, member) in members.iter().enumerate() {
                placed[member.fibre].push(Placed { start, kind, place, member });
            }
        }
        let mut probes = Vec::new();
        for (a, b) in (0..fibres.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            probes.clear();
            for i in &placed[a] {
                let same_ideal = &placed[b][placed[b].partition_point(|j| j.start < i.start)..];
                for j in same_ideal.iter().take_while(|j| j.start == i.start && j.place <= i.place) {
                    let parts = if i.place == j.place { &i.member.vectors[..1] } else { &i.member.vectors };
                    let columns = i.start + i.kind.index(i.place, j.place)..;
                    probes.extend(
                        columns
                            .zip(parts)
                            .map(|(column, left)| (column, &left[..], &j.member.vectors[0][..])),
                    );
                }
            }
            self.add_pair(block, [&fibres[a], &fibres[b]], &probes)?;
        }
        Some(())
    }

    /// The coordinates between two fibres.
    fn add_pair(&mut self, block: &Block, fibres: [&[usize]; 2], probes: &[Probe<T>]) -> Option<()> {
        let (partition, count) = (self.partition, probes.len());
        if count == 0 {
            return Some(());
        }
        let (mut classes, mut cells) = (Vec::new(), Vec::with_capacity(fibres[0].len() * fibres[1].len()));
        for (&p, &q) in fibres[1].iter().flat_map(|q| fibres[0].iter().map(move |p| (p, q))) {
            let (column, sign) = block.entry(p, q);
            let (class, sign) = (partition.classes[column] as usize, sign * partition.signs[column]);
            if sign != 0 && self.places[class] == UNSEEN {
                self.places[class] = classes.len() as u32;
                let entry = if p == q { T::one() } else { T::sqrt_2().recip() };
                classes.push((class, entry / T::of(partition.sizes[class].into()).sqrt()));
            }
            let place = if sign == 0 { 0 } else { self.places[class] };
            cells.push(((place as usize) < count).then_some((place, sign))?);
        }
        let batches = probes.chunks(BATCH);
        let mut sums = vec![[T::zero(); BATCH]; count * batches.len()];
        let is_large = cells.len() * batches.len() > LEAST_SHARED_WORK;
        parallel::for_each(is_large, batches.zip(sums.chunks_mut(count)), |(probes, sums)| {
            read(&cells, probes, sums)
        });
        let floor = noise_floor(&[T::one()]);
        for (t, probe) in probes.iter().enumerate() {
            let images = || {
                classes
                    .iter()
                    .enumerate()
                    .map(|(k, &(class, weight))| (class, weight * sums[t / BATCH * count + k][t % BATCH]))
            };
            let length = images().fold(T::zero(), |sum, image| sum + image.1 * image.1).sqrt();
            let entries = images().map(|(class, value)| (class, probe.0, value / length));
            self.entries.extend(entries.filter(|entry| entry.2.abs() > floor));
        }
        (classes.len() == count).then_some(())
    }
}

/// Adds `uᵀBv` to the sums of each class, where `B` has the signs of that class. `cells` has the class and the
/// sign of each entry, column by column.
fn read<T: Real>(cells: &[(u32, i8)], probes: &[Probe<T>], sums: &mut [[T; BATCH]]) {
    let batch =
        |entry: &dyn Fn(&Probe<T>) -> T| std::array::from_fn(|t| probes.get(t).map_or(T::zero(), entry));
    let lefts: Vec<[T; BATCH]> = (0..probes[0].1.len()).map(|p| batch(&|probe| probe.1[p])).collect();
    for (q, column) in cells.chunks(lefts.len()).enumerate() {
        let right: [T; BATCH] = batch(&|probe| probe.2[q]);
        vectorized(
            #[inline(always)]
            || {
                for (&(class, sign), &left) in column.iter().zip(&lefts) {
                    let (mut sum, sign) = (sums[class as usize], T::of(sign.into()));
                    for t in 0..BATCH {
                        sum[t] += sign * left[t] * right[t];
                    }
                    sums[class as usize] = sum;
                }
            },
        );
    }
}
