//! What users stored with each released format still opens, whole.

use lcdrig_outside::repository;
use lcdrig_record::Run;

use crate::sandbox::{Sandbox, holds};

/// A folder with a copy of one version's files.
fn with_files(version: &str) -> Sandbox {
    Sandbox::copy_of(&repository("harness/cli/tests/formats").join(version))
}

#[test]
fn a_record_of_format_1_is_read_whole_reported_and_judged_again() {
    let here = with_files("1");
    let read = serde_json::to_value(Run::read(&here.path("run")).unwrap()).unwrap();
    assert!(holds(&read, &here.json("run/run.json")));
    here.lcdrig("report run").exits(0);
    assert!(here.read("run/report.html").contains("U7"));
    here.lcdrig("rejudge run").exits(1).prints("the verdicts of 0 measurements").prints("90.3");
}

#[test]
fn a_case_a_chip_and_a_bench_of_format_1_run_together() {
    let here = with_files("1");
    here.lcdrig("validate case.toml chip.toml bench.toml").exits(0);
    let run = "run --chip chip.toml --board bench.toml --simulate --case case.toml --case dc/supply-current";
    here.lcdrig(run).exits(0);
    here.lcdrig(&format!("{run} --fault idd=2")).exits(1).prints("max 25 µA").prints("max 30 µA");
}

#[test]
fn a_record_of_a_later_format_is_refused_with_the_fix() {
    let here = with_files("1");
    here.write(
        "run/run.json",
        here.read("run/run.json").replacen("\"format\": 1", "\"format\": 99", 1),
    );
    here.lcdrig("rejudge run").exits(2).tells("upgrade lcdrig");
}
