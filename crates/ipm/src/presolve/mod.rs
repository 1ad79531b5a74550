//! From a model to the standard form, and back.
//!
//! The model, or its dual, is first written as equations. A list of passes then takes those to the
//! standard form: symmetry reduction, facial and linear reductions in turns, the classification of users'
//! algebras, chordal decomposition, the standard order of the columns, and equilibration. Postsolve runs the
//! list backwards, and a starting point goes through it forwards.

mod aliases;
mod block_splitting;
mod cancellation;
mod chordal;
mod classification;
mod dualize;
mod duplicate_duals;
mod equilibration;
mod facial_reduction;
mod free_copies;
mod linear;
mod parallel;
mod standard_order;
mod symmetry;
mod to_equations;

use crate::cones::BarrierCone;
use crate::cones::registry::{Cone, matrix_layout};
use crate::linalg::QuadraticForm;
use crate::linalg::sparse::CsrMatrix;
use crate::model::Interval;
use crate::model::claim::Claim;
use crate::model::complex_embedding::ComplexEmbedding;
use crate::model::natural_units::NaturalUnits;
use crate::standard::{Iterate, Standard};
use crate::{Model, Point, Real, Reduction, Settings};
use aliases::Aliases;
use chordal::Decomposition;
use duplicate_duals::DuplicateRows;
use equilibration::Equilibration;
use facial_reduction::Side;
use free_copies::FreeCopies;
use standard_order::StandardOrder;
use std::ops::Range;
use symcone_numeric::vector::zeros;
use to_equations::ToEquations;

/// Each round of facial reduction costs a pass over the data, and a chain of faces may be as long as a
/// matrix's order. A sum of squares needs about as many rounds as its degree.
const MOST_FACIAL_ROUNDS: usize = 32;

/// From so many aliases on, the linear reductions take milliseconds over them.
const MANY_ALIASES: usize = 1000;

/// Beside a quadratic term fewer will do. The linear reductions might put its residuals in their place, and so
/// hide a distance.
const MANY_ALIASES_BESIDE_A_TERM: usize = 100;

/// Minimize `½xᵀPx + c·x + constant` with `Ax = b`, the first columns between bounds and the rest in cones.
struct EquationForm<T: Real> {
    a: CsrMatrix<T>,
    b: Vec<T>,
    c: Vec<T>,
    /// After the first pass it touches only scalars.
    p: QuadraticForm<T>,
    constant: T,
    bounds: Vec<Interval<T>>,
    cones: Vec<Cone<T>>,
    /// They have the last columns, which no reduction touches.
    barriers: Vec<BarrierCone<T>>,
}

impl<T: Real> EquationForm<T> {
    /// The columns of the barrier cones.
    fn barrier_columns(&self) -> Range<usize> {
        self.cones.last().map_or(self.bounds.len(), |cone| cone.range.end)..self.c.len()
    }

    /// The identity of the symmetric cones, with zeros in the other columns.
    fn identity(&self) -> Vec<T> {
        let mut e = zeros(self.c.len());
        self.cones.iter().for_each(|cone| cone.algebra.identity(&mut e[cone.range.clone()]));
        e
    }

    fn has_matrices(&self) -> bool {
        self.cones.iter().any(|cone| matrix_layout(&*cone.algebra).is_some())
    }

    /// The number of entries in each column of `A`.
    fn column_counts(&self) -> Vec<u32> {
        self.a.column_counts(self.c.len())
    }
}

/// Primal values, duals and reduced costs, in the terms of the problem before or after a pass.
struct PrimalDual<T> {
    x: Vec<T>,
    y: Vec<T>,
    s: Vec<T>,
}

impl<T: Real> PrimalDual<T> {
    fn zero(rows: usize, columns: usize) -> Self {
        Self { x: zeros(columns), y: zeros(rows), s: zeros(columns) }
    }

