//! What the symcone crates compute with: scalars, dense kernels and threads.
//!
//! This crate is an implementation detail. Only what `jordan` re-exports is stable. It stands
//! alone so that faer's generic kernels are compiled once for each scalar, here, and never again in
//! a user's crate.
//!
//! ```
//! use symcone_numeric::{DoubleDouble, Real};
//!
//! let root = DoubleDouble::of(2.0).sqrt();
//! assert!(root.to_decimal().starts_with("1.41421356237309504880168872420"));
//! ```

pub mod dense;
mod runtime;
mod scalar;

pub use dense::vector;
pub use faer::complex::Complex;
pub use runtime::{fused, parallel, prefetch, system, vectorized};
pub use scalar::{DoubleDouble, Field, Real, RightFactor, lanes};
