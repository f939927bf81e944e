//! The families against their datasheets' command tables.

use std::path::Path;
use std::sync::LazyLock;

use lcdrig_bench::wave::Op;
use lcdrig_spec::Library;
use lcdrig_spec::chip::{Chip, CommandSet};
use lcdrig_spec::quantity::Count;
use lcdrig_spec::registers::{AllPixels, Bias, Display, Duty, Interrupt, Inversion, Settings};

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

/// Vinka VK2C21, rev 1.3, section 4.6.3; FZH1643, command summary; NXP PCF8576D, rev 15.1, tables 11
/// to 15; i-core AiP31620E, 2021-07-A3, section 5.7.
#[test]
fn settings_become_the_datasheets_bytes_and_read_back_as_themselves() {
    let eighth =
        Settings { duty: Some(Duty::Eighth), bias: Some(Bias::Quarter), ..Settings::default() };
    let dimmed = Settings { blink: Some(Count(2)), vlcd_step: Some(Count(5)), ..eighth };
    let keyed =
        Settings { interrupt: Some(Interrupt::ActiveHigh), scan_period: Some(Count(3)), ..eighth };
    let half = Settings { bias: Some(Bias::Half), blink: Some(Count(2)), ..Settings::default() };
    let banked = Settings { duty: Some(Duty::Half), input_bank: Some(Count(1)), ..half };
    let saving = Settings {
        frame: Some(chip("aip31620e").frames[3]),
        inversion: Some(Inversion::Frame),
        all_pixels: Some(AllPixels::On),
        ..half
    };
    for (name, given, bytes) in [
        ("vk2c21a", dimmed, &[0x82, 0x03, 0x86, 0x00, 0x88, 0x02, 0x8A, 0x35, 0x84, 0x03][..]),
        ("fzh1643", keyed, &[0xA7, 0xFB, 0x83]),
        ("pcf8576d", banked, &[0x7A, 0x72, 0x4E]),
        ("aip31620e", saving, &[0x68, 0x3E, 0x72, 0x7E, 0x4C]),
    ] {
        let all = running_settings(chip(name), given);
        let transfers = commands(chip(name), all, Settings::default());
        assert_eq!(transfers.concat(), bytes);
        let mut state = ExpectedState::unknown(chip(name));
        transfers.iter().for_each(|transfer| _ = send(&mut state, transfer));
        assert_eq!(state.settings, all, "{name}");
    }
}

#[test]
fn the_address_probe_changes_nothing_in_any_family() {
    for name in ["vk2c21a", "fzh1643", "pcf8576d", "aip31620e"] {
        let mut state = ExpectedState::reset(chip(name));
        state.ram.bytes = [Some(0x5A); 64];
        let before = (state.settings, state.ram.bytes);
        address_probe(state.chip.address).into_iter().for_each(|op| _ = state.apply(op));
        assert_eq!((state.settings, state.ram.bytes), before);
    }
}

/// A row of `1`, `0` and `?` for each COM.
fn picture(state: &ExpectedState<'_>, segs: std::ops::Range<u8>) -> Vec<String> {
    let mark = |com, seg| state.pixel(com, seg).map_or('?', |lit| if lit { '1' } else { '0' });
    (0..state.duty().coms()).map(|com| segs.clone().map(|seg| mark(com, seg)).collect()).collect()
}

/// NXP PCF8576D, rev 15.1, figure 13 and table 6.
#[test]
fn a_pcf8576_fills_its_columns_as_the_duty_says() {
    for (mode_set, rows) in [
        (0xC9, &["110100101"][..]),
        (0xCA, &["10011000?", "11000001?"]),
        (0xCB, &["111100???", "100001???", "00?00????"]),
        (0xC8, &["1010?????", "1000?????", "0100?????", "1001?????"]),
    ] {
        let mut state = ExpectedState::reset(chip("pcf8576d"));
        send(&mut state, &[mode_set, 0x00, 0b1101_0010, 0b1000_0001]);
        assert_eq!(picture(&state, 0..9), rows, "{mode_set:#04X}");
    }
}

/// NXP PCF8576D, rev 15.1, section 6.10.2.
#[test]
fn a_pcf8576_passes_data_on_to_the_next_subaddress_until_it_is_selected_again() {
    let mut state = ExpectedState::reset(chip("pcf8576d"));
    let across = send(&mut state, &[0xC8, 38, 0xF0, 0xFF]);
    assert_eq!(across[2..], [Meaning::Stored(Some(38)), Meaning::Elsewhere]);
    assert_eq!(send(&mut state, &[0x00, 0xFF])[1], Meaning::Elsewhere);
    assert_eq!(state.pixel(0, 0), None);
    send(&mut state, &[0xE0, 0x00, 0xFF]);
    assert_eq!(state.pixel(0, 0), Some(true));
    // Nothing is said of an address past the last.
    assert_eq!(send(&mut state, &[0xE0, 40, 0xFF])[2], Meaning::Elsewhere);
    assert_eq!(send(&mut state, &[0x00, 0xFF])[1], Meaning::Elsewhere);
    assert_eq!(state.pixel(0, 0), None);
}

/// i-core AiP31620E, 2021-07-A3, sections 5.1.3, 5.5.2, 5.7.2 and 5.7.6.
#[test]
fn a_bu9792_keeps_its_ram_through_all_on_and_a_software_reset() {
    let mut state = ExpectedState::unknown(chip("aip31620e"));
    send(&mut state, &[0xEC, 0x02, 0b1000_0011]);
    let written = ["?10", "?00", "?01", "?01"];
    assert_eq!(picture(&state, 33..36), written);
    send(&mut state, &[0xC8, 0x7E]);
    assert_eq!(picture(&state, 33..36), ["111"; 4]);
    send(&mut state, &[0x6A]);
    assert_eq!(picture(&state, 33..36), written);
    assert_eq!((state.settings.display, state.ram.pointer), (Some(Display::Off), Some(0)));
}

#[test]
fn a_fill_reaches_every_pixel_at_every_duty() {
    for chip in ["vk2c23a", "fzh1643", "pcf8576d", "aip31620e"].map(chip) {
        for ram in chip.all_ram() {
            let mut state = ExpectedState::reset(chip);
            state.settings.duty = Some(ram.duty);
            let lit = |com: u8, seg: u8| (com + seg) % 3 == 1 || seg % 5 == 4;
            let fill = of(chip).fill(chip, ram, &state.ram_map().image(lit));
            for bytes in &fill.transfers {
                assert!(!send(&mut state, bytes).contains(&Meaning::Elsewhere));
            }
            fill.overrun.iter().for_each(|bytes| _ = send(&mut state, bytes));
            let places = (0..8).flat_map(|com| (0..64).map(move |seg| (com, seg)));
            for (com, seg) in places.filter(|(com, seg)| state.ram_map().bit(*com, *seg).is_some())
            {
                assert_eq!(state.pixel(com, seg), Some(lit(com, seg)), "{} {ram:?}", chip.name);
            }
        }
    }
}
