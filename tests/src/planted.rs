//! Random problems built around a known answer, and changes that must not alter it.

use crate::nonsymmetric::Nonsymmetric;
use crate::random::Random;
use ipm::nalgebra::{DMatrix, DVector};
use ipm::{Model, Solution, Status};
use jordan::{Algebra, ComplexHermitian, Lorentz, Product, RotatedLorentz, Symmetric};
use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;
use std::sync::Arc;

const INFINITY: f64 = f64::INFINITY;

/// Where some variables or rows lie.
#[derive(Clone)]
pub enum Set {
    /// One scalar between bounds.
    Interval(f64, f64),
    /// In a cone.
    Cone(Arc<dyn Algebra>),
    /// In a cone that is not symmetric.
    Barrier(Nonsymmetric),
}

impl Set {
    fn dim(&self) -> usize {
        match self {
            Self::Interval(..) => 1,
            Self::Cone(algebra) => algebra.dim(),
            Self::Barrier(cone) => cone.dim(),
        }
    }

    /// A member and a dual that is complementary to it.
    fn optimal_pair(&self, random: &mut Random) -> [Vec<f64>; 2] {
        let size = random.between(0.5, 2.0);
        let (value, dual) = match *self {
            Self::Cone(ref algebra) => return random.complementary_pair(&**algebra),
            Self::Barrier(ref cone) => return cone.complementary_pair(random),
            Self::Interval(lower, upper) if lower == upper => (lower, random.between(-2.0, 2.0)),
            Self::Interval(lower, _) if lower.is_finite() && random.chance(0.4) => (lower, size),
            Self::Interval(_, upper) if upper.is_finite() && random.chance(0.4) => (upper, -size),
            Self::Interval(lower, upper) => {
                (random.between(lower.max(upper.min(0.0) - 3.0), upper.min(lower.max(0.0) + 3.0)), 0.0)
            }
        };
        [vec![value], vec![dual]]
    }

    /// A direction along which the set has no end, inside the cone of those as far as possible.
    fn recession(&self, random: &mut Random) -> Vec<f64> {
        match *self {
            Self::Cone(ref algebra) => random.interior(&**algebra),
            Self::Barrier(ref cone) => cone.interior(random),
            Self::Interval(lower, upper) => vec![match (lower.is_finite(), upper.is_finite()) {
                (true, true) => 0.0,
                (true, false) => random.between(0.5, 2.0),
                (false, _) => -random.between(0.5, 2.0),
            }],
        }
    }

    /// A dual, and the least that its product with a member can be.
    fn supporting_dual(&self, random: &mut Random) -> (Vec<f64>, f64) {
        let size = random.between(0.5, 2.0);
        match *self {
            Self::Cone(ref algebra) => (random.interior(&**algebra), 0.0),
            Self::Barrier(ref cone) => (cone.dual().interior(random), 0.0),
            Self::Interval(lower, _) if lower.is_finite() => (vec![size], size * lower),
            Self::Interval(_, upper) if upper.is_finite() => (vec![-size], -size * upper),
            Self::Interval(..) => (vec![0.0], 0.0),
        }
    }

    /// Whether the set less a constant is anything but a cone.
    fn has_offset(&self, constant: &[f64]) -> bool {
        match *self {
            Self::Interval(lower, upper) => [lower, upper].iter().any(|end| (end - constant[0]).is_normal()),
            Self::Cone(_) | Self::Barrier(_) => constant.iter().any(|&entry| entry != 0.0),
        }
    }

    fn scaled(&self, factor: f64) -> Self {
        match *self {
            Self::Interval(lower, upper) => Self::Interval(factor * lower, factor * upper),
            _ => self.clone(),
        }
    }
}

/// Which sets a random problem may have.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// Intervals only.
    Linear,
    /// Also Lorentz cones and real matrices.
    Real,
    /// Also complex matrices.
    Any,
    /// Also exponential and power cones.
    Nonsymmetric,
}

