//! A Jordan frame of a subalgebra, and the ideals that it falls into.
//!
//! An idempotent `c` is split as long as `P(c)` takes some member to more than a multiple of `c`. Two
//! primitive ones are in the same ideal if their Peirce space is not zero.

use super::{negligible, product, unit, with_length};
use crate::algebra::identity;
use crate::frame::{purified, traceless_part};
use crate::{Algebra, Real, lanczos};
use symcone_numeric::vector::{add_scaled, combination, dot, noise, norm, order, scale, zeros};

/// The vectors that a search holds for each idempotent: itself, its links, and a Krylov basis.
pub(super) const VECTORS_PER_IDEMPOTENT: usize = 6;

/// A spectrum is cut at every gap of at least this share of the widest. That loses a digit at most, and
/// the next element splits what is left.
const LEAST_GAP: f64 = 1.0 / 16.0;

/// A random member is a polynomial of degree two to this power. It takes degree three to tell
/// quaternions from the larger algebras that anticommuting elements generate.
const SAMPLE_DEPTH: usize = 2;

/// The frame of one ideal, each idempotent connected to the first.
pub(super) struct Star<T> {
    pub frame: Vec<Vec<T>>,
    /// `uⱼ ∈ Vⱼ₀` with `uⱼ² = c₀ + cⱼ`, for `j` from one on.
    pub spokes: Vec<Vec<T>>,
}

pub(super) struct Search<'a, T: Real> {
    pub algebra: &'a dyn Algebra<T>,
    /// None for the whole algebra.
    generators: Option<&'a [Vec<T>]>,
    noise: Box<dyn Iterator<Item = T>>,
    /// Orthogonal idempotents of the subalgebra that sum to the identity.
    frame: Vec<Vec<T>>,
    /// Members that connect them. With these, a polynomial of low degree reaches along any chain.
    links: Vec<Vec<T>>,
}

fn rank_of<T: Real>(c: &[T]) -> usize {
    (dot(c, c).to_f64().round() as usize).min(c.len())
}

/// A random combination of unit length. No weight is small, so that nothing is lost in a deep polynomial.
fn mixture<'v, T: Real>(
    dim: usize,
    vectors: impl IntoIterator<Item = &'v Vec<T>>,
    noise: &mut dyn Iterator<Item = T>,
) -> Vec<T> {
    let mut sum = zeros(dim);
    for (vector, draw) in vectors.into_iter().zip(noise) {
        add_scaled(&mut sum, draw + T::of(0.5f64.copysign(draw.to_f64())), vector);
    }
    unit(sum)
}

/// The coordinates of the identity, if they are a frame. The isomorphism then keeps sparse data sparse.
fn coordinate_frame<T: Real>(algebra: &dyn Algebra<T>, e: &[T]) -> Option<Vec<Vec<T>>> {
    let support: Vec<usize> = (0..e.len()).filter(|&k| e[k] != T::zero()).collect();
    let idempotent = |&k: &usize| {
        let mut c = zeros(e.len());
        c[k] = e[k];
        (product(algebra, &c, &c) == c).then_some(c)
    };
    (support.len() == algebra.rank()).then(|| support.iter().map(idempotent).collect())?
}

impl<'a, T: Real> Search<'a, T> {
    pub fn new(algebra: &'a dyn Algebra<T>, generators: Option<&'a [Vec<T>]>, seed: u64) -> Self {
        let e = identity(algebra);
        let given = generators.is_none().then(|| coordinate_frame(algebra, &e)).flatten();
        let frame = given.unwrap_or_else(|| Vec::from_iter((!e.is_empty()).then_some(e)));
        Self { algebra, generators, noise: Box::new(noise(seed + 1)), frame, links: Vec::new() }
    }

    /// A random member of unit length.
    pub fn sample(&mut self) -> Vec<T> {
        match self.generators {
            Some(generators) => self.polynomial(generators, SAMPLE_DEPTH),
            None => unit(self.noise.by_ref().take(self.algebra.dim()).collect()),
        }
    }

    fn polynomial(&mut self, generators: &[Vec<T>], depth: usize) -> Vec<T> {
        let (dim, mut higher) = (self.algebra.dim(), zeros(self.algebra.dim()));
        let lower = if depth > 0 {
            let [x, y] = [(); 2].map(|()| self.polynomial(generators, depth - 1));
            self.algebra.product(&x, &y, &mut higher);
            x
        } else {
            let parts = [generators, &self.frame].map(|vectors| mixture(dim, vectors, &mut self.noise));
            let y = mixture(dim, &parts, &mut self.noise);
            // The squares connect any two idempotents of an ideal, so {a y b} brings all of y everywhere.
            let [a, b] = [(); 2].map(|()| {
                let root = mixture(dim, self.frame.iter().chain(&self.links), &mut self.noise);
                product(self.algebra, &root, &root)
            });
            self.algebra.triple(&a, &y, &b, &mut higher);
            y
        };
        mixture(dim, &[lower, unit(higher)], &mut self.noise)
    }

