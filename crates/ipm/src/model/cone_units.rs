//! The units inside the cones that bring a model's data nearest to one.
//!
//! Each idempotent gets a unit `2^δ`, and so a coordinate in `Vₐᵦ` gets `2^((δₐ + δᵦ)/2)`. As for the
//! natural units of whole groups, the `δ` fit the logarithms of the data in the sense of least squares.

use super::frame::{Frames, PeirceSpace};
use super::natural_units::{NaturalUnits, right_hand_side, rough_log};
use super::{Domain, Model, Sides};
use crate::Real;
use symcone_numeric::vector::{add_scaled, dot};

/// The cones keep one unit each while those of their idempotents are within so many powers of two. The method
/// hardly feels less, and on irregular data the fit is no more precise: CBLIB's chainsing and SDPLIB's arch
/// take half as many iterations again with it.
const LEAST_SPREAD: f64 = 12.0;

/// Once some cone needs other units, all get them from this spread on. In a tower of powers they multiply.
const LEAST_SPREAD_OF_EACH: f64 = 2.0;

/// A coefficient that is this many powers of two below its fit counts half. It adds nothing to its row,
/// and may be a rounding error.
const SMALL_COEFFICIENT: f64 = 3.0;

/// How often the weights of small coefficients are revised.
const REWEIGHTINGS: usize = 3;

/// Conjugate gradients stop after so many steps, or when one gains less than this for each unknown, in
/// squared powers of two.
const MOST_STEPS: usize = 100;
const LEAST_GAIN: f64 = 1e-4;

/// They also stop if the spread would stay too small to matter, were it to grow at its present rate for so
/// many more looks at it. That spares well-scaled problems most of the steps.
const STEPS_BETWEEN_LOOKS: usize = 3;
const LOOKS_AHEAD: f64 = 4.0;

/// So few equations are solved to the end, in some microseconds a step.
const FEW_EQUATIONS: usize = 500;

/// Asks that the unit of a row over that of a column be `2^log`.
struct Equation {
    row: PeirceSpace,
    column: PeirceSpace,
    log: f32,
    weight: f32,
}

impl Equation {
    fn value(&self, logs: &[f64]) -> f64 {
        let sum = |[a, b]: PeirceSpace| logs[a as usize] + logs[b as usize];
        0.5 * (sum(self.row) - sum(self.column))
    }

    fn spread_over(&self, amount: f64, out: &mut [f64]) {
        let amount = 0.5 * f64::from(self.weight) * amount;
        self.row.iter().for_each(|&a| out[a as usize] += amount);
        self.column.iter().for_each(|&a| out[a as usize] -= amount);
    }
}

/// The unknowns are the variables' idempotents, the rows', the right-hand side and the objective.
struct Fit {
    /// Those of mere bounds come last.
    equations: Vec<Equation>,
    bounds: usize,
    logs: Vec<f64>,
}

impl Fit {
    fn new<T: Real>(model: &Model<T>, frames: &Sides<Frames>, units: &NaturalUnits) -> Self {
        let mut logs = Vec::new();
        for (frames, units) in [(&frames.variables, &units.variables), (&frames.rows, &units.rows)] {
            let first = logs.len();
            frames.groups().zip(units).for_each(|(group, unit)| logs.resize(first + group.end, unit.log2()));
        }
        let (first_row, one) = (frames.variables.idempotent_count() as u32, [logs.len() as u32; 2]);
        logs.extend([0.0, units.objective.log2()]);
        let equation = |row, column, size: f64| {
            (size > 0.0).then(|| Equation { row, column, log: rough_log(size), weight: 1.0 })
        };

        // Each pair of Peirce spaces counts once, with its largest coefficient.
        let columns = &frames.variables.spaces;
        let mut leaders: Vec<usize> = (0..columns.len()).collect();
        (1..columns.len())
            .filter(|&j| columns[j] == columns[j - 1])
            .for_each(|j| leaders[j] = leaders[j - 1]);
        let (mut equations, mut bounds) = (Vec::new(), Vec::new());
        let (mut sizes, mut touched) = (vec![0.0; columns.len()], Vec::new());
        let mut add_row = |row, entries: &mut dyn Iterator<Item = (usize, T)>, equations: &mut Vec<_>| {
            for (j, value) in entries.filter(|entry| entry.1 != T::zero()) {
                let size = &mut sizes[leaders[j]];
                touched.extend((*size == 0.0).then_some(leaders[j]));
                *size = value.to_f64().abs().max(*size);
            }
            equations.extend(
                touched.drain(..).filter_map(|j| equation(row, columns[j], std::mem::take(&mut sizes[j]))),
            );
        };
        for (range, domain) in model.row_groups() {
            let mut start = range.start;
            for run in frames.rows.spaces[range].chunk_by(|a, b| a == b) {
                let (rows, row) = (start..start + run.len(), run[0].map(|a| first_row + a));
                start = rows.end;
                if model.g.entries_in(rows.clone()).next().is_some() {
                    add_row(row, &mut model.g.entries_in(rows.clone()), &mut equations);
                }
                let (size, is_bound) = right_hand_side(model, &(rows, domain));
                (if is_bound { &mut bounds } else { &mut equations }).extend(equation(row, one, size));
            }
        }
        add_row([one[0] + 1; 2], &mut model.c.iter().copied().enumerate(), &mut equations);
        for (range, domain) in model.variable_groups() {
            if let Domain::Interval(interval) = domain {
                let is_bound = interval.clamp(T::zero()) == T::zero();
                let size = if is_bound { interval.size() } else { interval.clamp(T::zero()).abs() };
                let found = equation(columns[range.start], one, size.to_f64());
                (if is_bound { &mut bounds } else { &mut equations }).extend(found);
            }
        }
        let count = bounds.len();
        equations.extend(bounds);
        Self { equations, bounds: count, logs }
    }

