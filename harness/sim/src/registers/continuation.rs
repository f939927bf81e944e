//! What the chips with a continuation bit share: a run of commands, and then bits for RAM.
//!
//! NXP PCF8576D, rev 15.1, sections 6.10 and 6.12; i-core AiP31620E, 2021-07-A3, section 5.1.

use super::{Next, Registers};
use crate::Part;
use crate::catalog::Family;
use crate::fault::Quirk;

/// The bit of a command that says that another command follows.
pub(super) const CONTINUES: u8 = 0x80;

/// The byte that is on its way.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Arriving {
    /// Its bits so far, from the top. The rest are 0.
    byte: u8,
    count: u8,
    /// How many of them are in RAM already.
    stored: u8,
}

impl Registers {
    /// Returns whether the chip acknowledges the byte.
    pub(super) fn continued_byte(&mut self, part: &Part, byte: u8) -> bool {
        let stored = std::mem::take(&mut self.arriving).stored;
        if self.next == Next::Data {
            return self.fill(part, byte, stored, 8) || part.has(Quirk::AcksAll);
        }
        let sets_pointer = self.continued_command(part, byte);
        let continues = match byte & CONTINUES {
            0 => part.has(Quirk::AlwaysContinues) && !sets_pointer,
            _ => !part.has(Quirk::NoContinuation),
        };
        self.next = if continues { Next::Command } else { Next::Data };
        true
    }

    /// The first `count` bits of a byte have arrived.
    pub(super) fn continued_bits(&mut self, part: &Part, byte: u8, count: u8) {
        let mut stored = self.arriving.stored;
        let on_arrival = part.design.stores_on_arrival && !part.has(Quirk::WholeBytes);
        if self.next == Next::Data && on_arrival && count == stored + self.address_bits(part) {
            self.fill(part, byte, stored, count);
            stored = count;
        }
        self.arriving = Arriving { byte, count, stored };
    }

    /// A transfer has ended. A sound chip drops what it has of an unfinished byte.
    pub(super) fn cut_short(&mut self, part: &Part) {
        let Arriving { byte, count, stored } = std::mem::take(&mut self.arriving);
        if count > 0 && part.has(Quirk::TakesCutByte) {
            match self.next {
                Next::Data => self.fill(part, byte, stored, 8),
                _ => self.continued_command(part, byte),
            };
        }
    }

    /// Acts on a command, and returns whether it was the one that sets the pointer.
    pub(super) fn continued_command(&mut self, part: &Part, byte: u8) -> bool {
        match part.model.die.family {
            Family::Pcf8576 => self.pcf8576_command(part, byte & !CONTINUES),
            _ => self.bu9792_command(part, byte & !CONTINUES),
        }
    }

    /// The bits of a byte that go to each address.
    fn address_bits(&self, part: &Part) -> u8 {
        if part.has(Quirk::StepFixed) { 4 } else { self.coms as u8 }
    }

    /// Stores the bits `from..to` of a byte, counted from the top, at the pointer and after it.
    /// Returns whether the last of them were meant for this chip.
    fn fill(&mut self, part: &Part, byte: u8, from: u8, to: u8) -> bool {
        let (width, mut is_selected) = (self.address_bits(part), true);
        for first in (from..to).step_by(width.into()) {
            // At 1/3 duty only two bits are left for the third address, whose last bit is kept.
            let rows = if part.has(Quirk::ClearsNinthBit) { width } else { width.min(to - first) };
            // The first bit to arrive goes to the lowest row.
            let (bits, mask) = ((byte << first).reverse_bits(), (1u8 << rows) - 1);
            let into_bank = |rows: u8| match self.fills_other_bank(part) {
                true => (rows << 2 | rows >> 2) & 0x0F,
                false => rows,
            };
            let (bits, mask) = (into_bank(bits & mask), into_bank(mask));
            is_selected = self.is_selected(part);
            if is_selected {
                self.store(part, bits, mask);
            }
            match part.model.die.family {
                Family::Pcf8576 => self.pcf8576_advance(part),
                // These datasheets do not say what follows the last address. It wraps, as in the Holtek types.
                _ => self.advance(part, part.model.die.segs),
            }
        }
        is_selected
    }
}
