use crate::algebra::step_from_eigenvalue;
use crate::{Algebra, Orthant, Real, Spectral};
use symcone_numeric::vector::{dot, norm, zeros};

/// The spin factor, whose cone is the Lorentz (second-order) cone `x₀ ≥ ‖x̄‖`.
///
/// So that the coordinates are orthonormal for the trace form, the product is
/// `(x·y, x₀ȳ + y₀x̄)/√2`, with identity `(√2, 0)` and eigenvalues `(x₀ ± ‖x̄‖)/√2`. The cone is
/// the textbook's. In dimension one it is the half-line, with the algebra `ℝ`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lorentz {
    dim: usize,
}

/// The spin factor whose cone is `2x₀x₁ ≥ x₂² + … + xₙ²` with `x₀, x₁ ≥ 0`.
///
/// It is [`Lorentz`] with the first two coordinates turned by 45°; the identity is `(1, 1, 0, …)`.
/// In dimension one it is the half-line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RotatedLorentz {
    dim: usize,
}

impl Lorentz {
    /// The algebra with `dim` coordinates, `x₀` included.
    pub const fn new(dim: usize) -> Self {
        Self { dim }
    }

    /// The number of coordinates.
    pub const fn dim(&self) -> usize {
        self.dim
    }
}

impl RotatedLorentz {
    /// The algebra with `dim` coordinates, `x₀` and `x₁` included.
    pub const fn new(dim: usize) -> Self {
        Self { dim }
    }

    /// The number of coordinates.
    pub const fn dim(&self) -> usize {
        self.dim
    }
}

/// Below dimension two a spin factor is an orthant.
macro_rules! unless_degenerate {
    ($algebra:ident.$method:ident($($argument:expr),*)) => {
        if $algebra.dim < 2 {
            return Orthant::new($algebra.dim).$method($($argument),*);
        }
    };
}

/// `out = (head, a x̄ + b ȳ)`.
fn assemble<T: Real>(out: &mut [T], head: T, (a, x): (T, &[T]), (b, y): (T, &[T])) {
    out[0] = head;
    for ((out, &x), &y) in out[1..].iter_mut().zip(&x[1..]).zip(&y[1..]) {
        *out = a * x + b * y;
    }
}

/// `x₀² − ‖x̄‖²`, twice the determinant, or NaN unless `x` is inside the cone.
fn interior_form<T: Real>(x: &[T]) -> T {
    let radius = norm(&x[1..]);
    if x[0] > radius { (x[0] - radius) * (x[0] + radius) } else { T::of(f64::NAN) }
}

impl<T: Real> Algebra<T> for Lorentz {
    fn dim(&self) -> usize {
        self.dim
    }

    fn identity(&self, e: &mut [T]) {
        unless_degenerate!(self.identity(e));
        e.fill(T::zero());
        e[0] = T::sqrt_2();
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        unless_degenerate!(self.product(x, y, out));
        let half_root = T::sqrt_2() * T::of(0.5);
        assemble(out, dot(x, y) * half_root, (y[0] * half_root, x), (x[0] * half_root, y));
    }

    fn name(&self) -> String {
        format!("Lorentz({})", self.dim)
    }

    fn rank(&self) -> usize {
        self.dim.min(2)
    }

    fn triple(&self, x: &[T], z: &[T], y: &[T], out: &mut [T]) {
        unless_degenerate!(self.triple(x, z, y, out));
        let half = T::of(0.5);
        let (a, b) = (dot(y, z) * half, dot(x, z) * half);
        let form = (x[0] * y[0] - dot(&x[1..], &y[1..])) * half;
        out[0] = a * x[0] + b * y[0] - form * z[0];
        for i in 1..self.dim {
            out[i] = a * x[i] + b * y[i] + form * z[i];
        }
    }

    fn divide(&self, x: &[T], r: &[T], z: &mut [T]) {
        unless_degenerate!(self.divide(x, r, z));
        let head = T::sqrt_2() * (x[0] * r[0] - dot(&x[1..], &r[1..])) / interior_form(x);
        assemble(z, head, (T::sqrt_2() / x[0], r), (-head / x[0], x));
    }

