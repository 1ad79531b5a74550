//! SDO with a matrix variable: Goemans and Williamson's bound on the maximum cut, with rounding.

use crate::{Outcome, optimum};
use ipm::Model;
use ipm::nalgebra::DVector;

/// The upper bound, and the size of the best cut that rounding finds.
pub fn max_cut(vertices: usize, edges: &[(usize, usize)]) -> Outcome<(f64, usize)> {
    let mut model = Model::<f64>::new();
    let x = model.semidefinite(vertices)?;
    model.maximize(x.inner_triplets(edges.iter().map(|&(i, j)| (i, j, -0.25))) + edges.len() as f64 / 2.0)?;
    model.equal(x.diagonal(), 1.0)?;
    let solution = optimum(&model)?;

    // X is the Gram matrix of unit vectors, and any hyperplane through zero splits them.
    let eigen = solution.matrix(x).ok_or("no values")?.symmetric_eigen();
    let cut_by_hyperplane = |trial: usize| {
        let normal = DVector::from_fn(vertices, |k, _| {
            (((trial * vertices + k) as f64).powi(2)).sin() * eigen.eigenvalues[k].abs().sqrt()
        });
        let sides = &eigen.eigenvectors * normal;
        edges.iter().filter(|&&(i, j)| (sides[i] > 0.0) != (sides[j] > 0.0)).count()
    };
    Ok((solution.primal_objective.ok_or("no objective")?, (0..100).map(cut_by_hyperplane).max().unwrap_or(0)))
}

fn petersen_graph() -> Vec<(usize, usize)> {
    (0..5).flat_map(|i| [(i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5)]).collect()
}

/// Prints the bound and a cut of the Petersen graph.
pub fn main() -> Outcome<()> {
    let (bound, cut) = max_cut(10, &petersen_graph())?;
    println!("no cut has more than {bound:.4} edges; rounding found one with {cut}");
    Ok(())
}

#[test]
fn finds_the_maximum_cut_of_the_petersen_graph() {
    let (bound, cut) = max_cut(10, &petersen_graph()).unwrap();
    assert!((bound - 12.5).abs() < 1e-6 && cut == 12);
}
