//! Left-looking supernodal `LDLᵀ`. A dense matrix is the case of one supernode.
//!
//! A band of a supernode's columns takes the contributions of all earlier supernodes in turn, and so stays in
//! the cache. Nothing is stored but the factor.

use super::contribution::{Products, Source, Target};
use super::front_solve::Panel;
use super::simplicial::sweep_column;
use super::{Factorization, Precision, Structure, Sweeps, eliminate, pieces, solve_by_subtrees};
use crate::Real;
use crate::linalg::sparse::Lists;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use symcone_numeric::dense::Elimination;
use symcone_numeric::lanes::LANES;
use symcone_numeric::vector::zeros;
use symcone_numeric::{parallel, vectorized};

/// Threads clear a dense matrix above this order, so many columns at a time.
const PARALLEL_CLEAR_ORDER: usize = 200;
const CLEARED_COLUMNS: usize = 32;

/// They clear a sparse factor above this size, so many entries at a time.
const PARALLEL_CLEAR_SIZE: usize = 1 << 16;
const CLEARED_ENTRIES: usize = 1 << 14;

/// A source is read once for each band, and the band for each source. This many columns balance the two.
const WIDEST_BAND: usize = 256;

/// A supernode that threads share is cut into so many bands, unless they would be narrower than this.
const SHARED_BANDS: usize = 5;
const NARROWEST_BAND: usize = 32;

/// A supernode of one column, up to this height, is solved with in place.
const SHORT_COLUMN: usize = 64;

/// Some rows of a supernode that are columns of a band.
#[derive(Clone, Copy)]
struct Contribution {
    source: u32,
    first: u32,
    count: u32,
}

/// The columns of the supernodes in bands.
struct Bands {
    /// The first band of each supernode, and the number of all.
    firsts: Vec<usize>,
    /// To each band, by their sources.
    contributions: Lists<Contribution>,
}

/// What a thread works in.
struct Worker<T: Real> {
    /// Where each row of the matrix is in the supernode at hand.
    place_of: Vec<u32>,
    places: Vec<u32>,
    products: Products<T>,
    elimination: Elimination<T>,
}

/// The workers that no thread has at the moment.
struct Workers<T: Real>(Mutex<Vec<Worker<T>>>);

pub(super) struct Supernodal<T: Real> {
    values: Vec<T>,
    bands: Bands,
    workers: Workers<T>,
    copies: Vec<Vec<T>>,
}

fn band_width(structure: &Structure, node: usize) -> usize {
    let shared = structure.columns(node..node + 1).len() / SHARED_BANDS;
    match node < structure.top().start {
        true => WIDEST_BAND,
        false => shared.next_multiple_of(LANES).clamp(NARROWEST_BAND, WIDEST_BAND),
    }
}

impl Bands {
    fn new(structure: &Structure) -> Self {
        let (count, mut firsts) = (structure.rows.len(), vec![0]);
        let mut band_of = Vec::with_capacity(structure.order());
        for node in 0..count {
            let (width, band) = (structure.columns(node..node + 1).len(), band_width(structure, node));
            band_of.extend((0..width).map(|j| (firsts[node] + j / band) as u32));
            firsts.push(firsts[node] + width.div_ceil(band));
        }
        let mut all = Vec::new();
        for source in 0..count {
            let mut first = structure.columns(source..source + 1).len();
            for rows in
                structure.rows[source][first..].chunk_by(|&a, &b| band_of[a as usize] == band_of[b as usize])
            {
                let contribution =
                    Contribution { source: source as u32, first: first as u32, count: rows.len() as u32 };
                all.push((band_of[rows[0] as usize], contribution));
                first += rows.len();
            }
        }
        let contributions =
            Lists::grouped(firsts[count], || all.iter().map(|&(band, one)| (band as usize, one)));
        Self { firsts, contributions }
    }

