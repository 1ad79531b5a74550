//! Matrix expressions, convex functions, sparse data, bounds and names.

use crate::assert_near;
use ipm::nalgebra::{self, DMatrix, dmatrix, dvector};
use ipm::{
    Affine, Complex, DoubleDouble, Error, Expression, Model, Quadratic, Real, Rectangular, Settings,
    SparseMatrix, Status, block,
};
use jordan::{Albert, Algebra};
use symcone_tests::random::Random;

type Matrix = DMatrix<Complex<f64>>;

fn complex(random: &mut Random, rows: usize, columns: usize) -> Matrix {
    random.matrix(rows, columns, 1.0).zip_map(&random.matrix(rows, columns, 0.7), Complex::new)
}

#[test]
fn matrix_expressions_agree_with_the_same_operations_on_numbers() -> Result<(), Error> {
    let random = &mut Random::new(1);
    let [x0, a, b, root, small, large] = [(2, 3), (4, 2), (3, 3), (3, 3), (2, 2), (4, 4)]
        .map(|(rows, columns)| complex(random, rows, columns));
    let (h0, i) = (&root + root.adjoint(), Complex::i());
    let mut model = Model::new();
    let (x, h, t) = (model.complex_matrix(2, 3)?, model.hermitian(3)?, model.free(1)?);
    model.matrix_equal(x, &x0)?;
    model.matrix_equal(h, &h0)?;
    model.equal(t, 0.5)?;
    let solution = model.solve()?;

    let sparse = SparseMatrix::from_triplets(3, 3, (0..9).map(|k| (k % 3, k / 3, b[k])))?;
    let (triple, orders) = (|| h.left_kronecker(&small).kronecker(&large), [2, 3, 4]);
    let mut blocks = Matrix::zeros(5, 4);
    blocks.view_mut((0, 0), (2, 3)).copy_from(&x0);
    blocks.view_mut((2, 0), (3, 3)).copy_from(&h0);
    blocks.view_mut((2, 3), (3, 1)).fill(i);
    let pairs: Vec<(Rectangular<_>, Matrix)> = vec![
        (&a * x * &b, &a * &x0 * &b),
        (h + &b * h + h * b.adjoint(), &h0 + &b * &h0 + &h0 * b.adjoint()),
        (&sparse * h * &sparse - &sparse, &b * &h0 * &b - &b),
        (&x0 - 2.0 * x * i + 1.0, (&x0 - &x0 * (i * 2.0)).add_scalar(1.0.into())),
        (x.transpose(), x0.transpose()),
        (x.adjoint(), x0.adjoint()),
        (h.transpose(), h0.conjugate()),
        (h.slice(1..3, 0..2), h0.view((1, 0), (2, 2)).into()),
        (x.imaginary_part().complex(), x0.map(|entry| entry.im.into())),
        (t * &a, a.scale(0.5)),
        (block![x, 0.0; h, i], blocks),
        (triple(), small.kronecker(&h0).kronecker(&large)),
        (triple().partial_trace(&orders, 0), h0.kronecker(&large) * small.trace()),
        (triple().partial_trace(&orders, 1), small.kronecker(&large) * h0.trace()),
        (triple().partial_trace(&orders, 2), small.kronecker(&h0) * large.trace()),
        (triple().partial_transpose(&orders, 1), small.kronecker(&h0.transpose()).kronecker(&large)),
        (triple().partial_transpose(&orders, 2), small.kronecker(&h0).kronecker(&large.transpose())),
        ((&b * h).hermitian_part().into(), (&b * &h0 + &h0 * b.adjoint()).scale(0.5)),
    ];
    for (number, (expression, expected)) in pairs.into_iter().enumerate() {
        assert!((solution.matrix(expression).unwrap() - expected).norm() < 1e-7, "pair {number}");
    }
    let scalars = [
        ((&b * h).trace(), (&b * &h0).trace().re),
        ((x * &b).inner(&x0), x0.dotc(&(&x0 * &b)).re),
        (x.entry(1, 2), x0[(1, 2)].re),
        (x.coordinates().slice(0..4).diagonal_matrix().entry(1, 1), x0[0].im),
        (Affine::from(x.coordinates()).reshape(4, 3).entry(2, 1), x0[3].re),
    ];
    scalars
        .into_iter()
        .for_each(|(scalar, expected)| assert_near(solution.value(scalar).unwrap()[0], expected, 1e-7));
    Ok(())
}

