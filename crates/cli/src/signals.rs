//! Ctrl-C and SIGTERM end a solve after the current step. A second Ctrl-C ends the program.
//!
//! A second SIGTERM does not: `timeout` sends it twice at once, and schedulers follow with SIGKILL.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{SigId, flag, low_level};
use std::ffi::c_int;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// The exit code of a program that Ctrl-C killed.
const KILLED: i32 = 130;

/// Set by either signal. They are caught from its first use on; one that cannot be keeps its effect.
static IS_RAISED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let is_raised = Arc::<AtomicBool>::default();
    for signal in [SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)) {
        flag::register(signal, is_raised.clone()).ok();
    }
    is_raised
});

static HAD_CTRL_C: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The actions that make a second Ctrl-C end the program.
static SECOND_CTRL_C: Mutex<Vec<SigId>> = Mutex::new(Vec::new());

/// Whether the parent left a signal ignored, as a shell does for a job in the background. Only
/// Linux tells this to safe code.
fn is_ignored(signal: c_int) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| (mask >> (signal - 1)) & 1 == 1)
}

/// From now on the signals ask the solve to stop, which [`flow`] tells.
pub fn catch() {
    LazyLock::force(&IS_RAISED);
    if !is_ignored(SIGINT) {
        // They run in this order, so the first Ctrl-C only prepares for the second.
        let actions = [
            flag::register_conditional_shutdown(SIGINT, KILLED, HAD_CTRL_C.clone()),
            flag::register(SIGINT, HAD_CTRL_C.clone()),
        ];
        SECOND_CTRL_C.lock().unwrap_or_else(PoisonError::into_inner).extend(actions.into_iter().flatten());
    }
}

/// Whether a solve may go on.
pub fn flow() -> ControlFlow<()> {
    if IS_RAISED.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// Runs a last piece of work that neither signal may cut short. They stay caught afterwards.
pub fn uninterrupted<R>(work: impl FnOnce() -> R) -> R {
    LazyLock::force(&IS_RAISED);
    let actions = std::mem::take(&mut *SECOND_CTRL_C.lock().unwrap_or_else(PoisonError::into_inner));
    actions.into_iter().for_each(|action| _ = low_level::unregister(action));
    let result = work();
    catch();
    result
}
