//! What keeps lots that agree from `drop-in`.

use lcdrig_lots::compare::{MoreParts, Verdict};
use lcdrig_record::Run;

use crate::parts::*;

#[track_caller]
fn lacks(reference: &[Run], candidate: &[Run], words: &str) {
    let comparison = compare(reference, candidate);
    assert_eq!(comparison.verdict, Verdict::NotEnoughEvidence, "{comparison}");
    assert_says(&comparison.shortfalls.join("\n"), words);
}

fn keeping(runs: &[Run], keep: impl Fn(&str) -> bool) -> Vec<Run> {
    let mut runs = runs.to_vec();
    runs.iter_mut().for_each(|run| run.cases.retain(|case| keep(&case.id)));
    runs
}

#[test]
fn one_part_against_one_is_not_enough() {
    for pair in GOOD.chunks(2) {
        let comparison = compare(&pair[..1], &pair[1..]);
        assert_eq!(comparison.verdict.exit_code(), 4, "{comparison}");
        assert_eq!(comparison.more_parts, Some(MoreParts { reference: 4, candidate: 19 }));
    }
}

#[test]
fn thirty_against_five_is_drop_in_or_asks_for_more_parts() {
    for five in GOOD[..20].chunks(5) {
        let comparison = compare(five, &GOOD[20..]);
        assert!(
            comparison.verdict == Verdict::DropIn || comparison.more_parts.is_some(),
            "{comparison}"
        );
    }
}

#[test]
fn the_parts_that_it_asks_for_settle_it() {
    let lot = |runs: &[Run], mean: f64, deviation: f64| {
        let mut runs = runs.to_vec();
        let n = runs.len() as f64;
        let step = deviation / (n * (n + 1.0) / 12.0).sqrt();
        edit(&mut runs, "frame.80", |part, one| {
            one.value = Some(mean + step * (part as f64 - (n - 1.0) / 2.0))
        });
        runs
    };
    let candidate = lot(&GOOD[25..], 81.5, 1.5);
    let comparison = compare(&lot(&GOOD[..5], 80.0, 2.0), &candidate);
    let more = comparison.more_parts.unwrap();
    assert_eq!(more.candidate, 0);
    assert_says(&comparison, "more reference parts");
    let settled = compare(&lot(&GOOD[..5 + more.reference], 80.0, 2.0), &candidate);
    assert_eq!(settled.verdict, Verdict::DropIn, "{settled}");
}

#[test]
fn protocol_only_lots_can_differ_but_cannot_be_drop_in() {
    let protocol = |runs: &[Run]| keeping(runs, |case| case.starts_with("protocol/"));
    let (reference, candidate) = (protocol(originals()), protocol(&clones()));
    lacks(&reference, &candidate, "frame frequency, supply current");
    assert_says(&compare(&reference, &candidate).scope, "protocol only");
    let other = test("vk2c21a").case("write-wrap").fault("no-wrap").part(99);
    assert_eq!(compare(&reference, &[other]).verdict, Verdict::Differs);
}

#[test]
fn a_case_that_one_side_lacks_is_outside_the_scope_unless_it_is_needed() {
    let comparison = compare(originals(), &keeping(&clones(), |case| case != "power/soak"));
    assert_eq!((comparison.verdict, &*comparison.gaps[0].subject), (Verdict::DropIn, "power/soak"));
    assert_says(&comparison.scope, "1 case not compared");
    let without = |runs: &[Run]| keeping(runs, |case| case != "power/on-shared-pin");
    lacks(&without(originals()), &without(&clones()), "the shared pin after a reset");
    // On a few of the parts is not enough either.
    lacks(originals(), &[without(&GOOD[25..40]), GOOD[40..].to_vec()].concat(), "the shared pin");
}

