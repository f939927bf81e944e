//! A candidate whose profile is not the reference's.

use lcdrig_lots::Rules;
use lcdrig_lots::compare::{Comparison, Verdict};
use lcdrig_record::{Measurement, Run};
use lcdrig_spec::{Library, Source};

use crate::parts::*;

/// Good `vk2c21a` parts as the chip `copy`, whose profile has these keys and tables of its own.
fn as_copy(runs: Vec<Run>, keys: &str, tables: &str) -> Comparison {
    let profile = format!(
        "format = 1\nextends = ['ht16c21']\n{keys}\n[[chip]]\nname = 'copy'\npins = ['VDD', 'SDA', 'SCL', 'VSS', \
         'COM0-COM3', 'COM4/SEG0', 'COM5/SEG1', 'COM6/SEG2', 'COM7/SEG3', 'SEG4-SEG18', 'SEG19/VLCD']\n\
         packages = [{{ name = 'SOP28' }}]\n{tables}"
    );
    let mut library: Library = library();
    let source = Source::from_bytes("copy.toml", profile.as_bytes()).unwrap();
    let problems = library.add(vec![("copy".to_owned(), source)]);
    assert!(problems.is_empty(), "{}", problems[0]);
    let runs: Vec<Run> = runs.into_iter().map(|run| Run { chip: "copy".into(), ..run }).collect();
    let (reference, candidate) = (merged(originals()).unwrap(), merged(&runs).unwrap());
    Comparison::of(&reference, &candidate, &Rules::shipped(), &library).unwrap()
}

#[test]
fn the_same_blink_code_at_another_rate_differs() {
    let blink = |chip, seeds| test(chip).case("display/blink").lot(seeds);
    let comparison = compare(&blink("ht16c23", 0..5), &blink("vk2c23a", 5..10));
    assert_eq!(comparison.verdict, Verdict::Differs);
    let difference = &comparison.differences[0];
    assert_eq!((&*difference.title, difference.findings.len()), ("Blink rate", 3));
}

#[test]
fn chips_of_one_family_pair_on_every_limit_that_both_have() {
    for pair in [
        ["ht16c21", "vk2c21a"],
        ["ht16c21", "tm16c21"],
        ["ht16c23", "vk2c23a"],
        ["ht16k23", "fzh1643"],
    ] {
        let [reference, candidate] = pair.map(|chip| test(chip).part(1));
        let comparison = compare(std::slice::from_ref(&reference), &[candidate]);
        let parameters = comparison.parameters.iter().map(|one| &one.subject);
        let paired: Vec<_> =
            parameters.chain(comparison.behaviours.iter().map(|one| &one.subject)).collect();
        // An HT16C23 is also tested at 5.5 V, which a VK2C23 may not be given.
        let most = library().chip(pair[1]).unwrap().vdd.high.0;
        let is_shared = |value: &Measurement| value.actual.vdd.is_none_or(|vdd| vdd < most + 0.1);
        for (case, value) in reference.measurements().filter(|(_, value)| is_shared(value)) {
            assert!(
                paired.iter().any(|one| one.case == case.id && one.label == value.label()),
                "{pair:?}: {}: {}",
                case.id,
                value.label()
            );
        }
    }
}

#[test]
fn a_datasheet_that_says_otherwise_rules_drop_in_out_until_the_bench_settles_it() {
    let blinks = "blinks = ['4 Hz', '2 Hz', '1 Hz']";
    let settled = as_copy(clones(), blinks, "");
    assert_eq!(settled.verdict, Verdict::DropIn, "{settled}");
    let open = as_copy(without_limits(clones(), "blink.3"), blinks, "");
    assert_says(&open.shortfalls.join("\n"), "Blink rates: the candidate's datasheet has 4 Hz");

    let typical = "[[table]]\nbasis = 'datasheet'\nsection = '1'\nconditions = { vdd = '3 V ± 5 %' }\n\
                   limits.'com.sink.3V' = { min = '250 µA', typ = '300 µA' }";
    let open = as_copy(without_limits(clones(), "com.sink.3V"), "", typical);
    assert_eq!((open.verdict, open.shortfalls.len()), (Verdict::NotEnoughEvidence, 1), "{open}");
    assert_says(&open.shortfalls[0], "typ 300 µA");
}

#[test]
fn a_row_that_only_the_reference_promises_must_be_shown_on_the_candidate() {
    let comparison = as_copy(without_limits(clones(), "seg.sink."), "", "");
    assert_eq!(comparison.verdict, Verdict::NotEnoughEvidence);
    assert_says(
        &comparison.shortfalls[0],
        "SEG sink current at 0.3 V (3 V row); SEG sink current at 0.5 V",
    );
    assert_says(&comparison.shortfalls[0], "Run dc/seg-sink on both lots");
}

#[test]
fn a_candidate_with_no_fast_mode_rows_is_told_how_to_show_them() {
    let timing = |chip| test(chip).case("ac/timing");
    let slow = timing("ht16c23").fault("max-scl=150000").lot(5..8);
    let shortfalls = compare(&timing("vk2c23a").lot(0..3), &slow).shortfalls.join("\n");
    assert_says(&shortfalls, "bus timing");
    assert_says(&shortfalls, "meet them: Clock frequency, fSCL (fast mode)");
    assert_says(&shortfalls, "the profile of ht16c23 with --library, and run");
}
