//! A simulated segment-LCD driver chip for the tests of a product's own driver.
//!
//! A [`VirtualChip`] hands out an I2C bus, pins and a delay that implement the traits of
//! embedded-hal 1.0. The driver runs unchanged on them, and the test then asks what the glass shows.
//!
//! ```
//! use embedded_hal::i2c::I2c;
//! use lcdrig_virtual::VirtualChip;
//!
//! let chip = VirtualChip::builder("vk2c21a").glass("four-digit").build()?;
//! let mut bus = chip.i2c();
//! bus.write(0x38, &[0x80, 0x02, 0x60, 0x3E, 0x7A, 0x63])?;
//! bus.write(0x38, &[0x84, 0x03])?;
//! assert_eq!(chip.text()?, "1234");
//! assert!(chip.hazards()[0].starts_with("It relies on the power-on default"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The chip is the pin-level model of lcdrig's simulated benches. It is written from the datasheets,
//! and has not been compared with a real part.

mod builder;
mod chip;
mod contrast;
mod error;
mod i2c;
mod pins;
mod profiles;
mod settings;
mod socket;
mod timing;
mod watcher;

pub use builder::Builder;
pub use chip::{Answer, VirtualChip};
pub use error::Error;
pub use i2c::{BusError, I2cBus};
pub use lcdrig_glass::{Glass, Pixels};
pub use lcdrig_sim::VlcdWiring;
pub use lcdrig_spec::settings::Display;
pub use pins::{BusPin, Delay, IntPin, NoIntPin};
pub use settings::Settings;
