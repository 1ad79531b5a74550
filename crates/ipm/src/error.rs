//! Errors in what a user hands in. Trouble during a solve is a [`Status`](crate::Status) instead.

/// Why a model cannot be built or solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Some data is malformed.
    #[error("{place}: {fault}")]
    #[non_exhaustive]
    Data {
        /// Where, such as `constraint 3`. Constraints without a name are counted from 0 in the order given.
        place: String,
        /// What is wrong there.
        fault: Fault,
    },
    /// A setting is out of its range.
    #[error("{name} must be {requirement}, not {value}")]
    #[non_exhaustive]
    Setting {
        /// The setting's name.
        name: String,
        /// What it must be.
        requirement: String,
        /// What it is.
        value: String,
    },
    /// The problem does not fit in memory.
    #[error("{what} would need {} of memory, but {} is available", size(*needed), size(*available))]
    #[non_exhaustive]
    TooLarge {
        /// The part that is too large.
        what: String,
        /// The estimate, in bytes.
        needed: f64,
        /// What this process may still take, in bytes.
        available: f64,
    },
}

/// What is wrong with a piece of data.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// Two sizes that must agree do not.
    #[error("{what} has size {found}, but {expected} is needed")]
    #[non_exhaustive]
    Size {
        /// The thing of the wrong size.
        what: &'static str,
        /// The size needed.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// An index is too large.
    #[error("{what} {index} is out of range: there are only {size}")]
    #[non_exhaustive]
    Index {
        /// What is indexed.
        what: &'static str,
        /// The index given.
        index: usize,
        /// How many there are.
        size: usize,
    },
    /// A number is NaN, or infinite where it may not be.
    #[error("{what} {index} is {value}")]
    #[non_exhaustive]
    Number {
        /// What kind of number, such as `the constant of row`.
        what: &'static str,
        /// Its position.
        index: usize,
        /// The number.
        value: f64,
    },
    /// A matrix is not square, symmetric and finite.
    #[error(transparent)]
    Matrix(#[from] jordan::Error),
    /// Something that must be constant depends on a variable.
    #[error("{0} must not depend on a variable")]
    NotConstant(&'static str),
    /// A closure that must be an affine map is not.
    #[error("the map of a matrix variable is not affine")]
    NotAffine,
    /// An expression has more entries than memory holds.
    #[error("an expression of {0} entries does not fit in memory")]
    TooLong(usize),
    /// A variable or constraint was made by a different model.
    #[error("it refers to a variable or constraint of another model")]
    Foreign,
    /// A cone's barrier is inconsistent.
    #[error("the barrier is not valid: {0}")]
    Barrier(&'static str),
    /// The pattern of a sparse matrix is unsound.
    #[error("the pattern {0}")]
    Pattern(&'static str),
    /// A starting point is not strictly feasible.
    #[error("it is not strictly feasible: {0}")]
    NotStrictlyFeasible(&'static str),
    /// The matrix of a quadratic term differs from its transpose.
    #[error("the matrix of the quadratic term is not symmetric at ({row}, {column}); give both triangles")]
    #[non_exhaustive]
    NotSymmetric {
        /// The row of an entry that differs from its mirror image, among all the variables.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// A quadratic term curves the wrong way along some direction.
    #[error(
        "the problem is not convex: the matrix of the quadratic term is indefinite, or has the wrong sign"
    )]
    NotConvex,
    /// A convex function is to be made large, or a concave one small.
    #[error("the problem is not convex: `{0}` has the wrong sign, or is on the wrong side")]
    Curvature(&'static str),
    /// A matrix has the wrong numbers of rows and columns.
    #[error("{what} is {}×{}, but {}×{} is needed", found.0, found.1, expected.0, expected.1)]
    #[non_exhaustive]
    Shape {
        /// The matrix.
        what: &'static str,
        /// The shape needed.
        expected: (usize, usize),
        /// The shape given.
        found: (usize, usize),
    },
    /// Two matrices cannot be multiplied.
    #[error("a {}×{} matrix cannot multiply a {}×{} one", left.0, left.1, right.0, right.1)]
    #[non_exhaustive]
    Product {
        /// The shape of the first.
        left: (usize, usize),
        /// The shape of the second.
        right: (usize, usize),
    },
    /// A block does not fit those beside it, or those above it.
    #[error("block ({row}, {column}) is {}×{}, but {}×{} is needed", found.0, found.1, expected.0, expected.1)]
    #[non_exhaustive]
    Block {
        /// Its row among the blocks.
        row: usize,
        /// Its column among the blocks.
        column: usize,
        /// The shape needed.
        expected: (usize, usize),
        /// The shape given.
        found: (usize, usize),
    },
    /// An array of indices holds a negative one.
    #[error("{what} {index} is negative")]
    #[non_exhaustive]
    Negative {
        /// What kind of index.
        what: &'static str,
        /// Its position.
        index: usize,
    },
    /// The starts of the rows or columns of a compressed matrix are malformed.
    #[error("the starts must {0}")]
    Starts(&'static str),
    /// A point that must prove infeasibility does not.
    #[error("it is no certificate that this model is infeasible")]
    NoCertificate,
    /// A variable or a constraint cannot be changed in this way.
    #[error("it cannot be changed so: {0}")]
    Unchangeable(&'static str),
}

impl Fault {
    pub(crate) fn at(self, place: impl Into<String>) -> Error {
        Error::Data { place: place.into(), fault: self }
    }

    pub(crate) fn check_size(what: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::Size { what, expected, found }) }
    }

    pub(crate) fn check_shape(
        what: &'static str,
        expected: (usize, usize),
        found: (usize, usize),
    ) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::Shape { what, expected, found }) }
    }

    pub(crate) fn check_product(left: (usize, usize), right: (usize, usize)) -> Result<(), Self> {
        if left.1 == right.0 { Ok(()) } else { Err(Self::Product { left, right }) }
    }

    pub(crate) fn check_index(what: &'static str, index: usize, size: usize) -> Result<(), Self> {
        if index < size { Ok(()) } else { Err(Self::Index { what, index, size }) }
    }

    pub(crate) fn check_finite<T: crate::Real>(what: &'static str, values: &[T]) -> Result<(), Self> {
        match values.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(Self::Number { what, index, value: values[index].to_f64() }),
            None => Ok(()),
        }
    }
}

impl Error {
    pub(crate) fn setting(name: &str, requirement: impl Into<String>, value: impl ToString) -> Self {
        Self::Setting { name: name.to_owned(), requirement: requirement.into(), value: value.to_string() }
    }

    pub(crate) fn require(holds: bool, name: &str, requirement: &str, value: f64) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::setting(name, requirement, value)) }
    }
}

fn size(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB")];
    let (unit, name) = units.into_iter().find(|&(unit, _)| bytes >= unit).unwrap_or((1e6, "MB"));
    if bytes < 1e18 { format!("{:.1} {name}", bytes / unit) } else { format!("{:.1e} {name}", bytes / unit) }
}
