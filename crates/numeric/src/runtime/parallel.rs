//! Threads. Work is spread only inside [`run`], and never twice over.

#[cfg(feature = "threads")]
use super::{contention::try_on_workers, pool::Workers};
use crate::{Field, Real};
use faer::Par;
use std::cell::Cell;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A double-double multiplication and addition take about ten operations of `f64`.
const DOUBLE_DOUBLE_SLOWDOWN: f64 = 10.0;

/// The multiplications of a product that take as long as waking the workers and waiting for them.
const LEAST_SHARED_PRODUCT: f64 = 8e5;

/// How often a held lock is tried before sleeping: some tens of microseconds in all.
const LOCK_ATTEMPTS: usize = 500;

/// Pauses between two attempts, which leave the lock's cache line to its holder.
const LOCK_PAUSES: usize = 8;

thread_local! {
    static THREADS: Cell<usize> = const { Cell::new(1) };
}

/// How many threads the calling code may use.
pub fn threads() -> usize {
    THREADS.get()
}

/// The threads to ask for: one for each processor, but no more than `most`.
pub fn wanted_threads(most: Option<usize>) -> usize {
    let processors = std::thread::available_parallelism().map_or(1, usize::from);
    most.map_or(processors, |most| most.min(processors))
}

/// About how many times longer a multiplication takes in `F` than in `f64`.
pub fn slowdown<F: Field>() -> f64 {
    (F::WIDTH * F::WIDTH) as f64 * if F::Re::IS_WIDE { DOUBLE_DOUBLE_SLOWDOWN } else { 1.0 }
}

/// The threads worth waking for this many multiplications at the rate of a matrix product.
pub fn threads_for<F: Field>(multiplications: f64) -> usize {
    if multiplications * slowdown::<F>() < LEAST_SHARED_PRODUCT { 1 } else { threads() }
}

pub(crate) fn faer_threads<F: Field>(multiplications: f64) -> Par {
    match threads_for::<F>(multiplications) {
        #[cfg(feature = "threads")]
        // An empty task shows whether the workers have their processors.
        count @ 2.. if try_on_workers(count, || ()) => Par::rayon(count),
        _ => Par::Seq,
    }
}

/// Runs `work` on this thread alone, if `condition` holds.
pub fn alone_if<R>(condition: bool, work: impl FnOnce() -> R) -> R {
    if condition { with_threads(1, work) } else { work() }
}

fn with_threads<R>(count: usize, work: impl FnOnce() -> R) -> R {
    struct Restore(usize);
    impl Drop for Restore {
        fn drop(&mut self) {
            THREADS.set(self.0);
        }
    }
    let _restore = Restore(THREADS.replace(count));
    work()
}

/// Takes a lock that others hold for microseconds, which is less than it takes to sleep and wake.
pub fn lock_soon<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    let attempt =
        |_| mutex.try_lock().inspect_err(|_| (0..LOCK_PAUSES).for_each(|_| std::hint::spin_loop())).ok();
    (0..LOCK_ATTEMPTS)
        .find_map(attempt)
        .unwrap_or_else(|| mutex.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Runs `work` with `count` threads at its disposal, or with as many as have room and can be started. Where
/// the caller has threads already, it gets at most those.
pub fn run<R: Send>(count: usize, work: impl FnOnce() -> R + Send) -> R {
    #[cfg(feature = "threads")]
    if count > 1
        && threads() == 1
        && let count @ 2.. = super::system::affordable_threads(count)
        && let Some(workers) = Workers::borrow(count)
    {
        return workers.run(|| with_threads(count, work));
    }
    with_threads(count.clamp(1, threads()), work)
}

/// A handle on the threads of the process.
#[derive(Default)]
pub struct Pool(());

impl Pool {
    /// The same as [`run`].
    pub fn run<R: Send>(&mut self, count: usize, work: impl FnOnce() -> R + Send) -> R {
        run(count, work)
    }
}

/// Calls `work` on every item, on several threads if `spread` and if there are any. Each thread
/// keeps to one end of the items, so that from pass to pass it finds its part in its own cache.
pub fn for_each<I: Send>(spread: bool, items: impl IntoIterator<Item = I>, work: impl Fn(I) + Sync) {
    let items = items.into_iter();
    #[cfg(feature = "threads")]
    if let count @ 2.. = threads().min(items.size_hint().1.unwrap_or(usize::MAX))
        && spread
    {
        let items = Mutex::new(items.collect::<std::collections::VecDeque<_>>());
        let next = || match spindle::current_thread_index().unwrap_or(0) % 2 {
            0 => lock_soon(&items).pop_front(),
            _ => lock_soon(&items).pop_back(),
        };
        let drain = || with_threads(1, || std::iter::from_fn(next).for_each(&work));
        if !try_on_workers(count, drain) {
            drain();
        }
        return;
    }
    let _ = spread;
    items.for_each(work);
}

/// Runs both, side by side if `spread` and if there are threads.
pub fn join<A: Send, B: Send>(
    spread: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if !spread || threads() == 1 {
        return (first(), second());
    }
    let (mut tasks, mut results) = ((Some(first), Some(second)), (None, None));
    let halves: [&mut (dyn FnMut() + Send); 2] =
        [&mut || results.0 = tasks.0.take().map(|task| task()), &mut || {
            results.1 = tasks.1.take().map(|task| task())
        }];
    for_each(true, halves, |half| half());
    results.0.zip(results.1).expect("both halves have run")
}

#[cfg(all(test, feature = "threads"))]
mod tests {
    use super::*;
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    fn threads_and_sum() -> (usize, usize) {
        let sum = AtomicUsize::new(0);
        for_each(true, 1..=100, |term| _ = sum.fetch_add(term, Relaxed));
        (threads(), sum.into_inner())
    }

    #[test]
    fn runs_at_the_same_time_each_get_their_threads() {
        let all_inside = Barrier::new(3);
        let work = || {
            all_inside.wait();
            threads_and_sum()
        };
        std::thread::scope(|scope| {
            let runs = [2, 2, 3].map(|count| scope.spawn(move || run(count, work)));
            assert_eq!(runs.map(|run| run.join().unwrap()), [(2, 5050), (2, 5050), (3, 5050)]);
        });
    }

    #[test]
    fn a_run_inside_a_run_keeps_to_its_threads() {
        let inner = run(2, || [0, 1, 2, 5].map(|count| run(count, threads_and_sum)));
        assert_eq!(inner, [(1, 5050), (1, 5050), (2, 5050), (2, 5050)]);
    }
}