    /// Conjugate gradients on the normal equations. What the equations leave open stays as it was.
    fn solve(&mut self, frames: &Sides<Frames>) {
        let count = self.logs.len();
        let (mut residual, mut diagonal) = (vec![0.0; count], vec![f64::MIN_POSITIVE; count]);
        for equation in &self.equations {
            equation.spread_over(f64::from(equation.log) - equation.value(&self.logs), &mut residual);
            for [a, b] in [equation.row, equation.column] {
                let share = f64::from(equation.weight) * if a == b { 0.5 } else { 0.25 };
                diagonal[a as usize] += share;
                diagonal[b as usize] += share;
            }
        }
        let (mut direction, mut image, mut previous) = (vec![0.0; count], vec![0.0; count], f64::INFINITY);
        let mut spread = self.widest_spread(frames);
        for taken in 1..=MOST_STEPS {
            let size: f64 = residual.iter().zip(&diagonal).map(|(r, d)| r * r / d).sum();
            let kept = size / std::mem::replace(&mut previous, size);
            (0..count).for_each(|a| direction[a] = residual[a] / diagonal[a] + kept * direction[a]);
            image.fill(0.0);
            self.equations
                .iter()
                .for_each(|equation| equation.spread_over(equation.value(&direction), &mut image));
            let step = size / dot(&direction, &image);
            if !(step * size > LEAST_GAIN * count as f64 && size > f64::EPSILON) {
                break;
            }
            add_scaled(&mut self.logs, step, &direction);
            add_scaled(&mut residual, -step, &image);
            if taken % STEPS_BETWEEN_LOOKS == 0 && self.equations.len() > FEW_EQUATIONS {
                let before = std::mem::replace(&mut spread, self.widest_spread(frames));
                if spread + LOOKS_AHEAD * (spread - before).max(0.0) < LEAST_SPREAD {
                    break;
                }
            }
        }
    }

    fn widest_spread(&self, frames: &Sides<Frames>) -> f64 {
        let (variables, rows) = self.logs.split_at(frames.variables.idempotent_count());
        let of_variables = frames.variables.groups().map(|group| spread(&variables[group]));
        of_variables.chain(frames.rows.groups().map(|group| spread(&rows[group]))).fold(0.0, f64::max)
    }

    fn discount_small_coefficients(&mut self) {
        for equation in &mut self.equations {
            let below = (equation.value(&self.logs) - f64::from(equation.log)).max(0.0) / SMALL_COEFFICIENT;
            equation.weight = (1.0 / (1.0 + below * below)) as f32;
        }
    }

    /// The logarithms about the mean of each cone.
    fn within_cones(&self, frames: &Sides<Frames>) -> Sides<Vec<f64>> {
        let (variables, rows) = self.logs.split_at(frames.variables.idempotent_count());
        Sides { variables: centred(&frames.variables, variables), rows: centred(&frames.rows, rows) }
    }
}

fn spread(logs: &[f64]) -> f64 {
    logs.iter().copied().fold(f64::MIN, f64::max) - logs.iter().copied().fold(f64::MAX, f64::min)
}

fn centred(frames: &Frames, logs: &[f64]) -> Vec<f64> {
    let mut found = vec![0.0; frames.idempotent_count()];
    for group in frames.groups().filter(|group| group.len() > 1) {
        let own = &logs[group.clone()];
        if spread(own) > LEAST_SPREAD_OF_EACH {
            let mean = own.iter().sum::<f64>() / own.len() as f64;
            group.for_each(|a| found[a] = logs[a] - mean);
        }
    }
    found
}

/// The `δ` of each idempotent beside the others of its cone, unless one unit serves each cone.
pub(super) fn fit<T: Real>(
    model: &Model<T>,
    frames: &Sides<Frames>,
    units: &NaturalUnits,
) -> Option<Sides<Vec<f64>>> {
    if !frames.variables.splits_a_cone() && !frames.rows.splits_a_cone() {
        return None;
    }
    let mut fit = Fit::new(model, frames, units);
    fit.solve(frames);
    // Bounds often stand in for infinity, so they settle only what the other data leave open.
    if fit.bounds > 0 {
        fit.equations.truncate(fit.equations.len() - fit.bounds);
        fit.solve(frames);
    }
    for _ in 0..REWEIGHTINGS {
        if fit.widest_spread(frames) <= LEAST_SPREAD {
            return None;
        }
        fit.discount_small_coefficients();
        fit.solve(frames);
    }
    (fit.widest_spread(frames) > LEAST_SPREAD).then(|| fit.within_cones(frames))
}
