//! The dense routines of each scalar, instantiated once and reached through a table.

use super::{Operand, Shape, direct, tiled, tuned};
use crate::{Complex, DoubleDouble, Field};
use faer::traits::ComplexField;
use faer::{Accum, MatMut, MatRef, Par};
use std::ops::RangeInclusive;

type Multiply<F> = fn(MatMut<F>, Shape, Accum, Operand<F>, Operand<F>, F, Par);
type Eigen<F> = fn(MatRef<F>, &mut [F], Option<MatMut<F>>, Par) -> bool;

/// The routines for one scalar. The type cannot be named outside, which seals `Field`.
pub struct Kernels<F> {
    pub(crate) multiply: Multiply<F>,
    pub(crate) cholesky: fn(MatMut<F>, Par) -> bool,
    pub(crate) solve_lower: fn(Operand<F>, MatMut<F>, Par),
    pub(crate) invert_lower: fn(MatMut<F>, MatRef<F>, Par),
    pub(crate) eigen: Eigen<F>,
}

/// It leaves to [`general_double`] what it has no faster way for.
pub(crate) static DOUBLE: Kernels<f64> = Kernels {
    multiply: multiply_real,
    cholesky: cholesky_real,
    solve_lower: |lower, rhs, par| (general_double().solve_lower)(lower, rhs, par),
    invert_lower: invert_real,
    eigen: |matrix, values, vectors, par| (general_double().eigen)(matrix, values, vectors, par),
};
static TUNED_DOUBLE: Kernels<f64> = tuned();
static PLAIN_DOUBLE: Kernels<f64> = plain();
pub(crate) static DOUBLE_DOUBLE: Kernels<DoubleDouble> = plain();
static COMPLEX_DOUBLE: Kernels<Complex<f64>> = tuned();
static PLAIN_COMPLEX_DOUBLE: Kernels<Complex<f64>> = plain();
pub(crate) static COMPLEX_DOUBLE_DOUBLE: Kernels<Complex<DoubleDouble>> = plain();

/// Under a limit on addresses, the first call on a thread takes over a millisecond.
fn general_double() -> &'static Kernels<f64> {
    if tuned::is_usable() { &TUNED_DOUBLE } else { &PLAIN_DOUBLE }
}

pub(crate) fn complex_double() -> &'static Kernels<Complex<f64>> {
    if tuned::is_usable() { &COMPLEX_DOUBLE } else { &PLAIN_COMPLEX_DOUBLE }
}

const fn tuned<F: Field + ComplexField>() -> Kernels<F> {
    use tuned::{cholesky, eigen, invert_lower, multiply, solve_lower};
    Kernels { multiply, cholesky, solve_lower, invert_lower, eigen }
}

/// For double-double, and where a limit on addresses leaves no room for faer's buffer.
const fn plain<F: Field>() -> Kernels<F> {
    use super::eigen::eigen;
    use super::tiled::{cholesky, invert_lower, multiply, solve_lower};
    Kernels { multiply, cholesky, solve_lower, invert_lower, eigen }
}

fn multiply_real(
    mut out: MatMut<f64>,
    shape: Shape,
    accum: Accum,
    a: Operand<f64>,
    b: Operand<f64>,
    by: f64,
    par: Par,
) {
    if !direct::is_cached(out.nrows().max(out.ncols()) * a.matrix.ncols()) {
        return (general_double().multiply)(out, shape, accum, a, b, by, par);
    }
    if [a.shape, b.shape] == [Shape::Rectangular; 2]
        && let (Some(a), Some(b)) = (a.matrix.try_as_col_major(), b.matrix.try_as_col_major())
        && let Some(out) = out.as_mut().try_as_col_major_mut()
    {
        return direct::Product { out, is_lower: shape.is_lower(), accum, a, b, by }.run(par);
    }
    tiled::multiply(out, shape, accum, a, b, by, par);
}

/// The orders at which the tiled routines pay on real matrices. Below, faer needs no product and is faster;
/// above, the matrix leaves the cache.
const TILED_CHOLESKY: RangeInclusive<usize> = 49..=256;
const TILED_INVERSE: RangeInclusive<usize> = 5..=256;

