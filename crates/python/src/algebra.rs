//! Algebras, built in or a user's, and their operations.

use crate::bad_input;
use crate::own::{Definition, Failure, OwnAlgebra};
use ipm::jordan::{Algebra, ComplexHermitian, Element, Product, Simple, Subalgebra, Symmetric};
use ipm::nalgebra::DMatrix;
use ipm::{Complex, Real, arrays};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use std::cell::RefCell;
use std::sync::Arc;

#[derive(FromPyObject)]
pub enum Factor {
    /// The name of an algebra's class, and its size.
    BuiltIn(String, usize),
    Own(Definition),
}

pub fn product<T: Real>(factors: &[Factor], failure: &Failure) -> PyResult<Product<T>> {
    let algebra = |factor: &Factor| match factor {
        Factor::BuiltIn(name, size) => arrays::algebra(name, *size).map_err(bad_input),
        Factor::Own(definition) => Ok(Arc::new(OwnAlgebra::new::<T>(definition, failure)?) as _),
    };
    factors.iter().map(algebra).collect()
}

pub type Vector<'py> = Bound<'py, PyArray1<f64>>;

/// The name and the size of a built-in algebra, its multiplicity, and the columns of its isomorphism.
type Ideal<'py> = ((String, usize), usize, Vector<'py>);

/// The operations of a product of algebras, on flat arrays.
#[pyclass(frozen)]
pub struct Operations(Product, Failure);

impl Operations {
    fn element(&self, coordinates: &PyReadonlyArray1<f64>) -> PyResult<Element<'_>> {
        Element::new(&self.0, coordinates.as_array().to_vec()).map_err(bad_input)
    }

    /// Refuses a result of so many elements if it cannot fit in memory.
    fn reserve(&self, elements: usize) -> PyResult<()> {
        ipm::reserve(8.0 * elements as f64 * self.0.dim() as f64, || "the result".to_owned())
            .map_err(bad_input)
    }
}

#[pymethods]
impl Operations {
    #[new]
    fn new(factors: Vec<Factor>) -> PyResult<Self> {
        let failure = Failure::default();
        Ok(Self(product(&factors, &failure)?, failure))
    }

    #[getter]
    fn dim(&self) -> usize {
        self.0.dim()
    }

    #[getter]
    fn rank(&self) -> usize {
        self.0.rank()
    }

