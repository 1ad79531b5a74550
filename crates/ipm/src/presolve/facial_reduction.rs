//! The forcing row of a matrix cone: `vᵀXv = 0` leaves `X` no interior, and means `Xv = 0`.
//!
//! With `v` scaled to `vₚ = 1`, row and column `p` of `X` follow from the rest `Y`:
//! `Xᵢₚ = −(Yv)ᵢ` and `Xₚₚ = vᵀYv`. The dual optimum is not attained in general, but a large enough
//! multiplier for the row comes as near to it as the reduced dual slack is to singular.

use super::{EquationForm, Pass, PrimalDual};
use crate::Real;
use crate::cones::registry::{matrix_algebra, matrix_layout};
use crate::linalg::sparse::CsrMatrix;
use crate::model::claim::Claim;
use faer::MatMut;
use jordan::layout::{Layout, unpack_lower};
use symcone_numeric::dense;
use symcone_numeric::vector::{dot, largest, zeros};

/// Each face costs a pass over the whole matrix.
const MOST_FACES: usize = 8;

pub(super) struct Face<T> {
    row: usize,
    /// The row is `weight · vvᵀ`.
    weight: T,
    v: Vec<T>,
    p: usize,
    /// The cone's first column.
    start: usize,
    /// For each `i`, the coordinate of `Xᵢₚ` in terms of those of `Y`.
    crossing: CsrMatrix<T>,
    /// The remaining rows of `A`, and `c`, in the columns of `Xᵢₚ`.
    border: (CsrMatrix<T>, Vec<T>),
}

fn layout(order: usize) -> Layout {
    Layout { order, width: 1 }
}

/// What an entry is multiplied by in its coordinate.
fn factor<T: Real>(i: usize, j: usize) -> T {
    if i == j { T::one() } else { T::sqrt_2() }
}

/// The entries `(i, j)` of a lower triangle, in the order of their coordinates.
fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |j| (j..order).map(move |i| (i, j)))
}

/// A `v` such that these coordinates are those of `vvᵀ` over its first nonzero entry.
fn as_square<T: Real>(order: usize, entries: impl Iterator<Item = (usize, T)> + Clone) -> Option<Vec<T>> {
    let (first, column, _) = layout(order).entry(entries.clone().next()?.0);
    let (mut v, corner) = (zeros::<T>(order), layout(order).index(column, column));
    let head =
        entries.clone().map(|(at, value)| (column + at - corner, value)).take_while(|entry| entry.0 < order);
    head.for_each(|(i, value)| v[i] = value / factor::<T>(i, column));
    let support: Vec<usize> = (0..order).filter(|&i| v[i] != T::zero()).collect();
    let fits = |((at, value), (i, j)): ((usize, T), (usize, usize))| {
        let (i, j) = (support[i], support[j]);
        at == layout(order).index(i, j)
            && (value - factor::<T>(i, j) * v[i] * v[j] / v[column]).abs()
                <= T::of(8.0 * T::EPSILON) * value.abs()
    };
    let is_square = first == column
        && entries.clone().count() == layout(support.len()).dim()
        && entries.zip(triangle(support.len())).all(fits);
    is_square.then_some(v)
}

/// Restricts each matrix that has such a row, as long as the data stays about as sparse as it is.
pub(super) fn restrict<T: Real>(problem: &mut EquationForm<T>) -> Vec<Face<T>> {
    let mut faces: Vec<Face<T>> = Vec::new();
    let mut restricted = Vec::new();
    for row in (0..problem.b.len()).rev() {
        let columns = problem.a.row(row).0;
        let Some((&first, &last)) =
            columns.first().zip(columns.last()).filter(|_| problem.b[row] == T::zero())
        else {
            continue;
        };
        let number = problem.cones.partition_point(|cone| cone.range.end <= first as usize);
        let holds_row = |cone: &&crate::cones::registry::Cone<T>| {
            cone.range.contains(&(first as usize)) && cone.range.contains(&(last as usize))
        };
        if let Some(cone) = problem
            .cones
            .get(number)
            .filter(holds_row)
            .filter(|_| faces.len() < MOST_FACES && !restricted.contains(&number))
            && let Some(Layout { order: order @ 3.., width: 1 }) = matrix_layout(&*cone.algebra)
            && let start = cone.range.start
            && let Some(v) =
                as_square(order, problem.a.entries(row).map(move |(j, value)| (j - start, value)))
            && let Some(face) = Face::new(problem, row, number, v)
        {
            faces.push(face);
            restricted.push(number);
        }
    }
    faces
}

