//! The native half of the Python package. Its interface is private; `python/symcone` is the public one.

mod algebra;
mod barrier;
mod data;
mod engine;
mod watch;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn bad_input(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::algebra::Operations;
    #[pymodule_export]
    use crate::barrier::Membership;
    #[pymodule_export]
    use crate::data::read;
    #[pymodule_export]
    use crate::engine::Engine;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
