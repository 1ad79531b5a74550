//! Models in a user's own terms, and the errors that a user can make.

use crate::assert_near;
use ipm::nalgebra::{self, DMatrix, dmatrix, dvector};
use ipm::{Affine, Error, MatrixAffine, Model, Status};
use jordan::{Lorentz, RotatedLorentz};

#[test]
fn duals_have_the_documented_signs() -> Result<(), Error> {
    let mut model = Model::new();
    let x = model.bounded(&[0.0, 0.0, 1.0], &[f64::INFINITY, 3.0, 5.0])?;
    model.maximize(x.dot([2.0, 5.0, -1.0]) + 10.0)?;
    let budget = model.at_most(x.dot([1.0, 1.0, 0.0]), 4.0)?;
    let solution = model.solve()?;
    assert_near(solution.primal_objective.unwrap(), 26.0, 1e-8);
    assert!((solution.value(x).unwrap() - dvector![1.0, 3.0, 1.0]).norm() < 1e-7);
    assert_near(solution.dual(budget).unwrap()[0], 2.0, 1e-7);
    assert!((solution.reduced_cost(x).unwrap() - dvector![0.0, -3.0, 1.0]).norm() < 1e-7);
    Ok(())
}

#[test]
fn a_rotated_cone_bounds_a_square() -> Result<(), Error> {
    let mut model = Model::new();
    let (t, x) = (model.free(1)?, model.free(1)?);
    model.minimize(t - 6.0 * x)?;
    model.constrain(Affine::from(t).above(0.5).above(x), RotatedLorentz::new(3))?;
    assert_near(model.solve()?.primal_objective.unwrap(), -9.0, 1e-7);
    Ok(())
}

#[test]
fn certificates_come_back_as_matrices_and_rays() -> Result<(), Error> {
    let mut model = Model::new();
    let t = model.free(1)?;
    let (slope, constant) = (dmatrix![1.0, 0.0; 0.0, -1.0], dmatrix![0.0, 1.0; 1.0, 0.0]);
    let lmi = model.lmi(MatrixAffine::term(t, &slope) + &constant)?;
    let solution = model.solve()?;
    assert_eq!(
        (solution.status, solution.value(t), solution.primal_objective),
        (Status::PrimalInfeasible, None, None)
    );
    let proof = solution.dual_matrix(lmi).unwrap();
    assert_near(proof.dot(&slope), 0.0, 1e-8);
    assert_near(proof.dot(&constant), -1.0, 1e-8);
    assert!(proof.symmetric_eigenvalues().min() >= 0.0);

    let mut model = Model::new();
    let x = model.variable(Lorentz::new(3))?;
    model.maximize(x.at(1))?;
    let pin = model.equal(x.at(2), 7.0)?;
    let solution = model.solve()?;
    assert_eq!((solution.status, solution.dual(pin)), (Status::DualInfeasible, None));
    assert!((solution.value(x.slice(1..3) + 3.0).unwrap() - dvector![1.0, 0.0]).norm() < 1e-8);
    Ok(())
}

#[test]
fn empty_models_and_crossed_bounds_have_answers() -> Result<(), Error> {
    let mut model = Model::new();
    model.minimize(2.5)?;
    model.semidefinite(0)?;
    assert_eq!(model.solve()?.primal_objective, Some(2.5));
    model.bounded(&[1.0], &[0.0])?;
    assert_eq!(model.solve()?.status, Status::PrimalInfeasible);
    Ok(())
}

#[test]
fn mistakes_are_named_and_change_nothing() {
    let mut model = Model::new();
    let (x, matrix) = (model.free(2).unwrap(), model.semidefinite(2).unwrap());
    let (stranger, before) = (Model::new().free(2).unwrap(), format!("{model:?}"));
    let failures = [
        (
            model.equal(&DMatrix::zeros(2, 3) * x, 0.0).err(),
            "constraint 0: the vector that a matrix multiplies has size 2, but 3 is needed",
        ),
        (model.equal(x, [1.0, f64::NAN]).err(), "constraint 0: the constant of row 1 is NaN"),
        (
            model.equal(&dmatrix![1.0, f64::INFINITY] * x, 0.0).err(),
            "constraint 0: a coefficient in row 0 is inf",
        ),
        (
            model.constrain(x, Lorentz::new(3)).err(),
            "constraint 0: the expression has size 2, but 3 is needed",
        ),
        (model.equal(x.at(2), 0.0).err(), "constraint 0: entry 2 is out of range: there are only 2"),
        (
            model.equal(Affine::from_triplets(1, x, [(1, 0, 1.0)]), 0.0).err(),
            "constraint 0: row 1 is out of range: there are only 1",
        ),
        (
            model.equal(stranger, 0.0).err(),
            "constraint 0: it refers to a variable or constraint of another model",
        ),
        (
            model.lmi(matrix - &DMatrix::identity(3, 3)).err(),
            "constraint 0: the second matrix has size 3, but 2 is needed",
        ),
        (model.minimize(x).err(), "the objective: the expression has size 2, but 1 is needed"),
        (
            model.minimize(x.dot(x)).err(),
            "the objective: the weights of a dot product must not depend on a variable",
        ),
        (
            model.minimize(matrix.inner(&dmatrix![1.0, 2.0; 3.0, 4.0])).err(),
            "the objective: the matrix is not symmetric (Hermitian): entry (1, 0) does not mirror (0, 1)",
        ),
        (model.bounded(&[0.0, f64::NAN], &[1.0, 1.0]).err(), "the variables from 5 on: lower bound 1 is NaN"),
    ];
    failures.into_iter().for_each(|(error, message)| assert_eq!(error.unwrap().to_string(), message));
    assert!(matches!(model.semidefinite(usize::MAX), Err(Error::TooLarge { .. })));
    assert!(matches!(model.free(1 << 40), Err(Error::TooLarge { .. })));
    assert_eq!(format!("{model:?}"), before);
}

