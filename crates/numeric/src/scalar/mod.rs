//! The numbers: `f64` and double-double, real and complex, alone and eight side by side.

mod decimal;
mod double_double;
mod factor;
mod field;
pub mod lanes;
mod logarithm;
mod real;

pub use double_double::DoubleDouble;
pub use factor::RightFactor;
pub use field::Field;
pub use real::Real;
