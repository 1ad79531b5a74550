//! Reading a model: its data, and what follows from that at a point.

use super::claim::Claim;
use super::{Block, Domain, Group, Model, Sense, Variable};
use crate::{Point, Real};

/// The data, for those who write a model out.
impl<T: Real> Model<T> {
    /// All the variables so far, as one vector.
    pub fn variables(&self) -> Variable<T> {
        Variable::new(self.id, 0..self.c.len())
    }

    /// Whether it is minimized or maximized.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The objective's `c`.
    pub fn costs(&self) -> &[T] {
        &self.c
    }

    /// The objective's `c₀`.
    pub fn objective_constant(&self) -> T {
        self.c0
    }

    /// The nonzero `(row, column, value)` of `G`, row by row.
    pub fn coefficients(&self) -> impl Iterator<Item = (usize, usize, T)> {
        self.g.triplets()
    }

    /// The rows' `h`.
    pub fn constants(&self) -> &[T] {
        &self.h
    }

    /// Where `x` lies, block by block.
    pub fn variable_blocks(&self) -> impl Iterator<Item = Block<'_, T>> {
        self.columns.blocks()
    }

    /// Where `Gx + h` lies, block by block.
    pub fn row_blocks(&self) -> impl Iterator<Item = Block<'_, T>> {
        self.rows.blocks()
    }

    /// One for a minimum, minus one for a maximum.
    pub(crate) fn sign(&self) -> T {
        T::of(if self.sense == Sense::Minimize { 1.0 } else { -1.0 })
    }

    pub(crate) fn variable_groups(&self) -> impl Iterator<Item = Group<'_, T>> + Clone {
        self.columns.groups(None)
    }

    /// An interval here bounds `Gx` alone, while a cone holds `Gx + h`.
    pub(crate) fn row_groups(&self) -> impl Iterator<Item = Group<'_, T>> + Clone {
        self.rows.groups(Some(&self.h))
    }

    /// `c + Px` of the minimized objective, or zero for a ray.
    pub(crate) fn gradient(&self, x: &[T], claim: Claim) -> Vec<T> {
        let weight = self.sign() * claim.weight();
        let mut gradient: Vec<T> = self.c.iter().map(|&c| weight * c).collect();
        if claim == Claim::Solution {
            self.p.add_product(x, &mut gradient);
        }
        gradient
    }

    /// That less `Gᵀy`.
    pub(crate) fn reduced_costs(&self, x: &[T], y: &[T], claim: Claim) -> Vec<T> {
        let mut costs = self.gradient(x, claim);
        self.g.subtract_transposed(y, &mut costs);
        costs
    }

    /// The point with the slacks and reduced costs that `x` and `y` imply exactly.
    pub(crate) fn implied_point(&self, x: &[T], y: &[T]) -> Point<T> {
        let slack = (0..self.h.len()).map(|i| self.g.row_dot(i, x) + self.h[i]).collect();
        Point { x: x.to_vec(), slack, y: y.to_vec(), z: self.reduced_costs(x, y, Claim::Solution) }
    }

    /// Whether some lower bound exceeds its upper bound.
    pub(crate) fn has_crossed_bounds(&self) -> bool {
        let mut groups = self.variable_groups().chain(self.row_groups());
        groups.any(|(_, domain)| matches!(domain, Domain::Interval(bounds) if bounds.lower > bounds.upper))
    }
}
