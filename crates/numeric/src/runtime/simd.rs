//! The choice of vector instructions, at run time.

use crate::{Field, Real};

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
