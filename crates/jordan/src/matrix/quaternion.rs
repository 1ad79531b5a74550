use super::layout::Layout;
use crate::{Algebra, ComplexHermitian, Real};
use symcone_numeric::vector::zeros;

/// Quaternion Hermitian matrices. The cone is that of the positive semidefinite ones.
///
/// The coordinates run down the columns of the lower triangle. An entry `a + bi + cj + dk` below the
/// diagonal takes the four coordinates `√2 (a, b, c, d)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct QuaternionHermitian {
    order: usize,
}

impl QuaternionHermitian {
    /// The algebra of `order × order` matrices.
    pub const fn new(order: usize) -> Self {
        Self { order }
    }

    /// The number of rows.
    pub const fn order(&self) -> usize {
        self.order
    }

    /// The number of coordinates.
    pub const fn dim(&self) -> usize {
        self.layout().dim()
    }

    const fn layout(&self) -> Layout {
        Layout { order: self.order, width: 4 }
    }

    /// The algebra in which the arithmetic is done: `α + βj` becomes the block `[α β; −β̄ ᾱ]`.
    fn complex(&self) -> ComplexHermitian {
        ComplexHermitian::new(2 * self.order)
    }

    /// Calls `copy(own coordinate, complex coordinate, sign)`, twice for each own coordinate.
    fn for_each_copy<T: Real>(&self, mut copy: impl FnMut(usize, usize, T)) {
        let (own, complex) = (self.layout(), Layout { order: 2 * self.order, width: 2 });
        for j in 0..self.order {
            (0..2).for_each(|k| copy(own.index(j, j), complex.index(2 * j + k, 2 * j + k), T::one()));
            for i in j + 1..self.order {
                let block = [
                    (0, 0, 0, [1.0, 1.0]),
                    (1, 1, 0, [1.0, -1.0]),
                    (0, 1, 2, [1.0, 1.0]),
                    (1, 0, 2, [-1.0, 1.0]),
                ];
                for (row, column, component, signs) in block {
                    let (from, to) =
                        (own.index(i, j) + component, complex.index(2 * i + row, 2 * j + column));
                    (0..2).for_each(|part| copy(from + part, to + part, T::of(signs[part])));
                }
            }
        }
    }

    fn embed<T: Real>(&self, x: &[T]) -> Vec<T> {
        let mut embedded = zeros(self.complex().dim());
        self.for_each_copy(|own, complex, sign: T| embedded[complex] = sign * x[own]);
        embedded
    }

    /// Does an operation on the embedded inputs and projects its result back.
    fn through<T: Real, const N: usize>(
        &self,
        inputs: [&[T]; N],
        out: &mut [T],
        operation: impl FnOnce(ComplexHermitian, &[Vec<T>; N], &mut [T]),
    ) {
        let mut result = zeros(self.complex().dim());
        operation(self.complex(), &inputs.map(|x| self.embed(x)), &mut result);
        out.fill(T::zero());
        self.for_each_copy(|own, complex, sign: T| out[own] += sign * result[complex] * T::of(0.5));
    }
}

/// The embedding has every eigenvalue twice.
fn undoubled<T: Real>(values: &mut [T], find: impl FnOnce(&mut [T])) {
    let mut doubled = zeros(2 * values.len());
    find(&mut doubled);
    values.iter_mut().zip(doubled.chunks_exact(2)).for_each(|(value, pair)| *value = pair[0]);
}

impl<T: Real> Algebra<T> for QuaternionHermitian {
    fn dim(&self) -> usize {
        self.layout().dim()
    }

    fn identity(&self, e: &mut [T]) {
        self.layout().identity(e);
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        self.through([x, y], out, |complex, [x, y], out| complex.product(x, y, out));
    }

    fn name(&self) -> String {
        format!("QuaternionHermitian({})", self.order)
    }

    fn rank(&self) -> usize {
        self.order
    }

    fn triple(&self, x: &[T], z: &[T], y: &[T], out: &mut [T]) {
        self.through([x, z, y], out, |complex, [x, z, y], out| complex.triple(x, z, y, out));
    }

    fn divide(&self, x: &[T], r: &[T], z: &mut [T]) {
        self.through([x, r], z, |complex, [x, r], z| complex.divide(x, r, z));
    }

    fn eigenvalues(&self, x: &[T], values: &mut [T]) {
        undoubled(values, |values| self.complex().eigenvalues(&self.embed(x), values));
    }

    fn map(&self, x: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        self.through([x], out, |complex, [x], out| complex.map(x, f, out));
    }

    fn is_interior(&self, x: &[T]) -> bool {
        self.complex().is_interior(&self.embed(x))
    }

    fn step_to_boundary(&self, x: &[T], dx: &[T]) -> T {
        self.complex().step_to_boundary(&self.embed(x), &self.embed(dx))
    }

    fn pair_eigenvalues(&self, x: &[T], s: &[T], values: &mut [T]) {
        undoubled(values, |values| self.complex().pair_eigenvalues(&self.embed(x), &self.embed(s), values));
    }

    fn pair_map(&self, x: &[T], s: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        self.through([x, s], out, |complex, [x, s], out| complex.pair_map(x, s, f, out));
    }
}
