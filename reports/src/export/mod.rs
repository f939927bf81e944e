//! Results for other programs: JUnit, CSV and STDF.

mod csv;
mod junit;
mod stdf;

use lcdrig_lots::baseline::Baseline;
use lcdrig_record::Run;

pub(crate) use self::csv::Csv;
pub(crate) use junit::Junit;
pub(crate) use stdf::Stdf;

/// One part's results.
pub(crate) struct Part<'a> {
    /// Its verdict takes in the baseline's.
    pub run: &'a Run,
    /// The user's name for it, or its name in its lot. It may be empty.
    pub name: &'a str,
    pub baseline: Option<&'a Baseline>,
    /// What is wrong with its stored files.
    pub alterations: &'a [String],
}
