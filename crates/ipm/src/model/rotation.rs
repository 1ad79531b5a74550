//! Finds the rotated cones that are written as Lorentz cones.
//!
//! CVXPY states `w² ≤ t` as the Lorentz cone of `(t + 1, t − 1, 2w)`. Its frame is the sum and the
//! difference of the first two rows, and only along the frame can `t` and `1` get units of their own.

use super::{Domain, Model, Shape, Sides};
use crate::cones::registry::{Kind, Shared};
use crate::linalg::sparse::CsrMatrix;
use crate::{Point, Real};
use jordan::RotatedLorentz;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// Two coefficients that differ in size by less than this share stand for one of `u` and `v`, with at
/// most a trace of the other.
const MATCHING: f64 = 0.01;

/// A Lorentz cone `(a₀, …, aₖ, …)` taken as the rotated cone `(a₀ + aₖ, (a₀ − aₖ)/2, …)`.
#[derive(Clone)]
struct Rotation {
    group: usize,
    range: Range<usize>,
    /// `k`. The first of the other coordinates takes its place.
    axis: usize,
}

/// The weights of the sum and the difference. Powers of two round nothing.
type Weights = [f64; 2];
const OF_VALUES: Weights = [1.0, 0.5];
const OF_DUALS: Weights = [0.5, 1.0];

impl Rotation {
    fn rotate<T: Real>(&self, all: &mut [T], [sum, difference]: Weights) {
        let Some(a) = all.get_mut(self.range.clone()) else { return };
        a.swap(1, self.axis);
        (a[0], a[1]) = (T::of(sum) * (a[0] + a[1]), T::of(difference) * (a[0] - a[1]));
    }

    fn undo<T: Real>(&self, all: &mut [T], [sum, difference]: Weights) {
        let Some(a) = all.get_mut(self.range.clone()) else { return };
        let (u, v) = (T::of(0.5 / sum) * a[0], T::of(0.5 / difference) * a[1]);
        (a[0], a[1]) = (u + v, u - v);
        a.swap(1, self.axis);
    }

    /// The rows that make up each rotated row, with their weights.
    fn sources(&self, offset: usize, [sum, difference]: Weights) -> [(usize, f64); 2] {
        let (first, axis) = (self.range.start, self.range.start + self.axis);
        match offset {
            0 => [(first, sum), (axis, sum)],
            1 => [(first, difference), (axis, -difference)],
            _ => [(first + if offset == self.axis { 1 } else { offset }, 1.0), (first, 0.0)],
        }
    }
}

/// The rotations among the variables and among the rows of a model.
#[derive(Clone, Default)]
pub(super) struct Rotations {
    variables: Vec<Rotation>,
    rows: Vec<Rotation>,
}

fn lorentz_cones<'a, T: Real>(
    groups: impl Iterator<Item = super::Group<'a, T>>,
) -> impl Iterator<Item = (usize, Range<usize>)> {
    groups.enumerate().filter_map(|(group, (range, domain))| {
        matches!(domain, Domain::Cone(Shape::Symmetric(algebra)) if matches!(Kind::of(&**algebra), Kind::Lorentz))
            .then_some((group, range))
    })
}

/// The coordinate whose coefficients match most of those of the first, up to their signs.
fn find_axis<T: Real>(matrix: &CsrMatrix<T>, constants: &[T], range: Range<usize>) -> Option<usize> {
    let matches = |a: T, b: T| (a.abs() - b.abs()).abs() < T::of(MATCHING) * a.abs();
    let (columns, values) = matrix.row(range.start);
    let is_axis = |&i: &usize| {
        let count = matrix.row(i).0.len();
        let shared = |&(j, value): &(usize, T)| {
            columns.binary_search(&(j as u32)).is_ok_and(|place| matches(values[place], value))
        };
        let (first, other) = (constants[range.start], constants[i]);
        let has_constant = first != T::zero() || other != T::zero();
        let matched = if count <= 2 * columns.len() { matrix.entries(i).filter(shared).count() } else { 0 };
        let all = columns.len() + count - matched + usize::from(has_constant);
        matched > 0 && 2 * (matched + usize::from(matches(first, other))) >= all
    };
    range.clone().skip(1).find(is_axis).map(|i| i - range.start)
}