    /// The solution `(x, y, s)/τ`, or the half of the iterate that is a ray.
    fn of_iterate<U: Real>(iterate: &Iterate<U>, claim: Claim) -> Self {
        let factor = if claim == Claim::Solution { iterate.tau.recip() } else { U::one() };
        let part = |values: &[U], is_wanted: bool| {
            let factor = if is_wanted { factor } else { U::zero() };
            values.iter().map(|&value| (value * factor).cast()).collect()
        };
        Self {
            x: part(&iterate.x, claim.has_primal()),
            y: part(&iterate.y, claim.has_dual()),
            s: part(&iterate.s, claim.has_dual()),
        }
    }
}

/// One stage of presolve, once applied.
trait Pass<T>: Send + Sync {
    /// Takes a solution or a ray of the problem after the pass to one of the problem before it.
    fn postsolve(&self, point: PrimalDual<T>, claim: Claim) -> PrimalDual<T>;

    /// Takes the `x` and `y` of a starting point the other way. Its `s` is of no account.
    fn map_start(&self, point: PrimalDual<T>) -> PrimalDual<T>;
}

/// The passes in the order in which they were applied.
struct Passes<T>(Vec<Box<dyn Pass<T>>>);

impl<T> Passes<T> {
    fn push(&mut self, pass: impl Pass<T> + 'static) {
        self.0.push(Box::new(pass));
    }
}

impl<T> Pass<T> for Passes<T> {
    fn postsolve(&self, point: PrimalDual<T>, claim: Claim) -> PrimalDual<T> {
        self.0.iter().rev().fold(point, |point, pass| pass.postsolve(point, claim))
    }

    fn map_start(&self, point: PrimalDual<T>) -> PrimalDual<T> {
        self.0.iter().fold(point, |point, pass| pass.map_start(point))
    }
}

/// What presolve may do to a model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PresolveOptions {
    /// Go to natural units, and equilibrate.
    pub scale: bool,
    /// Solve the dual if that is cheaper.
    pub dualize: bool,
    /// Remove rows and columns, and take cones apart.
    pub reduce: bool,
    /// Among the reductions, restrict cones to the faces that the constraints allow.
    pub reduce_faces: bool,
    /// Among them too, decompose sparse matrices into their cliques.
    pub decompose: bool,
    /// Among them, restrict the problem to the subalgebra that it lives in.
    pub reduce_symmetry: bool,
    /// Among them, replace users' algebras by built-in ones.
    pub classify: bool,
    /// Ignore bounds that look like stand-ins for infinity. The final check tells if one mattered.
    pub drop_far_bounds: bool,
    /// Take every violation beyond rounding for a contradiction, also one within the tolerance.
    pub is_strict: bool,
    /// The most threads for dense work; by default one for each processor.
    pub threads: Option<usize>,
}

impl PresolveOptions {
    pub fn all_or_none(all: bool) -> Self {
        Self {
            scale: all,
            dualize: all,
            reduce: all,
            reduce_faces: all,
            decompose: all,
            reduce_symmetry: all,
            classify: all,
            drop_far_bounds: all,
            is_strict: false,
            threads: None,
        }
    }

    /// Without what the settings forbid.
    pub fn within(self, settings: &Settings) -> Self {
        Self {
            reduce_symmetry: self.reduce_symmetry && settings.symmetry,
            classify: self.classify && settings.classify_algebras,
            threads: settings.threads,
            ..self
        }
    }

    /// With every cone in its own coordinates.
    pub fn without_subalgebras(self) -> Self {
        Self { reduce_symmetry: false, classify: false, ..self }
    }
}

pub(crate) enum Presolved<T: Real> {
    Problem(Box<(Standard<T>, Postsolve<T>)>),
    /// A certificate met on the way, still to be completed and checked.
    Ray(Point<T>, Claim),
}

/// The way back from the standard form.
pub(crate) struct Postsolve<T: Real> {
    /// The model that was written as equations, if that is not the given one.
    complex: Option<ComplexEmbedding<T>>,
    to_equations: ToEquations,
    passes: Passes<T>,
    duplicate_rows: DuplicateRows<T>,
    has_faces: bool,
    has_cliques: bool,
    choices: Vec<String>,
    found: symmetry::Found,
    /// The objective of the equation form is the standard form's times the unit, plus the constant.
    objective_unit: T,
    objective_constant: T,
}

