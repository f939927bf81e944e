//! Which of a bench's errors stand between two lots.

use lcdrig_lots::compare::{Comparison, Outcome, Parameter, Verdict};
use lcdrig_lots::{Rules, Sample};
use lcdrig_record::{FixedUncertainties, Run};
use lcdrig_runner::Store;
use rayon::prelude::*;

use crate::parts::*;

/// A lot whose records state the fixed parts of their uncertainties.
#[derive(Clone)]
struct Lot(Vec<Run>, FixedUncertainties);

/// A simulated bench drifts with the seed, and is back where it began after 600.
fn lot(test: &Test, seeds: impl IntoIterator<Item = u64>) -> Lot {
    let part = |seed| {
        let mut store = Store::discarding();
        (test.run(seed, &mut store), store)
    };
    let parts: Vec<_> = Vec::from_iter(seeds).into_par_iter().map(part).collect();
    let mut fixed = FixedUncertainties::default();
    parts.iter().for_each(|(_, store)| fixed.extend(store.fixed_uncertainties().clone()));
    Lot(parts.into_iter().map(|(run, _)| run).collect(), fixed)
}

fn compared(reference: &Lot, candidate: &Lot) -> Comparison {
    let sample = |Lot(runs, fixed): &Lot| {
        let named = runs.iter().enumerate().map(|(at, run)| (format!("p{at}"), run));
        Sample::with_fixed("lot", named, fixed).unwrap()
    };
    Comparison::of(&sample(reference), &sample(candidate), &Rules::shipped(), &LIBRARY).unwrap()
}

fn vlcd() -> Test {
    test("vk2c21a").board("kit").case("vlcd-modes")
}

/// VLCD at step 0 over the supply. It has the supply's error and a channel's gain in full.
fn step_0(comparison: &Comparison) -> &Parameter {
    comparison.parameters.iter().find(|one| one.subject.label.contains("DE 1, VE 1")).unwrap()
}

fn width(parameter: &Parameter) -> f64 {
    parameter.tost.map(|tost| tost.high - tost.low).unwrap()
}

/// The width of a 90 % interval from two independent errors, each of a parameter's whole uncertainty.
fn width_on_two_benches(parameter: &Parameter) -> f64 {
    2.0 * 1.645 * parameter.reference.uncertainty.hypot(parameter.candidate.uncertainty) / 2.0
}

#[test]
fn good_lots_on_the_kit_are_drop_in_for_what_it_can_test() {
    let kit = test("vk2c21a").board("kit");
    let comparison = compared(&lot(&kit, 100..110), &lot(&kit, 400..420));
    assert_eq!(comparison.verdict, Verdict::DropIn, "{comparison}");
    for lack in ["the bench lacked", "glass", "source meter", "adjustable levels", "chamber"] {
        assert_says(&comparison.scope, lack);
    }
    assert_says(&comparison, "one after the other on one bench");
}

#[test]
fn a_coarse_search_for_a_timing_margin_is_a_gap_unless_the_lots_look_different() {
    let timing = test("vk2c21a").board("kit-ft232h").case("ac/timing-margins");
    let reference = lot(&timing, 0..10);
    let t_buf = |candidate: &Test| {
        let parameters = compared(&reference, &lot(candidate, 10..20)).parameters;
        parameters.into_iter().find(|one| one.subject.limit == "fast.t_buf").unwrap()
    };
    let alike = t_buf(&timing);
    assert_eq!(alike.outcome, Outcome::NotCompared, "{}", alike.finding);
    assert_says(&alike.finding, "Every part works at its limit");
    // This is within the limit of 1.3 µs, and twice what the reference needs.
    let slower = t_buf(&timing.clone().fault("timing=t_buf:0.9e-6"));
    assert_eq!(slower.outcome, Outcome::Undecided, "{}", slower.finding);
}