fn random_set(random: &mut Random, family: Family) -> Set {
    let (low, width, size) = (random.between(-2.0, 2.0), random.between(0.5, 3.0), 1 + random.below(4));
    match random.below([8, 12, 13, 20][family as usize]) {
        0 | 1 => Set::Interval(0.0, INFINITY),
        2 => Set::Interval(low, INFINITY),
        3 => Set::Interval(-INFINITY, low),
        4 => Set::Interval(low, low + width),
        5 => Set::Interval(-INFINITY, INFINITY),
        6 | 7 => Set::Interval(low, low),
        8 => Set::Cone(Arc::new(Lorentz::new(size + random.below(3)))),
        9 => Set::Cone(Arc::new(RotatedLorentz::new(1 + size))),
        10 | 11 => Set::Cone(Arc::new(Symmetric::new(size))),
        12 => Set::Cone(Arc::new(ComplexHermitian::new(size.min(3)))),
        _ => Set::Barrier(Nonsymmetric::random(random)),
    }
}

fn ranges(sets: &[Set]) -> Vec<Range<usize>> {
    sets.iter().scan(0, |end, set| Some(std::mem::replace(end, *end + set.dim())..*end)).collect()
}

fn gather(sets: &[Set], part: impl FnMut(&Set) -> Vec<f64>) -> DVector<f64> {
    sets.iter().flat_map(part).collect::<Vec<_>>().into()
}

fn optimal_pairs(sets: &[Set], random: &mut Random) -> [DVector<f64>; 2] {
    let pairs: Vec<_> = sets.iter().map(|set| set.optimal_pair(random)).collect();
    [0, 1].map(|k| pairs.iter().flat_map(|pair| pair[k].clone()).collect::<Vec<_>>().into())
}

/// Minimize `c·x` with `x` and `Gx + h` in their sets.
#[derive(Clone)]
pub struct Planted {
    /// The sets of `x`.
    pub variables: Vec<Set>,
    /// The sets of `Gx + h`.
    pub rows: Vec<Set>,
    /// `G`.
    pub g: DMatrix<f64>,
    /// `h`.
    pub h: DVector<f64>,
    /// `c`.
    pub c: DVector<f64>,
    /// The right verdict.
    pub status: Status,
    /// The optimal value, if there is one.
    pub optimum: f64,
    /// The size of an objective that is not small.
    pub unit: f64,
}

impl Planted {
    /// A problem over these sets with a strictly complementary optimum.
    pub fn optimal(variables: Vec<Set>, rows: Vec<Set>, density: f64, random: &mut Random) -> Self {
        let g = random.matrix(rows.iter().map(Set::dim).sum(), variables.iter().map(Set::dim).sum(), density);
        Self::with_matrix(variables, rows, g, random)
    }

    /// The same for a given `G`.
    pub fn with_matrix(variables: Vec<Set>, rows: Vec<Set>, g: DMatrix<f64>, random: &mut Random) -> Self {
        let ([x, z], [slack, y]) = (optimal_pairs(&variables, random), optimal_pairs(&rows, random));
        let (h, c) = (slack - &g * &x, g.tr_mul(&y) + z);
        Self { optimum: c.dot(&x), variables, rows, g, h, c, status: Status::Optimal, unit: 1.0 }
    }

    /// The standard form over one cone, with `x* + s* ⪯ 2e`.
    pub fn standard(cone: Arc<dyn Algebra>, equations: usize, random: &mut Random) -> Self {
        Self::optimal(vec![Set::Cone(cone)], vec![Set::Interval(0.0, 0.0); equations], 1.0, random)
    }

    /// A small problem over random sets, with this verdict.
    pub fn random(family: Family, status: Status, random: &mut Random) -> Self {
        let [mut variables, mut rows] =
            [0; 2].map(|_| (0..1 + random.below(7)).map(|_| random_set(random, family)).collect::<Vec<_>>());
        // So that neither kind of ray can be zero.
        variables.push(Set::Interval(0.0, INFINITY));
        rows.push(Set::Interval(0.0, INFINITY));
        let mut this = Self::optimal(variables, rows, random.between(0.2, 1.0), random);
        match status {
            Status::PrimalInfeasible => this.plant_contradiction(random),
            Status::DualInfeasible => this.plant_ray(random),
            _ => {}
        }
        Self { status, ..this }
    }

