//! Decimal text to and from double-double.

use crate::{DoubleDouble, Real};
use std::ops::Range;

/// The significant digits of 106 bits.
const DIGITS: usize = 32;

/// Further digits that are read, so that the last one is rounded well.
const GUARD_DIGITS: usize = 4;

/// Nearer to the ends of the exponent range there is no room for a second word.
const TWO_WORD_RANGE: Range<f64> = 1e-280..1e300;

/// Below this an `f64` prints an integer with all its digits and no exponent.
const PLAIN_INTEGER_LIMIT: f64 = 1e15;

/// `value · 10^exponent`, in stages so that no power overflows.
fn shifted(mut value: DoubleDouble, mut exponent: i64) -> DoubleDouble {
    // The powers of ten are exact in double-double up to here.
    const STAGE: i64 = 44;
    while exponent != 0 {
        let stage = exponent.clamp(-STAGE, STAGE);
        let power = (0..stage.abs()).fold(DoubleDouble::of(1.0), |power, _| power * DoubleDouble::of(10.0));
        value = if stage > 0 { value * power } else { value / power };
        exponent -= stage;
    }
    value
}

pub(crate) fn read(text: &str) -> Option<DoubleDouble> {
    let rounded = f64::from_decimal(text)?;
    if !TWO_WORD_RANGE.contains(&rounded.abs()) {
        return Some(DoubleDouble::of(rounded));
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let mut exponent = exponent.parse::<i64>().ok()? - decimals as i64;
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0');
    let mut value = DoubleDouble::of(0.0);
    for (place, digit) in digits.enumerate() {
        if place < DIGITS + GUARD_DIGITS {
            value = value * DoubleDouble::of(10.0) + DoubleDouble::of(f64::from(digit - b'0'));
        } else {
            exponent += 1;
        }
    }
    Some(shifted(if rounded < 0.0 { -value } else { value }, exponent))
}

pub(crate) fn write(value: DoubleDouble) -> String {
    let is_small_integer = value.1 == 0.0 && value.0.fract() == 0.0 && value.0.abs() < PLAIN_INTEGER_LIMIT;
    if is_small_integer || !TWO_WORD_RANGE.contains(&value.0.abs()) {
        return value.0.to_decimal();
    }
    let shift = DIGITS as i64 - 1 - value.0.abs().log10().floor() as i64;
    let whole = shifted(value.abs(), shift);
    let digits = (whole.0 as i128 + whole.1.round() as i128).to_string();
    let exponent = digits.len() as i64 - 1 - shift;
    let sign = if value.0 < 0.0 { "-" } else { "" };
    let suffix = if exponent == 0 { String::new() } else { format!("e{exponent}") };
    format!("{sign}{}.{}{suffix}", &digits[..1], &digits[1..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_beyond_double_precision() {
        let tenth = read("0.1").unwrap();
        assert!((tenth * DoubleDouble::of(10.0) - DoubleDouble::of(1.0)).abs().0 < 1e-31);
        let root = read("-141421356237309504880168872420969807856967e-41").unwrap();
        assert!((root + DoubleDouble::sqrt_2()).abs().0 < 3e-31);
        assert_eq!(read("1e400").unwrap().0, f64::INFINITY);
        assert_eq!(read("1,5"), None);
    }

    #[test]
    fn survives_a_round_trip() {
        for text in
            ["0", "3", "-0.3", "1e22", "9.99999999999999999999999e-101", "1.2345678901234567890123e250"]
        {
            let value = read(text).unwrap();
            let again = read(&write(value)).unwrap();
            assert!((value - again).abs().0 <= 1e-30 * value.0.abs(), "{text} became {}", write(value));
        }
    }
}
