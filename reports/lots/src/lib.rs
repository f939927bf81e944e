//! Lot statistics and comparisons, from run records alone. Values are in SI base units.

pub mod compare;
pub mod datasheets;
pub mod lot;

/// The version of `lot.json`, `compare.json` and the other documents that this release writes.
pub const FORMAT: u32 = 1;
