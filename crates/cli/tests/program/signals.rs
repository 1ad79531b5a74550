//! Signals during a solve and during the writing of a file.

use crate::{command, folder, json, shell};
use signal_hook::consts::{SIGABRT, SIGINT};
use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Only a signal ends this solve in good time; the limit is for a test that fails.
const ENDLESS: &str = "solve p.dat-s --method darvay --theta 1e-12 --time-limit 60 --solution s.json";

/// Starts the endless solve after some commands of the shell, and waits for its log to begin.
fn solving(folder: &Path, setup: &str) -> Child {
    // The tests may have been started with Ctrl-C ignored. A child inherits that, but not a handler.
    signal_hook::flag::register_conditional_default(SIGINT, Arc::new(true.into())).unwrap();
    let mut child = shell(folder, &format!("{setup}; exec \"$0\" {ENDLESS}")).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    lines.find(|line| line.contains("primal objective")).unwrap();
    child
}

fn send(child: &Child, signal: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}

fn wait_until(mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(60), "waited in vain");
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[track_caller]
fn assert_interrupted(folder: &Path, mut child: Child) {
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let solution = json(fs::read(folder.join("s.json")).unwrap());
    assert!(solution["status"] == "interrupted" && solution["x"][1].is_f64(), "{solution}");
}

#[test]
fn ctrl_c_and_sigterm_return_the_best_iterate() {
    for signal in ["INT", "TERM"] {
        let folder = folder(signal);
        let child = solving(&folder, "true");
        send(&child, signal);
        assert_interrupted(&folder, child);
    }
}

#[test]
fn an_ignored_ctrl_c_stays_ignored() {
    let folder = folder("ignored");
    let mut child = solving(&folder, "trap '' INT");
    for _ in 0..2 {
        send(&child, "INT");
        std::thread::sleep(Duration::from_millis(200));
    }
    assert_eq!(child.try_wait().unwrap(), None);
    send(&child, "TERM");
    assert_interrupted(&folder, child);
}

#[test]
fn only_ctrl_c_ends_the_program_when_it_is_repeated() {
    // Nobody reads the pipe, so the program stays alive after the solve.
    let mut child = solving(&folder("repeated"), "mkfifo s.json");
    for signal in ["TERM", "TERM", "INT"] {
        send(&child, signal);
        std::thread::sleep(Duration::from_millis(100));
    }
    assert_eq!(child.try_wait().unwrap(), None);
    wait_until(|| {
        send(&child, "INT");
        child.try_wait().unwrap().is_some()
    });
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn an_abort_is_not_blamed_on_memory_that_has_no_limit() {
    let setup = "ulimit -c 0; ulimit -v unlimited; ulimit -d unlimited; cat /proc/self/limits > limits";
    let folder = folder("abort");
    let mut child = solving(&folder, setup);
    send(&child, "ABRT");
    let (status, limits) = (child.wait().unwrap(), fs::read_to_string(folder.join("limits")).unwrap());
    // A limit that the tests inherited may be impossible to lift.
    let is_limit = |line: &&str| line.starts_with("Max address") || line.starts_with("Max data");
    let is_limited = limits.lines().filter(is_limit).any(|line| line.contains(char::is_numeric))
        || fs::read_to_string("/proc/sys/vm/overcommit_memory").is_ok_and(|mode| mode.trim() == "2");
    assert_eq!(status.signal(), (!is_limited).then_some(SIGABRT));
}

#[test]
fn a_program_that_is_killed_while_writing_leaves_no_draft() {
    let folder = folder("killed");
    // In the dense layout this is 2e8 numbers.
    fs::write(folder.join("p.dat-s"), format!("199\n1\n1000\n{}\n1 1 1 1 1\n", "1 ".repeat(199))).unwrap();
    fs::write(folder.join("q.dat"), "old").unwrap();
    for signal in ["TERM", "KILL"] {
        let mut child = command(&folder, "convert p.dat-s q.dat").spawn().unwrap();
        let is_filling = |entry: fs::DirEntry| {
            fs::read_link(entry.path()).is_ok_and(|file| file.to_string_lossy().ends_with("(deleted)"))
                && fs::metadata(entry.path()).is_ok_and(|file| file.len() > 0)
        };
        wait_until(|| fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().flatten().any(is_filling));
        send(&child, signal);
        assert!(child.wait().unwrap().signal().is_some());
        assert_eq!(fs::read_to_string(folder.join("q.dat")).unwrap(), "old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
    }
}
