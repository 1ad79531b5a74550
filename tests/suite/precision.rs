//! Double-double from the file to the answer.

use ipm::{DoubleDouble, Method, Model, Real, Solution, Status};
use jordan::{Element, Product, laws};
use symcone_formats::Problem;
use symcone_tests::{cases, solve_with};

fn solve(model: &Model<DoubleDouble>, method: Method) -> Solution<DoubleDouble> {
    solve_with(model, |settings| (settings.method, settings.tolerance) = (method, Some(1e-24)))
}

#[track_caller]
fn assert_22_digits(solution: &Solution<DoubleDouble>, expected: DoubleDouble, label: &str) {
    assert_eq!(solution.status, Status::Optimal, "{label}");
    let error = (solution.primal_objective.unwrap() / expected - DoubleDouble::of(1.0)).abs().to_f64();
    assert!(error < 1e-22, "{label}: the relative error is {error:e}");
}

#[test]
fn every_method_reaches_22_digits_from_decimals() {
    // The least t with tI ⪰ [0.1 0.2 0; 0.2 0.1 0.2; 0 0.2 0.1] is 0.1 + 0.2√2.
    let text = "1\n1\n3\n1\n0 1 1 1 0.1\n0 1 2 2 0.1\n0 1 3 3 0.1\n0 1 1 2 0.2\n0 1 2 3 0.2\n1 1 1 1 1\n1 1 2 2 1\n1 1 3 3 1";
    let model = Problem::from_bytes(text.as_bytes(), None).unwrap().model;
    let expected = DoubleDouble::from_decimal("0.382842712474619009760337744841939615713934").unwrap();
    for method in Method::all() {
        assert_22_digits(&solve(&model, method.clone()), expected, method.name());
    }
}

#[test]
fn closed_forms_of_the_cases() {
    for (name, expected) in [
        ("sos-bound.cbf", -3.25),
        ("dependent-rows-a.mps", 361.0),
        ("free-equalities.cbf", 25.0),
        ("tiny-cones-a.cbf", 21.0),
    ] {
        assert_22_digits(&solve(&cases::model(name), Method::default()), DoubleDouble::of(expected), name);
    }
}

#[test]
fn every_algebra_reaches_22_digits() {
    for algebra in laws::built_in_algebras::<DoubleDouble>() {
        let c: Vec<_> = (0..algebra.dim()).map(|k| DoubleDouble::of((k as f64 + 1.0).sin())).collect();
        let mut model = Model::new();
        let x = model.variable(Product::from_iter([algebra.clone()])).unwrap();
        model.minimize(x.dot(&c[..])).unwrap();
        model.equal(x.dot(Element::identity(&*algebra).coordinates()), DoubleDouble::of(1.0)).unwrap();
        for method in ["predictor-corrector", "full-nt", "mehrotra-arc"] {
            assert_22_digits(
                &solve(&model, method.parse().unwrap()),
                algebra.min_eigenvalue(&c),
                &format!("{method} on {}", algebra.name()),
            );
        }
    }
}
