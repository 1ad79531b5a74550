//! The algebras that presolve has found inside the cones.

use jordan::Simple;
use std::fmt::{Display, Formatter, Result};

/// A list names so many kinds of cones, and counts the rest.
const MOST_NAMED: usize = 4;

/// Cones that presolve replaced by simple algebras. It reads as `Symmetric(1024) → 11 half-lines`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reduction {
    /// What was found.
    pub kind: ReductionKind,
    /// The names of the cones as they were, from the largest down.
    pub cones: Vec<String>,
    /// What took their place, from the largest down.
    pub ideals: Vec<Simple>,
}

/// The structure behind a [`Reduction`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReductionKind {
    /// A real matrix `[R −T; T R]` stands for the complex one `R + iT`.
    ComplexEmbedding,
    /// Some rows only ask that entries be zero which nothing else makes nonzero.
    Support,
    /// The problem lives in a subalgebra, as one with a group of symmetries does.
    Symmetry,
    /// A user's algebra is a product of built-in ones.
    Classification,
}

impl Reduction {
    /// Each cone comes with its dimension.
    pub(crate) fn new(
        kind: ReductionKind,
        cones: impl IntoIterator<Item = (usize, String)>,
        ideals: impl IntoIterator<Item = Simple>,
    ) -> Self {
        let (mut cones, mut ideals) = (Vec::from_iter(cones), Vec::from_iter(ideals));
        cones.sort_unstable_by(|a, b| b.cmp(a));
        ideals.sort_unstable_by_key(|&ideal| std::cmp::Reverse((ideal.dim(), ideal)));
        Self { kind, cones: cones.into_iter().map(|cone| cone.1).collect(), ideals }
    }
}

fn tally<I: Display + PartialEq>(items: &[I]) -> String {
    let mut runs = items.chunk_by(I::eq);
    let counted = |run: &[I]| match (run.len(), run[0].to_string()) {
        (count @ 2.., name) if name == Simple::HalfLine.to_string() => format!("{count} {name}s"),
        (1, name) => name,
        (count, name) => format!("{count} × {name}"),
    };
    let named = runs.by_ref().take(MOST_NAMED).map(counted).collect::<Vec<_>>().join(", ");
    match runs.flatten().count() {
        0 => named,
        rest => format!("{named} and {rest} smaller"),
    }
}

impl Display for Reduction {
    fn fmt(&self, formatter: &mut Formatter) -> Result {
        write!(formatter, "{} → {}", tally(&self.cones), tally(&self.ideals))
    }
}

impl Display for ReductionKind {
    fn fmt(&self, formatter: &mut Formatter) -> Result {
        formatter.pad(match self {
            Self::ComplexEmbedding => "complex embedding",
            Self::Support => "support",
            Self::Symmetry => "symmetry",
            Self::Classification => "classification",
        })
    }
}
