//! STDF, JUnit and CSV, read by outside programs and set against `run.json`.

use std::collections::HashMap;

use lcdrig_outside::{Need, Trial, trials};
use serde_json::{Value, json};

use crate::records::{self, FEW, LOT, MAKER, list, measurements, script};
use crate::sandbox::Sandbox;

pub fn trials() -> Vec<Trial> {
    trials!([Need::Python("pystdf"), Need::Python("junitparser")];
        stdf_holds_the_records_values_limits_and_verdicts,
        a_tests_number_does_not_depend_on_the_other_tests,
        junit_has_true_failures_skips_and_the_measurements,
        what_is_not_a_pass_is_never_green_in_junit,
        csv_holds_the_records_values,
        names_stay_text_in_every_export,
        a_lot_holds_every_part_and_a_retest_once,
        no_export_of_altered_files_shows_a_pass,
        a_comparison_exports_its_differences,
    )
}

fn read(here: &Sandbox, format: &str, code: i32) -> Vec<Value> {
    here.lcdrig(&format!("report out --format {format}")).exits(code);
    let file = if format == "junit" {
        "out/junit.xml".to_owned()
    } else {
        format!("out/results.{format}")
    };
    list(&script(here, "read_back.py", &file)).to_vec()
}

fn only<'a>(records: &'a [Value], kind: &str) -> Vec<&'a Value> {
    records.iter().filter(|record| record["record"] == kind).collect()
}

/// The name of each result in a suite.
fn results(suite: &Value) -> Vec<&str> {
    list(&suite["cases"]).iter().filter_map(|case| case["results"][0][0].as_str()).collect()
}

fn stdf_holds_the_records_values_limits_and_verdicts() {
    let here = records::run("--fault osc=1.13", 1);
    let (stdf, record) = (read(&here, "stdf", 0), here.json("out/run.json"));
    let mut kinds: Vec<&str> = stdf.iter().map(|one| one["record"].as_str().unwrap()).collect();
    kinds.dedup();
    assert_eq!(kinds, ["FAR", "MIR", "PIR", "PTR", "PRR", "HBR", "SBR", "PCR", "MRR"]);
    let (results, values) = (only(&stdf, "PTR"), measurements(&record));
    assert!(results.len() == values.len() && values.len() > 500);
    for (result, (case, value)) in results.iter().zip(&values) {
        let single = |number: &Value| number.as_f64().map(|number| number as f32);
        let unless = |flags: &str, bit: u8, field: &str| {
            single(&result[field]).filter(|_| result[flags].as_u64().unwrap() >> bit & 1 == 0)
        };
        assert!(
            result["TEST_TXT"]
                .as_str()
                .unwrap()
                .starts_with(&format!("{case}: {}", value["name"].as_str().unwrap()))
        );
        assert_eq!(unless("TEST_FLG", 1, "RESULT"), single(&value["value"]), "{result}");
        assert_eq!(
            [unless("OPT_FLAG", 6, "LO_LIMIT"), unless("OPT_FLAG", 7, "HI_LIMIT")],
            ["min", "max"].map(|end| single(&value[end]))
        );
        assert_eq!(
            unless("OPT_FLAG", 3, "HI_SPEC"),
            single(&value["max"]).filter(|_| value["basis"] == "datasheet")
        );
        let verdict = result["TEST_FLG"].as_u64().unwrap() >> 6;
        assert_eq!(
            verdict,
            [("pass", 0), ("fail", 2)]
                .iter()
                .find(|(word, _)| value["verdict"] == *word)
                .map_or(1, |(_, bits)| *bits)
        );
        assert!(
            result["UNITS"] == value["unit"]
                || !["V", "A", "Hz", "s"].contains(&value["unit"].as_str().unwrap())
        );
    }
    let part = only(&stdf, "PRR")[0];
    assert_eq!([&part["PART_FLG"], &part["NUM_TEST"]], [&json!(8), &json!(values.len())]);
    assert!(
        stdf[1]["PART_TYP"] == "vk2c21a"
            && stdf[1]["USER_TXT"].as_str().unwrap().contains("SIMULATED")
    );
    let started: jiff::Timestamp = record["started"].as_str().unwrap().parse().unwrap();
    assert_eq!(stdf[1]["START_T"], started.as_second());
}

