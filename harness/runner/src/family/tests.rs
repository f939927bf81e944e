//! The families against their datasheets' command tables.

use std::path::Path;
use std::sync::LazyLock;

use lcdrig_bench::wave::Op;
use lcdrig_spec::Library;
use lcdrig_spec::chip::{Chip, CommandSet};
use lcdrig_spec::quantity::Count;
use lcdrig_spec::registers::{Bias, Display, Duty, Interrupt, Settings};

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
