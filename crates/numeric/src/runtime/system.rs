//! Shares out the memory: first what a problem needs, then threads and faer's buffers from what is spare.
//!
//! On x86, faer's product maps twice the last-level caches for every thread that calls it. It touches
//! little of that, but aborts the process if `ulimit -v` or `ulimit -d` does not allow it.

use super::linux::KERNEL;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Less is granted without a look at the limits, which would show in the time of the smallest solves.
const LEAST_CHECKED: f64 = 0.5e6;

/// Less is compared only with `ulimit`: to go through the control groups takes a dozen files more.
const LEAST_CHECKED_IN_FULL: f64 = 16e6;

/// Addresses that are never granted. They cover the stack, the allocator's steps and unchecked needs.
const MARGIN: f64 = 2e6;

/// What counts as available where the system does not tell.
const UNKNOWN: f64 = 1e12;

/// The addresses of a thread's stack and heap.
const PER_THREAD: f64 = 192e6;

/// The part of the spare addresses that threads and buffers may take. The rest is for further attempts.
const SPEED_SHARE: f64 = 0.5;

/// The addresses that will be left once the last claim is taken up.
static SPARE: AtomicU64 = AtomicU64::new(u64::MAX);

/// The bytes that this process may still take.
pub fn available() -> f64 {
    least(KERNEL.free_addresses(), KERNEL.free_memory())
}

/// The bytes that all the processes of this job may still take together, on this machine.
pub fn available_to_all() -> f64 {
    least(None, KERNEL.free_memory())
}

fn least(addresses: Option<f64>, memory: Option<f64>) -> f64 {
    addresses.map(|free| free - MARGIN).into_iter().chain(memory).fold(UNKNOWN, f64::min).max(0.0)
}

/// Checks that so many more bytes can be had, and keeps threads and buffers from taking them. The error
/// is what is available instead.
pub fn claim(bytes: f64) -> Result<(), f64> {
    if bytes < LEAST_CHECKED {
        return Ok(());
    }
    let addresses = KERNEL.free_addresses();
    let available = least(addresses, if bytes < LEAST_CHECKED_IN_FULL { None } else { KERNEL.free_memory() });
    if !(bytes <= available) {
        return Err(available);
    }
    SPARE.store(addresses.map_or(u64::MAX, |free| (free - bytes) as u64), Relaxed);
    Ok(())
}

/// What threads and buffers may map under a limit on addresses.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    bytes: f64,
    /// The size of one thread's buffer.
    buffer: f64,
}

impl Allowance {
    /// None if there is no limit.
    pub fn current() -> Option<Self> {
        static BUFFER: LazyLock<f64> = LazyLock::new(|| 2.0 * KERNEL.last_level_caches());
        let spare = KERNEL.free_addresses()?.min(SPARE.load(Relaxed) as f64);
        Some(Self { bytes: SPEED_SHARE * spare, buffer: *BUFFER })
    }

    pub fn has_room_for_buffer(self) -> bool {
        self.buffer <= self.bytes
    }

    /// The thread that starts them may take a buffer too.
    fn threads(self) -> usize {
        let buffer = if self.has_room_for_buffer() { self.buffer } else { 0.0 };
        ((self.bytes - buffer) / (buffer + PER_THREAD)).max(1.0) as usize
    }
}

/// As many of the threads wanted as have room.
pub fn affordable_threads(wanted: usize) -> usize {
    let Some(allowance) = Allowance::current() else { return wanted };
    let threads = allowance.threads();
    // Idle workers have their addresses already.
    #[cfg(feature = "threads")]
    let threads = threads.max(super::pool::idle_count());
    threads.min(wanted)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_and_threads_keep_to_their_allowance() {
        let outcome = |bytes, buffer| {
            let allowance = Allowance { bytes, buffer };
            (allowance.has_room_for_buffer(), allowance.threads())
        };
        assert_eq!(outcome(50e6, 64e6), (false, 1));
        assert_eq!(outcome(1e9, 64e6), (true, 3));
        assert_eq!(outcome(500e6, 600e6), (false, 2));
        assert_eq!(outcome(1e9, 600e6), (true, 1));
        assert_eq!(outcome(8e9, 600e6), (true, 9));
    }

    #[test]
    fn the_tightest_limit_is_what_is_available() {
        assert_eq!(least(Some(50e6), Some(1e9)), 50e6 - MARGIN);
        assert_eq!(least(Some(1e9), Some(50e6)), 50e6);
        assert_eq!(least(Some(0.0), None), 0.0);
        assert_eq!(least(None, None), UNKNOWN);
    }
}
