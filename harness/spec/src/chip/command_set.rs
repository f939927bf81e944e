//! What each command set can be told, so that a profile or a case that asks for more is refused.
//!
//! The bytes that say it are in the runner's `family` folder.

use std::fmt;

use super::{Chip, Feature, Property, Tag};
use crate::quantity::{Count, Hertz};
use crate::registers::{Bias, Duty, Mode, Settings};
use crate::settings;

/// The abilities that all chips with the same commands share.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CommandSet {
    /// The feature by which a profile chooses it.
    pub tag: Tag,
    /// What it is, in a few words.
    pub title: &'static str,
    /// The number of frame settings.
    pub frames: usize,
    /// The number of blink rates.
    pub blinks: usize,
    /// The most RAM addresses that its pointer reaches.
    pub most_ram: u8,
    /// Whether it scans keys, and has an INT pin.
    pub has_keys: bool,
    /// Whether the bench may feed VLCD through a pin.
    pub has_vlcd_pin: bool,
    /// What follows from it.
    pub(super) properties: &'static [Property],
    /// The duties and the biases that its commands can select.
    pub(super) duties: &'static [Duty],
    pub(super) biases: &'static [Bias],
    /// Its settings beyond duty, bias, display and frame, each with its highest code if it has codes.
    settings: &'static [(&'static str, Option<u32>)],
}

impl CommandSet {
    /// A command byte and then a setting byte, as the HT16C21 and HT16C23 take.
    pub const TWO_BYTE: Self = Self {
        tag: Tag::Feature(Feature::TwoByte),
        title: "two bytes",
        properties: &[Property::Readable, Property::Blinking, Property::WrappingPointer],
        duties: &[Duty::Quarter, Duty::Eighth],
        biases: &[Bias::Third, Bias::Quarter],
        frames: 2,
        blinks: 3,
        most_ram: 64,
        has_keys: false,
        has_vlcd_pin: true,
        settings: &[
            ("blink", Some(3)),
            ("shared_pin", None),
            ("regulator", None),
            ("vlcd_step", Some(15)),
        ],
    };

    /// Commands of one byte, as the HT16K23 takes.
    pub const ONE_BYTE: Self = Self {
        tag: Tag::Feature(Feature::OneByte),
        title: "one byte",
        properties: &[Property::Readable, Property::WrappingPointer],
        duties: &[Duty::Quarter, Duty::Eighth],
        biases: &[Bias::Third, Bias::Quarter],
        frames: 1,
        blinks: 0,
        most_ram: 16,
        has_keys: true,
        has_vlcd_pin: false,
        settings: &[("interrupt", None), ("scan_period", Some(7))],
    };

    /// Commands with a continuation bit, as the PCF8576 takes.
    pub const PCF8576: Self = Self {
        tag: Tag::Property(Property::Pcf8576),
        title: "those of the PCF8576",
        properties: &[Property::WriteOnly, Property::ContinuationBit, Property::Blinking],
        duties: &[Duty::Static, Duty::Half, Duty::Third, Duty::Quarter],
        biases: &[Bias::Static, Bias::Half, Bias::Third],
        frames: 1,
        blinks: 3,
        most_ram: 64,
        has_keys: false,
        has_vlcd_pin: true,
        settings: &[
            ("blink", Some(3)),
            ("input_bank", Some(1)),
            ("output_bank", Some(1)),
            ("bank_blink", Some(3)),
        ],
    };

    /// Commands with a continuation bit, as the BU9792 takes.
    pub const BU9792: Self = Self {
        tag: Tag::Property(Property::Bu9792),
        title: "those of the BU9792",
        properties: &[
            Property::WriteOnly,
            Property::ContinuationBit,
            Property::Blinking,
            Property::WrappingPointer,
        ],
        duties: &[Duty::Quarter],
        biases: &[Bias::Half, Bias::Third],
        frames: 4,
        blinks: 3,
        most_ram: 64,
        has_keys: false,
        has_vlcd_pin: true,
        settings: &[
            ("blink", Some(3)),
            ("inversion", None),
            ("drive_power", Some(3)),
            ("all_pixels", None),
        ],
    };

    /// Every command set.
    pub const ALL: &[Self] = &[Self::TWO_BYTE, Self::ONE_BYTE, Self::PCF8576, Self::BU9792];

    /// Whether it has the setting of this name.
    pub fn has_setting(&self, name: &str) -> bool {
        self.settings.iter().any(|(own, _)| *own == name)
    }
}

