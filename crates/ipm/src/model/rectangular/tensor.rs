//! Kronecker products, and operations on one factor of a tensor product.

use super::Rectangular;
use crate::Fault;
use jordan::Field;
use nalgebra::DMatrix;

/// One factor of a tensor product, in which the last factor's index runs fastest.
#[derive(Clone, Copy)]
struct Factor {
    order: usize,
    /// The product of the later factors' orders.
    stride: usize,
}

impl Factor {
    /// Factor `which` of a matrix with this shape.
    fn of(orders: &[usize], which: usize, shape: (usize, usize)) -> Result<Self, Fault> {
        let product =
            |orders: &[usize]| orders.iter().fold(1, |product: usize, &order| product.saturating_mul(order));
        Fault::check_index("factor", which, orders.len())?;
        Fault::check_shape(
            "the matrix on the product of the factors",
            (product(orders), product(orders)),
            shape,
        )?;
        Ok(Self { order: orders[which], stride: product(&orders[which + 1..]) })
    }

    /// Its own index within one of the whole product.
    fn digit(self, index: usize) -> usize {
        index / self.stride % self.order
    }

    fn replaced(self, index: usize, digit: usize) -> usize {
        index - self.digit(index) * self.stride + digit * self.stride
    }

    /// The index of the whole product, for one of the other factors' and one of its own.
    fn inserted(self, others: usize, digit: usize) -> usize {
        (others / self.stride * self.order + digit) * self.stride + others % self.stride
    }
}

impl<F: Field> Rectangular<F> {
    /// The Kronecker product `X ⊗ B`.
    #[must_use]
    pub fn kronecker(self, right: &DMatrix<F>) -> Self {
        let ((rows, columns), (p, q)) = (self.shape(), right.shape());
        self.combined(rows.saturating_mul(p), columns.saturating_mul(q), |i, j, sum| {
            sum.push((i / p, j / q, right[(i % p, j % q)]));
        })
    }

    /// The Kronecker product `A ⊗ X`.
    #[must_use]
    pub fn left_kronecker(self, left: &DMatrix<F>) -> Self {
        let ((p, q), (rows, columns)) = (self.shape(), left.shape());
        self.combined(rows.saturating_mul(p), columns.saturating_mul(q), |i, j, sum| {
            sum.push((i % p, j % q, left[(i / p, j / q)]));
        })
    }

    /// The trace over factor `which` of a tensor product with these orders: for `[m, n]` and 1, `A ⊗ B`
    /// becomes `tr(B) A`.
    #[must_use]
    pub fn partial_trace(self, orders: &[usize], which: usize) -> Self {
        let factor = match Factor::of(orders, which, self.shape()) {
            Ok(factor) => factor,
            Err(fault) => return self.requiring(Err(fault)),
        };
        let order = self.rows / factor.order.max(1);
        self.combined(order, order, |i, j, sum| {
            sum.extend((0..factor.order).map(|k| (factor.inserted(i, k), factor.inserted(j, k), F::one())));
        })
    }

    /// The transpose of factor `which` of a tensor product with these orders: for `[m, n]` and 1, `A ⊗ B`
    /// becomes `A ⊗ Bᵀ`.
    #[must_use]
    pub fn partial_transpose(self, orders: &[usize], which: usize) -> Self {
        let (factor, order) = match Factor::of(orders, which, self.shape()) {
            Ok(factor) => (factor, self.rows),
            Err(fault) => return self.requiring(Err(fault)),
        };
        self.combined(order, order, |i, j, sum| {
            sum.push((factor.replaced(i, factor.digit(j)), factor.replaced(j, factor.digit(i)), F::one()));
        })
    }
}
