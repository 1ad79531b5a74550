//! The power cone and its dual. Both are `ψ ≥ ‖z‖` with `ψ = c Π uᵢ^αᵢ`, for two constants `c`.

use super::{Barrier, concave_root, sum};
use crate::{DoubleDouble, Error, Real};

#[derive(Clone, Debug, PartialEq)]
struct Shape {
    weights: Vec<DoubleDouble>,
    /// The weights over their sum, `α`.
    exponents: Vec<DoubleDouble>,
    norm_dim: usize,
    /// `c`, and the dual cone's.
    factor: DoubleDouble,
    dual_factor: DoubleDouble,
    /// `Σ αᵢ log βᵢ`, with `βᵢ = (1 + αᵢ)/2αᵢ`.
    mean_log_beta: f64,
}

impl Shape {
    fn new<T: Real>(weights: &[T], norm_dim: usize, is_dual: bool) -> Result<Self, Error> {
        let weights: Vec<_> = weights.iter().map(|weight| weight.widen()).collect();
        let total = weights.iter().copied().reduce(|a, b| a + b).ok_or(Error::NoWeights)?;
        let exponents: Vec<_> = weights.iter().map(|&weight| weight / total).collect();
        let is_bad = |a: &DoubleDouble| !(a.to_f64() > 0.0 && a.to_f64().is_normal());
        if let Some(index) = weights.iter().position(is_bad).or_else(|| exponents.iter().position(is_bad)) {
            return Err(Error::Weight { index });
        }
        let (one, entropy) = (1.0.into(), sum(exponents.len(), |i| -exponents[i] * exponents[i].ln()));
        let (factor, dual_factor) = if is_dual { (entropy.exp(), one) } else { (one, entropy.exp()) };
        let mean_log_beta = exponents.iter().map(|a| a.to_f64()).map(|a| a * (0.5 + 0.5 / a).ln()).sum();
        Ok(Self { weights, exponents, norm_dim, factor, dual_factor, mean_log_beta })
    }

    fn k(&self) -> usize {
        self.exponents.len()
    }

    fn alpha<T: Real>(&self, i: usize) -> T {
        T::narrow(self.exponents[i])
    }

    /// `factor · Π uᵢ^αᵢ`. The ratios keep the rounding error independent of the size of `u`.
    fn psi<T: Real>(&self, factor: DoubleDouble, u: &[T]) -> T {
        let log = sum(self.k() - 1, |i| self.alpha::<T>(i + 1) * (u[i + 1] / u[0]).ln());
        T::narrow(factor) * u[0] * log.exp()
    }

    /// `‖z‖/ψ`, or NaN unless `u` is positive.
    fn ratio<T: Real>(&self, factor: DoubleDouble, x: &[T]) -> T {
        let (u, z) = x.split_at(self.k());
        if u.iter().all(|&u| u > T::zero()) { norm_over(z, self.psi(factor, u)) } else { T::of(f64::NAN) }
    }

    fn at<'a, T: Real>(&'a self, x: &'a [T]) -> Point<'a, T> {
        let (u, z) = x.split_at(self.k());
        let psi = self.psi(self.factor, u);
        let ratio = norm_over(z, psi);
        let (rho, w) = (ratio * ratio, (T::one() - ratio) * (T::one() + ratio));
        Point { shape: self, u, z, psi, w, kappa: (T::one() + rho) / w }
    }

    /// `uᵢ = (1 + αᵢ + 2αᵢt)/sᵢ`, where `v = 1/t` solves `2Σ αᵢ log(1 + βᵢv) − log(1 + v) = margin`.
    fn conjugate_point<T: Real>(&self, s: &[T], x: &mut [T]) -> bool {
        let (k, one, two) = (self.k(), T::one(), T::of(2.0));
        let ratio = self.ratio(self.dual_factor, s);
        if !(ratio < one) {
            return false;
        }
        // `t` is of the order of `ratio²`.
        let t = if ratio < T::of(T::EPSILON) { T::zero() } else { self.solve(-two * ratio.ln()).recip() };
        for i in 0..k {
            x[i] = (one + self.alpha::<T>(i) * (one + two * t)) / s[i];
        }
        let psi = self.psi(self.factor, x);
        for j in k..x.len() {
            x[j] = -(s[j] * psi) * (psi / (two * (one + t)));
        }
        norm_over(&x[k..], psi) < one
    }

