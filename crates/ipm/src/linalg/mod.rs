//! Sparse matrices, their orderings and their factorization. Nothing here knows of cones.

pub(crate) mod cliques;
pub(crate) mod completion;
mod elimination_tree;
pub(crate) mod ldl;
pub(crate) mod ordering;
mod pair;
mod quadratic_form;
mod semidefinite;
pub(crate) mod sparse;
pub(crate) mod union_find;

pub(crate) use pair::Pair;
pub(crate) use quadratic_form::QuadraticForm;
