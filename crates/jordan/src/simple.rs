//! The classification of Jordan, von Neumann and Wigner.

use crate::layout::Layout;
use crate::{Albert, Algebra, ComplexHermitian, QuaternionHermitian, Real, RotatedLorentz, Symmetric};
use std::sync::Arc;

/// A simple algebra, by the built-in one that it is isomorphic to. Every algebra is a product of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Simple {
    /// The real numbers.
    HalfLine,
    /// The spin factor of this dimension, at least three. It is the only simple algebra of rank two.
    RotatedLorentz(usize),
    /// Real matrices of this order, at least three.
    Symmetric(usize),
    /// Complex matrices of this order, at least three.
    ComplexHermitian(usize),
    /// Quaternion matrices of this order, at least three.
    QuaternionHermitian(usize),
    /// Octonion matrices of order three.
    Albert,
}

impl Simple {
    /// The one of this rank whose Peirce spaces off the diagonal have this dimension, if there is one.
    pub fn new(rank: usize, peirce_dim: usize) -> Option<Self> {
        match (rank, peirce_dim) {
            (1, _) => Some(Self::HalfLine),
            (2, 1..) => peirce_dim.checked_add(2).map(Self::RotatedLorentz),
            (3.., 1) => Some(Self::Symmetric(rank)),
            (3.., 2) => Some(Self::ComplexHermitian(rank)),
            (3.., 4) => Some(Self::QuaternionHermitian(rank)),
            (3, 8) => Some(Self::Albert),
            _ => None,
        }
    }

    fn layout(self) -> Layout {
        let (order, width) = match self {
            Self::HalfLine => (1, 1),
            Self::RotatedLorentz(dim) => (2, dim.saturating_sub(2)),
            Self::Symmetric(order) => (order, 1),
            Self::ComplexHermitian(order) => (order, 2),
            Self::QuaternionHermitian(order) => (order, 4),
            Self::Albert => (3, 8),
        };
        Layout { order, width }
    }

    /// The number of eigenvalues.
    pub fn rank(self) -> usize {
        self.layout().order
    }

    /// The number of coordinates.
    pub fn dim(self) -> usize {
        self.layout().dim()
    }

    /// The first coordinate of the Peirce space `Vᵢⱼ`, for `i ≥ j`.
    #[doc(hidden)]
    pub fn index(self, i: usize, j: usize) -> usize {
        match self {
            Self::RotatedLorentz(_) if i == j => i,
            Self::RotatedLorentz(_) => 2,
            _ => self.layout().index(i, j),
        }
    }

    /// The built-in algebra.
    pub fn algebra<T: Real>(self) -> Arc<dyn Algebra<T>> {
        match self {
            Self::HalfLine => Arc::new(Symmetric::new(1)),
            Self::RotatedLorentz(dim) => Arc::new(RotatedLorentz::new(dim)),
            Self::Symmetric(order) => Arc::new(Symmetric::new(order)),
            Self::ComplexHermitian(order) => Arc::new(ComplexHermitian::new(order)),
            Self::QuaternionHermitian(order) => Arc::new(QuaternionHermitian::new(order)),
            Self::Albert => Arc::new(Albert::new()),
        }
    }
}

impl std::fmt::Display for Simple {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::HalfLine => formatter.pad("half-line"),
            _ => formatter.pad(&self.algebra::<f64>().name()),
        }
    }
}
