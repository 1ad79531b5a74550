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

#[cfg(feature = "threads")]
mod contention;
mod decimal;
pub mod dense;
mod direct;
mod double_double;
mod eigen;
mod field;
mod kernels;
pub mod lanes;
pub mod parallel;
mod real;
pub mod system;
mod tiled;
pub mod vector;

pub use double_double::DoubleDouble;
pub use faer::complex::Complex;
pub use field::Field;
pub use real::Real;

/// Runs `work` compiled for the widest vector instructions that this processor has.
///
/// Only code that is inlined into `work` profits: mark the closure and its callees
/// `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// Runs scalar `work` with fused multiplication if `F` needs that: without it, double-double calls a
/// library for each product. The same holds for inlining as in [`vectorized`].
#[inline(always)]
pub fn fused<F: Field, R>(work: impl FnOnce() -> R) -> R {
    if F::Re::IS_WIDE { vectorized(work) } else { work() }
}
