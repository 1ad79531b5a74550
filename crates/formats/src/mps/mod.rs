//! The MPS format, free and fixed, with the quadratic sections of QPS.

mod contents;
mod fields;
mod headers;
mod names;
mod quadratic;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
