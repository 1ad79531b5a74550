//! CSDP's layout: a line with `x`, then the entries `1 block i j value` of the slack and
//! `2 block i j value` of the dual matrix.

use crate::parts::{matrix_entry, matrix_place};
use crate::sheet::{BORDER, Shape};
use crate::storage::SparseBlock;
use crate::tokens::{number, numbered_lines};
use crate::{Error, Format, Problem, sdpa};
use ipm::{Point, Real};
use std::io::Write;

fn blocks<T: Real>(problem: &Problem<T>) -> Result<&[Shape], Error> {
    let rows = problem.blocks.iter().fold(0, |sum: usize, shape| sum.saturating_add(shape.dim()));
    let is_current = rows == problem.model.constants().len() || !problem.sparse.is_empty();
    if problem.format.is_some_and(Format::is_sdpa) && is_current {
        return Ok(&problem.blocks);
    }
    Err(Error::Unreadable("CSDP's solution layout is only for problems from SDPA files; use JSON".to_owned()))
}

/// Writes a solution of an SDPA problem as CSDP does. The absent half of a certificate is zero.
pub fn write_csdp<T: Real>(problem: &Problem<T>, point: &Point<T>, out: &mut dyn Write) -> Result<(), Error> {
    let shapes = blocks(problem)?;
    let (variables, rows) = (problem.model.costs().len(), problem.model.constants().len());
    for (name, part, wanted) in
        [("x", &point.x, variables), ("the slack", &point.slack, rows), ("y", &point.y, rows)]
    {
        if !part.is_empty() && part.len() != wanted {
            let message = format!("{name} has {} entries, but the problem needs {wanted}", part.len());
            return Err(std::io::Error::new(std::io::ErrorKind::InvalidInput, message).into());
        }
    }
    let variables = if problem.sparse.is_empty() { variables } else { problem.variables };
    let x: Vec<_> =
        (0..variables).map(|j| point.x.get(j).map_or("0".to_owned(), |x| x.to_decimal())).collect();
    writeln!(out, "{}", x.join(" "))?;
    for (matrix, values) in [(1, &point.slack), (2, &point.y)] {
        let mut first = 0;
        for (block, &shape) in shapes.iter().enumerate() {
            let mut write = |(i, j): (usize, usize), value: T| match value == T::zero() {
                true => Ok(()),
                false => writeln!(out, "{matrix} {} {} {} {}", block + 1, i + 1, j + 1, value.to_decimal()),
            };
            if let Some(SparseBlock { lmi, .. }) = problem.sparse.iter().find(|sparse| sparse.block == block)
            {
                for entry in lmi.entries(point) {
                    write((entry.column, entry.row), if matrix == 1 { entry.slack } else { entry.dual })?;
                }
                first = lmi.range().end;
                continue;
            }
            for (k, &value) in values.iter().skip(first).take(shape.dim()).enumerate() {
                let (j, i) = if let Shape::Matrix(order) = shape { matrix_place(order, k) } else { (k, k) };
                write((i, j), matrix_entry((i, j), value))?;
            }
            first += shape.dim();
        }
    }
    Ok(())
}

pub(super) fn read<T: Real>(problem: &Problem<T>, text: &str) -> Result<Point<T>, Error> {
    if !problem.sparse.is_empty() {
        return Err(Error::Unreadable(
            "a matrix that does not fit in memory is checked only from a solution in JSON".to_owned(),
        ));
    }
    let (shapes, model, mut lines) = (blocks(problem)?, &problem.model, numbered_lines(text));
    let (line, first) = lines.next().unwrap_or((1, ""));
    let x = first
        .split_ascii_whitespace()
        .map(|word| number(line, Some(word), "a value of x"))
        .collect::<Result<Vec<T>, _>>()?;
    if x.len() != model.costs().len() {
        return Err(Error::syntax(
            line,
            format!("expected {} values of x, found {}", model.costs().len(), x.len()),
        ));
    }
    let mut matrices = [0; 2].map(|_| vec![T::zero(); model.constants().len()]);
    for entry in sdpa::Blocks::new(shapes, matrices.len()).read_sparse(lines)? {
        if entry.column == BORDER {
            return Err(Error::expected(entry.line, "matrix 1 or 2", Some("0")));
        }
        matrices[entry.column][entry.row] = entry.value;
    }
    let ([slack, y], z) = (matrices, vec![T::zero(); x.len()]);
    Ok(Point::new(x, slack, y, z))
}
