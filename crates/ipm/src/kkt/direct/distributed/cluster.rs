//! The ranks of a job, and the commands by which the leader directs the others.

use super::layout::{Grid, Layout};
use super::message::{Message, Reader};
use super::share::Share;
use super::{DistributedKkt, plan};
use crate::kkt::conformance;
use std::ops::Range;
use std::sync::Arc;
use symcone_numeric::parallel;

/// What MPI and ScaLAPACK do. All ranks make the calls from `broadcast` on together, one thread at a time.
///
/// A `matrix` is the rank's storage in the layout, and a `panel` is some columns of one block.
pub trait Ranks: Send + Sync {
    fn count(&self) -> usize;

    /// This rank's number.
    fn own(&self) -> usize;

    /// How many of the ranks, this one included, share its machine's memory.
    fn neighbours(&self) -> usize;

    /// The threads that this rank is to use.
    fn threads(&self) -> usize;

    /// Whether this rank has been asked to stop the solve.
    fn is_signalled(&self) -> bool;

    /// Gives every rank the leader's words.
    fn broadcast(&self, words: &mut [f64]);

    /// Gives the leader the sum of all ranks' words.
    fn sum(&self, words: &mut [f64]);

    /// Adds to the panel, below its diagonal block, the transpose of what is to the right of that block.
    fn add_transposed(&self, layout: Layout, matrix: &mut [f64], panel: Range<usize>);

    /// With `L₁₁` in the panel's diagonal block: `L₂₁ = sign · A₂₁L₁₁⁻ᵀ`, and `A₂₂ −= sign · L₂₁L₂₁ᵀ`.
    fn eliminate(&self, layout: Layout, matrix: &mut [f64], panel: Range<usize>, sign: f64);

    /// Solves with the lower triangle or its transpose. The first column of the grid holds the vector, by rows.
    fn solve(&self, layout: Layout, matrix: &[f64], is_transposed: bool, vector: &mut [f64]);
}

#[derive(Clone, Copy)]
pub(super) enum Command {
    Reserve,
    Load,
    Assemble,
    Factor,
    Solve,
    Poll,
    Dismiss,
}

impl Command {
    const ALL: [Self; 7] =
        [Self::Reserve, Self::Load, Self::Assemble, Self::Factor, Self::Solve, Self::Poll, Self::Dismiss];
}

/// Ranks that hold one KKT system at a time.
pub struct Cluster {
    pub(super) ranks: Box<dyn Ranks>,
    pub(super) grid: Option<Grid>,
}

impl Cluster {
    /// With a grid, which must have all the ranks, even a small or sparse system is shared out.
    pub fn new(ranks: Box<dyn Ranks>, grid: Option<Grid>) -> Arc<Self> {
        Arc::new(Self { ranks, grid })
    }

    /// On the leader: sends a command, and returns its message for the leader's own part in it.
    pub(super) fn order<'a>(&self, command: Command, message: &'a mut Message) -> Reader<'a> {
        self.ranks.broadcast(&mut [command as usize as f64, message.words.len() as f64]);
        self.ranks.broadcast(&mut message.words);
        Reader(&message.words)
    }

    fn poll(&self) -> bool {
        let mut signalled = [f64::from(self.ranks.is_signalled())];
        self.ranks.sum(&mut signalled);
        signalled[0] > 0.0
    }

    /// On the leader: whether any rank has been asked to stop the solve.
    pub fn is_signalled(&self) -> bool {
        self.order(Command::Poll, &mut Message::default());
        self.poll()
    }

    /// On the leader: makes the others return from `serve`.
    pub fn dismiss(&self) {
        self.order(Command::Dismiss, &mut Message::default());
    }

    /// On every other rank: does as the leader says.
    pub fn serve(&self) {
        let (ranks, mut words, mut share) = (&*self.ranks, Vec::new(), None::<Share>);
        let threads = parallel::wanted_threads(Some(ranks.threads()));
        loop {
            let mut heading = [0.0; 2];
            ranks.broadcast(&mut heading);
            words.resize(heading[1] as usize, 0.0);
            ranks.broadcast(&mut words);
            let message = &mut Reader(&words);
            match (Command::ALL[heading[0] as usize], &mut share) {
                (Command::Reserve, _) => {
                    share = None;
                    plan::shortages(ranks, message, 0.0);
                }
                (Command::Load, _) => {
                    drop(share.take());
                    share = Some(Share::new(ranks.own(), message));
                    words = Vec::new();
                }
                (Command::Assemble, Some(share)) => {
                    _ = parallel::run(threads, || share.assemble(ranks, message, None))
                }
                (Command::Factor, Some(share)) => _ = parallel::run(threads, || share.factor(ranks, message)),
                (Command::Solve, Some(share)) => _ = share.solve(ranks, message),
                (Command::Poll, _) => _ = self.poll(),
                (Command::Dismiss, _) => return,
                (_, None) => unreachable!("the leader loads a system before it uses it"),
            }
        }
    }
}

/// On the leader: runs the test that every KKT solver must pass, and panics if it fails.
pub fn check_conformance(cluster: &Arc<Cluster>) {
    conformance::check::<f64>(|problem, scalings| {
        Box::new(DistributedKkt::new(cluster, problem, scalings, cluster.grid).expect("the cases are small"))
    });
}
