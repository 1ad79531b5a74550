//! The dense factorization of one supernode: a panel, stored by columns, with the pivots on
//! its diagonal and the unit factor below.

use super::{Precision, regularized};
use crate::Real;
use faer::MatMut;
use symcone_numeric::dense::Elimination;
use symcone_numeric::vector::add_scaled_inline;

/// Up to this width, a panel is not worth copying into strips.
const NARROW: usize = 8;

/// Factors a panel with a column for each floor, and returns the number of lost pivots.
#[inline(always)]
pub(crate) fn eliminate<T: Real>(
    panel: &mut [T],
    floors: &[T],
    precision: Precision,
    elimination: &mut Elimination<T>,
) -> usize {
    if floors.len() <= NARROW {
        by_columns(panel, floors)
    } else {
        by_blocks(panel, floors, precision, elimination)
    }
}

#[inline(always)]
fn by_columns<T: Real>(panel: &mut [T], floors: &[T]) -> usize {
    let (height, mut lost) = (panel.len() / floors.len().max(1), 0);
    for (j, &floor) in floors.iter().enumerate() {
        let (column, later) = panel[j * height..].split_at_mut(height);
        column[j] = regularized(column[j], floor, &mut lost);
        let inverse = column[j].recip();
        for (i, target) in (j + 1..).zip(later.chunks_exact_mut(height)) {
            add_scaled_inline(&mut target[i..], -column[i] * inverse, &column[i..]);
        }
        for entry in &mut column[j + 1..] {
            *entry *= inverse;
        }
    }
    lost
}

fn by_blocks<T: Real>(
    panel: &mut [T],
    floors: &[T],
    precision: Precision,
    elimination: &mut Elimination<T>,
) -> usize {
    let mut lost = 0;
    let height = panel.len() / floors.len();
    let panel = MatMut::from_column_major_slice_mut(panel, height, floors.len());
    elimination.factor(panel, precision, &mut |j, pivot| regularized(pivot, floors[j], &mut lost));
    lost
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::DoubleDouble;
    use symcone_numeric::parallel;
    use symcone_numeric::vector::noise;

    fn check<T: Real>(height: usize, width: usize) {
        let mut plain: Vec<T> = noise(1).take(height * width).collect();
        // Both signs, and one pivot that is lost to its floor.
        let floor = |j: usize| T::of([1.0, -1.0][j % 2] * if j == 2 { 1e3 } else { 1.0 });
        let floors: Vec<T> = (0..width).map(floor).collect();
        (0..width).for_each(|j| plain[j * height + j] += T::of([60.0, -60.0][j % 2]));
        let mut blocked = plain.clone();
        let lost = parallel::run(2, || {
            by_blocks(&mut blocked, &floors, Precision::Full, &mut Elimination::default())
        });
        assert_eq!([lost, by_columns(&mut plain, &floors)], [usize::from(width > 2); 2]);
        for at in (0..width).flat_map(|j| j * height + j..(j + 1) * height) {
            let allowed = 100.0 * T::EPSILON * (1.0 + plain[at].abs().to_f64());
            assert!((plain[at] - blocked[at]).abs().to_f64() < allowed, "{height} by {width}");
        }
    }

    #[test]
    fn products_in_single_precision_keep_seven_digits() {
        let (order, floors) = (333, [1.0; 333]);
        let mut plain: Vec<f64> = noise(1).take(order * order).collect();
        (0..order).for_each(|j| plain[j * order + j] += 60.0);
        let mut rounded = plain.clone();
        by_columns(&mut plain, &floors);
        parallel::run(2, || by_blocks(&mut rounded, &floors, Precision::Single, &mut Elimination::default()));
        let lower = (0..order).flat_map(|j| j * order + j..(j + 1) * order);
        let error =
            lower.map(|at| (plain[at] - rounded[at]).abs() / (1.0 + plain[at].abs())).fold(0.0, f64::max);
        assert!(1e-12 < error && error < 1e-7, "{error:e}");
    }

    #[test]
    fn blocks_eliminate_as_columns_do() {
        let small = (1..20).flat_map(|width| [0, 1, 8, 27].map(|size| (width + size, width)));
        for (height, width) in small.chain([(96, 96), (97, 97), (300, 5), (331, 203), (260, 260)]) {
            check::<f64>(height, width);
            check::<DoubleDouble>(height, width);
        }
    }
}