impl<T: Real> Face<T> {
    fn new(problem: &mut EquationForm<T>, row: usize, number: usize, mut v: Vec<T>) -> Option<Self> {
        let (order, range) = (v.len(), problem.cones[number].range.clone());
        let support = v.iter().filter(|&&entry| entry != T::zero()).count();
        let mut fills = vec![0; order];
        for (_, column, _) in problem.a.triplets().filter(|entry| entry.0 != row && range.contains(&entry.1))
        {
            let (i, j, _) = layout(order).entry(column - range.start);
            [i, j].into_iter().for_each(|k| fills[k] += if i == j { support * support / 4 } else { support });
        }
        let threshold = T::of(0.1) * largest(&v);
        let p = (0..order)
            .filter(|&k| v[k].abs() >= threshold)
            .min_by_key(|&k| fills[k])
            .filter(|&p| fills[p] <= 2 * problem.a.count())?;
        let (corner, pivot) = (*v.iter().find(|&&entry| entry != T::zero())?, v[p]);
        v.iter_mut().for_each(|entry| *entry /= pivot);
        let mut this = Self {
            row,
            weight: pivot * pivot / corner,
            v,
            p,
            start: range.start,
            crossing: CsrMatrix::default(),
            border: Default::default(),
        };
        this.crossing = this.crossing();
        this.substitute(problem);
        problem.cones[number].algebra = matrix_algebra(layout(order - 1));
        problem.cones[number].range.end -= order;
        problem.cones[number + 1..]
            .iter_mut()
            .for_each(|cone| cone.range = cone.range.start - order..cone.range.end - order);
        Some(this)
    }

    /// The coordinate in `Y` of an entry of `X` outside row and column `p`.
    fn inner_index(&self, i: usize, j: usize) -> usize {
        let [i, j] = [i.max(j), i.min(j)].map(|k| k - usize::from(k > self.p));
        layout(self.v.len() - 1).index(i, j)
    }

    /// The other index of an entry in row or column `p`.
    fn crossing_index(&self, i: usize, j: usize) -> Option<usize> {
        (i == self.p || j == self.p).then(|| i + j - self.p)
    }

    fn crossing(&self) -> CsrMatrix<T> {
        let (v, mut crossing) = (&self.v, CsrMatrix::default());
        let support: Vec<usize> = (0..v.len()).filter(|&k| k != self.p && v[k] != T::zero()).collect();
        for i in 0..v.len() {
            let mut row: Vec<_> = match i == self.p {
                true => triangle(support.len())
                    .map(|(k, l)| (support[k], support[l]))
                    .map(|(k, l)| (self.inner_index(k, l), factor::<T>(k, l) * v[k] * v[l]))
                    .collect(),
                false => support
                    .iter()
                    .map(|&k| (self.inner_index(i, k), -T::sqrt_2() / factor::<T>(i, k) * v[k]))
                    .collect(),
            };
            crossing.push_row(&mut row);
        }
        crossing
    }

    fn substitute(&mut self, problem: &mut EquationForm<T>) {
        let (order, end) = (self.v.len(), self.start + layout(self.v.len()).dim());
        let (mut a, mut border, mut row, mut crossed) =
            (CsrMatrix::default(), CsrMatrix::default(), Vec::new(), Vec::new());
        for number in (0..problem.b.len()).filter(|&number| number != self.row) {
            for (column, value) in problem.a.entries(number) {
                if !(self.start..end).contains(&column) {
                    row.push((if column < self.start { column } else { column - order }, value));
                    continue;
                }
                let (i, j, _) = layout(order).entry(column - self.start);
                match self.crossing_index(i, j) {
                    None => row.push((self.start + self.inner_index(i, j), value)),
                    Some(k) => {
                        crossed.push((k, value));
                        row.extend(
                            self.crossing.entries(k).map(|(at, entry)| (self.start + at, value * entry)),
                        );
                    }
                }
            }
            a.push_row(&mut row);
            border.push_row(&mut crossed);
            row.clear();
            crossed.clear();
        }
        let (mut inner, costs) = self.split(&problem.c[self.start..end]);
        self.crossing.subtract_transposed(&costs.iter().map(|&cost| -cost).collect::<Vec<_>>(), &mut inner);
        problem.c.splice(self.start..end, inner);
        problem.b.remove(self.row);
        (problem.a, self.border) = (a, (border, costs));
    }