#[test]
fn a_symmetric_equation_has_one_triangle_and_each_has_its_dual() -> Result<(), Error> {
    let (a, weights) = (dmatrix![0.0, 1.0; -2.0, -3.0], dmatrix![1.0, 2.0; 3.0, 4.0]);
    let mut model = Model::new();
    let (p, x) = (model.symmetric(2)?, model.matrix(2, 2)?);
    let lyapunov = model.matrix_equal(a.transpose() * p + p * &a, -DMatrix::identity(2, 2))?;
    let general = model.matrix_equal(&a * x, 1.0)?;
    model.minimize(p.trace() + x.inner(&weights))?;
    assert_eq!([lyapunov, general].map(|equation| equation.coordinates().range().len()), [3, 4]);

    let solution = model.solve()?;
    assert!((solution.matrix(p).unwrap() - dmatrix![1.25, 0.25; 0.25, 0.25]).norm() < 1e-7);
    let [y, z] = [lyapunov, general].map(|equation| solution.dual_matrix(equation).unwrap());
    assert!((&a * &y + &y * a.transpose() - DMatrix::identity(2, 2)).norm() < 1e-7);
    assert!((a.transpose() * z - weights).norm() < 1e-7);
    Ok(())
}

#[test]
fn a_chain_of_products_stays_small_and_keeps_every_digit() -> Result<(), Error> {
    let third = DoubleDouble::of(3.0).recip();
    let (mut model, a) = (Model::<DoubleDouble>::new(), DMatrix::from_element(3, 3, third));
    let x = model.semidefinite(3)?;
    // Without merging, this has 9⁴⁰ terms.
    let mean = (0..40).fold(Rectangular::from(x), |x, _| &a * x * &a);
    model.matrix_equal(mean, third)?;
    model.minimize(x.max_eigenvalue())?;
    assert!((model.solve()?.primal_objective.unwrap().to_f64() - 1.0).abs() < 1e-15);
    Ok(())
}

#[test]
fn each_function_has_its_value_in_an_objective_in_a_bound_and_in_a_solution() -> Result<(), Error> {
    let random = &mut Random::new(2);
    let (v0, x0, root) = (random.vector(27), complex(random, 2, 3), complex(random, 3, 3));
    let h0 = &root + root.adjoint();
    let (singular, spectrum) = (x0.singular_values(), h0.symmetric_eigenvalues());
    let mut base = Model::new();
    let (v, x, h, t) = (base.free(27)?, base.complex_matrix(2, 3)?, base.hermitian(3)?, base.free(1)?);
    base.equal(v, &v0)?;
    base.matrix_equal(x, &x0)?;
    base.matrix_equal(h, &h0)?;
    let weights = v0.abs();
    let functions: Vec<(Expression, f64)> = vec![
        (v.norm(), v0.norm()),
        (v.norm_1(), v0.abs().sum()),
        (v.norm_max(), v0.amax()),
        (v.max_entry(), v0.max()),
        (v.sum_of_squares(), v0.norm_squared()),
        (v.square().dot(&weights), weights.map(|size| size.powi(3)).sum()),
        ((v.abs() - v + v.square()).sum(), v0.abs().sum() - v0.sum() + v0.norm_squared()),
        (Affine::from(v).max_eigenvalue(Albert::new()), -Albert::new().min_eigenvalue((-&v0).as_slice())),
        (x.frobenius_norm(), x0.norm()),
        (x.spectral_norm(), singular.max()),
        (x.nuclear_norm(), singular.sum()),
        (h.max_eigenvalue(), spectrum.max()),
        (-h.min_eigenvalue(), -spectrum.min()),
        (h.transpose().max_eigenvalue(), spectrum.max()),
        (h.spectral_norm(), spectrum.amax()),
        (h.nuclear_norm(), spectrum.abs().sum()),
        (v.at(0) + 2.0 * h.frobenius_norm() + 1.0, v0[0] + 2.0 * h0.norm() + 1.0),
    ];
    for (function, expected) in functions {
        let [mut least, mut most, mut bounded] = [0; 3].map(|_| base.clone());
        least.minimize(function.clone())?;
        most.maximize(-function.clone())?;
        bounded.minimize(t)?;
        let bound = bounded.at_most(function.clone(), t)?;
        for (model, sign) in [(&least, 1.0), (&most, -1.0), (&bounded, 1.0)] {
            assert_near(sign * model.solve()?.primal_objective.unwrap(), expected, 1e-7);
        }
        let solution = bounded.solve()?;
        assert_near(solution.value(function).unwrap()[0], expected, 1e-7);
        assert_near(solution.dual(bound).unwrap()[0], 1.0, 1e-7);
    }
    Ok(())
}

