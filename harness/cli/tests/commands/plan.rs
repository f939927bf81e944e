//! `lcdrig plan`, and the other commands that say what a bench will cover.

use lcdrig_outside::repository;
use lcdrig_runner::{Plan, Selection};
use lcdrig_station::Outlook;
use serde_json::{Value, json};

use crate::sandbox::Sandbox;

fn plan(here: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&here.lcdrig(&format!("plan {arguments} --json")).exits(0).out).unwrap()
}

fn counts(of: &Value) -> String {
    let [cases_tested, cases, rows_tested, rows] =
        ["cases_tested", "cases", "rows_tested", "rows"].map(|key| &of[key]);
    format!("{cases_tested} of {cases} cases in full, {rows_tested} of {rows} datasheet rows")
}

fn untested(of: &Value) -> Vec<&Value> {
    of["untested"].as_array().unwrap().iter().map(|row| &row["limit"]).collect()
}

/// A Pi at 3 V, with more lines at the end of its file.
fn write_pi(here: &Sandbox, name: &str, more: &str) {
    let pi = std::fs::read_to_string(repository("boards/pi.toml")).unwrap();
    here.write(name, pi.replace("\"3.3 V\"", "\"3 V\"") + more);
}

fn meter(offset: &str) -> String {
    format!("[meter]\ndriver = \"person\"\ngain = \"1 %\"\noffset = \"{offset}\"\n")
}

#[test]
fn all_four_commands_leave_out_a_row_that_the_bench_is_too_coarse_for() {
    let here = Sandbox::new();
    // The standby current may be 1 µA at most, which this meter cannot show.
    write_pi(&here, "coarse.toml", &meter("1 µA"));
    let bench = "--chip vk2c21a --board coarse.toml";
    let planned = plan(&here, bench);
    assert!(untested(&planned).contains(&&json!("idd.standby.3V")));
    assert!(!untested(&planned).contains(&&json!("idd.on.3V")));

    let words = counts(&planned);
    here.lcdrig(&format!("list coverage {bench}")).exits(0).prints(&format!("run tests {words}"));
    here.lcdrig(&format!("doctor {bench} --simulate")).exits(0).prints(&words);
    here.lcdrig(&format!("run {bench} --simulate --seed 7 --out a")).exits(0).prints(&words);
    let record = here.json("a/run.json");
    assert_eq!(untested(&planned), untested(&record["coverage"]));
    let time = planned["seconds"].as_f64().unwrap() / record["bench_seconds"].as_f64().unwrap();
    assert!((time - 1.0).abs() < 0.1, "{time}");

    // With nobody to read the meter, it is the Pi alone.
    write_pi(&here, "bare.toml", "");
    let alone = counts(&planned["unattended"]);
    assert_ne!(alone, words);
    here.lcdrig("run --chip vk2c21a --board bare.toml --simulate").exits(0).prints(&alone);
    here.lcdrig(&format!("list coverage {bench}")).prints(&format!("the bench, it tests {alone}"));
}

#[test]
fn the_owner_of_a_kit_is_not_told_to_buy_one() {
    let planned = plan(&Sandbox::new(), "--chip vk2c21a --board kit-pi");
    let steps = planned["next_steps"].as_array().unwrap().iter();
    let prices: Vec<_> = steps.filter(|it| it["board"] == "kit").map(|it| &it["dollars"]).collect();
    assert_eq!(prices, [1]);
}

#[test]
fn a_next_step_adds_the_rows_that_a_run_with_that_equipment_adds() {
    let here = Sandbox::new();
    write_pi(&here, "bare.toml", "");
    write_pi(&here, "meter.toml", &meter("0.3 µA"));
    let planned = plan(&here, "--chip vk2c21a --board bare.toml");
    assert_eq!(
        (&planned["drop_in_possible"], &planned["unattended"]),
        (&json!(false), &json!(null))
    );
    let steps = planned["next_steps"].as_array().unwrap();
    assert!(steps.is_sorted_by_key(|step| step["dollars"].as_u64()));
    let cheapest_to_drop_in = steps.iter().find(|step| step["drop_in_possible"] == true).unwrap();
    assert_eq!(cheapest_to_drop_in["board"], "kit");

    here.lcdrig("run --chip vk2c21a --board meter.toml --simulate --out a").exits(0);
    let (record, mut added) = (here.json("a/run.json"), untested(&planned));
    added.retain(|row| !untested(&record["coverage"]).contains(row));
    let step = steps.iter().find(|step| step["title"].as_str().unwrap().contains("handheld"));
    assert_eq!(step.unwrap()["rows_added"], json!(added));
    assert!(added.contains(&&json!("idd.on.3V")));
}

#[test]
fn a_chip_with_no_simulated_part_is_planned_from_the_abilities() {
    let here = Sandbox::new();
    let profile = std::fs::read_to_string(repository("cases/chips/ht16k23.toml")).unwrap();
    here.write("mine.toml", profile.replace("ht16k23", "mine"));
    let outcome = here.lcdrig("plan --chip mine.toml --board sim --json").exits(0);
    let planned: Value = serde_json::from_str(&outcome.tells("cannot be simulated").out).unwrap();
    assert_eq!((&planned["seconds"], &planned["rows_tested"]), (&json!(null), &planned["rows"]));
}

#[test]
fn a_lot_is_warned_of_only_if_it_cannot_end_in_drop_in() {
    let (here, warning) = (Sandbox::new(), "cannot end in `drop-in`");
    let lot = "run --chip vk2c21a --board kit --simulate --parts 1";
    assert!(!here.lcdrig(lot).exits(0).err.contains(warning));
    here.lcdrig(&format!("{lot} --case protocol/ram")).exits(0).tells(warning).tells("pixel map");
    let required = here.lcdrig(&format!("{lot} --case protocol/ram --require display/glass"));
    required.exits(4).tells("the required case display/glass");
}

#[test]
fn the_manuals_table_of_benches_has_their_counts() {
    let (library, page) = (lcdrig::shipped().unwrap(), repository("docs/benches.md"));
    let page = std::fs::read_to_string(page).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| Name | Instruments"));
    let rows: Vec<&str> = table.take_while(|line| line.starts_with('|')).collect();
    assert!(rows.len() > 2);
    for row in &rows[2..] {
        let (chip, name) = (library.chip("vk2c21a").unwrap(), row.split('`').nth(1).unwrap());
        let board = library.board(name).unwrap();
        let outlook =
            Outlook::of(&Plan::new(&library, chip, board, &Selection::default()).unwrap());
        let (forecast, reach) =
            (&outlook.forecast, if outlook.reaches_drop_in() { "yes" } else { "no" });
        let cells =
            format!("| {} | {} | {reach} |", forecast.cases_tested, forecast.rows_tested().count());
        assert!(row.ends_with(&cells), "{name} has {cells}");
        let totals =
            format!("of {} | Datasheet rows, of {}", forecast.cases, forecast.rows().count());
        assert!(rows[0].contains(&totals), "{totals}");
    }
}

#[test]
fn a_lot_is_warned_of_what_only_its_references_datasheet_promises() {
    let here = Sandbox::new();
    let lots = "run --chip vk2c21a --parts 1 --reference ht16c21 --reference-parts 1";
    let on_the_kit = here.lcdrig(&format!("{lots} --bench kit --simulate")).exits(0);
    on_the_kit.tells("cannot end in `drop-in`, since it does not measure Rise time");
    assert!(!here.lcdrig(lots).exits(0).err.contains("cannot end in"));
}