    /// The result of the operation of this name, flattened.
    fn apply<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        arguments: Vec<PyReadonlyArray1<f64>>,
    ) -> PyResult<Vector<'py>> {
        let elements =
            arguments.iter().map(|argument| self.element(argument)).collect::<PyResult<Vec<_>>>()?;
        let flat = |element: Element| element.coordinates().to_vec();
        self.reserve(if name.ends_with("matrix") {
            self.0.dim()
        } else if name == "spectral" {
            self.0.rank()
        } else {
            1
        })?;
        let result = match (name, &elements[..]) {
            ("identity", []) => flat(Element::identity(&self.0)),
            ("product", [x, y]) => flat(x * y),
            ("quadratic", [x, z]) => flat(x.quadratic(z)),
            ("triple", [x, z, y]) => flat(x.triple(z, y)),
            ("nt_point", [x, s]) => flat(x.nt_point(s)),
            ("trace", [x]) => vec![x.trace()],
            ("determinant", [x]) => vec![x.determinant()],
            ("step_to_boundary", [x, dx]) => vec![x.step_to_boundary(dx)],
            ("eigenvalues", [x]) => x.eigenvalues(),
            ("spectral", [x]) => {
                x.spectral().into_iter().flat_map(|(value, c)| [value].into_iter().chain(flat(c))).collect()
            }
            ("multiplication_matrix", [x]) => self.0.multiplication_matrix(x.coordinates()).data.into(),
            ("quadratic_matrix", [x]) => self.0.quadratic_matrix(x.coordinates()).data.into(),
            _ => {
                return Err(bad_input(format!(
                    "there is no operation {name} of {} elements",
                    elements.len()
                )));
            }
        };
        self.1.check()?;
        Ok(result.into_pyarray(py))
    }

    fn map<'py>(&self, x: PyReadonlyArray1<f64>, f: &Bound<'py, PyAny>) -> PyResult<Vector<'py>> {
        let failure = RefCell::new(None);
        let call = |value: f64| {
            f.call1((value,))
                .and_then(|image| image.extract())
                .map_err(|error| failure.replace(Some(error)))
                .unwrap_or(f64::NAN)
        };
        let image = self.element(&x)?.map(call).coordinates().to_vec();
        self.1.check()?;
        failure.into_inner().map_or_else(|| Ok(image.into_pyarray(f.py())), Err)
    }

    /// Each simple ideal of the subalgebra that these elements generate, or without them of the algebra:
    /// its built-in algebra, its multiplicity, and the columns of its isomorphism.
    fn ideals<'py>(
        &self,
        py: Python<'py>,
        generators: Option<Vec<PyReadonlyArray1<f64>>>,
    ) -> PyResult<Vec<Ideal<'py>>> {
        let generators: Option<Vec<Vec<f64>>> =
            generators.map(|list| list.iter().map(|generator| generator.as_array().to_vec()).collect());
        let found = py.detach(|| match &generators {
            Some(generators) => Subalgebra::generated(&self.0, generators),
            None => Subalgebra::whole(&self.0),
        });
        let describe = |ideal: &ipm::jordan::Ideal| {
            let (name, size) = match ideal.kind {
                Simple::HalfLine => ("Orthant", 1),
                Simple::RotatedLorentz(dim) => ("RotatedLorentz", dim),
                Simple::Symmetric(order) => ("Symmetric", order),
                Simple::ComplexHermitian(order) => ("ComplexHermitian", order),
                Simple::QuaternionHermitian(order) => ("QuaternionHermitian", order),
                _ => ("Albert", 3),
            };
            ((name.to_owned(), size), ideal.multiplicity, PyArray1::from_slice(py, ideal.basis.as_slice()))
        };
        let found = found.map_err(bad_input)?;
        self.reserve(found.dim())?;
        Ok(found.ideals().iter().map(describe).collect())
    }

    /// The coordinates of a matrix of this shape, given by columns.
    #[staticmethod]
    fn pack<'py>(
        py: Python<'py>,
        factor: (String, usize),
        shape: (usize, usize),
        entries: PyReadonlyArray1<Complex<f64>>,
    ) -> PyResult<Vector<'py>> {
        let entries = entries.as_array().to_vec();
        if Some(entries.len()) != shape.0.checked_mul(shape.1) {
            return Err(bad_input("the entries do not fill the shape"));
        }
        let matrix = DMatrix::from_vec(shape.0, shape.1, entries);
        let packed = match factor.0.as_str() {
            "Symmetric" if matrix.iter().any(|entry| entry.im != 0.0) => {
                return Err(bad_input("a symmetric matrix must be real"));
            }
            "Symmetric" => Symmetric::new(factor.1).pack(&matrix.map(|entry| entry.re)),
            _ => ComplexHermitian::new(factor.1).pack(&matrix),
        };
        Ok(packed.map_err(bad_input)?.into_pyarray(py))
    }

    /// The entries, by columns, of the matrix with these coordinates.
    #[staticmethod]
    fn unpack<'py>(
        py: Python<'py>,
        factor: (String, usize),
        x: PyReadonlyArray1<f64>,
    ) -> PyResult<Bound<'py, PyArray1<Complex<f64>>>> {
        let x = x.as_array().to_vec();
        let matrix = match factor.0.as_str() {
            "Symmetric" => Symmetric::new(factor.1).unpack(&x).map(|matrix| matrix.map(Complex::from)),
            _ => ComplexHermitian::new(factor.1).unpack(&x),
        };
        Ok(Vec::from(matrix.map_err(bad_input)?.data).into_pyarray(py))
    }
}
