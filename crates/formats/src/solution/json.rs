//! The JSON layout. Numbers are written and read as text, so that they keep every digit.

use super::Stored;
use crate::{Error, Problem};
use ipm::{Assessment, Block, Point, Real, Set, Solution, Status};
use serde_json::value::RawValue;
use std::collections::HashMap;
use std::io::{self, Write};

const VERSION: u32 = 1;

fn number<T: Real>(value: Option<T>) -> String {
    value.filter(|value| value.is_finite()).map_or("null".to_owned(), T::to_decimal)
}

fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn precision<T: Real>() -> &'static str {
    if T::IS_WIDE { "double-double" } else { "double" }
}

fn errors(errors: [f64; 6]) -> String {
    format!("[{}]", errors.map(|error| number(Some(error))).join(", "))
}

fn object(fields: Vec<(&str, String)>) -> String {
    let fields: Vec<_> = fields.into_iter().map(|(name, value)| format!("\"{name}\": {value}")).collect();
    format!("{{{}}}", fields.join(", "))
}

fn summary_fields<T: Real>(solution: &Solution<T>) -> Vec<(&'static str, String)> {
    vec![
        ("status", string(&solution.status.to_string())),
        ("primal_objective", number(solution.primal_objective)),
        ("dual_objective", number(solution.dual_objective)),
        ("iterations", solution.iterations.to_string()),
        ("solve_seconds", number(Some(solution.solve_time.as_secs_f64()))),
        ("errors", errors(solution.errors)),
        ("remark", solution.remark.as_deref().map_or("null".to_owned(), string)),
    ]
}

/// One JSON object with all of a solution but its vectors.
pub fn summary_json<T: Real>(solution: &Solution<T>) -> String {
    object(summary_fields(solution))
}

/// One JSON object with the result of checking a claim.
pub fn assessment_json<T: Real>(claim: Status, holds: bool, found: &Assessment<T>) -> String {
    object(vec![
        ("status", string(&claim.to_string())),
        ("holds", holds.to_string()),
        ("primal_objective", number(found.primal_objective)),
        ("dual_objective", number(found.dual_objective)),
        ("errors", errors(found.errors)),
        ("error", number(Some(found.error))),
    ])
}

fn write_list(out: &mut dyn Write, name: &str, items: impl Iterator<Item = String>) -> io::Result<()> {
    write!(out, ",\n  \"{name}\": [")?;
    items.enumerate().try_for_each(|(k, item)| write!(out, "{}{item}", if k > 0 { ", " } else { "" }))?;
    write!(out, "]")
}

fn cones<'a, T: Real>(blocks: impl Iterator<Item = Block<'a, T>>) -> impl Iterator<Item = String> {
    blocks.filter_map(|Block { range, set, .. }| match set {
        Set::Cone(algebra) => Some(format!(
            "{{\"cone\": {}, \"start\": {}, \"length\": {}}}",
            string(&algebra.name()),
            range.start,
            range.len()
        )),
        _ => None,
    })
}

/// Writes a solution, found to this tolerance, with the names and the cones of its problem.
pub fn write_json<T: Real>(
    problem: &Problem<T>,
    solution: &Solution<T>,
    tolerance: f64,
    out: &mut dyn Write,
) -> Result<(), Error> {
    write!(out, "{{\n  \"version\": {VERSION}")?;
    let settings = [("precision", string(precision::<T>())), ("tolerance", number(Some(tolerance)))];
    summary_fields(solution)
        .into_iter()
        .chain(settings)
        .try_for_each(|(name, value)| write!(out, ",\n  \"{name}\": {value}"))?;
    write_list(out, "variable_names", problem.variable_names.iter().map(|name| string(name)))?;
    write_list(out, "row_names", problem.row_names.iter().map(|name| string(name)))?;
    write_list(out, "variable_cones", cones(problem.model.variable_blocks()))?;
    write_list(out, "row_cones", cones(problem.model.row_blocks()))?;
    let Point { x, slack, y, z, .. } = &solution.point;
    for (name, values) in [("x", x), ("slack", slack), ("y", y), ("z", z)] {
        write_list(out, name, values.iter().map(|&value| number(Some(value))))?;
    }
    Ok(writeln!(out, "\n}}")?)
}

fn fields(text: &str) -> Result<HashMap<String, &RawValue>, Error> {
    serde_json::from_str(text)
        .map_err(|error| Error::syntax(error.line(), format!("expected a JSON object: {error}")))
}

/// Whether the bytes are a solution that was found, and so is best read, in double-double.
pub fn is_double_double(bytes: &[u8]) -> bool {
    let wide = string(precision::<ipm::DoubleDouble>());
    crate::text::decode(bytes).is_ok_and(|text| {
        fields(&text).is_ok_and(|fields| fields.get("precision").is_some_and(|found| found.get() == wide))
    })
}

pub(super) fn read<T: Real>(text: &str) -> Result<Stored<T>, Error> {
    let fields = fields(text)?;
    let field = |name: &str| fields.get(name).map(|raw| raw.get());
    let wrong = |name: &str, wanted: &str| {
        Error::Unreadable(format!("expected the field \"{name}\" to hold {wanted}"))
    };
    match field("version").and_then(|version| version.parse::<u32>().ok()) {
        Some(1..=VERSION) => {}
        Some(0) | None => return Err(wrong("version", "a version number")),
        Some(newer) => {
            return Err(Error::Unreadable(format!(
                "the solution has version {newer}, and this release reads up to {VERSION}"
            )));
        }
    }
    let vector = |name: &str| {
        let items = field(name).and_then(|list| serde_json::from_str::<Vec<&RawValue>>(list).ok());
        items
            .and_then(|items| items.iter().map(|item| T::from_decimal(item.get())).collect())
            .ok_or_else(|| wrong(name, "a list of numbers"))
    };
    let status = field("status").and_then(|status| status.trim_matches('"').parse().ok());
    Ok(Stored {
        point: Point::new(vector("x")?, vector("slack")?, vector("y")?, vector("z")?),
        status: Some(status.ok_or_else(|| wrong("status", "a status"))?),
        primal_objective: field("primal_objective").and_then(T::from_decimal),
        tolerance: field("tolerance").and_then(f64::from_decimal),
    })
}
