//! What every [`KktSolver`] must do, as a test that any of them can be run through.

use super::{Costs, KktSolver, KktSystem, Position, Quality, Rhs};
use crate::cones::registry::{Cone, Shared};
use crate::linalg::sparse::CsrMatrix;
use crate::linalg::{Pair, QuadraticForm};
use crate::standard::{Iterate, Residuals, Scalings, Standard};
use crate::{Direction, Real};
use jordan::{Algebra, ComplexHermitian, Lorentz, QuaternionHermitian, Symmetric};
use std::ops::Range;
use std::sync::Arc;
use symcone_numeric::vector::{add_scaled, combination, dot, noise, norm, zeros};

pub(super) struct Case<T: Real> {
    pub name: &'static str,
    pub problem: Standard<T>,
    has_full_rank: bool,
}

/// A problem whose rows each have a slack of their own, and a band of the other columns.
struct Shape<T: Real> {
    rows: usize,
    free: usize,
    nonnegative: usize,
    upper_bounds: usize,
    cones: Vec<Shared<T>>,
    /// The rows of an ordinary column.
    band: usize,
    /// The columns that have every row.
    long: Vec<usize>,
    /// How many of the rows are stated twice.
    repeated: usize,
    /// The columns with a diagonal entry of `P`, and those that it also couples with the next.
    curved: Range<usize>,
    coupled: Range<usize>,
}

impl<T: Real> Shape<T> {
    fn case(self, name: &'static str, seed: u64) -> Case<T> {
        let Self { rows, free, nonnegative, upper_bounds, band, repeated, .. } = self;
        let (slacks, core) = (free + nonnegative, rows + repeated);
        let orthant = free..slacks + rows + upper_bounds;
        let (mut cones, mut columns) = (Vec::new(), orthant.end);
        for algebra in self.cones {
            let range = columns..columns + algebra.dim();
            columns = range.end;
            cones.push(Cone { algebra, range });
        }
        let (mut entries, mut numbers) = (Vec::new(), noise::<T>(seed));
        let banded: Vec<usize> = (0..slacks).chain(orthant.end..columns).collect();
        for (k, &j) in banded.iter().enumerate() {
            let first = if j < free { j } else { k * rows / banded.len() };
            let own = if self.long.contains(&k) { 0..rows } else { first..rows.min(first + band) };
            // The leading entry keeps the free columns independent.
            let lead = |i| if i == first { T::of(3.0) } else { T::zero() };
            entries.extend(own.zip(&mut numbers).map(|(i, value)| (i, j, value + lead(i))));
        }
        entries.extend((0..rows).map(|i| (i, slacks + i, T::one())));
        let copies = entries.iter().filter(|entry| entry.0 < repeated);
        entries.extend(copies.map(|&(i, j, value)| (rows + i, j, value)).collect::<Vec<_>>());
        for k in 0..upper_bounds {
            entries.extend([(core + k, free + k, T::one()), (core + k, slacks + rows + k, T::one())]);
        }
        let a = CsrMatrix::from_triplets(core + upper_bounds, &entries);
        let mut b = zeros(a.rows());
        a.multiply(&random(columns, seed + 1), &mut b);
        let boxed = (free..free + upper_bounds).map(|j| j as u32).collect();
        let diagonal = self.curved.zip(&mut numbers).map(|(j, value)| (j, j, T::of(3.0) + value));
        let mut p: Vec<_> = diagonal.collect();
        p.extend(self.coupled.zip(numbers).flat_map(|(j, value)| [(j, j + 1, value), (j + 1, j, value)]));
        let problem = Standard::new(a, b, random(columns, seed + 2), orthant, cones, boxed)
            .with_quadratic(QuadraticForm::from_entries(|| p.iter().copied()));
        Case { name, problem, has_full_rank: repeated == 0 }
    }
}