fn a_tests_number_does_not_depend_on_the_other_tests() {
    let numbers = |arguments| -> HashMap<String, u64> {
        let stdf = read(&records::run(arguments, 0), "stdf", 0);
        let results = only(&stdf, "PTR");
        let numbered: HashMap<u64, String> = results
            .iter()
            .map(|one| {
                (one["TEST_NUM"].as_u64().unwrap(), one["TEST_TXT"].as_str().unwrap().to_owned())
            })
            .collect();
        assert_eq!(numbered.len(), results.len());
        numbered.into_iter().map(|(number, name)| (name, number)).collect()
    };
    let (all, few) = (numbers("--seed 3"), numbers(FEW));
    assert!(few.len() == 6 && few.iter().all(|(name, number)| all[name] == *number));
    // printf 'protocol/address: write_ack' | sha256sum
    assert_eq!(few["protocol/address: write_ack"], 0xdff6bbe0 >> 1);
}

fn junit_has_true_failures_skips_and_the_measurements() {
    let here = records::run("--board sim-scope --fault osc=0.5", 1);
    let (junit, record) = (read(&here, "junit", 0), here.json("out/run.json"));
    let (tests, cases) = (list(&junit[0]["cases"]), list(&record["cases"]));
    assert_eq!(tests.len(), cases.len());
    for (test, case) in tests.iter().zip(cases) {
        let expected = match case["verdict"].as_str().unwrap() {
            "pass" => Value::Null,
            "fail" => json!("Failure"),
            "not-tested" | "recorded" => json!("Skipped"),
            _ => json!("Error"),
        };
        assert_eq!((&test["name"], &test["results"][0][0]), (&case["id"], &expected));
        assert!(expected.is_null() || test["results"][0][1] != "");
        assert_eq!(list(&test["properties"]).len(), list(&case["measurements"]).len());
        for (property, value) in list(&test["properties"]).iter().zip(list(&case["measurements"])) {
            let fields: HashMap<&str, &str> = property[1]
                .as_str()
                .unwrap()
                .split(' ')
                .filter_map(|field| field.split_once('='))
                .collect();
            for name in ["value", "uncertainty", "min", "max"] {
                assert_eq!(
                    fields.get(name).map(|number| number.parse().unwrap()),
                    value[name].as_f64()
                );
            }
            assert_eq!(fields["verdict"], value["verdict"]);
        }
    }
    let count = |kind| results(&junit[0]).iter().filter(|result| **result == kind).count();
    assert!(count("Failure") > 0 && count("Skipped") > 0);
    assert_eq!(
        junit[0]["counts"],
        json!([cases.len(), count("Failure"), count("Error"), count("Skipped")])
    );
    assert_eq!(junit[0]["name"], "vk2c21a (simulated)");
}

fn what_is_not_a_pass_is_never_green_in_junit() {
    for (arguments, code, words) in [
        ("--board sim-bus --case protocol/address --case dc/leakage --require dc/*", 4, "required"),
        ("--board sim-bus --case dc/leakage", 4, "nothing was judged"),
        ("--socket empty --case protocol/address", 3, "acknowledge"),
        ("--fault osc=1.1 --case display/frame-frequency", 4, "too near that limit to tell"),
    ] {
        let junit = read(&records::run(arguments, code), "junit", 0);
        let results = results(&junit[0]);
        assert!(
            results.contains(&"Error") && !results.contains(&"Failure"),
            "{arguments}: {results:?}"
        );
        assert!(junit[0]["cases"].to_string().contains(words), "{arguments}: {}", junit[0]);
    }
}

fn csv_holds_the_records_values() {
    let here = records::run("--board sim-scope", 0);
    let (rows, record) = (read(&here, "csv", 0), here.json("out/run.json"));
    let (unrun, rows): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row["measurement"] == "");
    let values = measurements(&record);
    assert_eq!(rows.len(), values.len());
    assert!(values.len() > 100);
    for (row, (case, value)) in rows.into_iter().zip(values) {
        let number = |name: &str| row[name].as_str().unwrap().parse::<f64>().ok();
        assert!(
            ["value", "uncertainty", "min", "typ", "max"]
                .iter()
                .all(|name| number(name) == value[name].as_f64()),
            "{row}"
        );
        assert!(
            row["case"] == case
                && ["verdict", "unit", "basis"].iter().all(|name| row[name] == value[name]),
            "{row}"
        );
        if let (Some(size), Some(min), Some(max)) = (number("value"), number("min"), number("max"))
        {
            assert_eq!(number("margin"), Some((size - min).min(max - size)));
        }
    }
    let leakage = unrun.iter().find(|row| row["case"] == "dc/leakage").unwrap();
    assert!(
        leakage["verdict"] == "not-tested" && leakage["detail"].as_str().unwrap().contains("needs")
    );
    assert!(here.read("out/results.csv").starts_with("\u{feff}chip,"));
}

