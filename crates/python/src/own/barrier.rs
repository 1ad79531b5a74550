use super::{Definition, Failure, Methods};
use ipm::Real;
use ipm::jordan::barrier::Barrier;
use pyo3::PyResult;

/// The required methods alone, so that all others are the defaults.
struct Plain {
    methods: Methods,
    parameter: f64,
    interior_point: Vec<f64>,
}

/// A subclass of Python's `Barrier`.
pub struct OwnBarrier(Plain);

impl OwnBarrier {
    pub fn new<T: Real>(definition: &Definition, failure: &Failure) -> PyResult<Self> {
        definition.require_doubles::<T>()?;
        Ok(Self(Plain {
            methods: definition.methods(failure),
            parameter: definition.constant("parameter")?.first().copied().unwrap_or(f64::NAN),
            interior_point: definition.constant("interior_point")?.to_vec(),
        }))
    }
}

macro_rules! required_methods {
    ($($plain:tt)?) => {
        fn dim(&self) -> usize {
            self$(.$plain)?.interior_point.len()
        }

        fn parameter(&self) -> f64 {
            self$(.$plain)?.parameter
        }

        fn interior_point(&self, x: &mut [T]) {
            x.iter_mut().zip(&self$(.$plain)?.interior_point).for_each(|(x, &value)| *x = T::of(value));
        }

        fn is_interior(&self, x: &[T]) -> bool {
            self$(.$plain)?.methods.test("is_interior", x)
        }

        fn gradient(&self, x: &[T], g: &mut [T]) {
            self$(.$plain)?.methods.call("gradient", &[x], g);
        }

        fn hessian_product(&self, x: &[T], p: &[T], out: &mut [T]) {
            self$(.$plain)?.methods.call("hessian_product", &[x, p], out);
        }
    };
}

impl<T: Real> Barrier<T> for Plain {
    required_methods!();
}

impl<T: Real> Barrier<T> for OwnBarrier {
    required_methods!(0);

    fn name(&self) -> String {
        self.0.methods.name.clone()
    }

    fn inverse_hessian_product(&self, x: &[T], r: &[T], out: &mut [T]) {
        match self.0.methods.has("inverse_hessian_product") {
            true => self.0.methods.call("inverse_hessian_product", &[x, r], out),
            false => self.0.inverse_hessian_product(x, r, out),
        }
    }

    fn third_derivative(&self, x: &[T], p: &[T], q: &[T], out: &mut [T]) {
        match self.0.methods.has("third_derivative") {
            true => self.0.methods.call("third_derivative", &[x, p, q], out),
            false => self.0.third_derivative(x, p, q, out),
        }
    }

    fn is_dual_interior(&self, s: &[T]) -> bool {
        match self.0.methods.has("is_dual_interior") {
            true => self.0.methods.test("is_dual_interior", s),
            false => self.conjugate_point(s, &mut vec![T::zero(); s.len()]),
        }
    }
}
