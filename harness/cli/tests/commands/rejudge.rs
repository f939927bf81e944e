//! `lcdrig rejudge`.

use serde_json::Value;

use crate::sandbox::Sandbox;

fn limits(rows: &str) -> String {
    format!(
        "format = 1\nextends = ['vk2c21']\n[[table]]\nbasis = 'house'\nreason = 'Ours.'\n[table.limits]\n{rows}"
    )
}

fn values(run: &Value) -> Vec<&Value> {
    run["cases"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|case| case["measurements"].as_array().unwrap())
        .collect()
}

fn verdicts<'a>(run: &'a Value, name: &str) -> Vec<&'a str> {
    values(run)
        .iter()
        .filter(|value| value["name"] == name)
        .map(|value| value["verdict"].as_str().unwrap())
        .collect()
}

#[test]
fn the_same_limits_give_the_same_results_from_the_stored_captures() {
    for (options, code) in [
        ("--chip vk2c21a", 0),
        ("--chip fzh1643 --fault swap=SEG4,SEG5", 1),
        ("--chip vk2c21a --board pi-sigrok --simulate", 0),
    ] {
        let here = Sandbox::new();
        here.lcdrig(&format!("run {options} --out old")).exits(code);
        here.lcdrig("rejudge old --out new").exits(code).prints("the verdicts of 0 measurements");
        let (old, new) = (here.json("old/run.json"), here.json("new/run.json"));
        assert_eq!(
            [&old["complete"], &old["scope"], &old["simulated"]],
            [&new["complete"], &new["scope"], &new["simulated"]]
        );
        for (old, new) in values(&old).into_iter().zip(values(&new)) {
            let number = |value: &Value, key: &str| value[key].as_f64().unwrap_or(0.0);
            let apart = (number(old, "value") - number(new, "value")).abs();
            assert!(
                apart <= 0.01 * number(old, "uncertainty") && old["observed"] == new["observed"],
                "{old}\n{new}"
            );
        }
        let [before, after] = [&old, &new].map(|run| &run["fixed_uncertainties"]);
        for (case, parts) in before.as_object().unwrap() {
            for (index, part) in parts.as_object().unwrap() {
                let ratio = after[case][index].as_f64().unwrap() / part.as_f64().unwrap();
                assert!((ratio - 1.0).abs() < 0.01, "{case}, measurement {index}");
            }
        }
        assert!(
            new["command"] == "rejudge"
                && here
                    .read("old/run.json.sha256")
                    .starts_with(new["original"]["sha256"].as_str().unwrap())
        );
    }
}

#[test]
fn a_part_that_only_just_misses_a_timing_limit_still_fails_it() {
    let here = Sandbox::new();
    here.lcdrig("run --chip vk2c21a --case ac/timing-margins --fault max-scl=399000 --out old")
        .exits(1);
    here.lcdrig("rejudge old").exits(1).prints("the verdicts of 0 measurements");
}

#[test]
fn another_limit_or_rule_changes_the_verdict() {
    let here = Sandbox::new();
    here.lcdrig("run --chip vk2c21a --case frame-frequency --fault osc=1.0997 --out old").exits(4);
    here.lcdrig("rejudge old --rule simple").exits(0);
    here.write("tight.toml", limits("'frame.80 Hz' = { min = '76 Hz', max = '84 Hz' }"));
    here.lcdrig("rejudge old --library tight.toml").exits(1).prints("76 Hz to 84 Hz");
}

#[test]
fn a_new_limit_at_the_other_end_finds_the_pin_that_is_worst_there() {
    let here = Sandbox::new();
    // The sink current of the worst pin is nothing, and that of the others is 400 µA.
    here.lcdrig("run --chip vk2c21a --case seg-sink --fault open=SEG7 --out old").exits(1);
    here.write(
        "cap.toml",
        limits("'seg.sink.3V' = { max = '100 µA' }\n'seg.sink.5V' = { max = '100 µA' }"),
    );
    here.lcdrig("rejudge old --library cap.toml").exits(1).prints("max 100 µA");
}

#[test]
fn a_stimulus_that_the_run_never_tried_is_not_tested() {
    let here = Sandbox::new();
    here.lcdrig("run --chip vk2c21a --case ac/timing --case ac/timing-margins --out old").exits(0);
    let rows = "'fast.t_low' = { min = '100 ns' }\n'fast.t_high' = { min = '2 µs' }";
    here.write("other.toml", limits(rows));
    here.lcdrig("rejudge old --library other.toml --out new").exits(1);
    let new = here.json("new/run.json");
    assert!(verdicts(&new, "works_at_t_low").contains(&"not-tested"));
    assert!(verdicts(&new, "t_low_last_working").contains(&"fail"));
    assert_eq!(verdicts(&new, "works_at_t_high"), ["pass"; 2]);
}

#[test]
fn an_altered_capture_is_refused() {
    let here = Sandbox::new();
    here.lcdrig("run --chip vk2c21a --case frame-frequency --out old").exits(0);
    let captures = &here.json("old/run.json")["cases"][0]["captures"];
    let [first, second] =
        [0, 1].map(|at| here.path("old").join(captures[at]["file"].as_str().unwrap()));
    std::fs::copy(first, second).unwrap();
    here.lcdrig("rejudge old").exits(2).tells("has been altered");
}

#[test]
fn a_second_judgement_keeps_the_limits_of_the_first() {
    let here = Sandbox::new();
    here.lcdrig("run --chip vk2c21a --case frame-frequency --fault osc=1.08 --out f1").exits(0);
    here.write("tight.toml", limits("'frame.80 Hz' = { min = '76 Hz', max = '84 Hz' }"));
    here.lcdrig("rejudge f1 --library tight.toml --out f2").exits(1);
    here.lcdrig("rejudge f2 --rule simple --out f3").exits(1).prints("76 Hz to 84 Hz");
    here.lcdrig("rejudge f3").exits(1).prints("76 Hz to 84 Hz");
}

#[test]
fn limits_that_are_gone_are_dropped_only_for_others_and_with_a_note() {
    let here = Sandbox::new();
    here.write("tight.toml", limits("'frame.80 Hz' = { min = '76 Hz', max = '84 Hz' }"));
    let run = "run --chip vk2c21a --case frame-frequency --fault osc=1.08";
    here.lcdrig(&format!("{run} --library tight.toml --out old")).exits(1);
    std::fs::remove_file(here.path("tight.toml")).unwrap();
    here.lcdrig("rejudge old").exits(2).tells("limits in tight.toml, which are not loaded");
    here.write("wide.toml", limits("'frame.80 Hz' = { min = '70 Hz', max = '90 Hz' }"));
    here.lcdrig("rejudge old --library wide.toml").exits(0).prints("tight.toml, which no longer");
}
