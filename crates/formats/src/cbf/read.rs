use super::Weights;
use super::families::{Family, SECTIONS};
use crate::error::{Warnings, quoted};
use crate::sheet::{BORDER, Entry, Shape, Sheet, matrix_coordinate, starts};
use crate::tokens::{count, last_line, number, numbered_lines, within};
use crate::{Error, Format, Problem, Storage};
use ipm::{Real, Sense};

/// What the row or the column of an entry is.
#[derive(Clone, Copy, PartialEq)]
enum Axis {
    Border,
    Scalar,
    Matrix,
}

/// The sections of entries, with the layout of their lines.
const DATA: [(&str, Axis, Axis, &str); 7] = [
    ("OBJFCOORD", Axis::Border, Axis::Matrix, "matrix row column value"),
    ("OBJACOORD", Axis::Border, Axis::Scalar, "variable value"),
    ("FCOORD", Axis::Scalar, Axis::Matrix, "constraint matrix row column value"),
    ("ACOORD", Axis::Scalar, Axis::Scalar, "constraint variable value"),
    ("BCOORD", Axis::Scalar, Axis::Border, "constraint value"),
    ("HCOORD", Axis::Matrix, Axis::Scalar, "inequality variable row column value"),
    ("DCOORD", Axis::Matrix, Axis::Border, "inequality row column value"),
];

const REFUSED: [(&str, &str); 3] = [
    ("INT", "integer variables"),
    ("PSDVARRANK1", "rank-one constraints (PSDVARRANK1)"),
    ("PSDCONRANK1", "rank-one constraints (PSDCONRANK1)"),
];

pub(crate) fn is_keyword(word: &str) -> bool {
    let others = ["VER", "OBJSENSE", "VAR", "CON", "PSDVAR", "PSDCON", "OBJBCOORD", "CHANGE"];
    others.contains(&word)
        || SECTIONS.contains(&word)
        || DATA.iter().any(|section| section.0 == word)
        || REFUSED.iter().any(|section| section.0 == word)
}

/// An entry as the file gives it; the sections that declare its sizes may still be to come.
struct Raw<T> {
    axes: [Axis; 2],
    indices: [usize; 4],
    value: T,
    line: usize,
}

/// The scalar blocks and the matrix blocks, of the variables or of the rows.
#[derive(Default)]
struct Side {
    scalars: Vec<Shape>,
    matrices: Vec<Shape>,
}

struct Parser<L> {
    lines: L,
    end: usize,
}

