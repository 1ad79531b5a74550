use super::Weights;
use crate::parts::{Part, Row, matrix_entry, matrix_place, parts_with_weights, plus, rows};
use crate::sheet::{BORDER, Shape};
use crate::{Error, Format};
use ipm::{Model, Real, Sense};
use std::collections::BTreeMap;
use std::io::Write;

const SECTIONS: [&str; 8] =
    ["OBJFCOORD", "OBJACOORD", "OBJBCOORD", "FCOORD", "ACOORD", "BCOORD", "HCOORD", "DCOORD"];

/// Where a variable or a row of the model goes.
#[derive(Clone, Copy)]
enum Place {
    Border,
    Scalar(usize),
    /// A matrix, and a row and column of it.
    Matrix(usize, (usize, usize)),
}

/// The cones of the variables or of the rows.
#[derive(Default)]
struct Side {
    cones: Vec<(String, usize)>,
    scalars: usize,
    orders: Vec<usize>,
}

impl Side {
    fn add_cone(&mut self, name: &str, size: usize) -> impl Iterator<Item = Place> + use<> {
        match self.cones.last_mut() {
            Some(last) if last.0 == name && name.starts_with(['F', 'L']) => last.1 += size,
            _ => self.cones.push((name.to_owned(), size)),
        }
        self.scalars += size;
        (self.scalars - size..self.scalars).map(Place::Scalar)
    }

    fn add(&mut self, shape: Shape) -> Vec<Place> {
        match shape {
            Shape::Matrix(order) => {
                self.orders.push(order);
                (0..shape.dim())
                    .map(|coordinate| Place::Matrix(self.orders.len() - 1, matrix_place(order, coordinate)))
                    .collect()
            }
            Shape::Rotated(size) => self.add_cone("QR", size).collect(),
            Shape::Barrier { family, dim, .. } => self.add_cone(&family.to_string(), dim).collect(),
            _ => self.add_cone("Q", shape.dim()).collect(),
        }
    }

    fn write(&self, matrices: &str, scalars: &str, out: &mut dyn Write) -> std::io::Result<()> {
        if !self.orders.is_empty() {
            writeln!(out, "\n{matrices}\n{}", self.orders.len())?;
            self.orders.iter().try_for_each(|order| writeln!(out, "{order}"))?;
        }
        if self.scalars > 0 {
            writeln!(out, "\n{scalars}\n{} {}", self.scalars, self.cones.len())?;
            self.cones.iter().try_for_each(|(name, size)| writeln!(out, "{name} {size}"))?;
        }
        Ok(())
    }
}

/// The linear cones that make up an interval, each with the bound that it is moved to.
fn linear_cones<T: Real>(lower: T, upper: T) -> Vec<(&'static str, T)> {
    let cones = if lower == upper { vec![("L=", lower)] } else { vec![("L+", lower), ("L-", upper)] };
    cones.into_iter().filter(|cone| cone.1.is_finite()).collect()
}

#[derive(Default)]
struct Writer {
    variables: Side,
    rows: Side,
    places: Vec<Place>,
    lines: BTreeMap<&'static str, Vec<String>>,
}

impl Writer {
    fn add_entries<T: Real>(&mut self, place: Place, row: &Row<T>) {
        for &(column, value) in row {
            let entry =
                |at: (usize, usize)| format!("{} {} {}", at.0, at.1, matrix_entry(at, value).to_decimal());
            let value = value.to_decimal();
            let (section, line) = match (place, self.places.get(column).copied().unwrap_or(Place::Border)) {
                (Place::Border, Place::Matrix(k, at)) => ("OBJFCOORD", format!("{k} {}", entry(at))),
                (Place::Border, Place::Scalar(j)) => ("OBJACOORD", format!("{j} {value}")),
                (Place::Border, Place::Border) => ("OBJBCOORD", value),
                (Place::Scalar(i), Place::Matrix(k, at)) => ("FCOORD", format!("{i} {k} {}", entry(at))),
                (Place::Scalar(i), Place::Scalar(j)) => ("ACOORD", format!("{i} {j} {value}")),
                (Place::Scalar(i), Place::Border) => ("BCOORD", format!("{i} {value}")),
                (Place::Matrix(k, at), Place::Scalar(j)) => ("HCOORD", format!("{k} {j} {}", entry(at))),
                (Place::Matrix(k, at), _) => ("DCOORD", format!("{k} {}", entry(at))),
            };
            self.lines.entry(section).or_default().push(line);
        }
    }

