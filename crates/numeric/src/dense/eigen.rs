//! The Hermitian eigenvalue problem in any scalar, by Householder's reduction and the QR algorithm.

use crate::dense::mirror;
use crate::vector::{add_scaled_inline, dot_inline, largest, norm, order, zeros};
use crate::{Field, Real, vectorized};
use faer::{Mat, MatMut, MatRef, Par};
use num_traits::{One, Zero};

/// In a matrix of unit size a shorter column is taken as zero: its squares would come near underflow.
const NEGLIGIBLE_NORM: f64 = 1e-100;

/// The part of a rounding error in the largest entry below which a subdiagonal entry is dropped.
const DEFLATION_SHARE: f64 = 0.25;

/// Two or three QR steps find an eigenvalue, so this many mean that the data is not finite.
const MOST_STEPS_PER_VALUE: usize = 60;

/// `value / |value|`, or one.
fn phase<F: Field>(value: F) -> F {
    let size = norm(&[value]);
    if size > Zero::zero() { value.times(size.recip()) } else { F::one() }
}

/// Householder's reduction to a real tridiagonal matrix: its diagonal and subdiagonal. The
/// transformation is applied to the columns of `basis`.
#[inline(always)]
fn tridiagonalize<F: Field>(a: &mut Mat<F>, basis: &mut Mat<F>) -> (Vec<F::Re>, Vec<F::Re>) {
    let size = a.nrows();
    let (mut subdiagonal, mut turn) = (zeros(size), vec![F::one(); size]);
    for k in 0..size - 1 {
        let mut v = a.col_as_slice(k)[k + 1..].to_vec();
        let (length, mut head) = (norm(&v), v[0]);
        if norm(&v[1..]).to_f64() > NEGLIGIBLE_NORM {
            head = -phase(v[0]).times(length);
            v[0] -= head;
            let weight = F::Re::sqrt_2() / norm(&v);
            crate::vector::scale(&mut v, weight);
            let (mut w, mut image) = (zeros(v.len()), zeros(basis.nrows()));
            for (j, &v) in (k + 1..).zip(&v) {
                add_scaled_inline(&mut w, v, &a.col_as_slice(j)[k + 1..]);
                add_scaled_inline(&mut image, v, basis.col_as_slice(j));
            }
            let shift = dot_inline(&v, &w).times(F::Re::of(-0.5));
            add_scaled_inline(&mut w, shift, &v);
            for (offset, j) in (k + 1..size).enumerate() {
                add_scaled_inline(&mut a.col_as_slice_mut(j)[k + 1..], -w[offset].conjugate(), &v);
                add_scaled_inline(&mut a.col_as_slice_mut(j)[k + 1..], -v[offset].conjugate(), &w);
                add_scaled_inline(basis.col_as_slice_mut(j), -v[offset].conjugate(), &image);
            }
        }
        (subdiagonal[k], turn[k + 1]) = (length, turn[k] * phase(head));
    }
    (0..size).for_each(|j| basis.col_as_slice_mut(j).iter_mut().for_each(|entry| *entry *= turn[j]));
    ((0..size).map(|j| a[(j, j)].re()).collect(), subdiagonal)
}

/// One implicit QR step with Wilkinson's shift on rows `first..=last`.
#[inline(always)]
fn chase<F: Field>(d: &mut [F::Re], e: &mut [F::Re], first: usize, last: usize, basis: &mut Mat<F>) {
    let half_gap = (d[last - 1] - d[last]) * F::Re::of(0.5);
    let radius = norm(&[half_gap, e[last - 1]]);
    let shift = d[last]
        - e[last - 1] * e[last - 1] / (half_gap + if half_gap < Zero::zero() { -radius } else { radius });
    let (mut x, mut bulge) = (d[first] - shift, e[first]);
    for k in first..last {
        let length = norm(&[x, bulge]);
        let (c, s) =
            if length > Zero::zero() { (x / length, bulge / length) } else { (One::one(), Zero::zero()) };
        if k > first {
            e[k - 1] = length;
        }
        let mixed = (d[k + 1] - d[k]) * s + F::Re::of(2.0) * c * e[k];
        (d[k], d[k + 1], e[k]) = (d[k] + s * mixed, d[k + 1] - s * mixed, c * mixed - e[k]);
        (x, bulge, e[k + 1]) = (e[k], s * e[k + 1], if k + 1 < last { c * e[k + 1] } else { e[k + 1] });
        for i in 0..basis.nrows() {
            let (left, right) = (basis[(i, k)], basis[(i, k + 1)]);
            (basis[(i, k)], basis[(i, k + 1)]) =
                (left.times(c) + right.times(s), right.times(c) - left.times(s));
        }
    }
}

/// For a matrix of about unit size.
pub(crate) fn eigen<F: Field>(
    matrix: MatRef<F>,
    values: &mut [F],
    vectors: Option<MatMut<F>>,
    _: Par,
) -> bool {
    let size = matrix.nrows();
    let mut a = Mat::from_fn(size, size, |i, j| matrix[(i, j)]);
    mirror(a.as_mut());
    let mut basis = Mat::from_fn(if vectors.is_some() { size } else { 0 }, size, |i, j| {
        if i == j { F::one() } else { F::zero() }
    });
    let found = vectorized(
        #[inline(always)]
        || {
            let (mut d, mut e) = tridiagonalize(&mut a, &mut basis);
            let floor = F::Re::of(DEFLATION_SHARE * F::Re::EPSILON) * largest(&d).max(largest(&e));
            for _ in 0..MOST_STEPS_PER_VALUE * size {
                let Some(last) = (1..size).rev().find(|&k| e[k - 1].abs() > floor) else { return Some(d) };
                let first = (1..last).rev().find(|&k| e[k - 1].abs() <= floor).unwrap_or(0);
                chase(&mut d, &mut e, first, last, &mut basis);
            }
            None
        },
    );
    let Some(found) = found else { return false };
    let mut ascending: Vec<usize> = (0..size).collect();
    ascending.sort_unstable_by(|&a, &b| order(&found[a], &found[b]));
    values.iter_mut().zip(&ascending).for_each(|(value, &k)| *value = F::from_re(found[k]));
    if let Some(mut vectors) = vectors {
        ascending
            .iter()
            .enumerate()
            .for_each(|(j, &k)| (0..size).for_each(|i| vectors[(i, j)] = basis[(i, k)]));
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex;

    #[test]
    fn values_and_vectors_rebuild_the_matrix() {
        for size in [1, 2, 7, 40] {
            let mut noise = crate::vector::noise::<f64>(size as u64);
            let mut matrix =
                Mat::from_fn(size, size, |_, _| Complex::new(noise.next().unwrap(), noise.next().unwrap()));
            mirror(matrix.as_mut());
            let (mut values, mut vectors) = (zeros(size), Mat::zeros(size, size));
            assert!(eigen(matrix.as_ref(), &mut values, Some(vectors.as_mut()), Par::Seq));
            let rebuilt = Mat::from_fn(size, size, |i, j| vectors[(i, j)] * values[j]) * vectors.adjoint();
            assert!((rebuilt - &matrix).norm_max() < 1e-13);
            assert!(values.is_sorted_by_key(|value| value.re));
        }
    }
}
