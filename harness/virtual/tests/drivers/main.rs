//! The virtual chip, as a driver and its test meet it.

mod controller;
mod display;
mod families;
mod parts;
mod pins;
mod weight;

use lcdrig_virtual::VirtualChip;

/// Whether one of the chip's hazards holds these words.
fn warns(chip: &VirtualChip, words: &str) -> bool {
    chip.hazards().iter().any(|hazard| hazard.contains(words))
}

fn lit(chip: &VirtualChip) -> Vec<(u8, u8)> {
    chip.pixels().lit().collect()
}

/// A chip whose RAM is all zero, and whose display is on.
fn cleared(name: &str, set_up: &str) -> VirtualChip {
    let chip = VirtualChip::new(name).unwrap();
    assert!(chip.send(set_up).unwrap().is_acknowledged(), "{name}: {set_up}");
    assert_eq!(lit(&chip), [], "{}", chip.picture());
    chip
}
