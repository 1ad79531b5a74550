//! The lemmas on which the analysis of interior-point methods rests.
//!
//! "Lemma 2.n" is from Kheirfam and Mahdavi-Amiri, *New complexity analysis of a full Nesterov–Todd
//! step infeasible interior-point algorithm for symmetric optimization*. "4.2.n" is from Li, *New
//! large neighborhood interior point methods for semidefinite optimization*, put in Jordan terms.

use super::{Law, any, at_most, equal_numbers, equal_slices, interior, require};
use crate::{Element, Real};
use faer::MatMut;
use symcone_numeric::{dense, vector::zeros};

/// `P(x^½)s`.
fn pair<'a, T: Real>(x: &Element<'a, T>, s: &Element<'a, T>) -> Element<'a, T> {
    x.sqrt().quadratic(s)
}

/// `x` with the sign of its small eigenvalues changed: invertible, and outside the cone in general.
fn indefinite<'a, T: Real>(x: &Element<'a, T>, sign_of: &Element<'a, T>) -> Element<'a, T> {
    let sign = |value: T| if value < T::zero() { -T::one() } else { T::one() };
    let terms = sign_of.spectral().into_iter().zip(x.eigenvalues());
    terms.fold(Element::zero(x.algebra()), |sum, ((value, c), size)| sum + c.scaled(sign(value) * size))
}

pub(super) fn laws<T: Real>() -> Vec<Law<T>> {
    vec![
        Law::new("Lemma 2.2: eigenvalues of a sum", [any, any], |[x, s]| {
            at_most(x.min_eigenvalue() - s.norm(), (x + s).min_eigenvalue())?;
            at_most(-(-(x + s)).min_eigenvalue(), s.norm() - (-x).min_eigenvalue())
        }),
        Law::new("Lemma 2.3: x is in the cone if and only if L(x) is semidefinite", [any], |[x]| {
            let mut l = x.algebra().multiplication_matrix(x.coordinates());
            let (dim, mut values) = (l.nrows(), zeros(l.nrows()));
            dense::eigen::<T>(
                MatMut::from_column_major_slice_mut(l.as_mut_slice(), dim, dim),
                &mut values,
                None,
            );
            equal_numbers(values.first().copied().unwrap_or(T::infinity()), x.min_eigenvalue())
        }),
        Law::new(
            "Lemma 2.3: P(x) keeps the interior, for any invertible x",
            [interior, any, interior],
            |[x, z, y]| {
                require(indefinite(x, z).quadratic(y).min_eigenvalue() > T::zero(), || {
                    "P(x)y is not interior".into()
                })
            },
        ),
        Law::new("Lemma 2.4: x∘s is interior only if det x ≠ 0", [any, any], |[x, s]| {
            let Some((value, _)) = x.spectral().into_iter().nth(x.algebra().rank() / 2) else {
                return Ok(());
            };
            let singular = x - Element::identity(x.algebra()).scaled(value);
            at_most((singular * s).min_eigenvalue(), T::zero())
        }),
        Law::new(
            "Lemma 2.5: P(x^½)s is similar to P(s^½)x, and invariant under scaling",
            [interior; 3],
            |[x, s, u]| {
                let values = pair(x, s).eigenvalues();
                equal_slices(&values, &pair(s, x).eigenvalues())?;
                equal_slices(&values, &x.pair_eigenvalues(s))?;
                equal_slices(&values, &pair(&u.quadratic(x), &u.inverse().quadratic(s)).eigenvalues())
            },
        ),
        Law::new("Lemma 2.6: (P(x^½)s)^½ is similar to P(w^½)s", [interior; 2], |[x, s]| {
            equal_slices(&pair(x, s).sqrt().eigenvalues(), &pair(&x.nt_point(s), s).eigenvalues())
        }),
        Law::new("Lemma 2.7: λmin(P(x^½)s) ≥ λmin(x∘s)", [interior; 2], |[x, s]| {
            at_most((x * s).min_eigenvalue(), pair(x, s).min_eigenvalue())
        }),
        Law::new("Lemma 2.8: ‖P(x^½)s − e‖ ≤ ‖x∘s − e‖", [interior; 2], |[x, s]| {
            let e = Element::identity(x.algebra());
            at_most((pair(x, s) - &e).norm(), (x * s - &e).norm())
        }),
        Law::new("Lemma 2.9: ‖x − x⁻¹‖ ≤ ‖x² − e‖/λmin(x)", [interior], |[x]| {
            at_most(
                (x - x.inverse()).norm(),
                (x * x - Element::identity(x.algebra())).norm() / x.min_eigenvalue(),
            )
        }),
        Law::new("Proposition 4.2.1: ‖(u + v)⁺‖ ≤ ‖u⁺‖ + ‖v⁺‖", [any, any], |[u, v]| {
            at_most((u + v).positive_part().norm(), u.positive_part().norm() + v.positive_part().norm())
        }),
        Law::new("Lemma 4.2.2: automorphisms keep ‖x⁺‖", [any, any], |[x, z]| {
            let reflection = indefinite(&Element::identity(x.algebra()), z);
            equal_numbers(reflection.quadratic(x).positive_part().norm(), x.positive_part().norm())
        }),
        Law::new(
            "Lemma 4.2.3: ‖(μe − P(x^½)s)⁺‖ ≤ ‖(μe − x∘s)⁺‖",
            [interior; 2],
            |[x, s]| {
                let centre =
                    Element::identity(x.algebra()).scaled(x.dot(s) / T::of_count(x.algebra().rank().max(1)));
                at_most(
                    (&centre - pair(x, s)).positive_part().norm(),
                    (&centre - x * s).positive_part().norm(),
                )
            },
        ),
        Law::new(
            "Lemma 4.2.4: ‖x⁺‖ bounds the positive part of the diagonal in any frame",
            [any, any],
            |[x, z]| {
                let diagonal = z.spectral().into_iter().map(|(_, c)| x.dot(&c).max(T::zero()));
                at_most(
                    diagonal.fold(T::zero(), |sum, entry| sum + entry * entry).sqrt(),
                    x.positive_part().norm(),
                )
            },
        ),
    ]
}
