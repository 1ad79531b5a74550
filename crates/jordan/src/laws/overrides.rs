//! Every method that an algebra may override agrees with its default.

use super::{Kind, Law, Verdict, any, equal_slices, ill_conditioned, interior, repeated_eigenvalues};
use crate::algebra::{eigenvalues, identity};
use crate::{Algebra, Element, Real};
use symcone_numeric::vector::zeros;

/// An algebra with nothing but its three required methods.
///
/// It holds the product as a table, because an algebra may not borrow.
struct Plain<T> {
    identity: Vec<T>,
    /// The nonzero `(bᵢ∘bⱼ)ₖ` of the basis `b`.
    table: Vec<(usize, usize, usize, T)>,
}

impl<T: Real> Plain<T> {
    fn of(algebra: &dyn Algebra<T>) -> Self {
        let dim = algebra.dim();
        let (mut table, mut left, mut right, mut product) = (Vec::new(), zeros(dim), zeros(dim), zeros(dim));
        for i in 0..dim {
            left[i] = T::one();
            for j in 0..=i {
                right[j] = T::one();
                algebra.product(&left, &right, &mut product);
                table.extend((0..dim).filter(|&k| product[k] != T::zero()).map(|k| (i, j, k, product[k])));
                right[j] = T::zero();
            }
            left[i] = T::zero();
        }
        Self { identity: identity(algebra), table }
    }
}

impl<T: Real> Algebra<T> for Plain<T> {
    fn dim(&self) -> usize {
        self.identity.len()
    }

    fn identity(&self, e: &mut [T]) {
        e.copy_from_slice(&self.identity);
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        out.fill(T::zero());
        for &(i, j, k, value) in &self.table {
            out[k] += value * if i == j { x[i] * y[i] } else { x[i] * y[j] + x[j] * y[i] };
        }
    }
}

/// Compares what each named computation gives on the algebra and on its defaults.
fn agree<T: Real>(algebra: &dyn Algebra<T>, computations: &[(&str, Computation<T>)]) -> Verdict {
    let plain = Plain::of(algebra);
    computations.iter().try_for_each(|(name, compute)| {
        equal_slices(&compute(algebra), &compute(&plain)).map_err(|observed| format!("`{name}`: {observed}"))
    })
}

type Computation<'a, T> = &'a dyn Fn(&dyn Algebra<T>) -> Vec<T>;

fn written<T: Real>(length: usize, write: impl FnOnce(&mut [T])) -> Vec<T> {
    let mut out = vec![T::of(f64::NAN); length];
    write(&mut out);
    out
}

fn flag<T: Real>(value: bool) -> Vec<T> {
    vec![T::of_count(usize::from(value))]
}

fn on_any_element<T: Real>([x, y, z]: &[Element<T>; 3]) -> Verdict {
    let (algebra, x, y, z) = (x.algebra(), x.coordinates(), y.coordinates(), z.coordinates());
    let frame = algebra.spectral(x).frame;
    let bell = |value: T| (T::one() + value * value).recip();
    agree(
        algebra,
        &[
            ("rank", &|a| vec![T::of_count(a.rank())]),
            ("trace", &|a| vec![a.trace(x)]),
            ("eigenvalues", &|a| eigenvalues(a, x)),
            ("spectral", &|a| a.spectral(x).values),
            ("determinant", &|a| vec![a.determinant(x)]),
            ("min_eigenvalue", &|a| vec![a.min_eigenvalue(x).min(T::of(1e9))]),
            ("map", &|a| written(x.len(), |out| a.map(x, &bell, out))),
            ("triple", &|a| written(x.len(), |out| a.triple(x, z, y, out))),
            ("quadratic", &|a| written(x.len(), |out| a.quadratic(x, z, out))),
            ("multiplication_matrix", &|a| a.multiplication_matrix(x).as_slice().to_vec()),
            ("quadratic_matrix", &|a| a.quadratic_matrix(x).as_slice().to_vec()),
            ("peirce", &|a| a.peirce(&frame, z).into_iter().flat_map(|part| part.value).collect()),
            ("contains", &|a| flag(a.contains(x, T::of(0.012345)))),
        ],
    )
}

fn on_interior_elements<T: Real>([x, s, z]: &[Element<T>; 3]) -> Verdict {
    let (algebra, x, s, z) = (x.algebra(), x.coordinates(), s.coordinates(), z.coordinates());
    agree(
        algebra,
        &[
            ("is_interior", &|a| flag(a.is_interior(x))),
            ("divide", &|a| written(x.len(), |out| a.divide(x, z, out))),
            ("step_to_boundary", &|a| vec![a.step_to_boundary(x, z).min(T::of(100.0))]),
            ("pair_eigenvalues", &|a| written(a.rank(), |out| a.pair_eigenvalues(x, s, out))),
            ("pair_map", &|a| written(x.len(), |out| a.pair_map(x, s, &T::sqrt, out))),
            ("nt_point", &|a| written(x.len(), |out| a.nt_point(x, s, out))),
        ],
    )
}

pub(super) fn laws<T: Real>() -> Vec<Law<T>> {
    let kinds: [(&str, Kind<T>); 3] = [
        ("any element", any),
        ("ill-conditioned", ill_conditioned),
        ("repeated eigenvalues", repeated_eigenvalues),
    ];
    let name = |kind: &str| format!("overrides agree with their defaults: {kind}");
    let general = kinds.map(|(label, kind)| Law::new(name(label), [kind, any, any], on_any_element));
    let inside = Law::new(name("interior"), [interior, interior, any], on_interior_elements);
    general.into_iter().chain([inside]).map(|law| law.with_cases(8)).collect()
}
