//! Problem files (SDPA, CBF and MPS) and solution files, to and from [`ipm::Model`].
//!
//! ```
//! use symcone_formats::{Format, Problem};
//!
//! // Minimize x with [x 1; 1 x] ⪰ 0.
//! let text = "1\n1\n2\n1.0\n0 1 1 2 -1\n1 1 1 1 1\n1 1 2 2 1\n";
//! let problem = Problem::<f64>::from_bytes(text.as_bytes(), None)?;
//! assert!((problem.model.solve()?.primal_objective.unwrap() - 1.0).abs() < 1e-7);
//!
//! let mut cbf = Vec::new();
//! problem.write(Format::Cbf, &mut cbf)?;
//! assert!(cbf.starts_with(b"VER"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The format, gzip and the text encoding are recognized by content.

mod cbf;
mod conflict;
mod error;
mod gzip;
mod mps;
mod parts;
pub mod plot;
mod sdpa;
mod sheet;
pub mod solution;
mod storage;
mod text;
mod tokens;
pub mod trace;

pub use error::{Error, Warning};
pub use storage::Storage;

use error::Warnings;
use ipm::{Model, Real};
use std::io::Write;
use std::path::Path;

/// A format of problem files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// SDPA sparse, `.dat-s`.
    SdpaSparse,
    /// SDPA dense, `.dat`.
    SdpaDense,
    /// The Conic Benchmark Format, `.cbf`.
    Cbf,
    /// MPS, free or fixed, `.mps`; with quadratic terms also `.qps`.
    Mps,
}

impl Format {
    /// The format that a file's name suggests, in any case and with or without `.gz`.
    pub fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let endings = [
            (".dat-s", Self::SdpaSparse),
            (".dat", Self::SdpaDense),
            (".cbf", Self::Cbf),
            (".mps", Self::Mps),
            (".qps", Self::Mps),
        ];
        endings
            .into_iter()
            .find(|(ending, _)| name.trim_end_matches(".gz").ends_with(ending))
            .map(|known| known.1)
    }

    /// Whether it is one of the two SDPA formats.
    pub fn is_sdpa(self) -> bool {
        matches!(self, Self::SdpaSparse | Self::SdpaDense)
    }

    /// By the first line that only one format could have.
    fn of_text(text: &str) -> Option<Self> {
        let lines = text.lines().filter_map(|line| line.split_ascii_whitespace().next());
        let mut words = lines.filter(|word| !word.starts_with(['*', '"', '#'])).map(str::to_ascii_uppercase);
        let word = words
            .find(|word| !matches!(word.as_str(), "OBJSENSE" | "MIN" | "MAX" | "MINIMIZE" | "MAXIMIZE"))?;
        match word.as_str() {
            "NAME" | "ROWS" | "OBJNAME" => Some(Self::Mps),
            _ if cbf::is_keyword(&word) => Some(Self::Cbf),
            _ => word
                .trim_start_matches(['{', '(', '+'])
                .starts_with(|c: char| c.is_ascii_digit())
                .then_some(Self::SdpaSparse),
        }
    }
}

impl std::fmt::Display for Format {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(match self {
            Self::SdpaSparse => "SDPA sparse",
            Self::SdpaDense => "SDPA dense",
            Self::Cbf => "CBF",
            Self::Mps => "MPS",
        })
    }
}

/// A model with what else its file said.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem<T: Real = f64> {
    /// The problem as the file states it.
    pub model: Model<T>,
    /// The format that it was read from.
    pub format: Option<Format>,
    /// The name of each variable, if the format has names.
    pub variable_names: Vec<String>,
    /// The name of each row, if the format has names.
    pub row_names: Vec<String>,
    /// Where other programs might read the file differently.
    pub warnings: Vec<Warning>,
    /// The blocks of an SDPA file, which CSDP's solution layout refers to.
    blocks: Vec<sheet::Shape>,
    /// The file's own variables. Those of the sparse blocks come after them.
    variables: usize,
    sparse: Vec<storage::SparseBlock>,
    /// Where the file first names a cone that is not symmetric.
    first_barrier_line: Option<usize>,
}