    /// The coordinates of a matrix outside row and column `p`, and within them.
    fn split(&self, whole: &[T]) -> (Vec<T>, Vec<T>) {
        let (mut inner, mut crossed) = (Vec::with_capacity(whole.len()), zeros(self.v.len()));
        for ((i, j), &value) in triangle(self.v.len()).zip(whole) {
            self.crossing_index(i, j).map_or_else(|| inner.push(value), |k| crossed[k] = value);
        }
        (inner, crossed)
    }

    fn joined(&self, inner: &[T], crossed: &[T]) -> Vec<T> {
        let entry =
            |(i, j)| self.crossing_index(i, j).map_or_else(|| inner[self.inner_index(i, j)], |k| crossed[k]);
        triangle(self.v.len()).map(entry).collect()
    }

    /// The least `t` that makes `S + t vvᵀ` semidefinite, from the reduced slack and column `p` of `S`.
    fn multiplier(&self, reduced: &[T], crossed: &[T]) -> T {
        let (size, corner) = (self.v.len() - 1, crossed[self.p]);
        let mut coupling: Vec<T> = (0..=size)
            .filter(|&i| i != self.p)
            .map(|i| crossed[i] / T::sqrt_2() - self.v[i] * corner)
            .collect();
        let mut factor = dense::zero_matrix(size, size);
        unpack_lower(reduced, factor.as_mut());
        // A slack that may be this far from semidefinite keeps `t`, and its rounding errors, in bounds.
        (0..size).for_each(|i| factor[(i, i)] += T::of(T::EPSILON.powf(0.6)));
        if !dense::cholesky(factor.as_mut()) {
            return T::zero();
        }
        dense::solve(
            dense::lower(factor.as_ref()),
            MatMut::from_column_major_slice_mut(&mut coupling, size, 1),
        );
        T::of(1.1) * dot(&coupling, &coupling) - corner
    }
}

impl<T: Real> Pass<T> for Face<T> {
    fn postsolve(&self, PrimalDual { mut x, mut y, mut s }: PrimalDual<T>, claim: Claim) -> PrimalDual<T> {
        let (order, inner) = (self.v.len(), self.start..self.start + layout(self.v.len() - 1).dim());
        let mut crossed = zeros(order);
        self.crossing.multiply(&x[inner.clone()], &mut crossed);
        x.splice(inner.clone(), self.joined(&x[inner.clone()], &crossed));

        crossed.iter_mut().zip(&self.border.1).for_each(|(crossed, &cost)| *crossed = cost * claim.weight());
        self.border.0.subtract_transposed(&y, &mut crossed);
        let t = self.multiplier(&s[inner.clone()], &crossed);
        self.crossing.subtract_transposed(&crossed, &mut s[inner.clone()]);
        let mut slack = self.joined(&s[inner.clone()], &crossed);
        slack
            .iter_mut()
            .zip(triangle(order))
            .for_each(|(slack, (i, j))| *slack += t * self.v[i] * self.v[j] * factor::<T>(i, j));
        s.splice(inner, slack);
        y.insert(self.row, -t / self.weight);
        PrimalDual { x, y, s }
    }

    fn map_start(&self, PrimalDual { mut x, mut y, s }: PrimalDual<T>) -> PrimalDual<T> {
        let whole = self.start..self.start + layout(self.v.len()).dim();
        x.splice(whole.clone(), self.split(&x[whole]).0);
        y.remove(self.row);
        PrimalDual { x, y, s }
    }
}
