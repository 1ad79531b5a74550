//! Whether to share a KKT system out, on which grid, and whether the shares fit.

use super::DistributedKkt;
use super::cluster::{Cluster, Command, Ranks};
use super::layout::{Grid, Layout};
use super::message::{Message, Reader};
use crate::cones::registry::same_type;
use crate::kkt::KktSolver;
use crate::kkt::direct::analysis::Analysis;
use crate::kkt::direct::{DirectKkt, transposed};
use crate::linalg::ldl::Ordering;
use crate::standard::{Scalings, Standard};
use crate::{Error, Real, memory};
use std::any::Any;
use std::sync::Arc;
use symcone_numeric::system;

/// A system is small if its dense factor and its Schur blocks cost less than this, in multiplications of sparse
/// code. That is an order of about 1,000, and a few milliseconds, which messages would use up.
const LEAST_COST: f64 = 2e7;

/// If Schur blocks fill this share of the matrix, it counts as dense without an ordering, whose pattern would
/// take the leader as much memory as the matrix.
const DENSE_SHARE: f64 = 0.25;

/// That share is estimated from so many rows.
const SAMPLED_ROWS: usize = 64;

/// The time to send a number, in multiplications of sparse code: about 5 GB a second.
const WORD_COST: f64 = 6.0;

/// ScaLAPACK indexes a rank's storage in 32 bits.
const MOST_ENTRIES: usize = i32::MAX as usize;

/// The numbers that a rank holds for each coefficient of `A`: the message, its copies, and their terms.
const NUMBERS_PER_COEFFICIENT: f64 = 16.0;

/// And for each coordinate of a Schur block: two full matrices as sent and as kept, work matrices and images.
const NUMBERS_PER_COORDINATE: f64 = 20.0;

/// The copies that ScaLAPACK makes of a panel, and of its transpose.
const PANEL_COPIES: f64 = 2.0;

/// The addresses that OpenBLAS maps. It touches few, but waits for ever if they are refused.
const BLAS_ADDRESSES: f64 = 140e6;

const NUMBER: f64 = size_of::<f64>() as f64;

pub(super) fn schur_cost(scalings: &Scalings<f64>) -> f64 {
    scalings.schur_blocks().map(|(_, block)| block.schur_cost()).sum()
}

/// The share of the core's entries that the Schur blocks fill, in some evenly spaced rows.
fn filled_share(core: usize, scalings: &Scalings<f64>) -> f64 {
    let spacing = core.div_ceil(SAMPLED_ROWS).max(1);
    // A bit for each sampled row.
    let mut meetings = vec![0u64; core];
    for (_, block) in scalings.schur_blocks() {
        let sampled = block.rows().iter().map(|&i| i as usize).filter(|i| i.is_multiple_of(spacing));
        let bits = sampled.fold(0, |bits, i| bits | 1 << (i / spacing));
        block.rows().iter().for_each(|&i| meetings[i as usize] |= bits);
    }
    let filled: f64 = meetings.iter().map(|bits| f64::from(bits.count_ones())).sum();
    filled / (core * core.div_ceil(spacing)).max(1) as f64
}

/// Why one rank does better alone, if it does.
fn objection(ranks: usize, problem: &Standard<f64>, scalings: &Scalings<f64>) -> Option<&'static str> {
    let (core, order) = (problem.core_rows(), problem.core_rows() + problem.explicit());
    let dense = Ordering::dense(order);
    if dense.factor_cost() + schur_cost(scalings) < LEAST_COST {
        return Some("small");
    }
    if filled_share(core, scalings) * (core as f64).powi(2) >= DENSE_SHARE * (order as f64).powi(2) {
        return None;
    }
    let work = Analysis::work(problem, &transposed(problem, scalings), scalings).ok()?;
    let least_dense = Ordering::dense(core).work;
    (work * (ranks as f64) < least_dense).then_some("sparse")
}

/// The grid with the least time in what depends on its shape. Columns of the grid share the images of the
/// constraints, and a square has the least traffic.
pub(super) fn grid(ranks: usize, order: usize, schur_cost: f64) -> Grid {
    let triangle = (order as f64).powi(2) / 2.0;
    let cost = |grid: &Grid| {
        let (rows, columns) = (grid.rows as f64, grid.columns as f64);
        schur_cost / columns + WORD_COST * triangle * (1.0 / rows + 1.0 / columns)
    };
    let grids = (1..=ranks)
        .filter(|&rows| ranks.is_multiple_of(rows))
        .map(|rows| Grid { rows, columns: ranks / rows });
    grids.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(Grid { rows: 1, columns: ranks })
}

