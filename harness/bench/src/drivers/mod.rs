//! One driver for each instrument.

mod command;
mod factories;
mod ft232h;
mod meter_polarity;
mod person;
mod pi;
mod scpi;
mod sigrok;
pub mod sim;
mod switch;

pub(crate) use factories::Opener;
