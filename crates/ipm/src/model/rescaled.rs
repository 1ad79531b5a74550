//! A model in other units: each cone under an automorphism, and a unit for each group.

use super::claim::Claim;
use super::frame::Frames;
use super::natural_units::{NaturalUnits, nearest_power_of_two, power_of_two};
use super::rotation::Rotations;
use super::{Model, Sides, cone_units, lost_digits};
use crate::linalg::Pair;
use crate::{Point, Real};
use std::borrow::Cow;
use symcone_numeric::vector::dot;

/// The same problem as its `original`. Only powers of two rescale it, so nothing rounds but the sums of
/// a rotation.
#[derive(Clone)]
pub(crate) struct Rescaled<'a, T: Real> {
    pub original: &'a Model<T>,
    pub model: Cow<'a, Model<T>>,
    pub frames: Sides<Frames>,
    pub units: NaturalUnits,
    rotations: Rotations,
    /// What one of each coordinate is in the original, once that is rotated.
    factors: Option<Sides<Vec<f64>>>,
}

fn multiply<T: Real>(values: &mut [T], factors: &[f64], power: impl Fn(f64) -> f64) {
    values.iter_mut().zip(factors).for_each(|(value, &factor)| *value *= T::of(power(factor)));
}

impl<'a, T: Real> Rescaled<'a, T> {
    fn new(original: &'a Model<T>, rotations: Rotations, model: Cow<'a, Model<T>>) -> Self {
        let frames =
            Sides { variables: Frames::new(model.variable_groups()), rows: Frames::new(model.row_groups()) };
        Self { original, units: NaturalUnits::of(&model), model, frames, rotations, factors: None }
    }

    /// With the cones as they are given.
    pub fn as_given(original: &'a Model<T>) -> Self {
        Self::new(original, Rotations::default(), Cow::Borrowed(original))
    }

    /// In the units that bring the data nearest to one.
    pub fn natural(original: &'a Model<T>) -> Self {
        let mut this = match Rotations::find(original) {
            Some((rotations, rotated)) => Self::new(original, rotations, Cow::Owned(rotated)),
            None => Self::as_given(original),
        };
        if let Some(logs) = cone_units::fit(&this.model, &this.frames, &this.units) {
            this.apply_automorphism(&logs);
            this.units = NaturalUnits::of(&this.model);
        }
        this
    }

    /// In the units of a point of this model: the nearest to the present ones in which neither a value
    /// nor a dual is above one. Some scales show only in the iterates, such as growth over a long horizon.
    ///
    /// Also the largest change of a unit, in powers of two.
    pub fn at(&self, point: &Point<T>) -> (Self, f64) {
        let Sides { variables, rows } = &self.frames;
        let mut sizes = self.frames.diagonals(point);
        let products =
            [(variables, &sizes.variables), (rows, &sizes.rows)].into_iter().flat_map(|(frames, sizes)| {
                frames
                    .groups()
                    .filter(|group| group.len() > 1)
                    .flatten()
                    .map(|a| sizes.primal[a] * sizes.dual[a])
            });
        let terms = dot(&self.model.c, &point.x).abs().max(self.model.p.at(&point.x));
        let objective = match products.fold(terms.to_f64(), f64::max) {
            size if size.is_normal() => nearest_power_of_two(size),
            _ => self.units.objective,
        };

        // Nor may the quadratic term of one variable be above the objective.
        for j in self.model.p.support() {
            if let [a, b] = variables.spaces[j]
                && a == b
            {
                let dual = &mut sizes.variables.dual[a as usize];
                *dual = dual.max((self.model.p.diagonal(j).to_f64() * objective).sqrt());
            }
        }

        let (mut this, mut change) = (self.clone(), (objective / self.units.objective).log2().abs());
        let mut refit = |frames: &Frames, units: &mut [f64], sizes: &Pair<Vec<f64>>| {
            let mut logs = vec![0.0; frames.idempotent_count()];
            for (group, unit) in frames.groups().zip(units) {
                for a in group.clone() {
                    let fitted = unit.min(objective / sizes.dual[a]).max(sizes.primal[a]);
                    logs[a] = if fitted.is_normal() { fitted.log2() } else { unit.log2() };
                    change = change.max((logs[a] - unit.log2()).abs());
                }
                let mean = logs[group.clone()].iter().sum::<f64>() / group.len() as f64;
                *unit = power_of_two(mean);
                group.for_each(|a| logs[a] -= mean);
            }
            logs
        };
        let logs = Sides {
            variables: refit(variables, &mut this.units.variables, &sizes.variables),
            rows: refit(rows, &mut this.units.rows, &sizes.rows),
        };
        this.units.objective = objective;
        this.apply_automorphism(&logs);
        (this, change)
    }

    /// Measures each idempotent in `2^log` times its present unit.
    fn apply_automorphism(&mut self, logs: &Sides<Vec<f64>>) {
        let factors = |frames: &Frames, logs: &[f64]| -> Vec<f64> {
            let roots: Vec<f64> = logs.iter().map(|log| power_of_two(log / 2.0)).collect();
            frames.spaces.iter().map(|&[a, b]| roots[a as usize] * roots[b as usize]).collect()
        };
        let mut variables = factors(&self.frames.variables, &logs.variables);
        let mut rows = factors(&self.frames.rows, &logs.rows);
        let model = self.model.to_mut();
        model.g.scale(|i, j| T::of(variables[j] / rows[i]));
        multiply(&mut model.c, &variables, |factor| factor);
        multiply(&mut model.h, &rows, f64::recip);
        model.p.scale(1.0, |j| variables[j]);
        model.columns.stretch_barriers(&variables);
        model.rows.stretch_barriers(&rows);
        if let Some(earlier) = &self.factors {
            multiply(&mut variables, &earlier.variables, |factor| factor);
            multiply(&mut rows, &earlier.rows, |factor| factor);
        }
        self.factors = Some(Sides { variables, rows });
    }

    pub fn is_original(&self) -> bool {
        matches!(self.model, Cow::Borrowed(_))
    }

    fn rescale(&self, point: &mut Point<T>, power: impl Fn(f64) -> f64) {
        let Some(Sides { variables, rows }) = &self.factors else { return };
        multiply(&mut point.x, variables, &power);
        multiply(&mut point.slack, rows, &power);
        multiply(&mut point.z, variables, |factor| power(factor.recip()));
        multiply(&mut point.y, rows, |factor| power(factor.recip()));
    }

    /// The original's point for one of this model.
    pub fn restore(&self, mut point: Point<T>) -> Point<T> {
        self.rescale(&mut point, |factor| factor);
        self.rotations.undo(&mut point);
        point
    }

    /// This model's point for one of the original.
    pub fn convert<'p>(&self, point: &'p Point<T>, claim: Claim) -> Cow<'p, Point<T>> {
        if self.is_original() {
            return Cow::Borrowed(point);
        }
        let mut point = point.clone();
        if !claim.has_primal() {
            (point.x, point.slack) = (Vec::new(), Vec::new());
        }
        if !claim.has_dual() {
            (point.y, point.z) = (Vec::new(), Vec::new());
        }
        self.rotations.rotate(&mut point);
        let cones = self.rotations.ranges();
        let uncertainty = lost_digits::uncertainty(&cones, &point);
        self.rescale(&mut point, f64::recip);
        if let Some(mut radii) = uncertainty {
            self.rescale(&mut radii, f64::recip);
            lost_digits::restore(&self.model, &self.units, &cones, (&mut point, claim), &radii);
        }
        Cow::Owned(point)
    }
}
