use crate::error::Warnings;
use crate::sheet::{BORDER, Entry, Shape, Sheet, matrix_coordinate, starts};
use crate::tokens::{count, extended_number, last_line, number, numbered_lines, whole, within};
use crate::{Error, Format, Problem, Storage};
use ipm::{Real, Sense};

/// The words of a line, up to a comment or a remark such as `= mDIM`.
fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    const SEPARATOR: u8 = 1;
    const REMARK: u8 = 2;
    const CLASSES: [u8; 256] = {
        let (mut classes, mut byte) = ([0; 256], 0);
        while byte < 128 {
            classes[byte as usize] = match byte {
                0..=b' ' | b',' | b'(' | b')' | b'{' | b'}' => SEPARATOR,
                b'=' | b'*' | b'"' => REMARK,
                _ => 0,
            };
            byte += 1;
        }
        classes
    };
    let (class_at, mut end) =
        (|at: usize| line.as_bytes().get(at).map_or(REMARK, |&byte| CLASSES[byte as usize]), 0);
    std::iter::from_fn(move || {
        while class_at(end) == SEPARATOR {
            end += 1;
        }
        let start = end;
        while class_at(end) == 0 {
            end += 1;
        }
        (start < end).then(|| &line[start..end])
    })
}

type Line<'a> = (usize, &'a str);

/// Reads `wanted` items that may wrap over lines. Words may follow the last, but no further number.
fn wrapped<'a, I>(
    lines: &mut impl Iterator<Item = Line<'a>>,
    end: usize,
    (wanted, what): (usize, &str),
    item: impl Fn(usize, Option<&str>) -> Result<I, Error>,
) -> Result<Vec<I>, Error> {
    let mut items = Vec::new();
    while items.len() < wanted {
        let Some((line, text)) = lines.next() else { return item(end, None).map(|_| items) };
        let mut words = words(text);
        for word in words.by_ref().take(wanted - items.len()) {
            items.push(item(line, Some(word))?);
        }
        if words.next().and_then(extended_number::<f64>).is_some() {
            return Err(Error::expected(line, &format!("only {wanted} {what}"), Some(text)));
        }
    }
    Ok(items)
}

fn block_shape(line: usize, word: Option<&str>) -> Result<Shape, Error> {
    let diagonal = |size| Shape::Scalars(size, 0.0, f64::INFINITY);
    let shape = word.and_then(|word| match word.strip_prefix('-').or(word.strip_suffix(['L', 'l'])) {
        Some(size) => whole(size).map(diagonal),
        None => whole(word.trim_end_matches(['S', 's'])).map(Shape::Matrix),
    });
    shape
        .filter(|shape| shape.dim() > 0)
        .ok_or_else(|| Error::expected(line, "a block size (a nonzero whole number)", word))
}

/// SCIP-SDP and YALMIP declare integers and ranks in comments, which other programs skip in silence.
fn refuse_extensions(text: &str) -> Result<(), Error> {
    if !text.contains('*') {
        return Ok(());
    }
    let comments = numbered_lines(text)
        .filter_map(|(line, text)| Some((line, text.trim().strip_prefix('*')?.trim().to_ascii_uppercase())));
    let mut feature = None;
    for (line, comment) in comments {
        match (comment.trim_end_matches('*'), feature) {
            ("INTEGER", _) => feature = Some((line, "integer variables")),
            ("RANK1", _) => feature = Some((line, "rank-one constraints (RANK1)")),
            (index, Some((line, feature))) if whole(index).is_some() => {
                return Err(Error::unsupported(line, feature));
            }
            _ => {}
        }
    }
    Ok(())
}

/// The blocks of a file, for placing its entries.
pub(crate) struct Blocks<'a> {
    shapes: &'a [Shape],
    starts: Vec<usize>,
    variables: usize,
}

impl<'s> Blocks<'s> {
    pub fn new(shapes: &'s [Shape], variables: usize) -> Self {
        Self { shapes, starts: starts(shapes), variables }
    }

