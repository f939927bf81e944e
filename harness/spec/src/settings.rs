//! What an HT16C21, an HT16C23 or an HT16K23 can be told. [`crate::registers`] covers every chip.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::quantity::{Count, Hertz};

keywords! {
    /// The share of a frame for which each COM is selected.
    Duty, "duty" {
        Quarter = "1/4",
        Eighth = "1/8",
    }
}

keywords! {
    /// The size of one step of the bias ladder.
    Bias, "bias" {
        Third = "1/3",
        Quarter = "1/4",
    }
}

impl Duty {
    /// The number of COMs.
    pub const fn coms(self) -> u8 {
        match self {
            Self::Quarter => 4,
            Self::Eighth => 8,
        }
    }
}

impl Bias {
    /// The number of steps from VSS to VLCD.
    pub const fn steps(self) -> u8 {
        match self {
            Self::Third => 3,
            Self::Quarter => 4,
        }
    }
}

keywords! {
    /// The state of the oscillator and the display.
    Display, "display state" {
        /// The oscillator is stopped.
        Standby = "standby",
        /// The oscillator runs and the display is dark.
        Off = "off",
        On = "on",
    }
}

keywords! {
    /// The function of the pin that the last SEG shares with VLCD: the DE bit.
    SharedPin, "function of the shared pin" {
        Vlcd = "vlcd",
        Segment = "segment",
    }
}

keywords! {
    /// Something that is on or off.
    Switch, "state" {
        Off = "off",
        On = "on",
    }
}

keywords! {
    /// The function of the pin that a SEG shares with INT.
    Interrupt, "interrupt mode" {
        /// The pin is a SEG.
        Off = "off",
        ActiveLow = "active-low",
        ActiveHigh = "active-high",
    }
}

/// A value for some or all of a chip's settings. `None` is left alone, or unknown.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The duty.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duty: Option<Duty>,
    /// The bias.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bias: Option<Bias>,
    /// The oscillator and the display.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub display: Option<Display>,
    /// The nominal frame frequency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<Hertz>,
    /// The blink code: 0 is steady, and 1 to 3 pick from the chip's blink rates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blink: Option<Count>,
    /// The DE bit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shared_pin: Option<SharedPin>,
    /// The VE bit: whether the internal steps set VLCD.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub regulator: Option<Switch>,
    /// The DA bits, 0 to 15.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vlcd_step: Option<Count>,
    /// The INT/ROW and ACT bits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interrupt: Option<Interrupt>,
    /// The key scan period code, 0 to 7.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scan_period: Option<Count>,
    /// Which order to send the commands in: 0 is the usual one, higher numbers rotate it, and
    /// those past the number of commands also reverse it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<Count>,
}

impl Settings {
    /// These settings, with any gaps filled from `base`.
    #[must_use]
    pub fn or(self, base: Self) -> Self {
        Self {
            duty: self.duty.or(base.duty),
            bias: self.bias.or(base.bias),
            display: self.display.or(base.display),
            frame: self.frame.or(base.frame),
            blink: self.blink.or(base.blink),
            shared_pin: self.shared_pin.or(base.shared_pin),
            regulator: self.regulator.or(base.regulator),
            vlcd_step: self.vlcd_step.or(base.vlcd_step),
            interrupt: self.interrupt.or(base.interrupt),
            scan_period: self.scan_period.or(base.scan_period),
            order: self.order,
        }
    }
}
