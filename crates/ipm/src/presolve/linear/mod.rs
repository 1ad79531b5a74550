//! Reductions on scalar columns and on rows.

mod dependent_rows;
mod duplicates;
mod linked_matrix;
pub(super) mod reducer;
mod rules;
pub(super) mod undo;
