//! The laws of a logarithmically homogeneous self-concordant barrier. Errors are in its local norms.

mod sample;

use super::{Verdict, Violation, require, run, tolerance};
use crate::Real;
use crate::barrier::Barrier;
use sample::{STEP, Sample, draws, filled};
use symcone_numeric::vector::{combination, dot, largest};

/// Cases for each law. Self-concordance fails only in corners of the cone, which few walks reach.
const CASES: u32 = 48;

/// The local norm of a difference step.
const DIFFERENCE_STEP: f64 = 1e-3;

/// The error allowed in a difference: its truncation, of the order of the step's square, with room.
const DIFFERENCE_ERROR: f64 = 1e-4;

/// Power iterations toward the direction in which the third derivative is largest.
const SHARPENINGS: usize = 8;

/// Steps that may leave the cone, in the local norm.
const LONG_STEPS: [f64; 3] = [2.0, 8.0, 64.0];

/// Tests a barrier against every law, and reports the first that it breaks.
///
/// ```
/// jordan::laws::check_barrier::<f64>(&jordan::barrier::Exponential)?;
/// # Ok::<(), jordan::laws::Violation>(())
/// ```
pub fn check_barrier<T: Real>(cone: &dyn Barrier<T>) -> Result<(), Violation> {
    type Statement<T> = fn(&Sample<T>) -> Verdict;
    let laws: [(&str, Statement<T>); 12] = [
        ("the interior point", interior_point),
        ("the parameter ν", parameter),
        ("a symmetric positive definite Hessian", definite),
        ("homogeneity", homogeneity),
        ("the Hessian is the derivative of the gradient", hessian),
        ("the inverse Hessian", inverse),
        ("the third derivative", third),
        ("self-concordance", self_concordance),
        ("the interior test", interior_test),
        ("the dual cone", dual_cone),
        ("the conjugate point", conjugate_point),
        ("`at` agrees with the other methods", at),
    ];
    laws.into_iter().try_for_each(|(law, statement)| {
        let test = |draw| statement(&Sample::new(cone, &draw));
        run(CASES, 1, draws(cone.dim()), test, |draw| Sample::new(cone, &draw).to_string()).map_err(
            |(observed, counterexample)| Violation {
                algebra: cone.name(),
                law: law.to_owned(),
                observed,
                counterexample,
            },
        )
    })
}

/// The error that rounding explains at this point.
fn rounding<T: Real>(s: &Sample<T>) -> f64 {
    tolerance::<T>().to_f64() * (1.0 + s.condition())
}

fn difference_error<T: Real>(s: &Sample<T>) -> f64 {
    DIFFERENCE_ERROR + rounding(s)
}

fn minus<T: Real>(a: &[T], b: &[T]) -> Vec<T> {
    combination(T::one(), a, -T::one(), b)
}

fn times<T: Real>(factor: f64, a: &[T]) -> Vec<T> {
    a.iter().map(|&a| a * T::of(factor)).collect()
}

fn within(error: f64, allowed: f64, identity: &str) -> Verdict {
    require(error.abs() <= allowed, || format!("{identity} is off by {error:e}"))
}

/// The derivative of `f` along the sample's `p`.
fn central_difference<T: Real>(s: &Sample<T>, f: impl Fn(&[T], &mut [T])) -> Vec<T> {
    let [ahead, behind] =
        [DIFFERENCE_STEP, -DIFFERENCE_STEP].map(|step| filled(s.x.len(), |out| f(&s.moved(step, &s.p), out)));
    times(0.5 / DIFFERENCE_STEP, &minus(&ahead, &behind))
}

fn interior_point<T: Real>(s: &Sample<T>) -> Verdict {
    require(s.cone.is_interior(&s.x), || "x is not interior".to_owned())?;
    require(!s.cone.is_interior(&times(-1.0, &s.x)), || "−x is interior too".to_owned())
}

fn parameter<T: Real>(s: &Sample<T>) -> Verdict {
    let (found, stated) = (-dot(&s.g, &s.x).to_f64(), s.cone.parameter());
    // The parameter has only the digits of an `f64`.
    let holds = (found - stated).abs() <= rounding(s) + tolerance::<f64>();
    require(holds, || format!("−F′(x)·x is {found}, but ν is {stated}"))
}

fn definite<T: Real>(s: &Sample<T>) -> Verdict {
    let (hp, hq) = (s.hessian(&s.p), s.hessian(&s.q));
    let form = dot(&s.p, &hp).to_f64();
    require(form > 0.0 || largest(&s.p).is_zero(), || format!("p·F″p is {form}"))?;
    within((dot(&s.q, &hp) - dot(&s.p, &hq)).to_f64(), rounding(s), "q·F″p = p·F″q")
}

