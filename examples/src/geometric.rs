//! Exponential cones: a geometric program, for the open box of most volume from a given area of sheet.

use crate::{Outcome, optimum};
use ipm::nalgebra::DVector;
use ipm::{Affine, Model};
use jordan::barrier::Exponential;

/// The length, width and height. In their logarithms, a product is the exponential of a sum.
pub fn best_box(area: f64) -> Outcome<DVector<f64>> {
    let mut model = Model::new();
    let (logs, shares) = (model.free(3)?, model.free(3)?);
    model.maximize(logs.sum())?;
    // The floor and the two pairs of walls: how many there are, and the powers of the sides in their area.
    let faces = [(1.0, [1.0, 1.0, 0.0]), (2.0, [1.0, 0.0, 1.0]), (2.0, [0.0, 1.0, 1.0])];
    for (k, (count, powers)) in faces.into_iter().enumerate() {
        let exponent = logs.dot(powers) + f64::ln(count / area);
        model.constrain_barrier(Affine::from(shares.at(k)).above(1.0).above(exponent), Exponential)?;
    }
    model.at_most(shares.sum(), 1.0)?;
    Ok(optimum(&model)?.value(logs).ok_or("no values")?.map(f64::exp))
}

/// Prints a box.
pub fn main() -> Outcome<()> {
    let sides = best_box(12.0)?;
    println!("sides {:.3?}, volume {:.6}", sides.as_slice(), sides.product());
    Ok(())
}

#[test]
fn the_box_is_half_a_cube() {
    let sides = best_box(12.0).unwrap();
    assert!((sides.product() - 4.0).abs() < 1e-6);
    assert!(sides.iter().zip([2.0, 2.0, 1.0]).all(|(side, known)| (side - known).abs() < 1e-3), "{sides}");
}
