//! Puts the columns in the standard order, each in its simplest cone.
//!
//! Bounds are moved to zero, and rotated cones are turned. With `simplify`, a matrix falls into the
//! blocks that its data connects, a block of order two becomes a Lorentz cone, and a cone that is an
//! orthant joins the orthant. On the cones all of this is an isometry.

use super::{EquationForm, Pass, PrimalDual};
use crate::Real;
use crate::cones::registry::{Cone, Shared, is, matrix_algebra, matrix_layout};
use crate::linalg::sparse::{CsrMatrix, Lists};
use crate::linalg::union_find::UnionFind;
use crate::model::claim::Claim;
use crate::standard::Standard;
use jordan::layout::Layout;
use jordan::{Lorentz, RotatedLorentz};
use std::sync::Arc;
use symcone_numeric::vector::zeros;

/// The target of a matrix entry between two blocks, which is zero and stays so.
const DROPPED: u32 = u32::MAX;

pub(super) struct StandardOrder<T> {
    /// The new column of each old one; empty if no column moves.
    targets: Vec<u32>,
    /// The old scalar is `offset + sign · new`.
    anchors: Vec<(T, T)>,
    /// The first of each two new columns that are turned by 45°.
    turned: Vec<u32>,
    boxed: Vec<u32>,
    first_slack: usize,
    /// Of the standard form.
    shape: (usize, usize),
}

/// Old columns that become one cone, or a part of the orthant.
struct Piece<T: Real> {
    /// None for the orthant.
    algebra: Option<Shared<T>>,
    is_turned: bool,
    columns: Columns,
}

enum Columns {
    Range(std::ops::Range<usize>),
    Picked(Vec<usize>),
}

/// The sets of rows of a matrix that no entry of `A` or `c` connects.
fn components(layout: Layout, is_used: &[bool]) -> Lists<usize> {
    let mut sets = UnionFind::new(layout.order);
    for j in 0..layout.order {
        let below = &is_used[layout.index(j, j) + 1..][..layout.width * (layout.order - j - 1)];
        for (offset, _) in below.iter().enumerate().filter(|entry| *entry.1) {
            sets.join(j, j + 1 + offset / layout.width);
        }
    }
    let leaders: Vec<usize> = (0..layout.order).map(|i| sets.leader(i)).collect();
    Lists::grouped(layout.order, || leaders.iter().copied().zip(0..))
}

fn matrix_pieces<T: Real>(cone: &Cone<T>, layout: Layout, is_used: &[bool], pieces: &mut Vec<Piece<T>>) {
    let entry = |i: usize, j: usize| {
        let first = cone.range.start + layout.index(i, j);
        first..first + if i == j { 1 } else { layout.width }
    };
    for rows in components(layout, &is_used[cone.range.clone()]).iter() {
        let picked = |entries: &mut dyn Iterator<Item = (usize, usize)>| {
            Columns::Picked(entries.flat_map(|(i, j)| entry(i, j)).collect())
        };
        let (algebra, columns): (Option<Shared<T>>, _) = match *rows {
            [] => continue,
            [i] => (None, Columns::Range(entry(i, i))),
            [j, i] => (
                Some(Arc::new(Lorentz::new(2 + layout.width))),
                picked(&mut [(j, j), (i, i), (i, j)].into_iter()),
            ),
            _ if rows.len() == layout.order => {
                (Some(cone.algebra.clone()), Columns::Range(cone.range.clone()))
            }
            _ => {
                let mut lower = (0..rows.len()).flat_map(|k| rows[k..].iter().map(move |&i| (i, rows[k])));
                (Some(matrix_algebra(Layout { order: rows.len(), ..layout })), picked(&mut lower))
            }
        };
        pieces.push(Piece { algebra, is_turned: rows.len() == 2, columns });
    }
}

