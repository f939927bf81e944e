//! `lcdrig run --parts` and `lcdrig compare`.

use crate::sandbox::Sandbox;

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
