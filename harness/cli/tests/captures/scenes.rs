//! `lcdrig check` on good and bad parts from a generator that shares nothing with the simulator.

use std::process::Command;

use lcdrig_outside::{Need, Trial, repository, trials};

const SCENES: &str = "../shared/scenes";
const SWEEP: &str = "../shared/scenes/sweep.py";

pub fn tests() -> Vec<Trial> {
    trials![[Need::Corpus, Need::Python("numpy")];
        field_scenes_get_their_verdicts_on_an_ordinary_scope,
        field_scenes_get_their_verdicts_on_a_precise_scope,
        further_kinds_of_scene_get_their_verdicts,
    ]
}

/// The sweep fails if a bad part passes, if a good one fails, or if too many are inconclusive.
fn sweep(script: &str, options: &[&str]) {
    let mut command = Command::new("python3");
    command.arg("-B").arg(repository(script)).env("PYTHONPATH", repository(SCENES));
    let output = command.arg(env!("CARGO_BIN_EXE_lcdrig")).args(options).output().unwrap();
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success() && !stdout.contains("of 0 "), "{stdout}{stderr}");
}

fn field_scenes_get_their_verdicts_on_an_ordinary_scope() {
    sweep(SWEEP, &["--seeds", "2"]);
}

fn field_scenes_get_their_verdicts_on_a_precise_scope() {
    sweep(SWEEP, &["--first", "2", "--seeds", "2", "--precise"]);
}

fn further_kinds_of_scene_get_their_verdicts() {
    sweep("harness/cli/tests/captures/more_scenes.py", &["--seeds", "1"]);
}
