use super::fields::{self, Fields, Section};
use crate::error::{Warnings, quoted};
use crate::sheet::{BORDER, Entry, deduplicate, set_objective};
use crate::tokens::{self, extended_number, number, numbered_lines};
use crate::{Error, Format, Problem};
use ipm::{Affine, Model, Real, Sense};
use std::collections::HashMap;

/// What the lines under a header are.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Nothing,
    Sense,
    ObjectiveName,
    Data(Section),
    Refused(&'static str),
    End,
}

const ORDERED_SETS: &str = "special ordered sets (SOS), which are integer constraints,";

fn mode_of(keyword: &str) -> Option<Mode> {
    Some(match keyword {
        "NAME" => Mode::Nothing,
        "OBJSENSE" | "OBJSENS" => Mode::Sense,
        "OBJNAME" => Mode::ObjectiveName,
        "ROWS" | "LAZYCONS" => Mode::Data(Section::Rows),
        "COLUMNS" => Mode::Data(Section::Columns),
        "RHS" => Mode::Data(Section::Rhs),
        "RANGES" => Mode::Data(Section::Ranges),
        "BOUNDS" => Mode::Data(Section::Bounds),
        "QUADOBJ" | "QMATRIX" | "QSECTION" => Mode::Refused("quadratic terms (QUADOBJ, QMATRIX, QSECTION)"),
        "QCMATRIX" => Mode::Refused("quadratic constraints (QCMATRIX)"),
        "CSECTION" => Mode::Refused("cones in an MPS file (CSECTION)"),
        "SOS" | "SETS" => Mode::Refused(ORDERED_SETS),
        "INDICATORS" => Mode::Refused("indicator constraints (INDICATORS), which need integer variables,"),
        "ENDATA" => Mode::End,
        _ => return None,
    })
}

/// A value that the file gave, with its line.
type Given<T> = Option<(T, usize)>;

struct Row<'a, T> {
    name: &'a str,
    kind: u8,
    side: Given<T>,
    range: Given<T>,
}

struct Column<'a, T> {
    name: &'a str,
    lower: Given<T>,
    upper: Given<T>,
}

struct Parser<'a, T> {
    is_fixed: bool,
    sense: Sense,
    objective: Option<(&'a str, usize)>,
    rows: Vec<Row<'a, T>>,
    columns: Vec<Column<'a, T>>,
    row_numbers: HashMap<&'a str, usize>,
    column_numbers: HashMap<&'a str, usize>,
    entries: Vec<Entry<T>>,
    /// The column, or the set, that the line before named.
    current: &'a str,
    /// The set that counts in this section.
    first_set: Option<&'a str>,
    integer_marker: Option<usize>,
    warnings: Warnings,
}

/// Sets a value that may be repeated, but not changed.
fn give<T: Real>(slot: &mut Given<T>, value: T, line: usize, what: &str, name: &str) -> Result<(), Error> {
    match slot.replace((value, line)) {
        Some((old, earlier)) if old != value => Err(Error::syntax(
            line,
            format!(
                "expected one {what} for {}, found a conflicting duplicate of line {earlier}",
                quoted(name)
            ),
        )),
        _ => Ok(()),
    }
}

