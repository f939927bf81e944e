//! Two datasheets side by side.

use lcdrig_lots::Rules;
use lcdrig_lots::compare::Verdict;
use lcdrig_lots::datasheets::{Datasheets, Relation};

use crate::parts::LIBRARY;

fn sheets(reference: &str, candidate: &str) -> Datasheets {
    Datasheets::of(
        LIBRARY.chip(reference).unwrap(),
        LIBRARY.chip(candidate).unwrap(),
        &Rules::shipped(),
    )
}

fn relation(sheets: &Datasheets, name: &str) -> Relation {
    sheets.rows.iter().find(|row| row.name == name).unwrap().relation
}

#[test]
fn tm16c21_asks_for_more_and_promises_less_than_vk2c21() {
    let (forth, back) = (sheets("vk2c21a", "tm16c21"), sheets("tm16c21", "vk2c21a"));
    assert_eq!(forth.verdict, Verdict::Differs);
    assert_eq!(relation(&forth, "power_on.shared_pin"), Relation::Different);
    // 100 ms against 20 ms is a demand, and 40 µA against 27 µA a promise.
    for name in ["bus.no_stop_pulse", "reset.t_off", "idd.on.3V"] {
        assert_eq!(
            (relation(&forth, name), relation(&back, name)),
            (Relation::Worse, Relation::Better),
            "{name}"
        );
    }
    // Titan Micro prints no limit on it, and a house limit is not its word.
    assert_eq!(relation(&forth, "frame.80 Hz"), Relation::Unknown);
}

#[test]
fn narrower_ranges_and_weaker_outputs_are_worse() {
    let sheets = sheets("vk2c23a", "fzh1643");
    for name in ["temperature.ends", "modes", "com.sink.3V"] {
        assert_eq!(relation(&sheets, name), Relation::Worse, "{name}");
    }
}

#[test]
fn paper_never_shows_a_drop_in() {
    for chip in LIBRARY.chips() {
        assert_eq!(sheets(&chip.name, &chip.name).verdict, Verdict::NotEnoughEvidence);
    }
    assert_eq!(sheets("vk2c21a", "vk2c21b").differences[0].name, "pins");
}
