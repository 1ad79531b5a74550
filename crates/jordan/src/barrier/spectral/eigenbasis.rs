//! The Jordan frame of an element, kept for multiplying its Peirce spaces by numbers.

use crate::layout::{pack_lower, unpacked};
use crate::{Algebra, Complex, ComplexHermitian, Field, Orthant, Product, Real, Spectral, Symmetric};
use faer::Mat;
use std::any::Any;
use std::ops::Range;
use symcone_numeric::dense::{self, Operand, full};
use symcone_numeric::vector::{add_scaled, dot, zeros};

/// The factor for the Peirce space of two different idempotents. It is symmetric.
pub(super) type Weights<'a, T> = &'a dyn Fn(usize, usize) -> T;

/// The frame of one factor of a product.
enum Frame<'a, T: Real> {
    Coordinates,
    Real(Mat<T>),
    Complex(Mat<Complex<T>>),
    Idempotents(&'a dyn Algebra<T>, Vec<Vec<T>>),
}

struct Factor<'a, T: Real> {
    frame: Frame<'a, T>,
    coordinates: Range<usize>,
    eigenvalues: Range<usize>,
}

pub(super) struct Eigenbasis<'a, T: Real> {
    /// The eigenvalues, in the order of the idempotents `cᵢ`.
    pub values: Vec<T>,
    factors: Vec<Factor<'a, T>>,
}

/// An element `z` in the terms of an eigenbasis.
pub(super) struct Split<T> {
    /// The `cᵢ·z`.
    pub diagonal: Vec<T>,
    /// Holds the parts off the diagonal, in each frame's own way.
    rest: Vec<T>,
}

impl<'a, T: Real> Eigenbasis<'a, T> {
    pub fn new(algebra: &'a dyn Algebra<T>, x: &[T]) -> Self {
        let mut basis = Self { values: Vec::new(), factors: Vec::new() };
        basis.push(algebra, x);
        basis
    }

    fn dim(&self) -> usize {
        self.factors.last().map_or(0, |factor| factor.coordinates.end)
    }

    fn push(&mut self, algebra: &'a dyn Algebra<T>, x: &[T]) {
        let any = algebra as &dyn Any;
        if let Some(product) = any.downcast_ref::<Product<T>>() {
            return product.factors().for_each(|(factor, range)| self.push(&**factor, &x[range]));
        }
        let (start, first) = (self.dim(), self.values.len());
        self.values.resize(first + algebra.rank(), T::of(f64::NAN));
        let values = &mut self.values[first..];
        let frame = if any.is::<Orthant>() {
            values.copy_from_slice(x);
            Frame::Coordinates
        } else if any.is::<Symmetric>() {
            Frame::Real(eigenvectors(x, values))
        } else if any.is::<ComplexHermitian>() {
            Frame::Complex(eigenvectors(x, values))
        } else {
            let Spectral { values: found, mut frame } = algebra.spectral(x);
            values.iter_mut().zip(found).for_each(|(value, found)| *value = found);
            frame.resize(values.len(), zeros(x.len()));
            Frame::Idempotents(algebra, frame)
        };
        let (coordinates, eigenvalues) = (start..start + x.len(), first..self.values.len());
        self.factors.push(Factor { frame, coordinates, eigenvalues });
    }

    pub fn split(&self, z: &[T]) -> Split<T> {
        let mut split = Split { diagonal: zeros(self.values.len()), rest: z.to_vec() };
        for Factor { frame, coordinates, eigenvalues } in &self.factors {
            let (diagonal, z) =
                (&mut split.diagonal[eigenvalues.clone()], &mut split.rest[coordinates.clone()]);
            match frame {
                Frame::Coordinates => diagonal.copy_from_slice(z),
                Frame::Real(q) => turn(q, diagonal, z),
                Frame::Complex(q) => turn(q, diagonal, z),
                Frame::Idempotents(_, frame) => {
                    diagonal.iter_mut().zip(frame).for_each(|(entry, c)| *entry = dot(c, z));
                }
            }
        }
        split
    }

    /// `Σ diagonal(i) cᵢ`.
    pub fn combine(&self, diagonal: impl Fn(usize) -> T, out: &mut [T]) {
        self.assemble(&diagonal, None, out);
    }

    /// `Σ diagonal(i) cᵢ + Σ weights(i, j) zᵢⱼ`, over `i < j`.
    pub fn join(&self, diagonal: impl Fn(usize) -> T, z: &Split<T>, weights: Weights<T>, out: &mut [T]) {
        self.assemble(&diagonal, Some((&z.rest, weights)), out);
    }

