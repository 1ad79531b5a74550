//! From C's pointers and sizes to references, with all that can be checked.

use crate::failure::{Failure, SYMCONE_ERROR_POINTER};
use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

fn check<T>(name: &str, pointer: *const T) -> Result<(), Failure> {
    match (pointer.is_null(), pointer.is_aligned()) {
        (true, _) => Err(Failure::new(SYMCONE_ERROR_POINTER, format!("{name} is null"))),
        (_, false) => Err(Failure::new(SYMCONE_ERROR_POINTER, format!("{name} is misaligned"))),
        _ => Ok(()),
    }
}

pub unsafe fn reference<'a, T>(name: &str, pointer: *const T) -> Result<&'a T, Failure> {
    check(name, pointer).map(|()| unsafe { &*pointer })
}

/// Where a result goes.
pub unsafe fn place<'a, T>(name: &str, pointer: *mut T) -> Result<&'a mut MaybeUninit<T>, Failure> {
    check(name, pointer).map(|()| unsafe { &mut *pointer.cast() })
}

/// An empty one may be null.
pub unsafe fn array<'a, T>(name: &str, pointer: *const T, len: usize) -> Result<&'a [T], Failure> {
    if len == 0 {
        return Ok(&[]);
    }
    check(name, pointer)?;
    // It is about to be copied. This also refuses a length that no array can have.
    ipm::reserve(len as f64 * size_of::<T>() as f64, || format!("a copy of {name}"))?;
    Ok(unsafe { std::slice::from_raw_parts(pointer, len) })
}

pub unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<&'a str, Failure> {
    check(name, pointer)?;
    unsafe { CStr::from_ptr(pointer) }.to_str().map_err(|_| Failure::data(format!("{name} is not UTF-8")))
}

/// The solver stores indices in 32 bits.
pub fn size(name: &str, value: i64) -> Result<usize, Failure> {
    let size = i32::try_from(value).ok().and_then(|value| usize::try_from(value).ok());
    size.ok_or_else(|| Failure::data(format!("{name} must be from 0 to 2^31 - 1, not {value}")))
}
