//! Hermitian matrices over the reals, complex numbers, quaternions and octonions, with the product
//! `(XY + YX)/2`.

mod albert;
mod hermitian;
pub mod layout;
mod quaternion;

pub use albert::Albert;
pub use hermitian::{ComplexHermitian, Symmetric};
pub use quaternion::QuaternionHermitian;
