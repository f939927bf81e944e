//! `lcdrig report`, with its files read back by outside programs.

use std::process::{Command, ExitCode};

use lcdrig_outside::trials;

fn main() -> ExitCode {
    lcdrig_outside::run([trials!([]; a_folder_with_no_run_is_refused)])
}

fn a_folder_with_no_run_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_lcdrig"))
        .arg("report")
        .arg(folder.path())
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
}
