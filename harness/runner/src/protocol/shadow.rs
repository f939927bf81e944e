//! What a chip that follows its datasheet holds, after the traffic so far.
//!
//! Whatever the datasheet leaves open becomes unknown, and is then never judged.

use lcdrig_bench::wave::Op;
use lcdrig_spec::Address;
use lcdrig_spec::chip::{Chip, Feature, Ram};
use lcdrig_spec::settings::{Duty, Settings, SharedPin, Switch};

use super::commands::{RAM_COMMAND, decode_one, decode_two};
use super::ram_bit;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Next {
    /// The chip is not addressed.
    Nothing,
    Address,
    Command,
    Setting(u8),
    Data,
    /// Bytes after a whole command.
    Extra,
    Read,
}

/// What one byte meant to the chip.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Meaning {
    /// Nothing yet, or nothing to this chip.
    None,
    Set(Settings),
    Pointer(u8),
    /// A RAM write; the address is `None` if it is not known.
    Stored(Option<u8>),
    /// A read from an address, if known, and the byte that it should give, if known.
    Fetched(Option<u8>, Option<u8>),
    Undefined(u8),
    /// A byte after a whole command.
    Extra,
}

#[derive(Debug, Clone)]
pub(crate) struct Shadow<'c> {
    pub chip: &'c Chip,
    pub settings: Settings,
    pub ram: [Option<u8>; 64],
    pointer: Option<u8>,
    next: Next,
    /// The bits of an unfinished byte, and their number.
    partial: (u16, u8),
}

impl<'c> Shadow<'c> {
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
            ram: [None; 64],
            pointer: None,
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

    /// Whether a pixel should be lit, if known.
    pub fn pixel(&self, com: u8, seg: u8) -> Option<bool> {
        let (address, bit) = ram_bit(self.chip.ram_at(self.settings.duty?)?, com, seg)?;
        Some(self.ram[usize::from(address)]? >> bit & 1 == 1)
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
                *self = Self::unknown(self.chip);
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

    /// A START or STOP has ended a byte early. Its own clock edge may count as one more bit.
    fn cut(&mut self) {
        let bits = std::mem::take(&mut self.partial).1 + 1;
        let nibbles = self.chip.has(Feature::NibbleWrites) && self.duty() == Duty::Quarter;
        match self.next {
            Next::Data if bits >= if nibbles { 4 } else { 8 } => {
                self.store(None);
                self.pointer = None;
            }
            // A command byte does nothing until its setting follows.
            Next::Command if self.chip.has(Feature::TwoByte) => {}
            Next::Command | Next::Setting(_) if bits >= 8 => {
                let ram = self.ram;
                *self = Self { ram, ..Self::unknown(self.chip) };
            }
            // Whether the pointer moves past a read's last byte is not specified.
            Next::Read => self.pointer = None,
            _ => {}
        }
    }

    fn byte(&mut self, byte: u8, master_acks: bool) -> Meaning {
        let two_byte = self.chip.has(Feature::TwoByte);
        let (next, meaning) = match self.next {
            Next::Nothing => (Next::Nothing, Meaning::None),
            Next::Address if Address::of_byte(byte) != self.chip.address => {
                (Next::Nothing, Meaning::None)
            }
            Next::Address => {
                (if byte & 1 == 1 { Next::Read } else { Next::Command }, Meaning::None)
            }
            Next::Command if two_byte => (Next::Setting(byte), Meaning::None),
            Next::Command if byte < 0x10 => (Next::Data, self.point(byte)),
            Next::Command if matches!(byte, 0x20..=0x22 | 0x30) => (Next::Extra, self.point(byte)),
            Next::Command => (Next::Extra, self.set(decode_one(byte), byte)),
            Next::Setting(RAM_COMMAND) => (Next::Data, self.point(byte & 0x3F)),
            Next::Setting(command) => {
                (Next::Extra, self.set(decode_two(self.chip, command, byte), command))
            }
            Next::Data => {
                let address = self.store(Some(byte));
                self.advance(self.settings.duty.map(|_| self.layout().bytes));
                (Next::Data, Meaning::Stored(address))
            }
            Next::Extra => {
                if !self.chip.has(Feature::OneCommand) {
                    // The part may take them as further commands, or not.
                    let duty = self.settings.duty.filter(|_| byte != 0x82);
                    let ram = if byte == RAM_COMMAND { [None; 64] } else { self.ram };
                    *self = Self { ram, ..Self::unknown(self.chip) };
                    self.settings.duty = self.settings.duty.or(duty);
                }
                (Next::Extra, Meaning::Extra)
            }
            Next::Read => {
                let meaning = self.fetch();
                self.pointer = self.pointer.filter(|_| master_acks);
                (if master_acks { Next::Read } else { Next::Nothing }, meaning)
            }
        };
        self.next = next;
        meaning
    }

    fn point(&mut self, address: u8) -> Meaning {
        self.pointer = Some(address);
        Meaning::Pointer(address)
    }

    fn set(&mut self, settings: Option<Settings>, command: u8) -> Meaning {
        let Some(settings) = settings else { return Meaning::Undefined(command) };
        self.settings = settings.or(self.settings);
        Meaning::Set(settings)
    }

    /// The pointer, if it is known to be inside a RAM of that size.
    fn within(&self, size: u8) -> Option<u8> {
        self.pointer.filter(|pointer| *pointer < size)
    }

    /// While the duty is unknown, only the addresses that every duty has are safe.
    fn safe_size(&self) -> u8 {
        let smallest = self.chip.ram.iter().map(|ram| ram.bytes).min();
        self.settings.duty.map(|_| self.layout().bytes).or(smallest).unwrap_or(0)
    }

    fn store(&mut self, byte: Option<u8>) -> Option<u8> {
        let address = self.within(self.safe_size());
        match address {
            Some(address) => self.ram[usize::from(address)] = byte,
            None => self.ram = [None; 64],
        }
        address
    }

    fn fetch(&mut self) -> Meaning {
        let one_byte = self.chip.has(Feature::OneByte);
        if let Some(register @ 0x20..) = self.pointer.filter(|_| one_byte) {
            self.pointer = (register != 0x30).then(|| 0x20 + (register - 0x1F) % 3);
            return Meaning::Fetched(Some(register), None);
        }
        // FZH1643, read operation: reads wrap after 0x0F in both modes.
        let address = self.within(if one_byte { 16 } else { self.safe_size() });
        self.advance(if one_byte {
            Some(16)
        } else {
            self.settings.duty.map(|_| self.layout().bytes)
        });
        Meaning::Fetched(address, address.and_then(|address| self.ram[usize::from(address)]))
    }

    fn advance(&mut self, size: Option<u8>) {
        self.pointer = match size {
            Some(size) => self.within(size).map(|pointer| (pointer + 1) % size),
            None => self.pointer.and_then(|pointer| pointer.checked_add(1)),
        };
    }
}
