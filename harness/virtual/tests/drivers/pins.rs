//! Drivers that make each edge themselves.

use std::time::Duration;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin};
use lcdrig_virtual::{BusPin, Delay, NoIntPin, VirtualChip};

use crate::warns;

/// An I2C master with one delay for each half of a clock.
struct Master {
    scl: BusPin,
    sda: BusPin,
    delay: Delay,
    half_ns: u32,
}

impl Master {
    fn on(chip: &VirtualChip, half_ns: u32) -> Self {
        Self { scl: chip.scl(), sda: chip.sda(), delay: chip.delay(), half_ns }
    }

    fn set(&mut self, scl: bool, sda: bool) {
        self.scl.set_state(scl.into()).unwrap();
        self.sda.set_state(sda.into()).unwrap();
        self.delay.delay_ns(self.half_ns);
    }

    fn clock(&mut self, sda: bool) -> bool {
        self.set(false, sda);
        self.set(true, sda);
        self.sda.is_high().unwrap()
    }

    /// Eight bits and a ninth, and what was on the wire in them.
    fn byte(&mut self, byte: u8, ninth: bool) -> (u8, bool) {
        let read = (0..8)
            .rev()
            .fold(0, |read, bit| read << 1 | u8::from(self.clock(byte >> bit & 1 == 1)));
        (read, self.clock(ninth))
    }

    fn stop(&mut self) {
        self.clock(false);
        self.set(true, true);
    }

    fn write(&mut self, bytes: &[u8]) -> bool {
        self.set(true, false);
        let is_acknowledged = bytes.iter().all(|byte| !self.byte(*byte, true).1);
        self.stop();
        is_acknowledged
    }
}

#[test]
fn bytes_that_are_banged_out_read_back_and_are_listed() {
    let chip = VirtualChip::new("vk2c21a").unwrap();
    let mut master = Master::on(&chip, 1500);
    assert!(master.write(&[0x70, 0x80, 3, 0xA5, 0x3C]) && master.write(&[0x70, 0x80, 3]));
    master.set(true, false);
    master.byte(0x71, true);
    assert_eq!([false, true].map(|last| master.byte(0xFF, last).0), [0xA5, 0x3C]);
    master.stop();
    assert!(!master.write(&[0x72]));
    assert_eq!(chip.traffic(), "[70 80 03 A5 3C]\n[70 80 03]\n[71 r2]\n[72]\n");
    assert!(!warns(&chip, " V: "), "{:#?}", chip.hazards());
}

#[test]
fn a_tm16c21_takes_a_second_command_only_after_a_pulse() {
    for pulses in [false, true] {
        let chip = VirtualChip::new("tm16c21").unwrap();
        let mut master = Master::on(&chip, 5000);
        assert!(master.write(&[0x70, 0x82, 0]));
        if pulses {
            master.clock(true);
        }
        assert_eq!(master.write(&[0x70, 0x84, 3]), pulses);
        assert_eq!(warns(&chip, "does not pull SCL low"), !pulses);
    }
}

#[test]
fn a_master_that_is_too_fast_for_the_datasheet_is_told_so_though_this_part_copes() {
    let chip = VirtualChip::new("vk2c21a").unwrap();
    assert!(Master::on(&chip, 700).write(&[0x70, 0x84, 3]));
    // Each half is the delay and two accesses to a pin, of 50 ns each.
    assert!(
        warns(&chip, "It allows 800 ns for a time that must be at least 1.3 µs"),
        "{:#?}",
        chip.hazards()
    );
    assert!(warns(&chip, "fSCL") && !warns(&chip, "tHIGH"));
}

#[test]
fn a_master_with_no_delays_works_only_on_slow_pins() {
    for (nanoseconds, works) in [(50, false), (1000, true)] {
        let builder = VirtualChip::builder("vk2c21a").pin_time(Duration::from_nanos(nanoseconds));
        assert_eq!(Master::on(&builder.build().unwrap(), 0).write(&[0x70, 0x84, 3]), works);
    }
}

#[test]
fn an_acknowledge_that_is_read_before_it_must_be_there_is_a_hazard() {
    for polls in [false, true] {
        let chip = VirtualChip::new("vk2c21a").unwrap();
        let mut master = Master::on(&chip, 5000);
        master.set(true, false);
        (0..8).rev().for_each(|bit| _ = master.clock(0x70 >> bit & 1 == 1));
        master.scl.set_low().unwrap();
        master.sda.set_high().unwrap();
        assert!(master.sda.is_high().unwrap());
        master.set(false, true);
        master.set(true, true);
        assert!(!polls || master.sda.is_low().unwrap());
        master.stop();
        assert_eq!(warns(&chip, "It reads SDA 150 ns after SCL falls"), !polls);
    }
}

#[test]
fn a_byte_that_is_cut_short_is_a_hazard() {
    let chip = VirtualChip::new("vk2c21a").unwrap();
    let mut master = Master::on(&chip, 5000);
    master.set(true, false);
    [0x70, 0x80, 0].into_iter().for_each(|byte| _ = master.byte(byte, true));
    (0..5).for_each(|_| _ = master.clock(true));
    master.stop();
    assert_eq!(chip.traffic(), "[70 80 00 clocks:5]\n");
    assert!(warns(&chip, "breaks off inside a byte"));
}

#[test]
fn a_key_pulls_int_low_until_the_keys_are_read() {
    let chip = VirtualChip::new("fzh1643").unwrap();
    let mut int = chip.int();
    assert_eq!(int.is_low(), Err(NoIntPin));
    chip.send("[E6 A2] [E6 83]").unwrap();
    chip.press(&[0, 17]).unwrap();
    assert_eq!(int.is_low(), Ok(false));
    chip.delay().delay_ms(60);
    assert_eq!(int.is_low(), Ok(true));
    chip.press(&[]).unwrap();
    assert_eq!(chip.send("[E6 20 Sr E7 r3]").unwrap().bytes, [1, 0, 2]);
    assert_eq!(int.is_low(), Ok(false));
}
