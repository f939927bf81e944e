//! The corrections that one board needs, and where they came from.

use heapless::String;
use serde::{Deserialize, Serialize};

use crate::Build;
use crate::circuit::{CHANNELS, RAILS};

/// A straight-line correction: `volts * (1 + gain) + offset`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trim {
    /// In millionths.
    pub gain: i32,
    /// In microvolts.
    pub offset: i32,
}

/// One board's calibration.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Calibration {
    /// The circuit that it is for.
    pub build: Build,
    /// The board's serial number.
    pub serial: String<16>,
    /// The meter that it was set against.
    pub reference: String<48>,
    /// Year, month and day.
    pub date: (i16, i8, i8),
    /// From each channel's nominal reading to the true voltage. The host applies these.
    pub channels: [Trim; CHANNELS],
    /// From each rail's wanted voltage to its nominal setting. The firmware applies these.
    pub rails: [Trim; RAILS],
    /// The shunt's reading with an empty socket, in nanovolts.
    pub shunt_zero: i32,
}

impl Calibration {
    /// Whether every correction is one that the tolerances of the parts can explain.
    pub fn is_plausible(&self) -> bool {
        let (gain, offset) = match self.build {
            Build::Pico => (60_000, 100_000),
            Build::Fixture => (8_000, 15_000),
        };
        let small =
            |trim: &Trim| trim.gain.unsigned_abs() <= gain && trim.offset.unsigned_abs() <= offset;
        self.channels.iter().chain(&self.rails).all(small)
            && self.shunt_zero.unsigned_abs() <= 10_000
    }
}
