//! The white space of our JSON. serde_json's own choices are none at all, or a line for each number.

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};
use std::io::{self, Write};

struct Spacing {
    has_line_per_field: bool,
    /// How many objects are open.
    depth: usize,
}

impl Spacing {
    fn breaks_lines(&self) -> bool {
        self.has_line_per_field && self.depth == 1
    }
}

impl Formatter for Spacing {
    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        out.write_all(if is_first { b"" } else { b", " })
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(b"{")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        match self.breaks_lines() {
            true => out.write_all(if is_first { b"\n  " } else { b",\n  " }),
            false => self.begin_array_value(out, is_first),
        }
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(if self.breaks_lines() { b"\n}\n" } else { b"}" })?;
        self.depth -= 1;
        Ok(())
    }
}

fn write(object: &impl Serialize, has_line_per_field: bool, out: &mut dyn Write) -> io::Result<()> {
    Ok(object.serialize(&mut Serializer::with_formatter(out, Spacing { has_line_per_field, depth: 0 }))?)
}

/// Writes an object with each of its fields on a line.
pub(super) fn write_lines(object: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    write(object, true, out)
}

/// An object on one line.
pub(super) fn one_line(object: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    write(object, false, &mut bytes).ok();
    String::from_utf8_lossy(&bytes).into_owned()
}
