//! Scales the standard form by powers of two, so that its rows, its cones, `b` and `c` are near one.

use super::{Pass, PrimalDual};
use crate::Real;
use crate::model::claim::Claim;
use crate::model::natural_units::nearest_power_of_two;
use crate::standard::Standard;
use std::ops::Range;
use symcone_numeric::vector::{dot, scale};

/// Sweeps of Ruiz's iteration. The data is in natural units already, so only the reductions' changes are left.
const RUIZ_SWEEPS: usize = 2;

/// A vector below ε to this power, in natural units, is the rounding error of a reduction.
const NEGLIGIBLE_EXPONENT: f64 = 0.75;

/// The scaled matrix is `rows · A · columns`. Then `b` is divided by `primal`, and `c` by `dual`.
pub(super) struct Equilibration<T> {
    rows: Vec<f64>,
    scalars: Vec<f64>,
    cones: Vec<(Range<usize>, f64)>,
    primal: T,
    dual: T,
}

impl<T: Real> Equilibration<T> {
    pub fn new(problem: &mut Standard<T>) -> Self {
        let scalars = problem.orthant.end;
        let (mut rows, mut groups) =
            (vec![1.0; problem.b.len()], vec![1.0; scalars + problem.cone_ranges().count()]);
        let mut group_of: Vec<u32> = (0..scalars as u32).collect();
        (scalars as u32..)
            .zip(problem.cone_ranges())
            .for_each(|(group, range)| group_of.resize(range.end, group));
        ruiz_scaling(problem, &group_of, &mut rows, &mut groups);
        problem.a.scale(|i, j| T::of(rows[i] * groups[group_of[j] as usize]));
        let cones = problem.cone_ranges().zip(groups.split_off(scalars)).collect();
        let mut this = Self { rows, scalars: groups, cones, primal: T::one(), dual: T::one() };
        this.scale_rows(&mut problem.b, |row| row);
        this.scale_columns(&mut problem.c, |column| column);
        this.primal =
            typical_size(&problem.b[..problem.core_rows()]).or(typical_size(&problem.b)).unwrap_or(T::one());
        problem.p.scale(this.primal.to_f64(), |j| this.scalars[j]);
        let slopes: Vec<T> = problem.p.support().map(|j| problem.p.diagonal(j)).collect();
        this.dual = typical_size(&problem.c)
            .into_iter()
            .chain(typical_size(&slopes))
            .reduce(T::max)
            .unwrap_or(T::one());
        problem.p.scale(this.dual.to_f64().recip(), |_| 1.0);
        scale(&mut problem.b, this.primal.recip());
        scale(&mut problem.c, this.dual.recip());
        this
    }

    fn scale_rows(&self, values: &mut [T], factor: impl Fn(f64) -> f64) {
        values.iter_mut().zip(&self.rows).for_each(|(value, &row)| *value *= T::of(factor(row)));
    }

    fn scale_columns(&self, values: &mut [T], factor: impl Fn(f64) -> f64) {
        values.iter_mut().zip(&self.scalars).for_each(|(value, &column)| *value *= T::of(factor(column)));
        self.cones
            .iter()
            .for_each(|(range, column)| scale(&mut values[range.clone()], T::of(factor(*column))));
    }

    pub fn objective_unit(&self) -> T {
        self.primal * self.dual
    }
}

impl<T: Real> Pass<T> for Equilibration<T> {
    fn postsolve(&self, mut point: PrimalDual<T>, _: Claim) -> PrimalDual<T> {
        let (primal, dual) = (self.primal.to_f64(), self.dual.to_f64());
        self.scale_columns(&mut point.x, |column| primal * column);
        self.scale_rows(&mut point.y, |row| dual * row);
        self.scale_columns(&mut point.s, |column| dual / column);
        point
    }

    fn map_start(&self, mut point: PrimalDual<T>) -> PrimalDual<T> {
        self.scale_columns(&mut point.x, |column| 1.0 / (self.primal.to_f64() * column));
        self.scale_rows(&mut point.y, |row| 1.0 / (self.dual.to_f64() * row));
        point
    }
}

/// The root mean square of the nonzero entries, as a power of two. None for rounding errors,
/// which must not be magnified.
fn typical_size<T: Real>(values: &[T]) -> Option<T> {
    let count = values.iter().filter(|&&value| value != T::zero()).count();
    let size = (dot(values, values).to_f64() / count as f64).sqrt();
    (size > T::EPSILON.powf(NEGLIGIBLE_EXPONENT)).then(|| T::of(nearest_power_of_two(size)))
}

/// Ruiz's iteration on the largest entries. The rows of the upper bounds keep their two ones.
fn ruiz_scaling<T: Real>(problem: &Standard<T>, group_of: &[u32], rows: &mut [f64], groups: &mut [f64]) {
    let mut sizes = vec![0.0; groups.len()];
    let core = problem.core_rows();
    for _ in 0..RUIZ_SWEEPS {
        sizes.fill(0.0);
        for (i, row) in rows[..core].iter_mut().enumerate() {
            let mut row_size: f64 = 0.0;
            for (j, value) in problem.a.entries(i) {
                let group = group_of[j] as usize;
                let size = value.to_f64().abs() * *row * groups[group];
                (row_size, sizes[group]) = (Real::max(row_size, size), Real::max(sizes[group], size));
            }
            *row /= nearest_power_of_two(row_size.sqrt());
        }
        groups.iter_mut().zip(&sizes).for_each(|(group, size)| *group /= nearest_power_of_two(size.sqrt()));
    }
    for (i, row) in rows[..core].iter_mut().enumerate() {
        let squares =
            problem.a.entries(i).map(|(j, value)| (value.to_f64() * groups[group_of[j] as usize]).powi(2));
        *row = 1.0 / nearest_power_of_two(squares.sum::<f64>().sqrt());
    }
    for (row, j, slack) in problem.upper_bounds() {
        (rows[row], groups[slack]) = (1.0 / groups[j], groups[j]);
    }
}
