//! What a solve gives back.

use ipm::{Point, Real, Status};
use std::ffi::{CStr, CString, c_char};

/// An optimum, checked on the problem's own data.
pub const SYMCONE_OPTIMAL: i32 = 1;
/// No point satisfies the constraints. y and z are a certificate.
pub const SYMCONE_PRIMAL_INFEASIBLE: i32 = 2;
/// x and the slack are a ray along which the objective improves without end.
pub const SYMCONE_DUAL_INFEASIBLE: i32 = 3;
/// Progress ended within the square root of the tolerance. This and the following come with the best iterate.
pub const SYMCONE_ALMOST_OPTIMAL: i32 = 4;
/// No verdict could be had.
pub const SYMCONE_STALLED: i32 = 5;
/// "max_iterations" was reached.
pub const SYMCONE_ITERATION_LIMIT: i32 = 6;
/// "time_limit" was reached.
pub const SYMCONE_TIME_LIMIT: i32 = 7;
/// The callback asked to stop.
pub const SYMCONE_INTERRUPTED: i32 = 8;

const STATUSES: [(Status, i32, &CStr); 8] = [
    (Status::Optimal, SYMCONE_OPTIMAL, c"optimal"),
    (Status::PrimalInfeasible, SYMCONE_PRIMAL_INFEASIBLE, c"primal_infeasible"),
    (Status::DualInfeasible, SYMCONE_DUAL_INFEASIBLE, c"dual_infeasible"),
    (Status::AlmostOptimal, SYMCONE_ALMOST_OPTIMAL, c"almost_optimal"),
    (Status::Stalled, SYMCONE_STALLED, c"stalled"),
    (Status::IterationLimit, SYMCONE_ITERATION_LIMIT, c"iteration_limit"),
    (Status::TimeLimit, SYMCONE_TIME_LIMIT, c"time_limit"),
    (Status::Interrupted, SYMCONE_INTERRUPTED, c"interrupted"),
];

pub fn status_name(code: i32) -> &'static CStr {
    STATUSES.iter().find(|known| known.1 == code).map_or(c"unknown", |known| known.2)
}

/// An optimum, a certificate, or the best iterate. The duals satisfy Px + c + A'y = z, with -P and -c for a maximum.
///
/// Later versions may add fields at the end.
#[repr(C)]
pub struct Solution {
    /// Such as SYMCONE_OPTIMAL.
    pub status: i32,
    /// The number of KKT systems factored.
    pub iterations: i64,
    /// With the constant; NaN for a certificate.
    pub primal_objective: f64,
    /// Likewise.
    pub dual_objective: f64,
    /// The six DIMACS errors.
    pub errors: [f64; 6],
    /// The time taken.
    pub solve_seconds: f64,
    /// n values. Like the next three, it is null if it is empty, or if a certificate does not have it.
    pub x: *const f64,
    /// The m members of the cones that b - Ax should equal.
    pub slack: *const f64,
    /// The m duals of the rows.
    pub y: *const f64,
    /// The n duals of the variables' sets.
    pub z: *const f64,
    /// What else the method found out, for a person to read. It may be empty.
    pub remark: *const c_char,
}

/// A [`Solution`] with what it points to.
pub struct Kept {
    pub solution: Solution,
    _vectors: [Vec<f64>; 4],
    _remark: Vec<u8>,
}

impl Kept {
    pub fn new<T: Real>(found: ipm::Solution<T>) -> Self {
        let Point { x, slack, y, z, .. } = found.point;
        let vectors = [x, slack, y, z].map(|vector| vector.into_iter().map(T::to_f64).collect::<Vec<_>>());
        let [x, slack, y, z] = vectors
            .each_ref()
            .map(|vector| if vector.is_empty() { std::ptr::null() } else { vector.as_ptr() });
        let remark = CString::new(found.remark.unwrap_or_default()).unwrap_or_default().into_bytes_with_nul();
        let solution = Solution {
            status: STATUSES
                .iter()
                .find(|known| known.0 == found.status)
                .map_or(SYMCONE_STALLED, |known| known.1),
            iterations: found.iterations as i64,
            primal_objective: found.primal_objective.map_or(f64::NAN, T::to_f64),
            dual_objective: found.dual_objective.map_or(f64::NAN, T::to_f64),
            errors: found.errors,
            solve_seconds: found.solve_time.as_secs_f64(),
            x,
            slack,
            y,
            z,
            remark: remark.as_ptr().cast(),
        };
        Self { solution, _vectors: vectors, _remark: remark }
    }
}

#[test]
fn the_names_are_the_solvers() {
    STATUSES.iter().for_each(|(status, _, name)| assert_eq!(name.to_str(), Ok(&*status.to_string())));
}
