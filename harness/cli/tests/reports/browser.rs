//! The HTML in headless Chromium.

use lcdrig_outside::{Need, Trial, trials};
use serde_json::{Value, json};

use crate::records::{self, list, script};
use crate::sandbox::Sandbox;

pub fn trials() -> Vec<Trial> {
    trials!([Need::Program("chromium"), Need::Program("python3")];
        a_failing_part_shows_its_cause_first_and_filters_by_verdict,
        awkward_names_run_nothing_and_break_no_layout,
        a_lot_and_a_comparison_open_cleanly,
        the_browser_test_sees_a_script_and_a_request,
    )
}

/// Opens `out/report.html`, which must load nothing, log nothing, fit both widths and have no dead link.
fn opened(here: &Sandbox) -> Value {
    let page = script(here, "browse.py", "out/report.html");
    assert_eq!(page["opened"], true);
    for nothing in ["requests", "complaints", "dead"] {
        assert_eq!(page[nothing], json!([]), "{nothing}");
    }
    for count in [
        &page["active"],
        &page["twice"],
        &page["unlinked"],
        &page["phone"]["overflow"],
        &page["desktop"]["overflow"],
    ] {
        assert_eq!(count, 0, "{page:#}");
    }
    page
}

#[track_caller]
fn first_screen_says(page: &Value, phrases: &[&str]) {
    for screen in ["phone", "desktop"] {
        let shown = page[screen]["first"].as_str().unwrap();
        assert!(phrases.iter().all(|words| shown.contains(words)), "{screen}: {shown}");
    }
}

#[track_caller]
fn plots(page: &Value, captions: &[&str]) {
    for words in captions {
        assert!(
            list(&page["captions"]).iter().any(|caption| caption.as_str().unwrap().contains(words)),
            "no plot of `{words}`"
        );
    }
}

fn a_failing_part_shows_its_cause_first_and_filters_by_verdict() {
    let here = records::run("--fault swap=SEG4,SEG5", 1);
    let page = opened(&here);
    first_screen_says(&page, &["SIMULATED", "Fail", "SEG4 and SEG5 are swapped", "Not tested"]);
    plots(
        &page,
        &[
            "Pixel map",
            "ideal levels",
            "VLCD steps",
            "Shmoo",
            "against supply",
            "against temperature",
            "their limits",
        ],
    );
    assert_eq!(page["revealed"], true);
    assert_eq!(page["filters"]["all"], json!(["fail", "not-tested", "pass", "recorded"]));
    for verdict in ["fail", "not-tested", "pass", "recorded"] {
        assert_eq!(page["filters"][verdict], json!([verdict]));
    }
    assert!(here.read("out/report.html").len() < 3_000_000);
}

fn awkward_names_run_nothing_and_break_no_layout() {
    let page = opened(&records::awkward());
    assert!(
        page["title"]
            .as_str()
            .unwrap()
            .starts_with("vk2c21a: <script>alert(1)</script> ../x \"a\" 'b'")
    );
}

fn a_lot_and_a_comparison_open_cleanly() {
    let here = records::lot();
    here.lcdrig("report out").exits(0);
    let page = opened(&here);
    first_screen_says(&page, &["SIMULATED", "Fail", "Parts that did not pass"]);
    plots(&page, &["frame_frequency [frame.80 Hz], in display/frame-frequency: n = 3"]);

    let page = opened(&records::comparison());
    first_screen_says(&page, &["SIMULATED", "Differs"]);
    plots(&page, &["in display/frame-frequency: different", "The reference is solid"]);
}

fn the_browser_test_sees_a_script_and_a_request() {
    let here = Sandbox::new();
    here.write("page.html", "<h1>x</h1><script>console.error(1)</script><img src=missing.png><a href=#gone>y</a><p style=width:900px>z");
    let page = script(&here, "browse.py", "page.html");
    assert!(
        ["requests", "complaints", "dead"].iter().all(|found| !list(&page[found]).is_empty()),
        "{page:#}"
    );
    assert!(page["active"] == 2 && page["phone"]["overflow"] != 0);
}
