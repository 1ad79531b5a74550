//! The sets that variables and rows lie in.

use crate::failure::Failure;
use crate::pointers::{array, size};
use ipm::Real;
use ipm::arrays::{Region, algebra, barrier};
use ipm::jordan::Product;

/// `size` scalars that are zero: as rows, equations.
pub const SYMCONE_ZERO: i32 = 1;
/// `size` scalars with no bounds.
pub const SYMCONE_FREE: i32 = 2;
/// `size` scalars between `lower` and `upper`.
pub const SYMCONE_BOUNDS: i32 = 3;
/// `size` scalars that are at least zero.
pub const SYMCONE_ORTHANT: i32 = 4;
/// x0 >= |(x1, ...)|, with `size` entries in all.
pub const SYMCONE_LORENTZ: i32 = 5;
/// 2 x0 x1 >= |(x2, ...)|^2 and x0, x1 >= 0, with `size` entries in all.
pub const SYMCONE_ROTATED_LORENTZ: i32 = 6;
/// A semidefinite matrix of order `size`: its lower triangle by columns, times sqrt(2) off the diagonal.
pub const SYMCONE_SYMMETRIC: i32 = 7;
/// The same with complex entries, each of which takes two places off the diagonal.
pub const SYMCONE_COMPLEX_HERMITIAN: i32 = 8;
/// The same with quaternions, which take four.
pub const SYMCONE_QUATERNION_HERMITIAN: i32 = 9;
/// The same with octonions, of order three: 27 entries.
pub const SYMCONE_ALBERT: i32 = 10;
/// x0 >= x1 exp(x2 / x1) and x1 > 0, and its closure: 3 entries.
pub const SYMCONE_EXPONENTIAL: i32 = 11;
/// The dual of that.
pub const SYMCONE_DUAL_EXPONENTIAL: i32 = 12;
/// (u, z), where the mean of u that is geometric with `weights` is at least |z|, and z has `size` entries.
pub const SYMCONE_POWER: i32 = 13;
/// The dual of that.
pub const SYMCONE_DUAL_POWER: i32 = 14;
/// (u, v, w) with u <= v log det(w / v), where w is in the cone of kind `algebra` and of this `size`.
pub const SYMCONE_LOG_DET: i32 = 15;
/// (u, w) with u <= det(w)^(1 / rank), and w likewise.
pub const SYMCONE_ROOT_DET: i32 = 16;
/// (u, v, w) with u <= -tr(w log(w / v)), and w likewise.
pub const SYMCONE_ENTROPY: i32 = 17;
/// (u, v, w) with u <= v tr (w / v)^p for an `exponent` p below 1, or >= for one above 1 and up to 2.
pub const SYMCONE_TRACE_POWER: i32 = 18;

/// The set of some consecutive entries. Fields that its kind does not use are ignored.
#[repr(C)]
pub struct Cone {
    /// Such as SYMCONE_LORENTZ.
    pub kind: i32,
    /// For a spectral cone, a kind from SYMCONE_ORTHANT to SYMCONE_ALBERT.
    pub algebra: i32,
    /// As its kind says.
    pub size: i64,
    /// `size` lower bounds, which may be infinite; null for none.
    pub lower: *const f64,
    /// Likewise the upper bounds.
    pub upper: *const f64,
    /// The positive weights of a power cone.
    pub weights: *const f64,
    /// Their number.
    pub weight_count: i64,
    /// Of SYMCONE_TRACE_POWER.
    pub exponent: f64,
}

fn algebra_name(kind: i32) -> Option<&'static str> {
    Some(match kind {
        SYMCONE_ORTHANT => "Orthant",
        SYMCONE_LORENTZ => "Lorentz",
        SYMCONE_ROTATED_LORENTZ => "RotatedLorentz",
        SYMCONE_SYMMETRIC => "Symmetric",
        SYMCONE_COMPLEX_HERMITIAN => "ComplexHermitian",
        SYMCONE_QUATERNION_HERMITIAN => "QuaternionHermitian",
        SYMCONE_ALBERT => "Albert",
        _ => return None,
    })
}

