//! The built-in barriers by name, and their tests of membership.

use crate::algebra::{Factor, product};
use crate::bad_input;
use ipm::Real;
use ipm::jordan::barrier::{
    Barrier, DualExponential, DualPower, Entropy, Exponential, LogDet, Power, RootDet, TracePower,
};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use std::any::Any;
use std::sync::Arc;

/// The name of a cone's class, its weights or its exponent, the size of its norm, and its algebra.
#[derive(FromPyObject)]
pub struct Description(String, Vec<f64>, usize, Vec<Factor>);

impl Description {
    pub fn cone<T: Real>(&self) -> PyResult<Arc<dyn Barrier<T>>> {
        let Self(name, numbers, norm_dim, factors) = self;
        Ok(match (name.as_str(), &numbers[..]) {
            ("Exponential", []) => Arc::new(Exponential),
            ("DualExponential", []) => Arc::new(DualExponential),
            ("Power", weights) => Arc::new(Power::new(weights, *norm_dim).map_err(bad_input)?),
            ("DualPower", weights) => Arc::new(DualPower::new(weights, *norm_dim).map_err(bad_input)?),
            ("LogDet", []) => Arc::new(LogDet::new(product::<T>(factors)?)),
            ("RootDet", []) => Arc::new(RootDet::new(product::<T>(factors)?)),
            ("Entropy", []) => Arc::new(Entropy::new(product::<T>(factors)?)),
            ("TracePower", &[p]) => Arc::new(TracePower::new(product::<T>(factors)?, p).map_err(bad_input)?),
            _ => return Err(bad_input(format!("there is no cone {name}"))),
        })
    }
}

/// The weights of a power cone or of its dual.
pub fn weights(cone: &dyn Barrier) -> Option<Vec<f64>> {
    let cone = cone as &dyn Any;
    cone.downcast_ref().map(Power::weights).or_else(|| cone.downcast_ref().map(DualPower::weights))
}

/// A cone given by a barrier, on flat arrays.
#[pyclass(frozen)]
pub struct Membership(Arc<dyn Barrier>);

#[pymethods]
impl Membership {
    #[new]
    fn new(description: Description) -> PyResult<Self> {
        description.cone().map(Self)
    }

    #[getter]
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn is_interior(&self, x: PyReadonlyArray1<f64>, dual: bool) -> PyResult<bool> {
        let x = x.as_array().to_vec();
        if x.len() != self.dim() {
            return Err(bad_input(format!("expected {} coordinates, found {}", self.dim(), x.len())));
        }
        Ok(if dual { self.0.is_dual_interior(&x) } else { self.0.is_interior(&x) })
    }
}
