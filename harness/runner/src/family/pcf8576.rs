//! The commands of the PCF8576 and its clones.
//!
//! NXP PCF8576D, rev 15.1, sections 6.10 to 6.12.

use lcdrig_spec::chip::{Chip, CommandSet};
use lcdrig_spec::quantity::Count;
use lcdrig_spec::registers::{Bias, Display, Duty, Ram, Settings};

use super::columns::{self, CONTINUE};
use super::seam::{Awaiting, CutByte, Family, Fill, Meaning, Memory, layout};

// Table 9, without the continuation bit. Below these is load-data-pointer.
const MODE_SET: u8 = 0x40;
const DEVICE_SELECT: u8 = 0x60;
const BLINK_SELECT: u8 = 0x70;
const BANK_SELECT: u8 = 0x78;
/// The bit of mode-set that is not used.
const UNUSED: u8 = 0x10;
/// Table 11: the duty of each code.
const DUTIES: [Duty; 4] = [Duty::Quarter, Duty::Static, Duty::Half, Duty::Third];
/// The number of chips that can share an address.
const SUBADDRESSES: u8 = 8;
/// Stands for a sub-address counter that may or may not have moved on.
const IN_DOUBT: u8 = 0xFF;
/// Table 14: the row with which the second bank begins.
const SECOND_BANK: u8 = 2;

#[derive(Debug)]
pub(super) struct Pcf8576;

/// Table 14, note 1.
fn has_banks(duty: Option<Duty>) -> bool {
    matches!(duty, Some(Duty::Static | Duty::Half))
}

/// The row with which a bank begins. One that no command has chosen is taken to be the first.
fn first_row(duty: Option<Duty>, bank: Option<Count>) -> u8 {
    if has_banks(duty) && bank == Some(Count(1)) { SECOND_BANK } else { 0 }
}

/// What a command sets; `None` if it is undefined or not about settings.
fn settings(command: u8) -> Option<Settings> {
    let (none, code) = (Settings::default(), Count((command & 3).into()));
    let bit = |n: u8| command >> n & 1;
    Some(match command {
        MODE_SET..DEVICE_SELECT => {
            let duty = DUTIES[usize::from(command & 3)];
            let bias = match (duty, bit(2)) {
                (Duty::Static, _) => Bias::Static,
                (_, 0) => Bias::Third,
                _ => Bias::Half,
            };
            let display = if bit(3) == 1 { Display::On } else { Display::Off };
            Settings { duty: Some(duty), bias: Some(bias), display: Some(display), ..none }
        }
        BLINK_SELECT..BANK_SELECT => {
            let (blink, bank_blink) = if bit(2) == 0 { (code, Count(0)) } else { (Count(0), code) };
            Settings { blink: Some(blink), bank_blink: Some(bank_blink), ..none }
        }
        _ if command & !3 == BANK_SELECT => Settings {
            input_bank: Some(Count(bit(1).into())),
            output_bank: Some(Count(bit(0).into())),
            ..none
        },
        _ => return None,
    })
}

impl Pcf8576 {
    /// Writes the first `count` bits of a byte, and moves the pointer as a whole byte does.
    fn write(
        &self,
        chip: &Chip,
        settings: &Settings,
        ram: &mut Memory,
        (byte, count): (Option<u8>, u8),
    ) -> Meaning {
        let (own, selected) = (chip.subaddress(), ram.page.unwrap_or(chip.subaddress()));
        let known = settings.duty.zip(ram.pointer).map(|(duty, at)| (layout(chip, duty), at));
        // The datasheet does not say what a pointer past the last address does.
        let is_in_doubt = selected == IN_DOUBT || known.is_some_and(|(ram, at)| at >= ram.bytes);
        let Some((Ram { duty, bytes: size, .. }, at)) = known.filter(|_| !is_in_doubt) else {
            ram.pointer = None;
            if is_in_doubt {
                ram.page = Some(IN_DOUBT);
            }
            if is_in_doubt || selected == own {
                ram.forget();
            }
            let is_own = selected == own && !is_in_doubt;
            return if is_own { Meaning::Stored(None) } else { Meaning::Elsewhere };
        };
        // Section 6.10.2: past the last address, data go on in the next chip of a cascade.
        let chip_of = |column: u8| (selected + column / size) % SUBADDRESSES;
        let first_row = first_row(Some(duty), settings.input_bank);
        for (bit, offset, row) in columns::places(duty.coms()).take(count.into()) {
            if chip_of(at + offset) == own {
                let value = byte.map(|byte| byte >> bit & 1 == 1);
                columns::set(ram, (at + offset) % size, first_row + row, value);
            }
        }
        let next = at + self.addresses_per_byte(duty);
        (ram.pointer, ram.page) = (Some(next % size), Some(chip_of(next)));
        match selected == own && next <= size {
            true => Meaning::Stored(Some(at)),
            false => Meaning::Elsewhere,
        }
    }
}

