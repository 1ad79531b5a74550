//! Error codes and messages, and the wall that no panic passes.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Success.
pub const SYMCONE_OK: i32 = 0;
/// A pointer is null or misaligned.
pub const SYMCONE_ERROR_POINTER: i32 = 1;
/// A size, an index, a number or a cone is wrong.
pub const SYMCONE_ERROR_DATA: i32 = 2;
/// A setting is unknown, out of its range, or does not suit the problem.
pub const SYMCONE_ERROR_SETTING: i32 = 3;
/// The problem does not fit in memory.
pub const SYMCONE_ERROR_MEMORY: i32 = 4;
/// The solver is in use, by another thread or by the solve that called this callback.
pub const SYMCONE_ERROR_BUSY: i32 = 5;
/// A bug in the library. The solver can only be freed.
pub const SYMCONE_ERROR_INTERNAL: i32 = 6;

thread_local! {
    static MESSAGE: RefCell<Option<CString>> = const { RefCell::new(None) };
}

pub struct Failure {
    code: i32,
    message: String,
}

impl Failure {
    pub fn new(code: i32, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    pub fn data(message: impl Into<String>) -> Self {
        Self::new(SYMCONE_ERROR_DATA, message)
    }

    /// The same with its place in front.
    pub fn at(self, place: impl std::fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl From<ipm::Error> for Failure {
    fn from(error: ipm::Error) -> Self {
        let code = match error {
            ipm::Error::Setting { .. } => SYMCONE_ERROR_SETTING,
            ipm::Error::TooLarge { .. } => SYMCONE_ERROR_MEMORY,
            _ => SYMCONE_ERROR_DATA,
        };
        Self::new(code, error.to_string())
    }
}

/// Runs the body of an exported function, and returns its code.
pub fn guarded(body: impl FnOnce() -> Result<(), Failure>) -> i32 {
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let cause =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Failure::new(SYMCONE_ERROR_INTERNAL, format!("a bug in symcone: {}", cause.unwrap_or("a panic"))))
    });
    let Err(Failure { code, message }) = outcome else { return SYMCONE_OK };
    // A thread that is ending has no place for the message.
    MESSAGE.try_with(|last| last.replace(CString::new(message.replace('\0', " ")).ok())).ok();
    code
}

pub fn last_message() -> *const c_char {
    let last = MESSAGE.try_with(|last| last.borrow().as_ref().map(|message| message.as_ptr()));
    last.ok().flatten().unwrap_or(c"".as_ptr())
}

#[test]
fn a_panic_becomes_a_code_and_a_message() {
    assert_eq!(guarded(|| panic!("on purpose, {}", SYMCONE_OK)), SYMCONE_ERROR_INTERNAL);
    assert_eq!(unsafe { std::ffi::CStr::from_ptr(last_message()) }, c"a bug in symcone: on purpose, 0");
}
