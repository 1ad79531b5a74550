//! The laws hold for the built-in barriers, and the suite rejects what is not a barrier.

use jordan::barrier::{
    Barrier, DualExponential, DualPower, Entropy, Exponential, LogDet, Power, RootDet, TracePower,
};
use jordan::laws::check_barrier;
use jordan::{
    Albert, Algebra, ComplexHermitian, DoubleDouble, Error, Lorentz, Orthant, Product, QuaternionHermitian,
    Real, Symmetric,
};

fn scalar_cones<T: Real>() -> Vec<Box<dyn Barrier<T>>> {
    let mut cones: Vec<Box<dyn Barrier<T>>> = vec![Box::new(Exponential), Box::new(DualExponential)];
    let shapes: [(&[f64], usize); 6] = [
        (&[1.0, 1.0], 1),
        (&[0.3, 0.7], 1),
        (&[1e-3, 1.0], 1),
        (&[1.0, 2.0, 4.0], 3),
        (&[2.0], 2),
        (&[1.0, 3.0], 0),
    ];
    for (weights, norm_dim) in shapes {
        cones.push(Box::new(Power::new(weights, norm_dim).unwrap()));
        cones.push(Box::new(DualPower::new(weights, norm_dim).unwrap()));
    }
    cones
}

fn spectral_cones<T: Real>(algebra: impl Algebra<T> + Clone) -> Vec<Box<dyn Barrier<T>>> {
    let power = |exponent| Box::new(TracePower::new(algebra.clone(), exponent).unwrap());
    vec![
        Box::new(LogDet::new(algebra.clone())),
        Box::new(RootDet::new(algebra.clone())),
        Box::new(Entropy::new(algebra.clone())),
        power(0.4),
        power(1.5),
        power(2.0),
    ]
}

fn check_all<T: Real>(cones: Vec<Box<dyn Barrier<T>>>) {
    cones.iter().for_each(|cone| check_barrier(&**cone).unwrap());
}

#[test]
fn laws_hold_for_exponential_and_power_cones() {
    check_all(scalar_cones::<f64>());
    check_all(scalar_cones::<DoubleDouble>());
}

#[test]
fn laws_hold_for_spectral_cones_over_the_five_simple_algebras() {
    check_all::<f64>(spectral_cones(Lorentz::new(4)));
    check_all::<f64>(spectral_cones(Symmetric::new(4)));
    check_all::<f64>(spectral_cones(ComplexHermitian::new(3)));
    check_all::<f64>(spectral_cones(QuaternionHermitian::new(2)));
    check_all::<f64>(spectral_cones(Albert::new()));
}

#[test]
fn laws_hold_for_spectral_cones_over_products_and_in_double_double() {
    let mixed = Product::new().with(Orthant::new(2)).with(Symmetric::new(2)).with(Lorentz::new(3));
    check_all::<DoubleDouble>(spectral_cones(mixed));
    check_all::<f64>(spectral_cones(Orthant::new(3)));
    check_all::<f64>(spectral_cones(Orthant::new(0)));
}

/// Symmetric matrices with every default, as a user would give them.
#[derive(Clone)]
struct Bare(Symmetric);

impl Algebra for Bare {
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
fn laws_hold_for_spectral_cones_over_a_users_algebra() {
    check_all(spectral_cones(Bare(Symmetric::new(2))));
}

/// A cone with every default, and perhaps a fault.
struct Altered {
    cone: Box<dyn Barrier>,
    added_to_parameter: f64,
    added_to_hessian: f64,
}

impl Altered {
    fn new(cone: Box<dyn Barrier>) -> Self {
        Self { cone, added_to_parameter: 0.0, added_to_hessian: 0.0 }
    }
}

impl Barrier for Altered {
    fn dim(&self) -> usize {
        self.cone.dim()
    }

    fn parameter(&self) -> f64 {
        self.cone.parameter() + self.added_to_parameter
    }

    fn interior_point(&self, x: &mut [f64]) {
        self.cone.interior_point(x);
    }

    fn is_interior(&self, x: &[f64]) -> bool {
        self.cone.is_interior(x)
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        self.cone.gradient(x, g);
    }

