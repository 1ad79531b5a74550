//! Small problems that people know, each solved through `ipm` and tested against its known answer.
//!
//! `cargo run --release -p symcone-examples -- NAME` runs one.

pub mod correlation;
pub mod delsarte;
pub mod diamond_norm;
pub mod discrimination;
pub mod ellipsoid;
pub mod entanglement;
pub mod geometric;
pub mod h_infinity;
pub mod logistic;
pub mod lovasz;
pub mod lyapunov;
pub mod max_cut;
pub mod new_barrier;
pub mod new_cone;
pub mod new_method;
pub mod new_rule;
pub mod portfolio;
pub mod production;
pub mod sum_of_squares;

/// What an example returns.
pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Solves a model, and takes anything but an optimum for an error.
pub fn optimum(model: &ipm::Model) -> Outcome<ipm::Solution> {
    let solution = model.solve()?;
    if solution.status == ipm::Status::Optimal {
        Ok(solution)
    } else {
        Err(solution.status.to_string().into())
    }
}
