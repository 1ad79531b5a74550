//! The Peirce decomposition of an algebra by the kernel of an element of its cone.

use super::subalgebra::Subalgebra;
use super::{RANK_EPSILONS, Side, matrices};
use crate::Real;
use crate::cones::registry::{Cone, Kind, Shared, matrix_layout};
use crate::linalg::sparse::CsrMatrix;
use faer::Mat;
use jordan::Algebra;
use std::sync::Arc;
use symcone_numeric::dense;
use symcone_numeric::vector::zeros;

/// The most coordinates that a dense orthogonal matrix may mix, as it takes an eigendecomposition.
const MOST_MIXED: usize = 512;

/// An entry of a computed basis within this many ε of the others is zero.
pub(super) const BASIS_EPSILONS: f64 = 64.0;

/// An eigenspace of `L(c)`, for the idempotent `c` of the face.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Space {
    /// `V₁`, the span of the face.
    Face,
    /// `V½`, which couples the other two.
    Half,
    /// `V₀`, where the exposing vector is.
    Exposed,
}

/// New coordinates for a cone. Row `j` of each matrix is the image of the old unit vector `j`, and the
/// two maps together keep `⟨x, s⟩`.
pub(super) struct Change<T> {
    pub of_x: CsrMatrix<T>,
    /// Also for the rows of `A`, and `c`.
    pub of_s: CsrMatrix<T>,
}

/// Coordinates that each lie in one Peirce space.
pub(super) struct Decomposition<T: Real> {
    /// Whether the old coordinates serve.
    pub is_diagonal: bool,
    /// From the old ones, until it has been applied.
    pub change: Option<Change<T>>,
    /// The whole algebra, in the new coordinates.
    pub whole: Shared<T>,
    pub spaces: Vec<Space>,
    /// `V₁`, in those of the new coordinates that lie in it.
    pub face: Shared<T>,
}

fn to_dense<T: Real>(dim: usize, entries: impl Iterator<Item = (usize, T)>) -> Vec<T> {
    let mut element = zeros(dim);
    entries.for_each(|(j, value)| element[j] = value);
    element
}

/// The eigenvalues of an element, with the size up to which they are zero.
fn spectrum<T: Real>(algebra: &dyn Algebra<T>, element: &[T]) -> (Vec<T>, T) {
    let mut values = zeros(algebra.rank());
    algebra.eigenvalues(element, &mut values);
    let zero = T::of(RANK_EPSILONS * T::EPSILON) * values.last().copied().unwrap_or(T::zero());
    (values, zero)
}

/// Whether some entries among the columns of a cone are an element of it, up to rounding.
pub(super) fn contains<T: Real>(cone: &Cone<T>, entries: &[(usize, T)], identity: &[T]) -> bool {
    // The cheap test: no eigenvalue is negative only if Σλ² ≤ (Σλ)².
    let sum = |term: &dyn Fn(usize, T) -> T| entries.iter().map(|&(j, value)| term(j, value).to_f64()).sum();
    let (trace, squares): (f64, f64) = (sum(&|j, value| value * identity[j]), sum(&|_, value| value * value));
    if !(squares.sqrt() <= trace * (1.0 + RANK_EPSILONS * f64::EPSILON)) {
        return false;
    }
    let own = entries.iter().map(|&(j, value)| (j - cone.range.start, value));
    if let Some(layout) = matrix_layout(&*cone.algebra) {
        return matrices::is_semidefinite(layout, own);
    }
    let (values, zero) = spectrum(&*cone.algebra, &to_dense(cone.range.len(), own));
    values.iter().all(|&value| value >= -zero)
}

impl<T: Real> Decomposition<T> {
    /// For an exposing vector `w`. `counts` has the number of entries of `A` in each coordinate. None if
    /// the new coordinates would be too dear.
    pub fn new(algebra: &Shared<T>, w: &[(usize, T)], side: Side, counts: &[u32]) -> Option<Self> {
        match matrix_layout(&**algebra) {
            Some(layout) => matrices::decompose(layout, w, side, counts),
            None => Self::orthogonal(algebra, &to_dense(algebra.dim(), w.iter().copied())),
        }
    }

