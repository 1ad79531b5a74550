//! A Peirce space of any algebra, as an algebra of its own.

use crate::Real;
use crate::cones::registry::Shared;
use crate::linalg::sparse::CsrMatrix;
use jordan::Algebra;
use symcone_numeric::vector::{add_scaled, largest, zeros};

/// The space `V₁(c)` of an idempotent, in an orthonormal basis. With `c = e` it is the whole algebra in
/// new coordinates.
pub(super) struct Subalgebra<T: Real> {
    parent: Shared<T>,
    /// By rows.
    basis: CsrMatrix<T>,
    /// `c`, in its own coordinates.
    identity: Vec<T>,
    /// `e − c`, in the parent's.
    complement: Vec<T>,
}

impl<T: Real> Subalgebra<T> {
    pub fn new(parent: Shared<T>, basis: CsrMatrix<T>) -> Self {
        let (mut identity, mut complement) = (zeros(basis.rows()), zeros(parent.dim()));
        parent.identity(&mut complement);
        basis.multiply(&complement, &mut identity);
        basis.subtract_transposed(&identity, &mut complement);
        Self { parent, basis, identity, complement }
    }

    fn embedded(&self, x: &[T]) -> Vec<T> {
        let mut whole = zeros(self.complement.len());
        self.basis.triplets().for_each(|(i, j, value)| whole[j] += value * x[i]);
        whole
    }
}

impl<T: Real> Algebra<T> for Subalgebra<T> {
    fn dim(&self) -> usize {
        self.identity.len()
    }

    fn identity(&self, e: &mut [T]) {
        e.copy_from_slice(&self.identity);
    }

    fn product(&self, x: &[T], y: &[T], out: &mut [T]) {
        let mut whole = zeros(self.complement.len());
        self.parent.product(&self.embedded(x), &self.embedded(y), &mut whole);
        self.basis.multiply(&whole, out);
    }

    fn name(&self) -> String {
        format!("a face of {}", self.parent.name())
    }

    fn triple(&self, x: &[T], z: &[T], y: &[T], out: &mut [T]) {
        let mut whole = zeros(self.complement.len());
        self.parent.triple(&self.embedded(x), &self.embedded(z), &self.embedded(y), &mut whole);
        self.basis.multiply(&whole, out);
    }

    fn is_interior(&self, x: &[T]) -> bool {
        let mut whole = self.embedded(x);
        add_scaled(&mut whole, largest(x), &self.complement);
        self.parent.is_interior(&whole)
    }
}
