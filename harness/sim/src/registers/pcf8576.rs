//! The commands, sub-addresses and banks of the NXP PCF8576D, rev 15.1, sections 6.10 to 6.12.

use super::Registers;
use crate::Part;
use crate::fault::Quirk;

/// The pointer has six bits.
const POINTER_STATES: usize = 64;
/// The second bank begins at this row of RAM.
const BANK_ROWS: usize = 2;

/// The settings that only this command set has.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Settings {
    /// The sub-address counter: which chip of a cascade takes RAM data.
    pub subaddress: u8,
    pub input_bank: bool,
    pub output_bank: bool,
    /// Whether a blink exchanges the banks.
    pub bank_blink: bool,
}

impl Registers {
    /// Tables 9 to 15. Returns whether the command was load-data-pointer.
    pub(super) fn pcf8576_command(&mut self, part: &Part, command: u8) -> bool {
        let bit = |n: u8| command >> n & 1 == 1;
        match command {
            0x00..=0x3F => self.pointer = command.into(),
            0x40..=0x5F => {
                let coms = [4, 1, 2, 3][usize::from(command & 3)];
                self.set_mode(part, coms, if bit(2) { 2 } else { 3 });
                self.set_system(part, true, bit(3));
                self.unused_bits(part, command & 0x10);
            }
            0x60..=0x67 => self.pcf8576.subaddress = command & 7,
            0x70..=0x77 => {
                self.set_blink(part, command & 3);
                self.pcf8576.bank_blink = bit(2) && !part.has(Quirk::NoBankBlink);
            }
            0x78..=0x7B => {
                self.pcf8576.input_bank = bit(1) && !part.has(Quirk::NoInputBank);
                self.pcf8576.output_bank = bit(0) && !part.has(Quirk::NoOutputBank);
            }
            _ => self.undefined(part),
        }
        command < 0x40
    }

    /// Section 6.10.2: past the last address, the data is for the next chip of a cascade.
    pub(super) fn pcf8576_advance(&mut self, part: &Part) {
        let (before, size) = (self.pointer, part.model.die.segs);
        let counts_on = before >= size && part.design.pointer_counts_on;
        self.advance(part, if counts_on { POINTER_STATES } else { size });
        if self.pointer < before {
            self.pcf8576.subaddress = (self.pcf8576.subaddress + 1) % 8;
        }
    }

    /// Whether RAM data is meant for this chip.
    pub(super) fn is_selected(&self, part: &Part) -> bool {
        self.pcf8576.subaddress == part.subaddress || part.has(Quirk::IgnoresSubaddress)
    }

    /// Table 14: only static drive and 1/2 duty leave room for a second bank.
    fn has_banks(&self, part: &Part) -> bool {
        self.coms <= BANK_ROWS || part.has(Quirk::BanksAlways)
    }

    pub(super) fn fills_other_bank(&self, part: &Part) -> bool {
        self.pcf8576.input_bank && self.has_banks(part)
    }

    /// Table 15: at the other duties, the whole display blinks.
    pub fn blinks_by_bank(&self, part: &Part) -> bool {
        self.pcf8576.bank_blink && self.has_banks(part)
    }

    /// The row of RAM that a COM shows.
    pub(super) fn shown_row(&self, part: &Part, com: usize, other_bank: bool) -> usize {
        let is_second = self.pcf8576.output_bank != other_bank && self.has_banks(part);
        if is_second { com ^ BANK_ROWS } else { com }
    }
}
