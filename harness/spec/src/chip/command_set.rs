//! What each command set can be told, so that a profile or a case that asks for more is refused.
//!
//! The bytes that say it are in the runner's `family` folder.

use std::fmt;

use super::{Chip, Feature, Mode};
use crate::quantity::{Count, Hertz};
use crate::settings::Settings;

/// The abilities that all chips with the same commands share.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CommandSet {
    /// The feature by which a profile chooses it.
    pub feature: Feature,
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
    /// Its settings beyond duty, bias, display and frame, each with its highest code if it has codes.
    settings: &'static [(&'static str, Option<u32>)],
}

impl CommandSet {
    /// A command byte and then a setting byte, as the HT16C21 and HT16C23 take.
    pub const TWO_BYTE: Self = Self {
        feature: Feature::TwoByte,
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
        feature: Feature::OneByte,
        frames: 1,
        blinks: 0,
        most_ram: 16,
        has_keys: true,
        has_vlcd_pin: false,
        settings: &[("interrupt", None), ("scan_period", Some(7))],
    };

    /// Every command set.
    pub const ALL: &[Self] = &[Self::TWO_BYTE, Self::ONE_BYTE];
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
        let named = CommandSet::ALL.iter().find(|set| self.has(set.feature));
        named.unwrap_or(&CommandSet::ONE_BYTE)
    }

    /// The first of these settings that the chip cannot be given, if there is one.
    pub fn unsupported(&self, settings: &Settings) -> Option<Unsupported> {
        let fits = |mode: &Mode| {
            settings.duty.is_none_or(|duty| duty == mode.duty)
                && settings.bias.is_none_or(|bias| bias == mode.bias)
        };
        if !self.modes.iter().any(fits) {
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
    pub fn accepts(&self, settings: &Settings) -> Result<(), String> {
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
