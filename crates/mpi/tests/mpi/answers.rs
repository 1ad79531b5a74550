//! The ranks together give the answers of one machine.

use crate::{Site, problems, run};
use ipm::{Method, Settings, Solver};
use serde_json::Value;
use std::fs::{self, File};
use std::path::Path;
use symcone_formats::Problem;

impl Site {
    fn copy_case(&self, name: &str) {
        let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases");
        fs::copy(cases.join(name), self.folder.join(name)).unwrap();
    }

    /// Compares a summary with what one machine finds, and returns the iterations that it takes.
    #[track_caller]
    fn assert_agrees(&self, summary: &Value, file: &str, settings: Settings) -> u64 {
        let model = Problem::<f64>::read(self.folder.join(file)).unwrap().model;
        let alone = Solver::new(settings).solve(&model).unwrap();
        assert_eq!(summary["status"], alone.status.to_string(), "{file}");
        if let Some(wanted) = alone.primal_objective {
            let found = summary["primal_objective"].as_f64().unwrap();
            assert!((found - wanted).abs() <= 1e-7 * wanted.abs().max(1.0), "{file}: {found} for {wanted}");
        }
        // A wrong matrix could still lead to the optimum, by refinement and more steps.
        let (iterations, needed) = (summary["iterations"].as_u64().unwrap(), alone.iterations as u64);
        assert!(iterations <= needed + 1 + needed / 20, "{file}: {iterations} iterations for {needed}");
        needed
    }

    /// Solves with the default settings, checks the answer, and returns the log.
    #[track_caller]
    fn check(&self, setup: &str, ranks: usize, file: &str, options: &str) -> String {
        let log = run(self.solve_after(setup, ranks, &format!("{file} --solution s.json {options}")), 0);
        self.assert_agrees(&self.solution(), file, Settings::default());
        assert_eq!(log.matches("\nstatus ").count(), 1, "{log}");
        log
    }
}

#[test]
fn every_method_runs_on_the_ranks() {
    let site = Site::new("methods");
    site.copy_case("mixed-cones.cbf");
    for (method, grid) in Method::all().into_iter().zip(["1x2", "2x1"].iter().cycle()) {
        let arguments = format!("mixed-cones.cbf --json --grid {grid} --method {}", method.name());
        let mut settings = Settings::default();
        settings.method = method;
        site.assert_agrees(&run(site.solve(2, &arguments), 0).parse().unwrap(), "mixed-cones.cbf", settings);
    }
}

#[test]
fn every_cone_and_both_certificates_do() {
    let site = Site::new("cones");
    site.write("barriers.cbf", &problems::barriers());
    let cases = ["infeasible-b.cbf", "unbounded-b.cbf", "dense-column.mps"];
    cases.iter().for_each(|case| site.copy_case(case));
    for file in cases.into_iter().chain(["barriers.cbf"]) {
        let log = site.check("true", 4, file, "--grid 2x2");
        assert!(log.contains("a grid of 2x2 ranks"), "{log}");
    }
}

#[test]
fn a_large_dense_system_is_shared_out_and_any_other_is_not() {
    let site = Site::new("choice");
    site.write("dense.dat-s", &problems::theta(70, 1200));
    site.write("small.dat-s", &problems::theta(20, 50));
    site.write("sparse.mps", &problems::path(3000));
    for (file, options, line) in [
        ("dense.dat-s", "--threads 2", "1x2 ranks for the KKT system of order 1201"),
        ("small.dat-s", "", "rank 0 alone, as the KKT system is small"),
        ("sparse.mps", "--no-presolve", "rank 0 alone, as the KKT system is sparse"),
        ("small.dat-s", "--grid 1x2 --precision double-double --tol 1e-8", "is in double-double"),
    ] {
        let log = run(site.solve(2, &format!("{file} --solution s.json {options}")), 0);
        assert!(log.contains(line), "{log}");
        let mut settings = Settings::default();
        settings.presolve = !options.contains("--no-presolve");
        site.assert_agrees(&site.solution(), file, settings);
    }
}

/// Valgrind's processor has no AVX-512, so where the real one has, that rank's kernels round differently.
#[test]
fn ranks_may_have_different_processors() {
    let site = Site::new("rounding");
    site.write("p.dat-s", &problems::theta(30, 200));
    let setup =
        "export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1; [ $rank = 1 ] && runner='valgrind -q --tool=none'";
    site.check(setup, 2, "p.dat-s", "--grid 1x2");
}

#[test]
fn the_problem_may_come_from_standard_input() {
    let site = Site::new("input");
    site.write("p.dat-s", &problems::theta(20, 50));
    let mut command = site.solve(2, "- --json --grid 2x1");
    command.stdin(File::open(site.folder.join("p.dat-s")).unwrap());
    site.assert_agrees(&run(command, 0).parse().unwrap(), "p.dat-s", Settings::default());
}

#[test]
fn a_checkpoint_resumes_on_other_ranks() {
    let site = Site::new("resume");
    site.write("p.dat-s", &problems::theta(30, 200));
    let stopped: Value =
        run(site.solve(3, "p.dat-s --json --grid 3x1 --checkpoint c --max-iterations 5"), 1).parse().unwrap();
    assert!(stopped["status"] == "iteration_limit" && stopped["iterations"] == 5, "{stopped}");
    let resumed: Value = run(site.solve(2, "p.dat-s --json --grid 1x2 --resume c"), 0).parse().unwrap();
    let needed = site.assert_agrees(&resumed, "p.dat-s", Settings::default());
    assert!(5 + resumed["iterations"].as_u64().unwrap() <= needed + 2, "{resumed}");
}