impl<'a, L: Iterator<Item = (usize, &'a str)>> Parser<L> {
    /// The next line, which must have exactly this many words.
    fn fields(&mut self, length: usize, wanted: &str) -> Result<(usize, [Option<&'a str>; 6]), Error> {
        let (line, text) = self.lines.next().ok_or_else(|| Error::expected(self.end, wanted, None))?;
        let mut words = text.split_ascii_whitespace();
        let fields: [_; 6] = std::array::from_fn(|_| words.next());
        if fields[length - 1].is_some() && fields[length].is_none() {
            Ok((line, fields))
        } else {
            Err(Error::expected(line, wanted, Some(text)))
        }
    }

    fn count(&mut self, wanted: &str) -> Result<usize, Error> {
        let (line, fields) = self.fields(1, wanted)?;
        count(line, fields[0], wanted)
    }

    fn cones(&mut self) -> Result<Vec<Shape>, Error> {
        let (first_line, fields) = self.fields(2, "a total size and a number of cones")?;
        let (total, cones) = (
            count(first_line, fields[0], "a total size")?,
            count(first_line, fields[1], "a number of cones")?,
        );
        let cone = |_| {
            let (line, fields) = self.fields(2, "a cone and its size")?;
            let (name, size, infinity) =
                (fields[0].unwrap_or_default(), count(line, fields[1], "the size of a cone")?, f64::INFINITY);
            let capitals = name.to_ascii_uppercase();
            if let Some(family) = Family::named(&capitals) {
                return Ok(Shape::Barrier { family, dim: size, line });
            }
            Ok(match capitals.as_str() {
                "F" => Shape::Scalars(size, -infinity, infinity),
                "L+" => Shape::Scalars(size, 0.0, infinity),
                "L-" => Shape::Scalars(size, -infinity, 0.0),
                "L=" => Shape::Scalars(size, 0.0, 0.0),
                "Q" => Shape::Lorentz(size),
                "QR" if size == 1 => {
                    return Err(Error::expected(line, "a size of at least 2 for a QR cone", fields[1]));
                }
                "QR" => Shape::Rotated(size),
                "SVECPSD" => {
                    return Err(Error::unsupported(
                        line,
                        "SVECPSD cones, whose order of entries differs between programs,",
                    ));
                }
                _ if name.starts_with(|c: char| c.is_ascii_digit()) => {
                    return Err(Error::expected(line, "the name of a cone", Some(name)));
                }
                _ => {
                    return Err(Error::unsupported(
                        line,
                        format!(
                            "cones of type {}, unlike F, L+, L-, L=, Q, QR, EXP, POW and their duals,",
                            quoted(name)
                        ),
                    ));
                }
            })
        };
        let shapes = (0..cones).map(cone).collect::<Result<Vec<_>, _>>()?;
        match starts(&shapes)[shapes.len()] {
            sum if sum == total => Ok(shapes),
            sum => Err(Error::syntax(
                first_line,
                format!("expected the sizes of the cones to add up to {total}, found {sum}"),
            )),
        }
    }

    fn weights<T: Real>(&mut self) -> Result<Vec<Vec<T>>, Error> {
        let (first_line, fields) = self.fields(2, "a number of cones and a total of weights")?;
        let (cones, total) = (
            count(first_line, fields[0], "a number of cones")?,
            count(first_line, fields[1], "a total of weights")?,
        );
        let list = |_| {
            let length = self.count("a number of weights")?;
            let weight = |_| {
                let (line, [word, ..]) = self.fields(1, "a weight")?;
                Some(number::<T>(line, word, "a weight")?)
                    .filter(|&weight| weight > T::zero())
                    .ok_or_else(|| Error::expected(line, "a positive weight", word))
            };
            (0..length).map(weight).collect()
        };
        let lists = (0..cones).map(list).collect::<Result<Vec<Vec<T>>, _>>()?;
        match lists.iter().map(Vec::len).sum::<usize>() {
            sum if sum == total => Ok(lists),
            sum => Err(Error::syntax(first_line, format!("expected {total} weights in all, found {sum}"))),
        }
    }

    fn matrices(&mut self) -> Result<Vec<Shape>, Error> {
        (0..self.count("a number of matrices")?)
            .map(|_| self.count("the order of a matrix").map(Shape::Matrix))
            .collect()
    }

    fn entries<T: Real>(
        &mut self,
        entries: usize,
        axes: [Axis; 2],
        layout: &str,
        raws: &mut Vec<Raw<T>>,
    ) -> Result<(), Error> {
        let (length, wanted) = (layout.split(' ').count(), format!("`{layout}`"));
        for _ in 0..entries {
            let (line, fields) = self.fields(length, &wanted)?;
            let mut indices = [0; 4];
            for (index, &field) in indices.iter_mut().zip(&fields[..length - 1]) {
                *index = count(line, field, "an index")?;
            }
            raws.push(Raw { axes, indices, value: number(line, fields[length - 1], "a value")?, line });
        }
        Ok(())
    }
}

/// The row and the column of an entry, from each side's number of scalar blocks, shapes and starts.
fn place<T: Real>(raw: &Raw<T>, sides: [(usize, &[Shape], &[usize]); 2]) -> Result<Entry<T>, Error> {
    let Raw { axes, indices, mut value, line } = *raw;
    let (mut next, within_matrix) =
        (indices.into_iter(), axes.iter().filter(|&&axis| axis != Axis::Border).count());
    let mut ends = [BORDER; 2];
    let names =
        [["constraint index", "matrix inequality index"], ["variable index", "matrix variable index"]];
    for k in (0..2).filter(|&k| axes[k] != Axis::Border) {
        let ((scalar_blocks, shapes, starts), index) = (sides[k], next.next().unwrap_or_default());
        if axes[k] == Axis::Scalar {
            ends[k] = within(line, index, 0, starts[scalar_blocks], names[k][0])?;
            continue;
        }
        let block = scalar_blocks + within(line, index, 0, shapes.len() - scalar_blocks, names[k][1])?;
        let order = if let Shape::Matrix(order) = shapes[block] { order } else { 0 };
        let (i, j) = (
            within(line, indices[within_matrix], 0, order, "row")?,
            within(line, indices[within_matrix + 1], 0, order, "column")?,
        );
        let (offset, factor) = matrix_coordinate::<T>(order, i, j);
        (ends[k], value) = (starts[block] + offset, factor * value);
    }
    Ok(Entry { row: ends[0], column: ends[1], value, line })
}

pub(crate) fn read<T: Real>(
    text: &str,
    storage: &Storage,
    warnings: &mut Warnings,
) -> Result<Problem<T>, Error> {
    let uncommented =
        numbered_lines(text).map(|(line, text)| (line, text.split('#').next().unwrap_or_default().trim()));
    let mut parser = Parser { lines: uncommented.filter(|line| !line.1.is_empty()), end: last_line(text) };
    let (mut sense, mut variables, mut rows) = (None, Side::default(), Side::default());
    let (mut raws, mut seen, mut weights) = (Vec::<Raw<T>>::new(), Vec::new(), Weights::default());
    while let Some((line, text)) = parser.lines.next() {
        let keyword = text.to_ascii_uppercase();
        if seen.contains(&keyword) {
            return Err(Error::syntax(line, format!("expected each section once, found {keyword} again")));
        }
        match keyword.as_str() {
            "VER" => _ = within(line + 1, parser.count("a version")?, 1, 4, "version")?,
            "OBJSENSE" => {
                let (line, [word, ..]) = parser.fields(1, "MIN or MAX")?;
                sense = Some(
                    word.and_then(crate::tokens::sense)
                        .ok_or_else(|| Error::expected(line, "MIN or MAX", word))?,
                );
            }
            "POWCONES" => weights.set(false, parser.weights()?),
            "POW*CONES" => weights.set(true, parser.weights()?),
            "VAR" => variables.scalars = parser.cones()?,
            "CON" => rows.scalars = parser.cones()?,
            "PSDVAR" => variables.matrices = parser.matrices()?,
            "PSDCON" => rows.matrices = parser.matrices()?,
            "OBJBCOORD" => parser.entries(1, [Axis::Border; 2], "value", &mut raws)?,
            "CHANGE" => {
                warnings.add(line, "only the first problem is read; what follows CHANGE is ignored");
                break;
            }
            _ => match (
                DATA.iter().find(|section| section.0 == keyword),
                REFUSED.iter().find(|section| section.0 == keyword),
            ) {
                (Some(&(_, row, column, layout)), _) => {
                    let entries = parser.count("a number of entries")?;
                    parser.entries(entries, [row, column], layout, &mut raws)?;
                }
                (_, Some(&(_, feature))) => {
                    if parser.count("a count")? > 0 {
                        return Err(Error::unsupported(line, feature));
                    }
                }
                _ if keyword.ends_with("CONES") => {
                    return Err(Error::unsupported(line, format!("the cones of section {}", quoted(text))));
                }
                _ => {
                    return Err(Error::expected(line, "a section keyword such as VAR or ACOORD", Some(text)));
                }
            },
        }
        seen.push(keyword);
    }
    let sense: Sense = sense.ok_or_else(|| Error::expected(parser.end, "an OBJSENSE section", None))?;
    let scalar_blocks = [rows.scalars.len(), variables.scalars.len()];
    let [variables, rows] = [variables, rows].map(|side| [side.scalars, side.matrices].concat());
    let mut sheet = Sheet { weights, ..Sheet::new(sense, variables, rows)? };
    let (row_starts, variable_starts) = (starts(&sheet.rows), starts(&sheet.variables));
    let sides = [
        (scalar_blocks[0], &sheet.rows[..], &row_starts[..]),
        (scalar_blocks[1], &sheet.variables[..], &variable_starts[..]),
    ];
    sheet.entries = raws.into_iter().map(|raw| place(&raw, sides)).collect::<Result<_, _>>()?;
    sheet.into_problem(Format::Cbf, storage, warnings)
}
