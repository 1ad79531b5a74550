//! The SDPA formats: minimize `c·x` with `Σ Fᵢxᵢ − F₀ ⪰ 0`.

mod read;
mod write;

pub(crate) use read::{Blocks, read};
pub(crate) use write::write;
