//! The MPS format, free and fixed.

mod fields;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
