//! The Peirce decomposition of real and complex matrices, which keeps them matrices and keeps them sparse.
//!
//! Gauss-Jordan elimination on a semidefinite `W` picks some pivots `p`, and gives its kernel the basis
//! `uₖ + Σ Nₚₖ uₚ`, for the other `k`. So `T*WT`, with `T = I + N`, is zero outside the pivots' block. The
//! congruence is an automorphism of the cone, and changes only the entries in the pivots' rows and columns.

use super::peirce::{BASIS_EPSILONS, Change, Decomposition, Space};
use super::{BASE_WORK, Entries, RANK_EPSILONS, Side, WORK_PER_ENTRY};
use crate::cones::registry::matrix_algebra;
use crate::linalg::sparse::CsrMatrix;
use crate::{Complex, Real};
use jordan::Field;
use jordan::layout::Layout;
use num_traits::{One, Zero};

/// The least size of a pivot beside the largest that could be chosen, as is usual in sparse LU.
const PIVOT_THRESHOLD: f64 = 0.1;

/// The entries that the matrix of a congruence may have, for any cone and for each coordinate. A full
/// `W` of rank one needs four for each.
const BASE_IMAGE_ENTRIES: usize = 1_000_000;
const IMAGE_ENTRIES_PER_COORDINATE: usize = 8;

/// A determinant of order two within this many ε of its terms is zero. It is tight, as the face would
/// miss a true remainder by its square root.
const MINOR_EPSILONS: f64 = 16.0;

fn size<T: Real>(z: Complex<T>) -> f64 {
    z.re.to_f64().abs() + z.im.to_f64().abs()
}

/// A coordinate's value as a real or an imaginary number.
fn as_component<T: Real>(component: usize, value: T) -> Complex<T> {
    if component == 0 { Complex::from_re(value) } else { Complex::new(T::zero(), value) }
}

/// The coordinates that hold `z` for the entry `(i, j)`, on either side of the diagonal.
fn coordinates<T: Real>(
    layout: Layout,
    i: usize,
    j: usize,
    z: Complex<T>,
) -> impl Iterator<Item = (usize, T)> {
    let (first, z) = if i >= j { (layout.index(i, j), z) } else { (layout.index(j, i), z.conjugate()) };
    (first..).zip([z.re, z.im]).take(if i == j { 1 } else { layout.width })
}

/// The pivots of a semidefinite matrix, each with its row of `N`.
type Pivots<T> = Vec<(usize, Entries<Complex<T>>)>;

/// None unless the matrix is semidefinite and cheap to eliminate. Of the stable pivots it takes that
/// of least `cost`.
fn eliminate<T: Real>(
    layout: Layout,
    entries: impl ExactSizeIterator<Item = (usize, T)> + Clone,
    cost: impl Fn(usize) -> usize,
) -> Option<Pivots<T>> {
    let located = || layout.entries(entries.clone().map(|entry| entry.0));
    let (mut is_coupled, mut has_diagonal) = (vec![false; layout.order], vec![false; layout.order]);
    for (i, j, _) in located() {
        if i == j {
            has_diagonal[i] = true;
        } else {
            (is_coupled[i], is_coupled[j]) = (true, true);
        }
    }
    let coupled: Vec<usize> = (0..layout.order).filter(|&k| is_coupled[k]).collect();
    let order = coupled.len();
    let most_steps = (BASE_WORK + WORK_PER_ENTRY * entries.len()) / (order * order).max(1);
    if most_steps == 0 || coupled.iter().any(|&k| !has_diagonal[k]) {
        return None;
    }
    let (mut pivots, mut rows) = (Vec::new(), vec![vec![Complex::<T>::zero(); order]; order]);
    let (mut places, half_root) = (vec![0; layout.order], T::sqrt_2().recip());
    coupled.iter().enumerate().for_each(|(place, &k)| places[k] = place);
    for ((i, j, component), (_, value)) in located().zip(entries.clone()) {
        let z = as_component(component, value);
        if i != j {
            rows[places[i]][places[j]] += z.times(half_root);
            rows[places[j]][places[i]] += z.conjugate().times(half_root);
        } else if !(z.re > T::zero()) {
            return None;
        } else if is_coupled[i] {
            rows[places[i]][places[i]] = z;
        } else {
            pivots.push((i, Vec::new()));
        }
    }
    let roots: Vec<f64> = (0..order).map(|k| rows[k][k].re.to_f64().sqrt()).collect();
    let (is_pivot, others) = gauss_jordan(&mut rows, &roots, most_steps, |k| cost(coupled[k]))?;
    for p in (0..order).filter(|&p| is_pivot[p]) {
        let counts = |&&k: &&usize| size(rows[p][k]) * roots[p] > BASIS_EPSILONS * T::EPSILON * roots[k];
        pivots.push((coupled[p], others.iter().filter(counts).map(|&k| (coupled[k], -rows[p][k])).collect()));
    }
    Some(pivots)
}

