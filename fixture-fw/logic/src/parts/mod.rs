//! The fixture's digital parts, each over embedded-hal.

mod dac80508;
mod hc595;
mod ina228;

pub(crate) use dac80508::Dac;
pub(crate) use hc595::Switches;
pub(crate) use ina228::Meter;
