//! A KKT solver for a distance to a given matrix, squared or not (Toh, Tütüncü and Todd).
//!
//! The distance gives each coordinate of the cone a row, and those rows the block `P(w) + P(q)`, where `w` is the
//! NT point and `q` is diagonal. In the units of `q` that is diagonal on the Peirce spaces of `w`: `λᵢλⱼ + 1`.
//! So it is eliminated at the cost of one eigendecomposition, and only a small dense border is factored.

mod peirce;
mod solver;

use super::KktSolver;
use crate::cones::registry::{Cone, Kind, matrix_layout};
use crate::linalg::ldl::Ordering;
use crate::linalg::ordering::DENSE_SPEEDUP;
use crate::linalg::sparse::CsrMatrix;
use crate::standard::Standard;
use crate::{Complex, Real, memory};
use jordan::layout::Layout;
use solver::DistanceKkt;
use std::ops::Range;

/// Below so many rows a Schur complement costs less than the eigendecomposition.
const LEAST_ROWS: usize = 150;

/// The weights must be products `qᵢqⱼ` to this relative precision. Refinement removes the rest.
const WEIGHT_TOLERANCE: f64 = 1e-10;

/// The predicted cost must be below this share of the Schur complement's, since NT takes more work than HKM.
const MOST_COST: f64 = 0.5;

/// How much slower than the dense kernels the border is factored, with its pivoting.
const PIVOTING_SLOWDOWN: f64 = 10.0;

/// The row of a coordinate, with its coefficient there.
#[derive(Clone, Copy)]
struct OwnRow<T> {
    row: usize,
    coefficient: T,
}

/// Where a distance lies in a standard form.
pub(super) struct Distance<T> {
    layout: Layout,
    columns: Range<usize>,
    /// By coordinate. One that has none gets a row with a free column in it, which changes nothing.
    own_rows: Vec<Option<OwnRow<T>>>,
    /// The columns before the cone's.
    transposed: CsrMatrix<T>,
    /// Whether each of them is a term of the distance.
    is_term: Vec<bool>,
    /// A column of the Lorentz cone that holds the terms; none if the quadratic term does.
    lorentz: Option<usize>,
    /// The diagonal of `q`, for a weight of one in that cone.
    q: Vec<f64>,
    border: usize,
}

/// The weight of a free column that the quadratic term curves.
fn free_weight<T: Real>(problem: &Standard<T>, j: usize) -> Option<T> {
    (j < problem.free() && problem.p.touches(j)).then(|| problem.p.diagonal(j).recip())
}

/// The `q` with `qᵢqⱼ` equal to the weight of each coordinate that has one.
fn factored(layout: Layout, weights: &[f64]) -> Option<Vec<f64>> {
    let (order, at) = (layout.order, |i: usize, j: usize| weights[layout.index(i.max(j), i.min(j))]);
    let from_triangle = |i: usize, step: usize| {
        let (j, k) = ((i + step) % order, (i + step + 1) % order);
        at(i, j) * at(i, k) / at(j, k)
    };
    let square = |i: usize| {
        let triangles = (1..order - 1).map(|step| from_triangle(i, step));
        std::iter::once(at(i, i)).chain(triangles).find(|square| square.is_normal())
    };
    let q: Vec<f64> = (0..order).map(|i| square(i).map(f64::sqrt)).collect::<Option<_>>()?;
    let agrees = |(k, &weight): (usize, &f64)| {
        let (i, j, _) = layout.entry(k);
        weight == 0.0 || (weight - q[i] * q[j]).abs() <= WEIGHT_TOLERANCE * weight
    };
    weights.iter().enumerate().all(agrees).then_some(q)
}

