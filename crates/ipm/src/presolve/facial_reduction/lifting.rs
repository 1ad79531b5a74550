//! Brings an element that is in the cone on a face into the whole cone.
//!
//! With `v = v₁ + v½ + v₀` and `v₁` interior, `v` is in the cone if `v₀ ⪰ P(v½)v₁⁻¹`, by the Schur
//! complement. Enough of the exposing vector `w` sees to that. But at an optimum `v₁` is nearly singular,
//! so it may take so much that rounding spoils the answer, and each round would square the amount. So:
//!
//! 1. the neutral directions make the trace of `P(v½)v₁⁻¹` least;
//! 2. if another round is to be undone, `v₀` is fitted to `P(v½)v₁⁻¹`, which keeps the rank of `v` low. For
//!    a moment matrix this is its flat extension;
//! 3. the least multiple of `w` that will do is added. If the optimum is not attained, that is about `1/√ε`.

use super::exposing::{Direction, Source};
use super::matrices;
use super::peirce::{Decomposition, Space};
use crate::Real;
use crate::cones::registry::matrix_layout;
use crate::linalg::sparse::Lists;
use crate::linalg::union_find::UnionFind;
use crate::model::Interval;
use faer::{Mat, MatMut};
use std::ops::Range;
use symcone_numeric::dense;
use symcone_numeric::vector::{add_scaled, combination, dot, largest, norm, update, zeros};

/// `v₁` is taken to be shifted into its cone by this many ε of `tw`, which is half of what the verifier
/// allows for the rounding of that. It keeps `t` finite.
const SHIFT_EPSILONS: f64 = 4.0;

/// A diagonal `w` rounds only its own entries, so the shift of the others adds no more than ε to this
/// power to the residual or to the gap: a quarter of the default tolerance.
const DIAGONAL_SHIFT_EXPONENT: f64 = 0.55;

/// Up to this many times `1/√ε`, the verifier allows for one rounding of `t`.
const HARMLESS_MULTIPLE: f64 = 4.0;

/// The search for `t` starts at this share of the size of `v`, and grows by `SEARCH_FACTOR` until it is
/// enough, which may be beyond `1/ε` in double-double. Bisection then narrows it to a factor of √2.
const LEAST_MULTIPLE: f64 = 1e-10;
const SEARCH_FACTOR: f64 = 256.0;
const MOST_SEARCH_STEPS: usize = 20;
const BISECTIONS: usize = 4;

/// A `P(v½)v₁⁻¹` that is this much larger than `v` tells of an optimum that is not attained. It is not
/// fitted, as less will do.
const MOST_GROWTH: f64 = 1e6;

/// The least multiple leaves the element on the boundary, and the round before needs it inside.
const MARGIN: f64 = 1.25;

/// The eigenvalues of `v₁` count as at least this many ε of its size, and the normal equations get this
/// many on their diagonal, so that they can be factored.
const FLOOR_EPSILONS: f64 = 4096.0;
const RIDGE_EPSILONS: f64 = 256.0;

/// The most directions in one dense least-squares problem, which is solved for each candidate answer.
const MOST_FITTED_DIRECTIONS: usize = 1500;

/// A cone that was reduced.
pub(super) struct Face<T: Real> {
    range: Range<usize>,
    peirce: Decomposition<T>,
}

impl<T: Real> Face<T> {
    pub fn new(range: Range<usize>, peirce: Decomposition<T>) -> Self {
        Self { range, peirce }
    }

    /// Its coordinates in one space.
    fn coordinates(&self, space: Space) -> impl Iterator<Item = usize> {
        (0..self.range.len()).filter(move |&j| self.peirce.spaces[j] == space)
    }

    /// `f(v₁)` for an element of the whole algebra, as one.
    fn map(&self, v: &[T], f: impl Fn(T) -> T) -> Vec<T> {
        let part: Vec<T> = self.coordinates(Space::Face).map(|j| v[j]).collect();
        let size = [largest(&part), largest(v), T::one()].into_iter().find(|&size| size > T::zero());
        let floor = T::of(FLOOR_EPSILONS * T::EPSILON) * size.unwrap_or(T::one());
        let (mut image, mut whole) = (zeros(part.len()), zeros(v.len()));
        self.peirce.face.map(&part, &|value| f(value.max(floor)), &mut image);
        self.coordinates(Space::Face).zip(image).for_each(|(j, value)| whole[j] = value);
        whole
    }