    /// Makes `Gᵀy + z = 0` with a dual objective of one.
    fn plant_contradiction(&mut self, random: &mut Random) {
        let mut support = 0.0;
        let [z, y] = [&self.variables, &self.rows].map(|sets| {
            gather(sets, |set| {
                let (dual, least) = set.supporting_dual(random);
                support += least;
                dual
            })
        });
        let along = &y / y.norm_squared();
        self.g -= &along * (self.g.tr_mul(&y) + z).transpose();
        self.h -= along * (self.h.dot(&y) - support + 1.0);
        self.drop_rounding_errors();
    }

    /// Keeps a feasible point, and adds a direction from it along which the objective falls.
    fn plant_ray(&mut self, random: &mut Random) {
        let [dx, ds] = [&self.variables, &self.rows].map(|sets| gather(sets, |set| set.recession(random)));
        let along = &dx / dx.norm_squared();
        self.g += (ds - &self.g * &dx) * along.transpose();
        self.c -= along * (self.c.dot(&dx) + 1.0);
        self.drop_rounding_errors();
        let ([x, _], [slack, _]) =
            (optimal_pairs(&self.variables, random), optimal_pairs(&self.rows, random));
        self.h = slack - &self.g * x;
    }

    /// What should have cancelled must be zero: in other units, 1e-17 is as good a coefficient as any.
    fn drop_rounding_errors(&mut self) {
        self.g.iter_mut().filter(|entry| entry.abs() < 1e-13).for_each(|entry| *entry = 0.0);
    }

    /// The model.
    pub fn model(&self) -> Model {
        let as_algebra = |algebra: &Arc<dyn Algebra>| Product::from_iter([algebra.clone()]);
        let build = || -> Result<Model, ipm::Error> {
            let mut model = Model::new();
            for set in &self.variables {
                match set {
                    Set::Interval(lower, upper) => model.bounded(&[*lower], &[*upper]),
                    Set::Cone(algebra) => model.variable(as_algebra(algebra)),
                    Set::Barrier(cone) => model.barrier_variable(cone.barrier()),
                }?;
            }
            let x = model.variables();
            model.minimize(x.dot(&self.c))?;
            for (set, range) in self.rows.iter().zip(ranges(&self.rows)) {
                let rows = &self.g.rows_range(range.clone()).into_owned() * x + &self.h.as_slice()[range];
                match set {
                    Set::Interval(lower, upper) => model.between(rows, &[*lower], &[*upper]),
                    Set::Cone(algebra) => model.constrain(rows, as_algebra(algebra)),
                    Set::Barrier(cone) => model.constrain_barrier(rows, cone.barrier()),
                }?;
            }
            Ok(model)
        };
        build().expect("planted data is sound")
    }

    /// Whether a solution of a model of this problem has the planted answer.
    pub fn verify(&self, model: &Model, solution: &Solution) -> Result<(), String> {
        match self.status {
            Status::Optimal => crate::verify_optimum(model, solution, self.optimum, self.unit),
            status => crate::verify_status(model, solution, status),
        }
    }

    /// Multiplies each set of rows by a factor of its own.
    pub fn scale_rows(&mut self, mut factor: impl FnMut() -> f64) {
        for (range, set) in ranges(&self.rows).into_iter().zip(&mut self.rows) {
            let factor = factor();
            *set = set.scaled(factor);
            self.g.rows_range_mut(range.clone()).scale_mut(factor);
            self.h.rows_range_mut(range).scale_mut(factor);
        }
    }

