//! What belongs to the bench as a whole: its socket, its bus and its time limits.

use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::Address;
use crate::chip::{Chip, Package};
use crate::quantity::{Seconds, Volts};

/// How far above VDD the datasheets allow an input to go.
const INPUT_HEADROOM: f64 = 0.3;

/// What the socket is wired for.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pinout {
    /// The chips whose legs match the wiring.
    pub chips: Vec<String>,
    /// The package that the socket takes, such as `SOP28`.
    pub package: String,
}

impl Pinout {
    /// Checks that a chip may go into the socket. An error has the fix on its second line.
    pub fn admits(&self, chip: &Chip, package: &Package) -> Result<(), String> {
        if !self.chips.iter().any(|name| name.trim().eq_ignore_ascii_case(&chip.name)) {
            return Err(format!(
                "the socket is wired for {}, not for {}\nwire the socket for it, then name it in `chips` under [pinout]",
                self.chips.join(", "),
                chip.name
            ));
        }
        if !self.package.trim().eq_ignore_ascii_case(&package.name) {
            return Err(format!(
                "the socket takes {}, not {}\nname the part's package with --package, or wire a socket for it and change `package` under [pinout]",
                self.package, package.name
            ));
        }
        Ok(())
    }
}

/// The rail of the pull-ups, on the chip's side of any level shifter.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum PullUp {
    /// They follow VDD.
    #[default]
    Vdd,
    /// They stay at this voltage, whatever VDD does.
    Fixed(Volts),
}

impl FromStr for PullUp {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim().eq_ignore_ascii_case("vdd") {
            return Ok(Self::Vdd);
        }
        text.parse().map(Self::Fixed).map_err(|_| {
            format!("`{text}` is not a rail\nwrite a voltage such as \"3.3 V\", or \"vdd\"")
        })
    }
}

from_text!(PullUp);

keywords! {
    /// What happens to SCL and SDA while the supply is off.
    WhenOff, "state of the bus" {
        /// They stay pulled up.
        Nothing = "nothing",
        /// A switch cuts them off from the chip.
        Isolated = "isolated",
        /// The master holds both low.
        HeldLow = "held-low",
    }
}

/// The I2C bus.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Bus {
    /// The rail of the pull-ups.
    pub pull_up: PullUp,
    /// What happens to the lines while the supply is off.
    pub when_off: WhenOff,
    /// The other devices on it, which nothing may be written to.
    pub others: Vec<Address>,
}

impl Default for Bus {
    fn default() -> Self {
        Self { pull_up: PullUp::Vdd, when_off: WhenOff::Nothing, others: Vec::new() }
    }
}

impl Bus {
    /// The voltage of a released line at some supply.
    pub fn high(&self, vdd: Volts) -> Volts {
        match self.pull_up {
            PullUp::Vdd => vdd,
            PullUp::Fixed(rail) => rail,
        }
    }

    /// Whether a released line is more than 0.3 V above some supply.
    pub fn is_above(&self, vdd: Volts) -> bool {
        self.high(vdd).0 > vdd.0 + INPUT_HEADROOM + 1e-9
    }

    /// Whether the pull-ups would power the chip through SCL and SDA with the supply off.
    pub fn feeds_an_unpowered_chip(&self) -> bool {
        self.pull_up != PullUp::Vdd && self.when_off == WhenOff::Nothing
    }
}

/// How long things may take before they count as a fault of the bench.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Timeouts {
    /// One exchange with an instrument.
    pub instrument: Seconds,
    /// Taking a capture and fetching one page of it, beyond the time that it records.
    pub capture: Seconds,
    /// One run of a user's command.
    pub command: Seconds,
    /// One answer from a person.
    pub person: Seconds,
    /// The wait for another run to give up the bench.
    pub lock: Seconds,
}

impl Default for Timeouts {
    fn default() -> Self {
        Self {
            instrument: Seconds(3.0),
            capture: Seconds(30.0),
            command: Seconds(30.0),
            person: Seconds(600.0),
            lock: Seconds(600.0),
        }
    }
}

/// Where to find the fixture.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Fixture {
    /// Its serial port.
    pub port: Option<String>,
    /// Its USB serial number.
    pub serial: Option<String>,
}
