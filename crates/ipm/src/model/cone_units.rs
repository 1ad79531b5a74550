//! The units inside the cones that bring a model's data nearest to one.
//!
//! Each idempotent gets a unit `2^δ`, and so a coordinate in `Vₐᵦ` gets `2^((δₐ + δᵦ)/2)`. As for the
//! natural units of whole groups, the `δ` fit the logarithms of the data in the sense of least squares.

use super::frame::{Frames, PeirceSpace};
use super::natural_units::{NaturalUnits, right_hand_side, rough_log};
use super::{Domain, Model, Sides};
use crate::Real;
use crate::linalg::sparse::Lists;
use symcone_numeric::vector::{add_scaled, dot, update};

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

/// Asks that the unit of its row over that of a column be `2^log`.
#[derive(Clone, Copy)]
struct Equation {
    column: PeirceSpace,
    log: f32,
    weight: f32,
}

/// The logarithm of a Peirce space's unit.
#[inline(always)]
fn log_of([a, b]: PeirceSpace, logs: &[f64]) -> f64 {
    0.5 * (logs[a as usize] + logs[b as usize])
}

/// The transpose of that.
#[inline(always)]
fn share_out([a, b]: PeirceSpace, amount: f64, out: &mut [f64]) {
    if a == b {
        out[a as usize] += amount;
    } else {
        [a, b].into_iter().for_each(|a| out[a as usize] += 0.5 * amount);
    }
}

/// The unknowns are the variables' idempotents, the rows', the right-hand side and the objective.
struct Fit {
    /// The Peirce space of each list of equations. The lists of mere bounds come last.
    rows: Vec<PeirceSpace>,
    equations: Lists<Equation>,
    bounds: usize,
    logs: Vec<f64>,
}

impl Fit {
    fn new<T: Real>(model: &Model<T>, frames: &Sides<Frames>, units: &NaturalUnits) -> Self {
        let mut logs = Vec::new();
        for (frames, units) in [(&frames.variables, &units.variables), (&frames.rows, &units.rows)] {
            let first = logs.len();
            frames
                .groups()
                .zip(units)
                .for_each(|(group, unit)| logs.resize(first + group.end, rough_log(*unit).into()));
        }
        let (first_row, one) = (frames.variables.idempotent_count() as u32, [logs.len() as u32; 2]);
        logs.extend([0.0, units.objective.log2()]);
        let equation =
            |column, size: f64| (size > 0.0).then(|| Equation { column, log: rough_log(size), weight: 1.0 });

        // Each pair of Peirce spaces counts once, with its largest coefficient.
        let columns = &frames.variables.spaces;
        let mut leaders: Vec<usize> = (0..columns.len()).collect();
        (1..columns.len())
            .filter(|&j| columns[j] == columns[j - 1])
            .for_each(|j| leaders[j] = leaders[j - 1]);
        let (mut spaces, mut bounds) = (Vec::new(), Vec::new());
        let mut equations = Lists::with_capacity(model.g.count() + model.h.len() + model.c.len());
        let (mut sizes, mut touched) = (vec![0.0; columns.len()], Vec::new());
        let mut add_row = |row, (indices, values): (&[u32], &[T]), side: Option<Equation>| {
            for (j, value) in
                indices.iter().map(|&j| j as usize).zip(values).filter(|entry| *entry.1 != T::zero())
            {
                let size = &mut sizes[leaders[j]];
                touched.extend((*size == 0.0).then_some(leaders[j]));
                *size = value.to_f64().abs().max(*size);
            }
            if !touched.is_empty() || side.is_some() {
                let own =
                    touched.drain(..).filter_map(|j| equation(columns[j], std::mem::take(&mut sizes[j])));
                own.chain(side).for_each(|equation| equations.push(equation));
                equations.close();
                spaces.push(row);
            }
        };
        for (range, domain) in model.row_groups() {
            let mut start = range.start;
            for run in frames.rows.spaces[range].chunk_by(|a, b| a == b) {
                let (rows, row) = (start..start + run.len(), run[0].map(|a| first_row + a));
                start = rows.end;
                let (size, is_bound) = right_hand_side(model, &(rows.clone(), domain));
                let side = equation(one, size);
                bounds.extend(side.filter(|_| is_bound).map(|side| (row, side)));
                add_row(row, model.g.rows_in(rows), side.filter(|_| !is_bound));
            }
        }
        add_row([one[0] + 1; 2], (&(0..model.c.len() as u32).collect::<Vec<_>>(), &model.c), None);
        for (range, domain) in model.variable_groups() {
            if let Domain::Interval(interval) = domain {
                let is_bound = interval.clamp(T::zero()) == T::zero();
                let size = if is_bound { interval.size() } else { interval.clamp(T::zero()).abs() };
                match (columns[range.start], equation(one, size.to_f64())) {
                    (_, None) => {}
                    (row, Some(side)) if is_bound => bounds.push((row, side)),
                    (row, side) => add_row(row, (&[], &[]), side),
                }
            }
        }
        for &(row, side) in &bounds {
            equations.add([side]);
            spaces.push(row);
        }
        Self { rows: spaces, equations, bounds: bounds.len(), logs }
    }

