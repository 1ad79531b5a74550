//! Sequences of problems, each 1% from the one before.

use crate::planted::{Planted, Set};
use crate::random::Random;
use ipm::nalgebra::DVector;
use ipm::{Solver, Start, Status};
use jordan::{Algebra, Lorentz, Orthant, Product, Symmetric};
use std::sync::Arc;

/// A problem in standard form with interior points on both sides, so that its neighbours have optima.
pub fn well_posed(cone: Arc<dyn Algebra>, equations: usize, density: f64, random: &mut Random) -> Planted {
    let mut problem = Planted::optimal(
        vec![Set::Cone(cone.clone())],
        vec![Set::Interval(0.0, 0.0); equations],
        density,
        random,
    );
    problem.h = -&problem.g * DVector::from(random.interior(&*cone));
    problem.c = problem.g.tr_mul(&random.vector(equations)) + DVector::from(random.interior(&*cone));
    problem
}

/// The first problem of a sequence of each class.
pub fn families(random: &mut Random) -> [(&'static str, Planted); 4] {
    let lorentz: Product = (0..30).map(|_| Arc::new(Lorentz::new(5)) as _).collect();
    let cones: [(_, Arc<dyn Algebra>); 4] = [
        ("LO", Arc::new(Orthant::new(150))),
        ("SOCO", Arc::new(lorentz)),
        ("SDO of order 20", Arc::new(Symmetric::new(20))),
        ("SDO of order 50", Arc::new(Symmetric::new(50))),
    ];
    cones.map(|(name, cone)| (name, well_posed(cone, 60, 0.3, random)))
}

/// The iterations over ten steps from a problem, started cold and started warm.
pub fn iterations(mut problem: Planted, random: &mut Random) -> [usize; 2] {
    let (mut solver, mut totals) = (Solver::default(), [0; 2]);
    let mut last = solver.solve(&problem.model()).expect("the settings are valid");
    for _ in 0..10 {
        problem
            .g
            .iter_mut()
            .chain(&mut problem.h)
            .chain(&mut problem.c)
            .for_each(|value| *value *= 1.0 + random.between(-0.01, 0.01));
        let model = problem.model();
        let [cold, warm] = [Start::Cold, Start::Warm(&last.point)]
            .map(|start| solver.solve_from(&model, start).expect("the start fits"));
        assert_eq!([cold.status, warm.status], [Status::Optimal; 2]);
        totals = [totals[0] + cold.iterations, totals[1] + warm.iterations];
        last = warm;
    }
    totals
}
