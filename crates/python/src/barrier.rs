//! Barriers, built in or a user's, and their operations.

use crate::algebra::{Factor, Vector, product};
use crate::bad_input;
use crate::own::{Definition, Failure, OwnBarrier};
use ipm::jordan::barrier::{Barrier, DualPower, Power};
use ipm::{Real, arrays};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use std::any::Any;
use std::sync::Arc;

#[derive(FromPyObject)]
pub enum Description {
    /// The name of a cone's class, its weights or its exponent, the size of its norm, and its algebra.
    BuiltIn(String, Vec<f64>, usize, Vec<Factor>),
    Own(Definition),
}

impl Description {
    pub fn cone<T: Real>(&self, failure: &Failure) -> PyResult<Arc<dyn Barrier<T>>> {
        match self {
            Self::BuiltIn(name, numbers, norm_dim, factors) => {
                arrays::barrier(name, numbers, *norm_dim, product(factors, failure)?).map_err(bad_input)
            }
            Self::Own(definition) => Ok(Arc::new(OwnBarrier::new::<T>(definition, failure)?)),
        }
    }
}

/// The weights of a power cone or of its dual.
pub fn weights(cone: &dyn Barrier) -> Option<Vec<f64>> {
    let cone = cone as &dyn Any;
    cone.downcast_ref().map(Power::weights).or_else(|| cone.downcast_ref().map(DualPower::weights))
}

/// A cone given by a barrier, on flat arrays.
#[pyclass(frozen)]
pub struct Oracles {
    cone: Arc<dyn Barrier>,
    failure: Failure,
}

#[pymethods]
impl Oracles {
    #[new]
    fn new(description: Description) -> PyResult<Self> {
        let failure = Failure::default();
        Ok(Self { cone: description.cone(&failure)?, failure })
    }

    #[getter]
    fn dim(&self) -> usize {
        self.cone.dim()
    }

    #[getter]
    fn parameter(&self) -> f64 {
        self.cone.parameter()
    }

    /// The result of the operation of this name. A test gives one or zero.
    fn apply<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        arguments: Vec<PyReadonlyArray1<f64>>,
    ) -> PyResult<Vector<'py>> {
        let (cone, dim) = (&*self.cone, self.cone.dim());
        let vectors: Vec<Vec<f64>> = arguments.iter().map(|argument| argument.as_array().to_vec()).collect();
        if let Some(wrong) = vectors.iter().find(|vector| vector.len() != dim) {
            return Err(bad_input(format!("expected {dim} coordinates, found {}", wrong.len())));
        }
        ipm::reserve(8.0 * dim as f64, || "the result".to_owned()).map_err(bad_input)?;
        let mut out = vec![0.0; dim];
        match (name, &vectors[..]) {
            ("is_interior", [x]) => out = vec![cone.is_interior(x).into()],
            ("is_dual_interior", [s]) => out = vec![cone.is_dual_interior(s).into()],
            ("interior_point", []) => cone.interior_point(&mut out),
            ("gradient", [x]) => cone.gradient(x, &mut out),
            ("hessian_product", [x, p]) => cone.hessian_product(x, p, &mut out),
            ("inverse_hessian_product", [x, r]) => cone.inverse_hessian_product(x, r, &mut out),
            ("third_derivative", [x, p, q]) => cone.third_derivative(x, p, q, &mut out),
            _ => return Err(bad_input(format!("there is no operation {name} of {} points", vectors.len()))),
        }
        self.failure.check()?;
        Ok(out.into_pyarray(py))
    }
}