    fn add_rows<T: Real>(&mut self, part: Part<T>, rows: &[Row<T>]) {
        match part {
            Part::Cone(shape) => self
                .rows
                .add(shape)
                .into_iter()
                .zip(rows)
                .for_each(|(place, row)| self.add_entries(place, row)),
            Part::Scalar { lower, upper } => {
                for (name, bound) in linear_cones(lower, upper) {
                    self.rows
                        .add_cone(name, 1)
                        .for_each(|place| self.add_entries(place, &plus(rows[0].clone(), -bound)));
                }
            }
        }
    }
}

pub(crate) fn write<T: Real>(model: &Model<T>, out: &mut dyn Write) -> Result<(), Error> {
    let (mut writer, rows, mut weights) = (Writer::default(), rows(model), Weights::default());
    let variable_parts = parts_with_weights(model.variable_blocks(), Format::Cbf, Some(&mut weights))?;
    let row_parts = parts_with_weights(model.row_blocks(), Format::Cbf, Some(&mut weights))?;
    // An inequality cannot refer to a matrix variable, so one that it needs is spelled in scalars.
    let mut is_in_lmi = vec![false; model.costs().len()];
    let lmis = row_parts.iter().filter(|part| matches!(part.1, Part::Cone(Shape::Matrix(_))));
    lmis.flat_map(|lmi| rows[lmi.0.clone()].iter().flatten())
        .filter(|entry| entry.0 != BORDER)
        .for_each(|entry| is_in_lmi[entry.0] = true);
    let mut as_rows = Vec::new();
    for (range, part) in variable_parts {
        let at_zero = |bound: T| bound == T::zero() || !bound.is_finite();
        match part {
            Part::Scalar { lower, upper } if at_zero(lower) && at_zero(upper) => {
                writer.places.extend(
                    writer
                        .variables
                        .add_cone(linear_cones(lower, upper).first().map_or("F", |cone| cone.0), 1),
                );
            }
            Part::Cone(shape)
                if !(matches!(shape, Shape::Matrix(_)) && is_in_lmi[range.clone()].contains(&true)) =>
            {
                writer.places.extend(writer.variables.add(shape));
            }
            _ => {
                writer.places.extend(writer.variables.add_cone("F", range.len()));
                as_rows.push((range, part));
            }
        }
    }
    let costs = model.costs().iter().copied().enumerate().filter(|cost| cost.1 != T::zero());
    writer.add_entries(Place::Border, &plus(costs.collect(), model.objective_constant()));
    row_parts.into_iter().for_each(|(range, part)| writer.add_rows(part, &rows[range]));
    as_rows.into_iter().for_each(|(range, part)| {
        writer.add_rows(part, &range.map(|j| vec![(j, T::one())]).collect::<Vec<_>>())
    });

    writeln!(out, "VER\n3")?;
    weights.write(out)?;
    writeln!(out, "\nOBJSENSE\n{}", if model.sense() == Sense::Minimize { "MIN" } else { "MAX" })?;
    writer.variables.write("PSDVAR", "VAR", out)?;
    writer.rows.write("PSDCON", "CON", out)?;
    for (section, lines) in SECTIONS.iter().filter_map(|&section| Some((section, writer.lines.get(section)?)))
    {
        let count = if section == "OBJBCOORD" { String::new() } else { format!("{}\n", lines.len()) };
        writeln!(out, "\n{section}\n{count}{}", lines.join("\n"))?;
    }
    Ok(())
}
