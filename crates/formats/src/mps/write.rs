use super::names::{names, unused};
use crate::parts::{Part, parts};
use crate::{Error, Format, Problem};
use ipm::{Block, Real, Sense};
use std::io::Write;

fn intervals<'a, T: Real>(blocks: impl Iterator<Item = Block<'a, T>>) -> Result<Vec<(T, T)>, Error> {
    let bounds =
        |(_, part)| if let Part::Scalar { lower, upper } = part { Some((lower, upper)) } else { None };
    Ok(parts(blocks, Format::Mps)?.into_iter().filter_map(bounds).collect())
}

pub(crate) fn write<T: Real>(problem: &Problem<T>, out: &mut dyn Write) -> Result<(), Error> {
    let model = &problem.model;
    let (bounds, sides) = (intervals(model.variable_blocks())?, intervals(model.row_blocks())?);
    if sides.iter().any(|(lower, upper)| lower > upper) {
        return Err(Error::CannotHold {
            format: Format::Mps,
            feature: "a row whose lower bound exceeds its upper bound".to_owned(),
        });
    }
    let (columns, rows) =
        (names(&problem.variable_names, bounds.len(), "X"), names(&problem.row_names, sides.len(), "R"));
    // HiGHS takes a set for left out if it has the name of a row or a column.
    let [objective, side_set, range_set] = ["COST", "RHS", "RANGE"].map(|name| unused(name, &rows));
    let bound_set = unused("BOUND", &columns);
    let is_kept = |i: usize| sides[i].0.is_finite() || sides[i].1.is_finite();
    let (mut kinds, mut right_sides, mut ranges) = (vec![format!("N {objective}")], Vec::new(), Vec::new());
    for (i, &(lower, upper)) in sides.iter().enumerate().filter(|row| is_kept(row.0)) {
        // A range is taken from the end nearer zero, which then stays exact.
        let (kind, side) = if lower == upper {
            ("E", lower)
        } else if lower.abs() <= upper.abs() {
            ("G", lower)
        } else {
            ("L", upper)
        };
        kinds.push(format!("{kind} {}", rows[i]));
        let side = side - model.constants()[i];
        right_sides
            .extend((side != T::zero()).then(|| format!("{side_set} {} {}", rows[i], side.to_decimal())));
        let is_range = lower != upper && lower.is_finite() && upper.is_finite();
        ranges.extend(is_range.then(|| format!("{range_set} {} {}", rows[i], (upper - lower).to_decimal())));
    }
    let constant = model.objective_constant();
    right_sides.extend(
        (constant != T::zero()).then(|| format!("{side_set} {objective} {}", (-constant).to_decimal())),
    );

    let mut by_column = vec![Vec::new(); columns.len()];
    model
        .coefficients()
        .filter(|entry| is_kept(entry.0))
        .for_each(|(i, j, value)| by_column[j].push((&rows[i], value)));
    let (mut entries, mut limits) = (Vec::new(), Vec::new());
    for (((name, column), &cost), &(lower, upper)) in
        columns.iter().zip(by_column).zip(model.costs()).zip(&bounds)
    {
        let cost = (cost != T::zero() || column.is_empty()).then_some((&objective, cost));
        entries.extend(
            cost.into_iter().chain(column).map(|(row, value)| format!("{name} {row} {}", value.to_decimal())),
        );
        let line = |kind: &str, value: T| format!("{kind} {bound_set} {name} {}", value.to_decimal());
        match (lower.is_finite(), upper.is_finite()) {
            _ if lower == upper => limits.push(line("FX", lower)),
            (false, has_upper) => {
                limits.push(format!("{} {bound_set} {name}", if has_upper { "MI" } else { "FR" }))
            }
            (true, _) => limits.extend((lower != T::zero() || upper < T::zero()).then(|| line("LO", lower))),
        }
        limits.extend((upper.is_finite() && lower != upper).then(|| line("UP", upper)));
    }

    let triangle = model.quadratic_coefficients().filter(|entry| entry.0 <= entry.1);
    let term = triangle
        .map(|(i, j, value)| format!("{} {} {}", columns[i], columns[j], value.to_decimal()))
        .collect();

    // CBC expects the fixed layout unless FREE follows a name.
    writeln!(out, "NAME PROBLEM FREE")?;
    if model.sense() == Sense::Maximize {
        writeln!(out, "OBJSENSE\n MAX")?;
    }
    for (header, lines) in [
        ("ROWS", kinds),
        ("COLUMNS", entries),
        ("RHS", right_sides),
        ("RANGES", ranges),
        ("BOUNDS", limits),
        ("QUADOBJ", term),
    ] {
        if !lines.is_empty() || matches!(header, "COLUMNS" | "RHS") {
            writeln!(out, "{header}")?;
            lines.iter().try_for_each(|line| writeln!(out, " {line}"))?;
        }
    }
    Ok(writeln!(out, "ENDATA")?)
}
