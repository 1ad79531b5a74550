//! Euclidean Jordan algebras and their symmetric cones.
//!
//! An [`Algebra`] is a value that describes a space. Its elements are plain slices of coordinates,
//! orthonormal for the trace form: `dot(x, y) = tr(x∘y)`. [`Element`] pairs such a slice with its
//! algebra, for formulas that read like the mathematics.
//!
//! ```
//! use jordan::{Element, Symmetric};
//! use nalgebra::dmatrix;
//!
//! let algebra = Symmetric::new(2);
//! let x = Element::new(&algebra, algebra.pack(&dmatrix![2.0, 1.0; 1.0, 2.0])?)?;
//! assert!((x.determinant() - 3.0_f64).abs() < 1e-12);
//!
//! // P(x)x⁻¹ = x
//! assert!((x.quadratic(&x.inverse()) - &x).norm() < 1e-12);
//! # Ok::<(), jordan::Error>(())
//! ```
//!
//! The built-in algebras are the whole classification: [`Orthant`], [`Lorentz`] (and
//! [`RotatedLorentz`]), [`Symmetric`], [`ComplexHermitian`], [`QuaternionHermitian`], [`Albert`],
//! and any [`Product`] of algebras. A new one supplies its dimension, identity and product. The
//! feature `laws` adds a property-based suite that checks any of them. A [`Subalgebra`] maps any
//! algebra, or the part of it that some elements generate, onto the built-in ones.
//!
//! Cones that are not symmetric are given by a [`barrier`].

mod algebra;
pub mod barrier;
mod element;
mod error;
mod frame;
mod lanczos;
#[cfg(feature = "laws")]
pub mod laws;
mod lorentz;
mod matrix;
mod orthant;
mod product;
mod simple;
mod subalgebra;

pub use algebra::{Algebra, PeirceComponent, Spectral};
pub use element::Element;
pub use error::Error;
pub use lorentz::{Lorentz, RotatedLorentz};
#[doc(hidden)]
pub use matrix::layout;
pub use matrix::{Albert, ComplexHermitian, QuaternionHermitian, Symmetric};
pub use orthant::Orthant;
pub use product::Product;
pub use simple::Simple;
pub use subalgebra::{Ideal, Subalgebra};
pub use symcone_numeric::{Complex, DoubleDouble, Field, Real};