/// The seed changes their values, and not their structure.
pub(super) fn cases<T: Real>(seed: u64) -> Vec<Case<T>> {
    let shape = |rows, nonnegative, band| Shape {
        rows,
        free: 0,
        nonnegative,
        upper_bounds: 0,
        cones: Vec::new(),
        band,
        long: Vec::new(),
        repeated: 0,
        curved: 0..0,
        coupled: 0..0,
    };
    let many = |count, algebra: Shared<T>| vec![algebra; count];
    let lorentz = |count, dim| many(count, Arc::new(Lorentz::new(dim)));
    let mixed: Vec<Shared<T>> = vec![
        Arc::new(Lorentz::new(5)),
        Arc::new(Symmetric::new(6)),
        Arc::new(ComplexHermitian::new(3)),
        Arc::new(QuaternionHermitian::new(3)),
    ];
    let matrix_first: Vec<Shared<T>> = vec![
        Arc::new(Symmetric::new(3)),
        Arc::new(Lorentz::new(4)),
        Arc::new(Symmetric::new(2)),
        Arc::new(Lorentz::new(3)),
    ];
    [
        ("no rows", shape(0, 3, 1)),
        ("only upper bounds", Shape { upper_bounds: 3, ..shape(0, 3, 1) }),
        ("a narrow band", shape(60, 90, 3)),
        ("a wide band", shape(120, 150, 35)),
        ("free columns", Shape { free: 8, ..shape(40, 50, 3) }),
        ("upper bounds", Shape { free: 2, upper_bounds: 20, ..shape(30, 40, 3) }),
        ("dense columns", Shape { upper_bounds: 5, ..shape(20, 200, 20) }),
        ("long columns", Shape { long: vec![0, 7], upper_bounds: 3, ..shape(120, 150, 2) }),
        (
            "small Lorentz cones",
            Shape { cones: [3, 4, 6].map(|dim| lorentz(8, dim)).concat(), ..shape(50, 5, 2) },
        ),
        ("dense Lorentz cones", Shape { cones: lorentz(6, 5), long: (0..30).collect(), ..shape(20, 0, 1) }),
        ("a large Lorentz cone", Shape { cones: lorentz(1, 160), ..shape(160, 0, 2) }),
        (
            "a Lorentz cone with long columns",
            Shape { cones: lorentz(1, 160), long: vec![0, 9], ..shape(160, 0, 2) },
        ),
        ("every kind of cone", Shape { free: 2, upper_bounds: 2, cones: mixed, ..shape(20, 4, 6) }),
        (
            "matrices with constraints of all sizes",
            Shape {
                free: 1,
                cones: many(2, Arc::new(Symmetric::new(12))),
                long: vec![3, 90],
                ..shape(45, 2, 5)
            },
        ),
        ("many small matrices", Shape { cones: many(25, Arc::new(Symmetric::new(3))), ..shape(75, 0, 2) }),
        ("cones in any order", Shape { cones: matrix_first, ..shape(8, 0, 4) }),
        ("a quadratic term alone", Shape { free: 0, curved: 0..3, coupled: 0..1, ..shape(0, 3, 1) }),
        ("a diagonal quadratic term", Shape { free: 6, upper_bounds: 9, curved: 2..30, ..shape(40, 50, 3) }),
        (
            "a quadratic term on long columns",
            Shape { free: 3, long: vec![0, 7], curved: 0..20, ..shape(120, 150, 2) },
        ),
        (
            "a coupled quadratic term beside cones",
            Shape {
                free: 6,
                upper_bounds: 9,
                cones: lorentz(3, 4),
                curved: 1..30,
                coupled: 3..10,
                ..shape(40, 50, 3)
            },
        ),
        ("dependent rows", Shape { free: 2, repeated: 6, ..shape(30, 40, 3) }),
    ]
    .into_iter()
    .map(|(name, shape)| shape.case(name, seed))
    .collect()
}

fn random<T: Real>(length: usize, seed: u64) -> Vec<T> {
    noise(seed).take(length).collect()
}

/// An interior point of the embedding, off the central path.
fn point<T: Real>(problem: &Standard<T>, seed: u64) -> Iterate<T> {
    let (free, columns) = (problem.free(), problem.c.len());
    let [mut x, s] = [seed, seed + 1].map(|seed| {
        let mut point = zeros(columns);
        let lift = |value: T| T::of(0.3) + value * value / (T::one() + value.abs());
        problem.algebra.map(&random(columns - free, seed), &lift, &mut point[free..]);
        point
    });
    x[..free].copy_from_slice(&random(free, seed + 2));
    Iterate { x, y: random(problem.b.len(), seed + 3), s, tau: T::of(0.9), kappa: T::of(0.4) }
}

