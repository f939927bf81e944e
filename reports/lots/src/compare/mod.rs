//! Whether a candidate is a drop-in for a reference.

mod document;

pub use document::*;
