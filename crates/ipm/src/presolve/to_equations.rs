//! A model as equations on bounded and conic columns, either itself or its dual.
//!
//! In the primal form every group of variables has its columns, and every group of rows but an
//! equality has slacks: `Gx − s = −h`. In the dual form every bound and every cone has its
//! multipliers, those of a cone in its dual, and the equations are `Gᵀy + z − Pw = c`. The free `w`
//! mirrors each variable of a quadratic term, and has the cost `½wᵀPw`.

use super::{EquationForm, PresolveOptions, PrimalDual};
use crate::cones::BarrierCone;
use crate::cones::registry::Cone;
use crate::linalg::QuadraticForm;
use crate::linalg::sparse::CsrMatrix;
use crate::model::claim::Claim;
use crate::model::natural_units::NaturalUnits;
use crate::model::{Domain, Interval, Shape};
use crate::{Model, Point, Real};
use std::ops::Range;
use symcone_numeric::vector::zeros;

/// A bound this many natural units away is taken for a stand-in for infinity.
const FAR_BOUND: f64 = 1e8;

pub(super) struct ToEquations {
    pub is_dual: bool,
    pub dropped_bounds: bool,
    units: NaturalUnits,
    /// The columns of each group of variables, and then of rows.
    columns: Vec<Range<u32>>,
    /// In the dual form, the scalar columns that multiply an upper bound.
    is_upper: Vec<bool>,
    /// In the dual form, the column of the first `w`.
    first_mirror: usize,
    shape: (usize, usize),
}

/// A group of the model with its unit.
struct ScaledGroup<'a, T: Real> {
    is_row: bool,
    range: Range<usize>,
    domain: Domain<'a, T>,
    unit: f64,
}

fn scaled_groups<'a, T: Real>(
    model: &'a Model<T>,
    units: &'a NaturalUnits,
) -> impl Iterator<Item = ScaledGroup<'a, T>> {
    let group = |is_row| move |((range, domain), &unit)| ScaledGroup { is_row, range, domain, unit };
    let variables = model.variable_groups().zip(&units.variables).map(group(false));
    variables.chain(model.row_groups().zip(&units.rows).map(group(true)))
}

fn to_usize(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

fn copy_scaled<T: Real>(to: &mut [T], factor: f64, from: &[T]) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = T::of(factor) * from);
}

impl ToEquations {
    pub fn new<T: Real>(
        model: &Model<T>,
        units: NaturalUnits,
        is_dual: bool,
        options: PresolveOptions,
    ) -> (Self, EquationForm<T>) {
        let mut this = Self {
            is_dual,
            dropped_bounds: false,
            units,
            columns: Vec::new(),
            is_upper: Vec::new(),
            first_mirror: 0,
            shape: (0, 0),
        };
        let mut problem = this.place_columns(model, options);
        let cost_factor = model.sign().to_f64() / this.units.objective;
        if is_dual {
            this.fill_dual(model, cost_factor, &mut problem);
        } else {
            this.fill_primal(model, cost_factor, &mut problem);
        }
        this.shape = (problem.b.len(), problem.c.len());
        (this, problem)
    }

