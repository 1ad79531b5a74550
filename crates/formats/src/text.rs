//! From bytes to text: the one place that knows of compression, encodings and line ends.

use crate::{Error, gzip};
use std::borrow::Cow;
use std::io::{ErrorKind, Read};

/// Reading takes several times the memory of the text.
const GROWTH: f64 = 6.0;

/// Reads to the end, unless that would exhaust the memory.
pub(crate) fn read_all(mut reader: impl Read) -> Result<Vec<u8>, Error> {
    const PORTION: u64 = 1 << 20;
    let mut bytes = Vec::new();
    loop {
        let length = reader.by_ref().take(PORTION).read_to_end(&mut bytes)?;
        ipm::reserve(GROWTH * bytes.len() as f64, || {
            format!("a text of at least {} kB", bytes.len() / 1000)
        })?;
        if (length as u64) < PORTION {
            return Ok(bytes);
        }
    }
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    if !bytes.starts_with(gzip::MAGIC) {
        return characters(bytes.into());
    }
    match read_all(gzip::Members::new(bytes)) {
        Err(Error::Io(cause)) if cause.kind() != ErrorKind::OutOfMemory => {
            Err(Error::Unreadable(format!("the gzip data is damaged or cut short: {cause}")))
        }
        unpacked => characters(unpacked?.into()),
    }
}

/// The width of a character's units and whether they are big-endian, by a mark or by where the
/// zeros of plain characters fall.
fn wide_encoding(bytes: &[u8]) -> Option<(usize, bool)> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => Some((4, false)),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => Some((4, true)),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some((2, false)),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some((2, true)),
        _ => None,
    }
}

fn from_wide(bytes: &[u8], width: usize, is_big_endian: bool) -> Option<String> {
    let place = |k: usize| 8 * if is_big_endian { width - 1 - k } else { k };
    let units =
        bytes.chunks_exact(width).map(|unit| (0..width).map(|k| u32::from(unit[k]) << place(k)).sum::<u32>());
    match width {
        _ if !bytes.len().is_multiple_of(width) => None,
        2 => char::decode_utf16(units.map(|unit| unit as u16)).collect::<Result<_, _>>().ok(),
        _ => units.map(char::from_u32).collect(),
    }
}

fn characters(bytes: Cow<[u8]>) -> Result<Cow<str>, Error> {
    let others: [(&[u8], _); 4] =
        [(b"BZh9", "bzip2"), (b"\xfd7zXZ", "xz"), (b"PK\x03\x04", "zip"), (b"\x28\xb5\x2f\xfd", "zstd")];
    if let Some((_, name)) = others.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(Error::Unreadable(format!("the file is compressed with {name}; unpack it, or use gzip")));
    }
    if bytes.starts_with(b"MATLAB ") {
        let advice =
            "it is a MATLAB file; in Python, symcone.read takes SeDuMi's data and symcone.write converts it";
        return Err(Error::Unreadable(advice.to_owned()));
    }
    // Text that is not UTF-8 is taken for Latin-1, which affects only names and comments.
    let latin = |bytes: &[u8]| {
        Cow::Owned(
            bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).iter().copied().map(char::from).collect(),
        )
    };
    let mut text = match (wide_encoding(&bytes), bytes) {
        (Some((width, is_big_endian)), bytes) => {
            let damaged = || Error::Unreadable(format!("the file is binary, or damaged UTF-{}", 8 * width));
            Cow::Owned(from_wide(&bytes, width, is_big_endian).ok_or_else(damaged)?)
        }
        (None, Cow::Borrowed(bytes)) => str::from_utf8(bytes).map_or_else(|_| latin(bytes), Cow::Borrowed),
        (None, Cow::Owned(bytes)) => {
            String::from_utf8(bytes).map_or_else(|error| latin(error.as_bytes()), Cow::Owned)
        }
    };
    if !text.is_ascii() {
        text =
            text.replace(['\u{feff}', '\u{200b}'], "").replace('\u{a0}', " ").replace('\u{2212}', "-").into();
    }
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    // Old DOS programs end a file with Ctrl-Z, and some others pad it with zeros.
    let length = text.trim_end_matches(['\u{1a}', '\0', '\n']).len();
    if text[length..].contains(['\u{1a}', '\0']) {
        text.to_mut().truncate(length);
    }
    match memchr::memchr(0, text.as_bytes()) {
        Some(at) => {
            Err(Error::syntax(text[..at].matches('\n').count() + 1, "expected text, found a zero byte"))
        }
        None => Ok(text),
    }
}
