//! The manual's drivers in C and Python, each run against `lcdrig serve`.

use std::env;
use std::path::Path;
use std::process::{Command, ExitCode};

use lcdrig_outside::{Need, repository, trials};

/// Runs a program with `lcdrig` on its PATH, and returns all that it printed.
fn succeeds(command: &mut Command) -> String {
    let own = Path::new(env!("CARGO_BIN_EXE_lcdrig")).parent().unwrap().to_owned();
    let others = env::var_os("PATH").unwrap();
    let path = env::join_paths([own].into_iter().chain(env::split_paths(&others))).unwrap();
    let output = command.env("PATH", path).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.success(), "{printed}");
    printed
}

fn the_c_example_passes_its_tests() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("thermometer");
    let strict = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-o"];
    let source = repository("docs/examples/thermometer.c");
    succeeds(Command::new("cc").args(strict).arg(&program).arg(source));
    let printed = succeeds(&mut Command::new(program));
    assert!(
        printed.contains("tm16c21: display on") && printed.contains("all tests passed"),
        "{printed}"
    );
}

fn the_python_example_passes_its_tests() {
    let printed = succeeds(Command::new("python3").arg(repository("docs/examples/thermometer.py")));
    assert!(printed.contains("Ran 3 tests"), "{printed}");
}

fn main() -> ExitCode {
    lcdrig_outside::run([
        trials!([Need::Program("cc")]; the_c_example_passes_its_tests),
        trials!([Need::Program("python3")]; the_python_example_passes_its_tests),
    ])
}
