//! The statistics of one lot.

mod document;

pub use document::*;