    fn hessian_product(&self, x: &[f64], p: &[f64], out: &mut [f64]) {
        self.cone.hessian_product(x, p, out);
        out[0] += self.added_to_hessian * p[0] / x.iter().map(|x| x * x).sum::<f64>();
    }
}

#[test]
fn the_defaults_alone_obey_the_laws() {
    for cone in scalar_cones().into_iter().chain(spectral_cones(Symmetric::new(2))) {
        let name = cone.name();
        check_barrier(&Altered::new(cone)).unwrap_or_else(|violation| panic!("{name}: {violation}"));
    }
}

#[test]
fn a_wrong_parameter_is_rejected_at_the_first_point() {
    let cone = Altered { added_to_parameter: -1.0, ..Altered::new(Box::new(Exponential)) };
    let violation = check_barrier(&cone).unwrap_err();
    assert_eq!(violation.law, "the parameter ν");
    assert!(violation.counterexample.starts_with("x = [1.2909"), "{violation}");
    assert!(violation.counterexample.ends_with("p = [0.0, 0.0, 0.0], q = [0.0, 0.0, 0.0]"), "{violation}");
}

#[test]
fn a_wrong_hessian_is_rejected() {
    let cone = Altered { added_to_hessian: 0.01, ..Altered::new(Box::new(Exponential)) };
    assert_eq!(check_barrier(&cone).unwrap_err().law, "the Hessian is the derivative of the gradient");
}

#[test]
fn exponential_and_power_cones_start_at_their_centres() {
    for cone in scalar_cones::<f64>() {
        let (mut x, mut g) = (vec![0.0; cone.dim()], vec![0.0; cone.dim()]);
        cone.interior_point(&mut x);
        cone.gradient(&x, &mut g);
        assert!(x.iter().zip(&g).all(|(x, g)| (x + g).abs() < 1e-12), "{}: {x:?} {g:?}", cone.name());
    }
}

#[test]
fn each_dual_cone_is_the_dual() {
    for pair in scalar_cones::<f64>().chunks(2) {
        for seed in 0..500 {
            let x: Vec<f64> = symcone_numeric::vector::noise(seed).take(pair[0].dim()).collect();
            assert_eq!(pair[0].is_interior(&x), pair[1].is_dual_interior(&x));
            assert_eq!(pair[1].is_interior(&x), pair[0].is_dual_interior(&x));
        }
    }
}

#[test]
fn the_cones_bound_the_functions_that_they_name() {
    let algebra = Symmetric::new(2);
    // The eigenvalues are 1 and 3.
    let (w, log) = ([2.0, 2f64.sqrt(), 2.0], f64::ln);
    let bounds = [
        (2.0 * log(0.75), -1.0),
        (3f64.sqrt(), -1.0),
        (-log(0.5) - 3.0 * log(1.5), -1.0),
        (2.0 * (0.5f64.powf(0.4) + 1.5f64.powf(0.4)), -1.0),
        (2.0 * (0.5f64.powf(1.5) + 1.5f64.powf(1.5)), 1.0),
        (5.0, 1.0),
    ];
    for (cone, (bound, inward)) in spectral_cones::<f64>(algebra).iter().zip(bounds) {
        let point = |u: f64| [&[u, 2.0][..cone.dim() - 3], &w].concat();
        assert!(cone.is_interior(&point(bound + inward * 1e-12)), "{}", cone.name());
        assert!(!cone.is_interior(&point(bound - inward * 1e-12)), "{}", cone.name());
    }
}

#[test]
fn no_number_makes_a_cone_panic() {
    for cone in scalar_cones::<f64>()
        .into_iter()
        .chain(spectral_cones(Albert::new()))
        .chain(spectral_cones(Symmetric::new(2)))
    {
        for value in [0.0, -1.0, 1e-320, 1e308, f64::INFINITY, f64::NAN] {
            let (x, mut out) = (vec![value; cone.dim()], vec![0.0; cone.dim()]);
            assert!(!(value.is_nan() && (cone.is_interior(&x) || cone.is_dual_interior(&x))));
            cone.inverse_hessian_product(&x, &x, &mut out);
            cone.third_derivative(&x, &x, &x, &mut out);
            cone.conjugate_point(&x, &mut out);
        }
    }
}

#[test]
fn bad_weights_and_exponents_are_refused() {
    assert_eq!(Power::new::<f64>(&[], 1), Err(Error::NoWeights));
    for weight in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(Power::new(&[1.0, weight], 1), Err(Error::Weight { index: 1 }));
    }
    assert_eq!(DualPower::three_dimensional(1.0), Err(Error::Weight { index: 1 }));
    for exponent in [-1.0, 0.0, 1.0, 4.0, f64::NAN] {
        assert_eq!(TracePower::new(Orthant::new(1), exponent), Err(Error::Exponent));
    }
}
