//! The MPS format, free and fixed.

mod contents;
mod fields;
mod headers;
mod names;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
