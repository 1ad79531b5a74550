//! Variables and rows in cones that are given by a barrier.

use super::{Affine, Constraint, Domain, Model, Shape, Variable};
use crate::cones::registry::{SharedBarrier, shared_barrier};
use crate::{Error, Fault, Real};
use jordan::barrier::Barrier;
use symcone_numeric::vector::{dot, zeros};

/// The relative miss of `−F′(x)·x = ν` that is put down to rounding.
const PARAMETER_MISMATCH: f64 = 1e-6;

/// Cones that need not be symmetric.
impl<T: Real> Model<T> {
    /// Adds the coordinates of a member of the cone of any barrier. Their reduced costs lie in the dual cone.
    ///
    /// An `Arc<dyn Barrier>` serves as well, and lets many blocks share one cone.
    pub fn barrier_variable(&mut self, cone: impl Barrier<T>) -> Result<Variable<T>, Error> {
        let cone = shared_barrier(cone);
        self.reserve(cone.dim())?;
        validate(&cone).map_err(|fault| self.labels.refuse_variables(self.c.len(), fault))?;
        self.add_variables(cone.dim(), |space| space.push_barrier(cone))
    }

    /// Requires `rows` to lie in the cone of any barrier. Their duals lie in the dual cone.
    ///
    /// ```
    /// use ipm::jordan::barrier::Exponential;
    /// use ipm::{Affine, Model};
    ///
    /// // The largest z with exp(z) ≤ 2.
    /// let mut model = Model::<f64>::new();
    /// let z = model.free(1)?;
    /// model.maximize(z)?;
    /// model.constrain_barrier(Affine::from([2.0, 1.0]).above(z), Exponential)?;
    /// assert!((model.solve()?.primal_objective.unwrap() - 2f64.ln()).abs() < 1e-7);
    /// # Ok::<(), ipm::Error>(())
    /// ```
    pub fn constrain_barrier(
        &mut self,
        rows: impl Into<Affine<T>>,
        cone: impl Barrier<T>,
    ) -> Result<Constraint<T>, Error> {
        let cone = shared_barrier(cone);
        self.reserve(cone.dim())?;
        validate(&cone).map_err(|fault| self.labels.refuse_constraint(fault))?;
        self.add_rows(rows.into(), cone.dim(), |space| space.push_barrier(cone))
    }

    /// Some cone of the model that is given by a barrier.
    pub(crate) fn first_barrier(&self) -> Option<&SharedBarrier<T>> {
        self.columns.groups(None).chain(self.rows.groups(None)).find_map(|(_, domain)| match domain {
            Domain::Cone(Shape::Barrier(barrier)) => Some(barrier),
            _ => None,
        })
    }
}

/// What the start of a solve relies on. The laws of a barrier test the rest.
fn validate<T: Real>(cone: &SharedBarrier<T>) -> Result<(), Fault> {
    let (parameter, mut x, mut g) = (cone.parameter(), zeros(cone.dim()), zeros(cone.dim()));
    if x.is_empty() {
        return Err(Fault::Barrier("it has no coordinates"));
    }
    cone.interior_point(&mut x);
    if !cone.is_interior(&x) {
        return Err(Fault::Barrier("its interior point fails its interior test"));
    }
    cone.gradient(&x, &mut g);
    let is_homogeneous = (dot(&g, &x).to_f64() / parameter + 1.0).abs() <= PARAMETER_MISMATCH;
    (parameter > 0.0 && is_homogeneous).then_some(()).ok_or(Fault::Barrier("its parameter is not −F′(x)·x"))
}
