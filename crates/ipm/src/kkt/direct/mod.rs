//! The direct KKT solver: it assembles the Schur complement with its border, regularizes it, and
//! factors it as `LDLᵀ`.

mod analysis;
mod assembly;
#[doc(hidden)]
pub mod distributed;
mod formulation;
mod panel_search;
mod panels;
mod regularization;
mod sparse_part;
mod sparsity;
mod upper_bounds;

use super::{Costs, KktSolver, Quality};
use crate::linalg::ldl::{Factorization, Precision, Structure, factorization};
use crate::linalg::sparse::CsrMatrix;
use crate::standard::{Scalings, Standard};
use crate::{Error, Real};
use analysis::Analysis;
use assembly::Assembly;
use formulation::Formulation;
use regularization::Regularization;

/// From this order on, single precision saves a dense factor a fifth of its time or more.
const LEAST_SINGLE_ORDER: usize = 400;

pub(super) struct DirectKkt<T> {
    assembly: Assembly<T>,
    regularization: Regularization<T>,
    structure: Structure,
    factor: Box<dyn Factorization<T>>,
    /// The right-hand sides in the order of the factor, one after the other.
    permuted: Vec<T>,
    /// Without those of the Schur blocks, which depend on the values of `A`.
    costs: Costs,
    choices: Vec<String>,
}

/// The core rows by columns, as far as they are read here. Schur blocks have their own copies.
fn transposed<T: Real>(problem: &Standard<T>, scalings: &Scalings<T>) -> CsrMatrix<T> {
    let diagonal = scalings.diagonal_blocks().map(|(columns, _)| columns.end);
    let low_rank = scalings.low_rank_blocks().map(|(columns, _)| columns.end);
    problem.a.transposed(problem.core_rows(), diagonal.chain(low_rank).fold(problem.free(), usize::max))
}

impl<T: Real> DirectKkt<T> {
    pub fn new(problem: &Standard<T>, scalings: &Scalings<T>, threads: usize) -> Result<Self, Error> {
        let transposed = transposed(problem, scalings);
        let Analysis { formulation, structure, costs, choices } =
            Analysis::new(problem, &transposed, scalings, threads)?;
        Ok(Self {
            regularization: Regularization::new(&formulation, &transposed),
            factor: factorization(&structure),
            assembly: Assembly::new(problem, formulation, transposed, &structure),
            structure,
            permuted: Vec::new(),
            costs,
            choices,
        })
    }

    fn update_in(
        &mut self,
        precision: Precision,
        problem: &Standard<T>,
        scalings: &mut Scalings<T>,
    ) -> Quality {
        let values = self.factor.cleared(&self.structure);
        self.assembly.assemble(problem, scalings, values);
        let floors = self.regularization.apply(&self.assembly, &self.structure, precision, values);
        Quality { lost_pivots: self.factor.factor(&self.structure, floors, precision) }
    }
}

impl<T: Real> KktSolver<T> for DirectKkt<T> {
    fn reload(&mut self, problem: &Standard<T>, scalings: &Scalings<T>, has_new_matrix: bool) {
        if has_new_matrix {
            self.assembly.load(problem, transposed(problem, scalings));
        }
        self.regularization.reset();
    }

    fn update(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>) -> Quality {
        self.update_in(Precision::Full, problem, scalings)
    }

    fn update_roughly(&mut self, problem: &Standard<T>, scalings: &mut Scalings<T>) -> Option<Quality> {
        let Formulation { order, core, .. } = self.assembly.formulation;
        let pays = !T::IS_WIDE && self.structure.is_dense() && order == core && order >= LEAST_SINGLE_ORDER;
        pays.then(|| self.update_in(Precision::Single, problem, scalings))
    }

    fn solve(&mut self, problem: &Standard<T>, _: &mut Scalings<T>, rhs: &mut [&mut [T]]) {
        let Self { assembly, structure, factor, permuted, .. } = self;
        solve_with(problem, assembly, structure, permuted, rhs, |permuted| factor.solve(structure, permuted));
    }

    fn regularize_more(&mut self) -> bool {
        self.regularization.increase()
    }

