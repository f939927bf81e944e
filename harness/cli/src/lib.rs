//! The `lcdrig` command, and the entry that turns cases into tests.

mod arguments;
mod case_tests;
mod channels;
mod commands;
mod failure;
mod library;
mod operator;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

pub use case_tests::{CaseTests, case_tests};
pub use lcdrig_station as station;
pub use library::shipped;

/// Runs the command that the process's arguments name.
pub fn command() -> ExitCode {
    match commands::dispatch(arguments::Arguments::parse()) {
        Ok(code) => ExitCode::from(code),
        Err(failure) => terminal::report(&failure),
    }
}
