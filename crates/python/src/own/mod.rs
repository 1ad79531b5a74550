//! Algebras, barriers and rules that are written in Python.
//!
//! The solver's traits cannot fail. So the first exception is kept, that call and all later ones give NaN, which
//! the solver takes for numerical trouble, and the caller raises the exception in place of any result.

mod algebra;
mod barrier;
mod rule;

pub use algebra::OwnAlgebra;
pub use barrier::OwnBarrier;
pub use rule::OwnRule;

use crate::bad_input;
use ipm::Real;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

/// The first exception in a user's code, shared by all that take part in one call from Python.
#[derive(Clone, Default)]
pub struct Failure(Arc<OnceLock<Mutex<Option<PyErr>>>>);

impl Failure {
    pub fn has_happened(&self) -> bool {
        self.0.get().is_some()
    }

    /// Raises the exception, once. A solver that kept it would keep its traceback, and through that itself.
    pub fn check(&self) -> PyResult<()> {
        self.0.get().and_then(|error| error.lock().ok()?.take()).map_or(Ok(()), Err)
    }

    /// Calls Python from any thread, unless that has failed before.
    pub fn guard<R>(&self, call: impl FnOnce(Python) -> PyResult<R>) -> Option<R> {
        if self.has_happened() {
            return None;
        }
        Python::attach(|py| call(py).map_err(|error| self.0.set(Mutex::new(Some(error)))).ok())
    }
}

/// A user's object: its name, its constants, and the methods that it defines.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Definition {
    name: String,
    constants: HashMap<String, Vec<f64>>,
    methods: HashMap<String, Py<PyAny>>,
}

/// That, ready to be called.
struct Methods {
    name: String,
    methods: HashMap<String, Py<PyAny>>,
    failure: Failure,
}

impl Definition {
    fn constant(&self, name: &str) -> PyResult<&[f64]> {
        Ok(self.constants.get(name).ok_or_else(|| bad_input(format!("{} has no {name}", self.name)))?)
    }

    fn methods(&self, failure: &Failure) -> Methods {
        let copies =
            |py: Python| self.methods.iter().map(|(name, f)| (name.clone(), f.clone_ref(py))).collect();
        Methods { name: self.name.clone(), methods: Python::attach(copies), failure: failure.clone() }
    }

    /// A status in double-double would promise digits that the cone does not have.
    fn require_doubles<T: Real>(&self) -> PyResult<()> {
        match T::IS_WIDE {
            true => {
                Err(bad_input(format!("{} computes in doubles, so the precision must be double", self.name)))
            }
            false => Ok(()),
        }
    }
}

impl Methods {
    fn has(&self, method: &str) -> bool {
        self.methods.contains_key(method)
    }

    fn get(&self, method: &str) -> PyResult<&Py<PyAny>> {
        self.methods.get(method).ok_or_else(|| bad_input(format!("{} has no {method}", self.name)))
    }

    /// Calls a method on copies of some vectors. The Python side turns its result into a flat array.
    fn call<T: Real>(&self, method: &str, arguments: &[&[T]], out: &mut [T]) {
        let outcome = self.failure.guard(|py| {
            let arrays =
                arguments.iter().map(|vector| PyArray1::from_iter(py, vector.iter().map(|x| x.to_f64())));
            let result = self.get(method)?.bind(py).call1(PyTuple::new(py, arrays)?)?;
            let result = result.extract::<PyReadonlyArray1<f64>>()?;
            let (result, name) = (result.as_array(), &self.name);
            if result.len() != out.len() {
                let (found, needed) = (result.len(), out.len());
                return Err(bad_input(format!(
                    "{name}.{method} returned {found} numbers, but {needed} are needed"
                )));
            }
            out.iter_mut().zip(result).for_each(|(out, &value)| *out = T::of(value));
            Ok(())
        });
        if outcome.is_none() {
            out.fill(T::of(f64::NAN));
        }
    }

    fn test<T: Real>(&self, method: &str, x: &[T]) -> bool {
        let mut answer = [T::zero()];
        self.call(method, &[x], &mut answer);
        answer[0] > T::zero()
    }

    fn number(&self, method: &str, arguments: &[f64]) -> f64 {
        let call = |py: Python| self.get(method)?.bind(py).call1(PyTuple::new(py, arguments)?)?.extract();
        self.failure.guard(call).unwrap_or(f64::NAN)
    }
}
