//! Planted products of simple algebras, which the decomposition and presolve must find again.

use crate::algebras::{Foreign, real_embedding};
use crate::for_seeds;
use ipm::nalgebra::{DMatrix, DVector};
use ipm::{DoubleDouble, Model, Real, ReductionKind, Solution, Solver, Start, Status};
use jordan::{Albert, Algebra, Error, Lorentz, Product, Simple, Subalgebra, Symmetric};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use symcone_tests::planted::{Planted, Set};
use symcone_tests::random::Random;
use symcone_tests::{effort, solve_with};

/// A product of simple algebras, each several times, as real matrices in another basis.
struct Hidden {
    /// Each with the rank of its primitive idempotents.
    ideals: Vec<(Simple, usize)>,
    matrices: Symmetric,
    /// The matrix of the embedding.
    map: DMatrix<f64>,
}

/// The real components of an entry, in a matrix algebra that holds this one.
fn width(kind: Simple) -> usize {
    let pairs = kind.rank() * (kind.rank() - 1) / 2;
    (kind.dim() - kind.rank()).checked_div(pairs).unwrap_or(1).next_power_of_two()
}

fn real_matrix(kind: Simple, x: &[f64]) -> DMatrix<f64> {
    let (rank, width) = (kind.rank(), width(kind));
    let x = match kind {
        Simple::RotatedLorentz(dim) => [&x[..1], &x[2..], &vec![0.0; width + 2 - dim], &x[1..2]].concat(),
        _ => x.to_vec(),
    };
    Symmetric::new(rank * width).unpack(&real_embedding(rank, width, &x)).unwrap()
}

fn signed_permutation(order: usize, random: &mut Random) -> DMatrix<f64> {
    let (mut places, mut matrix) = ((0..order).collect::<Vec<_>>(), DMatrix::zeros(order, order));
    random.shuffle(&mut places);
    (0..order).for_each(|j| matrix[(places[j], j)] = if random.chance(0.5) { 1.0 } else { -1.0 });
    matrix
}

fn orthogonal(order: usize, random: &mut Random) -> DMatrix<f64> {
    random.matrix(order, order, 1.0).qr().q()
}

impl Hidden {
    fn new(least_copies: usize, basis: fn(usize, &mut Random) -> DMatrix<f64>, random: &mut Random) -> Self {
        let mut kinds = vec![Simple::new(3 + random.below(2), 1 << random.below(3)).unwrap()];
        for _ in 0..1 + random.below(3) {
            let rank = 1 + random.below(3);
            kinds.extend(Simple::new(
                rank,
                if rank == 2 { 1 + random.below(4) } else { 1 << random.below(3) },
            ));
        }
        let copies: Vec<_> = kinds.into_iter().map(|kind| (kind, least_copies + random.below(2))).collect();
        let ideals: Vec<_> = copies.iter().map(|&(kind, copies)| (kind, copies * width(kind))).collect();
        let order = ideals.iter().map(|(kind, multiplicity)| kind.rank() * multiplicity).sum();
        let (matrices, basis, mut columns, mut start) =
            (Symmetric::new(order), basis(order, random), Vec::new(), 0);
        for (kind, copies) in copies {
            let size = copies * kind.rank() * width(kind);
            let own = basis.columns(start, size);
            for unit in DMatrix::<f64>::identity(kind.dim(), kind.dim()).column_iter() {
                let repeated =
                    DMatrix::<f64>::identity(copies, copies).kronecker(&real_matrix(kind, unit.as_slice()));
                columns.push(DVector::from(matrices.pack(&(own * repeated * own.transpose())).unwrap()));
            }
            start += size;
        }
        Self { ideals, matrices, map: DMatrix::from_columns(&columns) }
    }

    fn algebra(&self) -> Product {
        self.ideals.iter().map(|ideal| ideal.0.algebra()).collect()
    }

