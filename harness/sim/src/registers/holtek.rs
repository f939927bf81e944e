//! The two command sets of the Holtek types, and their RAM of whole bytes, which can be read.

use super::{Next, Registers};
use crate::Part;
use crate::catalog::Family;
use crate::fault::Quirk;

const KEY_DATA: usize = 0x20;
const KEY_FLAG: usize = 0x30;

impl Registers {
    pub(super) fn holtek_byte(&mut self, part: &Part, byte: u8) {
        self.next = match self.next {
            Next::Command if part.model.die.family == Family::K23 => {
                self.one_byte_command(part, byte)
            }
            Next::Command => Next::SettingOf(byte),
            Next::SettingOf(command) => self.two_byte_command(part, command, byte),
            Next::Data => {
                self.store(part, byte, 0xFF);
                self.advance(part, part.model.ram_size(self.coms));
                Next::Data
            }
            Next::Nothing => Next::Nothing,
        };
    }

    /// The first `count` bits of a byte have arrived, and the rest are 0.
    pub(super) fn holtek_bits(&mut self, part: &Part, byte: u8, count: u8) {
        let nibbles = part.model.die.titan && self.coms == 4 && !part.has(Quirk::WholeBytes);
        if self.next == Next::Data && ((nibbles && count == 4) || part.has(Quirk::TakesCutByte)) {
            self.store(part, byte, !(0xFF >> count));
        }
        if let Next::SettingOf(command @ 0x82..) = self.next
            && part.has(Quirk::TakesCutByte)
        {
            self.two_byte_command(part, command, byte);
        }
    }

    /// The RAM address and the bit of a pixel.
    pub(super) fn holtek_place(&self, part: &Part, com: usize, seg: usize) -> (usize, usize) {
        match (self.coms, part.model.die.family) {
            (8, Family::K23) => (seg, com),
            (8, _) => (seg - 4, com),
            _ => (seg / 2, com + 4 * (seg % 2)),
        }
    }

    /// The byte that a read gives now.
    pub fn peek(&self, part: &Part) -> u8 {
        match self.pointer {
            _ if part.model.die.family.has_continuation_bit() => 0xFF,
            KEY_FLAG if part.model.die.family == Family::K23 => self.keypad.flag.into(),
            at @ KEY_DATA.. if part.model.die.family == Family::K23 => {
                self.keypad.byte(at - KEY_DATA)
            }
            at if self.reaches_ram(part) && at < part.model.ram_shape().0 => self.cell(part, at),
            _ => 0xFF,
        }
    }

    /// The acknowledge clock of a byte that was read.
    pub fn read_done(&mut self, part: &Part) {
        match (part.model.die.family, self.pointer) {
            (Family::K23, KEY_FLAG) | (Family::Pcf8576 | Family::Bu9792, _) => {}
            (Family::K23, at @ KEY_DATA..) => {
                self.keypad.was_read(part, at - KEY_DATA);
                let sticks = at == KEY_DATA + 2 && part.has(Quirk::NoWrap);
                self.pointer = if sticks { at } else { KEY_DATA + (at - KEY_DATA + 1) % 3 };
            }
            // FZH1643, read operation: reads wrap after 0x0F in both modes.
            (Family::K23, _) => self.advance(part, 16),
            _ => self.advance(part, part.model.ram_size(self.coms)),
        }
    }

    fn set_holtek_mode(&mut self, part: &Part, eight: bool, quarter_bias: bool) {
        let coms = if eight || part.model.eight_only { 8 } else { 4 };
        self.set_mode(part, coms, if quarter_bias { 4 } else { 3 });
    }

    /// Vinka VK2C21, rev 1.3, section 4.6.3.
    fn two_byte_command(&mut self, part: &Part, command: u8, setting: u8) -> Next {
        let bit = |n: u8| setting >> n & 1 == 1;
        let used: u8 = match command {
            0x80 | 0x8A => 0x3F,
            0x82 | 0x84 | 0x88 => 0x03,
            0x86 => 0x01,
            _ => {
                self.undefined(part);
                return Next::Nothing;
            }
        };
        match command {
            0x80 => {
                let wide =
                    if part.has(Quirk::WidePointer) { used } else { part.model.die.pointer_mask };
                self.pointer = usize::from(setting & wide);
            }
            0x82 => self.set_holtek_mode(part, bit(1), bit(0)),
            0x84 => self.set_system(part, bit(1), bit(0)),
            0x86 => self.set_frame(part, setting & used),
            0x88 if setting & !used != 0 && part.has(Quirk::BitsBlink) => self.blink = used,
            0x88 => self.set_blink(part, setting & used),
            _ => self.voltage = setting & used,
        }
        self.unused_bits(part, setting & !used);
        // Only the TM16C21 datasheet rules out a second command in a transfer.
        match command {
            0x80 => Next::Data,
            _ if part.model.die.titan && !part.has(Quirk::ChainsCommands) => Next::Nothing,
            _ => Next::Command,
        }
    }

    /// FZH1643, command summary.
    fn one_byte_command(&mut self, part: &Part, command: u8) -> Next {
        let bit = |n: u8| command >> n & 1 == 1;
        match command {
            0x00..=0x0F | 0x20..=0x22 | 0x30 => {
                self.pointer = command.into();
                return if command < 0x10 { Next::Data } else { Next::Nothing };
            }
            0x80..=0x83 => self.set_system(part, bit(0), bit(1)),
            0xA0..=0xA7 => {
                self.set_holtek_mode(part, bit(0), bit(0));
                (self.int_pin, self.int_high) = (bit(1), bit(2));
            }
            0xF8..=0xFF if part.has(Quirk::ScanFixed) => {}
            0xF8..=0xFF => self.scan_period = command & 7,
            _ => {
                self.undefined(part);
                return Next::Nothing;
            }
        }
        if part.has(Quirk::ChainsCommands) { Next::Command } else { Next::Nothing }
    }
}
