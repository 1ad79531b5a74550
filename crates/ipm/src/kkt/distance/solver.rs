//! Eliminates the own rows of a distance, and factors the border that is left.
//!
//! The border has the other rows, then the columns that stay, the missing coordinates, and the updates of the
//! Lorentz cones. Each has a vector `v` in the Peirce basis: a row its part in the cone, and the others their
//! part in the own rows. With `h = λᵢλⱼ`, two rows gain `v h/(1 + h) v`, a row and another lose as much, and two
//! others lose `v 1/(1 + h) v`.

use super::peirce::{PeirceBasis, pair_products};
use super::{Distance, OwnRow, free_weight};
use crate::Real;
use crate::kkt::{Costs, KktSolver, Quality};
use crate::standard::{Scalings, Standard};
use faer::{MatMut, MatRef};
use jordan::Field;
use nalgebra::{DMatrix, DVector, Dyn, LU};
use num_traits::{One, Zero};
use symcone_numeric::dense::{self, full};
use symcone_numeric::parallel;
use symcone_numeric::vector::{add_scaled, dot, update, zeros};

/// The equilibrated border is shifted by so many ε, for dependent rows and columns.
const FIRST_SHIFT: f64 = 16.0;

/// After a failed direction the shift grows by this factor, up to this size.
const SHIFT_GROWTH: f64 = 100.0;
const MOST_SHIFT: f64 = 1e-6;

/// What a row of the standard form is here.
#[derive(Clone, Copy)]
enum Place<T> {
    /// The own row of this coordinate, and its coefficient.
    Own(usize, T),
    Border(usize),
}

type Entries<T> = Vec<(usize, T)>;

/// A vertex of the border that is no row: its diagonal entry, and its entries in the rows.
type Column<T> = (f64, Entries<T>);

pub(super) struct DistanceKkt<F: Field> {
    distance: Distance<F::Re>,
    places: Vec<Place<F::Re>>,
    /// The rows of the border.
    rows: Vec<usize>,
    border_columns: Vec<usize>,
    /// `√(qᵢqⱼ)` for each coordinate.
    units: Vec<F::Re>,
    /// Of the columns before the cone's.
    weights: Vec<F::Re>,
    basis: PeirceBasis<F>,
    /// The `v` of each vertex, and the same times its `h/(1 + h)` or `1/(1 + h)`.
    vectors: Vec<F::Re>,
    damped: Vec<F::Re>,
    /// The factors of the border, and its equilibration.
    factors: Option<(LU<f64, Dyn, Dyn>, DVector<f64>)>,
    shift: f64,
}

impl<F: Field> DistanceKkt<F> {
    pub fn new(distance: Distance<F::Re>, problem: &Standard<F::Re>) -> Self {
        let (coordinates, mut rows) = (distance.coordinates_of_rows(problem.b.len()), Vec::new());
        let mut place = |(row, k): (usize, Option<usize>)| match k.zip(k.and_then(|k| distance.own_rows[k])) {
            Some((k, OwnRow { coefficient, .. })) => Place::Own(k, coefficient),
            None => {
                rows.push(row);
                Place::Border(rows.len() - 1)
            }
        };
        Self {
            places: coordinates.into_iter().enumerate().map(&mut place).collect(),
            rows,
            border_columns: distance.border_columns(problem),
            units: Vec::new(),
            weights: zeros(distance.columns.start),
            basis: PeirceBasis::empty(),
            vectors: Vec::new(),
            damped: Vec::new(),
            factors: None,
            shift: FIRST_SHIFT * f64::EPSILON,
            distance,
        }
    }

    /// Reads the diagonal of `H`, and returns the updates as columns.
    fn read_weights(&mut self, problem: &Standard<F::Re>, scalings: &Scalings<F::Re>) -> Vec<Column<F::Re>> {
        (0..problem.free()).for_each(|j| self.weights[j] = free_weight(problem, j).unwrap_or(Zero::zero()));
        for (columns, block) in scalings.diagonal_blocks() {
            for (j, &h) in columns.zip(block.diagonal()) {
                self.weights[j] = h / (F::Re::one() + h * problem.p.diagonal(j));
            }
        }
        let mut updates = Vec::new();
        for (range, block) in scalings.low_rank_blocks() {
            for (number, own) in block.cones().into_iter().enumerate() {
                let columns = range.start + own.start..range.start + own.end;
                let (mut vectors, mut signs) = (zeros(block.rank() * own.len()), zeros(block.rank()));
                let weight = block.write_updates(number, &mut vectors, &mut signs);
                self.weights[columns.clone()].fill(weight);
                for (vector, sign) in vectors.chunks_exact(own.len()).zip(signs) {
                    let mut image = zeros::<F::Re>(problem.b.len());
                    for (j, &factor) in columns.clone().zip(vector) {
                        self.distance.transposed.entries(j).for_each(|(i, entry)| image[i] += factor * entry);
                    }
                    let entries = image.into_iter().enumerate().filter(|entry| !entry.1.is_zero());
                    updates.push((-sign.to_f64(), entries.collect()));
                }
            }
        }
        updates
    }