    /// A problem in the matrices whose data is all in the subalgebra.
    fn problem(&self, status: Status, rows: usize, random: &mut Random) -> Planted {
        let algebra = self.algebra();
        let mut problem = Planted::standard(Arc::new(algebra.clone()), rows, random);
        let inside = DVector::from(random.interior(&algebra));
        if status == Status::PrimalInfeasible {
            // The rows add up to `inside · x + 1 = 0`.
            let (others, constants) =
                (problem.g.rows(1, rows - 1).row_sum(), problem.h.rows(1, rows - 1).sum());
            problem.g.set_row(0, &(inside.transpose() - others));
            problem.h[0] = 1.0 - constants;
        } else if status == Status::DualInfeasible {
            let along = inside.normalize();
            problem.g -= &problem.g * &along * along.transpose();
            problem.h = -&problem.g * DVector::from(random.interior(&algebra));
            problem.c -= (problem.c.dot(&along) + 1.0) * along;
        }
        let mut duals = self.map.clone();
        duals.column_iter_mut().for_each(|mut column| column /= column.norm_squared());
        let (g, c) = (&problem.g * duals.transpose(), &duals * &problem.c);
        Planted { variables: vec![Set::Cone(Arc::new(self.matrices))], g, c, status, ..problem }
    }
}

fn sorted<I: Ord>(items: impl IntoIterator<Item = I>) -> Vec<I> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

pub fn require_equal<I: PartialEq + std::fmt::Debug>(found: I, expected: I) -> Result<(), String> {
    if found == expected { Ok(()) } else { Err(format!("found {found:?}, expected {expected:?}")) }
}

/// The ideals that the reductions of this kind have found, ascending.
pub fn ideals<T>(solution: &Solution<T>, kind: ReductionKind) -> Vec<Simple> {
    sorted(
        solution.reductions.iter().filter(|found| found.kind == kind).flat_map(|found| found.ideals.clone()),
    )
}

fn kinds(found: &Subalgebra) -> Vec<(Simple, usize)> {
    sorted(found.ideals().iter().map(|ideal| (ideal.kind, ideal.multiplicity)))
}

/// How far the isomorphism is from keeping a random product.
fn product_error(found: &Subalgebra, parent: &dyn Algebra, random: &mut Random) -> f64 {
    let (own, [u, v]) = (found.algebra(), [0; 2].map(|_| random.vector(found.dim())));
    let (mut inner, mut outer) = (vec![0.0; own.dim()], DVector::zeros(parent.dim()));
    own.product(u.as_slice(), v.as_slice(), &mut inner);
    let [x, y] = [u, v].map(|z| found.embed(z.as_slice()).unwrap());
    parent.product(&x, &y, outer.as_mut_slice());
    (DVector::from(found.embed(&inner).unwrap()) - &outer).norm() / outer.norm()
}

#[test]
fn generators_give_the_planted_ideals_back_in_any_basis() {
    for_seeds(effort("SYMCONE_PROBLEMS", 12), |random| {
        let hidden = Hidden::new(1, if random.chance(0.7) { orthogonal } else { signed_permutation }, random);
        let generators = [0; 5].map(|_| Vec::from((&hidden.map * random.vector(hidden.map.ncols())).data));
        let found =
            Subalgebra::generated(&hidden.matrices, &generators).map_err(|error| error.to_string())?;
        require_equal(kinds(&found), sorted(hidden.ideals))?;
        let error = product_error(&found, &hidden.matrices, random);
        if error < 1e-11 { Ok(()) } else { Err(format!("a product is off by {error:e}")) }
    });
}

#[test]
fn a_phase_around_a_long_cycle_makes_the_algebra_complex() {
    let (order, matrices) = (24, jordan::ComplexHermitian::new(24));
    let diagonal =
        DMatrix::from_fn(order, order, |i, j| f64::from(i == j) * i as f64).map(ipm::Complex::from);
    for (phase, kind) in [(0.0, Simple::Symmetric(order)), (1.0, Simple::ComplexHermitian(order))] {
        let step = ipm::Complex::from_polar(1.0, phase / order as f64);
        let half = DMatrix::from_fn(order, order, |i, j| step * f64::from(i == (j + 1) % order));
        let generators = [&diagonal, &(&half + half.adjoint())].map(|matrix| matrices.pack(matrix).unwrap());
        assert_eq!(kinds(&Subalgebra::generated(&matrices, &generators).unwrap()), [(kind, 1)]);
    }
}

#[test]
fn few_elements_of_the_albert_algebra_generate_its_special_subalgebras() {
    let random = &mut Random::new(1);
    let elements = [0; 3].map(|_| Vec::from(random.vector(27).data));
    let expected: [&[_]; 4] = [
        &[(Simple::HalfLine, 3)],
        &[(Simple::HalfLine, 1); 3],
        &[(Simple::ComplexHermitian(3), 1)],
        &[(Simple::Albert, 1)],
    ];
    for (count, expected) in expected.into_iter().enumerate() {
        let found = Subalgebra::generated(&Albert::new(), &elements[..count]).unwrap();
        assert_eq!(kinds(&found), expected);
        assert!(product_error(&found, &Albert::new(), random) < 1e-12);
    }
}

