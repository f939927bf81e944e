//! A golden part against its stored run.

use lcdrig_lots::Rules;
use lcdrig_lots::baseline::{Baseline, Kind};
use lcdrig_record::Run;

use crate::parts::*;

fn against_stored(new: &Run) -> Baseline {
    Baseline::of(&GOOD[0], new, &Rules::shipped()).unwrap()
}

#[test]
fn it_holds_when_only_what_may_vary_has_changed() {
    let mut new = [GOOD[0].clone()];
    edit(&mut new, "ram.power_on", |_, one| one.observed = Some("01 02 03 04".into()));
    scale(&mut new, "frame.", 1.015);
    let baseline = against_stored(&new[0]);
    assert_eq!((baseline.holds, baseline.exit_code()), (true, 0), "{baseline}");
    assert_eq!(baseline.compared, GOOD[0].measurements().count());
}

#[test]
fn drift_counts_either_way_beyond_both_uncertainties() {
    for factor in [0.88, 1.12] {
        let mut new = [GOOD[0].clone()];
        scale(&mut new, "idd.on.5V", factor);
        let baseline = against_stored(&new[0]);
        assert_eq!(
            (baseline.changes.len(), baseline.changes[0].kind, baseline.exit_code()),
            (1, Kind::Drift, 1)
        );
        edit(&mut new, "idd.on.5V", |_, one| one.uncertainty = Some(2e-6));
        assert!(against_stored(&new[0]).holds);
    }
}

#[test]
fn a_changed_behaviour_is_named() {
    let baseline = against_stored(&test("vk2c21a").fault("no-wrap").part(0));
    assert_eq!(baseline.exit_code(), 1);
    assert_says(&baseline, "changed  protocol/read-wrap");
}

#[test]
fn what_the_new_run_left_out_is_listed() {
    let baseline = against_stored(&test("vk2c21a").case("protocol").part(0));
    assert_eq!((baseline.holds, baseline.exit_code()), (false, 4));
    let left_out = GOOD[0].cases.iter().filter(|case| !case.id.starts_with("protocol/"));
    assert!(baseline.changes.iter().map(|change| &change.case).eq(left_out.map(|case| &case.id)));
}

#[test]
fn another_chip_a_model_or_an_unfinished_run_is_no_baseline() {
    let refusal = |stored: &Run| Baseline::of(stored, &GOOD[0], &Rules::shipped()).unwrap_err();
    assert_says(&refusal(&test("tm16c21").case("address").part(0)), "simulated tm16c21");
    assert_says(&refusal(&as_real(GOOD[0].clone())), "real vk2c21a");
    assert_says(&refusal(&test("vk2c21a").empty_socket().part(0)), "did not finish");
}