    fn update_basis(&mut self, scalings: &Scalings<F::Re>) {
        let Distance { layout, lorentz, q, .. } = &self.distance;
        let weight = lorentz.map_or(1.0, |j| self.weights[j].to_f64());
        let roots: Vec<_> = q.iter().map(|q| F::Re::of((q * weight.sqrt()).sqrt())).collect();
        self.units = pair_products(*layout, &roots);
        let mut w = zeros(layout.dim());
        scalings.schur_blocks().for_each(|(_, block)| block.write_nt_point(&mut w));
        update(&mut w, [&self.units], |w, [unit]| w / unit);
        self.basis = PeirceBasis::new(layout.order, &w);
    }

    /// The columns that are eliminated into the rows of the border, or are terms of the distance.
    fn eliminated(&self, end: usize) -> impl Iterator<Item = usize> + '_ {
        (0..end).filter(|j| self.border_columns.binary_search(j).is_err())
    }

    /// The lower triangle of the border without the cone's part, and the sparse `v` of each vertex.
    fn assemble(
        &self,
        problem: &Standard<F::Re>,
        updates: Vec<Column<F::Re>>,
    ) -> (DMatrix<f64>, Vec<Entries<F::Re>>) {
        let Distance { transposed, columns, own_rows, .. } = &self.distance;
        let in_cone = |&i: &usize| {
            let entries =
                problem.a.entries(i).filter_map(|(j, value)| Some((j.checked_sub(columns.start)?, value)));
            entries.map(|(k, value)| (k, value * self.units[k])).collect()
        };
        let mut vectors: Vec<Vec<_>> = self.rows.iter().map(in_cone).collect();
        let missing: Vec<usize> = (0..columns.len()).filter(|&k| own_rows[k].is_none()).collect();
        let order = self.rows.len() + self.border_columns.len() + updates.len() + missing.len();
        let mut matrix = DMatrix::zeros(order, order);
        for j in self.eliminated(columns.start) {
            let vertex = |(i, value): (usize, F::Re)| match self.places[i] {
                Place::Border(vertex) => Some((vertex, value.to_f64())),
                Place::Own(..) => None,
            };
            let (entries, weight) = (transposed.entries(j).filter_map(vertex), self.weights[j].to_f64());
            entries.clone().for_each(|(a, left)| {
                entries.clone().for_each(|(b, right)| matrix[(a, b)] += weight * left * right)
            });
        }
        let column = |&j: &usize| {
            let diagonal = if j < problem.free() { problem.p.diagonal(j) } else { self.weights[j].recip() };
            (-diagonal.to_f64(), transposed.entries(j).collect())
        };
        for (diagonal, entries) in self.border_columns.iter().map(column).chain(updates) {
            let (vertex, mut vector) = (vectors.len(), Vec::new());
            matrix[(vertex, vertex)] = diagonal;
            for (i, value) in entries {
                match self.places[i] {
                    Place::Own(k, coefficient) => vector.push((k, value / (coefficient * self.units[k]))),
                    Place::Border(row) => matrix[(vertex, row)] = value.to_f64(),
                }
            }
            vectors.push(vector);
        }
        vectors.extend(missing.into_iter().map(|k| vec![(k, One::one())]));
        (matrix, vectors)
    }

    fn add_cone_part(&mut self, sparse: &[Entries<F::Re>], matrix: &mut DMatrix<f64>) {
        let (dim, order, rows, basis) = (self.units.len(), sparse.len(), self.rows.len(), &self.basis);
        self.vectors.resize(dim * order, Zero::zero());
        self.damped.resize(dim * order, Zero::zero());
        let of_columns: Vec<F::Re> = basis.products.iter().map(|&h| (h + One::one()).recip()).collect();
        let of_rows: Vec<F::Re> =
            basis.products.iter().zip(&of_columns).map(|(&h, &share)| h * share).collect();
        let parts = self.vectors.chunks_exact_mut(dim).zip(self.damped.chunks_exact_mut(dim)).enumerate();
        parallel::for_each(true, parts, |(vertex, (vector, damped))| {
            basis.enter_sparse(&sparse[vertex], vector);
            update(damped, [vector, if vertex < rows { &of_rows } else { &of_columns }], |_, [v, share]| {
                v * share
            });
        });
        let mut product = zeros::<F::Re>(order * order);
        let [vectors, damped] =
            [&self.vectors, &self.damped].map(|all| full(MatRef::from_column_major_slice(all, dim, order)));
        dense::multiply_lower(
            MatMut::from_column_major_slice_mut(&mut product, order, order),
            vectors.adjoint(),
            damped,
        );
        for (i, j) in (0..order).flat_map(|j| (j..order).map(move |i| (i, j))) {
            matrix[(i, j)] += product[j * order + i].to_f64() * if i < rows { 1.0 } else { -1.0 };
        }
        matrix.fill_upper_triangle_with_lower_triangle();
    }

    /// The negative updates leave it indefinite in any order, so it is factored with pivoting.
    fn factor(&mut self, mut matrix: DMatrix<f64>) {
        let order = matrix.nrows();
        let unit = |j: usize, _| {
            Some(matrix.column(j).amax().sqrt().recip()).filter(|unit| unit.is_finite()).unwrap_or(1.0)
        };
        let units = DVector::from_fn(order, unit);
        for j in 0..order {
            (0..order).for_each(|i| matrix[(i, j)] *= units[i] * units[j]);
            let shift = self.shift * (matrix[(j, j)].abs() + self.shift.sqrt());
            matrix[(j, j)] += if j < self.rows.len() { shift } else { -shift };
        }
        self.factors = (order > 0).then(|| (matrix.lu(), units));
    }

    fn solve_one(&self, problem: &Standard<F::Re>, rhs: &mut [F::Re]) {
        let ((y, free), transposed) = (rhs.split_at_mut(problem.b.len()), &self.distance.transposed);
        for j in self.eliminated(free.len()) {
            transposed.entries(j).for_each(|(i, entry)| y[i] += entry * self.weights[j] * free[j]);
        }
        let own =
            |(own, &unit): (&Option<OwnRow<F::Re>>, &F::Re)| own.map(|own| (own.row, own.coefficient * unit));
        let own_rows = self.distance.own_rows.iter().zip(&self.units).map(own);
        let mut z: Vec<F::Re> =
            own_rows.clone().map(|own| own.map_or(Zero::zero(), |(i, unit)| y[i] / unit)).collect();
        self.basis.enter(&mut z);

        let damped = self.damped.chunks_exact(z.len());
        let mut border = DVector::from_iterator(damped.len(), damped.clone().map(|v| -dot(v, &z).to_f64()));
        let explicit = self.border_columns.iter().copied().take_while(|&j| j < problem.free());
        let given = self.rows.iter().map(|&i| y[i]).chain(explicit.clone().map(|j| free[j]));
        border.iter_mut().zip(given).for_each(|(entry, given)| *entry += given.to_f64());
        if let Some((factors, units)) = &self.factors {
            border.component_mul_assign(units);
            if !factors.solve_mut(&mut border) {
                border.fill(f64::NAN);
            }
            border.component_mul_assign(units);
        }
        update(&mut z, [&self.basis.products], |z, [h]| z / (h + One::one()));
        damped.zip(&border).for_each(|(v, &weight)| add_scaled(&mut z, F::Re::of(-weight), v));
        self.basis.leave(&mut z);

        own_rows.zip(z).for_each(|(own, z)| own.into_iter().for_each(|(i, unit)| y[i] = z / unit));
        self.rows.iter().zip(&border).for_each(|(&i, &value)| y[i] = F::Re::of(value));
        explicit.zip(border.iter().skip(self.rows.len())).for_each(|(j, &value)| free[j] = F::Re::of(value));
        self.eliminated(free.len())
            .for_each(|j| free[j] = self.weights[j] * (transposed.row_dot(j, y) - free[j]));
    }
}