#[test]
fn a_need_is_not_met_by_one_of_its_rows() {
    for (limit, need) in [("fast.", "bus timing"), ("blink.", "blinking")] {
        let without = |runs: &[Run]| without_limits(runs.to_vec(), limit);
        lacks(&without(originals()), &without(&clones()), need);
    }
    lacks(originals(), &without_limits(clones(), "fast.t_low"), "bus timing");
    // A row that neither bench could test is outside the scope.
    let without = |runs: &[Run]| without_limits(runs.to_vec(), "fast.t_r");
    assert_eq!(compare(&without(originals()), &without(&clones())).verdict, Verdict::DropIn);
}

#[test]
fn values_under_other_conditions_are_not_compared() {
    let mut candidate = clones();
    edit(&mut candidate, "frame.", |_, one| one.actual.vdd = Some(3.3));
    lacks(originals(), &candidate, "frame frequency");
}

#[test]
fn working_at_a_laxer_rating_shows_nothing_without_the_margin() {
    let mut candidate = clones();
    edit(&mut candidate, "reset.t_off", |_, one| {
        one.observed = one.observed.as_ref().map(|_| "works at t_off = 100 ms".into())
    });
    assert_eq!(compare(originals(), &candidate).verdict, Verdict::DropIn);
    lacks(
        originals(),
        &keeping(&candidate, |case| case != "power/reset-margins"),
        "own datasheet's figure",
    );
}

#[test]
fn a_failed_or_unfinished_part_on_either_side_rules_drop_in_out() {
    let ram = test("vk2c21a").case("protocol/ram");
    let with = |runs: &[Run], run: Run| [runs, &[run]].concat();
    let bad = ram.clone().fault("ram-bit=3.5").part(99);
    assert_eq!(compare(originals(), &with(&clones(), bad.clone())).verdict, Verdict::Differs);
    lacks(&with(originals(), bad), &clones(), "1 reference part failed");
    lacks(
        originals(),
        &with(&clones(), ram.empty_socket().part(99)),
        "1 candidate part did not finish",
    );
}

#[test]
fn a_failure_that_a_retest_overturned_stands_in_the_way_unless_it_is_allowed() {
    let mut candidate = clones();
    candidate[0] = named(candidate[0].clone(), "A", 2);
    candidate.push(named(
        test("vk2c21a").case("protocol/ram").fault("ram-bit=3.5").part(25),
        "A",
        1,
    ));
    lacks(originals(), &candidate, "1 candidate part failed and then passed: A");
    let lenient = rules("format = 1\nevidence.overturned_failures = 1").unwrap();
    let comparison = compare_under(&lenient, originals(), &candidate).unwrap();
    assert_eq!(comparison.verdict, Verdict::DropIn);
    assert_says(&comparison, "overturned a verdict on A");
}

#[test]
fn a_part_that_died_after_it_passed_rules_drop_in_out() {
    let mut candidate = clones();
    candidate[0] = named(candidate[0].clone(), "A", 1);
    candidate.push(named(test("vk2c21a").fault("min-vdd=6").part(25), "A", 2));
    lacks(originals(), &candidate, "1 candidate part did not finish: A (nothing acknowledges");
}

#[test]
fn a_conditional_verdict_that_a_retest_overturned_stands_in_the_way() {
    let mut candidate = clones();
    candidate[0] = named(candidate[0].clone(), "A", 2);
    let near = test("vk2c21a").case("frame-frequency").fault("osc=1.0997").part(25);
    candidate.push(named(near, "A", 1));
    lacks(originals(), &candidate, "1 candidate part came too near a limit and then passed: A");
}

#[test]
fn a_model_is_no_evidence_about_real_parts() {
    let real: Vec<Run> = clones().into_iter().map(as_real).collect();
    lacks(originals(), &real, "One side is simulated");
    assert_says(&compare(originals(), &real).scope, "25 real vk2c21a against 25 simulated vk2c21a");
}

#[test]
fn a_lot_is_no_evidence_about_itself() {
    lacks(originals(), originals(), "Both sides hold the same part");
}

#[test]
fn a_chip_with_no_profile_has_unknown_pins() {
    let unknown: Vec<Run> =
        clones().into_iter().map(|run| Run { chip: "xy16c21".into(), ..run }).collect();
    lacks(originals(), &unknown, "There is no profile of xy16c21");
}

