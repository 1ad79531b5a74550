//! The last resort if an allocation fails though the solver's estimate said that it would fit.
//!
//! Rust then prints `memory allocation of N bytes failed` and aborts. Safe, stable code can step in
//! only at the signal, where it can choose the exit code but not print or ask for the cause.

use crate::REFUSED;
use signal_hook::consts::SIGABRT;
use std::fs::read_to_string;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Whether Linux will refuse allocations. Otherwise it grants them, and kills a process that uses too much.
fn is_memory_limited() -> bool {
    let limits = read_to_string("/proc/self/limits").unwrap_or_default();
    let is_set = |name| {
        let mut values = limits.lines().filter_map(|line| line.strip_prefix(name));
        values.any(|values| !values.trim_start().starts_with("unlimited"))
    };
    let never_overcommits =
        || read_to_string("/proc/sys/vm/overcommit_memory").is_ok_and(|mode| mode.trim() == "2");
    is_set("Max address space") || is_set("Max data size") || never_overcommits()
}

/// Turns an abort into a refusal, unless memory is not limited or a panic came before it.
pub fn exit_instead_of_aborting() {
    if !is_memory_limited() {
        return;
    }
    let is_for_memory = Arc::new(AtomicBool::new(true));
    signal_hook::flag::register_conditional_shutdown(SIGABRT, REFUSED.into(), is_for_memory.clone()).ok();
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        is_for_memory.store(false, Ordering::SeqCst);
        report(panic);
    }));
}