fn cholesky_real(matrix: MatMut<f64>, par: Par) -> bool {
    match matrix.nrows() {
        order if TILED_CHOLESKY.contains(&order) => tiled::cholesky(matrix, par),
        order if order > *TILED_CHOLESKY.end() && matrix.row_stride() == 1 => {
            tiled::cholesky_by_blocks(matrix)
        }
        _ => (general_double().cholesky)(matrix, par),
    }
}

fn invert_real(out: MatMut<f64>, lower: MatRef<f64>, par: Par) {
    let invert = if TILED_INVERSE.contains(&out.nrows()) {
        tiled::invert_lower
    } else {
        general_double().invert_lower
    };
    invert(out, lower, par);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Real;
    use crate::dense::{full, lower, mirror, unit_lower};
    use crate::vector::{noise, norm};
    use faer::Mat;

    fn random<F: Field>(rows: usize, columns: usize, seed: u64) -> Mat<F> {
        let mut numbers = noise::<F::Re>(seed).map(|x| x / Real::of(3.0));
        Mat::from_fn(rows, columns, |_, _| F::from_parts(numbers.next().unwrap(), numbers.next().unwrap()))
    }

    fn entry<F: Field>(operand: Operand<F>, i: usize, j: usize) -> F {
        match operand.shape {
            shape if shape.is_lower() && i < j || shape.is_upper() && i > j => F::zero(),
            Shape::UnitTriangularLower | Shape::UnitTriangularUpper if i == j => F::one(),
            _ if operand.conjugated => operand.matrix[(i, j)].conjugate(),
            _ => operand.matrix[(i, j)],
        }
    }

    fn product<F: Field>(a: Operand<F>, b: Operand<F>, i: usize, j: usize) -> F {
        (0..a.matrix.ncols()).fold(F::zero(), |sum, k| sum + entry(a, i, k) * entry(b, k, j))
    }

    fn assert_near<F: Field>(found: &Mat<F>, expected: impl Fn(usize, usize) -> F) {
        for (i, j) in (0..found.nrows()).flat_map(|i| (0..found.ncols()).map(move |j| (i, j))) {
            let error = norm(&[found[(i, j)] - expected(i, j)]).to_f64();
            assert!(error < 100.0 * F::Re::EPSILON, "{error:e} at ({i}, {j}) of {:?}", found.shape());
        }
    }

    fn check_product<F: Field>(kernels: &Kernels<F>, shape: Shape, a: Operand<F>, b: Operand<F>, par: Par) {
        let (before, by) = (random(a.matrix.nrows(), b.matrix.ncols(), 1), random::<F>(1, 1, 2)[(0, 0)]);
        for accum in [Accum::Replace, Accum::Add] {
            let [mut alone, mut shared] = [before.clone(), before.clone()];
            (kernels.multiply)(alone.as_mut(), shape, accum, a, b, by, Par::Seq);
            (kernels.multiply)(shared.as_mut(), shape, accum, a, b, by, par);
            for found in [alone, shared] {
                assert_near(&found, |i, j| match accum {
                    _ if shape.is_lower() && i < j => before[(i, j)],
                    Accum::Add => before[(i, j)] + by * product(a, b, i, j),
                    Accum::Replace => by * product(a, b, i, j),
                });
            }
        }
    }

    fn check<F: Field>(kernels: &Kernels<F>, par: Par) {
        for (order, depth) in [(0, 3), (1, 0), (2, 5), (7, 7), (8, 16), (15, 1), (25, 9), (53, 30)] {
            let [square, wide, tall] =
                [(order, order), (depth, order), (order, depth)].map(|(m, n)| random::<F>(m, n, m as u64));
            let (triangle, wide, tall) = (lower(square.as_ref()), full(wide.as_ref()), full(tall.as_ref()));
            for shape in [Shape::Rectangular, Shape::TriangularLower] {
                check_product(kernels, shape, tall, wide, par);
                check_product(kernels, shape, wide.adjoint(), tall.adjoint(), par);
                check_product(kernels, shape, triangle.adjoint(), triangle, par);
                check_product(kernels, shape, unit_lower(square.as_ref()), triangle.adjoint(), par);
            }
            check_product(kernels, Shape::Rectangular, full(square.as_ref()), tall, par);

            let mut matrix =
                Mat::from_fn(order, order, |i, j| square[(i, j)].times(F::Re::of(1.0 / order as f64)));
            (0..order).for_each(|j| matrix[(j, j)] += F::one());
            mirror(matrix.as_mut());
            let (mut factor, mut inverse, mut solved) =
                (matrix.clone(), square.clone(), random::<F>(order, depth, order as u64));
            assert!((kernels.cholesky)(factor.as_mut(), par));
            let factor = lower(factor.as_ref());
            assert_near(&matrix, |i, j| product(factor, factor.adjoint(), i, j));
            (kernels.invert_lower)(inverse.as_mut(), factor.matrix, par);
            let identity = Mat::from_fn(order, order, |i, j| if i == j { F::one() } else { F::zero() });
            assert_near(&identity, |i, j| product(factor, lower(inverse.as_ref()), i, j));
            (kernels.solve_lower)(factor, solved.as_mut(), par);
            assert_near(&random(order, depth, order as u64), |i, j| {
                product(factor, full(solved.as_ref()), i, j)
            });
            if order > 0 {
                matrix[(order - 1, order - 1)] = F::zero();
                assert!(!(kernels.cholesky)(matrix.as_mut(), par));
            }
        }
    }

    /// At an order that faer works on by blocks.
    fn check_upper_triangle<F: Field>(kernels: &Kernels<F>) {
        let (order, tall) = (150, random::<F>(150, 9, 1));
        let (before, tall) = (random::<F>(order, order, 2), full(tall.as_ref()));
        let [mut gram, mut inverse] = [before.clone(), before.clone()];
        let (shape, by) = (Shape::TriangularLower, F::one());
        (kernels.multiply)(gram.as_mut(), shape, Accum::Replace, tall, tall.adjoint(), by, Par::Seq);
        (0..order).for_each(|j| gram[(j, j)] += F::one());
        (kernels.invert_lower)(inverse.as_mut(), gram.as_ref(), Par::Seq);
        for at in (0..order).flat_map(|j| (0..j).map(move |i| (i, j))) {
            assert_eq!([gram[at], inverse[at]], [before[at]; 2], "at {at:?}");
        }
    }

    #[test]
    fn a_large_cholesky_factor_is_faers_and_fails_at_any_pivot() {
        let order = TILED_CHOLESKY.end() + 45;
        let matrix = random::<f64>(order, order, 1) + faer::Scale(9.0) * Mat::<f64>::identity(order, order);
        let [mut found, mut expected] = [matrix.clone(), matrix.clone()];
        assert!(crate::parallel::run(2, || crate::dense::cholesky(found.as_mut())));
        assert!((TUNED_DOUBLE.cholesky)(expected.as_mut(), Par::Seq));
        assert_near(&found, |i, j| if i < j { found[(i, j)] } else { expected[(i, j)] });
        for (j, entry) in [(0, 0.0), (150, f64::NAN), (151, f64::INFINITY), (order - 1, 0.0)] {
            let mut spoiled = matrix.clone();
            spoiled[(j, j)] = entry;
            assert!(!crate::dense::cholesky(spoiled.as_mut()), "{entry} at {j}");
        }
    }

    #[test]
    fn products_and_inverses_leave_the_upper_triangle_alone() {
        [&DOUBLE, &PLAIN_DOUBLE].into_iter().for_each(check_upper_triangle);
        [&COMPLEX_DOUBLE, &PLAIN_COMPLEX_DOUBLE].into_iter().for_each(check_upper_triangle);
    }

    #[test]
    fn every_table_agrees_with_the_definitions() {
        crate::parallel::run(2, || {
            let par = crate::parallel::faer_threads::<f64>(f64::INFINITY);
            [&DOUBLE, &PLAIN_DOUBLE].into_iter().for_each(|kernels| check(kernels, par));
            [&COMPLEX_DOUBLE, &PLAIN_COMPLEX_DOUBLE].into_iter().for_each(|kernels| check(kernels, par));
            check(&DOUBLE_DOUBLE, par);
            check(&COMPLEX_DOUBLE_DOUBLE, par);
        });
    }
}
