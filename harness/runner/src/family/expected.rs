//! What a chip that follows its datasheet holds, after the traffic so far.
//!
//! Whatever the datasheet leaves open becomes unknown, and is then never judged.

use lcdrig_bench::wave::Op;
use lcdrig_spec::Address;
use lcdrig_spec::chip::{Chip, Feature, Ram};
use lcdrig_spec::settings::{Duty, Settings, SharedPin, Switch};

use super::ram_map::RamMap;
use super::seam::{Awaiting, Family, Meaning, Memory};

/// Where the chip is in a transfer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Next {
    /// The chip is not addressed.
    Nothing,
    Address,
    Write(Awaiting),
    Read,
}

#[derive(Debug, Clone)]
pub(crate) struct ExpectedState<'c> {
    pub chip: &'c Chip,
    pub settings: Settings,
    pub ram: Memory,
    pub(super) family: &'static dyn Family,
    next: Next,
    /// The bits of an unfinished byte, and their number.
    partial: (u16, u8),
}

impl<'c> ExpectedState<'c> {
    /// A chip of which nothing is known but what its package fixes.
    pub fn unknown(chip: &'c Chip) -> Self {
        let first = chip.modes[0].duty;
        let settings = Settings {
            duty: chip.modes.iter().all(|mode| mode.duty == first).then_some(first),
            frame: (chip.frames.len() == 1).then_some(chip.frames[0]),
            ..Settings::default()
        };
        Self {
            chip,
            settings,
            ram: Memory::default(),
            family: super::of(chip),
            next: Next::Nothing,
            partial: (0, 0),
        }
    }

    /// A chip that has just been reset.
    pub fn reset(chip: &'c Chip) -> Self {
        Self { settings: chip.power_on, ..Self::unknown(chip) }
    }

    /// The duty, or the usual one while it is unknown.
    pub fn duty(&self) -> Duty {
        self.settings.duty.unwrap_or(self.chip.modes[0].duty)
    }

    /// The RAM at that duty.
    pub fn layout(&self) -> Ram {
        self.chip.ram_at(self.duty()).unwrap_or(self.chip.ram[0])
    }

    /// Its pixels.
    pub fn ram_map(&self) -> RamMap {
        RamMap { family: self.family, ram: self.layout() }
    }

    /// Whether a pixel should be lit, if known.
    pub fn pixel(&self, com: u8, seg: u8) -> Option<bool> {
        let (address, bit) =
            self.family.ram_bit(self.chip.ram_at(self.settings.duty?)?, com, seg)?;
        Some(self.ram.bytes[usize::from(address)]? >> bit & 1 == 1)
    }

    /// Whether VLCD is known to come from the VLCD pin, so that the bench may and must feed it.
    pub fn takes_vlcd(&self) -> bool {
        let external = self.settings.shared_pin == Some(SharedPin::Vlcd)
            && self.settings.regulator == Some(Switch::Off);
        self.chip.has(Feature::SeparateVlcd) || (self.chip.has(Feature::SharedVlcd) && external)
    }

    pub fn apply(&mut self, op: Op) -> Meaning {
        match op {
            Op::Start | Op::Stop => {
                self.cut();
                self.next = if op == Op::Start { Next::Address } else { Next::Nothing };
                Meaning::None
            }
            Op::Write { .. } | Op::Read { .. }
                if self.partial.1 > 0 && self.next != Next::Nothing =>
            {
                // The bytes are now out of step with the chip's count of bits.
                self.forget();
                Meaning::None
            }
            Op::Write { byte, .. } => self.byte(byte, false),
            Op::Read { ack } => self.byte(0xFF, ack),
            Op::Bit(bit) => {
                self.partial = (self.partial.0 << 1 | u16::from(bit), self.partial.1 + 1);
                match self.partial {
                    (bits, 9) => {
                        self.partial = (0, 0);
                        self.byte((bits >> 1) as u8, !bit)
                    }
                    _ => Meaning::None,
                }
            }
            Op::Pulse | Op::Low | Op::Peek => Meaning::None,
        }
    }

    /// Marks all as unknown but what the package fixes.
    pub fn forget(&mut self) {
        *self = Self { family: self.family, ..Self::unknown(self.chip) };
    }

    /// The same, but for the contents of RAM.
    fn forget_settings(&mut self) {
        let bytes = self.ram.bytes;
        self.forget();
        self.ram.bytes = bytes;
    }

    /// A START or STOP has ended a byte early. Its own clock edge may count as one more bit.
    fn cut(&mut self) {
        let bits = std::mem::take(&mut self.partial).1 + 1;
        let nibbles = self.chip.has(Feature::NibbleWrites) && self.duty() == Duty::Quarter;
        match self.next {
            Next::Write(Awaiting::RamData) if bits >= if nibbles { 4 } else { 8 } => {
                self.store(None);
                self.ram.pointer = None;
            }
            Next::Write(Awaiting::Command(None)) if !self.family.acts_on_first_byte() => {}
            Next::Write(Awaiting::Command(_)) if bits >= 8 => self.forget_settings(),
            // Whether the pointer moves past a read's last byte is not specified.
            Next::Read => self.ram.pointer = None,
            _ => {}
        }
    }

    fn byte(&mut self, byte: u8, master_acks: bool) -> Meaning {
        let (next, meaning) = match self.next {
            Next::Address if !self.is_addressed_by(byte) => (Next::Nothing, Meaning::None),
            Next::Address if byte & 1 == 1 => (Next::Read, Meaning::None),
            Next::Address => (Next::Write(Awaiting::Command(None)), Meaning::None),
            Next::Nothing => (Next::Nothing, Meaning::None),
            Next::Write(Awaiting::Command(opcode)) => {
                let (meaning, awaiting) = self.family.decode(self.chip, opcode, byte);
                match meaning {
                    Meaning::Set(settings) => self.settings = settings.or(self.settings),
                    Meaning::Pointer(address) => self.ram.pointer = Some(address),
                    _ => {}
                }
                (Next::Write(awaiting), meaning)
            }
            Next::Write(Awaiting::RamData) => (self.next, Meaning::Stored(self.store(Some(byte)))),
            Next::Write(Awaiting::End) => {
                self.extra(byte);
                (Next::Write(Awaiting::End), Meaning::Extra)
            }
            Next::Read => {
                let meaning = self.family.fetch(self.chip, self.settings.duty, &mut self.ram);
                self.ram.pointer = self.ram.pointer.filter(|_| master_acks);
                (if master_acks { Next::Read } else { Next::Nothing }, meaning)
            }
        };
        self.next = next;
        meaning
    }

    /// Whether the chip must answer this address byte.
    pub fn is_addressed_by(&self, byte: u8) -> bool {
        Address::of_byte(byte) == self.chip.address && (byte & 1 == 0 || self.family.can_be_read())
    }

    /// Unless its datasheet says that it ignores a byte after a whole command, the part may take it
    /// for a further command.
    fn extra(&mut self, byte: u8) {
        if !self.chip.has(Feature::OneCommand) {
            let (may_change, duty) = (self.family.may_change(byte), self.settings.duty);
            self.forget_settings();
            self.settings.duty = self.settings.duty.or(duty.filter(|_| !may_change.duty));
            if may_change.ram {
                self.ram.forget();
            }
        }
    }

    fn store(&mut self, byte: Option<u8>) -> Option<u8> {
        self.family.store(self.chip, self.settings.duty, &mut self.ram, byte)
    }
}
