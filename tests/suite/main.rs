//! End-to-end tests through the public interfaces.

mod algebras;
mod builder;
mod cases;
mod fuzz;
mod invariance;
mod precision;
mod readers;
mod resolve;
mod structure;
mod theorems;

use proptest::test_runner::{Config, RngSeed, TestCaseError, TestRunner};
use symcone_tests::random::Random;

/// Tests a property on so many streams of random numbers. A failure names its seed.
fn for_seeds(cases: u64, property: impl Fn(&mut Random) -> Result<(), String>) {
    let config = Config {
        cases: cases as u32,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    TestRunner::new(config)
        .run(&(0..u64::MAX), |seed| property(&mut Random::new(seed)).map_err(TestCaseError::fail))
        .unwrap();
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "found {found}, expected {expected}"
    );
}
