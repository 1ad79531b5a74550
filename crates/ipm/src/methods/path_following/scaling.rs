//! The scaled space of the papers, for a method that wants to see it. The KKT system never forms it.

use crate::linalg::Pair;
use crate::linalg::sparse::cast;
use crate::standard::{Iterate, Standard};
use crate::{Direction, Real};
use jordan::{Algebra, Orthant, Product, Spectral};
use symcone_numeric::vector::zeros;

/// The algebra of the standard form, with a half-line for `τ` and `κ` on the embedding.
pub(super) fn whole_algebra<T: Real>(problem: &Standard<T>, is_embedded: bool) -> Product<T> {
    problem.algebra.clone().with(Orthant::new(usize::from(is_embedded)))
}

/// The coordinates in that algebra of a point or a direction.
pub(super) fn cone_part<T: Real>(
    algebra: &Product<T>,
    problem: &Standard<T>,
    of: &Iterate<T>,
) -> Pair<Vec<T>> {
    Pair { primal: (&of.x, of.tau), dual: (&of.s, of.kappa) }.map(|(cone, last)| {
        cone[problem.symmetric_columns()].iter().copied().chain([last]).take(algebra.dim()).collect()
    })
}

fn filled<T: Real>(len: usize, fill: impl FnOnce(&mut [T])) -> Vec<T> {
    let mut out = zeros(len);
    fill(&mut out);
    out
}

/// `x̃ = P(p)x` and `s̃ = P(p⁻¹)s`.
pub(super) struct Scaling<'a, T: Real> {
    algebra: &'a Product<T>,
    p: Vec<T>,
    inverse_p: Vec<T>,
    scaled_s: Vec<T>,
}

impl<'a, T: Real> Scaling<'a, T> {
    /// `p⁻²` is the NT point, `s⁻¹` for HKM, and `x` for its dual.
    pub fn new(
        algebra: &'a Product<T>,
        direction: Direction,
        Pair { primal: x, dual: s }: Pair<Vec<T>>,
    ) -> Self {
        let roots = |of: &[T]| {
            let root = filled(x.len(), |out| algebra.map(of, &T::sqrt, out));
            (root, filled(x.len(), |out| algebra.map(of, &|value| value.sqrt().recip(), out)))
        };
        let (inverse_p, p) = match direction {
            Direction::Nt => roots(&filled(x.len(), |w| algebra.nt_point(&x, &s, w))),
            Direction::DualHkm => roots(&x),
            Direction::Hkm => {
                let (root, inverse_root) = roots(&s);
                (inverse_root, root)
            }
        };
        let scaled_s = filled(s.len(), |out| algebra.quadratic(&inverse_p, &s, out));
        Self { algebra, p, inverse_p, scaled_s }
    }

    pub fn scaled(&self, halves: &Pair<Vec<T>>) -> Pair<Vec<T>> {
        Pair { primal: (&self.p, &halves.primal), dual: (&self.inverse_p, &halves.dual) }
            .map(|(p, half)| filled(half.len(), |out| self.algebra.quadratic(p, half, out)))
    }

    /// The `r_c` for a right-hand side `R`, unless that is of another algebra: `P(p⁻¹) L(s̃)⁻¹ R`.
    pub fn unscaled_rhs(&self, side: &[f64]) -> Option<Vec<T>> {
        (side.len() == self.algebra.dim()).then(|| {
            let quotient = filled(side.len(), |out| self.algebra.divide(&self.scaled_s, &cast(side), out));
            filled(side.len(), |out| self.algebra.quadratic(&self.inverse_p, &quotient, out))
        })
    }
}

/// An algebra of either scalar, on doubles.
pub(super) struct Rounded<T: Real>(pub Product<T>);

impl<T: Real> Rounded<T> {
    fn apply<const N: usize>(
        inputs: [&[f64]; N],
        out: &mut [f64],
        operation: impl FnOnce([Vec<T>; N], &mut [T]),
    ) {
        let result = filled(out.len(), |result| operation(inputs.map(cast), result));
        out.iter_mut().zip(result).for_each(|(out, value)| *out = value.to_f64());
    }
}

impl<T: Real> Algebra for Rounded<T> {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn rank(&self) -> usize {
        self.0.rank()
    }

    fn name(&self) -> String {
        self.0.name()
    }

    fn identity(&self, e: &mut [f64]) {
        Self::apply([], e, |[], e| self.0.identity(e));
    }

    fn product(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        Self::apply([x, y], out, |[x, y], out| self.0.product(&x, &y, out));
    }

    fn triple(&self, x: &[f64], z: &[f64], y: &[f64], out: &mut [f64]) {
        Self::apply([x, z, y], out, |[x, z, y], out| self.0.triple(&x, &z, &y, out));
    }

    fn divide(&self, x: &[f64], r: &[f64], z: &mut [f64]) {
        Self::apply([x, r], z, |[x, r], z| self.0.divide(&x, &r, z));
    }

    fn eigenvalues(&self, x: &[f64], values: &mut [f64]) {
        Self::apply([x], values, |[x], values| self.0.eigenvalues(&x, values));
    }

    fn map(&self, x: &[f64], f: &dyn Fn(f64) -> f64, out: &mut [f64]) {
        Self::apply([x], out, |[x], out| self.0.map(&x, &|value| T::of(f(value.to_f64())), out));
    }

    fn spectral(&self, x: &[f64]) -> Spectral {
        let Spectral { values, frame, .. } = self.0.spectral(&cast(x));
        values.into_iter().zip(frame).map(|(value, idempotent)| (value.to_f64(), cast(&idempotent))).collect()
    }
}
