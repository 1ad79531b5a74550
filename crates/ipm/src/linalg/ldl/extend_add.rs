//! Adds the updates of a supernode's children into its front: its panel, and its own update beside that.

use crate::Real;
use std::ops::Range;
use symcone_numeric::vector::add_scaled_inline;
use symcone_numeric::{parallel, vectorized};

/// Below this order an update is cleared whole, in one call, and not just its lower triangle.
const SMALL_UPDATE: usize = 32;

/// From this height on, a front is assembled in bands of so many columns. A band stays in cache from one child to the
/// next, and threads can share them.
const LEAST_BANDED_HEIGHT: usize = 192;
const BAND: usize = 32;

/// Consecutive rows are added by vector instructions if there are so many in a run.
const LEAST_RUN: usize = 8;

/// A child's square update, with the place of each of its rows in the front.
#[derive(Clone, Copy)]
pub(super) struct Update<'a, T> {
    pub values: &'a [T],
    pub targets: &'a [u32],
}

/// Some columns of a front, without its first `skipped` rows.
struct Band<'a, T> {
    columns: Range<usize>,
    skipped: usize,
    values: &'a mut [T],
}

/// Rows of a child, and whether they are consecutive in the front.
type Stretch = (Range<usize>, bool);

fn stretches(targets: &[u32]) -> Vec<Stretch> {
    let (mut found, mut start) = (Vec::<Stretch>::new(), 0);
    for run in targets.chunk_by(|a, b| a + 1 == *b) {
        let (rows, is_run) = (start..start + run.len(), run.len() >= LEAST_RUN);
        start = rows.end;
        match found.last_mut() {
            Some((scattered, false)) if !is_run => scattered.end = rows.end,
            _ => found.push((rows, is_run)),
        }
    }
    found
}

impl<T: Real> Band<'_, T> {
    #[inline(always)]
    fn add(&mut self, Update { values, targets }: Update<T>, stretches: &[Stretch]) {
        let (size, height) = (targets.len(), self.values.len() / self.columns.len());
        let place = |column: usize| targets.partition_point(|&target| (target as usize) < column);
        let mut first = 0;
        for j in place(self.columns.start)..place(self.columns.end) {
            let column = &mut self.values[(targets[j] as usize - self.columns.start) * height..][..height];
            first += stretches[first..].iter().take_while(|stretch| stretch.0.end <= j).count();
            for (rows, is_run) in &stretches[first..] {
                let rows = rows.start.max(j)..rows.end;
                let (targets, source) = (&targets[rows.clone()], &values[j * size..][rows]);
                if *is_run {
                    add_scaled_inline(&mut column[targets[0] as usize - self.skipped..], T::one(), source);
                } else {
                    scatter(column, self.skipped, targets, source);
                }
            }
        }
    }
}

#[inline(always)]
fn scatter<T: Real>(column: &mut [T], skipped: usize, targets: &[u32], values: &[T]) {
    for (&row, &value) in targets.iter().zip(values) {
        column[row as usize - skipped] += value;
    }
}

/// Clears the lower triangle of `update` first.
pub(super) fn assemble<'a, T: Real>(
    panel: &mut [T],
    update: &mut [T],
    (height, width): (usize, usize),
    children: impl Iterator<Item = Update<'a, T>>,
) {
    if height < LEAST_BANDED_HEIGHT {
        by_entries(panel, update, (height, width), children)
    } else {
        by_bands(panel, update, (height, width), children)
    }
}

fn by_entries<'a, T: Real>(
    panel: &mut [T],
    update: &mut [T],
    (height, width): (usize, usize),
    children: impl Iterator<Item = Update<'a, T>>,
) {
    let size = height - width;
    if size < SMALL_UPDATE {
        update.fill(T::zero());
    } else {
        (0..size).for_each(|j| update[j * size..][j..size].fill(T::zero()));
    }
    for Update { values, targets } in children {
        for (j, &target) in targets.iter().enumerate() {
            let (column, skipped) = match (target as usize).checked_sub(width) {
                None => (&mut panel[target as usize * height..][..height], 0),
                Some(later) => (&mut update[later * size..][..size], width),
            };
            scatter(column, skipped, &targets[j..], &values[j * targets.len()..][j..targets.len()]);
        }
    }
}

fn by_bands<'a, T: Real>(
    panel: &mut [T],
    update: &mut [T],
    (height, width): (usize, usize),
    children: impl Iterator<Item = Update<'a, T>>,
) {
    let children: Vec<_> = children.map(|child| (child, stretches(child.targets))).collect();
    let bands = [(panel, 0), (update, width)].into_iter().flat_map(|(part, skipped)| {
        let rows = (height - skipped).max(1);
        (skipped..).step_by(BAND).zip(part.chunks_mut(BAND * rows)).map(move |(start, values)| Band {
            columns: start..start + values.len() / rows,
            skipped,
            values,
        })
    });
    parallel::for_each(!children.is_empty(), bands, |mut band| {
        if band.skipped > 0 {
            let columns = band.columns.clone().zip(band.values.chunks_exact_mut(height - width));
            columns.for_each(|(j, column)| column[j - width..].fill(T::zero()));
        }
        vectorized(
            #[inline(always)]
            || {
                for (child, stretches) in &children {
                    band.add(*child, stretches);
                }
            },
        );
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use symcone_numeric::vector::noise;

    #[test]
    fn bands_add_what_entries_do() {
        let (height, values) = (150, noise(1).take(150 * 150).collect::<Vec<f64>>());
        let patterns: [fn(&u32) -> bool; 4] =
            [|_| true, |i| i % 3 == 1, |i| i % 40 > 20 || i % 7 == 0, |&i| i == 149];
        let targets = patterns.map(|has| (0..height as u32).filter(has).collect::<Vec<_>>());
        let children = || targets.iter().map(|targets| Update { values: &values, targets });
        for width in [1, 32, 70, 150] {
            let front = || (values[..height * width].to_vec(), values[..(height - width).pow(2)].to_vec());
            let (mut plain, mut banded) = (front(), front());
            by_entries(&mut plain.0, &mut plain.1, (height, width), children());
            parallel::Pool::default()
                .run(2, || by_bands(&mut banded.0, &mut banded.1, (height, width), children()));
            assert!(plain == banded, "{width}");
        }
    }
}
