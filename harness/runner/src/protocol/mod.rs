//! The chips' command sets as the harness knows them from the datasheets.
//!
//! This shares no code with the simulated chips.

mod commands;
mod describe;
mod hazards;
mod pixels;
mod shadow;

pub(crate) use commands::{encode, usual};
pub use describe::{Described, Description, describe};
pub(crate) use hazards::hazards;
pub(crate) use pixels::{active_pins, int_pin, pattern, ram_bit, ram_image};
pub(crate) use shadow::{Meaning, Shadow};
