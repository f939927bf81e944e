//! The commands of the chips that copy ROHM's BU9792.
//!
//! i-core AiP31620E, 2021-07-A3, and GN GNV1792S: sections 5.5 and 5.7 of both.

use super::Registers;
use super::continuation::CONTINUES;
use crate::Part;
use crate::fault::Quirk;

/// Section 5.7.3: the current in each SR mode, over that in the normal one.
const FOLLOWER_POWER: [f64; 4] = [0.5, 0.67, 1.0, 1.8];
const NORMAL_POWER: u8 = 2;
/// What AD5 adds to an address.
const HIGH_ADDRESS: usize = 0x20;

/// The settings that only this command set has.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Settings {
    pub frame_inversion: bool,
    /// SR1 and SR0.
    pub power: u8,
    /// Whether it waits for a clock on OSCIN, which the socket ties to VSS.
    pub external_clock: bool,
    pub all_on: bool,
    pub all_off: bool,
    /// AD5, which waits for the next ADSET.
    high_address: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            frame_inversion: false,
            power: NORMAL_POWER,
            external_clock: false,
            all_on: false,
            all_off: false,
            high_address: false,
        }
    }
}

impl Settings {
    /// The current and the strength of the ladder's followers, over those in the normal mode.
    pub fn follower_power(&self) -> f64 {
        FOLLOWER_POWER[usize::from(self.power)]
    }

    /// Whether SR asks for one of the two modes that save power.
    pub(super) fn saves_power(&self) -> bool {
        self.power < NORMAL_POWER
    }

    /// Section 5.7.6: the state of every pixel, whatever RAM holds. All-off wins.
    pub(super) fn all_pixels(&self, part: &Part) -> Option<bool> {
        let is_on = self.all_on && (!self.all_off || part.has(Quirk::AllOnWins));
        (self.all_on || self.all_off).then_some(is_on)
    }
}

/// Whether a command is ICSET with its RST bit set.
pub(super) fn is_reset(command: u8) -> bool {
    matches!(command & !CONTINUES, 0x6A | 0x6B | 0x6E | 0x6F)
}

impl Registers {
    /// Returns whether the command was ADSET.
    pub(super) fn bu9792_command(&mut self, part: &Part, command: u8) -> bool {
        let bit = |n: u8| command >> n & 1 == 1;
        match command {
            0x00..=0x1F => self.set_address(part, command.into()),
            0x20..=0x3F => {
                self.set_frame(part, command >> 3 & 3);
                self.bu9792.frame_inversion = bit(2) && !part.has(Quirk::InversionFixed);
                self.bu9792.power =
                    if part.has(Quirk::PowerFixed) { NORMAL_POWER } else { command & 3 };
            }
            0x40..=0x5F => {
                self.set_mode(part, 4, if bit(2) { 2 } else { 3 });
                self.set_system(part, bit(3), bit(3));
                self.unused_bits(part, command & 0x13);
            }
            _ if is_reset(command) && !part.has(Quirk::NoSoftReset) => self.software_reset(part),
            0x68..=0x6F => {
                self.bu9792.high_address = bit(2) && !part.has(Quirk::NoHighAddress);
                self.bu9792.external_clock = bit(0);
                if part.has(Quirk::HighAddressAtOnce) {
                    self.set_address(part, self.pointer % HIGH_ADDRESS);
                }
            }
            0x70..=0x77 => {
                let is_misread = bit(2) && part.has(Quirk::BitsBlink);
                self.set_blink(part, if is_misread { 1 } else { command & 3 });
                self.unused_bits(part, command & 0x04);
            }
            0x7C..=0x7F => self.set_all_pixels(part, bit(1), bit(0)),
            _ => self.undefined(part),
        }
        // Section 3.3.1 gives the standby current with the display and the oscillator both off, and
        // only the display has a command.
        self.oscillator = self.display && !self.bu9792.external_clock;
        command < 0x20
    }

    /// Section 5.7.2: an address past the end gives 0. The range is printed as 00000 to 10011, which
    /// would leave out 16 SEGs, so it is taken for 000000 to 100011.
    fn set_address(&mut self, part: &Part, low_bits: usize) {
        let address = low_bits + if self.bu9792.high_address { HIGH_ADDRESS } else { 0 };
        let is_taken = address < part.model.die.segs || part.has(Quirk::NoAddressCheck);
        self.pointer = if is_taken { address } else { 0 };
    }

    /// Section 5.5.2: the settings and the pointer start again, and RAM is kept.
    fn software_reset(&mut self, part: &Part) {
        let ram = if part.has(Quirk::ResetClearsRam) { [0; 64] } else { self.ram };
        let before = std::mem::replace(self, Self::reset(part, ram));
        if part.has(Quirk::ResetKeepsPointer) {
            self.pointer = before.pointer;
        }
    }

    fn set_all_pixels(&mut self, part: &Part, on: bool, off: bool) {
        self.bu9792.all_on = on && !part.has(Quirk::NoAllOn);
        self.bu9792.all_off = off && !part.has(Quirk::NoAllOff);
        self.display |= on && part.has(Quirk::AllOnWakes);
        if on && part.has(Quirk::AllOnFillsRam) {
            self.ram = [0xFF; 64];
        }
    }

    /// Section 5.3 calls one scan a frame. With frame inversion, the waveform repeats after two.
    pub(super) fn bu9792_frame_factor(&self, part: &Part) -> f64 {
        let scans = if self.bu9792.frame_inversion { 2.0 } else { 1.0 };
        part.design.saving_rates[usize::from(self.frame)] / scans
    }
}
