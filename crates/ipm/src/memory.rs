//! Refuses what cannot fit, before an allocation aborts the process.

use crate::{Error, Real};
use symcone_numeric::system::{free_addresses, reading};

/// Needs below this are granted without asking the system.
const SMALL: f64 = 64e6;

/// How many numbers a solve holds for each coordinate, all vectors and work matrices together.
const COPIES: f64 = 36.0;

/// Indices are stored in 32 bits.
const MOST_COORDINATES: usize = i32::MAX as usize;

/// The bytes that this process may still take; where the system does not tell, a terabyte.
fn available() -> f64 {
    let free = reading("/proc/meminfo", "MemAvailable:").map(|kilobytes| 1024.0 * kilobytes);
    let container = reading("/sys/fs/cgroup/memory.max", "");
    [free, free_addresses(), container].into_iter().flatten().fold(1e12, f64::min).max(0.0)
}

/// Checks that so many more bytes can be had.
pub fn reserve(needed: f64, what: impl FnOnce() -> String) -> Result<(), Error> {
    let available = if needed < SMALL { SMALL } else { available() };
    if needed <= available { Ok(()) } else { Err(Error::TooLarge { what: what(), needed, available }) }
}

/// Checks that a problem with this many variables and rows in all can be solved here.
pub fn reserve_coordinates<T: Real>(count: usize) -> Result<(), Error> {
    let bytes = |count: usize| count as f64 * COPIES * size_of::<T>() as f64;
    let what = || format!("a problem with {count} variables and rows");
    if count > MOST_COORDINATES {
        let available = available().min(bytes(MOST_COORDINATES));
        return Err(Error::TooLarge { what: what(), needed: bytes(count), available });
    }
    reserve(bytes(count), what)
}
