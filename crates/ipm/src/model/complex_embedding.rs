//! Real matrices `[R −T; T R]` that stand for complex ones, `R + iT`, as modelling languages write them.
//!
//! They are recognized in the model, not in its equations: whether the primal or the dual is cheaper
//! depends on it.

use super::sets::Space;
use super::{Domain, Model, Shape, Sides};
use crate::cones::registry::matrix_layout;
use crate::linalg::QuadraticForm;
use crate::linalg::sparse::CsrMatrix;
use crate::{Point, Real, Reduction, ReductionKind};
use jordan::layout::Layout;
use jordan::{ComplexHermitian, Simple};
use std::cell::LazyCell;
use std::sync::Arc;
use symcone_numeric::vector::zeros;

/// Two copies of a number may differ by so many ε, as each may be a short sum in its own order.
const COPY_EPSILONS: f64 = 16.0;

/// A real matrix of twice this order, from this coordinate on.
#[derive(Clone, Copy)]
struct Embedded {
    start: usize,
    order: usize,
    /// Whether each complex entry is a 2×2 block, rather than `R` and `T` being blocks.
    is_interleaved: bool,
}

/// The two real coordinates of a complex matrix's coordinate. For an imaginary part they are opposite.
struct Copies {
    first: usize,
    second: usize,
    is_imaginary: bool,
}

impl Embedded {
    /// The coordinate of the entry between part `a` of index `i` and part `b` of index `j`.
    fn at(self, (i, a): (usize, usize), (j, b): (usize, usize)) -> usize {
        let place =
            |index, part| if self.is_interleaved { 2 * index + part } else { index + self.order * part };
        let (p, q) = (place(i, a), place(j, b));
        self.start + Layout { order: 2 * self.order, width: 1 }.index(p.max(q), p.min(q))
    }

    /// In the order of the complex matrix's coordinates.
    fn copies(self) -> impl Iterator<Item = Copies> {
        let entries = (0..self.order).flat_map(move |j| (j..self.order).map(move |i| (i, j)));
        entries.flat_map(move |(i, j)| {
            (0..1 + usize::from(i > j)).map(move |part| Copies {
                first: self.at((i, part), (j, 0)),
                second: self.at((i, 1 - part), (j, 1)),
                is_imaginary: part == 1,
            })
        })
    }

    /// Whether the copies have the same constants and coefficients, and some imaginary part has any.
    fn fits<'a, T: Real>(self, constants: &[T], lines: &dyn Fn() -> &'a CsrMatrix<T>) -> bool {
        let are_copies = |copies: &Copies, a: T, b: T| {
            (if copies.is_imaginary { a + b } else { a - b }).abs()
                <= T::of(COPY_EPSILONS * T::EPSILON) * a.abs()
        };
        let have_same_lines = |copies: Copies| {
            let (first, second) = (lines().row(copies.first), lines().row(copies.second));
            first.0 == second.0 && first.1.iter().zip(second.1).all(|(&a, &b)| are_copies(&copies, a, b))
        };
        let is_empty = |k: usize| constants[k] == T::zero() && lines().row(k).0.is_empty();
        self.copies().all(|copies| are_copies(&copies, constants[copies.first], constants[copies.second]))
            && self.copies().all(have_same_lines)
            && (0..self.order).all(|i| is_empty(self.at((i, 1), (i, 0))))
            && self.copies().any(|copies| copies.is_imaginary && !is_empty(copies.first))
    }
}

/// The embedded matrices among the variables or the rows, with their group numbers.
fn find<'a, T: Real>(
    space: &Space<T>,
    constants: &[T],
    lines: &dyn Fn() -> &'a CsrMatrix<T>,
    p: &QuadraticForm<T>,
) -> Vec<(usize, Embedded)> {
    let embedded = |(group, (range, domain)): (usize, super::Group<T>)| {
        let Domain::Cone(Shape::Symmetric(algebra)) = domain else { return None };
        let layout = matrix_layout(&**algebra).filter(|layout| layout.width == 1 && layout.order % 2 == 0)?;
        let is_linear = || !(range.start..range.end.min(p.order())).any(|j| p.touches(j));
        let orders = [false, true].map(|is_interleaved| Embedded {
            start: range.start,
            order: layout.order / 2,
            is_interleaved,
        });
        let fitting = |matrix: &Embedded| matrix.order > 1 && matrix.fits(constants, lines) && is_linear();
        Some((group, orders.into_iter().find(fitting)?))
    };
    space.groups(None).enumerate().filter_map(embedded).collect()
}

/// For each old coordinate, the new one that it copies and the sign; zero on the diagonal of `T`.
struct Folding<T> {
    sources: Vec<(u32, T)>,
    /// For each new coordinate, its first copy and the number of copies.
    firsts: Vec<(u32, T)>,
}

