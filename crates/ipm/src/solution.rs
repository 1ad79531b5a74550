//! What a solve gives back.

use crate::model::ModelId;
use crate::{
    Affine, Constraint, Error, Expression, MatrixConstraint, MatrixOperand, MatrixVariable, Model, Real,
    Reduction, Variable,
};
use jordan::Field;
use jordan::layout::unpack_checked;
use nalgebra::{DMatrix, DVector};
use std::ops::Range;
use std::time::Duration;
use symcone_numeric::vector::zeros;

/// How a solve ended. The first three are checked on the model's own data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The violations are within the tolerance, and the objective within ten tolerances.
    Optimal,
    /// No point satisfies the constraints. The duals are a certificate.
    PrimalInfeasible,
    /// The dual has no feasible point. The values are a ray along which the objective improves
    /// without end.
    DualInfeasible,
    /// Progress ended with the violations and the objective within the square root of the tolerance.
    AlmostOptimal,
    /// No verdict could be had.
    Stalled,
    /// The limit on iterations was reached.
    IterationLimit,
    /// The limit on time was reached.
    TimeLimit,
    /// The observer asked to stop.
    Interrupted,
}

impl Status {
    const NAMES: [(Self, &str); 8] = [
        (Self::Optimal, "optimal"),
        (Self::PrimalInfeasible, "primal_infeasible"),
        (Self::DualInfeasible, "dual_infeasible"),
        (Self::AlmostOptimal, "almost_optimal"),
        (Self::Stalled, "stalled"),
        (Self::IterationLimit, "iteration_limit"),
        (Self::TimeLimit, "time_limit"),
        (Self::Interrupted, "interrupted"),
    ];

    /// Whether this is an optimum or a certificate, rather than the best iterate of a solve that
    /// ended early.
    pub fn is_conclusive(self) -> bool {
        matches!(self, Self::Optimal | Self::PrimalInfeasible | Self::DualInfeasible)
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(Self::NAMES[*self as usize].1)
    }
}

impl std::str::FromStr for Status {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::NAMES.into_iter().find(|known| known.1 == name);
        known.map(|known| known.0).ok_or_else(|| Error::setting("a status", "a name such as optimal", name))
    }
}

/// Values for all the variables and rows of a model, in its coordinates.
///
/// A certificate of primal infeasibility has only `y` and `z`, and one of dual infeasibility only
/// `x` and `slack`; the other two are empty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point<T = f64> {
    /// The variables.
    pub x: Vec<T>,
    /// For each row, the member of its set that `Gx + h` should equal.
    pub slack: Vec<T>,
    /// The duals of the rows.
    pub y: Vec<T>,
    /// The duals of the variables' own sets: the reduced costs.
    pub z: Vec<T>,
}

impl<T> Point<T> {
    /// The point with these parts.
    pub fn new(x: Vec<T>, slack: Vec<T>, y: Vec<T>, z: Vec<T>) -> Self {
        Self { x, slack, y, z }
    }
}

impl<T: Real> Point<T> {
    pub(crate) fn zero(model: &Model<T>) -> Self {
        let (n, m) = (model.c.len(), model.h.len());
        Self::new(zeros(n), zeros(m), zeros(m), zeros(n))
    }
}

/// The result of a solve.
///
/// The accessors give `None` for a handle of another model, and for the half that a certificate
/// does not have. Certificates are scaled so that their objective is one in size.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution<T = f64> {
    /// How the solve ended.
    pub status: Status,
    /// The objective, in the model's sense and with its constant; none for a certificate.
    pub primal_objective: Option<T>,
    /// The dual objective, likewise.
    pub dual_objective: Option<T>,
    /// The six DIMACS errors on the model's data; see [`Assessment`](crate::Assessment).
    pub errors: [f64; 6],
    /// The number of KKT systems factored.
    pub iterations: usize,
    /// The most steps that the method's theory allows for the progress made, if it gives a number.
    pub iteration_bound: Option<f64>,
    /// The time taken.
    pub solve_time: Duration,
    /// What else the method found out, for a person to read.
    pub remark: Option<String>,
    /// The algebras that presolve found inside the cones, in the attempt that gave the point.
    pub reductions: Vec<Reduction>,
    /// The optimum, the certificate, or the best iterate.
    pub point: Point<T>,
    pub(crate) model: ModelId,
}

impl<T: Real> Solution<T> {
    /// One that was kept outside of Rust, for the caller to fill in.
    #[doc(hidden)]
    pub fn restored(model: &Model<T>, status: Status, point: Point<T>) -> Self {
        Self {
            status,
            primal_objective: None,
            dual_objective: None,
            errors: [0.0; 6],
            iterations: 0,
            iteration_bound: None,
            solve_time: Duration::ZERO,
            remark: None,
            reductions: Vec::new(),
            point,
            model: model.id,
        }
    }

    fn part(&self, model: ModelId, values: &[T], range: Range<usize>) -> Option<DVector<T>> {
        values.get(range).filter(|_| model == self.model).map(DVector::from_column_slice)
    }

    /// The value of a variable or expression. Along a ray, the rate of change of an affine one.
    pub fn value(&self, expression: impl Into<Expression<T>>) -> Option<DVector<T>> {
        let expression = expression.into();
        let is_defined = expression.is_affine() || self.status != Status::DualInfeasible;
        expression.evaluate(|affine| self.affine_value(affine)).filter(|_| is_defined).map(Into::into)
    }

    fn affine_value(&self, Affine { terms, mut constant, model, fault, .. }: Affine<T>) -> Option<Vec<T>> {
        if fault.is_some() || model.is_some_and(|model| model != self.model) {
            return None;
        }
        if self.status == Status::DualInfeasible {
            constant.fill(T::zero());
        }
        for (i, j, coefficient) in terms {
            constant[i] += coefficient * *self.point.x.get(j)?;
        }
        Some(constant)
    }

    /// The dual of a constraint.
    pub fn dual(&self, constraint: Constraint<T>) -> Option<DVector<T>> {
        self.part(constraint.model, &self.point.y, constraint.range())
    }

    /// The dual of a variable's bounds or cone.
    pub fn reduced_cost(&self, variable: Variable<T>) -> Option<DVector<T>> {
        variable.check().ok().and_then(|()| self.part(variable.model, &self.point.z, variable.range()))
    }

    /// The value of a matrix variable or expression.
    pub fn matrix<F: Field<Re = T>>(&self, matrix: impl MatrixOperand<F>) -> Option<DMatrix<F>> {
        matrix.evaluate(|coordinates| self.value(coordinates))
    }

    /// The dual of a linear matrix inequality or equation.
    pub fn dual_matrix<F: Field<Re = T>>(&self, constraint: MatrixConstraint<F>) -> Option<DMatrix<F>> {
        constraint.unpack(self.dual(constraint.coordinates)?.as_slice())
    }

    /// The dual of a matrix variable's cone.
    pub fn reduced_cost_matrix<F: Field<Re = T>>(&self, variable: MatrixVariable<F>) -> Option<DMatrix<F>> {
        unpack_checked(variable.order, self.reduced_cost(variable.coordinates)?.as_slice()).ok()
    }
}
