//! The algebra trait.

use crate::{Real, frame, lanczos};
use nalgebra::DMatrix;
use std::any::Any;
use symcone_numeric::vector::{add_scaled, dot, scale, zeros};

/// A Euclidean Jordan algebra, in coordinates that are orthonormal for the trace form:
/// `dot(x, y) = tr(x∘y)`, so that a primitive idempotent has length one.
///
/// An implementation supplies [`dim`](Self::dim), [`identity`](Self::identity) and
/// [`product`](Self::product). Everything else has a correct default, to be overridden for speed.
///
/// Every slice holds [`dim`](Self::dim) coordinates, and eigenvalues come [`rank`](Self::rank) at a
/// time. As with indexing, another length is a bug in the caller and may panic;
/// [`Element`](crate::Element) checks lengths instead. Numerical trouble, such as the root of an
/// element outside the cone, gives NaN.
///
/// ```
/// use jordan::Algebra;
///
/// struct Pairs;
///
/// impl Algebra for Pairs {
///     fn dim(&self) -> usize {
///         2
///     }
///     fn identity(&self, e: &mut [f64]) {
///         e.fill(1.0);
///     }
///     fn product(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
///         out.copy_from_slice(&[x[0] * y[0], x[1] * y[1]]);
///     }
/// }
///
/// assert_eq!(Pairs.rank(), 2);
/// assert!((Pairs.determinant(&[2.0, 3.0]) - 6.0).abs() < 1e-12);
/// ```
pub trait Algebra<T: Real = f64>: Any + Send + Sync {
    /// The number of coordinates.
    fn dim(&self) -> usize;

    /// The identity `e`.
    fn identity(&self, e: &mut [T]);

    /// The Jordan product `x∘y`.
    fn product(&self, x: &[T], y: &[T], out: &mut [T]);

    /// A name for messages.
    fn name(&self) -> String {
        std::any::type_name::<Self>().to_owned()
    }

    /// The number of eigenvalues, `tr e`.
    fn rank(&self) -> usize {
        let e = identity(self);
        dot(&e, &e).to_f64().round() as usize
    }

    /// The sum of the eigenvalues.
    fn trace(&self, x: &[T]) -> T {
        dot(&identity(self), x)
    }

    /// The product of the eigenvalues.
    fn determinant(&self, x: &[T]) -> T {
        eigenvalues(self, x).into_iter().fold(T::one(), |product, value| product * value)
    }

    /// The triple product `{x z y} = (x∘z)∘y + (y∘z)∘x − (x∘y)∘z`.
    fn triple(&self, x: &[T], z: &[T], y: &[T], out: &mut [T]) {
        let (mut inner, mut term) = (zeros(x.len()), zeros(x.len()));
        out.fill(T::zero());
        for (a, b, c, sign) in [(x, z, y, T::one()), (y, z, x, T::one()), (x, y, z, -T::one())] {
            self.product(a, b, &mut inner);
            self.product(&inner, c, &mut term);
            add_scaled(out, sign, &term);
        }
    }

    /// The quadratic representation applied to `z`: `P(x)z = {x z x}`.
    fn quadratic(&self, x: &[T], z: &[T], out: &mut [T]) {
        self.triple(x, z, x, out);
    }

    /// The matrix of `L(x)`, which takes `z` to `x∘z`.
    fn multiplication_matrix(&self, x: &[T]) -> DMatrix<T> {
        matrix_of(self.dim(), |z, out| self.product(x, z, out))
    }

    /// The matrix of `P(x) = 2L(x)² − L(x²)`.
    fn quadratic_matrix(&self, x: &[T]) -> DMatrix<T> {
        matrix_of(self.dim(), |z, out| self.quadratic(x, z, out))
    }

    /// The `z` with `x∘z = r`, for `x` inside the cone.
    fn divide(&self, x: &[T], r: &[T], z: &mut [T]) {
        lanczos::solve(self, x, r, z);
    }

    /// The eigenvalues in ascending order, each as often as its multiplicity.
    fn eigenvalues(&self, x: &[T], values: &mut [T]) {
        lanczos::resolve(self, x, &identity(self)).spectrum(values);
    }

    /// The eigenvalues with a Jordan frame, complete also where they repeat.
    fn spectral(&self, x: &[T]) -> Spectral<T> {
        frame::decompose(self, x, identity(self))
    }

    /// The function of an element, `f(x) = Σ f(λᵢ) cᵢ`.
    ///
    /// `f` may also be called between the eigenvalues.
    fn map(&self, x: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        lanczos::resolve(self, x, &identity(self)).combine(f, out);
    }

    /// The components `zᵢⱼ`, `i ≤ j`, of `z` in the Peirce spaces of a complete system of orthogonal
    /// idempotents: a Jordan frame, or a pair `c`, `e − c`.
    fn peirce(&self, idempotents: &[Vec<T>], z: &[T]) -> Vec<PeirceComponent<T>> {
        let pairs = (0..idempotents.len()).flat_map(|j| (0..=j).map(move |i| (i, j)));
        let component = |(i, j): (usize, usize)| {
            let mut value = zeros(z.len());
            self.triple(&idempotents[i], z, &idempotents[j], &mut value);
            scale(&mut value, T::of(if i == j { 1.0 } else { 2.0 }));
            PeirceComponent { i, j, value }
        };
        pairs.map(component).collect()
    }