impl<T: Real> Folding<T> {
    fn new(space: &Space<T>, found: &[(usize, Embedded)]) -> (Self, Space<T>) {
        let mut this = Self { sources: vec![(0, T::zero()); space.dim()], firsts: Vec::new() };
        let matrix_of = |group| Some(found[found.binary_search_by_key(&group, |entry| entry.0).ok()?].1);
        for (group, (range, _)) in space.groups(None).enumerate() {
            let Some(matrix) = matrix_of(group) else {
                range.for_each(|old| this.push(&[(old, T::one())]));
                continue;
            };
            for Copies { first, second, is_imaginary } in matrix.copies() {
                this.push(&[(first, T::one()), (second, if is_imaginary { -T::one() } else { T::one() })]);
            }
        }
        (this, space.with_cones(|group| Some(Arc::new(ComplexHermitian::new(matrix_of(group)?.order)))))
    }

    fn push(&mut self, copies: &[(usize, T)]) {
        copies.iter().for_each(|&(old, sign)| self.sources[old] = (self.firsts.len() as u32, sign));
        self.firsts.push((copies[0].0 as u32, T::of_count(copies.len())));
    }

    fn fold_values(&self, old: &[T]) -> Vec<T> {
        self.firsts.iter().map(|first| old[first.0 as usize]).collect()
    }

    fn fold_duals(&self, old: &[T]) -> Vec<T> {
        let mut new = zeros(self.firsts.len());
        self.sources
            .iter()
            .zip(old)
            .for_each(|(&(source, sign), &value)| new[source as usize] += sign * value);
        new
    }

    fn unfold_values(&self, new: &[T]) -> Vec<T> {
        self.sources.iter().map(|&(source, sign)| sign * new[source as usize]).collect()
    }

    /// The copies share a dual equally.
    fn unfold_duals(&self, new: &[T]) -> Vec<T> {
        let share = |&(source, sign): &(u32, T)| sign * new[source as usize] / self.firsts[source as usize].1;
        self.sources.iter().map(share).collect()
    }
}

/// A model with complex matrices in place of their embeddings. It has the same groups, in the same units.
pub(crate) struct ComplexEmbedding<T: Real> {
    pub model: Model<T>,
    pub reduction: Reduction,
    foldings: Sides<Folding<T>>,
}

impl<T: Real> ComplexEmbedding<T> {
    pub fn find(model: &Model<T>) -> Option<Self> {
        let transposed = LazyCell::new(|| model.g.transposed(model.h.len(), model.c.len()));
        let in_variables = find(&model.columns, &model.c, &|| &*transposed, &model.p);
        let in_rows = find(&model.rows, &model.h, &|| &model.g, &QuadraticForm::default());
        if in_variables.is_empty() && in_rows.is_empty() {
            return None;
        }
        let (variables, column_space) = Folding::new(&model.columns, &in_variables);
        let (rows, row_space) = Folding::new(&model.rows, &in_rows);
        let (mut g, mut row) = (CsrMatrix::with_capacity(rows.firsts.len(), model.g.count()), Vec::new());
        let source = |j: usize| (variables.sources[j].0 as usize, variables.sources[j].1);
        for &(first, _) in &rows.firsts {
            row.clear();
            row.extend(model.g.entries(first as usize).map(|(j, value)| (source(j).0, source(j).1 * value)));
            g.push_row(&mut row);
        }
        let folded = Model {
            c: variables.fold_duals(&model.c),
            p: model.p.mapped(|j| Some(source(j))),
            g,
            h: rows.fold_values(&model.h),
            columns: column_space,
            rows: row_space,
            labels: Default::default(),
            classifications: model.classifications.clone(),
            ..*model
        };
        let orders = || in_variables.iter().chain(&in_rows).map(|found| found.1.order);
        let reduction = Reduction::new(
            ReductionKind::ComplexEmbedding,
            orders().map(|order| (order, format!("Symmetric({})", 2 * order))),
            orders().filter_map(|order| Simple::new(order, 2)),
        );
        Some(Self { model: folded, reduction, foldings: Sides { variables, rows } })
    }

    /// The original's point for one of this model.
    pub fn restore(&self, point: &Point<T>) -> Point<T> {
        let Sides { variables, rows } = &self.foldings;
        Point {
            x: variables.unfold_values(&point.x),
            slack: rows.unfold_values(&point.slack),
            y: rows.unfold_duals(&point.y),
            z: variables.unfold_duals(&point.z),
        }
    }

    /// This model's point for the `x` and `y` of the original.
    pub fn implied_point(&self, x: &[T], y: &[T]) -> Point<T> {
        self.model.implied_point(&self.foldings.variables.fold_values(x), &self.foldings.rows.fold_duals(y))
    }
}
