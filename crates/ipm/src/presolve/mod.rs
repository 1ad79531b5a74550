//! From a model to the standard form, and back.
//!
//! `Model → lowering → reduction → faces → arrangement → equilibration → Standard`. Each stage keeps what it
//! needs to carry a solution or a ray back, and a starting point forward.

mod arrangement;
mod dependence;
mod duplicates;
mod equilibration;
mod face;
mod form;
mod linked;
mod lowering;
mod reducer;
mod rules;
mod undo;

use crate::check::Checker;
use crate::cones::Cone;
use crate::model::Interval;
use crate::reading::Reading;
use crate::sparse::Sparse;
use crate::standard::{Iterate, Standard};
use crate::units::Units;
use crate::{Point, Real};
use arrangement::Arrangement;
use equilibration::Equilibration;
use face::Face;
use lowering::Lowering;
use symcone_numeric::vector::zeros;
use undo::Reduction;

/// Minimize `c·x + constant` with `Ax = b`, the first columns between bounds and the rest in cones.
struct Bounded<T: Real> {
    a: Sparse<T>,
    b: Vec<T>,
    c: Vec<T>,
    constant: T,
    bounds: Vec<Interval<T>>,
    cones: Vec<Cone<T>>,
}

/// Primal values, duals and reduced costs, in the terms of one stage.
struct Triple<T> {
    x: Vec<T>,
    y: Vec<T>,
    s: Vec<T>,
}

impl<T: Real> Triple<T> {
    fn zero(rows: usize, columns: usize) -> Self {
        Self { x: zeros(columns), y: zeros(rows), s: zeros(columns) }
    }
}

/// Which liberties to take with a model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Liberties {
    /// Change the units, and the form to the dual if that is cheaper.
    pub balance: bool,
    /// Remove rows and columns, and take cones apart.
    pub reduce: bool,
    /// Ignore bounds that look like stand-ins for infinity. The final check tells if one mattered.
    pub drop_far_bounds: bool,
}

impl Liberties {
    pub fn all_or_none(all: bool) -> Self {
        Self { balance: all, reduce: all, drop_far_bounds: all }
    }
}

pub(crate) enum Presolved<T: Real> {
    Problem(Box<(Standard<T>, Postsolve<T>)>),
    /// A certificate met on the way, still to be checked.
    Ray(Point<T>, Reading),
}

/// The way back from the standard form.
pub(crate) struct Postsolve<T: Real> {
    lowering: Lowering,
    reduction: Option<Reduction<T>>,
    faces: Vec<Face<T>>,
    arrangement: Arrangement<T>,
    equilibration: Equilibration<T>,
    /// The constant of the objective before equilibration.
    constant: T,
}

pub(crate) fn presolve<T: Real>(checker: &Checker<T>, liberties: Liberties) -> Presolved<T> {
    let model = checker.model;
    let units = if liberties.balance { checker.units.clone() } else { Units::ones(model) };
    let dualize = liberties.balance && form::dual_is_cheaper(model);
    let (lowering, mut problem) = Lowering::new(model, units, dualize, liberties);
    let mut reduction = None;
    if liberties.reduce && reducer::has_work(&problem) {
        match reducer::reduce(problem) {
            Ok((reduced, undo)) => (problem, reduction) = (reduced, Some(undo)),
            Err((ray, reading)) => {
                let reading = lowering.reading(reading);
                let mut point = lowering.back(model, &ray);
                checker.complete(&mut point, reading);
                return Presolved::Ray(point, reading);
            }
        }
    }
    let faces = if liberties.reduce { face::restrict(&mut problem) } else { Vec::new() };
    let (arrangement, mut standard, constant) = Arrangement::new(problem, liberties.reduce);
    let equilibration = Equilibration::new(&mut standard, liberties.balance);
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

    /// What a reading of the standard form is to the model.
    pub fn reading(&self, reading: Reading) -> Reading {
        self.lowering.reading(reading)
    }

    /// The model's objective at a point where the standard form's is `value`.
    pub fn objective(&self, checker: &Checker<T>, value: T) -> T {
        let minimized =
            (value * self.equilibration.objective_unit() + self.constant) * self.lowering.objective_unit();
        checker.model.sign() * minimized + checker.model.c0
    }

    /// The size in the model of a gap of one in the standard form.
    pub fn gap_unit(&self) -> f64 {
        (self.equilibration.objective_unit() * self.lowering.objective_unit()).to_f64().abs()
    }

    /// The model's point for an iterate, taken as the standard form's solution or as one of its rays.
    pub fn back<U: Real>(&self, checker: &Checker<T>, iterate: &Iterate<U>, reading: Reading) -> Point<T> {
        let mut triple = self.arrangement.back(self.equilibration.back(iterate, reading), reading);
        triple = self.faces.iter().rev().fold(triple, |triple, face| face.back(triple, reading));
        if let Some(reduction) = &self.reduction {
            triple = reduction.back(triple, reading);
        }
        let mut point = self.lowering.back(checker.model, &triple);
        drop(triple);
        checker.complete(&mut point, self.reading(reading));
        point
    }

    /// The iterate for a point of the model, of which only `x` and `y` count. `s` follows from `y`,
    /// with both duals of a boxed variable at least `margin`.
    pub fn forward(
        &self,
        checker: &Checker<T>,
        problem: &Standard<T>,
        point: &Point<T>,
        margin: T,
    ) -> Iterate<T> {
        let mut point = point.clone();
        checker.imply(&mut point);
        let mut triple = self.lowering.forward(checker.model, &point);
        if let Some(reduction) = &self.reduction {
            triple = reduction.forward(triple);
        }
        triple = self.faces.iter().fold(triple, |triple, face| face.forward(triple));
        let Triple { mut x, mut y, .. } = self.equilibration.forward(self.arrangement.forward(triple));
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
