use super::{Definition, Failure, Methods};
use ipm::methods::Rule;
use pyo3::PyResult;

/// A subclass of Python's `Rule`, which has the defaults.
pub struct OwnRule {
    methods: Methods,
    tau: f64,
    radius: f64,
    steps_per_iteration: Option<f64>,
}

impl OwnRule {
    pub fn new(definition: &Definition, failure: &Failure) -> PyResult<Self> {
        let number = |name| PyResult::Ok(definition.constant(name)?.first().copied());
        Ok(Self {
            methods: definition.methods(failure),
            tau: number("tau")?.unwrap_or(f64::NAN),
            radius: number("radius")?.unwrap_or(f64::NAN),
            steps_per_iteration: number("steps_per_iteration")?,
        })
    }
}

impl Rule for OwnRule {
    fn name(&self) -> &str {
        &self.methods.name
    }

    fn feasibility(&self, v: f64, theta: f64) -> f64 {
        self.methods.number("feasibility", &[v, theta])
    }

    fn theta(&self, rank: f64) -> f64 {
        self.methods.number("theta", &[rank])
    }

    fn centring(&self, v: f64) -> f64 {
        self.methods.number("centring", &[v])
    }

    fn deviation(&self, v: f64) -> f64 {
        self.methods.number("deviation", &[v])
    }

    fn tau(&self) -> f64 {
        self.tau
    }

    fn radius(&self) -> f64 {
        self.radius
    }

    fn steps_per_iteration(&self) -> Option<f64> {
        self.steps_per_iteration
    }
}
