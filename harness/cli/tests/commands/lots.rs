//! `lcdrig run --parts` and `lcdrig compare`.

use crate::sandbox::Sandbox;

const FRAME_ONLY: &str = include_str!("../ci/frame-only.toml");

#[test]
fn a_lot_has_a_folder_for_each_part_and_lots_of_other_seeds_share_none() {
    let here = Sandbox::new();
    let lot = |more: &str| {
        here.lcdrig(&format!("run --chip vk2c21a --case frame-frequency --parts 3 {more}"))
    };
    lot("--seed 1 --maker Acme --date-code 2640 --out a")
        .exits(0)
        .prints("simulated")
        .prints("partial, for 3 parts: display only");
    lot("--seed 2 --out b").exits(0);
    lot("--out b").exits(2).tells("not empty");
    lot("--case blink --fault osc=1.2").exits(1).prints("part-001: display/frame-frequency");

    let parts = ["a", "b"]
        .into_iter()
        .flat_map(|lot| (1..=3).map(move |part| format!("{lot}/part-00{part}/run.json")));
    let mut values: Vec<String> = parts
        .map(|part| here.json(&part)["cases"][0]["measurements"][0]["value"].to_string())
        .collect();
    values.sort();
    values.dedup();
    assert_eq!(values.len(), 6);
    assert_eq!(here.json("a/part-002/run.json")["origin"]["maker"], "Acme");
    assert!(here.path("a/lot.json").exists() && here.read("a/report.html").contains("Acme"));
}

#[test]
fn compare_names_what_sets_a_tm16c21_apart_and_wants_more_than_one_part() {
    let here = Sandbox::new();
    let cases = "--case stop-pulse --case on-shared-pin --case dc/supply-current";
    for (options, out) in [
        ("vk2c21a --parts 5", "vk"),
        ("tm16c21 --parts 5", "tm"),
        ("vk2c21a --seed 1", "one"),
        ("vk2c21a --seed 2", "two"),
    ] {
        here.lcdrig(&format!("run --chip {options} {cases} --out {out}")).exits(0);
    }
    let outcome = here.lcdrig("compare --reference vk --candidate tm --out differs").exits(1);
    outcome.prints("SCL").prints("power-on").prints("current");
    assert_eq!(here.json("differs/compare.json")["verdict"], "differs");
    assert!(here.read("differs/report.html").contains("<svg"));
    here.lcdrig("compare --reference one --candidate two").exits(4);
    here.lcdrig("compare --reference one --candidate nowhere").exits(2).tells("nowhere");
    here.lcdrig("compare --chips vk2c21a tm16c21").exits(1).prints("40 µA");
}

const FRAME: &str = "run --chip vk2c21a --case frame-frequency";
const COMPARE: &str = "compare --reference ref --candidate lot --margins frame.toml";

/// Two lots that are a drop-in on the frame frequency alone.
fn drop_in() -> Sandbox {
    let here = Sandbox::new();
    here.write("frame.toml", FRAME_ONLY);
    here.lcdrig(&format!("{FRAME} --parts 10 --seed 1 --out ref")).exits(0);
    here.lcdrig(&format!("{FRAME} --parts 20 --seed 2 --dut vk --out lot")).exits(0);
    here.lcdrig(COMPARE).exits(0);
    here
}

#[test]
fn a_lot_with_a_lost_capture_or_hash_is_never_stored_as_a_drop_in() {
    let here = drop_in();
    for (out, lost) in [("a", "run.json.sha256"), ("b", "captures")] {
        let (file, aside) = (here.path("lot/part-004").join(lost), here.path("aside"));
        std::fs::rename(&file, &aside).unwrap();
        let outcome = here.lcdrig(&format!("{COMPARE} --out {out}")).exits(2).prints("part-004");
        assert!(outcome.out.starts_with("not-enough-evidence"), "{}", outcome.out);
        assert_eq!(here.json(&format!("{out}/compare.json"))["verdict"], "not-enough-evidence");
        here.lcdrig("report lot").exits(2);
        assert_eq!(here.json("lot/lot.json")["verdict"], "inconclusive");
        std::fs::rename(aside, file).unwrap();
    }
}

