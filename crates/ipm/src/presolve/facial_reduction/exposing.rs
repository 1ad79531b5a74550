//! The directions that leave a problem as it is, and those among them that lie in the cones.
//!
//! A row with nothing on its right side can be added to `s` without changing the dual objective. A
//! vector that `A` and `c` take to zero can be added to `x` likewise. If such a direction is in the
//! cones, it exposes a face of the other side.

use super::{Entries, Side, by_cone, matrices, peirce};
use crate::Real;
use crate::cones::registry::{Cone, matrix_layout};
use crate::linalg::sparse::Lists;
use crate::model::Interval;
use crate::model::natural_units::nearest_power_of_two;
use crate::presolve::EquationForm;
use crate::presolve::cancellation::cancelling_sum;
use std::collections::BTreeMap;

/// A right side within this many ε of its terms is zero. It is tight, as a big-M row may leave a true
/// remainder that is not much larger.
const SIDE_EPSILONS: f64 = 16.0;

/// A vector to add to `s` or to `x`.
pub(super) struct Direction<T> {
    pub entries: Entries<T>,
    pub source: Source<T>,
}

pub(super) enum Source<T> {
    /// It is this combination of the rows of `A`.
    Rows(Entries<T>),
    /// This scalar column moves by so much, and the slack of each of its rows makes up for it.
    Scalar(usize, T),
    /// Any other combination of columns.
    Columns,
}

impl<T: Real> Direction<T> {
    /// The multiple whose trace is about one, if that is in the cones and has no part in a barrier cone.
    fn in_cones(mut self, problem: &EquationForm<T>, identity: &[T]) -> Option<Self> {
        if self.entries.last().is_some_and(|entry| problem.barrier_columns().contains(&entry.0)) {
            return None;
        }
        let trace = trace(self.entries.iter().copied(), identity).to_f64();
        let factor = T::of(trace.signum() / nearest_power_of_two(trace.abs()));
        self.entries.iter_mut().for_each(|entry| entry.1 *= factor);
        match &mut self.source {
            Source::Rows(rows) => rows.iter_mut().for_each(|row| row.1 *= factor),
            Source::Scalar(_, rate) => *rate *= factor,
            Source::Columns => {}
        }
        let is_inside = |(number, part): (usize, _)| peirce::contains(&problem.cones[number], part, identity);
        (trace != 0.0 && by_cone(&problem.cones, &self.entries).all(is_inside)).then_some(self)
    }
}

fn trace<T: Real>(entries: impl Iterator<Item = (usize, T)>, identity: &[T]) -> T {
    entries.fold(T::zero(), |trace, (j, value)| trace + value * identity[j])
}

/// The vectors that each expose a face.
pub(super) fn find<T: Real>(problem: &EquationForm<T>, side: Side) -> Vec<Direction<T>> {
    if problem.cones.is_empty() {
        return Vec::new();
    }
    let identity = problem.identity();
    match side {
        Side::Primal => among_rows(problem, &identity),
        Side::Dual => among_columns(problem, &identity),
    }
}

/// Single rows, and the rows that fix the entries of a singular minor.
fn among_rows<T: Real>(problem: &EquationForm<T>, identity: &[T]) -> Vec<Direction<T>> {
    let may_expose = |&i: &usize| {
        // Most rows fail at once: on a right side that no scalar accounts for, or on their trace.
        let first = problem.a.row(i).0.first().map_or(usize::MAX, |&j| j as usize);
        (first < problem.bounds.len() || problem.b[i] == T::zero()) && {
            let trace = trace(problem.a.entries(i), identity);
            let end = |j: usize, value: T| {
                Some(problem.bounds[j].cheap_end(trace * value)).filter(|end| end.is_finite())
            };
            trace != T::zero() && remaining_side(problem, i, end) == Some(T::zero())
        }
    };
    let single =
        |i| Direction { entries: problem.a.entries(i).collect(), source: Source::Rows(vec![(i, T::one())]) };
    let fixing = |i: usize| match problem.a.row(i) {
        (&[j], &[value]) => Some((j as usize, (i, value))),
        _ => None,
    };
    let has_matrices = problem.cones.iter().any(|cone| matrix_layout(&*cone.algebra).is_some());
    let fixed: BTreeMap<_, _> =
        (0..if has_matrices { problem.b.len() } else { 0 }).filter_map(fixing).collect();
    let known = |j: usize| fixed.get(&j).map(|&(i, value)| problem.b[i] / value);
    let nonzeros =
        |cone: &Cone<T>| fixed.range(cone.range.clone()).filter(|row| problem.b[row.1.0] != T::zero());
    let minors =
        problem.cones.iter().flat_map(|cone| singular_minors(cone, known, nonzeros(cone).map(|row| *row.0)));
    let of_minor = |entries: Entries<T>| {
        let rows = entries.iter().map(|(j, value)| (fixed[j].0, *value / fixed[j].1)).collect();
        Direction { entries, source: Source::Rows(rows) }
    };
    let candidates = (0..problem.b.len()).filter(may_expose).map(single).chain(minors.map(of_minor));
    candidates.filter_map(|direction| direction.in_cones(problem, identity)).collect()
}