    /// `out = z∘a`, for `z` in `V₁` and the entries of an `a` in `V½`. `out` comes as zero.
    fn multiply_half(&self, z: &[T], half: impl Iterator<Item = (usize, T)>, out: &mut [T]) {
        if let Some(layout) = matrix_layout(&*self.peirce.whole) {
            half.for_each(|entry| matrices::add_product(layout, &self.peirce.spaces, z, entry, out));
        } else {
            let mut a = zeros(z.len());
            half.for_each(|(j, value)| a[j] = value);
            self.peirce.whole.product(z, &a, out);
        }
    }

    /// `v − P(v½)v₁⁻¹`, unless that is huge.
    fn schur_complement(&self, v: &[T]) -> Option<Vec<T>> {
        let (mut half, mut image) = (zeros(v.len()), zeros(v.len()));
        self.coordinates(Space::Half).for_each(|j| half[j] = v[j]);
        if largest(&half) > T::zero() {
            // As the square of 2v₁^(−½)∘v½, since the inverse itself would round away the digits that count.
            let (whole, mut root) = (&self.peirce.whole, zeros(v.len()));
            whole.product(&self.map(v, |value| T::of(2.0) / value.sqrt()), &half, &mut root);
            whole.product(&root, &root, &mut image);
            self.coordinates(Space::Face).for_each(|j| image[j] = T::zero());
        }
        let is_moderate = largest(&image) <= T::of(MOST_GROWTH) * largest(v);
        is_moderate.then(|| combination(T::one(), v, -T::one(), &image))
    }

    /// Nearly the least `t` that brings `v + tw` into the cone. If the face is diagonal, that is exact
    /// after a tiny shift of `v`, which becomes a residual. `other` is the other side of the solution.
    fn multiple(&self, v: &mut [T], w: &[T], other: &[T]) -> T {
        let (whole, mut c) = (&self.peirce.whole, zeros(v.len()));
        whole.identity(&mut c);
        self.coordinates(Space::Exposed).for_each(|j| c[j] = T::zero());
        let length = norm(w);
        let shift = |t: T, limit: T| (T::of(SHIFT_EPSILONS * T::EPSILON) * t * length).min(limit);
        let is_enough = |t: T, limit: T| {
            let (mut sum, shift) = (v.to_vec(), shift(t, limit));
            update(&mut sum, [w, &c], move |v, [w, c]| v + t * w + shift * c);
            whole.is_interior(&sum)
        };
        if largest(v) == T::zero() || is_enough(T::zero(), T::zero()) {
            return T::zero();
        }
        let least = T::of(LEAST_MULTIPLE) * largest(v) / largest(w);
        let within = |limit: T| Some((search(least, |t| is_enough(t, limit))?, limit));
        let diagonal = || {
            let size = norm(&c).max(dot(&c, other)).max(T::one());
            let shifted = within(T::of(T::EPSILON.powf(DIAGONAL_SHIFT_EXPONENT)) / size)?;
            // The shift is only worth its error if it brings `t` down to where rounding does no harm.
            let is_harmless = |t: T| t.to_f64() * T::EPSILON.sqrt() <= HARMLESS_MULTIPLE;
            let exact = within(T::zero()).filter(|exact| is_harmless(exact.0) || !is_harmless(shifted.0));
            exact.or(Some(shifted))
        };
        let found = self.peirce.is_diagonal.then(diagonal).flatten().or_else(|| within(T::infinity()));
        let Some((t, limit)) = found else { return T::zero() };
        if self.peirce.is_diagonal {
            add_scaled(v, shift(t, limit), &c);
        }
        T::of(MARGIN) * t
    }
}

/// About the first number from `least` on that is enough.
fn search<T: Real>(least: T, is_enough: impl Fn(T) -> bool) -> Option<T> {
    let trials = std::iter::successors(Some(least), |&t| Some(t * T::of(SEARCH_FACTOR)));
    let (mut enough, mut ratio) = (trials.take(MOST_SEARCH_STEPS).find(|&t| is_enough(t))?, SEARCH_FACTOR);
    for _ in 0..BISECTIONS {
        ratio = ratio.sqrt();
        enough = Some(enough / T::of(ratio)).filter(|&t| is_enough(t)).unwrap_or(enough);
    }
    Some(enough)
}

