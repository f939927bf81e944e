//! The parts of a measurement that `run.json` holds only as text.
//!
//! They choose line breaks, abridgements and the pins of a plot. No verdict depends on them, and
//! text of another form is shown whole.

use lcdrig_record::Measurement;

/// The faults that a behaviour's detail lists.
pub(crate) fn faults(detail: &str) -> Vec<&str> {
    detail.split("; ").collect()
}

/// The section that the limit cites, if it is a section of this document.
pub(crate) fn section_of<'a>(value: &'a Measurement, document: &str) -> Option<&'a str> {
    value.source.strip_prefix(document)?.strip_prefix(", ")
}

/// The words of the detail. For the worst of many values, only these name its pins.
pub(crate) fn detail_words(value: &Measurement) -> impl Iterator<Item = &str> {
    value.detail.iter().flat_map(|detail| detail.split(|c: char| !c.is_alphanumeric()))
}
