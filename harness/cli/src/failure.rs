//! Why a command could not do its job, and the exit code for that.

use std::fmt;

use lcdrig_signal::{capture, i2c};
use lcdrig_spec::Problem;
use lcdrig_station::{Error, Fault};

#[derive(Debug)]
pub(crate) enum Failure {
    /// Bad arguments or input.
    Input(Vec<Problem>),
    /// The results could not be written, which says nothing about the part.
    Output(String),
    /// The bench broke, which says nothing about it either.
    Bench(Problem),
}

impl Failure {
    /// Text after a first line break is the hint.
    pub fn input(text: impl AsRef<str>) -> Self {
        Self::Input(vec![Problem::new(text)])
    }

    pub fn output(error: impl fmt::Display) -> Self {
        Self::Output(error.to_string())
    }

    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Output(_) | Self::Bench(_) => 3,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match (error.fault(), error) {
            (_, Error::Files(problems)) => Self::Input(problems),
            (Fault::Input, error) => Self::input(error.to_string()),
            (Fault::Output, error) => Self::output(error),
            (Fault::Bench, error) => Self::Bench(Problem::new(error.to_string())),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(problems) => f.write_str(
                &problems.iter().map(Problem::to_string).collect::<Vec<_>>().join("\n\n"),
            ),
            Self::Output(text) => write!(f, "error: {text}"),
            Self::Bench(problem) => problem.fmt(f),
        }
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Input(vec![problem])
    }
}

impl From<lcdrig_bench::BenchError> for Failure {
    fn from(error: lcdrig_bench::BenchError) -> Self {
        Self::Bench(Problem::new(error.0))
    }
}

impl From<lcdrig_fixture::Failure> for Failure {
    fn from(failure: lcdrig_fixture::Failure) -> Self {
        match failure {
            lcdrig_fixture::Failure::Input(text) => Self::input(text),
            lcdrig_fixture::Failure::Bench(text) => Self::Bench(Problem::new(text)),
        }
    }
}

impl From<capture::Error> for Failure {
    fn from(error: capture::Error) -> Self {
        Self::input(error.to_string())
    }
}

impl From<i2c::Error> for Failure {
    fn from(error: i2c::Error) -> Self {
        Self::input(error.to_string())
    }
}