#[test]
fn least_squares_gives_all_the_digits_of_x() -> Result<(), Error> {
    let random = &mut Random::new(3);
    let (a, b) = (random.matrix(12, 4, 1.0), random.vector(12));
    let mut model = Model::new();
    let x = model.free(4)?;
    model.minimize((&a * x - &b).sum_of_squares())?;
    let expected = (a.transpose() * &a).lu().solve(&(a.transpose() * &b)).unwrap();
    assert!((model.solve()?.value(x).unwrap() - expected).norm() < 1e-8);

    model.maximize(x.sum())?;
    model.at_most(x.abs(), [1.0, 2.0, 3.0, 4.0])?;
    model.at_least(4.0, x.square())?;
    assert!((model.solve()?.value(x).unwrap() - dvector![1.0, 2.0, 2.0, 2.0]).norm() < 1e-6);
    Ok(())
}

#[test]
fn compressed_matrices_are_read_by_rows_or_columns_and_checked() -> Result<(), Error> {
    let by_columns = SparseMatrix::from_columns(2, &[0_i32, 2, 4], &[1, 0, 1, 1], &[1.0, 2.0, 1.5, 1.5])?;
    let by_rows = SparseMatrix::from_rows(2, &[0_u64, 2, 3], &[0, 1, 1], &[2.0, 1.0, 3.0])?;
    let mut model = Model::new();
    let (x, y) = (model.free(2)?, model.free(2)?);
    model.equal(&by_columns * x, [2.0, 7.0])?;
    model.equal(&by_rows.transpose() * (y + 1.0), [2.0, 7.0])?;
    let p = SparseMatrix::from_triplets(2, 2, [(0, 0, 2.0), (1, 1, 2.0)])?;
    model.minimize_quadratic(Quadratic::from_sparse(x, &p), y.sum())?;
    assert_near(model.solve()?.primal_objective.unwrap(), 6.0, 1e-7);

    let faults: [(&[i64], &[i64], f64, &str); 8] = [
        (&[], &[0], 1.0, "the starts must begin with 0"),
        (&[1, 2], &[0], 1.0, "the starts must begin with 0"),
        (&[0, 2, 1], &[0], 1.0, "the starts must never decrease"),
        (&[0, 2], &[0], 1.0, "the starts must end with the number of entries"),
        (&[0, 1], &[2], 1.0, "row 2 is out of range: there are only 2"),
        (&[0, 1], &[-1], 1.0, "the index of entry 0 is negative"),
        (&[0, 2], &[0, 1], 1.0, "the array of values has size 1, but 2 is needed"),
        (&[0, 1], &[1], f64::NAN, "entry (1, 0) of the matrix is not finite"),
    ];
    for (starts, rows, value, cause) in faults {
        let error = SparseMatrix::from_columns(2, starts, rows, &[value]).unwrap_err();
        assert_eq!(error.to_string(), format!("the sparse matrix: {cause}"));
    }
    Ok(())
}

#[test]
fn bounds_can_be_replaced_and_settings_chained() -> Result<(), Error> {
    let mut model = Model::new();
    let (_, x) = (model.semidefinite(2)?, model.nonnegative(3)?);
    model.maximize(x.dot([1.0, 2.0, -1.0]))?;
    let row = model.between(x.at(0), &[0.0], &[1.0])?;
    model.set_bounds(x.slice(1..3), [0.0, -5.0], 4.0)?;
    assert_near(model.solve()?.primal_objective.unwrap(), 14.0, 1e-7);
    model.set_row_bounds(row, f64::NEG_INFINITY, 3.0)?;
    assert_near(model.solve()?.primal_objective.unwrap(), 16.0, 1e-7);

    let settings = Settings::default().with_method("short-step".parse()?).with_presolve(false);
    let stopped = model.solve_with(settings.with_max_iterations(30))?;
    assert_eq!((stopped.status, stopped.iterations), (Status::IterationLimit, 30));
    Ok(())
}

