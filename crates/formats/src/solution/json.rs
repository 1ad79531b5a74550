//! The fields of the JSON layout.

use super::number::{self, Number};
use super::{Stored, spacing};
use crate::storage::SparseBlock;
use crate::{Error, Problem, Storage};
use ipm::{Assessment, Block, Conflict, DoubleDouble, Member, Point, Real, Set, Solution, Status};
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::num::NonZeroU32;

/// The version of a solution with a matrix on its pattern. Any other is written as version 1, which all releases read.
const VERSION: u32 = 2;

fn precision<T: Real>() -> &'static str {
    if T::IS_WIDE { "double-double" } else { "double" }
}

#[derive(Serialize)]
#[serde(bound = "T: Real")]
struct Summary<'a, T> {
    status: String,
    primal_objective: Option<Number<T>>,
    dual_objective: Option<Number<T>>,
    iterations: usize,
    solve_seconds: Number<f64>,
    errors: [Number<f64>; 6],
    remark: Option<&'a str>,
}

impl<'a, T: Real> Summary<'a, T> {
    fn of(solution: &'a Solution<T>) -> Self {
        Self {
            status: solution.status.to_string(),
            primal_objective: solution.primal_objective.map(Number),
            dual_objective: solution.dual_objective.map(Number),
            iterations: solution.iterations,
            solve_seconds: Number(solution.solve_time.as_secs_f64()),
            errors: solution.errors.map(Number),
            remark: solution.remark.as_deref(),
        }
    }
}

/// A summary, with what a stored solution does not hold.
#[derive(Serialize)]
#[serde(bound = "T: Real")]
struct Report<'a, T> {
    #[serde(flatten)]
    summary: Summary<'a, T>,
    reductions: Vec<String>,
}

/// One JSON object with all of a solution but its vectors.
pub fn summary_json<T: Real>(solution: &Solution<T>) -> String {
    let reductions = solution.reductions.iter().map(ToString::to_string).collect();
    spacing::one_line(&Report { summary: Summary::of(solution), reductions })
}

#[derive(Serialize)]
struct Requirement<'a> {
    name: &'a str,
    formula: &'a str,
    on: &'static str,
    start: usize,
    length: usize,
}

#[derive(Serialize)]
struct Requirements<'a> {
    is_minimal: bool,
    members: Vec<Requirement<'a>>,
}

#[derive(Serialize)]
#[serde(bound = "T: Real")]
struct Explained<'a, T> {
    #[serde(flatten)]
    summary: Summary<'a, T>,
    conflict: Option<Requirements<'a>>,
}

/// The object of [`summary_json`] with one more field, `conflict`.
pub fn explained_json<T: Real>(solution: &Solution<T>, conflict: Option<&Conflict<T>>) -> String {
    fn requirement(Member { name, formula, is_on_variables, range, .. }: &Member) -> Requirement<'_> {
        let on = if *is_on_variables { "variables" } else { "rows" };
        Requirement { name, formula, on, start: range.start, length: range.len() }
    }
    let conflict = conflict.map(|Conflict { members, is_minimal, .. }| Requirements {
        is_minimal: *is_minimal,
        members: members.iter().map(requirement).collect(),
    });
    spacing::one_line(&Explained { summary: Summary::of(solution), conflict })
}

#[derive(Serialize)]
#[serde(bound = "T: Real")]
struct Verdict<T> {
    status: String,
    holds: bool,
    primal_objective: Option<Number<T>>,
    dual_objective: Option<Number<T>>,
    errors: [Number<f64>; 6],
    error: Number<f64>,
}

/// One JSON object with the result of checking a claim.
pub fn assessment_json<T: Real>(claim: Status, holds: bool, found: &Assessment<T>) -> String {
    spacing::one_line(&Verdict {
        status: claim.to_string(),
        holds,
        primal_objective: found.primal_objective.map(Number),
        dual_objective: found.dual_objective.map(Number),
        errors: found.errors.map(Number),
        error: Number(found.error),
    })
}

#[derive(Serialize)]
struct Cone {
    cone: String,
    start: usize,
    length: usize,
}

fn cones<'a, T: Real>(blocks: impl Iterator<Item = Block<'a, T>>) -> Vec<Cone> {
    let cone = |Block { range, set, .. }| match set {
        Set::Cone(algebra) => Some(Cone { cone: algebra.name(), start: range.start, length: range.len() }),
        Set::Barrier(cone) => Some(Cone { cone: cone.name(), start: range.start, length: range.len() }),
        _ => None,
    };
    blocks.filter_map(cone).collect()
}

/// A matrix inequality on its pattern.
#[derive(Serialize)]
#[serde(bound = "T: Real")]
struct OnPattern<T> {
    block: usize,
    order: usize,
    cliques: Vec<Vec<u32>>,
    /// The row, column, slack and dual of each entry of the lower triangle.
    entries: Vec<(usize, usize, Number<T>, Number<T>)>,
}

