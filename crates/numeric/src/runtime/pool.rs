//! The worker threads that all the solves of a process share.
//!
//! A solve borrows them whole, as they spin for it alone. One that finds them taken starts as many of its
//! own, so that it neither waits nor rounds differently. Only one set is kept afterwards.

use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::Mutex;

/// Never waited for: after a fork, the thread that held the lock may not exist.
static IDLE: Mutex<Option<Workers>> = Mutex::new(None);

/// How many workers wait for the next solve.
pub(super) fn idle_count() -> usize {
    IDLE.try_lock().ok().and_then(|idle| Some(idle.as_ref()?.pool.current_num_threads())).unwrap_or(0)
}

pub(super) struct Workers {
    pool: ThreadPool,
    /// The process that started them. A forked child inherits the pool, but not its threads.
    process: u32,
}

impl Workers {
    /// The idle workers if there are just so many, or else new ones if they can be started.
    pub fn borrow(count: usize) -> Option<Self> {
        let idle = IDLE.try_lock().ok().and_then(|mut idle| idle.take()).and_then(Self::if_alive);
        idle.filter(|idle| idle.pool.current_num_threads() == count).or_else(|| {
            let pool = ThreadPoolBuilder::new().num_threads(count).build().ok()?;
            Some(Self { pool, process: std::process::id() })
        })
    }

    /// Runs `work` on one of the workers, with the others at hand, and leaves them for the next solve.
    pub fn run<R: Send>(self, work: impl FnOnce() -> R + Send) -> R {
        // Held by this lock, as faer's products are too, the workers spin between short tasks instead of
        // going to sleep.
        let result = self.pool.install(|| spindle::with_lock(self.pool.current_num_threads(), work));
        let earlier = IDLE.try_lock().ok().and_then(|mut idle| idle.replace(self));
        drop(earlier.and_then(Self::if_alive));
        result
    }

    /// A parent's workers are leaked: to stop them would take locks that they may have held at the fork.
    fn if_alive(self) -> Option<Self> {
        if self.process == std::process::id() {
            return Some(self);
        }
        std::mem::forget(self);
        None
    }
}