    fn entry<T: Real>(&self, line: usize, [matrix, block, i, j]: [usize; 4], value: T) -> Entry<T> {
        let (offset, factor) = match self.shapes[block] {
            Shape::Matrix(order) => matrix_coordinate(order, i, j),
            _ => (i, T::one()),
        };
        let (column, value) = if matrix == 0 { (BORDER, -value) } else { (matrix - 1, value) };
        Entry { row: self.starts[block] + offset, column, value: factor * value, line }
    }

    fn order(&self, block: usize) -> (usize, bool) {
        match self.shapes[block] {
            Shape::Matrix(order) => (order, false),
            diagonal => (diagonal.dim(), true),
        }
    }

    /// A sound line in the usual spelling, read in one pass. Any other takes the general path.
    #[inline]
    fn plain_entry<T: Real>(&self, (line, text): Line) -> Option<Entry<T>> {
        let (mut indices, mut rest) = ([0; 4], text.as_bytes());
        for index in &mut indices {
            let digits = rest.iter().take(9).take_while(|byte| byte.is_ascii_digit()).count();
            *index = rest[..digits].iter().fold(0, |sum, byte| 10 * sum + usize::from(byte - b'0'));
            rest = rest[digits..].strip_prefix(b" ").filter(|_| digits > 0)?.trim_ascii_start();
        }
        let value = T::from_decimal(text[text.len() - rest.len()..].trim_ascii_end())?;
        let [matrix, block, i, j] = indices;
        let block = block.checked_sub(1).filter(|&block| block < self.shapes.len())?;
        let (order, is_diagonal) = self.order(block);
        let is_inside = [i, j].iter().all(|k| (1..=order).contains(k)) && (i == j || !is_diagonal);
        (is_inside && matrix <= self.variables && value.is_finite())
            .then(|| self.entry(line, [matrix, block, i - 1, j - 1], value))
    }

    pub fn read_sparse<'a, T: Real>(
        &self,
        lines: impl Iterator<Item = Line<'a>>,
    ) -> Result<Vec<Entry<T>>, Error> {
        let entry = |(line, text): Line| {
            let mut words = words(text);
            let fields: [Option<&str>; 6] = std::array::from_fn(|_| words.next());
            if fields[4].is_none() || fields[5].is_some() {
                return Err(Error::expected(
                    line,
                    "five numbers: matrix, block, row, column and value",
                    Some(text),
                ));
            }
            let index =
                |k: usize, first, size, what| within(line, count(line, fields[k], what)?, first, size, what);
            let (matrix, block) = (
                index(0, 0, self.variables + 1, "matrix number")?,
                index(1, 1, self.shapes.len(), "block number")?,
            );
            let (order, is_diagonal) = self.order(block);
            let (i, j) = (index(2, 1, order, "row")?, index(3, 1, order, "column")?);
            if is_diagonal && i != j {
                return Err(Error::expected(
                    line,
                    "row and column to be equal in a diagonal block",
                    Some(text),
                ));
            }
            Ok(self.entry(line, [matrix, block, i, j], number(line, fields[4], "a value")?))
        };
        let mut entries = Vec::new();
        for line in lines {
            entries.push(match self.plain_entry(line) {
                Some(plain) => plain,
                None => entry(line)?,
            });
        }
        Ok(entries)
    }

    fn read_dense<'a, T: Real>(
        &self,
        lines: impl Iterator<Item = Line<'a>>,
        end: usize,
        warnings: &mut Warnings,
    ) -> Result<Vec<Entry<T>>, Error> {
        let mut numbers = lines.flat_map(|(line, text)| words(text).map(move |word| (line, word, text)));
        let (mut entries, mut square) = (Vec::new(), Vec::new());
        for (matrix, block) in
            (0..=self.variables).flat_map(|matrix| (0..self.shapes.len()).map(move |block| (matrix, block)))
        {
            let (order, is_diagonal) = self.order(block);
            let wanted = format!("an entry of block {} of matrix {matrix}", block + 1);
            square.clear();
            for (i, j) in
                (0..order).flat_map(|i| if is_diagonal { i..i + 1 } else { 0..order }.map(move |j| (i, j)))
            {
                let (line, word) = numbers.next().map_or((end, None), |(line, word, _)| (line, Some(word)));
                let value: T = number(line, word, &wanted)?;
                square.push(value);
                if i > j && value != square[j * order + i] {
                    warnings.add(line, "a matrix is not symmetric; its upper triangle counts");
                }
                entries.extend(
                    (i <= j && value != T::zero()).then(|| self.entry(line, [matrix, block, i, j], value)),
                );
            }
        }
        numbers.next().map_or(Ok(entries), |(line, _, text)| {
            Err(Error::expected(line, "the end after the last matrix", Some(text)))
        })
    }
}

