//! Every algebra under every method, and problems that are the same in different algebras.

use crate::{assert_near, for_seeds};
use ipm::nalgebra::{DMatrix, DVector};
use ipm::{Direction, Method, Model, Status};
use jordan::{
    Albert, Algebra, Complex, ComplexHermitian, Element, Lorentz, Product, QuaternionHermitian, Symmetric,
};
use std::sync::Arc;
use symcone_tests::planted::{Planted, Set};
use symcone_tests::random::Random;
use symcone_tests::solve_with;

/// Solves a planted problem again after a linear map into another algebra. `Mᵀ M` is `stretch · I`.
fn assert_same_optimum(
    from: Arc<dyn Algebra>,
    to: Arc<dyn Algebra>,
    stretch: f64,
    map: impl Fn(&[f64]) -> Vec<f64>,
) {
    let units = DMatrix::<f64>::identity(from.dim(), from.dim());
    let map = DMatrix::from_columns(
        &units.column_iter().map(|unit| DVector::from(map(unit.as_slice()))).collect::<Vec<_>>(),
    );
    for_seeds(4, |random| {
        let problem = Planted::standard(from.clone(), from.dim() / 2, random);
        let image = Planted {
            variables: vec![Set::Cone(to.clone())],
            g: &problem.g * map.transpose() / stretch,
            c: &map * &problem.c / stretch,
            ..problem.clone()
        };
        // Without presolve, which would turn small matrices into Lorentz cones.
        let [first, second] = [&problem, &image].map(|problem| {
            solve_with(&problem.model(), |settings| settings.presolve = false).primal_objective.unwrap()
        });
        assert_near(first, second, 1e-7);
        assert_near(first, problem.optimum, 1e-7);
        Ok(())
    });
}

#[test]
fn lorentz_cones_are_two_by_two_matrices() {
    let matrices: [Arc<dyn Algebra>; 3] = [
        Arc::new(Symmetric::new(2)),
        Arc::new(ComplexHermitian::new(2)),
        Arc::new(QuaternionHermitian::new(2)),
    ];
    for matrices in matrices {
        let corner = |x: &[f64], sign: f64| [(x[0] + sign * x[1]) / 2f64.sqrt()];
        assert_same_optimum(Arc::new(Lorentz::new(matrices.dim())), matrices, 1.0, |x| {
            [&corner(x, 1.0), &x[2..], &corner(x, -1.0)].concat()
        });
    }
}

/// The real matrix in which each entry of a complex or quaternion one is its left multiplication.
pub fn real_embedding(order: usize, width: usize, x: &[f64]) -> Vec<f64> {
    const SIGNS: [[f64; 4]; 4] =
        [[1.0, -1.0, -1.0, -1.0], [1.0, 1.0, -1.0, 1.0], [1.0, 1.0, 1.0, -1.0], [1.0, -1.0, 1.0, 1.0]];
    let (mut lower, mut rest) = (DMatrix::zeros(order * width, order * width), x);
    for (i, j) in (0..order).flat_map(|j| (j..order).map(move |i| (i, j))) {
        let entry;
        (entry, rest) = rest.split_at(if i == j { 1 } else { width });
        let block = DMatrix::from_fn(width, width, |a, b| SIGNS[a][b] * entry.get(a ^ b).unwrap_or(&0.0));
        lower
            .view_mut((i * width, j * width), (width, width))
            .copy_from(&(block / if i == j { 2.0 } else { 2f64.sqrt() }));
    }
    Symmetric::new(order * width).pack(&(&lower + lower.transpose())).unwrap()
}

#[test]
fn complex_and_quaternion_problems_agree_with_their_real_embeddings() {
    assert_same_optimum(Arc::new(ComplexHermitian::new(4)), Arc::new(Symmetric::new(8)), 2.0, |x| {
        real_embedding(4, 2, x)
    });
    assert_same_optimum(Arc::new(QuaternionHermitian::new(3)), Arc::new(Symmetric::new(12)), 4.0, |x| {
        real_embedding(3, 4, x)
    });
}

#[test]
fn every_method_finds_the_smallest_eigenvalue_in_the_albert_algebra() {
    let (algebra, c) = (Albert::new(), Random::new(1).vector(27));
    let mut model = Model::new();
    let x = model.variable(algebra).unwrap();
    model.minimize(x.dot(&c)).unwrap();
    model.equal(x.dot(Element::identity(&algebra).coordinates()), 1.0).unwrap();
    for method in Method::all() {
        let solution = solve_with(&model, |settings| settings.method = method.clone());
        assert_eq!(solution.status, Status::Optimal, "{method:?}");
        assert_near(solution.primal_objective.unwrap(), algebra.min_eigenvalue(c.as_slice()), 1e-7);
    }
}

/// Hides all but the three required methods of an algebra, as one defined by a user would.
pub struct Foreign(pub Arc<dyn Algebra>);

impl Algebra for Foreign {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn identity(&self, e: &mut [f64]) {
        self.0.identity(e);
    }

    fn product(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        self.0.product(x, y, out);
    }
}

#[test]
fn a_users_algebra_works_with_every_method_and_direction() {
    let foreign = || Foreign(Arc::new(Product::new().with(Symmetric::new(3)).with(Lorentz::new(4))));
    let cones: [Arc<dyn Algebra>; 2] = [
        Arc::new(foreign()),
        Arc::new(Product::new().with(ComplexHermitian::new(3)).with(foreign()).with(Lorentz::new(3))),
    ];
    for (cone, method) in
        cones.iter().flat_map(|cone| Method::all().into_iter().map(move |method| (cone, method)))
    {
        let problem = Planted::standard(cone.clone(), 5, &mut Random::new(2));
        let (model, directions) = (problem.model(), [Direction::Nt, Direction::Hkm, Direction::DualHkm]);
        for &direction in &directions[..if matches!(method, Method::FullStep(_)) { 1 } else { 3 }] {
            let solution = solve_with(&model, |settings| {
                (settings.method, settings.direction) = (method.clone(), Some(direction));
                settings.classify_algebras = false;
            });
            problem
                .verify(&model, &solution)
                .unwrap_or_else(|cause| panic!("{method:?} {direction}: {cause}"));
        }
    }
}

#[test]
fn the_builder_takes_and_returns_complex_matrices() {
    let (one, i) = (Complex::new(1.0, 0.0), Complex::new(0.0, 1.0));
    let c = DMatrix::from_row_slice(2, 2, &[one + one, -i, i, one + one]);
    let mut model = Model::new();
    let x = model.hermitian_semidefinite(2).unwrap();
    model.minimize(x.inner(&c)).unwrap();
    model.equal(x.trace(), 1.0).unwrap();
    let solution = model.solve().unwrap();
    assert_near(solution.primal_objective.unwrap(), 1.0, 1e-7);
    assert_near(solution.matrix(x).unwrap()[(1, 0)].im, -0.5, 1e-7);
    assert_near(solution.value(x.imaginary(0, 1)).unwrap()[0], 0.5, 1e-7);
    assert_near(solution.value(x.inner_triplets([(0, 1, -i)])).unwrap()[0], -1.0, 1e-7);
    assert!((solution.reduced_cost_matrix(x).unwrap() - (c - DMatrix::identity(2, 2))).norm() < 1e-7);
}
