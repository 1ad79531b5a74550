//! A fifth direction for the full-step algorithm, which then runs over every cone.

use crate::Outcome;
use ipm::methods::Rule;
use ipm::{Method, Model, Solution, Solver};

/// Newton's method on `log(x∘s/μ) = 0` instead of `x∘s = μe`: the entropy direction.
pub struct Entropy;

impl Rule for Entropy {
    fn name(&self) -> &str {
        "entropy"
    }

    fn centring(&self, v: f64) -> f64 {
        -2.0 * v * v.ln()
    }

    fn feasibility(&self, v: f64, theta: f64) -> f64 {
        self.centring(v) - theta * v
    }

    fn theta(&self, rank: f64) -> f64 {
        1.0 / (8.0 * rank)
    }
}

/// Finds the smallest eigenvalue of an element of the exceptional algebra.
pub fn solve(c: &[f64]) -> Outcome<Solution> {
    let (mut model, algebra) = (Model::new(), jordan::Albert::new());
    let x = model.variable(algebra)?;
    model.minimize(x.dot(c))?;
    model.equal(x.dot(jordan::Element::identity(&algebra).coordinates()), 1.0)?;
    let mut solver = Solver::default();
    solver.settings.method = Method::full_step(Entropy);
    Ok(solver.solve(&model)?)
}

/// Prints how the rule fares.
pub fn main() -> Outcome<()> {
    let solution = solve(&[1.0; 27])?;
    println!(
        "{} after {} steps, at {:.7}",
        solution.status,
        solution.iterations,
        solution.primal_objective.ok_or("no objective")?
    );
    Ok(())
}

#[test]
fn the_new_rule_converges() {
    let (solution, smallest) =
        (solve(&[1.0; 27]).unwrap(), jordan::Algebra::min_eigenvalue(&jordan::Albert::new(), &[1.0; 27]));
    assert!(
        solution.status == ipm::Status::Optimal
            && (solution.primal_objective.unwrap() - smallest).abs() < 1e-7
    );
}
