//! Records in, reports out. This crate never touches a bench.
//!
//! `part`, `lot`, `comparison` and `datasheets` each turn records into a `document`, which `render`
//! shows as HTML, PDF or Markdown. So does `history`. A document opens with a `summary`, whose words
//! for one record come from [`plain`]. `export` writes the records themselves for other programs.

mod banner;
mod comparison;
mod compliance;
mod datasheets;
mod document;
mod drawing;
mod export;
mod format;
mod history;
mod lab;
mod lot;
mod part;
mod particulars;
pub mod plain;
mod plot;
mod record_text;
mod render;
mod request;
mod sealed;
mod stored;
mod summary;
mod survey;
mod text;
mod value;
mod waveform_file;

use std::path::Path;

use lcdrig_lots::history::History;
use lcdrig_record::Run;

pub use format::Format;
pub use lab::Lab;
pub use render::Font;
pub use request::{Report, Request, SUMMARY, Subject};
pub use sealed::{COMPARISON, seal_of_comparison};
pub use waveform_file::waveform_svg;

/// The HTML report on a run that has just been saved in `folder`.
pub fn html(run: &Run, folder: &Path) -> Result<String, String> {
    let stored =
        stored::Stored::new(run.clone(), folder).map_err(|why| why.message().to_owned())?;
    Ok(render::html(&part::document(&stored, &Lab::default())))
}

/// The name of a history's page.
pub const HISTORY: &str = "history.html";

/// The page of a history.
pub fn history_html(history: &History) -> String {
    render::html(&history::document(history))
}