    /// Measures each set of variables in a unit of its own.
    pub fn scale_variables(&mut self, mut factor: impl FnMut() -> f64) {
        for (range, set) in ranges(&self.variables).into_iter().zip(&mut self.variables) {
            let factor = factor();
            *set = set.scaled(1.0 / factor);
            self.g.columns_range_mut(range.clone()).scale_mut(factor);
            self.c.rows_range_mut(range).scale_mut(factor);
        }
    }

    /// Changes the units inside each cone by an automorphism `P(d)`, for `d = Σ dₐcₐ` over a frame. A matrix
    /// becomes `DXD`. A Lorentz cone turns hyperbolically, by the root of as much, or its data would lose all digits.
    pub fn apply_automorphisms(&mut self, mut factor: impl FnMut() -> f64) {
        let mut automorphism = |set: &Set| {
            let algebra = match set {
                Set::Interval(..) => return None,
                Set::Cone(algebra) => algebra,
                Set::Barrier(cone) => return Some(cone.automorphism(&mut factor)),
            };
            let mut d = vec![0.0; algebra.dim()];
            algebra.identity(&mut d);
            if d.len() > 1 && d.iter().filter(|&&entry| entry != 0.0).count() < algebra.rank() {
                let (first, second) = (factor().powf(0.25), factor().powf(0.25));
                (d[0], d[1]) = ((first + second) * FRAC_1_SQRT_2, (first - second) * FRAC_1_SQRT_2);
                return Some(algebra.quadratic_matrix(&d));
            }
            d.iter_mut().filter(|entry| **entry != 0.0).for_each(|entry| *entry *= factor());
            // Only the diagonal of `P(d)` is not zero, and the algebra's own formula for it cancels.
            let ones = vec![1.0; d.len()];
            let mut shares = vec![1.0; d.len()];
            for k in (0..d.len()).filter(|&k| d[k] != 0.0) {
                let (mut idempotent, mut powers) = (vec![0.0; d.len()], vec![0.0; d.len()]);
                idempotent[k] = 2.0;
                algebra.product(&idempotent, &ones, &mut powers);
                shares
                    .iter_mut()
                    .zip(powers)
                    .for_each(|(share, power)| *share *= d[k].powi(power.round() as i32));
            }
            Some(DMatrix::from_diagonal(&shares.into()))
        };
        for (range, set) in ranges(&self.rows).into_iter().zip(&self.rows) {
            let Some(p) = automorphism(set) else { continue };
            let (g, h) = (&p * self.g.rows_range(range.clone()), &p * self.h.rows_range(range.clone()));
            self.g.rows_range_mut(range.clone()).copy_from(&g);
            self.h.rows_range_mut(range).copy_from(&h);
        }
        for (range, set) in ranges(&self.variables).into_iter().zip(&self.variables) {
            let Some(p) = automorphism(set) else { continue };
            let (g, c) =
                (self.g.columns_range(range.clone()) * &p, p.transpose() * self.c.rows_range(range.clone()));
            self.g.columns_range_mut(range.clone()).copy_from(&g);
            self.c.rows_range_mut(range).copy_from(&c);
        }
    }

    /// Whether a chain of coefficients links the objective to a constant or a bound that is not zero.
    fn has_scale(&self) -> bool {
        let (columns, rows) = (ranges(&self.variables), ranges(&self.rows));
        let touch = |i: usize, j: usize| self.g.view_range(rows[i].clone(), columns[j].clone()).amax() > 0.0;
        let mut linked: Vec<bool> =
            columns.iter().map(|range| self.c.rows_range(range.clone()).amax() > 0.0).collect();
        let mut has_side = false;
        for i in (0..rows.len()).cycle().take(rows.len() * rows.len()) {
            if (0..columns.len()).any(|j| linked[j] && touch(i, j)) {
                (0..columns.len()).for_each(|j| linked[j] |= touch(i, j));
                has_side |= self.rows[i].has_offset(&self.h.as_slice()[rows[i].clone()]);
            }
        }
        has_side || self.variables.iter().zip(linked).any(|(set, linked)| linked && set.has_offset(&[0.0]))
    }

