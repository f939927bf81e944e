//! One driver for each instrument.

pub mod sim;
