//! A good part passes, whatever the seed and however poor the bench.

use lcdrig_record::{Run, RunVerdict, Verdict};

use crate::trial::{CLONES, LIBRARY, shortfalls, trial};

fn value(run: &Run, limit: &str) -> f64 {
    run.measurements().find(|(_, value)| value.limit == limit).unwrap().1.value.unwrap()
}

#[test]
fn every_chip_passes_with_nothing_left_out() {
    assert_eq!(LIBRARY.chips().count(), 23);
    for chip in LIBRARY.chips() {
        let run = trial(&chip.name).run();
        assert_eq!(shortfalls(&run), [""; 0], "{}", chip.name);
        assert!(run.verdict == RunVerdict::Pass && run.complete && run.simulated, "{}", chip.name);
    }
}

#[test]
fn parts_from_across_the_spread_pass() {
    for chip in CLONES {
        for seed in 1..=3 {
            assert_eq!(shortfalls(&trial(chip).seed(seed).run()), [""; 0], "{chip}, seed {seed}");
        }
    }
}

#[test]
fn parts_vary_by_their_stated_spreads() {
    let runs: Vec<Run> = (0..60)
        .map(|seed| {
            trial("vk2c21a").seed(seed).case("frame-frequency").case("dc/supply-current").run()
        })
        .collect();
    for (limit, typical, spread) in [("frame.80 Hz", 80.0, 0.02), ("idd.on.3V", 18e-6, 0.06)] {
        let square = |run: &Run| (value(run, limit) / typical - 1.0).powi(2);
        let seen = (runs.iter().map(square).sum::<f64>() / runs.len() as f64).sqrt();
        assert!((seen / spread - 1.0).abs() < 0.3, "{limit} varies by {seen}");
    }
}

#[test]
fn a_seed_gives_the_same_results_each_time() {
    let results = |seed| trial("fzh1643").seed(seed).run().cases;
    assert!(results(7) == results(7));
    assert!(results(7) != results(8));
}

#[test]
fn a_vk2c21a_takes_under_90_s_of_bench_time() {
    let run = trial("vk2c21a").run();
    // Its captures of blinking alone are 1.8 periods or more at each of 2, 1 and 0.5 Hz.
    assert!((6.3..=90.0).contains(&run.bench_seconds), "{}", run.bench_seconds);
}

#[test]
fn one_capture_holds_a_whole_blink_of_the_slowest_good_part() {
    // The seeds differ in how the part blinks, and in where the capture begins.
    for seed in 0..12 {
        let run = trial("vk2c21a").seed(seed).fault("blink=0.9").case("display/blink").run();
        for ((_, rate), typical) in run.measurements().zip([2.0, 1.0, 0.5]) {
            let share = rate.value.unwrap() / typical;
            assert!((share - 0.9).abs() < 0.02, "{seed}: {share} of {typical} Hz");
        }
        // A second try at any rate takes 5 s or more.
        assert!(run.bench_seconds < 8.0, "{seed}: {}", run.bench_seconds);
    }
}

#[test]
fn a_cheap_bench_gives_a_pass_that_is_headed_as_partial() {
    for board in ["sim-scope", "sim-bus"] {
        for (chip, seed) in
            [("vk2c21a", 0), ("vk2c21a", 1), ("vk2c21d", 2), ("vk2c23a", 3), ("fzh1643", 4)]
        {
            let run = trial(chip).board(board).seed(seed).run();
            assert_eq!(run.verdict, RunVerdict::Pass, "{chip} on {board}: {:?}", run.trouble());
            assert!(!run.complete && run.headline().starts_with("pass, partial: "));
        }
    }
}

#[test]
fn channels_whose_errors_lie_far_apart_do_not_fail_a_good_part() {
    for seed in 0..100 {
        let run =
            trial("vk2c21a").board("pi-scope").seed(seed).case("display/off").case("levels").run();
        assert_eq!(run.verdict, RunVerdict::Pass, "seed {seed}: {:?}", run.trouble());
    }
}

#[test]
fn a_value_off_its_conditions_leaves_the_datasheet_row_untested() {
    let run = trial("vk2c21a").board("sim-scope").case("frame-frequency").run();
    let (_, frame) = run.measurements().next().unwrap();
    assert!(!frame.on_condition && frame.verdict == Verdict::Pass && frame.max > Some(88.0));
    assert!(run.coverage.untested.iter().any(|row| row.limit == "frame.80 Hz"));
}

#[test]
fn a_required_case_that_the_bench_cannot_run_keeps_the_run_from_passing() {
    let run = trial("vk2c21a").board("sim-bus").require("dc/supply-current").run();
    assert_eq!(run.verdict, RunVerdict::Inconclusive);
}

#[test]
fn a_tm16c21_on_an_ordinary_master_is_not_failed_for_needing_its_pulse() {
    let needs_it = trial("tm16c21").board("sim-bus").run();
    assert_eq!(needs_it.verdict, RunVerdict::Inconclusive);
    assert!(needs_it.notes[0].contains("SCL is pulled low"));
    assert_eq!(trial("tm16c21").board("sim-bus").fault("no-pulse").run().verdict, RunVerdict::Pass);
}

#[test]
fn one_case_measures_whether_a_tm16c21_needs_its_pulse() {
    let without_pulse = |run: Run| {
        assert_eq!(run.verdict, RunVerdict::Pass);
        run.measurements()
            .find(|(_, value)| value.name == "without_pulse")
            .unwrap()
            .1
            .observed
            .clone()
    };
    let part = trial("tm16c21").case("stop-pulse");
    assert_ne!(without_pulse(part.run()).unwrap(), "33 44");
    assert_eq!(without_pulse(part.fault("no-pulse").run()).unwrap(), "33 44");
}

#[test]
fn an_oscillator_that_strays_as_far_as_the_datasheet_allows_passes_at_the_corners() {
    // 80 Hz × (1 + 0.0075 × 65 K) is 119 Hz at -40 °C, which is nearer to 160 Hz than to 80 Hz.
    let run = trial("vk2c21a").fault("osc=1").fault("tempco=-0.0075").case("corners").run();
    let cold = |(_, value): &(_, &lcdrig_record::Measurement)| value.actual.temperature < 0.0;
    assert!(run.measurements().filter(cold).all(|(_, value)| value.verdict == Verdict::Pass));
    assert!((value(&run, "frame_corner.80 Hz") - 119.0).abs() < 0.5);
}

#[test]
fn probes_that_load_a_weak_ladder_leave_no_doubt_on_a_good_part() {
    for seed in 0..30 {
        let run = trial("vk2c23a").board("sim-scope").seed(seed).case("levels").run();
        assert_eq!(run.verdict, RunVerdict::Pass, "seed {seed}: {:?}", run.trouble());
    }
}

#[test]
fn vlcd_steps_hold_on_a_scope_whose_channels_differ_in_gain() {
    for seed in 0..16 {
        let run =
            trial("vk2c21a").board("ft232h-scope").seed(seed).case("display/vlcd-steps").run();
        let steps = run.measurements().filter(|(_, value)| value.name == "vlcd_step");
        let errors: Vec<f64> =
            steps.filter_map(|(_, it)| Some(it.value? / it.typ? - 1.0)).collect();
        assert!(
            errors.len() == 32 && errors.iter().all(|it| it.abs() < 0.012),
            "{seed}: {errors:?}"
        );
    }
}