    /// In any algebra, the eigenvectors of `L(c)` are an orthonormal basis of the Peirce spaces.
    fn orthogonal(algebra: &Shared<T>, w: &[T]) -> Option<Self> {
        let dim = w.len();
        let (values, zero) = spectrum(&**algebra, w);
        let gap_middle = T::of(0.5) * *values.iter().find(|&&value| value > zero)?;
        let mut c = zeros(dim);
        if values[0] <= zero {
            algebra.map(w, &|value| if value < gap_middle { T::one() } else { T::zero() }, &mut c);
        }
        let (mut spaces, mixed) = sort_coordinates(&**algebra, &c)?;
        let (mut whole, mut change) = (algebra.clone(), None);
        if !mixed.is_empty() {
            let basis = diagonalize(&**algebra, &c, &mixed, &mut spaces)?;
            let images = basis.transposed(dim, dim);
            change = Some(Change { of_x: images.clone(), of_s: images });
            whole = Arc::new(Subalgebra::new(algebra.clone(), basis));
        }
        let mut selection = CsrMatrix::default();
        (0..dim).filter(|&j| spaces[j] == Space::Face).for_each(|j| selection.push_row(&mut [(j, T::one())]));
        Some(Self {
            is_diagonal: change.is_none(),
            change,
            face: Arc::new(Subalgebra::new(whole.clone(), selection)),
            whole,
            spaces,
        })
    }
}

/// The space whose eigenvalue is nearest, and that eigenvalue.
fn nearest_space<T: Real>(value: T) -> (Space, T) {
    let halves = (2.0 * value.to_f64()).round().clamp(0.0, 2.0);
    ([Space::Exposed, Space::Half, Space::Face][halves as usize], T::of(halves / 2.0))
}

/// `c∘uⱼ` for the unit vector `uⱼ`.
fn times_unit<T: Real>(algebra: &dyn Algebra<T>, c: &[T], j: usize) -> Vec<T> {
    let mut image = zeros(c.len());
    algebra.product(c, &to_dense(c.len(), [(j, T::one())].into_iter()), &mut image);
    image
}

/// The space of each coordinate that lies in one, and the coordinates that do not.
fn sort_coordinates<T: Real>(algebra: &dyn Algebra<T>, c: &[T]) -> Option<(Vec<Space>, Vec<usize>)> {
    if c.iter().all(|&entry| entry == T::zero()) {
        return Some((vec![Space::Exposed; c.len()], Vec::new()));
    }
    // A spin factor may be very long, and all that is orthogonal to `c` and `e` is in V½.
    let is_spin = matches!(Kind::of(algebra), Kind::Lorentz | Kind::RotatedLorentz);
    let (mut spaces, mut mixed) = (vec![Space::Half; c.len()], Vec::new());
    for j in (0..c.len()).filter(|&j| !is_spin || j < 2 || c[j] != T::zero()) {
        let mut image = times_unit(algebra, c, j);
        let (space, eigenvalue) = nearest_space(image[j]);
        image[j] -= eigenvalue;
        spaces[j] = space;
        if !image.iter().all(|entry| entry.to_f64().abs() <= BASIS_EPSILONS * T::EPSILON) {
            mixed.push(j);
        }
        if mixed.len() > MOST_MIXED {
            return None;
        }
    }
    Some((spaces, mixed))
}

/// The basis, by rows, in which eigenvectors of `L(c)` take the places of the mixed coordinates.
fn diagonalize<T: Real>(
    algebra: &dyn Algebra<T>,
    c: &[T],
    mixed: &[usize],
    spaces: &mut [Space],
) -> Option<CsrMatrix<T>> {
    let size = mixed.len();
    let mut operator: Mat<T> = dense::zero_matrix(size, size);
    for (k, &j) in mixed.iter().enumerate() {
        let image = times_unit(algebra, c, j);
        mixed.iter().enumerate().for_each(|(l, &i)| operator[(l, k)] = image[i]);
    }
    let (mut values, mut vectors) = (zeros(size), dense::zero_matrix(size, size));
    dense::eigen(operator.as_mut(), &mut values, Some(vectors.as_mut())).then_some(())?;
    let mut basis = CsrMatrix::default();
    for j in 0..c.len() {
        let mut row = vec![(j, T::one())];
        if let Ok(k) = mixed.binary_search(&j) {
            spaces[j] = nearest_space(values[k]).0;
            row = mixed.iter().copied().zip(vectors.col_as_slice(k).iter().copied()).collect();
            row.retain(|entry| entry.1.to_f64().abs() > BASIS_EPSILONS * T::EPSILON);
        }
        basis.push_row(&mut row);
    }
    Some(basis)
}
