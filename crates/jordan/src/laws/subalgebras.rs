//! The laws of the decomposition into simple ideals.

use super::{Law, Verdict, any, equal_slices, repeated_eigenvalues, require};
use crate::{Algebra, Element, Real, Subalgebra};

/// Each case is a whole decomposition.
const CASES: u32 = 3;

/// The map keeps products and the identity, reaches `x` and `y`, and the ranks add up.
fn is_isomorphism<T: Real>(found: &Subalgebra<T>, x: &Element<T>, y: &Element<T>) -> Verdict {
    let own = found.algebra();
    let project = |x: &Element<T>| Element::new(&own, found.project(x.coordinates())?);
    let maps_to = |z: &Element<T>, x: &Element<T>| {
        equal_slices(&found.embed(z.coordinates()).map_err(|error| error.to_string())?, x.coordinates())
    };
    let (u, v) = project(x).and_then(|u| Ok((u, project(y)?))).map_err(|error| error.to_string())?;
    maps_to(&u, x)?;
    maps_to(&v, y)?;
    maps_to(&(&u * &v), &(x * y))?;
    maps_to(&Element::identity(&own), &Element::identity(x.algebra()))?;
    let rank: usize = found.ideals().iter().map(|ideal| ideal.multiplicity * ideal.kind.rank()).sum();
    require(rank == x.algebra().rank() && own.dim() == found.dim(), || format!("the ranks add up to {rank}"))
}

pub(super) fn laws<T: Real>() -> Vec<Law<T>> {
    let whole = Law::new("classification", [any, any], |[x, y]| {
        let found = Subalgebra::whole(x.algebra()).map_err(|error| error.to_string())?;
        require(found.dim() == x.algebra().dim(), || format!("the dimensions add up to {}", found.dim()))?;
        is_isomorphism(&found, x, y)
    });
    let generated = Law::new("generated subalgebras", [any, repeated_eigenvalues], |[x, y]| {
        let found = Subalgebra::generated(x.algebra(), &[x.coordinates(), y.coordinates()]);
        is_isomorphism(&found.map_err(|error| error.to_string())?, x, y)
    });
    vec![whole.with_cases(CASES), generated.with_cases(CASES)]
}