/// Where a column is empty, `s` is its cost: the zeros on the diagonal, and singular minors. And the
/// directions of scalars.
fn among_columns<T: Real>(problem: &EquationForm<T>, identity: &[T]) -> Vec<Direction<T>> {
    let counts = problem.column_counts();
    let known = |j: usize| (counts[j] == 0).then(|| problem.c[j]);
    let of_cone = |cone: &Cone<T>| {
        let zeros = cone.range.clone().filter(|&j| identity[j] != T::zero() && known(j) == Some(T::zero()));
        let nonzeros = cone.range.clone().filter(|&j| known(j).is_some_and(|cost| cost != T::zero()));
        let diagonal: Entries<T> = zeros.map(|j| (j, identity[j])).collect();
        singular_minors(cone, known, nonzeros).into_iter().chain((!diagonal.is_empty()).then_some(diagonal))
    };
    let in_one_cone =
        problem.cones.iter().flat_map(of_cone).map(|entries| Direction { entries, source: Source::Columns });
    let has_no_end = |direction: &Direction<T>| {
        let mut scalars = direction.entries.iter().take_while(|entry| entry.0 < problem.bounds.len());
        scalars.all(|&(j, value)| !problem.bounds[j].cheap_end(-value).is_finite())
    };
    let candidates = in_one_cone.chain(null_directions(problem, &counts));
    candidates.filter_map(|direction| direction.in_cones(problem, identity)).filter(has_no_end).collect()
}

/// As [`matrices::singular_minors`], among the problem's columns.
fn singular_minors<T: Real>(
    cone: &Cone<T>,
    known: impl Fn(usize) -> Option<T>,
    nonzeros: impl Iterator<Item = usize>,
) -> Vec<Entries<T>> {
    let (Some(layout), start) = (matrix_layout(&*cone.algebra), cone.range.start) else { return Vec::new() };
    let mut minors = matrices::singular_minors(layout, |at| known(start + at), nonzeros.map(|j| j - start));
    minors.iter_mut().flatten().for_each(|entry| entry.0 += start);
    minors
}

/// The right side of a row less its scalar terms. `value` gives each scalar's from its column and its
/// coefficient; none if it has none.
pub(super) fn remaining_side<T: Real>(
    problem: &EquationForm<T>,
    i: usize,
    value: impl Fn(usize, T) -> Option<T>,
) -> Option<T> {
    let (mut rest, mut terms) = (problem.b[i], T::zero());
    for (j, coefficient) in problem.a.entries(i).take_while(|entry| entry.0 < problem.bounds.len()) {
        let term = coefficient * value(j, coefficient)?;
        (rest, terms) = (rest - term, terms + term.abs());
    }
    Some(if rest.abs() <= T::of(SIDE_EPSILONS * T::EPSILON) * terms { T::zero() } else { rest })
}

/// For each scalar column whose rows all have a slack, the direction in which those make up for it, if
/// it costs nothing. In the dual form of a model these are the model's rows with no right side.
fn null_directions<T: Real>(
    problem: &EquationForm<T>,
    counts: &[u32],
) -> impl Iterator<Item = Direction<T>> + use<T> {
    let scalars = problem.bounds.len();
    let can_grow = |bounds: &Interval<T>| !bounds.is_finite();
    let slack = |i: usize| {
        let is_slack = |&(j, _): &(usize, T)| counts[j] == 1 && problem.bounds.get(j).is_none_or(can_grow);
        let rank = |&(j, _): &(usize, T)| {
            (problem.bounds.get(j).map(|bounds| !bounds.is_free()), problem.c[j] != T::zero())
        };
        problem.a.entries(i).filter(is_slack).min_by_key(rank)
    };
    let slacks: Vec<_> = (0..problem.b.len()).map(slack).collect();
    let mut is_candidate: Vec<bool> = problem.bounds.iter().map(can_grow).collect();
    let mut costs = problem.c[..scalars].to_vec();
    for (i, slack) in slacks.iter().enumerate() {
        for (j, value) in problem.a.entries(i).take_while(|entry| entry.0 < scalars) {
            match *slack {
                Some((k, pivot)) if k != j => {
                    costs[j] = cancelling_sum(costs[j], -value / pivot * problem.c[k])
                }
                _ => is_candidate[j] = false,
            }
        }
    }
    let mut entries = Vec::new();
    for (i, (k, pivot)) in slacks.iter().enumerate().filter_map(|(i, slack)| Some((i, (*slack)?))) {
        let row = problem.a.entries(i).take_while(|entry| entry.0 < scalars);
        for (j, value) in row.filter(|&(j, _)| is_candidate[j] && costs[j] == T::zero()) {
            entries.push((j, (k, -value / pivot)));
        }
    }
    let of_slacks = Lists::grouped(scalars, || entries.iter().copied());
    (0..scalars).filter_map(move |j| {
        let own = Some(&of_slacks[j]).filter(|own| !own.is_empty())?;
        let mut entries: Entries<T> = own.iter().copied().chain([(j, T::one())]).collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        Some(Direction { entries, source: Source::Scalar(j, T::one()) })
    })
}
