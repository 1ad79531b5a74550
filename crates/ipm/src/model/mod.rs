//! The problem as a user states it.

mod affine;
pub mod arrays;
mod barriers;
mod bounds;
pub(crate) mod claim;
pub(crate) mod classifications;
pub(crate) mod complex_embedding;
mod cone_units;
mod data;
mod expression;
pub(crate) mod frame;
pub(crate) mod labels;
mod lifting;
mod lost_digits;
mod matrix;
pub(crate) mod natural_units;
mod noise;
mod patterns;
mod quadratic;
mod quadratic_units;
mod rectangular;
pub(crate) mod requirement;
pub(crate) mod rescaled;
mod rotation;
mod sampled;
mod sets;
mod sparse;
mod sparse_lmi;
pub(crate) mod statement;

pub use affine::{Affine, Variable};
pub use expression::Expression;
pub use matrix::{MatrixAffine, MatrixConstraint, MatrixVariable};
pub use quadratic::Quadratic;
pub use rectangular::{MatrixOperand, Rectangular, RectangularVariable};
pub use sets::{Block, Set};
pub use sparse::SparseMatrix;
pub use sparse_lmi::{SparseEntry, SparseLmi};

pub(crate) use affine::ModelId;
pub(crate) use sets::{Domain, Group, Interval, Shape, Sides};

use crate::cones::registry::matrix_algebra;
use crate::linalg::QuadraticForm;
use crate::linalg::sparse::CsrMatrix;
use crate::{Complex, Error, Fault, Real, Settings, Solution, Solver, memory};
use jordan::layout::Layout;
use jordan::{Algebra, Field};
use labels::{Culprit, Entries, Labels};
use sets::Space;
use std::iter::repeat_n;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Whether the objective is to be small or large.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// As small as possible.
    Minimize,
    /// As large as possible.
    Maximize,
}

/// Some rows of a model: a handle, free to copy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constraint<T = f64> {
    pub(crate) model: ModelId,
    number: usize,
    start: usize,
    len: usize,
    /// Whether it was stated without a convex function, so that its rows are the whole of it.
    is_affine: bool,
    scalar: PhantomData<T>,
}

impl<T> Constraint<T> {
    /// Its place among all the rows of the model.
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// A conic problem: optimize `c·x + c₀`, with slices of `x` and of `Gx + h` between bounds or in
/// cones. The objective may also have a [`Quadratic`] term `½xᵀPx`, and `c + Px` then takes the place of `c`.
///
/// Its duals satisfy `c = Gᵀy + z`, with `−c` in place of `c` if it is maximized. So `y` and `z`
/// always lie in the dual cones of their rows and variables; on bounds they are positive at a lower one
/// and negative at an upper one. An upper bound from 1e20 up, or a lower one from −1e20 down, is no bound.
///
/// A call that fails leaves the model as it was. A clone shares its handles with the original, and
/// takes any that either makes later by its position.
///
/// ```
/// use ipm::jordan::Lorentz;
/// use ipm::{Affine, Model};
///
/// // The point of the unit disc that is furthest along (3, 4).
/// let mut model = Model::<f64>::new();
/// let x = model.free(2)?;
/// model.maximize(x.dot([3.0, 4.0]))?;
/// let disc = model.constrain(Affine::from(1.0).above(x), Lorentz::new(3))?;
///
/// let solution = model.solve()?;
/// assert!((solution.value(x).unwrap()[0] - 0.6).abs() < 1e-7);
/// assert!((solution.dual(disc).unwrap()[0] - 5.0).abs() < 1e-7);
/// # Ok::<(), ipm::Error>(())
/// ```
#[derive(Clone)]
pub struct Model<T: Real = f64> {
    pub(crate) id: ModelId,
    sense: Sense,
    pub(crate) c: Vec<T>,
    pub(crate) c0: T,
    /// Of the minimized objective, so it is convex in either sense.
    pub(crate) p: QuadraticForm<T>,
    pub(crate) g: CsrMatrix<T>,
    pub(crate) h: Vec<T>,
    pub(crate) columns: Space<T>,
    pub(crate) rows: Space<T>,
    pub(crate) labels: Labels,
    pub(crate) classifications: classifications::Classifications<T>,
}

impl<T: Real> Default for Model<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> std::fmt::Debug for Model<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            formatter,
            "Model({} variables, {} rows, {} entries)",
            self.c.len(),
            self.h.len(),
            self.g.count()
        )
    }
}

