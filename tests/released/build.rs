//! Lets the suite `include!` a release's program, which as a binary of its own would compile the
//! whole solver once more. The macro accepts no `//!` comment, so the copy has `//` in its place.

use std::{env, error::Error, fs, path::Path};

const PROGRAM: &str = "released/f0a7918/main.rs";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={PROGRAM}");
    let copy = Path::new(&env::var("OUT_DIR")?).join("f0a7918.rs");
    Ok(fs::write(copy, fs::read_to_string(PROGRAM)?.replacen("//!", "//", 1))?)
}
