//! The problem while it is being reduced, and the edits from which every reduction is made.

use super::RHS_EPSILONS;
use super::linked_matrix::LinkedMatrix;

use super::rows::Activity;
use super::undo::{BoundTransfer, Reduction, Snapshot, Undo};
use crate::Real;
use crate::linalg::sparse::Lists;
use crate::model::Interval;
use crate::model::claim::Claim;
use crate::presolve::cancellation::cancelling_sum;
use crate::presolve::{Certificate, EquationForm, PrimalDual};
use std::collections::VecDeque;

/// The entries that the reductions may visit, for any problem and for each entry of its matrix. Chains
/// of substitutions would otherwise take quadratic time.
const BASE_WORK: usize = 100_000;
const WORK_PER_ENTRY: usize = 40;

/// A ray of the problem as it stands, which ends the reduction.
pub(super) enum Ray<T> {
    /// Multipliers of rows that contradict the bounds.
    Infeasible(Vec<(usize, T)>),
    /// An empty column, and the direction in which it improves the objective without end.
    Unbounded(usize, T),
}

pub(super) type Outcome<T> = Result<(), Ray<T>>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Settled,
    /// To be looked at again.
    Queued,
    Removed,
}

/// Queues a row or a scalar column, if it is settled.
fn queue(states: &mut [State], queue: &mut VecDeque<usize>, index: usize) {
    if states.get(index) == Some(&State::Settled) {
        states[index] = State::Queued;
        queue.push_back(index);
    }
}

pub(super) struct Reducer<T: Real> {
    pub a: LinkedMatrix<T>,
    pub b: Vec<T>,
    /// The size of all that was added into each `b`, by which its rounding error is judged.
    pub b_terms: Vec<f64>,
    /// As in the options of presolve.
    pub is_strict: bool,
    pub c: Vec<T>,
    constant: T,
    pub bounds: Vec<Interval<T>>,
    pub row_states: Vec<State>,
    pub column_states: Vec<State>,
    /// Up to date for the settled rows.
    pub activities: Vec<Activity<T>>,
    row_queue: VecDeque<usize>,
    column_queue: VecDeque<usize>,
    pub record: Reduction<T>,
    /// The work after which no more is started.
    budget: usize,
}

impl<T: Real> Reducer<T> {
    pub fn new(problem: &mut EquationForm<T>, is_strict: bool) -> Self {
        let (rows, columns, scalars) = (problem.b.len(), problem.c.len(), problem.bounds.len());
        let mut a = LinkedMatrix::new(rows, columns, problem.a.count());
        for i in (0..rows).rev() {
            let (indices, values) = problem.a.row(i);
            indices.iter().zip(values).rev().for_each(|(&j, &value)| a.insert(i, j as usize, value));
        }
        Self {
            a,
            is_strict,
            b_terms: problem.b.iter().map(|b| b.to_f64().abs()).collect(),
            b: std::mem::take(&mut problem.b),
            c: std::mem::take(&mut problem.c),
            constant: problem.constant,
            bounds: std::mem::take(&mut problem.bounds),
            row_states: vec![State::Queued; rows],
            column_states: vec![State::Queued; scalars],
            activities: vec![Activity::unbounded(); rows],
            row_queue: (0..rows).collect(),
            column_queue: (0..scalars).collect(),
            record: Reduction {
                steps: Vec::new(),
                entries: Lists::default(),
                p: std::mem::take(&mut problem.p),
                shape: (rows, columns),
                scalars,
                remaining_rows: Vec::new(),
                remaining_scalars: Vec::new(),
            },
            budget: BASE_WORK + WORK_PER_ENTRY * problem.a.count(),
        }
    }

    /// Examines rows and columns, one at a time, until none is queued.
    pub fn apply_local_rules(&mut self) -> Outcome<T> {
        while !(self.row_queue.is_empty() && self.column_queue.is_empty()) && self.a.work < self.budget {
            while let Some(i) = self.row_queue.pop_front().filter(|_| self.a.work < self.budget) {
                if self.row_states[i] == State::Queued {
                    self.row_states[i] = State::Settled;
                    self.examine_row(i)?;
                }
            }
            for _ in 0..self.column_queue.len() {
                let Some(j) = self.column_queue.pop_front().filter(|_| self.a.work < self.budget) else {
                    break;
                };
                if self.column_states[j] == State::Queued {
                    self.column_states[j] = State::Settled;
                    self.examine_column(j)?;
                }
            }
        }
        Ok(())
    }

    pub fn finish(mut self, problem: &mut EquationForm<T>) -> Reduction<T> {
        let remaining =
            |states: &[State]| (0..states.len()).filter(|&k| states[k] != State::Removed).collect::<Vec<_>>();
        let (rows, scalars) = (remaining(&self.row_states), remaining(&self.column_states));
        let removed = self.bounds.len() - scalars.len();
        if !self.record.steps.is_empty() || rows.len() < self.b.len() {
            let mut numbers = vec![0; self.bounds.len()];
            scalars.iter().enumerate().for_each(|(number, &j)| numbers[j] = number);
            let mut row = Vec::new();
            problem.a.clear();
            for &i in &rows {
                row.clear();
                row.extend(
                    self.a
                        .row(i)
                        .map(|(j, value)| (numbers.get(j).copied().unwrap_or_else(|| j - removed), value)),
                );
                problem.a.push_row(&mut row);
            }
        }
        problem.p = match removed {
            0 => self.record.p.clone(),
            _ => self.record.p.mapped(|j| Some((scalars.binary_search(&j).ok()?, T::one()))),
        };
        let costs: Vec<T> = scalars.iter().map(|&j| self.c[j]).collect();
        self.c.splice(..self.bounds.len(), costs);
        problem
            .cones
            .iter_mut()
            .for_each(|cone| cone.range = cone.range.start - removed..cone.range.end - removed);
        problem.b = rows.iter().map(|&i| self.b[i]).collect();
        problem.bounds = scalars.iter().map(|&j| self.bounds[j]).collect();
        (problem.c, problem.constant) = (self.c, self.constant);
        Reduction { remaining_rows: rows, remaining_scalars: scalars, ..self.record }
    }

