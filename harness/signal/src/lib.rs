//! Traces, capture files, I2C decoding and LCD analysis.
//!
//! This crate sees samples only. It knows no chip and no instrument, and is never told the answer
//! that it should find.

pub mod capture;
mod estimate;
pub mod i2c;
pub mod lcd;
mod trace;

pub use estimate::Estimate;
pub use trace::{Analog, Capture, Channel, Digital, Timebase, Trace};
