//! The sets that the variables, or the rows, of a model lie in.

use crate::cones::registry::{Kind, Shared, SharedBarrier, stretched};
use crate::{Fault, Real};
use jordan::Algebra;
use jordan::barrier::Barrier;
use std::ops::Range;

/// Bounds of this size and more are no bounds.
const INFINITE_BOUND: f64 = 1e20;

/// The numbers from `lower` to `upper`, either of which may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval<T> {
    pub lower: T,
    pub upper: T,
}

impl<T: Real> Interval<T> {
    pub fn free() -> Self {
        Self { lower: -T::infinity(), upper: T::infinity() }
    }

    pub fn nonnegative() -> Self {
        Self { lower: T::zero(), upper: T::infinity() }
    }

    pub fn point(value: T) -> Self {
        Self { lower: value, upper: value }
    }

    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    pub fn is_free(self) -> bool {
        !self.lower.is_finite() && !self.upper.is_finite()
    }

    /// Whether both ends are.
    pub fn is_finite(self) -> bool {
        self.lower.is_finite() && self.upper.is_finite()
    }

    /// The member nearest to `value`.
    pub fn clamp(self, value: T) -> T {
        value.max(self.lower).min(self.upper)
    }

    /// The end at which `slope · value` is least.
    pub fn cheap_end(self, slope: T) -> T {
        if slope > T::zero() { self.lower } else { self.upper }
    }

    /// The interval of `factor · value + offset`.
    pub fn image(self, factor: T, offset: T) -> Self {
        let flipped = factor < T::zero();
        let end = |end: T| match (end.is_finite(), flipped) {
            (true, _) => factor * end + offset,
            (false, true) => -end,
            (false, false) => end,
        };
        let (lower, upper) = if flipped { (self.upper, self.lower) } else { (self.lower, self.upper) };
        Self { lower: end(lower), upper: end(upper) }
    }

    fn moved_down(self, offset: T) -> Self {
        self.image(T::one(), -offset).without_ends_beyond(T::of(INFINITE_BOUND))
    }

    /// The directions in which it has no end.
    pub fn recession(self) -> Self {
        let end = |end: T| if end.is_finite() { T::zero() } else { end };
        Self { lower: end(self.lower), upper: end(self.upper) }
    }

    /// The same without the ends that keep it within `size` of zero or further.
    pub fn without_ends_beyond(self, size: T) -> Self {
        if self.is_point() {
            return self;
        }
        let lower = if self.lower <= -size { -T::infinity() } else { self.lower };
        Self { lower, upper: if self.upper >= size { T::infinity() } else { self.upper } }
    }

    /// The largest finite end, in absolute value.
    pub fn size(self) -> T {
        [self.lower, self.upper]
            .into_iter()
            .filter(|end| end.is_finite())
            .fold(T::zero(), |size, end| size.max(end.abs()))
    }
}

/// How a cone is given.
#[derive(Clone)]
pub(crate) enum Shape<T: Real> {
    Symmetric(Shared<T>),
    Barrier(SharedBarrier<T>),
}

impl<T: Real> Shape<T> {
    pub fn is_interior(&self, x: &[T]) -> bool {
        match self {
            Self::Symmetric(algebra) => algebra.is_interior(x),
            Self::Barrier(barrier) => barrier.is_interior(x),
        }
    }

    /// Whether it adds a dense block to the Schur complement, as a matrix does.
    pub fn is_dense(&self) -> bool {
        match self {
            Self::Symmetric(algebra) => algebra.rank() > 2,
            Self::Barrier(barrier) => barrier.dim() > 3,
        }
    }
}

/// The set of one scalar, or of all the coordinates of one cone.
#[derive(Clone, Copy)]
pub(crate) enum Domain<'a, T: Real> {
    Interval(Interval<T>),
    Cone(&'a Shape<T>),
}

/// Coordinates that share a domain and so must share a unit.
pub(crate) type Group<'a, T> = (Range<usize>, Domain<'a, T>);

