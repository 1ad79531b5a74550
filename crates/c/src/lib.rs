//! libsymcone. The functions here are all that C sees; cbindgen writes `include/symcone.h` from them.
//!
//! Every pointer from C is null or points to as much as its description says. All `unsafe` rests on that.

#![allow(unsafe_code, clippy::missing_safety_doc)]

mod callback;
mod cones;
mod failure;
mod pointers;
mod problem;
mod settings;
mod solution;
mod solver;

use callback::{Callback, Listener};
use cones::Cone;
use failure::{Failure, guarded};
use pointers::{array, place, reference, text};
use problem::{Data, Matrix, Problem};
use solution::Solution;
use solver::Solver;
use std::ffi::{c_char, c_void};

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn symcone_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The cause of the last error on this thread, in UTF-8. It is never null, and lasts until the next error there.
#[unsafe(no_mangle)]
pub extern "C" fn symcone_error_message() -> *const c_char {
    failure::last_message()
}

/// The name of a status, such as "optimal", or "unknown".
#[unsafe(no_mangle)]
pub extern "C" fn symcone_status_name(status: i32) -> *const c_char {
    solution::status_name(status).as_ptr()
}

/// Makes a solver for a problem, with the default settings. After an error `*solver` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn symcone_new(problem: *const Problem, solver: *mut *mut Solver) -> i32 {
    guarded(|| unsafe {
        let out = place("solver", solver)?;
        out.write(std::ptr::null_mut());
        let data = Data::read(reference("problem", problem)?)?;
        out.write(Box::into_raw(Box::new(Solver::new(data)?)));
        Ok(())
    })
}

/// Frees a solver with its solution. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn symcone_free(solver: *mut Solver) -> i32 {
    guarded(|| unsafe {
        if !solver.is_null() {
            reference("solver", solver)?.require_idle()?;
            drop(Box::from_raw(solver));
        }
        Ok(())
    })
}

/// Sets "tol", "max_iterations", "time_limit" in seconds, "threads", "presolve" and "symmetry" (0 or 1), "xi", "theta", or a
/// parameter of the method that is set, such as "gamma". INFINITY lifts a limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn symcone_set_number(solver: *mut Solver, name: *const c_char, value: f64) -> i32 {
    guarded(|| unsafe { reference("solver", solver)?.lock()?.choices.set_number(text("name", name)?, value) })
}

/// Sets "method", "direction", "theta" or "precision", to what the command line's option of that name takes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn symcone_set_text(
    solver: *mut Solver,
    name: *const c_char,
    value: *const c_char,
) -> i32 {
    guarded(|| unsafe {
        reference("solver", solver)?.lock()?.choices.set_text(text("name", name)?, text("value", value)?)
    })
}

/// Sets the function that sees every iterate, or with null removes it. `context` is passed on to it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn symcone_set_callback(
    solver: *mut Solver,
    callback: Callback,
    context: *mut c_void,
) -> i32 {
    guarded(|| unsafe {
        reference("solver", solver)?.lock()?.listener = Listener::new(callback, context);
        Ok(())
    })
}

/// Replaces those of c, b, A and P that are not null, by data of the same size. While the patterns of A and P stay,
/// the next solve reuses the analysis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn symcone_update(
    solver: *mut Solver,
    c: *const f64,
    b: *const f64,
    a: *const Matrix,
    p: *const Matrix,
) -> i32 {
    guarded(|| unsafe { reference("solver", solver)?.lock()?.update(|data| data.read_numbers(c, b, a, p)) })
}

/// Replaces those of the two lists of cones that are not null, as for new bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn symcone_update_cones(
    solver: *mut Solver,
    cones: *const Cone,
    cone_count: i64,
    variables: *const Cone,
    variable_count: i64,
) -> i32 {
    guarded(|| unsafe {
        reference("solver", solver)?.lock()?.update(|data| {
            if !cones.is_null() {
                data.rows = cones::read_all("cones", cones, cone_count)?;
            }
            if !variables.is_null() {
                data.variables = cones::read_all("variables", variables, variable_count)?;
            }
            Ok(())
        })
    })
}

/// Makes the next solve start near this x and y, such as those of the last solution. For the default method.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn symcone_warm_start(solver: *mut Solver, x: *const f64, y: *const f64) -> i32 {
    guarded(|| unsafe {
        let mut state = reference("solver", solver)?.lock()?;
        let (m, n) = state.shape();
        let (x, y) = (array("x", x, n)?.to_vec(), array("y", y, m)?.to_vec());
        if !x.iter().chain(&y).all(|value| value.is_finite()) {
            return Err(Failure::data("a warm start must be finite"));
        }
        state.start = Some((x, y));
        Ok(())
    })
}

/// Solves. SYMCONE_OK means that there is a solution, whose status tells what it is. It belongs to the solver, and
/// lasts until the next solve. After an error `*solution` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn symcone_solve(solver: *mut Solver, solution: *mut *const Solution) -> i32 {
    guarded(|| unsafe {
        let out = place("solution", solution)?;
        out.write(std::ptr::null());
        out.write(reference("solver", solver)?.lock()?.solve()?);
        Ok(())
    })
}