/// The pieces of all cones: those of the orthant first, then the Lorentz cones, then the rest.
fn pieces<T: Real>(problem: &EquationForm<T>, simplify: bool) -> Vec<Piece<T>> {
    let (mut pieces, mut is_used) = (Vec::with_capacity(problem.cones.len()), None);
    let find_used = || {
        let mut is_used: Vec<bool> = problem.c.iter().map(|&c| c != T::zero()).collect();
        problem.a.pattern().items().iter().for_each(|&j| is_used[j as usize] = true);
        is_used
    };
    for cone in &problem.cones {
        let (algebra, dim) = (&*cone.algebra, cone.range.len());
        if let Some(layout) = matrix_layout(algebra).filter(|_| simplify) {
            matrix_pieces(cone, layout, is_used.get_or_insert_with(find_used), &mut pieces);
            continue;
        }
        let (algebra, is_turned) = match (is::<Lorentz, T>(algebra), is::<RotatedLorentz, T>(algebra)) {
            (plain, rotated) if (plain || rotated) && dim == 2 && simplify => (None, plain),
            (_, true) => (Some(Arc::new(Lorentz::new(dim)) as _), true),
            _ => (Some(cone.algebra.clone()), false),
        };
        pieces.push(Piece { algebra, is_turned, columns: Columns::Range(cone.range.clone()) });
    }
    pieces.sort_by_cached_key(|piece| piece.algebra.as_ref().map(|algebra| !is::<Lorentz, T>(&**algebra)));
    pieces
}

impl<T: Real> StandardOrder<T> {
    /// Also the standard form, and the constant of its objective.
    pub fn new(problem: EquationForm<T>, simplify: bool) -> (Self, Standard<T>, T) {
        let anchors =
            problem.bounds.iter().map(|bounds| match (bounds.lower.is_finite(), bounds.upper.is_finite()) {
                (false, false) => (T::zero(), T::one()),
                (true, has_upper) if !has_upper || bounds.lower.abs() <= bounds.upper.abs() => {
                    (bounds.lower, T::one())
                }
                _ => (bounds.upper, -T::one()),
            });
        let mut this = Self {
            targets: vec![DROPPED; problem.c.len()],
            anchors: anchors.collect(),
            turned: Vec::new(),
            boxed: Vec::new(),
            first_slack: 0,
            shape: (0, 0),
        };
        let (mut count, mut widths) = (0, Vec::new());
        let free = problem.bounds.iter().filter(|bounds| bounds.is_free()).count();
        let scalars = problem.bounds.iter().enumerate();
        for (j, bounds) in scalars
            .clone()
            .filter(|scalar| scalar.1.is_free())
            .chain(scalars.filter(|scalar| !scalar.1.is_free()))
        {
            if bounds.lower.is_finite() && bounds.upper.is_finite() {
                this.boxed.push(count as u32);
                widths.push(bounds.upper - bounds.lower);
            }
            count = this.place(j..j + 1, count);
        }
        let mut pieces = pieces(&problem, simplify).into_iter().peekable();
        while let Some(piece) = pieces.next_if(|piece| piece.algebra.is_none()) {
            count = this.place_piece(&piece, count);
        }
        this.first_slack = count;
        count += widths.len();
        let (orthant, mut cones) = (free..count, Vec::new());
        for piece in pieces {
            let range = count..this.place_piece(&piece, count);
            count = range.end;
            cones.extend(piece.algebra.map(|algebra| Cone { algebra, range }));
        }
        this.shape = (problem.b.len() + widths.len(), count);
        if count == this.targets.len() && this.targets.iter().zip(0..).all(|(&target, j)| target == j) {
            this.targets = Vec::new();
        }

        let EquationForm { a, mut b, mut c, mut constant, .. } = problem;
        let a = this.arrange_rows(a, &mut b);
        b.extend(widths);
        for (c, &(offset, sign)) in c.iter_mut().zip(&this.anchors) {
            constant += *c * offset;
            *c *= sign;
        }
        let standard = Standard::new(a, b, this.scatter(c), orthant, cones, this.boxed.clone());
        (this, standard, constant)
    }

    fn place(&mut self, columns: impl Iterator<Item = usize>, first: usize) -> usize {
        columns.fold(first, |next, j| {
            self.targets[j] = next as u32;
            next + 1
        })
    }

    fn place_piece(&mut self, piece: &Piece<T>, first: usize) -> usize {
        self.turned.extend(piece.is_turned.then_some(first as u32));
        match &piece.columns {
            Columns::Range(range) => self.place(range.clone(), first),
            Columns::Picked(columns) => self.place(columns.iter().copied(), first),
        }
    }

