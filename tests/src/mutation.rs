//! Damages files at random, to test the readers.

use crate::random::Random;

const WORDS: [&str; 44] = [
    "0",
    "1",
    "-1",
    "2",
    "3",
    "-0",
    "1e308",
    "-1e308",
    "1e-320",
    "1e999",
    "nan",
    "inf",
    "-inf",
    "1e20",
    "1,5",
    "1D3",
    "4294967296",
    "18446744073709551615",
    "99999999999999999999999",
    "100000",
    "",
    "\n",
    "é",
    "\t",
    "*",
    "$",
    "#",
    "{",
    "'MARKER'",
    "RHS",
    "RANGES",
    "BOUNDS",
    "ROWS",
    "ENDATA",
    "FR",
    "UP",
    "N",
    "QR",
    "Q",
    "L=",
    "PSDVAR",
    "PSDCON",
    "HCOORD",
    "CON",
];

/// A copy with a few bytes, words or lines changed.
pub fn mutated(original: &[u8], random: &mut Random) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..1 + random.below(3) {
        if bytes.is_empty() {
            break;
        }
        let at = random.below(bytes.len());
        let around = |is_edge: fn(&u8) -> bool| {
            let start = bytes[..at].iter().rposition(is_edge).map_or(0, |edge| edge + 1);
            start..bytes[at..].iter().position(is_edge).map_or(bytes.len(), |edge| at + edge)
        };
        let (word, line) = (around(u8::is_ascii_whitespace), around(|&byte| byte == b'\n'));
        let (replaced, replacement) = match random.below(10) {
            0 => (at..at + 1, vec![random.below(256) as u8]),
            1 => (at..bytes.len(), Vec::new()),
            2 => (line, Vec::new()),
            3 => (line.start..line.start, [&bytes[line], b"\n"].concat()),
            4 => (at..at, b" ".to_vec()),
            5 => (at..at + 1, Vec::new()),
            _ => (word, WORDS[random.below(WORDS.len())].as_bytes().to_vec()),
        };
        bytes.splice(replaced, replacement);
    }
    bytes
}
