//! Every downcast of the crate. It tells the built-in algebras apart, for the fast paths; any other
//! algebra takes the general ones.

use crate::{DoubleDouble, Real};
use jordan::layout::Layout;
use jordan::{
    Albert, Algebra, ComplexHermitian, Lorentz, Orthant, Product, QuaternionHermitian, RotatedLorentz,
    Symmetric,
};
use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

pub(crate) type Shared<T> = Arc<dyn Algebra<T>>;

/// Which algebra it is.
pub(crate) enum Kind<'a, T: Real> {
    Orthant,
    Lorentz,
    RotatedLorentz,
    /// Real symmetric or complex Hermitian matrices.
    Matrix(Layout),
    Quaternion(QuaternionHermitian),
    Albert(Albert),
    Product(&'a Product<T>),
    /// A user's.
    Other,
}

impl<'a, T: Real> Kind<'a, T> {
    pub fn of(algebra: &'a dyn Algebra<T>) -> Self {
        let any: &dyn Any = algebra;
        // Lorentz cones come first, as there may be very many.
        if any.is::<Lorentz>() {
            Self::Lorentz
        } else if any.is::<RotatedLorentz>() {
            Self::RotatedLorentz
        } else if any.is::<Orthant>() {
            Self::Orthant
        } else if let Some(matrices) = any.downcast_ref::<Symmetric>() {
            Self::Matrix(Layout { order: matrices.order(), width: 1 })
        } else if let Some(matrices) = any.downcast_ref::<ComplexHermitian>() {
            Self::Matrix(Layout { order: matrices.order(), width: 2 })
        } else if let Some(&matrices) = any.downcast_ref() {
            Self::Quaternion(matrices)
        } else if let Some(&albert) = any.downcast_ref() {
            Self::Albert(albert)
        } else {
            any.downcast_ref().map_or(Self::Other, Self::Product)
        }
    }
}

/// The families of cones that the methods treat differently, from the easiest to the hardest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ConeClass {
    Polyhedral,
    Lorentz,
    /// Matrix cones, and any other algebra.
    General,
}

/// A cone on a range of coordinates.
#[derive(Clone)]
pub(crate) struct Cone<T: Real> {
    pub algebra: Shared<T>,
    pub range: Range<usize>,
}

impl<T: Real> Cone<T> {
    pub fn kind(&self) -> Kind<'_, T> {
        Kind::of(&*self.algebra)
    }

    pub fn class(&self) -> ConeClass {
        if matches!(self.kind(), Kind::Lorentz) { ConeClass::Lorentz } else { ConeClass::General }
    }

    /// Whether it is one of the simple algebras that a standard form knows in every precision.
    pub fn is_built_in(&self) -> bool {
        matches!(self.kind(), Kind::Lorentz | Kind::Matrix(_) | Kind::Quaternion(_) | Kind::Albert(_))
    }

    /// The same cone in double-double, if it is built in.
    pub fn widened(&self) -> Option<Cone<DoubleDouble>> {
        let algebra: Shared<DoubleDouble> = match self.kind() {
            Kind::Lorentz => Arc::new(Lorentz::new(self.range.len())),
            Kind::Matrix(layout) => matrix_algebra(layout),
            Kind::Quaternion(matrices) => Arc::new(matrices),
            Kind::Albert(albert) => Arc::new(albert),
            Kind::Orthant | Kind::RotatedLorentz | Kind::Product(_) | Kind::Other => return None,
        };
        Some(Cone { algebra, range: self.range.clone() })
    }

    /// Whether two cones are certainly the same. A user's algebra may hold any parameters.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let type_of = |cone: &Self| (&*cone.algebra as &dyn Any).type_id();
        self.range == other.range
            && (Arc::ptr_eq(&self.algebra, &other.algebra)
                || type_of(self) == type_of(other) && self.is_built_in())
    }
}

/// The layout of a real or complex matrix algebra.
pub(crate) fn matrix_layout<T: Real>(algebra: &dyn Algebra<T>) -> Option<Layout> {
    if let Kind::Matrix(layout) = Kind::of(algebra) { Some(layout) } else { None }
}

pub(crate) fn matrix_algebra<T: Real>(layout: Layout) -> Shared<T> {
    if layout.width == 1 {
        Arc::new(Symmetric::new(layout.order))
    } else {
        Arc::new(ComplexHermitian::new(layout.order))
    }
}

/// The value as a `B`, if that is its type. It lets generic code tell the two scalars apart.
pub(crate) fn same_type<A: Any, B: Any>(value: &A) -> Option<&B> {
    (value as &dyn Any).downcast_ref()
}
