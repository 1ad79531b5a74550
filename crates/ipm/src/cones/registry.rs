//! Every downcast of the crate. It tells the built-in algebras apart, for the fast paths; any other
//! algebra takes the general ones.

use super::Stretched;
use crate::{DoubleDouble, Real};
use jordan::barrier::{
    Barrier, DualExponential, DualPower, Entropy, Exponential, LogDet, Power, RootDet, TracePower,
};
use jordan::layout::Layout;
use jordan::{
    Albert, Algebra, ComplexHermitian, Lorentz, Orthant, Product, QuaternionHermitian, RotatedLorentz,
    Symmetric,
};
use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

pub(crate) type Shared<T> = Arc<dyn Algebra<T>>;
pub(crate) type SharedBarrier<T> = Arc<dyn Barrier<T>>;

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
    /// Barrier cones of three dimensions.
    SmallBarrier,
    /// Matrix cones, any other algebra, and any other barrier.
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

/// The algebra as an `A`, if that is its type.
pub(crate) fn downcast<T: Real, A: Algebra<T>>(algebra: &dyn Algebra<T>) -> Option<&A> {
    (algebra as &dyn Any).downcast_ref()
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

/// Which barrier it is.
#[derive(PartialEq)]
pub(crate) enum BarrierKind<'a> {
    Exponential,
    DualExponential,
    Power(&'a Power),
    DualPower(&'a DualPower),
    /// A spectral cone, or a user's.
    Other,
}

impl<'a> BarrierKind<'a> {
    /// Whatever its units.
    pub fn unstretched<T: Real>(barrier: &'a dyn Barrier<T>) -> Self {
        let any: &dyn Any = as_stretched(barrier).map_or(barrier, |stretched| &*stretched.inner);
        if any.is::<Exponential>() {
            Self::Exponential
        } else if any.is::<DualExponential>() {
            Self::DualExponential
        } else if let Some(power) = any.downcast_ref() {
            Self::Power(power)
        } else {
            any.downcast_ref().map_or(Self::Other, Self::DualPower)
        }
    }

    /// The number of coordinates that a power cone raises to a power.
    pub fn bases(&self) -> Option<usize> {
        match self {
            Self::Power(cone) => Some(cone.weights::<f64>().len()),
            Self::DualPower(cone) => Some(cone.weights::<f64>().len()),
            _ => None,
        }
    }
}

/// Whether it is the exponential cone, in its own units.
pub(crate) fn is_exponential<T: Real>(barrier: &dyn Barrier<T>) -> bool {
    (barrier as &dyn Any).is::<Exponential>()
}

fn as_stretched<T: Real>(barrier: &dyn Barrier<T>) -> Option<&Stretched<T>> {
    (barrier as &dyn Any).downcast_ref()
}

/// One that is shared already is not wrapped again.
pub(crate) fn shared_barrier<T: Real>(barrier: impl Barrier<T>) -> SharedBarrier<T> {
    same_type(&barrier).cloned().unwrap_or_else(|| Arc::new(barrier) as _)
}

/// The cone of the `x` whose product with these factors is in the barrier's.
pub(crate) fn stretched<T: Real>(barrier: &SharedBarrier<T>, factors: &[f64]) -> SharedBarrier<T> {
    Arc::new(match as_stretched(&**barrier) {
        Some(old) => {
            Stretched::new(old.inner.clone(), old.factors.iter().zip(factors).map(|(a, b)| a * b).collect())
        }
        None => Stretched::new(barrier.clone(), factors.to_vec()),
    })
}

/// The same barrier in double-double, if it is built in.
pub(crate) fn widened_barrier<T: Real>(barrier: &dyn Barrier<T>) -> Option<SharedBarrier<DoubleDouble>> {
    let wide: SharedBarrier<DoubleDouble> = match BarrierKind::unstretched(barrier) {
        BarrierKind::Exponential => Arc::new(Exponential),
        BarrierKind::DualExponential => Arc::new(DualExponential),
        BarrierKind::Power(cone) => Arc::new(cone.clone()),
        BarrierKind::DualPower(cone) => Arc::new(cone.clone()),
        BarrierKind::Other => return widened_spectral(barrier),
    };
    Some(as_stretched(barrier).map_or(wide.clone(), |old| stretched(&wide, &old.factors)))
}

/// A spectral cone over a built-in algebra other than a product.
fn widened_spectral(any: &dyn Any) -> Option<SharedBarrier<DoubleDouble>> {
    fn copy<B: Barrier<DoubleDouble> + Clone>(any: &dyn Any) -> Option<SharedBarrier<DoubleDouble>> {
        Some(Arc::new(any.downcast_ref::<B>()?.clone()))
    }
    fn over<A: Algebra<DoubleDouble> + Clone>(any: &dyn Any) -> Option<SharedBarrier<DoubleDouble>> {
        let cones = [copy::<LogDet<A>>, copy::<RootDet<A>>, copy::<Entropy<A>>, copy::<TracePower<A>>];
        cones.into_iter().find_map(|copy| copy(any))
    }
    let algebras = [
        over::<Orthant>,
        over::<Lorentz>,
        over::<RotatedLorentz>,
        over::<Symmetric>,
        over::<ComplexHermitian>,
        over::<QuaternionHermitian>,
        over::<Albert>,
    ];
    algebras.into_iter().find_map(|over| over(any))
}

/// Whether two barriers are certainly the same. A user's may hold any parameters.
pub(crate) fn are_same_barrier<T: Real>(a: &SharedBarrier<T>, b: &SharedBarrier<T>) -> bool {
    let [own, other] = [a, b].map(|barrier| {
        (BarrierKind::unstretched(&**barrier), as_stretched(&**barrier).map(|stretched| &stretched.factors))
    });
    Arc::ptr_eq(a, b) || own == other && own.0 != BarrierKind::Other
}

/// The value as a `B`, if that is its type. It lets generic code tell the two scalars apart.
pub(crate) fn same_type<A: Any, B: Any>(value: &A) -> Option<&B> {
    (value as &dyn Any).downcast_ref()
}
