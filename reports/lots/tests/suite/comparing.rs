//! What is a difference, and what is not.

use lcdrig_lots::compare::{Comparison, Kind, Outcome, Side, Verdict};
use lcdrig_lots::{Rules, Sample};
use lcdrig_record::{FileHash, Run};
use lcdrig_runner::Store;

use crate::parts::*;

fn titles(comparison: &Comparison) -> Vec<&str> {
    comparison.differences.iter().map(|difference| &*difference.title).collect()
}

#[test]
fn good_lots_are_drop_in_however_the_parts_are_dealt() {
    // Each stride has no factor in common with 50, and so deals every part once.
    for stride in [1, 3, 7, 11, 13] {
        let dealt: Vec<Run> = (0..50).map(|at| GOOD[at * stride % 50].clone()).collect();
        let comparison = compare(&dealt[..25], &dealt[25..]);
        assert_eq!(
            (comparison.verdict, comparison.verdict.exit_code()),
            (Verdict::DropIn, 0),
            "{comparison}"
        );
        assert!(comparison.gaps.is_empty());
        assert_says(&comparison.scope, "25 simulated vk2c21a against 25 simulated vk2c21a");
    }
}

#[test]
fn tm16c21_differs_in_its_default_its_pulse_and_its_current() {
    let comparison = compare(originals(), &test("tm16c21").lot(0..6));
    assert_eq!((comparison.verdict, comparison.verdict.exit_code()), (Verdict::Differs, 1));
    assert_eq!(
        titles(&comparison),
        [
            "SCL pulse after STOP",
            "Power-on default of the shared SEG/VLCD pin",
            "Supply current",
            "Reset",
            "Reset behind a fast supply",
            "Several commands in one transfer",
            "Public drivers"
        ]
    );
    assert_says(&comparison.differences[1].workaround, "0x8A");
    let gap = comparison.gaps.iter().find(|gap| gap.subject == "protocol/nibble-writes").unwrap();
    assert_eq!(gap.only, Some(Side::Candidate));
    let json = serde_json::to_value(&comparison).unwrap();
    assert_eq!((&json["format"], &json["verdict"]), (&1.into(), &"differs".into()));
    assert_eq!(serde_json::from_value::<Comparison>(json).unwrap(), comparison);
}

#[test]
fn a_fast_oscillator_differs_although_each_part_passes() {
    let fast = test("vk2c21a").fault("osc=1.09").case("frame-frequency").lot(100..120);
    assert!(fast.iter().all(|run| run.verdict.exit_code() == 0));
    let comparison = compare(originals(), &fast);
    assert_eq!(
        (titles(&comparison), comparison.differences[0].kind),
        (vec!["Frame frequency"], Kind::Shift)
    );
}

#[test]
fn less_current_and_more_drive_are_no_defect_but_the_reverse_is() {
    let mut better = clones();
    scale(&mut better, "idd.on", 0.6);
    scale(&mut better, "sda.sink", 1.7);
    let comparison = compare(originals(), &better);
    assert_eq!(comparison.verdict, Verdict::DropIn, "{comparison}");
    assert!(comparison.parameters.iter().any(|one| one.outcome == Outcome::Better));
    assert_eq!(titles(&compare(&better, originals())), ["Supply current", "SDA and INT drive"]);
}

#[test]
fn one_part_beyond_the_references_limit_differs_although_its_own_is_wider() {
    let mut candidate = clones();
    edit(&mut candidate, "idd.on.3V", |_, one| one.max = Some(40e-6));
    edit(&mut candidate[3..4], "idd.on.3V", |_, one| one.value = Some(28e-6));
    let comparison = compare(originals(), &candidate);
    let difference = &comparison.differences[0];
    assert_eq!(difference.kind, Kind::Limit);
    assert_eq!(comparison.parameters[difference.parameters[0]].outside, [3]);
}

#[test]
fn a_pin_that_is_not_the_worst_under_its_own_limit_still_meets_the_references() {
    let mut candidate = clones();
    edit(&mut candidate[..1], "lcd.von", |_, one| one.extremes = Some([1.0, 1.05]));
    assert_eq!(titles(&compare(originals(), &candidate)), ["Bias levels and pixel voltage"]);
}

#[test]
fn a_wide_spread_about_the_right_mean_is_not_drop_in() {
    let mut candidate = clones();
    edit(&mut candidate, "frame.80", |part, one| one.value = Some(74.0 + part as f64 / 2.0));
    let comparison = compare(originals(), &candidate);
    assert_eq!(comparison.verdict, Verdict::NotEnoughEvidence);
    assert_says(&comparison, "tolerance interval");
}

#[test]
fn dc_of_either_sign_does_not_cancel() {
    let mut candidate = clones();
    edit(&mut candidate, "lcd.dc", |part, one| one.value = Some([0.04, -0.04][part % 2]));
    assert_eq!(titles(&compare(originals(), &candidate)), ["DC across the glass"]);
}

