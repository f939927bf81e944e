//! What a chip that follows its datasheet holds, after the traffic so far.
//!
//! Whatever the datasheet leaves open becomes unknown, and is then never judged.

use lcdrig_bench::wave::Op;
use lcdrig_spec::Address;
use lcdrig_spec::chip::{Chip, Feature, Property};
use lcdrig_spec::registers::{Duty, Ram, Settings, SharedPin, Switch};

use super::ram_map::RamMap;
use super::seam::{Awaiting, CutByte, Family, Meaning, Memory, layout};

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
        let first = chip.usual_mode().duty;
        let settings = Settings {
            duty: chip.all_modes().all(|mode| mode.duty == first).then_some(first),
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
        let mut state = Self { settings: chip.defaults(), ..Self::unknown(chip) };
        // NXP PCF8576D, rev 15.1, section 6.1; i-core AiP31620E, 2021-07-A3, section 5.5.2.
        if chip.is(Property::ContinuationBit) {
            (state.ram.pointer, state.ram.page) = (Some(0), Some(0));
        }
        state
    }

    /// The duty, or the usual one while it is unknown.
    pub fn duty(&self) -> Duty {
        self.settings.duty.unwrap_or(self.chip.usual_mode().duty)
    }

    /// The RAM at that duty.
    pub fn layout(&self) -> Ram {
        layout(self.chip, self.duty())
    }

    /// Its pixels.
    pub fn ram_map(&self) -> RamMap {
        RamMap { family: self.family, ram: self.layout() }
    }

    /// Whether a pixel should be lit, if known.
    pub fn pixel(&self, com: u8, seg: u8) -> Option<bool> {
        let (address, bit) =
            self.family.ram_bit(self.chip.ram_for(self.settings.duty?)?, com, seg)?;
        self.family.pixel(&self.settings, &self.ram, address, bit)
    }

    /// Whether two RAM banks take turns on the display.
    pub fn swaps_banks(&self) -> bool {
        self.settings.bank_blink.is_some_and(|rate| rate.0 > 0) && self.settings.blink.is_none()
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
                self.cut(true);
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

    /// A STOP has ended a byte early, after bits that nobody has counted.
    pub fn stop_within_byte(&mut self) {
        self.partial = (0, 7);
        self.cut(false);
        self.next = Next::Nothing;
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
    fn cut(&mut self, is_known: bool) {
        let (bits, count) = std::mem::take(&mut self.partial);
        match self.next {
            Next::Write(Awaiting::RamData) => {
                let bits = is_known.then_some((bits << (8 - count)) as u8);
                let cut = CutByte { bits, count };
                self.family.store_cut(self.chip, &self.settings, &mut self.ram, cut);
            }
            Next::Write(Awaiting::Command(None)) if !self.family.acts_on_first_byte() => {}
            Next::Write(Awaiting::Command(_)) if count + 1 >= 8 => self.forget_settings(),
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
                let (meaning, awaiting) =
                    self.family.decode(self.chip, opcode, byte, &mut self.ram);
                match meaning {
                    Meaning::Set(settings) | Meaning::Reset(settings) => {
                        self.settings = self.family.in_effect(settings.or(self.settings));
                    }
                    Meaning::Pointer(address) => self.ram.pointer = Some(address),
                    _ => {}
                }
                (Next::Write(awaiting), meaning)
            }
            Next::Write(Awaiting::RamData) => {
                (self.next, self.family.store(self.chip, &self.settings, &mut self.ram, byte))
            }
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
        Address::of_byte(byte) == self.chip.address
            && (byte & 1 == 0 || self.chip.is(Property::Readable))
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
}
