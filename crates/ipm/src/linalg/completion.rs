//! Completes a matrix from its blocks on a clique tree, to the semidefinite one of the largest determinant.

use super::cliques::Cliques;
use crate::Real;
use faer::Mat;
use jordan::Field;
use jordan::layout::{pack_lower, unpacked};
use symcone_numeric::dense::{self, full, lower, zero_matrix};

/// The blocks of an iterate agree only nearly, so the diagonal may have to grow. Its first growth is so many
/// roundings, and each further one so many times the last.
const FIRST_ROUNDINGS: f64 = 64.0;
const GROWTH: f64 = 4.0;

fn part<F: Field>(matrix: &Mat<F>, rows: &[u32], columns: &[u32]) -> Mat<F> {
    Mat::from_fn(rows.len(), columns.len(), |i, j| matrix[(rows[i] as usize, columns[j] as usize)])
}

/// Raises the diagonal of each block by the least share that makes it positive definite. False if none does.
fn make_definite<F: Field>(cliques: &Cliques, matrix: &mut Mat<F>) -> bool {
    cliques.members.iter().all(|list| {
        let mut share = FIRST_ROUNDINGS * F::Re::EPSILON;
        let has_factor = |share: f64| {
            let mut block = part(matrix, list, list);
            (0..list.len()).for_each(|k| block[(k, k)] = block[(k, k)].times(F::Re::of(1.0 + share)));
            dense::cholesky(block.as_mut())
        };
        if has_factor(-share) {
            return true;
        }
        while share < 1.0 && !has_factor(share / 2.0) {
            share *= GROWTH;
        }
        list.iter()
            .map(|&i| (i as usize, i as usize))
            .for_each(|at| matrix[at] = matrix[at].times(F::Re::of(1.0 + share)));
        share < 1.0
    })
}

/// Fills in the coordinates off the pattern, from the root down: `X_EN = X_EU X_UU⁻¹ X_UN` for the earlier
/// indices `E`, a clique's separator `U` and its new indices `N`. False if there is no completion.
pub(crate) fn complete<F: Field>(cliques: &Cliques, order: usize, x: &mut [F::Re]) -> bool {
    let mut matrix = unpacked::<F>(order, x);
    if !make_definite(cliques, &mut matrix) {
        return false;
    }
    let (mut is_known, mut is_separator) = (vec![false; order], vec![false; order]);
    for clique in (0..cliques.len()).rev() {
        let (shared, new): (Vec<u32>, Vec<u32>) =
            cliques.members[clique].iter().partition(|&&i| is_known[i as usize]);
        let (mut factor, mut weights) = (part(&matrix, &shared, &shared), part(&matrix, &shared, &new));
        if !shared.is_empty() && dense::cholesky(factor.as_mut()) {
            dense::solve(lower(factor.as_ref()), weights.as_mut());
            dense::solve(lower(factor.as_ref()).adjoint(), weights.as_mut());
            let mut columns = zero_matrix(order, new.len());
            let known = Mat::from_fn(order, shared.len(), |i, k| matrix[(i, shared[k] as usize)]);
            dense::multiply(columns.as_mut(), full(known.as_ref()), full(weights.as_ref()));
            shared.iter().for_each(|&i| is_separator[i as usize] = true);
            for i in (0..order).filter(|&i| is_known[i] && !is_separator[i]) {
                for (k, j) in new.iter().map(|&j| j as usize).enumerate() {
                    (matrix[(i, j)], matrix[(j, i)]) = (columns[(i, k)], columns[(i, k)].conjugate());
                }
            }
            shared.iter().for_each(|&i| is_separator[i as usize] = false);
        }
        new.iter().for_each(|&i| is_known[i as usize] = true);
    }
    pack_lower(matrix.as_ref(), x);
    true
}