impl<T: Real> OnPattern<T> {
    fn of(&SparseBlock { block, order, ref lmi }: &SparseBlock, point: &Point<T>) -> Self {
        let entries =
            lmi.entries(point).into_iter().map(|at| (at.row, at.column, Number(at.slack), Number(at.dual)));
        Self { block, order, cliques: lmi.cliques(), entries: entries.collect() }
    }
}

#[derive(Serialize)]
#[serde(bound = "T: Real")]
struct SolutionFile<'a, T> {
    version: u32,
    #[serde(flatten)]
    summary: Summary<'a, T>,
    precision: &'static str,
    tolerance: Number<f64>,
    variable_names: &'a [String],
    row_names: &'a [String],
    variable_cones: Vec<Cone>,
    row_cones: Vec<Cone>,
    #[serde(serialize_with = "number::list")]
    x: &'a [T],
    #[serde(serialize_with = "number::list")]
    slack: &'a [T],
    #[serde(serialize_with = "number::list")]
    y: &'a [T],
    #[serde(serialize_with = "number::list")]
    z: &'a [T],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    on_pattern: Vec<OnPattern<T>>,
}

/// Writes a solution, found to this tolerance, with the names and the cones of its problem.
pub fn write_json<T: Real>(
    problem: &Problem<T>,
    solution: &Solution<T>,
    tolerance: f64,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let Point { x, slack, y, z, .. } = &solution.point;
    let file = SolutionFile {
        version: if problem.sparse.is_empty() { 1 } else { VERSION },
        summary: Summary::of(solution),
        precision: precision::<T>(),
        tolerance: Number(tolerance),
        variable_names: &problem.variable_names,
        row_names: &problem.row_names,
        variable_cones: cones(problem.model.variable_blocks()),
        row_cones: cones(problem.model.row_blocks()),
        x,
        slack,
        y,
        z,
        on_pattern: problem.sparse.iter().map(|block| OnPattern::of(block, &solution.point)).collect(),
    };
    Ok(spacing::write_lines(&file, out)?)
}

/// The fields that tell how to read the others.
#[derive(Deserialize)]
struct Header {
    version: NonZeroU32,
    precision: Option<String>,
}

#[derive(Deserialize)]
struct StoredCliques {
    block: usize,
    cliques: Vec<Vec<u32>>,
}

#[derive(Deserialize)]
struct Patterns {
    #[serde(default)]
    on_pattern: Vec<StoredCliques>,
}

/// How the problem of a stored solution has to be read.
#[doc(hidden)]
pub fn storage(bytes: &[u8]) -> Storage {
    match crate::text::decode(bytes).and_then(|text| fields::<Patterns>(&text)) {
        Ok(Patterns { on_pattern }) => {
            Storage::Stored(on_pattern.into_iter().map(|own| (own.block, own.cliques)).collect())
        }
        Err(_) => Storage::WholeIfItFits,
    }
}

/// The fields that a check needs.
#[derive(Deserialize)]
#[serde(bound = "T: Real")]
struct Claim<T> {
    status: String,
    primal_objective: Option<Number<T>>,
    tolerance: Option<Number<f64>>,
    x: Vec<Number<T>>,
    slack: Vec<Number<T>>,
    y: Vec<Number<T>>,
    z: Vec<Number<T>>,
}

/// Reads some fields of an object. An error names the line and the field.
fn fields<'a, F: Deserialize<'a>>(text: &'a str) -> Result<F, Error> {
    let (mut json, mut track) = (serde_json::Deserializer::from_str(text), serde_path_to_error::Track::new());
    let found = F::deserialize(serde_path_to_error::Deserializer::new(&mut json, &mut track));
    found.and_then(|fields| json.end().map(|()| fields)).map_err(|error| {
        let path = track.path();
        let place = path.iter().next().map_or("the JSON object".to_owned(), |_| format!("the field {path}"));
        Error::syntax(error.line(), format!("in {place}: {error}"))
    })
}

/// Whether the bytes are a solution that was found, and so is best read, in double-double.
pub fn is_double_double(bytes: &[u8]) -> bool {
    let header = crate::text::decode(bytes).and_then(|text| fields::<Header>(&text));
    header.is_ok_and(|header| header.precision.as_deref() == Some(precision::<DoubleDouble>()))
}

pub(super) fn read<T: Real>(text: &str) -> Result<Stored<T>, Error> {
    let Header { version, .. } = fields(text)?;
    if version.get() > VERSION {
        let message = format!("the solution has version {version}, and this release reads up to {VERSION}");
        return Err(Error::Unreadable(message));
    }
    let Claim { status, primal_objective, tolerance, x, slack, y, z } = fields(text)?;
    let unknown = |_| {
        let found = crate::error::quoted(&status);
        Error::Unreadable(format!("in the field status: expected a status such as optimal, found {found}"))
    };
    let [x, slack, y, z] = [x, slack, y, z].map(|list| list.into_iter().map(|number| number.0).collect());
    Ok(Stored {
        point: Point::new(x, slack, y, z),
        status: Some(status.parse().map_err(unknown)?),
        primal_objective: primal_objective.map(|number| number.0),
        tolerance: tolerance.map(|number| number.0),
    })
}
