//! A golden part's drift, in each format.

use lcdrig_outside::{Trial, trials};

use crate::records::ALL;
use crate::sandbox::Sandbox;

pub fn trials() -> Vec<Trial> {
    trials!([];
        a_drift_leads_the_reports_of_the_part_and_fails_its_lot,
        a_baseline_that_holds_or_was_not_all_tested_says_so,
        an_edited_or_lost_baseline_gives_no_clean_report,
    )
}

/// A run in `lot/out` against a baseline of the frame frequency.
fn held(options: &str, code: i32) -> Sandbox {
    let here = Sandbox::new();
    here.lcdrig("run --chip vk2c21a --case frame-frequency --fault osc=1 --out golden").exits(0);
    here.lcdrig(&format!("run --chip vk2c21a --baseline golden --out lot/out {options}"))
        .exits(code);
    here
}

fn a_drift_leads_the_reports_of_the_part_and_fails_its_lot() {
    let here = held("--case frame-frequency --fault osc=1.07", 1);
    let html = here.read("lot/out/report.html");
    assert!(
        html.contains("verdict fail") && html.contains("Fail: it has drifted from its baseline")
    );
    for folder in ["lot/out", "lot"] {
        here.lcdrig(&format!("report {folder} {ALL}")).exits(0);
        let summary = here.read(&format!("{folder}/summary.md"));
        assert!(summary.contains("> **Fail") && summary.contains("It may move by"), "{summary}");
        let junit = here.read(&format!("{folder}/junit.xml"));
        assert!(junit.contains(r#"<failure type="fail" message="it has drifted"#), "{junit}");
    }
}

fn a_baseline_that_holds_or_was_not_all_tested_says_so() {
    for (case, code, words, counts) in [
        ("frame-frequency", 0, "It agrees with its baseline", r#"failures="0" errors="0""#),
        ("protocol/address", 4, "Inconclusive: it was not compared", r#"failures="0" errors="1""#),
    ] {
        let here = held(&format!("--case {case} --fault osc=1"), code);
        here.lcdrig("report lot/out --format markdown,junit").exits(0);
        assert!(here.read("lot/out/summary.md").contains(words));
        assert!(here.read("lot/out/junit.xml").contains(counts));
    }
}

fn an_edited_or_lost_baseline_gives_no_clean_report() {
    let here = held("--case frame-frequency --fault osc=1.07", 1);
    let file = "lot/out/baseline.json";
    here.write(file, here.read(file).replace("\"holds\": false", "\"holds\": true"));
    here.lcdrig("report lot/out").exits(2).tells("baseline.json has been altered");
    std::fs::remove_file(here.path(file)).unwrap();
    here.lcdrig("report lot/out").exits(2).tells("baseline.json cannot be read");
}
