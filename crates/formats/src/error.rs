use crate::Format;

/// Why a file cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system refused.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The bytes are not a text of the right kind.
    #[error("{0}")]
    Unreadable(String),
    /// A line is malformed or ambiguous.
    #[error("line {line}: {message}")]
    #[non_exhaustive]
    Syntax {
        /// Counted from 1.
        line: usize,
        /// What was expected and what was found.
        message: String,
    },
    /// The problem is not a continuous one over the cones that can be read.
    #[error("line {line}: {feature} are not supported")]
    #[non_exhaustive]
    Unsupported {
        /// Counted from 1.
        line: usize,
        /// Such as `integer variables`.
        feature: String,
    },
    /// A format has no way to state the problem.
    #[error("the {format} format cannot hold {feature}")]
    #[non_exhaustive]
    CannotHold {
        /// The format asked for.
        format: Format,
        /// What it lacks.
        feature: String,
    },
    /// The problem is too large, or its numbers overflow.
    #[error(transparent)]
    Model(#[from] ipm::Error),
}

/// Text from a file, cut short and with control characters escaped, for a message.
pub(crate) fn quoted(text: &str) -> String {
    const MOST: usize = 60;
    let text = text.trim();
    let escaped = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    format!(
        "`{}{}`",
        text.chars().take(MOST).map(escaped).collect::<String>(),
        if text.chars().count() > MOST { "…" } else { "" }
    )
}

impl Error {
    pub(crate) fn syntax(line: usize, message: impl Into<String>) -> Self {
        Self::Syntax { line, message: message.into() }
    }

    /// `found` is none at the end of the line or of the file.
    #[cold]
    pub(crate) fn expected(line: usize, wanted: &str, found: Option<&str>) -> Self {
        let has_comma = |text: &str| {
            text.as_bytes().windows(3).any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit())
        };
        let hint =
            if found.is_some_and(has_comma) { "; a decimal comma must be written as a point" } else { "" };
        Self::syntax(
            line,
            format!("expected {wanted}, found {}{hint}", found.map_or("nothing more".to_owned(), quoted)),
        )
    }

    pub(crate) fn unsupported(line: usize, feature: impl Into<String>) -> Self {
        Self::Unsupported { line, feature: feature.into() }
    }

    /// How far into the file the error is.
    pub(crate) fn line(&self) -> usize {
        match self {
            Self::Syntax { line, .. } | Self::Unsupported { line, .. } => *line,
            _ => usize::MAX,
        }
    }
}

/// A place where a file was given the common reading, though some programs take another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The first line concerned, counted from 1.
    pub line: usize,
    /// What was assumed.
    pub message: String,
}

impl std::fmt::Display for Warning {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "line {}: {}", self.line, self.message)
    }
}

/// Keeps each message once.
#[derive(Default)]
pub(crate) struct Warnings(Vec<Warning>);

impl Warnings {
    pub fn add(&mut self, line: usize, message: &str) {
        if self.0.iter().all(|known| known.message != message) {
            self.0.push(Warning { line, message: message.to_owned() });
        }
    }

    pub fn append(&mut self, others: Self) {
        self.0.extend(others.0);
    }

    pub fn into_list(mut self) -> Vec<Warning> {
        self.0.sort_by_key(|warning| warning.line);
        self.0
    }
}
