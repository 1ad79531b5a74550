//! What Linux tells of the room that the process has. Elsewhere nothing is known, and nothing is held back.
//!
//! On x86, faer's product maps twice the last-level caches for every thread that calls it. It touches
//! little of that, but aborts the process if `ulimit -v` does not allow it.

use std::fs::read_to_string;
use std::sync::LazyLock;

/// The addresses of a thread's stack and heap.
const PER_THREAD: f64 = 192e6;

/// The number that follows `key` in a file of the kernel.
pub fn reading(path: &str, key: &str) -> Option<f64> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// A processor's share of its last-level cache.
fn cache_share(processor: usize) -> Option<f64> {
    let read =
        |name| read_to_string(format!("/sys/devices/system/cpu/cpu{processor}/cache/index3/{name}")).ok();
    let kilobytes: f64 = read("size")?.trim().strip_suffix('K')?.parse().ok()?;
    let sharers: u32 =
        read("shared_cpu_map")?.chars().filter_map(|c| c.to_digit(16)).map(u32::count_ones).sum();
    Some(1024.0 * kilobytes / f64::from(sharers.max(1)))
}

/// A limit on addresses. Threads and faer's buffers may take half of it.
#[derive(Clone, Copy)]
struct Limit {
    bytes: f64,
    /// The buffer of one thread; none if that is too much.
    buffer: Option<f64>,
}

impl Limit {
    fn new(bytes: f64, caches: f64) -> Self {
        Self { bytes, buffer: Some(2.0 * caches).filter(|&buffer| buffer <= bytes / 2.0) }
    }

    fn current() -> Option<Self> {
        static CACHES: LazyLock<f64> = LazyLock::new(|| (0..).map_while(cache_share).sum());
        reading("/proc/self/limits", "Max address space").map(|bytes| Self::new(bytes, *CACHES))
    }

    /// The thread that starts them keeps its own buffer.
    fn threads(self) -> usize {
        let buffer = self.buffer.unwrap_or(0.0);
        ((self.bytes / 2.0 - buffer) / (buffer + PER_THREAD)).max(1.0) as usize
    }
}

/// Whether faer's product can be used. The answer stays the same once it is given.
pub(crate) fn has_room_for_faer() -> bool {
    static HAS_ROOM: LazyLock<bool> =
        LazyLock::new(|| Limit::current().is_none_or(|limit| limit.buffer.is_some()));
    *HAS_ROOM
}

/// As many of the threads wanted as have room.
pub fn affordable_threads(wanted: usize) -> usize {
    Limit::current().map_or(wanted, |limit| wanted.min(limit.threads()))
}

/// The bytes that may still be mapped, if there is a limit.
pub fn free_addresses() -> Option<f64> {
    let limit = Limit::current()?;
    let mapped = 1024.0 * reading("/proc/self/status", "VmSize:").unwrap_or(0.0);
    Some(limit.bytes - mapped.max(limit.buffer.unwrap_or(0.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_and_threads_keep_to_half_of_the_limit() {
        let outcome = |bytes, caches| {
            let limit = Limit::new(bytes, caches);
            (limit.buffer.is_some(), limit.threads())
        };
        assert_eq!(outcome(100e6, 32e6), (false, 1));
        assert_eq!(outcome(2e9, 32e6), (true, 3));
        assert_eq!(outcome(1e9, 300e6), (false, 2));
        assert_eq!(outcome(2e9, 300e6), (true, 1));
        assert_eq!(outcome(16e9, 300e6), (true, 9));
    }
}
