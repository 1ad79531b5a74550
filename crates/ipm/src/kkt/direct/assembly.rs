//! Writes the reduced matrix into the factor's storage, through positions found once.

use super::dense_columns::DenseColumns;
use super::formulation::{Expanded, Formulation};
use crate::Real;
use crate::cones::{Scalings, Sink};
use crate::linalg::ldl::Structure;
use crate::linalg::sparse::{CsrMatrix, Lists};
use crate::standard::Standard;
use std::sync::Mutex;
use symcone_numeric::vector::{dot, zeros};

pub(super) struct Assembly<T> {
    pub formulation: Formulation,
    /// The core rows of `A` by columns, up to the condensed blocks.
    pub transposed: CsrMatrix<T>,
    /// By clique. The blocks of a dense matrix need none.
    positions: Lists<u32>,
    border_positions: Vec<u32>,
    pub diagonal_positions: Vec<usize>,
    /// The rows of `A` within each whole cell.
    cell_values: Lists<T>,
    panel: DenseColumns<T>,
    /// The diagonal of `H`, where it has one.
    pub weights: Vec<T>,
    /// For each upper bound, `(1/(hⱼ + h_w), hⱼ/(hⱼ + h_w))`.
    pub bound_pivots: Vec<(T, T)>,
    /// The updates of each expanded cell, and their signs.
    updates: Vec<(Vec<T>, Vec<T>)>,
    scratch: Vec<T>,
}

fn cell_values<T: Real>(formulation: &Formulation, transposed: &CsrMatrix<T>) -> Lists<T> {
    let (mut lists, mut place_of) = (Lists::default(), vec![0; formulation.core]);
    for (rows, cell) in formulation.cliques.iter().skip(formulation.columns.len()).zip(&formulation.cells) {
        rows.iter().enumerate().for_each(|(place, &i)| place_of[i as usize] = place);
        let width = cell.columns.len();
        let list = lists.add(std::iter::repeat_n(T::zero(), rows.len() * width));
        for (k, j) in cell.columns.clone().enumerate() {
            transposed.entries(j).for_each(|(i, value)| lists[list][place_of[i] * width + k] = value);
        }
    }
    lists
}

impl<T: Real> Assembly<T> {
    pub fn new(formulation: Formulation, transposed: CsrMatrix<T>, structure: &Structure) -> Self {
        let mapped =
            if structure.is_dense() { formulation.panel_clique() + 1 } else { formulation.cliques.len() };
        let room = |cell: &Expanded| {
            (zeros(cell.updates.len() * cell.cell.columns.len()), zeros(cell.updates.len()))
        };
        Self {
            positions: formulation.positions(structure, mapped),
            border_positions: formulation
                .border_entries(&transposed)
                .into_iter()
                .map(|(a, b)| structure.position(a, b) as u32)
                .collect(),
            diagonal_positions: structure
                .places
                .iter()
                .map(|&place| structure.column(place as usize).0)
                .collect(),
            cell_values: cell_values(&formulation, &transposed),
            panel: DenseColumns::new(&formulation, &transposed),
            weights: zeros(transposed.rows()),
            bound_pivots: Vec::new(),
            updates: formulation.expanded.iter().map(room).collect(),
            scratch: Vec::new(),
            transposed,
            formulation,
        }
    }

    /// Takes new values for the same pattern.
    pub fn load(&mut self, transposed: CsrMatrix<T>) {
        self.cell_values = cell_values(&self.formulation, &transposed);
        self.panel = DenseColumns::new(&self.formulation, &transposed);
        self.transposed = transposed;
    }

    /// Adds the matrix, without regularization, to zeroed storage.
    pub fn assemble(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>, values: &mut [T]) {
        self.read_weights(problem, scalings);
        self.add_columns(values);
        self.add_cells(scalings, values);
        self.panel.add(
            &self.formulation,
            &self.weights,
            scalings,
            &self.positions[self.formulation.panel_clique()],
            values,
        );
        self.add_border(problem.free(), values);
        for (clique, &block) in (self.formulation.panel_clique() + 1..).zip(&self.formulation.blocks) {
            let sink = match clique < self.positions.len() {
                true => Sink::Mapped { values, positions: &self.positions[clique] },
                false => Sink::Dense { values, order: self.formulation.order },
            };
            scalings.blocks[block].scaling.condense(&Mutex::new(sink));
        }
    }

