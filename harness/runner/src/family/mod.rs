//! What each command set means: its commands, its RAM map and its keys.
//!
//! A [`Family`] holds every opcode and register of one set, as the datasheets give them. The other
//! files here are the same for all sets. None of this is shared with the simulated chips.

mod bu9792;
mod columns;
#[cfg(feature = "bench")]
mod describe;
mod expected;
mod hazards;
mod one_byte;
mod pcf8576;
mod ram_map;
mod script;
mod seam;
mod setup;
mod two_byte;

#[cfg(feature = "bench")]
pub use describe::{Described, Description, describe, vlcd_shares};
pub(crate) use expected::ExpectedState;
pub use hazards::hazards;
pub(crate) use ram_map::active_pins;
pub use script::resolve_after;
pub(crate) use script::{address_probe, reads, write};
pub(crate) use seam::{Family, Meaning, VlcdSetting};
pub(crate) use setup::{commands, repeat_rate, running_settings};

use lcdrig_spec::chip::Chip;

const FAMILIES: &[&dyn Family] =
    &[&two_byte::TwoByte, &one_byte::OneByte, &pcf8576::Pcf8576, &bu9792::Bu9792];

/// The family of a chip's command set.
pub(crate) fn of(chip: &Chip) -> &'static dyn Family {
    let own = FAMILIES.iter().find(|family| family.command_set() == chip.command_set());
    *own.expect("a test holds that each command set has a family")
}

#[cfg(test)]
pub(crate) mod tests;
