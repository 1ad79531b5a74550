//! Ctrl-C ends a solve after the current step. A second one ends the program.

use signal_hook::consts::SIGINT;
use signal_hook::flag;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The exit code of a program that Ctrl-C killed.
const KILLED: i32 = 130;

pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// If the handler cannot be installed, Ctrl-C keeps its usual effect.
    pub fn catch() -> Self {
        let is_raised = Arc::new(AtomicBool::new(false));
        flag::register_conditional_shutdown(SIGINT, KILLED, is_raised.clone())
            .and_then(|_| flag::register(SIGINT, is_raised.clone()))
            .ok();
        Self(is_raised)
    }

    pub fn flow(&self) -> ControlFlow<()> {
        if self.0.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
