//! What a chip of any command set can be told, in the datasheets' terms.
//!
//! The types of the same names in [`crate::settings`] and [`crate::chip`] hold only what the HT16C21,
//! HT16C23 and HT16K23 have, and are kept for the programs that use them. Each converts into its
//! namesake here.

use std::fmt;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::quantity::{Count, Hertz};
pub use crate::settings::{Display, Interrupt, SharedPin, Switch};
use crate::{chip, settings};

keywords! {
    /// The share of a frame for which each COM is selected.
    #[non_exhaustive]
    Duty, "duty" {
        /// One COM, which is always selected.
        Static = "static",
        Half = "1/2",
        Third = "1/3",
        Quarter = "1/4",
        Eighth = "1/8",
    }
}

keywords! {
    /// The size of one step of the bias ladder.
    #[non_exhaustive]
    Bias, "bias" {
        /// The two ends of the ladder, and no level between them.
        Static = "static",
        Half = "1/2",
        Third = "1/3",
        Quarter = "1/4",
    }
}

keywords! {
    /// How often the drive changes its polarity.
    #[non_exhaustive]
    Inversion, "inversion" {
        /// Inside each COM's slot, which is drive type A.
        Line = "line",
        /// After each frame, which is drive type B. The waveform then repeats after two frames.
        Frame = "frame",
    }
}

keywords! {
    /// What the pixels show.
    #[non_exhaustive]
    AllPixels, "state of all pixels" {
        /// The contents of RAM.
        Normal = "normal",
        On = "on",
        Off = "off",
    }
}

keywords! {
    /// What times the display.
    #[non_exhaustive]
    Clock, "clock" {
        Internal = "internal",
        External = "external",
    }
}

impl Duty {
    /// The number of COMs.
    pub const fn coms(self) -> u8 {
        match self {
            Self::Static => 1,
            Self::Half => 2,
            Self::Third => 3,
            Self::Quarter => 4,
            Self::Eighth => 8,
        }
    }

    pub(crate) fn narrowed(self) -> Option<settings::Duty> {
        settings::Duty::ALL.iter().copied().find(|duty| self == (*duty).into())
    }
}

impl Bias {
    /// The number of steps from the bottom of the ladder to its top.
    pub const fn steps(self) -> u8 {
        match self {
            Self::Static => 1,
            Self::Half => 2,
            Self::Third => 3,
            Self::Quarter => 4,
        }
    }

    /// The same in the older type, if that has it.
    pub fn narrowed(self) -> Option<settings::Bias> {
        settings::Bias::ALL.iter().copied().find(|bias| self == (*bias).into())
    }
}

impl From<settings::Duty> for Duty {
    fn from(duty: settings::Duty) -> Self {
        match duty {
            settings::Duty::Quarter => Self::Quarter,
            settings::Duty::Eighth => Self::Eighth,
        }
    }
}

