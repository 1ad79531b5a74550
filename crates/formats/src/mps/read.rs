//! From the lines of an MPS file to its contents. No field is dropped without an error or a warning.

use super::contents::{Contents, Row, give};
use super::fields::{self, Fields, Section};
use super::headers::{Mode, ORDERED_SETS, commented_sense, mode_of};
use super::quadratic::{Convention, Term};
use crate::error::Warnings;
use crate::sheet::Entry;
use crate::tokens::{self, extended_number, number, numbered_lines};
use crate::{Error, Problem};
use ipm::Real;

struct Parser<'a, T> {
    is_fixed: bool,
    contents: Contents<'a, T>,
    /// The column, or the set, that the line before named.
    current: &'a str,
    /// The set that counts in this section.
    first_set: Option<&'a str>,
    integer_marker: Option<usize>,
}

impl<'a, T: Real> Parser<'a, T> {
    fn parse(text: &'a str, is_fixed: bool) -> Result<Contents<'a, T>, Error> {
        let mut this = Self {
            is_fixed,
            contents: Contents::new(commented_sense(text)),
            current: "",
            first_set: None,
            integer_marker: None,
        };
        let (mut mode, mut has_columns, mut last) = (Mode::Nothing, false, 1);
        let mut lines = numbered_lines(text).filter(|line| !line.1.starts_with('*'));
        while let Some((line, text)) = lines.next() {
            last = line;
            let (word, rest) = text.trim().split_once([' ', '\t']).unwrap_or((text.trim(), ""));
            // An indented header is taken for one only where it could not be data.
            let may_be_header = rest.is_empty() || mode == Mode::Nothing || !text.starts_with([' ', '\t']);
            let header = may_be_header.then(|| mode_of(&word.to_ascii_uppercase())).flatten();
            let mut data = text;
            if let Some(Mode::Quadratic(convention, names_row)) = header {
                this.open_term(line, text, rest.trim(), convention, names_row)?;
                mode = Mode::Quadratic(convention, names_row);
                continue;
            }
            if let Some(next) =
                header.filter(|&next| next != mode || rest.is_empty() || mode == Mode::Nothing)
            {
                if matches!(next, Mode::Data(_) | Mode::End)
                    || next == Mode::Nothing && !matches!(mode, Mode::Nothing | Mode::End) && has_columns
                {
                    this.after_header(line, text, rest)?;
                }
                (mode, data, this.current, this.first_set) = (next, rest, "", None);
                has_columns |= mode == Mode::Data(Section::Columns);
                if rest.is_empty() || !matches!(mode, Mode::Sense | Mode::ObjectiveName) {
                    if mode == Mode::End && !has_terms_next(lines.clone()) { break } else { continue }
                }
            }
            match mode {
                Mode::Sense => {
                    let sense = tokens::sense(data.trim())
                        .ok_or_else(|| Error::expected(line, "MIN or MAX", Some(data)))?;
                    give(&mut this.contents.sense, sense, line, "value", "OBJSENSE")?
                }
                Mode::ObjectiveName => {
                    give(&mut this.contents.objective, data.trim(), line, "value", "OBJNAME")?
                }
                Mode::Refused(feature) => return Err(Error::unsupported(line, feature)),
                Mode::Data(section) if !rest.is_empty() => this.data_line(section, line, text)?,
                Mode::Quadratic(..) if !word.starts_with('*') => this.term_line(line, text)?,
                _ if word.starts_with('*') => {}
                _ => {
                    return Err(Error::expected(
                        line,
                        "a section such as ROWS or COLUMNS, or a line of data in one",
                        Some(text),
                    ));
                }
            }
        }
        if !has_columns {
            return Err(Error::expected(last, "a COLUMNS section", None));
        }
        if mode != Mode::End {
            this.contents.warnings.add(last, "the file has no ENDATA, and may be cut short");
        }
        this.pass_over(lines)?;
        Ok(this.contents)
    }

    /// What follows the name of a section may be a label, but data there would be lost.
    fn after_header(&mut self, line: usize, text: &str, rest: &str) -> Result<(), Error> {
        let words = rest.split_ascii_whitespace().take_while(|word| !word.starts_with(['$', '*']));
        if words.clone().skip(1).any(|word| extended_number::<f64>(word).is_some()) {
            return Err(Error::expected(
                line,
                "the name of a section alone, or an indented line of data",
                Some(text),
            ));
        }
        if words.count() > 0 {
            self.contents.warnings.add(line, "the text after the name of a section does not count");
        }
        Ok(())
    }

    fn open_term(
        &mut self,
        line: usize,
        text: &str,
        rest: &'a str,
        convention: Convention,
        names_row: bool,
    ) -> Result<(), Error> {
        if !names_row {
            self.after_header(line, text, rest)?;
        } else if rest.is_empty() && convention == Convention::FullWithoutHalf {
            return Err(Error::expected(line, "the name of a row", None));
        }
        let row = if names_row { rest } else { "" };
        self.contents.terms.push(Term { row, line, convention, entries: Vec::new() });
        self.current = "";
        Ok(())
    }

    fn term_line(&mut self, line: usize, text: &'a str) -> Result<(), Error> {
        let fields = self.fields(Section::Quadratic, line, text)?;
        if !fields[1].is_empty() {
            self.current = fields[1];
        }
        let Contents { column_numbers, terms, .. } = &mut self.contents;
        let number_of = |name: &str| {
            column_numbers
                .get(name)
                .copied()
                .ok_or_else(|| Error::expected(line, "the name of a column", Some(name)))
        };
        let count = if fields[4].is_empty() && fields[5].is_empty() { 1 } else { 2 };
        for pair in fields[2..].chunks(2).take(count) {
            let (column, row) = (number_of(self.current)?, number_of(pair[0])?);
            let entry = Entry { row, column, value: number(line, Some(pair[1]), "a coefficient")?, line };
            terms.last_mut().into_iter().for_each(|term| term.entries.push(entry));
        }
        Ok(())
    }

    /// A section after `ENDATA` that would change the problem must not be lost in silence.
    fn pass_over(&mut self, rest: impl Iterator<Item = (usize, &'a str)>) -> Result<(), Error> {
        for (line, text) in rest {
            let keyword = text.split_ascii_whitespace().next().unwrap_or_default().to_ascii_uppercase();
            match mode_of(&keyword) {
                Some(Mode::Refused(feature)) => return Err(Error::unsupported(line, feature)),
                Some(Mode::Quadratic(..)) => {
                    return Err(Error::unsupported(
                        line,
                        "quadratic terms after other text that follows ENDATA",
                    ));
                }
                _ => {}
            }
            self.contents.warnings.add(line, "the text after ENDATA does not count");
        }
        Ok(())
    }

    fn fields(&mut self, section: Section, line: usize, text: &'a str) -> Result<Fields<'a>, Error> {
        let (card, label) = if self.is_fixed { fields::split_card(text) } else { (text, "") };
        if !label.is_empty() {
            self.contents.warnings.add(line, "the text after column 72 does not count in the fixed layout");
        }
        let is_name = |word: &str| {
            self.contents.column_numbers.contains_key(word)
                || section != Section::Bounds && self.contents.row_numbers.contains_key(word)
        };
        let fields = match self.is_fixed {
            true => fields::fixed(card, is_name),
            false => fields::free(section, card, self.current, is_name),
        };
        fields
            .filter(|fields| section.has_room_for(fields))
            .ok_or_else(|| Error::expected(line, section.layout(), Some(text)))
    }

    fn data_line(&mut self, section: Section, line: usize, text: &'a str) -> Result<(), Error> {
        if text.trim_start().starts_with("* ") {
            return Ok(());
        }
        if section == Section::Rows && fields::is_ranked_objective(text) {
            return Err(Error::unsupported(
                line,
                "multiple objectives (N rows with a priority and a weight)",
            ));
        }
        let fields = self.fields(section, line, text)?;
        if section == Section::Rows {
            return self.declare_row(line, fields);
        }
        if fields[2].eq_ignore_ascii_case("'MARKER'") {
            return self.marker(line, fields[3..].join(" ").trim());
        }
        if !fields[1].is_empty() {
            self.current = fields[1];
        }
        if section != Section::Columns
            && !self.current.is_empty()
            && *self.first_set.get_or_insert(self.current) != self.current
        {
            self.contents.warnings.add(
                line,
                "only the first set of a RHS, RANGES or BOUNDS section counts; some programs merge them",
            );
            return Ok(());
        }
        if section == Section::Bounds {
            return self.bound(line, fields);
        }
        self.value(section, line, fields[2], fields[3])?;
        if fields[4].is_empty() && fields[5].is_empty() {
            Ok(())
        } else {
            self.value(section, line, fields[4], fields[5])
        }
    }

    fn marker(&mut self, line: usize, kind: &str) -> Result<(), Error> {
        self.integer_marker = match kind.to_ascii_uppercase().as_str() {
            "'INTORG'" => Some(line),
            "'INTEND'" => None,
            "'SOSORG'" => {
                return Err(Error::unsupported(line, ORDERED_SETS));
            }
            _ => return Err(Error::expected(line, "'INTORG' or 'INTEND'", Some(kind))),
        };
        Ok(())
    }

    fn declare_row(&mut self, line: usize, [kind, name, ..]: Fields<'a>) -> Result<(), Error> {
        let &[kind @ (b'N' | b'L' | b'G' | b'E')] = kind.to_ascii_uppercase().as_bytes() else {
            return Err(Error::expected(line, "a row type: N, L, G or E", Some(kind)));
        };
        if name.is_empty() || self.contents.row_numbers.insert(name, self.contents.rows.len()).is_some() {
            return Err(Error::expected(line, "the name of a new row", Some(name)));
        }
        self.contents.rows.push(Row { name, kind, line, side: None, range: None });
        Ok(())
    }

    fn value(&mut self, section: Section, line: usize, name: &str, word: &str) -> Result<(), Error> {
        let row = *self
            .contents
            .row_numbers
            .get(name)
            .ok_or_else(|| Error::expected(line, "the name of a row from ROWS", Some(name)))?;
        if section != Section::Columns {
            let value = extended_number(word).ok_or_else(|| Error::expected(line, "a number", Some(word)))?;
            return match section {
                Section::Rhs => give(&mut self.contents.rows[row].side, value, line, "right-hand side", name),
                _ => give(&mut self.contents.rows[row].range, value, line, "range", name),
            };
        }
        if let Some(marker) = self.integer_marker {
            return Err(Error::unsupported(marker, "integer variables"));
        }
        if self.current.is_empty() {
            return Err(Error::expected(line, "the name of a column", Some("")));
        }
        let column = self.contents.column(self.current);
        self.contents.entries.push(Entry {
            row,
            column,
            value: number(line, Some(word), "a coefficient")?,
            line,
        });
        Ok(())
    }

    fn bound(&mut self, line: usize, [kind, _, name, word, ..]: Fields<'a>) -> Result<(), Error> {
        let value = || {
            extended_number::<T>(word).ok_or_else(|| {
                Error::expected(line, "a bound (a number)", Some(word).filter(|word| !word.is_empty()))
            })
        };
        let (lower, upper) = match kind.to_ascii_uppercase().as_str() {
            "LO" => (Some(value()?), None),
            "UP" => (None, Some(value()?)),
            "FX" => (Some(value()?), Some(value()?)),
            "FR" => (Some(-T::infinity()), Some(T::infinity())),
            "MI" => (Some(-T::infinity()), None),
            "PL" => (None, Some(T::infinity())),
            "BV" | "LI" | "UI" => return Err(Error::unsupported(line, "integer variables")),
            "SC" | "SI" => {
                return Err(Error::unsupported(line, "semi-continuous and semi-integer variables"));
            }
            _ => return Err(Error::expected(line, "a bound type: LO, UP, FX, FR, MI or PL", Some(kind))),
        };
        if lower == Some(T::infinity()) || upper == Some(-T::infinity()) {
            return Err(Error::expected(line, "a bound that some number satisfies", Some(word)));
        }
        if !word.is_empty() && !fields::needs_value(kind) {
            value()?;
            self.contents.warnings.add(line, "the value of a FR, MI or PL bound does not count");
        }
        if name.is_empty() {
            return Err(Error::expected(line, "the name of a column", None));
        }
        if !self.contents.column_numbers.contains_key(name) {
            self.contents.only_in_bounds.push((name, line));
        }
        let number = self.contents.column(name);
        let column = &mut self.contents.columns[number];
        for (slot, value, what) in
            [(&mut column.lower, lower, "lower bound"), (&mut column.upper, upper, "upper bound")]
        {
            // FR and then one bound is a common way to say that there is only that one.
            if slot.take_if(|old| !old.0.is_finite() && value.is_some_and(T::is_finite)).is_some() {
                self.contents
                    .warnings
                    .add(line, "a bound replaces an earlier infinite one; some programs keep the first");
            }
            value.map_or(Ok(()), |value| give(slot, value, line, what, name))?;
        }
        Ok(())
    }
}

/// Some writers put the quadratic terms after `ENDATA`, under a `NAME` of their own.
fn has_terms_next<'a>(lines: impl Iterator<Item = (usize, &'a str)>) -> bool {
    let keyword = |text: &str| text.split_ascii_whitespace().next().unwrap_or_default().to_ascii_uppercase();
    let next = lines.map(|line| mode_of(&keyword(line.1))).find(|&mode| mode != Some(Mode::Nothing));
    matches!(next, Some(Some(Mode::Quadratic(..))))
}

/// Tries the free layout and then the fixed one, and reports the error of the one that got further.
pub(crate) fn read<T: Real>(text: &str, warnings: &mut Warnings) -> Result<Problem<T>, Error> {
    let as_fixed = |free: Error| {
        Parser::parse(text, true).map_err(|fixed| if fixed.line() > free.line() { fixed } else { free })
    };
    Parser::parse(text, false).or_else(as_fixed)?.into_problem(warnings)
}