#[test]
fn fixed_errors_cancel_only_on_one_bench_and_within_two_days() {
    let (reference, candidate) = (lot(&vlcd(), 0..5), lot(&vlcd(), 5..10));
    let share = |change: fn(&mut Run)| {
        let mut candidate = candidate.clone();
        candidate.0.iter_mut().for_each(change);
        let comparison = compared(&reference, &candidate);
        width(step_0(&comparison)) / width_on_two_benches(step_0(&comparison))
    };
    assert!((0.25..0.4).contains(&share(|_| {})), "{}", share(|_| {}));
    let changes: [fn(&mut Run); 5] = [
        |run| run.files.iter_mut().for_each(|file| file.sha256 += "0"),
        |run| run.instruments[0].identity += " no. 2",
        |run| run.bench_notes.push("The meter was calibrated on 2026-03-01.".into()),
        |run| run.tool_version = "0.0.1".into(),
        |run| run.started = "2020-01-01T00:00:00Z".into(),
    ];
    for (number, change) in changes.into_iter().enumerate() {
        assert!((share(change) - 1.0).abs() < 0.01, "change {number}: {}", share(change));
    }
    let older = compared(&Lot(reference.0.clone(), Default::default()), &candidate);
    assert!(width(step_0(&older)) > 0.99 * width_on_two_benches(step_0(&older)));
}

#[test]
fn nothing_cancels_in_the_worst_of_many_channels() {
    let test = test("vk2c21a").board("kit").case("display/levels").case("on-state");
    let comparison = compared(&lot(&test, 0..3), &lot(&test, 3..6));
    for name in ["dc", "von", "rest_level"] {
        let one = comparison.parameters.iter().find(|one| one.subject.name == name).unwrap();
        assert!(width(one) > 0.99 * width_on_two_benches(one), "{name}");
    }
}

/// The margin is 0.8 %.
const JUST_BEYOND: &str = "vlcd-step=0:0.9915";

#[test]
fn the_usual_drift_between_two_lots_hides_no_shift() {
    let low = vlcd().fault(JUST_BEYOND);
    for start in (0..600).step_by(100) {
        let reference = lot(&vlcd(), start..start + 5);
        let outcome = |test: &Test| {
            step_0(&compared(&reference, &lot(test, start + 300..start + 305))).outcome
        };
        assert_eq!(outcome(&vlcd()), Outcome::Equivalent, "from {start}");
        assert_ne!(outcome(&low), Outcome::Equivalent, "from {start}");
    }
}

#[test]
fn lots_that_are_tested_in_turn_stand_any_drift_and_show_it() {
    let good = vlcd().fault("bench-drift=1");
    let low = good.clone().fault(JUST_BEYOND);
    // The parts spread over a third of a swing, and over years.
    let seeds = |first: u64| (first..first + 200).step_by(20);
    let mut shown = false;
    for start in [0, 200, 400] {
        let mut reference = lot(&good, seeds(start));
        reference.0[0].started = "2020-01-01T00:00:00Z".into();
        let same = compared(&reference, &lot(&good, seeds(start + 10)));
        assert_eq!(step_0(&same).outcome, Outcome::Equivalent, "from {start}");
        assert_says(&same, "in turn on one bench");
        shown |= same.notes.iter().any(|note| note.contains("From the first part to the last"));
        let shifted = compared(&reference, &lot(&low, seeds(start + 10)));
        assert_ne!(step_0(&shifted).outcome, Outcome::Equivalent, "from {start}");
    }
    assert!(shown);
}

#[test]
fn a_drift_that_shows_within_the_lots_is_taken_to_go_on_between_them() {
    let good = vlcd().fault("bench-drift=1");
    let low = good.clone().fault(JUST_BEYOND);
    for start in (0..600).step_by(100) {
        let seeds = |first: u64| (first..first + 60).step_by(10);
        let comparison = compared(&lot(&good, seeds(start)), &lot(&low, seeds(start + 60)));
        assert_ne!(step_0(&comparison).outcome, Outcome::Equivalent, "from {start}");
    }
}
