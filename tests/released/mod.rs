//! The program and the files of a release, which every later one must pass. Never edit `f0a7918/`.

use ipm::{DoubleDouble, Real, Status};
use serde_json::Value;
use std::path::PathBuf;
use symcone_formats::{Problem, solution};
use symcone_tests::cases;

#[allow(clippy::all, reason = "the program cannot be changed to suit later lints")]
mod program {
    include!(concat!(env!("OUT_DIR"), "/f0a7918.rs"));

    #[test]
    fn passes() {
        main().unwrap();
    }
}

fn stored(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "released", "f0a7918", name].iter().collect()
}

/// The text of a field that is a number or a list of them, which the release wrote on one line.
fn numbers<T: Real>(text: &str, field: &str) -> Vec<T> {
    let value = text.lines().find_map(|line| line.strip_prefix(&format!("  \"{field}\": "))).unwrap();
    value.split(['[', ']', ',', ' ']).filter_map(T::from_decimal).collect()
}

fn opens_whole_and_holds<T: Real>(case: &str) {
    let problem = Problem::<T>::read(cases::path(case)).unwrap();
    let text = std::fs::read_to_string(stored(&format!("{case}.json"))).unwrap();
    let read = solution::read(&problem, text.as_bytes()).unwrap();
    let (point, status, tolerance) = (&read.point, read.status.unwrap(), read.tolerance.unwrap());
    assert_eq!(solution::is_double_double(text.as_bytes()), T::IS_WIDE, "{case}");
    assert_eq!(serde_json::from_str::<Value>(&text).unwrap()["status"], status.to_string(), "{case}");
    assert_eq!(numbers::<f64>(&text, "tolerance"), [tolerance], "{case}");
    assert_eq!(numbers::<T>(&text, "primal_objective"), read.primal_objective.as_slice(), "{case}");
    for (field, values) in [("x", &point.x), ("slack", &point.slack), ("y", &point.y), ("z", &point.z)] {
        assert_eq!(&numbers::<T>(&text, field), values, "{case}: {field}");
    }
    let found = ipm::check(&problem.model, point, status).unwrap();
    assert!(found.error <= tolerance, "{case}: {found:?}");
}

#[test]
fn solutions_open_whole_and_pass_the_check() {
    ["infeasible-b.cbf", "lyapunov.dat-s", "max-constant-a.mps", "mixed-cones.cbf", "unbounded-a.mps"]
        .into_iter()
        .for_each(opens_whole_and_holds::<f64>);
    opens_whole_and_holds::<DoubleDouble>("sos-bound.cbf");
}

#[test]
fn the_solution_in_csdp_layout_passes_the_check() {
    let problem = Problem::<f64>::read(cases::path("lyapunov.dat-s")).unwrap();
    let read = solution::read(&problem, &std::fs::read(stored("lyapunov.dat-s.sol")).unwrap()).unwrap();
    let found = ipm::check(&problem.model, &read.point, Status::Optimal).unwrap();
    assert!(found.error <= 1e-8, "{found:?}");
}

#[test]
fn converted_problems_keep_their_optimum() {
    for (name, optimum) in
        [("lyapunov.dat-s", 13.7408256881), ("max-constant.cbf", 132.0), ("max-constant.mps", 132.0)]
    {
        let model = Problem::read(stored(name)).unwrap().model;
        assert_eq!(
            symcone_tests::verify_optimum(&model, &model.solve().unwrap(), optimum, 1.0),
            Ok(()),
            "{name}"
        );
    }
}

#[test]
fn solutions_are_still_written_as_the_release_wrote_them() {
    let problem = Problem::<f64>::read(cases::path("mixed-cones.cbf")).unwrap();
    let text = std::fs::read_to_string(stored("mixed-cones.cbf.json")).unwrap();
    let number = |field| numbers::<f64>(&text, field)[0];
    let (mut solved, mut written) = (problem.model.solve().unwrap(), Vec::new());
    solved.point = solution::read(&problem, text.as_bytes()).unwrap().point;
    solved.primal_objective = Some(number("primal_objective"));
    solved.dual_objective = Some(number("dual_objective"));
    solved.iterations = number("iterations") as usize;
    solved.solve_time = std::time::Duration::from_secs_f64(number("solve_seconds"));
    solved.errors = numbers(&text, "errors").try_into().unwrap();
    solved.remark = None;
    solution::write_json(&problem, &solved, number("tolerance"), &mut written).unwrap();
    assert_eq!(String::from_utf8(written).unwrap(), text);
}