pub(super) struct Lifting<T: Real> {
    faces: Vec<Face<T>>,
    /// Of the scalars, before they were fixed or freed.
    bounds: Vec<Interval<T>>,
    /// The exposing ones, and then the neutral ones.
    directions: Vec<Direction<T>>,
    exposing: usize,
    /// The directions that are fitted to each of the two spaces, in sets that have no cone in common.
    fits: Vec<(Space, Lists<usize>)>,
}

fn add<T: Real>(v: &mut [T], amount: T, direction: &Direction<T>) {
    direction.entries.iter().for_each(|&(j, value)| v[j] += amount * value);
}

impl<T: Real> Lifting<T> {
    pub fn new(
        faces: Vec<Face<T>>,
        bounds: Vec<Interval<T>>,
        mut exposing: Vec<Direction<T>>,
        neutral: Vec<Direction<T>>,
        is_first_round: bool,
    ) -> Self {
        let count = exposing.len();
        exposing.extend(neutral);
        let mut this = Self { faces, bounds, directions: exposing, exposing: count, fits: Vec::new() };
        let has_half = |k: &usize| {
            this.parts(&this.directions[*k]).any(|(number, part)| {
                let face = &this.faces[number];
                part.iter().any(|entry| face.peirce.spaces[entry.0 - face.range.start] == Space::Half)
            })
        };
        let (coupling, others): (Vec<_>, _) =
            (0..this.directions.len()).partition(|k| *k >= count && has_half(k));
        this.fits.push((Space::Half, this.clusters(&coupling)));
        if !is_first_round {
            this.fits.push((Space::Exposed, this.clusters(&others)));
        }
        this
    }

    fn exposing(&self) -> &[Direction<T>] {
        &self.directions[..self.exposing]
    }

    fn clusters(&self, directions: &[usize]) -> Lists<usize> {
        let faces = |k: usize| self.parts(&self.directions[k]).map(|part| part.0);
        let mut sets = UnionFind::new(self.faces.len());
        directions.iter().for_each(|&k| faces(k).zip(faces(k).skip(1)).for_each(|(a, b)| sets.join(a, b)));
        let pairs: Vec<_> =
            directions.iter().filter_map(|&k| Some((sets.leader(faces(k).next()?), k))).collect();
        Lists::grouped(self.faces.len(), || pairs.iter().copied())
    }