    fn eigenvalues(&self, x: &[T], values: &mut [T]) {
        unless_degenerate!(self.eigenvalues(x, values));
        let radius = norm(&x[1..]);
        values.copy_from_slice(&[(x[0] - radius) / T::sqrt_2(), (x[0] + radius) / T::sqrt_2()]);
    }

    fn spectral(&self, x: &[T]) -> Spectral<T> {
        unless_degenerate!(self.spectral(x));
        let radius = norm(&x[1..]);
        let pair = |sign: T| {
            let mut c = zeros(self.dim);
            let half_root = T::sqrt_2().recip();
            if radius == T::zero() {
                (c[0], c[1]) = (half_root, sign * half_root);
            } else {
                assemble(&mut c, half_root, (sign * half_root / radius, x), (T::zero(), x));
            }
            ((x[0] + sign * radius) * half_root, c)
        };
        [-T::one(), T::one()].into_iter().map(pair).collect()
    }

    fn map(&self, x: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        unless_degenerate!(self.map(x, f, out));
        let radius = norm(&x[1..]);
        let [low, high] = [x[0] - radius, x[0] + radius].map(|value| f(value / T::sqrt_2()) / T::sqrt_2());
        let slope = if radius == T::zero() { T::zero() } else { (high - low) / radius };
        assemble(out, low + high, (slope, x), (T::zero(), x));
    }

    fn min_eigenvalue(&self, x: &[T]) -> T {
        unless_degenerate!(self.min_eigenvalue(x));
        (x[0] - norm(&x[1..])) / T::sqrt_2()
    }

    #[inline]
    fn step_to_boundary(&self, x: &[T], dx: &[T]) -> T {
        unless_degenerate!(self.step_to_boundary(x, dx));
        // The boost that takes x to the axis takes dx to (head, dx̄ − shear x̄).
        let inverse_size = interior_form(x).sqrt().recip();
        let head = (x[0] * dx[0] - dot(&x[1..], &dx[1..])) * inverse_size;
        let shear = (head + dx[0]) / (x[0] * inverse_size + T::one()) * inverse_size;
        let tail = x[1..].iter().zip(&dx[1..]).map(|(&x, &dx)| dx - shear * x);
        let radius = tail.fold(T::zero(), |sum, entry| sum + entry * entry).sqrt();
        step_from_eigenvalue((head - radius) * inverse_size)
    }
}

impl<T: Real> Algebra<T> for RotatedLorentz {
    fn dim(&self) -> usize {
        self.dim
    }

    fn identity(&self, e: &mut [T]) {
        e.fill(T::zero());
        e[..self.dim.min(2)].fill(T::one());
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        unless_degenerate!(self.product(x, y, out));
        let half = T::of(0.5);
        let shared = dot(&x[2..], &y[2..]) * half;
        let (a, b) = ((y[0] + y[1]) * half, (x[0] + x[1]) * half);
        assemble(&mut out[1..], x[1] * y[1] + shared, (a, &x[1..]), (b, &y[1..]));
        out[0] = x[0] * y[0] + shared;
    }

    fn name(&self) -> String {
        format!("RotatedLorentz({})", self.dim)
    }

    fn rank(&self) -> usize {
        self.dim.min(2)
    }

    fn eigenvalues(&self, x: &[T], values: &mut [T]) {
        unless_degenerate!(self.eigenvalues(x, values));
        let half = T::of(0.5);
        let (mean, skew, shared) = ((x[0] + x[1]) * half, (x[0] - x[1]) * half, dot(&x[2..], &x[2..]) * half);
        let radius = (skew * skew + shared).sqrt();
        let high = mean + radius;
        // From the determinant, since x₀ and x₁ often differ by many orders of magnitude.
        let low = if mean > T::zero() { ((x[0] * x[1] - shared) / high).min(high) } else { mean - radius };
        values.copy_from_slice(&[low, high]);
    }
}
