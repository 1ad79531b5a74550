//! Writes the Schur complement and its border into the factor's storage, through positions found once.

use super::formulation::{ExpandedCone, Formulation};
use super::panels::PanelProduct;
use super::sparse_part::{SparsePart, Weights};
use super::upper_bounds::UpperBounds;
use crate::Real;
use crate::cones::{DiagonalPlusLowRank, SchurStorage};
use crate::linalg::ldl::Structure;
use crate::linalg::sparse::{CsrMatrix, Lists};
use crate::standard::{Scalings, Standard};
use std::sync::Mutex;
use symcone_numeric::vector::{copy, zeros};

/// A free column counts as curved by at least this times `√ε`, which is the shift that it would get in the border.
const LEAST_CURVATURE: f64 = 0.1;

pub(super) struct Assembly<T> {
    pub formulation: Formulation,
    /// The core rows of `A` by columns, the Schur blocks aside.
    pub transposed: CsrMatrix<T>,
    /// By clique. The Schur blocks of a dense matrix need none.
    positions: Lists<u32>,
    border_positions: Vec<u32>,
    pub diagonal_positions: Vec<usize>,
    sparse: SparsePart<T>,
    panels: Vec<PanelProduct<T>>,
    /// The diagonal of `H`, where it has one.
    pub weights: Vec<T>,
    pub upper_bounds: UpperBounds<T>,
    /// Of each expanded cone.
    updates: Vec<Updates<T>>,
    scratch: Vec<T>,
}

/// `Σ signₖ uₖuₖᵀ`.
struct Updates<T> {
    vectors: Vec<T>,
    signs: Vec<T>,
}

fn panels<T: Real>(formulation: &Formulation, transposed: &CsrMatrix<T>) -> Vec<PanelProduct<T>> {
    let product = |(panel, clique)| PanelProduct::new(panel, &formulation.cliques[clique], transposed);
    formulation.panels.iter().zip(formulation.panel_cliques()).map(product).collect()
}

impl<T: Real> Assembly<T> {
    pub fn new(
        problem: &Standard<T>,
        mut formulation: Formulation,
        transposed: CsrMatrix<T>,
        structure: &Structure,
    ) -> Self {
        let mapped =
            if structure.is_dense() { formulation.panel_cliques().end } else { formulation.cliques.len() };
        let room = |ExpandedCone { cone, .. }: &ExpandedCone| Updates {
            vectors: zeros(cone.rank * cone.columns.len()),
            signs: zeros(cone.rank),
        };
        Self {
            sparse: SparsePart::new(&mut formulation, &transposed, structure),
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
            panels: panels(&formulation, &transposed),
            weights: zeros(transposed.rows()),
            upper_bounds: UpperBounds::new(problem, &transposed),
            updates: formulation.expanded_cones.iter().map(room).collect(),
            scratch: Vec::new(),
            transposed,
            formulation,
        }
    }

    /// For a formulation that is all border. Its storage is the diagonal, and then its `border_entries`.
    pub fn of_border(
        problem: &Standard<T>,
        formulation: Formulation,
        transposed: CsrMatrix<T>,
        structure: &Structure,
    ) -> Self {
        let (order, this) = (formulation.order, Self::new(problem, formulation, transposed, structure));
        let border_positions = (order as u32..).take(this.border_positions.len()).collect();
        Self { diagonal_positions: (0..order).collect(), border_positions, ..this }
    }

    /// Takes new values for the same pattern.
    pub fn load(&mut self, problem: &Standard<T>, transposed: CsrMatrix<T>) {
        self.sparse.load(&self.formulation, &transposed);
        self.upper_bounds = UpperBounds::new(problem, &transposed);
        self.panels = panels(&self.formulation, &transposed);
        self.transposed = transposed;
    }

    /// Adds the matrix, without regularization, to zeroed storage.
    pub fn assemble(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>, values: &mut [T]) {
        let low_rank: Vec<_> = scalings.low_rank_blocks().map(|(_, block)| block).collect();
        self.read_weights(scalings, &low_rank);
        self.damp_weights(problem);
        self.upper_bounds.fold_into(problem, &mut self.weights);
        let weights = Weights { columns: &self.weights, cones: &low_rank };
        self.sparse.add(&self.formulation, weights, &self.positions, values);
        let panels = self.formulation.panels.iter().zip(self.formulation.panel_cliques());
        for (product, (panel, clique)) in self.panels.iter_mut().zip(panels) {
            product.add(panel, &self.weights, &low_rank, &self.positions[clique], values);
        }
        self.add_border(problem.free(), values);
        self.add_quadratic(problem, values);
        for (clique, block) in self.formulation.schur_block_cliques().zip(scalings.schur_blocks_mut()) {
            let storage = match clique < self.positions.len() {
                true => SchurStorage::Mapped { values, positions: &self.positions[clique] },
                false => SchurStorage::Dense { values, order: self.formulation.order },
            };
            block.add_schur_block(&Mutex::new(storage));
        }
    }