    fn target(&self, j: usize) -> usize {
        self.targets.get(j).map_or(j, |&target| target as usize)
    }

    /// The new matrix, with the rows of the upper bounds. The offsets move into `b`.
    fn arrange_rows(&self, a: CsrMatrix<T>, b: &mut [T]) -> CsrMatrix<T> {
        let is_anchored = self.anchors.iter().all(|&anchor| anchor == (T::zero(), T::one()));
        if is_anchored && self.targets.is_empty() && self.turned.is_empty() && self.boxed.is_empty() {
            return a;
        }
        // One for the first of two turned columns, two for the second.
        let mut places = vec![0u8; self.turned.last().map_or(0, |&last| last as usize + 2)];
        self.turned.iter().for_each(|&first| places[first as usize..][..2].copy_from_slice(&[1, 2]));
        let half_root = T::sqrt_2().recip();
        let (mut arranged, mut row) =
            (CsrMatrix::with_capacity(self.shape.0, a.count() + 2 * self.boxed.len()), Vec::new());
        for (i, b) in b.iter_mut().enumerate() {
            row.clear();
            for (j, value) in a.entries(i) {
                let target = self.target(j);
                match (self.anchors.get(j), places.get(target)) {
                    (Some(&(offset, sign)), _) => {
                        *b -= value * offset;
                        row.push((target, sign * value));
                    }
                    (_, Some(1)) => {
                        row.extend([(target, half_root * value), (target + 1, half_root * value)])
                    }
                    (_, Some(2)) => {
                        row.extend([(target - 1, half_root * value), (target, -half_root * value)])
                    }
                    _ => row.push((target, value)),
                }
            }
            arranged.push_row(&mut row);
        }
        for (slack, &j) in (self.first_slack..).zip(&self.boxed) {
            arranged.push_row(&mut [(j as usize, T::one()), (slack, T::one())]);
        }
        arranged
    }

    /// The turn is its own inverse.
    fn turn(&self, values: &mut [T]) {
        let half_root = T::sqrt_2().recip();
        for k in self.turned.iter().map(|&first| first as usize) {
            (values[k], values[k + 1]) =
                (half_root * (values[k] + values[k + 1]), half_root * (values[k] - values[k + 1]));
        }
    }

    fn scatter(&self, mut values: Vec<T>) -> Vec<T> {
        if !self.targets.is_empty() {
            let old = std::mem::replace(&mut values, zeros(self.shape.1));
            let kept = self.targets.iter().zip(old).filter(|pair| pair.1 != T::zero() && *pair.0 != DROPPED);
            kept.for_each(|(&target, value)| values[target as usize] = value);
        }
        self.turn(&mut values);
        values
    }

    fn gather(&self, mut values: Vec<T>) -> Vec<T> {
        self.turn(&mut values);
        if self.targets.is_empty() {
            return values;
        }
        self.targets.iter().map(|&target| values.get(target as usize).copied().unwrap_or(T::zero())).collect()
    }
}

impl<T: Real> Pass<T> for StandardOrder<T> {
    fn postsolve(&self, PrimalDual { x, mut y, mut s }: PrimalDual<T>, claim: Claim) -> PrimalDual<T> {
        for (slack, &j) in (self.first_slack..).zip(&self.boxed) {
            s[j as usize] = s[j as usize] - s[slack];
        }
        y.truncate(self.shape.0 - self.boxed.len());
        let (mut x, mut s) = (self.gather(x), self.gather(s));
        for (j, &(offset, sign)) in self.anchors.iter().enumerate() {
            (x[j], s[j]) = (offset * claim.weight() + sign * x[j], sign * s[j]);
        }
        PrimalDual { x, y, s }
    }

    /// Carries `x` and `y` forward; what belongs to the upper bounds is left zero.
    fn map_start(&self, PrimalDual { mut x, mut y, s }: PrimalDual<T>) -> PrimalDual<T> {
        x.iter_mut().zip(&self.anchors).for_each(|(x, &(offset, sign))| *x = sign * (*x - offset));
        y.resize(self.shape.0, T::zero());
        PrimalDual { x: self.scatter(x), y, s }
    }
}
