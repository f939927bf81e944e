//! What the glass shows, against the RAM maps and voltage tables of the datasheets.

use std::time::Duration;

use lcdrig_virtual::{Display, VirtualChip, VlcdWiring};

use crate::{cleared, lit, warns};

/// "1234" on the glass `four-digit`, with the display on.
const SHOW: &str = "[W 80 00 00 00 60 3E 7A 63 00*4] [W 84 03]";

fn showing(builder: lcdrig_virtual::Builder) -> VirtualChip {
    let chip = builder.glass("four-digit").build().unwrap();
    chip.send(SHOW).unwrap();
    chip
}

#[test]
fn a_ram_bit_lights_the_pixel_of_the_datasheets_map() {
    for (name, set_up, write, pixel) in [
        ("vk2c21a", "[W 80 00 00*10] [W 84 03]", "[W 80 03 20]", (1, 7)),
        ("vk2c21a", "[W 82 03] [W 80 00 00*16] [W 84 03]", "[W 80 last 40]", (6, 19)),
        ("vk2c23a", "[W 80 00 00*28] [W 84 03]", "[W 80 1B 08]", (3, 54)),
        ("fzh1643", "[W A1] [W 00 00*16] [W 83] [W FF]", "[W 00 80]", (7, 0)),
    ] {
        let chip = cleared(name, set_up);
        chip.send(write).unwrap();
        assert_eq!(lit(&chip), [pixel], "{name} {write}");
    }
}

#[test]
fn every_part_shows_the_same_text_at_every_moment_of_a_blink() {
    for seed in 0..8 {
        let chip = showing(VirtualChip::builder("vk2c21a").seed(seed));
        chip.send("[W 88 02]").unwrap();
        for _ in 0..10 {
            chip.wait(Duration::from_millis(130));
            assert_eq!(chip.text().unwrap(), "1234");
        }
        assert_eq!(chip.settings().blink_hz, Some(1.0));
    }
}

#[test]
fn ram_that_was_never_cleared_shows() {
    let chip = VirtualChip::new("vk2c21a").unwrap();
    assert_eq!(lit(&chip), []);
    chip.send("[W 84 03]").unwrap();
    let ones: u32 = chip.ram().iter().map(|byte| byte.count_ones()).sum();
    assert!(ones > 0 && lit(&chip).len() == ones as usize);
}

#[test]
fn the_text_is_what_the_pins_give_and_not_what_ram_holds() {
    for (fault, text) in
        [("no-display", "    "), ("open=SEG5", " 234"), ("swap=SEG4,SEG10", "4231")]
    {
        let chip = showing(VirtualChip::builder("vk2c21a").fault(fault));
        assert_eq!((chip.text().unwrap().as_str(), chip.ram()[2]), (text, 0x60), "{fault}");
    }
    let chip = showing(VirtualChip::builder("vk2c21a").fault("off-lights"));
    chip.send("[W 84 02]").unwrap();
    assert_eq!(lit(&chip).len(), 80);
}

#[test]
fn a_small_package_has_no_pixels_on_the_pins_that_it_lacks() {
    // The third digit is on SEG8 and SEG9, which the 24-pin package leaves out.
    let chip = showing(VirtualChip::builder("vk2c21b"));
    assert_eq!(chip.text().unwrap(), "12~4");
}

#[test]
fn the_settings_are_those_of_the_command_table() {
    let chip = VirtualChip::builder("vk2c23a").vdd(5.0).build().unwrap();
    assert_eq!(chip.settings().display, Display::Standby);
    chip.send("[W 82 03] [W 86 01] [W 88 01] [W 8A 35] [W 84 03]").unwrap();
    // Vinka VK2C23, rev 1.3, section 4.6.3: step 5 is 0.818 at 1/4 bias.
    assert!((chip.settings().vlcd / 5.0 - 0.818).abs() < 0.003);
    let settings = "vk2c23a: display on, 1/8 duty, 1/4 bias, frame 160 Hz, blink 4 Hz, VLCD 4.";
    assert!(chip.picture().contains(settings), "{}", chip.picture());
}

#[test]
fn a_voltage_that_does_not_suit_the_glass_is_a_hazard() {
    // The glass is rated at 3 V. Step 1 gives 0.944 of VDD, and step 15 gives 0.529.
    for (vdd, step, dim, ghosts) in
        [(3.3, 1, false, false), (3.3, 15, true, false), (5.0, 1, false, true)]
    {
        let chip = showing(VirtualChip::builder("vk2c21a").vdd(vdd));
        chip.send(&format!("[W 8A 3{step:X}]")).unwrap();
        assert_eq!((warns(&chip, "dim"), warns(&chip, "ghost")), (dim, ghosts));
    }
}

#[test]
fn a_tm16c21_is_blank_on_its_default_voltage_setting_unless_the_board_feeds_vlcd() {
    let tm16c21 = || VirtualChip::builder("tm16c21").fault("no-pulse");
    let chip = showing(tm16c21());
    assert!(chip.text().unwrap() == "    " && warns(&chip, "does not feed that pin"));
    let chip = showing(tm16c21().vlcd(VlcdWiring::Vdd));
    assert!(chip.text().unwrap() == "1234" && !warns(&chip, "does not feed that pin"));
}