    /// Numbers the columns, scalars first, and sets all that depends on bounds.
    fn place_columns<T: Real>(&mut self, model: &Model<T>, options: PresolveOptions) -> EquationForm<T> {
        let (mut bounds, mut costs) = (Vec::new(), Vec::new());
        let mut b = zeros(if self.is_dual { model.c.len() } else { model.h.len() });
        for ScaledGroup { is_row, range, domain, unit } in scaled_groups(model, &self.units) {
            let start = bounds.len() as u32;
            if let Domain::Interval(given) = domain {
                let given = given.image(T::of(1.0 / unit), T::zero());
                let used =
                    if options.drop_far_bounds { given.without_ends_beyond(T::of(FAR_BOUND)) } else { given };
                self.dropped_bounds |= used != given;
                if !self.is_dual && is_row && used.is_point() {
                    b[range.start] = used.lower;
                } else if !self.is_dual {
                    bounds.push(used);
                } else {
                    let sign_rule = if used.is_point() { Interval::free() } else { Interval::nonnegative() };
                    let ends = [(false, -used.lower), (true, used.upper)]
                        .into_iter()
                        .take(2 - usize::from(used.is_point()));
                    for (is_upper, cost) in ends.filter(|end| end.1.is_finite()) {
                        bounds.push(sign_rule);
                        costs.push(cost);
                        self.is_upper.push(is_upper);
                    }
                }
            }
            self.columns.push(start..bounds.len() as u32);
        }
        if self.is_dual {
            self.first_mirror = bounds.len();
            bounds.extend(model.p.support().map(|_| Interval::free()));
        }
        let (mut cones, mut count) = (Vec::new(), bounds.len());
        for (group, columns) in scaled_groups(model, &self.units).zip(&mut self.columns) {
            if let Domain::Cone(Shape::Symmetric(algebra)) = group.domain {
                let range = count..count + group.range.len();
                (*columns, count) = (range.start as u32..range.end as u32, range.end);
                cones.push(Cone { algebra: algebra.clone(), range });
            }
        }
        let mut barriers = Vec::new();
        for (group, columns) in scaled_groups(model, &self.units).zip(&mut self.columns) {
            if let Domain::Cone(Shape::Barrier(barrier)) = group.domain {
                *columns = count as u32..(count + group.range.len()) as u32;
                count += group.range.len();
                barriers.push(BarrierCone::new(barrier, self.is_dual));
            }
        }
        let mut c = zeros(count);
        c[..costs.len()].copy_from_slice(&costs);
        let (a, p) = (CsrMatrix::default(), QuadraticForm::default());
        EquationForm { a, b, c, p, constant: T::zero(), bounds, cones, barriers }
    }

