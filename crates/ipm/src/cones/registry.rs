//! Tells the built-in algebras apart, for the fast paths. Any other algebra takes the general ones.

use crate::{DoubleDouble, Real};
use jordan::layout::Layout;
use jordan::{Albert, Algebra, ComplexHermitian, Lorentz, QuaternionHermitian, Symmetric};
use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

pub(crate) type Shared<T> = Arc<dyn Algebra<T>>;

/// A cone on a range of coordinates.
#[derive(Clone)]
pub(crate) struct Cone<T: Real> {
    pub algebra: Shared<T>,
    pub range: Range<usize>,
}

/// The families of cones that the methods treat differently, from the easiest to the hardest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ConeClass {
    Polyhedral,
    Lorentz,
    /// Matrix cones, and any other algebra.
    General,
}

impl<T: Real> Cone<T> {
    pub fn class(&self) -> ConeClass {
        if is::<Lorentz, T>(&*self.algebra) { ConeClass::Lorentz } else { ConeClass::General }
    }
}

/// The value as a `B`, if that is its type. It lets generic code tell the two scalars apart.
pub(crate) fn same_type<A: Any, B: Any>(value: &A) -> Option<&B> {
    (value as &dyn Any).downcast_ref()
}

pub(crate) fn downcast<A: Any, T: Real>(algebra: &dyn Algebra<T>) -> Option<&A> {
    (algebra as &dyn Any).downcast_ref()
}

pub(crate) fn is<A: Any, T: Real>(algebra: &dyn Algebra<T>) -> bool {
    downcast::<A, T>(algebra).is_some()
}

/// The layout of a real or complex matrix algebra.
pub(crate) fn matrix_layout<T: Real>(algebra: &dyn Algebra<T>) -> Option<Layout> {
    let real = downcast::<Symmetric, T>(algebra).map(|matrices| Layout { order: matrices.order(), width: 1 });
    real.or_else(|| {
        downcast::<ComplexHermitian, T>(algebra).map(|matrices| Layout { order: matrices.order(), width: 2 })
    })
}

pub(crate) fn matrix_algebra<T: Real>(layout: Layout) -> Shared<T> {
    if layout.width == 1 {
        Arc::new(Symmetric::new(layout.order))
    } else {
        Arc::new(ComplexHermitian::new(layout.order))
    }
}

/// The same algebra in double-double, if it is built in.
pub(crate) fn widened<T: Real>(algebra: &dyn Algebra<T>) -> Option<Shared<DoubleDouble>> {
    fn copied<A: Algebra<DoubleDouble> + Copy, T: Real>(
        algebra: &dyn Algebra<T>,
    ) -> Option<Shared<DoubleDouble>> {
        downcast::<A, T>(algebra).map(|&algebra| Arc::new(algebra) as _)
    }
    (copied::<Lorentz, T>(algebra).or_else(|| matrix_layout(algebra).map(matrix_algebra)))
        .or_else(|| copied::<QuaternionHermitian, T>(algebra))
        .or_else(|| copied::<Albert, T>(algebra))
}

pub(crate) fn is_built_in<T: Real>(algebra: &dyn Algebra<T>) -> bool {
    // Of Lorentz cones there may be so many that a copy of each would be felt.
    is::<Lorentz, T>(algebra) || widened(algebra).is_some()
}

/// Whether two cones are certainly the same. A user's algebra may hold any parameters.
pub(crate) fn same<T: Real>(a: &Cone<T>, b: &Cone<T>) -> bool {
    let type_of = |cone: &Cone<T>| (&*cone.algebra as &dyn Any).type_id();
    a.range == b.range
        && (Arc::ptr_eq(&a.algebra, &b.algebra) || type_of(a) == type_of(b) && is_built_in(&*a.algebra))
}