impl<F: Field> KktSolver<F::Re> for DistanceKkt<F> {
    fn reload(&mut self, _: &Standard<F::Re>, _: &Scalings<F::Re>, _: bool) {
        self.shift = FIRST_SHIFT * f64::EPSILON;
    }

    fn update(&mut self, problem: &Standard<F::Re>, scalings: &mut Scalings<F::Re>) -> Quality {
        let updates = self.read_weights(problem, scalings);
        self.update_basis(scalings);
        let (mut matrix, vectors) = self.assemble(problem, updates);
        self.add_cone_part(&vectors, &mut matrix);
        self.factor(matrix);
        Quality { lost_pivots: 0 }
    }

    fn solve(&mut self, problem: &Standard<F::Re>, _: &mut Scalings<F::Re>, rhs: &mut [&mut [F::Re]]) {
        parallel::for_each(rhs.len() > 1, rhs, |rhs| self.solve_one(problem, rhs));
    }

    fn regularize_more(&mut self) -> bool {
        self.shift *= SHIFT_GROWTH;
        self.shift < MOST_SHIFT
    }

    fn costs(&self, scalings: &Scalings<F::Re>) -> Costs {
        let solve = 2.0 * scalings.cost() + (2 * self.distance.border * self.distance.columns.len()) as f64;
        Costs { factor: self.distance.factor_cost(), solve }
    }

    fn choices(&self) -> Vec<String> {
        let (rows, border) = (self.places.len(), self.distance.border);
        vec![format!(
            "the Peirce-diagonal form of a distance, which leaves a system of order {border} for one of {rows}"
        )]
    }

    fn is_reusable(&self) -> bool {
        false
    }
}
