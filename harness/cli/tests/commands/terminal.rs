//! What a person types and reads at a terminal.

use crate::sandbox::{Outcome, Sandbox};

#[test]
fn a_run_ends_with_its_values_then_the_causes_then_what_was_not_tested() {
    let cases = "--case frame-frequency --case dc/*";
    let run = format!("run --chip vk2c21a --bench sim-scope {cases} --fault osc=0.5");
    let out = Sandbox::new().lcdrig(&run).exits(1).out;
    let places =
        ["KEY VALUE", "Frame frequency", "\nCauses\n", "\nNot tested\n", "): fail", "\nreport: "]
            .map(|words| out.find(words).unwrap_or_else(|| panic!("no `{words}` in:\n{out}")));
    assert!(places.is_sorted(), "{out}");
    assert_eq!(out.matches("a source meter on the pins").count(), 1, "{out}");
}

#[test]
fn a_key_value_is_the_worst_of_its_kind() {
    let here = Sandbox::new();
    let out = here.lcdrig("run --chip vk2c21a --bench pi-sigrok --simulate --out out").exits(0).out;
    let (run, title) = (here.json("out/run.json"), "Clocks until SDA is free");
    let values = run["cases"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|case| case["measurements"].as_array().unwrap());
    let clocks = values.filter(|value| value["title"].as_str().unwrap().starts_with(title));
    let worst = clocks.map(|value| value["value"].as_f64().unwrap()).fold(0.0, f64::max);
    let line = out.lines().find(|line| line.starts_with(title)).unwrap();
    assert!(worst > 0.0 && line.contains(&format!("  {worst}  ")), "{worst}: {line}");
}

#[test]
fn everything_wraps_to_the_terminal_and_loses_no_word() {
    let here = Sandbox::new();
    let words = |text: &str| {
        let mut words: Vec<String> = text.split_whitespace().map(str::to_owned).collect();
        words.retain(|word| !word.starts_with("runs/"));
        words.sort();
        words
    };
    for command in
        ["list", "list coverage --chip vk2c21a --bench pi", "run --chip vk2c21a --bench sim-bus"]
    {
        let narrow = Outcome::of(here.command(command).env("COLUMNS", "80")).exits(0);
        let (narrow, whole) = (narrow.err + &narrow.out, here.lcdrig(command));
        assert_eq!(narrow.lines().find(|line| line.chars().count() > 80), None, "{command}");
        assert_eq!(words(&narrow), words(&(whole.err + &whole.out)), "{command}");
    }
    let schema = Outcome::of(here.command("schema case").env("COLUMNS", "40"));
    assert_eq!(schema.out, here.lcdrig("schema case").out);
}

#[test]
fn fail_fast_runs_no_case_after_the_first_failure() {
    let here = Sandbox::new();
    let run = "run --chip vk2c21a --case protocol/address --case frame-frequency --case dc/sda-sink --fail-fast";
    let verdicts = |folder: &str| -> Vec<String> {
        let record = here.json(&format!("{folder}/run.json"));
        record["cases"]
            .as_array()
            .unwrap()
            .iter()
            .map(|case| case["verdict"].as_str().unwrap().into())
            .collect()
    };
    here.lcdrig(&format!("{run} --fault osc=1.13 --out bad"))
        .exits(1)
        .prints("stopped at its first failure");
    assert_eq!(verdicts("bad"), ["pass", "fail", "not-tested"]);
    here.lcdrig(&format!("{run} --out good")).exits(0);
    assert_eq!(verdicts("good"), ["pass"; 3]);
}

