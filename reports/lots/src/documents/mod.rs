//! The types of the JSON files. They know nothing of how they are worked out.

pub(crate) mod baseline;
pub(crate) mod comparison;
pub(crate) mod datasheets;
pub(crate) mod lot;
pub(crate) mod measurement;
pub(crate) mod roster;
