//! The native half of the Python package. Its interface is private; `python/symcone` is the public one.

mod algebra;
mod barrier;
mod data;
mod engine;
mod laws;
mod own;
mod results;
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
    use crate::barrier::Oracles;
    #[pymodule_export]
    use crate::data::read;
    #[pymodule_export]
    use crate::engine::Engine;
    #[pymodule_export]
    use crate::laws::{check_algebra, check_barrier, check_law, difference, is_at_most};
    #[pymodule_export]
    use crate::results::{check, explain, plot_comparison, plot_run, problem_file, solution_file};
    use ipm::Method;
    use pyo3::prelude::*;
    use pyo3::types::PyTuple;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        let all = Method::all();
        let full_step: Vec<_> =
            all.iter().filter(|method| matches!(method, Method::FullStep(_))).map(Method::name).collect();
        module.add("METHODS", PyTuple::new(module.py(), all.iter().map(Method::name))?)?;
        module.add("FULL_STEP_METHODS", full_step)
    }
}
