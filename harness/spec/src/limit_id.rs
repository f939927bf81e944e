//! The names of the limits that lcdrig's own code relies on.
//!
//! A case may name any limit. Code names only these, so that a misspelt name does not compile.

use std::fmt;

use crate::case::Parameter;
use crate::settings::Bias;

/// A column of the I2C timing table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BusMode {
    /// Up to 100 kHz.
    Standard,
    /// Up to 400 kHz.
    Fast,
}

/// A column of the DC table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SupplyColumn {
    /// VDD = 3 V.
    ThreeVolts,
    /// VDD = 5 V.
    FiveVolts,
}

/// A well-known limit. It displays as its name in a chip profile.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LimitId {
    /// The part acknowledges its address and each byte of a valid command.
    BusAddress,
    /// It takes commands with no SCL pulse after STOP.
    BusNoStopPulse,
    /// It does what a product's traffic calls for, where no datasheet row says so.
    DriverHabit,
    /// It does what a public driver's traffic calls for.
    DriverPublic,
    /// RAM reads back as written.
    RamAccess,
    /// Each RAM bit drives its own pixel.
    RamMap,
    /// RAM is written after each four bits.
    RamNibble,
    /// It drives the commanded duty and bias.
    ModeDrive,
    /// The drive waveform's type.
    DriveType,
    /// The pins show a duty and a bias that the chip has.
    LcdMode,
    /// Each pin has the waveform of its role in every frame.
    LcdPins,
    /// The errors of the bias levels.
    LcdLevels,
    /// The RMS of a lit pixel.
    LcdVon,
    /// The RMS of a dark pixel.
    LcdVoff,
    /// The DC across a pixel.
    LcdDc,
    /// The time at 0 V that resets the part.
    ResetOffTime,
    /// It works at both ends of its supply range.
    SupplyRange,
    /// VLCD over its supply, with no step applied.
    VlcdFull,
    /// VLCD over its supply, at an unknown step.
    VlcdRange,
    /// VLCD in volts, which is only recorded.
    VlcdVolts,
    /// VLCD over its supply, at a bias and a step.
    VlcdStep(Bias, u32),
    /// The blink rate of a code from 1.
    Blink(u32),
    /// A row of the I2C timing table.
    Timing(BusMode, Parameter),
    /// VIH or VIL.
    InputLevel(SupplyColumn, Parameter),
}

impl LimitId {
    /// Whether this is the limit of that name, such as a measurement's `limit`.
    pub fn is(self, name: &str) -> bool {
        self.to_string().eq_ignore_ascii_case(name)
    }

    /// The VLCD step that a name stands for, if it stands for one.
    pub fn vlcd_step(name: &str) -> Option<(Bias, u32)> {
        let (bias, step) = name.strip_prefix("vlcd.")?.rsplit_once('.')?;
        Some((bias.parse().ok()?, step.parse().ok()?))
    }
}

impl fmt::Display for LimitId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::BusAddress => "bus.address",
            Self::BusNoStopPulse => "bus.no_stop_pulse",
            Self::DriverHabit => "driver.habit",
            Self::DriverPublic => "driver.public",
            Self::RamAccess => "ram.access",
            Self::RamMap => "ram.map",
            Self::RamNibble => "ram.nibble",
            Self::ModeDrive => "mode.drive",
            Self::DriveType => "drive.type",
            Self::LcdMode => "lcd.mode",
            Self::LcdPins => "lcd.pins",
            Self::ResetOffTime => "reset.t_off",
            Self::LcdLevels => "lcd.levels",
            Self::LcdVon => "lcd.von",
            Self::LcdVoff => "lcd.voff",
            Self::LcdDc => "lcd.dc",
            Self::SupplyRange => "supply.range",
            Self::VlcdFull => "vlcd.full",
            Self::VlcdRange => "vlcd.range",
            Self::VlcdVolts => "vlcd.volts",
            Self::VlcdStep(bias, step) => return write!(f, "vlcd.{bias}.{step}"),
            Self::Blink(code) => return write!(f, "blink.{code}"),
            Self::Timing(BusMode::Standard, row) => return write!(f, "standard.{row}"),
            Self::Timing(BusMode::Fast, row) => return write!(f, "fast.{row}"),
            Self::InputLevel(SupplyColumn::ThreeVolts, row) => return write!(f, "input.3V.{row}"),
            Self::InputLevel(SupplyColumn::FiveVolts, row) => return write!(f, "input.5V.{row}"),
        })
    }
}

/// Limits of one kind, of which a profile may have any number, each under its own conditions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LimitGroup {
    /// The frame frequency near room temperature.
    Frame,
    /// The frame frequency over the whole temperature range.
    FrameCorner,
    /// The blink rates.
    Blink,
    /// The VLCD steps.
    VlcdSteps,
    /// One column of the I2C timing table.
    Timing(BusMode),
    /// One parameter, such as fSCL or VIH, in every column that has it.
    Parameter(Parameter),
}

impl LimitGroup {
    /// Whether the limit of that name is one of these.
    pub fn holds(self, name: &str) -> bool {
        let (first, last) = (name.split_once('.'), name.rsplit_once('.'));
        let begins = |word: &str| first.is_some_and(|(first, _)| first == word);
        match self {
            Self::Frame => begins("frame"),
            Self::FrameCorner => begins("frame_corner"),
            Self::Blink => begins("blink"),
            Self::VlcdSteps => LimitId::vlcd_step(name).is_some(),
            Self::Timing(BusMode::Standard) => begins("standard"),
            Self::Timing(BusMode::Fast) => begins("fast"),
            Self::Parameter(row) => last.is_some_and(|(_, last)| last == row.word()),
        }
    }
}