    /// The bands of a supernode's panel, each with the contributions from some sources, if there are any.
    fn of<'a, T>(
        &'a self,
        (structure, node): (&Structure, usize),
        panel: &'a mut [T],
        sources: Range<usize>,
    ) -> impl Iterator<Item = (Target<'a, T>, &'a [Contribution])> + use<'a, T> {
        let (height, width) = (structure.rows[node].len(), band_width(structure, node));
        let targets = (0..).step_by(width).zip(panel.chunks_mut((width * height).max(1)));
        let bands =
            targets.zip(self.firsts[node]..self.firsts[node + 1]).map(move |((first, values), band)| {
                let all = &self.contributions[band];
                let place = |source: usize| all.partition_point(|one| (one.source as usize) < source);
                (Target { values, height, first }, &all[place(sources.start)..place(sources.end)])
            });
        bands.filter(|band| !band.1.is_empty())
    }
}

impl<T: Real> Workers<T> {
    fn with<R>(&self, work: impl FnOnce(&mut Worker<T>) -> R) -> R {
        let idle = parallel::lock_soon(&self.0).pop();
        let mut worker = idle.unwrap_or_else(|| Worker {
            place_of: Vec::new(),
            places: Vec::new(),
            products: Products::default(),
            elimination: Elimination::default(),
        });
        let result = work(&mut worker);
        parallel::lock_soon(&self.0).push(worker);
        result
    }
}

impl<T: Real> Worker<T> {
    /// Takes contributions off a band of a supernode. Their sources are in `done`, which starts at `base`.
    fn receive(
        &mut self,
        (structure, node): (&Structure, usize),
        (done, base): (&[T], usize),
        (mut target, contributions): (Target<T>, &[Contribution]),
    ) {
        self.place_of.resize(structure.order(), 0);
        self.places.resize(self.places.len().max(target.height), 0);
        let place_of = &mut self.place_of[..];
        structure.rows[node].iter().zip(0..).for_each(|(&row, place)| place_of[row as usize] = place);
        vectorized(
            #[inline(always)]
            || {
                let source = |node: usize| Source {
                    values: &done[structure.offsets[node] - base..],
                    height: structure.rows[node].len(),
                    width: structure.columns(node..node + 1).len(),
                };
                for &Contribution { source: from, first, count } in contributions {
                    let rows = &structure.rows[from as usize][first as usize..];
                    let places = &mut self.places[..rows.len()];
                    places.iter_mut().zip(rows).for_each(|(place, &row)| *place = place_of[row as usize]);
                    self.products.subtract(source(from as usize), places, count as usize, &mut target);
                }
            },
        );
    }
}

impl<T: Real> Supernodal<T> {
    pub fn new(structure: &Structure) -> Self {
        Self {
            values: zeros(structure.size()),
            bands: Bands::new(structure),
            workers: Workers(Mutex::default()),
            copies: Vec::new(),
        }
    }
}

impl<T: Real> Supernodal<T> {
    /// A forward or a backward solve with some supernodes, each on a copy of its rows.
    fn sweep<const N: usize, const IS_FORWARD: bool>(
        &self,
        structure: &Structure,
        mut nodes: Range<usize>,
        mut rhs: [&mut [T]; N],
    ) {
        let mut fronts = [const { Vec::new() }; N];
        vectorized(
            #[inline(always)]
            || {
                while let Some(node) = if IS_FORWARD { nodes.next() } else { nodes.next_back() } {
                    let (rows, columns) = (&structure.rows[node], structure.columns(node..node + 1));
                    let (values, height, width) =
                        (&self.values[structure.offsets[node]..], rows.len(), columns.len());
                    if width == 1 && height <= SHORT_COLUMN {
                        sweep_column::<T, N, IS_FORWARD>(rows, &values[..height], &mut rhs);
                        continue;
                    }
                    for (front, rhs) in fronts.iter_mut().zip(&rhs) {
                        if front.len() < height + LANES {
                            front.resize(2 * height + LANES, T::zero());
                        }
                        front.iter_mut().zip(rows).for_each(|(entry, &i)| *entry = rhs[i as usize]);
                        front[height..][..LANES].fill(T::zero());
                    }
                    let panel = Panel { values, stride: height, height, width };
                    let copies = fronts.each_mut().map(|front| &mut front[..]);
                    match (IS_FORWARD, panel.is_wide()) {
                        (true, true) => panel.forward_wide(copies),
                        (true, false) => panel.forward(copies),
                        (false, true) => panel.backward_wide(copies),
                        (false, false) => panel.backward(copies),
                    }
                    let written = if IS_FORWARD { rows } else { &rows[..width] };
                    for n in 0..N {
                        written.iter().zip(&fronts[n]).for_each(|(&i, &entry)| rhs[n][i as usize] = entry);
                    }
                }
            },
        );
    }
}

