//! What the machine offers: vector instructions, threads and memory.

#[cfg(feature = "threads")]
mod contention;
mod linux;
pub mod parallel;
#[cfg(feature = "threads")]
mod pool;
mod simd;
pub mod system;

pub use simd::{fused, prefetch, vectorized};
