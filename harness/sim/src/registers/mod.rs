//! The chip's command decoder and memory, a byte at a time.

use crate::Part;
use crate::catalog::Family;
use crate::fault::Quirk;
use crate::keys::Keypad;

const KEY_DATA: usize = 0x20;
const KEY_FLAG: usize = 0x30;

/// What the next byte of a write is taken for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Next {
    Command,
    SettingOf(u8),
    Data,
    Nothing,
}

#[derive(Debug, Clone)]
pub(crate) struct Registers {
    pub ram: [u8; 64],
    pub eight: bool,
    pub quarter_bias: bool,
    pub oscillator: bool,
    pub display: bool,
    pub double_frame: bool,
    pub blink: u8,
    /// DE, VE and DA3 to DA0.
    pub voltage: u8,
    pub int_pin: bool,
    pub int_high: bool,
    pub scan_period: u8,
    pub keypad: Keypad,
    pointer: usize,
    next: Next,
}

impl Registers {
    /// The state after a clean reset, with whatever the RAM came up with.
    pub fn reset(part: &Part, ram: [u8; 64]) -> Self {
        let running = part.has(Quirk::PowersUpOn);
        let flipped = if part.has(Quirk::OtherVlcdDefault) { 0x30 } else { 0 };
        Self {
            ram,
            eight: part.model.eight_only || part.has(Quirk::PowersUpEighth),
            quarter_bias: false,
            oscillator: running,
            display: running,
            double_frame: false,
            blink: 0,
            voltage: part.model.die.voltage_default ^ flipped,
            int_pin: false,
            int_high: false,
            scan_period: 0,
            keypad: Keypad::default(),
            pointer: 0,
            next: Next::Nothing,
        }
    }

    /// The chip has been addressed.
    pub fn begin(&mut self) {
        self.next = Next::Command;
        self.keypad.begin_transfer();
    }

    pub fn stop(&mut self, part: &Part) {
        if part.has(Quirk::PointerLost) {
            self.pointer = 0;
        }
    }

    /// A whole byte has been written.
    pub fn write(&mut self, part: &Part, byte: u8) {
        self.next = match self.next {
            Next::Command if part.model.die.family == Family::K23 => {
                self.one_byte_command(part, byte)
            }
            Next::Command => Next::SettingOf(byte),
            Next::SettingOf(command) => self.two_byte_command(part, command, byte),
            Next::Data => {
                self.store(part, byte, 0xFF);
                self.advance(part, part.model.ram_bytes(self.eight));
                Next::Data
            }
            Next::Nothing => Next::Nothing,
        };
    }

    /// Some bits of a byte have been written; they are the low bits of `bits`.
    pub fn write_part(&mut self, part: &Part, bits: u8, count: u8) {
        let nibbles = part.model.die.titan && !self.eight && !part.has(Quirk::WholeBytes);
        if self.next == Next::Data && ((nibbles && count == 4) || part.has(Quirk::TakesCutByte)) {
            self.store(part, bits << (8 - count), !(0xFF >> count));
        }
        if let Next::SettingOf(command @ 0x82..) = self.next
            && part.has(Quirk::TakesCutByte)
        {
            self.two_byte_command(part, command, bits << (8 - count));
        }
    }

    /// The byte that a read gives now.
    pub fn peek(&self, part: &Part) -> u8 {
        match self.pointer {
            KEY_FLAG if part.model.die.family == Family::K23 => self.keypad.flag.into(),
            at @ KEY_DATA.. if part.model.die.family == Family::K23 => {
                self.keypad.byte(at - KEY_DATA)
            }
            at if self.reaches_ram(part) && at < part.model.ram_bytes(true) => self.cell(part, at),
            _ => 0xFF,
        }
    }