impl<T: Real> Sweeps<T> for Supernodal<T> {
    fn forward<const N: usize>(&self, structure: &Structure, nodes: Range<usize>, rhs: [&mut [T]; N]) {
        self.sweep::<N, true>(structure, nodes, rhs);
    }

    fn backward<const N: usize>(&self, structure: &Structure, nodes: Range<usize>, rhs: [&mut [T]; N]) {
        self.sweep::<N, false>(structure, nodes, rhs);
    }
}

impl<T: Real> Factorization<T> for Supernodal<T> {
    fn cleared(&mut self, structure: &Structure) -> &mut [T] {
        if structure.rows.len() == 1 {
            // The pages well above the diagonal are never touched, and so never take memory.
            let order = structure.order().max(1);
            let bands = self.values.chunks_mut(CLEARED_COLUMNS * order).enumerate();
            parallel::for_each(structure.order() > PARALLEL_CLEAR_ORDER, bands, |(band, columns)| {
                (CLEARED_COLUMNS * band..)
                    .zip(columns.chunks_exact_mut(order))
                    .for_each(|(j, column)| column[j.saturating_sub(LANES).min(order)..].fill(T::zero()));
            });
        } else {
            parallel::for_each(
                self.values.len() > PARALLEL_CLEAR_SIZE,
                self.values.chunks_mut(CLEARED_ENTRIES),
                |chunk| chunk.fill(T::zero()),
            );
        }
        &mut self.values
    }

    fn factor(&mut self, structure: &Structure, floors: &[T], precision: Precision) -> usize {
        let (Self { values, bands, workers, .. }, lost) = (self, AtomicUsize::new(0));
        let size = |nodes: Range<usize>| structure.offsets[nodes.end] - structure.offsets[nodes.start];
        // A run of supernodes that has all the contributions from outside it.
        let factor_run = |(nodes, values): (Range<usize>, &mut [T])| {
            let base = structure.offsets[nodes.start];
            workers.with(|own| {
                for node in nodes.clone() {
                    let (done, rest) = values.split_at_mut(structure.offsets[node] - base);
                    let (floors, height) =
                        (&floors[structure.columns(node..node + 1)], structure.rows[node].len());
                    let ((panel, pivots), done) = (rest.split_at_mut(height * floors.len()), (&*done, base));
                    let targets = bands.of((structure, node), panel, nodes.start..node);
                    if parallel::threads() > 1 && bands.firsts[node + 1] > bands.firsts[node] + 1 {
                        parallel::for_each(true, targets, |band| {
                            workers.with(|worker| worker.receive((structure, node), done, band))
                        });
                    } else {
                        targets.for_each(|band| own.receive((structure, node), done, band));
                    }
                    let count = vectorized(
                        #[inline(always)]
                        || eliminate(panel, floors, precision, &mut own.elimination),
                    );
                    (0..floors.len()).for_each(|j| pivots[j] = panel[j * height + j]);
                    if count > 0 {
                        lost.fetch_add(count, Relaxed);
                    }
                }
            })
        };
        let top = structure.top();
        let (below, above) = values.split_at_mut(structure.offsets[top.start]);
        parallel::for_each(
            true,
            structure.subtrees().zip(pieces(below, structure.subtrees().map(size))),
            factor_run,
        );
        let panels = top.clone().zip(pieces(above, top.clone().map(|node| size(node..node + 1))));
        let targets = panels.flat_map(|(node, panel)| {
            bands.of((structure, node), panel, 0..top.start).map(move |band| (node, band))
        });
        parallel::for_each(true, targets, |(node, band)| {
            workers.with(|worker| worker.receive((structure, node), (below, 0), band))
        });
        factor_run((top, above));
        lost.into_inner()
    }

    fn solve(&mut self, structure: &Structure, rhs: &mut [T]) {
        let mut copies = std::mem::take(&mut self.copies);
        solve_by_subtrees(self, structure, rhs, &mut copies);
        self.copies = copies;
    }
}