    fn read_weights(&mut self, scalings: &Scalings<T>, low_rank: &[&dyn DiagonalPlusLowRank<T>]) {
        for (columns, block) in scalings.diagonal_blocks() {
            copy(&mut self.weights[columns], block.diagonal());
        }
        for (ExpandedCone { cone, .. }, Updates { vectors, signs }) in
            self.formulation.expanded_cones.iter().zip(&mut self.updates)
        {
            let weight = low_rank[cone.block].write_updates(cone.number, vectors, signs);
            self.weights[cone.columns.clone()].fill(weight);
        }
    }

    /// A diagonal entry `p` of `P` makes the weight of its column `1/(p + 1/h)`.
    fn damp_weights(&mut self, problem: &Standard<T>) {
        let least = T::of(LEAST_CURVATURE * T::EPSILON.sqrt());
        for j in self.formulation.weighted_free.iter().map(|&j| j as usize) {
            self.weights[j] = problem.p.diagonal(j).max(least).recip();
        }
        for j in problem.explicit()..problem.p.order() {
            let h = self.weights[j];
            problem.p.entries(j).for_each(|(_, p)| self.weights[j] = h / (T::one() + h * p));
        }
    }

    /// Puts `−P` among the explicit columns of the border.
    fn add_quadratic(&self, problem: &Standard<T>, values: &mut [T]) {
        let Formulation { core, explicit, border, couplings, .. } = &self.formulation;
        if problem.p.is_zero() {
            return;
        }
        for (&j, &at) in border[..*explicit].iter().zip(&self.diagonal_positions[*core..]) {
            values[at] -= problem.p.diagonal(j as usize);
        }
        let mut positions = self.border_positions[self.border_positions.len() - couplings.len()..].iter();
        problem.p.couplings().for_each(|(_, _, value)| {
            positions.next().into_iter().for_each(|&at| values[at as usize] = -value);
        });
    }

    /// A column of weight `h` gets the diagonal `−1/h`, and an update `± u uᵀ` the diagonal `∓1`. An
    /// update reaches the border columns of its cone through their vertices, which keeps the matrix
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
        for (expanded, Updates { vectors: updates, signs }) in
            formulation.expanded_cones.iter().zip(&self.updates)
        {
            let (columns, bordered) =
                (&expanded.cone.columns, &formulation.border[expanded.bordered.clone()]);
            let at_border = |k: usize| {
                bordered.iter().map(move |&j| updates[k * columns.len() + j as usize - columns.start])
            };
            let weight = self.weights[columns.start];
            let overlap = |k: usize, l: usize| {
                let sum = at_border(k).zip(at_border(l)).fold(T::zero(), |sum, (a, b)| sum + a * b);
                if bordered.is_empty() { sum } else { sum / weight }
            };
            for (k, update) in updates.chunks_exact(columns.len()).enumerate() {
                expanded.rows.iter().for_each(|&i| product[i as usize] = T::zero());
                for (j, &factor) in columns
                    .clone()
                    .zip(update)
                    .filter(|column| bordered.binary_search(&(column.0 as u32)).is_err())
                {
                    self.transposed.entries(j).for_each(|(i, entry)| product[i] += factor * entry);
                }
                let entries = expanded
                    .rows
                    .iter()
                    .map(|&i| product[i as usize])
                    .chain(at_border(k).map(|entry| entry / weight));
                entries
                    .chain((0..k).map(|l| -overlap(k, l)))
                    .zip(&mut positions)
                    .for_each(|(entry, at)| values[at] = entry);
                values[self.diagonal_positions[expanded.updates.start + k]] = -signs[k] - overlap(k, k);
            }
        }
    }

    /// The sign that the pivot of each update's vertex must have.
    pub fn update_pivot_signs(&self) -> impl Iterator<Item = T> + '_ {
        self.updates.iter().flat_map(|updates| &updates.signs).map(|&sign| -sign)
    }
}
