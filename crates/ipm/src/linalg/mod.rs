//! Sparse matrices, their orderings and their factorization. Nothing here knows of cones.

pub(crate) mod ldl;
pub(crate) mod ordering;
pub(crate) mod sparse;
pub(crate) mod union_find;
