//! The commands of the HT16K23 and its clones: one byte each, with key scanning.
//!
//! FZH1643, command summary.

use std::ops::RangeInclusive;

use lcdrig_spec::Pin;
use lcdrig_spec::chip::{Chip, CommandSet};
use lcdrig_spec::quantity::Count;
use lcdrig_spec::registers::{Bias, Duty, Interrupt, Settings};

use super::seam::{
    Awaiting, Family, Keypad, MayChange, Meaning, Memory, RamSize, display_bits, display_state,
    fetch_within,
};

const RAM_POINTER: RangeInclusive<u8> = 0x00..=0x0F;
const SYSTEM: RangeInclusive<u8> = 0x80..=0x83;
const MODE: RangeInclusive<u8> = 0xA0..=0xA7;
const SCAN_PERIOD: RangeInclusive<u8> = 0xF8..=0xFF;

/// FZH1643, mode setting command and key scan period command.
const KEYPAD: Keypad = Keypad {
    data: 0x20,
    bytes: 3,
    flag: 0x30,
    int_pin: |duty| Pin::Seg(if duty == Duty::Eighth { 15 } else { 19 }),
    scan_cycles: |duty, code| 2 * code + if duty == Duty::Eighth { 1 } else { 2 },
};

#[derive(Debug)]
pub(super) struct OneByte;

/// What a command sets; `None` if it is undefined or a pointer.
fn settings(command: u8) -> Option<Settings> {
    let bit = |n: u8| command >> n & 1 == 1;
    let none = Settings::default();
    if SYSTEM.contains(&command) {
        Some(Settings { display: Some(display_state(bit(0), bit(1))), ..none })
    } else if MODE.contains(&command) {
        Some(Settings {
            duty: Some(if bit(0) { Duty::Eighth } else { Duty::Quarter }),
            bias: Some(if bit(0) { Bias::Quarter } else { Bias::Third }),
            interrupt: Some(match (bit(1), bit(2)) {
                (false, _) => Interrupt::Off,
                (true, false) => Interrupt::ActiveLow,
                (true, true) => Interrupt::ActiveHigh,
            }),
            ..none
        })
    } else {
        let scan_period = Some(Count((command & 7).into()));
        SCAN_PERIOD.contains(&command).then_some(Settings { scan_period, ..none })
    }
}

impl Family for OneByte {
    fn command_set(&self) -> &'static CommandSet {
        &CommandSet::ONE_BYTE
    }

    fn running(&self) -> Settings {
        Settings {
            interrupt: Some(Interrupt::Off),
            scan_period: Some(Count(0)),
            ..Settings::default()
        }
    }

    fn encode(&self, _: &Chip, given: Settings, all: Settings) -> Vec<Vec<u8>> {
        let interrupt = match all.interrupt {
            Some(Interrupt::ActiveHigh) => 0b110,
            Some(Interrupt::ActiveLow) => 0b010,
            _ => 0,
        };
        let mode_given = given.duty.is_some() || given.bias.is_some() || given.interrupt.is_some();
        let (oscillator, lit) = display_bits(all.display);
        [
            (mode_given, MODE, interrupt | u8::from(all.duty == Some(Duty::Eighth))),
            (
                given.scan_period.is_some(),
                SCAN_PERIOD,
                all.scan_period.map_or(0, |code| code.0 as u8),
            ),
            (given.display.is_some(), SYSTEM, lit << 1 | oscillator),
        ]
        .into_iter()
        .filter_map(|(is_given, command, bits)| is_given.then_some(vec![command.start() | bits]))
        .collect()
    }

    fn point_at(&self, _: &Chip, address: u8) -> Vec<u8> {
        vec![address]
    }

    fn decode(&self, _: &Chip, _: Option<u8>, byte: u8, _: &mut Memory) -> (Meaning, Awaiting) {
        if RAM_POINTER.contains(&byte) {
            (Meaning::Pointer(byte), Awaiting::RamData)
        } else if byte == KEYPAD.flag || (KEYPAD.data..KEYPAD.data + KEYPAD.bytes).contains(&byte) {
            (Meaning::Pointer(byte), Awaiting::End)
        } else {
            (settings(byte).map_or(Meaning::Undefined(byte), Meaning::Set), Awaiting::End)
        }
    }

    fn acts_on_first_byte(&self) -> bool {
        true
    }

    fn may_change(&self, byte: u8) -> MayChange {
        MayChange { duty: MODE.contains(&byte), ram: RAM_POINTER.contains(&byte) }
    }

    fn fetch(&self, _: &Chip, _: Option<Duty>, ram: &mut Memory) -> Meaning {
        match ram.pointer.filter(|address| self.is_key_register(*address)) {
            Some(register) => {
                let next = KEYPAD.data + (register - KEYPAD.data + 1) % KEYPAD.bytes;
                ram.pointer = (register != KEYPAD.flag).then_some(next);
                Meaning::Fetched(Some(register), None)
            }
            // FZH1643, read operation: reads wrap after 0x0F at both duties.
            None => fetch_within(RamSize { bytes: RAM_POINTER.end() + 1, is_exact: true }, ram),
        }
    }

    fn keypad(&self) -> Option<&'static Keypad> {
        Some(&KEYPAD)
    }

    fn read_hazard(&self, after_restart: bool) -> Option<&'static str> {
        (!after_restart).then_some(
            "It reads after a STOP, so the pointer must outlast one. The datasheet shows only a repeated START.",
        )
    }
}