#[test]
fn names_are_taken_as_people_type_them() {
    let here = Sandbox::new();
    let pins = |options: &str| here.lcdrig(&format!("list pins {options}")).exits(0).out;
    assert_eq!(pins("--chip TM16C21-SOP28"), pins("--chip tm16c21"));
    assert_eq!(pins("--chip VK2C21-SOP24"), pins("--chip vk2c21b"));
    assert_eq!(pins("--chip tm16c21 --package QFN-28"), pins("--chip tm16c21 --package qfn"));
    here.lcdrig("list pins --chip TM16C21-QFN24")
        .exits(2)
        .tells("--chip tm16c21-24 --package QFN24");
    here.lcdrig("list pins --chip VK2C2-SOP28").exits(2).tells("there is no chip");

    let on_paper = here.lcdrig("compare vk2c21a tm16c21").exits(1).out;
    assert_eq!(on_paper, here.lcdrig("compare --chips vk2c21a tm16c21").out);
    for (folder, seed) in [("a", 1), ("b", 2)] {
        here.lcdrig(&format!(
            "run --chip vk2c21a --case frame-frequency --seed {seed} --out {folder}"
        ))
        .exits(0);
    }
    here.lcdrig("compare a b --out short").exits(4);
    here.lcdrig("compare --reference a --candidate b --out long").exits(4);
    assert_eq!(
        here.json("short/compare.json")["reference"],
        here.json("long/compare.json")["reference"]
    );
    here.lcdrig("a").exits(2).tells("`lcdrig report a`");
    here.lcdrig("run").exits(2).tells("`lcdrig list chips`");
}

#[test]
fn a_bench_file_in_the_folder_is_the_one_that_doctor_checks() {
    let here = Sandbox::new();
    here.lcdrig("init benches/bench-a.toml --board sim-bus").exits(0);
    here.lcdrig("doctor").exits(0).prints("54 of 54");
    here.write("bench.toml", here.read("benches/bench-a.toml"));
    let own = here.lcdrig("doctor").exits(0).tells("checking bench.toml").out;
    assert_eq!(own, here.lcdrig("doctor --bench bench.toml").out);
    here.lcdrig("doctor --seed 1").exits(0).prints("54 of 54");
    here.lcdrig("run --chip vk2c21a --case protocol/address")
        .exits(0)
        .tells("add `--bench bench.toml`");
}

/// The person's end of a terminal, and the program's.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "openpty has no safe form")]
fn pseudo_terminal() -> (std::os::fd::OwnedFd, std::os::fd::OwnedFd) {
    use std::os::fd::{FromRawFd as _, OwnedFd};
    use std::ptr::{null, null_mut};

    let (mut person, mut program) = (0, 0);
    // SAFETY: openpty fills in two new descriptors, which nothing else owns.
    unsafe {
        assert_eq!(libc::openpty(&mut person, &mut program, null_mut(), null(), null()), 0);
        (OwnedFd::from_raw_fd(person), OwnedFd::from_raw_fd(program))
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_rehearsed_lot_counts_its_parts_rings_and_offers_a_retest() {
    use std::io::{Read as _, Write as _};

    let (keyboard, screen) = pseudo_terminal();
    let here = Sandbox::new();
    let lot =
        "run --chip vk2c21a --case frame-frequency --parts 2 --fault osc=1.13 --rehearse --out lot";
    let mut child = (here.command(lot).stdin(screen.try_clone().unwrap()).stderr(screen))
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();

    let (mut keyboard, mut shown) = (std::fs::File::from(keyboard), Vec::new());
    let (insert, retest) = ("press Enter", "test it again");
    for (prompt, typed) in
        [(insert, ""), (retest, "again"), (insert, ""), (retest, ""), (insert, ""), (retest, "")]
    {
        let (start, mut byte) = (shown.len(), [0]);
        while !shown[start..].ends_with(prompt.as_bytes()) {
            let read = keyboard.read_exact(&mut byte);
            read.unwrap_or_else(|_| {
                panic!("no `{prompt}` in:\n{}", String::from_utf8_lossy(&shown))
            });
            shown.extend(byte);
        }
        writeln!(keyboard, "{typed}").unwrap();
    }
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let shown = String::from_utf8(shown).unwrap();
    let counts = ["Part 1 of 2", "Part 2 of 2, with about", "\x07"]
        .map(|words| shown.matches(words).count());
    assert_eq!(counts, [2, 1, 3], "{shown}");
    assert!(shown.contains("████████"), "{shown}");
    let parts = here.json("lot/lot.json")["parts"].clone();
    assert_eq!(parts[0]["records"], serde_json::json!(["part-001", "part-001-retest-1"]));
    assert_eq!(parts.as_array().unwrap().len(), 2);
}
