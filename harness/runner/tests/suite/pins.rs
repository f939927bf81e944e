//! The pixel map names any open, stuck, joined or swapped pin, and any dead RAM bit.

use lcdrig_record::Verdict;
use lcdrig_spec::Pin;

use crate::trial::{LIBRARY, line, trial};

/// The names of each bonded output.
fn outputs(chip: &str) -> Vec<Vec<String>> {
    let output = |pin: &&Pin| matches!(pin, Pin::Com(_) | Pin::Seg(_));
    let pads = LIBRARY.chip(chip).unwrap().pads.iter();
    let names = pads.map(|pad| pad.0.iter().filter(output).map(Pin::to_string).collect::<Vec<_>>());
    names.filter(|names| !names.is_empty()).collect()
}

/// What is wrong, unless a failure names each of these legs and no other.
fn unnamed(chip: &str, kind: &str, legs: &[&Vec<String>]) -> Option<String> {
    let fault = format!(
        "{kind}={}",
        legs.iter().map(|names| names[0].as_str()).collect::<Vec<_>>().join(",")
    );
    let run = trial(chip).fault(&fault).case("pixel-map").run();
    let failures: Vec<_> = run
        .measurements()
        .map(|(_, value)| value)
        .filter(|value| value.verdict == Verdict::Fail)
        .collect();
    let exact = |pins: &[String]| {
        pins.len() == legs.len()
            && legs.iter().all(|names| names.iter().any(|name| pins.contains(name)))
    };
    let named = failures.iter().any(|value| exact(&value.pins));
    (!named).then(|| {
        format!(
            "{chip} {fault}: {:?}",
            failures.iter().map(|value| line(value)).collect::<Vec<_>>()
        )
    })
}

/// Each chip, and the stride through its pins.
const CHIPS: [(&str, usize); 4] = [("vk2c21a", 1), ("fzh1643", 1), ("vk2c21d", 1), ("vk2c23a", 6)];

#[test]
fn an_open_or_stuck_pin_is_named() {
    let mut missed = Vec::new();
    for (chip, stride) in CHIPS {
        for leg in outputs(chip).iter().step_by(stride) {
            missed.extend(
                ["open", "stuck"].into_iter().filter_map(|kind| unnamed(chip, kind, &[leg])),
            );
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn joined_or_swapped_pins_are_named() {
    let mut missed = Vec::new();
    for (chip, stride) in CHIPS {
        let legs = outputs(chip);
        for at in (0..legs.len()).step_by(stride) {
            // Its neighbour, and one further away.
            for other in [1, 3 + at % 5].map(|by| &legs[(at + by) % legs.len()]) {
                missed.extend(
                    ["short", "swap"]
                        .into_iter()
                        .filter_map(|kind| unnamed(chip, kind, &[&legs[at], other])),
                );
            }
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn a_dead_ram_bit_is_named_from_the_pins_alone() {
    for (chip, address, bit) in
        [("vk2c21a", 0, 0), ("vk2c21a", 15, 7), ("vk2c23a", 50, 3), ("fzh1643", 9, 6)]
    {
        let run = trial(chip).fault(&format!("ram-bit={address}.{bit}")).case("pixel-map").run();
        let words = format!("never lights (RAM address {address}, bit {bit})");
        assert!(
            run.measurements().any(|(_, value)| line(value).contains(&words)),
            "{chip} {words}"
        );
    }
}

#[test]
fn sound_pins_that_show_the_same_data_by_chance_are_not_called_joined() {
    for faults in [&["swap=COM0,SEG19"][..], &["swap=SEG4,SEG5", "stuck=SEG9"]] {
        let damaged = faults.iter().fold(trial("vk2c21a"), |trial, fault| trial.fault(fault));
        let run = damaged.case("power/supply-range").run();
        let lines = crate::trial::shortfalls(&run);
        assert!(!lines.is_empty() && !lines.concat().contains("joined"), "{lines:?}");
    }
}