pub(crate) fn read<T: Real>(
    text: &str,
    hint: Option<Format>,
    storage: &Storage,
    warnings: &mut Warnings,
) -> Result<Problem<T>, Error> {
    refuse_extensions(text)?;
    let end = last_line(text);
    let is_data = |line: &Line| {
        line.1.starts_with(|c: char| c.is_ascii_digit())
            || words(line.1).next().is_some_and(|word| !word.starts_with('#'))
    };
    let mut lines = numbered_lines(text).filter(is_data);
    let mut header = |what: &str| {
        let (line, text) = lines.next().unwrap_or((end, ""));
        if words(text).nth(1).and_then(extended_number::<f64>).is_some() {
            warnings.add(line, &format!("what follows {what} on its line does not count"));
        }
        count(line, words(text).next(), what)
    };
    let (variables, block_count) = (header("the number of variables")?, header("the number of blocks")?);
    ipm::reserve_coordinates::<T>(variables.saturating_add(block_count))?;
    let shapes = wrapped(&mut lines, end, (block_count, "block sizes"), block_shape)?;
    let mut sheet =
        Sheet::new(Sense::Minimize, vec![Shape::Scalars(variables, -f64::INFINITY, f64::INFINITY)], shapes)?;
    let costs = wrapped(&mut lines, end, (variables, "costs"), |line, word| {
        Ok((line, number(line, word, "a cost")?))
    })?;

    let blocks = Blocks::new(&sheet.rows, variables);
    let sparse = blocks.read_sparse(lines.clone());
    let mut dense_warnings = Warnings::default();
    let dense = (hint != Some(Format::SdpaSparse) || sparse.is_err())
        .then(|| blocks.read_dense(lines.clone(), end, &mut dense_warnings));
    let first_line = lines.next().unwrap_or((end, ""));
    let indices = words(first_line.1)
        .take(4)
        .enumerate()
        .filter(|&(k, word)| word.parse::<usize>().is_ok_and(|index| k == 0 || index > 0));
    let looks_sparse = indices.count() == 4 && !first_line.1.contains('{');
    let format;
    (format, sheet.entries) = match (sparse, dense) {
        (Ok(sparse), Some(Ok(_))) if hint != Some(Format::SdpaDense) && !sparse.is_empty() => {
            return Err(Error::syntax(
                first_line.0,
                "the data reads both as SDPA sparse and as SDPA dense; end the name in .dat-s or .dat",
            ));
        }
        (Err(error), _) if hint == Some(Format::SdpaSparse) && !first_line.1.contains('{') => {
            return Err(error);
        }
        (_, Some(Ok(dense))) => {
            warnings.append(dense_warnings);
            (Format::SdpaDense, dense)
        }
        (Ok(sparse), _) if looks_sparse || hint != Some(Format::SdpaDense) => (Format::SdpaSparse, sparse),
        (_, Some(Err(error))) if !looks_sparse => return Err(error),
        (sparse, _) => (Format::SdpaSparse, sparse?),
    };
    sheet.entries.extend(costs.into_iter().enumerate().map(|(column, (line, value))| Entry {
        row: BORDER,
        column,
        value,
        line,
    }));
    sheet.into_problem(format, storage, warnings)
}