/// A setting that a chip cannot be given.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Unsupported {
    /// It has no such pairing of duty and bias.
    Mode,
    /// It has no such frame setting.
    Frame {
        /// What was asked for.
        asked: Hertz,
        /// What it has.
        known: Vec<Hertz>,
    },
    /// Its command set lacks the setting of this name.
    Setting(&'static str),
    /// The code is too high.
    Code {
        /// The setting's name.
        setting: &'static str,
        /// What was asked for.
        asked: u32,
        /// The highest code.
        most: u32,
    },
}

impl Unsupported {
    /// The values that the chip does take, as advice, if it has the setting at all.
    pub fn alternatives(&self) -> Option<String> {
        match self {
            Self::Frame { known, .. } => {
                let known: Vec<String> = known.iter().map(Hertz::to_string).collect();
                Some(format!("use {}", known.join(" or ")))
            }
            Self::Code { most, .. } => Some(format!("use 0 to {most}")),
            Self::Mode | Self::Setting(_) => None,
        }
    }
}

/// What is missing, to follow "has no".
impl fmt::Display for Unsupported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mode => f.write_str("such duty and bias"),
            Self::Frame { asked, .. } => write!(f, "{asked} frame setting"),
            Self::Setting(setting) => write!(f, "`{setting}` setting"),
            Self::Code { setting, asked, .. } => write!(f, "`{setting}` {asked}"),
        }
    }
}

impl Chip {
    /// Its command set. A profile is refused unless it names exactly one.
    pub fn command_set(&self) -> &'static CommandSet {
        self.named_sets().next().unwrap_or(&CommandSet::ONE_BYTE)
    }

    pub(super) fn named_sets(&self) -> impl Iterator<Item = &'static CommandSet> {
        CommandSet::ALL.iter().filter(|set| match set.tag {
            Tag::Feature(feature) => self.has(feature),
            Tag::Property(property) => self.limits.details.named.contains(&property),
        })
    }

    /// The first of these settings that the chip cannot be given, if there is one.
    pub fn unsupported(&self, settings: &Settings) -> Option<Unsupported> {
        let fits = |mode: Mode| {
            settings.duty.is_none_or(|duty| duty == mode.duty)
                && settings.bias.is_none_or(|bias| bias == mode.bias)
        };
        if !self.all_modes().any(fits) {
            return Some(Unsupported::Mode);
        }
        if let Some(asked) = settings.frame.filter(|frame| !self.frames.contains(frame)) {
            return Some(Unsupported::Frame { asked, known: self.frames.clone() });
        }
        let given = [
            ("blink", settings.blink),
            ("shared_pin", settings.shared_pin.map(|_| Count(0))),
            ("regulator", settings.regulator.map(|_| Count(0))),
            ("vlcd_step", settings.vlcd_step),
            ("interrupt", settings.interrupt.map(|_| Count(0))),
            ("scan_period", settings.scan_period),
            ("input_bank", settings.input_bank),
            ("output_bank", settings.output_bank),
            ("bank_blink", settings.bank_blink),
            ("inversion", settings.inversion.map(|_| Count(0))),
            ("drive_power", settings.drive_power),
            ("all_pixels", settings.all_pixels.map(|_| Count(0))),
        ];
        given.into_iter().find_map(|(setting, code)| {
            let asked = code?.0;
            match self.command_set().settings.iter().find(|(own, _)| *own == setting) {
                None => Some(Unsupported::Setting(setting)),
                Some(&(_, most)) => most
                    .filter(|most| asked > *most)
                    .map(|most| Unsupported::Code { setting, asked, most }),
            }
        })
    }

    /// Checks that a case can give the chip these settings. An error has its hint on a second line.
    pub fn accepts(&self, settings: &settings::Settings) -> Result<(), String> {
        self.accepts_all(&(*settings).into())
    }

    pub(crate) fn accepts_all(&self, settings: &Settings) -> Result<(), String> {
        const NARROW: &str = "narrow `applies` to the chips that have it";
        let Some(missing) = self.unsupported(settings) else { return Ok(()) };
        let hint = match (&missing, missing.alternatives()) {
            (Unsupported::Mode, _) => format!("sweep over \"$chip.modes\", or {NARROW}"),
            (Unsupported::Code { .. }, Some(codes)) => codes,
            (_, Some(values)) => format!("{values}, or {NARROW}"),
            (_, None) => NARROW.to_owned(),
        };
        Err(format!("{} has no {missing}\n{hint}", self.name))
    }
}
