//! What an MPS file says, and the problem that it means.

use super::quadratic::Term;
use crate::error::{Warnings, quoted};
use crate::sheet::{BORDER, Entry, deduplicate, set_objective};
use crate::{Error, Format, Problem};
use ipm::{Affine, Model, Real, Sense};
use std::collections::HashMap;

/// A value that the file gave, with its line.
pub(super) type Given<T> = Option<(T, usize)>;

pub(super) struct Row<'a, T> {
    pub name: &'a str,
    pub kind: u8,
    pub line: usize,
    pub side: Given<T>,
    pub range: Given<T>,
}

pub(super) struct Column<'a, T> {
    pub name: &'a str,
    pub lower: Given<T>,
    pub upper: Given<T>,
}

/// Sets a value that may be repeated, but not changed.
pub(super) fn give<T: PartialEq + Copy>(
    slot: &mut Given<T>,
    value: T,
    line: usize,
    what: &str,
    name: &str,
) -> Result<(), Error> {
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

pub(super) struct Contents<'a, T> {
    pub sense: Given<Sense>,
    pub commented_sense: Given<Sense>,
    pub objective: Given<&'a str>,
    pub rows: Vec<Row<'a, T>>,
    pub columns: Vec<Column<'a, T>>,
    pub row_numbers: HashMap<&'a str, usize>,
    pub column_numbers: HashMap<&'a str, usize>,
    /// The columns that COLUMNS lacks, each with its first line.
    pub only_in_bounds: Vec<(&'a str, usize)>,
    pub entries: Vec<Entry<T>>,
    pub terms: Vec<Term<'a, T>>,
    pub warnings: Warnings,
}

impl<'a, T: Real> Contents<'a, T> {
    pub fn new(commented_sense: Given<Sense>) -> Self {
        Self {
            sense: None,
            commented_sense,
            objective: None,
            rows: Vec::new(),
            columns: Vec::new(),
            row_numbers: HashMap::new(),
            column_numbers: HashMap::new(),
            only_in_bounds: Vec::new(),
            entries: Vec::new(),
            terms: Vec::new(),
            warnings: Warnings::default(),
        }
    }

    /// The number of a column, which is added if it is new.
    pub fn column(&mut self, name: &'a str) -> usize {
        *self.column_numbers.entry(name).or_insert_with(|| {
            self.columns.push(Column { name, lower: None, upper: None });
            self.columns.len() - 1
        })
    }

    fn objective_row(&self) -> Result<Option<usize>, Error> {
        let Some((name, line)) = self.objective else {
            return Ok(self.rows.iter().position(|row| row.kind == b'N'));
        };
        let row = self.row_numbers.get(name).copied().filter(|&row| self.rows[row].kind == b'N');
        row.map(Some).ok_or_else(|| Error::expected(line, "the name of an N row", Some(name)))
    }

    fn settled_sense(&mut self) -> Sense {
        match (self.sense, self.commented_sense) {
            (Some((sense, _)), Some((other, line))) if other != sense => {
                self.warnings.add(line, "this comment states another sense than OBJSENSE, which counts");
                sense
            }
            (Some((sense, _)), _) => sense,
            (None, Some((Sense::Maximize, line))) => {
                self.warnings.add(
                    line,
                    "this comment makes the problem a maximization; most programs skip it and minimize",
                );
                Sense::Maximize
            }
            (None, _) => Sense::Minimize,
        }
    }

    /// Tells of what the file gives to no effect, which may be a slip.
    fn warn_of_unused(&mut self, objective: Option<usize>) {
        for (number, row) in self.rows.iter().enumerate().filter(|row| row.1.kind == b'N') {
            if Some(number) != objective {
                self.warnings.add(row.line, "an N row other than the objective does not count");
            } else if let Some((_, line)) = row.range {
                self.warnings.add(line, "a range on the objective does not count");
            }
        }
        if let Some(&(name, line)) = self.only_in_bounds.first() {
            let subject = match self.only_in_bounds.len() {
                1 => format!("the column {} is", quoted(name)),
                count => format!("{count} columns, from {} on, are", quoted(name)),
            };
            self.warnings.add(line, &format!("{subject} only in BOUNDS, and so in no row and of no cost"));
        }
    }

    pub fn into_problem(mut self, warnings: &mut Warnings) -> Result<Problem<T>, Error> {
        let objective = self.objective_row()?;
        let sense = self.settled_sense();
        self.warn_of_unused(objective);
        let mut terms = self.take_terms(objective)?;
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
        let (mut numbers, objective_term) = (vec![None; self.rows.len()], terms.remove(&None));
        let kept = || {
            self.rows.iter().enumerate().filter(|row| row.1.kind != b'N' && !terms.contains_key(&Some(row.0)))
        };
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
        set_objective(&mut model, sense, &costs)?;
        objective_term.map_or(Ok(()), |term| term.add_to_objective(&mut model))?;
        let (lower, upper): (Vec<T>, Vec<T>) =
            kept().map(|row| row.1.interval()).collect::<Result<_, _>>()?;
        let triplets =
            self.entries.iter().filter_map(|entry| Some((numbers[entry.row]?, entry.column, entry.value)));
        model.between(Affine::from_triplets(lower.len(), x, triplets), &lower, &upper)?;
        let mut row_names: Vec<String> = kept().map(|row| row.1.name.to_owned()).collect();

        // Each quadratic constraint is a cone after the linear rows.
        self.entries.retain(|entry| terms.contains_key(&Some(entry.row)));
        self.entries.sort_by_key(|entry| entry.row);
        for (number, term) in terms.into_iter().filter_map(|(row, term)| Some((row?, term))) {
            let (row, first) = (&self.rows[number], self.entries.partition_point(|entry| entry.row < number));
            if row.kind != b'N' {
                let entries = self.entries[first..].iter().take_while(|entry| entry.row == number);
                let linear = Affine::from_triplets(1, x, entries.map(|entry| (0, entry.column, entry.value)));
                let name = |k: usize| if k == 0 { row.name.to_owned() } else { format!("{}[{k}]", row.name) };
                row_names.extend((0..term.constrain(&mut model, linear, row.interval()?)?).map(name));
            }
        }
        Ok(Problem {
            variable_names: self.columns.iter().map(|column| column.name.to_owned()).collect(),
            row_names,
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
