//! The commands of the BU9792 and its clones.
//!
//! i-core AiP31620E, 2021-07-A3, sections 5.1.3, 5.5.2 and 5.7.

use lcdrig_spec::chip::{Chip, CommandSet};
use lcdrig_spec::quantity::Count;
use lcdrig_spec::registers::{AllPixels, Bias, Clock, Display, Duty, Inversion, Ram, Settings};

use super::columns::{self, CONTINUE, ROWS};
use super::seam::{Awaiting, CutByte, Family, Fill, Meaning, Memory, layout};

// Without the continuation bit. Below these is ADSET.
const DISCTL: u8 = 0x20;
const MODESET: u8 = 0x40;
const ICSET: u8 = 0x68;
const BLKCTL: u8 = 0x70;
const APCTL: u8 = 0x7C;
/// The address bit that ICSET holds, as ADSET has room for only five.
const AD5: u8 = 0x20;
/// The code of the SR bits for normal mode.
const NORMAL_POWER: Count = Count(2);

#[derive(Debug)]
pub(super) struct Bu9792;

/// The command that a byte is, and its bits that mean nothing; `None` if it is undefined or ADSET.
fn command_of(byte: u8) -> Option<(u8, u8)> {
    match byte & !CONTINUE {
        DISCTL..MODESET => Some((DISCTL, 0)),
        MODESET..=0x5F => Some((MODESET, 0x13)),
        ICSET..BLKCTL => Some((ICSET, 0)),
        BLKCTL..=0x77 => Some((BLKCTL, 0x04)),
        APCTL.. => Some((APCTL, 0)),
        _ => None,
    }
}

/// What a command sets, unless it is a reset.
fn settings(chip: &Chip, command: u8, byte: u8) -> Settings {
    let (none, code) = (Settings::default(), Count((byte & 3).into()));
    let bit = |n: u8| byte >> n & 1 == 1;
    match command {
        DISCTL => Settings {
            frame: chip.frames.get(usize::from(byte >> 3 & 3)).copied(),
            inversion: Some(if bit(2) { Inversion::Frame } else { Inversion::Line }),
            drive_power: Some(code),
            ..none
        },
        MODESET => Settings {
            display: Some(if bit(3) { Display::On } else { Display::Off }),
            bias: Some(if bit(2) { Bias::Half } else { Bias::Third }),
            ..none
        },
        ICSET => {
            Settings { clock: Some(if bit(0) { Clock::External } else { Clock::Internal }), ..none }
        }
        BLKCTL => Settings { blink: Some(code), ..none },
        _ => {
            let all_pixels = match (bit(1), bit(0)) {
                (_, true) => AllPixels::Off,
                (true, false) => AllPixels::On,
                (false, false) => AllPixels::Normal,
            };
            Settings { all_pixels: Some(all_pixels), ..none }
        }
    }
}

/// Writes the four bits of one address, from bit 3 for COM0 down, and moves the pointer on.
fn write_nibble(chip: &Chip, ram: &mut Memory, nibble: Option<u8>) {
    let Some(column) = ram.pointer else { return ram.forget() };
    for row in 0..ROWS {
        columns::set(ram, column, row, nibble.map(|nibble| nibble >> (ROWS - 1 - row) & 1 == 1));
    }
    ram.pointer = Some((column + 1) % layout(chip, Duty::Quarter).bytes);
}

