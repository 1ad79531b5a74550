//! The ranks of the job, as the solver wants them.

use crate::scalapack::Library;
use ipm::distributed::{Cluster, Grid, Layout, Ranks};
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// This rank, among the others.
#[derive(Clone)]
pub struct World {
    /// Absent once the job has ended.
    library: Arc<Mutex<Option<Library>>>,
    neighbours: usize,
    threads: usize,
    is_signalled: Arc<AtomicBool>,
}

/// How many ranks run on the kernel that this one does. Containers on one machine have different host names, but
/// one boot id.
fn neighbours(library: &mut Library) -> usize {
    let (mut hasher, mut machines) = (DefaultHasher::new(), vec![0.0; library.ranks]);
    match std::fs::read("/proc/sys/kernel/random/boot_id") {
        Ok(id) => id.hash(&mut hasher),
        Err(_) => library.rank.hash(&mut hasher),
    }
    let own = (hasher.finish() >> (u64::BITS - f64::MANTISSA_DIGITS)) as f64;
    machines[library.rank] = own;
    library.sum(&mut machines);
    library.broadcast(&mut machines);
    machines.into_iter().filter(|&machine| machine == own).count()
}

/// Starts MPI, does the work on every rank, and waits for the others. None if MPI cannot be started for threads.
pub fn run<R>(threads: usize, work: impl FnOnce(&World) -> R) -> Option<R> {
    let is_signalled = Arc::<AtomicBool>::default();
    signal_hook::flag::register(SIGUSR1, is_signalled.clone()).ok();
    let mut library = Library::start()?;
    // The leader has the signals of `symcone`: they end it, and so the job, until the problem is read.
    for signal in [SIGINT, SIGTERM].into_iter().filter(|_| library.rank > 0) {
        signal_hook::flag::register(signal, is_signalled.clone()).ok();
    }
    let neighbours = neighbours(&mut library);
    let world = World { library: Arc::new(Mutex::new(Some(library))), neighbours, threads, is_signalled };
    let result = work(&world);
    world.library.lock().ok()?.take()?.finish();
    Some(result)
}

impl World {
    fn with<R>(&self, call: impl FnOnce(&mut Library) -> R) -> R {
        let mut library = self.library.lock().expect("a panic ends the job");
        call(library.as_mut().expect("the job has not ended"))
    }

    /// Rank 0 does the work and gets its result, while the others serve it.
    pub fn lead<R>(&self, grid: Option<Grid>, work: impl FnOnce(&Arc<Cluster>) -> R) -> Option<R> {
        let cluster = Cluster::new(Box::new(self.clone()), grid);
        if self.own() > 0 {
            cluster.serve();
            return None;
        }
        let result = work(&cluster);
        cluster.dismiss();
        Some(result)
    }
}

impl Ranks for World {
    fn count(&self) -> usize {
        self.with(|library| library.ranks)
    }

    fn own(&self) -> usize {
        self.with(|library| library.rank)
    }

    fn neighbours(&self) -> usize {
        self.neighbours
    }

    fn threads(&self) -> usize {
        self.threads
    }

    fn is_signalled(&self) -> bool {
        self.is_signalled.load(Ordering::Relaxed)
    }

    fn broadcast(&self, words: &mut [f64]) {
        self.with(|library| library.broadcast(words));
    }

    fn sum(&self, words: &mut [f64]) {
        self.with(|library| library.sum(words));
    }

    fn add_transposed(&self, layout: Layout, matrix: &mut [f64], panel: Range<usize>) {
        self.with(|library| library.add_transposed(layout, matrix, panel));
    }

    fn eliminate(&self, layout: Layout, matrix: &mut [f64], panel: Range<usize>, sign: f64) {
        self.with(|library| library.eliminate(layout, matrix, panel, sign));
    }

    fn solve(&self, layout: Layout, matrix: &[f64], is_transposed: bool, vector: &mut [f64]) {
        self.with(|library| library.solve(layout, matrix, is_transposed, vector));
    }
}
