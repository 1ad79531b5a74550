//! A method of your own, which then runs over every cone: Mizuno, Todd and Ye's predictor-corrector.

use crate::Outcome;
use ipm::methods::{Move, Path, PathFollower};
use ipm::{Comparison, Method, Model, Settings, StepKind};

/// Predictors go as far as `‖u − μe‖ ≤ μ/2` allows, and one corrector then returns to within `μ/4`.
pub struct MizunoToddYe;

impl PathFollower for MizunoToddYe {
    fn name(&self) -> &str {
        "mizuno-todd-ye"
    }

    fn threshold(&self) -> f64 {
        0.5
    }

    fn step(&self, path: &mut Path) -> Option<Move> {
        if path.proximity() > 0.25 {
            let mu = path.mu();
            return Some(Move::new([(1.0, path.direction(|u| mu - u))]).of_kind(StepKind::Centring));
        }
        let predictor = path.direction(|u| -u);
        path.longest(1e-6, |alpha| [(alpha, predictor)])
    }

    /// A predictor's step is at least `0.4/√r`, and every second step is one.
    fn guaranteed_reduction(&self, rank: f64, is_nt: bool) -> Option<f64> {
        is_nt.then(|| 0.2 / rank.sqrt())
    }
}

/// Runs it beside two built-in methods, on the largest sum of a semidefinite matrix with a unit diagonal.
pub fn race(order: usize) -> Outcome<Comparison> {
    let mut model = Model::new();
    let x = model.semidefinite(order)?;
    model.maximize(x.transpose().coordinates().sum())?;
    model.equal(x.diagonal(), 1.0)?;
    let methods = [Method::path_following(MizunoToddYe), "short-step".parse()?, Method::default()];
    Ok(ipm::compare(&model, &Settings::default(), methods)?)
}

/// Prints the table.
pub fn main() -> Outcome<()> {
    println!("{}", race(6)?);
    Ok(())
}

#[test]
fn it_finds_the_optimum_within_its_bound() {
    let found = race(6).unwrap().runs.remove(0).solution;
    assert!(found.status == ipm::Status::Optimal && (found.primal_objective.unwrap() - 36.0).abs() < 1e-6);
    assert!(found.iterations as f64 <= found.iteration_bound.unwrap());
}
