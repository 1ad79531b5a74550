//! A property-based suite that checks any algebra or barrier, and runs identities of your own.
//!
//! ```
//! use jordan::laws::{self, Law, equal};
//!
//! // One line checks an algebra against every law.
//! laws::check::<f64>(&jordan::Lorentz::new(4))?;
//!
//! // An identity of your own, over all built-in algebras.
//! let square = Law::<f64>::new("P(x)e = x²", [laws::any], |[x]| {
//!     equal(&x.quadratic(&jordan::Element::identity(x.algebra())), &(x * x))
//! });
//! for algebra in laws::built_in_algebras() {
//!     square.check(&*algebra)?;
//! }
//! # Ok::<(), laws::Violation>(())
//! ```
//!
//! Runs are seeded, so a failure repeats. It names the law and gives a shrunk counterexample.

mod axioms;
mod barrier;
mod inequalities;
mod overrides;
mod spectral;
mod strategies;
mod subalgebras;

pub use barrier::check_barrier;
pub use strategies::{any, boundary, ill_conditioned, interior, repeated_eigenvalues};

use crate::{
    Albert, Algebra, ComplexHermitian, Element, Lorentz, Orthant, Product, QuaternionHermitian, Real,
    RotatedLorentz, Symmetric,
};
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};
use std::sync::Arc;

/// Makes a proptest strategy for the coordinates of one kind of element, such as [`interior`].
pub type Kind<T> = fn(&dyn Algebra<T>) -> Elements<'_, T>;

/// A proptest strategy for elements of an algebra.
pub use strategies::Elements;

/// Whether a law held on one case and, if not, what was seen.
pub type Verdict = Result<(), String>;

type Statement<T> = dyn for<'a> Fn(&[Element<'a, T>]) -> Verdict;

/// A named statement about elements of any algebra.
pub struct Law<T: Real = f64> {
    name: String,
    kinds: Vec<Kind<T>>,
    statement: Box<Statement<T>>,
    cases: u32,
    seed: u64,
}

/// A law that failed.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{algebra} breaks the law \"{law}\": {observed}\ncounterexample: {counterexample}")]
#[non_exhaustive]
pub struct Violation {
    /// The name of the algebra, or of the barrier's cone.
    pub algebra: String,
    /// The law's name.
    pub law: String,
    /// What was seen.
    pub observed: String,
    /// The coordinates of the shrunk counterexample.
    pub counterexample: String,
}

// `unwrap` and `?` in a test print this form.
impl std::fmt::Debug for Violation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        std::fmt::Display::fmt(self, formatter)
    }
}

impl<T: Real> Law<T> {
    /// A law about one element of each of these kinds.
    pub fn new<const N: usize>(
        name: impl Into<String>,
        kinds: [Kind<T>; N],
        statement: impl for<'a> Fn(&[Element<'a, T>; N]) -> Verdict + 'static,
    ) -> Self {
        let statement = move |elements: &[Element<T>]| {
            statement(elements.try_into().map_err(|_| "the wrong number of elements".to_owned())?)
        };
        Self::of_any_number(name, kinds.to_vec(), statement)
    }

    /// The same for a number of elements that is not known in advance.
    #[doc(hidden)]
    pub fn of_any_number(
        name: impl Into<String>,
        kinds: Vec<Kind<T>>,
        statement: impl for<'a> Fn(&[Element<'a, T>]) -> Verdict + 'static,
    ) -> Self {
        Self { name: name.into(), kinds, statement: Box::new(statement), cases: 24, seed: 1 }
    }

    /// The law's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Tries this many cases instead of 24.
    #[must_use]
    pub fn with_cases(self, cases: u32) -> Self {
        Self { cases, ..self }
    }

    /// Draws the cases from another seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Tests the law on an algebra.
    pub fn check(&self, algebra: &dyn Algebra<T>) -> Result<(), Violation> {
        let strategy: Vec<_> = self.kinds.iter().map(|kind| kind(algebra)).collect();
        run(self.cases, self.seed, strategy, |case| (self.statement)(&case), |case| format!("{case:?}"))
            .map_err(|(observed, counterexample)| Violation {
                algebra: algebra.name(),
                law: self.name.clone(),
                observed,
                counterexample,
            })
    }
}

