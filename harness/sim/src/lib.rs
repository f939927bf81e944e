//! Pin-level chips and glass, on a virtual clock.
//!
//! SCL and SDA edges go in; volts and amperes come out. The behaviour is written from the
//! datasheets, and this crate cannot read the profiles that judge it.

mod adc;
mod catalog;
mod chip;
mod design;
mod errors;
mod fault;
mod fault_error;
mod keys;
mod network;
mod outputs;
mod part;
mod registers;
mod rig;
mod scan;
mod serial;
mod view;
mod wires;

pub use adc::Adc;
pub use fault::{FAULTS, Fault};
pub use part::Part;
pub use rig::{Load, Rig, VlcdWiring};
pub use serial::{Edges, Span};
pub use view::Drive;
pub use wires::Wire;
