//! The real nextest, on the shipped cases, with the shipped profile.

use lcdrig_outside::{Need, Trial, repository, trials};

use crate::sandbox::{Outcome, Sandbox};

pub fn trials() -> Vec<Trial> {
    trials!([Need::Program("cargo-nextest")];
        a_faulty_part_fails_the_right_tests_and_leaves_one_record,
        a_pi_alone_skips_the_waveform_cases_unless_they_are_required,
        a_result_that_is_no_pass_never_shows_as_one,
    )
}

/// Runs the tests whose names hold one of the words, and returns the outcome and the JUnit file.
fn nextest(here: &Sandbox, variables: &str, words: &str) -> (Outcome, String) {
    // nextest keeps its files under the folder that the profile names, and reuses the tests' own build.
    let profile = std::fs::read_to_string(repository("ci/nextest.toml")).unwrap();
    here.write(
        "nextest.toml",
        format!("{profile}\n[store]\ndir = '{}'\n", here.path("store").display()),
    );
    let mut command = here.program(env!("CARGO"));
    for (name, _) in std::env::vars().filter(|(name, _)| {
        name.starts_with("NEXTEST")
            || name.starts_with("CARGO_PKG_")
            || name.starts_with("CARGO_MANIFEST_")
            || name == "OUT_DIR"
    }) {
        command.env_remove(name);
    }
    command.args(
        "nextest run --offline --workspace --test cases --profile bench -E package(=lcdrig)"
            .split(' '),
    );
    command
        .arg("--manifest-path")
        .arg(repository("Cargo.toml"))
        .arg("--config-file")
        .arg(here.path("nextest.toml"));
    command.args(words.split_whitespace()).env("LCDRIG_OUT", here.path("out"));
    let outcome = Outcome::of(
        command.envs(variables.split_whitespace().filter_map(|pair| pair.split_once('='))),
    );
    (outcome, std::fs::read_to_string(here.path("store/bench/junit.xml")).unwrap_or_default())
}

/// The names of the tests in a JUnit file that hold an element.
fn with(junit: &str, element: &str) -> Vec<String> {
    let tests = junit
        .split("<testcase name=\"")
        .skip(1)
        .filter(|test| test.contains(&format!("<{element}")));
    tests.map(|test| test.split('"').next().unwrap().replace("vk2c21a::", "")).collect()
}

fn a_faulty_part_fails_the_right_tests_and_leaves_one_record() {
    let here = Sandbox::new();
    let (outcome, junit) =
        nextest(&here, "LCDRIG_FAULT=no-wrap", "protocol::read protocol::write frame-frequency");
    outcome.exits(100);
    assert_eq!(with(&junit, "failure"), ["protocol::read-wrap", "protocol::write-wrap"]);
    let run = here.json("out/run.json");
    let cases: Vec<String> = run["cases"]
        .as_array()
        .unwrap()
        .iter()
        .map(|case| format!("{} {}", case["id"], case["verdict"]).replace('"', ""))
        .collect();
    assert_eq!(
        cases,
        [
            "protocol/read-styles pass",
            "protocol/read-wrap fail",
            "protocol/write-wrap fail",
            "display/frame-frequency pass"
        ]
    );
    assert!(run["verdict"] == "fail" && here.read("out/report.html").contains("write-wrap"));
    here.lcdrig("rejudge out").exits(1);

    // A second run does not add to the first one's record.
    nextest(&here, "", "protocol::address").0.exits(100).tells("already holds a run");
}

fn a_pi_alone_skips_the_waveform_cases_unless_they_are_required() {
    let (here, pi) = (Sandbox::new(), "LCDRIG_BOARD=pi LCDRIG_SIMULATE=1");
    let (outcome, junit) = nextest(&here, pi, "protocol::ram display::");
    outcome.exits(0);
    assert!(
        ["display::pixel-map", "display::frame-frequency"]
            .iter()
            .all(|name| with(&junit, "skipped").contains(&name.to_string()))
    );
    let run = here.json("out/run.json");
    assert!(run["verdict"] == "pass" && run["complete"] == false);

    let (outcome, junit) = nextest(
        &Sandbox::new(),
        &format!("{pi} LCDRIG_REQUIRE=pixel-map"),
        "protocol::ram display::",
    );
    outcome.exits(100);
    assert_eq!(with(&junit, "failure"), ["display::pixel-map"]);
}

fn a_result_that_is_no_pass_never_shows_as_one() {
    for (variables, test) in [
        ("LCDRIG_FAULT=osc=1.0997", "frame-frequency"),
        ("LCDRIG_SOCKET=empty", "protocol::address"),
        ("LCDRIG_CHIP=tm16c21 LCDRIG_BOARD=sim-bus", "protocol::address"),
    ] {
        let (outcome, junit) = nextest(&Sandbox::new(), variables, test);
        outcome.exits(100);
        assert_eq!(with(&junit, "failure").len(), 1, "{variables}");
    }
}
