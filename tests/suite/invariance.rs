//! The verdict and the optimum do not depend on how a problem is written.
//!
//! `SYMCONE_PROBLEMS` sets the number of problems in each test.

use crate::for_seeds;
use ipm::Status;
use symcone_formats::{Format, Problem};
use symcone_tests::planted::{Family, Planted};
use symcone_tests::random::Random;
use symcone_tests::{effort, solve_with};

/// Seeds that long runs of the invariance tests found hard: rays with a part that never vanishes,
/// sides that presolve leaves as mere rounding errors or that only a range gives, and dependent rows
/// with no interior.
const HARD_SEEDS: [u64; 14] = [
    6427236014047014096,
    15164303378002895401,
    13150106784658263679,
    11630535150943019416,
    568448068630331396,
    17483165285229728540,
    14585244819050805207,
    5138391162327013695,
    5996871896283488316,
    12794081368197399524,
    10122812022351633979,
    17862823908150750971,
    3068132919930466156,
    10688478727310457571,
];

fn for_problems(property: impl Fn(&mut Random) -> Result<(), String>) {
    HARD_SEEDS
        .into_iter()
        .for_each(|seed| assert_eq!(property(&mut Random::new(seed)), Ok(()), "seed {seed}"));
    for_seeds(effort("SYMCONE_PROBLEMS", 1000), property);
}

fn planted(family: Family, random: &mut Random) -> Planted {
    let status =
        [Status::Optimal, Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible][random.below(4)];
    Planted::random(if random.chance(0.3) { Family::Linear } else { family }, status, random)
}

fn survives(change: impl Fn(&mut Planted, &mut Random)) {
    for_problems(|random| {
        let mut problem = planted(Family::Any, random);
        change(&mut problem, random);
        let model = problem.model();
        problem.verify(&model, &model.solve().unwrap())
    });
}

fn factor(random: &mut Random) -> f64 {
    10f64.powf(random.between(-8.0, 8.0))
}

#[test]
fn planted_problems_get_the_right_verdict() {
    survives(|_, _| {});
}

#[test]
fn without_presolve() {
    for_problems(|random| {
        let problem = planted(Family::Any, random);
        let model = problem.model();
        problem.verify(&model, &solve_with(&model, |settings| settings.presolve = false))
    });
}

#[test]
fn scaled_rows() {
    survives(|problem, random| problem.scale_rows(|| factor(random)));
}

#[test]
fn scaled_variables() {
    survives(|problem, random| problem.scale_variables(|| factor(random)));
}

#[test]
fn scaled_sides() {
    survives(|problem, random| problem.scale_sides(factor(random)));
}

#[test]
fn scaled_costs() {
    survives(|problem, random| problem.scale_costs(factor(random)));
}

#[test]
fn everything_scaled() {
    survives(|problem, random| {
        problem.scale_rows(|| factor(random));
        problem.scale_variables(|| factor(random));
        problem.scale_sides(factor(random));
        problem.scale_costs(factor(random));
    });
}

#[test]
fn automorphisms() {
    survives(|problem, random| problem.apply_automorphisms(|| factor(random).sqrt()));
}

#[test]
fn automorphisms_with_everything_scaled() {
    survives(|problem, random| {
        problem.apply_automorphisms(|| factor(random).sqrt());
        problem.scale_rows(|| factor(random));
        problem.scale_variables(|| factor(random));
        problem.scale_costs(factor(random));
    });
}

#[test]
fn permuted() {
    survives(Planted::permute);
}

#[test]
fn redundant_rows() {
    survives(Planted::add_redundant_rows);
}

#[test]
fn dualized() {
    // The dual of an infeasible problem may be infeasible or unbounded, so those stay as they are.
    survives(|problem, _| match problem.status {
        Status::Optimal => *problem = problem.dual(),
        Status::DualInfeasible => *problem = Planted { status: Status::PrimalInfeasible, ..problem.dual() },
        _ => {}
    });
}

#[test]
fn round_trips_through_each_format() {
    for (format, family) in [
        (Format::Mps, Family::Linear),
        (Format::Cbf, Family::Real),
        (Format::SdpaSparse, Family::Real),
        (Format::SdpaDense, Family::Real),
    ] {
        for_problems(|random| {
            let (problem, mut file) = (planted(family, random), Vec::new());
            Problem::from(problem.model()).write(format, &mut file).unwrap();
            let model = Problem::from_bytes(&file, Some(format)).unwrap().model;
            problem.verify(&model, &model.solve().unwrap()).map_err(|cause| format!("{format}: {cause}"))
        });
    }
}