impl<T: Real> From<Model<T>> for Problem<T> {
    fn from(model: Model<T>) -> Self {
        Self {
            model,
            format: None,
            variable_names: Vec::new(),
            row_names: Vec::new(),
            warnings: Vec::new(),
            blocks: Vec::new(),
            variables: 0,
            sparse: Vec::new(),
            first_barrier_line: None,
        }
    }
}

impl<T: Real> Problem<T> {
    /// Reads a file. Decimals are read to the full precision of `T`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_reader(std::fs::File::open(&path)?, Format::of_path(path.as_ref()))
    }

    /// Reads a stream to its end, or a slice of bytes. The hint counts only where the content leaves the format open.
    pub fn from_reader(reader: impl std::io::Read, hint: Option<Format>) -> Result<Self, Error> {
        Self::from_reader_with(reader, hint, &Storage::WholeIfItFits)
    }

    #[doc(hidden)]
    pub fn from_reader_with(
        reader: impl std::io::Read,
        hint: Option<Format>,
        storage: &Storage,
    ) -> Result<Self, Error> {
        Self::parse(&text::read_all(reader)?, hint, storage)
    }

    /// As [`from_reader`](Self::from_reader), for symmetric cones alone: it refuses exponential and power cones,
    /// since programs rely on that.
    pub fn from_bytes(bytes: &[u8], hint: Option<Format>) -> Result<Self, Error> {
        let problem = Self::parse(bytes, hint, &Storage::WholeIfItFits)?;
        match problem.first_barrier_line {
            Some(line) => Err(Error::unsupported(
                line,
                "in `from_bytes`, unlike `from_reader`, exponential and power cones",
            )),
            None => Ok(problem),
        }
    }

    /// The order of each matrix that is stored on its pattern, and the number of its cliques.
    #[doc(hidden)]
    pub fn sparse_matrices(&self) -> impl Iterator<Item = (usize, usize)> {
        self.sparse.iter().map(|block| (block.order, block.lmi.cliques().len()))
    }

    fn parse(bytes: &[u8], hint: Option<Format>, storage: &Storage) -> Result<Self, Error> {
        let (text, mut warnings) = (text::decode(bytes)?, Warnings::default());
        if text.trim().is_empty() {
            return Err(Error::Unreadable("the file is empty".to_owned()));
        }
        let unknown =
            || Error::expected(1, "the start of an SDPA, CBF or MPS file", text.trim_start().lines().next());
        let problem = match Format::of_text(&text).or(hint).ok_or_else(unknown)? {
            Format::SdpaSparse | Format::SdpaDense => sdpa::read(&text, hint, storage, &mut warnings),
            Format::Cbf => cbf::read(&text, storage, &mut warnings),
            Format::Mps => mps::read(&text, &mut warnings),
        }?;
        Ok(Self { warnings: warnings.into_list(), ..problem })
    }

    /// Writes a problem with the same optimal value, or says why the format cannot hold one.
    ///
    /// What a format lacks is spelled out with more rows where that is exact: bounds in CBF, and
    /// equalities, Lorentz cones and a constant in SDPA. In both, a quadratic objective is [lifted](Model::lifted).
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<(), Error> {
        let must_lift = format != Format::Mps && self.model.quadratic_coefficients().next().is_some();
        let lifted = must_lift.then(|| self.model.lifted()).transpose()?;
        let model = lifted.as_ref().unwrap_or(&self.model);
        match format {
            Format::SdpaSparse | Format::SdpaDense => sdpa::write(model, format, out),
            Format::Cbf => cbf::write(model, out),
            Format::Mps => mps::write(self, out),
        }
    }

    fn in_format(model: Model<T>, format: Format) -> Self {
        Self { format: Some(format), ..model.into() }
    }
}