#[test]
fn a_fault_in_the_weights_of_a_dot_product_is_reported() -> Result<(), Error> {
    let mut model = Model::<f64>::new();
    let (x, y) = (model.free(2)?, model.free(3)?);
    assert!(model.minimize(x.dot(Affine::from([1.0, 2.0]) + y)).is_err());
    Ok(())
}

#[test]
fn a_bound_of_1e20_is_none_whatever_the_constant_of_its_row() -> Result<(), Error> {
    let mut model = Model::<f64>::new();
    let x = model.free(1)?;
    model.maximize(x)?;
    model.between(x + 1e5, &[0.0], &[1e20])?;
    assert_eq!(model.solve()?.status, Status::DualInfeasible);
    Ok(())
}

#[test]
fn every_method_solves_equations_without_a_cone() -> Result<(), Error> {
    let mut model = Model::<f64>::new();
    let x = model.free(4)?;
    model.minimize(x.sum())?;
    model.equal(&DMatrix::from_fn(4, 4, |i, j| 1.0 + f64::from(i == j)) * x, 1.0)?;
    for method in ipm::Method::all() {
        let solution = symcone_tests::solve_with(&model, |settings| settings.method = method.clone());
        assert_eq!(solution.status, Status::Optimal, "{method:?}");
        assert_near(solution.primal_objective.unwrap(), 0.8, 1e-7);
    }
    Ok(())
}

#[test]
fn a_constant_row_does_not_set_the_units_of_the_rest() -> Result<(), Error> {
    let mut model = Model::<f64>::new();
    let x = model.variable(RotatedLorentz::new(2))?;
    model.minimize(x.dot([-5e9, 1e10]))?;
    model.constrain(Affine::from([1.5e-5, 7.6e-6, 7.9e-6, -7.7e-6, -4.3e-6]), Lorentz::new(5))?;
    model.at_least(x.dot([1.4e7, 0.0]), -0.003)?;
    model.at_least(x.dot([0.0, 0.8]), -1.4e-11)?;
    model.at_least(x.dot([-3e8, 0.0]), 0.0)?;
    model.at_least(x.dot([0.0, 0.0]), -135.0)?;
    assert_near(model.solve()?.primal_objective.unwrap(), 0.0, 1e-7);
    Ok(())
}

#[test]
fn a_map_keeps_its_constant_apart_and_must_be_affine() -> Result<(), Error> {
    // AᵀP + PA + Q ⪯ 0 for A = −diag(1, 2) and Q = size · I needs P ⪰ size · diag(1/2, 1/4).
    let a = dmatrix![-1.0, 0.0; 0.0, -2.0];
    for size in [1.0, 1e17] {
        let mut model = Model::new();
        let p = model.semidefinite(2)?;
        model.minimize(p.trace())?;
        model.lmi(-p.map(|p| a.transpose() * p + p * &a + DMatrix::identity(2, 2) * size))?;
        assert_near(model.solve()?.primal_objective.unwrap(), 0.75 * size, 1e-7);
    }

    type Map = fn(&DMatrix<f64>) -> DMatrix<f64>;
    let curved: [Map; 4] = [|p| p * p, |p| p.abs(), |p| p * p.trace(), |p| (p * p).add_scalar(1e15)];
    for map in curved {
        let mut model = Model::new();
        let p = model.symmetric(2)?;
        let error = model.lmi(p.map(map)).unwrap_err();
        assert_eq!(error.to_string(), "constraint 0: the map of a matrix variable is not affine");
    }
    Ok(())
}