/// Variables.
impl<T: Real> Model<T> {
    /// A model with no variables, no constraints and the objective zero.
    pub fn new() -> Self {
        static MODELS: AtomicU64 = AtomicU64::new(0);
        Self {
            id: MODELS.fetch_add(1, Ordering::Relaxed),
            sense: Sense::Minimize,
            c: Vec::new(),
            c0: T::zero(),
            p: QuadraticForm::default(),
            g: CsrMatrix::default(),
            h: Vec::new(),
            columns: Space::new(),
            rows: Space::new(),
            labels: Labels::default(),
            classifications: classifications::Classifications::new(),
        }
    }

    /// Adds `len` variables without bounds.
    pub fn free(&mut self, len: usize) -> Result<Variable<T>, Error> {
        self.add_variables(len, |space| space.push_intervals(repeat_n(Interval::free(), len)))
    }

    /// Adds `len` variables that are at least zero.
    pub fn nonnegative(&mut self, len: usize) -> Result<Variable<T>, Error> {
        self.add_variables(len, |space| space.push_intervals(repeat_n(Interval::nonnegative(), len)))
    }

    /// Adds variables between bounds, which may be infinite.
    pub fn bounded(&mut self, lower: &[T], upper: &[T]) -> Result<Variable<T>, Error> {
        let intervals = intervals(lower.len(), lower, upper)
            .map_err(|fault| self.labels.refuse_variables(self.c.len(), fault))?;
        self.add_variables(lower.len(), |space| space.push_intervals(intervals))
    }

    /// Adds the coordinates of an element of the cone of any algebra.
    pub fn variable(&mut self, cone: impl Algebra<T>) -> Result<Variable<T>, Error> {
        self.add_variables(cone.dim(), |space| space.push_cone(Arc::new(cone)))
    }

    /// Adds a positive semidefinite matrix.
    pub fn semidefinite(&mut self, order: usize) -> Result<MatrixVariable<T>, Error> {
        self.add_matrix(order, true)
    }

    /// Adds a symmetric matrix with no further condition.
    pub fn symmetric(&mut self, order: usize) -> Result<MatrixVariable<T>, Error> {
        self.add_matrix(order, false)
    }

    /// Adds a complex positive semidefinite matrix.
    pub fn hermitian_semidefinite(&mut self, order: usize) -> Result<MatrixVariable<Complex<T>>, Error> {
        self.add_matrix(order, true)
    }

    /// Adds a complex Hermitian matrix with no further condition.
    pub fn hermitian(&mut self, order: usize) -> Result<MatrixVariable<Complex<T>>, Error> {
        self.add_matrix(order, false)
    }

    fn add_matrix<F: Field<Re = T>>(
        &mut self,
        order: usize,
        in_cone: bool,
    ) -> Result<MatrixVariable<F>, Error> {
        let layout = Layout::of::<F>(order);
        let coordinates = match in_cone {
            true => self.add_variables(layout.dim(), |space| space.push_cone(matrix_algebra(layout)))?,
            false => self.free(layout.dim())?,
        };
        self.labels.variables.shape_last(Entries::Hermitian(layout));
        Ok(MatrixVariable { order, coordinates })
    }

    fn add_variables(&mut self, len: usize, place: impl FnOnce(&mut Space<T>)) -> Result<Variable<T>, Error> {
        self.reserve(len)?;
        let variable = self.push_variables(len, place);
        self.labels.variables.push(variable.range(), self.labels.pending.take());
        Ok(variable)
    }

    fn push_variables(&mut self, len: usize, place: impl FnOnce(&mut Space<T>)) -> Variable<T> {
        let start = self.c.len();
        place(&mut self.columns);
        self.c.resize(start + len, T::zero());
        Variable::new(self.id, start..start + len)
    }

    fn reserve(&mut self, more: usize) -> Result<(), Error> {
        // Asking the system is slow, so a model that grows in small steps asks now and then.
        let before = self.c.len() + self.h.len();
        let after = before.saturating_add(more);
        let outcome =
            if after >> 16 == before >> 16 { Ok(()) } else { memory::reserve_coordinates::<T>(after) };
        outcome.inspect_err(|_| self.labels.pending = None)
    }
}

/// The objective and the constraints.
impl<T: Real> Model<T> {
    /// Sets the objective, to be minimized. It may be a convex [`Expression`].
    pub fn minimize(&mut self, objective: impl Into<Expression<T>>) -> Result<(), Error> {
        self.set_expression_objective(Sense::Minimize, objective.into())
    }

