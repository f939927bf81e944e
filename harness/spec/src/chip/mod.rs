//! A chip, as its profile describes it.

mod command_set;
mod details;
mod profile;
mod property;

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

pub use command_set::{CommandSet, Unsupported};
pub(crate) use details::Details;
pub use details::{Strap, Tie};
pub(crate) use profile::{File, Profile};
pub use property::{Property, Tag};

use crate::limit::Limits;
use crate::quantity::{Celsius, Count, Hertz, Seconds, Volts};
use crate::settings::{Bias, Duty, Settings};
use crate::{Address, Pad, Pin, Source, Window, suggest};

keywords! {
    /// Something that sets a chip apart, by which cases say whom they apply to.
    Feature, "feature" {
        /// The HT16C21 and its clones.
        C21 = "c21",
        /// The HT16C23 and its clones.
        C23 = "c23",
        /// The HT16K23 and its clones.
        K23 = "k23",
        /// A command byte, then a setting byte; with blink and VLCD steps.
        TwoByte = "two-byte-commands",
        /// Commands of one byte; with key scanning.
        OneByte = "one-byte-commands",
        /// The last SEG and VLCD share a pin.
        SharedVlcd = "shared-vlcd-pin",
        /// VLCD has a pin of its own, and feeds the steps.
        SeparateVlcd = "separate-vlcd-pin",
        /// At 1/4 duty, RAM is written after each four bits.
        NibbleWrites = "nibble-writes",
        /// SCL must be pulled low between a STOP and the next START.
        StopPulse = "stop-pulse",
        /// Bytes after a whole command are ignored.
        OneCommand = "one-command-per-transfer",
        /// The documented read has a repeated START, not a STOP and a START.
        RestartRead = "restart-read",
        QuarterDuty = "1/4-duty",
        EighthDuty = "1/8-duty",
    }
}

/// A duty and a bias that the chip can combine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Mode {
    /// The duty.
    pub duty: Duty,
    /// The bias.
    pub bias: Bias,
}

/// The display RAM at one duty.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Ram {
    /// The duty.
    pub duty: Duty,
    /// The number of addresses.
    pub bytes: u8,
    /// The SEG that address 0 starts with.
    pub first_seg: u8,
}

/// One way to buy a chip.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Package {
    /// Such as `SOP28`.
    pub name: String,
    /// The number of the first pin in the chip's list; `None` if the datasheet has no numbers.
    pub first_pin: Option<u8>,
    /// Whether the datasheet leaves even the signals unknown, so that it cannot be tested.
    #[serde(default)]
    pub unknown: bool,
}

/// The model that stands in for a chip on a simulated bench.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StandIn {
    /// The name of a shipped chip.
    pub like: String,
    /// The address that it answers at, if not that chip's.
    pub address: Option<Address>,
}

/// One chip name, with all that its profile and the profiles behind it say.
#[derive(Debug, Clone)]
pub struct Chip {
    /// The name, in lower case.
    pub name: String,
    /// The maker, part and revision of its datasheet.
    pub document: String,
    /// The bus address.
    pub address: Address,
    /// What sets it apart.
    pub features: Vec<Feature>,
    /// The supply range. The harness never goes above it.
    pub vdd: Window<Volts>,
    /// The highest voltage on a VLCD pin of its own.
    pub vlcd_max: Option<Volts>,
    /// The temperature range.
    pub temperature: Window<Celsius>,
    /// The time at 0 V that the harness allows for a reset, before its own margin.
    pub reset_time: Seconds,
    /// The modes at 1/4 and 1/8 duty with 1/3 and 1/4 bias. [`all_modes`](Self::all_modes) has the others too.
    pub modes: Vec<Mode>,
    /// The RAM at 1/4 and 1/8 duty. [`all_ram`](Self::all_ram) has the others too.
    pub ram: Vec<Ram>,
    /// The nominal frame frequencies, by setting.
    pub frames: Vec<Hertz>,
    /// The nominal blink rates of codes 1 to 3.
    pub blinks: Vec<Hertz>,
    /// Most settings after a reset. [`defaults`](Self::defaults) has them all.
    pub power_on: Settings,
    /// The legs, in order.
    pub pads: Vec<Pad>,
    /// The packages; the first is the default.
    pub packages: Vec<Package>,
    /// The facts that have no source.
    pub assumed: Vec<String>,
    /// Misprints that touch no single limit.
    pub misprints: Vec<String>,
    /// The model for simulated benches.
    pub simulation: StandIn,
    /// The limits.
    pub limits: Limits,
    /// The files that it was read from.
    pub sources: Vec<Arc<Source>>,
}

impl Chip {
    /// Whether it has a feature.
    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// The leg that can take a function, if it is bonded.
    pub fn pad(&self, pin: Pin) -> Option<&Pad> {
        self.pads.iter().find(|pad| pad.has(pin))
    }

    /// The RAM at a duty.
    pub fn ram_at(&self, duty: Duty) -> Option<Ram> {
        self.ram.iter().copied().find(|ram| ram.duty == duty)
    }

    /// The rate of a blink setting; `None` for 0, which is no blink.
    pub fn blink_rate(&self, setting: Count) -> Option<Hertz> {
        self.blinks.get(setting.0.checked_sub(1)? as usize).copied()
    }

    /// The package of that name, or the default one.
    pub fn package(&self, name: Option<&str>) -> Result<&Package, String> {
        let named = |package: &&Package| {
            name.is_none_or(|name| bare(&package.name).starts_with(&bare(name)))
        };
        match self.packages.iter().find(named) {
            Some(package) if package.unknown => Err(format!(
                "the datasheet gives no pins for {} in {}\nwrite a profile with the pins of your part",
                self.name, package.name
            )),
            Some(package) => Ok(package),
            None => {
                let name = name.unwrap_or_default();
                let known = suggest(name, self.packages.iter().map(|package| &package.name));
                Err(format!("{} does not come in `{name}`\n{known}", self.name))
            }
        }
    }

    /// The number of a pin in a package, where the datasheet gives numbers.
    pub fn pin_number(&self, package: &Package, pin: Pin) -> Option<usize> {
        let place = self.pads.iter().position(|pad| pad.has(pin))?;
        Some((usize::from(package.first_pin?.checked_sub(1)?) + place) % self.pads.len() + 1)
    }
}

/// A name without the marks and the letter case in which its spellings differ: `SOP-28` is `sop28`.
pub(crate) fn bare(name: &str) -> String {
    name.chars().filter(|c| !"-_ ".contains(*c)).flat_map(char::to_lowercase).collect()
}
