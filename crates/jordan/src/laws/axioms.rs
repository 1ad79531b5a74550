//! The laws that need only the product.

use super::{Law, any, equal, equal_numbers, equal_slices};
use crate::{Element, Real};

pub(super) fn laws<T: Real>() -> Vec<Law<T>> {
    vec![
        Law::new("commutativity", [any, any], |[x, y]| equal(&(x * y), &(y * x))),
        Law::new("bilinearity", [any, any, any], |[x, y, z]| {
            let factor = T::of(-1.5);
            equal(&((x.scaled(factor) + y) * z), &((x * z).scaled(factor) + y * z))
        }),
        Law::new("identity element", [any], |[x]| equal(&(Element::identity(x.algebra()) * x), x)),
        Law::new("Jordan identity", [any, any], |[x, y]| equal(&((x * x) * (x * y)), &(x * ((x * x) * y)))),
        Law::new("power associativity", [any], |[x]| {
            let (square, cube) = (x * x, x * (x * x));
            equal(&(&square * &square), &(x * &cube))?;
            equal(&(&square * &cube), &(x * (x * &cube)))
        }),
        Law::new("associativity of the trace form", [any, any, any], |[x, y, z]| {
            equal_numbers((x * y).dot(z), x.dot(&(y * z)))
        }),
        Law::new("orthonormality of the trace form", [any, any], |[x, y]| {
            let e = Element::identity(x.algebra());
            equal_numbers(e.dot(&e), T::of_count(x.algebra().rank()))?;
            equal_numbers((x * y).trace(), x.dot(y))?;
            // Only in the right normalization is an idempotent of length one primitive: P(c)y = (c·y)c.
            let frame = crate::frame::decompose(x.algebra(), x.coordinates(), e.coordinates().to_vec()).frame;
            frame.into_iter().map(|c| x.sibling(c)).try_for_each(|c| {
                equal_numbers(c.dot(&c), T::one())?;
                equal(&c.quadratic(y), &c.scaled(c.dot(y)))
            })
        }),
        Law::new("P(x) = 2L(x)² − L(x²)", [any, any], |[x, z]| {
            let expected = (x * (x * z)).scaled(T::of(2.0)) - (x * x) * z;
            equal(&x.quadratic(z), &expected)?;
            let column = nalgebra::DVector::from_column_slice(z.coordinates());
            let (l, p) = (
                x.algebra().multiplication_matrix(x.coordinates()),
                x.algebra().quadratic_matrix(x.coordinates()),
            );
            equal_slices((l * &column).as_slice(), (x * z).coordinates())?;
            equal_slices((p * &column).as_slice(), expected.coordinates())
        }),
        Law::new("fundamental formula", [any, any, any], |[x, y, z]| {
            equal(&x.quadratic(y).quadratic(z), &x.quadratic(&y.quadratic(&x.quadratic(z))))
        }),
    ]
}
