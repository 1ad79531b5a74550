//! From a model to the standard form, and back.
//!
//! `Model → lowering → reduction → faces → arrangement → equilibration → Standard`. Each stage keeps what it
//! needs to carry a solution or a ray back, and a starting point forward.

mod dualize;
mod equilibration;
mod facial_reduction;
mod linear;
mod standard_order;
mod to_equations;

use crate::cones::registry::Cone;
use crate::linalg::sparse::CsrMatrix;
use crate::model::Interval;
use crate::model::claim::Claim;
use crate::model::natural_units::NaturalUnits;
use crate::standard::{Iterate, Standard};
use crate::verify::Verifier;
use crate::{Point, Real};
use equilibration::Equilibration;
use facial_reduction::Face;
use linear::{reducer, undo::Reduction};
use standard_order::StandardOrder;
use symcone_numeric::vector::zeros;
use to_equations::ToEquations;

/// Minimize `c·x + constant` with `Ax = b`, the first columns between bounds and the rest in cones.
struct EquationForm<T: Real> {
    a: CsrMatrix<T>,
    b: Vec<T>,
    c: Vec<T>,
    constant: T,
    bounds: Vec<Interval<T>>,
    cones: Vec<Cone<T>>,
}

/// Primal values, duals and reduced costs, in the terms of one stage.
struct PrimalDual<T> {
    x: Vec<T>,
    y: Vec<T>,
    s: Vec<T>,
}

impl<T: Real> PrimalDual<T> {
    fn zero(rows: usize, columns: usize) -> Self {
        Self { x: zeros(columns), y: zeros(rows), s: zeros(columns) }
    }
}

/// Which liberties to take with a model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PresolveOptions {
    /// Change the units, and the form to the dual if that is cheaper.
    pub balance: bool,
    /// Remove rows and columns, and take cones apart.
    pub reduce: bool,
    /// Ignore bounds that look like stand-ins for infinity. The final check tells if one mattered.
    pub drop_far_bounds: bool,
}

impl PresolveOptions {
    pub fn all_or_none(all: bool) -> Self {
        Self { balance: all, reduce: all, drop_far_bounds: all }
    }
}

pub(crate) enum Presolved<T: Real> {
    Problem(Box<(Standard<T>, Postsolve<T>)>),
    /// A certificate met on the way, still to be checked.
    Ray(Point<T>, Claim),
}

/// The way back from the standard form.
pub(crate) struct Postsolve<T: Real> {
    lowering: ToEquations,
    reduction: Option<Reduction<T>>,
    faces: Vec<Face<T>>,
    arrangement: StandardOrder<T>,
    equilibration: Equilibration<T>,
    /// The constant of the objective before equilibration.
    constant: T,
}

pub(crate) fn presolve<T: Real>(verifier: &Verifier<T>, options: PresolveOptions) -> Presolved<T> {
    let model = verifier.model;
    let units = if options.balance { verifier.units.clone() } else { NaturalUnits::ones(model) };
    let dualize = options.balance && dualize::dual_is_cheaper(model);
    let (lowering, mut problem) = ToEquations::new(model, units, dualize, options);
    let mut reduction = None;
    if options.reduce && reducer::has_work(&problem) {
        match reducer::reduce(problem) {
            Ok((reduced, undo)) => (problem, reduction) = (reduced, Some(undo)),
            Err((ray, claim)) => {
                let claim = lowering.claim(claim);
                let mut point = lowering.back(model, &ray);
                verifier.complete(&mut point, claim);
                return Presolved::Ray(point, claim);
            }
        }
    }
    let faces = if options.reduce { facial_reduction::restrict(&mut problem) } else { Vec::new() };
    let (arrangement, mut standard, constant) = StandardOrder::new(problem, options.reduce);
    let equilibration = Equilibration::new(&mut standard, options.balance);
    Presolved::Problem(Box::new((
        standard,
        Postsolve { lowering, reduction, faces, arrangement, equilibration, constant },
    )))
}

impl<T: Real> Postsolve<T> {
    pub fn is_dualized(&self) -> bool {
        self.lowering.is_dual
    }

    pub fn dropped_bounds(&self) -> bool {
        self.lowering.dropped_bounds
    }

    /// What a claim of the standard form is to the model.
    pub fn claim(&self, claim: Claim) -> Claim {
        self.lowering.claim(claim)
    }

    /// The model's objective at a point where the standard form's is `value`.
    pub fn objective(&self, verifier: &Verifier<T>, value: T) -> T {
        let minimized =
            (value * self.equilibration.objective_unit() + self.constant) * self.lowering.objective_unit();
        verifier.model.sign() * minimized + verifier.model.c0
    }

    /// The size in the model of a gap of one in the standard form.
    pub fn gap_unit(&self) -> f64 {
        (self.equilibration.objective_unit() * self.lowering.objective_unit()).to_f64().abs()
    }

    /// The model's point for an iterate, taken as the standard form's solution or as one of its rays.
    pub fn back<U: Real>(&self, verifier: &Verifier<T>, iterate: &Iterate<U>, claim: Claim) -> Point<T> {
        let mut triple = self.arrangement.back(self.equilibration.back(iterate, claim), claim);
        triple = self.faces.iter().rev().fold(triple, |triple, face| face.back(triple, claim));
        if let Some(reduction) = &self.reduction {
            triple = reduction.back(triple, claim);
        }
        let mut point = self.lowering.back(verifier.model, &triple);
        drop(triple);
        verifier.complete(&mut point, self.claim(claim));
        point
    }

    /// The iterate for a point of the model, of which only `x` and `y` count. `s` follows from `y`,
    /// with both duals of a boxed variable at least `margin`.
    pub fn forward(
        &self,
        verifier: &Verifier<T>,
        problem: &Standard<T>,
        point: &Point<T>,
        margin: T,
    ) -> Iterate<T> {
        let mut point = point.clone();
        verifier.imply(&mut point);
        let mut triple = self.lowering.forward(verifier.model, &point);
        if let Some(reduction) = &self.reduction {
            triple = reduction.forward(triple);
        }
        triple = self.faces.iter().fold(triple, |triple, face| face.forward(triple));
        let PrimalDual { mut x, mut y, .. } = self.equilibration.forward(self.arrangement.forward(triple));
        let mut s = problem.c.clone();
        problem.a.subtract_transposed(&y, &mut s);
        s[..problem.free()].fill(T::zero());
        for (row, j, slack) in problem.upper_bounds() {
            let upper_dual = (-s[j]).max(T::zero()) + margin;
            (x[slack], y[row], s[slack]) = (problem.b[row] - x[j], -upper_dual, upper_dual);
            s[j] += upper_dual;
        }
        Iterate { x, y, s, tau: T::one(), kappa: T::zero() }
    }
}