fn find<T: Real>(
    cones: impl Iterator<Item = (usize, Range<usize>)>,
    matrix: &CsrMatrix<T>,
    constants: &[T],
) -> Vec<Rotation> {
    let rotation = |(group, range): (usize, Range<usize>)| {
        Some(Rotation { group, axis: find_axis(matrix, constants, range.clone())?, range })
    };
    cones.filter_map(rotation).collect()
}

fn rotated_rows<T: Real>(matrix: &CsrMatrix<T>, rotations: &[Rotation], weights: Weights) -> CsrMatrix<T> {
    let (mut rotated, mut row) = (CsrMatrix::with_capacity(matrix.rows(), matrix.count()), Vec::new());
    let mut rotations = rotations.iter().peekable();
    for i in 0..matrix.rows() {
        rotations.next_if(|rotation| rotation.range.end <= i);
        let sources = match rotations.peek().filter(|rotation| rotation.range.contains(&i)) {
            Some(rotation) => rotation.sources(i - rotation.range.start, weights),
            None => [(i, 1.0), (i, 0.0)],
        };
        row.clear();
        for (source, weight) in sources.into_iter().filter(|source| source.1 != 0.0) {
            row.extend(matrix.entries(source).map(|(j, value)| (j, T::of(weight) * value)));
        }
        rotated.push_row(&mut row);
    }
    rotated
}

impl Rotations {
    /// The model with these cones rotated, if it has any.
    pub fn find<T: Real>(model: &Model<T>) -> Option<(Self, Model<T>)> {
        let (m, n) = (model.h.len(), model.c.len());
        let rows = find(lorentz_cones(model.row_groups()), &model.g, &model.h);
        let is_linear = |cone: &(usize, Range<usize>)| !cone.1.clone().any(|j| model.p.touches(j));
        let mut cones = lorentz_cones(model.variable_groups()).filter(is_linear).peekable();
        let transposed = cones.peek().is_some().then(|| model.g.transposed(m, n));
        let variables = transposed.as_ref().map_or(Vec::new(), |columns| find(cones, columns, &model.c));
        if rows.is_empty() && variables.is_empty() {
            return None;
        }

        let mut rotated = model.clone();
        if let Some(columns) = transposed.filter(|_| !variables.is_empty()) {
            rotated.g = rotated_rows(&columns, &variables, OF_DUALS).transposed(n, m);
        }
        if !rows.is_empty() {
            rotated.g = rotated_rows(&rotated.g, &rows, OF_VALUES);
        }
        let mut algebras = HashMap::new();
        let mut algebra = |dim: usize| -> Shared<T> {
            algebras.entry(dim).or_insert_with(|| Arc::new(RotatedLorentz::new(dim))).clone()
        };
        for rotation in &variables {
            rotation.rotate(&mut rotated.c, OF_DUALS);
            rotated.columns.replace_cone(rotation.group, algebra(rotation.range.len()));
        }
        for rotation in &rows {
            rotation.rotate(&mut rotated.h, OF_VALUES);
            rotated.rows.replace_cone(rotation.group, algebra(rotation.range.len()));
        }
        Some((Self { variables, rows }, rotated))
    }

    pub fn rotate<T: Real>(&self, point: &mut Point<T>) {
        for rotation in &self.variables {
            rotation.rotate(&mut point.x, OF_VALUES);
            rotation.rotate(&mut point.z, OF_DUALS);
        }
        for rotation in &self.rows {
            rotation.rotate(&mut point.slack, OF_VALUES);
            rotation.rotate(&mut point.y, OF_DUALS);
        }
    }

    /// The coordinates of the cones.
    pub fn ranges(&self) -> Sides<Vec<Range<usize>>> {
        let ranges =
            |rotations: &[Rotation]| rotations.iter().map(|rotation| rotation.range.clone()).collect();
        Sides { variables: ranges(&self.variables), rows: ranges(&self.rows) }
    }

    pub fn undo<T: Real>(&self, point: &mut Point<T>) {
        for rotation in &self.variables {
            rotation.undo(&mut point.x, OF_VALUES);
            rotation.undo(&mut point.z, OF_DUALS);
        }
        for rotation in &self.rows {
            rotation.undo(&mut point.slack, OF_VALUES);
            rotation.undo(&mut point.y, OF_DUALS);
        }
    }
}
