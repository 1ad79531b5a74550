//! The checkpoint file. Counts are `u64`, numbers `f64`, both little-endian; a list starts with its length.
//!
//! ```text
//! "symcone checkpoint\n"  version  problem's hash  settings (text)  iterations
//! runs: for each, a list of (name (text), numbers)
//! the CRC-32 of all that, as a count
//! ```

use super::Identity;
use flate2::read::GzDecoder;
use flate2::{Crc, CrcWriter};
use ipm::Checkpoint;
use std::collections::BTreeMap;
use std::io::{self, Read, Write};

const MAGIC: &[u8] = b"symcone checkpoint\n";
const VERSION: u64 = 1;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// Numbers are turned into bytes so many at a time.
const CHUNK: usize = 4096;

fn put_count(out: &mut impl Write, count: u64) -> io::Result<()> {
    out.write_all(&count.to_le_bytes())
}

fn put_text(out: &mut impl Write, text: &str) -> io::Result<()> {
    put_count(out, text.len() as u64)?;
    out.write_all(text.as_bytes())
}

pub fn write(identity: &Identity, checkpoint: &Checkpoint, out: &mut dyn Write) -> io::Result<()> {
    let out = &mut CrcWriter::new(out);
    out.write_all(MAGIC)?;
    put_count(out, VERSION)?;
    put_count(out, identity.problem)?;
    put_text(out, &identity.settings)?;
    put_count(out, checkpoint.iterations as u64)?;
    put_count(out, checkpoint.runs.len() as u64)?;
    for run in &checkpoint.runs {
        put_count(out, run.len() as u64)?;
        for (name, numbers) in run {
            put_text(out, name)?;
            put_count(out, numbers.len() as u64)?;
            for chunk in numbers.chunks(CHUNK) {
                out.write_all(
                    chunk.iter().map(|number| number.to_le_bytes()).collect::<Vec<_>>().as_flattened(),
                )?;
            }
        }
    }
    let sum = out.crc().sum();
    put_count(out, sum.into())
}

/// The bytes that are left.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn count(&mut self) -> Option<u64> {
        Some(u64::from_le_bytes(self.0.split_off(..8)?.try_into().ok()?))
    }

    /// A list of items of so many bytes.
    fn list(&mut self, width: usize) -> Option<&'a [u8]> {
        let length = usize::try_from(self.count()?).ok()?.checked_mul(width)?;
        self.0.split_off(..length)
    }

    fn text(&mut self) -> Option<String> {
        String::from_utf8(self.list(1)?.to_vec()).ok()
    }

    fn run(&mut self) -> Option<BTreeMap<String, Vec<f64>>> {
        let numbers = |bytes: &[u8]| bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
        (0..self.count()?).map(|_| Some((self.text()?, numbers(self.list(8)?)))).collect()
    }

    /// What follows the version.
    fn content(&mut self) -> Option<(Identity, Checkpoint)> {
        let identity = Identity { problem: self.count()?, settings: self.text()? };
        let iterations = usize::try_from(self.count()?).ok()?;
        let runs = (0..self.count()?).map(|_| self.run()).collect::<Option<_>>()?;
        Some((identity, Checkpoint { iterations, runs }))
    }
}

pub fn read(bytes: &[u8]) -> Result<(Identity, Checkpoint), String> {
    let damaged = || "the checkpoint is damaged or cut short".to_owned();
    let mut unpacked = Vec::new();
    let bytes = match bytes.starts_with(GZIP_MAGIC) {
        true => {
            GzDecoder::new(bytes).read_to_end(&mut unpacked).map(|_| &unpacked[..]).map_err(|_| damaged())?
        }
        false => bytes,
    };
    let mut reader = Reader(bytes.strip_prefix(MAGIC).ok_or("it is not a checkpoint")?);
    let version = reader.count().ok_or_else(damaged)?;
    if version != VERSION {
        return Err(format!(
            "the checkpoint has version {version}, but this release reads version {VERSION}"
        ));
    }
    let (content, mut crc) = (reader.content().ok_or_else(damaged)?, Crc::new());
    crc.update(&bytes[..bytes.len() - reader.0.len()]);
    if reader.0 == u64::from(crc.sum()).to_le_bytes() { Ok(content) } else { Err(damaged()) }
}
