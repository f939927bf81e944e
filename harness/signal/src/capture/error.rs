//! Why a capture could not be read, where, and what to do about it.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// The condition behind an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorKind {
    /// The system could not open or read the file.
    Unreadable,
    /// The file holds no waveform, or holds it in a format that is not read.
    Unsupported,
    /// The file ends early.
    Truncated,
    /// The file breaks the rules of its format.
    Malformed,
    /// The file can be read in more than one way.
    Ambiguous,
    /// The file is past one of the [`limits`](super::limits).
    TooLarge,
    /// The files are not of one recording.
    Mismatched,
    /// No single channel has the name that was asked for.
    NoSuchChannel,
    /// An option has a value that makes no sense.
    BadOption,
}

/// A place in a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// Counted from 1.
    Line(u64),
    /// Counted from 0.
    Byte(u64),
}

/// A capture that could not be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    /// The condition.
    pub kind: ErrorKind,
    /// The file, where one is to blame.
    pub path: Option<PathBuf>,
    /// Where in the file.
    pub place: Option<Place>,
    /// What is wrong, as a clause.
    pub problem: String,
    /// What to do next, as a sentence without its full stop.
    pub fix: String,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, problem: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { kind, path: None, place: None, problem: problem.into(), fix: fix.into() }
    }

    /// Damage that only a fresh export can mend.
    pub(super) fn malformed(problem: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, problem, "Save the capture again")
    }

    pub(super) fn truncated(problem: impl Into<String>, place: Place) -> Self {
        Self::new(ErrorKind::Truncated, problem, "Copy or save the capture again").at(place)
    }

    pub(super) fn at(self, place: Place) -> Self {
        Self { place: Some(place), ..self }
    }

    pub(super) fn on_line(self, line: u64) -> Self {
        self.at(Place::Line(line))
    }

    pub(super) fn in_file(self, path: &Path) -> Self {
        Self { path: Some(path.to_owned()), ..self }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let fix = "Check the path and its permissions";
        Self::new(ErrorKind::Unreadable, format!("cannot be read: {error}"), fix)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(out, "{}", path.display())?;
            match self.place {
                Some(Place::Line(line)) => write!(out, ", line {line}: ")?,
                Some(Place::Byte(byte)) => write!(out, ", byte {byte}: ")?,
                None => write!(out, ": ")?,
            }
        }
        write!(out, "{}. {}.", self.problem, self.fix)
    }
}

/// Text from a file, quoted, and short and plain enough for a terminal.
pub(super) fn quoted(text: &str) -> String {
    let shown: String =
        text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(40).is_some() { "..." } else { "" })
}
