//! Lot statistics and comparisons, from run records alone. Values are in SI base units.
//!
//! [`Sample::read`] merges the records in a folder. [`lot::Lot`] sums one sample up, and
//! [`compare::Comparison`] sets two against each other under the [`Rules`].
//!
//! The modules depend one way. Each uses only those before it in this list: `stats`, `documents`,
//! `wording`, `rules`, `reach`, `merge`, and then `baseline`, `lot`, `history`, `datasheets` and `compare`.

pub mod baseline;
pub mod compare;
pub mod datasheets;
mod documents;
pub mod history;
pub mod lot;
mod merge;
mod phrase;
pub mod reach;
mod rules;
pub mod stats;
mod table;
mod tolerance;
mod version;
pub mod wording;

pub use merge::Sample;
pub use rules::Rules;
pub use version::FORMAT;
