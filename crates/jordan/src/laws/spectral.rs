//! The laws of frames, Peirce spaces and the cone.

use super::{
    Kind, Law, Verdict, any, at_most, boundary, equal, equal_numbers, equal_slices, ill_conditioned,
    interior, repeated_eigenvalues, require, tolerance,
};
use crate::{Element, Real};

pub(super) fn laws<T: Real>() -> Vec<Law<T>> {
    let kinds: [(&str, Kind<T>); 4] = [
        ("any element", any),
        ("boundary", boundary),
        ("ill-conditioned", ill_conditioned),
        ("repeated eigenvalues", repeated_eigenvalues),
    ];
    let frames =
        kinds.map(|(name, kind)| Law::new(format!("frames and reconstruction: {name}"), [kind], frame_law));
    let others = [
        Law::new("Peirce rules", [repeated_eigenvalues, any, any], peirce_law),
        Law::new("P(x)⁻¹ = P(x⁻¹)", [interior, any], |[x, z]| {
            equal(&(x * x.inverse()), &Element::identity(x.algebra()))?;
            equal(&x.inverse().quadratic(&x.quadratic(z)), z)
        }),
        Law::new("det P(x)y = det(x)² det(y)", [interior, interior], |[x, y]| {
            let det: T = x.determinant();
            equal_numbers(x.quadratic(y).determinant() / (det * det * y.determinant()), T::one())
        }),
        Law::new("self-duality", [boundary, boundary, any], |[x, s, z]| {
            at_most(T::zero(), x.dot(s))?;
            // An element outside the cone is told from it by a square.
            z.spectral().iter().try_for_each(|(value, c)| equal_numbers(z.dot(&(c * c)), *value))
        }),
        Law::new("cone membership", [any, interior], |[z, x]| {
            let algebra = z.algebra();
            let outside = z - Element::identity(algebra).scaled(z.min_eigenvalue() + T::of(0.01));
            require(algebra.contains((z * z).coordinates(), tolerance()), || "a square is outside".into())?;
            require(algebra.is_interior(x.coordinates()), || "an interior element is not".into())?;
            let admitted = algebra.contains(outside.coordinates(), tolerance())
                || algebra.is_interior(outside.coordinates());
            require(!admitted, || "an element with a negative eigenvalue is inside".into())
        }),
        Law::new("P(x) is an automorphism of the cone", [interior, interior, boundary], |[x, y, edge]| {
            require(x.quadratic(y).min_eigenvalue() > T::zero(), || {
                "an interior element left the interior".into()
            })?;
            equal_numbers(x.quadratic(edge).min_eigenvalue(), T::zero())
        }),
        Law::new("step to the boundary", [interior, any], |[x, dx]| {
            let step: T = x.step_to_boundary(dx);
            if step == T::infinity() {
                return at_most(T::zero(), dx.min_eigenvalue());
            }
            equal_numbers((x + dx.scaled(step)).min_eigenvalue() / (T::one() + step), T::zero())
        }),
        Law::new("division", [interior, any], |[x, r]| equal(&(x * x.divide(r)), r)),
        Law::new("NT point", [interior, interior], |[x, s]| {
            let w = x.nt_point(s);
            require(w.min_eigenvalue() > T::zero(), || "w is not interior".into())?;
            equal(&w.quadratic(s), x)?;
            equal(&s.nt_point(x), &w.inverse())
        }),
    ];
    frames.into_iter().chain(others).collect()
}

fn frame_law<T: Real>([x]: &[Element<T>; 1]) -> Verdict {
    let (pairs, zero) = (x.spectral(), Element::zero(x.algebra()));
    require(pairs.len() == x.algebra().rank(), || format!("a frame of {} idempotents", pairs.len()))?;
    for (i, (_, c)) in pairs.iter().enumerate() {
        equal(&(c * c), c)?;
        equal_numbers(c.trace(), T::one())?;
        pairs[..i].iter().try_for_each(|(_, other)| equal(&(c * other), &zero))?;
    }
    let sum =
        |f: &dyn Fn(T) -> T| pairs.iter().fold(zero.clone(), |sum, (value, c)| sum + c.scaled(f(*value)));
    equal(&sum(&|_| T::one()), &Element::identity(x.algebra()))?;
    equal(&sum(&|value| value), x)?;
    equal(&sum(&T::abs), &x.map(T::abs))?;
    let values: Vec<T> = pairs.iter().map(|pair| pair.0).collect();
    require(values.is_sorted(), || "the eigenvalues are not ascending".into())?;
    equal_slices(&values, &x.eigenvalues())
}

fn peirce_law<T: Real>([x, y, z]: &[Element<T>; 3]) -> Verdict {
    let algebra = x.algebra();
    let frame = algebra.spectral(x.coordinates()).frame;
    let parts = |z: &Element<T>| -> Vec<_> {
        algebra
            .peirce(&frame, z.coordinates())
            .into_iter()
            .map(|part| (part.i, part.j, x.sibling(part.value)))
            .collect()
    };
    let (of_y, of_z) = (parts(y), parts(z));
    equal(&of_z.iter().fold(Element::zero(algebra), |sum, part| sum + &part.2), z)?;
    // The eigenvalue of L(c_k) on V_ij.
    let weight = |k, i, j| T::of_count(usize::from(k == i) + usize::from(k == j)) / T::of(2.0);
    let lies_in = |part: &Element<T>, i, j| {
        frame
            .iter()
            .enumerate()
            .try_for_each(|(k, c)| equal(&(x.sibling(c.clone()) * part), &part.scaled(weight(k, i, j))))
    };
    of_z.iter().try_for_each(|(i, j, part)| lies_in(part, *i, *j))?;
    // A sample of the pairs keeps the cost from growing with the fourth power of the rank.
    let pairs = of_y.iter().flat_map(|first| of_z.iter().map(move |second| (first, second)));
    for (&(i, j, ref first), &(k, l, ref second)) in pairs.step_by(1 + of_y.len().pow(2) / 40) {
        let product = first * second;
        let shared = [(i, j, k, l), (i, j, l, k), (j, i, k, l), (j, i, l, k)]
            .into_iter()
            .find(|ends| ends.1 == ends.2);
        match shared {
            None => equal(&product, &Element::zero(algebra))?,
            Some(_) if (i, j) == (k, l) && i != j => {
                let (ci, cj) = (x.sibling(frame[i].clone()), x.sibling(frame[j].clone()));
                equal(&product, &(ci.quadratic(&product) + cj.quadratic(&product)))?;
            }
            Some((a, _, _, b)) => lies_in(&product, a, b)?,
        }
    }
    Ok(())
}
