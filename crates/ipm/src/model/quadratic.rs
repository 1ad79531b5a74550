//! Quadratic terms, in the objective and in constraints.

use super::labels::{Culprit, Labels};
use super::{Affine, Constraint, Model, Sense, SparseMatrix, Variable};
use crate::linalg::QuadraticForm;
use crate::linalg::sparse::CsrMatrix;
use crate::{Error, Fault, Real};
use jordan::RotatedLorentz;
use nalgebra::DMatrix;
use symcone_numeric::vector::largest;

/// An entry may differ from its mirror image by this share of the size that their diagonal entries allow.
/// That is far above the rounding of a product such as `AᵀDA`.
const ASYMMETRY: f64 = 1e-9;

/// A row with no positive diagonal entry is rounding noise up to this share of the largest entry. Data is
/// computed in doubles even where it is solved in more.
const ROW_NOISE: f64 = 4.0 * f64::EPSILON;

/// The term `½xᵀPx`, for a symmetric `P`.
///
/// As with an [`Affine`], a fault is kept, and reported when the model is given the term.
///
/// ```
/// use ipm::nalgebra::{self, dmatrix};
/// use ipm::{Model, Quadratic};
///
/// // Minimize x₀² + x₀x₁ + x₁² − 3x₀ with x ≥ 0.
/// let mut model = Model::<f64>::new();
/// let x = model.nonnegative(2)?;
/// model.minimize_quadratic(Quadratic::new(x, &dmatrix![2.0, 1.0; 1.0, 2.0]), x.dot([-3.0, 0.0]))?;
/// assert!((model.solve()?.value(x).unwrap()[0] - 1.5).abs() < 1e-7);
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Quadratic<T = f64> {
    /// `Px`.
    product: Affine<T>,
    x: Variable<T>,
}

impl<T: Real> Quadratic<T> {
    /// For a dense `P`.
    pub fn new(x: Variable<T>, matrix: &DMatrix<T>) -> Self {
        let mut product = matrix * x;
        product.note(Fault::check_size("the matrix of the quadratic term", x.len(), matrix.nrows()));
        Self { product, x }
    }

    /// For a sparse `P`, with both triangles.
    pub fn from_sparse(x: Variable<T>, matrix: &SparseMatrix<T>) -> Self {
        let mut product = matrix * x;
        product.note(Fault::check_size("the matrix of the quadratic term", x.len(), matrix.shape().0));
        Self { product, x }
    }

    /// For the `(row, column, value)` of both triangles of `P`. Entries in the same place add up.
    pub fn from_triplets(x: Variable<T>, triplets: impl IntoIterator<Item = (usize, usize, T)>) -> Self {
        Self { product: Affine::from_triplets(x.len(), x, triplets), x }
    }
}

/// The mean of a matrix and its transpose, where they nearly agree. Its rows start at variable `first`.
fn symmetrized<T: Real>(matrix: &CsrMatrix<T>, first: usize, sign: T) -> Result<QuadraticForm<T>, Fault> {
    let entry = |i: usize, j: usize| {
        let (columns, values) = matrix.row(i - first);
        columns.binary_search(&(j as u32)).map_or(T::zero(), |at| values[at])
    };
    let noise = T::of(ROW_NOISE) * largest(matrix.values());
    let variables = first..first + matrix.rows();
    let roots: Vec<T> = variables.clone().map(|j| entry(j, j).abs().sqrt()).collect();
    let is_noise = |j: usize| !(sign * entry(j, j) > T::zero()) && largest(matrix.row(j - first).1) <= noise;
    // A matrix that is all of the wrong sign is no noise, as its largest entry is not.
    let is_kept: Vec<bool> = variables.map(|j| !is_noise(j)).collect();

    let mut means = Vec::with_capacity(matrix.count());
    for (row, column, value) in matrix.triplets().map(|(i, j, value)| (first + i, j, value)) {
        let mirror = entry(column, row);
        if (value - mirror).abs() > noise.max(T::of(ASYMMETRY) * roots[row - first] * roots[column - first]) {
            return Err(Fault::NotSymmetric { row, column });
        }
        if is_kept[row - first] && is_kept[column - first] && mirror != T::zero() {
            means.push((row, column, sign * (T::of(0.5) * value + T::of(0.5) * mirror)));
        }
    }
    Ok(QuadraticForm::from_entries(|| means.iter().copied()))
}

