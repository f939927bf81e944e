//! The `lcdrig` command, and the entry that turns cases into tests.

mod arguments;
mod banner;
mod case_tests;
mod channels;
mod commands;
mod display_text;
mod failure;
mod layout;
mod library;
mod memory;
mod operator;
mod results;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

pub use case_tests::{CaseTests, case_tests};
pub use lcdrig_station as station;
pub use library::shipped;
pub use memory::Allocator;

/// Runs the command that the process's arguments name.
pub fn command() -> ExitCode {
    let arguments =
        match arguments::Arguments::try_parse_from(arguments::as_meant(std::env::args_os())) {
            Ok(arguments) => arguments,
            // The message quotes what was typed.
            Err(error) if error.use_stderr() => {
                terminal::tell(error.render().to_string().trim_end());
                arguments::tip(&error).iter().for_each(|tip| terminal::note(tip));
                return ExitCode::from(2);
            }
            Err(help) => help.exit(),
        };
    match commands::dispatch(arguments) {
        Ok(code) => ExitCode::from(code),
        Err(failure) => terminal::report(&failure),
    }
}