/// The reduced matrix times `(dy, dx_f)`, from its definition.
fn multiply<T: Real>(problem: &Standard<T>, scalings: &mut Scalings<T>, z: &[T]) -> Vec<T> {
    let (explicit, (dy, dx_explicit)) = (problem.explicit(), z.split_at(problem.b.len()));
    let (mut image, mut dx, mut out) = (zeros(problem.c.len()), zeros(problem.c.len()), zeros(dy.len()));
    problem.a.subtract_transposed(&dy.iter().map(|&dy| -dy).collect::<Vec<_>>(), &mut image);
    scalings.apply(&image, &mut dx);
    let mut h = zeros(problem.c.len());
    scalings.apply(&vec![T::one(); h.len()], &mut h);
    (explicit..problem.p.order()).for_each(|j| dx[j] /= T::one() + h[j] * problem.p.diagonal(j));
    dx[..explicit].copy_from_slice(dx_explicit);
    problem.a.multiply(&dx, &mut out);
    (problem.free()..explicit).for_each(|j| image[j] -= dx[j] / h[j]);
    out.extend((0..explicit).map(|j| image[j] - problem.p.row_dot(j, &dx)));
    out
}

fn distance<T: Real>(found: &[T], wanted: &[T]) -> f64 {
    norm(&combination(T::one(), found, -T::one(), wanted)).to_f64() / (1.0 + norm(wanted).to_f64())
}

/// Updates at a point and solves. Returns the quality and the largest relative residual.
fn solve_at<T: Real>(
    solver: &mut dyn KktSolver<T>,
    problem: &Standard<T>,
    scalings: &mut Scalings<T>,
    seed: u64,
) -> (Quality, f64) {
    let (at, order) = (point(problem, seed), problem.b.len() + problem.explicit());
    assert!(scalings.set_point(&at));
    scalings.prepare();
    let quality = solver.update(problem, scalings);
    let rhs = [1, 2, 3].map(|k| multiply(problem, scalings, &random(order, seed + 10 * k)));
    let [mut first, mut second, mut alone] = rhs.clone();
    solver.solve(problem, scalings, &mut [&mut first, &mut second]);
    solver.solve(problem, scalings, &mut [&mut alone]);
    let residual = |(z, rhs): (&Vec<T>, &Vec<T>)| distance(&multiply(problem, scalings, z), rhs);
    (quality, [first, second, alone].iter().zip(&rhs).map(residual).sum())
}

/// The relative error of a refined direction in the five equations of the embedding.
fn embedding_error<T: Real>(problem: &Standard<T>, mut kkt: KktSystem<T>) -> f64 {
    let (at, free, mut residuals) = (point(problem, 50), problem.free(), Residuals::zero(problem));
    residuals.update(problem, &at);
    let (position, mut d) = (Position { problem, at: &at, residuals: &residuals }, Iterate::zero(problem));
    let (eta, r_tau, mut r_c) = (T::of(0.7), T::of(-0.2), random(problem.c.len(), 60));
    r_c[..free].fill(T::zero());
    assert!(kkt.scalings.set_point(&at));
    kkt.factor(position, &mut d);
    let tolerances = Some(Pair::both(1e3 * T::EPSILON));
    kkt.direction(position, Rhs { eta, r_c: Some(&r_c), r_tau, tolerances }, &mut d);

    // The residuals are linear, so a full step leaves `1 − η` of them.
    let (mut next, mut left) = (at.clone(), Residuals::zero(problem));
    next.advance(T::one(), &d);
    left.update(problem, &next);
    // The gap's `xᵀPx/τ` is not, and is taken to first order.
    let gap = |to: &Iterate<T>| {
        let curved = T::of(2.0) * dot(&residuals.slope, &to.x[..residuals.slope.len()])
            - problem.p.at(&at.x) * to.tau / at.tau;
        vec![dot(&problem.c, &to.x) - dot(&problem.b, &to.y) + to.kappa + curved / at.tau]
    };
    let shrinks = |after: &[T], before: &[T]| distance(&combination(T::one(), after, eta, before), before);
    let mut image = zeros(r_c.len());
    kkt.scalings.apply(&d.s, &mut image);
    add_scaled(&mut image[free..], T::one(), &d.x[free..]);
    shrinks(&left.primal, &residuals.primal)
        + shrinks(&left.dual, &residuals.dual)
        + shrinks(&gap(&next), &gap(&at))
        + distance(&image, &r_c)
        + distance(&[at.kappa * d.tau + at.tau * d.kappa], &[r_tau])
}

