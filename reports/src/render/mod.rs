//! A document as HTML, PDF or Markdown.

mod html;
mod markdown;
mod pdf;
mod svg;

pub(crate) use html::html;
pub(crate) use markdown::markdown;
pub use pdf::Font;
pub(crate) use pdf::{Extent, pdf};
pub(crate) use svg::svg_file;