    /// Multiplies the right-hand sides and the bounds.
    pub fn scale_sides(&mut self, factor: f64) {
        // Otherwise all that bears on the objective stays as it is, bit for bit.
        if self.has_scale() {
            (self.optimum, self.unit) = (self.optimum * factor, self.unit * factor);
        }
        self.variables.iter_mut().chain(&mut self.rows).for_each(|set| *set = set.scaled(factor));
        self.h *= factor;
    }

    /// Multiplies the objective.
    pub fn scale_costs(&mut self, factor: f64) {
        (self.c, self.optimum, self.unit) = (&self.c * factor, self.optimum * factor, self.unit * factor);
    }

    /// Reorders the sets of variables and of rows.
    pub fn permute(&mut self, random: &mut Random) {
        let [columns, rows] = [&mut self.variables, &mut self.rows].map(|sets| {
            let mut both: Vec<_> = ranges(sets).into_iter().zip(sets.drain(..)).collect();
            random.shuffle(&mut both);
            sets.extend(both.iter().map(|pair| pair.1.clone()));
            both.into_iter().flat_map(|pair| pair.0).collect::<Vec<_>>()
        });
        self.g = self.g.select_rows(&rows).select_columns(&columns);
        (self.h, self.c) = (self.h.select_rows(&rows), self.c.select_rows(&columns));
    }

    /// Adds a multiple of each scalar row, and a combination of the equations.
    pub fn add_redundant_rows(&mut self, random: &mut Random) {
        let count = self.h.len();
        let (mut weights, mut combination, mut value) = (Vec::new(), DVector::zeros(count), 0.0);
        for (range, set) in ranges(&self.rows).into_iter().zip(self.rows.clone()) {
            let (Set::Interval(lower, upper), factor) = (&set, random.between(0.5, 2.0)) else { continue };
            weights.push(DVector::from_fn(count, |i, _| if i == range.start { factor } else { 0.0 }));
            self.rows.push(set.scaled(factor));
            if lower == upper {
                combination[range.start] = random.between(-1.0, 1.0);
                value += combination[range.start] * lower;
            }
        }
        weights.push(combination);
        self.rows.push(Set::Interval(value, value));
        let all = DMatrix::from_fn(count + weights.len(), count, |i, j| {
            if i < count { f64::from(i == j) } else { weights[i - count][j] }
        });
        (self.g, self.h) = (&all * &self.g, &all * &self.h);
    }

    /// The dual, as a minimization: a multiplier for each cone and bound, and `Gᵀy + z = c`.
    pub fn dual(&self) -> Self {
        let (n, mut variables, mut columns, mut costs) = (self.c.len(), Vec::new(), Vec::new(), Vec::new());
        let (identity, origin) = (DMatrix::identity(n, n), DVector::zeros(n));
        for (sets, g, h) in [(&self.rows, &self.g, &self.h), (&self.variables, &identity, &origin)] {
            for (set, range) in sets.iter().zip(ranges(sets)) {
                let multipliers = match *set {
                    Set::Cone(_) => vec![(set.clone(), 0.0)],
                    Set::Barrier(ref cone) => vec![(Set::Barrier(cone.dual()), 0.0)],
                    Set::Interval(lower, upper) => {
                        vec![(Set::Interval(0.0, INFINITY), lower), (Set::Interval(-INFINITY, 0.0), upper)]
                    }
                };
                for (multiplier, bound) in
                    multipliers.into_iter().filter(|multiplier| multiplier.1.is_finite())
                {
                    variables.push(multiplier);
                    columns.extend(range.clone().map(|i| g.row(i).transpose()));
                    costs.extend(range.clone().map(|i| h[i] - bound));
                }
            }
        }
        let (g, rows) = (DMatrix::from_columns(&columns), vec![Set::Interval(0.0, 0.0); n]);
        Self { variables, rows, g, h: -&self.c, c: costs.into(), optimum: -self.optimum, ..*self }
    }
}
