//! Puts the columns in the standard order: the free ones, the orthant, the Lorentz cones, the other
//! symmetric cones, and the barrier cones.
//!
//! One bound of each scalar is shifted to zero, and a second one becomes a row with a slack.

use super::block_splitting::{Block, Columns, blocks};
use super::{EquationForm, Pass, PrimalDual};
use crate::Real;
use crate::cones::registry::Cone;
use crate::linalg::sparse::CsrMatrix;
use crate::model::claim::Claim;
use crate::standard::Standard;
use symcone_numeric::vector::zeros;

/// The target of a matrix entry between two blocks, which is zero and stays so.
const DROPPED: u32 = u32::MAX;

pub(super) struct StandardOrder<T> {
    /// The new column of each old one; empty if no column moves.
    targets: Vec<u32>,
    /// The old scalar is `offset + sign · new`.
    shifts: Vec<(T, T)>,
    /// The first of each two new columns that are rotated by 45°.
    rotated: Vec<u32>,
    /// The new columns that have an upper bound, and the slack of the first.
    boxed: Vec<u32>,
    first_slack: usize,
    /// Of the standard form.
    shape: (usize, usize),
}

impl<T: Real> StandardOrder<T> {
    /// Also the standard form, and the constant of its objective. Without `split`, no cone is taken apart.
    pub fn new(problem: EquationForm<T>, split: bool) -> (Self, Standard<T>, T) {
        let shifts =
            problem.bounds.iter().map(|bounds| match (bounds.lower.is_finite(), bounds.upper.is_finite()) {
                (false, false) => (T::zero(), T::one()),
                (true, has_upper) if !has_upper || bounds.lower.abs() <= bounds.upper.abs() => {
                    (bounds.lower, T::one())
                }
                _ => (bounds.upper, -T::one()),
            });
        let mut this = Self {
            targets: vec![DROPPED; problem.c.len()],
            shifts: shifts.collect(),
            rotated: Vec::new(),
            boxed: Vec::new(),
            first_slack: 0,
            shape: (0, 0),
        };
        let (mut count, mut widths) = (0, Vec::new());
        let free = problem.bounds.iter().filter(|bounds| bounds.is_free()).count();
        let mut scalars: Vec<_> = problem.bounds.iter().enumerate().collect();
        scalars.sort_by_key(
            |&(j, bounds)| if bounds.is_free() { 0 } else { 2 - u8::from(problem.p.couples(j)) },
        );
        for (j, bounds) in scalars {
            if bounds.is_finite() {
                this.boxed.push(count as u32);
                widths.push(bounds.upper - bounds.lower);
            }
            count = this.place(j..j + 1, count);
        }
        let mut blocks = blocks(&problem, split).into_iter().peekable();
        while let Some(block) = blocks.next_if(|block| block.algebra.is_none()) {
            count = this.place_block(&block, count);
        }
        this.first_slack = count;
        count += widths.len();
        let (orthant, mut cones) = (free..count, Vec::new());
        for block in blocks {
            let range = count..this.place_block(&block, count);
            count = range.end;
            cones.extend(block.algebra.map(|algebra| Cone { algebra, range }));
        }
        count = this.place(problem.barrier_columns(), count);
        this.shape = (problem.b.len() + widths.len(), count);
        if count == this.targets.len() && this.targets.iter().zip(0..).all(|(&target, j)| target == j) {
            this.targets = Vec::new();
        }

        let EquationForm { a, mut b, mut c, p, mut constant, barriers, .. } = problem;
        let a = this.reorder_rows(a, &mut b);
        b.extend(widths);
        let offsets: Vec<T> = this.shifts[..p.order()].iter().map(|shift| shift.0).collect();
        p.add_product(&offsets, &mut c);
        constant -= T::of(0.5) * p.at(&offsets);
        let p = p.mapped(|j| Some((this.target(j), this.shifts[j].1)));
        for (c, &(offset, sign)) in c.iter_mut().zip(&this.shifts) {
            constant += *c * offset;
            *c *= sign;
        }
        let standard = Standard::new(a, b, this.scatter(c), orthant, cones, this.boxed.clone())
            .with_barriers(barriers)
            .with_quadratic(p);
        (this, standard, constant)
    }

    fn place(&mut self, columns: impl Iterator<Item = usize>, first: usize) -> usize {
        columns.fold(first, |next, j| {
            self.targets[j] = next as u32;
            next + 1
        })
    }

    fn place_block(&mut self, block: &Block<T>, first: usize) -> usize {
        self.rotated.extend(block.is_rotated.then_some(first as u32));
        match &block.columns {
            Columns::Range(range) => self.place(range.clone(), first),
            Columns::Picked(columns) => self.place(columns.iter().copied(), first),
        }
    }

    fn target(&self, j: usize) -> usize {
        self.targets.get(j).map_or(j, |&target| target as usize)
    }

    /// The new matrix, with the rows of the upper bounds. The offsets move into `b`.
    fn reorder_rows(&self, a: CsrMatrix<T>, b: &mut [T]) -> CsrMatrix<T> {
        let is_unshifted = self.shifts.iter().all(|&shift| shift == (T::zero(), T::one()));
        if is_unshifted && self.targets.is_empty() && self.rotated.is_empty() && self.boxed.is_empty() {
            return a;
        }
        // One for the first of two rotated columns, two for the second.
        let mut places = vec![0u8; self.rotated.last().map_or(0, |&last| last as usize + 2)];
        self.rotated.iter().for_each(|&first| places[first as usize..][..2].copy_from_slice(&[1, 2]));
        let half_root = T::sqrt_2().recip();
        let (mut reordered, mut row) =
            (CsrMatrix::with_capacity(self.shape.0, a.count() + 2 * self.boxed.len()), Vec::new());
        for (i, b) in b.iter_mut().enumerate() {
            row.clear();
            for (j, value) in a.entries(i) {
                let target = self.target(j);
                match (self.shifts.get(j), places.get(target)) {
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
            reordered.push_row(&mut row);
        }
        for (slack, &j) in (self.first_slack..).zip(&self.boxed) {
            reordered.push_row(&mut [(j as usize, T::one()), (slack, T::one())]);
        }
        reordered
    }

    /// The rotation is its own inverse.
    fn rotate(&self, values: &mut [T]) {
        let half_root = T::sqrt_2().recip();
        for k in self.rotated.iter().map(|&first| first as usize) {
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
        self.rotate(&mut values);
        values
    }

    fn gather(&self, mut values: Vec<T>) -> Vec<T> {
        self.rotate(&mut values);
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
        for (j, &(offset, sign)) in self.shifts.iter().enumerate() {
            (x[j], s[j]) = (offset * claim.weight() + sign * x[j], sign * s[j]);
        }
        PrimalDual { x, y, s }
    }

    /// Carries `x` and `y` forward; what belongs to the upper bounds is left zero.
    fn map_start(&self, PrimalDual { mut x, mut y, s }: PrimalDual<T>) -> PrimalDual<T> {
        x.iter_mut().zip(&self.shifts).for_each(|(x, &(offset, sign))| *x = sign * (*x - offset));
        y.resize(self.shape.0, T::zero());
        PrimalDual { x: self.scatter(x), y, s }
    }
}