    /// `P(x^-½)z`, for the element `x` of this basis.
    pub fn relative(&self, z: &[T]) -> Vec<T> {
        let roots: Vec<T> = self.values.iter().map(|value| value.sqrt().recip()).collect();
        let (split, mut out) = (self.split(z), zeros(z.len()));
        self.join(|i| split.diagonal[i] / self.values[i], &split, &|i, j| roots[i] * roots[j], &mut out);
        out
    }

    fn assemble(&self, diagonal: &dyn Fn(usize) -> T, rest: Option<(&[T], Weights<T>)>, out: &mut [T]) {
        for Factor { frame, coordinates, eigenvalues } in &self.factors {
            let (first, out) = (eigenvalues.start, &mut out[coordinates.clone()]);
            let diagonal = |i| diagonal(first + i);
            let weights = |i, j| rest.map_or(T::zero(), |(_, weights)| weights(first + i, first + j));
            let z = rest.map(|(z, _)| &z[coordinates.clone()]);
            match frame {
                Frame::Coordinates => out.iter_mut().enumerate().for_each(|(i, out)| *out = diagonal(i)),
                Frame::Real(q) => turn_back(q, &diagonal, z, &weights, out),
                Frame::Complex(q) => turn_back(q, &diagonal, z, &weights, out),
                Frame::Idempotents(algebra, frame) => {
                    out.fill(T::zero());
                    z.inspect(|z| add_off_diagonal(*algebra, frame, z, &weights, out));
                    frame.iter().enumerate().for_each(|(i, c)| add_scaled(out, diagonal(i), c));
                }
            }
        }
    }
}

/// `zᵢⱼ = 2{cᵢ z cⱼ}`, and one triple product serves all `j < i`.
fn add_off_diagonal<T: Real>(
    algebra: &dyn Algebra<T>,
    frame: &[Vec<T>],
    z: &[T],
    weights: Weights<T>,
    out: &mut [T],
) {
    let (mut others, mut term) = (zeros(z.len()), zeros(z.len()));
    for i in 1..frame.len() {
        others.fill(T::zero());
        (0..i).for_each(|j| add_scaled(&mut others, weights(i, j), &frame[j]));
        algebra.triple(&frame[i], z, &others, &mut term);
        add_scaled(out, T::of(2.0), &term);
    }
}

fn eigenvectors<F: Field>(x: &[F::Re], values: &mut [F::Re]) -> Mat<F> {
    let mut vectors = dense::zero_matrix(values.len(), values.len());
    dense::eigen(unpacked::<F>(values.len(), x).as_mut(), values, Some(vectors.as_mut()));
    vectors
}

/// Replaces the lower triangle of `M` by that of `G M G*`.
fn congruence<F: Field>(g: Operand<F>, matrix: &mut Mat<F>) {
    let mut half = dense::zero_matrix(matrix.nrows(), matrix.nrows());
    dense::multiply(half.as_mut(), g, full(matrix.as_ref()));
    dense::multiply_lower(matrix.as_mut(), full(half.as_ref()), g.adjoint());
}

/// Replaces `Z` by `Q* Z Q`.
fn turn<F: Field>(q: &Mat<F>, diagonal: &mut [F::Re], z: &mut [F::Re]) {
    let mut matrix = unpacked::<F>(q.nrows(), z);
    congruence(full(q.as_ref()).adjoint(), &mut matrix);
    diagonal.iter_mut().enumerate().for_each(|(i, entry)| *entry = matrix[(i, i)].re());
    pack_lower(matrix.as_ref(), z);
}

fn turn_back<F: Field>(
    q: &Mat<F>,
    diagonal: &dyn Fn(usize) -> F::Re,
    z: Option<&[F::Re]>,
    weights: Weights<F::Re>,
    out: &mut [F::Re],
) {
    let order = q.nrows();
    let mut matrix = z.map_or_else(|| dense::zero_matrix(order, order), |z| unpacked::<F>(order, z));
    for j in 0..order {
        let column = matrix.col_as_slice_mut(j);
        column[j] = F::from_re(diagonal(j));
        (j + 1..order).for_each(|i| column[i] = column[i].times(weights(i, j)));
    }
    dense::mirror(matrix.as_mut());
    congruence(full(q.as_ref()), &mut matrix);
    pack_lower(matrix.as_ref(), out);
}
