//! Coordinates in the Peirce spaces of a matrix, which are those in the basis of its eigenvectors.

use crate::Real;
use faer::Mat;
use jordan::Field;
use jordan::layout::{Layout, load, pack_lower, unpacked};
use num_traits::Zero;
use symcone_numeric::dense::{self, full, zero_matrix};
use symcone_numeric::vector::zeros;

pub(super) struct PeirceBasis<F: Field> {
    vectors: Mat<F>,
    /// `λᵢλⱼ` for each coordinate: the eigenvalues of `P(w)`.
    pub products: Vec<F::Re>,
}

/// `valueᵢ · valueⱼ` for each coordinate.
pub(super) fn pair_products<T: Real>(layout: Layout, values: &[T]) -> Vec<T> {
    let column = |j: usize| {
        let below = values[j + 1..].iter().flat_map(move |&value| std::iter::repeat_n(value, layout.width));
        std::iter::once(values[j]).chain(below).map(move |value| value * values[j])
    };
    (0..layout.order).flat_map(column).collect()
}

impl<F: Field> PeirceBasis<F> {
    pub fn empty() -> Self {
        Self { vectors: zero_matrix(0, 0), products: Vec::new() }
    }

    /// For a `w` inside the cone.
    pub fn new(order: usize, w: &[F::Re]) -> Self {
        let (mut values, mut vectors) = (zeros(order), zero_matrix(order, order));
        dense::eigen(unpacked::<F>(order, w).as_mut(), &mut values, Some(vectors.as_mut()));
        values.iter_mut().for_each(|value: &mut F::Re| *value = value.abs());
        Self { vectors, products: pair_products(Layout::of::<F>(order), &values) }
    }

    /// `out = rows* matrix rows`.
    fn congruence(rows: dense::Operand<F>, matrix: &Mat<F>, order: usize, out: &mut [F::Re]) {
        let (mut half, mut whole) = (zero_matrix(matrix.nrows(), order), zero_matrix(order, order));
        dense::multiply(half.as_mut(), full(matrix.as_ref()), rows);
        dense::multiply_lower(whole.as_mut(), rows.adjoint(), full(half.as_ref()));
        pack_lower(whole.as_ref(), out);
    }

    pub fn enter(&self, z: &mut [F::Re]) {
        let order = self.vectors.nrows();
        Self::congruence(full(self.vectors.as_ref()), &unpacked(order, z), order, z);
    }

    pub fn leave(&self, z: &mut [F::Re]) {
        let order = self.vectors.nrows();
        Self::congruence(full(self.vectors.as_ref()).adjoint(), &unpacked(order, z), order, z);
    }

    /// `enter` for the element with these coordinates, at a cost that follows the rows it touches.
    pub fn enter_sparse(&self, entries: &[(usize, F::Re)], out: &mut [F::Re]) {
        let (order, layout) = (self.vectors.nrows(), Layout::of::<F>(self.vectors.nrows()));
        out.fill(Zero::zero());
        if entries.len() >= order {
            entries.iter().for_each(|&(k, value)| out[k] = value);
            return self.enter(out);
        }
        let places: Vec<_> = entries.iter().map(|&(k, value)| (layout.entry(k), value)).collect();
        let mut support: Vec<usize> = places.iter().flat_map(|&((i, j, _), _)| [i, j]).collect();
        support.sort_unstable();
        support.dedup();
        let mut matrix = zero_matrix::<F>(support.len(), support.len());
        for ((i, j, component), value) in places {
            let (mut parts, [i, j]) =
                ([Zero::zero(); 2], [i, j].map(|i| support.partition_point(|&k| k < i)));
            parts[component] = value;
            matrix[(i, j)] += if i == j { F::from_re(value) } else { load(&parts[..F::WIDTH]) };
            matrix[(j, i)] = matrix[(i, j)].conjugate();
        }
        if !support.is_empty() {
            let rows = Mat::from_fn(support.len(), order, |i, j| self.vectors[(support[i], j)]);
            Self::congruence(full(rows.as_ref()), &matrix, order, out);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex;
    use symcone_numeric::vector::noise;

    #[test]
    fn a_sparse_element_enters_the_basis_as_a_dense_one_does() {
        let basis = PeirceBasis::<Complex<f64>>::new(6, &noise(1).take(36).collect::<Vec<_>>());
        let (entries, mut sparse, mut dense) =
            ([(0, 1.0), (3, 2.0), (4, -1.0), (14, 0.5)], zeros(36), zeros(36));
        basis.enter_sparse(&entries, &mut sparse);
        entries.iter().for_each(|&(k, value)| dense[k] = value);
        basis.enter(&mut dense);
        sparse
            .iter()
            .zip(dense)
            .for_each(|(sparse, dense): (&f64, f64)| assert!((sparse - dense).abs() < 1e-14));
    }
}
