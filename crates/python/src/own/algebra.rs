use super::{Definition, Failure, Methods};
use ipm::Real;
use ipm::jordan::{Algebra, Spectral};
use pyo3::PyResult;

/// The required methods alone, so that all others are the defaults.
struct Plain {
    methods: Methods,
    identity: Vec<f64>,
}

impl<T: Real> Algebra<T> for Plain {
    fn dim(&self) -> usize {
        self.identity.len()
    }

    fn identity(&self, e: &mut [T]) {
        e.iter_mut().zip(&self.identity).for_each(|(e, &value)| *e = T::of(value));
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        self.methods.call("product", &[x, y], out);
    }
}

/// A subclass of Python's `Algebra`.
pub struct OwnAlgebra(Plain);

impl OwnAlgebra {
    pub fn new<T: Real>(definition: &Definition, failure: &Failure) -> PyResult<Self> {
        definition.require_doubles::<T>()?;
        Ok(Self(Plain {
            methods: definition.methods(failure),
            identity: definition.constant("identity")?.to_vec(),
        }))
    }
}

impl<T: Real> Algebra<T> for OwnAlgebra {
    fn dim(&self) -> usize {
        self.0.identity.len()
    }

    fn name(&self) -> String {
        self.0.methods.name.clone()
    }

    fn identity(&self, e: &mut [T]) {
        self.0.identity(e);
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        self.0.product(x, y, out);
    }

    fn triple(&self, x: &[T], z: &[T], y: &[T], out: &mut [T]) {
        match self.0.methods.has("triple") {
            true => self.0.methods.call("triple", &[x, z, y], out),
            false => self.0.triple(x, z, y, out),
        }
    }

    fn quadratic(&self, x: &[T], z: &[T], out: &mut [T]) {
        match self.0.methods.has("quadratic") {
            true => self.0.methods.call("quadratic", &[x, z], out),
            false => self.triple(x, z, x, out),
        }
    }

    fn eigenvalues(&self, x: &[T], values: &mut [T]) {
        if self.0.methods.has("eigenvalues") {
            self.0.methods.call("eigenvalues", &[x], values);
            values.sort_by(|a, b| a.to_f64().total_cmp(&b.to_f64()));
        } else if self.0.methods.has("spectral") {
            values.copy_from_slice(&self.spectral(x).values);
        } else {
            self.0.eigenvalues(x, values);
        }
    }

    fn spectral(&self, x: &[T]) -> Spectral<T> {
        if !self.0.methods.has("spectral") {
            return self.0.spectral(x);
        }
        let rank = Algebra::<T>::rank(self);
        let mut flat = vec![T::zero(); rank * (1 + x.len())];
        self.0.methods.call("spectral", &[x], &mut flat);
        let (values, frame) = flat.split_at(rank);
        values.iter().copied().zip(frame.chunks(x.len()).map(<[T]>::to_vec)).collect()
    }

    fn map(&self, x: &[T], f: &dyn Fn(T) -> T, out: &mut [T]) {
        if !self.0.methods.has("spectral") {
            return self.0.map(x, f, out);
        }
        let Spectral { values, frame, .. } = self.spectral(x);
        out.fill(T::zero());
        for (image, idempotent) in values.into_iter().map(f).zip(frame) {
            out.iter_mut().zip(idempotent).for_each(|(out, entry)| *out += image * entry);
        }
    }
}