    /// An upper bound folds into the weight of its column, and adds no row.
    fn read_weights(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>) {
        for cell in &self.formulation.diagonals {
            scalings.blocks[cell.block].scaling.write_cell(
                cell.number,
                &mut self.weights[cell.columns.clone()],
                &mut [],
                &mut [],
            );
        }
        for (Expanded { cell, .. }, (updates, signs)) in
            self.formulation.expanded.iter().zip(&mut self.updates)
        {
            scalings.blocks[cell.block].scaling.write_cell(
                cell.number,
                &mut self.weights[cell.columns.clone()],
                updates,
                signs,
            );
        }
        self.bound_pivots.clear();
        for (_, j, slack) in problem.upper_bounds() {
            let inverse = (self.weights[j] + self.weights[slack]).recip();
            let share = self.weights[j] * inverse;
            self.bound_pivots.push((inverse, share));
            self.weights[j] = share * self.weights[slack];
        }
    }

    fn add_columns(&self, values: &mut [T]) {
        let mut positions = self.positions.items();
        for &j in &self.formulation.columns {
            let (entries, weight) = (self.transposed.row(j as usize).1, self.weights[j as usize]);
            for (k, &entry) in entries.iter().enumerate() {
                let (column, weighted);
                ((column, positions), weighted) = (positions.split_at(entries.len() - k), weight * entry);
                column
                    .iter()
                    .zip(&entries[k..])
                    .for_each(|(&at, &other)| values[at as usize] += weighted * other);
            }
        }
    }

    fn add_cells(&mut self, scalings: &Scalings<T>, values: &mut [T]) {
        #[inline(always)]
        fn add_products<T: Real>(rows: &[T], images: &[T], dim: usize, positions: &[u32], values: &mut [T]) {
            let mut positions = positions.iter();
            for (k, image) in images.chunks_exact(dim).enumerate() {
                for (row, &at) in rows[k * dim..].chunks_exact(dim).zip(&mut positions) {
                    values[at as usize] += dot(row, image);
                }
            }
        }
        for (clique, (cell, rows)) in
            (self.formulation.columns.len()..).zip(self.formulation.cells.iter().zip(self.cell_values.iter()))
        {
            let images = &mut self.scratch;
            images.resize(rows.len(), T::zero());
            scalings.blocks[cell.block].scaling.apply_cell(cell.number, rows, images, cell.columns.len());
            match cell.columns.len() {
                3 => add_products(rows, images, 3, &self.positions[clique], values),
                4 => add_products(rows, images, 4, &self.positions[clique], values),
                dim => add_products(rows, images, dim, &self.positions[clique], values),
            }
        }
    }

    /// A column of weight `h` gets the diagonal `−1/h`, and an update `± u uᵀ` the diagonal `∓1`. An
    /// update reaches the border columns of its cell through their vertices, which keeps the matrix
    /// quasi-definite.
    fn add_border(&mut self, free: usize, values: &mut [T]) {
        let (formulation, mut positions) =
            (&self.formulation, self.border_positions.iter().map(|&at| at as usize));
        for (vertex, j) in (formulation.core..).zip(formulation.border.iter().map(|&j| j as usize)) {
            self.transposed.entries(j).zip(&mut positions).for_each(|((_, entry), at)| values[at] = entry);
            if j >= free {
                values[self.diagonal_positions[vertex]] = -self.weights[j].recip();
            }
        }
        let product = &mut self.scratch;
        product.resize(formulation.core, T::zero());
        for (cell, (updates, signs)) in formulation.expanded.iter().zip(&self.updates) {
            let (columns, bordered) = (&cell.cell.columns, &formulation.border[cell.bordered.clone()]);
            let at_border = |k: usize| {
                bordered.iter().map(move |&j| updates[k * columns.len() + j as usize - columns.start])
            };
            let weight = self.weights[columns.start];
            let overlap = |k: usize, l: usize| {
                at_border(k).zip(at_border(l)).fold(T::zero(), |sum, (a, b)| sum + a * b) / weight
            };
            for (k, update) in updates.chunks_exact(columns.len()).enumerate() {
                cell.rows.iter().for_each(|&i| product[i as usize] = T::zero());
                for (j, &factor) in columns
                    .clone()
                    .zip(update)
                    .filter(|column| bordered.binary_search(&(column.0 as u32)).is_err())
                {
                    self.transposed.entries(j).for_each(|(i, entry)| product[i] += factor * entry);
                }
                let entries = cell
                    .rows
                    .iter()
                    .map(|&i| product[i as usize])
                    .chain(at_border(k).map(|entry| entry / weight));
                entries
                    .chain((0..k).map(|l| -overlap(k, l)))
                    .zip(&mut positions)
                    .for_each(|(entry, at)| values[at] = entry);
                values[self.diagonal_positions[cell.updates.start + k]] = -signs[k] - overlap(k, k);
            }
        }
    }

    /// The sign that the pivot of each update's vertex must have.
    pub fn update_pivot_signs(&self) -> impl Iterator<Item = T> + '_ {
        self.updates.iter().flat_map(|cell| &cell.1).map(|&sign| -sign)
    }
}