pub(crate) fn presolve<T: Real>(
    model: &Model<T>,
    units: &NaturalUnits,
    options: PresolveOptions,
) -> Presolved<T> {
    let options = if options.reduce { options } else { options.without_subalgebras() };
    let complex = options.reduce_symmetry.then(|| ComplexEmbedding::find(model)).flatten();
    let model = complex.as_ref().map_or(model, |complex| &complex.model);
    let units = if options.scale { units.clone() } else { NaturalUnits::ones(model) };
    let is_dual = options.dualize && dualize::dual_is_cheaper(model);
    let (to_equations, mut problem) = ToEquations::new(model, units, is_dual, options);
    let mut passes = Passes(Vec::new());
    FreeCopies::new(&mut problem).into_iter().for_each(|copies| passes.push(copies));
    let duplicate_rows = if options.reduce { DuplicateRows::of(model) } else { DuplicateRows::none() };
    // The rows of the model confine `x` in the primal form, and `s` in the dual form.
    let sides: &[Side] = match (options.reduce_faces, is_dual) {
        (false, _) => &[],
        (true, false) => &[Side::Primal],
        // The search for directions of no cost does not see a quadratic term.
        (true, true) if !problem.p.is_zero() => &[Side::Primal],
        (true, true) => &[Side::Primal, Side::Dual],
    };
    let mut found = symmetry::Found::default();
    found.reductions.extend(complex.iter().map(|complex| complex.reduction.clone()));
    // The search for symmetry needs this first. In the dual form it may hide the direction that exposes a face.
    if options.reduce && !is_dual && problem.has_matrices() {
        let least = if problem.p.is_zero() { MANY_ALIASES } else { MANY_ALIASES_BESIDE_A_TERM };
        Aliases::substitute(&mut problem, least).into_iter().for_each(|aliases| passes.push(aliases));
    }
    // It comes before the other reductions, whose choices of pivots and bases break symmetries.
    if options.reduce_symmetry {
        found.reduce(&mut problem, options.threads, &mut passes);
    }
    let reduced =
        if options.reduce { reduce(&mut problem, sides, options.is_strict, &mut passes) } else { Ok(false) };
    let has_faces = match reduced {
        Ok(has_faces) => has_faces,
        Err((ray, claim)) => {
            let mut point = to_equations.postsolve(model, &passes.postsolve(ray, claim));
            duplicate_rows.share(&mut point.y);
            return Presolved::Ray(restored(complex.as_ref(), point), to_equations.claim(claim));
        }
    };
    if options.reduce_symmetry && has_faces {
        found.close_support(&mut problem, &mut passes);
    }
    if options.classify {
        found.reductions.extend(classification::reduce(&mut problem, &model.classifications, &mut passes));
    }
    let mut choices = Vec::new();
    for cone in (0..problem.cones.len()).rev().filter(|_| options.reduce && options.decompose) {
        if let Some((decomposition, choice)) = Decomposition::new(&mut problem, cone) {
            passes.push(decomposition);
            choices.push(choice);
        }
    }
    let has_cliques = !choices.is_empty();
    let (order, mut standard, objective_constant) = StandardOrder::new(problem, options.reduce);
    passes.push(order);
    let mut objective_unit = T::one();
    if options.scale {
        let equilibration = Equilibration::new(&mut standard);
        objective_unit = equilibration.objective_unit();
        passes.push(equilibration);
    }
    let postsolve = Postsolve {
        complex,
        to_equations,
        passes,
        duplicate_rows,
        has_faces,
        has_cliques,
        choices,
        found,
        objective_unit,
        objective_constant,
    };
    Presolved::Problem(Box::new((standard, postsolve)))
}

fn restored<T: Real>(complex: Option<&ComplexEmbedding<T>>, point: Point<T>) -> Point<T> {
    complex.map(|complex| complex.restore(&point)).unwrap_or(point)
}

/// A ray of the problem that a pass was given, which ends presolve.
type Certificate<T> = (PrimalDual<T>, Claim);

