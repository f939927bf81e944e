//! Limits that are formulas, and Von and Voff in volts.

use serde_json::Value;

use crate::sandbox::Sandbox;

const CASE: &str = r#"
format = 1
title = "Formulas"
applies = ["c21"]
sweep = { vdd = ["3 V", "5 V"] }
step = [
    { power = { vdd = "$vdd" } },
    { configure = {} },
    { fill = "checker" },
    { capture = {} },
    { expect = { measure = "vlcd", limit = "full", name = "top" } },
    { expect = { measure = "von", limit = "lit" } },
    { expect = { measure = "voff", limit = "dark" } },
    { change = { vlcd_step = 5 } },
    { capture = {} },
    { expect = { measure = "vlcd", limit = "stepped" } },
]
[[table]]
basis = "house"
reason = "A test."
title = "A value"
limits.full = { typ = "$vdd", tolerance = "5 %" }
limits.lit = { min = "0.55 * $vdd", max = "$vdd - 1 V" }
limits.dark = { max = "1.8 V" }
limits.stepped = { typ = "0.771 * $top", tolerance = "3 %" }
"#;

fn values(record: &Value, name: &str, key: &str) -> Vec<f64> {
    let all = record["cases"][0]["measurements"].as_array().unwrap().iter();
    all.filter(|one| one["name"] == name).map(|one| one[key].as_f64().unwrap()).collect()
}

fn assert_near(found: Vec<f64>, expected: [f64; 2], share: f64) {
    let is_near = found.iter().zip(expected).all(|(found, it)| (found / it - 1.0).abs() < share);
    assert!(is_near && found.len() == 2, "{found:?} is not {expected:?}");
}

#[test]
fn a_limit_follows_the_sweep_and_an_earlier_measurement() {
    let here = Sandbox::new();
    here.write("own.toml", CASE);
    here.lcdrig("run --chip vk2c21a --case own.toml --out good").exits(0);
    here.lcdrig("rejudge good --out again").exits(0);
    for folder in ["good", "again"] {
        let record = here.json(&format!("{folder}/run.json"));
        assert_near(values(&record, "top", "max"), [3.15, 5.25], 1e-9);
        assert_near(values(&record, "von", "max"), [2.0, 4.0], 1e-9);
        // At 1/4 duty and 1/3 bias, Von is VLCD over the root of 3, and Voff a third of it.
        assert_near(values(&record, "von", "value"), [1.732, 2.887], 0.02);
        assert_near(values(&record, "voff", "value"), [1.0, 1.667], 0.02);
        let top = values(&record, "top", "value");
        assert_near(values(&record, "vlcd", "typ"), [0.771 * top[0], 0.771 * top[1]], 1e-9);
        // The two values have the same relative uncertainty, and both count.
        let top = values(&record, "top", "uncertainty");
        assert_near(
            values(&record, "vlcd", "uncertainty"),
            [0, 1].map(|at| 0.771 * 2f64.sqrt() * top[at]),
            0.15,
        );
    }
    let faulty =
        here.lcdrig("run --chip vk2c21a --case own.toml --fault vlcd-step=5:0.711 --out bad");
    faulty.exits(1);
    here.lcdrig("rejudge bad").exits(1);
}

#[test]
fn a_formula_that_cannot_work_is_refused_before_the_run() {
    for (from, to, words) in [
        ("0.771 * $top", "0.771 * $tops", "did you mean `top`?"),
        ("typ = \"$vdd\"", "typ = \"$top\"", "no earlier step measures"),
        ("$vdd - 1 V", "$vdd - 10 %", "different units"),
        ("$vdd - 1 V", "$vdd - 2 V", "out of order"),
        ("0.771 * $top", "$top / 1 kΩ", "is for a current"),
        ("\"3 V\", \"5 V\"", "\"3 V\", \"3 V\"", "have the same name"),
    ] {
        let here = Sandbox::new();
        here.write("own.toml", CASE.replace(from, to));
        here.lcdrig("validate own.toml").exits(2).tells(words).tells("own.toml:");
    }
}
