//! `lcdrig report`, with its files read back by outside programs.

mod baseline;
mod browser;
mod captures;
mod causes;
mod contents;
mod exports;
mod guards;
mod history;
mod paper;
mod records;
mod released;
#[allow(dead_code)]
#[path = "../commands/sandbox.rs"]
mod sandbox;

use std::process::ExitCode;

fn main() -> ExitCode {
    lcdrig_outside::run([
        baseline::trials(),
        browser::trials(),
        captures::trials(),
        causes::trials(),
        contents::trials(),
        exports::trials(),
        guards::trials(),
        history::trials(),
        paper::trials(),
        released::trials(),
    ])
}
