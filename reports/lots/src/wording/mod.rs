//! How a measurement is put to a reader: its name, its numbers, and its place among the others.
//!
//! The terminal and every report share these, so that one value reads the same everywhere.

mod names;
mod numbers;
mod priority;
mod reasons;

pub use names::Name;
pub use numbers::{
    PrintedLimit, lead_in, range, roughly, rounded, searched_parameter, show, show_uncertain,
};
pub use priority::{Contender, KeyValue, Standing, headroom, key_values, rank};
pub use reasons::{reason, sentence};
