//! A cone of your own, from its product alone.

use crate::Outcome;
use ipm::{Method, Model, Solver};
use jordan::Algebra;

/// The ice-cream cone around any unit axis `a`: the `x` at most 45° from it.
///
/// It is the spin factor with `x∘y = ((a·x) y + (a·y) x + (x·y − 2(a·x)(a·y)) a)/√2`.
#[derive(Clone)]
pub struct Tilted(pub Vec<f64>);

impl Algebra for Tilted {
    fn dim(&self) -> usize {
        self.0.len()
    }

    fn identity(&self, e: &mut [f64]) {
        e.iter_mut().zip(&self.0).for_each(|(e, a)| *e = 2f64.sqrt() * a);
    }

    fn product(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        let dot = |u: &[f64], v: &[f64]| u.iter().zip(v).map(|(u, v)| u * v).sum::<f64>();
        let (ax, ay) = (dot(&self.0, x), dot(&self.0, y));
        let along = dot(x, y) - 2.0 * ax * ay;
        for i in 0..out.len() {
            out[i] = (ax * y[i] + ay * x[i] + along * self.0[i]) / 2f64.sqrt();
        }
    }
}

/// Checks the laws, and finds how far the cone's cross-section at `a·x = 1` reaches along `x₀`.
pub fn reach(method: Method) -> Outcome<f64> {
    let cone = Tilted(vec![1.0 / 3.0, 2.0 / 3.0, 2.0 / 3.0]);
    jordan::laws::check(&cone)?;

    let mut model = Model::new();
    let x = model.variable(cone.clone())?;
    model.maximize(x.at(0))?;
    model.equal(x.dot(cone.0), 1.0)?;
    let mut solver = Solver::default();
    solver.settings.method = method;
    Ok(solver.solve(&model)?.primal_objective.ok_or("no objective")?)
}

/// Prints the answers of two methods.
pub fn main() -> Outcome<()> {
    for method in [Method::default(), "modified-feasibility".parse()?] {
        println!("{method:?}: {:.7}", reach(method.clone())?);
    }
    Ok(())
}

#[test]
fn both_methods_find_the_edge_of_the_disc() {
    for method in [Method::default(), "modified-feasibility".parse().unwrap()] {
        assert!((reach(method).unwrap() - (1.0 + 8f64.sqrt()) / 3.0).abs() < 1e-7);
    }
}