/// Tests a statement on seeded cases. A failure gives what was seen, and the shrunk case.
fn run<S: Strategy>(
    cases: u32,
    seed: u64,
    strategy: S,
    statement: impl Fn(S::Value) -> Verdict,
    describe: impl Fn(S::Value) -> String,
) -> Result<(), (String, String)> {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 4096,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&strategy, |case| statement(case).map_err(TestCaseError::fail));
    outcome.map_err(|error| match error {
        TestError::Fail(reason, case) => (reason.to_string(), describe(case)),
        TestError::Abort(reason) => (reason.to_string(), "none".to_owned()),
    })
}

/// Every law of the suite, the axioms first.
pub fn all<T: Real>() -> Vec<Law<T>> {
    [axioms::laws(), spectral::laws(), inequalities::laws(), overrides::laws(), subalgebras::laws()]
        .into_iter()
        .flatten()
        .collect()
}

/// Tests an algebra against every law, and reports the first that it breaks.
pub fn check<T: Real>(algebra: &dyn Algebra<T>) -> Result<(), Violation> {
    all().iter().try_for_each(|law| law.check(algebra))
}

/// Each kind of built-in algebra in small sizes, from the smallest up, and products of them.
pub fn built_in_algebras<T: Real>() -> Vec<Arc<dyn Algebra<T>>> {
    let mut algebras: Vec<Arc<dyn Algebra<T>>> = vec![Arc::new(Albert::new())];
    for size in [1, 2, 3, 5] {
        algebras.push(Arc::new(Orthant::new(size)));
        algebras.push(Arc::new(Lorentz::new(size)));
        algebras.push(Arc::new(RotatedLorentz::new(size)));
        algebras.push(Arc::new(Symmetric::new(size)));
        algebras.push(Arc::new(ComplexHermitian::new(size.min(4))));
        algebras.extend((size <= 3).then(|| Arc::new(QuaternionHermitian::new(size)) as _));
    }
    let classic = Product::new().with(Orthant::new(2)).with(Lorentz::new(3)).with(Symmetric::new(3));
    let nested = Product::new().with(ComplexHermitian::new(2)).with(QuaternionHermitian::new(2));
    algebras.push(Arc::new(classic));
    algebras.push(Arc::new(Product::new().with(nested).with(Albert::new())));
    algebras
}

/// The error allowed between quantities of size one.
fn tolerance<T: Real>() -> T {
    T::of(1e5 * T::EPSILON)
}

/// Holds if the two elements agree up to rounding, relative to one plus their size.
pub fn equal<T: Real>(left: &Element<T>, right: &Element<T>) -> Verdict {
    equal_slices(left.coordinates(), right.coordinates())
}

/// Holds if the two numbers agree up to rounding, relative to one plus their size.
pub fn equal_numbers<T: Real>(left: T, right: T) -> Verdict {
    at_most(left, right)
        .and(at_most(right, left))
        .map_err(|_| format!("{} ≠ {}", left.to_f64(), right.to_f64()))
}

/// Holds if `left ≤ right` up to rounding, relative to one plus their size.
pub fn at_most<T: Real>(left: T, right: T) -> Verdict {
    let holds = left <= right || left - right <= tolerance::<T>() * (T::one() + left.abs().min(right.abs()));
    require(holds, || format!("{} > {}", left.to_f64(), right.to_f64()))
}

fn equal_slices<T: Real>(left: &[T], right: &[T]) -> Verdict {
    use symcone_numeric::vector::{combination, norm};
    let distance = norm(&combination(T::one(), left, -T::one(), right));
    let holds =
        left.len() == right.len() && distance <= tolerance::<T>() * (T::one() + norm(left).min(norm(right)));
    require(holds, || format!("the two sides are {:e} apart", distance.to_f64()))
}

fn require(holds: bool, observed: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(observed()) }
}
