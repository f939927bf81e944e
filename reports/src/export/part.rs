//! One part, as every export takes it.

use lcdrig_lots::baseline::Baseline;
use lcdrig_record::Run;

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
