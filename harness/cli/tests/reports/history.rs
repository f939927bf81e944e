//! `lcdrig history`, on records whose times and values are set here.

use lcdrig_lots::Rules;
use lcdrig_lots::history::{History, Movement};
use lcdrig_outside::{Trial, trials};
use serde_json::{Value, json};

use crate::records;
use crate::sandbox::Sandbox;

pub fn trials() -> Vec<Trial> {
    trials!([];
        control_limits_are_those_of_the_handbooks_example,
        a_drift_a_shift_and_a_return_are_told_from_noise,
        three_nights_of_drift_do_not_hide_in_a_lot,
        a_lot_that_has_moved_is_marked_and_its_like_is_not,
        damaged_records_are_left_out_and_copies_count_once,
    )
}

/// A run on each day from 2026-01-01, in `nights`, with these values for the 80 Hz setting.
pub fn nights(name: &str, hertz: &[f64]) -> Sandbox {
    let here = records::run("--case frame-frequency --fault osc=1", 0);
    let mut record: Value = here.json("out/run.json");
    record["dut"] = json!(name);
    for (day, value) in hertz.iter().enumerate() {
        let time = format!("2026-{:02}-{:02}T02:00:00Z", 1 + day / 28, 1 + day % 28);
        (record["started"], record["finished"]) = (json!(time), json!(time));
        record["cases"][0]["measurements"][0]["value"] = json!(value);
        record["cases"][0]["captures"] = json!([]);
        // The folders' names sort in another order than the days do.
        let (folder, json) = (format!("nights/{}", day + 1), record.to_string());
        here.write(&format!("{folder}/run.json.sha256"), lcdrig_record::seal(json.as_bytes()));
        here.write(&format!("{folder}/run.json"), json);
    }
    here
}

fn history(here: &Sandbox, folder: &str) -> History {
    History::read(&here.path(folder), &Rules::shipped()).unwrap()
}

/// The NIST/SEMATECH e-Handbook, section 6.3.2.2, gets 45.8159 and 55.8041 from these flow rates.
fn control_limits_are_those_of_the_handbooks_example() {
    let rates = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1];
    let later = [50.0, 55.7, 55.9, 45.9, 45.7, 50.0, 50.0, 50.0, 50.0, 50.0];
    let history = history(&nights("golden", &[rates, later].concat()), "nights");
    let chart = &history.tracks[0].charts[0];
    let control = chart.latest().control.unwrap();
    assert!((chart.centre - control - 45.8159).abs() < 1e-3, "{} {control}", chart.centre);
    assert!((chart.centre + control - 55.8041).abs() < 1e-3, "{} {control}", chart.centre);
    let outside = chart.points.iter().filter(|point| point.is_outside).map(|point| point.value);
    assert_eq!(Vec::from_iter(outside), [55.9, 45.7]);
}

/// The frame frequency may drift by half its margin of 4 %, which is 1.6 Hz.
fn a_drift_a_shift_and_a_return_are_told_from_noise() {
    let noise = |day: usize| 80.0 + 0.05 * (day as f64 * 2.4).sin();
    type Change = fn(usize) -> f64;
    let cases: [(Change, Movement, usize, &str); 5] = [
        (|_| 0.0, Movement::Steady, 0, "No drift"),
        (|day| if day == 39 { 0.8 } else { 0.0 }, Movement::Steady, 0, "No drift"),
        (
            |day| if day >= 33 { 0.8 } else { 0.0 },
            Movement::Shifted,
            33,
            "since run 34 (2026-02-06)",
        ),
        (|day| if day == 30 { -3.0 } else { 0.0 }, Movement::Returned, 30, "It is now back at 7"),
        (|day| 0.2 * day.saturating_sub(25) as f64, Movement::Drifted, 34, "A value has drifted"),
    ];
    for (change, movement, since, words) in cases {
        let here = nights("golden", &Vec::from_iter((0..40).map(|day| noise(day) + change(day))));
        let history = history(&here, "nights");
        let chart = &history.tracks[0].charts[0];
        assert_eq!((chart.movement, chart.since), (movement, since));
        here.lcdrig("history nights --out site/deep").exits(0).prints("40 runs, from 2026-01-01");
        assert!(here.read("site/deep/history.html").contains(words), "no `{words}`");
    }
}

fn three_nights_of_drift_do_not_hide_in_a_lot() {
    let here = nights("golden", &[80.0, 82.4, 85.6]);
    let story = "Frame frequency (80 Hz setting) has moved from 80 Hz to 85.6 Hz";
    here.lcdrig("history nights").exits(0).prints(&format!("drifted: {story}"));
    assert!(here.read("nights/history.html").contains("verdict fail"));
    here.lcdrig("report nights --format md").exits(0).tells("lcdrig history nights");
    let summary = here.read("nights/summary.md");
    assert!(summary.contains(story) && summary.contains("latest of its 3 runs"), "{summary}");

    here.write("lax.toml", "format = 1\nbaseline.drift = '300 %'");
    here.lcdrig("history nights --margins lax.toml").exits(0).prints("None of the 2 values");
}

fn a_lot_that_has_moved_is_marked_and_its_like_is_not() {
    let here = Sandbox::new();
    let lot = |seed: u8, more: &str| {
        let run = "run --chip vk2c21a --case frame-frequency --parts 8";
        here.lcdrig(&format!("{run} --seed {seed} --lot L{seed} --out lots/{seed} {more}"))
            .exits(0);
    };
    (1..=3).for_each(|seed| lot(seed, ""));
    here.lcdrig("history lots").exits(0).prints("3 lots").prints("None of the 2 values");
    lot(4, "--fault osc=1.08");
    here.lcdrig("history lots").exits(0).prints("32 of 32 parts passed").prints("since lot L4");
}

fn damaged_records_are_left_out_and_copies_count_once() {
    let here = nights("golden", &[80.0, 80.1, 90.0, 80.0]);
    here.write("nights/3/run.json", here.read("nights/3/run.json").replace("90.0", "80.0"));
    for file in ["run.json", "run.json.sha256"] {
        here.write(&format!("nights/copy/{file}"), here.read(&format!("nights/1/{file}")));
    }
    here.write("nights/cut/run.json", "{\"format\": 1,");
    here.write("nights/cut/run.json.sha256", lcdrig_record::seal(b"{\"format\": 1,"));
    here.lcdrig("history nights")
        .exits(0)
        .prints("3 runs")
        .tells("3: run.json does not match")
        .tells("cut: it cannot be read as a record");
    assert!(here.read("nights/history.html").contains("Records that were left out"));
    here.lcdrig("history nights/cut").exits(2).tells("no usable run.json");
    here.lcdrig("history gone").exits(2).tells("cannot read the folder gone");
    here.lcdrig("history nights --out out/run.json").exits(3).tells("cannot make the folder");
}