impl<T: Real> Distance<T> {
    /// Finds one on the only matrix cone of a problem, if that is cheaper than its Schur complement.
    pub fn find(problem: &Standard<T>) -> Option<Self> {
        let (cone, others) = problem.cones.split_last()?;
        let (layout, columns, rows) = (matrix_layout(&*cone.algebra)?, cone.range.clone(), problem.b.len());
        let is_lorentz = |cone: &Cone<T>| matches!(cone.kind(), Kind::Lorentz);
        // The border is factored in double precision.
        let may_have_one = !T::IS_WIDE
            && rows >= LEAST_ROWS.max(columns.len() / 2)
            && layout.order > 2
            && problem.barriers.is_empty()
            && others.iter().all(is_lorentz)
            && problem.p.couplings().next().is_none();
        let lorentz =
            others.iter().map(|cone| cone.range.clone()).find(|range| range.len() > columns.len() / 2);
        if !may_have_one || lorentz.is_none() && problem.p.is_zero() {
            return None;
        }
        let transposed = problem.a.transposed(rows, columns.start);
        let term_weight = |j: usize| match &lorentz {
            _ if transposed.row(j).0.len() != 1 => None,
            Some(range) => range.contains(&j).then_some(1.0),
            None => free_weight(problem, j).map(T::to_f64),
        };
        let (mut own_rows, mut weights) = (vec![None; columns.len()], vec![0.0; columns.len()]);
        let mut is_term = vec![false; columns.start];
        for row in 0..rows {
            let before = problem.a.entries(row).take_while(|entry| entry.0 < columns.start);
            let mut inside = problem.a.entries(row).skip(before.clone().count());
            let (Some((column, coefficient)), None) = (inside.next(), inside.next()) else { continue };
            let terms = before.filter_map(|(j, value)| Some((j, term_weight(j)? * value.to_f64().powi(2))));
            let (k, weight) = (column - columns.start, terms.clone().map(|term| term.1).sum::<f64>());
            if weight > 0.0 && own_rows[k].is_none() {
                (own_rows[k], weights[k]) =
                    (Some(OwnRow { row, coefficient }), weight / coefficient.to_f64().powi(2));
                terms.for_each(|(j, _)| is_term[j] = true);
            }
        }
        let (q, lorentz) = (factored(layout, &weights)?, lorentz.map(|range| range.start));
        let mut this = Self { layout, columns, own_rows, transposed, is_term, lorentz, q, border: 0 };
        let missing = this.own_rows.iter().filter(|own| own.is_none()).count();
        let other_rows = rows + missing - this.columns.len();
        this.border = other_rows + missing + this.border_columns(problem).len() + 2 * others.len();
        let bytes = 2.0 * (this.border * (this.columns.len() + this.border) * size_of::<T>()) as f64;
        let is_cheaper = this.factor_cost() < MOST_COST * Ordering::dense(rows).iteration_cost();
        (is_cheaper && memory::reserve(bytes, String::new).is_ok()).then_some(this)
    }

    /// The coordinate whose own row each row is.
    fn coordinates_of_rows(&self, rows: usize) -> Vec<Option<usize>> {
        let mut coordinates = vec![None; rows];
        for (k, own) in self.own_rows.iter().enumerate() {
            own.iter().for_each(|own| coordinates[own.row] = Some(k));
        }
        coordinates
    }

    /// The columns that stay unknowns: those with no weight, and those in own rows that are no terms.
    fn border_columns(&self, problem: &Standard<T>) -> Vec<usize> {
        let coordinates = self.coordinates_of_rows(problem.b.len());
        let stays = |&j: &usize| {
            j < problem.free() && free_weight(problem, j).is_none()
                || !self.is_term[j] && self.transposed.entries(j).any(|(i, _)| coordinates[i].is_some())
        };
        (0..self.columns.start).filter(stays).collect()
    }

    /// In multiplications of sparse code.
    fn factor_cost(&self) -> f64 {
        let (border, dim) = (self.border as f64, self.columns.len() as f64);
        border * dim * (10.0 + (border / 2.0 + self.layout.order as f64) / DENSE_SPEEDUP)
            + PIVOTING_SLOWDOWN * border.powi(3) / 3.0 / DENSE_SPEEDUP
    }

    /// It needs NT scalings.
    pub fn into_solver(self, problem: &Standard<T>) -> Box<dyn KktSolver<T>> {
        match self.layout.width {
            1 => Box::new(DistanceKkt::<T>::new(self, problem)),
            _ => Box::new(DistanceKkt::<Complex<T>>::new(self, problem)),
        }
    }
}