/// The product of three numbers, and then a cyclic shift.
struct Lawless;

impl Algebra for Lawless {
    fn dim(&self) -> usize {
        3
    }
    fn identity(&self, e: &mut [f64]) {
        e.fill(1.0);
    }
    fn product(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        (0..3).for_each(|k| out[(k + 1) % 3] = x[k] * y[k]);
    }
}

#[test]
fn bad_generators_and_lawless_products_are_refused() {
    let refusal =
        |generator: &[f64]| Subalgebra::generated(&Lorentz::new(3), &[&[0.0; 3], generator]).unwrap_err();
    assert_eq!(refusal(&[1.0]), Error::Dimension { expected: 3, found: 1 });
    assert_eq!(refusal(&[1.0, f64::NAN, 0.0]), Error::Generator { index: 1 });
    assert_eq!(Subalgebra::whole(&Lawless).unwrap_err(), Error::NoDecomposition);
    assert_eq!(Subalgebra::<f64>::whole(&Product::new()).unwrap().dim(), 0);
}

const STATUSES: [Status; 3] = [Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible];

#[test]
fn presolve_finds_the_planted_ideals_and_the_planted_verdict() {
    for_seeds(effort("SYMCONE_PROBLEMS", 24), |random| {
        let hidden = Hidden::new(2, signed_permutation, random);
        let (status, dim) = (STATUSES[random.below(3)], hidden.map.ncols());
        // More rows than coordinates depend on each other.
        let rows =
            if status == Status::Optimal && random.chance(0.3) { dim + 5 } else { 5 + random.below(dim / 2) };
        let problem = hidden.problem(status, rows, random);
        let model = problem.model();
        let solution = model.solve().unwrap();
        problem.verify(&model, &solution)?;
        require_equal(
            ideals(&solution, ReductionKind::Symmetry),
            sorted(hidden.ideals.iter().map(|ideal| ideal.0)),
        )
    });
}

#[test]
fn broken_symmetry_changes_no_verdict() {
    for_seeds(effort("SYMCONE_PROBLEMS", 6), |random| {
        let hidden = Hidden::new(2, signed_permutation, random);
        let mut exact = hidden.problem(STATUSES[random.below(3)], 5, random);
        if exact.status == Status::Optimal {
            // With interior points on both sides, it keeps an optimum.
            let e = DVector::from(jordan::Element::identity(&hidden.matrices).coordinates().to_vec());
            (exact.h, exact.c) = (-&exact.g * &e, &exact.c + 0.1 * &e);
        }
        (6..=13).try_for_each(|digits| {
            let (mut problem, size) = (exact.clone(), 0.1f64.powi(digits));
            // Either every coefficient changes, or a few zeros do too.
            let share = if random.chance(0.5) { 0.0 } else { 0.01 };
            for entry in problem.g.iter_mut().chain(problem.c.iter_mut()) {
                let scale = if random.chance(share) { 0.1 } else { *entry };
                *entry += size * scale * random.between(-1.0, 1.0);
            }
            let model = problem.model();
            if problem.status == Status::Optimal {
                problem.optimum =
                    solve_with(&model, |settings| settings.symmetry = false).primal_objective.unwrap();
            }
            problem.verify(&model, &model.solve().unwrap()).map_err(|cause| format!("at {size:e}: {cause}"))
        })
    });
}

#[test]
fn a_tolerance_below_the_asymmetry_falls_back_on_the_whole_cone() {
    let random = &mut Random::new(3);
    let mut problem = Hidden::new(2, signed_permutation, random).problem(Status::Optimal, 8, random);
    problem.c.iter_mut().for_each(|c| *c *= 1.0 + 4e-12 * random.between(-1.0, 1.0));
    let model = problem.model();
    assert!(!model.solve().unwrap().reductions.is_empty());
    let strict = solve_with(&model, |settings| settings.tolerance = Some(1e-13));
    assert_eq!((strict.status, strict.reductions), (Status::Optimal, Vec::new()));
}