impl Family for Bu9792 {
    fn command_set(&self) -> &'static CommandSet {
        &CommandSet::BU9792
    }

    fn running(&self) -> Settings {
        Settings {
            blink: Some(Count(0)),
            inversion: Some(Inversion::Line),
            drive_power: Some(NORMAL_POWER),
            all_pixels: Some(AllPixels::Normal),
            clock: Some(Clock::Internal),
            ..Settings::default()
        }
    }

    fn encode(&self, chip: &Chip, given: Settings, all: Settings) -> Vec<Vec<u8>> {
        let code = |count: Option<Count>| count.map_or(0, |count| count.0 as u8);
        let frame = chip.frames.iter().position(|frame| Some(*frame) == all.frame).unwrap_or(0);
        let control = (frame as u8) << 3
            | u8::from(all.inversion == Some(Inversion::Frame)) << 2
            | code(all.drive_power);
        let all_pixels = u8::from(all.all_pixels == Some(AllPixels::On)) << 1
            | u8::from(all.all_pixels == Some(AllPixels::Off));
        let mode = u8::from(all.display == Some(Display::On)) << 3
            | u8::from(all.bias == Some(Bias::Half)) << 2;
        [
            (given.clock.is_some(), ICSET | u8::from(all.clock == Some(Clock::External))),
            (
                given.frame.is_some() || given.inversion.is_some() || given.drive_power.is_some(),
                DISCTL | control,
            ),
            (given.blink.is_some(), BLKCTL | code(all.blink)),
            (given.all_pixels.is_some(), APCTL | all_pixels),
            (given.bias.is_some() || given.display.is_some(), MODESET | mode),
        ]
        .into_iter()
        .filter_map(|(is_given, command)| is_given.then_some(vec![command]))
        .collect()
    }

    /// On an external clock, that clock decides whether the display runs, and how fast.
    fn in_effect(&self, settings: Settings) -> Settings {
        match settings.clock {
            Some(Clock::External) => {
                Settings { display: None, frame: None, blink: None, ..settings }
            }
            _ => settings,
        }
    }

    fn point_at(&self, _: &Chip, address: u8) -> Vec<u8> {
        vec![CONTINUE | ICSET | u8::from(address & AD5 != 0) << 2, address & !AD5]
    }

    fn addresses_per_byte(&self, _: Duty) -> u8 {
        8 / ROWS
    }

    fn address_bits(&self) -> u8 {
        ROWS
    }

    fn fill(&self, chip: &Chip, ram: Ram, image: &[u8]) -> Fill {
        let transfer = |from: u8| -> Vec<u8> {
            let data = (from..ram.bytes - 1).step_by(2).map(|at| columns::byte_at(image, at, ROWS));
            self.point_at(chip, from).into_iter().chain(data).collect()
        };
        let odd_end = (ram.bytes % 2 == 1).then(|| transfer(ram.bytes - 2));
        Fill { transfers: [transfer(0)].into_iter().chain(odd_end).collect(), overrun: None }
    }

    fn decode(
        &self,
        chip: &Chip,
        _: Option<u8>,
        byte: u8,
        ram: &mut Memory,
    ) -> (Meaning, Awaiting) {
        let meaning = match command_of(byte) {
            // Section 5.7.2: an address beyond the last is taken as 0.
            None if byte & !CONTINUE < DISCTL => {
                let address = ram.page.unwrap_or(0) | byte & !CONTINUE;
                let is_in_ram = address < layout(chip, Duty::Quarter).bytes;
                Meaning::Pointer(if is_in_ram { address } else { 0 })
            }
            None => Meaning::Undefined(byte),
            Some((ICSET, _)) if byte & 2 != 0 => {
                (ram.pointer, ram.page) = (Some(0), Some(0));
                Meaning::Reset(Settings { clock: Some(Clock::Internal), ..chip.defaults() })
            }
            Some((command, _)) => {
                if command == ICSET {
                    ram.page = Some(if byte & 4 == 0 { 0 } else { AD5 });
                }
                Meaning::Set(settings(chip, command, byte))
            }
        };
        (meaning, columns::awaiting(byte))
    }

    fn acts_on_first_byte(&self) -> bool {
        true
    }

    fn store(&self, chip: &Chip, _: &Settings, ram: &mut Memory, byte: u8) -> Meaning {
        let address = ram.pointer;
        write_nibble(chip, ram, Some(byte >> ROWS));
        write_nibble(chip, ram, Some(byte));
        Meaning::Stored(address)
    }

    /// Section 5.1.3: RAM is written after each four bits.
    fn store_cut(&self, chip: &Chip, _: &Settings, ram: &mut Memory, cut: CutByte) {
        if cut.count >= ROWS {
            write_nibble(chip, ram, cut.bits.map(|bits| bits >> ROWS));
        }
        if (cut.count + 1).is_multiple_of(ROWS) {
            write_nibble(chip, ram, None);
        }
        ram.pointer = ram.pointer.filter(|_| cut.count == 0);
    }

    fn contents(&self, ram: &Memory, address: u8) -> Option<u8> {
        columns::contents(ram, address)
    }

    /// While no command has said otherwise, the pixels are taken to show RAM.
    fn pixel(&self, settings: &Settings, ram: &Memory, address: u8, bit: u8) -> Option<bool> {
        match settings.all_pixels {
            Some(AllPixels::On) => Some(true),
            Some(AllPixels::Off) => Some(false),
            _ => columns::get(ram, address, bit),
        }
    }

    fn ram_bit(&self, ram: Ram, com: u8, seg: u8) -> Option<(u8, u8)> {
        columns::ram_bit(ram, com, seg)
    }

    fn defaults_in_use(&self, set: &Settings) -> Vec<&'static str> {
        [
            (set.inversion.is_none(), "the display control"),
            (set.blink.is_none(), "the blink"),
            (set.all_pixels.is_none(), "the all-pixel control"),
        ]
        .into_iter()
        .filter_map(|(is_unset, name)| is_unset.then_some(name))
        .collect()
    }

    fn default_that_differs(&self, _: &Chip, _: &Settings) -> Option<&'static str> {
        Some(
            "The datasheets ask for a software reset first, as the registers may be random until then.",
        )
    }

    fn unused_bits_in(&self, _: u8, byte: u8) -> Option<u8> {
        command_of(byte).filter(|(_, unused)| byte & unused != 0).map(|_| byte)
    }

    fn setting_hazard(&self, set: &Settings) -> Option<&'static str> {
        (set.clock == Some(Clock::External)).then_some(
            "It selects the external clock. With no clock on OSCIN the drive stops, which puts DC on the glass.",
        )
    }
}
