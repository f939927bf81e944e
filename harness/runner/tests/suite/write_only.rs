//! The chips that cannot be read, whose every check goes through their pins.

use lcdrig_record::{RunVerdict, Verdict};

use crate::trial::{first_failure, shortfalls, trial};

const CHIPS: [&str; 2] = ["pcf8576d", "aip31620e"];

#[test]
fn the_common_faults_are_caught_and_named() {
    for chip in CHIPS {
        for (fault, case, words) in [
            ("osc=0.5", "frame-frequency", "frame_frequency"),
            ("ladder=0.3", "levels", "bias_level_error"),
            ("idd=8", "dc/supply-current", "supply_current"),
            ("max-scl=250000", "ac/timing", "f_scl = 400 kHz"),
            ("open=SEG30", "pixel-map", "SEG30"),
        ] {
            let failure = first_failure(&trial(chip).fault(fault).case(case).run());
            assert!(failure.contains(words), "{chip}, {fault}: {failure}");
        }
    }
}

#[test]
fn a_dead_pin_or_bit_does_not_look_like_a_timing_fault() {
    for (chip, fault) in CHIPS.into_iter().zip(["open=SEG2", "ram-bit=3.2"]) {
        assert_eq!(
            shortfalls(&trial(chip).fault(fault).case("ac/timing").run()),
            [""; 0],
            "{chip}"
        );
    }
}

#[test]
fn a_part_that_acknowledges_and_stores_nothing_passes_no_timing_case() {
    for chip in CHIPS {
        let run = trial(chip).fault("no-display").case("ac/timing").run();
        assert_ne!(run.verdict, RunVerdict::Pass, "{chip}");
    }
}

#[test]
fn a_bench_with_no_capture_says_that_it_shows_only_acks() {
    for chip in CHIPS {
        let run = trial(chip).board("sim-bus").fault("ram-bit=3.2").run();
        assert!(run.headline().starts_with("pass, partial: ACKs only"), "{}", run.headline());
        assert!(run.notes[0].contains("only ACKs"), "{:?}", run.notes);
        assert!(run.coverage.untested.iter().any(|row| row.limit == "ram.access"));
        let ram = trial(chip).board("sim-bus").case("protocol/ram").run();
        assert_eq!(ram.verdict, RunVerdict::Inconclusive);
    }
}

#[test]
fn four_probes_pass_a_good_part_and_leave_its_ram_row_untested() {
    for chip in CHIPS {
        let run = trial(chip).board("sim-scope").run();
        assert_eq!(run.verdict, RunVerdict::Pass, "{chip}: {:?}", run.trouble());
        assert!(run.coverage.untested.iter().any(|row| row.limit == "ram.access"));
    }
}

#[test]
fn the_fixture_does_not_run_a_part_below_the_supply_that_it_is_designed_for() {
    let run = trial("pcf8576d").board("fixture").case("supply-range").run();
    let judged = run.measurements().filter(|(_, value)| value.verdict == Verdict::Pass);
    assert_eq!(judged.filter_map(|(_, it)| it.actual.vdd).reduce(f64::min), Some(2.4));
    assert!(run.coverage.untested.iter().any(|row| row.limit == "supply.range"));
}

#[test]
fn a_part_of_the_holtek_family_with_the_same_address_fails_both_ways() {
    for pair in [["pcf8576d", "vk2c21a"], ["aip31620e", "vk2c23a"]] {
        for [chip, socket] in [pair, [pair[1], pair[0]]] {
            let run = trial(chip).socket(Some(socket)).case("protocol/address*").run();
            assert_ne!(run.verdict, RunVerdict::Pass, "{socket} as {chip}");
        }
    }
}
