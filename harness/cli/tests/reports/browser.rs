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
        a_history_opens_cleanly_whatever_its_part_is_called,
        the_browser_test_sees_a_script_and_a_request,
    )
}

/// Opens `out/report.html`, which must load nothing, log nothing, fit both widths and have no dead link.
fn opened(here: &Sandbox) -> Value {
    opened_page(here, "out/report.html")
}

fn opened_page(here: &Sandbox, file: &str) -> Value {
    let page = script(here, "browse.py", file);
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
    first_screen_says(&page, &["SIMULATED", "Fail", "SEG4 and SEG5 are swapped", "Tested: all"]);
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
    assert_eq!(page["filters"]["all"], json!(["fail", "pass", "recorded"]));
    for verdict in ["fail", "pass", "recorded"] {
        assert_eq!(page["filters"][verdict], json!([verdict]));
    }
    assert!(page["phone"]["height"].as_u64().unwrap() < 16_000, "{}", page["phone"]);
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
    plots(&page, &["Frame frequency (80 Hz setting). 3 parts"]);

    let page = opened(&records::comparison());
    first_screen_says(&page, &["SIMULATED", "Differs"]);
    plots(&page, &["8 candidate parts: different", "The reference is solid"]);
}

fn a_history_opens_cleanly_whatever_its_part_is_called() {
    let here = crate::history::nights(records::PART, &[80.0, 82.4, 85.6]);
    here.lcdrig("history nights").exits(0);
    let page = opened_page(&here, "nights/history.html");
    first_screen_says(&page, &["SIMULATED", "A value has drifted", "<script>alert(1)</script>"]);
    plots(&page, &["Frame frequency (80 Hz setting). Latest: 85.6 Hz"]);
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
