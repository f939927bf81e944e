//! The families against their datasheets' command tables, and the trait against a set that is unlike both.

use std::path::Path;
use std::sync::LazyLock;

use lcdrig_bench::wave::Op;
use lcdrig_spec::Library;
use lcdrig_spec::chip::{Chip, CommandSet};
use lcdrig_spec::quantity::Count;
use lcdrig_spec::settings::{Bias, Display, Duty, Interrupt, Settings};

use super::seam::{Awaiting, MayChange, Memory};
use super::*;

pub(crate) fn chip(name: &str) -> &'static Chip {
    static CHIPS: LazyLock<Library> = LazyLock::new(|| {
        let mut library = Library::default();
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../cases/chips");
        assert!(library.add(Library::read(&folder).unwrap()).is_empty());
        library
    });
    CHIPS.chip(name).unwrap()
}

fn send(state: &mut ExpectedState<'_>, bytes: &[u8]) -> Vec<Meaning> {
    state.apply(Op::Start);
    state.apply(write(state.chip.address.byte(false)));
    let meanings = bytes.iter().map(|byte| state.apply(write(*byte))).collect();
    state.apply(Op::Stop);
    meanings
}

#[test]
fn each_command_set_has_one_family() {
    for set in CommandSet::ALL {
        let own: Vec<_> = FAMILIES.iter().filter(|family| family.command_set() == set).collect();
        assert_eq!(own.len(), 1, "{set:?}");
        assert_eq!(own[0].keypad().is_some(), set.has_keys, "{set:?}");
    }
}

/// Vinka VK2C21, rev 1.3, section 4.6.3; FZH1643, command summary.
#[test]
fn settings_become_the_datasheets_bytes_and_read_back_as_themselves() {
    let eighth =
        Settings { duty: Some(Duty::Eighth), bias: Some(Bias::Quarter), ..Settings::default() };
    let dimmed = Settings { blink: Some(Count(2)), vlcd_step: Some(Count(5)), ..eighth };
    let keyed =
        Settings { interrupt: Some(Interrupt::ActiveHigh), scan_period: Some(Count(3)), ..eighth };
    for (name, given, bytes) in [
        ("vk2c21a", dimmed, &[0x82, 0x03, 0x86, 0x00, 0x88, 0x02, 0x8A, 0x35, 0x84, 0x03][..]),
        ("fzh1643", keyed, &[0xA7, 0xFB, 0x83]),
    ] {
        let all = running_settings(chip(name), given);
        let transfers = commands(chip(name), all, Settings::default());
        assert_eq!(transfers.concat(), bytes);
        let mut state = ExpectedState::unknown(chip(name));
        transfers.iter().for_each(|transfer| _ = send(&mut state, transfer));
        assert_eq!(state.settings, all);
    }
}

#[test]
fn the_address_probe_changes_nothing_in_any_family() {
    for name in ["vk2c21a", "fzh1643"] {
        let mut state = ExpectedState::reset(chip(name));
        state.ram.bytes = [Some(0x5A); 64];
        let before = (state.settings, state.ram.bytes);
        address_probe(state.chip.address).into_iter().for_each(|op| _ = state.apply(op));
        assert_eq!((state.settings, state.ram.bytes), before);
    }
}

/// Part of the BU9792's set: bit 7 says that another command follows, an address holds four bits,
/// and nothing can be read.
#[derive(Debug)]
struct Continued;

impl Family for Continued {
    fn command_set(&self) -> &'static CommandSet {
        &CommandSet::ONE_BYTE
    }

    fn running(&self) -> Settings {
        Settings::default()
    }

    fn encode(&self, _: &Chip, _: Settings, all: Settings) -> Vec<Vec<u8>> {
        vec![vec![0x40 | u8::from(all.display == Some(Display::On)) << 3]]
    }

    fn ram_command(&self) -> Option<u8> {
        None
    }

    fn decode(&self, _: &Chip, _: Option<u8>, byte: u8) -> (Meaning, Awaiting) {
        let display = Some(if byte & 8 == 0 { Display::Off } else { Display::On });
        let meaning = match byte & 0x7F {
            address @ ..0x20 => Meaning::Pointer(address),
            0x40..0x60 => Meaning::Set(Settings { display, ..Settings::default() }),
            _ => Meaning::Set(Settings::default()),
        };
        (meaning, if byte & 0x80 == 0 { Awaiting::RamData } else { Awaiting::Command(None) })
    }

    fn acts_on_first_byte(&self) -> bool {
        true
    }

    fn may_change(&self, _: u8) -> MayChange {
        MayChange { duty: false, ram: true }
    }

    fn store(&self, _: &Chip, _: Option<Duty>, ram: &mut Memory, byte: Option<u8>) -> Option<u8> {
        let address = ram.pointer? / 2;
        ram.bytes[usize::from(address)] = byte;
        ram.pointer = ram.pointer.map(|pointer| pointer + 2);
        Some(address)
    }

    fn can_be_read(&self) -> bool {
        false
    }

    fn read_hazard(&self, _: bool) -> Option<&'static str> {
        None
    }
}

#[test]
fn a_set_with_a_continuation_bit_and_no_read_needs_only_the_trait() {
    let mut state = ExpectedState::unknown(chip("vk2c23a"));
    state.family = &Continued;
    let chained = send(&mut state, &[0xEA, 0xBE, 0xF0, 0xFC]);
    assert!(chained.iter().all(|meaning| matches!(meaning, Meaning::Set(_))));
    send(&mut state, &[0xE8, 0x02, 0xC8, 0x12]);
    assert_eq!(state.ram.bytes[..4], [None, Some(0xC8), Some(0x12), None]);
    assert_eq!(state.settings.display, None);
    send(&mut state, &[0xC8]);
    assert_eq!(state.settings.display, Some(Display::On));
    assert!(state.is_addressed_by(0x7C) && !state.is_addressed_by(0x7D));
}