    /// The ideals, unless the frame grows without end.
    pub fn stars(&mut self) -> Option<Vec<Star<T>>> {
        let mut stars = None;
        while self.frame.len() <= self.algebra.dim() {
            if self.split_frame() {
                stars = None;
            } else if stars.is_some() {
                return stars;
            } else {
                stars = Some(self.connect());
            }
        }
        None
    }

    /// Splits each idempotent by the better of two members. Returns whether any was split.
    fn split_frame(&mut self) -> bool {
        let (samples, count) = ([self.sample(), self.sample()], self.frame.len());
        let split = |c: Vec<T>| self.parts(&c, &samples).unwrap_or_else(|| vec![c]);
        self.frame = self.frame.iter().cloned().flat_map(split).collect();
        self.frame.len() > count
    }

    fn parts(&self, c: &[T], samples: &[Vec<T>]) -> Option<Vec<Vec<T>>> {
        let rank = Some(rank_of(c)).filter(|&rank| rank > 1)?;
        let traceless = samples.iter().filter_map(|x| {
            let z = traceless_part(self.algebra, x, c, negligible())?;
            Some((dot(&z, x) / norm(&z), z))
        });
        let (_, z) = traceless.max_by(|a, b| order(&a.0, &b.0))?;
        // The first pass may cancel nearly everything; the second cleans what is left.
        let z = traceless_part(self.algebra, &z, c, T::of(0.5))?;
        let (resolution, mut values) = (lanczos::resolve(self.algebra, &z, c), zeros(rank));
        resolution.spectrum(&mut values);
        let widest = values.windows(2).fold(T::zero(), |widest, pair| widest.max(pair[1] - pair[0]));
        let cuts = values.windows(2).filter(|pair| pair[1] - pair[0] > T::of(LEAST_GAP) * widest);
        let cuts: Vec<T> = cuts.map(|pair| (pair[0] + pair[1]) * T::of(0.5)).collect();
        let part = |number: usize| {
            let is_inside = |value: T| cuts.partition_point(|&cut| cut < value) == number;
            let mut part = zeros(c.len());
            resolution.combine(&|value| if is_inside(value) { T::one() } else { T::zero() }, &mut part);
            purified(self.algebra, &part)
        };
        (!cuts.is_empty()).then(|| (0..=cuts.len()).map(part).collect())
    }

    /// The part of `x` in `V½(c)`, which is `4L(c)(1 − L(c))x`.
    pub fn half_part(&self, c: &[T], x: &[T]) -> Vec<T> {
        let rest = combination(T::of(4.0), x, T::of(-4.0), &product(self.algebra, c, x));
        product(self.algebra, c, &rest)
    }

    /// The idempotent that bears the most of `x`.
    fn heaviest(&self, frame: &[Vec<T>], x: &[T]) -> Option<usize> {
        let square = product(self.algebra, x, x);
        let weights = frame.iter().map(|c| dot(c, &square)).enumerate();
        weights.max_by(|a, b| order(&a.1, &b.1)).map(|heaviest| heaviest.0)
    }

    /// Grows a spanning tree of each ideal, along the largest entries of a member.
    fn connect(&mut self) -> Vec<Star<T>> {
        let (sample, mut left) = (self.sample(), self.frame.clone());
        let (mut stars, mut links) = (Vec::new(), Vec::new());
        left.reverse();
        while let Some(root) = left.pop() {
            let (mut reached, length) = (root.clone(), T::sqrt_2() * norm(&root));
            let mut star = Star { frame: vec![root], spokes: Vec::new() };
            loop {
                let outward = self.half_part(&reached, &sample);
                let Some(j) = self.heaviest(&left, &outward).filter(|_| norm(&outward) > negligible()) else {
                    break;
                };
                let c = left.remove(j);
                let edges = self.half_part(&c, &outward);
                let i = self.heaviest(&star.frame, &edges).unwrap_or(0);
                let edge = with_length(self.half_part(&star.frame[i], &edges), length);
                let spoke = match i.checked_sub(1) {
                    Some(before) => product(self.algebra, &star.spokes[before], &edge),
                    None => edge.clone(),
                };
                let mut spoke = self.half_part(&c, &self.half_part(&star.frame[0], &spoke));
                // Between idempotents that are not yet primitive, the product may vanish.
                let size = norm(&spoke);
                scale(&mut spoke, if size > negligible() { length / size } else { T::zero() });
                add_scaled(&mut reached, T::one(), &c);
                links.extend([edge, spoke.clone()]);
                star.frame.push(c);
                star.spokes.push(spoke);
            }
            stars.push(star);
        }
        self.links = links;
        stars
    }
}