/// One thing for the variables of a model, and one for its rows.
#[derive(Clone)]
pub(crate) struct Sides<X> {
    pub variables: X,
    pub rows: X,
}

#[derive(Clone)]
enum Piece<T: Real> {
    Interval(Interval<T>),
    Cone(Shape<T>),
}

impl<T: Real> Piece<T> {
    fn between(bounds: Interval<T>) -> Self {
        Self::Interval(bounds.without_ends_beyond(T::of(INFINITE_BOUND)))
    }
}

#[derive(Clone)]
pub(crate) struct Space<T: Real> {
    pieces: Vec<Piece<T>>,
    /// One more than there are pieces.
    starts: Vec<usize>,
}

impl<T: Real> Space<T> {
    pub fn new() -> Self {
        Self { pieces: Vec::new(), starts: vec![0] }
    }

    pub fn dim(&self) -> usize {
        self.starts[self.pieces.len()]
    }

    pub fn group_count(&self) -> usize {
        self.pieces.len()
    }

    fn push(&mut self, dim: usize, piece: Piece<T>) {
        self.starts.push(self.dim() + dim);
        self.pieces.push(piece);
    }

    pub fn push_intervals(&mut self, intervals: impl IntoIterator<Item = Interval<T>>) {
        intervals.into_iter().for_each(|interval| self.push(1, Piece::between(interval)));
    }

    /// Products are taken apart, and half-lines become bounds.
    pub fn push_cone(&mut self, algebra: Shared<T>) {
        let dim = algebra.dim();
        let is_half_line = || {
            let mut e = [T::zero()];
            algebra.identity(&mut e);
            e[0] > T::zero()
        };
        let kind = Kind::of(&*algebra);
        if let Kind::Product(product) = kind {
            product.factors().for_each(|(factor, _)| self.push_cone(factor.clone()));
        } else if dim == 0 || matches!(kind, Kind::Orthant) || dim == 1 && is_half_line() {
            self.push_intervals(std::iter::repeat_n(Interval::nonnegative(), dim));
        } else {
            self.push(dim, Piece::Cone(Shape::Symmetric(algebra)));
        }
    }

    pub fn push_barrier(&mut self, barrier: SharedBarrier<T>) {
        self.push(barrier.dim(), Piece::Cone(Shape::Barrier(barrier)));
    }

    /// Adds a group of another space.
    pub fn push_domain(&mut self, dim: usize, domain: Domain<T>) {
        match domain {
            Domain::Interval(interval) => self.push(dim, Piece::between(interval)),
            Domain::Cone(shape) => self.push(dim, Piece::Cone(shape.clone())),
        }
    }

    /// Makes the barrier cones follow a change of units, in which one of each coordinate is so many of the old.
    pub fn stretch_barriers(&mut self, factors: &[f64]) {
        for (piece, ends) in self.pieces.iter_mut().zip(self.starts.windows(2)) {
            let own = &factors[ends[0]..ends[1]];
            if let Piece::Cone(Shape::Barrier(barrier)) = piece
                && own.iter().any(|&factor| factor != own[0])
            {
                *barrier = stretched(barrier, own);
            }
        }
    }

    /// Puts another cone of the same dimension in a group's place.
    pub fn replace_cone(&mut self, group: usize, algebra: Shared<T>) {
        self.pieces[group] = Piece::Cone(Shape::Symmetric(algebra));
    }

    /// The same groups, with other cones of any dimension in the place of some.
    pub fn with_cones(&self, cone_of: impl Fn(usize) -> Option<Shared<T>>) -> Self {
        let mut new = Self::new();
        for (group, (piece, ends)) in self.pieces.iter().zip(self.starts.windows(2)).enumerate() {
            match cone_of(group) {
                Some(algebra) => new.push(algebra.dim(), Piece::Cone(Shape::Symmetric(algebra))),
                None => new.push(ends[1] - ends[0], piece.clone()),
            }
        }
        new
    }