    fn placed<'a, T: Real>(
        &'a self,
        model: &'a Model<T>,
    ) -> impl Iterator<Item = (ScaledGroup<'a, T>, Range<usize>)> {
        scaled_groups(model, &self.units).zip(self.columns.iter().map(to_usize))
    }

    fn fill_primal<T: Real>(&self, model: &Model<T>, cost_factor: f64, problem: &mut EquationForm<T>) {
        let mut places: Vec<(u32, f64)> = Vec::with_capacity(model.c.len());
        let (mut a, mut row) =
            (CsrMatrix::with_capacity(model.h.len(), model.g.count() + model.h.len()), Vec::new());
        for (ScaledGroup { is_row, range, domain, unit }, mut columns) in self.placed(model) {
            if !is_row {
                copy_scaled(&mut problem.c[columns.clone()], cost_factor * unit, &model.c[range]);
                places.extend(columns.map(|column| (column as u32, unit)));
                continue;
            }
            if let Domain::Cone(_) = domain {
                copy_scaled(&mut problem.b[range.clone()], -1.0 / unit, &model.h[range.clone()]);
            }
            for i in range {
                row.clear();
                row.extend(
                    model
                        .g
                        .entries(i)
                        .map(|(j, value)| (places[j].0 as usize, value * T::of(places[j].1 / unit))),
                );
                row.extend(columns.next().map(|slack| (slack, -T::one())));
                a.push_row(&mut row);
            }
        }
        problem.a = a;
        problem.p = model.p.mapped(|j| Some((places[j].0 as usize, T::of(places[j].1))));
        problem.p.scale(cost_factor.abs(), |_| 1.0);
    }

    /// The sign with which a column of the dual form enters its multiplier.
    fn sign(&self, column: usize) -> f64 {
        if self.is_upper.get(column) == Some(&true) { -1.0 } else { 1.0 }
    }

    fn fill_dual<T: Real>(&self, model: &Model<T>, cost_factor: f64, problem: &mut EquationForm<T>) {
        let mut variable_units = Vec::with_capacity(model.c.len());
        for (ScaledGroup { is_row, range, domain, unit }, columns) in self.placed(model) {
            if !is_row {
                copy_scaled(&mut problem.b[range.clone()], cost_factor * unit, &model.c[range.clone()]);
                variable_units.resize(range.end, unit);
            } else if let Domain::Cone(_) = domain {
                copy_scaled(&mut problem.c[columns], 1.0 / unit, &model.h[range]);
            }
        }
        let variable_units = &variable_units;
        let entries =
            |(ScaledGroup { is_row, range, domain, unit }, columns): (ScaledGroup<T>, Range<usize>)| {
                let stride = usize::from(matches!(domain, Domain::Cone(_)));
                columns.enumerate().flat_map(move |(offset, column)| {
                    let (i, sign) = (range.start + stride * offset, self.sign(column));
                    let of_row = model.g.entries_in(if is_row { i..i + 1 } else { 0..0 });
                    of_row
                        .map(move |(j, value)| (j, column, value * T::of(sign * variable_units[j] / unit)))
                        .chain((!is_row).then_some((i, column, T::of(sign))))
                })
            };
        let mirrored: Vec<usize> = model.p.support().collect();
        let mirror =
            |j: usize| Some((self.first_mirror + mirrored.binary_search(&j).ok()?, T::of(variable_units[j])));
        problem.p = model.p.mapped(mirror);
        problem.p.scale(cost_factor.abs(), |_| 1.0);
        let of_mirrors =
            || problem.p.triplets().map(|(i, j, value)| (mirrored[i - self.first_mirror], j, -value));
        problem.a = CsrMatrix::from_entries(model.c.len(), || {
            self.placed(model).flat_map(entries).chain(of_mirrors())
        });
    }

    pub fn claim(&self, claim: Claim) -> Claim {
        if self.is_dual { claim.dualized() } else { claim }
    }

    /// The model's minimized objective for one of the equation form's.
    pub fn objective_unit<T: Real>(&self) -> T {
        T::of(if self.is_dual { -self.units.objective } else { self.units.objective })
    }

    /// The slacks and reduced costs of scalars are left to be completed. The values for a cone
    /// come from its own columns, which are inside it.
    pub fn postsolve<T: Real>(&self, model: &Model<T>, equations: &PrimalDual<T>) -> Point<T> {
        let mut point = Point::zero(model);
        let (values, duals) =
            if self.is_dual { (&equations.s, &equations.x) } else { (&equations.x, &equations.s) };
        for (ScaledGroup { is_row, range, domain, unit }, columns) in self.placed(model) {
            let (i, dual_unit) = (range.start, self.units.objective / unit);
            match (domain, is_row, self.is_dual) {
                (Domain::Cone(_), ..) => {
                    let (value, dual) =
                        if is_row { (&mut point.slack, &mut point.y) } else { (&mut point.x, &mut point.z) };
                    copy_scaled(&mut value[range.clone()], unit, &values[columns.clone()]);
                    copy_scaled(&mut dual[range], dual_unit, &duals[columns]);
                }
                (_, false, false) => point.x[i] = T::of(unit) * equations.x[columns.start],
                (_, false, true) => point.x[i] = T::of(-unit) * equations.y[i],
                (_, true, false) => point.y[i] = T::of(dual_unit) * equations.y[i],
                (_, true, true) => columns.for_each(|column| {
                    point.y[i] += T::of(dual_unit * self.sign(column)) * equations.x[column]
                }),
            }
        }
        point
    }

    pub fn map_start<T: Real>(&self, model: &Model<T>, point: &Point<T>) -> PrimalDual<T> {
        let mut equations = PrimalDual::zero(self.shape.0, self.shape.1);
        for (ScaledGroup { is_row, range, domain, unit }, columns) in self.placed(model) {
            let (values, duals) = if is_row { (&point.slack, &point.y) } else { (&point.x, &point.z) };
            let (values, duals, per_dual) =
                (&values[range.clone()], &duals[range.clone()], unit / self.units.objective);
            match (is_row, self.is_dual) {
                (true, false) => copy_scaled(&mut equations.y[range.clone()], per_dual, duals),
                (false, true) => copy_scaled(&mut equations.y[range.clone()], -1.0 / unit, values),
                _ => {}
            }
            match (domain, self.is_dual) {
                (Domain::Interval(_), false) if is_row => {
                    copy_scaled(&mut equations.x[columns], 1.0 / unit, &[values[0] - model.h[range.start]]);
                }
                (_, false) => copy_scaled(&mut equations.x[columns], 1.0 / unit, values),
                (Domain::Interval(bounds), true) if !bounds.is_point() => {
                    columns.for_each(|column| {
                        equations.x[column] = (T::of(per_dual * self.sign(column)) * duals[0]).max(T::zero())
                    });
                }
                (_, true) => copy_scaled(&mut equations.x[columns], per_dual, duals),
            }
        }
        if self.is_dual {
            (self.first_mirror..).zip(model.p.support()).for_each(|(w, j)| equations.x[w] = -equations.y[j]);
        }
        equations
    }
}
