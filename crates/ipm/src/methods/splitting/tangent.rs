//! The projection on a matrix cone, linearized at one element.
//!
//! Its derivative multiplies the Peirce space `Vᵢⱼ` of that element by `(λᵢ⁺ − λⱼ⁺)/(λᵢ − λⱼ)`, and maps the element
//! itself to its projection. That takes four thin products, a sixth of the time of an eigendecomposition.

use crate::cones::registry::{Cone, matrix_layout};
use crate::{Complex, Real};
use faer::Mat;
use jordan::Field;
use jordan::layout::{pack_hermitian_part, unpack, unpacked};
use num_traits::{One, Zero};
use std::ops::Range;
use symcone_numeric::dense::{self, full, zero_matrix};
use symcone_numeric::vector::{update, zeros};

/// A smaller matrix is decomposed in microseconds.
const LEAST_ORDER: usize = 16;

pub(super) trait Tangent<T>: Send {
    /// `x ≈ v⁺`.
    fn project(&mut self, v: &[T], x: &mut [T]);
}

/// At the element `v` of a cone, if that is a matrix and large enough.
pub(super) fn tangent<T: Real>(cone: &Cone<T>, v: &[T]) -> Option<Box<dyn Tangent<T>>> {
    let layout = matrix_layout(&*cone.algebra).filter(|layout| layout.order >= LEAST_ORDER)?;
    Some(match layout.width {
        1 => Box::new(MatrixTangent::<T>::new(layout.order, v)),
        _ => Box::new(MatrixTangent::<Complex<T>>::new(layout.order, v)),
    })
}

struct MatrixTangent<F: Field> {
    values: Vec<F::Re>,
    vectors: Mat<F>,
    /// The negative eigenvalues or the others, whichever are fewer.
    fewer: Range<usize>,
    is_negative: bool,
    square: Mat<F>,
    thin: [Mat<F>; 2],
}

impl<F: Field> MatrixTangent<F> {
    fn new(order: usize, v: &[F::Re]) -> Self {
        let (mut square, mut values, mut vectors) =
            (unpacked(order, v), zeros(order), zero_matrix(order, order));
        dense::eigen(square.as_mut(), &mut values, Some(vectors.as_mut()));
        let negatives = values.partition_point(|&value: &F::Re| value < Zero::zero());
        let is_negative = 2 * negatives < order;
        let fewer = if is_negative { 0..negatives } else { negatives..order };
        Self {
            values,
            vectors,
            thin: [0; 2].map(|_| zero_matrix(order, fewer.len())),
            fewer,
            is_negative,
            square,
        }
    }
}

impl<F: Field> Tangent<F::Re> for MatrixTangent<F> {
    fn project(&mut self, v: &[F::Re], x: &mut [F::Re]) {
        let Self { values, vectors, fewer, is_negative, square, thin: [a, b] } = self;
        let (all, some) = (full(vectors.as_ref()), full(vectors.as_ref().subcols(fewer.start, fewer.len())));
        unpack(v, square.as_mut());
        dense::multiply(a.as_mut(), full(square.as_ref()), some);
        dense::multiply(b.as_mut(), all.adjoint(), full(a.as_ref()));
        for (k, &own) in values[fewer.clone()].iter().enumerate() {
            for (i, entry) in b.col_as_slice_mut(k).iter_mut().enumerate() {
                // An entry between the two signs also stands for its mirror image.
                *entry = entry.times(if fewer.contains(&i) {
                    One::one()
                } else {
                    (own + own) / (own - values[i])
                });
            }
        }
        dense::multiply(a.as_mut(), all, full(b.as_ref()));
        dense::multiply(square.as_mut(), full(a.as_ref()), some.adjoint());
        pack_hermitian_part(square.as_ref(), x);
        if *is_negative {
            update(x, [v], |negative_part, [v]| v - negative_part);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cones::registry::matrix_algebra;
    use jordan::layout::Layout;
    use symcone_numeric::vector::{combination, noise, norm};

    #[test]
    fn its_error_is_of_second_order() {
        for (width, shift) in
            [1, 2].into_iter().flat_map(|width| [-99.0, -1.5, 1.5, 99.0].map(|shift| (width, shift)))
        {
            let layout = Layout { order: 20, width };
            let cone = Cone { algebra: matrix_algebra::<f64>(layout), range: 0..layout.dim() };
            let [mut v, change] = [1, 2].map(|seed| noise(seed).take(layout.dim()).collect::<Vec<f64>>());
            (0..layout.order).for_each(|j| v[layout.index(j, j)] += shift);
            let mut tangent = tangent(&cone, &v).unwrap();
            for (distance, allowed) in [(0.0, 1e-11), (1e-5, 1e-8), (1e-3, 1e-4)] {
                let (moved, mut linear, mut exact) =
                    (combination(1.0, &v, distance, &change), v.clone(), v.clone());
                tangent.project(&moved, &mut linear);
                cone.algebra.map(&moved, &|value| value.max(0.0), &mut exact);
                let error = norm(&combination(1.0, &linear, -1.0, &exact));
                assert!(error < allowed, "{error:e} at {distance:e}, for width {width} and shift {shift}");
            }
        }
    }
}
