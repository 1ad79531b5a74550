//! Linear and quadratic optimization over second-order, semidefinite, exponential, power and spectral
//! cones, by interior-point and splitting methods that are written once over any symmetric cone.
//!
//! Build a [`Model`], solve it, and read the [`Solution`] in the terms that you wrote it in.
//!
//! ```
//! use ipm::nalgebra::{self, dmatrix};
//! use ipm::{Model, Status};
//!
//! // The smallest eigenvalue of C: minimize ⟨C, X⟩ with tr X = 1 and X ⪰ 0.
//! let mut model = Model::<f64>::new();
//! let x = model.semidefinite(2)?;
//! model.minimize(x.inner(&dmatrix![2.0, 1.0; 1.0, 2.0]))?;
//! model.equal(x.trace(), 1.0)?;
//!
//! let solution = model.solve()?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.primal_objective.unwrap() - 1.0).abs() < 1e-7);
//! assert!((solution.matrix(x).unwrap()[(0, 1)] + 0.5).abs() < 1e-7);
//! # Ok::<(), ipm::Error>(())
//! ```
//!
//! A [`Solver`] takes [`Settings`], an [`Observer`] and a starting point, and keeps its analysis
//! from one solve to the next. Any [`jordan::Algebra`] is a cone, and so is any
//! [`jordan::barrier::Barrier`].

mod cones;
mod error;
mod kkt;
mod linalg;
mod memory;
pub mod methods;
mod model;
mod observer;
mod presolve;
mod reduction;
mod settings;
mod solution;
mod solver;
mod standard;
mod verify;

pub use error::{Error, Fault};
pub use jordan::{self, Complex, DoubleDouble, Real};
#[doc(hidden)]
pub use kkt::direct::distributed;
#[doc(hidden)]
pub use memory::{reserve, reserve_coordinates};
pub use methods::Method;
#[doc(hidden)]
pub use model::arrays;
pub use model::{
    Affine, Block, Constraint, Expression, MatrixAffine, MatrixConstraint, MatrixOperand, MatrixVariable,
    Model, Quadratic, Rectangular, RectangularVariable, Sense, Set, SparseEntry, SparseLmi, SparseMatrix,
    Variable,
};
pub use nalgebra;
pub use observer::{Attempt, Log, Observer, Step, StepKind};
pub use reduction::{Reduction, ReductionKind};
pub use settings::{Direction, Settings, Theta};
pub use solution::{Point, Solution, Status};
pub use solver::comparison::{Comparison, MethodRun, compare};
pub use solver::conflict::{Conflict, Member};
pub use solver::{Solver, Start};
#[doc(hidden)]
pub use standard::checkpoint::Checkpoint;
pub use verify::{Assessment, check};
