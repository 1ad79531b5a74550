use crate::parts::{Part, parts};
use crate::{Error, Format, Problem};
use ipm::{Block, Real, Sense};
use std::collections::HashSet;
use std::io::Write;

/// Names that free MPS can hold, all different: the given ones as far as possible.
fn names(given: &[String], count: usize, prefix: &str) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |k: usize| {
        let usable = given.get(k).filter(|name| !name.is_empty() && !name.starts_with(['$', '\'', '*']));
        let mut name = usable.map_or(format!("{prefix}{}", k + 1), |name| {
            name.replace(|c: char| c.is_whitespace() || c.is_control(), "_")
        });
        while !taken.insert(name.clone()) {
            name += &format!("_{}", k + 1);
        }
        name
    };
    (0..count).map(name).collect()
}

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
    let (columns, mut rows) =
        (names(&problem.variable_names, bounds.len(), "X"), names(&problem.row_names, sides.len(), "R"));
    rows.push("COST".to_owned());
    let rows = names(&rows, rows.len(), "R");
    let (objective, is_kept) =
        (&rows[sides.len()], |i: usize| sides[i].0.is_finite() || sides[i].1.is_finite());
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
        right_sides.extend((side != T::zero()).then(|| format!("RHS {} {}", rows[i], side.to_decimal())));
        let is_range = lower != upper && lower.is_finite() && upper.is_finite();
        ranges.extend(is_range.then(|| format!("RANGE {} {}", rows[i], (upper - lower).to_decimal())));
    }
    let constant = model.objective_constant();
    right_sides
        .extend((constant != T::zero()).then(|| format!("RHS {objective} {}", (-constant).to_decimal())));

    let mut by_column = vec![Vec::new(); columns.len()];
    model
        .coefficients()
        .filter(|entry| is_kept(entry.0))
        .for_each(|(i, j, value)| by_column[j].push((&rows[i], value)));
    let (mut entries, mut limits) = (Vec::new(), Vec::new());
    for (((name, column), &cost), &(lower, upper)) in
        columns.iter().zip(by_column).zip(model.costs()).zip(&bounds)
    {
        let cost = (cost != T::zero() || column.is_empty()).then_some((objective, cost));
        entries.extend(
            cost.into_iter().chain(column).map(|(row, value)| format!("{name} {row} {}", value.to_decimal())),
        );
        let line = |kind: &str, value: T| format!("{kind} BOUND {name} {}", value.to_decimal());
        match (lower.is_finite(), upper.is_finite()) {
            _ if lower == upper => limits.push(line("FX", lower)),
            (false, has_upper) => {
                limits.push(format!("{} BOUND {name}", if has_upper { "MI" } else { "FR" }))
            }
            (true, _) => limits.extend((lower != T::zero() || upper < T::zero()).then(|| line("LO", lower))),
        }
        limits.extend((upper.is_finite() && lower != upper).then(|| line("UP", upper)));
    }

    writeln!(out, "NAME{}", if model.sense() == Sense::Maximize { "\nOBJSENSE\n MAX" } else { "" })?;
    for (header, lines) in
        [("ROWS", kinds), ("COLUMNS", entries), ("RHS", right_sides), ("RANGES", ranges), ("BOUNDS", limits)]
    {
        if !lines.is_empty() || matches!(header, "COLUMNS" | "RHS") {
            writeln!(out, "{header}")?;
            lines.iter().try_for_each(|line| writeln!(out, " {line}"))?;
        }
    }
    Ok(writeln!(out, "ENDATA")?)
}