/// Each rank checks its memory, with `more` bytes of its own. The leader gets, for each rank, what it needs,
/// what is available, and how many ranks that is for; or zeros if it fits.
pub(super) fn shortages(ranks: &dyn Ranks, message: &mut Reader, more: f64) -> Vec<f64> {
    let (layout, data) = (Layout::read(ranks.own(), message), message.count());
    let panels =
        PANEL_COPIES * ((layout.height() + layout.columns.before(layout.order)) * layout.rows.block) as f64;
    let each = NUMBER * (layout.size() as f64 + panels) + data as f64;
    let (own, together) = (each + more + BLAS_ADDRESSES, each * ranks.neighbours() as f64 + more);
    let shortage = match (system::claim(own), system::available_to_all()) {
        (Err(available), _) => [own, available, 1.0],
        (_, available) if together > available => [together, available, ranks.neighbours() as f64],
        _ => [0.0; 3],
    };
    let mut all = vec![[0.0; 3]; ranks.count()];
    all[ranks.own()] = shortage;
    let mut all = all.into_flattened();
    ranks.sum(&mut all);
    all
}

/// Checks that every rank has room for its share, before any takes it.
pub(super) fn reserve(
    cluster: &Cluster,
    layout: Layout,
    problem: &Standard<f64>,
    scalings: &Scalings<f64>,
) -> Result<(), Error> {
    let system = format!("the KKT system of order {}", layout.order);
    let coordinates: usize = scalings.schur_blocks().map(|(columns, _)| columns.len()).sum();
    let numbers =
        NUMBERS_PER_COEFFICIENT * problem.a.count() as f64 + NUMBERS_PER_COORDINATE * coordinates as f64;
    let mut message = Message::default();
    layout.write(&mut message);
    message.put_count((NUMBER * numbers) as usize);
    let iterations = memory::iteration_bytes::<f64>(problem.b.len() + problem.c.len());
    let shortages =
        shortages(&*cluster.ranks, &mut cluster.order(Command::Reserve, &mut message), iterations);
    if let Some((rank, &[needed, available, sharers])) =
        shortages.as_chunks().0.iter().enumerate().find(|(_, shortage)| shortage[0] > 0.0)
    {
        let what = match sharers as usize {
            1 => format!("rank {rank}'s share of {system}"),
            count => format!("the shares of {system} on the {count} ranks of rank {rank}'s machine"),
        };
        return Err(Error::TooLarge { what, needed, available });
    }
    // No share is larger than the leader's.
    if layout.size() > MOST_ENTRIES {
        let what = format!("with so few ranks, and ScaLAPACK's indices of 32 bits, a share of {system}");
        let (needed, available) = (NUMBER * layout.size() as f64, NUMBER * MOST_ENTRIES as f64);
        return Err(Error::TooLarge { what, needed, available });
    }
    Ok(())
}

/// A solver, with a sentence for the log on where it runs.
type Placed<T> = (Box<dyn KktSolver<T>>, String);

fn distributed(
    cluster: &Arc<Cluster>,
    problem: &Standard<f64>,
    scalings: &Scalings<f64>,
) -> Result<Placed<f64>, Error> {
    let solver = DistributedKkt::new(cluster, problem, scalings, cluster.grid)?;
    let (layout, Grid { rows, columns }) = (solver.layout, solver.layout.grid());
    let note = format!(
        "a grid of {rows}x{columns} ranks for the KKT system of order {}, in blocks of {}",
        layout.order, layout.rows.block
    );
    Ok((Box::new(solver), note))
}

/// The distributed solver where it pays, and otherwise the direct one on the leader.
pub(in crate::kkt) fn solver<T: Real>(
    cluster: &Arc<Cluster>,
    problem: &Standard<T>,
    scalings: &Scalings<T>,
    threads: usize,
) -> Result<Placed<T>, Error> {
    let alone = |cause: &str| -> Result<Placed<T>, Error> {
        let note = format!("rank 0 alone, as the KKT system is {cause}");
        Ok((Box::new(DirectKkt::new(problem, scalings, threads)?), note))
    };
    let Some((problem, scalings)) = same_type(problem).zip(same_type(scalings)) else {
        return alone("in double-double, which ScaLAPACK lacks");
    };
    let shared = || {
        let placed: Box<dyn Any> = Box::new(distributed(cluster, problem, scalings)?);
        Ok(*placed.downcast().expect("the scalar is `f64`"))
    };
    match cluster.grid.is_none().then(|| objection(cluster.ranks.count(), problem, scalings)).flatten() {
        // A sparse factor that one rank cannot hold may fit on all as a dense one.
        Some(cause) => alone(cause).or_else(|error| shared().map_err(|_: Error| error)),
        None => shared(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grid_is_nearly_square_unless_the_images_cost_most() {
        let shape = |ranks, schur_cost| {
            let Grid { rows, columns } = grid(ranks, 100_000, schur_cost);
            (rows, columns)
        };
        assert_eq!([1, 7, 64].map(|ranks| shape(ranks, 1e13)), [(1, 1), (1, 7), (1, 64)]);
        assert_eq!([2, 4, 64, 1024].map(|ranks| shape(ranks, 1.5e10)), [(1, 2), (2, 2), (8, 8), (32, 32)]);
    }
}
