//! Which RAM bit drives which pixel, and which pins are COMs and SEGs.

use lcdrig_spec::Pin;
use lcdrig_spec::case::Pattern;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::registers::{Duty, Interrupt, Ram, Settings, SharedPin};

use super::seam::Family;

/// The pixels of a chip's RAM at one duty.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RamMap {
    pub(super) family: &'static dyn Family,
    pub ram: Ram,
}

impl RamMap {
    /// The address and bit of a pixel, if RAM has one for it.
    pub fn bit(self, com: u8, seg: u8) -> Option<(u8, u8)> {
        self.family.ram_bit(self.ram, com, seg)
    }

    /// The RAM contents that light the pixels for which `lit(com, seg)` holds.
    pub fn image(self, lit: impl Fn(u8, u8) -> bool) -> Vec<u8> {
        let mut image = vec![0; self.ram.bytes.into()];
        for (com, seg) in
            (0..self.ram.duty.coms()).flat_map(|com| (0..=u8::MAX).map(move |seg| (com, seg)))
        {
            if let Some((address, bit)) = self.bit(com, seg) {
                image[usize::from(address)] |= u8::from(lit(com, seg)) << bit;
            }
        }
        image
    }

    /// The RAM contents of a named pattern.
    pub fn pattern(self, pattern: Pattern) -> Vec<u8> {
        let coms = self.ram.duty.coms();
        match pattern {
            Pattern::Blank => self.image(|_, _| false),
            Pattern::Full => self.image(|_, _| true),
            Pattern::Checker => self.image(|com, seg| com % 2 == seg % 2),
            Pattern::Inverse => self.image(|com, seg| com % 2 != seg % 2),
            Pattern::Sparse => self.image(|com, seg| com == seg % coms),
            Pattern::Dense => self.image(|com, seg| com != seg % coms),
            // An odd multiplier gives each address its own byte.
            Pattern::Unique => {
                (0..self.ram.bytes)
                    .map(|address| address.wrapping_mul(0x65).wrapping_add(0x1D))
                    // Four bits cannot all differ, but do between addresses that are 16 or 32 apart.
                    .map(|byte| {
                        if self.family.address_bits() == 4 {
                            (byte ^ byte >> 4) & 0x0F
                        } else {
                            byte
                        }
                    })
                    .collect()
            }
        }
    }

    /// RAM images in which each pixel goes on and off in a sequence of its own, neither always nor never.
    pub fn coded_patterns(self) -> Vec<Vec<u8>> {
        let width = u32::from(self.family.address_bits());
        let pixels = u32::from(self.ram.bytes) * width;
        let code = |com, seg| {
            self.bit(com, seg)
                .map_or(0, |(address, bit)| u32::from(address) * width + u32::from(bit) + 1)
        };
        (0..=(pixels + 1).ilog2())
            .map(|bit| self.image(|com, seg| code(com, seg) >> bit & 1 == 1))
            .collect()
    }
}

/// The bonded COMs and then the bonded SEGs that drive the glass with these settings.
pub(crate) fn active_pins(chip: &Chip, duty: Duty, settings: &Settings) -> Vec<Pin> {
    let family = super::of(chip);
    let int_pin = family.keypad().map(|keypad| (keypad.int_pin)(duty));
    let in_ram =
        |seg: u8| chip.ram_for(duty).is_some_and(|ram| family.ram_bit(ram, 0, seg).is_some());
    let lent = |pin: Pin| {
        let as_vlcd = settings.shared_pin == Some(SharedPin::Vlcd)
            && chip.pad(pin).is_some_and(|pad| pad.has(Pin::Vlcd));
        as_vlcd
            || (settings.interrupt.is_some_and(|mode| mode != Interrupt::Off)
                && Some(pin) == int_pin)
    };
    let active = |pin: &Pin| match *pin {
        Pin::Com(com) => com < duty.coms(),
        Pin::Seg(seg) => in_ram(seg) && !lent(*pin),
        _ => false,
    };
    let mut pins: Vec<Pin> =
        chip.pads.iter().flat_map(|pad| &pad.0).copied().filter(active).collect();
    pins.sort();
    pins
}
