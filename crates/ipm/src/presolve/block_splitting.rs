//! Takes each cone apart into its simplest blocks.
//!
//! A matrix falls into the blocks that its data connects, a block of order two becomes a Lorentz cone,
//! and a cone that is an orthant joins the orthant. Split or not, a rotated cone becomes a plain one.
//! All of this is an isometry.

use super::EquationForm;
use crate::Real;
use crate::cones::registry::{Cone, Kind, Shared, matrix_algebra, matrix_layout};
use crate::linalg::sparse::Lists;
use crate::linalg::union_find::UnionFind;
use jordan::Lorentz;
use jordan::layout::Layout;
use std::sync::Arc;

/// Old columns that become one cone, or a part of the orthant.
pub(super) struct Block<T: Real> {
    /// None for the orthant.
    pub algebra: Option<Shared<T>>,
    /// Whether its first two coordinates are to be rotated by 45°.
    pub is_rotated: bool,
    pub columns: Columns,
}

pub(super) enum Columns {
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

fn matrix_blocks<T: Real>(cone: &Cone<T>, layout: Layout, is_used: &[bool], blocks: &mut Vec<Block<T>>) {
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
        blocks.push(Block { algebra, is_rotated: rows.len() == 2, columns });
    }
}

/// The blocks of all cones: those of the orthant first, then the Lorentz cones, then the rest.
pub(super) fn blocks<T: Real>(problem: &EquationForm<T>, split: bool) -> Vec<Block<T>> {
    let (mut blocks, mut is_used) = (Vec::with_capacity(problem.cones.len()), None);
    let find_used = || {
        let mut is_used: Vec<bool> = problem.c.iter().map(|&c| c != T::zero()).collect();
        problem.a.pattern().items().iter().for_each(|&j| is_used[j as usize] = true);
        is_used
    };
    for cone in &problem.cones {
        let (algebra, dim) = (&*cone.algebra, cone.range.len());
        if let Some(layout) = matrix_layout(algebra).filter(|_| split) {
            matrix_blocks(cone, layout, is_used.get_or_insert_with(find_used), &mut blocks);
            continue;
        }
        let (algebra, is_rotated) =
            match (matches!(cone.kind(), Kind::Lorentz), matches!(cone.kind(), Kind::RotatedLorentz)) {
                (plain, rotated) if (plain || rotated) && dim == 2 && split => (None, plain),
                (_, true) => (Some(Arc::new(Lorentz::new(dim)) as _), true),
                _ => (Some(cone.algebra.clone()), false),
            };
        blocks.push(Block { algebra, is_rotated, columns: Columns::Range(cone.range.clone()) });
    }
    blocks.sort_by_cached_key(|block| {
        block.algebra.as_ref().map(|algebra| !matches!(Kind::of(&**algebra), Kind::Lorentz))
    });
    blocks
}
