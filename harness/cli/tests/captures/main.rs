//! The commands that read saved captures, run on the corpus.

use std::process::{Command, ExitCode};

use lcdrig_outside::{Need, corpus, trials};

fn main() -> ExitCode {
    lcdrig_outside::run([trials!([Need::Corpus]; a_real_pcf8576_has_quarter_duty)])
}

fn a_real_pcf8576_has_quarter_duty() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lcdrig"));
    let output = command
        .args(["measure", "--json"])
        .arg(corpus("lcd-real/pcf8576-traced.csv"))
        .output()
        .unwrap();
    let json: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(json["duty"], 4);
}