/// A copy of a [`Cone`], for either precision.
#[derive(Clone)]
pub enum Set {
    Bounds(Vec<f64>, Vec<f64>),
    Algebra(&'static str, usize),
    Barrier { name: &'static str, numbers: Vec<f64>, size: usize, over: Option<&'static str> },
}

impl Set {
    pub fn between(len: usize, lower: f64, upper: f64) -> Result<Self, Failure> {
        ipm::reserve_coordinates::<f64>(len)?;
        Ok(Self::Bounds(vec![lower; len], vec![upper; len]))
    }

    unsafe fn read(cone: &Cone) -> Result<Self, Failure> {
        let size_of = |kind: i32| if kind == SYMCONE_ALBERT { Ok(3) } else { size("size", cone.size) };
        let plain = |name| Ok(Self::Barrier { name, numbers: Vec::new(), size: 0, over: None });
        let power = |name| {
            let weights =
                unsafe { array("weights", cone.weights, size("weight_count", cone.weight_count)?)? };
            Ok(Self::Barrier { name, numbers: weights.to_vec(), size: size_of(cone.kind)?, over: None })
        };
        let spectral = |name, numbers| {
            let unknown = || Failure::data(format!("{} is no kind of algebra", cone.algebra));
            let over = Some(algebra_name(cone.algebra).ok_or_else(unknown)?);
            Ok(Self::Barrier { name, numbers, size: size_of(cone.algebra)?, over })
        };
        match cone.kind {
            SYMCONE_ZERO => Self::between(size_of(cone.kind)?, 0.0, 0.0),
            SYMCONE_FREE => Self::between(size_of(cone.kind)?, f64::NEG_INFINITY, f64::INFINITY),
            SYMCONE_BOUNDS => {
                let len = size_of(cone.kind)?;
                ipm::reserve_coordinates::<f64>(len)?;
                let end = |name, end: *const f64, none| match end.is_null() {
                    true => Ok(vec![none; len]),
                    false => unsafe { array(name, end, len) }.map(<[f64]>::to_vec),
                };
                Ok(Self::Bounds(
                    end("lower", cone.lower, f64::NEG_INFINITY)?,
                    end("upper", cone.upper, f64::INFINITY)?,
                ))
            }
            SYMCONE_EXPONENTIAL => plain("Exponential"),
            SYMCONE_DUAL_EXPONENTIAL => plain("DualExponential"),
            SYMCONE_POWER => power("Power"),
            SYMCONE_DUAL_POWER => power("DualPower"),
            SYMCONE_LOG_DET => spectral("LogDet", Vec::new()),
            SYMCONE_ROOT_DET => spectral("RootDet", Vec::new()),
            SYMCONE_ENTROPY => spectral("Entropy", Vec::new()),
            SYMCONE_TRACE_POWER => spectral("TracePower", vec![cone.exponent]),
            kind => {
                let name =
                    algebra_name(kind).ok_or_else(|| Failure::data(format!("{kind} is no kind of cone")))?;
                Ok(Self::Algebra(name, size_of(kind)?))
            }
        }
    }

    fn region<T: Real>(&self) -> Result<Region<T>, ipm::Error> {
        let product = |name: Option<&str>, size| {
            name.into_iter().map(|name| algebra(name, size)).collect::<Result<Product<T>, _>>()
        };
        let numbers = |values: &[f64]| values.iter().map(|&value| T::of(value)).collect();
        Ok(match *self {
            Self::Bounds(ref lower, ref upper) => Region::Bounds(numbers(lower), numbers(upper)),
            Self::Algebra(name, size) => Region::Cone(product(Some(name), size)?),
            Self::Barrier { name, ref numbers, size, over } => {
                Region::Barrier(barrier(name, numbers, size, product(over, size)?)?)
            }
        })
    }
}

pub unsafe fn read_all(name: &str, cones: *const Cone, count: i64) -> Result<Vec<Set>, Failure> {
    let cones = unsafe { array(name, cones, size(&format!("the count of {name}"), count)?)? };
    let read =
        |(k, cone)| unsafe { Set::read(cone) }.map_err(|failure| failure.at(format_args!("{name}[{k}]")));
    cones.iter().enumerate().map(read).collect()
}

pub fn regions<T: Real>(name: &str, sets: &[Set]) -> Result<Vec<Region<T>>, Failure> {
    let region = |(k, set): (usize, &Set)| {
        set.region().map_err(|error| Failure::from(error).at(format_args!("{name}[{k}]")))
    };
    sets.iter().enumerate().map(region).collect()
}
