//! What a product's traffic relies on that the datasheets do not all promise.

use std::collections::BTreeSet;

use lcdrig_bench::wave::Op;
use lcdrig_spec::Address;
use lcdrig_spec::chip::{Chip, Feature, Property};
use lcdrig_spec::registers::{Display, Settings};

use super::expected::ExpectedState;
use super::seam::Meaning;
use crate::wording::list;

/// What some traffic does, as far as it bears on a change of maker.
#[derive(Default)]
struct Habits {
    set: Settings,
    turns_on: bool,
    undefined: BTreeSet<u8>,
    dont_care: BTreeSet<u8>,
    chained: bool,
    shifted: Option<u8>,
    no_pulse: bool,
    restart_read: bool,
    stop_read: bool,
    wraps: bool,
    past_end: bool,
    unwritten_read: bool,
    acks_last: bool,
    ram_in_standby: bool,
    empty: bool,
    cut: bool,
    lost: bool,
    setting: Option<&'static str>,
}

fn habits(chip: &Chip, ops: &[Op]) -> Habits {
    let (mut found, mut state) = (Habits::default(), ExpectedState::reset(chip));
    let family = super::of(chip);
    let mut written = [false; 64];
    let (mut ours, mut stored) = (false, None);
    for (at, &op) in ops.iter().enumerate() {
        let before = |back: usize| at.checked_sub(back).map(|at| ops[at]);
        let standby = found.set.display.or(chip.defaults().display) == Some(Display::Standby);
        let meaning = state.apply(op);
        match (before(1), op) {
            (Some(Op::Start), Op::Write { byte, .. }) => {
                let address = Address::of_byte(byte);
                ours = address == chip.address;
                let own = chip.address.get();
                found.shifted = found
                    .shifted
                    .or([own << 1 & 0x7F, own >> 1].contains(&address.get()).then_some(byte));
                found.no_pulse |= ours && before(2) == Some(Op::Stop);
                let restart = matches!(before(2), Some(Op::Write { .. }));
                found.restart_read |= ours && byte & 1 == 1 && restart;
                found.stop_read |= ours && byte & 1 == 1 && !restart;
            }
            (Some(Op::Start), Op::Stop) => found.empty = true,
            (Some(Op::Read { ack: true }), Op::Stop | Op::Start) => {
                found.acks_last |= ours && chip.is(Property::Readable)
            }
            (Some(Op::Bit(_)), Op::Stop | Op::Start) => found.cut |= ours,
            _ => {}
        }
        ours &= op != Op::Stop;
        if let (
            Meaning::Set(_) | Meaning::Pointer(_),
            Some(Op::Write { byte: command, .. }),
            Op::Write { byte, .. },
        ) = (meaning, before(1), op)
        {
            found.dont_care.extend(family.unused_bits_in(command, byte));
        }
        match meaning {
            Meaning::Set(settings) | Meaning::Reset(settings) => {
                found.setting = found.setting.or(family.setting_hazard(&settings));
                found.set = settings.or(found.set);
                found.turns_on |= settings.display == Some(Display::On);
            }
            Meaning::Undefined(command) => _ = found.undefined.insert(command),
            Meaning::Elsewhere => found.lost = true,
            Meaning::Extra => found.chained = true,
            Meaning::Pointer(address) => {
                let register = family.is_key_register(address);
                found.past_end |= !register && chip.all_ram().all(|ram| address >= ram.bytes);
            }
            Meaning::Stored(Some(address)) => {
                found.wraps |= stored > Some(address);
                found.ram_in_standby |= standby;
                written[usize::from(address)] = true;
            }
            Meaning::Fetched(Some(address), _) if !family.is_key_register(address) => {
                found.unwritten_read |= !written[usize::from(address)];
                found.ram_in_standby |= standby;
            }
            _ => {}
        }
        stored = if let Meaning::Stored(address) = meaning { address } else { None };
    }
    found
}

/// A sentence for each hazard in the traffic since a reset, with what to do about it.
pub fn hazards(chip: &Chip, ops: &[Op]) -> Vec<String> {
    let found = habits(chip, ops);
    let (set, family) = (found.set, super::of(chip));
    let bytes = |bytes: &BTreeSet<u8>| {
        list(&bytes.iter().map(|byte| format!("{byte:#04X}")).collect::<Vec<_>>(), ", ")
    };
    let mut unset = Vec::from_iter(set.bias.is_none().then_some("the duty and bias"));
    unset.extend(family.defaults_in_use(&set));
    let differs = family
        .default_that_differs(chip, &set)
        .map_or(String::new(), |sentence| format!(" {sentence}"));
    let reads = [(found.restart_read, true), (found.stop_read, false)];
    let is_write_only = chip.is(Property::WriteOnly);
    let unanswered = is_write_only.then_some("It reads from the chip, which answers no read.");
    let read = reads
        .into_iter()
        .find_map(|(reads, restart)| family.read_hazard(restart).or(unanswered).filter(|_| reads));
    let cut = match is_write_only {
        true => {
            "It breaks off inside a byte. The chip may keep the first bits, and its RAM pointer is then unknown."
        }
        false => {
            "It breaks off inside a byte. TM16C21 keeps the first four bits of a RAM byte at 1/4 duty, and others drop them."
        }
    };
    [
        (found.turns_on && !unset.is_empty(), format!("It relies on the power-on default of {}.{differs} Send every set-up command.", unset.join(", "))),
        (found.shifted.is_some(), format!(
            "It sends the address byte {:#04X}, which is the chip's shifted by a bit. The chip is written to with {:#04X}.",
            found.shifted.unwrap_or_default(),
            chip.address.byte(false)
        )),
        (found.no_pulse && (chip.has(Feature::C21) || chip.has(Feature::StopPulse)), "It does not pull SCL low after each STOP, without which TM16C21's datasheet says that later commands are lost.".to_owned()),
        (!found.undefined.is_empty(), format!("It sends commands that {} does not have: {}.", chip.name, bytes(&found.undefined))),
        (found.chained, "It sends more bytes after a whole command, which some parts obey and some ignore. Give each command a transfer of its own.".to_owned()),
        (!found.dont_care.is_empty(), format!("It sets unused bits in the setting of {}. Not every datasheet calls them don't-care: send them as 0.", bytes(&found.dont_care))),
        (read.is_some(), read.unwrap_or_default().to_owned()),
        (found.wraps, "It writes past the last RAM address, and so relies on the pointer's wrap.".to_owned()),
        (found.past_end, "It points past the end of RAM, where no datasheet says what happens.".to_owned()),
        (found.unwritten_read, "It reads RAM that it has not written, whose contents after a reset are undefined.".to_owned()),
        (found.ram_in_standby && (found.turns_on || set.display.is_some()), "It uses RAM with the oscillator stopped, which no datasheet promises. Leave standby first.".to_owned()),
        (found.acks_last, "It acknowledges the last byte of a read, so the chip may hold SDA low through the STOP. End each read with a NACK.".to_owned()),
        (found.empty, "It sends a START with a STOP straight after it, which I2C does not allow.".to_owned()),
        (found.cut, cut.to_owned()),
        (found.lost, "It sends RAM data that the chip drops, as they are for another sub-address. A write that reaches the last address selects the next chip of a cascade, so send device-select before each write.".to_owned()),
        (found.setting.is_some(), found.setting.unwrap_or_default().to_owned()),
    ]
    .into_iter()
    .filter_map(|(holds, sentence)| holds.then_some(sentence))
    .collect()
}