#[test]
fn the_reduction_keeps_the_digits_of_double_double() {
    let (order, mut model) = (13, Model::<DoubleDouble>::new());
    let x = model.semidefinite(order).unwrap();
    model.maximize(x.inner(&DMatrix::repeat(order, order, DoubleDouble::of(1.0)))).unwrap();
    model.equal(x.trace(), DoubleDouble::of(1.0)).unwrap();
    for (i, square) in (0..order).flat_map(|i| [1, 3, 4].map(|square| (i, square))) {
        model.equal(x.entry(i, (i + square) % order), DoubleDouble::of(0.0)).unwrap();
    }
    let solution = model.solve().unwrap();
    assert_eq!(ideals(&solution, ReductionKind::Symmetry), [Simple::HalfLine; 3]);
    assert!((solution.primal_objective.unwrap() - DoubleDouble::of(13.0).sqrt()).abs().to_f64() < 1e-19);
}

/// An algebra in another orthonormal basis, with the product alone. It counts its products.
struct Rotated {
    inner: Arc<dyn Algebra>,
    basis: DMatrix<f64>,
    products: AtomicUsize,
}

impl Algebra for Rotated {
    fn dim(&self) -> usize {
        self.inner.dim()
    }
    fn identity(&self, e: &mut [f64]) {
        self.inner.identity(e);
        e.copy_from_slice(self.basis.tr_mul(&DVector::from_column_slice(e)).as_slice());
    }
    fn product(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        self.products.fetch_add(1, Ordering::Relaxed);
        let [x, y] = [x, y].map(|x| &self.basis * DVector::from_column_slice(x));
        self.inner.product(x.as_slice(), y.as_slice(), out);
        out.copy_from_slice(self.basis.tr_mul(&DVector::from_column_slice(out)).as_slice());
    }
}

fn rotated(kinds: &[Simple], random: &mut Random) -> Arc<Rotated> {
    let inner: Product = kinds.iter().map(|kind| kind.algebra()).collect();
    Arc::new(Rotated { basis: orthogonal(inner.dim(), random), inner: Arc::new(inner), products: 0.into() })
}

#[test]
fn a_users_algebra_is_classified_and_agrees_with_the_general_path() {
    use Simple::*;
    let all = [
        HalfLine,
        RotatedLorentz(3),
        RotatedLorentz(9),
        Symmetric(4),
        ComplexHermitian(3),
        QuaternionHermitian(3),
        Albert,
    ];
    for_seeds(effort("SYMCONE_PROBLEMS", 12), |random| {
        let kinds = [0; 2].map(|_| all[random.below(all.len())]);
        let cone = match random.chance(0.7) {
            true => Set::Cone(rotated(&kinds, random)),
            false => Set::Cone(Arc::new(Foreign(Arc::new(Product::from_iter(kinds.map(Simple::algebra)))))),
        };
        let scalars = vec![Set::Interval(-1.0, 1.0); 3];
        let problem = match random.chance(0.5) {
            true => Planted::optimal(vec![cone], scalars, 1.0, random),
            false => Planted::optimal(scalars, vec![cone], 1.0, random),
        };
        let model = problem.model();
        let [fast, general] =
            [true, false].map(|on| solve_with(&model, |settings| settings.classify_algebras = on));
        problem.verify(&model, &fast).and(problem.verify(&model, &general))?;
        require_equal(general.reductions, Vec::new())?;
        require_equal(ideals(&fast, ReductionKind::Classification), sorted(kinds))
    });
}

#[test]
fn a_users_algebra_is_classified_once_and_then_only_checks_the_answer() {
    let random = &mut Random::new(4);
    let cone = rotated(&[Simple::Symmetric(8)], random);
    let model = Planted::standard(cone.clone(), 12, random).model();
    let products = |classify: bool, start: Start| {
        let mut solver = Solver::default();
        solver.settings.classify_algebras = classify;
        cone.products.store(0, Ordering::Relaxed);
        let solution = solver.solve_from(&model, start).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        (cone.products.load(Ordering::Relaxed), solution)
    };
    let [first, second, general] = [true, true, false].map(|classify| products(classify, Start::Cold));
    assert!(2 * second.0 < first.0 && 100 * second.0 < general.0, "{:?}", [first.0, second.0, general.0]);
    assert!(products(true, Start::Warm(&first.1.point)).1.iterations < first.1.iterations);
}
