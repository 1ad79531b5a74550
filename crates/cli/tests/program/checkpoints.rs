//! `--checkpoint` and `--resume`.

use crate::{SDPA, command, folder, json, run};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};

/// A semidefinite problem whose optimum is not attained, which takes several attempts: the least `x` with `xy ≥ 1`.
const UNATTAINED: &str = "2\n1\n2\n1 0\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n";

/// The largest `√(xy)` with `x + y = 2`.
const POWER: &str = "VER\n3\nPOWCONES\n1 2\n2\n1\n1\nOBJSENSE\nMAX\nVAR\n3 1\n@0:POW 3\nCON\n1 1\nL= 1\n\
                     OBJACOORD\n1\n2 1\nACOORD\n2\n0 0 1\n0 1 1\nBCOORD\n1\n0 -2\n";

const QUADRATIC: &str = "ROWS\n N c\n G r\nCOLUMNS\n x c 1 r 1\n y c -3 r 2\nRHS\n b r 9\n\
                         QUADOBJ\n x x 2\n x y 1\n y y 4\nENDATA\n";

fn with_problems(name: &str) -> PathBuf {
    let folder = folder(name);
    for (name, text) in [("unattained.dat-s", UNATTAINED), ("power.cbf", POWER), ("quadratic.qps", QUADRATIC)]
    {
        fs::write(folder.join(name), text).unwrap();
    }
    for name in ["mixed-cones.cbf", "unbounded-b.cbf"] {
        fs::copy(
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases").join(name),
            folder.join(name),
        )
        .unwrap();
    }
    folder
}

/// The summary without its time, and apart from it the iterations.
fn solve(folder: &Path, arguments: &str) -> (Value, u64) {
    let output = command(folder, &format!("solve {arguments} --json")).output().unwrap();
    assert!(output.stderr.is_empty(), "{arguments}: {output:?}");
    let mut summary = json(output.stdout);
    summary["solve_seconds"].take();
    let iterations = summary["iterations"].take().as_u64().unwrap();
    (summary, iterations)
}

/// Stops the solve at so many evenly spaced iterations, and resumes it from each.
fn assert_resumes(folder: &Path, problem: &str, stops: u64) {
    let (whole, needed) = solve(folder, problem);
    for stop in (0..=stops).map(|k| k * needed / stops) {
        let before = solve(folder, &format!("{problem} --checkpoint c --max-iterations {stop}")).1;
        let (resumed, after) = solve(folder, &format!("{problem} --resume c"));
        assert_eq!(resumed, whole, "{problem} from {stop}");
        assert!(before + after <= needed + 2, "{problem}: {before} and {after} iterations for {needed}");
    }
}

#[test]
fn every_method_resumes_to_the_same_digits() {
    let folder = with_problems("resume-methods");
    for method in ipm::Method::all() {
        assert_resumes(&folder, &format!("mixed-cones.cbf --method {}", method.name()), 2);
    }
    for problem in ["power.cbf", "p.dat-s --precision double-double", "p.dat-s --method darvay --xi 0.01"] {
        assert_resumes(&folder, problem, 3);
    }
    assert_resumes(&folder, "mixed-cones.cbf --method splitting", 7);
}

#[test]
fn splitting_resumes_while_it_follows_tangents() {
    // The max-cut relaxation of a graph with 24 vertices and uneven weights.
    let pairs = (1..=24).flat_map(|j| (1..j).map(move |i| (i, j)));
    let costs = pairs.map(|(i, j)| format!("0 1 {i} {j} {}\n", f64::from(i * i + 31 * j).sin()));
    let entries: String = costs.chain((1..=24).map(|i| format!("{i} 1 {i} {i} 1\n"))).collect();
    let folder = folder("resume-tangents");
    fs::write(folder.join("cut.dat-s"), format!("24\n1\n24\n{}\n{entries}", "1 ".repeat(24))).unwrap();
    assert_resumes(&folder, "cut.dat-s --method splitting", 7);
}

