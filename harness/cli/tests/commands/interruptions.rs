//! Real signals to real processes: the safe state, the lock, and going on afterwards.

use std::io::{BufRead as _, BufReader};
use std::process::{Child, Command, Stdio};

use crate::sandbox::Sandbox;

/// Two short cases, and then one that waits for an hour with the part on.
const RUN: &str = "run --chip vk2c21a --case protocol/address --case frame-frequency --case long.toml --pace 0.05";
const LONG: &str = "format = 1\ntitle = 'Long'\nstep = [{ configure = {} }, { fill = 'full' }, { wait = '3600 s' },\n\
                    { expect = { measure = 'ram', limit = 'ram.access' } }]";

/// A run that is stopped when the test ends, however it ends.
struct Running(Child);

impl Running {
    /// Returns once a line with these words has been written to standard error.
    fn until(here: &Sandbox, arguments: &str, words: &str) -> Self {
        here.write("long.toml", LONG);
        let mut child =
            here.command(arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.as_mut().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains(words)), "it ended before `{words}`");
        Self(child)
    }

    fn in_its_long_case(here: &Sandbox, more: &str) -> Self {
        Self::until(here, &format!("{RUN} {more}"), "pass display/frame-frequency")
    }

    fn signal(&mut self, name: &str) -> Option<i32> {
        let kill = format!("kill -s {name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

fn verdicts(here: &Sandbox) -> Vec<String> {
    let run = here.json("out/run.json");
    let cases = run["cases"].as_array().unwrap().iter().map(|case| &case["verdict"]);
    [&run["verdict"]]
        .into_iter()
        .chain(cases)
        .map(|verdict| verdict.as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn each_signal_turns_the_supply_off_and_leaves_a_record_that_is_no_pass() {
    for signal in ["INT", "TERM", "HUP", "QUIT", "TSTP"] {
        let here = Sandbox::new();
        let mut run = Running::in_its_long_case(
            &here,
            "--board pi-scope --simulate --out out --trace trace.txt",
        );
        // The part is on once the long case has filled its RAM.
        while !here.read("trace.txt").contains("255, 255, 255") {
            assert!(run.0.try_wait().unwrap().is_none(), "it ended by itself");
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        assert_eq!(run.signal(signal), Some(3), "{signal}");
        assert_eq!(verdicts(&here), ["error", "pass", "pass", "error"]);
        assert!(here.read("out/report.html").contains("did not finish"));
        let trace = here.read("trace.txt");
        let last = trace.lines().rfind(|line| line.contains("supply")).unwrap();
        assert!(last.contains(" 0 V"), "{last}");
    }
}

#[test]
fn a_killed_run_keeps_its_finished_cases_and_can_be_resumed() {
    let here = Sandbox::new();
    assert_eq!(Running::in_its_long_case(&here, "--seed 3 --out out").signal("KILL"), None);
    assert_eq!(verdicts(&here), ["error", "pass", "pass", "error"]);
    let before = here.json("out/run.json");

    here.lcdrig("run --resume out --seed 4").exits(2).tells("--seed is not as it was");
    here.write("long.toml", LONG.replace("3600", "1"));
    here.lcdrig("run --resume out").exits(2).tells("long.toml is not as it was");
    here.write("long.toml", LONG);
    assert_eq!(here.json("out/run.json"), before);

    here.lcdrig("run --resume out").exits(0).prints("It was resumed");
    assert_eq!(verdicts(&here), ["pass"; 4]);
    assert_eq!(here.json("out/run.json")["cases"][1], before["cases"][1]);
    here.lcdrig("run --resume out").exits(2).tells("it has finished");
}

#[test]
fn a_run_is_not_resumed_on_another_part() {
    let here = Sandbox::new();
    Running::in_its_long_case(&here, "--fault osc=1.05 --out out").signal("KILL");
    // The record now describes a socket that holds a slower part than the one that it measured.
    here.write("out/run.json", here.read("out/run.json").replace("osc=1.05", "osc=1.02"));
    here.lcdrig("run --resume out").exits(2).tells("run.json has been altered");
    here.write("out/run.json.sha256", lcdrig_record::seal(here.read("out/run.json").as_bytes()));
    here.lcdrig("run --resume out").exits(2).tells("this is not the part in the record");
}

#[test]
fn a_second_run_waits_names_the_holder_and_gets_the_bench_when_it_dies() {
    let here = Sandbox::new();
    let impatient = crate::benches::FIXED_BUS
        .replace("[bus]", "lock = \"sim\"\n[timeouts]\nlock = \"100 ms\"\n[bus]");
    here.write("impatient.toml", impatient);
    let mut holder = Running::in_its_long_case(&here, "");
    let short = "run --chip vk2c21a --case protocol/address --pace 0";
    let named = format!("in use by process {}", holder.0.id());
    here.lcdrig(&format!("{short} --board impatient.toml")).exits(3).prints(&named);

    let mut waiting = Running::until(&here, short, &named);
    holder.signal("KILL");
    assert_eq!(waiting.0.wait().unwrap().code(), Some(0));
}

#[test]
fn a_killed_lot_goes_on_from_the_part_that_it_was_at() {
    let here = Sandbox::new();
    let lot = "run --chip vk2c21a --case frame-frequency --case soak --parts 3 --dut U --lot L7 --pace 0.05 --out out";
    Running::until(&here, lot, "pass U-1").signal("KILL");
    let first = here.read("out/part-001/run.json");
    assert!(!here.path("out/part-003").exists());
    here.lcdrig("run --resume out").exits(0).prints("3 of 3");
    assert_eq!(here.read("out/part-001/run.json"), first);
    let last = here.json("out/part-003/run.json");
    assert!(last["dut"] == "U-3" && last["origin"]["lot"] == "L7" && last["verdict"] == "pass");
}

#[test]
fn a_resumed_golden_part_is_still_held_to_its_baseline_and_margins() {
    let here = Sandbox::new();
    here.lcdrig("run --chip vk2c21a --case frame-frequency --fault osc=1 --out golden").exits(0);
    // The shipped margins allow this much drift.
    here.write("strict.toml", "format = 1\nbaseline.drift = '10 %'");
    let options = "--fault osc=1.01 --baseline golden --margins strict.toml --out out";
    assert_eq!(Running::in_its_long_case(&here, options).signal("INT"), Some(3));
    here.lcdrig("run --resume out --baseline out").exits(2).tells("--baseline is not as it was");
    here.lcdrig("run --resume out").exits(1).prints("drifted");
}

#[test]
fn an_interrupted_lot_whose_part_has_failed_exits_as_a_fail() {
    let here = Sandbox::new();
    let lot = format!("{RUN} --fault osc=1.2 --parts 2 --out out");
    assert_eq!(Running::until(&here, &lot, "fail display/frame-frequency").signal("INT"), Some(1));
    assert_eq!(here.json("out/lot.json")["missing"][0], "part-002");
}
