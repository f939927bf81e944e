//! The formats of a report, and the name of each one's file.

use std::str::FromStr;

use lcdrig_spec::suggest;

/// A kind of file that a report can be written as.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    /// One page that needs no network.
    Html,
    /// A4 pages.
    Pdf,
    /// JUnit XML, for a CI server.
    Junit,
    /// A row for each value, for a spreadsheet.
    Csv,
    /// STDF V4, for yield tools.
    Stdf,
    /// The summary without its plots, for a CI job's summary.
    Markdown,
}

const FORMATS: [(Format, &str, &str); 6] = [
    (Format::Html, "html", "report.html"),
    (Format::Pdf, "pdf", "report.pdf"),
    (Format::Junit, "junit", "junit.xml"),
    (Format::Csv, "csv", "results.csv"),
    (Format::Stdf, "stdf", "results.stdf"),
    (Format::Markdown, "markdown", "summary.md"),
];

impl Format {
    /// The name of its file.
    pub fn file_name(self) -> &'static str {
        FORMATS[self as usize].2
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let word = word.trim().trim_start_matches('.');
        let is_named = |name: &str| name.eq_ignore_ascii_case(word);
        // The ending of a format's file names it too, as `md` does.
        let ending = |file: &'static str| file.rsplit('.').next().unwrap_or_default();
        let found = FORMATS.iter().find(|(_, name, file)| is_named(name) || is_named(ending(file)));
        found
            .map(|(format, ..)| *format)
            .ok_or_else(|| suggest(word, FORMATS.map(|(_, name, _)| name)))
    }
}
