//! The facts of a chip that the fields of [`Chip`] have no room for.
//!
//! Programs build and take apart a `Chip` by its fields, so it cannot gain one. These facts are
//! kept inside its limits, and are reached through the methods here.

use super::{Chip, Package, Property};
use crate::Pad;
use crate::quantity::Volts;
use crate::registers::{Duty, Mode, Ram, Settings};

#[derive(Debug, Clone, Default)]
pub(crate) struct Details {
    /// The properties that the profile names.
    pub named: Vec<Property>,
    /// The modes, RAMs and defaults that `Chip`'s own fields cannot hold.
    pub modes: Vec<Mode>,
    pub ram: Vec<Ram>,
    pub power_on: Settings,
    pub vlcd_min: Option<Volts>,
    pub subaddress: u8,
    /// The legs that no instrument is on, each with its place among the pads.
    pub straps: Vec<(usize, Strap)>,
}

keywords! {
    /// What a leg that no instrument is on must be connected to.
    #[non_exhaustive]
    Tie, "connection" {
        Vss = "VSS",
        Vdd = "VDD",
        Open = "open",
    }
}

/// A leg that no instrument is on, such as an address pin. Its [`Pad`] is empty.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Strap {
    /// Its name in the datasheet.
    pub name: String,
    /// Its connection during a test.
    pub tie: Tie,
}

impl Strap {
    /// Reads `OSC=VSS`. `None` if the text is not of that form.
    pub(super) fn parse(text: &str) -> Option<Result<Self, String>> {
        let (name, tie) = text.split_once('=')?;
        let name = name.trim().to_uppercase();
        let is_plain = !name.is_empty() && name.chars().all(|it| it.is_ascii_alphanumeric());
        Some(match is_plain && name.parse::<crate::Pin>().is_err() {
            true => tie.parse().map(|tie| Self { name, tie }),
            false => Err(format!(
                "`{text}` is not a leg that can be tied\nwrite a name that lcdrig has no use for, as in OSC=VSS or SYNC=open"
            )),
        })
    }
}

impl Chip {
    /// Every duty and bias that it can combine. The first is the usual one.
    pub fn all_modes(&self) -> impl Iterator<Item = Mode> + Clone {
        let own = self.modes.iter().map(|mode| Mode::from(*mode));
        own.chain(self.limits.details.modes.iter().copied())
    }

    /// The mode that it runs in unless a case names another.
    ///
    /// # Panics
    ///
    /// If it has no mode. A profile is refused for that.
    pub fn usual_mode(&self) -> Mode {
        self.all_modes().next().expect("a chip has a mode")
    }

    /// Its RAM at each duty.
    pub fn all_ram(&self) -> impl Iterator<Item = Ram> + Clone {
        self.ram.iter().map(|ram| Ram::from(*ram)).chain(self.limits.details.ram.iter().copied())
    }

    /// Its RAM at any duty.
    pub fn ram_for(&self, duty: Duty) -> Option<Ram> {
        self.all_ram().find(|ram| ram.duty == duty)
    }

    /// Every setting after a reset, as far as it is known.
    pub fn defaults(&self) -> Settings {
        Settings::from(self.power_on).or(self.limits.details.power_on)
    }

    /// The lowest voltage on a VLCD pin of its own, if that is above the lowest supply.
    pub fn vlcd_min(&self) -> Option<Volts> {
        self.limits.details.vlcd_min
    }

    /// The sub-address that its pins A0 to A2 are tied to.
    pub fn subaddress(&self) -> u8 {
        self.limits.details.subaddress
    }

    /// Each leg in order: its number where the datasheet gives one, its functions, and its strap.
    pub fn legs(
        &self,
        package: &Package,
    ) -> impl Iterator<Item = (Option<usize>, &Pad, Option<&Strap>)> {
        let first = package.first_pin.and_then(|first| first.checked_sub(1));
        self.pads.iter().enumerate().map(move |(place, pad)| {
            let number = first.map(|first| (usize::from(first) + place) % self.pads.len() + 1);
            (number, pad, self.strap(place))
        })
    }

    /// The strap of the leg at a place in [`pads`](Self::pads), if it has one.
    pub fn strap(&self, place: usize) -> Option<&Strap> {
        let straps = &self.limits.details.straps;
        straps.iter().find(|(own, _)| *own == place).map(|(_, strap)| strap)
    }
}
