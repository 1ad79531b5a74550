//! The six fields of a data line, by white space or by column.

use crate::tokens::extended_number;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
}

impl Section {
    pub fn layout(self) -> &'static str {
        match self {
            Self::Rows => "`type row`",
            Self::Columns => "`column row value [row value]`",
            Self::Rhs | Self::Ranges => "`set row value [row value]`",
            Self::Bounds => "`type set column [value]`",
        }
    }
}

/// A type, a name, and two pairs of a name and a value; what is absent is empty.
pub(super) type Fields<'a> = [&'a str; 6];

/// The number of words tells which fields are left out. `is_name` knows the rows and columns so far.
pub(super) fn free<'a>(
    section: Section,
    line: &'a str,
    is_name: impl Fn(&str) -> bool,
) -> Option<Fields<'a>> {
    let (mut words, mut count) = ([""; 6], 0);
    let is_data = |&(place, word): &(usize, &str)| place < 2 || !word.starts_with('$') || is_name(word);
    for (place, word) in line.split_ascii_whitespace().enumerate().take_while(is_data) {
        (*words.get_mut(place)?, count) = (word, place + 1);
    }
    let [a, b, c, d, e, _] = words;
    let needs_value = !["FR", "MI", "PL", "BV"].iter().any(|kind| a.eq_ignore_ascii_case(kind));
    match (section, count) {
        (Section::Rows, 2) => Some([a, b, "", "", "", ""]),
        (Section::Columns, 3) if b.eq_ignore_ascii_case("'MARKER'") => Some(["", a, b, "", c, ""]),
        (Section::Columns | Section::Rhs | Section::Ranges, 3 | 5) => Some(["", a, b, c, d, e]),
        (Section::Rhs | Section::Ranges, 2 | 4) => Some(["", "", a, b, c, d]),
        (Section::Bounds, 2) if !needs_value => Some([a, "", b, "", "", ""]),
        (Section::Bounds, 3) if extended_number::<f64>(c).is_some() && (needs_value || !is_name(c)) => {
            Some([a, "", b, c, "", ""])
        }
        (Section::Bounds, 3 | 4) => Some([a, b, c, d, "", ""]),
        _ => None,
    }
}

/// None unless the columns between the fields are blank.
pub(super) fn fixed(line: &str) -> Option<Fields<'_>> {
    let offset = |column: usize| line.char_indices().nth(column).map_or(line.len(), |(offset, _)| offset);
    let comment =
        [14, 39].map(offset).into_iter().find(|&at| line[at..].starts_with('$')).unwrap_or(line.len());
    let span =
        |(first, end): (usize, usize)| line[offset(first).min(comment)..offset(end).min(comment)].trim();
    let gaps = [(0, 1), (3, 4), (12, 14), (22, 24), (38, 39), (47, 49)];
    let fields = [(1, 3), (4, 12), (14, 22), (24, 38), (39, 47), (49, 72)];
    (!line.contains('\t') && gaps.into_iter().all(|gap| span(gap).is_empty())).then(|| fields.map(span))
}
