//! What `lot.json` says of a lot.

use lcdrig_lots::Rules;
use lcdrig_lots::lot::{Caution, Lot, Parameter};
use lcdrig_record::{Run, RunVerdict};

use crate::parts::*;

fn lot(runs: &[Run]) -> Lot {
    Lot::of(&merged(runs).unwrap(), &Rules::shipped())
}

fn parameter<'a>(lot: &'a Lot, limit: &str) -> &'a Parameter {
    lot.parameters.iter().find(|one| one.subject.limit == limit).unwrap()
}

#[test]
fn five_known_values_give_the_figures_worked_by_hand() {
    let mut runs = GOOD[..5].to_vec();
    edit(&mut runs, "frame.80", |part, one| one.value = Some([80.0, 80.0, 82.0, 84.0, 84.0][part]));
    edit(&mut runs, "idd.on.3V", |part, one| {
        one.value = Some([17e-6, 17e-6, 18e-6, 19e-6, 19e-6][part])
    });
    let lot = lot(&runs);
    let frame = parameter(&lot, "frame.80 Hz");
    assert_eq!((frame.distribution.mean, frame.distribution.deviation), (Some(82.0), Some(2.0)));
    assert_eq!(frame.cpk, Some((88.0 - 82.0) / 6.0));
    let interval = frame.tolerance.unwrap();
    assert!((interval.high.unwrap() - (82.0 + 2.0 * 5.0769)).abs() < 1e-3);
    assert_eq!(interval.within_limits, Some(false));
    assert_eq!(frame.cautions, [Caution::TooFew]);
    // A limit with one end takes the one-sided factor.
    let interval = parameter(&lot, "idd.on.3V").tolerance.unwrap();
    assert!((interval.high.unwrap() - 22.203e-6).abs() < 1e-9);
    assert_eq!((interval.low, interval.within_limits), (None, Some(true)));
    assert_says(&lot, "too few parts");
}

#[test]
fn a_good_lot_shows_the_models_spread_and_no_alarm() {
    let lot = lot(&GOOD);
    assert_eq!((lot.verdict, lot.part_yield.passed), (RunVerdict::Pass, 50));
    let frame = parameter(&lot, "frame.80 Hz");
    // The model's oscillator has a deviation of 2 %.
    assert!((1.2..2.0).contains(&frame.distribution.deviation.unwrap()));
    assert_eq!((frame.distribution.n, &frame.cautions, &frame.outliers), (50, &vec![], &vec![]));
    assert!(!lot.to_string().contains("unlike the rest"), "{lot}");
    assert_says(&lot, "50 of 50 parts pass (simulated");
    let json = serde_json::to_string(&lot).unwrap();
    assert_eq!(serde_json::from_str::<Lot>(&json).unwrap(), lot);
}

#[test]
fn a_part_within_its_limits_can_be_an_outlier() {
    let mut runs = clones();
    scale(&mut runs[7..8], "idd.off.3V", 2.0);
    let lot = lot(&runs);
    assert_eq!(parameter(&lot, "idd.off.3V").outliers, [7]);
    assert_says(&lot, "p7: Supply current with the display off");
}

#[test]
fn two_populations_are_plainly_not_normal() {
    let mut runs = clones();
    scale(&mut runs[..12], "idd.off.3V", 2.2);
    assert_eq!(parameter(&lot(&runs), "idd.off.3V").cautions, [Caution::NotNormal]);
}

#[test]
fn yield_counts_failures_but_not_a_broken_bench() {
    let frame = test("vk2c21a").case("frame-frequency");
    let mut runs = frame.lot(0..3);
    runs.extend([frame.clone().fault("osc=1.2").part(3), frame.empty_socket().part(4)]);
    let lot = lot(&runs);
    assert_eq!(
        (lot.verdict, lot.part_yield.passed, lot.part_yield.judged),
        (RunVerdict::Fail, 3, 4)
    );
    assert_eq!(parameter(&lot, "frame.80 Hz").part_yield, Some(lot.part_yield));
    assert_says(&lot, "3 of 5 parts pass, 1 failed, 1 unfinished");
}

#[test]
fn values_from_unlike_conditions_are_not_pooled() {
    let frame = test("vk2c21a").case("frame-frequency");
    let lot = lot(&[frame.lot(0..3), frame.board("sim-scope").lot(3..5)].concat());
    let series = lot.parameters.iter().filter(|one| one.subject.limit == "frame.80 Hz");
    assert_eq!(series.map(|one| one.distribution.n).collect::<Vec<_>>(), [3, 2]);
    assert_says(&lot, "different benches");
}
