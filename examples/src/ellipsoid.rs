//! The log-det cone: the ellipsoid of least volume around some points.

use crate::{Outcome, optimum};
use ipm::nalgebra::{self, DMatrix, DVector, dmatrix};
use ipm::{Affine, Model};
use jordan::barrier::LogDet;
use jordan::{Lorentz, Symmetric};

/// The `A` and `b` of the smallest `‖Ax + b‖ ≤ 1` that holds each column. Its volume goes with `1/det A`.
pub fn enclose(points: &DMatrix<f64>) -> Outcome<(DMatrix<f64>, DVector<f64>)> {
    let (mut model, n) = (Model::new(), points.nrows());
    let (log_det, a, b) = (model.free(1)?, model.symmetric(n)?, model.free(n)?);
    model.maximize(log_det)?;
    let rows = Affine::from(log_det).above(1.0).above(a.coordinates());
    model.constrain_barrier(rows, LogDet::new(Symmetric::new(n)))?;
    for point in points.column_iter() {
        let image = Affine::stack((0..n).map(|i| a.inner_triplets((0..n).map(|j| (i, j, point[j])))));
        model.constrain(Affine::from(1.0).above(image + b), Lorentz::new(1 + n))?;
    }
    let solution = optimum(&model)?;
    Ok(solution.matrix(a).zip(solution.value(b)).ok_or("no values")?)
}

/// The centre and the area of the ellipse around a triangle of area 6 and a point inside it.
fn around_a_triangle() -> Outcome<(DVector<f64>, f64)> {
    let (a, b) = enclose(&dmatrix![0.0, 4.0, 2.0, 2.0; 0.0, 0.0, 3.0, 0.5])?;
    let area = std::f64::consts::PI / a.determinant();
    Ok((-a.try_inverse().ok_or("the ellipse is flat")? * b, area))
}

/// Prints an ellipse.
pub fn main() -> Outcome<()> {
    let (centre, area) = around_a_triangle()?;
    println!("centre {:.3?}, area {area:.6}", centre.as_slice());
    Ok(())
}

#[test]
fn it_is_steiners_ellipse() {
    let (centre, area) = around_a_triangle().unwrap();
    assert!((area - 6.0 * 4.0 * std::f64::consts::PI / 27f64.sqrt()).abs() < 1e-5, "{area}");
    assert!((centre - nalgebra::dvector![2.0, 1.0]).amax() < 1e-3);
}
