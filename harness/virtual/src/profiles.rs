//! The shipped chip profiles, and which of them can stand in for each other.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use lcdrig_spec::chip::Chip;
use lcdrig_spec::{Library, Pin, Problem, Source};

use crate::Error;

const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/profiles.rs"));

fn shipped() -> Result<&'static Library, Error> {
    static LIBRARY: LazyLock<Result<Library, Problem>> = LazyLock::new(|| {
        let read = |&(name, bytes): &(&str, &[u8])| {
            Ok((name.to_owned(), Source::from_bytes(format!("{name}.toml"), bytes)?))
        };
        let mut library = Library::default();
        let problems = library.add(FILES.iter().map(read).collect::<Result<_, Problem>>()?);
        problems.into_iter().next().map_or(Ok(library), Err)
    });
    LIBRARY.as_ref().map_err(|problem| problem.clone().into())
}

pub(crate) fn named(name: &str) -> Result<Chip, Error> {
    Ok(shipped()?.chip(name)?.clone())
}

/// The other shipped chips with the same address, commands, COMs and SEGs.
pub(crate) fn clones(chip: &Chip) -> Vec<String> {
    let lcd_pins = |chip: &Chip| -> BTreeSet<Pin> {
        let pins = chip.pads.iter().flat_map(|pad| pad.0.iter().copied());
        pins.filter(|pin| matches!(pin, Pin::Com(_) | Pin::Seg(_))).collect()
    };
    let is_clone = |other: &&Chip| {
        other.name != chip.name
            && other.address == chip.address
            && other.command_set() == chip.command_set()
            && lcd_pins(other) == lcd_pins(chip)
    };
    let all = shipped().into_iter().flat_map(Library::chips);
    all.filter(is_clone).map(|other| other.name.clone()).collect()
}
