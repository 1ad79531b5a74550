//! Narrows a certificate down to few requirements.
//!
//! An interior-point method finds the certificate with the most members. A relaxation shows which of them matter
//! least, and a deletion filter then drops them, many at a time while that succeeds. Nothing is dropped unless
//! the rest has a certificate of its own.

use super::{Conflict, Member};
use crate::model::requirement::Requirement;
use crate::{Model, Observer, Point, Real, Settings, Solution, Solver, Start, Status, Step};
use std::time::Instant;

/// A weight below this share of the largest is likely to vanish at the relaxation's exact optimum.
const NEGLIGIBLE: f64 = 1e-6;

/// Solves the smaller models, within one limit on time.
struct Trials<'a, T: Real> {
    settings: &'a Settings,
    observer: &'a mut dyn Observer<T>,
    started: Instant,
    is_over: bool,
}

impl<T: Real> Trials<'_, T> {
    fn solve(&mut self, model: &Model<T>) -> Option<Solution<T>> {
        let Settings { tolerance, threads, time_limit, .. } = *self.settings;
        let time_limit = time_limit.map(|limit| limit.saturating_sub(self.started.elapsed()));
        self.is_over |= time_limit.is_some_and(|left| left.is_zero());
        if self.is_over {
            return None;
        }
        let mut solver = Solver::new(Settings { tolerance, threads, time_limit, ..Settings::default() });
        // A solve that is stopped may still have its verdict, so the status would not tell.
        let mut watch = |step: &Step<T>| {
            let flow = self.observer.step(step);
            self.is_over |= flow.is_break();
            flow
        };
        solver.solve_with(model, Start::Cold, &mut watch).ok()
    }
}

/// Sorts by falling weight, and returns how many at the end are negligible.
fn rank<T: Real>(members: &mut [&Requirement<T>], duals: &Point<T>) -> usize {
    // The bits of numbers that are not negative are ordered as they are.
    members.sort_by_cached_key(|member| std::cmp::Reverse(member.weight(duals).to_bits()));
    let least = members.first().map_or(0.0, |first| NEGLIGIBLE * first.weight(duals));
    members.iter().filter(|member| member.weight(duals) < least).count()
}

fn conflict<T: Real>(
    mut members: Vec<&Requirement<T>>,
    is_minimal: bool,
    certificate: Point<T>,
) -> Conflict<T> {
    members.sort_by_key(|member| (member.is_on_variables, member.range.start));
    let member = |&Requirement { is_on_variables, ref range, .. }: &Requirement<T>| Member {
        name: String::new(),
        formula: String::new(),
        is_on_variables,
        range: range.clone(),
    };
    Conflict { members: members.into_iter().map(member).collect(), is_minimal, certificate }
}

/// The members have no names yet.
pub(super) fn narrow<T: Real>(
    model: &Model<T>,
    certificate: &Point<T>,
    settings: &Settings,
    observer: &mut dyn Observer<T>,
) -> Conflict<T> {
    let mut trials = Trials { settings, observer, started: Instant::now(), is_over: false };
    let (requirements, mut certificate) = (model.requirements(), certificate.clone());
    if let Some(crossed) = requirements.iter().find(|requirement| requirement.is_crossed()) {
        return conflict(vec![crossed], true, certificate);
    }
    let mut doubtful: Vec<_> = requirements.iter().filter(|one| one.weight(&certificate) != 0.0).collect();
    let relaxation = model.relaxation(&doubtful);
    let optimum = trials.solve(&relaxation.part.model);
    let optimum = optimum.filter(|found| matches!(found.status, Status::Optimal | Status::AlmostOptimal));
    let sparser = optimum.map(|optimum| relaxation.duals_in(model, &optimum.point));
    let negligible = rank(&mut doubtful, sparser.as_ref().unwrap_or(&certificate));

    let (mut needed, mut is_minimal) = (Vec::new(), true);
    let (mut stride, mut is_first) = (negligible.max(1), true);
    while !doubtful.is_empty() && !trials.is_over {
        let kept = doubtful.len().saturating_sub(stride);
        let part = model.part(&[&needed[..], &doubtful[..kept]].concat());
        match trials.solve(&part.model) {
            Some(found) if found.status == Status::PrimalInfeasible => {
                certificate = part.duals_in(model, &found.point);
                doubtful.truncate(kept);
                doubtful.retain(|one| one.weight(&certificate) != 0.0);
                // What the relaxation leaves is likely to be needed, all of it.
                stride = if is_first { 1 } else { 2 * stride };
            }
            _ if doubtful.len() - kept > 1 => stride = (doubtful.len() - kept) / 2,
            found => {
                is_minimal &= found.is_some_and(|found| found.status == Status::Optimal);
                needed.extend(doubtful.pop());
            }
        }
        is_first = false;
    }
    is_minimal &= doubtful.is_empty();
    needed.extend(doubtful);
    conflict(needed, is_minimal, certificate)
}