impl From<settings::Bias> for Bias {
    fn from(bias: settings::Bias) -> Self {
        match bias {
            settings::Bias::Third => Self::Third,
            settings::Bias::Quarter => Self::Quarter,
        }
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

impl Mode {
    pub(crate) fn narrowed(self) -> Option<chip::Mode> {
        Some(chip::Mode { duty: self.duty.narrowed()?, bias: self.bias.narrowed()? })
    }
}

impl From<chip::Mode> for Mode {
    fn from(mode: chip::Mode) -> Self {
        Self { duty: mode.duty.into(), bias: mode.bias.into() }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.duty {
            Duty::Static => f.write_str("static drive"),
            duty => write!(f, "{duty} duty, {} bias", self.bias),
        }
    }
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

impl Ram {
    pub(crate) fn narrowed(self) -> Option<chip::Ram> {
        let Self { duty, bytes, first_seg } = self;
        Some(chip::Ram { duty: duty.narrowed()?, bytes, first_seg })
    }
}

impl From<chip::Ram> for Ram {
    fn from(chip::Ram { duty, bytes, first_seg }: chip::Ram) -> Self {
        Self { duty: duty.into(), bytes, first_seg }
    }
}

/// A value for some or all of a chip's settings. `None` is left alone, or unknown.
///
/// More settings may be added, so make one with `..Settings::default()`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The duty.
    pub duty: Option<Duty>,
    /// The bias.
    pub bias: Option<Bias>,
    /// The oscillator and the display.
    pub display: Option<Display>,
    /// The nominal frame frequency.
    pub frame: Option<Hertz>,
    /// The blink code: 0 is steady, and 1 to 3 pick from the chip's blink rates.
    pub blink: Option<Count>,
    /// The DE bit.
    pub shared_pin: Option<SharedPin>,
    /// The VE bit: whether the internal steps set VLCD.
    pub regulator: Option<Switch>,
    /// The DA bits, 0 to 15.
    pub vlcd_step: Option<Count>,
    /// The INT/ROW and ACT bits.
    pub interrupt: Option<Interrupt>,
    /// The key scan period code, 0 to 7.
    pub scan_period: Option<Count>,
    /// The RAM bank that data go into, 0 or 1.
    pub input_bank: Option<Count>,
    /// The RAM bank that is displayed, 0 or 1.
    pub output_bank: Option<Count>,
    /// The blink code with which the two banks take turns on the display; 0 if they do not.
    pub bank_blink: Option<Count>,
    /// The FM bit.
    pub inversion: Option<Inversion>,
    /// The SR bits: 0 and 1 save power, 2 is normal, and 3 is high power.
    pub drive_power: Option<Count>,
    /// The AP and APN bits.
    pub all_pixels: Option<AllPixels>,
    /// The OSC bit. A file cannot set it, since no bench gives the part a clock.
    #[serde(skip)]
    pub clock: Option<Clock>,
    /// Which order to send the commands in: 0 is the usual one, higher numbers rotate it, and
    /// those past the number of commands also reverse it.
    pub order: Option<Count>,
    #[doc(hidden)]
    #[serde(skip)]
    pub _more: (),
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
            input_bank: self.input_bank.or(base.input_bank),
            output_bank: self.output_bank.or(base.output_bank),
            bank_blink: self.bank_blink.or(base.bank_blink),
            inversion: self.inversion.or(base.inversion),
            drive_power: self.drive_power.or(base.drive_power),
            all_pixels: self.all_pixels.or(base.all_pixels),
            clock: self.clock.or(base.clock),
            ..self
        }
    }

    /// As much of them as the older type holds.
    pub fn narrowed(self) -> settings::Settings {
        settings::Settings {
            duty: self.duty.and_then(Duty::narrowed),
            bias: self.bias.and_then(Bias::narrowed),
            display: self.display,
            frame: self.frame,
            blink: self.blink,
            shared_pin: self.shared_pin,
            regulator: self.regulator,
            vlcd_step: self.vlcd_step,
            interrupt: self.interrupt,
            scan_period: self.scan_period,
            order: self.order,
        }
    }

    /// The part of them that the older type cannot hold.
    #[must_use]
    pub fn beyond_narrowed(self) -> Self {
        Self {
            duty: self.duty.filter(|duty| duty.narrowed().is_none()),
            bias: self.bias.filter(|bias| bias.narrowed().is_none()),
            display: None,
            frame: None,
            blink: None,
            shared_pin: None,
            regulator: None,
            vlcd_step: None,
            interrupt: None,
            scan_period: None,
            order: None,
            ..self
        }
    }
}

impl From<settings::Settings> for Settings {
    fn from(older: settings::Settings) -> Self {
        Self {
            duty: older.duty.map(Into::into),
            bias: older.bias.map(Into::into),
            display: older.display,
            frame: older.frame,
            blink: older.blink,
            shared_pin: older.shared_pin,
            regulator: older.regulator,
            vlcd_step: older.vlcd_step,
            interrupt: older.interrupt,
            scan_period: older.scan_period,
            order: older.order,
            ..Self::default()
        }
    }
}
