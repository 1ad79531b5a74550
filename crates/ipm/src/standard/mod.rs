//! The problem as the methods see it: its data, a point, and the scalings of its cones at that point.

pub(crate) mod checkpoint;
mod iterate;
mod problem;
mod scalings;

pub(crate) use iterate::{Iterate, Residuals};
pub(crate) use problem::Standard;
pub(crate) use scalings::Scalings;
