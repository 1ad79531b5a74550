//! The exponential function and the logarithm in double-double.

use crate::{DoubleDouble, Real};

const ONE: DoubleDouble = DoubleDouble(1.0, 0.0);
const TWO: DoubleDouble = DoubleDouble(2.0, 0.0);
const LN_2: DoubleDouble = DoubleDouble(std::f64::consts::LN_2, 2.3190468138462996e-17);

/// Halvings that bring an argument below 1/128.
const HALVINGS: i32 = 6;
/// Terms of the series that then reach 10⁻³³.
const TERMS: u32 = 12;
/// Within this distance of one, the logarithm is found from `x − 1`, which keeps its relative accuracy.
const NEAR_ONE: f64 = 0.3;

/// `eˣ − 1` for `|x| ≤ ½`.
fn small_exp_m1(x: DoubleDouble) -> DoubleDouble {
    let x = times_power_of_two(x, -HALVINGS);
    let series = (2..=TERMS).rev().fold(ONE, |tail, k| ONE + tail * x / f64::from(k).into());
    (0..HALVINGS).fold(x * series, |y, _| y * (y + TWO))
}

/// In two steps, as `2ᵏ` itself may be out of range.
fn times_power_of_two(x: DoubleDouble, k: i32) -> DoubleDouble {
    let (a, b) = (2f64.powi(k / 2), 2f64.powi(k - k / 2));
    DoubleDouble(x.0 * a * b, x.1 * a * b)
}

pub(super) fn exp(x: DoubleDouble) -> DoubleDouble {
    let rough = x.0.exp();
    if !rough.is_normal() {
        return rough.into();
    }
    let k = (x.0 / LN_2.0).round();
    times_power_of_two(ONE + small_exp_m1(x - LN_2 * k.into()), k as i32)
}

pub(super) fn ln(x: DoubleDouble) -> DoubleDouble {
    let rough = x.0.ln();
    if !rough.is_finite() {
        return rough.into();
    }
    let k = (rough / LN_2.0).round();
    LN_2 * k.into() + small_ln_1p(times_power_of_two(x, -k as i32) - ONE)
}

pub(super) fn ln_1p(x: DoubleDouble) -> DoubleDouble {
    match x.0.abs() {
        size if size < NEAR_ONE => small_ln_1p(x),
        size if size.is_finite() => ln(ONE + x),
        _ => x.0.ln_1p().into(),
    }
}

/// One Newton step from the logarithm of the leading part.
fn small_ln_1p(x: DoubleDouble) -> DoubleDouble {
    let rough = DoubleDouble::of(x.0.ln_1p());
    let back = small_exp_m1(rough);
    rough + (x - back) / (ONE + back)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_values_have_30_digits() {
        for (found, known) in [
            (exp(ONE), "2.718281828459045235360287471352662"),
            (exp((-10.0).into()), "4.539992976248485153559151556055061e-5"),
            (ln(10.0.into()), "2.302585092994045684017991454684364"),
            (ln_1p("1e-20".parse().unwrap()), "9.99999999999999999995e-21"),
        ] {
            let known: DoubleDouble = known.parse().unwrap();
            assert!((found / known - ONE).abs().to_f64() < 1e-30, "{found} is not {known}");
        }
    }

    #[test]
    fn the_two_undo_each_other() {
        for x in crate::vector::noise::<DoubleDouble>(1).take(200).map(|x| x * 100.0.into() / 3.0.into()) {
            assert!((ln(exp(x)) - x).abs().to_f64() < 2e-30, "{x}");
        }
        assert_eq!(exp((-1e9).into()).0, 0.0);
        assert_eq!(ln(0.0.into()).0, f64::NEG_INFINITY);
        assert!(ln(-ONE).0.is_nan());
    }
}
