//! Rows that are combinations of others on a subspace, found by a pivoted factor of their Gram matrix.
//!
//! Unlike the linear reductions, this must find them all, and must give each its part of the shortest dual.

use super::rows::negligible;
use crate::linalg::sparse::CsrMatrix;
use crate::presolve::linear::possibly_dependent_rows;
use crate::{Real, memory};
use faer::{Mat, MatMut};
use symcone_numeric::dense::{self, full, lower};
use symcone_numeric::vector::{add_scaled, dot, largest, order, zeros};

/// A row is dependent if its squared distance from the others, over its squared length, is below ε to this
/// power. That is 2e-12 in doubles, well above the rounding of a Gram matrix.
const PIVOT_EXPONENT: f64 = 0.75;

/// The columns that are multiplied into the Gram matrix at a time.
const PANEL: usize = 256;

/// The square matrices that the search holds.
const WORK_MATRICES: usize = 4;

pub(super) struct DependentRows<T: Real> {
    /// Ascending.
    pub kept: Vec<usize>,
    /// The kept rows that the dropped ones are combinations of.
    pivots: Vec<usize>,
    dropped: Vec<usize>,
    /// `C`, whose columns are those combinations.
    weights: Mat<T>,
    /// The Cholesky factor of `I + CCᵀ`.
    factor: Mat<T>,
}

/// Its lower triangle.
fn gram_matrix<T: Real>(a: &CsrMatrix<T>, rows: &[usize], columns: usize) -> Mat<T> {
    let entries =
        || rows.iter().enumerate().flat_map(|(k, &i)| a.entries(i).map(move |(j, value)| (j, k, value)));
    let transposed = CsrMatrix::from_entries(columns, entries);
    let used: Vec<usize> = (0..columns).filter(|&j| !transposed.row(j).0.is_empty()).collect();
    let mut gram = dense::zero_matrix(rows.len(), rows.len());
    for part in used.chunks(PANEL) {
        let mut panel = dense::zero_matrix(rows.len(), part.len());
        for (place, &j) in part.iter().enumerate() {
            transposed.entries(j).for_each(|(k, value)| panel[(k, place)] = value);
        }
        dense::multiply_add_lower(
            gram.as_mut(),
            T::one(),
            full(panel.as_ref()),
            full(panel.as_ref()).adjoint(),
        );
    }
    gram
}

/// The pivots in order, the other rows, and the row of the factor for each.
fn pivoted_factor<T: Real>(gram: &Mat<T>) -> (Vec<usize>, Vec<usize>, Vec<Vec<T>>) {
    let (count, least) = (gram.nrows(), T::of(T::EPSILON.powf(PIVOT_EXPONENT)));
    let mut plain = gram.clone();
    if dense::cholesky(plain.as_mut())
        && (0..count).all(|k| plain[(k, k)] * plain[(k, k)] > negligible::<T>() * gram[(k, k)])
    {
        return Default::default();
    }
    let (mut pivots, mut left) = (Vec::new(), (0..count).collect::<Vec<_>>());
    let (mut factor, mut shares) = (vec![Vec::new(); count], vec![T::one(); count]);
    while let Some(at) = (0..left.len()).max_by(|&a, &b| order(&shares[left[a]], &shares[left[b]]))
        && shares[left[at]] > least
    {
        let p = left.swap_remove(at);
        let root = (shares[p] * gram[(p, p)]).sqrt();
        for &k in &left {
            let entry = (gram[(k.max(p), k.min(p))] - dot(&factor[k], &factor[p])) / root;
            shares[k] -= entry * entry / gram[(k, k)];
            factor[k].push(entry);
        }
        factor[p].push(root);
        pivots.push(p);
    }
    (pivots, left, factor)
}

impl<T: Real> DependentRows<T> {
    /// None if the right-hand sides contradict each other, or the memory is short.
    pub fn find(a: &CsrMatrix<T>, b: &[T], columns: usize) -> Option<Self> {
        let suspects =
            possibly_dependent_rows((a.rows(), columns), |i| a.row(i).0.iter().map(|&j| j as usize));
        memory::reserve(
            (WORK_MATRICES * size_of::<T>()) as f64 * (suspects.len() as f64).powi(2),
            String::new,
        )
        .ok()?;
        let (mut pivots, dropped, rows) = pivoted_factor(&gram_matrix(a, &suspects, columns));
        if dropped.is_empty() {
            pivots.clear();
        }
        let rank = pivots.len();
        let triangle = Mat::from_fn(rank, rank, |i, j| rows[pivots[i]].get(j).copied().unwrap_or(T::zero()));
        let mut weights = Mat::from_fn(rank, dropped.len(), |i, j| rows[dropped[j]][i]);
        dense::solve(lower(triangle.as_ref()).adjoint(), weights.as_mut());
        let mut factor = Mat::from_fn(rank, rank, |i, j| if i == j { T::one() } else { T::zero() });
        dense::multiply_add_lower(
            factor.as_mut(),
            T::one(),
            full(weights.as_ref()),
            full(weights.as_ref()).adjoint(),
        );
        dense::cholesky(factor.as_mut()).then_some(())?;

        let [pivots, dropped] =
            [pivots, dropped].map(|list| list.iter().map(|&k| suspects[k]).collect::<Vec<_>>());
        let mut is_kept = vec![true; a.rows()];
        dropped.iter().for_each(|&i| is_kept[i] = false);
        let (sides, allowance) =
            (pivots.iter().map(|&i| b[i]).collect::<Vec<T>>(), negligible::<T>() * largest(b));
        let follows =
            |(k, &i): (usize, &usize)| (dot(weights.col_as_slice(k), &sides) - b[i]).abs() <= allowance;
        let (is_consistent, kept) =
            (dropped.iter().enumerate().all(follows), (0..a.rows()).filter(|&i| is_kept[i]));
        is_consistent.then(|| Self { kept: kept.collect(), pivots, dropped, weights, factor })
    }

    /// The shortest duals of all the rows that do what these of the kept ones do.
    pub fn shortest(&self, y: &[T]) -> Vec<T> {
        let mut all = zeros(self.kept.len() + self.dropped.len());
        self.kept.iter().zip(y).for_each(|(&i, &y)| all[i] = y);
        let mut shared: Vec<T> = self.pivots.iter().map(|&i| all[i]).collect();
        for triangle in [lower(self.factor.as_ref()), lower(self.factor.as_ref()).adjoint()] {
            dense::solve(triangle, MatMut::from_column_major_slice_mut(&mut shared, self.pivots.len(), 1));
        }
        self.pivots.iter().zip(&shared).for_each(|(&i, &y)| all[i] = y);
        self.dropped
            .iter()
            .enumerate()
            .for_each(|(k, &i)| all[i] = dot(self.weights.col_as_slice(k), &shared));
        all
    }

    /// The duals of the kept rows that do what these of all the rows do.
    pub fn gathered(&self, mut y: Vec<T>) -> Vec<T> {
        let mut taken = zeros(self.pivots.len());
        self.dropped
            .iter()
            .enumerate()
            .for_each(|(k, &i)| add_scaled(&mut taken, y[i], self.weights.col_as_slice(k)));
        self.pivots.iter().zip(taken).for_each(|(&i, taken)| y[i] += taken);
        self.kept.iter().map(|&i| y[i]).collect()
    }
}
