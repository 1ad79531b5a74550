//! Keeps threads from doing harm on a busy machine.
//!
//! The workers spin, and all of them must pass the end of every task. If other programs take their
//! processors, each short task waits for a whole time slice. So after such a wait the calling thread
//! works alone for a while, and for longer each time that it happens again.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Far longer than it takes to wake a thread, and shorter than a time slice.
const LONG_WAIT: Duration = Duration::from_micros(700);

/// So that a solve soon finds out when the other programs have ended.
const LONGEST_REST: Duration = Duration::from_millis(500);

/// How much longer each rest is than the last. A few long waits then reach the longest.
const REST_GROWTH: u32 = 4;

/// A time without workers.
#[derive(Clone, Copy)]
struct Rest {
    end: Instant,
    length: Duration,
}

impl Rest {
    fn after(wait: Duration, now: Instant, last: Option<Self>) -> Self {
        let recent = last.filter(|last| now < last.end + last.length.max(REST_GROWTH * wait));
        let length = recent.map_or(wait, |last| REST_GROWTH * last.length).min(LONGEST_REST);
        Self { end: now + length, length }
    }
}

thread_local! {
    static REST: Cell<Option<Rest>> = const { Cell::new(None) };
}

/// Runs `task` `count` times side by side. Returns false, with nothing done, while the workers rest.
pub(crate) fn try_on_workers(count: usize, task: impl Fn() + Sync) -> bool {
    let (started, finished) = (Instant::now(), AtomicU64::new(0));
    if REST.get().is_some_and(|rest| started < rest.end) {
        return false;
    }
    spindle::for_each_raw(count, |_| {
        task();
        finished.fetch_max(started.elapsed().as_nanos() as u64, Relaxed);
    });
    let wait = started.elapsed().saturating_sub(Duration::from_nanos(finished.into_inner()));
    if wait > LONG_WAIT {
        REST.set(Some(Rest::after(wait, Instant::now(), REST.get())));
        spindle::relieve_workers();
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rests_grow_while_the_waits_go_on_and_shrink_when_they_end() {
        let wait = Duration::from_millis(3);
        let mut rest = Rest::after(wait, Instant::now(), None);
        for expected in [12, 48, 192, 500, 500] {
            rest = Rest::after(wait, rest.end + wait, Some(rest));
            assert_eq!(rest.length, Duration::from_millis(expected));
        }
        assert_eq!(Rest::after(wait, rest.end + 2 * LONGEST_REST, Some(rest)).length, wait);
    }
}
