//! The laws hold for the built-in algebras, and the suite rejects what is not an algebra.

use jordan::laws::{self, Law, equal};
use jordan::{Algebra, DoubleDouble, Lorentz, Real, Spectral, Symmetric};

fn check_all<T: Real>() {
    for algebra in laws::built_in_algebras::<T>() {
        laws::check(&*algebra).unwrap();
    }
}

#[test]
fn laws_hold_in_double() {
    check_all::<f64>();
}

#[test]
fn laws_hold_in_double_double() {
    check_all::<DoubleDouble>();
}

/// An algebra from closures, with every default.
struct Bare<E, P>(usize, E, P);

impl<E, P> Algebra for Bare<E, P>
where
    E: Fn(&mut [f64]) + Send + Sync + 'static,
    P: Fn(&[f64], &[f64], &mut [f64]) + Send + Sync + 'static,
{
    fn dim(&self) -> usize {
        self.0
    }

    fn identity(&self, e: &mut [f64]) {
        self.1(e);
    }

    fn product(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        self.2(x, y, out);
    }
}

#[test]
fn the_defaults_alone_obey_the_laws() {
    let algebra = Symmetric::new(6);
    let product = move |x: &[f64], y: &[f64], out: &mut [f64]| algebra.product(x, y, out);
    laws::check(&Bare(algebra.dim(), move |e: &mut [f64]| algebra.identity(e), product)).unwrap();
}

/// The spin factor whose identity is `(length, 0, 0)`.
fn spin_factor(length: f64) -> impl Algebra {
    let product = move |x: &[f64], y: &[f64], out: &mut [f64]| {
        out[0] = (x[0] * y[0] + x[1] * y[1] + x[2] * y[2]) / length;
        (1..3).for_each(|i| out[i] = (x[0] * y[i] + y[0] * x[i]) / length);
    };
    Bare(3, move |e: &mut [f64]| e.copy_from_slice(&[length, 0.0, 0.0]), product)
}

#[test]
fn only_one_normalization_of_the_lorentz_product_passes() {
    laws::check(&spin_factor(2f64.sqrt())).unwrap();
    for length in [1.0, 1.5, 2.0] {
        assert_eq!(laws::check(&spin_factor(length)).unwrap_err().law, "orthonormality of the trace form");
    }
}

#[test]
fn a_non_commutative_product_is_rejected_with_a_shrunk_counterexample() {
    let product = |x: &[f64], y: &[f64], out: &mut [f64]| {
        (0..4).for_each(|k| out[k] = x[k / 2 * 2] * y[k % 2] + x[k / 2 * 2 + 1] * y[2 + k % 2]);
    };
    let matrices = Bare(4, |e: &mut [f64]| e.copy_from_slice(&[1.0, 0.0, 0.0, 1.0]), product);
    let violation = laws::check(&matrices).unwrap_err();
    assert_eq!(violation.law, "commutativity");
    assert_eq!(violation.counterexample.matches("0.001").count(), 2, "{violation}");
}

/// The Lorentz algebra with the textbook's eigenvalues, which do not fit its coordinates.
struct WrongSpectrum;

impl Algebra for WrongSpectrum {
    fn dim(&self) -> usize {
        3
    }

    fn identity(&self, e: &mut [f64]) {
        Lorentz::new(3).identity(e);
    }

    fn product(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        Lorentz::new(3).product(x, y, out);
    }

    fn spectral(&self, x: &[f64]) -> Spectral {
        let right = Lorentz::new(3).spectral(x);
        right.values.into_iter().map(|value| value * 2f64.sqrt()).zip(right.frame).collect()
    }
}

#[test]
fn a_wrong_spectral_override_is_rejected() {
    assert_eq!(laws::check(&WrongSpectrum).unwrap_err().law, "frames and reconstruction: any element");
}

#[test]
fn a_users_identity_holds_exactly_where_it_should() {
    let associative =
        Law::<f64>::new("associativity", [laws::any; 3], |[x, y, z]| equal(&((x * y) * z), &(x * (y * z))));
    for algebra in laws::built_in_algebras() {
        assert_eq!(
            associative.check(&*algebra).is_ok(),
            algebra.dim() == algebra.rank(),
            "{}",
            algebra.name()
        );
    }
}
