use super::layout::Layout;
use crate::{Algebra, Real};
use std::array::from_fn;

/// The exceptional algebra of 3×3 octonion Hermitian matrices, of dimension 27 and rank 3.
///
/// The coordinates run down the columns of the lower triangle. An entry below the diagonal takes
/// eight, times √2: a pair of quaternions, multiplied as `(a, b)(c, d) = (ac − d̄b, da + bc̄)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Albert;

impl Albert {
    /// The algebra.
    pub const fn new() -> Self {
        Self
    }

    /// The number of coordinates.
    pub const fn dim(&self) -> usize {
        27
    }
}

impl<T: Real> Algebra<T> for Albert {
    fn dim(&self) -> usize {
        Albert::dim(self)
    }

    fn identity(&self, e: &mut [T]) {
        octonion_layout(3).identity(e);
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        octonion_matrix_product::<T, 3>(x, y, out);
    }

    fn name(&self) -> String {
        "Albert".to_owned()
    }

    fn rank(&self) -> usize {
        3
    }
}

type Octonion<T> = [T; 8];

fn octonion_layout(order: usize) -> Layout {
    Layout { order, width: 8 }
}

fn conjugate<T: Real, const N: usize>(a: [T; N]) -> [T; N] {
    from_fn(|k| if k == 0 { a[k] } else { -a[k] })
}

fn quaternion_product<T: Real>(a: [T; 4], b: [T; 4]) -> [T; 4] {
    [
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    ]
}

fn octonion_product<T: Real>(x: Octonion<T>, y: Octonion<T>) -> Octonion<T> {
    let halves = |z: Octonion<T>| (from_fn(|k| z[k]), from_fn(|k| z[4 + k]));
    let ((a, b), (c, d)) = (halves(x), halves(y));
    let (ac, db) = (quaternion_product(a, c), quaternion_product(conjugate(d), b));
    let (da, bc) = (quaternion_product(d, a), quaternion_product(b, conjugate(c)));
    from_fn(|k| if k < 4 { ac[k] - db[k] } else { da[k - 4] + bc[k - 4] })
}

fn octonion_matrix<T: Real, const N: usize>(x: &[T]) -> [[Octonion<T>; N]; N] {
    let (layout, half_root) = (octonion_layout(N), T::sqrt_2() * T::of(0.5));
    let below = |i, j| from_fn(|k| x[layout.index(i, j) + k] * half_root);
    from_fn(|i| {
        from_fn(|j| match i.cmp(&j) {
            std::cmp::Ordering::Greater => below(i, j),
            std::cmp::Ordering::Less => conjugate(below(j, i)),
            std::cmp::Ordering::Equal => from_fn(|k| if k == 0 { x[layout.index(j, j)] } else { T::zero() }),
        })
    })
}

/// `(XY + YX)/2`, which is a Jordan product only up to order three.
fn octonion_matrix_product<T: Real, const N: usize>(x: &[T], y: &[T], out: &mut [T]) {
    let (x, y) = (octonion_matrix::<T, N>(x), octonion_matrix::<T, N>(y));
    for j in 0..N {
        for i in j..N {
            let terms =
                (0..N).flat_map(|k| [octonion_product(x[i][k], y[k][j]), octonion_product(y[i][k], x[k][j])]);
            let sum = terms.fold([T::zero(); 8], |sum, term| from_fn(|k| sum[k] + term[k]));
            let (parts, weight) = if i == j { (1, T::one()) } else { (8, T::sqrt_2()) };
            for k in 0..parts {
                out[octonion_layout(N).index(i, j) + k] = sum[k] * weight * T::of(0.5);
            }
        }
    }
}

#[cfg(all(test, feature = "laws"))]
mod tests {
    use super::*;

    struct OctonionsOfOrderFour;

    impl Algebra for OctonionsOfOrderFour {
        fn dim(&self) -> usize {
            octonion_layout(4).dim()
        }

        fn identity(&self, e: &mut [f64]) {
            octonion_layout(4).identity(e);
        }

        fn product(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
            octonion_matrix_product::<f64, 4>(x, y, out);
        }
    }

    #[test]
    fn order_four_breaks_the_jordan_identity() {
        assert_eq!(crate::laws::check(&OctonionsOfOrderFour).unwrap_err().law, "Jordan identity");
    }
}