/// The passes that make the problem smaller, in turns until none does. Returns whether a cone was
/// restricted to a face.
///
/// Faces come first, as a substitution may hide the vector that exposes one.
fn reduce<T: Real>(
    problem: &mut EquationForm<T>,
    sides: &[Side],
    is_strict: bool,
    passes: &mut Passes<T>,
) -> Result<bool, Certificate<T>> {
    let (mut rounds, mut is_linear_due) = (0, true);
    loop {
        if rounds < MOST_FACIAL_ROUNDS
            && sides.iter().any(|&side| facial_reduction::reduce(problem, side, rounds == 0, passes))
        {
            (rounds, is_linear_due) = (rounds + 1, true);
        } else if std::mem::take(&mut is_linear_due) && linear::has_work(problem) {
            Aliases::substitute(problem, MANY_ALIASES).into_iter().for_each(|aliases| passes.push(aliases));
            passes.push(linear::reduce(problem, is_strict)?);
        } else {
            return Ok(rounds > 0);
        }
    }
}

impl<T: Real> Postsolve<T> {
    pub fn is_dualized(&self) -> bool {
        self.to_equations.is_dual
    }

    pub fn dropped_bounds(&self) -> bool {
        self.to_equations.dropped_bounds
    }

    /// Whether a cone was restricted to a face. The other side of an answer may then be too large to
    /// pass the check, and the problem is worth trying without.
    pub fn has_faces(&self) -> bool {
        self.has_faces
    }

    /// Whether a matrix was decomposed, which costs digits.
    pub fn has_cliques(&self) -> bool {
        self.has_cliques
    }

    /// What presolve chose by predicted cost, for the log.
    pub fn choices(&self) -> &[String] {
        &self.choices
    }

    /// The algebras that were found inside the cones.
    pub fn reductions(&self) -> &[Reduction] {
        &self.found.reductions
    }

    /// The predicted cost of an iteration without symmetry reduction; zero if there was none.
    pub fn unreduced_cost(&self) -> f64 {
        self.found.unreduced_cost
    }

    /// What a claim of the standard form is to the model.
    pub fn claim(&self, claim: Claim) -> Claim {
        self.to_equations.claim(claim)
    }

    /// The model's objective at a point where the standard form's is `value`.
    pub fn objective(&self, model: &Model<T>, value: T) -> T {
        let minimized =
            (value * self.objective_unit + self.objective_constant) * self.to_equations.objective_unit();
        model.sign() * minimized + model.c0
    }

    /// The size in the model of a gap of one in the standard form.
    pub fn gap_unit(&self) -> f64 {
        (self.objective_unit * self.to_equations.objective_unit()).to_f64().abs()
    }

    /// The model's point for an iterate, taken as the standard form's solution or as one of its rays.
    /// The slacks and reduced costs of scalars are left to be completed.
    pub fn postsolve<U: Real>(&self, model: &Model<T>, iterate: &Iterate<U>, claim: Claim) -> Point<T> {
        let point = self.passes.postsolve(PrimalDual::of_iterate(iterate, claim), claim);
        let model = self.complex.as_ref().map_or(model, |complex| &complex.model);
        let mut point = self.to_equations.postsolve(model, &point);
        self.duplicate_rows.share(&mut point.y);
        restored(self.complex.as_ref(), point)
    }

    /// The iterate for a point of the model, of which only `x` and `y` count. `s` follows from `y`,
    /// with both duals of a boxed variable at least `margin`.
    pub fn map_start(
        &self,
        model: &Model<T>,
        problem: &Standard<T>,
        point: &Point<T>,
        margin: T,
    ) -> Iterate<T> {
        let point = match &self.complex {
            Some(complex) => {
                self.to_equations.map_start(&complex.model, &complex.implied_point(&point.x, &point.y))
            }
            None => self.to_equations.map_start(model, &model.implied_point(&point.x, &point.y)),
        };
        let PrimalDual { mut x, mut y, .. } = self.passes.map_start(point);
        let mut s = problem.c.clone();
        problem.p.add_product(&x, &mut s);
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
