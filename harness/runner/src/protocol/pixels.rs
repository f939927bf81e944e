//! Which RAM bit drives which pixel, and which pins are COMs and SEGs.

use lcdrig_spec::Pin;
use lcdrig_spec::case::Pattern;
use lcdrig_spec::chip::{Chip, Ram};
use lcdrig_spec::settings::{Duty, Interrupt, Settings, SharedPin};

/// The address and bit of a pixel, if RAM has one for it. Vinka VK2C21, rev 1.3, section 4.2.
pub(crate) fn ram_bit(ram: Ram, com: u8, seg: u8) -> Option<(u8, u8)> {
    let coms = usize::from(ram.duty.coms());
    let index = usize::from(seg.checked_sub(ram.first_seg)?) * coms + usize::from(com);
    (usize::from(com) < coms && index / 8 < usize::from(ram.bytes))
        .then_some(((index / 8) as u8, (index % 8) as u8))
}

/// The RAM contents that light the pixels for which `lit(com, seg)` holds.
pub(crate) fn ram_image(ram: Ram, lit: impl Fn(u8, u8) -> bool) -> Vec<u8> {
    let coms = usize::from(ram.duty.coms());
    let bit = |index: usize| lit((index % coms) as u8, ram.first_seg + (index / coms) as u8);
    (0..usize::from(ram.bytes))
        .map(|address| (0..8).map(|n| u8::from(bit(address * 8 + n)) << n).sum())
        .collect()
}

/// The RAM contents of a named pattern.
pub(crate) fn pattern(ram: Ram, pattern: Pattern) -> Vec<u8> {
    let coms = ram.duty.coms();
    match pattern {
        Pattern::Blank => ram_image(ram, |_, _| false),
        Pattern::Full => ram_image(ram, |_, _| true),
        Pattern::Checker => ram_image(ram, |com, seg| (com + seg) % 2 == 0),
        Pattern::Inverse => ram_image(ram, |com, seg| (com + seg) % 2 == 1),
        Pattern::Sparse => ram_image(ram, |com, seg| com == seg % coms),
        Pattern::Dense => ram_image(ram, |com, seg| com != seg % coms),
        // An odd multiplier gives each address its own byte.
        Pattern::Unique => {
            (0..ram.bytes).map(|address| address.wrapping_mul(0x65).wrapping_add(0x1D)).collect()
        }
    }
}

/// The pin that INT takes. FZH1643, mode setting command.
pub(crate) fn int_pin(duty: Duty) -> Pin {
    Pin::Seg(if duty == Duty::Eighth { 15 } else { 19 })
}

/// The bonded COMs and then the bonded SEGs that drive the glass with these settings.
pub(crate) fn active_pins(chip: &Chip, duty: Duty, settings: &Settings) -> Vec<Pin> {
    let in_ram = |seg: u8| chip.ram_at(duty).is_some_and(|ram| ram_bit(ram, 0, seg).is_some());
    let lent = |pin: Pin| {
        let as_vlcd = settings.shared_pin == Some(SharedPin::Vlcd)
            && chip.pad(pin).is_some_and(|pad| pad.has(Pin::Vlcd));
        as_vlcd
            || (settings.interrupt.is_some_and(|mode| mode != Interrupt::Off)
                && pin == int_pin(duty))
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
