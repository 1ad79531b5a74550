//! SDO with symmetry: Delsarte's bound on the size of a binary code, from a matrix over all words.
//!
//! Schrijver's form of Lovász's number has a row and a column for each of the `2ⁿ` words. Presolve finds
//! that it lives in the Hamming scheme's algebra, where it is Delsarte's linear program.

use crate::{Outcome, optimum};
use ipm::nalgebra::DMatrix;
use ipm::{Affine, Model, Solution};

/// Its objective bounds the number of words of this length that are all at least this far apart.
pub fn bound(length: u32, distance: u32) -> Outcome<Solution> {
    let (words, mut model) = (1 << length, Model::new());
    let x = model.semidefinite(words)?;
    model.maximize(x.inner(&DMatrix::repeat(words, words, 1.0)))?;
    model.equal(x.trace(), 1.0)?;
    let pairs = (0..words).flat_map(|u| (0..u).map(move |v| (u, v)));
    let (near, far): (Vec<_>, Vec<_>) = pairs.partition(|(u, v)| (u ^ v).count_ones() < distance);
    let entries = |pairs: Vec<(usize, usize)>| Affine::stack(pairs.into_iter().map(|(u, v)| x.entry(u, v)));
    model.equal(entries(near), 0.0)?;
    model.at_least(entries(far), 0.0)?;
    optimum(&model)
}

/// Prints two bounds, and the algebra that gave each.
pub fn main() -> Outcome<()> {
    for (length, distance) in [(7, 3), (8, 3)] {
        let solution = bound(length, distance)?;
        println!("A({length}, {distance}) ≤ {:.6}", solution.primal_objective.ok_or("no objective")?);
        solution.reductions.iter().for_each(|reduction| println!("  {reduction}"));
    }
    Ok(())
}

#[test]
fn the_bound_is_delsartes_and_hammings_code_meets_it() {
    for (length, expected) in [(7, 16.0), (8, 25.6)] {
        let solution = bound(length, 3).unwrap();
        assert!((solution.primal_objective.unwrap() - expected).abs() < 1e-6);
        // Some distances may share a class, and then the program is smaller than Delsarte's.
        let ideals = &solution.reductions[0].ideals;
        assert!(ideals.len() <= length as usize + 1 && ideals.iter().all(|ideal| ideal.rank() == 1));
    }
}