#[test]
fn mistakes_are_told_by_name_and_change_nothing() -> Result<(), Error> {
    let mut model = Model::new();
    let (x, p, k) = (model.named("x").free(2)?, model.named("P").semidefinite(2)?, model.matrix(1, 2)?);
    let ball = model.named("ball").at_most(x.norm(), 1.0)?;
    let (a, before, stranger) = (dmatrix![0.0, 1.0; 2.0, 3.0], format!("{model:?}"), Model::new().free(2)?);
    let wrong_way = "the problem is not convex: `norm` has the wrong sign, or is on the wrong side";
    let failures = [
        (
            model.named("a").equal(x.at(2), 0.0).err(),
            "constraint `a`, variable `x`: entry 2 is out of range: there are only 2",
        ),
        (model.equal(x * f64::NAN, 0.0).err(), "constraint 1, variable `x`: a coefficient in row 0 is NaN"),
        (model.named("y").bounded(&[f64::NAN], &[0.0]).err(), "variable `y`: lower bound 0 is NaN"),
        (
            model.lmi(&a * p).err(),
            "constraint 1: the matrix is not symmetric (Hermitian): entry (1, 0) does not mirror (0, 1)",
        ),
        (model.lmi(k).err(), "constraint 1: the matrix is 1×2, but 1×1 is needed"),
        (model.named("b").lmi(&a * k).err(), "constraint `b`: a 2×2 matrix cannot multiply a 1×2 one"),
        (model.lmi(block![p, k; k, 1.0]).err(), "constraint 1: block (0, 1) is 1×2, but 2×2 is needed"),
        (model.lmi(block![p, x; k]).err(), "constraint 1: a row of blocks has size 1, but 2 is needed"),
        (model.matrix_equal(k, &a).err(), "constraint 1: the second matrix is 2×2, but 1×2 is needed"),
        (model.lmi(x * &a).err(), "constraint 1: the factor of a matrix has size 2, but 1 is needed"),
        (model.lmi(p.slice(0..3, 0..3)).err(), "constraint 1: row 2 is out of range: there are only 2"),
        (
            model.lmi(p.partial_trace(&[2, 1], 2)).err(),
            "constraint 1: factor 2 is out of range: there are only 2",
        ),
        (
            model.lmi(p.partial_transpose(&[2, 2], 0)).err(),
            "constraint 1: the matrix on the product of the factors is 2×2, but 4×4 is needed",
        ),
        (model.at_least(x.norm(), 1.0).err(), &format!("constraint 1: {wrong_way}")),
        (model.named("gain").maximize(x.norm()).err(), &format!("the objective `gain`: {wrong_way}")),
        (model.minimize(x.abs()).err(), "the objective: the expression has size 2, but 1 is needed"),
        (
            model.minimize(x.norm() + (x + f64::NAN).norm()).err(),
            "the objective: the constant of row 0 is NaN",
        ),
        (
            model.at_most(x.norm(), -stranger.norm()).err(),
            "constraint 1: it refers to a variable or constraint of another model",
        ),
        (
            model.set_constant(ball, 2.0).err(),
            "constraint `ball`: it cannot be changed so: it has a convex function in it",
        ),
        (
            model.set_bounds(p.coordinates().at(1), 0.0, 1.0).err(),
            "variable `P`: it cannot be changed so: it lies in a cone, not between bounds",
        ),
        (
            model.set_bounds(x, 0.0, [1.0]).err(),
            "variable `x`: the vector of upper bounds has size 1, but 2 is needed",
        ),
    ];
    failures.into_iter().for_each(|(error, message)| assert_eq!(error.unwrap().to_string(), message));
    assert!(matches!(model.named("huge").matrix(1 << 40, 1 << 40), Err(Error::TooLarge { .. })));
    assert!(model.equal(x, [1.0]).unwrap_err().to_string().starts_with("constraint 1:"));
    assert_eq!(format!("{model:?}"), before);
    Ok(())
}