    /// Sets the objective, to be maximized. It may be a concave [`Expression`].
    pub fn maximize(&mut self, objective: impl Into<Expression<T>>) -> Result<(), Error> {
        self.set_expression_objective(Sense::Maximize, objective.into())
    }

    fn set_objective(&mut self, sense: Sense, objective: Affine<T>) -> Result<(), Error> {
        let (row, constant) =
            self.checked(objective, 1).map_err(|culprit| self.labels.refuse_objective(culprit))?;
        self.labels.pending = None;
        self.c.fill(T::zero());
        row.entries(0).for_each(|(j, value)| self.c[j] = value);
        (self.sense, self.c0, self.p) = (sense, constant[0], QuadraticForm::default());
        Ok(())
    }

    /// Requires `left = right`. The rows are `left − right`.
    pub fn equal(
        &mut self,
        left: impl Into<Affine<T>>,
        right: impl Into<Affine<T>>,
    ) -> Result<Constraint<T>, Error> {
        self.add_intervals(left.into() - right, Interval::point(T::zero()))
    }

    /// Requires `left ≥ right` in every entry. The rows are `left − right`, and the duals at least zero.
    /// The left side may be a concave [`Expression`], and the right a convex one.
    pub fn at_least(
        &mut self,
        left: impl Into<Expression<T>>,
        right: impl Into<Expression<T>>,
    ) -> Result<Constraint<T>, Error> {
        self.add_inequality(left.into() - right)
    }

    /// Requires `left ≤ right` in every entry. The rows are `right − left`, and the duals at least zero.
    /// The left side may be a convex [`Expression`], and the right a concave one.
    pub fn at_most(
        &mut self,
        left: impl Into<Expression<T>>,
        right: impl Into<Expression<T>>,
    ) -> Result<Constraint<T>, Error> {
        self.add_inequality(-(left.into() - right))
    }

    /// Requires `lower ≤ rows ≤ upper`; the bounds may be infinite.
    pub fn between(
        &mut self,
        rows: impl Into<Affine<T>>,
        lower: &[T],
        upper: &[T],
    ) -> Result<Constraint<T>, Error> {
        let rows = rows.into().fitted(lower.len());
        let len = if rows.fault.is_some() { lower.len() } else { rows.len() };
        let intervals = intervals(len, lower, upper).map_err(|fault| self.labels.refuse_constraint(fault))?;
        self.add_rows(rows, len, |space| space.push_intervals(intervals))
    }

    /// Requires `rows` to lie in the cone of any algebra.
    pub fn constrain(
        &mut self,
        rows: impl Into<Affine<T>>,
        cone: impl Algebra<T>,
    ) -> Result<Constraint<T>, Error> {
        self.add_rows(rows.into(), cone.dim(), |space| space.push_cone(Arc::new(cone)))
    }

    /// Requires a matrix to be positive semidefinite. One that is not symmetric (Hermitian) is refused.
    pub fn lmi<F: Field<Re = T>>(
        &mut self,
        matrix: impl MatrixOperand<F>,
    ) -> Result<MatrixConstraint<F>, Error> {
        let MatrixAffine { order, coordinates } = matrix.hermitian();
        let layout = Layout::of::<F>(order);
        let coordinates =
            self.add_rows(coordinates, layout.dim(), |space| space.push_cone(matrix_algebra(layout)))?;
        Ok(MatrixConstraint { order, columns: None, coordinates })
    }

    /// Gives a constraint new rows of the same length, in the same set: for `equal(A x, b)` that is
    /// `A x − b` with new values.
    pub fn replace(&mut self, constraint: Constraint<T>, rows: impl Into<Affine<T>>) -> Result<(), Error> {
        let (g, h) = self.checked_for(constraint, rows.into())?;
        self.g.splice(constraint.range(), &g);
        self.h[constraint.range()].copy_from_slice(&h);
        Ok(())
    }

    /// Gives the rows `Gx + h` of a constraint a new `h`: for `equal(A x, b)` that is `−b`.
    pub fn set_constant(&mut self, constraint: Constraint<T>, h: impl Into<Affine<T>>) -> Result<(), Error> {
        let (g, h) = self.checked_for(constraint, h.into())?;
        if g.count() > 0 {
            return Err(self.labels.refuse_change(constraint.number, Fault::NotConstant("the constant")));
        }
        self.h[constraint.range()].copy_from_slice(&h);
        Ok(())
    }