    /// The smallest eigenvalue.
    fn min_eigenvalue(&self, x: &[T]) -> T {
        eigenvalues(self, x).first().copied().unwrap_or(T::infinity())
    }

    /// Whether `x` is in the cone of squares, with no eigenvalue below `-tolerance`.
    fn contains(&self, x: &[T], tolerance: T) -> bool {
        self.min_eigenvalue(x) >= -tolerance
    }

    /// Whether every eigenvalue is positive.
    fn is_interior(&self, x: &[T]) -> bool {
        self.min_eigenvalue(x) > T::zero()
    }

    /// The largest `α` with `x + α dx` in the cone, possibly infinite, for `x` inside it.
    fn step_to_boundary(&self, x: &[T], dx: &[T]) -> T {
        let (mut inverse_root, mut relative) = (zeros(x.len()), zeros(x.len()));
        self.map(x, &|value| value.sqrt().recip(), &mut inverse_root);
        self.quadratic(&inverse_root, dx, &mut relative);
        step_from_eigenvalue(self.min_eigenvalue(&relative))
    }

    /// The ascending eigenvalues of `P(x^½)s`, for `x` inside the cone. For matrices they are
    /// those of `XS`.
    fn pair_eigenvalues(&self, x: &[T], s: &[T], values: &mut [T]) {
        self.eigenvalues(&root_and_pair(self, x, s).1, values);
    }

    /// `P(x^½) f(P(x^½)s)`, for `x` inside the cone. For matrices it is `f(XS) X`.
    fn pair_map(&self, x: &[T], s: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        let (root, pair) = root_and_pair(self, x, s);
        let mut mapped = zeros(x.len());
        self.map(&pair, f, &mut mapped);
        self.quadratic(&root, &mapped, out);
    }

    /// The Nesterov–Todd point of two interior elements: the interior `w` with `P(w)s = x`.
    fn nt_point(&self, x: &[T], s: &[T], w: &mut [T]) {
        self.pair_map(x, s, &|value| value.sqrt().recip(), w);
    }
}

/// The decomposition `x = Σ λᵢ cᵢ`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spectral<T = f64> {
    /// The eigenvalues `λᵢ`, ascending.
    pub values: Vec<T>,
    /// The primitive idempotents `cᵢ`: orthogonal, and summing to the identity.
    pub frame: Vec<Vec<T>>,
}

impl<T: Real> FromIterator<(T, Vec<T>)> for Spectral<T> {
    /// Collects eigenvalues with their idempotents, in any order.
    fn from_iter<I: IntoIterator<Item = (T, Vec<T>)>>(pairs: I) -> Self {
        let mut pairs: Vec<_> = pairs.into_iter().collect();
        pairs.sort_by(|a, b| symcone_numeric::vector::order(&a.0, &b.0));
        let (values, frame) = pairs.into_iter().unzip();
        Self { values, frame }
    }
}

/// The part of an element in the Peirce space `Vᵢⱼ`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PeirceComponent<T = f64> {
    /// The first idempotent's index.
    pub i: usize,
    /// The second idempotent's index, at least `i`.
    pub j: usize,
    /// The coordinates of the part.
    pub value: Vec<T>,
}

pub(crate) fn identity<T: Real, A: Algebra<T> + ?Sized>(algebra: &A) -> Vec<T> {
    let mut e = zeros(algebra.dim());
    algebra.identity(&mut e);
    e
}

pub(crate) fn eigenvalues<T: Real, A: Algebra<T> + ?Sized>(algebra: &A, x: &[T]) -> Vec<T> {
    let mut values = zeros(algebra.rank());
    algebra.eigenvalues(x, &mut values);
    values
}

/// The step to the boundary, from the smallest eigenvalue of `P(x^-½)dx`.
pub(crate) fn step_from_eigenvalue<T: Real>(smallest: T) -> T {
    if smallest >= T::zero() { T::infinity() } else { -smallest.recip() }
}

/// The smaller of the two, or NaN if either is.
pub(crate) fn least<T: Real>(a: T, b: T) -> T {
    if b < a || b.to_f64().is_nan() { b } else { a }
}

/// `x^½` and `P(x^½)s`.
fn root_and_pair<T: Real, A: Algebra<T> + ?Sized>(algebra: &A, x: &[T], s: &[T]) -> (Vec<T>, Vec<T>) {
    let (mut root, mut pair) = (zeros(x.len()), zeros(x.len()));
    algebra.map(x, &T::sqrt, &mut root);
    algebra.quadratic(&root, s, &mut pair);
    (root, pair)
}

fn matrix_of<T: Real>(dim: usize, operator: impl Fn(&[T], &mut [T])) -> DMatrix<T> {
    let (mut unit, mut entries) = (zeros(dim), zeros(dim * dim));
    for j in 0..dim {
        unit[j] = T::one();
        operator(&unit, &mut entries[j * dim..][..dim]);
        unit[j] = T::zero();
    }
    DMatrix::from_vec(dim, dim, entries)
}