/// Panics with the name of the case and of the law that a solver breaks.
pub(super) fn check<T: Real>(new: impl Fn(&Standard<T>, &Scalings<T>) -> Box<dyn KktSolver<T>>) {
    // Regularization may cost half of the digits.
    let near = 100.0 * T::EPSILON.sqrt();
    for (case, changed) in cases::<T>(1).iter().zip(cases::<T>(101)) {
        let directions = [None, Some(Direction::Nt), Some(Direction::Hkm), Some(Direction::DualHkm)];
        for &direction in &directions[..if case.problem.cones.is_empty() { 1 } else { 4 }] {
            let (problem, name) = (&case.problem, format!("{} under {direction:?}", case.name));
            let holds = |law: &str, error: f64, most: f64| assert!(error <= most, "{name}: {law}: {error:e}");
            let mut scalings = Scalings::new(problem, direction);
            let mut solver = new(problem, &scalings);
            let Costs { factor, solve } = solver.costs(&scalings);
            assert!(factor >= 0.0 && solve >= 0.0 && (factor + solve).is_finite(), "{name}: it has costs");

            let (quality, first_error) = solve_at(&mut *solver, problem, &mut scalings, 10);
            holds("it solves", first_error, near);
            assert!(quality.lost_pivots == 0 || !case.has_full_rank, "{name}: it loses no sound pivot");
            holds("it follows the point", solve_at(&mut *solver, problem, &mut scalings, 20).1, near);

            assert!(solver.regularize_more(), "{name}: it can regularize more");
            holds(
                "it solves when regularized",
                solve_at(&mut *solver, problem, &mut scalings, 10).1,
                10.0 * near,
            );
            assert!((0..100).any(|_| !solver.regularize_more()), "{name}: regularization has an end");
            solver.reload(problem, &scalings, false);
            let error = solve_at(&mut *solver, problem, &mut scalings, 10).1;
            holds("a reload starts over", (error - first_error).abs(), 0.0);

            scalings.load(&changed.problem);
            solver.reload(&changed.problem, &scalings, true);
            holds(
                "it takes a new matrix",
                solve_at(&mut *solver, &changed.problem, &mut scalings, 30).1,
                near,
            );

            let kkt = KktSystem::with_solver(&changed.problem, scalings, solver);
            holds("it serves the embedding", embedding_error(&changed.problem, kkt), near);
        }
    }
}

/// A second solver, as plain as can be: the matrix from its definition, and `LDLᵀ` in the given order.
#[cfg(test)]
struct DenseKkt<T> {
    /// By rows, with `D` on the diagonal.
    factor: Vec<Vec<T>>,
    multiple: f64,
}

#[cfg(test)]
impl<T: Real> KktSolver<T> for DenseKkt<T> {
    fn reload(&mut self, _: &Standard<T>, _: &Scalings<T>, _: bool) {
        self.multiple = 1.0;
    }

    fn update(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>) -> Quality {
        let (order, shift) =
            (problem.b.len() + problem.explicit(), T::of((self.multiple * T::EPSILON).sqrt()));
        self.factor.clear();
        for i in 0..order {
            let mut unit = zeros(order);
            unit[i] = T::one();
            let mut row = multiply(problem, scalings, &unit);
            row[i] += if i < problem.b.len() { shift } else { -shift };
            self.forward(&mut row[..i]);
            for j in 0..i {
                let entry = row[j] / self.factor[j][j];
                (row[i], row[j]) = (row[i] - entry * row[j], entry);
            }
            self.factor.push(row);
        }
        Quality { lost_pivots: 0 }
    }

    fn solve(&mut self, _: &Standard<T>, _: &mut Scalings<T>, rhs: &mut [&mut [T]]) {
        for z in rhs {
            self.forward(z);
            (0..z.len()).for_each(|i| z[i] /= self.factor[i][i]);
            for i in (0..z.len()).rev() {
                let solved = z[i];
                add_scaled(&mut z[..i], -solved, &self.factor[i][..i]);
            }
        }
    }

    fn regularize_more(&mut self) -> bool {
        self.multiple *= 10.0;
        self.multiple < 1e6
    }

    fn costs(&self, _: &Scalings<T>) -> Costs {
        let order = self.factor.len() as f64;
        Costs { factor: order.powi(3) / 6.0, solve: order * order }
    }
}

#[cfg(test)]
impl<T: Real> DenseKkt<T> {
    fn forward(&self, z: &mut [T]) {
        for i in 0..z.len() {
            let known = dot(&self.factor[i][..i], &z[..i]);
            z[i] -= known;
        }
    }
}

#[test]
fn a_plain_dense_solver_conforms() {
    check::<f64>(|_, _| Box::new(DenseKkt { factor: Vec::new(), multiple: 1.0 }));
}