    fn add_intervals(&mut self, rows: Affine<T>, interval: Interval<T>) -> Result<Constraint<T>, Error> {
        let len = rows.len();
        self.add_rows(rows, len, |space| space.push_intervals(repeat_n(interval, len)))
    }

    fn add_rows(
        &mut self,
        rows: Affine<T>,
        len: usize,
        place: impl FnOnce(&mut Space<T>),
    ) -> Result<Constraint<T>, Error> {
        self.reserve(len)?;
        let (number, start) = (self.labels.rows.len(), self.h.len());
        let (g, h) = self.checked(rows, len).map_err(|culprit| self.labels.refuse_constraint(culprit))?;
        self.push_rows(g, h, place);
        self.labels.rows.push(start..start + len, self.labels.pending.take());
        Ok(Constraint { model: self.id, number, start, len, is_affine: true, scalar: PhantomData })
    }

    fn push_rows(&mut self, g: CsrMatrix<T>, h: Vec<T>, place: impl FnOnce(&mut Space<T>)) {
        place(&mut self.rows);
        if self.h.is_empty() {
            (self.g, self.h) = (g, h);
        } else {
            self.g.splice(self.h.len()..self.h.len(), &g);
            self.h.extend(h);
        }
    }

    fn check_changeable(&self, constraint: Constraint<T>) -> Result<(), Fault> {
        let is_own = constraint.model == self.id && constraint.range().end <= self.h.len();
        is_own.then_some(()).ok_or(Fault::Foreign)?;
        constraint.is_affine.then_some(()).ok_or(Fault::Unchangeable("it has a convex function in it"))
    }

    fn checked_for(
        &self,
        constraint: Constraint<T>,
        rows: Affine<T>,
    ) -> Result<(CsrMatrix<T>, Vec<T>), Error> {
        let checked = || {
            self.check_changeable(constraint)?;
            self.checked(rows, constraint.len)
        };
        checked().map_err(|culprit| self.labels.refuse_change(constraint.number, culprit))
    }

    /// The matrix and the constant of an expression that is sound.
    fn checked(&self, rows: Affine<T>, len: usize) -> Result<(CsrMatrix<T>, Vec<T>), Culprit> {
        let rows = rows.fitted(len);
        if let Some(fault) = rows.fault {
            return Err(Culprit { fault, variable: rows.suspect.filter(|_| rows.model == Some(self.id)) });
        }
        if rows.model.is_some_and(|id| id != self.id) || rows.terms.iter().any(|term| term.1 >= self.c.len())
        {
            return Err(Fault::Foreign.into());
        }
        Fault::check_size("the expression", len, rows.len())?;
        let g = CsrMatrix::from_triplets(len, &rows.terms);
        if Fault::check_finite("", g.values()).is_err()
            && let Some((index, j, value)) = g.triplets().find(|entry| !entry.2.is_finite())
        {
            let fault = Fault::Number { what: "a coefficient in row", index, value: value.to_f64() };
            return Err(Culprit { fault, variable: Some(j) });
        }
        Fault::check_finite("the constant of row", &rows.constant)?;
        Ok((g, rows.constant))
    }

    /// Solves the model with the default [`Settings`].
    pub fn solve(&self) -> Result<Solution<T>, Error> {
        Solver::default().solve(self)
    }

    /// Solves the model with these settings, such as `Settings::default().with_tolerance(1e-6)`.
    pub fn solve_with(&self, settings: Settings) -> Result<Solution<T>, Error> {
        Solver::new(settings).solve(self)
    }
}

fn intervals<T: Real>(len: usize, lower: &[T], upper: &[T]) -> Result<Vec<Interval<T>>, Fault> {
    Fault::check_size("the vector of lower bounds", len, lower.len())?;
    Fault::check_size("the vector of upper bounds", len, upper.len())?;
    let interval = |index: usize| match (lower[index], upper[index]) {
        (lower, _) if !(lower < T::infinity()) => {
            Err(Fault::Number { what: "lower bound", index, value: lower.to_f64() })
        }
        (_, upper) if !(upper > -T::infinity()) => {
            Err(Fault::Number { what: "upper bound", index, value: upper.to_f64() })
        }
        (lower, upper) => Ok(Interval { lower, upper }),
    };
    (0..len).map(interval).collect()
}
