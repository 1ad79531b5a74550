//! The coefficients of an affine map between matrices that is given as a closure.

use crate::{Fault, Real};
use jordan::Field;
use jordan::layout::{Layout, pack_checked, unpack_checked};
use nalgebra::DMatrix;
use symcone_numeric::vector::{largest, noise, zeros};

/// A map is sampled at `2⁶⁴` times the size of its constant, where the constant's rounding errors no
/// longer show in the coefficients.
const FAR_EXPONENT: f64 = 64.0;

/// The relative miss at a probe that is still put down to rounding inside the closure.
const ROUNDING_ALLOWANCE: f64 = 1e-9;

/// `Gx + h` in coordinates, for an image of this order.
pub(super) struct Sampled<T> {
    pub order: usize,
    pub triplets: Vec<(usize, usize, T)>,
    pub constant: Vec<T>,
}

impl<T: Real> Sampled<T> {
    pub fn of<F: Field<Re = T>>(
        order: usize,
        map: impl Fn(&DMatrix<F>) -> DMatrix<F>,
    ) -> Result<Self, Fault> {
        let mut x = zeros::<T>(Layout::of::<F>(order).dim());
        let at_zero = map(&unpack_checked(order, &x)?);
        let mut this = Self {
            order: at_zero.nrows(),
            triplets: Vec::new(),
            constant: pack_checked(at_zero.nrows(), &at_zero)?,
        };
        let image = |x: &[T]| match map(&unpack_checked(order, x)?) {
            image if image.shape() == at_zero.shape() => Ok(pack_checked(image.nrows(), &image)?),
            _ => Err(Fault::NotAffine),
        };
        let size = largest(&this.constant).to_f64();
        let far = if size > 0.0 {
            T::of((size.log2().ceil().clamp(0.0, 400.0) + FAR_EXPONENT).exp2())
        } else {
            T::one()
        };
        for j in 0..x.len() {
            x[j] = far;
            let column =
                image(&x)?.into_iter().zip(&this.constant).map(|(value, &constant)| (value - constant) / far);
            this.triplets.extend(
                column.enumerate().filter(|entry| !entry.1.is_zero()).map(|(i, value)| (i, j, value)),
            );
            x[j] = T::zero();
        }
        // Both signs find a kink, and both sizes a curve that a large constant would hide.
        for (seed, scale) in [(1, T::of(3.0)), (1, T::of(-3.0)), (2, far)] {
            let probe: Vec<T> = noise::<T>(seed).take(x.len()).map(|entry| scale * entry).collect();
            if !image(&probe).is_ok_and(|image| this.predicts(&probe, image)) {
                return Err(Fault::NotAffine);
            }
        }
        Ok(this)
    }

    fn predicts(&self, x: &[T], mut image: Vec<T>) -> bool {
        let mut size = largest(&self.constant);
        image.iter_mut().zip(&self.constant).for_each(|(miss, &constant)| *miss -= constant);
        for &(i, j, value) in &self.triplets {
            image[i] -= value * x[j];
            size = size.max((value * x[j]).abs());
        }
        largest(&image) <= T::of(ROUNDING_ALLOWANCE) * size
    }
}
