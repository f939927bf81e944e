//! The I2C traits, against the contract in embedded-hal's documentation.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use embedded_hal::i2c::{Error as _, ErrorKind, I2c, NoAcknowledgeSource, Operation};
use lcdrig_virtual::{BusError, VirtualChip};

use crate::warns;

#[test]
fn neighbours_of_one_direction_are_joined_and_only_the_last_read_is_refused() {
    let chip = VirtualChip::new("vk2c21a").unwrap();
    let (mut bus, mut first, mut rest) = (chip.i2c(), [0], [0; 2]);
    let mut write = [Operation::Write(&[0x80, 1]), Operation::Write(&[0x12, 0x34, 0x56])];
    bus.transaction(0x38, &mut write).unwrap();
    let mut read =
        [Operation::Write(&[0x80, 1]), Operation::Read(&mut first), Operation::Read(&mut rest)];
    bus.transaction(0x38, &mut read).unwrap();
    assert_eq!((first, rest), ([0x12], [0x34, 0x56]));
    assert_eq!(chip.traffic(), "[70 80 01 12 34 56]\n[70 80 01 Sr 71 r3]\n");
}

#[test]
fn an_async_driver_needs_no_executor() {
    use embedded_hal_async::delay::DelayNs;
    use embedded_hal_async::i2c::I2c;

    let chip = VirtualChip::new("fzh1643").unwrap();
    chip.press(&[9]).unwrap();
    let (mut bus, mut delay) = (chip.i2c(), chip.delay());
    let driver = pin!(async {
        let mut keys = [0; 3];
        I2c::write(&mut bus, 0x73, &[0x83]).await?;
        delay.delay_ms(60).await;
        I2c::write_read(&mut bus, 0x73, &[0x20], &mut keys).await.map(|()| keys)
    });
    assert_eq!(driver.poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(Ok([0, 2, 0])));
}

#[test]
fn a_refused_address_ends_the_transfer_and_the_hazards_say_why() {
    let chip = VirtualChip::new("vk2c21a").unwrap();
    let error = chip.i2c().write(0x70, &[0x84, 3]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address));
    assert_eq!(chip.traffic(), "[E0]\n");
    assert!(warns(&chip, "shifted by a bit"));
}

#[test]
fn what_no_controller_can_send_is_refused_unsent() {
    let chip = VirtualChip::new("vk2c21a").unwrap();
    assert_eq!(chip.i2c().write(0xE6, &[0x83]), Err(BusError::NotSevenBits(0xE6)));
    assert_eq!(chip.i2c().write_read(0x38, &[0x80, 0], &mut []), Err(BusError::EmptyRead));
    assert_eq!(chip.i2c().transaction(0x38, &mut []), Ok(()));
    assert_eq!(chip.traffic(), "");
    assert_eq!(chip.i2c().write(0x38, &[]), Ok(()));
}

#[test]
fn a_chip_that_holds_sda_is_not_taken_for_one_that_acknowledges() {
    let chip = VirtualChip::new("vk2c21a").unwrap();
    chip.send("[70 80 00 00 00] [70 80 00] [71 r1+]").unwrap();
    assert_eq!(chip.i2c().write(0x38, &[0x84, 3]), Err(BusError::SdaHeldLow));
    chip.send("clocks:9").unwrap();
    assert_eq!(chip.i2c().write(0x38, &[0x84, 3]), Ok(()));
}

#[test]
fn a_rate_is_held_against_the_column_for_the_supply() {
    let hazards = |vdd: f64, rate: f64| {
        let chip = VirtualChip::builder("ht16c21").vdd(vdd).rate(rate).build().unwrap();
        chip.i2c().write_read(0x38, &[0x80, 0], &mut [0; 2]).unwrap();
        chip.i2c().write(0x38, &[0x84, 2]).unwrap();
        chip.hazards().into_iter().filter(|hazard| hazard.contains(" V: ")).collect::<Vec<_>>()
    };
    // Holtek HT16C21, rev 1.00, page 7: 100 kHz from 2.4 V, and 400 kHz from 3.0 V.
    assert_eq!(hazards(2.4, 100e3), [""; 0]);
    assert_eq!(hazards(3.0, 400e3), [""; 0]);
    assert!(
        hazards(2.7, 400e3)[0]
            .starts_with("It clocks the bus at 400 kHz, and the limit is 100 kHz")
    );
}
