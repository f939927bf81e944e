//! What a bench owner copies from `ci/`: the scripts, the templates, and the cases under nextest.

#[cfg(unix)]
mod jobs;
mod nextest;
#[allow(dead_code, reason = "the tests of the commands use the rest")]
#[path = "../commands/sandbox.rs"]
mod sandbox;

use std::process::ExitCode;

fn main() -> ExitCode {
    lcdrig_outside::run([
        nextest::trials(),
        #[cfg(unix)]
        jobs::trials(),
    ])
}