    fn solve<T: Real>(&self, margin: T) -> T {
        let (one, two) = (T::one(), T::of(2.0));
        // The left side lies below its tangent at zero, and below `2Σ αᵢ log βᵢ + log(1 + v)`.
        let far = T::of((margin.to_f64() - 2.0 * self.mean_log_beta).exp_m1());
        concave_root(far.max(margin / T::of_count(self.k())), |v| {
            let (mut value, mut slope) = (-v.ln_1p(), -(one + v).recip());
            for alpha in (0..self.k()).map(|i| self.alpha::<T>(i)) {
                let beta_v = v * (one + alpha) / (two * alpha);
                value += two * alpha * beta_v.ln_1p();
                slope += (one + alpha) / (one + beta_v);
            }
            (margin - value) / slope
        })
    }
}

fn norm_over<T: Real>(z: &[T], psi: T) -> T {
    match z {
        [z] => z.abs() / psi,
        _ => sum(z.len(), |j| (z[j] / psi) * (z[j] / psi)).sqrt(),
    }
}

/// A point, with `y = z/ψ`, `ρ = ‖y‖²`, `w = 1 − ρ` and `κ = (1 + ρ)/w`.
///
/// A direction has `δᵢ = duᵢ/uᵢ` with mean `δ̄ = α·δ`, `f = dz/ψ − δ̄y` and `b = δ̄ − 2y·f/w`. The
/// Hessian's form is `b² + ‖δ‖² + κΣ αᵢ(δᵢ − δ̄)² + 2‖f‖²/w`.
struct Point<'a, T> {
    shape: &'a Shape,
    u: &'a [T],
    z: &'a [T],
    psi: T,
    w: T,
    kappa: T,
}

struct Direction<'a, T> {
    p: &'a [T],
    mean: T,
    /// `y·f`.
    along: T,
    b: T,
}

impl<T: Real> Point<'_, T> {
    fn alpha(&self, i: usize) -> T {
        self.shape.alpha(i)
    }

    fn y(&self, j: usize) -> T {
        self.z[j] / self.psi
    }

    fn direction<'p>(&self, p: &'p [T]) -> Direction<'p, T> {
        let k = self.u.len();
        let mean = sum(k, |i| self.alpha(i) * p[i] / self.u[i]);
        let along = sum(self.z.len(), |j| self.y(j) * (p[k + j] - mean * self.z[j])) / self.psi;
        Direction { p, mean, along, b: mean - T::of(2.0) * along / self.w }
    }

    fn delta(&self, d: &Direction<T>, i: usize) -> T {
        d.p[i] / self.u[i]
    }

    fn f(&self, d: &Direction<T>, j: usize) -> T {
        (d.p[self.u.len() + j] - d.mean * self.z[j]) / self.psi
    }

    /// Writes the linear form with these coefficients of `δᵢ`, `δ̄` and `fⱼ`.
    fn write(&self, of_delta: impl Fn(usize) -> T, mut of_mean: T, of_f: impl Fn(usize) -> T, out: &mut [T]) {
        let (head, tail) = out.split_at_mut(self.u.len());
        for j in 0..tail.len() {
            let coefficient = of_f(j);
            tail[j] = coefficient / self.psi;
            of_mean -= coefficient * self.y(j);
        }
        for i in 0..head.len() {
            head[i] = (of_delta(i) + self.alpha(i) * of_mean) / self.u[i];
        }
    }

    fn gradient(&self, g: &mut [T]) {
        self.write(|_| -T::one(), -T::one(), |j| T::of(2.0) * self.y(j) / self.w, g);
    }

    fn hessian_product(&self, p: &[T], out: &mut [T]) {
        let p = self.direction(p);
        let of_delta = |i| self.delta(&p, i) + self.kappa * self.alpha(i) * (self.delta(&p, i) - p.mean);
        self.write(of_delta, p.b, |j| T::of(2.0) * (self.f(&p, j) - p.b * self.y(j)) / self.w, out);
    }

    fn inverse_hessian_product(&self, r: &[T], out: &mut [T]) {
        let (k, one, kappa) = (self.u.len(), T::one(), self.kappa);
        let c = sum(self.z.len(), |j| self.z[j] * r[k + j]);
        let share = |i| self.alpha(i) / (one + kappa * self.alpha(i));
        let mean = sum(k, |i| share(i) * (r[i] * self.u[i] + self.alpha(i) * (c + c / kappa)))
            / sum(k, |i| share(i) * (one + self.alpha(i) / kappa));
        let b = (mean - c) / kappa;
        for i in 0..k {
            let spread = r[i] * self.u[i] + self.alpha(i) * (c - b) - mean;
            out[i] = (mean + spread / (one + kappa * self.alpha(i))) * self.u[i];
        }
        for j in 0..self.z.len() {
            out[k + j] = (mean + b) * self.z[j] + self.w * self.psi * (self.psi * r[k + j]) / T::of(2.0);
        }
    }

    fn third_derivative(&self, p: &[T], q: &[T], out: &mut [T]) {
        let (p, q, two) = (self.direction(p), self.direction(q), T::of(2.0));
        let spread = |d: &Direction<T>, i| self.delta(d, i) - d.mean;
        let covariance = sum(self.u.len(), |i| self.alpha(i) * spread(&p, i) * spread(&q, i));
        let curvature =
            self.kappa * covariance + two * sum(self.z.len(), |j| self.f(&p, j) * self.f(&q, j)) / self.w;
        let of_b = -curvature - two * p.b * q.b;
        let [hp, hq] = [&p, &q].map(|d| self.kappa * (d.mean + d.b) - two * d.along / self.w);
        let of_delta = |i| {
            let (ep, eq) = (spread(&p, i), spread(&q, i));
            self.alpha(i) * (two * self.kappa * (covariance - ep * eq) - hp * eq - hq * ep)
                - two * self.delta(&p, i) * self.delta(&q, i)
        };
        let of_f = |j| {
            let mixed = (p.mean + p.b) * self.f(&q, j) + (q.mean + q.b) * self.f(&p, j);
            two * ((covariance - of_b) * self.y(j) - mixed) / self.w
        };
        self.write(of_delta, of_b - curvature, of_f, out);
    }
}

