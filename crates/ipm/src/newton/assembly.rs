//! Writes the reduced matrix into the factor's storage, through positions found once.

use super::panel::Panel;
use super::plan::{Expanded, Plan};
use crate::Real;
use crate::factor::Structure;
use crate::scaling::{Scalings, Sink};
use crate::sparse::{Lists, Sparse};
use crate::standard::Standard;
use std::sync::Mutex;
use symcone_numeric::vector::{dot, zeros};

pub(super) struct Assembly<T> {
    pub plan: Plan,
    /// The core rows of `A` by columns, up to the condensed blocks.
    pub transposed: Sparse<T>,
    /// By clique. The blocks of a dense matrix need none.
    positions: Lists<u32>,
    border_positions: Vec<u32>,
    pub diagonal_positions: Vec<usize>,
    /// The rows of `A` within each whole cell.
    cell_values: Lists<T>,
    panel: Panel<T>,
    /// The diagonal of `H`, where it has one.
    pub weights: Vec<T>,
    /// For each upper bound, `(1/(hⱼ + h_w), hⱼ/(hⱼ + h_w))`.
    pub bound_pivots: Vec<(T, T)>,
    /// The updates of each expanded cell, and their signs.
    updates: Vec<(Vec<T>, Vec<T>)>,
    scratch: Vec<T>,
}

fn cell_values<T: Real>(plan: &Plan, transposed: &Sparse<T>) -> Lists<T> {
    let (mut lists, mut place_of) = (Lists::default(), vec![0; plan.core]);
    for (rows, cell) in plan.cliques.iter().skip(plan.columns.len()).zip(&plan.cells) {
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
    pub fn new(plan: Plan, transposed: Sparse<T>, structure: &Structure) -> Self {
        let mapped = if structure.is_dense() { plan.panel_clique() + 1 } else { plan.cliques.len() };
        let room = |cell: &Expanded| {
            (zeros(cell.updates.len() * cell.cell.columns.len()), zeros(cell.updates.len()))
        };
        Self {
            positions: plan.positions(structure, mapped),
            border_positions: plan
                .border_entries(&transposed)
                .into_iter()
                .map(|(a, b)| structure.position(a, b) as u32)
                .collect(),
            diagonal_positions: structure
                .places
                .iter()
                .map(|&place| structure.column(place as usize).0)
                .collect(),
            cell_values: cell_values(&plan, &transposed),
            panel: Panel::new(&plan, &transposed),
            weights: zeros(transposed.rows()),
            bound_pivots: Vec::new(),
            updates: plan.expanded.iter().map(room).collect(),
            scratch: Vec::new(),
            transposed,
            plan,
        }
    }

    /// Takes new values for the same pattern.
    pub fn load(&mut self, transposed: Sparse<T>) {
        self.cell_values = cell_values(&self.plan, &transposed);
        self.panel = Panel::new(&self.plan, &transposed);
        self.transposed = transposed;
    }

    /// Adds the matrix, without regularization, to zeroed storage.
    pub fn assemble(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>, values: &mut [T]) {
        self.read_weights(problem, scalings);
        self.add_columns(values);
        self.add_cells(scalings, values);
        self.panel.add(
            &self.plan,
            &self.weights,
            scalings,
            &self.positions[self.plan.panel_clique()],
            values,
        );
        self.add_border(problem.free(), values);
        for (clique, &block) in (self.plan.panel_clique() + 1..).zip(&self.plan.blocks) {
            let sink = match clique < self.positions.len() {
                true => Sink::Mapped { values, positions: &self.positions[clique] },
                false => Sink::Dense { values, order: self.plan.order },
            };
            scalings.blocks[block].scaling.condense(&Mutex::new(sink));
        }
    }

    /// An upper bound folds into the weight of its column, and adds no row.
    fn read_weights(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>) {
        for cell in &self.plan.diagonals {
            scalings.blocks[cell.block].scaling.write_cell(
                cell.number,
                &mut self.weights[cell.columns.clone()],
                &mut [],
                &mut [],
            );
        }
        for (Expanded { cell, .. }, (updates, signs)) in self.plan.expanded.iter().zip(&mut self.updates) {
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
        for &j in &self.plan.columns {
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
            (self.plan.columns.len()..).zip(self.plan.cells.iter().zip(self.cell_values.iter()))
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
        let (plan, mut positions) = (&self.plan, self.border_positions.iter().map(|&at| at as usize));
        for (vertex, j) in (plan.core..).zip(plan.border.iter().map(|&j| j as usize)) {
            self.transposed.entries(j).zip(&mut positions).for_each(|((_, entry), at)| values[at] = entry);
            if j >= free {
                values[self.diagonal_positions[vertex]] = -self.weights[j].recip();
            }
        }
        let product = &mut self.scratch;
        product.resize(plan.core, T::zero());
        for (cell, (updates, signs)) in plan.expanded.iter().zip(&self.updates) {
            let (columns, bordered) = (&cell.cell.columns, &plan.border[cell.bordered.clone()]);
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
