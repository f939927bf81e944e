//! Choosing, swapping, damaging and powering the part.

use std::time::Duration;

use embedded_hal::i2c::I2c;
use lcdrig_virtual::{Display, VirtualChip, VlcdWiring};

use crate::warns;

#[test]
fn a_swap_keeps_the_drivers_bus_and_leaves_the_old_parts_faults_behind() {
    let chip = VirtualChip::builder("VK2C21A").fault("address=0x39").build().unwrap();
    let mut bus = chip.i2c();
    assert!(bus.write(0x38, &[0x84, 3]).is_err());
    assert_eq!(chip.clones(), ["ht16c21", "tm16c21", "vk2c21aa", "vk2c21aq"]);
    for clone in chip.clones() {
        chip.swap(&clone).unwrap();
        assert_eq!((chip.name(), chip.hazards()), (clone.clone(), Vec::new()));
        assert!(bus.write(0x38, &[0x82, 0]).is_ok());
        assert_eq!(bus.write(0x38, &[0x84, 3]).is_ok(), clone != "tm16c21");
    }
}

#[test]
fn a_fault_that_is_refused_changes_nothing() {
    let chip = VirtualChip::new("vk2c21a").unwrap();
    assert!(chip.fault("max-scl=fast").is_err());
    assert!(chip.i2c().write(0x38, &[]).is_ok());
    chip.fault("max-scl=50000").unwrap();
    assert!(chip.i2c().write(0x38, &[]).is_err());
}

#[test]
fn a_chip_is_deaf_with_no_supply_and_just_after_power_on() {
    let chip = VirtualChip::builder("vk2c21a").rate(400e3).build().unwrap();
    let mut bus = chip.i2c();
    bus.write(0x38, &[0x84, 3]).unwrap();
    chip.power_off();
    assert!(bus.write(0x38, &[]).is_err() && chip.pixels().lit().count() == 0);
    chip.wait(Duration::from_millis(20));
    chip.power_on();
    assert!(bus.write(0x38, &[]).is_err());
    chip.wait(Duration::from_millis(1));
    assert!(bus.write(0x38, &[]).is_ok());
    assert_eq!(chip.settings().display, Display::Standby);
}

#[test]
fn a_reset_keeps_the_hazards_and_makes_ram_unwritten_again() {
    let chip = VirtualChip::new("vk2c21a").unwrap();
    chip.send("[W 80 00 12] [W 80 00] [R r1] [W 99 00]").unwrap();
    assert!(!warns(&chip, "has not written"));
    chip.reset();
    chip.send("[W 80 00] [R r1]").unwrap();
    assert!(warns(&chip, "has not written") && warns(&chip, "0x99"));
}

#[test]
fn a_wrong_option_is_named_with_its_fix() {
    let builder = || VirtualChip::builder("vk2c21a");
    for (builder, words) in [
        (VirtualChip::builder("vk2c12a"), "did you mean `vk2c21a`"),
        (builder().glass("four-digits"), "four-digit`"),
        (builder().fault("stuk=SEG7"), "stuck=SEG7"),
        (builder().vdd(12.0), "give a supply from 2.4 V to 5.5 V"),
        (builder().vdd(f64::NAN), "give a supply"),
        (builder().rate(0.0), "give a rate"),
        (builder().pin_time(Duration::ZERO), "give a time"),
        (builder().vlcd(VlcdWiring::Supply(5.0)), "give at most 3.3 V"),
        (builder().vlcd(VlcdWiring::Resistor(-1.0)), "no resistor"),
        (VirtualChip::builder("fzh1643").vlcd(VlcdWiring::Vdd), "has no VLCD pin"),
    ] {
        let error = format!("{:?}", builder.build().unwrap_err());
        assert!(error.contains(words), "{error}");
    }
    let chip = builder().build().unwrap();
    assert!(chip.text().unwrap_err().to_string().contains("there is no glass"));
    assert!(chip.press(&[1]).unwrap_err().to_string().contains("scans no keys"));
    assert!(chip.send("[71 r1024*1024]").unwrap_err().to_string().contains("split it"));
    assert!(VirtualChip::new("fzh1643").unwrap().press(&[20]).is_err());
}