#[test]
fn a_later_attempt_resumes_without_repeating_the_earlier_ones() {
    let folder = with_problems("resume-attempts");
    for problem in ["unattained.dat-s", "unbounded-b.cbf --no-presolve", "quadratic.qps --method long-step"] {
        assert!(run(&folder, &format!("solve {problem}"), 0).contains("\nagain "), "{problem}");
        assert_resumes(&folder, problem, 8);
    }
}

#[test]
fn a_chain_of_jobs_shares_one_file() {
    let folder = folder("resume-chain");
    let (whole, needed) = solve(&folder, "p.dat-s");
    solve(&folder, "p.dat-s --checkpoint c.gz --time-limit 0");
    // The name and the comments of the file do not count.
    fs::write(folder.join("q.dat-s"), format!("* the same\n{SDPA}")).unwrap();
    for done in 0..needed {
        let log = run(
            &folder,
            "solve q.dat-s --resume c.gz --checkpoint c.gz --max-iterations 1",
            i32::from(done + 1 < needed),
        );
        assert!(log.contains(&format!("resumed  after {done} iterations")), "{log}");
    }
    assert_eq!(solve(&folder, "p.dat-s --resume c.gz"), (whole, 0));
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused() {
    let folder = with_problems("resume-refused");
    run(&folder, "solve power.cbf --checkpoint c --max-iterations 2", 1);
    let good = fs::read(folder.join("c")).unwrap();
    let refuses = |arguments: &str, cause: &str| {
        let message = run(&folder, &format!("solve {arguments}"), 2);
        assert!(message.contains(cause), "{arguments}: {message}");
        assert_eq!(fs::read(folder.join("c")).unwrap(), good);
    };
    for (old, new) in [("0 -2", "0 -2.000000001"), ("2\n1\n1\n", "2\n1\n3\n"), ("MAX", "MIN"), ("L=", "L-")] {
        fs::write(folder.join("other.cbf"), POWER.replace(old, new)).unwrap();
        refuses("other.cbf --resume c --checkpoint c", "c: the checkpoint is of another problem");
    }
    for option in ["--no-presolve", "--precision double-double", "--tol 1e-5", "--direction nt"] {
        refuses(&format!("power.cbf --resume c {option}"), option);
    }
    refuses("power.cbf --resume absent", "absent: ");
    refuses("power.cbf --resume power.cbf", "it is not a checkpoint");
    refuses("power.cbf --resume c --solution c", "already uses that file");
    refuses("power.cbf --checkpoint power.cbf", "already uses that file");
    refuses("power.cbf --checkpoint -", "needs an ordinary file");

    let version = "symcone checkpoint\n".len();
    let changed = |at: usize| [&good[..at], &[good[at] ^ 3], &good[at + 1..]].concat();
    fs::write(folder.join("d"), changed(version)).unwrap();
    refuses("power.cbf --resume d", "has version 2");
    for at in (version + 8..good.len()).step_by(good.len() / 12) {
        for damaged in [changed(at), good[..at].to_vec()] {
            fs::write(folder.join("d"), damaged).unwrap();
            refuses("power.cbf --resume d", "damaged or cut short");
        }
    }
}

#[test]
fn a_whole_checkpoint_with_other_contents_is_refused() {
    let folder = folder("resume-contents");
    run(&folder, "solve p.dat-s --checkpoint c --max-iterations 2", 1);
    let good = fs::read(folder.join("c")).unwrap();
    for (name, cause) in [("iterate.x", "without a fitting `iterate.x`"), ("form", "presolved differently")] {
        let mut bytes = good[..good.len() - 8].to_vec();
        let at = bytes.windows(name.len()).position(|window| window == name.as_bytes()).unwrap();
        bytes[at] = b'_';
        let mut crc = flate2::Crc::new();
        crc.update(&bytes);
        fs::write(folder.join("d"), [&bytes[..], &u64::from(crc.sum()).to_le_bytes()].concat()).unwrap();
        assert!(run(&folder, "solve p.dat-s --resume d --checkpoint e", 2).contains(cause));
        assert!(!folder.join("e").exists());
    }
}