/// Quadratic terms.
impl<T: Real> Model<T> {
    /// Sets the objective `½xᵀPx + rest`, to be minimized. `P` must be positive semidefinite.
    pub fn minimize_quadratic(
        &mut self,
        term: Quadratic<T>,
        rest: impl Into<Affine<T>>,
    ) -> Result<(), Error> {
        self.set_quadratic_objective(Sense::Minimize, term, rest.into())
    }

    /// Sets the objective `½xᵀPx + rest`, to be maximized. `P` must be negative semidefinite.
    pub fn maximize_quadratic(
        &mut self,
        term: Quadratic<T>,
        rest: impl Into<Affine<T>>,
    ) -> Result<(), Error> {
        self.set_quadratic_objective(Sense::Maximize, term, rest.into())
    }

    fn set_quadratic_objective(
        &mut self,
        sense: Sense,
        term: Quadratic<T>,
        rest: Affine<T>,
    ) -> Result<(), Error> {
        let sign = if sense == Sense::Minimize { T::one() } else { -T::one() };
        let p = self.convex_form(term, sign, Labels::refuse_objective)?;
        self.set_objective(sense, rest)?;
        self.p = p;
        Ok(())
    }

    /// Requires `½xᵀPx ≤ bound`, for a positive semidefinite `P`.
    ///
    /// The rows are `(bound, 1, Rx)` in a rotated Lorentz cone, with `RᵀR = P`. The first of their duals
    /// is the multiplier of the inequality.
    pub fn quadratic_at_most(
        &mut self,
        term: Quadratic<T>,
        bound: impl Into<Affine<T>>,
    ) -> Result<Constraint<T>, Error> {
        let mut bound = bound.into();
        bound.note(Fault::check_size("the bound", 1, bound.len()));
        let p = self.convex_form(term, T::one(), Labels::refuse_constraint)?;
        self.constrain_form(&p, bound)
    }

    pub(super) fn constrain_form(
        &mut self,
        p: &QuadraticForm<T>,
        bound: Affine<T>,
    ) -> Result<Constraint<T>, Error> {
        let root = p.root().inspect_err(|_| self.labels.pending = None)?;
        let image = Affine::from_triplets(root.rows(), self.variables(), root.triplets());
        self.constrain(bound.above(T::one()).above(image), RotatedLorentz::new(2 + root.rows()))
    }

    /// The term times a sign, if that is convex.
    fn convex_form(
        &mut self,
        Quadratic { product, x }: Quadratic<T>,
        sign: T,
        refuse: fn(&mut Labels, Culprit) -> Error,
    ) -> Result<QuadraticForm<T>, Error> {
        let form =
            self.checked(product, x.len()).and_then(|(p, _)| Ok(symmetrized(&p, x.range().start, sign)?));
        let p = form.map_err(|culprit| refuse(&mut self.labels, culprit))?;
        let is_convex = p.is_convex().inspect_err(|_| self.labels.pending = None)?;
        if is_convex { Ok(p) } else { Err(refuse(&mut self.labels, Fault::NotConvex.into())) }
    }

    /// The nonzero `(row, column, value)` of the objective's `P`, both triangles, row by row.
    pub fn quadratic_coefficients(&self) -> impl Iterator<Item = (usize, usize, T)> {
        self.p.triplets().map(|(i, j, value)| (i, j, self.sign() * value))
    }
}
