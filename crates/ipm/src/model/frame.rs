//! Jordan frames that lie along the coordinates, over which a cone changes its units.
//!
//! For idempotents `cₐ` and `d = Σ dₐcₐ`, the automorphism `P(d)` multiplies the Peirce space `Vₐᵦ` by
//! `dₐdᵦ`. Where each coordinate lies in one Peirce space, it merely rescales the coordinates. For a
//! matrix it is `X → DXD`, and for a rotated cone `(u, v, w) → (tu, v/t, w)`.
//!
//! An exponential or a power cone has no frame, but is given an idempotent for each coordinate. It is
//! [stretched](crate::cones::Stretched) to follow their units.

use super::{Domain, Group, Shape, Sides};
use crate::cones::registry::{BarrierKind, Kind};
use crate::linalg::Pair;
use crate::{Point, Real};
use jordan::Algebra;
use jordan::barrier::Barrier;
use std::iter::repeat_n;
use std::ops::Range;
use symcone_numeric::vector::{noise, zeros};

/// The two idempotents of a Peirce space.
pub(crate) type PeirceSpace = [u32; 2];

/// The idempotents of all the variables, or of all the rows. A scalar has one, and so has a cone with
/// no frame along its coordinates: its identity.
#[derive(Clone)]
pub(crate) struct Frames {
    /// The Peirce space of each coordinate.
    pub spaces: Vec<PeirceSpace>,
    /// The first idempotent of each group, and then their number.
    starts: Vec<u32>,
}

impl Frames {
    pub fn new<'a, T: Real>(groups: impl Iterator<Item = Group<'a, T>>) -> Self {
        let (mut spaces, mut starts, mut count) = (Vec::new(), vec![0], 0);
        starts.reserve(groups.size_hint().0);
        for (range, domain) in groups {
            let mut push = |[a, b]: PeirceSpace| spaces.push([count + a, count + b]);
            let found = match domain {
                Domain::Cone(Shape::Symmetric(algebra)) => list_spaces(&**algebra, &mut push),
                Domain::Cone(Shape::Barrier(barrier)) => list_coordinates(&**barrier, &mut push),
                Domain::Interval(_) => None,
            };
            count += found.unwrap_or_else(|| {
                repeat_n([0, 0], range.len()).for_each(push);
                1
            }) as u32;
            starts.push(count);
        }
        Self { spaces, starts }
    }

    pub fn idempotent_count(&self) -> usize {
        self.starts[self.starts.len() - 1] as usize
    }

    /// The idempotents of a group.
    pub fn of_group(&self, group: usize) -> Range<usize> {
        self.starts[group] as usize..self.starts[group + 1] as usize
    }

    /// The idempotents of the group with these coordinates.
    pub fn of_coordinates(&self, range: &Range<usize>) -> Range<usize> {
        let Some(&[any, _]) = self.spaces[range.clone()].first() else { return 0..0 };
        self.of_group(self.starts.partition_point(|&start| start <= any) - 1)
    }

    /// The idempotents of each group in turn.
    pub fn groups(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        (0..self.starts.len() - 1).map(|group| self.of_group(group))
    }

    /// Whether some cone has more than one idempotent.
    pub fn splits_a_cone(&self) -> bool {
        self.idempotent_count() >= self.starts.len()
    }

    /// For each idempotent, the largest coordinate in its own space `Vₐₐ`.
    pub fn diagonal<T: Real>(&self, values: &[T]) -> Vec<f64> {
        let mut sizes = vec![0.0; self.idempotent_count()];
        for (&[a, _], value) in self.spaces.iter().zip(values).filter(|([a, b], _)| a == b) {
            sizes[a as usize] = value.to_f64().abs().max(sizes[a as usize]);
        }
        sizes
    }

    /// How large a coordinate can be in a member of the cone with this diagonal.
    pub fn bound(&self, diagonal: &[f64], coordinate: usize) -> f64 {
        let [a, b] = self.spaces[coordinate].map(|idempotent| diagonal[idempotent as usize]);
        if a == b { a } else { a.sqrt() * b.sqrt() }
    }
}

impl Sides<Frames> {
    /// The diagonals of a point's values and duals; zero for the half that a ray lacks.
    pub fn diagonals<T: Real>(&self, point: &Point<T>) -> Sides<Pair<Vec<f64>>> {
        Sides {
            variables: Pair { primal: &point.x, dual: &point.z }.map(|part| self.variables.diagonal(part)),
            rows: Pair { primal: &point.slack, dual: &point.y }.map(|part| self.rows.diagonal(part)),
        }
    }
}