/// Brings a Hermitian matrix to reduced echelon form by pivots on the diagonal, whose square roots are
/// `roots`. Gives which rows are pivots, and the others; none unless those vanish.
fn gauss_jordan<T: Real>(
    rows: &mut [Vec<Complex<T>>],
    roots: &[f64],
    most_steps: usize,
    cost: impl Fn(usize) -> usize,
) -> Option<(Vec<bool>, Vec<usize>)> {
    let zero = |i: usize, j: usize| RANK_EPSILONS * T::EPSILON * roots[i] * roots[j];
    let (mut is_pivot, mut others) = (vec![false; rows.len()], (0..rows.len()).collect::<Vec<_>>());
    for _ in 0..most_steps {
        let diagonal = |k: usize| rows[k][k].re.to_f64();
        if others.iter().any(|&k| diagonal(k) < -zero(k, k)) {
            return None;
        }
        let positive = others.iter().copied().filter(|&k| diagonal(k) > zero(k, k));
        let threshold = PIVOT_THRESHOLD * positive.clone().map(diagonal).fold(0.0, f64::max);
        let Some(p) = positive.filter(|&k| diagonal(k) >= threshold).min_by_key(|&k| cost(k)) else { break };
        is_pivot[p] = true;
        others.retain(|&k| k != p);
        let mut pivot_row = std::mem::take(&mut rows[p]);
        let inverse = pivot_row[p].re.recip();
        pivot_row.iter_mut().for_each(|entry| *entry = entry.times(inverse));
        for row in rows.iter_mut().filter(|row| row.get(p).is_some_and(|entry| !entry.is_zero())) {
            let factor = row[p];
            others.iter().for_each(|&k| row[k] -= factor * pivot_row[k]);
        }
        rows[p] = pivot_row;
    }
    let vanishes = others.iter().all(|&i| others.iter().all(|&j| size(rows[i][j]) <= zero(i, j)));
    vanishes.then_some((is_pivot, others))
}

pub(super) fn is_semidefinite<T: Real>(
    layout: Layout,
    entries: impl ExactSizeIterator<Item = (usize, T)> + Clone,
) -> bool {
    eliminate(layout, entries, |_| 0).is_some()
}

/// The row and column of each coordinate.
fn positions(layout: Layout) -> impl Iterator<Item = (usize, usize)> {
    let column = move |j| {
        (j..layout.order)
            .flat_map(move |i| std::iter::repeat_n((i, j), if i == j { 1 } else { layout.width }))
    };
    (0..layout.order).flat_map(column)
}

/// As [`Decomposition::new`].
pub(super) fn decompose<T: Real>(
    layout: Layout,
    w: &[(usize, T)],
    side: Side,
    counts: &[u32],
) -> Option<Decomposition<T>> {
    // An entry in a pivot's row fills a row, and the pivot itself a whole block.
    let mut fills = vec![0; layout.order];
    for ((i, j), &count) in positions(layout).zip(counts) {
        let weight = if i == j { layout.order.div_ceil(4) } else { 1 };
        [i, j].into_iter().for_each(|k| fills[k] += weight * count as usize);
    }
    let pivots = eliminate(layout, w.iter().copied(), |k| fills[k])?;
    let mut is_pivot = vec![false; layout.order];
    pivots.iter().for_each(|pivot| is_pivot[pivot.0] = true);
    let space = |(i, j): (usize, usize)| {
        [Space::Face, Space::Half, Space::Exposed][usize::from(is_pivot[i]) + usize::from(is_pivot[j])]
    };
    let added: usize = pivots.iter().map(|pivot| pivot.1.len()).sum();
    let image_entries = ((layout.order + added + 1) * layout.width).saturating_pow(2) / 2;
    if image_entries > BASE_IMAGE_ENTRIES + IMAGE_ENTRIES_PER_COORDINATE * layout.dim() {
        return None;
    }
    let spaces: Vec<Space> = positions(layout).map(space).collect();
    let change = (added > 0).then(|| {
        let own = congruence(layout, &pivots, image_entries);
        // N² = 0, so the inverse is I − N. Its congruence differs by the sign of V½, before and after.
        let mut other = own.transposed(layout.dim(), layout.dim());
        other.scale(|i, j| {
            T::of(if (spaces[i] == Space::Half) == (spaces[j] == Space::Half) { 1.0 } else { -1.0 })
        });
        match side {
            Side::Primal => Change { of_s: own, of_x: other },
            Side::Dual => Change { of_x: own, of_s: other },
        }
    });
    Some(Decomposition {
        is_diagonal: change.is_none(),
        change,
        whole: matrix_algebra(layout),
        spaces,
        face: matrix_algebra(Layout { order: layout.order - pivots.len(), ..layout }),
    })
}