#[test]
fn parts_that_lack_the_measurements_add_nothing_to_the_claim() {
    let mut lot = clones();
    lot.extend(test("vk2c21a").fault("no-display").case("protocol/address").lot(100..200));
    let comparison = compare(originals(), &lot);
    assert!(
        comparison.scope.starts_with("25 simulated vk2c21a (and 100 more with only some"),
        "{}",
        comparison.scope
    );
    // The least yield of which 25 parts in a row pass one time in twenty is 0.05^(1/25).
    assert!(
        comparison
            .notes
            .iter()
            .any(|note| note.contains("25 candidate parts") && note.contains("88.7 %")),
        "{:?}",
        comparison.notes
    );
}

#[test]
fn a_lot_that_needs_a_slow_supply_ramp_differs() {
    let comparison = compare(
        originals(),
        &test("vk2c21a").fault("ramp=1.5e-3").case("reset-margins").lot(100..105),
    );
    assert_eq!(comparison.verdict, Verdict::Differs);
    assert!(
        comparison.differences[0].meaning.contains("load switch"),
        "{:?}",
        comparison.differences
    );
}

#[test]
fn a_bench_is_told_beforehand_which_needs_it_leaves_unmet() {
    let chip = crate::parts::LIBRARY.chip("vk2c21a").unwrap();
    let without = |lacking: &str| {
        let rules = lcdrig_lots::Rules::shipped();
        lcdrig_lots::reach::unmet_needs(&rules, chip, |limit| !limit.id.starts_with(lacking))
    };
    assert_eq!(without("com.sink"), []);
    let unmet = without("idd.");
    assert_eq!((unmet.len(), &*unmet[0].title), (1, "supply current"));
    assert_eq!(unmet[0].limits, ["idd.on.3V", "idd.on.5V"]);
    assert_eq!(without("fast.")[0].title, "bus timing");
}

#[test]
fn a_reference_that_happens_to_agree_on_what_may_vary_is_told_how_many_parts_settle_it() {
    let [mut reference, mut candidate] = [originals().to_vec(), clones()];
    edit(&mut reference, "drive.type", |_, one| one.observed = Some("A".into()));
    edit(&mut candidate, "drive.type", |part, one| {
        one.observed = Some(["A", "B"][part % 2].into())
    });
    let only = |runs: &[Run]| keeping(runs, |case| case == "display/modes");
    let (reference, candidate) = (only(&reference), only(&candidate));
    let more = compare(&reference[..5], &candidate).more_parts.unwrap();
    let with = |parts: usize| compare(&reference[..5 + parts], &candidate).verdict;
    assert_eq!(
        (with(more.reference - 1), with(more.reference), more.candidate),
        (Verdict::NotEnoughEvidence, Verdict::Differs, 0)
    );
}

#[test]
fn short_of_drop_in_it_says_what_agrees_and_what_would_settle_the_rest() {
    let parts = test("vk2c21a").board("pi-scope").lot(0..2);
    let comparison = compare(&parts[..1], &parts[1..]);
    let text = comparison.to_string();
    let lines: Vec<&str> = text.lines().collect();
    let found = format!("found: no difference in {} measurements of protocol, display", {
        comparison.behaviours.len()
    });
    assert!(lines[1].starts_with(&found), "{text}");
    assert!(lines[2].ends_with("19 more candidate parts, and another instrument"), "{text}");
    let groups = comparison.shortfalls_by_remedy();
    let [(_, parts), (_, instruments)] = &groups[..] else { panic!("{text}") };
    assert_says(&parts[0], "at least 5 reference and 20 candidate parts");
    for words in [
        "For bus timing: needs a master that times single edges",
        "For the pixel map: needs probes on COM2",
        "For supply current: needs a meter",
        "For DC across the glass: needs an uncertainty well below",
    ] {
        assert_says(&instruments.join("\n"), words);
    }
}