impl Family for Pcf8576 {
    fn command_set(&self) -> &'static CommandSet {
        &CommandSet::PCF8576
    }

    fn running(&self) -> Settings {
        let zero = Some(Count(0));
        Settings {
            blink: zero,
            bank_blink: zero,
            input_bank: zero,
            output_bank: zero,
            ..Settings::default()
        }
    }

    fn encode(&self, _: &Chip, given: Settings, all: Settings) -> Vec<Vec<u8>> {
        let code = |count: Option<Count>| count.map_or(0, |count| count.0 as u8);
        let mode = u8::from(all.display == Some(Display::On)) << 3
            | u8::from(all.bias == Some(Bias::Half)) << 2
            | DUTIES.iter().position(|duty| Some(*duty) == all.duty).unwrap_or(0) as u8;
        // The two kinds of blink share their code, so a new one of either ends the other.
        let blink = match code(given.bank_blink) {
            0 => code(given.blink),
            rate => 1 << 2 | rate,
        };
        [
            (
                given.input_bank.is_some() || given.output_bank.is_some(),
                BANK_SELECT | code(all.input_bank) << 1 | code(all.output_bank),
            ),
            (given.blink.is_some() || given.bank_blink.is_some(), BLINK_SELECT | blink),
            (
                given.duty.is_some() || given.bias.is_some() || given.display.is_some(),
                MODE_SET | mode,
            ),
        ]
        .into_iter()
        .filter_map(|(is_given, command)| is_given.then_some(vec![command]))
        .collect()
    }

    /// Table 15, notes 2 and 3. While the banks take turns, whether the display ever goes dark
    /// depends on what they hold.
    fn in_effect(&self, settings: Settings) -> Settings {
        let Some(rate) = settings.bank_blink.filter(|rate| rate.0 > 0) else { return settings };
        let is_plain = settings.duty.is_some() && !has_banks(settings.duty);
        Settings { blink: is_plain.then_some(rate), ..settings }
    }

    fn point_at(&self, chip: &Chip, address: u8) -> Vec<u8> {
        vec![CONTINUE | DEVICE_SELECT | chip.subaddress(), address]
    }

    /// Section 6.10.1.
    fn addresses_per_byte(&self, duty: Duty) -> u8 {
        8u8.div_ceil(duty.coms())
    }

    fn address_bits(&self) -> u8 {
        columns::ROWS
    }

    fn fill(&self, chip: &Chip, ram: Ram, image: &[u8]) -> Fill {
        let (rows, step) = (ram.duty.coms(), self.addresses_per_byte(ram.duty));
        let transfer = |from: u8, to: u8| -> Vec<u8> {
            let data = (from..to).step_by(step.into()).map(|at| columns::byte_at(image, at, rows));
            self.point_at(chip, from).into_iter().chain(data).collect()
        };
        let whole_from = |from: u8| transfer(from, ram.bytes.saturating_sub(step - 1));
        let mut transfers = vec![whole_from(0)];
        // Section 6.10.3: at 1/3 duty a byte leaves out a ninth bit, so a second pass begins one
        // address later. Only a byte that runs past the end reaches the very last bit.
        let mut is_whole = ram.bytes.is_multiple_of(step);
        if ram.duty == Duty::Third {
            transfers.push(whole_from(1));
            is_whole = false;
        }
        let last = ram.bytes.saturating_sub(step - 1);
        Fill { transfers, overrun: (!is_whole).then(|| transfer(last, last + 1)) }
    }

    fn decode(&self, _: &Chip, _: Option<u8>, byte: u8, ram: &mut Memory) -> (Meaning, Awaiting) {
        let meaning = match byte & !CONTINUE {
            address @ ..MODE_SET => Meaning::Pointer(address),
            command if command & !7 == DEVICE_SELECT => {
                Meaning::Select(*ram.page.insert(command & 7))
            }
            command => settings(command).map_or(Meaning::Undefined(byte), Meaning::Set),
        };
        (meaning, columns::awaiting(byte))
    }

    fn acts_on_first_byte(&self) -> bool {
        true
    }

    fn store(&self, chip: &Chip, settings: &Settings, ram: &mut Memory, byte: u8) -> Meaning {
        self.write(chip, settings, ram, (Some(byte), 8))
    }

    /// Section 6.10 has the data "stored as it arrives", and 6.10.1 leaves the pointer unknown.
    fn store_cut(&self, chip: &Chip, settings: &Settings, ram: &mut Memory, cut: CutByte) {
        if cut.count > 0 {
            let selected = ram.page.unwrap_or(chip.subaddress());
            self.write(chip, settings, ram, (None, cut.count + 1));
            ram.pointer = None;
            ram.page = ram.page.map(|page| if page == selected { page } else { IN_DOUBT });
        }
    }

    fn contents(&self, ram: &Memory, address: u8) -> Option<u8> {
        columns::contents(ram, address)
    }

    fn pixel(&self, settings: &Settings, ram: &Memory, address: u8, bit: u8) -> Option<bool> {
        let row = |first_row: u8| columns::get(ram, address, first_row + bit);
        if has_banks(settings.duty) && settings.bank_blink.is_some_and(|rate| rate.0 > 0) {
            return row(0).filter(|lit| row(SECOND_BANK) == Some(*lit));
        }
        row(first_row(settings.duty, settings.output_bank))
    }

    /// Section 6.9.
    fn repeated_com(&self, duty: Duty, com: u8) -> Option<u8> {
        let spare = duty.coms()..columns::ROWS;
        spare.contains(&com).then(|| if duty == Duty::Third { 1 } else { com % duty.coms() })
    }

    fn ram_bit(&self, ram: Ram, com: u8, seg: u8) -> Option<(u8, u8)> {
        columns::ram_bit(ram, com, seg)
    }

    fn defaults_in_use(&self, set: &Settings) -> Vec<&'static str> {
        let blink = set.blink.is_none() && set.bank_blink.is_none();
        let banks = has_banks(set.duty) && set.output_bank.is_none();
        let unset = [(blink, "the blink"), (banks, "the RAM banks")];
        unset.into_iter().filter_map(|(is_unset, name)| is_unset.then_some(name)).collect()
    }

    fn unused_bits_in(&self, _: u8, command: u8) -> Option<u8> {
        let is_mode_set = (MODE_SET..DEVICE_SELECT).contains(&(command & !CONTINUE));
        (is_mode_set && command & UNUSED != 0).then_some(command)
    }
}
