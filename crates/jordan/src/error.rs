/// Why some numbers are not an element of an algebra, or describe no cone.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The number of coordinates is not the algebra's dimension.
    #[error("expected {expected} coordinates, found {found}")]
    Dimension {
        /// The algebra's dimension.
        expected: usize,
        /// The number given.
        found: usize,
    },
    /// A matrix has the wrong size.
    #[error("expected a {order}×{order} matrix, found {rows}×{columns}")]
    Shape {
        /// The algebra's order.
        order: usize,
        /// The rows given.
        rows: usize,
        /// The columns given.
        columns: usize,
    },
    /// A matrix differs from its conjugate transpose by more than rounding.
    #[error(
        "the matrix is not symmetric (Hermitian): entry ({row}, {column}) does not mirror ({column}, {row})"
    )]
    NotHermitian {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
    },
    /// An entry of a matrix is NaN or infinite.
    #[error("entry ({row}, {column}) of the matrix is not finite")]
    NotFinite {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
    },
    /// A power cone was given no weights.
    #[error("a power cone needs at least one weight")]
    NoWeights,
    /// A weight of a power cone is zero, negative or not finite, or vanishes beside the others.
    #[error("weight {index} of the power cone is not a positive, finite share of the total")]
    Weight {
        /// The weight's position, from zero.
        index: usize,
    },
    /// The trace of this power has no cone.
    #[error("the exponent of a trace must be above 0, at most 2, and not 1")]
    Exponent,
    /// A generator of a subalgebra has a coordinate that is NaN or infinite.
    #[error("generator {index} is not finite")]
    Generator {
        /// The generator's position, from zero.
        index: usize,
    },
    /// No isomorphism onto built-in algebras was found.
    #[error(
        "no decomposition into simple ideals holds: the product breaks a law, \
         or the generators are too near a smaller subalgebra to tell"
    )]
    NoDecomposition,
    /// A basis does not fit in memory.
    #[error("{vectors} elements of {dim} coordinates do not fit in memory")]
    TooLarge {
        /// The number of elements.
        vectors: usize,
        /// The algebra's dimension.
        dim: usize,
    },
}

impl Error {
    pub(crate) fn check_dimension(expected: usize, found: usize) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::Dimension { expected, found }) }
    }
}