macro_rules! power_cone {
    ($(#[$doc:meta])* $name:ident, is_dual: $is_dual:literal) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        pub struct $name(Shape);

        impl $name {
            /// The cone with a `uᵢ` for each weight, and `norm_dim` coordinates in `z`. The
            /// exponents `α` are the weights over their sum.
            pub fn new<T: Real>(weights: &[T], norm_dim: usize) -> Result<Self, Error> {
                Shape::new(weights, norm_dim, $is_dual).map(Self)
            }

            /// The cone of `(u₀, u₁, z)` with exponents `alpha` and `1 − alpha`.
            pub fn three_dimensional<T: Real>(alpha: T) -> Result<Self, Error> {
                Self::new(&[alpha, T::one() - alpha], 1)
            }

            /// The weights, as given.
            pub fn weights<T: Real>(&self) -> Vec<T> {
                self.0.weights.iter().map(|&weight| T::narrow(weight)).collect()
            }

            /// The number of coordinates.
            pub fn dim(&self) -> usize {
                self.0.k().saturating_add(self.0.norm_dim)
            }
        }

        impl<T: Real> Barrier<T> for $name {
            fn dim(&self) -> usize {
                $name::dim(self)
            }

            fn parameter(&self) -> f64 {
                (self.0.k() + 1) as f64
            }

            fn interior_point(&self, x: &mut [T]) {
                x.fill(T::zero());
                for i in 0..self.0.k() {
                    x[i] = (T::one() + self.0.alpha(i)).sqrt();
                }
            }

            fn is_interior(&self, x: &[T]) -> bool {
                self.0.ratio(self.0.factor, x) < T::one()
            }

            fn gradient(&self, x: &[T], g: &mut [T]) {
                self.0.at(x).gradient(g);
            }

            fn hessian_product(&self, x: &[T], p: &[T], out: &mut [T]) {
                self.0.at(x).hessian_product(p, out);
            }

            fn name(&self) -> String {
                format!("{}({}, {})", stringify!($name), self.0.k(), self.0.norm_dim)
            }

            fn inverse_hessian_product(&self, x: &[T], r: &[T], out: &mut [T]) {
                self.0.at(x).inverse_hessian_product(r, out);
            }

            fn third_derivative(&self, x: &[T], p: &[T], q: &[T], out: &mut [T]) {
                self.0.at(x).third_derivative(p, q, out);
            }

            fn conjugate_point(&self, s: &[T], x: &mut [T]) -> bool {
                self.0.conjugate_point(s, x)
            }

            fn is_dual_interior(&self, s: &[T]) -> bool {
                self.0.ratio(self.0.dual_factor, s) < T::one()
            }
        }
    };
}

power_cone! {
    /// The `(u, z)` with `ψ = Π uᵢ^αᵢ ≥ ‖z‖` and `u ≥ 0`.
    ///
    /// Its barrier is `−log(ψ − ‖z‖²/ψ) − Σ log uᵢ`, and `ν` is one more than the number of weights.
    Power, is_dual: false
}

power_cone! {
    /// The `(u, z)` with `ψ = Π (uᵢ/αᵢ)^αᵢ ≥ ‖z‖` and `u ≥ 0`: the dual of [`Power`], with the same
    /// barrier in terms of `ψ`.
    DualPower, is_dual: true
}
