//! Names the libraries to link. Nothing is looked for, so the crate can be checked without them.

/// Debian's and Ubuntu's.
const DEFAULT: &str = "-lscalapack-openmpi -lmpi";

fn main() {
    println!("cargo::rerun-if-env-changed=SYMCONE_MPI_LIBS");
    println!("cargo::rustc-flags={}", std::env::var("SYMCONE_MPI_LIBS").as_deref().unwrap_or(DEFAULT));
}
