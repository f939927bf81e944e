//! Chip profiles, cases, bench files and units: parsing and validation.

#[macro_use]
mod keyword;

pub mod board;
mod c_source;
pub mod case;
pub mod chip;
mod document;
mod library;
pub mod limit;
mod limit_id;
pub mod listing;
mod name_patterns;
mod pin;
mod problem;
pub mod quantity;
pub mod registers;
mod schema;
pub mod settings;
mod source;
mod terminal_text;
mod window;

pub use document::read_toml;
pub use library::{Kind, Library, is_glass};
pub use name_patterns::{BadPattern, NamePatterns};
pub use pin::{Address, Pad, Pin};
pub use problem::{Problem, suggest};
pub use schema::{schema, schema_of};
pub use source::{Source, sha256};
pub use terminal_text::{for_terminal, on_one_line};
pub use window::Window;
