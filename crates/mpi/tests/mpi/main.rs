//! The `symcone-mpi` program and its KKT solver, under Open MPI's `mpirun`. All ranks are on this machine.

mod answers;
mod conformance;
mod endings;
mod problems;

use serde_json::Value;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

const PROGRAM: &str = env!("CARGO_BIN_EXE_symcone-mpi");

/// Shared memory between the ranks, and loopback for the rest. A job that hangs is ended.
const LOCAL: &str = "--oversubscribe --host localhost --bind-to none --timeout 300 --mca pml ob1 --mca osc ^ucx \
                     --mca btl self,vader --mca oob_tcp_if_include lo --mca btl_tcp_if_include lo";

/// A test's folder, and its turn: waiting ranks spin, so two jobs at a time would take longer than in turn.
struct Site {
    folder: PathBuf,
    _turn: MutexGuard<'static, ()>,
}

impl Site {
    fn new(name: &str) -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mpi").join(name);
        fs::remove_dir_all(&folder).ok();
        fs::create_dir_all(&folder).unwrap();
        Self { folder, _turn }
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.join(name), text).unwrap();
    }

    fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.folder).unwrap().map(|entry| entry.unwrap().file_name());
        let mut names: Vec<_> = entries.map(|name| name.into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn mpirun(&self, ranks: usize) -> Command {
        let mut command = Command::new("mpirun");
        if fs::metadata(&self.folder).unwrap().uid() == 0 {
            command.arg("--allow-run-as-root");
        }
        command.args(LOCAL.split_whitespace()).args(["-np", &ranks.to_string()]).current_dir(&self.folder);
        // Otherwise hwloc looks for displays.
        command.env("HWLOC_COMPONENTS", "-gl");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// `symcone-mpi solve`, after some commands of the shell which may read `$rank` and set `$runner`.
    fn solve_after(&self, setup: &str, ranks: usize, arguments: &str) -> Command {
        let script =
            format!("rank=$OMPI_COMM_WORLD_RANK; runner=; {setup}; exec $runner \"$0\" solve {arguments}");
        let mut command = self.mpirun(ranks);
        command.args(["sh", "-c", &script, PROGRAM]);
        command
    }

    fn solve(&self, ranks: usize, arguments: &str) -> Command {
        self.solve_after("true", ranks, arguments)
    }

    fn solution(&self) -> Value {
        serde_json::from_slice(&fs::read(self.folder.join("s.json")).unwrap()).unwrap()
    }
}

/// The standard output, or for exit code 2 the standard error.
#[track_caller]
fn run(mut command: Command, code: i32) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(status.code(), Some(code), "{command:?}\n{stdout}\n{stderr}");
    if code == 2 { stderr } else { stdout }
}