fn names_stay_text_in_every_export() {
    let here = records::awkward();
    let printable = records::PART.replace(['\u{1b}', '\u{202e}'], "\u{fffd}");
    let row = &read(&here, "csv", 0)[0];
    assert_eq!(
        [&row["part"], &row["lot"], &row["maker"], &row["date_code"]],
        [&printable, LOT, "'=1+1", "'0012"]
    );
    assert!(row["measurement"].as_str().unwrap().starts_with("'@SUM") && row["case"] == "'+case");

    let stated = &read(&here, "junit", 0)[0]["properties"];
    assert_eq!([&stated["part"], &stated["lot"], &stated["maker"]], [&printable, LOT, MAKER]);

    records::reseal(&here, |record| record["dut"] = json!(format!("批{}", "x".repeat(70_000))));
    let stdf = read(&here, "stdf", 0);
    assert_eq!(stdf[1]["LOT_ID"], LOT.escape_unicode().to_string());
    assert_eq!(only(&stdf, "PRR")[0]["PART_ID"], format!("\\u{{6279}}{}", "x".repeat(247)));
}

fn a_lot_holds_every_part_and_a_retest_once() {
    let here = records::lot();
    let verdicts = |stdf: &[Value]| {
        let mut flags: Vec<u64> =
            only(stdf, "PRR").iter().map(|part| part["PART_FLG"].as_u64().unwrap()).collect();
        flags.sort_unstable();
        (flags, only(stdf, "PTR").len(), only(stdf, "PCR")[0]["GOOD_CNT"].clone())
    };
    assert_eq!(verdicts(&read(&here, "stdf", 0)), (vec![0, 0, 8], 18, json!(2)));
    let rows = read(&here, "csv", 0);
    assert_eq!(
        (
            rows.len(),
            rows.iter().filter(|row| row["part"] == "fast" && row["verdict"] == "fail").count()
        ),
        (18, 2)
    );

    // A retest of another case, or on a bench that cannot repeat it, leaves the failure standing.
    here.lcdrig(&format!("run --chip vk2c21a --out out/retest-1 --dut fast --board sim-bus {FEW}"))
        .exits(0);
    let junit = read(&here, "junit", 0);
    let failed: Vec<&Value> = junit
        .iter()
        .filter(|suite| results(suite) == ["Failure"])
        .map(|suite| &suite["name"])
        .collect();
    assert_eq!(
        (junit.len(), failed),
        (4, vec![&json!("vk2c21a fast (simulated)"), &json!("vk2c21a lot (simulated)")])
    );

    here.lcdrig("run --chip vk2c21a --out out/retest-2 --dut fast --case display/frame-frequency")
        .exits(0);
    assert_eq!(verdicts(&read(&here, "stdf", 0)), (vec![0, 0, 0], 18, json!(3)));
    assert!(read(&here, "csv", 0).iter().all(|row| row["verdict"] == "pass"));
    here.lcdrig("report out --format markdown").exits(0);
    assert!(
        here.read("out/summary.md")
            .contains("fast failed \"Frame frequency\" in an earlier record")
    );
}

fn no_export_of_altered_files_shows_a_pass() {
    let here = records::run(FEW, 0);
    here.write(
        &format!(
            "out/{}",
            here.json("out/run.json")["cases"][1]["captures"][0]["file"].as_str().unwrap()
        ),
        "",
    );
    assert_eq!(results(&read(&here, "junit", 2)[0]), ["Error"]);
    assert!(
        read(&here, "csv", 2)
            .iter()
            .all(|row| row["record"] == "altered" && row["part_verdict"] == "not-valid")
    );
    let stdf = read(&here, "stdf", 2);
    assert!(only(&stdf, "PRR")[0]["PART_FLG"] == 16 && only(&stdf, "PCR")[0]["GOOD_CNT"] == 0);
}

fn a_comparison_exports_its_differences() {
    let here = records::comparison();
    let comparison = here.json("out/compare.json");
    assert_eq!(
        results(&read(&here, "junit", 0)[0]),
        vec!["Failure"; 1 + list(&comparison["differences"]).len()]
    );
    let rows = read(&here, "csv", 0);
    assert_eq!(
        rows.len(),
        list(&comparison["parameters"]).len() + list(&comparison["behaviours"]).len()
    );
    for (row, parameter) in rows.iter().zip(list(&comparison["parameters"])) {
        assert_eq!(row["outcome"], parameter["outcome"]);
        assert_eq!(
            row["candidate"].as_str().unwrap().parse().ok(),
            parameter["candidate"]["mean"].as_f64()
        );
    }
    here.lcdrig("report out --format stdf").exits(2).tells("each lot's folder");
}
