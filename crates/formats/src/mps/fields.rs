//! The six fields of a data line, by white space or by column.

use crate::tokens::extended_number;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    Quadratic,
}

impl Section {
    pub fn layout(self) -> &'static str {
        match self {
            Self::Rows => "`type row`",
            Self::Columns => "`column row value [row value]`",
            Self::Rhs | Self::Ranges => "`set row value [row value]`",
            Self::Bounds => "`type set column [value]`",
            Self::Quadratic => "`column column value`",
        }
    }

    /// Whether the fields that this section has no use for are empty.
    pub fn has_room_for(self, fields: &Fields) -> bool {
        let unused = match self {
            Self::Rows => &fields[2..],
            Self::Columns | Self::Rhs | Self::Ranges | Self::Quadratic => &fields[..1],
            Self::Bounds => &fields[4..],
        };
        unused.iter().all(|field| field.is_empty())
    }
}

/// A type, a name, and two pairs of a name and a value; what is absent is empty.
pub(super) type Fields<'a> = [&'a str; 6];

/// Whether a type of bound comes with a number.
pub(super) fn needs_value(kind: &str) -> bool {
    !["FR", "MI", "PL", "BV"].iter().any(|bare| kind.eq_ignore_ascii_case(bare))
}

/// Whether a line is `N name priority weight tolerance tolerance`, as Gurobi and CPLEX write each of
/// several objectives.
pub(super) fn is_ranked_objective(line: &str) -> bool {
    let mut words = line.split_ascii_whitespace();
    words.next().is_some_and(|kind| kind.eq_ignore_ascii_case("N"))
        && words.skip(1).map_while(extended_number::<f64>).count() == 4
}

/// The number of words tells which fields are left out. `set` is the one of the line before, and
/// `is_name` knows the rows and columns so far.
pub(super) fn free<'a>(
    section: Section,
    line: &'a str,
    set: &str,
    is_name: impl Fn(&str) -> bool,
) -> Option<Fields<'a>> {
    let (mut words, mut count) = ([""; 6], 0);
    let is_data = |&(place, word): &(usize, &str)| place < 2 || !word.starts_with('$') || is_name(word);
    for (place, word) in line.split_ascii_whitespace().enumerate().take_while(is_data) {
        (*words.get_mut(place)?, count) = (word, place + 1);
    }
    let [a, b, c, d, e, _] = words;
    // Three words of a bound lack either the set or the value.
    let lacks_set =
        || extended_number::<f64>(c).is_some() && (b != set || is_name(b)) && (needs_value(a) || !is_name(c));
    match (section, count) {
        (Section::Rows, 2) => Some([a, b, "", "", "", ""]),
        (Section::Columns, 3) if b.eq_ignore_ascii_case("'MARKER'") => Some(["", a, b, "", c, ""]),
        (Section::Columns | Section::Rhs | Section::Ranges | Section::Quadratic, 3 | 5) => {
            Some(["", a, b, c, d, e])
        }
        (Section::Rhs | Section::Ranges, 2 | 4) => Some(["", "", a, b, c, d]),
        (Section::Bounds, 2) if !needs_value(a) => Some([a, "", b, "", "", ""]),
        (Section::Bounds, 3) if lacks_set() => Some([a, "", b, c, "", ""]),
        (Section::Bounds, 3 | 4) => Some([a, b, c, d, "", ""]),
        _ => None,
    }
}

/// The fields of a punched card end here, and a sequence number may follow.
const CARD_WIDTH: usize = 72;

/// Where a column, counted from 0, starts in a line.
fn offset(line: &str, column: usize) -> usize {
    line.char_indices().nth(column).map_or(line.len(), |(offset, _)| offset)
}

fn span(line: &str, (first, end): (usize, usize)) -> &str {
    line[offset(line, first)..offset(line, end)].trim()
}

/// The part of a fixed line that holds its fields, and the rest. A word is never cut.
pub(super) fn split_card(line: &str) -> (&str, &str) {
    let last = offset(line, CARD_WIDTH - 1);
    let (card, rest) = line.split_at(line[last..].find(' ').map_or(line.len(), |length| last + length));
    (card, if card.contains(" $") { "" } else { rest.trim() })
}

/// None unless the columns between the fields are blank.
pub(super) fn fixed(card: &str, is_name: impl Fn(&str) -> bool) -> Option<Fields<'_>> {
    let is_comment =
        |&name: &(usize, usize)| card[offset(card, name.0)..].starts_with('$') && !is_name(span(card, name));
    let gaps = [(0, 1), (3, 4), (12, 14), (22, 24), (38, 39), (47, 49)];
    let fields = [(1, 3), (4, 12), (14, 22), (24, 38), (39, 47), (49, usize::MAX)];
    let comment = [fields[2], fields[4]].into_iter().find(is_comment);
    let data = comment.map_or(card, |name| &card[..offset(card, name.0)]);
    let is_aligned = !card.contains('\t') && gaps.into_iter().all(|gap| span(data, gap).is_empty());
    is_aligned.then(|| fields.map(|field| span(data, field)))
}