/// Gives each coordinate of a built-in barrier cone a unit of its own, but one to all under a norm. Returns
/// their number.
fn list_coordinates<T: Real>(barrier: &dyn Barrier<T>, push: &mut impl FnMut(PeirceSpace)) -> Option<usize> {
    let count = match BarrierKind::unstretched(barrier) {
        BarrierKind::Exponential | BarrierKind::DualExponential => barrier.dim(),
        kind => barrier.dim().min(kind.bases()? + 1),
    };
    (0..barrier.dim()).for_each(|k| push([k.min(count - 1) as u32; 2]));
    Some(count)
}

/// Reports the Peirce space of each coordinate and returns the rank, if a frame lies along them.
fn list_spaces<T: Real>(algebra: &dyn Algebra<T>, push: &mut impl FnMut(PeirceSpace)) -> Option<usize> {
    match Kind::of(algebra) {
        Kind::Lorentz => return None,
        Kind::RotatedLorentz => {
            [[0, 0], [1, 1]].into_iter().chain(repeat_n([1, 0], algebra.dim() - 2)).for_each(push)
        }
        Kind::Matrix(layout) => {
            for j in 0..layout.order as u32 {
                push([j, j]);
                (j + 1..layout.order as u32)
                    .flat_map(|i| repeat_n([i, j], layout.width))
                    .for_each(&mut *push);
            }
        }
        _ => spaces_from_product(algebra)?.into_iter().for_each(push),
    }
    Some(algebra.rank())
}

/// The same for any algebra. The candidates for the frame are the coordinates of the identity.
fn spaces_from_product<T: Real>(algebra: &dyn Algebra<T>) -> Option<Vec<PeirceSpace>> {
    /// Far above the rounding of a product, and far below what a wrong frame gives.
    const MISMATCH: f64 = 1e-11;

    let mut e = zeros(algebra.dim());
    algebra.identity(&mut e);
    let frame: Vec<usize> = (0..e.len()).filter(|&k| e[k] != T::zero()).collect();
    if frame.len() != algebra.rank() {
        return None;
    }
    let element = |weight: &dyn Fn(f64) -> f64| {
        let mut d = zeros(e.len());
        frame.iter().enumerate().for_each(|(a, &k)| d[k] = T::of(weight(a as f64)) * e[k]);
        d
    };
    // L(Σ f(a) cₐ) is (f(a) + f(b))/2 on Vₐᵦ, which gives a + b and a² + b².
    let (ones, mut sums, mut squares) = (vec![T::one(); e.len()], zeros(e.len()), zeros(e.len()));
    algebra.product(&element(&|a| 2.0 * a), &ones, &mut sums);
    algebra.product(&element(&|a| 2.0 * a * a), &ones, &mut squares);
    let space = |(sum, squares): (&T, &T)| {
        let (sum, squares) = (sum.to_f64(), squares.to_f64());
        let difference = (2.0 * squares - sum * sum).abs().sqrt();
        [sum + difference, sum - difference]
            .map(|twice| ((twice / 2.0).round() as u32).min(frame.len() as u32 - 1))
    };
    let spaces: Vec<PeirceSpace> = sums.iter().zip(&squares).map(space).collect();

    let weight = |a: f64| 2.0 + (a + 1.0).sin();
    let (z, mut image) = (noise(1).take(e.len()).collect::<Vec<T>>(), zeros(e.len()));
    algebra.quadratic(&element(&weight), &z, &mut image);
    let rescales = spaces.iter().zip(z.iter().zip(&image)).all(|(&[a, b], (z, image))| {
        (weight(a.into()) * weight(b.into()) * z.to_f64() - image.to_f64()).abs() <= MISMATCH
    });
    rescales.then_some(spaces)
}

#[cfg(test)]
mod tests {
    use super::*;
    use jordan::{Albert, ComplexHermitian, Lorentz, QuaternionHermitian, RotatedLorentz, Symmetric};

    #[test]
    fn the_product_alone_gives_the_listed_spaces() {
        let algebras: [&dyn Algebra; 3] =
            [&Symmetric::new(5), &ComplexHermitian::new(4), &RotatedLorentz::new(6)];
        for algebra in algebras {
            let mut listed = Vec::new();
            assert_eq!(list_spaces(algebra, &mut |space| listed.push(space)), Some(algebra.rank()));
            assert_eq!(spaces_from_product(algebra), Some(listed), "{}", algebra.name());
        }
    }

    #[test]
    fn other_algebras_have_a_frame_if_their_coordinates_follow_one() {
        let off_diagonal = |algebra: &dyn Algebra| {
            spaces_from_product(algebra).map(|spaces| spaces.iter().filter(|&&space| space == [2, 0]).count())
        };
        assert_eq!(off_diagonal(&QuaternionHermitian::new(3)), Some(4));
        assert_eq!(off_diagonal(&Albert::new()), Some(8));
        assert_eq!(off_diagonal(&Lorentz::new(4)), None);
    }
}
