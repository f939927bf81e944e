//! Lot statistics and comparisons, from run records alone. Values are in SI base units.
//!
//! [`Sample::read`] merges the records in a folder. [`lot::Lot`] sums one sample up, and
//! [`compare::Comparison`] sets two against each other under the [`Rules`].

pub mod baseline;
pub mod compare;
pub mod datasheets;
pub mod lot;
mod merge;
mod phrase;
mod rules;
pub mod stats;

pub use merge::Sample;
pub use rules::Rules;

/// The version of `lot.json`, `compare.json` and the other documents that this release writes.
pub const FORMAT: u32 = 1;

const TOOL_VERSION: &str = env!("CARGO_PKG_VERSION");
