//! The KKT system with the cones eliminated: `[A H Aᵀ, A_f; A_fᵀ, 0] (dy, dx_f) = (r, r_f)`.
//!
//! What is factored is regularized, so a solve is only near the truth; refinement does the rest.

mod assembly;
mod dense_columns;
mod formulation;

use super::Costs;
use crate::cones::Scalings;
use crate::linalg::ldl::{Factorization, Structure, factorization};
use crate::linalg::sparse::CsrMatrix;
use crate::standard::Standard;
use crate::{Error, Real};
use assembly::Assembly;
use formulation::Formulation;
use symcone_numeric::vector::zeros;

pub(super) struct DirectKkt<T> {
    assembly: Assembly<T>,
    structure: Structure,
    factor: Box<dyn Factorization<T>>,
    /// The core rows that the border may leave with no pivot of their own.
    touches_border: Vec<bool>,
    floors: Vec<T>,
    sides: Vec<T>,
    pub costs: Costs,
}

/// The core rows by columns, without the blocks that condense themselves.
fn transposed<T: Real>(problem: &Standard<T>) -> CsrMatrix<T> {
    problem.a.transposed(problem.core_rows(), problem.first_condensed_column())
}

impl<T: Real> DirectKkt<T> {
    pub fn new(problem: &Standard<T>, scalings: &Scalings<T>, threads: usize) -> Result<Self, Error> {
        let transposed = transposed(problem);
        let (formulation, structure, ordering) =
            Formulation::choose(problem, &transposed, scalings, threads)?;
        let mut touches_border = vec![false; formulation.core];
        formulation
            .border
            .iter()
            .flat_map(|&j| transposed.entries(j as usize))
            .for_each(|(i, _)| touches_border[i] = true);
        Ok(Self {
            costs: Costs {
                factor: formulation.assembly_cost + ordering.work / 12.0 + 6.0 * ordering.entries,
                solve: 2.0 * ordering.entries,
            },
            floors: zeros(formulation.order),
            sides: Vec::new(),
            touches_border,
            factor: factorization(&structure),
            assembly: Assembly::new(formulation, transposed, &structure),
            structure,
        })
    }

    /// Takes new values for the same structure.
    pub fn load(&mut self, problem: &Standard<T>) {
        self.assembly.load(transposed(problem));
    }

    /// Assembles and factors, with `regularization_factor` times the usual regularization. Returns the number of
    /// pivots that were lost to rounding.
    pub fn factor(
        &mut self,
        problem: &Standard<T>,
        scalings: &mut Scalings<T>,
        regularization_factor: f64,
        balance: f64,
    ) -> usize {
        let values = self.factor.cleared(&self.structure);
        self.assembly.assemble(problem, scalings, values);
        let relative = T::of(regularization_factor * T::EPSILON);
        let absolute = 0.1 * (regularization_factor * T::EPSILON).sqrt();

        let (for_rows, for_free) = (T::of(absolute / balance), T::of(absolute * balance));
        // Where all the columns of dependent rows vanish, a relative shift would let y run off along them.
        let least = T::of(1e-4);
        let (core, columns) = (self.assembly.formulation.core, self.assembly.formulation.border.len());
        let mut signs = self.assembly.update_pivot_signs();
        for (vertex, (&at, &place)) in
            self.assembly.diagonal_positions.iter().zip(&self.structure.places).enumerate()
        {
            let diagonal = values[at];
            let (shift, floor) = if vertex < core {
                let is_bare = self.touches_border[vertex] || !(diagonal > T::zero());
                let shift = relative * (diagonal + least) + if is_bare { for_rows } else { T::zero() };
                (shift, shift * T::of(0.5))
            } else if vertex < core + problem.free() {
                (-for_free, -for_free * T::of(0.5))
            } else if vertex < core + columns {
                (T::zero(), diagonal * T::of(0.5))
            } else {
                let shift = relative * signs.next().unwrap_or(T::one());
                (shift, shift * T::of(0.5))
            };
            values[at] += shift;
            self.floors[place as usize] = floor;
        }
        self.factor.factor(&self.structure, &self.floors)
    }

    /// Solves in place for one or two right-hand sides, each an entry for every row and free column.
    pub fn solve(&mut self, problem: &Standard<T>, sides: &mut [&mut [T]]) {
        let Assembly { transposed, bound_pivots, formulation, .. } = &self.assembly;
        let (order, places, rows) = (formulation.order, &self.structure.places, problem.b.len());
        // The core rows and the free columns are the first vertices.
        let unknowns = || {
            (0..formulation.core)
                .chain(rows..rows + problem.free())
                .zip(places.iter().map(|&place| place as usize))
        };
        self.sides.clear();
        self.sides.resize(order * sides.len(), T::zero());
        for (side, placed) in sides.iter_mut().zip(self.sides.chunks_exact_mut(order.max(1))) {
            for ((row, j, _), &(_, share)) in problem.upper_bounds().zip(bound_pivots) {
                let moved = share * side[row];
                transposed.entries(j).for_each(|(i, entry)| side[i] -= entry * moved);
            }
            unknowns().for_each(|(i, place)| placed[place] = side[i]);
        }
        if order > 0 {
            self.factor.solve(&self.structure, &mut self.sides);
        }
        for (k, side) in sides.iter_mut().enumerate() {
            unknowns().for_each(|(i, place)| side[i] = self.sides[k * order + place]);
            for ((row, j, _), &(inverse, share)) in problem.upper_bounds().zip(bound_pivots) {
                side[row] = inverse * side[row] - share * transposed.row_dot(j, side);
            }
        }
    }
}
