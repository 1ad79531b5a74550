//! Lines, words and numbers, with errors that say where and what was expected.

use crate::Error;
use ipm::{Real, Sense};

/// The lines of a text that are not blank, with their numbers from 1.
pub(crate) fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let ends = memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]);
    let lines = ends.scan(0, |start, end| Some(&text[std::mem::replace(start, end + 1)..end]));
    (1..).zip(lines).filter(|line| !line.1.trim_ascii_start().is_empty())
}

/// The number of the last line that is not blank.
pub(crate) fn last_line(text: &str) -> usize {
    memchr::memchr_iter(b'\n', text.trim_end().as_bytes()).count() + 1
}

/// A number that may be infinite, with Fortran's `D` exponents too.
pub(crate) fn extended_number<T: Real>(word: &str) -> Option<T> {
    T::from_decimal(word)
        .or_else(|| T::from_decimal(&word.replace(['d', 'D'], "e")))
        .filter(|value| !value.to_f64().is_nan())
}

pub(crate) fn number<T: Real>(line: usize, word: Option<&str>, wanted: &str) -> Result<T, Error> {
    let value = word.and_then(extended_number::<T>).filter(|value| value.is_finite());
    value.ok_or_else(|| Error::expected(line, &format!("{wanted} (a finite number)"), word))
}

/// A whole number of any size; one that overflows is the largest.
#[inline]
pub(crate) fn whole(word: &str) -> Option<usize> {
    // Some writers print every number as a decimal.
    let as_decimal = || {
        f64::from_decimal(word)
            .filter(|value| value.fract() == 0.0 && *value >= 0.0)
            .map(|value| value as usize)
    };
    word.parse().ok().or_else(as_decimal)
}

#[inline]
pub(crate) fn count(line: usize, word: Option<&str>, wanted: &str) -> Result<usize, Error> {
    word.and_then(whole).ok_or_else(|| Error::expected(line, &format!("{wanted} (a whole number)"), word))
}

/// Checks that `first ≤ index < first + size`.
#[inline]
pub(crate) fn within(
    line: usize,
    index: usize,
    first: usize,
    size: usize,
    what: &str,
) -> Result<usize, Error> {
    index.checked_sub(first).filter(|&offset| offset < size).ok_or_else(|| match size {
        0 => Error::syntax(line, format!("expected no {what}, as none is declared, found {index}")),
        _ => Error::syntax(
            line,
            format!("expected a {what} from {first} to {}, found {index}", first + size - 1),
        ),
    })
}

pub(crate) fn sense(word: &str) -> Option<Sense> {
    match word.to_ascii_uppercase().as_str() {
        "MIN" | "MINIMIZE" | "MINIMISE" => Some(Sense::Minimize),
        "MAX" | "MAXIMIZE" | "MAXIMISE" => Some(Sense::Maximize),
        _ => None,
    }
}