    fn costs(&self, scalings: &Scalings<T>) -> Costs {
        let schur_blocks: f64 = scalings.schur_blocks().map(|(_, block)| block.schur_cost()).sum();
        Costs { factor: self.costs.factor + schur_blocks, ..self.costs }
    }

    fn choices(&self) -> Vec<String> {
        self.choices.clone()
    }
}

/// The rows of upper bounds and the free columns with a weight are eliminated before the triangular
/// solves, and recovered after them.
fn solve_with<T: Real>(
    problem: &Standard<T>,
    assembly: &mut Assembly<T>,
    structure: &Structure,
    buffer: &mut Vec<T>,
    rhs: &mut [&mut [T]],
    triangular_solves: impl FnOnce(&mut [T]),
) {
    let Assembly { transposed, upper_bounds, formulation, weights, .. } = assembly;
    let (order, places, rows) = (formulation.order, &structure.places, problem.b.len());
    // The core rows and the explicit columns are the first vertices.
    let unknowns = || {
        (0..formulation.core)
            .chain(formulation.border[..formulation.explicit].iter().map(|&j| rows + j as usize))
            .zip(places.iter().map(|&place| place as usize))
    };
    buffer.clear();
    buffer.resize(order * rhs.len(), T::zero());
    for (rhs, permuted) in rhs.iter_mut().zip(buffer.chunks_exact_mut(order.max(1))) {
        upper_bounds.eliminate(rhs);
        for j in formulation.weighted_free.iter().map(|&j| j as usize) {
            let moved = weights[j] * rhs[rows + j];
            transposed.entries(j).for_each(|(i, entry)| rhs[i] += entry * moved);
        }
        unknowns().for_each(|(i, place)| permuted[place] = rhs[i]);
    }
    if order > 0 {
        triangular_solves(buffer);
    }
    for (k, rhs) in rhs.iter_mut().enumerate() {
        unknowns().for_each(|(i, place)| rhs[i] = buffer[k * order + place]);
        upper_bounds.recover(rhs);
        for j in formulation.weighted_free.iter().map(|&j| j as usize) {
            rhs[rows + j] = weights[j] * (transposed.row_dot(j, rhs) - rhs[rows + j]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::DoubleDouble;
    use crate::kkt::conformance;

    fn solver<T: Real>(problem: &Standard<T>, scalings: &Scalings<T>) -> Box<dyn KktSolver<T>> {
        Box::new(DirectKkt::new(problem, scalings, 1).unwrap())
    }

    #[test]
    fn it_conforms() {
        conformance::check::<f64>(solver);
        conformance::check::<DoubleDouble>(solver);
    }

    #[test]
    fn the_conformance_cases_reach_every_part_of_a_formulation() {
        let solvers: Vec<DirectKkt<f64>> = conformance::cases(1)
            .iter()
            .map(|case| DirectKkt::new(&case.problem, &Scalings::new(&case.problem, None), 1).unwrap())
            .collect();
        let some = |has: &dyn Fn(&Formulation, &Structure) -> bool| {
            solvers.iter().any(|solver| has(&solver.assembly.formulation, &solver.structure))
        };
        assert!(some(&|parts, _| !parts.sparse_columns.is_empty()));
        assert!(some(&|parts, _| !parts.panels[0].columns.is_empty()));
        assert!(some(&|parts, _| !parts.sparse_cones.is_empty()));
        assert!(some(&|parts, _| !parts.panels[0].cones.is_empty()));
        assert!(some(&|parts, _| parts.expanded_cones.is_empty() && parts.border.len() > parts.explicit));
        assert!(some(&|parts, _| !parts.weighted_free.is_empty() && !parts.couplings.is_empty()));
        assert!(some(&|parts, _| parts.expanded_cones.iter().any(|cone| cone.bordered.is_empty())));
        assert!(some(&|parts, _| parts.expanded_cones.iter().any(|cone| !cone.bordered.is_empty())));
        for is_dense in [true, false] {
            assert!(some(&|parts, structure| !parts.schur_block_cliques().is_empty()
                && structure.is_dense() == is_dense));
        }
        for is_simplicial in [true, false] {
            assert!(some(&|_, structure| !structure.is_dense() && structure.is_simplicial == is_simplicial));
        }
    }
}