    /// Adds the transposed equations, each times its weight and an amount that depends on its value at `logs`.
    #[inline(always)]
    fn add_transposed(&self, logs: &[f64], amount: impl Fn(&Equation, f64) -> f64, out: &mut [f64]) {
        for (&row, equations) in self.rows.iter().zip(self.equations.iter()) {
            let (own, mut total) = (log_of(row, logs), 0.0);
            for equation in equations {
                let amount =
                    f64::from(equation.weight) * amount(equation, own - log_of(equation.column, logs));
                share_out(equation.column, -amount, out);
                total += amount;
            }
            share_out(row, total, out);
        }
    }

    /// Conjugate gradients on the normal equations. What the equations leave open stays as it was.
    fn solve(&mut self, frames: &Sides<Frames>) {
        let count = self.logs.len();
        let (mut residual, mut diagonal) = (vec![0.0; count], vec![f64::MIN_POSITIVE; count]);
        self.add_transposed(&self.logs, |equation, value| f64::from(equation.log) - value, &mut residual);
        let mut add_weight = |[a, b]: PeirceSpace, weight: f64| {
            share_out([a, b], if a == b { weight } else { 0.5 * weight }, &mut diagonal)
        };
        for (&row, equations) in self.rows.iter().zip(self.equations.iter()) {
            equations.iter().for_each(|equation| add_weight(equation.column, f64::from(equation.weight)));
            add_weight(row, equations.iter().map(|equation| f64::from(equation.weight)).sum());
        }
        let (mut direction, mut image, mut previous) = (vec![0.0; count], vec![0.0; count], f64::INFINITY);
        let mut spread = self.widest_spread(frames);
        for taken in 1..=MOST_STEPS {
            update(&mut image, [&residual, &diagonal], |_, [residual, diagonal]| residual / diagonal);
            let size = dot(&residual, &image);
            let kept = size / std::mem::replace(&mut previous, size);
            update(&mut direction, [&image], |direction, [scaled]| scaled + kept * direction);
            image.fill(0.0);
            self.add_transposed(&direction, |_, value| value, &mut image);
            let step = size / dot(&direction, &image);
            if !(step * size > LEAST_GAIN * count as f64 && size > f64::EPSILON) {
                break;
            }
            add_scaled(&mut self.logs, step, &direction);
            add_scaled(&mut residual, -step, &image);
            if taken % STEPS_BETWEEN_LOOKS == 0 && self.equations.start(self.rows.len()) > FEW_EQUATIONS {
                let before = std::mem::replace(&mut spread, self.widest_spread(frames));
                if spread + LOOKS_AHEAD * (spread - before).max(0.0) < LEAST_SPREAD {
                    break;
                }
            }
        }
    }

    fn widest_spread(&self, frames: &Sides<Frames>) -> f64 {
        let (variables, rows) = self.logs.split_at(frames.variables.idempotent_count());
        let widest = |frames: &Frames, logs: &[f64]| {
            frames
                .groups()
                .filter(|group| group.len() > 1)
                .map(|group| spread(&logs[group]))
                .fold(0.0, Real::max)
        };
        widest(&frames.variables, variables).max(widest(&frames.rows, rows))
    }

    fn discount_small_coefficients(&mut self) {
        for (number, &row) in self.rows.iter().enumerate() {
            for equation in &mut self.equations[number] {
                let value = log_of(row, &self.logs) - log_of(equation.column, &self.logs);
                let below = (value - f64::from(equation.log)).max(0.0) / SMALL_COEFFICIENT;
                equation.weight = (1.0 / (1.0 + below * below)) as f32;
            }
        }
    }

    /// The logarithms about the mean of each cone.
    fn within_cones(&self, frames: &Sides<Frames>) -> Sides<Vec<f64>> {
        let (variables, rows) = self.logs.split_at(frames.variables.idempotent_count());
        Sides { variables: centred(&frames.variables, variables), rows: centred(&frames.rows, rows) }
    }
}

fn spread(logs: &[f64]) -> f64 {
    logs.iter().copied().fold(f64::MIN, Real::max) - logs.iter().copied().fold(f64::MAX, Real::min)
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
        fit.rows.truncate(fit.rows.len() - fit.bounds);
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