/// The images of the unit vectors under `V ↦ T*VT`, with `T = I + N`. They have at most so many entries.
fn congruence<T: Real>(layout: Layout, pivots: &Pivots<T>, entries: usize) -> CsrMatrix<T> {
    let mut t: Vec<_> = (0..layout.order).map(|k| vec![(k, Complex::<T>::one())]).collect();
    pivots.iter().for_each(|(p, row)| t[*p].extend(row));
    t.iter_mut().for_each(|row| row.sort_by_key(|entry| entry.0));
    let (mut images, mut image, root) =
        (CsrMatrix::with_capacity(layout.dim(), entries), Vec::new(), T::sqrt_2());
    positions(layout).enumerate().for_each(|(at, (i, j))| {
        if t[i].len() == 1 && t[j].len() == 1 {
            return images.push_row(&mut [(at, T::one())]);
        }
        let unit = if at == layout.index(i, j) { Complex::one() } else { Complex::new(T::zero(), T::one()) };
        image.clear();
        for &(l, right) in &t[j] {
            for &(k, left) in t[i].iter().filter(|left| i != j || left.0 >= l) {
                let factor = if (i == j) == (k == l) { T::one() } else { root };
                image.extend(coordinates(layout, k, l, (left.conjugate() * unit * right).times(factor)));
            }
        }
        images.push_row(&mut image);
    });
    images
}

/// Adds `z∘a` to `out`, for `z` in `V₁` and an `a` in `V½` that has one coordinate.
pub(super) fn add_product<T: Real>(
    layout: Layout,
    spaces: &[Space],
    z: &[T],
    (at, value): (usize, T),
    out: &mut [T],
) {
    let in_face = |k: usize| spaces[layout.index(k, k)] == Space::Face;
    let (i, j, component) = layout.entry(at);
    let a = as_component(component, value);
    let (k, p, a) = if in_face(i) { (i, j, a) } else { (j, i, a.conjugate()) };
    let half_root = T::sqrt_2().recip();
    for l in (0..layout.order).filter(|&l| in_face(l)) {
        let first = layout.index(l.max(k), l.min(k));
        let imaginary = if l != k && layout.width == 2 { z[first + 1] } else { T::zero() };
        let lower = Complex::new(z[first], imaginary).times(if l == k { T::one() } else { half_root });
        let product = (if l >= k { lower } else { lower.conjugate() } * a).times(T::of(0.5));
        coordinates(layout, l, p, product).for_each(|(at, value)| out[at] += value);
    }
}

/// For each singular principal minor of order two among the known entries of a semidefinite matrix, a
/// multiple of the projection on its kernel. `nonzeros` has the coordinates that are known and not zero.
pub(super) fn singular_minors<T: Real>(
    layout: Layout,
    known: impl Fn(usize) -> Option<T>,
    nonzeros: impl Iterator<Item = usize>,
) -> Vec<Entries<T>> {
    let kernel = |at: usize| {
        let (i, j, component) = layout.entry(at);
        let (first, corners) = (layout.index(i, j), [layout.index(j, j), layout.index(i, i)]);
        let (upper, lower) = (known(corners[0]).filter(|_| i != j)?, known(corners[1])?);
        let parts: Entries<T> =
            (first..first + layout.width).map(|at| Some((at, known(at)?))).collect::<Option<_>>()?;
        let square = parts.iter().fold(T::zero(), |sum, part| sum + part.1 * part.1) * T::of(0.5);
        let is_singular = (upper * lower - square).abs() <= T::of(MINOR_EPSILONS * T::EPSILON) * square;
        let is_first = component == 0 || parts[0].1 == T::zero();
        // The adjugate.
        let off_diagonal =
            parts.into_iter().filter(|part| part.1 != T::zero()).map(|(at, value)| (at, -value));
        (is_singular && is_first && upper > T::zero()).then(|| {
            [(corners[0], lower)].into_iter().chain(off_diagonal).chain([(corners[1], upper)]).collect()
        })
    };
    nonzeros.filter_map(kernel).collect()
}
