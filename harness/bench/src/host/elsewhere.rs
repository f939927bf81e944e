//! What becomes of the Raspberry Pi drivers on a system that is not Linux.

use std::io::{self, ErrorKind};
use std::time::Duration;

use super::GpioPin;
use crate::Message;

fn unsupported<T>() -> io::Result<T> {
    Err(io::Error::new(ErrorKind::Unsupported, "this is not Linux on a Raspberry Pi"))
}

pub(super) fn model() -> io::Result<String> {
    unsupported()
}

pub(super) fn gpio(_: u8) -> io::Result<Box<dyn GpioPin>> {
    unsupported()
}

pub(crate) fn configured_rate(_: u8) -> Option<u32> {
    None
}

/// `/dev/i2c-N`, of which there is none.
pub(crate) enum I2cDevice {}

impl I2cDevice {
    pub fn open(_: u8, _: Duration) -> io::Result<Self> {
        unsupported()
    }

    pub fn transfer(&mut self, _: &[Message]) -> io::Result<Vec<u8>> {
        match *self {}
    }
}
