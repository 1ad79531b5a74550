//! Problems as arrays, and cones by name: what the bindings for other languages share.

pub use super::patterns::Patterns;

use super::{Affine, Model, Quadratic, SparseMatrix};
use crate::cones::registry::{Shared, SharedBarrier};
use crate::linalg::sparse::cast;
use crate::{Error, Fault, Real};
use jordan::barrier::{DualExponential, DualPower, Entropy, Exponential, LogDet, Power, RootDet, TracePower};
use jordan::{
    Albert, Algebra, ComplexHermitian, Lorentz, Orthant, Product, QuaternionHermitian, RotatedLorentz,
    Symmetric,
};
use std::sync::Arc;

/// The set of some consecutive entries.
pub enum Region<T: Real> {
    /// Scalars between lower and upper bounds.
    Bounds(Vec<T>, Vec<T>),
    /// The cone of an algebra.
    Cone(Product<T>),
    /// The cone of a barrier.
    Barrier(SharedBarrier<T>),
}

impl<T: Real> Region<T> {
    /// The number of entries.
    pub fn dim(&self) -> usize {
        match self {
            Self::Bounds(lower, _) => lower.len(),
            Self::Cone(algebra) => algebra.dim(),
            Self::Barrier(barrier) => barrier.dim(),
        }
    }
}

/// The built-in algebra whose type has this name.
pub fn algebra<T: Real>(name: &str, size: usize) -> Result<Shared<T>, Error> {
    Ok(match name {
        "Orthant" => Arc::new(Orthant::new(size)),
        "Lorentz" => Arc::new(Lorentz::new(size)),
        "RotatedLorentz" => Arc::new(RotatedLorentz::new(size)),
        "Symmetric" => Arc::new(Symmetric::new(size)),
        "ComplexHermitian" => Arc::new(ComplexHermitian::new(size)),
        "QuaternionHermitian" => Arc::new(QuaternionHermitian::new(size)),
        "Albert" => Arc::new(Albert::new()),
        _ => return Err(Error::setting("an algebra", "a built-in one", name)),
    })
}

/// The built-in barrier whose type has this name. It takes what it needs: `numbers` are the weights or the exponent.
pub fn barrier<T: Real>(
    name: &str,
    numbers: &[f64],
    norm_dim: usize,
    algebra: Product<T>,
) -> Result<SharedBarrier<T>, Error> {
    let refusal = |error: jordan::Error| Fault::from(error).at(name);
    Ok(match (name, numbers) {
        ("Exponential", _) => Arc::new(Exponential),
        ("DualExponential", _) => Arc::new(DualExponential),
        ("Power", weights) => Arc::new(Power::new(weights, norm_dim).map_err(refusal)?),
        ("DualPower", weights) => Arc::new(DualPower::new(weights, norm_dim).map_err(refusal)?),
        ("LogDet", _) => Arc::new(LogDet::new(algebra)),
        ("RootDet", _) => Arc::new(RootDet::new(algebra)),
        ("Entropy", _) => Arc::new(Entropy::new(algebra)),
        ("TracePower", &[p]) => Arc::new(TracePower::new(algebra, p).map_err(refusal)?),
        _ => return Err(Error::setting("a barrier", "a built-in one", name)),
    })
}

/// Optimize `½xᵀPx + c·x + constant` with `x` and `b − Ax` in their sets.
#[derive(Clone)]
pub struct Arrays {
    /// With both triangles.
    pub p: Option<SparseMatrix>,
    /// The costs.
    pub c: Vec<f64>,
    /// The objective's constant.
    pub constant: f64,
    /// Whether the objective is to be large.
    pub maximize: bool,
    /// The coefficients.
    pub a: SparseMatrix,
    /// The right-hand side.
    pub b: Vec<f64>,
}

impl Arrays {
    fn check<T: Real>(&self, variables: &[Region<T>], rows: &[Region<T>]) -> Result<(), Fault> {
        let (m, n) = (self.b.len(), self.c.len());
        let total = |sets: &[Region<T>]| sets.iter().fold(0, |sum: usize, set| sum.saturating_add(set.dim()));
        Fault::check_shape("A", (m, n), self.a.shape())?;
        self.p.iter().try_for_each(|p| Fault::check_shape("P", (n, n), p.shape()))?;
        Fault::check_finite("c at index", &self.c)?;
        Fault::check_finite("b at index", &self.b)?;
        Fault::check_size("the product of the variables' cones", n, total(variables))?;
        Fault::check_size("the product of the rows' cones", m, total(rows))
    }

    /// The model, with a constraint for each set of rows.
    pub fn model<T: Real>(&self, variables: Vec<Region<T>>, rows: Vec<Region<T>>) -> Result<Model<T>, Error> {
        self.model_with(variables, rows, None)
    }

    /// The same, but with `patterns` it may keep large sparse matrices on theirs, and notes them there.
    pub fn model_with<T: Real>(
        &self,
        variables: Vec<Region<T>>,
        rows: Vec<Region<T>>,
        mut patterns: Option<&mut Patterns>,
    ) -> Result<Model<T>, Error> {
        self.check(&variables, &rows).map_err(|fault| fault.at("the problem"))?;
        let mut model = Model::new();
        for set in variables {
            match set {
                Region::Bounds(lower, upper) => model.bounded(&lower, &upper),
                Region::Cone(algebra) => model.variable(algebra),
                Region::Barrier(barrier) => model.barrier_variable(barrier),
            }?;
        }
        let x = model.variables();
        let objective = x.dot(cast::<f64, T>(&self.c)) + T::of(self.constant);
        let term = |p: &SparseMatrix| {
            Quadratic::from_triplets(x, p.triplets().map(|(i, j, value)| (i, j, T::of(value))))
        };
        match (self.p.as_ref().map(term), self.maximize) {
            (None, false) => model.minimize(objective),
            (None, true) => model.maximize(objective),
            (Some(term), false) => model.minimize_quadratic(term, objective),
            (Some(term), true) => model.maximize_quadratic(term, objective),
        }?;
        let mut end = 0;
        for set in rows {
            let span = end..end + set.dim();
            end = span.end;
            let entries =
                self.a.rows_in(span.clone()).iter().map(|&(i, j, value)| (i - span.start, j, T::of(-value)));
            if let (Some(patterns), Region::Cone(algebra)) = (&mut patterns, &set)
                && patterns.add(&mut model, algebra, entries.clone(), &self.b[span.clone()])?
            {
                continue;
            }
            let slack = Affine::from_triplets(span.len(), x, entries) + cast::<f64, T>(&self.b[span]);
            match set {
                Region::Bounds(lower, upper) => model.between(slack, &lower, &upper),
                Region::Cone(algebra) => model.constrain(slack, algebra),
                Region::Barrier(barrier) => model.constrain_barrier(slack, barrier),
            }?;
        }
        Ok(model)
    }
}
