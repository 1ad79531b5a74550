//! The law suite, on cones from Python.

use crate::algebra::{Factor, product};
use crate::bad_input;
use crate::barrier::Description;
use crate::own::Failure;
use jordan::laws::{self, Kind, Law, Violation};
use jordan::{Algebra, Element, Product};
use numpy::PyArray1;
use pyo3::prelude::*;

/// The law, what was seen, and the counterexample.
type Found = Option<(String, String, String)>;

fn found(outcome: Result<(), Violation>, failure: &Failure) -> PyResult<Found> {
    failure.check()?;
    Ok(outcome.err().map(|Violation { law, observed, counterexample, .. }| (law, observed, counterexample)))
}

/// A single factor stands for itself, so that its own overrides are tested.
fn unwrapped(product: &Product) -> &dyn Algebra {
    let mut factors = product.factors();
    match (factors.next(), factors.next()) {
        (Some((only, _)), None) => &**only,
        _ => product,
    }
}

#[pyfunction]
pub fn check_algebra(factors: Vec<Factor>) -> PyResult<Found> {
    let failure = Failure::default();
    found(laws::check(unwrapped(&product(&factors, &failure)?)), &failure)
}

#[pyfunction]
pub fn check_barrier(description: Description) -> PyResult<Found> {
    let failure = Failure::default();
    found(laws::check_barrier::<f64>(&*description.cone(&failure)?), &failure)
}

/// `statement` takes a list of elements, and returns what it saw if the law does not hold for them.
#[pyfunction]
pub fn check_law(
    factors: Vec<Factor>,
    name: String,
    kinds: Vec<String>,
    statement: Py<PyAny>,
    cases: u32,
    seed: u64,
) -> PyResult<Found> {
    let kind = |name: &String| -> PyResult<Kind<f64>> {
        Ok(match name.as_str() {
            "any" => laws::any,
            "interior" => laws::interior,
            "boundary" => laws::boundary,
            "ill_conditioned" => laws::ill_conditioned,
            "repeated_eigenvalues" => laws::repeated_eigenvalues,
            _ => {
                let known = "any, interior, boundary, ill_conditioned or repeated_eigenvalues";
                return Err(bad_input(format!("a kind of element must be {known}, not {name}")));
            }
        })
    };
    let failure = Failure::default();
    let (algebra, shared) = (product(&factors, &failure)?, failure.clone());
    let verdict = move |elements: &[Element]| {
        let observed = shared.guard(|py| {
            let arrays: Vec<_> = elements.iter().map(|x| PyArray1::from_slice(py, x.coordinates())).collect();
            statement.bind(py).call1((arrays,))?.extract::<Option<String>>()
        });
        observed.flatten().map_or(Ok(()), Err)
    };
    let law = Law::of_any_number(name, kinds.iter().map(kind).collect::<PyResult<_>>()?, verdict);
    found(law.with_cases(cases).with_seed(seed).check(unwrapped(&algebra)), &failure)
}

/// What is seen if two vectors are not equal up to rounding, as the suite judges that.
#[pyfunction]
pub fn difference(left: Vec<f64>, right: Vec<f64>) -> Option<String> {
    let space = jordan::Orthant::new(left.len());
    match (Element::new(&space, left), Element::new(&space, right)) {
        (Ok(left), Ok(right)) => laws::equal(&left, &right).err(),
        _ => Some("the two sides differ in size".to_owned()),
    }
}

#[pyfunction]
pub fn is_at_most(left: f64, right: f64) -> bool {
    laws::at_most(left, right).is_ok()
}
