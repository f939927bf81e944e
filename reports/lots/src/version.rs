//! The versions that every document states.

/// The version of `lot.json`, `compare.json` and the other documents that this release writes.
pub const FORMAT: u32 = 1;

pub(crate) const TOOL_VERSION: &str = env!("CARGO_PKG_VERSION");