    /// The acknowledge clock of a byte that was read.
    pub fn read_done(&mut self, part: &Part) {
        match (part.model.die.family, self.pointer) {
            (Family::K23, KEY_FLAG) => {}
            (Family::K23, at @ KEY_DATA..) => {
                self.keypad.was_read(part, at - KEY_DATA);
                let sticks = at == KEY_DATA + 2 && part.has(Quirk::NoWrap);
                self.pointer = if sticks { at } else { KEY_DATA + (at - KEY_DATA + 1) % 3 };
            }
            // FZH1643, read operation: reads wrap after 0x0F in both modes.
            (Family::K23, _) => self.advance(part, 16),
            _ => self.advance(part, part.model.ram_bytes(self.eight)),
        }
    }

    pub fn cell(&self, part: &Part, address: usize) -> u8 {
        self.ram[address] & !part.dead_bits[address]
    }

    fn reaches_ram(&self, part: &Part) -> bool {
        self.oscillator || !part.has(Quirk::AsleepRam)
    }

    fn store(&mut self, part: &Part, byte: u8, mask: u8) {
        if self.reaches_ram(part) && self.pointer < part.model.ram_bytes(true) {
            self.ram[self.pointer] = self.ram[self.pointer] & !mask | byte & mask;
        }
    }

    fn advance(&mut self, part: &Part, size: usize) {
        self.pointer = match self.pointer + 1 {
            _ if part.has(Quirk::NoIncrement) => self.pointer,
            next if next < size => next,
            _ if part.has(Quirk::NoWrap) => self.pointer,
            _ => 0,
        };
    }

    fn set_mode(&mut self, part: &Part, eight: bool, quarter_bias: bool) {
        if part.has(Quirk::SetupOrder) && self.oscillator && self.display {
            return;
        }
        let mode = (eight || part.model.eight_only, quarter_bias && !part.has(Quirk::BiasFixed));
        if part.has(Quirk::ModeClears) && mode != (self.eight, self.quarter_bias) {
            self.ram = [0; 64];
        }
        (self.eight, self.quarter_bias) = mode;
    }

    fn set_system(&mut self, part: &Part, oscillator: bool, display: bool) {
        if part.has(Quirk::StandbyClears) && self.oscillator && !oscillator {
            self.ram = [0; 64];
        }
        (self.oscillator, self.display) = (oscillator, display);
    }

    fn undefined(&mut self, part: &Part) -> Next {
        self.display &= !part.has(Quirk::UndefinedCommand);
        Next::Nothing
    }

    /// Vinka VK2C21, rev 1.3, section 4.6.3.
    fn two_byte_command(&mut self, part: &Part, command: u8, setting: u8) -> Next {
        let bit = |n: u8| setting >> n & 1 == 1;
        let used: u8 = match command {
            0x80 | 0x8A => 0x3F,
            0x82 | 0x84 | 0x88 => 0x03,
            0x86 => 0x01,
            _ => return self.undefined(part),
        };
        match command {
            0x80 => {
                let wide =
                    if part.has(Quirk::WidePointer) { used } else { part.model.die.pointer_mask };
                self.pointer = usize::from(setting & wide);
            }
            0x82 => self.set_mode(part, bit(1), bit(0)),
            0x84 => self.set_system(part, bit(1), bit(0)),
            0x86 => self.double_frame = bit(0) && !part.has(Quirk::FrameFixed),
            0x88 if setting & used == 0 && part.has(Quirk::BlinkStays) => {}
            0x88 if setting & !used != 0 && part.has(Quirk::BitsBlink) => self.blink = used,
            0x88 => self.blink = setting & used,
            _ => self.voltage = setting & used,
        }
        self.display &= !(part.has(Quirk::StrictBits) && setting & !used != 0);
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
                self.set_mode(part, bit(0), bit(0));
                (self.int_pin, self.int_high) = (bit(1), bit(2));
            }
            0xF8..=0xFF if part.has(Quirk::ScanFixed) => {}
            0xF8..=0xFF => self.scan_period = command & 7,
            _ => return self.undefined(part),
        }
        if part.has(Quirk::ChainsCommands) { Next::Command } else { Next::Nothing }
    }
}
