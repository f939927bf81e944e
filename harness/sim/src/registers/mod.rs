//! The chip's settings and memory. Each command set has its decoder in a file of its own.

mod bu9792;
mod continuation;
mod holtek;
mod pcf8576;

use crate::Part;
use crate::catalog::Family;
use crate::fault::Quirk;
use crate::keys::Keypad;

/// What the next byte of a write is taken for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Next {
    Command,
    SettingOf(u8),
    Data,
    Nothing,
}

/// A setting that a chip's command set lacks keeps its value from the reset.
#[derive(Debug, Clone)]
pub(crate) struct Registers {
    /// A chip with a continuation bit has an address for each SEG, in which bit n belongs to COMn.
    pub ram: [u8; 64],
    /// The duty is one over this.
    pub coms: usize,
    /// The bias is one over this, unless the drive is static.
    pub bias: usize,
    pub oscillator: bool,
    pub display: bool,
    /// The code of the frame rate. 0 is the normal one.
    pub frame: u8,
    pub blink: u8,
    /// DE, VE and DA3 to DA0.
    pub voltage: u8,
    pub int_pin: bool,
    pub int_high: bool,
    pub scan_period: u8,
    pub keypad: Keypad,
    pub pcf8576: pcf8576::Settings,
    pub bu9792: bu9792::Settings,
    pointer: usize,
    next: Next,
    arriving: continuation::Arriving,
}

impl Registers {
    /// The state after a clean reset, with whatever the RAM holds.
    pub fn reset(part: &Part, ram: [u8; 64]) -> Self {
        let running = part.has(Quirk::PowersUpOn);
        let flipped = if part.has(Quirk::OtherVlcdDefault) { 0x30 } else { 0 };
        let mut registers = Self {
            ram,
            coms: if part.model.eight_only || part.has(Quirk::PowersUpEighth) { 8 } else { 4 },
            bias: 3,
            oscillator: running || part.model.die.family == Family::Pcf8576,
            display: running,
            frame: 0,
            blink: 0,
            voltage: part.model.die.voltage_default ^ flipped,
            int_pin: false,
            int_high: false,
            scan_period: 0,
            keypad: Keypad::default(),
            pcf8576: pcf8576::Settings::default(),
            bu9792: bu9792::Settings::default(),
            pointer: 0,
            next: Next::Nothing,
            arriving: continuation::Arriving::default(),
        };
        // A reset after a reset changes nothing, and would never end.
        for command in part.after_reset.iter().filter(|command| !bu9792::is_reset(**command)) {
            registers.continued_command(part, *command);
        }
        registers
    }

    /// The chip has been addressed.
    pub fn begin(&mut self, part: &Part) {
        self.cut_short(part);
        self.next = Next::Command;
        self.keypad.begin_transfer();
    }

    pub fn stop(&mut self, part: &Part) {
        self.cut_short(part);
        if part.has(Quirk::PointerLost) {
            self.pointer = 0;
        }
    }

    /// A whole byte has been written. Returns whether the chip acknowledges it.
    pub fn write(&mut self, part: &Part, byte: u8) -> bool {
        if part.model.die.family.has_continuation_bit() {
            return self.continued_byte(part, byte);
        }
        self.holtek_byte(part, byte);
        true
    }

    /// Some bits of a byte have been written; they are the low bits of `bits`.
    pub fn write_part(&mut self, part: &Part, bits: u8, count: u8) {
        match part.model.die.family.has_continuation_bit() {
            true => self.continued_bits(part, bits << (8 - count), count),
            false => self.holtek_bits(part, bits << (8 - count), count),
        }
    }

    /// Whether a pixel is lit. `other_bank` is set in the second half of a blink by bank.
    pub fn pixel(&self, part: &Part, com: usize, seg: usize, other_bank: bool) -> bool {
        let (address, bit) = match part.model.die.family {
            Family::Pcf8576 => (seg, self.shown_row(part, com, other_bank)),
            Family::Bu9792 => (seg, com),
            _ => self.holtek_place(part, com, seg),
        };
        self.bu9792.all_pixels(part).unwrap_or(self.cell(part, address) >> bit & 1 == 1)
    }

    /// How often the waveform repeats, over the rate after a reset.
    pub fn frame_factor(&self, part: &Part) -> f64 {
        match part.model.die.family {
            Family::Bu9792 => self.bu9792_frame_factor(part),
            _ => f64::from(1 + self.frame),
        }
    }

    /// The supply current of a running display, over that with the settings of a reset.
    pub fn current_factor(&self, part: &Part) -> f64 {
        // Some 15 % of the current goes into switching, and so follows the rate of the waveform.
        let switching = 1.0 + 0.15 * (self.frame_factor(part) - 1.0);
        let is_saving = self.frame > 0 || self.bu9792.saves_power();
        switching * self.bu9792.follower_power() * if is_saving { part.saving_current } else { 1.0 }
    }

    pub fn cell(&self, part: &Part, address: usize) -> u8 {
        self.ram[address] & !part.dead_bits[address]
    }

    /// Whether the chip is out of standby. One with a continuation bit has no command for that, and
    /// rests while its display is off.
    fn is_awake(&self, part: &Part) -> bool {
        if part.model.die.family.has_continuation_bit() { self.display } else { self.oscillator }
    }

    fn reaches_ram(&self, part: &Part) -> bool {
        self.is_awake(part) || !part.has(Quirk::AsleepRam)
    }

    fn store(&mut self, part: &Part, byte: u8, mask: u8) {
        if self.reaches_ram(part) && self.pointer < part.model.ram_shape().0 {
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

    fn set_mode(&mut self, part: &Part, coms: usize, bias: usize) {
        if part.has(Quirk::SetupOrder) && self.oscillator && self.display {
            return;
        }
        let mode = (
            if part.has(Quirk::DutyFixed) { 4 } else { coms },
            if part.has(Quirk::BiasFixed) { 3 } else { bias },
        );
        if part.has(Quirk::ModeClears) && mode != (self.coms, self.bias) {
            self.ram = [0; 64];
        }
        (self.coms, self.bias) = mode;
    }

    fn set_system(&mut self, part: &Part, oscillator: bool, display: bool) {
        let was_awake = self.is_awake(part);
        (self.oscillator, self.display) = (oscillator, display);
        if part.has(Quirk::StandbyClears) && was_awake && !self.is_awake(part) {
            self.ram = [0; 64];
        }
    }

    fn set_frame(&mut self, part: &Part, code: u8) {
        self.frame = if part.has(Quirk::FrameFixed) { 0 } else { code };
    }

    fn set_blink(&mut self, part: &Part, code: u8) {
        if code != 0 || !part.has(Quirk::BlinkStays) {
            self.blink = code;
        }
    }

    /// A command has come with these of its don't-care bits set.
    fn unused_bits(&mut self, part: &Part, bits: u8) {
        self.display &= !(part.has(Quirk::StrictBits) && bits != 0);
    }

    fn undefined(&mut self, part: &Part) {
        self.display &= !part.has(Quirk::UndefinedCommand);
    }
}