    pub fn original_ray(&self, ray: Ray<T>) -> Certificate<T> {
        let mut point = PrimalDual::zero(self.b.len(), self.c.len());
        let claim = match ray {
            Ray::Unbounded(j, direction) => {
                point.x[j] = direction;
                Claim::PrimalRay
            }
            Ray::Infeasible(multipliers) => {
                for (i, multiplier) in multipliers {
                    point.y[i] = multiplier;
                    let scalars = self.a.row(i).filter(|entry| self.is_scalar(entry.0));
                    scalars.for_each(|(j, value)| point.s[j] -= multiplier * value);
                }
                Claim::DualRay
            }
        };
        self.record.unwind(&mut point, claim);
        (point, claim)
    }

    pub fn is_scalar(&self, j: usize) -> bool {
        j < self.bounds.len()
    }

    /// Whether the quadratic term touches a column.
    pub fn is_curved(&self, j: usize) -> bool {
        self.record.p.touches(j)
    }

    pub fn queue_row(&mut self, i: usize) {
        queue(&mut self.row_states, &mut self.row_queue, i);
    }

    /// Queues the scalar columns of a row.
    pub fn queue_columns_of(&mut self, i: usize) {
        for (j, _) in self.a.row(i) {
            queue(&mut self.column_states, &mut self.column_queue, j);
        }
    }

    /// Sets the bounds of a column, and queues it and its rows.
    pub fn set_bounds(&mut self, j: usize, bounds: Interval<T>) {
        self.bounds[j] = bounds;
        self.a.work += self.a.column_count(j);
        for (i, _) in self.a.column(j) {
            queue(&mut self.row_states, &mut self.row_queue, i);
        }
        self.column_states[j] = State::Queued;
        self.column_queue.push_back(j);
    }

    pub fn remove_row(&mut self, i: usize) {
        self.queue_columns_of(i);
        self.a.clear_row(i);
        self.row_states[i] = State::Removed;
    }

    pub fn remove_column(&mut self, j: usize) {
        self.a.clear_column(j);
        self.column_states[j] = State::Removed;
    }

    /// Records a row without column `except`.
    pub fn snapshot_row(&mut self, i: usize, except: usize) -> Snapshot<T> {
        let entries = self.record.entries.add(self.a.row(i).filter(|entry| entry.0 != except));
        Snapshot { index: i, entries, constant: self.b[i] }
    }

    fn snapshot_column(&mut self, j: usize, except: usize) -> Snapshot<T> {
        let entries = self.record.entries.add(self.a.column(j).filter(|entry| entry.0 != except));
        Snapshot { index: j, entries, constant: self.c[j] }
    }

    /// Subtracts from a right-hand side a term that is itself a sum of this size.
    pub fn subtract_from_rhs(&mut self, i: usize, term: T, size: f64) {
        let rest = self.b[i] - term;
        self.b[i] =
            if rest.abs() <= T::of(RHS_EPSILONS * T::EPSILON) * term.abs() { T::zero() } else { rest };
        self.b_terms[i] += size.abs();
        self.queue_row(i);
    }

    pub fn fix(&mut self, j: usize, value: T) {
        let column = self.snapshot_column(j, usize::MAX);
        for at in self.record.entries.span(column.entries) {
            let (i, entry) = self.record.entries.items()[at];
            self.subtract_from_rhs(i, entry * value, (entry * value).to_f64());
        }
        self.constant += (self.c[j] + T::of(0.5) * self.record.p.diagonal(j) * value) * value;
        self.record.p.entries(j).for_each(|(k, entry)| self.c[k] = cancelling_sum(self.c[k], entry * value));
        self.remove_column(j);
        self.record.steps.push(Undo::Fix { column, value });
    }

    /// Solves row `i` for column `j`, and removes both.
    pub fn substitute(&mut self, i: usize, j: usize, pivot: T, transfer: Option<BoundTransfer<T>>) {
        let (row, column) = (self.snapshot_row(i, j), self.snapshot_column(j, i));
        self.remove_column(j);
        self.remove_row(i);
        // Columns that had no other row need no search, which for a dense column would take quadratic time.
        let are_new = self.record.entries[row.entries].iter().all(|&(k, _)| self.a.column_count(k) == 0);
        for at in self.record.entries.span(column.entries) {
            let (other, entry) = self.record.entries.items()[at];
            let (ratio, entries) = (entry / pivot, &self.record.entries[row.entries]);
            if are_new {
                self.a.work += entries.len();
                entries.iter().for_each(|&(k, value)| self.a.insert(other, k, -ratio * value));
            } else {
                self.a.add_to_row(other, -ratio, entries);
            }
            self.subtract_from_rhs(other, ratio * row.constant, ratio.to_f64() * self.b_terms[i]);
        }
        let ratio = column.constant / pivot;
        self.record.entries[row.entries]
            .iter()
            .for_each(|&(k, entry)| self.c[k] = cancelling_sum(self.c[k], -ratio * entry));
        self.constant += ratio * row.constant;
        self.record.steps.push(Undo::Substitute { row, column, pivot, transfer });
    }
}
