//! What a record comes to in plain words: its causes, its key values and its gaps.

use lcdrig_outside::{Trial, trials};
use lcdrig_record::{Run, Verdict};
use lcdrig_reports::plain;

use crate::records;

pub fn trials() -> Vec<Trial> {
    trials!([];
        one_fault_is_one_cause_however_many_cases_it_fails,
        two_faults_are_two_causes,
        key_values_read_as_the_datasheet_prints_them,
        what_was_not_judged_comes_last_and_has_its_reason,
    )
}

fn record(arguments: &str, code: i32) -> Run {
    Run::read(&records::run(arguments, code).path("out")).unwrap()
}

/// Each cause must begin with its words, and together they must account for every failed case.
#[track_caller]
fn has_causes(faults: &str, beginnings: &[&str]) {
    let options: Vec<String> = faults.split(' ').map(|fault| format!("--fault {fault}")).collect();
    let run = record(&options.join(" "), 1);
    let causes = plain::causes(&run);
    let is_right = causes.len() == beginnings.len()
        && causes.iter().zip(beginnings).all(|(cause, words)| cause.sentence.starts_with(words));
    assert!(is_right, "{faults}: {:#?}", Vec::from_iter(causes.iter().map(|it| &it.sentence)));
    for case in run.cases.iter().filter(|case| case.verdict.is_trouble()) {
        assert!(causes.iter().any(|cause| cause.cases.contains(&case.id)), "{faults}: {}", case.id);
    }
}

fn one_fault_is_one_cause_however_many_cases_it_fails() {
    for (fault, words) in [
        ("swap=COM1,COM2", "COM1 and COM2 are swapped."),
        ("short=COM0,COM1", "COM0 and COM1 are joined."),
        ("open=SEG7", "SEG7 stays at 0 V"),
        ("ram-bit=3.5", "RAM address 3 reads"),
        ("osc=1.3", "Frame frequency (80 Hz setting) is 10"),
        ("ladder=0.18", "Bias levels"),
        ("no-display", "Nothing is displayed"),
        ("max-scl=250000", "Clock frequency, fSCL (fast mode): the part works up to 2"),
    ] {
        has_causes(fault, &[words]);
    }
}

fn two_faults_are_two_causes() {
    for (faults, beginnings) in [
        (
            "short=SEG4,SEG5 swap=SEG10,SEG11",
            ["SEG4 and SEG5 are joined", "SEG10 and SEG11 are swapped"],
        ),
        ("swap=SEG4,SEG5 ram-bit=3.5", ["RAM address 3 reads", "SEG4 and SEG5 are swapped"]),
        ("stuck=SEG7 ladder=0.18", ["SEG7 stays at 0 V", "Bias levels"]),
        ("osc=1.13 idd=2", ["Frame frequency", "Supply current"]),
    ] {
        has_causes(faults, &beginnings);
    }
}

/// The limits are those of Vinka VK2C21, rev 1.3, sections 6.2 and 6.3.
fn key_values_read_as_the_datasheet_prints_them() {
    let run = record("--case timing-margins --case frame-frequency --case dc/supply-current", 0);
    let values = plain::key_values(&run);
    let named = |start: &str| values.iter().find(|value| value.name.starts_with(start)).unwrap();
    assert_eq!(values[0].name, "Frame frequency (80 Hz setting)");
    assert_eq!(values[0].limit, "min 72 Hz, typ 80 Hz, max 88 Hz");
    assert_eq!(values[1].name, "Supply current with the display on, IDD1 (3 V)");
    assert_eq!(values[1].limit, "typ 18 µA, max 27 µA");
    for (name, words, limit) in [
        ("SCL low time, tLOW (fast mode)", "works down to ", "min 1.3 µs"),
        ("Clock frequency, fSCL (fast mode)", "works up to ", "max 400 kHz"),
        ("Output valid from clock, tAA (fast mode)", "valid after ", "max 900 ns"),
    ] {
        let all = run.measurements().map(|(_, value)| plain::value(value));
        let value = all.into_iter().find(|value| value.name == name).unwrap();
        assert!(value.value.starts_with(words) && value.limit == limit, "{value:?}");
    }
    assert!(values.len() == 12 && named("SCL low time").verdict == Verdict::Pass);
}

fn what_was_not_judged_comes_last_and_has_its_reason() {
    let run = record("--board pi-scope --simulate --require dc/leakage", 4);
    let judged: Vec<bool> =
        plain::key_values(&run).iter().map(|it| it.verdict.is_judged()).collect();
    assert!(
        judged[0] && judged.contains(&false) && judged.is_sorted_by(|a, b| a >= b),
        "{judged:?}"
    );
    // Four probes cannot show every pin's place in the pixel map.
    let map = plain::key_values(&run).into_iter().find(|it| it.name.starts_with("Each RAM bit"));
    assert_eq!(map.unwrap().value, "as expected, tested in part");
    let groups = plain::not_tested(&run);
    assert!(groups[0].required && groups[0].items == ["Input leakage"], "{groups:#?}");
    for (reason, item) in [
        ("The test needs a meter for the supply current.", "Standby current"),
        ("The measurement is too uncertain for its limit.", "DC across a pixel"),
    ] {
        let mut same = groups.iter().filter(|group| group.reason == reason);
        assert!(same.next().unwrap().items.iter().any(|it| it == item), "{groups:#?}");
        assert!(same.next().is_none());
    }
}
