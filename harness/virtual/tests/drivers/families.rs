//! The chips with a continuation bit, which cannot be read.

use embedded_hal::i2c::I2c;
use lcdrig_virtual::{BusError, VirtualChip, VlcdWiring};

use crate::{cleared, lit};

#[test]
fn a_pcf8576d_fills_its_ram_in_the_order_of_each_duty() {
    // NXP PCF8576D, rev 15.1, section 6.10: a byte fills each SEG's COMs in turn, from its top bit.
    // Section 6.9: a backplane that the duty leaves over repeats another.
    for (mode, duty, bytes, pixels) in [
        (0xC8, 4, 20, &[(1, 11)][..]),
        (0xCB, 3, 13, &[(2, 11)]),
        (0xCE, 2, 10, &[(1, 12), (3, 12)]),
        (0xC9, 1, 5, &[(0, 15), (1, 15), (2, 15), (3, 15)]),
    ] {
        let chip = cleared("pcf8576d", &format!("[W E0 00 00*20] [W {mode:X} E0 00 00*{bytes}]"));
        chip.i2c().write(0x38, &[0xE0, 10, 0x04]).unwrap();
        assert_eq!((chip.settings().duty, &lit(&chip)[..]), (duty, pixels));
    }
}

#[test]
fn a_pcf8576d_refuses_reads_and_data_past_its_last_seg() {
    let mut bus = VirtualChip::new("pcf8576d").unwrap().i2c();
    assert_eq!(bus.read(0x38, &mut [0]), Err(BusError::AddressRefused(0x38)));
    assert_eq!(bus.write(0x38, &[38, 0x11, 0x22]), Err(BusError::ByteRefused(0x22)));
}

#[test]
fn a_bu9792_type_shows_its_digits_at_either_bias_and_inversion() {
    let chip = VirtualChip::builder("aip31620e").glass("four-digit").build().unwrap();
    assert_eq!(chip.clones(), ["gnv1792s"]);
    for name in ["aip31620e", "gnv1792s"] {
        for (mode, control) in [(0xC8, 0xA2), (0xCC, 0xA2), (0xC8, 0xBC), (0xCC, 0xBC)] {
            chip.swap(name).unwrap();
            // COM0 is the top bit of each half of a byte, and the first SEG the top half.
            let digits = [0x60u8, 0x3E, 0x7A, 0x63].map(u8::reverse_bits);
            chip.i2c().write(0x3E, &[&[0xEA, control, mode, 4], &digits[..]].concat()).unwrap();
            assert_eq!(chip.text().unwrap(), "1234", "{}", chip.picture());
        }
        chip.i2c().write(0x3E, &[0x7E]).unwrap();
        assert_eq!(lit(&chip).len(), 4 * 36);
    }
}

#[test]
fn the_vlcd_pin_is_the_top_of_one_ladder_and_the_bottom_of_the_other() {
    for (name, pin, across) in [("pcf8576d", 5.0, 5.0), ("aip31620e", 0.5, 2.8)] {
        let chip = VirtualChip::builder(name).vlcd(VlcdWiring::Supply(pin)).build().unwrap();
        assert!((chip.settings().vlcd - across).abs() < 0.01, "{}", chip.settings());
    }
}
