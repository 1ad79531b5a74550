//! The matrix units of a simple ideal.
//!
//! Write `a[ij]` for the Hermitian matrix with the entry `a` at `(i, j)`. For distinct indices,
//! `2 a[ij]∘b[jk] = ab[ik]`. The spokes are `1[j0]`, so this rule carries `V₁₀` to every other Peirce
//! space, and makes it the real, complex, quaternion or octonion numbers.

use super::search::{Search, Star};
use super::{Ideal, negligible, product, reserve, with_length};
use crate::{Algebra, Error, Real, Simple};
use nalgebra::DMatrix;
use symcone_numeric::vector::{add_scaled, dot, norm, scale, zeros};

/// A Peirce space is spanned once so many members in a row add nothing to it.
const IDLE_SAMPLES: usize = 2;

/// `2 x∘y`.
fn chain<T: Real>(algebra: &dyn Algebra<T>, x: &[T], y: &[T]) -> Vec<T> {
    let mut out = product(algebra, x, y);
    scale(&mut out, T::of(2.0));
    out
}

/// The part of `x` in `V₁₀` that is orthogonal to the units.
fn new_part<T: Real>(search: &Search<T>, star: &Star<T>, units: &[Vec<T>], x: &[T]) -> Vec<T> {
    let mut part = search.half_part(&star.frame[1], &search.half_part(&star.frame[0], x));
    let square = dot(&units[0], &units[0]);
    for known in units {
        let overlap = dot(known, &part) / square;
        add_scaled(&mut part, -overlap, known);
    }
    part
}

/// `q[10]` for the units `q = 1, i, j, …` of the entries.
fn units<T: Real>(search: &mut Search<T>, star: &Star<T>) -> Vec<Vec<T>> {
    let Some(one) = star.spokes.first() else { return Vec::new() };
    let (algebra, mut units, mut idle) = (search.algebra, vec![one.clone()], 0);
    while idle < IDLE_SAMPLES && units.len() < algebra.dim() {
        let sample = search.sample();
        let part = new_part(search, star, &units, &sample);
        if !(norm(&part) > negligible()) {
            idle += 1;
            continue;
        }
        let new = with_length(new_part(search, star, &units, &part), norm(one));
        let mut added = vec![new];
        // Cayley and Dickson's doubling: a new unit ℓ brings qℓ for each earlier q.
        if let Some(second) = star.spokes.get(1) {
            let right = chain(algebra, &chain(algebra, second, one), &added[0]);
            added.extend(units[1..].iter().map(|q| chain(algebra, &chain(algebra, q, second), &right)));
        }
        units.extend(added);
        idle = 0;
    }
    units
}

/// None if the star is that of no simple algebra.
pub(super) fn ideal<T: Real>(search: &mut Search<T>, star: &Star<T>) -> Result<Option<Ideal<T>>, Error> {
    let (algebra, dim, rank) = (search.algebra, search.algebra.dim(), star.frame.len());
    let units = units(search, star);
    let Some(kind) = Simple::new(rank, units.len()) else { return Ok(None) };
    reserve::<T>(kind.dim(), dim)?;
    let mut basis = zeros(kind.dim() * dim);
    let mut set =
        |column: usize, weight: T, x: &[T]| add_scaled(&mut basis[column * dim..][..dim], weight, x);
    let half_root = T::sqrt_2().recip();
    for i in 0..rank {
        set(kind.index(i, i), T::one(), &star.frame[i]);
        let bridge = (i > 1).then(|| chain(algebra, &star.spokes[i - 1], &star.spokes[0]));
        for (k, q) in units.iter().enumerate().filter(|_| i > 0) {
            let first = bridge.as_ref().map_or_else(|| q.clone(), |bridge| chain(algebra, bridge, q));
            set(kind.index(i, 0) + k, half_root, &first);
            for j in 1..i {
                set(kind.index(i, j) + k, half_root, &chain(algebra, &first, &star.spokes[j - 1]));
            }
        }
    }
    let multiplicity = dot(&star.frame[0], &star.frame[0]).to_f64().round() as usize;
    Ok(Some(Ideal { kind, multiplicity, basis: DMatrix::from_vec(dim, kind.dim(), basis) }))
}
