//! Keeps BLAS to one thread: the products are symcone's, on its own threads. BLAS reads its environment as it is
//! loaded, which is before `main`, so the program starts itself anew.

use std::env;
use std::os::unix::process::CommandExt;
use std::process::Command;

/// What the user has set stays. If the program cannot be started anew, it goes on as it is.
pub fn use_one_thread() {
    let names = ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"];
    let missing: Vec<_> =
        names.into_iter().filter(|name| env::var_os(name).is_none()).map(|name| (name, "1")).collect();
    if let (false, Ok(program)) = (missing.is_empty(), env::current_exe()) {
        _ = Command::new(program).args(env::args_os().skip(1)).envs(missing).exec();
    }
}
