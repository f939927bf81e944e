//! Records to report on, and the scripts that read reports back.

use std::fmt::Write as _;

use lcdrig_outside::repository;
use serde_json::Value;

use crate::sandbox::{Outcome, Sandbox};

pub const ALL: &str = "--format summary,html,pdf,junit,csv,stdf,markdown";
/// Markup, a path, quotes, a line break, a terminal's escape and a turn of the writing's direction.
pub const PART: &str = "<script>alert(1)</script> ../x \"a\" 'b' [c](d) |\n\u{1b}[31m\u{202e}end";
pub const LOT: &str = "深圳批次七";
pub const MAKER: &str = "=1+1";
pub const MARKING: &str = "47 µA 200 kΩ 25 °C";
/// A few quick cases: behaviours, a parameter with a capture, and parameters without.
pub const FEW: &str =
    "--case protocol/address --case display/frame-frequency --case dc/supply-current";

/// Runs a `vk2c21a` into `out`.
pub fn run(arguments: &str, code: i32) -> Sandbox {
    let here = Sandbox::new();
    here.lcdrig(&format!("run --chip vk2c21a --out out {arguments}")).exits(code);
    here
}

/// A run in `out` whose every name would do harm if it were not kept as text.
pub fn awkward() -> Sandbox {
    let here = Sandbox::new();
    let case = format!(
        "format = 1\ntitle = '</style><script>alert(2)</script> {}'\nsweep = {{ v = ['</text><img src=x>'] }}\nstep = [\n\
         {{ configure = {{}} }}, {{ capture = {{}} }},\n\
         {{ expect = {{ measure = 'frame_frequency', limit = 'frame.80 Hz', name = '@SUM(A1)]]>' }} }}]",
        "W".repeat(5000)
    );
    here.write("+case.toml", case);
    let mut command =
        here.command("run --chip vk2c21a --out out --case +case.toml --date-code 0012");
    command.args(["--dut", PART, "--lot", LOT, "--maker", MAKER, "--marking", MARKING]);
    Outcome::of(&mut command).exits(0);
    here
}

/// Checks a bus whose clock is low for 2 µs, but for 0.8 µs once, in one of its five transfers.
pub fn short_clock(within: u8) -> Sandbox {
    let mut vcd = "$timescale 1 ns $end\n$var wire 1 c SCL $end\n$var wire 1 d SDA $end\n$enddefinitions $end\n#0 1c 1d\n".to_owned();
    let mut now = 0;
    let mut after = |nanoseconds: u64, change: &str| {
        now += nanoseconds;
        writeln!(vcd, "#{now} {change}").unwrap();
    };
    for transfer in 0..5 {
        after(50_000, "0d");
        after(2000, "0c");
        let bits = [0x70u16, 0x84, 0x03]
            .into_iter()
            .flat_map(|byte| (0..9).rev().map(move |bit| byte << 1 >> bit & 1));
        for (index, bit) in bits.enumerate() {
            after(410, &format!("{bit}d"));
            after(if (transfer, index) == (within, 12) { 390 } else { 1590 }, "1c");
            after(2000, "0c");
        }
        after(400, "0d");
        after(1600, "1c");
        after(2000, "1d");
    }
    after(50_000, "1d");
    let here = Sandbox::new();
    here.write("bus.vcd", vcd);
    here.lcdrig("check bus.vcd --chip vk2c21a --vdd 5 --out out").exits(1);
    here
}

/// Three parts in `out`, of which the last has a fast oscillator.
pub fn lot() -> Sandbox {
    let here = run(&format!("--parts 2 {FEW}"), 0);
    here.lcdrig(&format!("run --chip vk2c21a --out out/fast --dut fast --fault osc=1.13 {FEW}"))
        .exits(1);
    here
}

/// Compares a lot with a 9 % fast oscillator against a sound one, into `out`.
pub fn comparison() -> Sandbox {
    let here = Sandbox::new();
    here.lcdrig(&format!("run --chip vk2c21a --parts 8 --out old {FEW}")).exits(0);
    here.lcdrig(&format!(
        "run --chip vk2c21a --parts 8 --seed 50 --fault osc=1.09 --out new {FEW}"
    ))
    .exits(0);
    compare(&here, "--reference old --candidate new");
    here
}

/// Makes a comparison that differs in `out`, and reports on it.
pub fn compare(here: &Sandbox, arguments: &str) {
    here.lcdrig(&format!("compare {arguments} --out out")).exits(1);
    let (path, seal) = lcdrig_reports::seal_of_comparison(&here.path("out")).unwrap();
    std::fs::write(path, seal).unwrap();
    here.lcdrig("report out").exits(0);
}

/// Changes the record in `out`, and gives it a fresh hash.
pub fn reseal(here: &Sandbox, change: impl FnOnce(&mut Value)) {
    let mut record = here.json("out/run.json");
    change(&mut record);
    let json = record.to_string();
    here.write("out/run.json.sha256", lcdrig_record::seal(json.as_bytes()));
    here.write("out/run.json", json);
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

/// Each measurement of a record, with its case's name.
pub fn measurements(record: &Value) -> Vec<(&str, &Value)> {
    let cases = list(&record["cases"]).iter();
    cases
        .flat_map(|case| {
            list(&case["measurements"]).iter().map(|value| (case["id"].as_str().unwrap(), value))
        })
        .collect()
}

/// What a script beside this file prints about a file.
pub fn script(here: &Sandbox, name: &str, file: &str) -> Value {
    let mut command = here.program("python3");
    command.arg(repository("harness/cli/tests/reports").join(name)).arg(file);
    serde_json::from_str(&Outcome::of(&mut command).exits(0).out).unwrap()
}
