//! A model taken apart into what it requires, and smaller models of some of that.

use super::natural_units::NaturalUnits;
use super::{Domain, Interval, Model, Shape, Sides};
use crate::linalg::sparse::CsrMatrix;
use crate::{Point, Real};
use std::collections::BTreeSet;
use std::ops::Range;
use symcone_numeric::vector::{noise, norm, zeros};

/// The relaxations differ from their natural units by up to this share, which breaks ties between conflicts.
const JITTER: f64 = 0.3;

/// The bounds of one scalar, or one cone, among the variables or the rows.
#[derive(Clone)]
pub(crate) struct Requirement<'a, T: Real> {
    pub is_on_variables: bool,
    pub range: Range<usize>,
    /// Of `x`, or of `Gx + h`.
    pub domain: Domain<'a, T>,
    /// The typical size of its coordinates.
    unit: f64,
}

impl<T: Real> Requirement<'_, T> {
    /// How much it carries of a certificate, whatever its units.
    pub fn weight(&self, certificate: &Point<T>) -> f64 {
        let duals = if self.is_on_variables { &certificate.z } else { &certificate.y };
        norm(&duals[self.range.clone()]).to_f64() * self.unit
    }

    pub fn is_crossed(&self) -> bool {
        matches!(self.domain, Domain::Interval(bounds) if bounds.lower > bounds.upper)
    }
}

/// Some requirements as a model of their own, with no objective.
pub(crate) struct Part<T: Real> {
    pub model: Model<T>,
    /// The place of each coordinate in the whole model.
    places: Sides<Vec<usize>>,
}

impl<T: Real> Part<T> {
    /// A point's duals in their places in the whole model.
    pub fn duals_in(&self, whole: &Model<T>, point: &Point<T>) -> Point<T> {
        let spread = |len: usize, places: &[usize], values: &[T]| {
            let mut all = zeros(len);
            places.iter().zip(values).for_each(|(&place, &value)| all[place] += value);
            all
        };
        let y = spread(whole.h.len(), &self.places.rows, &point.y);
        Point::new(Vec::new(), Vec::new(), y, spread(whole.c.len(), &self.places.variables, &point.z))
    }

    fn column(&self, j: usize) -> usize {
        self.places.variables.partition_point(|&place| place < j)
    }

    /// Adds rows of the whole model, each with a multiple of the last variable if `shifts` has one for it.
    fn push_rows(&mut self, whole: &Model<T>, rows: Range<usize>, domain: Domain<T>, shifts: &[T]) {
        let mut g = CsrMatrix::default();
        for (k, i) in rows.clone().enumerate() {
            let mut row: Vec<_> = whole.g.entries(i).map(|(j, value)| (self.column(j), value)).collect();
            row.extend(shifts.get(k).map(|&shift| (self.model.c.len() - 1, shift)));
            g.push_row(&mut row);
        }
        self.model
            .push_rows(g, whole.h[rows.clone()].to_vec(), |space| space.push_domain(rows.len(), domain));
        self.places.rows.extend(rows);
    }
}

/// The finite ends of an interval, each as an interval of its own with the sign that relaxes it.
fn ends<T: Real>(bounds: Interval<T>) -> impl Iterator<Item = (Interval<T>, T)> {
    let lower = (Interval { lower: bounds.lower, ..Interval::free() }, T::one());
    [lower, (Interval { upper: bounds.upper, ..Interval::free() }, -T::one())]
        .into_iter()
        .filter(|end| !end.0.is_free())
}

