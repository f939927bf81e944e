//! Adds results up to a record, and keeps it in a folder with its captures.

mod store;
pub(crate) mod summary;

pub use store::{Store, write_atomically};
pub use summary::Labels;