fn homogeneity<T: Real>(s: &Sample<T>) -> Verdict {
    let farther = times(3.0, &s.x);
    require(s.cone.is_interior(&farther), || "3x is not interior".to_owned())?;
    let g = filled(s.x.len(), |g| s.cone.gradient(&farther, g));
    within(s.dual_norm(&minus(&times(3.0, &g), &s.g)), rounding(s), "F′(3x) = F′(x)/3")
}

fn hessian<T: Real>(s: &Sample<T>) -> Verdict {
    let difference = central_difference(s, |x, g| s.cone.gradient(x, g));
    within(s.dual_norm(&minus(&difference, &s.hessian(&s.p))), difference_error(s), "F″p = dF′[p]")?;
    within(s.dual_norm(&minus(&times(-1.0, &s.hessian(&s.x)), &s.g)), rounding(s), "F″x = −F′")
}

fn inverse<T: Real>(s: &Sample<T>) -> Verdict {
    within(s.local_norm(&minus(&s.inverse(&s.hessian(&s.p)), &s.p)), rounding(s), "F″⁻¹F″p = p")
}

fn third<T: Real>(s: &Sample<T>) -> Verdict {
    let difference = central_difference(s, |x, out| s.cone.hessian_product(x, &s.q, out));
    within(s.dual_norm(&minus(&difference, &s.third(&s.p, &s.q))), difference_error(s), "F‴[p, q] = dF″[p]q")
}

fn self_concordance<T: Real>(s: &Sample<T>) -> Verdict {
    let mut p = s.p.clone();
    for _ in 0..SHARPENINGS {
        let third = s.third(&p, &p);
        let size = dot(&third, &p).to_f64().abs();
        require(size <= 2.0 + difference_error(s), || {
            format!("|F‴[d, d, d]| is {size} > 2 for the unit d = {p:?}")
        })?;
        p = s.unit(s.inverse(&third));
    }
    Ok(())
}

/// The cone holds the unit ball of the local norm, and only points with `‖y‖ ≤ −F′·y`.
fn interior_test<T: Real>(s: &Sample<T>) -> Verdict {
    require(s.cone.is_interior(&s.moved(STEP, &s.p)), || format!("x + {STEP}p is not interior"))?;
    LONG_STEPS.into_iter().try_for_each(|step| {
        let y = s.moved(step, &s.p);
        let may_be_inside = s.local_norm(&y) <= -dot(&s.g, &y).to_f64() + step * difference_error(s);
        require(may_be_inside || !s.cone.is_interior(&y), || format!("x + {step}p is outside, but passes"))
    })
}

fn dual_cone<T: Real>(s: &Sample<T>) -> Verdict {
    let image = s.hessian(&s.p);
    let dual = |step: f64| combination(-T::one(), &s.g, T::of(step), &image);
    require(s.cone.is_dual_interior(&dual(STEP)), || format!("−F′ + {STEP}F″p is not dual interior"))?;
    require(!s.cone.is_dual_interior(&s.g), || "F′ is dual interior".to_owned())?;
    // Whatever passes has a conjugate point.
    LONG_STEPS.into_iter().try_for_each(|step| {
        let (dual, mut x) = (dual(step), s.x.clone());
        let agree = s.cone.is_dual_interior(&dual) == s.cone.conjugate_point(&dual, &mut x);
        let separated = dot(&dual, &s.moved(-STEP, &s.p)) < T::zero();
        require(!(separated && s.cone.is_dual_interior(&dual)), || {
            format!("−F′ + {step}F″p is outside, but passes")
        })?;
        require(agree, || format!("the dual test and the conjugate point disagree on −F′ + {step}F″p"))
    })
}

fn conjugate_point<T: Real>(s: &Sample<T>) -> Verdict {
    let mut x = times(0.0, &s.x);
    require(s.cone.conjugate_point(&times(-1.0, &s.g), &mut x), || "−F′(x) has none".to_owned())?;
    within(s.local_norm(&minus(&x, &s.x)), rounding(s), "x̃ = x for s = −F′(x)")
}

fn at<T: Real>(s: &Sample<T>) -> Verdict {
    let (dim, image) = (s.x.len(), s.hessian(&s.p));
    let g = filled(dim, |g| s.cone.gradient(&s.x, g));
    let hessian = filled(dim, |out| s.cone.hessian_product(&s.x, &s.p, out));
    let inverse = filled(dim, |out| s.cone.inverse_hessian_product(&s.x, &image, out));
    let third = filled(dim, |out| s.cone.third_derivative(&s.x, &s.p, &s.q, out));
    within(s.dual_norm(&minus(&g, &s.g)), rounding(s), "the gradient")?;
    within(s.dual_norm(&minus(&hessian, &image)), rounding(s), "the Hessian")?;
    within(s.local_norm(&minus(&inverse, &s.p)), rounding(s), "the inverse Hessian")?;
    within(s.dual_norm(&minus(&third, &s.third(&s.p, &s.q))), difference_error(s), "the third derivative")
}