impl<T: Real> Model<T> {
    /// The rows come first. Those that only define a stand-in can always be met, and are left out.
    pub(crate) fn requirements(&self) -> Vec<Requirement<'_, T>> {
        let units = NaturalUnits::of(self);
        let sides = [(false, &self.rows, units.rows), (true, &self.columns, units.variables)];
        let all = sides.into_iter().flat_map(|(is_on_variables, space, units)| {
            let groups = space.groups(None).zip(units);
            groups.map(move |((range, domain), unit)| Requirement { is_on_variables, range, domain, unit })
        });
        all.filter(|one| !matches!(one.domain, Domain::Interval(bounds) if bounds.is_free()))
            .filter(|one| one.is_on_variables || !self.labels.is_definition(one.range.start))
            .collect()
    }

    /// The variables of some requirements, with `keep` choosing those that stay in their sets, and the definitions
    /// of their stand-ins. A last variable may follow.
    fn variables_of(&self, requirements: &[&Requirement<T>], keep: impl Fn(&Domain<T>) -> bool) -> Part<T> {
        let columns_of = |rows: Range<usize>| self.g.entries_in(rows).map(|entry| entry.0);
        let (on_variables, on_rows): (Vec<&Requirement<T>>, Vec<_>) =
            requirements.iter().partition(|one| one.is_on_variables);
        let mut used: BTreeSet<usize> =
            on_rows.iter().flat_map(|one| columns_of(one.range.clone())).collect();
        let definitions: Vec<_> = self
            .labels
            .definitions
            .iter()
            .filter(|one| used.range(one.stand_in.clone()).next().is_some())
            .collect();
        used.extend(definitions.iter().flat_map(|one| columns_of(one.rows.clone())));
        used.extend(on_variables.iter().flat_map(|one| one.range.clone()));

        let mut sets: Vec<_> = on_variables.into_iter().filter(|one| keep(&one.domain)).collect();
        sets.sort_by_key(|one| std::cmp::Reverse(one.range.start));
        let places = Sides { variables: used.into_iter().collect(), rows: Vec::new() };
        let mut part = Part { model: Self::new(), places };
        while let Some(&j) = part.places.variables.get(part.model.c.len()) {
            let set = sets.pop_if(|one| one.range.start == j);
            let (len, domain) =
                set.map_or((1, Domain::Interval(Interval::free())), |one| (one.range.len(), one.domain));
            part.model.push_variables(len, |space| space.push_domain(len, domain));
        }
        for (rows, domain) in definitions.into_iter().flat_map(|one| self.rows.groups_in(one.rows.clone())) {
            part.push_rows(self, rows, domain, &[]);
        }
        part
    }

    /// The model of these requirements alone.
    pub(crate) fn part(&self, requirements: &[&Requirement<T>]) -> Part<T> {
        let mut part = self.variables_of(requirements, |_| true);
        for one in requirements.iter().filter(|one| !one.is_on_variables) {
            part.push_rows(self, one.range.clone(), one.domain, &[]);
        }
        part
    }

    /// The model of its linear rows and its bounds alone, if it has cones and such rows.
    pub(crate) fn linear_part(&self) -> Option<Part<T>> {
        let has_cones = |model: &Self| {
            model
                .variable_groups()
                .chain(model.row_groups())
                .any(|(_, domain)| matches!(domain, Domain::Cone(_)))
        };
        let all = has_cones(self).then(|| self.requirements())?;
        let linear: Vec<_> = all.iter().filter(|one| matches!(one.domain, Domain::Interval(_))).collect();
        Some(self.part(&linear)).filter(|part| !part.model.h.is_empty() && !has_cones(&part.model))
    }

    /// The model that finds the least `t` such that these requirements hold when each is relaxed by `t` units.
    /// The cones of variables stay as they are.
    ///
    /// Its dual is the best certificate whose weights sum to one. Like any optimum under a 1-norm that is sparse,
    /// and for linear rows a vertex, whose support is a minimal conflict.
    pub(crate) fn relaxation(&self, requirements: &[&Requirement<T>]) -> Relaxation<T> {
        let mut part = self.variables_of(requirements, |domain| matches!(domain, Domain::Cone(_)));
        let t = part.model.push_variables(1, |space| space.push_intervals([Interval::free()])).range().start;
        part.model.c[t] = T::one();
        let mut bounds = Vec::new();
        for (one, jitter) in requirements.iter().zip(noise::<f64>(1)) {
            let unit = T::of(one.unit * (1.0 + JITTER * jitter));
            match one.domain {
                Domain::Interval(interval) if one.is_on_variables => {
                    bounds.extend(ends(interval).map(|(end, sign)| (one.range.start, end, sign * unit)));
                }
                Domain::Interval(interval) => ends(interval).for_each(|(end, sign)| {
                    part.push_rows(self, one.range.clone(), Domain::Interval(end), &[sign * unit]);
                }),
                Domain::Cone(_) if one.is_on_variables => {}
                Domain::Cone(shape) => {
                    let mut inside = zeros(one.range.len());
                    match shape {
                        Shape::Symmetric(algebra) => algebra.identity(&mut inside),
                        Shape::Barrier(barrier) => barrier.interior_point(&mut inside),
                    }
                    inside.iter_mut().for_each(|entry| *entry *= unit);
                    part.push_rows(self, one.range.clone(), one.domain, &inside);
                }
            }
        }
        for &(j, end, shift) in &bounds {
            let g = CsrMatrix::from_triplets(1, &[(0, part.column(j), T::one()), (0, t, shift)]);
            part.model.push_rows(g, vec![T::zero()], |space| space.push_intervals([end]));
        }
        Relaxation { part, bounded: bounds.into_iter().map(|bound| bound.0).collect() }
    }
}

/// See [`Model::relaxation`].
pub(crate) struct Relaxation<T: Real> {
    pub part: Part<T>,
    /// The variable of the whole model that each of the last rows bounds.
    bounded: Vec<usize>,
}

impl<T: Real> Relaxation<T> {
    /// The certificate for the whole model that an optimum's duals amount to.
    pub fn duals_in(&self, whole: &Model<T>, point: &Point<T>) -> Point<T> {
        let mut duals = self.part.duals_in(whole, point);
        let of_bounds = &point.y[self.part.places.rows.len()..];
        self.bounded.iter().zip(of_bounds).for_each(|(&j, &dual)| duals.z[j] += dual);
        duals
    }
}
