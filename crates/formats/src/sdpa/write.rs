use crate::parts::{Part, Row, matrix_entry, matrix_place, parts, plus, rows};
use crate::sheet::{BORDER, Shape};
use crate::{Error, Format};
use ipm::{Model, Real, Sense};
use std::collections::BTreeMap;
use std::io::Write;

/// Linear matrix inequalities.
struct Inequalities<T> {
    /// Negative for a diagonal block.
    sizes: Vec<isize>,
    /// By matrix, block, row and column in the upper triangle.
    entries: BTreeMap<[usize; 4], T>,
}

impl<T: Real> Inequalities<T> {
    /// Sets an entry of the last block.
    fn set(&mut self, (i, j): (usize, usize), row: &Row<T>, weigh: impl Fn(T) -> T) {
        for &(column, value) in row {
            let (matrix, value) = if column == BORDER { (0, -value) } else { (column + 1, value) };
            self.entries.insert([matrix, self.sizes.len() - 1, i.min(j), i.max(j)], weigh(value));
        }
    }

    /// Requires `sign · (row − bound) ≥ 0`.
    fn add_scalar(&mut self, row: &Row<T>, bound: T, sign: T) {
        if bound.is_finite() {
            let used = self.sizes.pop_if(|size| *size < 0).unwrap_or(0);
            self.sizes.push(used - 1);
            self.set((used.unsigned_abs(), used.unsigned_abs()), &plus(row.clone(), -bound), |value| {
                sign * value
            });
        }
    }

    fn add(&mut self, part: Part<T>, rows: &[Row<T>]) {
        match part {
            Part::Scalar { lower, upper } => {
                self.add_scalar(&rows[0], lower, T::one());
                self.add_scalar(&rows[0], upper, -T::one());
            }
            Part::Cone(Shape::Matrix(order)) => {
                self.sizes.push(order as isize);
                for (coordinate, row) in rows.iter().enumerate().filter(|row| !row.1.is_empty()) {
                    let place = matrix_place(order, coordinate);
                    self.set(place, row, |value| matrix_entry(place, value));
                }
            }
            // An arrow matrix: [u₀, ūᵀ; ū, u₀I], or if rotated [2u₀, ūᵀ; ū, u₁I].
            Part::Cone(shape) => {
                let heads = if shape == Shape::Lorentz(rows.len()) { 1 } else { 2 };
                let order = (rows.len() + 1 - heads).max(2);
                self.sizes.push(order as isize);
                self.set((0, 0), &rows[0], |value| T::of_count(heads) * value);
                (1..order).for_each(|k| self.set((k, k), &rows[heads - 1], |value| value));
                (1..).zip(&rows[heads..]).for_each(|(k, row)| self.set((0, k), row, |value| value));
            }
        }
    }

    /// CSDP refuses a variable that is in no constraint, so each gets bounds that leave the optimal
    /// value as it is: none on the side that its cost favours.
    fn bound_unused(&mut self, costs: &[T]) {
        let mut is_used = vec![false; costs.len() + 1];
        self.entries.iter().for_each(|(&[matrix, ..], &value)| is_used[matrix] |= value != T::zero());
        for (j, &cost) in costs.iter().enumerate().filter(|&(j, _)| !is_used[j + 1]) {
            let lower = if cost > T::zero() { -T::infinity() } else { -T::one() };
            let upper = if cost < T::zero() { T::infinity() } else { T::one() };
            self.add(Part::Scalar { lower, upper }, &[vec![(j, T::one())]]);
        }
    }

    fn write_dense(&self, matrices: usize, out: &mut dyn Write) -> Result<(), Error> {
        let numbers: f64 = self.sizes.iter().map(|&size| (size as f64).abs() * size.max(1) as f64).sum();
        if numbers * matrices as f64 > 1e9 {
            return Err(Error::CannotHold {
                format: Format::SdpaDense,
                feature: "more than 1e9 numbers; use .dat-s".to_owned(),
            });
        }
        for (matrix, (block, &size)) in
            (0..matrices).flat_map(|matrix| self.sizes.iter().enumerate().map(move |block| (matrix, block)))
        {
            let entry = |i: usize, j: usize| {
                self.entries
                    .get(&[matrix, block, i.min(j), i.max(j)])
                    .map_or("0".to_owned(), |value| value.to_decimal())
            };
            for i in 0..size.max(1) as usize {
                let line: Vec<_> =
                    (0..size.unsigned_abs()).map(|j| entry(if size < 0 { j } else { i }, j)).collect();
                writeln!(out, "{{{}}}", line.join(", "))?;
            }
        }
        Ok(())
    }
}

pub(crate) fn write<T: Real>(model: &Model<T>, format: Format, out: &mut dyn Write) -> Result<(), Error> {
    if model.sense() == Sense::Maximize {
        return Err(Error::CannotHold { format, feature: "a maximization".to_owned() });
    }
    let (mut all, rows) = (Inequalities { sizes: Vec::new(), entries: BTreeMap::new() }, rows(model));
    parts(model.row_blocks(), format)?.into_iter().for_each(|(range, part)| all.add(part, &rows[range]));
    for (range, part) in parts(model.variable_blocks(), format)? {
        all.add(part, &range.map(|j| vec![(j, T::one())]).collect::<Vec<_>>());
    }
    let (mut costs, constant) = (model.costs().to_vec(), model.objective_constant());
    all.bound_unused(&costs);
    // The constant is the cost of one more variable, which the objective presses against one.
    if constant != T::zero() || costs.is_empty() {
        all.add_scalar(
            &vec![(costs.len(), T::one())],
            T::one(),
            if constant < T::zero() { -T::one() } else { T::one() },
        );
        costs.push(constant);
    }

    let sizes: Vec<_> = all.sizes.iter().map(isize::to_string).collect();
    let cost_words: Vec<_> = costs.iter().map(|cost| cost.to_decimal()).collect();
    writeln!(out, "{}\n{}\n{}\n{}", costs.len(), sizes.len(), sizes.join(" "), cost_words.join(" "))?;
    if format == Format::SdpaDense {
        return all.write_dense(costs.len() + 1, out);
    }
    for ([matrix, block, i, j], value) in all.entries {
        writeln!(out, "{matrix} {} {} {} {}", block + 1, i + 1, j + 1, value.to_decimal())?;
    }
    Ok(())
}
