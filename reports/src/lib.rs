//! Records in, reports out. This crate never touches a bench.

mod html;
mod plot;

pub use html::html;
