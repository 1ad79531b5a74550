//! End-to-end tests through the public interfaces.

mod algebras;
mod barriers;
mod builder;
mod cases;
mod cbf_barriers;
mod chordal;
mod conflicts;
mod dense_data;
mod distance;
mod duplicate_rows;
mod faces;
mod fuzz;
mod invariance;
mod modelling;
mod noise;
mod own_method;
mod precision;
mod presolve;
mod qps;
mod quadratic;
mod readers;
mod resolve;
mod spectral_cones;
mod splitting;
mod structure;
mod subalgebras;
mod symmetry;
mod theorems;
mod units;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use symcone_tests::random::Random;

/// Tests a property on so many streams of random numbers, and names the seed of each that fails.
fn for_seeds(cases: u64, property: impl Fn(&mut Random) -> Result<(), String>) {
    let mut runner = TestRunner::new(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() });
    let seeds = (0..cases).map(|_| (0..u64::MAX).new_tree(&mut runner).unwrap().current());
    let failure = |seed| Some(format!("seed {seed}: {}", property(&mut Random::new(seed)).err()?));
    let failures: Vec<String> = seeds.filter_map(failure).collect();
    assert!(failures.is_empty(), "{} of {cases} failed:\n{}", failures.len(), failures.join("\n"));
}

/// A solution, and all that the solver said of its attempts.
fn logged(model: &ipm::Model, change: impl FnOnce(&mut ipm::Settings)) -> (ipm::Solution, String) {
    struct Headings(String);
    impl ipm::Observer for Headings {
        fn step(&mut self, _: &ipm::Step) -> std::ops::ControlFlow<()> {
            std::ops::ControlFlow::Continue(())
        }
        fn attempt(&mut self, attempt: &ipm::Attempt) {
            self.0 += &ipm::Log::default().heading(attempt);
        }
    }
    let (mut solver, mut headings) = (ipm::Solver::default(), Headings(String::new()));
    change(&mut solver.settings);
    (solver.solve_with(model, ipm::Start::Cold, &mut headings).unwrap(), headings.0)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "found {found}, expected {expected}"
    );
}
