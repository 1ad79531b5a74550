//! The Conic Benchmark Format. In the model the scalar variables come before the matrix variables,
//! and the scalar rows before the matrix inequalities.

mod families;
mod read;
mod write;

pub(crate) use families::{Family, Weights};
pub(crate) use read::{is_keyword, read};
pub(crate) use write::write;