#[test]
fn a_part_that_is_dead_on_its_retest_shows_in_the_comparison_and_the_lots_reports() {
    let here = drop_in();
    here.lcdrig(&format!("{FRAME} --dut vk-3 --seed 200003 --fault min-vdd=6 --out lot/retest"))
        .exits(3);
    here.lcdrig(COMPARE).exits(4).prints("did not finish: vk-3 (nothing acknowledges");
    here.lcdrig("report lot --format markdown,junit").exits(0);
    let summary = here.read("lot/summary.md");
    assert!(summary.contains("19 of 20 parts pass, 1 unfinished"), "{summary}");
    assert!(here.read("lot/junit.xml").contains("nothing acknowledges"));
}

#[test]
fn a_removed_part_is_named_by_the_comparison_and_the_lots_report() {
    let here = drop_in();
    here.lcdrig(&format!("{FRAME} --parts 2 --first 21 --seed 2 --dut vk --out lot/more")).exits(0);
    std::fs::remove_dir_all(here.path("lot/part-007")).unwrap();
    here.lcdrig(COMPARE).exits(4).prints("no record of 1 candidate part: vk-7 (part-007)");
    here.lcdrig("report lot --format markdown").exits(0);
    let summary = here.read("lot/summary.md");
    assert!(summary.contains("21 of 22 parts pass, 1 missing") && summary.contains("vk-7"));
    here.lcdrig("run --resume lot").exits(0).prints("22 of 22");
}

#[test]
fn a_run_with_more_runs_below_it_is_reported_as_a_lot() {
    let here = Sandbox::new();
    here.lcdrig(&format!("{FRAME} --out t")).exits(0);
    here.lcdrig(&format!("{FRAME} --fault osc=1.2 --out t/more")).exits(1);
    here.lcdrig("report t --format markdown").exits(0);
    assert!(here.read("t/summary.md").contains("1 of 2 parts pass, 1 failed"));
}

#[test]
fn a_lot_goes_on_past_a_dead_part_and_keeps_its_record() {
    let here = Sandbox::new();
    // With a pace, simulated parts are tested in turn, as real ones are.
    here.lcdrig(&format!("{FRAME} --parts 3 --fault min-vdd=6 --pace 0 --out lot"))
        .exits(3)
        .prints("0 of 3 parts pass, 1 unfinished, 2 missing")
        .tells("--skip 1`");
    let dead = here.read("lot/part-001/run.json");
    here.lcdrig("run --resume lot --skip 2").exits(2).tells("part-002 holds no unfinished run");
    here.lcdrig("run --resume lot --skip 1 --pace 0").exits(3).tells("--skip 1,2`");
    assert_eq!(here.read("lot/part-001/run.json"), dead);
    assert_eq!(here.json("lot/part-002/run.json")["part"], 2);
}

#[test]
fn lots_that_are_tested_in_turn_share_the_bench_but_not_the_faults() {
    let here = Sandbox::new();
    let run = "run --chip vk2c21a --board kit --simulate --case frame-frequency --fault osc=0.92";
    here.lcdrig(&format!("{run} --parts 10 --reference vk2c21a --reference-parts 5 --out both"))
        .exits(0)
        .tells("lcdrig compare both/reference both/candidate");
    here.lcdrig("compare --reference both/reference --candidate both/candidate")
        .exits(1)
        .prints("Frame frequency")
        .prints("tested in turn on one bench");
    here.lcdrig(&format!("{run} --reference vk2c21a --reference-parts 5"))
        .exits(2)
        .tells("--parts");
    here.write("both/in-turn.json", "{");
    here.lcdrig("run --resume both").exits(2).tells("in-turn.json");
}