    /// The entries of a direction in each face, with its number.
    fn parts<'a>(&'a self, direction: &'a Direction<T>) -> impl Iterator<Item = (usize, &'a [(usize, T)])> {
        let number = |j: usize| self.faces.partition_point(|face| face.range.end <= j);
        let entries = &direction.entries;
        let in_cones = &entries[entries.partition_point(|entry| entry.0 < self.bounds.len())..];
        in_cones.chunk_by(move |a, b| number(a.0) == number(b.0)).map(move |part| (number(part[0].0), part))
    }

    /// Sets all to zero that is outside the faces.
    pub fn project(&self, v: &mut [T]) {
        for face in &self.faces {
            let outside = face.coordinates(Space::Half).chain(face.coordinates(Space::Exposed));
            outside.for_each(|j| v[face.range.start + j] = T::zero());
        }
    }

    /// Moves `x` back along each exposing direction, until the scalar that it fixed has its value.
    pub fn lower(&self, x: &mut [T]) {
        for direction in self.exposing() {
            if let Source::Scalar(j, rate) = direction.source {
                add(x, (self.bounds[j].clamp(T::zero()) - x[j]) / rate, direction);
            }
        }
    }

    /// Adds directions to `v` until it is in the cones, and tells `record` how much of each. A scalar must
    /// pass the near end of `limits` of its bounds. `other` is the side that is on the faces.
    pub fn lift(
        &self,
        v: &mut [T],
        other: &[T],
        limits: impl Fn(Interval<T>) -> Interval<T>,
        mut record: impl FnMut(&Source<T>, T),
    ) {
        // The reduced cost of a ray, which was a scalar, may have the wrong sign by a residual.
        for face in self.faces.iter().filter(|face| face.peirce.face.dim() == 1) {
            for j in face.coordinates(Space::Face).map(|j| face.range.start + j) {
                v[j] = if face.peirce.face.trace(&v[j..=j]) < T::zero() { T::zero() } else { v[j] };
            }
        }
        for (space, clusters) in &self.fits {
            for cluster in
                clusters.iter().filter(|cluster| (1..=MOST_FITTED_DIRECTIONS).contains(&cluster.len()))
            {
                for (&k, amount) in cluster.iter().zip(self.fit(*space, cluster, v).unwrap_or_default()) {
                    add(v, amount, &self.directions[k]);
                    record(&self.directions[k].source, amount);
                }
            }
        }
        let mut w = zeros(v.len());
        self.exposing().iter().for_each(|direction| add(&mut w, T::one(), direction));
        let multiple = |face: &Face<T>| {
            face.multiple(&mut v[face.range.clone()], &w[face.range.clone()], &other[face.range.clone()])
        };
        let multiples: Vec<T> = self.faces.iter().map(multiple).collect();
        for direction in self.exposing() {
            let scalars = direction.entries.iter().take_while(|entry| entry.0 < self.bounds.len());
            let for_scalars = scalars.filter_map(|&(j, rate)| {
                let end = limits(self.bounds[j]).cheap_end(rate);
                end.is_finite().then(|| (end - v[j]) / rate)
            });
            let for_cones = self.parts(direction).map(|part| multiples[part.0]);
            let amount = for_scalars.chain(for_cones).fold(T::zero(), T::max);
            add(v, amount, direction);
            record(&direction.source, amount);
        }
    }

    /// The amounts of some directions that make `⟨v½, v₁⁻¹∘v½⟩` least, or in `V₀` the Schur complement.
    fn fit(&self, space: Space, cluster: &[usize], v: &[T]) -> Option<Vec<T>> {
        let parts_of = |(k, &number): (usize, &usize)| {
            self.parts(&self.directions[number]).map(move |(face, part)| (face, k, part))
        };
        let mut parts: Vec<_> = cluster.iter().enumerate().flat_map(parts_of).collect();
        parts.sort_by_key(|part| part.0);
        let size = cluster.len();
        let (mut normal, mut amounts): (Mat<T>, _) = (dense::zero_matrix(size, size), zeros::<T>(size));
        for parts in parts.chunk_by(|a, b| a.0 == b.0) {
            let face = &self.faces[parts[0].0];
            let (own, start) = (&v[face.range.clone()], face.range.start);
            let fitted: Vec<usize> = face.coordinates(space).collect();
            let (residual, weight) = match space {
                Space::Half if fitted.is_empty() => continue,
                Space::Half => (own.to_vec(), Some(face.map(own, T::recip))),
                _ => (face.schur_complement(own)?, None),
            };
            let mut image = zeros(own.len());
            for (first, &(_, k, part)) in parts.iter().enumerate() {
                let entries = part.iter().map(|&(j, value)| (j - start, value));
                let entries = entries.filter(|entry| face.peirce.spaces[entry.0] == space);
                match &weight {
                    Some(inverse) => face.multiply_half(inverse, entries, &mut image),
                    None => entries.for_each(|(j, value)| image[j] = value),
                }
                for &(_, l, other) in &parts[first..] {
                    other.iter().for_each(|&(j, value)| normal[(l, k)] += value * image[j - start]);
                }
                fitted
                    .iter()
                    .for_each(|&j| amounts[k] -= residual[j] * std::mem::replace(&mut image[j], T::zero()));
            }
        }
        (0..size).for_each(|k| normal[(k, k)] *= T::one() + T::of(RIDGE_EPSILONS * T::EPSILON));
        dense::cholesky(normal.as_mut()).then_some(())?;
        let factor = dense::lower(normal.as_ref());
        for triangle in [factor, factor.adjoint()] {
            dense::solve(triangle, MatMut::from_column_major_slice_mut(&mut amounts, size, 1));
        }
        amounts.iter().all(|amount| amount.is_finite()).then_some(amounts)
    }
}
