//! What is wrong with a name, a file or a value that a test gave.

use std::fmt;

use lcdrig_spec::Problem;

/// A wrong name, file or value. Its text says what to do about it.
#[derive(Clone)]
pub struct Error(Problem);

impl Error {
    /// Text after a first line break is the hint.
    pub(crate) fn new(text: impl AsRef<str>) -> Self {
        Self(Problem::new(text))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

/// A test that fails prints this form, so it is the same text.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl std::error::Error for Error {}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self(problem)
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        error.0
    }
}