#[test]
fn a_shift_that_the_benches_could_explain_is_neither_shown_nor_ruled_out() {
    let mut candidate = clones();
    scale(&mut candidate, "supply.v_dip", 1.35);
    assert_eq!(compare(originals(), &candidate).verdict, Verdict::Differs);
    edit(&mut candidate, "supply.v_dip", |_, one| one.uncertainty = Some(0.5));
    candidate.iter_mut().for_each(|run| run.board = Some("other".into()));
    let comparison = compare(originals(), &candidate);
    assert_eq!((comparison.verdict, comparison.more_parts), (Verdict::NotEnoughEvidence, None));
    assert_says(&comparison, "is too large for the margin");
    assert_says(&comparison, "different benches");
}

#[test]
fn one_part_with_another_unspecified_behaviour_differs() {
    let mut candidate = clones();
    edit(&mut candidate[9..10], "ram.pointer_width", |_, one| one.observed = Some("B".into()));
    let comparison = compare(originals(), &candidate);
    assert_eq!(comparison.verdict, Verdict::Differs);
    assert_says(
        &comparison,
        "1 of 25 candidate parts gave \"B (expected 5A)\". The reference gave \"00",
    );
}

#[test]
fn lots_that_each_keep_to_another_drive_type_differ() {
    let [mut reference, mut candidate] = [originals().to_vec(), clones()];
    edit(&mut reference, "drive.type", |_, one| one.observed = Some("A".into()));
    edit(&mut candidate, "drive.type", |_, one| one.observed = Some("B".into()));
    assert_eq!(compare(&reference, &candidate).verdict, Verdict::Differs);
    edit(&mut candidate[1..], "drive.type", |_, one| one.observed = Some("A".into()));
    assert_eq!(compare(&reference, &candidate).verdict, Verdict::NotEnoughEvidence);
}

#[test]
fn ram_may_be_random_at_power_on_unless_the_reference_clears_it() {
    let mut cleared = clones();
    edit(&mut cleared, "ram.power_on", |_, one| one.observed = Some("00 00 00 00".into()));
    assert_eq!(compare(originals(), &cleared).verdict, Verdict::DropIn);
    assert_eq!(titles(&compare(&cleared, originals())), ["RAM contents after a reset"]);
}

#[test]
fn a_shmoo_must_work_wherever_the_reference_is_rated() {
    let mut candidate = clones();
    edit(&mut candidate[..1], "bus.shmoo", |_, one| {
        let grid = one.grid.as_mut().unwrap();
        (grid.works.last_mut().unwrap()[0], grid.rated.last_mut().unwrap()[0]) = (false, false);
    });
    assert_says(&compare(originals(), &candidate), "where the reference is rated");
}

#[test]
fn missing_pins_are_listed_and_differ() {
    let comparison = compare(&GOOD[..1], &[test("vk2c21b").case("address").part(0)]);
    assert_eq!(titles(&comparison), ["Pins"]);
    let pins = comparison.gaps.iter().find(|gap| gap.subject == "pins").unwrap();
    assert_eq!(
        (pins.only, pins.items.join(" ")),
        (Some(Side::Reference), "SEG8 SEG9 SEG16 SEG17".into())
    );
}

#[test]
fn each_sides_waveform_is_a_stored_file() {
    let root = tempfile::tempdir().unwrap();
    let side = |name: &str, seed| {
        let mut store = Store::create(&root.path().join(name).join("part")).unwrap();
        test("vk2c21a").case("frame-frequency").run(seed, &mut store);
        Sample::read(&root.path().join(name)).unwrap()
    };
    let comparison =
        Comparison::of(&side("a", 0), &side("b", 1), &Rules::shipped(), &LIBRARY).unwrap();
    let waveforms = comparison.parameters[0].waveforms.as_ref().unwrap();
    for (roster, waveform) in [
        (&comparison.reference, &waveforms.reference),
        (&comparison.candidate, &waveforms.candidate),
    ] {
        assert!(std::path::Path::new(&roster.folder).join(&waveform.file).is_file());
    }
}

fn replay(chip: &'static str, seed: u64, traffic: &str) -> [Run; 1] {
    let run = test(chip).case("stop-pulse").part(seed);
    let file = FileHash { kind: "traffic".into(), name: "boot.txt".into(), sha256: traffic.into() };
    [Run { command: "replay".into(), files: vec![file], ..run }]
}

#[test]
fn two_replays_can_differ_but_say_what_they_cannot_show() {
    let reference = replay("vk2c21a", 0, "aa");
    assert_eq!(compare(&reference, &replay("tm16c21", 1, "aa")).verdict, Verdict::Differs);
    let same = compare(&reference, &replay("vk2c21a", 1, "aa"));
    assert_eq!((same.verdict, same.more_parts), (Verdict::NotEnoughEvidence, None));
    assert_says(&same, "It cannot show other traffic");
    let refusal = |other: &[Run]| compare_under(&Rules::shipped(), &reference, other).unwrap_err();
    assert_says(&refusal(&replay("vk2c21a", 1, "bb")), "different traffic");
    assert_says(&refusal(&GOOD[..1]), "holds a replay");
}
