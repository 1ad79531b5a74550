//! Dense routines as plain loops, for double-double: faer 0.24.4's matrix product panics on any
//! scalar but the machine's own. They also serve where its buffers do not fit.

use crate::dense::{Operand, Shape, full, mirror};
use crate::lanes::{BAND, LANES, Lanes};
use crate::vector::{add_scaled_inline, dot_inline, norm, order, zeros};
use crate::{Field, Real, parallel, vectorized};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use num_traits::{One, Zero};
use std::ops::Range;

/// The rows that a shape stores in column `j`.
#[inline(always)]
fn stored_rows(shape: Shape, j: usize, rows: usize) -> Range<usize> {
    if shape.is_lower() {
        j..rows
    } else if shape.is_upper() {
        0..j + 1
    } else {
        0..rows
    }
}

#[inline(always)]
fn entry<F: Field>(operand: &Operand<F>, i: usize, j: usize) -> F {
    match operand.shape {
        Shape::UnitTriangularLower | Shape::UnitTriangularUpper if i == j => F::one(),
        _ if operand.conjugated => operand.matrix[(i, j)].conjugate(),
        _ => operand.matrix[(i, j)],
    }
}

fn overlap(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Some rows of a column, in the lanes that they have in the strip from row `top` on.
#[inline(always)]
fn load_lanes<F: Field>(operand: &Operand<F>, top: usize, rows: Range<usize>, j: usize) -> F::Lanes {
    if operand.shape == Shape::Rectangular
        && !operand.conjugated
        && let Some(column) = operand.matrix.col(j).try_as_col_major()
        && let Some(whole) = column.as_slice()[top..].first_chunk::<LANES>()
    {
        return Lanes::from_fn(
            #[inline(always)]
            |lane| whole[lane],
        );
    }
    let mut lanes = F::Lanes::zero();
    for i in rows {
        lanes.set(i - top, entry(operand, i, j));
    }
    lanes
}

/// The reverse of [`load_lanes`].
#[inline(always)]
fn store_lanes<F: Field>(lanes: &F::Lanes, out: &mut MatMut<F>, top: usize, rows: Range<usize>, j: usize) {
    if rows.len() == LANES
        && let Some(column) = out.as_mut().col_mut(j).try_as_col_major_mut()
        && let Some(whole) = column.as_slice_mut()[top..].first_chunk_mut::<LANES>()
    {
        for lane in 0..LANES {
            whole[lane] = lanes.get(lane);
        }
        return;
    }
    for i in rows {
        out[(i, j)] = lanes.get(i - top);
    }
}

/// The rows that a shape stores in any of some columns.
fn stored_in_any(shape: Shape, columns: Range<usize>, rows: usize) -> Range<usize> {
    stored_rows(shape, columns.start, rows).start..stored_rows(shape, columns.end - 1, rows).end.min(rows)
}

pub(crate) fn multiply<F: Field>(
    mut out: MatMut<F>,
    shape: Shape,
    accum: Accum,
    a: Operand<F>,
    b: Operand<F>,
    by: F,
    par: Par,
) {
    let ((rows, columns), inner) = (out.shape(), a.matrix.ncols());
    if par != Par::Seq && [shape, b.shape] == [Shape::Rectangular; 2] {
        let share = columns.div_ceil(par.degree()).next_multiple_of(BAND);
        let mut rest = Some(out);
        let parts = (0..columns).step_by(share).filter_map(|first| {
            let (part, right) = rest.take()?.split_at_col_mut(share.min(columns - first));
            rest = Some(right);
            Some((Operand { matrix: b.matrix.subcols(first, part.ncols()), ..b }, part))
        });
        return parallel::for_each(true, parts, |(b, part)| multiply(part, shape, accum, a, b, by, Par::Seq));
    }
    let mut right = vec![[F::zero(); BAND]; inner * columns.div_ceil(BAND)];
    for j in 0..columns {
        let band = &mut right[j / BAND * inner..];
        stored_rows(b.shape, j, inner).for_each(|k| band[k][j % BAND] = entry(&b, k, j));
    }
    let mut left = vec![F::Lanes::zero(); inner];
    vectorized(
        #[inline(always)]
        || {
            for top in (0..rows).step_by(LANES) {
                let strip = top..rows.min(top + LANES);
                let in_strip = stored_in_any(a.shape.transpose(), strip.clone(), inner);
                for k in in_strip.clone() {
                    left[k] = load_lanes(&a, top, overlap(strip.clone(), stored_rows(a.shape, k, rows)), k);
                }
                for first in stored_in_any(shape.transpose(), strip.clone(), columns).step_by(BAND) {
                    let band = first..columns.min(first + BAND);
                    let depth = overlap(in_strip.clone(), stored_in_any(b.shape, band.clone(), inner));
                    let right = &right[first / BAND * inner..][depth.start..inner];
                    let sums = Lanes::band_product(left.get(depth).unwrap_or(&[]), right);
                    for (j, sum) in band.zip(&sums) {
                        let wanted = overlap(strip.clone(), stored_rows(shape, j, rows));
                        let mut total = match accum {
                            Accum::Add => load_lanes(&full(out.as_ref()), top, wanted.clone(), j),
                            Accum::Replace => Lanes::zero(),
                        };
                        total.add_multiple(by, sum);
                        store_lanes(&total, &mut out, top, wanted, j);
                    }
                }
            }
        },
    );
}

/// Eight rows at a time, from the top.
pub(crate) fn cholesky<F: Field>(mut matrix: MatMut<F>, _: Par) -> bool {
    let size = matrix.nrows();
    let (mut strip, mut inverse_roots) = (vec![F::Lanes::zero(); size], zeros::<F>(size));
    vectorized(
        #[inline(always)]
        || {
            for top in (0..size).step_by(LANES) {
                let end = size.min(top + LANES);
                for j in 0..end {
                    let mut rest = F::Lanes::zero();
                    for i in top.max(j)..end {
                        rest.set(i - top, matrix[(i, j)]);
                    }
                    for k in 0..j {
                        rest.add_multiple(-matrix[(j, k)].conjugate(), &strip[k]);
                    }
                    if j >= top {
                        let pivot = rest.get(j - top).re();
                        if !(pivot > Zero::zero() && pivot.is_finite()) {
                            return false;
                        }
                        inverse_roots[j] = F::from_re(pivot.sqrt().recip());
                    }
                    strip[j] = rest.times(inverse_roots[j]);
                    for i in top.max(j)..end {
                        matrix[(i, j)] = strip[j].get(i - top);
                    }
                }
            }
            true
        },
    )
}

/// Eight right-hand sides at a time.
pub(crate) fn solve_lower<F: Field>(lower: Operand<F>, mut rhs: MatMut<F>, _: Par) {
    let (size, count) = rhs.shape();
    let mut solved = vec![F::Lanes::zero(); size];
    vectorized(
        #[inline(always)]
        || {
            for first in (0..count).step_by(LANES) {
                let lanes = LANES.min(count - first);
                let is_zero = |&i: &usize| (0..lanes).all(|lane| rhs[(i, first + lane)] == F::zero());
                let start = (0..size).take_while(is_zero).count();
                for i in start..size {
                    let mut rest = F::Lanes::zero();
                    for lane in 0..lanes {
                        rest.set(lane, rhs[(i, first + lane)]);
                    }
                    for k in start..i {
                        rest.add_multiple(-entry(&lower, i, k), &solved[k]);
                    }
                    solved[i] = rest.times(F::one() / entry(&lower, i, i));
                    for lane in 0..lanes {
                        rhs[(i, first + lane)] = solved[i].get(lane);
                    }
                }
            }
        },
    );
}

pub(crate) fn invert_lower<F: Field>(mut out: MatMut<F>, lower: MatRef<F>, par: Par) {
    out.fill(F::zero());
    (0..out.nrows()).for_each(|i| out[(i, i)] = F::one());
    solve_lower(crate::dense::lower(lower), out, par);
}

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
        if norm(&v[1..]).to_f64() > 1e-100 {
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
            let floor =
                F::Re::of(F::Re::EPSILON / 4.0) * crate::vector::largest(&d).max(crate::vector::largest(&e));
            for _ in 0..60 * size {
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
    use crate::dense::lower;
    use crate::{Complex, kernels};

    type C = Complex<f64>;

    fn positive_definite(size: usize) -> Mat<C> {
        let mut noise = crate::vector::noise(size as u64);
        let mut matrix =
            Mat::from_fn(size, size, |_, _| C::new(noise.next().unwrap(), noise.next().unwrap()));
        (0..size).for_each(|i| matrix[(i, i)] += 2.0 * size as f64);
        mirror(matrix.as_mut());
        matrix
    }

    #[test]
    fn double_double_products_on_threads_are_the_sums_of_their_terms() {
        let mut noise = crate::vector::noise(1).map(|x: crate::DoubleDouble| x / Real::of(3.0));
        let [a, b, mut out] = [0; 3].map(|_| Mat::from_fn(53, 53, |_, _| noise.next().unwrap()));
        let expected =
            Mat::from_fn(53, 53, |i, j| (0..=i).fold(out[(i, j)], |rest, k| rest - a[(i, k)] * b[(j, k)]));
        let (a, b) = (lower(a.as_ref()), full(b.as_ref()).adjoint());
        parallel::Pool::default().run(2, || crate::dense::multiply_add(out.as_mut(), Real::of(-1.0), a, b));
        (0..53 * 53).for_each(|k| {
            assert!((out[(k % 53, k / 53)] - expected[(k % 53, k / 53)]).to_f64().abs() < 1e-30)
        });
    }

    #[test]
    fn plain_and_tuned_kernels_agree() {
        for size in [1, 2, 7, 40] {
            let matrix = positive_definite(size);
            let results = [kernels::tuned(), kernels::plain()].map(|kernels| {
                let (mut factor, mut inverse, mut solved) =
                    (matrix.clone(), Mat::zeros(size, size), matrix.clone());
                assert!((kernels.cholesky)(factor.as_mut(), Par::Seq));
                (kernels.invert_lower)(inverse.as_mut(), factor.as_ref(), Par::Seq);
                (kernels.solve_lower)(lower(factor.as_ref()), solved.as_mut(), Par::Seq);
                let (a, b) = (lower(inverse.as_ref()).adjoint(), full(matrix.as_ref()));
                (kernels.multiply)(
                    solved.as_mut(),
                    Shape::TriangularLower,
                    Accum::Add,
                    a,
                    b,
                    C::new(0.5, 1.0),
                    Par::Seq,
                );
                solved
            });
            assert!((&results[0] - &results[1]).norm_max() < 1e-12);

            let (mut values, mut vectors) = (zeros(size), Mat::zeros(size, size));
            assert!(eigen(matrix.as_ref(), &mut values, Some(vectors.as_mut()), Par::Seq));
            let rebuilt = Mat::from_fn(size, size, |i, j| vectors[(i, j)] * values[j]) * vectors.adjoint();
            assert!((rebuilt - &matrix).norm_max() < 1e-11);
            assert!(values.is_sorted_by_key(|value| value.re));
        }
    }
}
