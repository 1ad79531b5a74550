//! A cone of your own that is not symmetric, from its barrier alone.

use crate::{Outcome, optimum};
use ipm::{Affine, Model};
use jordan::barrier::Barrier;

/// The `(t, x)` with `t ≥ max |xᵢ|`, for so many `xᵢ`.
///
/// Its barrier `(n − 1) log t − Σ log(t² − xᵢ²)` has `ν = n + 1`, where the `2n` inequalities have `2n`.
pub struct MaxNorm(pub usize);

impl Barrier for MaxNorm {
    fn dim(&self) -> usize {
        self.0 + 1
    }

    fn parameter(&self) -> f64 {
        self.0 as f64 + 1.0
    }

    fn interior_point(&self, x: &mut [f64]) {
        x.fill(0.0);
        x[0] = self.parameter().sqrt();
    }

    fn is_interior(&self, x: &[f64]) -> bool {
        x[1..].iter().all(|entry| entry.abs() < x[0])
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        g[0] = (self.0 as f64 - 1.0) / x[0];
        for i in 1..x.len() {
            let (below, above) = (1.0 / (x[0] + x[i]), 1.0 / (x[0] - x[i]));
            g[0] -= above + below;
            g[i] = above - below;
        }
    }

    fn hessian_product(&self, x: &[f64], p: &[f64], out: &mut [f64]) {
        out[0] = (1.0 - self.0 as f64) * p[0] / x[0].powi(2);
        for i in 1..x.len() {
            let (below, above) =
                ((p[0] + p[i]) / (x[0] + x[i]).powi(2), (p[0] - p[i]) / (x[0] - x[i]).powi(2));
            out[0] += below + above;
            out[i] = below - above;
        }
    }
}

/// Checks the laws, and finds the least error with which a line fits `s²` at five points of `[0, 1]`.
pub fn best_line() -> Outcome<f64> {
    let samples = [0.0, 0.25, 0.5, 0.75, 1.0];
    jordan::laws::check_barrier(&MaxNorm(samples.len()))?;

    let mut model = Model::new();
    let (error, line) = (model.free(1)?, model.free(2)?);
    model.minimize(error)?;
    let misses = Affine::stack(samples.map(|s| line.dot([1.0, s]) - s * s));
    model.constrain_barrier(Affine::from(error).above(misses), MaxNorm(samples.len()))?;
    Ok(optimum(&model)?.primal_objective.ok_or("no objective")?)
}

/// Prints the error.
pub fn main() -> Outcome<()> {
    println!("the best line misses by {:.7}", best_line()?);
    Ok(())
}

#[test]
fn the_error_is_chebyshevs() {
    assert!((best_line().unwrap() - 0.125).abs() < 1e-7);
}
