//! Limits, signals and failures end all the ranks, and leave only whole files.

use crate::{Site, problems, run};
use std::fs;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

/// Only a signal or a limit ends this solve.
const ENDLESS: &str = "p.dat-s --grid 1x2 --method darvay --theta 1e-12 --solution s.json --checkpoint c";

/// Far longer than anything here should take, and far shorter than the limit of `mpirun`.
const PATIENCE: Duration = Duration::from_secs(60);

fn wait_until(mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < PATIENCE, "waited in vain");
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn send(signal: &str, process: &str) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -{signal} {process}")]).status().unwrap().success()
    );
}

/// The endless solve, under way on two ranks.
struct Job {
    site: Site,
    mpirun: Child,
    ranks: [String; 2],
}

impl Job {
    fn start(name: &str) -> Self {
        let site = Site::new(name);
        site.write("p.dat-s", &problems::theta(10, 20));
        let mpirun =
            site.solve_after("printf $$ > rank$rank", 2, &format!("{ENDLESS} --quiet")).spawn().unwrap();
        wait_until(|| site.folder.join("c").exists());
        let ranks = ["rank0", "rank1"].map(|name| fs::read_to_string(site.folder.join(name)).unwrap());
        Self { site, mpirun, ranks }
    }

    /// Waits for every process to end, and returns the exit code and the standard error.
    fn end(mut self) -> (Site, Option<i32>, String) {
        wait_until(|| self.mpirun.try_wait().unwrap().is_some());
        let is_gone =
            |rank| fs::read_to_string(format!("/proc/{rank}/stat")).map_or(true, |stat| stat.contains(") Z"));
        wait_until(|| self.ranks.iter().all(is_gone));
        let output = self.mpirun.wait_with_output().unwrap();
        (self.site, output.status.code(), String::from_utf8(output.stderr).unwrap())
    }
}

#[test]
fn a_time_limit_ends_the_solve() {
    let site = Site::new("time");
    site.write("p.dat-s", &problems::theta(10, 20));
    run(site.solve(2, &format!("{ENDLESS} --time-limit 0.2")), 1);
    assert_eq!(site.solution()["status"], "time_limit");
}

#[test]
fn a_signal_to_any_rank_or_to_mpirun_returns_the_best_iterate() {
    for (signal, rank) in [("INT", Some(1)), ("TERM", Some(0)), ("USR1", None)] {
        let job = Job::start(signal);
        send(signal, &rank.map_or(job.mpirun.id().to_string(), |rank: usize| job.ranks[rank].clone()));
        let (site, code, errors) = job.end();
        assert_eq!(code, Some(1), "{signal}: {errors}");
        assert_eq!(site.solution()["status"], "interrupted");
    }
}

#[test]
fn a_rank_that_is_killed_ends_the_others_and_leaves_a_checkpoint() {
    for rank in 0..2 {
        let job = Job::start("killed");
        send("KILL", &job.ranks[rank]);
        let (site, code, errors) = job.end();
        assert_eq!(code, Some(137), "{errors}");
        assert_eq!(errors.matches(&format!("process rank {rank} with PID")).count(), 1, "{errors}");
        // A draft can be left only in the instant between its naming and its renaming, when it is whole.
        let (drafts, files): (Vec<_>, Vec<_>) =
            site.files().into_iter().partition(|name| name.ends_with(".part"));
        assert_eq!(files, ["c", "p.dat-s", "rank0", "rank1"]);
        for file in drafts.iter().chain(&files[..1]) {
            let log = run(site.solve(2, &format!("{ENDLESS} --resume {file} --max-iterations 1")), 1);
            assert!(log.contains("resumed  after"), "{log}");
        }
    }
}

#[test]
fn bad_input_and_too_little_memory_get_one_message() {
    let site = Site::new("refused");
    site.write("bad.dat-s", "1\n1\n2\n1\n1 1 1 x 1\n");
    // Half of its Schur complement takes 580 MB.
    site.write("large.dat-s", &problems::theta(250, 12_000));
    for (setup, arguments, cause) in [
        ("true", "bad.dat-s", "bad.dat-s: line 5"),
        ("true", "large.dat-s --grid 2x2", "a grid of 2x2 does not fit"),
        (
            "[ $rank = 1 ] && ulimit -v 700000",
            "large.dat-s",
            "rank 1's share of the KKT system of order 12001",
        ),
    ] {
        let errors =
            run(site.solve_after(setup, 2, &format!("{arguments} --solution s.json --checkpoint c")), 2);
        assert!(errors.matches("error: ").count() == 1 && errors.contains(cause), "{errors}");
        assert_eq!(site.files(), ["bad.dat-s", "large.dat-s"]);
    }
}
