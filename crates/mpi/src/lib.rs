//! The ranks of an MPI job, for the `symcone-mpi` program and its tests. This is no public interface.

#![doc(hidden)]

#[allow(unsafe_code)]
mod scalapack;
mod world;

pub use world::{World, run};