    pub fn replace_interval(&mut self, group: usize, interval: Interval<T>) {
        self.pieces[group] = Piece::between(interval);
    }

    /// Gives scalars new bounds, unless one of the coordinates is in a cone.
    pub fn set_intervals(
        &mut self,
        coordinates: Range<usize>,
        bounds: Vec<Interval<T>>,
    ) -> Result<(), Fault> {
        let first = self.starts.partition_point(|&start| start <= coordinates.start) - 1;
        let pieces = self.pieces.get_mut(first..first + coordinates.len());
        let pieces = pieces.filter(|pieces| pieces.iter().all(|piece| matches!(piece, Piece::Interval(_))));
        let pieces = pieces.ok_or(Fault::Unchangeable("it lies in a cone, not between bounds"))?;
        pieces.iter_mut().zip(bounds).for_each(|(piece, bounds)| *piece = Piece::between(bounds));
        Ok(())
    }

    /// The groups, with each interval moved down by its entry of `offsets`, if there are any.
    #[inline]
    pub fn groups<'a>(&'a self, offsets: Option<&'a [T]>) -> impl Iterator<Item = Group<'a, T>> + Clone {
        self.groups_from(0, offsets)
    }

    /// The groups that start among these coordinates.
    pub fn groups_in(&self, coordinates: Range<usize>) -> impl Iterator<Item = Group<'_, T>> {
        let first = self.starts[..self.pieces.len()].partition_point(|&start| start < coordinates.start);
        self.groups_from(first, None).take_while(move |group| group.0.start < coordinates.end)
    }

    #[inline]
    fn groups_from<'a>(
        &'a self,
        first: usize,
        offsets: Option<&'a [T]>,
    ) -> impl Iterator<Item = Group<'a, T>> + Clone {
        self.pieces[first..].iter().zip(self.starts[first..].windows(2)).map(
            #[inline(always)]
            move |(piece, ends)| {
                let domain = match (piece, offsets) {
                    (Piece::Cone(shape), _) => Domain::Cone(shape),
                    (Piece::Interval(bounds), Some(offsets)) if offsets[ends[0]] != T::zero() => {
                        Domain::Interval(bounds.moved_down(offsets[ends[0]]))
                    }
                    (Piece::Interval(bounds), _) => Domain::Interval(*bounds),
                };
                (ends[0]..ends[1], domain)
            },
        )
    }

    /// The group of each coordinate.
    pub fn group_numbers(&self) -> Vec<u32> {
        let mut numbers = Vec::with_capacity(self.dim());
        self.starts[1..].iter().enumerate().for_each(|(group, &end)| numbers.resize(end, group as u32));
        numbers
    }

    pub fn blocks(&self) -> impl Iterator<Item = Block<'_, T>> {
        self.groups(None).map(|(range, domain)| {
            let set = match domain {
                Domain::Interval(Interval { lower, upper }) => Set::Interval { lower, upper },
                Domain::Cone(Shape::Symmetric(algebra)) => Set::Cone(&**algebra),
                Domain::Cone(Shape::Barrier(barrier)) => Set::Barrier(&**barrier),
            };
            Block { range, set }
        })
    }
}

/// One scalar, or the coordinates of one cone, among the variables or the rows of a model.
#[derive(Clone)]
#[non_exhaustive]
pub struct Block<'a, T: Real = f64> {
    /// The coordinates.
    pub range: Range<usize>,
    /// Where they lie.
    pub set: Set<'a, T>,
}

/// Where a [`Block`] lies. Products are given factor by factor, and orthants as intervals.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Set<'a, T: Real = f64> {
    /// Between two bounds.
    Interval {
        /// The lower bound, or minus infinity.
        lower: T,
        /// The upper bound, or infinity.
        upper: T,
    },
    /// In the cone of an algebra.
    Cone(&'a dyn Algebra<T>),
    /// In the cone of a barrier.
    Barrier(&'a dyn Barrier<T>),
}
