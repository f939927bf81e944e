//! Chip, case and bench files as people get them wrong, and as their editors save them.

use crate::sandbox::Sandbox;

const CASE: &str = r#"format = 1
title = "Supply current at 3 V, in µA"
applies = ["1/4-duty"]

[[table]]
basis = "house"
reason = "Our cell must last."
limits.own = { title = "Current", max = "30 µA" }

[[step]]
power = { vdd = "3.0 V" }
[[step]]
configure = { duty = "1/4" }
[[step]]
expect = { measure = "supply_current", limit = "own" }
"#;

const CHIP: &str = "format = 1\nextends = [\"vk2c21\"]\nvdd = \"2.4 V to 5.5 V\"\n";

const BENCH: &str = r#"format = 1
title = "Mine"
[master]
driver = "sim"
rate = "100 kHz"
[supply]
driver = "sim"
fixed = "3.3 V"
accuracy = "3 %"
"#;

#[test]
fn every_shipped_file_is_valid() {
    Sandbox::new().lcdrig("validate").exits(0).prints("23 chips");
}

#[test]
fn each_mistake_points_at_its_line_and_suggests_the_fix() {
    let here = Sandbox::new();
    let mut messages = String::new();
    for (file, right, wrong) in [
        (CASE, "title = \"Supply", "titel = \"Supply"),
        (CASE, "3.0 V", "3.0 A"),
        (CASE, "\"3.0 V\"", "3.0 V"),
        (CASE, "\"3.0 V\"", "“3.0 V”"),
        (CASE, "3.0 V", "6 V"),
        (CASE, "30 µA", "30 Hz"),
        (CASE, "limit = \"own\"", "limit = \"idd.on.3\""),
        (CASE, "configure", "configur"),
        (CASE, "\"1/4\"", "\"1/5\""),
        (CASE, "\"1/4\"", "\"$duty\""),
        (CASE, "supply_current", "frame_frequency"),
        (CASE, "reason = \"Our cell must last.\"", ""),
        (CASE, "format = 1", "format = 2"),
        (CASE, "format = 1", ""),
        (CHIP, "vk2c21", "vk2c12"),
        (CHIP, "5.5 V", "1.5 V"),
        (BENCH, "100 kHz", "100"),
        (BENCH, "fixed", "fixd"),
    ] {
        here.write("mine.toml", file.replacen(right, wrong, 1));
        let outcome = here.lcdrig("validate mine.toml").exits(2);
        messages += &format!("==== {right} -> {wrong}\n{}\n", outcome.err);
    }
    insta::assert_snapshot!(messages);
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let here = Sandbox::new();
    let measured = |name: &str, bytes: Vec<u8>| {
        here.write(&format!("{name}/own.toml"), bytes);
        here.lcdrig(&format!("run --chip vk2c21a --case {name}/own.toml --out {name}/out"))
            .exits(0);
        let value =
            here.json(&format!("{name}/out/run.json"))["cases"][0]["measurements"][0].take();
        (value["value"].clone(), value["max"].clone(), value["actual"].clone())
    };
    let clean = measured("clean", CASE.into());
    assert_eq!(clean.1, 30e-6);
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{CASE}").encode_utf16().flat_map(unit).collect()
    };
    for (name, bytes) in [
        ("bom", format!("\u{feff}{CASE}").into_bytes()),
        ("crlf", CASE.replace('\n', "\r\n").into()),
        ("cr", CASE.replace('\n', "\r").into()),
        ("utf16le", utf16(u16::to_le_bytes)),
        ("utf16be", utf16(u16::to_be_bytes)),
        ("latin1", CASE.chars().map(|c| c as u8).collect()),
        (
            "upper",
            CASE.replace("power", "POWER")
                .replace("vdd", "VDD")
                .replace("supply_c", "Supply_C")
                .into(),
        ),
        ("typed", CASE.replace("30 µA", "30uA").replace("3.0 V", "3,0 v").into()),
        ("greek", CASE.replace("30 µA", "30\u{a0}μA").replace("3.0 V", "3000 mV").into()),
    ] {
        assert_eq!(measured(name, bytes), clean, "{name}");
    }
}

#[test]
fn files_past_the_limits_of_size_and_nesting_are_refused() {
    let here = Sandbox::new();
    here.write("large.toml", "# padding\n".repeat(200_000));
    here.lcdrig("validate large.toml").exits(2).tells("larger than 1 MiB");
    here.write("deep.toml", format!("format = 1\nstep = {}", "[".repeat(100_000)));
    here.lcdrig("validate deep.toml").exits(2).tells("deep.toml");
    here.write("wide.toml", format!("{CASE}[sweep]\na = \"0..9999\"\nb = \"0..9999\""));
    here.lcdrig("validate wide.toml").exits(2).tells("more than 4096 points");
}
