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

/// Asks for the cache line of an item that will soon be used. An index beyond the end does no harm.
#[inline(always)]
pub fn prefetch<I>(items: &[I], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::core_arch::x86::Sse::try_new() {
        simd._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}
