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
    for signal in ["INT", "TERM", "HUP", "QUIT", "TSTP", "USR1", "ALRM", "XFSZ", "XCPU"] {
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
    Running::until(&here, lot, "pass, partial U-1").signal("KILL");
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

#[test]
fn a_resume_that_waited_for_its_own_run_leaves_the_finished_record_alone() {
    for (lot, refusal) in
        [("", "it has finished, as `fail`"), ("--parts 1", "another run added to it")]
    {
        let here = Sandbox::new();
        // The case waits for a second, of which the resume needs only enough to read the record.
        here.write("short.toml", LONG.replace("3600", "20"));
        let run = "run --chip vk2c21a --case frame-frequency --case short.toml --fault osc=1.2 --pace 0.05 --out out";
        let mut first =
            Running::until(&here, &format!("{run} {lot}"), "fail display/frame-frequency");
        assert!(
            Command::new("kill")
                .args(["-s", "STOP", &first.0.id().to_string()])
                .status()
                .unwrap()
                .success()
        );
        let mut second = Running::until(&here, "run --resume out --pace 0", "is in use");
        assert_eq!(first.signal("CONT"), Some(1));
        let told = std::io::read_to_string(second.0.stderr.take().unwrap()).unwrap();
        assert!(told.contains(refusal), "{told}");
        let record = if lot.is_empty() { "out/run.json" } else { "out/part-001/run.json" };
        assert!(!here.read(record).contains("It was resumed"));
    }
}

#[test]
fn a_kill_between_the_record_and_its_hash_loses_nothing() {
    let here = Sandbox::new();
    Running::in_its_long_case(&here, "--out out").signal("KILL");
    // The record is in place, its hash is still under its draft's name, and the old hash remains.
    std::fs::rename(here.path("out/run.json.sha256"), here.path("out/run.json.sha256.part"))
        .unwrap();
    here.write("out/run.json.sha256", lcdrig_record::seal(b"the record before"));
    here.lcdrig("report out").exits(0);
    here.lcdrig("run --resume out").exits(0);
    assert_eq!(
        here.read("out/run.json.sha256"),
        lcdrig_record::seal(here.read("out/run.json").as_bytes())
    );
    assert!(!here.path("out/run.json.sha256.part").exists());
}

#[test]
fn a_stored_fail_outlasts_a_resume_though_its_case_was_cut_short() {
    let here = Sandbox::new();
    Running::in_its_long_case(&here, "--out out").signal("KILL");
    let mut run = here.json("out/run.json");
    (run["verdict"], run["cases"][0]["verdict"]) = ("fail".into(), "fail".into());
    run["cases"][0]["reason"] = "the run did not get to its other pins".into();
    here.write("out/run.json", run.to_string());
    here.write("out/run.json.sha256", lcdrig_record::seal(run.to_string().as_bytes()));
    here.lcdrig("run --resume out").exits(1);
}

/// `LCDRIG_TRIALS` sets how many. Every other part is bad, and every third trial is of a lot.
#[test]
fn any_signal_at_any_time_leaves_a_record_that_resumes_to_the_same_verdicts() {
    const SIGNALS: [&str; 16] = [
        "KILL", "INT", "TERM", "KILL", "HUP", "QUIT", "KILL", "TSTP", "USR1", "KILL", "USR2",
        "ALRM", "XFSZ", "XCPU", "VTALRM", "ABRT",
    ];
    let start = |trial: u64| {
        let (fault, lot) = (
            ["", "--fault ram-bit=3.5"][trial as usize % 2],
            ["--parts 2", "", ""][trial as usize % 3],
        );
        format!(
            "run --chip vk2c21a --board pi-scope --simulate --pace 0 --case protocol/address --case protocol/ram \
             --case frame-frequency --case levels {fault} {lot} --out out --trace trace.txt"
        )
    };
    let records = |here: &Sandbox| -> Vec<serde_json::Value> {
        let paths = ["out/run.json", "out/part-001/run.json", "out/part-002/run.json"];
        paths
            .into_iter()
            .filter(|path| here.path(path).exists())
            .map(|path| here.json(path))
            .collect()
    };
    let outcome = |here: &Sandbox| -> Vec<String> {
        let of_run = |run: &serde_json::Value| {
            let cases =
                run["cases"].as_array().unwrap().iter().map(|case| case["verdict"].to_string());
            cases.chain([run["verdict"].to_string()]).collect::<String>()
        };
        records(here).iter().map(of_run).collect()
    };
    // What each kind of run comes to when it is left alone, and how long it takes on this machine.
    let whole = [0, 1, 2, 3, 4, 5].map(|kind| {
        let here = Sandbox::new();
        let mut run = Running::until(&here, &start(kind), "Testing");
        let began = std::time::Instant::now();
        assert_eq!(run.0.wait().unwrap().code(), Some(kind as i32 % 2));
        (outcome(&here), began.elapsed())
    });

    let trials = std::env::var("LCDRIG_TRIALS").map_or(12, |count| count.parse().unwrap());
    let (mut random, mut resumed) = (0x9E37_79B9_7F4A_7C15u64, 0);
    for trial in 0..trials {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let (signal, share) =
            (SIGNALS[(random >> 60) as usize], (random >> 40 & 0xFFFF) as f64 / 65536.0);
        let (here, (expected, length)) = (Sandbox::new(), &whole[trial as usize % 6]);
        let mut run = Running::until(&here, &start(trial), "Testing");
        std::thread::sleep(length.mul_f64(share));
        run.signal(signal);
        let what = format!("trial {trial}, {signal} at {share:.2}");

        let trace = here.read("trace.txt");
        let supply = trace.lines().rfind(|line| line.contains("supply"));
        assert!(
            signal == "KILL" || supply.is_none_or(|last| last.contains(" 0 V")),
            "{what}: {supply:?}"
        );
        let left = records(&here);
        if left.is_empty() {
            continue;
        }
        let is_false_pass = |run: &serde_json::Value| {
            run["verdict"] == "pass" && (trial % 2 == 1 || !run["error"].is_null())
        };
        assert!(!left.iter().any(is_false_pass), "{what}");
        assert_eq!(here.lcdrig("report out").code, Some(0), "{what}");
        if outcome(&here) != *expected || left.iter().any(|run| !run["error"].is_null()) {
            let again = here.lcdrig("run --resume out");
            assert_eq!(
                (again.code, &outcome(&here)),
                (Some(trial as i32 % 2), expected),
                "{what}: {again:?}"
            );
            resumed += 1;
        }
    }
    println!("{resumed} of {trials} trials were resumed");
}