impl<'a, T: Real> Parser<'a, T> {
    fn parse(text: &'a str, is_fixed: bool) -> Result<Self, Error> {
        let mut this = Self {
            is_fixed,
            sense: Sense::Minimize,
            objective: None,
            rows: Vec::new(),
            columns: Vec::new(),
            row_numbers: HashMap::new(),
            column_numbers: HashMap::new(),
            entries: Vec::new(),
            current: "",
            first_set: None,
            integer_marker: None,
            warnings: Warnings::default(),
        };
        let (mut mode, mut has_columns, mut last) = (Mode::Nothing, false, 1);
        let mut lines = numbered_lines(text).filter(|line| !line.1.starts_with('*'));
        for (line, text) in lines.by_ref() {
            last = line;
            let (word, rest) = text.trim().split_once([' ', '\t']).unwrap_or((text.trim(), ""));
            // An indented header is taken for one only where it could not be data.
            let may_be_header = rest.is_empty() || mode == Mode::Nothing || !text.starts_with([' ', '\t']);
            let header = may_be_header.then(|| mode_of(&word.to_ascii_uppercase())).flatten();
            let mut data = text;
            if let Some(next) =
                header.filter(|&next| next != mode || rest.is_empty() || mode == Mode::Nothing)
            {
                (mode, data, this.current, this.first_set) = (next, rest, "", None);
                has_columns |= mode == Mode::Data(Section::Columns);
                if rest.is_empty() || !matches!(mode, Mode::Sense | Mode::ObjectiveName) {
                    if mode == Mode::End { break } else { continue }
                }
            }
            match mode {
                Mode::Sense => {
                    this.sense = tokens::sense(data.trim())
                        .ok_or_else(|| Error::expected(line, "MIN or MAX", Some(data)))?
                }
                Mode::ObjectiveName => this.objective = Some((data.trim(), line)),
                Mode::Refused(feature) => return Err(Error::unsupported(line, feature)),
                Mode::Data(section) if !rest.is_empty() => this.data_line(section, line, text)?,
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
            this.warnings.add(last, "the file has no ENDATA, and may be cut short");
        }
        this.pass_over(lines)?;
        Ok(this)
    }

    /// Some writers put the quadratic terms after `ENDATA`, and those must not be lost in silence.
    fn pass_over(&mut self, rest: impl Iterator<Item = (usize, &'a str)>) -> Result<(), Error> {
        for (line, text) in rest {
            let keyword = text.split_ascii_whitespace().next().unwrap_or_default().to_ascii_uppercase();
            if let Some(Mode::Refused(feature)) = mode_of(&keyword) {
                return Err(Error::unsupported(line, feature));
            }
            self.warnings.add(line, "the text after ENDATA does not count");
        }
        Ok(())
    }

    fn data_line(&mut self, section: Section, line: usize, text: &'a str) -> Result<(), Error> {
        let is_name = |word: &str| {
            self.column_numbers.contains_key(word)
                || section != Section::Bounds && self.row_numbers.contains_key(word)
        };
        let fields = if self.is_fixed { fields::fixed(text) } else { fields::free(section, text, is_name) };
        if text.trim_start().starts_with("* ") {
            return Ok(());
        }
        let fields = fields.ok_or_else(|| Error::expected(line, section.layout(), Some(text)))?;
        if section == Section::Rows {
            return self.declare_row(line, fields);
        }
        if fields[2].eq_ignore_ascii_case("'MARKER'") {
            return self.marker(line, if fields[4].is_empty() { fields[3] } else { fields[4] });
        }
        if !fields[1].is_empty() {
            self.current = fields[1];
        }
        if section != Section::Columns
            && !self.current.is_empty()
            && *self.first_set.get_or_insert(self.current) != self.current
        {
            self.warnings.add(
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
        if name.is_empty() || self.row_numbers.insert(name, self.rows.len()).is_some() {
            return Err(Error::expected(line, "the name of a new row", Some(name)));
        }
        self.rows.push(Row { name, kind, side: None, range: None });
        Ok(())
    }

    fn value(&mut self, section: Section, line: usize, name: &str, word: &str) -> Result<(), Error> {
        let row = *self
            .row_numbers
            .get(name)
            .ok_or_else(|| Error::expected(line, "the name of a row from ROWS", Some(name)))?;
        if section != Section::Columns {
            let value = extended_number(word).ok_or_else(|| Error::expected(line, "a number", Some(word)))?;
            return match section {
                Section::Rhs => give(&mut self.rows[row].side, value, line, "right-hand side", name),
                _ => give(&mut self.rows[row].range, value, line, "range", name),
            };
        }
        if let Some(marker) = self.integer_marker {
            return Err(Error::unsupported(marker, "integer variables"));
        }
        if self.current.is_empty() {
            return Err(Error::expected(line, "the name of a column", Some("")));
        }
        let column = *self.column_numbers.entry(self.current).or_insert(self.columns.len());
        self.columns.extend((column == self.columns.len()).then_some(Column {
            name: self.current,
            lower: None,
            upper: None,
        }));
        self.entries.push(Entry { row, column, value: number(line, Some(word), "a coefficient")?, line });
        Ok(())
    }

    fn bound(&mut self, line: usize, [kind, _, name, word, ..]: Fields) -> Result<(), Error> {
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
        let number = *self
            .column_numbers
            .get(name)
            .ok_or_else(|| Error::expected(line, "the name of a column from COLUMNS", Some(name)))?;
        let column = &mut self.columns[number];
        for (slot, value, what) in
            [(&mut column.lower, lower, "lower bound"), (&mut column.upper, upper, "upper bound")]
        {
            // FR and then one bound is a common way to say that there is only that one.
            if slot.take_if(|old| !old.0.is_finite() && value.is_some_and(T::is_finite)).is_some() {
                self.warnings
                    .add(line, "a bound replaces an earlier infinite one; some programs keep the first");
            }
            value.map_or(Ok(()), |value| give(slot, value, line, what, name))?;
        }
        Ok(())
    }

    fn objective_row(&mut self) -> Result<Option<usize>, Error> {
        let Some((name, line)) = self.objective else {
            return Ok(self.rows.iter().position(|row| row.kind == b'N'));
        };
        let row = self.row_numbers.get(name).copied().filter(|&row| self.rows[row].kind == b'N');
        row.map(Some).ok_or_else(|| Error::expected(line, "the name of an N row", Some(name)))
    }

    fn into_problem(mut self, warnings: &mut Warnings) -> Result<Problem<T>, Error> {
        let objective = self.objective_row()?;
        *warnings = self.warnings;
        let mut model = Model::new();
        let bounds = |column: &Column<T>| match (column.lower, column.upper) {
            (None, Some((upper, line))) if upper < T::zero() => {
                warnings.add(line, "a negative upper bound with no lower bound frees the variable below; some programs keep 0");
                (-T::infinity(), upper)
            }
            (lower, upper) => {
                (lower.map_or(T::zero(), |given| given.0), upper.map_or(T::infinity(), |given| given.0))
            }
        };
        let (lower, upper): (Vec<T>, Vec<T>) = self.columns.iter().map(bounds).unzip();
        let x = model.bounded(&lower, &upper)?;

        deduplicate(&mut self.entries, warnings)?;
        let (mut numbers, kept) =
            (vec![None; self.rows.len()], || self.rows.iter().enumerate().filter(|row| row.1.kind != b'N'));
        kept().enumerate().for_each(|(number, (row, _))| numbers[row] = Some(number));
        let mut costs: Vec<_> = self
            .entries
            .iter()
            .filter(|entry| Some(entry.row) == objective)
            .map(|&entry| Entry { row: BORDER, ..entry })
            .collect();
        if let Some((side, line)) =
            objective.and_then(|row| self.rows[row].side).filter(|side| side.0 != T::zero())
        {
            warnings.add(
                line,
                "the right-hand side of the objective is minus its constant; GLPK takes the other sign",
            );
            costs.push(Entry { row: BORDER, column: BORDER, value: -side, line });
        }
        set_objective(&mut model, self.sense, &costs)?;
        let (lower, upper): (Vec<T>, Vec<T>) =
            kept().map(|row| row.1.interval()).collect::<Result<_, _>>()?;
        let triplets =
            self.entries.iter().filter_map(|entry| Some((numbers[entry.row]?, entry.column, entry.value)));
        model.between(Affine::from_triplets(lower.len(), x, triplets), &lower, &upper)?;
        Ok(Problem {
            variable_names: self.columns.iter().map(|column| column.name.to_owned()).collect(),
            row_names: kept().map(|row| row.1.name.to_owned()).collect(),
            ..Problem::in_format(model, Format::Mps)
        })
    }
}

impl<T: Real> Row<'_, T> {
    fn interval(&self) -> Result<(T, T), Error> {
        let (side, line) = self.side.unwrap_or((T::zero(), 0));
        let range = self.range.map(|range| range.0);
        let moved = |by: T| if by.is_finite() && side.is_finite() { side + by } else { by };
        let width = range.map_or(if self.kind == b'E' { T::zero() } else { T::infinity() }, T::abs);
        let is_upper = self.kind == b'L' || self.kind == b'E' && range.is_some_and(|range| range < T::zero());
        let (lower, upper) = if is_upper { (moved(-width), side) } else { (side, moved(width)) };
        if !side.is_finite() && (width.is_finite() || is_upper != (side > T::zero())) {
            return Err(Error::syntax(
                line,
                format!("expected a finite right-hand side for {}, found an infinite one", quoted(self.name)),
            ));
        }
        Ok((lower, upper))
    }
}

/// Tries the free layout and then the fixed one, and reports the error of the one that got further.
pub(crate) fn read<T: Real>(text: &str, warnings: &mut Warnings) -> Result<Problem<T>, Error> {
    let as_fixed = |free: Error| {
        Parser::parse(text, true).map_err(|fixed| if fixed.line() > free.line() { fixed } else { free })
    };
    Parser::parse(text, false).or_else(as_fixed)?.into_problem(warnings)
}
