//! The lines that open a section, and the comment that PuLP puts in the place of one.

use super::fields::Section;
use super::quadratic::Convention;
use crate::tokens::{self, numbered_lines};
use ipm::Sense;

/// What the lines under a header are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Nothing,
    Sense,
    ObjectiveName,
    Data(Section),
    /// Also whether the header names a row.
    Quadratic(Convention, bool),
    Refused(&'static str),
    End,
}

pub(super) const ORDERED_SETS: &str = "special ordered sets (SOS), which are integer constraints,";

pub(super) fn mode_of(keyword: &str) -> Option<Mode> {
    Some(match keyword {
        "NAME" => Mode::Nothing,
        "OBJSENSE" | "OBJSENS" => Mode::Sense,
        "OBJNAME" => Mode::ObjectiveName,
        "ROWS" | "LAZYCONS" => Mode::Data(Section::Rows),
        "COLUMNS" => Mode::Data(Section::Columns),
        "RHS" => Mode::Data(Section::Rhs),
        "RANGES" => Mode::Data(Section::Ranges),
        "BOUNDS" => Mode::Data(Section::Bounds),
        "QUADOBJ" => Mode::Quadratic(Convention::Triangle, false),
        "QMATRIX" => Mode::Quadratic(Convention::Full, false),
        "QSECTION" => Mode::Quadratic(Convention::Triangle, true),
        "QCMATRIX" => Mode::Quadratic(Convention::FullWithoutHalf, true),
        "CSECTION" => Mode::Refused("cones in an MPS file (CSECTION)"),
        "SOS" | "SETS" => Mode::Refused(ORDERED_SETS),
        "INDICATORS" => Mode::Refused("indicator constraints (INDICATORS), which need integer variables,"),
        "ENDATA" => Mode::End,
        _ => return None,
    })
}

/// The sense in a comment `*SENSE:Maximize` above the first section, with its line.
pub(super) fn commented_sense(text: &str) -> Option<(Sense, usize)> {
    let mut comments =
        numbered_lines(text).map_while(|(line, text)| Some((line, text.trim().strip_prefix('*')?)));
    comments.find_map(|(line, comment)| {
        let (_, word) =
            comment.split_once(':').filter(|(key, _)| key.trim().eq_ignore_ascii_case("SENSE"))?;
        Some((tokens::sense(word.trim())?, line))
    })
}
